"""Methods 3 and 4: discharge overcurrent (IIOV1, tIOV1) and charge overcurrent (ICHOC, tCHOC).

At one VDD, raise the current in steps until the part turns it off, and time that. Each step is a
pulse that outlasts the delay: a steady current would measure the thermal shutdown instead.
"""

import math
from functools import partial

from instruments.roles import Scope
from procedures.harness.aborts import OpensAtRest
from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, SetUps, Trial, expected, first_slot, rest_vdd
from procedures.harness.wiring import Wiring
from procedures.parts.model import Part
from procedures.results.findings import Bracketed, Finding, Measured, Observed, Unmeasured
from procedures.results.slot import Slot
from procedures.stimulus.current_path import CurrentPath, path_volts
from procedures.stimulus.current_timing import TimedTrip, lacks_timer, vm_capture
from procedures.stimulus.drive_choice import lacks_drive, resting_current
from procedures.stimulus.drives import Drive
from procedures.stimulus.first_trip import first_pulse, first_trip, never_tripped
from procedures.stimulus.path_gauges import ohms_at
from procedures.stimulus.trip_current import TripCurrent
from procedures.stimulus.trip_level import (
    Flow,
    TripLevel,
    highest_current,
    lacks_reach,
    open_path,
    pulse_width,
    steps_of,
    steps_up_to,
)
from procedures.stimulus.wirings import path_wiring
from procedures.units import show

_SLOW_PART = 10
_CLEAR_OF_VDL_V = 0.03
_SHARE_OF_HEAT = 0.4  # of what one pulse may have, since the part is not what it is said to be
_WORTH_A_HIGHER_RANGE = 1.2


class Overcurrent(Procedure):
    def __init__(self, part: Part, flow: Flow, vdd: float | None) -> None:
        self._vdd = vdd or rest_vdd(part)
        self.name = f"{flow.name} at {self._vdd:g} V"
        self.slots = (Slot(flow.threshold, vdd), Slot(flow.delay, vdd))
        self._part, self.flow = part, flow
        self._is_stated = part.first(flow.threshold) is not None
        self.gains_from = (first_slot(part, "tCU"),) if flow.waits_tcu(part) else ()

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        drive, delays = self.flow.drive(rig, self._part), self.flow.delays(self._part)
        if drive is None:
            return lacks_drive(rig, self.flow.direction)
        lack = lacks_reach(drive, self._part, self.slots[0], pulse_width(drive, delays[1]))
        return lack or (lacks_timer(rig, drive, delays) if slot.symbol == self.flow.delay else None)

    def wiring(self, rig: Rig) -> Wiring:
        return path_wiring(rig, self.flow.direction)

    def warm_up(self, trial: Trial) -> SetUps:
        """For the first pulse, which a load may be set to while the last test's path is still in place."""
        rig, drive = trial.rig, self._drive(trial)
        volts, highest = path_volts(trial, drive), highest_current(self._part, drive)

        def pulse() -> tuple[float, float]:
            level = self._level(trial, drive, highest)
            amps, width_s = first_pulse(trial, drive, level)
            return steps_up_to(drive, highest, max(width_s, level.width_s)).nearest(amps), width_s

        def set_scope_up(scope: Scope) -> None:
            amps, width_s = pulse()
            scope.set_up(vm_capture(drive.direction, volts, amps * ohms_at(trial, self._vdd), width_s))

        jobs = drive.set_ups(volts, highest, pulse)
        return {**jobs, "scope": partial(set_scope_up, rig.scope)} if rig.scope else jobs

    def run(self, trial: Trial) -> None:
        drive = self._drive(trial)
        level = self._level(trial, drive, highest_current(self._part, drive))
        try:
            path = open_path(trial, self.flow, width_s=first_pulse(trial, drive, level)[1])
        except OpensAtRest:
            rest = resting_current(self._part)
            reason = f"The part opens at the resting current of {show(rest, 'A')}."
            trial.findings |= zip(
                self.slots, (Bracketed(high=1.3 * rest, note=reason), Unmeasured(reason)), strict=True
            )
            return
        try:
            path.set_corner(self._vdd)
            self._measure(path)
        except OpensAtRest:
            state = "overcharge" if self._vdd > trial.rest_vdd else "overdischarge"
            trial.findings |= dict.fromkeys(
                self.slots, Unmeasured(f"At this VDD the part is in {state}, or about to be.")
            )

    def _measure(self, path: CurrentPath) -> None:
        trial, level = path.trial, self._level(path.trial, path.drive, path.highest)
        trip = first_trip(path, level, stated=self._is_stated)
        if trip is None and self._is_stated:  # a value, even far out, tells another part from a dead one
            path, trip = self._with_all_that_is_allowed(path, level)
        if trip is None:
            trial.findings |= zip(self.slots, self._no_trip(path, level), strict=True)
        elif self._may_be_overdischarge(path, trip.amps):
            reason = (
                "The leads' drop takes VDD too near VDL. Use shorter leads, or a supply for the current path."
            )
            trial.findings |= dict.fromkeys(self.slots, Unmeasured(reason))
        else:
            current = TripCurrent(path, level, trip)
            threshold = current.measure()
            if not path.tripped:
                path.require_current()
            trial.findings[level.threshold] = threshold
            if level.delay in trial.wanted:
                with trial.own_trouble(level.delay):
                    trial.findings[level.delay] = current.delay(threshold)
            path.leave()

    def _drive(self, trial: Trial) -> Drive:
        drive = self.flow.drive(trial.rig, self._part)
        assert drive is not None
        return drive

    def _level(self, trial: Trial, drive: Drive, highest: float) -> TripLevel:
        part, flow, (threshold, delay) = self._part, self.flow, self.slots
        delays = flow.delays(part)
        # A pulse as long as tCU's limit may be too hot to reach the threshold, so it fits this part's tCU.
        own = trial.findings.get(first_slot(part, "tCU")) if flow.waits_tcu(part) else None
        width_s = pulse_width(drive, 1.08 * own.high if isinstance(own, Measured) else delays[1])
        reach = steps_up_to(drive, highest, width_s).stop
        bounds = expected(part, flow.threshold, threshold.vdd) if self._is_stated else (drive.rest_a, reach)
        return TripLevel(
            threshold, delay, bounds, delays, width_s, _SLOW_PART * delays[1], flow.overdrive(part)
        )

    def _with_all_that_is_allowed(
        self, path: CurrentPath, level: TripLevel
    ) -> tuple[CurrentPath, TimedTrip | None]:
        reach = path.drive.reach(level.width_s / _SHARE_OF_HEAT)
        if reach < _WORTH_A_HIGHER_RANGE * path.highest:
            return path, None
        amps, path = path.highest, open_path(path.trial, self.flow, round(reach, 1) - 0.1)
        path.set_corner(self._vdd)
        while amps < path.highest:
            amps = min(1.5 * amps, path.highest)
            if trip := TimedTrip.attempt(path, level, amps, level.width_s):
                return path, trip
        return path, None

    def _no_trip(self, path: CurrentPath, level: TripLevel) -> tuple[Finding, Finding]:
        if self._is_stated:
            return never_tripped(path, level)
        path.require_current()
        highest = show(steps_of(path, level.width_s).nearest(math.inf), "A", 3)
        reason = f"It did not trip at {highest}, the safe ceiling. The datasheet gives no value."
        return Observed(reason), Unmeasured(reason)

    def _may_be_overdischarge(self, path: CurrentPath, amps: float) -> bool:
        sag = path.sag(amps)
        known = path.trial.findings.get(first_slot(self._part, "VDL"))
        highest_vdl = getattr(known, "high", expected(self._part, "VDL")[1])
        return sag > 0.005 and path.corner - sag < highest_vdl + _CLEAR_OF_VDL_V
