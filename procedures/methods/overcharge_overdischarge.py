"""Methods 1 and 2: overcharge (VCU, tCU, VCL) and overdischarge (VDL, tDL, VDR).

Bias VM with 100 mV at 10 mA. Step VDD until VM leaves 0 V, and time that. Step back until it returns.
"""

from procedures.analysis.search import Span
from procedures.harness.rig import Rig
from procedures.harness.trial import (
    AS_GOOD_AS_COLD_C,
    Procedure,
    SetUps,
    Trial,
    expected,
    first_slot,
    rest_vdd,
)
from procedures.harness.wiring import Wiring
from procedures.parts.model import Part
from procedures.results.findings import Bracketed, Failed, Finding, Measured, Unmeasured, bounded
from procedures.results.slot import Slot
from procedures.stimulus.biased import highest_vdd
from procedures.stimulus.board import drop_in_r1
from procedures.stimulus.controller import lacks_state, powered
from procedures.stimulus.vdd_pulses import inside_any_hysteresis, may_step_through_the_resistor, pulse_wiring
from procedures.stimulus.vdd_reading import read_vdd
from procedures.stimulus.voltage_steps import (
    Protection,
    VddSteps,
)
from procedures.stimulus.voltage_threshold import STEP_V, Hysteresis, VoltageThreshold
from procedures.stimulus.voltage_timing import VddStopwatch, is_timed_by_pulses, lacks_timer, timer_set_ups
from procedures.stimulus.wirings import state_wiring
from procedures.units import show

_LEAST_ROOM_V = 0.05  # past the limit, to see a part trip that lies on it
_CLEAR_OF_OPPOSITE_V = 0.1
_FARTHEST_FROM_REST_V = 1.5


class VoltageProtection(Procedure):
    def __init__(self, part: Part, protection: Protection) -> None:
        self.name = protection.name
        symbols = (protection.detection, protection.delay, protection.release, protection.hysteresis)
        self.slots = tuple(first_slot(part, symbol) for symbol in symbols)
        self._part, self._protection = part, protection
        if part.board and not part.judged_at_terminals and part.first("IOPE"):
            self.gains_from = (first_slot(part, "IOPE"),)  # for the drop in R1

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        needed = (
            max(expected(self._part, self._protection.detection)[1], rest_vdd(self._part)) + _LEAST_ROOM_V
        )
        if rig.bias and highest_vdd(rig) < needed:
            return (
                f"It needs {show(needed, 'V')} on VDD, and the bench stops at {show(highest_vdd(rig), 'V')}."
            )
        is_delay = slot.symbol == self._protection.delay
        return lacks_state(rig, self._part) or (
            lacks_timer(rig, self._part, self._protection) if is_delay else None
        )

    def wiring(self, rig: Rig) -> Wiring:
        return state_wiring(rig, self._part, self._protection.bias)

    def warm_up(self, trial: Trial) -> SetUps:
        return timer_set_ups(trial, self._protection) if self.slots[1] in trial.wanted else {}

    def run(self, trial: Trial) -> None:
        detection, delay, release, hysteresis = self.slots
        rig, protection = trial.rig, self._protection
        by_pulses = delay in trial.wanted and is_timed_by_pulses(rig, trial.part, protection)
        in_one_wiring = by_pulses and may_step_through_the_resistor(trial)
        wiring = pulse_wiring(rig, trial.part, protection) if in_one_wiring else self.wiring(rig)
        trial.cool_to(AS_GOOD_AS_COLD_C)
        steps = VddSteps(powered(trial, protection.bias, wiring), protection)
        stopwatch = VddStopwatch(steps, delay)
        if not any(stopwatch.trip_at(volts, seconds) for volts, seconds in steps.attempts):
            longest = show(max(seconds for _, seconds in steps.attempts), "s")
            never = Failed(
                f"The part did not trip as far as {show(steps.furthest, 'V')}, in up to {longest}."
            )
            trial.findings |= {detection: never, delay: never}
            trial.findings |= dict.fromkeys(
                (release, hysteresis), Unmeasured(f"The part never went into {self.name}.")
            )
            return
        steps.reset()
        as_values = hysteresis in trial.wanted or (
            by_pulses and not inside_any_hysteresis(trial.part, protection)
        )
        upon, threshold = _find_detection(steps, detection, as_values)
        trial.findings[detection] = threshold
        if as_values or by_pulses or release in trial.wanted:
            back, trial.findings[release] = _find_release(steps, stopwatch, release, threshold, as_values)
            if hysteresis in trial.wanted:
                _find_hysteresis(trial, self.slots, upon, back)
        if delay in trial.wanted:
            with trial.own_trouble(delay):
                trial.findings[delay] = stopwatch.measure(threshold, trial.findings.get(release))
            stopwatch.stop()


def _find_detection(
    steps: VddSteps, slot: Slot, as_value: bool
) -> tuple[VoltageThreshold, Measured | Bracketed]:
    span = Span(steps.rest, steps.trip_level, _step(steps))
    threshold = VoltageThreshold(steps.trial, slot, steps.trips, span, _rough_offset(steps, tripped=False))
    found = threshold.measure(
        expected(steps.trial.part, slot.symbol),
        lambda volts: _offset(steps, volts, tripped=False),
        need_value=as_value,
    )
    if found is None:  # only noise lets it hold where it first tripped, so the threshold is there
        return threshold, Bracketed(steps.trip_level - _LEAST_ROOM_V, steps.trip_level + _LEAST_ROOM_V)
    return threshold, found


def _find_release(
    steps: VddSteps, stopwatch: VddStopwatch, slot: Slot, detection: Measured | Bracketed, as_value: bool
) -> tuple[VoltageThreshold, Finding]:
    trial, protection, sign = steps.trial, steps.protection, steps.protection.sign
    start = detection.value + sign * 2 * _step(steps) if isinstance(detection, Measured) else steps.trip_level
    clear = expected(trial.part, protection.opposite)[sign > 0] + sign * _CLEAR_OF_OPPOSITE_V
    span = Span(start, min(clear, highest_vdd(trial.rig)), _step(steps))

    def releases(volts: float) -> bool:
        if not steps.tripped:
            stopwatch.trip_again()
        return steps.releases(volts)

    threshold = VoltageThreshold(trial, slot, releases, span, _rough_offset(steps, tripped=True))
    found = threshold.measure(
        expected(trial.part, slot.symbol),
        lambda volts: _offset(steps, volts, tripped=True),
        need_value=as_value,
    )
    return threshold, found or Failed(
        f"The part stayed in {protection.name} as far back as {show(span.stop, 'V')}."
    )


def _find_hysteresis(
    trial: Trial, slots: tuple[Slot, ...], upon: VoltageThreshold, back: VoltageThreshold
) -> None:
    detection, _, release, hysteresis = slots
    if not all(isinstance(trial.findings[each], Measured) for each in (detection, release)):
        failed = trial.findings[release]
        trial.findings[hysteresis] = (
            failed if isinstance(failed, Failed) else Unmeasured("A threshold has no value.")
        )
        return
    trial.findings[hysteresis] = trial.decide(hysteresis, Hysteresis(upon, back))


def _step(steps: VddSteps) -> float:
    return max(STEP_V, steps.rig.vdd.spec.voltage_step)


def _rough_offset(steps: VddSteps, *, tripped: bool) -> Measured:
    """What the part's own VDD pin has over the setting, from the reading at rest."""
    gain = bounded("Gain of the source", _FARTHEST_FROM_REST_V * steps.rig.vdd.spec.voltage_setting.gain)
    return _less(steps.offset_at_rest.adding(gain), drop_in_r1(steps, tripped=tripped, measure=False))


def _offset(steps: VddSteps, volts: float, *, tripped: bool) -> Measured:
    """The same, read near a threshold."""
    steps.rest_near(volts)
    pin = read_vdd(steps.rig, volts).adding(shift=-volts)
    return _less(pin, drop_in_r1(steps, tripped=tripped, measure=True))


def _less(offset: Measured, drop: Measured | None) -> Measured:
    return offset.adding(*drop.terms, shift=-drop.value, note=drop.note) if drop else offset
