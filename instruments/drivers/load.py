"""What electronic loads share."""

from instruments import replies
from instruments.drivers.base import Driver
from instruments.roles import Load
from instruments.specs import Range, range_for


class ElectronicLoad(Driver, Load):
    input_query = ":INP?"
    voltage_query = ":MEAS:VOLT?"
    current_query = ":MEAS:CURR?"
    reading_form = replies.ANY_NUMBER

    def is_on(self) -> bool:
        return self._link.ask(self.input_query, replies.flag)

    def read_voltage(self) -> float:
        return self._read(self.voltage_query, self.spec.max_voltage)

    def read_current(self) -> float:
        return self._read(self.current_query, self.spec.max_current)

    def _read(self, query: str, full_scale: float) -> float:
        value = self._link.ask(query, replies.number(self.reading_form, 1.2 * full_scale))
        if self._should_be_on():
            self._require_on()  # else a load that has cut out would pass for a part that has tripped
        return value

    def _should_be_on(self) -> bool:
        return self._known.get(self.input_query, "").endswith("ON")

    def _range_holding(self, highest: float) -> Range:
        return range_for(self.spec.current_ranges, self._checked_current(highest, self.spec.max_current))

    def _checked_current(self, amps: float, highest: float, lowest: float = 0.0) -> float:
        return self._checked("the current", amps, lowest, highest, self.spec.current_step)
