"""What sets the current through the FETs: a load in series with a source, or a supply's own limit.

Either rests at a small current, which holds a tripped part in its tripped state until it is looked at.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from statistics import median

from instruments.roles import Load, Pulser, Source
from instruments.specs import PulseSpec, Range, range_for
from procedures.harness.aborts import WiringError
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import LOAD_AS_IT_IS, SetUps, expected
from procedures.harness.wiring import CURRENT_PATHS, DISCHARGING
from procedures.parts.model import Part
from procedures.stimulus.sources import Level, agreed, sound_limit

REST_A = 0.1
OUTPULLING_A = 2 * REST_A  # a limit with which the bias holds VM against the resting current
CHECK_A = 0.3  # the source's limit until the leads have been checked
_LEAST_REST_A = 0.02
_REST_UNDER_TRIP = 0.4
_LOAD_LEADS = "load leads"
_STEADY_OVERRUN_S = 0.2  # what a command adds to a step that the host times
_SOURCE_HEADROOM = 0.97  # of its rating, so that the load sets the current and not the source
_FETS_ON_DROP_V = 0.4  # at rest; a body diode drops more
_READING_SCATTER_V = 0.002
_UNKNOWN_MIN_RESISTANCE = 4  # times the specified one, where it cannot be measured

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
        return min(self.rated_a, _SOURCE_HEADROOM * self._rig.envelope.current)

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


class LoadDrive(Drive):
    def __init__(self, rig: Rig, source: Source, direction: int, rest_a: float, load: Load) -> None:
        super().__init__(rig, source, direction, rest_a)
        self._load = load
        self.readback_lag_s = load.spec.readback_lag_s
        self.pulses = load.spec.pulses
        self.step = load.spec.current_step
        self.rated_a = min(load.spec.max_current, _SOURCE_HEADROOM * source.spec.max_current)

    def range(self) -> Range:
        return range_for(self._load.spec.current_ranges, self._highest)

    def edge_s(self, amps: float) -> float:
        return self._load.spec.edge_s_per_ampere * amps

    def start(self, volts: float, highest: float, width_s: float) -> None:
        rig = self._rig
        rig.background.finish("supply")
        super().start(volts, highest, width_s)
        rig.background.start("load", self._switch_load_on)  # unless it is still being set up
        limit = self._limit_for(highest)
        self._source.protect(volts, limit)
        self.level.switch_on(volts, limit if _LOAD_LEADS in rig.checked else CHECK_A)
        rig.background.finish("load")
        self._switch_load_on()
        if rig.wait_for(lambda: not self._source.in_current_limit(), PATIENCE_S, "settling") is None:
            raise WiringError("The load conducts like a diode. Swap its leads, and look for a short.")

    def set_ups(self, volts: float, highest: float, pulse: FirstPulse | None = None) -> SetUps:
        rig, source = self._rig, self._source

        def set_load_up() -> None:
            if pulse and self.pulses and isinstance(self._load, Pulser):
                amps, width_s = pulse()
                self._load.set_up_pulses(self.rest_a, amps, highest, width_s)
            else:
                self._load.set_up_steady(self.rest_a, highest)
            self._load.protect(highest)

        def set_supply_up() -> None:
            source.protect(volts, self._limit_for(highest))
            source.set_voltage(volts)
            if _LOAD_LEADS not in rig.checked:
                source.set_current_limit(CHECK_A)

        if source is not rig.supply or not all(map(rig.has_relay, CURRENT_PATHS)):
            return LOAD_AS_IT_IS  # after leads were moved by hand, all settings are sent again anyway
        is_in_use = rig.volts_of(source) is not None
        return {"load": set_load_up} if is_in_use else {"load": set_load_up, "supply": set_supply_up}

    def _switch_load_on(self) -> None:
        self._load.protect(self._highest)
        self._rest()

    def _limit_for(self, highest: float) -> float:
        return min(1.1 * highest + self.rest_a, self._source.spec.max_current, self._rig.envelope.current)

    def open_up(self) -> None:
        self._rig.checked.add(_LOAD_LEADS)
        self._source.set_current_limit(self._limit_for(self._highest))

    def shape(self, amps: float, width_s: float) -> None:
        super().shape(amps, width_s)
        if self.pulses and isinstance(self._load, Pulser):
            self._load.set_pulse(self.rest_a, amps, width_s)

    def rewind(self) -> None:
        if self.pulses and isinstance(self._load, Pulser):
            self._load.rewind()

    def fire(self, meanwhile: Callable[[], None] | None = None) -> None:
        if self.pulses and isinstance(self._load, Pulser):
            self._load.fire(meanwhile)
        else:
            self._load.draw(self._amps, self._highest)
            self._rig.wait(self._width_s, "dwell")
            self._rest()

    def flows(self) -> bool:
        def fully_on() -> bool:
            """An old reading may be from the pulse, in which the load's voltage sags too."""
            is_high = self._load.read_voltage() > self.level.volts - _FETS_ON_DROP_V
            return is_high or self._load.read_current() > self.rest_a + REST_A

        if agreed(fully_on, "the load"):
            return True
        # A source that has shut down, or is in its limit, looks just like an open FET.
        if self._rig.wait_for(lambda: not self._source.in_current_limit(), PATIENCE_S, "settling") is None:
            raise WiringError("The source of the current path is in its limit. Look for a short.")
        return False

    def read_load_voltage(self) -> float:
        self._rig.wait(OLDEST_READING_S, "settling")
        return median(self._load.read_voltage() for _ in range(3))

    def carries_current(self) -> bool:
        self.shape(self.rest_a, self._width_s)  # a load may need this to find its resting level
        self._rig.wait(OLDEST_READING_S, "settling")
        return agreed(lambda: self._load.read_current() > self.rest_a / 2, "the load")

    def interrupt(self, seconds: float) -> None:
        self._load.pause()
        self.wait(seconds)
        self._rest()

    def draw_steadily(self, amps: float) -> None:
        self._load.draw(amps, self._highest)

    def deliverable(self, holds: float) -> float:
        amps = min(1.0, holds, 0.9 * self._rig.envelope.steady_current, self._highest)
        resting = self.read_load_voltage()
        self._load.draw(amps, self._highest)
        loop_ohms = max(resting - self.read_load_voltage(), 0.0) / (amps - self.rest_a)
        floor_v, load_ohms = self._fully_on(amps)
        self._rest()
        self._source.set_current_limit(self._limit_for(self._highest))
        return (resting - floor_v) / (1.1 * (loop_ohms + load_ohms))

    def _fully_on(self, amps: float) -> tuple[float, float]:
        """The load's line while it is set to `amps` and starved of them: its volts at 0 A, and its slope.

        It takes two points, since the offsets of the source and of the load's meter can outweigh one.
        """
        spec, low = self._load.spec, sound_limit(self._source, amps / 4)
        high = amps - low
        if self.feeds_vdd or high - low < self.rest_a:
            return 0.0, _UNKNOWN_MIN_RESISTANCE * spec.min_resistance
        volts = []
        for limit in (high, low):
            self._source.set_current_limit(limit)
            self._rig.wait(self._source.spec.fall_s, "settling")
            volts.append(self.read_load_voltage())
        ohms = max((volts[0] - volts[1] + _READING_SCATTER_V) / (high - low), spec.min_resistance)
        return max(volts[1] - low * ohms, 0.0), ohms

    def _rest(self) -> None:
        if self.pulses and isinstance(self._load, Pulser):
            self._load.start_pulses(self.rest_a, self._highest, self._width_s)
        else:
            self._load.draw(self.rest_a, self._highest)


class SupplyDrive(Drive):
    readback_lag_s = 0.05

    def __init__(self, rig: Rig, source: Source, direction: int, rest_a: float) -> None:
        super().__init__(rig, source, direction, sound_limit(source, rest_a))
        self.pulses = source.spec.pulses
        self.step = source.spec.current_step
        self.rated_a = source.spec.max_current

    def range(self) -> Range:
        return Range(self.rated_a, self._source.spec.current_setting)

    def edge_s(self, amps: float) -> float:
        return self._source.spec.rise_s

    def start(self, volts: float, highest: float, width_s: float) -> None:
        super().start(volts, highest, width_s)
        self.level.switch_on(volts, self.rest_a)
        if self.pulses and isinstance(self._source, Pulser):
            self._source.start_pulses(self.rest_a, highest, width_s)

    def shape(self, amps: float, width_s: float) -> None:
        super().shape(max(amps, self.rest_a), width_s)
        if self.pulses and isinstance(self._source, Pulser):
            self._source.set_pulse(self.rest_a, self._amps, width_s)

    def fire(self, meanwhile: Callable[[], None] | None = None) -> None:
        if self.pulses and isinstance(self._source, Pulser):
            self._source.fire(meanwhile)
        else:
            self._source.set_current_limit(self._amps)
            self._rig.wait(self._width_s, "dwell")
            self._source.set_current_limit(self.rest_a)

    def flows(self) -> bool:
        def fully_on() -> bool:
            return self._source.in_current_limit() and self._source.read().voltage.value < _FETS_ON_DROP_V

        self._rig.wait(self._source.spec.rise_s, "settling")
        return agreed(fully_on, "the supply")

    def carries_current(self) -> bool:
        self._rig.wait(OLDEST_READING_S, "settling")
        return agreed(self._source.in_current_limit, "the supply")

    def interrupt(self, seconds: float) -> None:
        self._source.off()
        self.wait(self._source.spec.fall_s + seconds)
        self.start(self.level.volts, self._highest, self._width_s)

    def deliverable(self, holds: float) -> float:
        volts = sorted((self._source.read().voltage for _ in range(3)), key=lambda each: each.value)[1]
        return self.level.volts * self.rest_a / (volts.value + volts.tolerance)


def resting_current(part: Part) -> float:
    """Well below every trip current."""
    lowest = min((expected(part, each)[0] for each in ("IIOV1", "ICHOC") if part.first(each)), default=1.0)
    return round(min(max(_REST_UNDER_TRIP * lowest, _LEAST_REST_A), REST_A), 3)


def path_source(rig: Rig, direction: int) -> Source | None:
    """With no supply of its own for the current path, a bench is wired as the datasheet draws it."""
    source = rig.supply or (rig.vdd if direction == DISCHARGING else rig.bias)
    is_smu = source is not None and source is not rig.supply and source.spec.four_quadrant
    return None if is_smu or (source is rig.vdd and rig.load is None) else source


def lacks_drive(rig: Rig, direction: int) -> str | None:
    if path_source(rig, direction):
        return None
    if direction != DISCHARGING and rig.bias is None:
        return "It needs a second source, to drive the charge current."
    if (
        rig.load is None
        and not (rig.vdd if direction == DISCHARGING else rig.bias or rig.vdd).spec.four_quadrant
    ):
        return "It needs an electronic load."
    return (
        "It needs a supply for the current path."
        if rig.load
        else "It needs a supply and an electronic load for the current path."
    )


def drive_for(rig: Rig, direction: int, rest_a: float = REST_A, width_s: float = 0.0) -> Drive | None:
    """A step that must last longer than any pulse of the instrument is a steady current."""
    source = path_source(rig, direction)
    if source is None:
        return None
    drive = (
        LoadDrive(rig, source, direction, rest_a, rig.load)
        if rig.load
        else SupplyDrive(rig, source, direction, rest_a)
    )
    if drive.pulses and width_s > drive.pulses.longest_s:
        drive.pulses = None
    return drive
