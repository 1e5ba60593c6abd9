"""The behaviour that the datasheets' text describes, as pass/fail checks."""

from abc import abstractmethod

from procedures.harness.aborts import MeasurementError, NotReachedError, PartFault
from procedures.harness.envelope import REVERSED_CELL_A, REVERSED_CELL_V
from procedures.harness.lags import PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, Trial, expected, rest_vdd
from procedures.harness.wiring import CHARGING, DISCHARGING, Wiring
from procedures.methods.overcurrent import Overcurrent
from procedures.methods.overcurrent_release import LatchedProcedure
from procedures.parts.model import Part
from procedures.results.decision_rule import Verdict
from procedures.results.findings import Failed, Finding, Observed, Passed
from procedures.results.record import Result
from procedures.results.slot import Slot
from procedures.stimulus.biased import BiasedPart, lacks_smu_bias
from procedures.stimulus.controller import lacks_state, powered
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.latched import HOLD_A, Latched, tripped_path
from procedures.stimulus.sense_steps import charge_gate_is_on_at_zero_volts
from procedures.stimulus.sources import SIGNAL_A, VDD_A, agreed
from procedures.stimulus.trip_level import DISCHARGE
from procedures.stimulus.voltage_steps import OVERCHARGE, OVERDISCHARGE, Protection
from procedures.stimulus.wirings import has_gate_probes, state_wiring

CHECKS = {
    "load-release": "A load releases overcharge below VCU",
    "charger-detection": "A charger releases overdischarge above VDL",
    "overdischarge-recovery": "After overdischarge, the part recovers or sleeps as stated",
    "zero-volt-charging": "A cell at 0 V can be charged",
    "load-removal": "Overcurrent is released when the load is removed",
    "reverse-charger": "A reversed charger is blocked and survived",
    "reverse-cell": "A reversed cell is blocked and survived",
}
_CHARGER_V = 4.2
_FLOATING_A = 0.2e-6  # a limit so low that the bias leaves VM to the part
_USUAL_RELEASE_S = 0.3  # at most, until one has been seen
_LEAST_HYSTERESIS_V = 0.05
_STRESS_S = 0.5


def _lacks_vm(rig: Rig, volts: float) -> str | None:
    lowest, highest = rig.envelope.vm
    allowed = f"{lowest:g} to {highest:g} V"
    return None if lowest <= volts <= highest else f"It needs {volts:g} V on VM, where {allowed} is allowed."


class _Check(Procedure):
    def declare(self, slot: Slot, part: Part, ambient_c: float) -> Result:
        conditions, meaning = slot.conditions(ambient_c), CHECKS[slot.symbol]
        return Result(symbol=slot.symbol, conditions=conditions, meaning=meaning, verdict=Verdict.ERROR)


class _BiasCheck(_Check):
    direction = DISCHARGING

    def __init__(self, part: Part, name: str) -> None:
        self._part = part
        self.name = name.replace("-", " ")
        self.slots = (Slot(name),)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_state(rig, self._part)

    def wiring(self, rig: Rig) -> Wiring:
        return state_wiring(rig, self._part, self.direction)

    def run(self, trial: Trial) -> None:
        part = powered(trial, self.direction, self.wiring(trial.rig))
        trial.findings[self.slots[0]] = self.check(part)

    @abstractmethod
    def check(self, part: BiasedPart) -> Finding: ...

    @staticmethod
    def trip(part: BiasedPart, protection: Protection) -> None:
        """Either FET blocks 100 mV of either sign, so a supply need not be turned round for this."""
        part.point(protection.bias if part.is_smu else part.direction)
        if not part.trip(protection.detection, protection.delay):
            raise NotReachedError(f"The part never went into {protection.name}, where this is checked.")

    @staticmethod
    def release_s(trial: Trial, protection: Protection) -> float:
        return 1.5 * trial.unit.release_s.get(protection.name, _USUAL_RELEASE_S)


class EarlyRelease(_BiasCheck):
    """Within the hysteresis, a load ends overcharge and a charger ends overdischarge."""

    def __init__(self, part: Part, protection: Protection) -> None:
        super().__init__(part, "load-release" if protection is OVERCHARGE else "charger-detection")
        self._protection, self.direction = protection, -protection.bias

    def check(self, part: BiasedPart) -> Finding:
        protection, trial = self._protection, part.trial
        detection, release = trial.best_guess(protection.detection), trial.best_guess(protection.release)
        between = round((detection + release) / 2, 2)
        if abs(detection - release) < _LEAST_HYSTERESIS_V:
            raise NotReachedError("The part has no hysteresis within which to check this.")
        self.trip(part, protection)
        part.vdd.go(between)
        if part.is_smu and part.wait_until(True, self.release_s(trial, protection)):
            raise NotReachedError(f"At {between:g} V the part leaves {protection.name} by itself.")
        leads_work = ("sense pin", self.direction)
        for seconds in (self.release_s(trial, protection), PATIENCE_S):
            part.nudge(self.direction, seconds)
            if part.wait_until(True, part.lag_s):  # a controller first leaves the overcurrent of that level
                part.rig.checked.add(leads_work)
                return Passed(f"Checked at VDD {between:g} V.")
        part.restore()
        part.vdd.go(between)
        if part.wait_until(False, 2 * expected(trial.part, protection.delay)[1] + part.lag_s):
            raise NotReachedError(f"At {between:g} V the part goes into {protection.name} by itself.")
        if trial.part.kind == "controller" and not (part.is_smu or leads_work in part.rig.checked):
            raise MeasurementError(
                f"The part stayed in {protection.name}, or the bias does not reach its sense pin. "
                "A supply cannot tell which. Try a part that is known to be good."
            )
        opposite = OVERDISCHARGE if protection is OVERCHARGE else OVERCHARGE
        self.trip(part, opposite)  # shows a bias of the wrong sign
        what = "load" if protection is OVERCHARGE else "charger"
        if protection is OVERDISCHARGE and trial.part.board and trial.part.fets == "external":
            return Observed("The part stayed in overdischarge. The FET's diode may drop less than its VCHA.")
        return Failed(f"With a {what} on it at VDD {between:g} V, the part stayed in {protection.name}.")


class OverdischargeRecovery(_BiasCheck):
    """With nothing on VM, VDD comes back to that of a charged cell."""

    def __init__(self, part: Part) -> None:
        super().__init__(part, "overdischarge-recovery")

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return (
            super().lacks(rig, slot)
            if rig.smu_bias
            else "It needs an SMU on VM: a supply cannot read VM and leave it floating."
        )

    def wiring(self, rig: Rig) -> Wiring:
        return state_wiring(rig, self._part, DISCHARGING, probes=False)  # a probe would pull VM down

    def check(self, part: BiasedPart) -> Finding:
        rig, stated = part.rig, part.trial.part
        self.trip(part, OVERDISCHARGE)
        charged = round(min(expected(stated, "VCU")[0] - 0.15, rig.envelope.vdd[1]), 2)
        if stated.kind == "controller":  # once it recovers, a high sense pin would be a short circuit
            part.bias.switch_on(0.0, _FLOATING_A)
        else:
            charged = round(min(charged, rig.envelope.vm[1] + 0.5), 2)
            part.bias.switch_on(min(charged, rig.envelope.vm[1]), _FLOATING_A)
        rig.wait(self.release_s(part.trial, OVERDISCHARGE), "dwell")  # for power-down
        part.vdd.go(charged)
        should_recover = stated.after_overdischarge == "self-recovery"

        def has_recovered() -> bool:
            if stated.kind == "controller":
                return part.conducts()
            return agreed(lambda: part.bias.source.read().voltage.value < 0.5, "VM")

        patience_s = PATIENCE_S if should_recover else 2 * self.release_s(part.trial, OVERDISCHARGE)
        recovered = rig.wait_for(has_recovered, patience_s + part.lag_s)
        part.point(DISCHARGING)
        part.restore()
        seen = "slept until VM was pulled down" if recovered is None else "recovered by itself"
        if not stated.after_overdischarge_promised:
            return Observed(f"The part {seen}. Its datasheet promises neither.")
        if (recovered is not None) == should_recover:
            return Passed(f"The part {seen}.")
        return Failed(f"The part {seen}, where its datasheet promises {stated.after_overdischarge}.")


class ZeroVoltCharging(_BiasCheck):
    direction = CHARGING

    def __init__(self, part: Part) -> None:
        super().__init__(part, "zero-volt-charging")
        is_unstated = part.zero_volt_charging == "unknown"
        self._stated = "allowed" if is_unstated and part.kind == "protector" else part.zero_volt_charging

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        if self._part.kind == "controller" and not has_gate_probes(rig):
            return "It needs an SMU on the sense pin, and a scope with four channels."
        return super().lacks(rig, slot) or _lacks_vm(rig, CHARGING * _CHARGER_V)

    def check(self, part: BiasedPart) -> Finding:
        part.vdd.go(0.0)
        if self._part.kind == "controller":
            charges = charge_gate_is_on_at_zero_volts(part, _CHARGER_V)
        else:
            charges = part.drives_current(CHARGING, _CHARGER_V, PATIENCE_S)
        part.restore()
        if not charges:
            self.trip(part, OVERCHARGE)  # this shows whether the bias has the right sign
        return _judge_zero_volt_charging(self._stated, charges)


def _judge_zero_volt_charging(stated: str, charges: bool) -> Finding:
    seen = f"With VDD at 0 V, a charger of {_CHARGER_V} V drove {'current' if charges else 'no current'}."
    if stated == "unknown":
        return Observed(f"{seen} The datasheet does not say whether it should.")
    if charges == (stated == "allowed"):
        return Passed(None if charges else f"{seen} This part inhibits it.")
    return Failed(seen if not charges else f"{seen} This part should inhibit that.")


class ReverseCell(_BiasCheck):
    """VDD is pulled below GND with the current that the datasheets' series resistor would pass."""

    stresses = True

    def __init__(self, part: Part) -> None:
        super().__init__(part, "reverse-cell")

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_smu_bias(rig) or (None if rig.vdd.spec.four_quadrant else "It needs an SMU on VDD.")

    def check(self, part: BiasedPart) -> Finding:
        part.vdd.switch_on(REVERSED_CELL_V, REVERSED_CELL_A)
        part.rig.wait(_STRESS_S, "dwell")
        blocked = not part.conducts()
        part.vdd.go(0.0)
        part.vdd.switch_on(part.trial.rest_vdd, VDD_A)
        if not blocked:
            return Failed("With the cell reversed, the FETs conducted.")
        try:
            part.restore()
        except PartFault:
            return Failed("After the cell was reversed, the part no longer conducts.")
        return Passed()


class LoadRemoval(_Check, LatchedProcedure):
    name = "load removal"

    def __init__(self, part: Part) -> None:
        super().__init__(part, Slot("load-removal"))
        self._overcurrent = Overcurrent(part, DISCHARGE, rest_vdd(part))

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return (
            super().lacks(rig, slot)
            if rig.smu_bias
            else self._overcurrent.lacks(rig, self._overcurrent.slots[0])
        )

    def run(self, trial: Trial) -> None:
        released, note = self._left_floating(trial) if trial.rig.smu_bias else self._pulled_down(trial)
        stayed = Failed("With the load removed, the part stayed in overcurrent.")
        trial.findings[self.slots[0]] = Passed(note) if released else stayed

    @staticmethod
    def _left_floating(trial: Trial) -> tuple[bool, str | None]:
        part = Latched.open(trial)
        for seconds in (part.release_s, PATIENCE_S):
            part.bias.switch_on(part.hold_v, _FLOATING_A)
            trial.rig.wait(seconds, "dwell")
            part.bias.limit_to(HOLD_A)
            if part.releases_at(part.hold_v, 0.0):
                return True, None
        return False, None

    @staticmethod
    def _pulled_down(trial: Trial) -> tuple[bool, str | None]:
        """The trips of the last test may have shown it already."""
        note, last = "Checked with the fixture's 100 Ohm from VM to GND.", trial.setup
        if isinstance(last, CurrentPath) and last.direction == DISCHARGING and last.always_released:
            return True, note
        path = tripped_path(trial)
        path.restarted = False
        path.recover()
        return not path.restarted, note


class ReverseCharger(_Check, LatchedProcedure):
    """A reversed charger adds to the cell: the part trips, and must then stand both across its FETs."""

    name = "reverse charger"
    stresses = True

    def __init__(self, part: Part) -> None:
        super().__init__(part, Slot("reverse-charger"))
        self._volts = round(rest_vdd(part) + _CHARGER_V, 1)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return super().lacks(rig, slot) or _lacks_vm(rig, self._volts)

    def run(self, trial: Trial) -> None:
        part = Latched.open(trial)
        volts = self._volts
        part.bias.switch_on(volts, SIGNAL_A)
        trial.rig.wait(_STRESS_S, "dwell")
        finding: Finding = Passed(f"Checked with VM at {volts:g} V.")
        if part.releases_at(volts, 0.0):
            finding = Failed(f"With VM at {volts:g} V, the FETs did not block the current.")
        part.bias.go(part.hold_v)
        if isinstance(finding, Passed):
            try:
                BiasedPart(trial, DISCHARGING, suspect=True)
            except PartFault:
                finding = Failed("After the charger was reversed, the part no longer works.")
        trial.findings[self.slots[0]] = finding
