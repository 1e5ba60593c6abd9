"""A temperature chamber behind a Watlow F4T controller, on its first control loop."""

from instruments import replies
from instruments.drivers.base import Driver
from instruments.errors import InstrumentError
from instruments.model import Hookup, Model
from instruments.roles import Chamber, Reading
from instruments.specs import Accuracy, ChamberSpec

_ROOM_C = 25.0
_SETPOINT = ":SOURCE:CLOOP1:SPOINT"
_SETTING_S = 0.5  # before a new setpoint can be read back
_SAME_C = 0.06
_is_fahrenheit = replies.one_of({"C": False, "F": True})
_degrees = replies.number(replies.ANY_NUMBER, 600)


class WatlowF4t(Driver, Chamber):
    error_query = None

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        # The controller cannot tell what the chamber around it is good for.
        options = hookup.options
        self.spec = ChamberSpec(
            coldest_c=options.number("coldest_c", -100, _ROOM_C, -40),
            hottest_c=options.number("hottest_c", _ROOM_C, 200, 125),
            accuracy=Accuracy(
                0, options.number("accuracy_c", 0.01, 20, 2), assumed=not options.has("accuracy_c")
            ),
        )

    def off(self) -> None:
        self._known.clear()
        self.set_temperature(_ROOM_C)

    def is_on(self) -> bool:
        return abs(self._ask_celsius(f"{_SETPOINT}?") - _ROOM_C) > _SAME_C

    def set_temperature(self, celsius: float) -> None:
        celsius = self._checked("the temperature", celsius, self.spec.coldest_c, self.spec.hottest_c, 0.1)
        degrees = celsius * 1.8 + 32 if self._speaks_fahrenheit() else celsius

        def verify() -> None:
            self._link.wait(_SETTING_S)
            taken = self._ask_celsius(f"{_SETPOINT}?")
            if abs(taken - celsius) > _SAME_C:
                raise InstrumentError(
                    f"{self._name} aims at {taken:.1f} C, not {celsius:.1f} C. "
                    "Check its setpoint limits, and that no profile is running."
                )

        self._set("setpoint", f"{_SETPOINT} {degrees:.2f}", verify)

    def read_temperature(self) -> Reading:
        celsius = self._ask_celsius(":SOURCE:CLOOP1:PVALUE?")
        return Reading(celsius, self.spec.accuracy.at(celsius))

    def _ask_celsius(self, query: str) -> float:
        degrees = self._ask_loosely_formed(query, _degrees)
        return (degrees - 32) / 1.8 if self._speaks_fahrenheit() else degrees

    def _speaks_fahrenheit(self) -> bool:
        """Asked every time and never set: other software on the same controller relies on the unit."""
        return self._link.ask(":UNIT:TEMPERATURE?", _is_fahrenheit)


MODELS = (Model("F4T", "Watlow", "chamber", 1, WatlowF4t, r'^"?Watlow[^,]*, ?"?F4T'),)
