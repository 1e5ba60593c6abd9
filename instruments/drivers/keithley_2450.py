"""Keithley 2450 SourceMeter, in its SCPI command set."""

from instruments import replies
from instruments.drivers.base import text
from instruments.drivers.smu import VOLTAGE_RANGE, Smu, current_range
from instruments.errors import WrongInstrumentError
from instruments.model import Model
from instruments.specs import Accuracy, Range, SourceSpec

_LOWEST_HIGH_CAPACITANCE_RANGE = 100e-6


class Keithley2450(Smu):
    spec = SourceSpec(
        max_voltage=21.0,
        max_current=1.05,
        voltage_step=500e-6,
        current_step=50e-6,
        voltage_setting=Accuracy(0.015e-2, 2.4e-3),
        voltage_reading=Accuracy(0.015e-2, 1e-3),
        current_setting=Accuracy(0.067e-2, 900e-6),
        current_ranges=(
            current_range(1e-6, 0.025, 300e-12),
            current_range(10e-6, 0.025, 700e-12),
            current_range(100e-6, 0.02, 6e-9),
            current_range(1e-3, 0.02, 60e-9),
            current_range(10e-3, 0.02, 600e-9),
            current_range(100e-3, 0.025, 6e-6),
            current_range(1.0, 0.03, 500e-6),
        ),
        rise_s=1e-3,
        fall_s=1e-3,
        four_quadrant=True,
        remote_sense=True,
    )
    read_query = ':READ? "defbuffer1",SOUR,READ'
    limit_header = ":SOUR:VOLT:ILIM"
    sense_header = ":SENS:CURR:RSEN"
    overvoltage_levels = (2, 5, 10, 20, 40)

    def _check_command_set(self) -> None:
        language = self._link.ask("*LANG?", replies.word("SCPI", "TSP", "SCPI2400"))
        if language != "SCPI":
            raise WrongInstrumentError(
                f"{self._name} uses the {language} command set. "
                "Choose SCPI under MENU > System > Settings > Command Set, and let it restart."
            )

    def prepare(self) -> None:
        self._known.clear()
        self._send("*RST")
        self._send(
            f':OUTP:VOLT:SMOD HIMP;:ROUT:TERM {self._terminals};:SOUR:FUNC VOLT;:SENS:FUNC "CURR";'
            f":SOUR:VOLT:RANG {text(VOLTAGE_RANGE)};:SOUR:VOLT:READ:BACK ON;:SOUR:VOLT:DEL 0"
        )
        self.set_current_limit(100e-6)

    def _limit_current(self, amps: float, new_range: Range | None) -> None:
        # Normal mode is specified for only 20 nF, a fifth of the capacitor on VDD.
        high_capacitance = (new_range or self._range).full_scale >= _LOWEST_HIGH_CAPACITANCE_RANGE
        if not high_capacitance:
            self._set("capacitance", ":SOUR:VOLT:HIGH:CAP OFF")
        super()._limit_current(amps, new_range)
        if high_capacitance:
            self._set("capacitance", ":SOUR:VOLT:HIGH:CAP ON")

    def protect(self, volts: float, amps: float) -> None:
        self._set("overvoltage", f":SOUR:VOLT:PROT PROT{self._overvoltage_level(volts)}")


MODELS = (Model("2450", "Keithley", "source", 1, Keithley2450, r"^KEITHLEY[^,]*, ?MODEL 2450,"),)
