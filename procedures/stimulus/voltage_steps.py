"""Steps a voltage across one protection, each step from a state that has been confirmed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from procedures.harness.aborts import MeasurementError
from procedures.harness.lags import PATIENCE_S
from procedures.harness.trial import expected
from procedures.harness.wiring import CHARGING, DISCHARGING
from procedures.results.findings import Measured
from procedures.results.record import Method
from procedures.stimulus.biased import CLOSED_AGAIN, BiasedPart, furthest_vdd, trip_attempts
from procedures.stimulus.vdd_reading import read_vdd

DWELL_OVER_LIMIT = 1.15
_SLOWER_AT_THRESHOLD = 0.8  # of the delay at ample overdrive
Found = TypeVar("Found")
_CLEAR_V = 0.02
_LEAST_RELEASE_S = 0.01
_LATCHED_S = 0.1  # longer than a contact bounces


@dataclass(frozen=True)
class Protection:
    name: str
    detection: str
    delay: str
    release: str
    hysteresis: str
    opposite: str  # the other detection voltage, which a release search stays clear of
    bias: int

    @property
    def sign(self) -> int:
        """The way VDD goes to trip the part."""
        return -self.bias


OVERCHARGE = Protection("overcharge", "VCU", "tCU", "VCL", "VHC", "VDL", CHARGING)
OVERDISCHARGE = Protection("overdischarge", "VDL", "tDL", "VDR", "VHD", "VCU", DISCHARGING)


class VddSteps:
    """How long a step must last is learned from the first trip and the first release."""

    def __init__(self, part: BiasedPart, protection: Protection) -> None:
        self.part, self.protection = part, protection
        self.trial, self.rig, self.level = part.trial, part.rig, part.vdd
        self.rest = part.trial.rest_vdd
        self.attempts = trip_attempts(self.trial, protection.detection, protection.delay)
        self.furthest = furthest_vdd(self.trial, protection.detection)
        self.longest_s = expected(self.trial.part, protection.delay)[1]
        self.trip_level = self.attempts[0][0]
        self.tripped: bool | None = False  # None while it is not known
        self.seen_s = 0.0  # from the command until the first trip showed
        self.stepped_at = 0.0  # when VDD had arrived, in the last `trip_at`
        self._release_s = 0.0

    @cached_property
    def offset_at_rest(self) -> Measured:
        """What the terminal has over the setting."""
        self.reset()
        return read_vdd(self.rig, self.rest).adding(shift=-self.rest)

    def trip_at(self, volts: float, patience_s: float) -> bool:
        """One step from rest, to well past the threshold."""
        self.reset()
        began = self.rig.clock.now()
        self.level.go(volts)
        self.stepped_at = self.rig.clock.now()
        self.tripped = tripped = self.part.wait_until(False, patience_s + self.part.lag_s)
        if tripped:
            self.trip_level, self.seen_s = volts, max(self.seen_s, self.rig.clock.now() - began)
        return tripped

    def trip_again(self, volts: float | None = None) -> None:
        if not self.trip_at(volts or self.trip_level, 3 * max(self.seen_s, self.longest_s)):
            raise MeasurementError(f"The part went into {self.protection.name} once, and then no more.")

    def require_latched(self) -> None:
        """A contact that opens for a moment looks like a trip too."""
        if self.part.is_after(True, _LATCHED_S):
            raise MeasurementError(CLOSED_AGAIN)

    def reset(self) -> None:
        began, was_tripped = self.rig.clock.now(), self.tripped
        if was_tripped is None:  # an old reading would put every later answer one step behind
            self.level.go(self.rest)
            self.rig.wait(self.part.lag_s, "settling")
        if was_tripped is not False:
            self.part.restore()
        if was_tripped:
            self._release_s = max(
                self._release_s, min(self.rig.clock.now() - began, PATIENCE_S + self.part.lag_s)
            )
            self.trial.unit.release_s[self.protection.name] = self._release_s
        self.level.go(self.rest)
        self.tripped = False

    def trips(self, volts: float) -> bool:
        """A step outlasts both the longest delay allowed and this part's own, slowed by the threshold."""
        if self.tripped is not False:
            self.reset()
        own_s = max(self.seen_s - self.level.source.spec.rise_s, 0.0)
        slowed_s = self.seen_s + _SLOWER_AT_THRESHOLD * (
            own_s if not self.part.lag_s else min(own_s, 3 * self.longest_s)
        )
        self.tripped = self._switches(volts, False, slowed_s, DWELL_OVER_LIMIT * self.longest_s)
        if self.tripped and self.trial.method is Method.LIMITS:  # one trip decides
            self.require_latched()
        return self.tripped

    def releases(self, volts: float) -> bool:
        """From the tripped state."""
        margin_s = self._release_s if not self.part.lag_s else min(self._release_s, self.part.lag_s)
        dwell_s = self._release_s + max(margin_s, _LEAST_RELEASE_S)
        self.tripped = not self._switches(
            volts, True, dwell_s, self._release_s / 2 if self.part.lag_s else dwell_s
        )
        return not self.tripped

    def rest_near(self, volts: float) -> None:
        """Go to a level at which the part may or may not switch."""
        self.level.go(volts)
        self.tripped = None

    def clear_of_the_threshold(self, tripped: bool, read: Callable[[], Found]) -> Found:
        """Read something in the state from which the part switches, a little short of the present level."""
        volts = self.level.volts + self.protection.sign * (_CLEAR_V if tripped else -_CLEAR_V)
        self.trip_again() if tripped else self.reset()
        self.level.go(round(volts, 3))
        return read()

    def _switches(self, volts: float, conducting: bool, dwell_s: float, least_s: float) -> bool:
        """The dwell counts from the command, as the times seen do. Other instruments may hold that up,
        so it also lasts `least_s` once VDD has arrived."""
        began = self.rig.clock.now()
        self.level.go(volts)
        ends = max(began + dwell_s, self.rig.clock.now() + least_s)
        if not conducting:  # no need to look before the part can have tripped
            self.rig.wait(began + 0.7 * self.seen_s - self.rig.clock.now(), "dwell")
        return self.part.wait_until(conducting, ends - self.rig.clock.now())
