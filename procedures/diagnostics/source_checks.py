"""With a resistor from VM to GND: what runs assume of sources, the load, the meter and the chamber."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from instruments.errors import BenchError
from instruments.roles import Chamber, Load, Meter, Reading, Source
from procedures.diagnostics.check import (
    EVERY_ROW,
    PATH_ROWS,
    SUPPLY_CURRENTS,
    VOLTAGE_ROWS,
    Check,
    bias_rows,
    comes,
)
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.trial import Trial
from procedures.harness.wiring import DISCHARGING
from procedures.parts.model import ROOM_C
from procedures.stimulus.biased import BIAS_V
from procedures.stimulus.drive_choice import path_source
from procedures.stimulus.drives import CHECK_A, REST_A
from procedures.stimulus.microamps import Ammeter, lacks_ammeter, power_through_ammeter
from procedures.stimulus.sources import SIGNAL_A, VDD_A, Level, sound_limit
from procedures.stimulus.wirings import ammeter_wiring, bias_wiring, path_wiring
from procedures.units import show

_VDD_LEVELS = (2.0, 3.6, 2.5)  # up and down
_AMMETER_RANGES = (VDD_A, 1e-3, 100e-6, 10e-6)
_SMU_LIMITS = (1e-6, 10e-6, 100e-6, 1e-3, SIGNAL_A, 0.03)
_PATH_V = 2.0
_LONG_READINGS = 4
_LONG_READING_S = 0.15  # ten cycles of 60 Hz take 0.167 s
_SLACK = 3  # times the specification: this looks for a wrong scale or range, and is no calibration
_NO_CURRENT_A = 1e-6


class SourceChecks:
    def __init__(self, trial: Trial, ohms: float) -> None:
        self._trial, self._rig, self._ohms = trial, trial.rig, ohms

    def __iter__(self) -> Iterator[Check]:
        rig, source = self._rig, path_source(self._rig, DISCHARGING)
        yield Check("VDD readings", self._vdd_readings, EVERY_ROW)
        if rig.meter and not rig.vdd.spec.four_quadrant:
            yield Check("Voltmeter", partial(self._voltmeter, rig.meter), VOLTAGE_ROWS)
        if rig.bias:
            yield Check("Limit flag, bias", partial(self._bias_flag, rig.bias), bias_rows(rig))
        if rig.smu_bias:
            yield Check("Ranges, bias", partial(self._smu_ranges, rig.smu_bias), bias_rows(rig))
        if source:
            yield Check("Limit flag, current path", partial(self._path_flag, source), PATH_ROWS)
        if source and rig.load:
            yield Check("Load readings", partial(self._load_readings, source, rig.load), PATH_ROWS)
        if rig.chamber:
            yield Check("Chamber", partial(self._chamber, rig.chamber), frozenset({"TSHD+", "TSHD-"}))

    def ammeter(self) -> Iterator[Check]:
        """Apart from the others, since it has leads of its own."""
        if not lacks_ammeter(self._rig):
            yield Check("Ammeter", self._ammeter, SUPPLY_CURRENTS)

    def _vdd_readings(self) -> str:
        source = self._rig.vdd
        self._follow_vdd(lambda: source.read().voltage, "VDD's source")
        self._follow_vdd(lambda: source.read(precise=True).voltage, "VDD's source")
        if not comes(self._rig, lambda: not source.in_current_limit()):
            raise BenchError("VDD's source says that it is in its limit, with nothing on the pin.")
        return "They follow the setting up and down, and the source is not in its limit."

    def _voltmeter(self, meter: Meter) -> str:
        self._follow_vdd(meter.read_voltage, "The meter")
        return "It follows VDD up and down."

    def _follow_vdd(self, read: Callable[[], Reading], who: str) -> None:
        rig = self._rig
        self._trial.wire(bias_wiring(rig, DISCHARGING) if rig.bias else path_wiring(rig, DISCHARGING))
        vdd = Level(rig, rig.vdd)
        vdd.switch_on(0.0, VDD_A)
        for volts in _VDD_LEVELS:
            vdd.go(volts)
            self._expect(read, volts, rig.vdd.spec.voltage_setting.at(volts), "V", who)

    def _bias_flag(self, source: Source) -> str:
        rig, bias = self._rig, Level(self._rig, source)
        self._trial.wire(bias_wiring(rig, DISCHARGING))
        ample = min(0.6, source.spec.max_current, rig.envelope.steady_current)
        free_v = round(0.3 * ample * self._ohms, 2)
        pushing_v = BIAS_V + 2 * self._ohms * sound_limit(source, SIGNAL_A)

        def overload(on: bool) -> None:
            if on:
                bias.switch_on(pushing_v, SIGNAL_A)
            else:
                bias.go(free_v)
                bias.limit_to(ample)

        return self._flag_follows(source, overload)

    def _path_flag(self, source: Source) -> str:
        rig, level = self._rig, Level(self._rig, source)
        self._trial.wire(path_wiring(rig, DISCHARGING))
        low = sound_limit(source, REST_A)
        amps, high = 1.5 * low, min(2.6 * low, rig.envelope.steady_current)
        if rig.load:
            rig.load.draw(amps, high)
        level.switch_on(_PATH_V if rig.load else 0.0, high)

        def overload(on: bool) -> None:
            if not (rig.load or on):
                level.go(0.0)
            source.set_current_limit(low if on else high)
            if on and not rig.load:
                level.go(_PATH_V)

        return self._flag_follows(source, overload)

    def _flag_follows(self, source: Source, overload: Callable[[bool], None]) -> str:
        """Asked with no reading in between, since some flags belong to the last reading."""
        for on in (True, False, True):
            overload(on)
            if not comes(self._rig, lambda on=on: source.in_current_limit() == on):  # type: ignore[misc]
                output = source.read()
                found = f"{show(output.voltage.value, 'V', 3)} and {show(output.current.value, 'A', 3)}"
                raise BenchError(
                    f"It stays {'clear' if on else 'set'} with the source {'in' if on else 'out of'} "
                    f"its limit. The source reads {found}."
                )
        return "It is set in the limit, and clear out of it."

    def _smu_ranges(self, smu: Source) -> str:
        rig, bias = self._rig, Level(self._rig, smu)
        self._trial.wire(bias_wiring(rig, DISCHARGING))
        for number, limit in enumerate(_SMU_LIMITS):
            sign = (-1) ** number
            bias.switch_on(sign * BIAS_V, limit)
            for precise in (False, True):
                read = partial(_current_of, smu, precise)
                self._expect(read, sign * limit, 0.02 * limit, "A", "The bias, in its limit,")
            self._expect(smu.mean_current, sign * limit, 0.02 * limit, "A", "A long reading of the bias")
        return f"{show(_SMU_LIMITS[0], 'A')} to {show(_SMU_LIMITS[-1], 'A')} read right, in either sign."

    def _load_readings(self, source: Source, load: Load) -> str:
        rig = self._rig
        self._trial.wire(path_wiring(rig, DISCHARGING))
        Level(rig, source).switch_on(_PATH_V, CHECK_A)
        offset = load.spec.current_ranges[0].accuracy.at(CHECK_A)
        for amps in (2 * REST_A, REST_A):
            load.draw(amps, CHECK_A)
            self._expect(lambda: Reading(load.read_current(), 0.0), amps, offset, "A", "The load")
            self._expect(lambda: source.read().current, amps, offset, "A", "The load's source")
            volts = _PATH_V - amps * self._ohms
            self._expect(lambda: Reading(load.read_voltage(), 0.0), volts, 0.05, "V", "The load")
        load.pause()
        self._expect(lambda: source.read().current, 0.0, REST_A / 20, "A", "With the load off, its source")
        return "It draws what it is set to, and its source reads the same."

    def _ammeter(self) -> str:
        rig, ammeter = self._rig, Ammeter.on_vdd(self._rig)
        self._trial.wire(ammeter_wiring(rig))
        power_through_ammeter(self._trial, _VDD_LEVELS[1])
        rig.wait(OLDEST_READING_S, "settling")
        for full_scale in _AMMETER_RANGES:
            ammeter.select(full_scale)
            began = rig.clock.now()
            readings = ammeter.read_long(_LONG_READINGS)
            each_s = (rig.clock.now() - began) / _LONG_READINGS
            _require_no_current(readings, full_scale)
            if rig.vdd.spec.four_quadrant and each_s < _LONG_READING_S:
                raise BenchError(
                    f"A long reading took only {show(each_s, 's', 2)}, so it would miss a part's bursts."
                )
        return f"Long readings on each range show no current, and take {show(each_s, 's', 2)} each."

    def _chamber(self, chamber: Chamber) -> str:
        chamber.set_temperature(ROOM_C + 1)
        return f"It takes a set point, and reads {chamber.read_temperature().value:.1f} °C."

    def _expect(self, read: Callable[[], Reading], value: float, error: float, unit: str, who: str) -> None:
        def is_right() -> bool:
            reading = read()
            return abs(reading.value - value) <= _SLACK * (reading.tolerance + error)

        if not comes(self._rig, is_right):
            raise BenchError(
                f"{who} reads {show(read().value, unit, 3)} where {show(value, unit, 3)} is due."
            )


def _current_of(source: Source, precise: bool) -> Reading:
    return source.read(precise=precise).current


def _require_no_current(readings: Sequence[Reading | None], full_scale: float) -> None:
    if len(readings) != _LONG_READINGS:
        raise BenchError(f"{len(readings)} readings came where {_LONG_READINGS} were asked for.")
    for reading in readings:
        if reading is None or abs(reading.value) > _SLACK * reading.tolerance + _NO_CURRENT_A:
            found = show(reading.value, "A", 3) if reading else "an overload"
            raise BenchError(f"It reads {found} on the range for {show(full_scale, 'A')}, with VDD open.")
