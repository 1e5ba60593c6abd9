"""Runs one unit's plan: each test in turn, with one retry after a bench fault, and always ending off."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from bench.runtime.listener import Listener
from bench.runtime.live_rig import LiveRig
from bench.runtime.prompts import Position, short_text
from instruments.errors import BenchError, RefusedError
from instruments.roles import Identity
from procedures.analysis.threshold import UnsteadyError
from procedures.harness.aborts import (
    MeasurementError,
    NobodyThereError,
    NoContactError,
    NotReachedError,
    OpensAtRest,
    PartFault,
    ShortError,
    WiringError,
)
from procedures.harness.trial import Procedure, Trial
from procedures.harness.wiring import Connection
from procedures.parts.model import ROOM_C
from procedures.plan import Plan
from procedures.results.decision_rule import Verdict
from procedures.results.findings import Errored, Failed, Finding, Measured, Unmeasured
from procedures.results.judging import to_result
from procedures.results.record import SHORT, STOPPED, Incident, InstrumentUsed, Record, Result
from procedures.results.slot import Slot
from procedures.results.terminal_names import in_own_names, with_own_names
from procedures.stimulus.chamber import Climate
from procedures.stimulus.controller import prove_contact
from procedures.stimulus.no_cell import require_no_cell

_NOT_REACHED = Errored("The run ended before this was measured.")
_TAKEN_OUT = "The part was taken out, to check its short."
_TOUCHABLE_C = 20.0  # from room temperature
_ATTEMPTS = 2
_ATTEMPTS_BY_HAND = 3


class UnitRun:
    def __init__(
        self,
        rig: LiveRig,
        trial: Trial,
        plan: Plan,
        blank: Record,
        listener: Listener,
        save: Callable[[Record], None],
    ) -> None:
        self.no_contact = False
        self.first_failure: Slot | None = None
        self._rig, self._trial, self._plan, self._listener, self._save = rig, trial, plan, listener, save
        self._incidents: list[Incident] = []
        self._lacking = {slot: Unmeasured(lack) for slot, lack in plan.lacking.items()}
        self._results: dict[Slot, tuple[Finding, Result]] = {}
        self._identities: dict[str, Identity] = {}
        self._instruments: tuple[InstrumentUsed, ...] = ()
        self._ended: Finding = _NOT_REACHED
        self._test = "start"
        self._finished = False
        self.record = blank

    def run(self, *, connected: bool) -> None:
        """`record` is complete afterwards, also when an interruption or a fault is passed on."""
        self._rig.begin_unit()
        try:
            self._checkpoint()  # a store that cannot be written stops the run before anything is powered
            if lacking := [slot.symbol for slot in self._plan.slots if slot in self._plan.lacking]:
                self._listener.cannot_measure(list(dict.fromkeys(lacking)))
            if not connected:
                self._with_retries(self._connect)
            self._with_retries(self._reach_ambient)
            self._trial.started = self._rig.clock.now()
            self._with_retries(self._require_no_cell)
            self._run_tests()
            self._finished = True
        except BenchError as error:
            self.no_contact = isinstance(error, NoContactError)
            self._ended = Errored(str(error))
        except BaseException as error:
            self._note(
                "Interrupted." if isinstance(error, KeyboardInterrupt) else f"Stopped: {error}", notify=False
            )
            raise
        finally:
            with self._rig.interrupts:
                self._rig.make_safe(has_finished=self._finished)
                self._rig.position = None
                if self._rig.socket_emptied and not self._finished and not self._has_noted_short():
                    self._incidents.insert(0, self._incident(short_text(self._trial.part)))
                self._test = "switching off"
                if (
                    not self._finished
                    and (chamber := self._rig.chamber)
                    and abs(chamber.setpoint_c - ROOM_C) > _TOUCHABLE_C
                ):
                    self._note(
                        f"The socket may still be at {chamber.setpoint_c:g} °C. Wait before you touch it.",
                        notify=False,
                    )
                for problem in self._rig.unconfirmed.values():
                    self._note(f"NOT CONFIRMED OFF. {problem}", notify=False)
                self._checkpoint()

    def _has_noted_short(self) -> bool:
        return any(each.message.startswith(SHORT) for each in self._incidents)

    def _connect(self, attempt: int) -> None:
        self._rig.connect()

    def _reach_ambient(self, attempt: int) -> None:
        """Limits apply at their stated temperature, and the last test may have left the chamber warm."""
        if self._rig.chamber:
            if self._trial.ambient_c != ROOM_C:  # the air may be right, and yet be on its way back
                self._rig.chamber.set_temperature(self._trial.ambient_c)
            Climate(self._rig, self._rig.chamber).settle_at(self._trial.ambient_c)

    def _require_no_cell(self, attempt: int) -> None:
        if attempt:
            self._rig.connect()
        for procedure in self._plan.procedures[:1]:
            self._tell_position(0)
            require_no_cell(self._trial, procedure.wiring(self._rig) or frozenset({Connection.VDD}))

    def _tell_position(self, number: int) -> None:
        rig, procedures = self._rig, self._plan.procedures
        wirings = (each.wiring(rig) for each in procedures[number + 1 :])
        later = [leads for wiring in wirings if wiring and (leads := rig.by_hand(wiring))]
        rig.position = Position(procedures[number].name, number + 1, len(procedures), later)

    def _run_tests(self) -> None:
        dead: PartFault | None = None
        for number, procedure in enumerate(self._plan.procedures):
            self._test = procedure.name
            self._listener.test_started(procedure.name, number, len(self._plan.procedures))
            self._tell_position(number)
            try:
                if dead and procedure.uses_fets:
                    raise dead
                if self._rig.socket_emptied:
                    raise NotReachedError(_TAKEN_OUT)
                self._warm_up(self._plan.procedures[number:])
                self._with_retries(partial(self._attempt, procedure))
            except PartFault as fault:
                dead = fault
                self._fill(procedure, Failed(str(fault)))
            except NotReachedError as error:
                self._fill(procedure, Unmeasured(str(error)))
            except OpensAtRest:
                self._fill(procedure, Unmeasured("The part opens at the resting current."))
            except BenchError as error:
                self._carry_on_after(error, procedure)
            self._fill(procedure, Errored("The test gave no result for this."))
            self._checkpoint()
            self.first_failure = self.first_failure or next(filter(self._fails, procedure.slots), None)
            if self.first_failure and self._plan.stop_on_fail:
                self._ended = Unmeasured(f"{STOPPED}, {self.first_failure.symbol}.")
                return

    def _warm_up(self, coming: Sequence[Procedure]) -> None:
        for role, job in ChainMap(*(dict(each.warm_up(self._trial) or {}) for each in coming)).items():
            self._rig.background.start(role, job)

    def _carry_on_after(self, error: BenchError, procedure: Procedure) -> None:
        """One test's trouble is that test's, as long as the bench is sound and the part is in it."""
        rig = self._rig
        if (
            isinstance(error, WiringError | NoContactError | NobodyThereError)
            or rig.unconfirmed
            or rig.socket_emptied
        ):
            raise error
        self._fill(procedure, Errored(str(error)))
        self._trial.setup = None
        self._rig.connect()
        self._reach_ambient(0)

    def _attempt(self, procedure: Procedure, attempt: int) -> None:
        if attempt:
            self._trial.setup = None
            self._rig.connect()
            self._reach_ambient(attempt)  # switching off sent the chamber back
        findings = self._trial.findings
        earlier = set(findings)
        try:
            try:
                procedure.run(self._trial)
            except UnsteadyError as error:
                raise MeasurementError(str(error)) from None
            if procedure.uses_fets and any(map(self._fails_without_a_value, findings.keys() - earlier)):
                prove_contact(self._trial)
        except (BenchError, KeyboardInterrupt) as error:
            # What a test found before it lost its contact may be the work of that.
            for slot in findings.keys() - earlier:
                if isinstance(error, WiringError | NoContactError) or self._fails_without_a_value(slot):
                    del findings[slot]
            raise

    def _fails_without_a_value(self, slot: Slot) -> bool:
        """As a part that has lost its contact does."""
        return not isinstance(self._trial.findings[slot], Measured) and self._fails(slot)

    def _fails(self, slot: Slot) -> bool:
        return slot in self._plan.slots and self._result(slot).verdict is Verdict.FAIL

    def _with_retries(self, action: Callable[[int], None]) -> None:
        for attempt in range(_ATTEMPTS_BY_HAND):
            try:
                return action(attempt)
            except BenchError as error:
                leads = isinstance(error, WiringError | NoContactError)
                attempts = _ATTEMPTS_BY_HAND if leads and self._rig.needs_operator else _ATTEMPTS
                is_final = isinstance(error, RefusedError | ShortError) or self._rig.socket_emptied
                last = is_final or attempt + 1 >= attempts
                self._rig.make_safe()  # before anyone is told, since telling may block
                self._note(f"{error}" if last else f"{error} Trying again.", notify=not last)
                if last:
                    raise
                if leads:
                    self._rig.ask_again(in_own_names(str(error), self._trial.part))
        return None

    def _fill(self, procedure: Procedure, finding: Finding) -> None:
        for slot in procedure.slots:
            self._trial.findings.setdefault(slot, finding)

    def _incident(self, message: str) -> Incident:
        message = in_own_names(message, self._trial.part)
        return Incident(at_s=round(self._trial.elapsed, 3), test=self._test, message=message)

    def _note(self, message: str, *, notify: bool) -> None:
        incident = self._incident(message)
        self._incidents.append(incident)
        if notify:
            self._listener.incident(incident)

    def _result(self, slot: Slot) -> Result:
        trial, record = self._trial, self.record
        finding = self._lacking.get(slot) or trial.findings.get(slot, self._ended)
        judged = self._results.get(slot)
        if judged is None or judged[0] is not finding:
            result = to_result(self._plan.slots[slot], finding, record.method, record.rule)
            judged = self._results[slot] = finding, with_own_names(result, trial.part)
        return judged[1]

    def _checkpoint(self) -> None:
        rig, trial = self._rig, self._trial
        if rig.identities != self._identities:
            self._identities = dict(rig.identities)
            self._instruments = instruments_used(rig, self.record.started.date())
        self.record = self.record.model_copy(
            update={
                "simulated": self.record.simulated or rig.has_twins,
                "bench_time_s": round(trial.elapsed, 3),
                "lead_changes": rig.lead_changes,
                "finished": self._finished,
                "results": tuple(map(self._result, self._plan.slots)),
                "sweeps": tuple(trial.sweeps),
                "waveforms": tuple(trial.waveforms.values()),
                "instruments": self._instruments,
                "doctor": rig.doctor_used,
                "incidents": tuple(self._incidents),
                "unconfirmed_off": tuple(map(rig.bench.label, rig.unconfirmed)),
            }
        )
        self._save(self.record)


def instruments_used(rig: LiveRig, today: date) -> tuple[InstrumentUsed, ...]:
    entries = rig.bench.entries
    return tuple(
        InstrumentUsed(
            role=role,
            maker=identity.maker,
            model=identity.model,
            serial=identity.serial,
            firmware=identity.firmware,
            resource=entries[role].resource,
            calibration_due=entries[role].calibration_due,
            overdue=entries[role].overdue(today),
        )
        for role, identity in rig.identities.items()
    )
