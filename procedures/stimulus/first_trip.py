"""Looks for a pulse that trips the part, and says what it means if none does."""

import math

from procedures.analysis.search import bisect
from procedures.harness.trial import Trial, expected
from procedures.results.findings import Bracketed, Failed, Finding, Measured, Unmeasured
from procedures.stimulus.current_budget import drawn
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.current_timing import FASTER_LEVEL, TimedTrip, is_timed_by_width, likely_delay
from procedures.stimulus.delays import first_width
from procedures.stimulus.drives import OUTPULLING_A, Drive
from procedures.stimulus.path_checks import require_no_bypass
from procedures.stimulus.pulse_check import time_a_pulse
from procedures.stimulus.trip_current import first_probe
from procedures.stimulus.trip_level import AMPLE_OVERDRIVE, TripLevel, longest_pulse, steps_of
from procedures.units import show

_OVER_THE_LIMIT = 1.12
_SECOND_LEVEL_BY_HEAT = 1.2  # of the shortest delay of a good part
_SLOW_PART_HEAT = 0.5  # of what one pulse may have: a part that never trips gets several
_OTHER_CORNER_MARGIN = 1.15  # before "never trips" is said where the limits do not apply


def first_pulse(trial: Trial, drive: Drive, level: TripLevel) -> tuple[float, float]:
    """Its height and width. It is well past where this part is likely to trip, so the part ends it."""
    slot, row = level.threshold, trial.part.first(level.threshold.symbol)
    if slot.vdd is not None and (known := trial.hints.from_corners(slot, trial.thresholds)):
        amps = level.overdrive * sum(known) / 2
    elif row is None or row.max:
        amps = _OVER_THE_LIMIT * level.bounds[1]
    else:
        amps = 1.04 * level.overdrive * row.nominal
    if is_timed_by_width(trial.rig, drive, level.delays):
        return amps, first_width(trial, likely_delay(trial, level))
    if trial.adds_a_corner(slot, trial.unit.current_scatter):  # as in its search: a new width is slow
        return amps, min(trial.unit.short_pulse_s.get(slot.symbol, level.width_s), level.width_s)
    return amps, level.width_s


def first_trip(path: CurrentPath, level: TripLevel, *, stated: bool = True) -> TimedTrip | None:
    """By ample current, then by longer pulses for a slow part, then by all the current that is allowed."""
    (ample, first_s), width_s = first_pulse(path.trial, path.drive, level), level.width_s
    by_width = is_timed_by_width(path.rig, path.drive, level.delays)
    trip = TimedTrip.attempt_by_widths(path, level, ample) if by_width and stated else None
    widths = (width_s,) if by_width else (first_s, width_s)
    attempts = {(steps_of(path, width_s).nearest(ample), each): None for each in widths}
    if level.overdrive < AMPLE_OVERDRIVE:  # a faster level is near, so go up gently
        attempts |= {
            (steps_of(path, width_s).nearest(ample * level.overdrive**n), width_s): None for n in (1, 2, 3)
        }
    for amps in (steps_of(path, width_s).nearest(ample), _just_past_typical(path, level)) if stated else ():
        if (longest := longest_pulse(path, level, amps, _share_of_heat(level))) > 1.1 * width_s:
            attempts[amps, longest] = None
    attempts[steps_of(path, width_s).nearest(math.inf), width_s] = None
    if stated and (longest := longest_pulse(path, level, usual := _just_past_typical(path, level))) > width_s:
        attempts[usual, longest] = None
    tried = (TimedTrip.attempt(path, level, *each, next_a=first_probe(path, level)) for each in attempts)
    trip = trip or next(filter(None, tried), None)
    return _at_the_lowest_level(path, level, trip) if trip and _is_too_quick(trip, level) else trip


def _just_past_typical(path: CurrentPath, level: TripLevel) -> float:
    return steps_of(path, level.width_s).nearest(1.1 * sum(level.bounds) / 2)


def _share_of_heat(level: TripLevel) -> float:
    """A faster level is only tried on a part whose first level has tripped."""
    return 0.99 if level.timer_starts_at else _SLOW_PART_HEAT


def _is_too_quick(trip: TimedTrip, level: TripLevel) -> bool:
    """Where a second level is near, the warming die may reach that after some milliseconds."""
    share = _SECOND_LEVEL_BY_HEAT if level.overdrive < AMPLE_OVERDRIVE else FASTER_LEVEL
    return trip.longest_delay_s <= share * level.delays[0]


def _at_the_lowest_level(path: CurrentPath, level: TripLevel, quick: TimedTrip) -> TimedTrip:
    """Every level opens the same FET. The lowest is the one that long pulses find."""

    def width_at(amps: float) -> float:
        """A part that is nearly slow enough may just be a quick one, which longer pulses would only heat."""
        is_far_off = quick.longest_delay_s <= FASTER_LEVEL * level.delays[0]
        return max(longest_pulse(path, level, amps) if is_far_off else level.width_s, quick.width_s)

    probe = path.trial.logged(level.threshold, lambda amps: path.pulse(amps, width_at(amps)).tripped)
    span = steps_of(path, quick.width_s).up_to(quick.amps)
    lowest = bisect(probe, span, (quick.amps / 4, quick.amps), 0.03 * quick.amps).switches or quick.amps
    lowest = bisect(probe, span, (lowest - 0.03 * quick.amps, lowest), 0.03 * lowest).switches or lowest
    trip = quick
    for amps in (span.nearest(share * lowest) for share in (level.overdrive, 1.04)):
        for width_s in dict.fromkeys((quick.width_s, width_at(amps))):
            if found := TimedTrip.attempt(path, level, amps, width_s):
                if not _is_too_quick(found, level):
                    return found
                trip = found if trip is quick else trip
                break
    return trip


def never_tripped(path: CurrentPath, level: TripLevel) -> tuple[Finding, Finding]:
    """The findings for the threshold and its delay, once the bench has proved itself. Ends the path."""
    trial, slot = path.trial, level.threshold
    highest = drawn(path, slot.symbol, steps_of(path, level.width_s).nearest(math.inf))
    path.require_current()
    if path.drive.pulses and not trial.unit.pulses_play:
        time_a_pulse(trial, path.drive, path.highest, path.fet_ohms)
    proven = min(highest.low - trial.unit.current_scatter.worst(highest.value), deliverable(path))
    require_no_bypass(trial, path.drive, path.vdd)
    margin = 1.0 if trial.row(slot) else _OTHER_CORNER_MARGIN
    if proven > margin * expected(trial.part, slot.symbol, slot.vdd)[1]:
        longest = max(longest_pulse(path, level, _just_past_typical(path, level)), level.width_s)
        failed = Failed(
            f"The part did not trip up to {show(proven, 'A', 3)}, in pulses up to {show(longest, 's', 3)}."
        )
        return failed, failed
    note = f"It did not trip at {show(proven, 'A', 3)}, the most that could be driven through it here."
    return Bracketed(low=proven, note=note), Unmeasured(note)


def deliverable(path: CurrentPath) -> float:
    """The most that the source's voltage can push round the loop."""
    trips = (
        found.low
        for slot, found in path.trial.findings.items()
        if slot.symbol == "IIOV1" and isinstance(found, Measured | Bracketed) and math.isfinite(found.low)
    )
    path.recover()
    return path.drive.deliverable(max(0.8 * min(trips, default=math.inf), OUTPULLING_A))
