"""The faster levels of discharge overcurrent: IIOV2 with tIOV2, and ISHORT with tSHORT.

Every level opens the same FET, so only its delay tells it apart: the pulses here are too short for
the level below to act.
"""

from functools import partial

from instruments.errors import BenchError
from procedures.biased import DISCHARGING
from procedures.collapsed_cell import CollapsedCell
from procedures.current_levels import (
    Stopwatch,
    gates,
    lacks_reach,
    never_tripped,
    span_up_to,
    threshold_of,
    timing_current,
)
from procedures.current_path import CurrentPath
from procedures.drives import drive_for
from procedures.edges import NEEDS_SCOPE
from procedures.findings import Bracketed, Measured, Unmeasured
from procedures.part import Part
from procedures.record import Method
from procedures.results import Slot
from procedures.rig import Rig
from procedures.search import Probe, bisect, go_no_go, staircase
from procedures.trial import REST_VDD, Procedure, Trial, expected, first_slot
from procedures.units import show

_DELAYS = {"IIOV2": "tIOV2", "ISHORT": "tSHORT"}
_NAMES = {"IIOV2": "second overcurrent level", "ISHORT": "short circuit"}
_PATH_V = 5.0  # tens of amperes need every volt that the VM rating leaves
_SEARCHED_PAST_LIMIT = 1.25
_SHARE_OF_SLOWER_DELAY = 0.7
_SLOW_PART = 5


class FastLevel(Procedure):
    stresses = True

    def __init__(self, part: Part, threshold: Slot) -> None:
        self._vdd = threshold.vdd or REST_VDD
        self.name = f"{_NAMES[threshold.symbol]} at {self._vdd:g} V"
        self._threshold, self._delay = threshold, Slot(_DELAYS[threshold.symbol], threshold.vdd)
        self._collapsed = self._vdd < expected(part, "VDL")[1]
        self.slots = (threshold,) if self._collapsed else (threshold, self._delay)
        below = "IIOV2" if threshold.symbol == "ISHORT" and part.first("IIOV2") else "IIOV1"
        self._first_level = Slot("IIOV1", first_slot(part, "IIOV1").vdd or REST_VDD)
        self._slower = Slot("tIOV" + below[-1], first_slot(part, below).vdd or REST_VDD)
        self.needs = (self._first_level, self._slower)
        self._part = part
        self._longest_s = expected(part, self._delay.symbol)[1]

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        drive = drive_for(rig, DISCHARGING)
        if drive and not (drive.pulses and drive.pulses.shortest_s <= self._longest_s):
            return f"It needs a load that times pulses of {show(self._longest_s, 's', 2)}."
        if drive and drive.feeds_vdd:
            return "It needs a supply for the current path: on VDD's own, the leads would drop too much."
        if self._collapsed and not (rig.vdd.spec.four_quadrant and rig.smu_bias):
            return "It needs SMUs on VDD and VM: the pulse must come before the part goes into overdischarge."
        lack = lacks_reach(drive, self._part, self._threshold, self._longest_s)
        return lack or (None if rig.scope else NEEDS_SCOPE)

    def run(self, trial: Trial) -> None:
        first_level, slower = (trial.findings.get(slot) for slot in self.needs)
        if not (isinstance(first_level, Measured | Bracketed) and isinstance(slower, Measured)):
            reason = "The level below did not trip, so more current was not risked."
            trial.findings |= dict.fromkeys(self.slots, Unmeasured(reason))
            return
        drive = drive_for(trial.rig, DISCHARGING)
        assert drive is not None
        slot, bounds = self._threshold, expected(self._part, self._threshold.symbol, self._threshold.vdd)
        ceiling = min(_SEARCHED_PAST_LIMIT * bounds[1], drive.reach(self._longest_s))
        width = min(_SHARE_OF_SLOWER_DELAY * slower.value, _SLOW_PART * self._longest_s)
        path = CurrentPath.open(trial, DISCHARGING, ceiling, width, _PATH_V)
        path.set_corner(REST_VDD if self._collapsed else self._vdd)
        width = min(width, 0.99 * trial.rig.envelope.pulse_width(ceiling))
        span = span_up_to(path, ceiling, width)

        stopwatch = Stopwatch(path)
        # The datasheets count these delays from the first level's detection.
        timed = partial(stopwatch.trips, width_s=width, counts_from=(first_level.low, first_level.high))
        pulse: Probe = partial(path.pulse, width_s=width)
        if self._collapsed:
            pulse = CollapsedCell(path, self._vdd, width).trips
        probe = trial.logged(slot, pulse)
        edge = go_no_go(probe, gates(path, slot, span, bounds))
        if edge is None and trial.method is Method.STAIRCASE:
            edge = staircase(probe, span)
        edge = edge or bisect(probe, span, trial.hints.window(slot, {}) or bounds)
        if edge.switches is None:
            trial.findings |= zip(
                self.slots, never_tripped(path, slot, edge.holds or 0.0, width), strict=False
            )
            return
        if not self._collapsed and not timed(span.nearest(timing_current(path, edge.switches))):
            raise BenchError(f"The part tripped at {show(edge.switches, 'A')}, then held more. Reseat it.")
        path.require_current()
        trial.findings[slot] = threshold_of(path, slot, edge, span)
        stopwatch.report(self._delay)
