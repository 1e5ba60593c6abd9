"""Rows that are measured in the overcurrent state: RVMS, and the release's VRIOV1 and IROV1."""

from dataclasses import replace
from functools import partial

from procedures.analysis.search import Span
from procedures.harness.aborts import MeasurementError
from procedures.harness.rig import Rig
from procedures.harness.trial import LOAD_AS_IT_IS, Procedure, SetUps, Trial, expected, rest_vdd
from procedures.harness.wiring import DISCHARGING, Wiring
from procedures.methods.overcurrent import Overcurrent
from procedures.parts.model import Part
from procedures.results.findings import (
    Bracketed,
    Failed,
    Finding,
    Measured,
    Unmeasured,
    bounded,
    quotient,
    specified,
)
from procedures.results.slot import Slot
from procedures.stimulus.biased import lacks_smu_bias
from procedures.stimulus.latched import UNPLUGGED, Latched, latch_for_releases
from procedures.stimulus.microamps import LEAKAGE_A, read_resistor
from procedures.stimulus.sources import read_thrice
from procedures.stimulus.trip_level import DISCHARGE
from procedures.stimulus.voltage_threshold import STEP_V, VoltageThreshold
from procedures.stimulus.wirings import path_wiring
from procedures.units import show

_STATED_VM = 1.0
_LOWEST_VM = 0.01
_SEARCHED_PAST_LIMIT_V = 0.3
_SURE_TO_HOLD_V = 0.03
_FINE_RANGE_A = 100e-6


class LatchedProcedure(Procedure):
    def __init__(self, part: Part, *slots: Slot) -> None:
        self.slots = slots
        self._trip = Overcurrent(part, DISCHARGE, rest_vdd(part))

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        lack = lacks_smu_bias(rig) or self._trip.lacks(rig, self._trip.slots[0])
        if lack is None and not (rig.load and rig.supply):
            return "It needs an electronic load and a supply for the current path."
        if lack is None and not all(map(rig.has_relay, UNPLUGGED & path_wiring(rig, DISCHARGING))):
            return "It needs relays that take the load and the probes off while the part stays powered."
        return lack

    def wiring(self, rig: Rig) -> Wiring:
        return path_wiring(rig, DISCHARGING)

    def warm_up(self, trial: Trial) -> SetUps:
        return LOAD_AS_IT_IS


class PullDownResistance(LatchedProcedure):
    """RVMS joins VM to GND in the overcurrent state. Hold VM at 1 V, and read what flows."""

    name = "resistance from VM to GND"

    def run(self, trial: Trial) -> None:
        (slot,), part = self.slots, Latched.open(trial)
        if part.releases_at(_STATED_VM):
            trial.findings[slot] = Unmeasured("With VM at 1 V the part has left the overcurrent state.")
            return
        voltage, current = read_resistor(part.bias.source) or (None, None)
        if voltage is None or current is None or current.low <= 0:
            trial.findings[slot] = Failed("In the overcurrent state no current flows from VM to GND.")
            return
        note = "Measured in the overcurrent state, which connects it, with VM at 1 V."
        trial.findings[slot] = quotient(voltage, current, note)


class OvercurrentRelease(LatchedProcedure):
    """Lower VM until the part releases. VRIOV1 is that voltage, and IROV1 the current into VM there."""

    name = "overcurrent release"

    def run(self, trial: Trial) -> None:
        part = latch_for_releases(trial)
        slots = {slot.symbol: slot for slot in self.slots if slot in trial.wanted}
        bounds = expected(trial.part, "VRIOV1")
        span = Span(min(bounds[1] + _SEARCHED_PAST_LIMIT_V, part.hold_v), _LOWEST_VM, STEP_V)
        setting = specified("VM setting", part.bias.source.spec.voltage_setting, bounds[1])
        logged_as = slots.get("VRIOV1") or Slot("VRIOV1")
        search = VoltageThreshold(
            trial, logged_as, partial(_releases_at, part), span, Measured(0.0, (setting,))
        )
        volts = search.measure(bounds, partial(_offset_at, part), need_value="IROV1" in slots)
        if volts is None:
            failed = Failed(f"The part stayed in overcurrent with VM as low as {show(_LOWEST_VM, 'V')}.")
            trial.findings |= dict.fromkeys(slots.values(), failed)
            return
        for symbol, slot in slots.items():
            trial.findings[slot] = volts if symbol == "VRIOV1" else _current_at(trial, volts)


def _releases_at(part: Latched, volts: float) -> bool:
    if not part.holding:
        part.latch()
    return part.releases_at(volts)


def _read_above(part: Latched, volts: float) -> tuple[float, Measured, Measured]:
    """A setting at which the part is sure to hold, with the voltage and the current there."""
    setting = round(volts + _SURE_TO_HOLD_V, 3)
    if _releases_at(part, setting):
        raise MeasurementError("The part released above the level at which it had held.")
    return setting, *read_thrice(part.bias.source)


def _offset_at(part: Latched, volts: float) -> Measured:
    setting, pin, _ = _read_above(part, volts)
    return pin.adding(shift=-setting)


def _current_at(trial: Trial, volts: Measured | Bracketed) -> Finding:
    if isinstance(volts, Bracketed):
        return Unmeasured("The part released at the first step, before a current could be read.")
    part = Latched.open(trial)
    part.bias.limit_to(_FINE_RANGE_A)
    _, held_v, held_a = _read_above(part, volts.value)
    leakage = bounded("Leakage of the fixture", LEAKAGE_A / 6 * held_v.value)
    # The voltmeter's error is in both voltages, and cancels.
    volts = replace(volts, terms=tuple(term for term in volts.terms if term.source != held_v.terms[0].source))
    ohms = quotient(Measured(held_v.value, held_v.terms[1:]), held_a.adding(leakage))
    return replace(quotient(volts, ohms), is_threshold=True)
