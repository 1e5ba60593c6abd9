"""A load in series with a source sets the current."""

from collections.abc import Callable
from statistics import median

from instruments.roles import Load, Pulser, Source
from instruments.specs import Range, range_for
from procedures.harness.aborts import WiringError
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import LOAD_AS_IT_IS, SetUps
from procedures.harness.wiring import CURRENT_PATHS
from procedures.stimulus.drives import CHECK_A, FETS_ON_DROP_V, REST_A, SOURCE_HEADROOM, Drive, FirstPulse
from procedures.stimulus.sources import agreed, sound_limit

_LOAD_LEADS = "load leads"
_READING_SCATTER_V = 0.002
_UNKNOWN_MIN_RESISTANCE = 4  # times the specified one, where it cannot be measured


class LoadDrive(Drive):
    def __init__(self, rig: Rig, source: Source, direction: int, rest_a: float, load: Load) -> None:
        super().__init__(rig, source, direction, rest_a)
        self._load = load
        self.readback_lag_s = load.spec.readback_lag_s
        self.pulses = load.spec.pulses
        self.step = load.spec.current_step
        self.rated_a = min(load.spec.max_current, SOURCE_HEADROOM * source.spec.max_current)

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
            is_high = self._load.read_voltage() > self.level.volts - FETS_ON_DROP_V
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
