"""Steps a controller's sense pin from 0 V, and sees whether a gate output falls."""

from random import Random
from statistics import fmean, median

import numpy as np

from instruments.roles import Capture, Reading, Trace, Window
from procedures.analysis.edges import Moment, Timing, time_until_trigger
from procedures.harness.aborts import MeasurementError, WiringError
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.wiring import (
    CHARGE_GATE_CHANNEL,
    CHARGING,
    DISCHARGE_GATE_CHANNEL,
    VM_CHANNEL,
    Connection,
)
from procedures.results.findings import Measured, bounded
from procedures.stimulus.biased import BiasedPart
from procedures.stimulus.controller import Controller
from procedures.stimulus.delays import Traces
from procedures.stimulus.wirings import has_gate_probes
from procedures.units import show

_SLOWER_AT_THRESHOLD = 1.8
_WATCHING_S = 2.0  # for a part that releases at once, and so shows its trips only in passing
_WATCHES = 3
_PHASE_SHIFT = 0.31  # of the dwell, from one watch to the next: no simple fraction
_DITHER_S = 0.008  # between two looks: even gaps can fall into step with the trips too
_LOWER_V = 0.003  # for the later watches, so that noise gets no second chance to trip the part
_DIP = 0.9
_FITTED = (0.05, 0.25)  # the part of an edge that gives its slope, in shares of the step
_FEWEST_FITTED = 12  # samples. A sharper edge needs no fit
_LEVEL_ERROR = 0.15  # of a probe's gain and trimming, and the bend of the edge


class SenseSteps:
    """Levels are magnitudes, of the sign of the part's `direction`."""

    def __init__(self, part: Controller, longest_s: float, highest_v: float) -> None:
        self.part, self.rig = part, part.rig
        self.longest_s, self._highest_v = longest_s, highest_v
        self.traces: Traces | None = None
        self.scope = part.rig.scope if has_gate_probes(part.rig) else None
        self._gate = CHARGE_GATE_CHANNEL if part.direction == CHARGING else DISCHARGE_GATE_CHANNEL
        self._on_a = None if self.scope else fmean(part.gate_load_a() for _ in range(3))
        self._release_s = 0.02
        self._step_v = 0.0
        self._dither = Random(0)  # seeded, so that a dry run repeats

    def go(self, volts: float) -> None:
        self.part.bias_at(self.part.direction, volts)

    def trips(self, volts: float, record_s: float | None = None) -> bool:
        dwell_s = _SLOWER_AT_THRESHOLD * self.longest_s
        tripped = (
            self._on_scope(volts, dwell_s, record_s or dwell_s)
            if self.scope
            else self._by_polling(volts, dwell_s)
        )
        self.go(0.0)
        if tripped:
            self._release()
        return tripped

    def timing_in(self, traces: Traces, shares: tuple[float, float]) -> Timing | None:
        gate = self.part.trial.part.gate_pins[self._gate == DISCHARGE_GATE_CHANNEL]
        named = {self.part.trial.part.sense_pin: traces[VM_CHANNEL], gate: traces[self._gate]}
        if shares[1] < _FITTED[1] and (start := _foot_of_edge(traces[VM_CHANNEL], self._step_v, shares)):
            sample_s = traces[VM_CHANNEL].interval_s
            return Timing(named, start, Moment(-sample_s / 2, sample_s / 2))
        return time_until_trigger(named, shares)

    def volts_before_trip(self, seconds: float) -> float:
        """On the sense pin, in the last record."""
        assert self.traces is not None
        trace = self.traces[VM_CHANNEL]
        end = max(round((-seconds - trace.start_s) / trace.interval_s), 5)
        return abs(median(trace.volts[end - 5 : end]) - median(trace.volts[:15]))

    def offset_at(self, volts: float) -> Measured:
        """What the pin has over the setting."""
        self.go(volts)
        readings = [self._read() for _ in range(3)]
        self.go(0.0)
        self._release()
        pin = self.part.direction * median(each.value for each in readings)
        if (
            abs(pin - volts)
            > self.part.bias.source.spec.voltage_setting.at(volts) + readings[0].tolerance + 0.01
        ):
            raise WiringError(
                f"The sense pin has {show(pin, 'V')} where {show(volts, 'V')} was set. Check its leads."
            )
        return Measured(pin - volts, (bounded("Reading of the sense pin", readings[0].tolerance),))

    def _read(self) -> Reading:
        if self.rig.meter and Connection.VM_METER in (self.rig.wiring or ()):
            return self.rig.meter.read_voltage()
        if self.part.is_smu:
            return self.part.bias.source.read(precise=True).voltage
        self.rig.wait(OLDEST_READING_S, "settling")
        reading = self.part.bias.source.read().voltage
        return Reading(self.part.direction * reading.value, reading.tolerance)

    def _on_scope(self, volts: float, dwell_s: float, record_s: float) -> bool:
        assert self.scope is not None
        vdd, sign = self.part.vdd.volts, self.part.direction
        self._step_v = sign * volts
        top = 1.2 * (self._highest_v if volts > self._highest_v / 3 else self._highest_v / 3)
        windows = {
            VM_CHANNEL: Window(*sorted((-0.2 * sign * top, sign * top))),
            self._gate: Window(-1.0, vdd + 0.5),
        }
        self.rig.background.finish("scope")
        self.scope.arm(Capture(windows, self._gate, vdd / 2, False, 1.1 * record_s, 0.1 * record_s))
        self.scope.wait_armed()
        self.go(volts)
        self.rig.wait(dwell_s, "dwell")
        self.traces = self.scope.fetch(0.05)
        if self.traces is None and not self.part.conducts():  # the scope may only be slow
            self.traces = self.scope.fetch(PATIENCE_S)
            if self.traces is None and not self.part.conducts():
                raise MeasurementError(
                    "A gate output fell, and the scope did not see it on the one that should."
                )
        return self.traces is not None

    def _by_polling(self, volts: float, dwell_s: float) -> bool:
        """Two looks must see the dip, so that no single reply decides."""
        on_a, dips = self._on_a or 0.0, 0

        def has_dipped() -> bool:
            nonlocal dips
            dips += self.part.gate_load_a() < _DIP * on_a
            return dips > 1

        self.go(volts)
        if self.part.trial.part.release_below_vdd is None:
            return self.rig.wait_for(has_dipped, dwell_s + self.part.lag_s) is not None
        for look in range(_WATCHES):  # its trips can fall into step with the supply's readings, and hide
            if look and not dips:
                self.go(0.0)
                self.rig.wait(look * _PHASE_SHIFT * dwell_s, "dwell")
                self.go(max(volts - max(_LOWER_V, self.part.bias.source.spec.voltage_step), 0.0))
            ends = self.rig.clock.now() + (_WATCHING_S + 20 * dwell_s) / (_WATCHES if look else 1)
            while self.rig.clock.now() < ends and not has_dipped():
                self.rig.wait(self._dither.uniform(0.0, _DITHER_S), "dwell")
            if dips > 1:
                break
        return dips > 1

    def _release(self) -> None:
        """On the scope a trip shows before the supply's reading does, so that may still be from before it."""
        self.rig.wait(self._release_s, "dwell")
        began = self.rig.clock.now()
        if not self.part.conducts():
            self.part.restore()
            self._release_s = min(max(self._release_s, 1.5 * (self.rig.clock.now() - began)), PATIENCE_S)


def _foot_of_edge(trace: Trace, step_v: float, shares: tuple[float, float]) -> Moment | None:
    """An SMU's edge may outlast a short delay. Its foot is lost in noise, so a line is fitted."""
    share = (np.array(trace.volts) - fmean(trace.volts[:15])) / step_v
    if share.max() < _FITTED[1]:
        return None
    end = int(np.argmax(share >= _FITTED[1]))
    flat = np.flatnonzero(share[:end] < _FITTED[0])
    if len(flat) < 15 or end - flat[-1] < _FEWEST_FITTED:
        return None
    (slope, offset), covariance = np.polyfit(
        np.arange(flat[-1], end) - end, share[flat[-1] : end], 1, cov=True
    )
    reach = end - flat[-1] + _FITTED[0] / slope
    noise = 2 * np.sqrt(covariance[0, 0] * reach**2 + share[:15].var() / 15) + trace.resolution / abs(
        4 * step_v
    )
    levels = shares[0] * (1 - _LEVEL_ERROR) - noise, shares[1] * (1 + _LEVEL_ERROR) + noise
    return Moment(
        *(float(trace.start_s + (end + (each - offset) / slope) * trace.interval_s) for each in levels)
    )


def charge_gate_is_on_at_zero_volts(part: BiasedPart, charger_v: float) -> bool:
    """A gate that is on stays at VDD, which is 0 V. One that is off follows the sense pin down."""
    scope, window = part.rig.scope, Window(-1.1 * charger_v, 0.5)
    assert scope is not None
    part.rig.background.finish("scope")
    scope.arm(
        Capture(
            {VM_CHANNEL: window, CHARGE_GATE_CHANNEL: window}, VM_CHANNEL, -charger_v / 2, False, 0.02, 0.4
        )
    )
    scope.wait_armed()
    part.bias_at(CHARGING, charger_v)
    traces = scope.fetch(PATIENCE_S)
    part.point(CHARGING)
    if traces is None:
        raise MeasurementError("The scope did not show the step. Its channel 2 belongs on the sense pin.")
    return fmean(traces[CHARGE_GATE_CHANNEL].volts[-50:]) > -charger_v / 2
