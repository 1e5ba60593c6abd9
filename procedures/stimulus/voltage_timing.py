"""Times a voltage protection's delay, in the best way that the bench has."""

from functools import partial
from typing import NamedTuple

from instruments.roles import Capture, Scope, Window
from procedures.analysis.edges import Timing, cut, time_step_response
from procedures.harness.aborts import MeasurementError
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.rig import Rig
from procedures.harness.trial import SetUps, Trial, expected
from procedures.harness.wiring import (
    CHARGE_GATE_CHANNEL,
    DISCHARGE_GATE_CHANNEL,
    VDD_CHANNEL,
    VM_CHANNEL,
    Connection,
)
from procedures.parts.model import Part
from procedures.results.findings import Bracketed, Finding, Measured, Unmeasured
from procedures.results.record import Method
from procedures.results.slot import Slot
from procedures.stimulus.biased import AMPLE_OVERDRIVE_V, BIAS_V, trip_attempts
from procedures.stimulus.board import filter_lag
from procedures.stimulus.delays import (
    HALVED_AT_V,
    Crossing,
    Delay,
    PolledDelay,
    ScopeDelay,
    Traces,
    shots_likely_needed,
    slow_comparator,
)
from procedures.stimulus.vdd_pulses import can_pulse_vdd, inside_hysteresis, set_load_up, time_by_width
from procedures.stimulus.voltage_steps import DWELL_OVER_LIMIT, Protection, VddSteps
from procedures.stimulus.wirings import scope_for
from procedures.units import show

_LEAST_OVERDRIVE_V, _MOST_OVERDRIVE_V = 0.1, 0.6
_POLLING_SHARE = 0.2  # of the delay: the most that polling may leave open
_SMU_POLLING_S, _SUPPLY_COMMAND_S = 0.005, 0.15
_GATE_IS_HIGH_V = 1.1  # clipped there, a gate does not show that it follows VDD
_SMU_STEP_S = 0.02  # at most, from its confirmation to the middle of its edge


def lacks_timer(rig: Rig, part: Part, protection: Protection) -> str | None:
    if scope_for(rig, part) or can_pulse_vdd(rig, part, protection) or _can_poll(rig, part, protection):
        return None
    if rig.load and rig.meter and rig.has_relay(Connection.VDD_PULSE):
        return "It needs a scope or two SMUs: this load cannot time so long a pulse."
    return "It needs a scope, two SMUs, or a meter and relays that let the load move VDD through a resistor."


def is_timed_by_pulses(rig: Rig, part: Part, protection: Protection) -> bool:
    return not scope_for(rig, part) and can_pulse_vdd(rig, part, protection)


def _can_poll(rig: Rig, part: Part, protection: Protection) -> bool:
    is_prompt = (rig.vdd.spec.four_quadrant, rig.smu_bias and part.kind != "controller")
    unknown_s = sum(_SMU_POLLING_S if each else OLDEST_READING_S for each in is_prompt)
    return unknown_s <= _POLLING_SHARE * sum(expected(part, protection.delay))


class _Response(NamedTuple):
    """The pin that shows a trip."""

    pin: str
    channel: int
    window: Window
    least_v: float  # by which it surely moves


def _response(part: Part, protection: Protection) -> _Response:
    if part.kind != "controller":
        bias = protection.bias * BIAS_V
        return _Response(part.terminals.vm, VM_CHANNEL, Window(*sorted((-bias, 2 * bias))), bias / 2)
    channel = CHARGE_GATE_CHANNEL if protection.sign > 0 else DISCHARGE_GATE_CHANNEL
    pin = part.gate_pins[protection.sign < 0]
    return _Response(pin, channel, Window(-0.5, _GATE_IS_HIGH_V), -_GATE_IS_HIGH_V / 2)


def capture_for(trial: Trial, protection: Protection, level: float, record_s: float) -> Capture:
    """For a step from rest to `level`. Rounded, so that similar steps need no new settings."""
    low, high = sorted((trial.rest_vdd, round(level, 1)))
    room, spec = 0.15 * (high - low) + 0.1, trial.rig.vdd.spec
    ramp = spec.rise_s if protection.sign > 0 else spec.fall_s
    response = _response(trial.part, protection)
    return Capture(
        channels={VDD_CHANNEL: Window(low - room, high + room), response.channel: response.window},
        trigger_channel=VDD_CHANNEL,
        trigger_level=(low + high) / 2,
        rising=protection.sign > 0,
        before_s=0.08 * record_s + ramp,
        after_s=1.1 * record_s + ramp,
    )


def timer_set_ups(trial: Trial, protection: Protection) -> SetUps:
    def set_scope_up(scope: Scope) -> None:
        level = trip_attempts(trial, protection.detection, protection.delay)[0][0]
        record_s = DWELL_OVER_LIMIT * expected(trial.part, protection.delay)[1]
        scope.set_up(capture_for(trial, protection, level, record_s))

    if scope := scope_for(trial.rig, trial.part):
        return {"scope": partial(set_scope_up, scope)}
    if can_pulse_vdd(trial.rig, trial.part, protection):
        return {"load": partial(set_load_up, trial, protection)}
    return {}


class VddStopwatch:
    """Trips that the searches need anyway are recorded, and serve if their overdrive proves ample."""

    def __init__(self, steps: VddSteps, slot: Slot) -> None:
        self._steps, self._slot, self._trial, self._rig = steps, slot, steps.trial, steps.rig
        self._scope = scope_for(steps.rig, steps.trial.part) if slot in steps.trial.wanted else None
        self._record_s = DWELL_OVER_LIMIT * steps.longest_s
        self._records: list[Traces | None] = []

    def trip_at(self, volts: float, patience_s: float) -> bool:
        self._arm(volts, self._record_s)
        if tripped := self._steps.trip_at(volts, patience_s):
            self._keep_record()
            self._steps.part.require_polarity(self._steps.protection.bias)
        self._steps.part.point(self._steps.part.direction)
        return tripped

    def trip_again(self) -> None:
        """For a search that needs a trip anyway. It is recorded if a repeat is wanted and the scope free."""
        steps, trial = self._steps, self._trial
        wanted = 1 if trial.method is Method.LIMITS else shots_likely_needed(trial.unit.jitter)
        if not self._scope or len(self._records) >= wanted or self._rig.background.is_busy("scope"):
            steps.trip_again()
            return
        self._arm(steps.trip_level, self._record_s)
        steps.trip_again()
        self._keep_record()
        steps.part.point(steps.part.direction)

    def measure(
        self, threshold: Measured | Bracketed, release: Finding | None, *, as_is: bool = False
    ) -> Finding:
        """From VDD crossing the threshold, not from the command. `as_is` keeps the last trip's overdrive."""
        steps, trial, sign = self._steps, self._trial, self._steps.protection.sign
        self._rig.background.finish("scope")
        worst, level = threshold.high if sign > 0 else threshold.low, steps.trip_level
        if not as_is and not _LEAST_OVERDRIVE_V <= sign * (level - worst) <= _MOST_OVERDRIVE_V:
            level = round(sign * min(sign * worst + AMPLE_OVERDRIVE_V, sign * steps.furthest), 2)
            self._records = self._records if level == steps.trip_level else []
        slack = self._rig.vdd.spec.voltage_setting.at(level)
        start, delay = steps.rest, self._on_scope(level)
        latching = inside_hysteresis(threshold, release, sign)
        if delay is None and latching and can_pulse_vdd(self._rig, trial.part, steps.protection):
            start, delay = latching, time_by_width(steps, self._slot, latching, level)
        if delay is None and _can_poll(self._rig, trial.part, steps.protection):
            start, delay = steps.rest, PolledDelay(trial, self._slot, partial(self._poll, level))
        if delay is None and self._scope:
            raise MeasurementError(
                "The scope did not show the trip. Compare its probes with the wiring in the manual."
            )
        if delay is None:
            return Unmeasured(
                "The part has too little hysteresis to stay tripped after a pulse. It needs a scope."
            )
        delay.crossing = Crossing.of(start, level, (threshold.low - slack, threshold.high + slack))
        if trial.method is not Method.LIMITS:
            delay.confirm()
        return trial.decide(
            self._slot, _AtThePin(trial, delay, start, level, max(sign * (level - worst) - slack, 0.0), as_is)
        )

    def stop(self) -> None:
        """Switch off a load that has pulsed VDD, before the next test sets it up."""
        if self._rig.load and Connection.VDD_PULSE in (self._rig.wiring or ()):
            self._rig.background.finish("load")
            self._rig.load.pause()

    def _arm(self, volts: float, record_s: float) -> None:
        if self._scope:
            self._steps.reset()
            if (part := self._steps.part).rest_bias_v:  # a board's lower bias would be lost in hum
                part.bias_at(part.direction, BIAS_V)
            self._rig.background.finish("scope")
            self._scope.arm(capture_for(self._trial, self._steps.protection, volts, record_s))
            self._scope.wait_armed()

    def _fetch(self) -> Traces | None:
        traces = self._scope.fetch(0.5) if self._scope else None
        self._steps.part.point(self._steps.part.direction)
        return traces

    def _keep_record(self) -> None:
        """After an SMU's step it is read while the search goes on, and cut off where the search began."""
        if (scope := self._scope) is None:
            return
        self._steps.require_latched()
        until_s = self._rig.clock.now() - self._steps.stepped_at - _SMU_STEP_S
        if self._rig.vdd.spec.four_quadrant:
            self._rig.background.start("scope", lambda: self._records.append(cut(scope.fetch(0.5), until_s)))
        else:
            self._records.append(scope.fetch(0.5))

    def _on_scope(self, level: float) -> Delay | None:
        if self._scope is None:
            return None

        def shoot(record_s: float) -> Traces | None:
            self._arm(level, record_s)
            self._steps.trip_again(level)
            return self._fetch()

        def read(traces: Traces, shares: tuple[float, float]) -> Timing | None:
            named = {part.terminals.vdd: traces[VDD_CHANNEL], response.pin: traces[response.channel]}
            return time_step_response(named, shares, response.least_v)

        part = self._trial.part
        response = _response(part, self._steps.protection)
        delay = ScopeDelay(self._trial, self._slot, shoot, read)
        first, *repeats = self._records or [None]
        first = first or shoot(self._record_s)
        if not delay.start(first, self._record_s, 1.3 * self._steps.seen_s):
            return None
        for each in repeats if delay.record_s == self._record_s else ():
            delay.add(each)
        return delay

    def _poll(self, level: float) -> tuple[float, float]:
        steps, clock, spec = self._steps, self._rig.clock, self._rig.vdd.spec
        steps.reset()
        sent = clock.now()
        steps.level.source.set_voltage(level)
        arrived = last_on = clock.now()
        if not spec.four_quadrant:
            sent, arrived = max(sent, arrived - _SUPPLY_COMMAND_S), arrived + steps.level.settling_s(level)
        steps.level.volts, steps.tripped = level, True
        while (look := clock.now()) < sent + 3 * steps.seen_s + steps.longest_s:
            if not steps.part.conducts():
                return max(last_on - steps.part.lag_s - arrived, 0.0), clock.now() - sent
            last_on = look
            self._rig.wait(steps.longest_s / 200, "dwell")
        raise MeasurementError(f"The part went into {steps.protection.name} once, and then no more.")


class _AtThePin:
    """A timed step, less what a board's filter adds, and with its overdrive stated."""

    def __init__(
        self, trial: Trial, delay: Delay, start: float, end: float, overdrive: float, as_is: bool
    ) -> None:
        self._trial, self._delay, self._step = trial, delay, (start, end)
        self._overdrive, self._as_is = overdrive, as_is
        self.refine = delay.refine

    def value(self) -> Measured | Bracketed:
        found, (start, end) = self._delay.value(), self._step
        if not isinstance(found, Measured):
            return found
        past = f"at least {show(self._overdrive, 'V', 2)} past the threshold"
        found = found.adding(note=f"VDD stepped from {show(start, 'V')} to {show(end, 'V')}, {past}.")
        if lag := filter_lag(self._trial.part, self._delay.crossing):
            found = found.adding(*lag.terms, shift=-lag.value, note=lag.note)
        return found if self._as_is else slow_comparator(found, self._overdrive, HALVED_AT_V)
