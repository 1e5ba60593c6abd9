"""Finds edges in a scope's record, and the delay between two of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instruments.roles import Trace
from instruments.specs import Accuracy
from procedures.results.findings import Measured, bounded, specified
from procedures.results.record import Waveform
from procedures.results.slot import Slot

Samples = NDArray[np.float64]
NEEDS_SCOPE = "It needs a scope."
ONSET = (0.0, 0.0)
_LEVEL_SAMPLES = 15
_SURELY_MOVED = 0.3  # of a step
_SMALLEST_STEP_IN_NOISE = 2.5
_RISEN_IN_HALVES = 8  # times as long as to half height, by when an exponential is within 0.4 %
_FEWEST_SAMPLES = 100  # between the edges, for a delay good to about 2 %
_SHARP_SAMPLES = 2.5
_AVERAGING = (2, 4, 8)  # more only where the step is lost in the noise


class Moment(NamedTuple):
    """Something happened between these two times."""

    early: float
    late: float

    @property
    def middle(self) -> float:
        return (self.early + self.late) / 2


def _samples(trace: Trace) -> Samples:
    """A new array. `np.array` would first search the whole list for its shape."""
    return np.fromiter(trace.volts, float, len(trace.volts))


def averaged(trace: Trace, samples: int) -> Trace:
    """Means of so many samples. An even number also undoes a record of minima and maxima."""
    volts = _samples(trace)
    means = volts[: len(volts) // samples * samples].reshape(-1, samples).mean(axis=1)
    start_s = trace.start_s + (samples - 1) / 2 * trace.interval_s
    return Trace(start_s, samples * trace.interval_s, means.tolist(), trace.resolution)


def cut(traces: Mapping[int, Trace] | None, until_s: float) -> Mapping[int, Trace] | None:
    return traces and {
        channel: replace(each, volts=each.volts[: round((until_s - each.start_s) / each.interval_s)])
        for channel, each in traces.items()
    }


def smoothed(trace: Trace) -> Samples:
    """A running median of three: it keeps edges where they are, and drops lone spikes."""
    volts = _samples(trace)
    before, after = volts[:-2], volts[2:]
    volts[1:-1] = np.clip(volts[1:-1], np.minimum(before, after), np.maximum(before, after))
    return volts


def find_step(trace: Trace, volts: Samples, first: int, shares: tuple[float, float]) -> Moment | None:
    """When `volts`, the samples from `first` on, passed these shares of the one step that they hold.

    Shares of the step, unlike volts, are free of the scope's gain and offset errors.
    """
    count = min(_LEVEL_SAMPLES, len(volts) // 3)
    if count < 2:
        return None
    before, after = median(volts[:count].tolist()), median(volts[-count:].tolist())
    strays = np.abs(np.concatenate([volts[:count] - before, volts[-count:] - after]))
    noise = 1.5 * float(np.sort(strays)[-3]) + 1.5 * trace.resolution  # two may belong to an edge
    if abs(after - before) < _SMALLEST_STEP_IN_NOISE * noise:
        return None
    share = (volts - before) / (after - before)
    margin = noise / abs(after - before)
    halfway = int((share - 0.5).cumsum().argmin()) + 1  # the best split, whatever the noise

    def reaches(level: float) -> int:
        if level > 0.5:
            ahead = (share[halfway:] >= level).nonzero()[0]
            return halfway + int(ahead[0]) if len(ahead) else len(share) - 1
        behind = (share[:halfway] < level).nonzero()[0]
        return int(behind[-1]) + 1 if len(behind) else 0

    # Within the noise of either end a crossing cannot be seen, so the slope is followed there.
    ramp = max(2 * (reaches(0.75) - reaches(0.25)), 1)  # a sample may lie on the sharpest edge too
    low = min(max(shares[0] - margin, margin), 1 - margin)
    high = min(max(shares[1] + margin, _SURELY_MOVED), 1 - margin)
    early = reaches(low) - 1 - ramp * max(low + margin - shares[0], 0)
    late = reaches(high) + ramp * max(shares[1] - (high - margin), 0)
    return Moment(*(trace.start_s + (first + index) * trace.interval_s for index in (early, late)))


@dataclass(frozen=True)
class Timing:
    traces: Mapping[str, Trace]  # by pin
    start: Moment
    end: Moment

    @property
    def seconds(self) -> float:
        return self.end.middle - self.start.middle

    @property
    def well_resolved(self) -> bool:
        return self.seconds >= _FEWEST_SAMPLES * self._any_trace.interval_s

    @property
    def _any_trace(self) -> Trace:
        return next(iter(self.traces.values()))

    def measured(self, timebase: Accuracy) -> Measured:
        # One term for both edges: the trigger ties their sampling errors together.
        edges = (self.start.late - self.start.early + self.end.late - self.end.early) / 2
        terms = (bounded("Placing of the edges", edges), specified("Time base", timebase, self.seconds))
        return Measured(self.seconds, terms)

    def waveform(self, slot: Slot, ambient_c: float) -> Waveform:
        return Waveform(
            symbol=slot.symbol,
            conditions=slot.conditions(ambient_c),
            start_s=self._any_trace.start_s,
            interval_s=self._any_trace.interval_s,
            channels={pin: _samples(trace).round(4).tolist() for pin, trace in self.traces.items()},
            edges_s=(self.start.middle, self.end.middle),
        )


def time_step_response(
    traces: Mapping[str, Trace], shares: tuple[float, float], least_v: float = 0.0
) -> Timing | None:
    """From the first trace passing the threshold, at `shares` of its step, to the second starting to move.

    The second must move by `least_v`, and that way: in a short record, mains hum looks like a step.
    """
    stimulus, response = traces.values()
    moved_v = median(response.volts[-_LEVEL_SAMPLES:]) - median(response.volts[:_LEVEL_SAMPLES])
    if least_v and moved_v / least_v < 1:
        return None
    start, end = _step_in(stimulus, shares), _step_in(response, ONSET)
    return Timing(traces, start, end) if start and end and end.late > start.early else None


def time_until_trigger(traces: Mapping[str, Trace], shares: tuple[float, float]) -> Timing | None:
    """From the first trace passing the threshold to the edge that triggered the scope."""
    stimulus = next(iter(traces.values()))
    start, sample_s = _step_in(stimulus, shares), stimulus.interval_s
    return Timing(traces, start, Moment(-sample_s / 2, sample_s / 2)) if start and start.early < 0 else None


def _step_in(trace: Trace, shares: tuple[float, float]) -> Moment | None:
    coarser = (averaged(trace, samples) for samples in _AVERAGING)
    return next(filter(None, (find_step(each, smoothed(each), 0, shares) for each in coarser)), None)


def _find_rise_of_current(vm: Trace, volts: Samples, shares: tuple[float, float]) -> Moment | None:
    """The FETs warm up in a pulse and their drop creeps on, so the step's top is taken soon after it."""
    half = find_step(vm, volts, 0, (0.0, 0.5))
    if half is None:
        return None
    risen_s = half.early + _RISEN_IN_HALVES * (half.late - half.early)
    end = round((risen_s - vm.start_s) / vm.interval_s) + _LEVEL_SAMPLES
    return find_step(vm, volts[:end], 0, shares) or find_step(vm, volts, 0, shares)


def time_current_trip(vm: Trace, shares: tuple[float, float]) -> Timing | None:
    """VM alone shows both: the current's drop across the FETs, then their opening at time zero."""
    for samples in _AVERAGING:
        trace = averaged(vm, samples)
        volts = smoothed(trace)
        opening = round(-trace.start_s / trace.interval_s)
        if start := _find_rise_of_current(trace, volts[: max(opening - 2, 0)], shares):
            after_rise = round((start.late - trace.start_s) / trace.interval_s)
            plateau = max(after_rise, opening - 3 * _LEVEL_SAMPLES)
            if end := find_step(trace, volts[plateau : opening + 3 * _LEVEL_SAMPLES], plateau, ONSET):
                is_sharp = (
                    end.late - end.early < _SHARP_SAMPLES * trace.interval_s
                )  # the trigger then places it
                return Timing(
                    {"VM": vm}, start, Moment(-vm.interval_s, vm.interval_s / 2) if is_sharp else end
                )
    return None
