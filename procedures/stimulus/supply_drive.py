"""With no load, a supply's own limit sets the current."""

from collections.abc import Callable

from instruments.roles import Pulser, Source
from instruments.specs import Range
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.rig import Rig
from procedures.stimulus.drives import FETS_ON_DROP_V, Drive
from procedures.stimulus.sources import agreed, sound_limit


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
            return self._source.in_current_limit() and self._source.read().voltage.value < FETS_ON_DROP_V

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
