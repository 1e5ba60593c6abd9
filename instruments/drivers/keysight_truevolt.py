"""Keysight 34461A and 34465A multimeters."""

import math

from instruments import replies
from instruments.drivers.base import Driver, any_number, text
from instruments.errors import RefusedError
from instruments.model import Hookup, Model
from instruments.roles import Meter, Reading
from instruments.specs import Accuracy, MeterSpec, Range, range_for

_READING = r"[+-]\d\.\d{8}E[+-]\d\d"
_OVERLOAD = "9.90000000E+37"
_OVERRANGE = 1.2
_VOLTAGE_RANGE = 10.0
_ONE_PLC_NOISE = 0.001e-2  # of the range; the specifications hold from 10 PLC

# Range in amperes, % of reading, % of range, burden in volts at full scale.
_CURRENT_RANGES = {
    "34461A": (
        (100e-6, 0.05, 0.025, 0.011),
        (1e-3, 0.05, 0.006, 0.11),
        (10e-3, 0.05, 0.02, 0.05),
        (100e-3, 0.05, 0.005, 0.5),
        (1.0, 0.1, 0.01, 0.7),
        (3.0, 0.2, 0.02, 2.0),
    ),
    "34465A": (
        (1e-6, 0.05, 0.005, 0.0011),
        (10e-6, 0.05, 0.002, 0.011),
        (100e-6, 0.05, 0.001, 0.11),
        (1e-3, 0.05, 0.005, 0.11),
        (10e-3, 0.05, 0.02, 0.027),
        (100e-3, 0.05, 0.005, 0.27),
        (1.0, 0.08, 0.01, 0.7),
        (3.0, 0.2, 0.02, 2.0),
    ),
}
_VOLTAGE_PERCENT = {"34461A": (0.0035, 0.0005), "34465A": (0.003, 0.0004)}

_volts = replies.number(_READING, _OVERRANGE * _VOLTAGE_RANGE)


class KeysightTruevolt(Driver, Meter):
    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._burden_ohms = {
            Range(amps, Accuracy(of_reading / 100, amps * of_range / 100)): burden / amps
            for amps, of_reading, of_range, burden in _CURRENT_RANGES[self._model.name]
        }
        of_reading, of_range = _VOLTAGE_PERCENT[self._model.name]
        voltage = Accuracy(of_reading / 100, _VOLTAGE_RANGE * (of_range / 100 + _ONE_PLC_NOISE))
        self.spec = MeterSpec(voltage, tuple(self._burden_ohms))
        self._selected: Range | None = None

    def off(self) -> None:
        self._known.clear()  # a meter drives nothing

    def prepare(self) -> None:
        self._known.clear()
        self._send("*RST")

    def read_voltage(self) -> Reading:
        self._configure("VOLT", _VOLTAGE_RANGE, ":VOLT:DC:NPLC 1;:VOLT:IMP:AUTO ON")
        volts = self._link.ask(":READ?", _volts)
        return Reading(volts, self.spec.voltage.at(volts))

    def select_current(self, highest: float) -> None:
        ranges = self.spec.current_ranges
        self._selected = range_for(ranges, self._checked("the range", abs(highest), 0, ranges[-1].full_scale))
        self._configure_current()

    def read_current(self) -> Reading | None:
        span = self._configure_current()
        in_range = replies.number(_READING, 1.01 * _OVERRANGE * span.full_scale)
        amps = self._link.ask(":READ?", lambda reply: None if reply[1:] == _OVERLOAD else in_range(reply))
        return None if amps is None else Reading(amps, span.accuracy.at(amps))

    def burden_ohms(self) -> float:
        return self._burden_ohms[self._selected_range()]

    def _configure_current(self) -> Range:
        span = self._selected_range()
        self._configure("CURR", span.full_scale, ":CURR:DC:NPLC 10")
        return span

    def _configure(self, function: str, full_scale: float, details: str) -> None:
        """CONF resets the details, so it comes first."""

        def is_right(reply: str) -> bool:
            shown, _, numbers = reply.strip('"').partition(" ")
            span, _resolution = replies.numbers(any_number, any_number)(numbers)
            return shown.removesuffix(":DC") == function and math.isclose(span, full_scale)

        self._set_and_read_back(f":CONF:{function}:DC {text(full_scale)};{details}", ":CONF?", is_right)

    def _selected_range(self) -> Range:
        if self._selected is None:
            raise RefusedError(f"{self._name} has no current range: call select_current first.")
        return self._selected


MODELS = tuple(
    Model(name, "Keysight", "meter", 1, KeysightTruevolt, rf"^(Keysight|Agilent)[^,]*, ?{name},")
    for name in _CURRENT_RANGES
)
