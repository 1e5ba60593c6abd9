"""The part in a current path: pulse it, see whether it tripped, and bring it back."""

import math
from collections.abc import Callable

from instruments.roles import Capture
from procedures.analysis.self_heating import Pulse
from procedures.harness.aborts import LateTripError, OpensAtRest
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial, expected, first_slot
from procedures.harness.wiring import DISCHARGING, Connection, Wiring
from procedures.results.findings import Measured
from procedures.results.record import Method
from procedures.stimulus.biased import PAST_DIODE_V, BiasedPart
from procedures.stimulus.drives import Drive
from procedures.stimulus.lead_drop import LeadDrop
from procedures.stimulus.path_checks import require_current, require_sound_leads
from procedures.stimulus.path_gauges import (
    for_these_fets,
    load_offset,
    ohms_at,
    ohms_by_scope,
)
from procedures.stimulus.sources import VDD_A, Level
from procedures.stimulus.trip_sensors import DriveSensor, MeterSensor, SmuSensor, TripSensor
from procedures.stimulus.wirings import path_wiring

PATH_V = 4.0
_UNDER_VDD_V = 3.0  # for a part whose sense pin is rated against VDD
_CLEAR_OF_THRESHOLD_V = 0.04
_NOISE_OF_THRESHOLD_V = 0.015  # a part so near may hold at first, and trip in the middle of a search
_UNMEASURED_THRESHOLD_V = 0.15  # how far past its limit it may lie
_SHORTEST_RELEASE_S = 0.01
_SECOND_LOOK_S = 1e-3  # so that no single reply says that a pulse was held


def path_volts(trial: Trial, drive: Drive, wanted: float = PATH_V) -> float:
    if trial.part.ratings.vm_from_vdd and wanted == PATH_V:
        wanted = _UNDER_VDD_V
    return trial.rest_vdd if drive.feeds_vdd else min(wanted, trial.rig.envelope.either_way_v)


class CurrentPath:
    """`highest` chooses the load's range, and `width_s` the pulses that it starts with."""

    vdd: Level

    def __init__(
        self,
        trial: Trial,
        drive: Drive,
        highest: float,
        width_s: float,
        volts: float = PATH_V,
        wiring: Wiring | None = None,
    ) -> None:
        self.trial, self.drive, self.direction = trial, drive, drive.direction
        self.rig: Rig = trial.rig
        self.volts, self.highest = path_volts(trial, drive, volts), highest
        self.corner = trial.rest_vdd
        self.tripped = False
        self.restarted = False  # a trip released only once the part had been without power
        self._has_released = False
        self.delay_s = math.inf  # how soon a trip ends a pulse, once that is known
        self._held_at: float | None = None  # the end of the last pulse, if that did not trip
        self._corner_ohms: float | None = None
        self._shape = (drive.direction, drive.pulses, highest, volts)
        self._width_s, self._wiring = width_s, wiring or path_wiring(trial.rig, drive.direction)
        self._start()

    @classmethod
    def open(
        cls, trial: Trial, drive: Drive, highest: float, width_s: float, volts: float = PATH_V
    ) -> "CurrentPath":
        """Resumes the last procedure's path if that is the same."""
        last = trial.setup
        if isinstance(last, cls) and last._shape == (drive.direction, drive.pulses, highest, volts):
            trial.rig.background.finish("load")
            last.delay_s = math.inf
            return last
        return cls(trial, drive, highest, width_s, volts)

    @property
    def fet_ohms(self) -> float:
        return self._corner_ohms or ohms_at(self.trial, self.corner)

    @property
    def always_released(self) -> bool:
        """It has tripped, and came back each time with no loss of power."""
        return self._has_released and not self.restarted

    @property
    def load_offset(self) -> Measured | None:
        """What the load draws over its setting, once that has been measured."""
        return self.trial.unit.load_offsets.get(self.drive.range())

    def set_corner(self, vdd: float) -> None:
        self.recover()
        self.corner, self._held_at, self._corner_ohms = vdd, None, None
        self._allow_for_heat()
        self.vdd.go(vdd)
        # In overcharge or overdischarge, pulses would go through a body diode, and heat the part far more.
        part, found = self.trial.part, self.trial.findings
        vcu = getattr(
            found.get(first_slot(part, "VCU")), "low", expected(part, "VCU")[0] - _UNMEASURED_THRESHOLD_V
        )
        vdl = getattr(
            found.get(first_slot(part, "VDL")), "high", expected(part, "VDL")[1] + _UNMEASURED_THRESHOLD_V
        )
        if not vdl + _CLEAR_OF_THRESHOLD_V < vdd < vcu - _CLEAR_OF_THRESHOLD_V:
            self.vdd.go(round(vdd + math.copysign(_NOISE_OF_THRESHOLD_V, vdd - self.trial.rest_vdd), 3))
            self._require_on_at_rest()
            self.vdd.go(vdd)
        if vdd < self.trial.rest_vdd:  # the FETs may have far more resistance there
            self._corner_ohms = self.sensor.gauge_the_fets()
            self._allow_for_heat()
        self.sensor.get_ready()

    def next_pulse(self, amps: float, width_s: float, rest_s: float = 0.0) -> Pulse:
        """As the die would feel it, if it were given after this rest."""
        stored = self.trial.unit.package.at(self.rig.clock.now() + rest_s)
        return Pulse(amps, width_s + self.drive.overrun_s, amps**2 * self.fet_ohms, stored)

    def pulse(
        self,
        amps: float,
        width_s: float,
        capture: Capture | None = None,
        fire: Callable[[], None] | None = None,
    ) -> Pulse:
        """`fire` replaces the plain trigger."""
        scope = self.rig.scope if capture else None
        if scope:
            self.rig.background.finish("scope")
        if not isinstance(self.sensor, SmuSensor):
            self.recover()
        with self.rig.together():
            self.drive.shape(amps, width_s)
            was_late = self._has_tripped_late()
            self.recover()
            self.drive.shape(amps, width_s)  # sends nothing, unless recovering took a restart
            self.drive.rewind()
            if scope and capture:
                scope.arm(capture)
        if was_late:
            raise LateTripError
        self.vdd.go(round(self.corner + self.lead_drop.made_up(self.corner, amps), 3))
        self.trial.cool_to(self.rig.envelope.room_in_package_c(amps, width_s))
        if scope:
            scope.wait_armed()
        pulse = self._fire(amps, width_s, fire or self.drive.fire)
        if not (pulse.tripped or fire) and self.drive.pulses and self.drive.pulses.may_be_skipped:
            pulse = self._fire(amps, width_s, self.drive.fire)
        return pulse

    def sag(self, amps: float) -> float:
        """How far VDD at the pin may fall short of the corner during a pulse."""
        return self.lead_drop.left(self.corner, amps)

    def recover(self) -> None:
        """Only an overcurrent releases with VDD where it is, so this also confirms the cause of a trip."""
        if not self.tripped:
            return
        self._read_load_offset()
        self.vdd.go(self.corner)
        known = self.trial.unit.release_s
        seconds = known.get(self._protection, _SHORTEST_RELEASE_S)
        while seconds < 2 * PATIENCE_S:
            if self._releases(seconds, 0.0):
                known[self._protection], self._has_released = seconds, True
                return
            seconds *= 2
        known[self._protection] = PATIENCE_S  # it needs more than VM at 0 V, so do not try that for long
        if not (
            isinstance(self.sensor, SmuSensor)
            and self._releases(PATIENCE_S / 2, -self.direction * PAST_DIODE_V)
        ):
            self.restarted = True
            self._start()
            self.vdd.go(self.corner)
            self._require_on_at_rest()

    def leave(self) -> None:
        """The last trip may stand, for the next test to use or the pull-down to release.

        With no pull-down, the load needs closed FETs to empty the supply's capacitor.
        """
        is_of_use = self.direction == DISCHARGING or Connection.PULL_DOWN in self._wiring
        if not (is_of_use and self.always_released):
            self.recover()

    def require_current(self) -> None:
        """A source that has shut down looks like a part that does not trip."""
        just_tripped = self.tripped
        self.recover()
        if not just_tripped:
            require_current(self.rig, self.drive)

    @property
    def _protection(self) -> str:
        return f"overcurrent {self.direction}"

    def _has_tripped_late(self) -> bool:
        """One that shows only now was taken for a pulse that did not trip."""
        held_at, self._held_at = self._held_at, None
        if held_at is None or self.tripped or not self.sensor.is_open():
            return False
        self.rig.trip_lags[self.sensor.name].saw(min(self.rig.clock.now() - held_at, PATIENCE_S))
        self.tripped = True
        return True

    def _fire(self, amps: float, width_s: float, fire: Callable[[], None]) -> Pulse:
        """A pulse may start late and a reading may be old, so a trip is waited for as long as others took."""
        rig, lag = self.rig, self.rig.trip_lags[self.sensor.name]
        fire()
        pulse, ended = self.next_pulse(amps, width_s, -width_s), rig.clock.now()
        allowance_s = max(lag.allowance_s(at_least=self.sensor.lag_s), _SECOND_LOOK_S)
        seen = rig.wait_for(self.sensor.has_opened, allowance_s, "settling")
        self.tripped = seen is not None
        if seen is not None:
            lag.saw(seen, max(width_s - self.delay_s, 0.0) if self.delay_s < math.inf else width_s)
            self.trial.unit.pulses_play = True
            self.trial.unit.last_trip[self.direction, self.corner] = amps, width_s
        self._held_at = None if self.tripped else ended
        lasted_s = min(pulse.width_s, self.delay_s) if self.tripped else pulse.width_s
        self.trial.unit.package.add(ended, pulse.watts, lasted_s)
        return pulse._replace(tripped=self.tripped)

    def _releases(self, seconds: float, volts: float) -> bool:
        self.sensor.release(seconds, volts)
        if self.sensor.lag_s:  # a reading from the pause looks like FETs that are on
            self.rig.wait(OLDEST_READING_S, "settling")
        self.tripped = self.sensor.is_open()
        return not self.tripped

    def _read_load_offset(self) -> None:
        """Worth its time only for a value."""
        wanted = self.trial.method is not Method.LIMITS and self.load_offset is None
        if wanted and isinstance(self.sensor, SmuSensor):
            offset = load_offset(self.sensor.bias, self.drive, self.direction * 0.7 * self.volts)
            self.trial.unit.load_offsets |= {self.drive.range(): offset} if offset else {}

    def _require_on_at_rest(self) -> None:
        longest = (
            max(expected(self.trial.part, each)[1], self.trial.best_guess(each)) for each in ("tCU", "tDL")
        )
        self.rig.wait(1.7 * max(longest) + (PATIENCE_S if self.sensor.lag_s else 0.0), "dwell")
        if self.sensor.is_open():
            self.trial.setup = None
            raise OpensAtRest

    def _start(self) -> None:
        trial, rig, drive = self.trial, self.rig, self.drive
        self.sensor = self._power_up()
        self._allow_for_heat()
        self.lead_drop = LeadDrop(rig, drive, trial.rest_vdd)
        self.vdd = drive.level if drive.feeds_vdd else self.vdd
        drive.start(self.volts, self.highest, self._width_s)
        require_sound_leads(trial, drive, self.sensor, self.vdd)
        drive.open_up()
        self.lead_drop.measure()
        self.tripped, trial.setup = False, self
        if not (trial.unit.fet_ohms or self.restarted):
            trial.unit.fet_ohms = self._gauge_the_fets()
            self._allow_for_heat()

    def _power_up(self) -> TripSensor:
        trial, rig, drive, wiring = self.trial, self.rig, self.drive, self._wiring
        if self.restarted:
            trial.wire(wiring)
        if rig.smu_bias and Connection.BIAS in wiring:
            part = BiasedPart(trial, self.direction, wiring)
            self.vdd = part.vdd
            return SmuSensor(drive, self.direction, part.bias)
        trial.wire(wiring, keep_vdd=trial.unit.fets_work)
        is_awake = rig.volts_of(rig.vdd) is not None
        self.vdd = Level(rig, rig.vdd)
        self.vdd.switch_on(trial.rest_vdd, VDD_A)
        rig.wait(0.0 if is_awake else PATIENCE_S / 2, "dwell")  # the pull-down wakes a part that needs it
        if rig.meter and Connection.VM_METER in wiring:
            return MeterSensor(drive, self.direction, rig.meter)
        return DriveSensor(drive, self.direction)

    def _gauge_the_fets(self) -> float | None:
        """The part in the socket may not be the one named, and its heat goes with its real resistance."""
        rig = self.rig
        if rig.scope is None or not self.drive.pulses or not isinstance(self.sensor, DriveSensor):
            return self.sensor.gauge_the_fets()
        rig.background.finish("scope")
        ohms = ohms_by_scope(rig.scope, self.drive, self.highest)
        self.tripped = rig.wait_for(self.sensor.is_open, PATIENCE_S, "settling") is not None
        return ohms

    def _allow_for_heat(self) -> None:
        self.rig.envelope = for_these_fets(self.trial, self.corner, self._corner_ohms)
