"""A supply and a load whose only manual is their table in the bench file.

The table gives `max_voltage`, `max_current`, `voltage_step`, `current_step`, `voltage_accuracy` and
`current_accuracy` as [gain, offset], `settle_s`, a load's `min_resistance`, and `commands`.
In a command, `{value}` stands for the number.
"""

import re
from abc import abstractmethod
from collections.abc import Mapping
from functools import partial

from sim_backend.scpi import Call, Number, Unit
from sim_backend.scpi.syntax import split_message
from sim_backend.twins.accuracy import Spec
from sim_backend.twins.base import Options, number_option
from sim_backend.twins.load import Sink
from sim_backend.twins.scpi_twin import TextTwin
from sim_backend.twins.supply import SupplyChannel, rating
from sim_backend.world import World

_FORM = ".6f"
_VALUE = re.compile(r"\\\{VALUE[^}]*\\\}")  # as `re.escape` leaves it
_ALWAYS = {"identity": "*IDN?", "complete": "*OPC?"}
_PROTECTION_REACH = 1.1


def _plain(message: str) -> str:
    """One spelling for all that differ only in case, blanks and implied paths."""
    return "".join(
        f"{header} {','.join(parameters).upper()};" for header, parameters in split_message(message)
    )


def _spec(options: Options, quantity: str) -> Spec:
    match options.get(f"{quantity}_accuracy", (0.0, 0.0)):
        case [int() | float() as gain, int() | float() as offset]:
            return Spec(gain, offset, number_option(options, f"{quantity}_step", 1e-3))
    raise ValueError(f"{quantity}_accuracy must be [gain, offset]")


class _Generic(TextTwin):
    def __init__(self, world: World, model: str, name: str, options: Options) -> None:
        super().__init__(world, model, name, options)
        self.specs = {quantity: _spec(options, quantity) for quantity in ("voltage", "current")}
        self.ratings = {quantity: number_option(options, f"max_{quantity}", 0.0) for quantity in self.specs}
        self.settle_s = number_option(options, "settle_s", self.assumed.supply_edges_s[0])
        self.levels = dict.fromkeys(self.specs, 0.0)
        self.trips: dict[str, float] = {}
        commands = options.get("commands")
        if not isinstance(commands, Mapping):
            raise ValueError(f"{name}: a generic twin needs a table of commands")
        named = [(job, text) for job, text in {**commands, **_ALWAYS}.items() if isinstance(text, str)]
        named += [("setup", text) for text in commands.get("setup") or ()]
        # The longest first, since one command may be the start of a chain that another one is.
        named.sort(key=lambda each: -each[1].count(";"))
        self._manual = [
            (job, re.compile(_VALUE.sub("([^,; ]+)", re.escape(_plain(text))))) for job, text in named
        ]

    @abstractmethod
    def switch(self, on: bool) -> None:
        """Also puts the levels and trips into effect."""

    @abstractmethod
    def read(self, quantity: str) -> float: ...

    def identity(self) -> str:
        return f"Simulated,{self.model.lower()},{self.serial_number},1.0"

    def parse(self, message: str) -> tuple[Unit, ...]:
        text = _plain(message)
        units: list[Unit] = []
        while text:
            found = next(((job, match) for job, regex in self._manual if (match := regex.match(text))), None)
            if found is None:
                return (*units, Unit(text, False, None, Call("", "", ())))
            job, match = found
            units.append(
                Unit(match[0], "?" in match[0], partial(_Generic._do, job=job), Call("", "", match.groups()))
            )
            text = text[match.end() :]
        return tuple(units)

    def _do(self, call: Call, job: str) -> str | None:
        match job.split("_"):
            case ["set" | "protect" as verb, quantity]:
                most = self.ratings[quantity] * (1 if verb == "set" else _PROTECTION_REACH)
                value = Number(0, most, 0, step=self.specs[quantity].step).parse(call.parameters[0])
                (self.levels if verb == "set" else self.trips)[quantity] = value
                self.switch(self.is_on)
            case ["on" | "off" as state]:
                self.switch(state == "on")
            case ["get", quantity]:
                return format(self.levels[quantity], _FORM)
            case ["read", quantity]:
                return format(self.read(quantity), _FORM)
            case ["is", "on"]:
                return str(int(self.is_on))
            case ["errors"]:
                return self.next_error()
            case ["identity"]:
                return self.identity()
            case ["complete"]:
                return "1"
        return None


class _Channel(SupplyChannel):
    trips: Mapping[str, float]

    def voltage_trip(self) -> float | None:
        return self.trips.get("voltage")

    def current_trip(self) -> float | None:
        return self.trips.get("current")


class GenericSupply(_Generic):
    def __init__(self, world: World, model: str, name: str, options: Options) -> None:
        super().__init__(world, model, name, options)
        ratings, specs, edges_s = self.ratings, self.specs, (self.settle_s, self.settle_s, self.settle_s)
        rated = rating(ratings["voltage"], ratings["current"], specs["voltage"], specs["current"], edges_s)
        self._channel = _Channel(self, 1, rated)
        self._channel.trips = self.trips
        self.levels["current"] = rated.amps  # as supplies tend to leave the factory

    @property
    def is_on(self) -> bool:
        return self._channel.output

    def switch(self, on: bool) -> None:
        channel = self._channel
        channel.volts, channel.amps, channel.output = self.levels["voltage"], self.levels["current"], on
        channel.changed("output")

    def read(self, quantity: str) -> float:
        return self._channel.read_volts() if quantity == "voltage" else self._channel.read_amps()


class GenericLoad(_Generic):
    def __init__(self, world: World, model: str, name: str, options: Options) -> None:
        super().__init__(world, model, name, options)
        self._on = False
        self._sink = sink = Sink(self, lambda: self.switch(False))
        sink.voltage_spec, sink.current_spec = self.specs["voltage"], self.specs["current"]
        sink.least_ohms = number_option(options, "min_resistance", 0.0) or sink.least_ohms
        sink.start_above(0.0, latching=False)

    @property
    def is_on(self) -> bool:
        return self._on

    def switch(self, on: bool) -> None:
        sink, amps, self._on = self._sink, self.levels["current"], on
        if not on:
            sink.switch_off()
            return
        sink.protect("VOLT", self.trips.get("voltage"))
        sink.protect("CURR", self.trips.get("current"))
        sink.settle(amps, self.settle_s)

    def read(self, quantity: str) -> float:
        return self._sink.read_volts() if quantity == "voltage" else self._sink.read_amps()
