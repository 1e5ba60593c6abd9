"""What sets the current through the FETs: a load in series with a source, or a supply's own limit.

Either rests at a small current, which holds a tripped part in its tripped state until it is looked at.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

from instruments.roles import Source
from instruments.specs import PulseSpec, Range
from procedures.harness.rig import Rig
from procedures.harness.trial import SetUps
from procedures.stimulus.sources import Level

REST_A = 0.1
OUTPULLING_A = 2 * REST_A  # a limit with which the bias holds VM against the resting current
CHECK_A = 0.3  # the source's limit until the leads have been checked
_STEADY_OVERRUN_S = 0.2  # what a command adds to a step that the host times
SOURCE_HEADROOM = 0.97  # of its rating, so that the load sets the current and not the source
FETS_ON_DROP_V = 0.4  # at rest; a body diode drops more

FirstPulse = Callable[[], tuple[float, float]]  # gives its height and its width


class Drive(ABC):
    """Without `pulses` a step is a steady current, which the envelope allows only below the rating."""

    pulses: PulseSpec | None
    step: float
    rated_a: float
    readback_lag_s: float

    def __init__(self, rig: Rig, source: Source, direction: int, rest_a: float) -> None:
        self.level = Level(rig, source)
        self.direction, self.rest_a = direction, rest_a
        self.feeds_vdd = source is rig.vdd
        self._rig, self._source = rig, source
        self._highest = self._amps = self._width_s = 0.0

    @property
    def overrun_s(self) -> float:
        return 0.0 if self.pulses else _STEADY_OVERRUN_S

    def wait(self, seconds: float) -> None:
        self._rig.wait(seconds, "dwell")

    def reach(self, width_s: float) -> float:
        """The highest step of this width that both the bench and the part can take."""
        envelope = self._rig.envelope
        allowed = envelope.pulse_current(width_s) if self.pulses else envelope.steady_current
        return min(self.most, 0.999 * allowed)

    @property
    def most(self) -> float:
        """What the bench can give, within the user's ceiling."""
        return min(self.rated_a, SOURCE_HEADROOM * self._rig.envelope.current)

    def start(self, volts: float, highest: float, width_s: float) -> None:
        """Let the resting current flow, with a low limit on the source."""
        self._highest, self._width_s = highest, width_s

    def shape(self, amps: float, width_s: float) -> None:
        self._amps, self._width_s = amps, width_s

    def set_ups(self, volts: float, highest: float, pulse: FirstPulse | None = None) -> SetUps:
        """What makes `start` quick, and the first pulse too."""
        return {}

    def open_up(self) -> None:  # noqa: B027 - a supply's limit is the step itself
        """Once the leads have been checked, allow the full current."""

    @abstractmethod
    def range(self) -> Range:
        """The one on which the steps are set."""

    @abstractmethod
    def edge_s(self, amps: float) -> float: ...

    @abstractmethod
    def fire(self, meanwhile: Callable[[], None] | None = None) -> None: ...

    @abstractmethod
    def flows(self) -> bool:
        """Whether the resting current flows through FETs that are fully on."""

    @abstractmethod
    def carries_current(self) -> bool:
        """Whether it flows at all, if only through a diode."""

    @abstractmethod
    def interrupt(self, seconds: float) -> None:
        """Take the current away for this long, so that the pull-down releases the part."""

    def rewind(self) -> None:  # noqa: B027 - only a load needs it
        """Do now whatever would delay `fire`."""

    @abstractmethod
    def deliverable(self, holds: float) -> float:
        """The most that the source's voltage can push round this loop. The part carries `holds` steadily."""
