"""A controller in its fixture: the bias drives its sense pin, and two small FETs show its gate outputs.

The FETs lie in series, with a resistor, across the supply. So current flows only while both gates are high.
"""

from contextlib import suppress
from statistics import median

from instruments.roles import Source
from procedures.harness.aborts import NoContactError, PartFault, WiringError
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial
from procedures.harness.wiring import CHARGING, DISCHARGING, GATE_LOAD_OHMS, Connection, Wiring
from procedures.parts.model import Part
from procedures.stimulus.biased import BiasedPart, lacks_bias, trip_attempts
from procedures.stimulus.diagnosis import require_part
from procedures.stimulus.microamps import lacks_ammeter, power_through_ammeter, supply_current
from procedures.stimulus.sources import VDD_A, Level, agreed
from procedures.stimulus.wirings import ammeter_wiring

_GATES_SEEN = "gates"
_GATE_LOAD_A = (0.1, 0.21)  # the usual, and the most that its resistor takes
_OVER_THE_READBACK = 2.2  # times its offset, which may hide so much of a current
_LEAST_PULL_UP_A = 0.3e-6  # through 5 MOhm
_SMU_SENSE_A, _SUPPLY_SENSE_A = 1e-3, 0.05  # a supply feeds the pull-down too


def lacks_gate_load(rig: Rig) -> str | None:
    if rig.bias is None:
        return "It needs a second source, for the sense pin."
    if rig.supply is None:
        return "It needs a third source, `supply`, to show the gate outputs."
    is_seen = gate_load_on_a(rig.supply) <= _GATE_LOAD_A[1]
    return (
        None if is_seen else "It needs a `supply` that reads its current to 90 mA, to show the gate outputs."
    )


def gate_load_on_a(supply: Source) -> float:
    """What flows while both gates are high."""
    offset = supply.spec.current_ranges[0].accuracy.offset
    return max(_GATE_LOAD_A[0], round(_OVER_THE_READBACK * offset, 2))


def switch_gate_load_on(rig: Rig, supply: Source) -> float:
    """Returns `gate_load_on_a`."""
    on_a = gate_load_on_a(supply)
    Level(rig, supply).switch_on(on_a * GATE_LOAD_OHMS, 2 * on_a)
    return on_a


def lacks_state(rig: Rig, part: Part) -> str | None:
    """What it takes to see whether the part has tripped."""
    return lacks_gate_load(rig) if part.kind == "controller" else lacks_bias(rig)


def powered(
    trial: Trial, direction: int, wiring: Wiring | None = None, *, suspect: bool = False
) -> BiasedPart:
    """Whichever kind of part is in the socket, in its normal condition."""
    kind = Controller if trial.part.kind == "controller" else BiasedPart
    return kind(trial, direction, wiring, suspect=suspect)


def prove_contact(trial: Trial) -> None:
    """Before "no current" is held against a part, or "it blocks" is counted for it. Raises if it has none."""
    charging = not {Connection.CHARGE, Connection.BIAS_REVERSED}.isdisjoint(trial.rig.wiring or ())
    if trial.rig.bias:
        with suppress(PartFault):  # it has contact, and is dead
            powered(trial, CHARGING if charging else DISCHARGING, suspect=True)


class Controller(BiasedPart):
    @property
    def lag_s(self) -> float:
        return OLDEST_READING_S

    def gate_load_a(self) -> float:
        assert self.rig.supply is not None
        return self.rig.supply.read().current.value - self.trial.unit.gate_load_zero_a

    def look(self) -> bool:
        return agreed(lambda: self.gate_load_a() > self._on_a / 2, "the gates' load")

    def require_polarity(self, blocked: int) -> None:
        """There is no body diode to show it: see `_prove_sense_pin`."""

    def nudge(self, direction: int, seconds: float) -> None:
        """A load's level is an overcurrent too, which some parts hold until a charger comes."""
        super().nudge(direction, seconds)
        if direction == DISCHARGING and self.is_smu and self.trial.part.overcurrent_release != "load-removal":
            super().nudge(CHARGING, seconds)

    def _limit_for(self, volts: float) -> float:
        return _SMU_SENSE_A if self.is_smu else _SUPPLY_SENSE_A

    def _power_up(self, wiring: Wiring, *, suspect: bool) -> None:
        rig, unit = self.rig, self.trial.unit
        assert rig.supply is not None
        self.trial.wire(wiring, keep_vdd=not suspect)
        self.bias.switch_on(0.0, self._limit_for(0.0))
        self._on_a = switch_gate_load_on(rig, rig.supply)
        if not (suspect or unit.fets_work):
            self.vdd.switch_on(0.0, VDD_A)
            rig.wait(self.lag_s, "dwell")
            zero = sorted((rig.supply.read().current for _ in range(3)), key=lambda each: each.value)[1]
            if zero.value > max(self._on_a / 2, zero.tolerance):
                raise WiringError("The gates' load conducts with no power on VDD. Check the fixture's FETs.")
            unit.gate_load_zero_a = zero.value
        self.vdd.switch_on(self.trial.rest_vdd, VDD_A)

    def _diagnose_open(self, *, after_trip: bool) -> None:
        trial, rig = self.trial, self.rig
        if not (trial.unit.is_seated or lacks_ammeter(rig)):
            trial.wire(ammeter_wiring(rig))
            power_through_ammeter(trial, trial.rest_vdd)
            rig.wait(PATIENCE_S, "settling")
            require_part(trial, supply_current(trial))
        if trial.unit.fets_work and after_trip:
            raise PartFault("The part has power, but its gate outputs stay low after a trip.")
        if _GATES_SEEN in rig.checked and trial.unit.is_seated:
            raise PartFault("The part has power, but a gate output stays low.")
        raise NoContactError(
            "A gate output stays low, or the fixture does not show it. Try a part that is known to be good."
        )

    def _note_that_it_works(self) -> None:
        if self.is_smu and not self.trial.unit.fets_work:
            self._prove_sense_pin()
        super()._note_that_it_works()
        self.rig.checked.add(_GATES_SEEN)

    def _prove_sense_pin(self) -> None:
        """In overdischarge the part pulls its sense pin up, which shows the leads' contact and sign."""
        volts, seconds = trip_attempts(self.trial, "VDL", "tDL")[0]
        self.vdd.go(volts)
        if self.wait_until(False, seconds + self.lag_s):
            into_pin = median(self.bias.source.read(precise=True).current.value for _ in range(3))
            if into_pin > _LEAST_PULL_UP_A:
                raise WiringError("The bias has the wrong sign. Swap its leads on the sense pin and VSS.")
            if into_pin > -_LEAST_PULL_UP_A:
                raise NoContactError("The sense pin has no contact. Reseat the part, and check the leads.")
        self.restore()
