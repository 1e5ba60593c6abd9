"""What Keithley's SourceMeters share: ranges, limits, off states and readings."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, NamedTuple

from sim_backend.circuit.stages import SmuStage
from sim_backend.scpi import Choice, Error, Flag, Number, Ranges, ScpiError, Subsystem, Unit, command, setting
from sim_backend.twins.accuracy import Converters, Spec
from sim_backend.twins.aperture import open_aperture
from sim_backend.twins.base import Options, Steps
from sim_backend.twins.pickup import Pickup
from sim_backend.twins.scpi_twin import ScpiTwin
from sim_backend.world import World

OVERRANGE = 1.05
OVERFLOW = 9.9e37
FORM = ".6E"
OTHER = {"VOLT": "CURR", "CURR": "VOLT"}
OFF_STATES = Choice("NORMal|HIMPedance|ZERO|GUARd")
SOURCE = ":SOURce[1]:{VOLTage|CURRent}"
SENSE = "[:SENSe[1]]:{VOLTage|CURRent|RESistance}[:DC]"

_SETTLING_S = 200e-6
_RANGE_OVERSHOOT_V = 0.25
_PROTECTION_ACCURACY = Spec(0.05, 0.0)
_LIMIT_GAIN = 3.2e-3  # on top of the source's accuracy
_REMEMBERED_SETTINGS = 256


class Quantity(NamedTuple):
    """Voltage or current: the ranges, and each one's accuracy as (source, measure)."""

    ranges: Ranges
    specs: Mapping[float, tuple[Spec, Spec]]
    default_limit: float


def quantity(
    unit: str, default_range: float, default_limit: float, specs: Mapping[float, tuple[Spec, Spec]]
) -> Quantity:
    return Quantity(
        Ranges(tuple(specs), default_range, FORM, unit, overrange=OVERRANGE), specs, default_limit
    )


class _Function(Subsystem):
    auto_range: bool

    def __init__(self, smu: "SourceMeter", name: str) -> None:
        self.smu = smu
        self.name = name
        self.ranges = smu.quantities[name].ranges

    def changed(self, name: str) -> None:
        if name == "range":
            self.auto_range = False
        self.smu.changed(name)


class SourceFunction(_Function):
    level: float = setting(SOURCE + "[:LEVel][:IMMediate][:AMPLitude]", lambda self: self.levels())
    range: float = setting(SOURCE + ":RANGe", lambda self: self.ranges)
    auto_range = setting(SOURCE + ":RANGe:AUTO", Flag(True))

    def levels(self) -> Number:
        most = (self.ranges.high if self.auto_range else self.range) * OVERRANGE
        return Number(-most, most, 0.0, FORM, self.ranges.unit)

    def changed(self, name: str) -> None:
        if name == "range" and abs(self.level) > self.range * OVERRANGE:
            raise ScpiError(Error.SETTINGS_CONFLICT)
        if name != "range" and self.auto_range:
            self.range = self.ranges.nearest(self.level)
        super().changed(name)


class SenseFunction(_Function):
    limit: float  # on this quantity, while the other one is sourced

    range: float = setting(SENSE + ":RANGe[:UPPer]", lambda self: self.ranges)
    auto_range = setting(SENSE + ":RANGe:AUTO", Flag(True))
    lowest_range = setting(
        SENSE + ":RANGe:AUTO:LLIMit",
        lambda self: Ranges(self.ranges.steps, self.ranges.low, FORM, overrange=OVERRANGE),
    )
    cycles = setting(SENSE + ":NPLCycles", Number(0.01, 10, 1, FORM))


class SourceMeter(ScpiTwin):
    quantities: ClassVar[Mapping[str, Quantity]]
    limit_gain: ClassVar[float] = _LIMIT_GAIN
    off_limit_share: ClassVar[float]  # of the range, in the normal off state

    sources: Mapping[str, SourceFunction]
    senses: Mapping[str, SenseFunction]

    output = setting(":OUTPut[1][:STATe]", Flag())
    sourced = setting(":SOURce[1]:FUNCtion[:MODE]", Choice("VOLTage|CURRent"))
    terminals = setting(":ROUTe:TERMinals", Choice("FRONt|REAR"))

    def __init__(self, world: World, model: str, name: str, options: Options, port: str = "") -> None:
        super().__init__(world, model, name, options)
        self._stage = SmuStage(world.circuit, port or f"{name}.1", self.assumed)
        self._converters = Converters(world, name)
        self._produced = lru_cache(_REMEMBERED_SETTINGS)(self._produce)  # every setting asks for it again
        self._wiring: tuple[str, str, bool] | None = None
        self._pickup = Pickup(world, name)
        self._source_range = self._limit_range = 0.0
        self._limited_when_read: str | None = None
        self._relay_is_open = False
        self.relay_cycles = 0  # of the output relay, which wears
        self._glitch_v = world.effects["range-glitch"]
        if self._glitch_v:
            self._glitch_v *= world.random(f"{name} glitch").choice((-1, 1))

    @abstractmethod
    def off_state(self) -> str: ...

    @abstractmethod
    def four_wire(self) -> bool: ...

    @abstractmethod
    def voltage_ceiling(self) -> float: ...

    def settling_s(self) -> float:
        return _SETTLING_S

    def fixed_limit_range(self) -> float | None:
        """The measure range that the limit is tied to, if any."""
        sense = self.senses[OTHER[self.sourced]]
        return None if sense.auto_range else sense.range

    @property
    def is_on(self) -> bool:
        return self.output

    def seconds_for(self, unit: Unit) -> float:
        return self.assumed.smu_command_s

    def reset(self) -> None:
        super().reset()
        for function in (*self.sources.values(), *self.senses.values()):
            function.reset()
        self.changed("output")

    def changed(self, name: str) -> None:
        wiring = self.sourced, self.terminals, self.four_wire()
        if wiring != self._wiring:
            self._wiring, self.output = wiring, False
        relay_is_open = not self.output and self.off_state() == "HIMP"
        self.relay_cycles += relay_is_open and not self._relay_is_open
        self._relay_is_open = relay_is_open
        volts, amps = self._targets() if self.output else self._off_targets()
        stage, source_range = self._stage, self.sources[self.sourced].range
        stage.set_remote_sense(self.output and self.four_wire())
        if self.terminals == "REAR":  # the leads are on the front
            amps = 0.0
        if amps != stage.limit.final:
            stage.drive_limit([(0.0, amps)])
        settling = max(self.settling_s(), self.world.effects["smu-settling"])
        if self.output and self.sourced == "VOLT" and self._source_range not in (0.0, source_range):
            peak = volts + (_RANGE_OVERSHOOT_V if volts >= 0 else -_RANGE_OVERSHOOT_V)
            stage.drive_voltage([(settling, peak), (settling + self.assumed.smu_overshoot_s, volts)])
        elif volts != stage.voltage.final:
            stage.drive_voltage([(settling, volts)])
        self._source_range = source_range if self.output else 0.0
        if self._glitch_v:
            self._glitch_on_a_new_range()

    def _glitch_on_a_new_range(self) -> None:
        before, self._limit_range = self._limit_range, self.limit_range() if self.output else 0.0
        voltage = self._stage.voltage
        if (
            before
            and self._limit_range not in (0.0, before)
            and voltage.at(self.world.now()) == voltage.final
        ):
            seconds = self.world.assumed.dynamics.range_glitch_s
            self._stage.drive_voltage([(0.0, voltage.final + self._glitch_v), (seconds, voltage.final)])

    def limit_range(self) -> float:
        sense = self.senses[OTHER[self.sourced]]
        return self.fixed_limit_range() or sense.ranges.nearest(sense.limit)

    def _targets(self) -> tuple[float, float]:
        source, limit = self.sources[self.sourced], self.senses[OTHER[self.sourced]].limit
        return self._produced(
            source.name, source.level, source.range, limit, self.limit_range(), self.voltage_ceiling()
        )

    def _produce(
        self, sourced: str, level: float, level_range: float, limit: float, limit_range: float, ceiling: float
    ) -> tuple[float, float]:
        """The true volts and amperes for these settings."""
        produce = self._converters.produce
        level = produce(f"source {sourced}", self.quantities[sourced].specs[level_range][0], level)
        gain, offset, step = self.quantities[OTHER[sourced]].specs[limit_range][0]
        wanted = min(abs(limit), limit_range * OVERRANGE)
        limit = max(produce("limit", Spec(gain + self.limit_gain, offset, step), wanted), step)
        volts, amps = (level, limit) if sourced == "VOLT" else (limit if level >= 0 else -limit, abs(level))
        ceiling = produce("ceiling", _PROTECTION_ACCURACY, ceiling)
        return min(max(volts, -ceiling), ceiling), amps

    def _off_targets(self) -> tuple[float, float]:
        amps_range = self.limit_range() if self.sourced == "VOLT" else self.sources["CURR"].range
        match self.off_state():
            case "NORM":
                return 0.0, amps_range * self.off_limit_share
            case "ZERO":
                return 0.0, amps_range
        return 0.0, 0.0

    def at_limit(self, limited: str) -> bool:
        if not self.output or limited == self.sourced:
            return False
        return self._connected() and self._stage.in_limit == (limited == "CURR")

    def limit_flag(self, limited: str, *, of_last_reading: bool) -> str:
        return str(int(self._limited_when_read == limited if of_last_reading else self.at_limit(limited)))

    def integrate(self, cycles: float, conversions: int = 1) -> Steps[dict[str, float]]:
        """The true voltage and current, averaged over the first conversion. The others are dead time."""
        start, seconds = self.world.circuit.time, cycles / self.assumed.mains_hz
        aperture = open_aperture(self.world.circuit, self._terminals, seconds)
        yield conversions * seconds
        volts, amps = aperture.close()
        limited = OTHER[self.sourced]
        self._limited_when_read = limited if self.at_limit(limited) else None
        if self._pickup.present:
            stray_v, stray_a = self._pickup.mean(start, seconds)
            volts, amps = volts + stray_v, amps + stray_a
        return {"VOLT": volts, "CURR": amps}

    def convert(self, function: str, true: float, cycles: float) -> float:
        sense = self.senses[function]
        if function == self.sourced:
            span = self.sources[function].range
        elif sense.auto_range:
            span = sense.range = max(sense.ranges.nearest(true), sense.lowest_range)
        else:
            span = sense.range
        # The margin keeps a limit of 105 % of the range readable.
        if abs(true) > span * OVERRANGE * (1 + 2 * _LIMIT_GAIN):
            return OVERFLOW
        spec = self.quantities[function].specs[span][1]
        return self._converters.measure(f"measure {function}", spec, true, cycles)

    def _connected(self) -> bool:
        return self._stage.limit.final > 0

    def _terminals(self) -> tuple[float, float]:
        stage = self._stage
        return (stage.volts, stage.sourced_amps) if self._connected() else (stage.voltage.final, 0.0)

    @command(":SYSTem:LFRequency?")
    def _mains(self) -> str:
        return f"{self.assumed.mains_hz:g}"

    @command(":SYSTem:BEEPer[:IMMediate]")
    def _beep(self, hertz: str, seconds: str) -> None:
        pass

    @command(":SYSTem:ERRor:COUNt?")
    def _error_count(self) -> str:
        return str(len(self.errors))

    @command(":SYSTem:CLEar")
    def _clear_errors(self) -> None:
        self.errors.clear()

    @command(":STATus:(PRESet|CLEar)")
    @command(":ABORt")
    def _nothing_to_do(self) -> None:
        pass
