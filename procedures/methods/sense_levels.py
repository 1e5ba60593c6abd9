"""A controller's levels on its sense pin: VIOV1, VCIOV, VIOV2 and VSHORT with their delays, and VCHA.

Step the sense pin from 0 V until a gate output falls, and time that. No high current flows. Every discharge
level opens the same gate, so the faster ones are told apart by their delays.
"""

import math

from procedures.analysis.search import Probe, Span
from procedures.harness.aborts import MeasurementError, NotReachedError
from procedures.harness.lags import PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, Trial, expected, first_slot
from procedures.harness.wiring import CHARGING, DISCHARGING, Wiring
from procedures.parts.model import Part
from procedures.parts.symbols import DELAY_OF_LEVEL
from procedures.results.decision_rule import Verdict, judge
from procedures.results.findings import Bracketed, Failed, Finding, Measured, Unmeasured, quotient
from procedures.results.record import Method
from procedures.results.slot import Slot
from procedures.stimulus.controller import Controller, lacks_gate_load
from procedures.stimulus.delays import HALVED_AT_V, Crossing, ScopeDelay, Traces, slow_comparator
from procedures.stimulus.microamps import read_resistor
from procedures.stimulus.sense_steps import SenseSteps
from procedures.stimulus.voltage_threshold import STEP_V, VoltageThreshold
from procedures.stimulus.wirings import has_gate_probes, sense_wiring
from procedures.units import show

_NAMES = {
    "VIOV1": "discharge overcurrent",
    "VCIOV": "charge overcurrent",
    "VIOV2": "second overcurrent level",
    "VSHORT": "short circuit",
}
_NEEDS_FOUR_CHANNELS = "It needs an SMU on the sense pin, and a scope with four channels."
_AMPLE = 1.7  # times the level's upper limit
_LEAST_OVERDRIVE_V = 0.04
_SHARE_OF_SLOWER_DELAY = 0.6
_SLOW_PART = 5
_SETTLED, _HUM_V = 0.97, 0.04
_SURELY_PAST = 1.3  # times a level, through a probe that may be untrimmed
_STATED_VM = 1.0


class _SenseTest(Procedure):
    direction = DISCHARGING

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_gate_load(rig)

    def wiring(self, rig: Rig) -> Wiring:
        return sense_wiring(rig, self.direction)

    def power(self, trial: Trial) -> Controller:
        part = Controller(trial, self.direction, self.wiring(trial.rig))
        part.vdd.go(self.slots[0].vdd or trial.rest_vdd)
        return part

    def highest_v(self, part: Controller) -> float:
        lowest, highest = part.rig.envelope.vm
        return round(
            min(min(-lowest, 2.5) if self.direction == CHARGING else highest, part.vdd.volts - 0.5), 2
        )

    def step_v(self, rig: Rig) -> float:
        assert rig.bias is not None
        return max(STEP_V, rig.bias.spec.voltage_step)


class SenseLevel(_SenseTest):
    def __init__(self, part: Part, symbol: str) -> None:
        self.name, self.direction = _NAMES[symbol], CHARGING if symbol == "VCIOV" else DISCHARGING
        self.slots = (first_slot(part, symbol), first_slot(part, DELAY_OF_LEVEL[symbol]))
        below = "VIOV2" if symbol == "VSHORT" and part.first("VIOV2") else "VIOV1"
        if symbol in ("VIOV2", "VSHORT"):
            self.needs = (first_slot(part, "VIOV1"), first_slot(part, DELAY_OF_LEVEL[below]))
        above = [each for each in ("VIOV2", "VSHORT") if part.first(each) and each != symbol]
        is_below_another = symbol in ("VIOV1", "VIOV2") and above
        self._next_level = _lowest_possible(part, above[0]) if is_below_another else math.inf
        has_own_delay = part.first(DELAY_OF_LEVEL[symbol]) or symbol != "VCIOV"
        self._longest_s = expected(part, DELAY_OF_LEVEL[symbol] if has_own_delay else "tCU")[1]

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        needs_timing = slot == self.slots[1] or self.needs
        return lacks_gate_load(rig) or (
            _NEEDS_FOUR_CHANNELS if needs_timing and not has_gate_probes(rig) else None
        )

    def run(self, trial: Trial) -> None:
        (level, delay), part = self.slots, self.power(trial)
        slower = trial.findings.get(self.needs[1]) if self.needs else None
        if self.needs and not isinstance(slower, Measured):
            raise NotReachedError("The level below was not timed, so this one cannot be told from it.")
        bounds, highest = expected(trial.part, level.symbol), self.highest_v(part)
        longest_s = slower.high if isinstance(slower, Measured) else self._longest_s
        steps = SenseSteps(part, longest_s, min(3 * _AMPLE * bounds[1], highest))
        probe = _sooner_than(steps, slower) if isinstance(slower, Measured) else steps.trips
        ample = min(_AMPLE * bounds[1], self._under_next_level(bounds[1]), highest)
        offset = steps.offset_at(round(sum(bounds) / 2, 2))  # first, since it also checks the leads
        if not self._first_trip(steps, probe, ample, highest):
            trial.findings |= dict.fromkeys(
                self.slots, Failed(f"The part did not trip up to {show(highest, 'V')}.")
            )
            return
        span = Span(0.0, highest, self.step_v(trial.rig))
        search = VoltageThreshold(trial, level, probe, span, offset)
        found = search.measure(bounds, steps.offset_at)
        if found is None:
            raise MeasurementError("The part tripped once, and then no more.")
        trial.findings[level] = found
        if delay in trial.wanted:
            with trial.own_trouble(delay):
                trial.findings[delay] = self._time(steps, found, highest)

    def _under_next_level(self, volts: float) -> float:
        """The highest step for timing a level at `volts`."""
        return max(0.9 * self._next_level, volts + _LEAST_OVERDRIVE_V)

    def _first_trip(self, steps: SenseSteps, probe: Probe, ample: float, highest: float) -> bool:
        """Also lets each step outlast the delay of a part that is slower than it should be."""
        if probe(round(ample, 2)):
            return True
        if not self.needs:
            steps.longest_s *= _SLOW_PART
        return any(probe(round(volts, 2)) for volts in (ample, highest))

    def _time(self, steps: SenseSteps, threshold: Measured | Bracketed, highest: float) -> Finding:
        trial, slot = steps.part.trial, self.slots[1]
        wanted = (
            highest if self.slots[0].symbol == "VSHORT" else max(1.5 * threshold.high, threshold.high + 0.1)
        )
        volts = round(min(wanted, self._under_next_level(threshold.high), highest), 2)

        def shoot(record_s: float) -> Traces | None:
            if not steps.trips(volts, record_s):
                raise MeasurementError(f"The part did not trip again at {show(volts, 'V')}.")
            return steps.traces

        delay, record_s = ScopeDelay(trial, slot, shoot, steps.timing_in), 1.15 * self._longest_s
        if not delay.start(shoot(record_s), record_s, 2 * steps.longest_s):
            raise MeasurementError("The scope did not show the step. Its channel 2 belongs on the sense pin.")
        # A faster level's delay counts from the first level, where a datasheet says from when.
        starts = trial.findings.get(self.needs[0]) if self.needs else threshold
        assert isinstance(starts, Measured | Bracketed)
        delay.crossing = Crossing.of(0.0, volts, (starts.low, starts.high))
        if trial.method is not Method.LIMITS:
            delay.confirm()
        found = trial.decide(slot, delay)
        assert isinstance(found, Measured)
        if self.needs and steps.volts_before_trip(0.03 * found.value) < _SURELY_PAST * threshold.high:
            return _at_most(trial, slot, found.high)
        note = f"The sense pin stepped from 0 V to {show(self.direction * volts, 'V')}."
        return slow_comparator(found.adding(note=note), max(volts - threshold.high, 0.0), HALVED_AT_V)


def _lowest_possible(part: Part, symbol: str) -> float:
    row = part.first(symbol)
    return (row.min or (row.typ or 0.0) / 2) if row else 0.0


def _at_most(trial: Trial, slot: Slot, seconds: float) -> Finding:
    """The delay may have run out while the pin was still on its way to the level."""
    row, note = trial.row(slot), "The part trips as soon as the source's edge reaches the level."
    if row and row.has_limits and judge(0.0, seconds, row.min, row.max) is Verdict.MARGINAL:
        return Unmeasured(f"It is at most {show(seconds, 's', 2)}. It needs a source with a faster edge.")
    return Bracketed(high=seconds, note=note)


def _sooner_than(steps: SenseSteps, slower: Measured) -> Probe:
    def trips(volts: float) -> bool:
        if not steps.trips(volts) or steps.traces is None:
            return False
        timing = steps.timing_in(steps.traces, (0.0, 0.5))
        if timing is not None and timing.seconds < _SHARE_OF_SLOWER_DELAY * slower.value:
            return True
        halfway, at_last = (steps.volts_before_trip(share * slower.value) for share in (0.5, 0.02))
        if halfway < _SETTLED * at_last - _HUM_V:
            raise NotReachedError("The level below acts too soon. It needs a source with a faster edge.")
        return False

    return trips


class ChargerDetection(_SenseTest):
    """Between VDL and VDR, lower the sense pin until the part leaves overdischarge."""

    name = "charger detection level"
    direction = CHARGING

    def __init__(self, part: Part) -> None:
        self.slots = (first_slot(part, "VCHA"),)
        self.gains_from = (first_slot(part, "VDL"), first_slot(part, "VDR"))

    def run(self, trial: Trial) -> None:
        (slot,), part = self.slots, self.power(trial)
        between = round((trial.best_guess("VDL") + trial.best_guess("VDR")) / 2, 2)
        steps, highest = SenseSteps(part, 0.0, 0.0), self.highest_v(part)
        release_s = min(1.5 * trial.unit.release_s.get("overdischarge", PATIENCE_S / 2) + 0.02, PATIENCE_S)
        is_tripped = False

        def releases(volts: float) -> bool:
            """The look comes with the pin back at 0 V, since so low a level is a charge overcurrent too."""
            nonlocal is_tripped
            if not (is_tripped or part.trip("VDL", "tDL")):
                raise NotReachedError("The part never went into overdischarge, where this is measured.")
            part.vdd.go(between)
            steps.go(volts)
            trial.rig.wait(release_s, "dwell")
            steps.go(0.0)
            is_tripped = not part.wait_until(True, 2 * release_s)
            return not is_tripped

        def offset_at(volts: float) -> Measured:
            nonlocal is_tripped
            part.restore()
            is_tripped = False
            return steps.offset_at(volts)

        bounds = expected(trial.part, "VCHA")
        offset = offset_at(round(sum(bounds) / 2, 2))
        if releases(0.0):
            raise NotReachedError(f"At {between:g} V the part leaves overdischarge by itself.")
        search = VoltageThreshold(trial, slot, releases, Span(0.0, highest, self.step_v(trial.rig)), offset)
        never = f"With {show(-highest, 'V')} on the sense pin, the part stayed in overdischarge."
        trial.findings[slot] = search.measure(bounds, offset_at) or Failed(never)


class SensePullDown(_SenseTest):
    """RVMS: 1 V on the sense pin trips the part, which then connects it."""

    name = "resistance from the sense pin to VSS"

    def __init__(self, slot: Slot) -> None:
        self.slots = (slot,)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_gate_load(rig) or (None if rig.smu_bias else "It needs an SMU on the sense pin.")

    def wiring(self, rig: Rig) -> Wiring:
        return sense_wiring(rig, self.direction, probes=False)

    def run(self, trial: Trial) -> None:
        (slot,), part = self.slots, self.power(trial)
        part.bias_at(DISCHARGING, _STATED_VM)
        if not part.wait_until(False, PATIENCE_S):
            raise NotReachedError("The part never went into overcurrent, where this is measured.")
        voltage, current = read_resistor(part.bias.source) or (None, None)
        if voltage is None or current is None or current.low <= 0:
            trial.findings[slot] = Failed("In the overcurrent state no current flows into the sense pin.")
        else:
            trial.findings[slot] = quotient(voltage, current)
        part.point(DISCHARGING)
