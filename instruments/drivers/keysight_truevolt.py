"""Keysight 34461A and 34465A multimeters.

Sources: data sheet 5991-1983EN as transcribed in `gtrfrk83/Calibration_Automation`; the commands at second
hand. The noise at 1 PLC is assumed, and the 34465A's microampere ranges are only typical.
"""

import math

from instruments import replies
from instruments.drivers.base import any_number, text
from instruments.drivers.meter import Multimeter, percent_range
from instruments.drivers.series import series_of
from instruments.model import Hookup, Model, family
from instruments.roles import Reading
from instruments.specs import Accuracy, Range

_READING = r"[+-]\d\.\d{8}E[+-]\d\d"
_OVERLOAD = "9.90000000E+37"
_OVERRANGE = 1.2
_VOLTAGE_RANGE = 10.0
_ONE_PLC_NOISE = 0.001e-2  # of the range; the specifications hold from 10 PLC
_ONE_PLC_CURRENT_NOISE = 0.01e-2  # likewise; an allowance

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


def _amps_on(span: Range) -> replies.Parser[float | None]:
    in_range = replies.number(_READING, 1.01 * _OVERRANGE * span.full_scale)
    return lambda reply: None if reply[1:] == _OVERLOAD else in_range(reply)


class KeysightTruevolt(Multimeter):
    reads_briefly = True

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        of_reading, of_range = _VOLTAGE_PERCENT[self._model.name]
        self._specify(
            Accuracy(of_reading / 100, _VOLTAGE_RANGE * (of_range / 100 + _ONE_PLC_NOISE)),
            {
                percent_range(amps, *percents): burden / amps
                for amps, *percents, burden in _CURRENT_RANGES[self._model.name]
            },
        )

    def prepare(self) -> None:
        self._known.clear()
        self._send("*RST")

    def read_current_briefly(self) -> Reading | None:
        span = self._selected_range()
        self._configure("CURR", span.full_scale, ":CURR:DC:NPLC 1")
        amps = self._measure_amps(span)
        noise = _ONE_PLC_CURRENT_NOISE * span.full_scale
        return None if amps is None else Reading(amps, span.accuracy.at(amps) + noise)

    def glance_at_voltage(self) -> float:
        self._configure("VOLT", _VOLTAGE_RANGE, ":VOLT:DC:NPLC 0.2;:VOLT:IMP:AUTO ON")
        return self._link.ask(":READ?", _volts)

    def _measure_volts(self) -> float:
        self._configure("VOLT", _VOLTAGE_RANGE, ":VOLT:DC:NPLC 1;:VOLT:IMP:AUTO ON")
        return self._link.ask(":READ?", _volts)

    def _configure_current(self, span: Range) -> None:
        self._configure("CURR", span.full_scale, ":CURR:DC:NPLC 10")

    def _measure_amps(self, span: Range) -> float | None:
        return self._link.ask(":READ?", _amps_on(span))

    def _measure_series(self, span: Range, count: int) -> list[float | None]:
        """Autozero would blind it half of the time. After a failure, CONF puts both settings back."""
        query = f":CURR:DC:ZERO:AUTO ONCE;:SAMP:COUN {count};:READ?;:SAMP:COUN 1;:CURR:DC:ZERO:AUTO ON"
        readings = self._link.ask(query, series_of(_amps_on(span), count))
        self._link.defer(lambda: self._check_errors(query))
        return readings

    def _configure(self, function: str, full_scale: float, details: str) -> None:
        """CONF resets the details, so it comes first."""

        def is_right(reply: str) -> bool:
            shown, _, numbers = reply.strip('"').partition(" ")
            span, _resolution = replies.numbers(any_number, any_number)(numbers)
            return shown.removesuffix(":DC") == function and math.isclose(span, full_scale)

        self._set_and_read_back(f":CONF:{function}:DC {text(full_scale)};{details}", ":CONF?", is_right)


MODELS = family(
    Model(name, "Keysight", "meter", 1, KeysightTruevolt, rf"^(Keysight|Agilent)[^,]*, ?{name},")
    for name in _CURRENT_RANGES
)
