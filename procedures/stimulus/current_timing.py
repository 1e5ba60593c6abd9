"""Trips a part with ample current, and times that: on the scope, or else by the width of the pulse."""

import math
from contextlib import suppress
from functools import partial

from instruments.roles import Capture, Scope, Window
from procedures.analysis.edges import time_current_trip
from procedures.analysis.hints import Window as Bounds
from procedures.analysis.threshold import UnsteadyError
from procedures.harness.aborts import MeasurementError
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial
from procedures.harness.wiring import VM_CHANNEL
from procedures.results.findings import Bracketed, Finding, Measured, Unmeasured
from procedures.results.record import Method
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.delays import (
    HALVED_AT_V,
    Crossing,
    Delay,
    PulseWidthDelay,
    ScopeDelay,
    Traces,
    slow_comparator,
)
from procedures.stimulus.drives import Drive
from procedures.stimulus.trip_level import AMPLE_OVERDRIVE, TripLevel, longest_pulse, steps_of
from procedures.stimulus.trip_sensors import SmuSensor
from procedures.units import show

_ENOUGH_OVERDRIVE = (0.35, 1.6)  # times the one that is aimed at
_FAR_WITHOUT_HARM = 1.0  # where no faster level is near
_SHARP_EDGE = 0.01  # of the delay: the middle of such an edge is as good as any point, and easier to see
FASTER_LEVEL = 0.5  # of a delay: so quick a trip may be the next level's
_HALVED_AT, _REPEATS_ABOVE = 0.01, 0.05  # overdrives
_SMALLEST_STEP_V = 0.025  # that a scope shows through a 10x probe
_LOWEST_TRIGGER_V = 0.15
_OUTLASTS = 1.4  # of a delay, with its jitter, in a pulse that may come short
_PULSES_TRIED, _WIDER = 3, 1.2
_DELAY_FOLLOWS_VDD = 0.1  # from one corner to the next: a guess, which only saves probes


def lacks_timer(rig: Rig, drive: Drive, delays: Bounds) -> str | None:
    if drive.edge_s(1.0) > sum(delays) / 2:
        return "It needs an electronic load: a supply's current rises too slowly to time this."
    if rig.scope or _can_time_by_width(drive, delays):
        return None
    return f"It needs a scope, or a load that times pulses of {show(delays[0], 's', 2)}."


def _can_time_by_width(drive: Drive, delays: Bounds) -> bool:
    return drive.pulses is not None and max(drive.pulses.shortest_s, drive.edge_s(1.0)) <= delays[0] / 2


def vm_capture(direction: int, volts: float, drop: float, record_s: float) -> Capture:
    """Shows the drop across the FETs, and triggers well above it, where they have opened."""
    trigger = min(max(float(f"{2.8 * drop:.2g}"), _LOWEST_TRIGGER_V), (drop + 2 * volts) / 3)
    window = {VM_CHANNEL: Window(*sorted(direction * each for each in (-0.2 * trigger, 1.3 * trigger)))}
    return Capture(window, VM_CHANNEL, direction * trigger, direction > 0, 1.1 * record_s, 0.06 * record_s)


def is_timed_by_width(rig: Rig, drive: Drive, delays: Bounds) -> bool:
    return rig.scope is None and not lacks_timer(rig, drive, delays)


def likely_delay(trial: Trial, level: TripLevel) -> Bounds:
    for slot, found in trial.findings.items():
        if slot.symbol == level.delay.symbol and isinstance(found, Measured):
            return found.value * (1 - _DELAY_FOLLOWS_VDD), found.value * (1 + _DELAY_FOLLOWS_VDD)
    return level.delays


def _surely_passed(threshold: Measured | Bracketed, seen: float) -> float:
    """A threshold that is unsure by its heat may be passed only once the die has warmed."""
    return seen + threshold.uncertainty / 2 if isinstance(threshold, Measured) else seen


class TimedTrip:
    """A pulse that has tripped the part, with its delay if the bench can time one."""

    def __init__(self, path: CurrentPath, level: TripLevel, amps: float, width_s: float) -> None:
        self.amps, self.width_s = amps, width_s
        self._path, self._level = path, level
        self._delay: Delay | None = None
        self._overdrive = 0.0

    @classmethod
    def attempt(
        cls,
        path: CurrentPath,
        level: TripLevel,
        amps: float,
        width_s: float,
        *,
        logged: bool = True,
        next_a: float | None = None,
    ) -> "TimedTrip | None":
        """None if the part does not trip. `next_a` is the height of the pulse that is likely to follow."""
        trip = cls(path, level, steps_of(path, width_s).nearest(amps), width_s)
        tripped = trip._pulse(width_s)
        if logged:
            path.trial.log_unless_staircase(level.threshold, trip.amps, tripped)
        if tripped and not lacks_timer(path.rig, path.drive, level.delays):
            trip._delay = trip._on_scope(next_a) or trip._by_width()
        return trip if tripped else None

    @classmethod
    def attempt_by_widths(cls, path: CurrentPath, level: TripLevel, amps: float) -> "TimedTrip | None":
        """The pulses that time the part also show that it trips. None unless it does so in good time."""
        trip = cls(path, level, steps_of(path, level.width_s).nearest(amps), level.width_s)
        trip._delay = trip._by_width()
        if trip.longest_delay_s >= level.width_s:
            return None
        path.trial.log_unless_staircase(level.threshold, trip.amps, True)
        return trip

    @property
    def seconds(self) -> Measured | None:
        found = self._delay.value() if self._delay else None
        return found if isinstance(found, Measured) else None

    @property
    def longest_delay_s(self) -> float:
        return self._delay.value().high if self._delay else self.width_s

    def at_ample_overdrive(self, threshold: Measured | Bracketed, seen: float) -> "TimedTrip":
        """This trip, or another where this one was too near the threshold or needlessly far from it."""
        is_alone = self._level.overdrive == AMPLE_OVERDRIVE  # else more current may reach the second level
        seen = _surely_passed(threshold, seen) if is_alone else seen
        wanted, overdrive = self._level.overdrive - 1, self.amps / seen - 1
        amps = steps_of(self._path, self.width_s).nearest(self._level.overdrive * seen)
        most = _FAR_WITHOUT_HARM if is_alone else _ENOUGH_OVERDRIVE[1] * wanted
        too_near = overdrive < _ENOUGH_OVERDRIVE[0] * wanted and amps > 1.02 * self.amps
        too_far = overdrive > most and amps > 2 * self._path.drive.rest_a
        if lacks_timer(self._path.rig, self._path.drive, self._level.delays) or not (too_near or too_far):
            return self
        again = TimedTrip.attempt(self._path, self._level, amps, self.width_s, logged=False)
        quick_s = min(FASTER_LEVEL * self.longest_delay_s, self._level.delays[0])
        is_next_level = again is not None and self._delay and again.longest_delay_s < quick_s
        return self if again is None or (too_near and is_next_level) else again

    def finding(
        self, threshold: Measured | Bracketed, seen: float, *, as_is: bool = False, most_a: float = math.inf
    ) -> Finding:
        """The overdrive counts from `seen`. `as_is` leaves the comparator's slowness in, to study it."""
        trial, jitter = self._path.trial, self._path.trial.unit.jitter
        if self._delay is None and self._level.timer_starts_at:
            return Bracketed(
                high=self.width_s,
                note="The part opened too soon after the edge for the scope to tell them apart.",
            )
        if self._delay is None and trial.rig.scope and self._is_visible:
            raise MeasurementError("The scope did not show the trip. Its channel 2 belongs on VM.")
        if self._delay is None:
            return Unmeasured(f"A pulse of {show(self.amps, 'A', 3)} could not be timed on this bench.")
        starts = self._level.timer_starts_at or (threshold.low, threshold.high)
        is_sharp = self._path.drive.edge_s(self.amps) < _SHARP_EDGE * self._level.delays[0]
        rest_a = self._path.drive.rest_a
        self._delay.crossing = Crossing(0.5, 0.5) if is_sharp else Crossing.of(rest_a, self.amps, starts)
        cold = _surely_passed(threshold, seen)
        self._overdrive = 1.0 if as_is else max(min(self.amps, most_a) / cold - 1, 0.0)
        try:
            if trial.method is not Method.LIMITS and not trial.adds_a_corner(self._level.delay, jitter):
                self._delay.confirm()
            return trial.decide(self._level.delay, self)
        except MeasurementError:
            if self._overdrive > _REPEATS_ABOVE:
                raise
            return Unmeasured(f"It does not repeat at {show(self.amps, 'A', 3)}, so near its threshold.")

    def value(self) -> Measured | Bracketed:
        assert self._delay is not None
        found, edge_s = self._delay.value(), self._path.drive.edge_s(self.amps)
        if isinstance(found, Bracketed):
            return found
        if found.value <= 1.2 * edge_s:
            note = (
                "The part opened while the current was still rising, so this bench can only bound the delay."
            )
            return Bracketed(high=max(found.high, 1.2 * edge_s), note=note)
        above = (
            f", at least {self._overdrive:.0%} above the threshold".replace("%", " %")
            if self._overdrive != 1
            else ""
        )
        found = found.adding(note=f"The pulse was {show(self.amps, 'A', 3)}{above}.")
        return slow_comparator(found, self._overdrive, self._halved_at)

    def refine(self) -> bool:
        return self._delay is not None and self._delay.refine()

    @property
    def _halved_at(self) -> float:
        """A controller compares the drop across its FETs, of which a few millivolts are a larger share."""
        if self._path.trial.part.fets != "external":
            return _HALVED_AT
        return max(_HALVED_AT, HALVED_AT_V * (1 + self._overdrive) / (self.amps * self._path.fet_ohms))

    @property
    def _is_visible(self) -> bool:
        return (self.amps - self._path.drive.rest_a) * self._path.fet_ohms >= _SMALLEST_STEP_V

    def _pulse(self, record_s: float) -> bool:
        path = self._path
        capture = vm_capture(path.direction, path.volts, self.amps * path.fet_ohms, record_s)
        return path.pulse(self.amps, self.width_s, capture if self._is_visible else None).tripped

    def _on_scope(self, next_a: float | None) -> Delay | None:
        path, scope = self._path, self._path.rig.scope
        if scope is None or not self._is_visible:
            return None

        delay = ScopeDelay(
            path.trial,
            self._level.delay,
            partial(self._shoot, scope),
            lambda traces, shares: time_current_trip(traces[VM_CHANNEL], shares),
        )
        with path.rig.together():
            if next_a:
                path.drive.shape(min(next_a, self.amps), self.width_s)
            first = scope.fetch(0.5)
            if isinstance(path.sensor, SmuSensor):  # the others release by the load, which is busy
                path.recover()
        if not delay.start(first, self.width_s, 0.0):
            return None
        return delay if not delay.was_missed or self._trips_within(delay.value().high) else None

    def _shoot(self, scope: Scope, record_s: float) -> Traces | None:
        """In a pulse that outlasts the delay by far: else only its shorter timings would count."""
        wanted_s = _OUTLASTS * timed.value if (timed := self.seconds) else 0.0
        for _ in range(_PULSES_TRIED):
            longest_s = longest_pulse(self._path, self._level, self.amps)
            self.width_s = max(self.width_s, min(float(f"{wanted_s:.2g}"), longest_s))
            if self._pulse(record_s):
                return scope.fetch(0.5)
            wanted_s = _WIDER * self.width_s
        self._path.require_current()  # says so if the source is the cause
        raise MeasurementError(f"The part tripped at {show(self.amps, 'A', 3)} once, and then no more.")

    def _trips_within(self, seconds: float) -> bool:
        """A shorter record may begin inside the pulse, where mains hum can pass for its edge."""
        drive = self._path.drive
        if drive.pulses is None:
            return True
        width_s = round(max(2 * (seconds + drive.edge_s(self.amps)), drive.pulses.shortest_s), 6)
        return width_s >= self.width_s or self._path.pulse(self.amps, width_s).tripped

    def _by_width(self) -> Delay | None:
        path, level, pulses = self._path, self._level, self._path.drive.pulses
        if pulses is None or not _can_time_by_width(path.drive, level.delays):
            return None
        shortest = max(pulses.shortest_s, level.delays[0] / 50)
        longest = min(1.5 * self.width_s, max(longest_pulse(path, level, self.amps), self.width_s))
        with suppress(MeasurementError, UnsteadyError):  # the current is too near the threshold
            return PulseWidthDelay(
                path.trial,
                level.delay,
                lambda width_s: path.pulse(self.amps, width_s).tripped,
                likely_delay(path.trial, level),
                (shortest, longest),
                path.drive.edge_s(self.amps),
            )
        return None
