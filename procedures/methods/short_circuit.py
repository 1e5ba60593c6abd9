"""The faster levels of discharge overcurrent: IIOV2 with tIOV2, and ISHORT with tSHORT.

Every level opens the same FET, so only its delay tells it apart: the pulses here are too short for
the level below to act.
"""

import math

from procedures.analysis.edges import NEEDS_SCOPE
from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, Trial, expected, first_slot, rest_vdd
from procedures.harness.wiring import DISCHARGING, Wiring
from procedures.parts.model import Part
from procedures.results.findings import Bracketed, Finding, Measured, Observed, Unmeasured
from procedures.results.slot import Slot
from procedures.stimulus.collapsed_cell import CollapsedCell
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.drive_choice import lacks_drive
from procedures.stimulus.first_trip import deliverable, first_trip, never_tripped
from procedures.stimulus.trip_current import TripCurrent
from procedures.stimulus.trip_level import DISCHARGE, TripLevel, lacks_reach, pulse_width, steps_of
from procedures.stimulus.wirings import path_wiring
from procedures.units import show

_DELAYS = {"IIOV2": "tIOV2", "ISHORT": "tSHORT"}
_NAMES = {"IIOV2": "second overcurrent level", "ISHORT": "short circuit"}
_PATH_V = 5.5  # tens of amperes need every volt that the VM rating leaves
_SEARCHED_PAST_LIMIT = 1.25
_SHARE_OF_SLOWER_DELAY = 0.65


class FastLevel(Procedure):
    stresses = True

    def __init__(self, part: Part, threshold: Slot) -> None:
        self._vdd = threshold.vdd or rest_vdd(part)
        self.name = f"{_NAMES[threshold.symbol]} at {self._vdd:g} V"
        self._threshold, self._delay = threshold, Slot(_DELAYS[threshold.symbol], threshold.vdd)
        self._collapsed = self._vdd < expected(part, "VDL")[1]
        self.slots = (threshold,) if self._collapsed else (threshold, self._delay)
        below = "IIOV2" if threshold.symbol == "ISHORT" and part.first("IIOV2") else "IIOV1"
        first_vdd, below_vdd = (first_slot(part, each).vdd or rest_vdd(part) for each in ("IIOV1", below))
        self.needs = (Slot("IIOV1", first_vdd), Slot("tIOV" + below[-1], below_vdd))
        self._part = part
        self._delays = expected(part, self._delay.symbol)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        drive, longest_s = DISCHARGE.drive(rig, self._part), self._delays[1]
        if drive is None:
            return lacks_drive(rig, DISCHARGING)
        if not (drive.pulses and drive.pulses.shortest_s <= longest_s):
            return f"It needs a load that times pulses of {show(longest_s, 's', 2)}."
        if drive.feeds_vdd:
            return "It needs a supply for the current path: on VDD's own, the leads would drop too much."
        if self._collapsed and not (rig.vdd.spec.four_quadrant and rig.smu_bias):
            return "It needs SMUs on VDD and VM: the pulse must come before the part goes into overdischarge."
        return lacks_reach(drive, self._part, self._threshold, longest_s) or (
            None if rig.scope else NEEDS_SCOPE
        )

    def wiring(self, rig: Rig) -> Wiring:
        return path_wiring(rig, DISCHARGING)

    def run(self, trial: Trial) -> None:
        first_level, slower = (trial.findings.get(slot) for slot in self.needs)
        if not (isinstance(first_level, Measured | Bracketed) and isinstance(slower, Measured)):
            reason = "The level below did not trip, so more current was not risked."
            trial.findings |= dict.fromkeys(self.slots, Unmeasured(reason))
            return
        drive, slot = DISCHARGE.drive(trial.rig, self._part), self._threshold
        assert drive is not None
        bounds, longest_s = expected(self._part, slot.symbol, slot.vdd), _SHARE_OF_SLOWER_DELAY * slower.low
        ceiling = min(_SEARCHED_PAST_LIMIT * bounds[1], drive.most)
        width_s = min(pulse_width(drive, self._delays[1], ceiling), longest_s)
        starts = (max(first_level.low, 0.0), first_level.high)
        level = TripLevel(slot, self._delay, bounds, self._delays, width_s, longest_s, timer_starts_at=starts)
        path = CurrentPath.open(trial, drive, ceiling, width_s, _PATH_V)
        path.set_corner(trial.rest_vdd if self._collapsed else self._vdd)
        cell = CollapsedCell(path, self._vdd) if self._collapsed else None
        trip = cell.first_trip(level) if cell else first_trip(path, level)
        if trip is None:
            trial.findings |= zip(self.slots, self._no_trip(path, level), strict=False)
            return
        current = TripCurrent(path, level, trip, cell.pulse if cell else None)
        threshold = current.measure()
        path.require_current()
        most_a = deliverable(path)
        if not cell and self._delay in trial.wanted:
            with trial.own_trouble(self._delay):
                trial.findings[self._delay] = current.delay(threshold, most_a)
        path.recover()
        trial.findings[slot] = _within_the_loop(threshold, most_a)

    def _no_trip(self, path: CurrentPath, level: TripLevel) -> tuple[Finding, Finding]:
        row = path.trial.row(self._threshold)
        if row and row.max is not None:
            return never_tripped(path, level)
        path.require_current()
        tried = show(steps_of(path, level.width_s).nearest(math.inf), "A", 3)
        reason = f"It did not trip in pulses set to {tried}. The datasheet gives no maximum."
        return Observed(reason), Unmeasured(reason)


def _within_the_loop(threshold: Measured | Bracketed, most: float) -> Measured | Bracketed:
    """Past the most that the loop carries, the load draws less than its setting."""
    if not isinstance(threshold, Measured) or threshold.value < most:
        return threshold
    note = f"The loop may carry as little as {show(most, 'A', 3)}, so less may have flowed than was set."
    return Bracketed(min(most, threshold.low), threshold.high, note)
