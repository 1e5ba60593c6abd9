"""What instruments that give pulses share."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from instruments import replies
from instruments.drivers.base import Driver
from instruments.errors import InstrumentError, RefusedError
from instruments.roles import Pulser
from instruments.specs import PulseSpec


@dataclass(frozen=True)
class Pulse:
    rest: float
    level: float
    width_s: float


class PulsingDriver(Driver, Pulser):
    """Pulse mode is remembered with the other settings, so `off` and any failure end it."""

    pulse_spec: PulseSpec
    lowest_rest = 0.0
    lowest_level = 0.0
    pulse_current_step = 1e-3
    _highest = 0.0
    _pulse: Pulse | None = None

    def set_pulse(self, rest: float, level: float, width_s: float) -> None:
        self._require_started()
        self._pulse = None  # if this one is refused, the last must not be fired in its place
        pulse = self._checked_pulse(rest, level, width_s, self._highest)
        self._shape(pulse)
        self._pulse = pulse

    @abstractmethod
    def _shape(self, pulse: Pulse) -> None: ...

    def _begin_pulses(self, rest: float, highest: float, width_s: float, rating: float) -> Pulse:
        """The resting current as a pulse of no height. Call `_pulses_started` once it flows."""
        highest = self._checked("the highest pulse", highest, 0, rating)
        pulse = self._checked_pulse(rest, rest, width_s, highest)
        self._leave_pulses()
        self._highest = highest
        return pulse

    def _pulses_started(self) -> None:
        self._known["pulses"] = "started"

    def _leave_pulses(self) -> None:
        self._known.pop("pulses", None)
        self._pulse = None

    def _trigger(self, command: str, duration_s: float, meanwhile: Callable[[], None] | None) -> None:
        """In one message with its confirmation: a trigger that got lost would look like a part that held."""
        self._link.ask_meanwhile(f"{command};*OPC?", replies.completed, meanwhile or (lambda: None))
        ended = self._link.clock.now() + duration_s
        self._link.defer(lambda: Driver._check_errors(self, command))
        self._link.settle()
        self._link.wait_until(ended)
        self._require_on()

    def _pulse_to_fire(self) -> Pulse:
        self._link.settle()
        self._require_started()
        if self._pulse is None:
            raise RefusedError(f"{self._name} has no pulse to fire: call set_pulse first.")
        return self._pulse

    def _require_started(self) -> None:
        if "pulses" not in self._known:
            raise InstrumentError(f"{self._name} is not in pulse mode: call start_pulses first.")

    def _checked_pulse(self, rest: float, level: float, width_s: float, highest: float) -> Pulse:
        widths, step = self.pulse_spec, self.pulse_current_step
        return Pulse(
            self._checked("the resting current", rest, self.lowest_rest, highest, step),
            self._checked("the pulse current", level, self.lowest_level, highest, step),
            self._checked(
                "the pulse width", width_s, widths.shortest_s, widths.longest_s, widths.width_step_s
            ),
        )
