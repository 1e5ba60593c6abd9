"""The jobs that instruments do on the bench. Procedures know these roles, never a model.

Rules for every driver:

- Creating one sends nothing. `connect` comes first, and switches nothing on.
- A setting is refused, never clipped. It returns once the instrument has confirmed it, except
  inside `Links.together()`, where the last confirmation waits for the end of the block.
- A setting that the instrument already has is not sent again. `connect` and `off` forget
  what was known, and `off` is always sent.
- Every failure is a `BenchError`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass

from instruments.specs import ChamberSpec, LoadSpec, MeterSpec, ScopeSpec, SourceSpec


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reading:
    value: float
    tolerance: float  # the specification's bound on the error of this reading


@dataclass(frozen=True)
class Output:
    """What a source reads at its terminals. Current out of the positive one is positive."""

    voltage: Reading
    current: Reading


class Instrument(ABC):
    @abstractmethod
    def connect(self) -> Identity:
        """Open the link anew, check the model and empty the error queue. Changes no output."""

    @abstractmethod
    def off(self) -> None:
        """Switch off and read that back, whatever state the instrument was left in."""

    def is_on(self) -> bool:
        """Ask whether anything is switched on."""
        return False

    def prepare(self) -> None:  # noqa: B027 - many instruments need nothing
        """With the output off, undo whatever an earlier user set that would spoil a test."""


class Pulser(ABC):
    """Rests at a small current, and on a trigger gives one pulse that it ends by itself.

    Only an instrument whose spec has `pulses` may be asked. `off` leaves pulse mode.
    """

    def set_up_pulses(self, rest: float, level: float, highest: float, width_s: float) -> None:  # noqa: B027
        """Send slow settings ahead of `start_pulses` and `set_pulse`. It may switch off, but never on."""

    @abstractmethod
    def start_pulses(self, rest: float, highest: float, width_s: float) -> None:
        """Switch on at `rest`, on a range that holds `highest`. Returns once `rest` flows."""

    @abstractmethod
    def set_pulse(self, rest: float, level: float, width_s: float) -> None:
        """Shape the next pulse. The current goes on resting."""

    def rewind(self) -> None:  # noqa: B027 - few instruments need it
        """After `set_pulse`, do now whatever would delay `fire`. It may interrupt the resting current."""

    @abstractmethod
    def fire(self, meanwhile: Callable[[], None] | None = None) -> None:
        """Give one pulse. Returns once it has surely ended. Never repeated after a failure.

        `meanwhile` runs as soon as the trigger is on its way, and may use other instruments.
        """


class Source(Instrument):
    """One channel of a supply, or an SMU, as a voltage source with a current limit."""

    spec: SourceSpec

    @abstractmethod
    def set_voltage(self, volts: float) -> None: ...

    @abstractmethod
    def set_current_limit(self, amps: float) -> None:
        """An SMU also moves to the smallest fixed current range that holds the limit."""

    @abstractmethod
    def protect(self, volts: float, amps: float) -> None:
        """Arm whatever OVP and OCP exist, as close above these as the instrument allows."""

    def set_remote_sense(self, enabled: bool) -> None:
        """Regulate and read at the sense leads. `prepare` switches this off."""

    @abstractmethod
    def on(self) -> None: ...

    def pause(self) -> None:
        """Like `off`, for a moment in which nobody touches the instrument: its settings may be remembered."""
        self.off()

    def park(self) -> None:
        """Like `pause`, but it may hold its terminals at 0 V. That spares an SMU's output relay."""
        self.pause()

    @abstractmethod
    def read(self, *, precise: bool = False) -> Output:
        """Measure. An SMU integrates over a mains cycle if `precise`, else as briefly as is sound."""

    def mean_current(self) -> Reading:
        """The current over a long aperture, so that bursts count. An SMU takes ten mains cycles."""
        return self.read(precise=True).current

    def mean_currents(self, count: int) -> list[Reading]:
        """So many of those, back to back where the instrument can: a burst between two goes unseen."""
        return [self.mean_current() for _ in range(count)]

    @abstractmethod
    def in_current_limit(self) -> bool:
        """Raises `InstrumentError` where the output has switched itself off."""


class Load(Instrument):
    """An electronic load in constant current."""

    spec: LoadSpec

    def set_up_steady(self, amps: float, highest: float) -> None:
        """Send slow settings ahead of `draw`. It may switch off, but never on."""

    @abstractmethod
    def draw(self, amps: float, highest: float) -> None:
        """Draw a steady current, on a range that holds `highest`. Returns once it flows."""

    @abstractmethod
    def protect(self, amps: float) -> None:
        """Arm the load's own overcurrent protection, if it has one."""

    def pause(self) -> None:
        """Like `off`, for a moment in which nobody touches the instrument: its settings may be remembered."""
        self.off()

    @abstractmethod
    def read_voltage(self) -> float: ...

    @abstractmethod
    def read_current(self) -> float: ...


class Meter(Instrument):
    spec: MeterSpec
    reads_briefly = False

    @abstractmethod
    def read_voltage(self) -> Reading:
        """With the highest input resistance that the meter has."""

    def glance_at_voltage(self) -> float:
        """As quickly as it can, with the mains hum left in: enough to tell open FETs from closed ones."""
        return self.read_voltage().value

    @abstractmethod
    def select_current(self, highest: float) -> None:
        """Put the shunt of the smallest range that holds `highest` in the circuit."""

    @abstractmethod
    def read_current(self) -> Reading | None:
        """None on overload."""

    def read_currents(self, count: int) -> list[Reading | None]:
        """Back to back where the instrument can: a burst between two readings goes unseen."""
        return [self.read_current() for _ in range(count)]

    def read_current_briefly(self) -> Reading | None:
        """Over one mains cycle, which mostly falls between two bursts. Only if `reads_briefly`."""
        return self.read_current()

    @abstractmethod
    def burden_ohms(self) -> float:
        """The most that the selected current range puts in series."""


@dataclass(frozen=True)
class Window:
    """The voltages at the probe tip that a channel must show. Beyond them it may clip."""

    low: float
    high: float


@dataclass(frozen=True)
class Capture:
    """One single-shot record, with an edge trigger at time zero."""

    channels: Mapping[int, Window]
    trigger_channel: int
    trigger_level: float
    rising: bool
    before_s: float
    after_s: float


@dataclass(frozen=True)
class Trace:
    start_s: float
    interval_s: float
    volts: Sequence[float]
    resolution: float  # volts a code


class Scope(Instrument):
    spec: ScopeSpec
    channels = 2

    def set_up(self, capture: Capture) -> None:
        """Send the settings ahead of time, so that `arm` is quick."""
        self.arm(capture)

    @abstractmethod
    def arm(self, capture: Capture) -> None:
        """Start a single shot that covers at least `capture`, without waiting for it to arm."""

    @abstractmethod
    def wait_armed(self) -> None:
        """Return once the scope itself says that it waits for the trigger."""

    @abstractmethod
    def fetch(self, timeout_s: float) -> Mapping[int, Trace] | None:
        """The new record, or None if none ended within `timeout_s` plus the record's own length."""


class Switch(Instrument):
    """A bank of relays. `off` opens those that the bench uses."""

    @abstractmethod
    def close_only(self, channels: Set[int]) -> None:
        """Break, then make; read the state back, and wait for the contacts to settle."""


class Chamber(Instrument):
    """A temperature chamber, in degrees Celsius. `off` sends it back to room temperature."""

    spec: ChamberSpec

    @abstractmethod
    def set_temperature(self, celsius: float) -> None:
        """Start towards it, without waiting."""

    @abstractmethod
    def read_temperature(self) -> Reading: ...
