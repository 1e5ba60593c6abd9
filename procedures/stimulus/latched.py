"""The part held in its overcurrent state by the bias."""

from contextlib import suppress

from procedures.harness.aborts import MeasurementError, NotReachedError, OpensAtRest
from procedures.harness.lags import PATIENCE_S
from procedures.harness.trial import Trial
from procedures.harness.wiring import DISCHARGING, Connection
from procedures.results.record import Method
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.drives import OUTPULLING_A
from procedures.stimulus.sources import agreed
from procedures.stimulus.trip_level import DISCHARGE, open_path, pulse_width, steps_of
from procedures.stimulus.trip_sensors import SmuSensor

HOLD_A = 1e-3
_LEAST_RELEASE_S = 0.03
_CLEAR_OF_A_TRIP = 3
_NEARLY = 0.9
_UNDER_THE_SOURCE = 0.7  # of its voltage, so that the load goes on regulating
UNPLUGGED = frozenset({Connection.DISCHARGE, Connection.PROBES})  # both leak more than RVMS may carry


class Latched:
    """The load is out of the circuit, so that the bias carries only the part's own current."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.holding = False
        self.hold_v = min(trial.rest_vdd - 0.5, trial.rig.envelope.vm[1])
        self.latch()

    @classmethod
    def open(cls, trial: Trial) -> "Latched":
        """Goes on with the last procedure's latch if that still holds."""
        if isinstance(last := trial.setup, cls) and last.holding:
            last.bias.switch_on(last.hold_v, HOLD_A)
            return last
        return cls(trial)

    def latch(self) -> None:
        self._take_over(self._trip())
        if self._conducts():  # or the next step would be taken for the release
            raise MeasurementError("The part left overcurrent while the bias took over from the load.")
        self.holding = True

    def releases_at(self, volts: float, seconds: float | None = None) -> bool:
        """By default it is given twice the time that its releases have taken."""
        self.bias.go(volts)
        waited = self._trial.rig.wait_for(self._conducts, self.release_s if seconds is None else seconds)
        self.holding = waited is None
        return not self.holding

    def _conducts(self) -> bool:
        return agreed(self.bias.source.in_current_limit, "the bias")

    def _trip(self) -> CurrentPath:
        protection = f"overcurrent {DISCHARGING}"
        path = self._left_tripped() or tripped_path(self._trial)
        if protection not in self._trial.unit.release_s:
            path.recover()
            path = tripped_path(self._trial)
        assert isinstance(path.sensor, SmuSensor)
        self.release_s = 2 * self._trial.unit.release_s.get(protection, PATIENCE_S) + _LEAST_RELEASE_S
        self.bias = path.sensor.bias
        return path

    def _left_tripped(self) -> CurrentPath | None:
        """By the last test."""
        path = self._trial.setup
        if not (isinstance(path, CurrentPath) and isinstance(path.sensor, SmuSensor) and path.tripped):
            return None
        path.sensor.watch()
        is_at_rest = path.direction == DISCHARGING and path.corner == self._trial.rest_vdd
        return path if is_at_rest and path.sensor.is_open() else None

    def _take_over(self, path: CurrentPath) -> None:
        self.bias.switch_on(self.hold_v, HOLD_A)
        self._trial.rig.unplug(UNPLUGGED)
        self._trial.setup = self


class LatchedOnThePath(Latched):
    """The bias holds VM against the load's resting current. After a release, one pulse latches it again."""

    def _take_over(self, path: CurrentPath) -> None:
        """The path still counts as tripped, so its next pulse puts the bias back to watching."""
        self.hold_v = min(self.hold_v, round(_UNDER_THE_SOURCE * path.volts, 2))
        self.bias.go(self.hold_v)  # first, or the higher limit would pull VM to 0 V
        self.bias.limit_to(OUTPULLING_A)
        if self._trial.rig.wait_for(lambda: self._look() is not None, PATIENCE_S, "settling") is None:
            raise MeasurementError("The load draws more than the bias can hold VM against.")

    def _conducts(self) -> bool:
        return agreed(self._look, "the bias")

    def _look(self) -> bool | None:
        """None while the load pulls VM above its setting: a pulse that began late may not have ended."""
        amps = self.bias.source.read().current.value
        return None if amps < -_NEARLY * OUTPULLING_A else amps > OUTPULLING_A / 4


def latch_for_releases(trial: Trial) -> Latched:
    """On the path if the bias senses at the pin, and the part can carry its limit once it has released."""
    trips = (found for slot, found in trial.findings.items() if slot.symbol == "IIOV1")
    least_a = min((getattr(found, "low", 0.0) for found in trips), default=0.0)
    bias = trial.rig.smu_bias
    if bias and bias.spec.remote_sense and least_a > _CLEAR_OF_A_TRIP * OUTPULLING_A:
        with suppress(MeasurementError):
            return LatchedOnThePath(trial)
    return Latched.open(trial)


def tripped_path(trial: Trial) -> CurrentPath:
    # After `limits` the load is still set to the pulse that has tripped the part.
    last = trial.unit.last_trip.get((DISCHARGING, trial.rest_vdd)) if trial.method is Method.LIMITS else None
    try:
        path = open_path(trial, DISCHARGE, width_s=last[1] if last else None)
        path.set_corner(trial.rest_vdd)
    except OpensAtRest:
        raise NotReachedError("The part opens at the resting current.") from None
    usual = pulse_width(path.drive, DISCHARGE.delays(trial.part)[1])
    span = steps_of(path, usual)
    amps = span.nearest(1.2 * trial.best_guess("IIOV1"))
    longest = min(0.99 * trial.rig.envelope.pulse_width(amps), 10 * usual, 1.0)
    attempts = [(amps, usual), (span.nearest(span.stop), usual), (amps, max(longest, usual))]
    if last and last[0] <= steps_of(path, last[1]).stop:
        attempts.insert(0, last)
    if not any(path.pulse(*each).tripped for each in attempts):
        raise NotReachedError("The part never went into overcurrent, where this is measured.")
    return path
