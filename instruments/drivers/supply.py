"""What one-quadrant bench supplies share."""

from instruments import replies
from instruments.drivers.base import Driver
from instruments.errors import InstrumentError, RefusedError
from instruments.roles import Output, Reading, Source
from instruments.specs import range_for


class Supply(Driver, Source):
    def set_remote_sense(self, enabled: bool) -> None:
        if enabled:
            raise RefusedError(f"{self._name} has no remote sense.")

    def _checked_voltage(self, volts: float) -> float:
        return self._checked("the voltage", volts, 0, self.spec.max_voltage, self.spec.voltage_step)

    def _checked_current(self, amps: float, lowest: float = 0.0) -> float:
        return self._checked("the current", amps, lowest, self.spec.max_current, self.spec.current_step)

    def _voltage_parser(self, form: str) -> replies.Parser[float]:
        return replies.number(form, 1.2 * self.spec.max_voltage)

    def _current_parser(self, form: str) -> replies.Parser[float]:
        return replies.number(form, 1.2 * self.spec.max_current)

    def _output(self, volts: float, amps: float) -> Output:
        current_accuracy = range_for(self.spec.current_ranges, amps).accuracy
        return Output(
            Reading(volts, self.spec.voltage_reading.at(volts)), Reading(amps, current_accuracy.at(amps))
        )

    def _require_driven_from_outside(self, setpoint: float) -> None:
        """A supply cannot sink, so it is unregulated when held above its setpoint. Else that is a fault."""
        voltage = self.read().voltage
        if voltage.value < setpoint - voltage.tolerance - self.spec.voltage_setting.at(setpoint):
            raise InstrumentError(f"{self._name} regulates neither voltage nor current. Check its leads.")
