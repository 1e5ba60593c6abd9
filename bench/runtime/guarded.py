"""Instruments as procedures get them: each setting passes the envelope, or is refused unsent."""

import math
from collections.abc import Callable

from instruments.errors import RefusedError
from instruments.roles import Chamber, Identity, Instrument, Load, Output, Pulser, Reading, Source
from procedures.harness.envelope import REVERSED_CELL_A, REVERSED_CELL_V
from procedures.harness.rig import Rig
from procedures.harness.wiring import Connection
from procedures.parts.model import ROOM_C

_ROUNDING = 1e-9


class _Guarded(Instrument):
    def __init__(self, rig: Rig, label: str, driver: Instrument) -> None:
        self.live = True  # until it has been seen off
        self._rig, self._label, self._driver = rig, label, driver

    def connect(self) -> Identity:
        return self._driver.connect()

    def off(self) -> None:
        self._driver.off()
        self.live = False

    def is_on(self) -> bool:
        return self._driver.is_on()

    def _require(self, value: float, unit: str, low: float, high: float) -> None:
        if not low - _ROUNDING <= value <= high + _ROUNDING:
            raise RefusedError(
                f"{self._label}: {value:g} {unit} was refused. The part's ratings and the bench's ceilings "
                f"allow {low:.4g} to {high:.4g} {unit} here."
            )


class _GuardedPulser(_Guarded, Pulser):
    """Bounds each pulse's energy, and rests after it so that the mean power stays within the rating."""

    _pulse = (0.0, 0.0)
    _cool_at = -math.inf

    @property
    def _pulser(self) -> Pulser:
        if not isinstance(self._driver, Pulser):
            raise RefusedError(f"{self._label} cannot time pulses.")
        return self._driver

    def set_up_pulses(self, rest: float, level: float, highest: float, width_s: float) -> None:
        self._require_pulse(rest, level, width_s)
        self._require(highest, "A", 0.0, self._rig.envelope.current)
        self._pulser.set_up_pulses(rest, level, highest, width_s)

    def start_pulses(self, rest: float, highest: float, width_s: float) -> None:
        self._require(rest, "A", 0.0, self._rig.envelope.steady_current / 2)
        self._require(highest, "A", 0.0, self._rig.envelope.current)
        self.live = True
        self._pulser.start_pulses(rest, highest, width_s)

    def set_pulse(self, rest: float, level: float, width_s: float) -> None:
        self._require_pulse(rest, level, width_s)
        self._pulser.set_pulse(rest, level, width_s)
        self._pulse = (level, width_s)

    def _require_pulse(self, rest: float, level: float, width_s: float) -> None:
        self._require(rest, "A", 0.0, self._rig.envelope.steady_current / 2)
        self._require(width_s, "s", 1e-6, math.inf)
        self._require(level, "A", 0.0, self._rig.envelope.pulse_current(width_s))

    def rewind(self) -> None:
        self._pulser.rewind()

    def fire(self, meanwhile: Callable[[], None] | None = None) -> None:
        rig, (level, width_s) = self._rig, self._pulse
        rig.wait(self._cool_at - rig.clock.now(), "cooling")
        try:
            self._pulser.fire(meanwhile)
        finally:
            self._cool_at = rig.clock.now() + rig.envelope.pulse_period(level, width_s) - width_s


class GuardedSource(_GuardedPulser, Source):
    def __init__(self, rig: Rig, label: str, driver: Source, role: str) -> None:
        super().__init__(rig, label, driver)
        self._source, self._role = driver, role
        self.spec = driver.spec
        self.volts: float | None = None
        self._limit: float | None = None
        self._protected_to: float | None = None

    def off(self) -> None:
        self.volts = self._limit = self._protected_to = None
        super().off()

    def pause(self) -> None:
        self.volts = self._limit = None
        # A bias with no relay of its own stays on VM, where it must be as good as no lead.
        if self._role == "vdd" or (self._role == "bias" and self._rig.has_relay(Connection.BIAS)):
            self._source.park()
        else:
            self._source.pause()
        self.live = False

    def set_voltage(self, volts: float) -> None:
        self._require_safe(volts, self._limit)
        self._source.set_voltage(volts)
        self.volts = volts

    def set_current_limit(self, amps: float) -> None:
        self._require_safe(self.volts, amps)
        if self._protected_to is not None and amps > self._protected_to:
            self._arm(amps)
        self._source.set_current_limit(amps)
        self._limit = amps

    def start_pulses(self, rest: float, highest: float, width_s: float) -> None:
        self._require_settings()
        self._arm(highest)
        super().start_pulses(rest, highest, width_s)

    def protect(self, volts: float, amps: float) -> None:
        """`on` does this by itself. The voltage is always the envelope's."""
        self._require(amps, "A", 0.0, self._rig.envelope.current)
        self._arm(amps)

    def set_remote_sense(self, enabled: bool) -> None:
        self._source.set_remote_sense(enabled)

    def on(self) -> None:
        limit = self._require_settings()
        if self._protected_to is None:
            self._arm(limit)
        self.live = True
        self._source.on()

    def read(self, *, precise: bool = False) -> Output:
        return self._source.read(precise=precise)

    def mean_current(self) -> Reading:
        return self._source.mean_current()

    def mean_currents(self, count: int) -> list[Reading]:
        return self._source.mean_currents(count)

    def in_current_limit(self) -> bool:
        return self._source.in_current_limit()

    @property
    def _voltage_span(self) -> tuple[float, float]:
        envelope = self._rig.envelope
        if self._role == "vdd":
            return envelope.vdd
        return (
            envelope.vm if self._role == "bias" and self.spec.four_quadrant else (0.0, envelope.either_way_v)
        )

    @property
    def _load_is_in_series(self) -> bool:
        rig = self._rig
        paths = {"supply": {Connection.DISCHARGE, Connection.CHARGE}}
        if rig.supply is None:
            paths = {"vdd": {Connection.DISCHARGE}, "bias": {Connection.CHARGE}}
        return rig.load is not None and not paths.get(self._role, set()).isdisjoint(rig.wiring or ())

    def _require_safe(self, volts: float | None, limit: float | None) -> None:
        envelope = self._rig.envelope
        if limit is not None:
            self._require(
                limit, "A", 0.0, envelope.current if self._load_is_in_series else envelope.steady_current
            )
        if volts is not None:
            low, high = self._voltage_span
            if (
                self._role == "vdd"
                and envelope.reversed_cell
                and limit is not None
                and limit <= REVERSED_CELL_A
            ):
                low = REVERSED_CELL_V
            self._require(volts, "V", low, high)

    def _require_settings(self) -> float:
        if self.volts is None or self._limit is None:
            raise RefusedError(f"{self._label}: set its voltage and current limit before switching it on.")
        if self._rig.wiring is None:
            raise RefusedError(f"{self._label}: choose a wiring before switching it on.")
        self._require_safe(self.volts, self._limit)
        return self._limit

    def _arm(self, amps: float) -> None:
        amps = min(max(amps, self._rig.envelope.steady_current), self.spec.max_current)
        self._source.protect(min(max(map(abs, self._voltage_span)), self.spec.max_voltage), amps)
        self._protected_to = amps


class GuardedLoad(_GuardedPulser, Load):
    def __init__(self, rig: Rig, label: str, driver: Load) -> None:
        super().__init__(rig, label, driver)
        self._load = driver
        self.spec = driver.spec

    def set_up_steady(self, amps: float, highest: float) -> None:
        self._require(amps, "A", 0.0, self._rig.envelope.steady_current)
        self._load.set_up_steady(amps, highest)

    def draw(self, amps: float, highest: float) -> None:
        self._require(amps, "A", 0.0, self._rig.envelope.steady_current)
        self.live = True
        self._load.draw(amps, highest)

    def protect(self, amps: float) -> None:
        self._require(amps, "A", 0.0, self._rig.envelope.current)
        self._load.protect(amps)

    def pause(self) -> None:
        self._load.pause()
        self.live = False

    def read_voltage(self) -> float:
        return self._load.read_voltage()

    def read_current(self) -> float:
        return self._load.read_current()


class GuardedChamber(_Guarded, Chamber):
    def __init__(self, rig: Rig, label: str, driver: Chamber) -> None:
        super().__init__(rig, label, driver)
        self._chamber = driver
        self.setpoint_c = ROOM_C  # the last that a test asked for
        self.spec = driver.spec

    def set_temperature(self, celsius: float) -> None:
        self._require(celsius, "C", *self._rig.envelope.air_c)
        self.live = True
        self._chamber.set_temperature(celsius)
        self.setpoint_c = celsius

    def read_temperature(self) -> Reading:
        return self._chamber.read_temperature()
