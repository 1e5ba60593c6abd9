"""A part as data: its limits, ratings and behaviour, in base units.

Stored records hold a Part, and must open for ever. So a new key needs a default, and a new rule for part
files belongs in `rules.py`, where only files meet it.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, model_validator

from procedures.files.toml_reader import Table
from procedures.parts.board import Board
from procedures.parts.ratings import Ratings, with_heat_defaults
from procedures.parts.row import (
    FIGURES,
    ROOM_C,
    VDD_THRESHOLDS,
    LeftOutRow,
    Positive,
    Row,
    require_plausible,
    row_place,
)
from procedures.parts.symbols import SYMBOLS

__all__ = [
    "FIGURES",
    "LONGEST_PART_NAME",
    "PART_FORMAT",
    "ROOM_C",
    "VDD_THRESHOLDS",
    "Board",
    "Kind",
    "LeftOutRow",
    "Part",
    "Positive",
    "Ratings",
    "Row",
    "Terminals",
    "require_plausible",
]

PART_FORMAT = 1
LONGEST_PART_NAME = 64
_SAME_PIN = ({"VDD", "VCC", "BAT"}, {"GND", "VSS"})
# These keys are shown to people, and change no test and no verdict.
_DESCRIPTIVE = ("maker", "package", "notes", "pins", "exposed_pad", "sense_pin", "gate_pins")
_DESCRIPTIVE_IN_ROWS = {"setup", "note", "printed_as"}
_BEHAVIOURS = ("zero_volt_charging", "overcurrent_release")
_MOST_CHOICES = 64

Kind = Literal["protector", "controller", "board"]


class Terminals(NamedTuple):
    """What the operator connects to, as prompts and reports name it."""

    vdd: str
    gnd: str
    vm: str


_RowsBySymbol = dict[str | None, list[Row]]  # all of them are under None
# By the table's identity, since hashing its rows is slower than searching them. Each entry holds its
# table, so that no other can get that id. It is not kept on the Part, whose copies would inherit it.
_chosen: dict[tuple[int, float], tuple[tuple[Row, ...], _RowsBySymbol]] = {}


def _judging_rows(table: tuple[Row, ...], ambient_c: float) -> _RowsBySymbol:
    """Remembered, since the tests of one unit ask for them hundreds of times."""
    if (entry := _chosen.get((id(table), ambient_c))) is None:
        if len(_chosen) >= _MOST_CHOICES:
            _chosen.clear()
        entry = _chosen[id(table), ambient_c] = table, _choose_rows(table, ambient_c)
    return entry[1]


def _choose_rows(table: tuple[Row, ...], ambient_c: float) -> _RowsBySymbol:
    chosen: dict[tuple[str, float | None], Row] = {}
    for row in table:
        other = chosen.get((row.symbol, row.vdd))
        if row.holds_at(ambient_c) and (other is None or row.width_c < other.width_c):
            chosen[row.symbol, row.vdd] = row
    by_symbol: _RowsBySymbol = {None: list(chosen.values())}
    for row in chosen.values():
        by_symbol.setdefault(row.symbol, []).append(row)
    return by_symbol


class Part(Table):
    format: int = PART_FORMAT
    name: Annotated[str, Field(min_length=1, max_length=LONGEST_PART_NAME)]
    extends: str | None = None  # the name of the part at the root: the rows and ratings below are complete
    maker: str = ""
    package: str = ""
    fets: Literal["internal", "external"] = "internal"
    pins: dict[str, str] = Field(default_factory=dict)  # each pin's name, by its number
    exposed_pad: str | None = None  # its key in `pins`
    sense_pin: str = "VM"
    gate_pins: tuple[str, str] = ("CO", "DO")  # a controller's outputs: charge, discharge
    after_overdischarge: Literal["self-recovery", "sleep"]
    after_overdischarge_promised: StrictBool = True  # False where the datasheet only implies it
    zero_volt_charging: Literal["allowed", "inhibited", "unknown"] = "unknown"
    overcurrent_release: Literal["load-removal", "charger", "unknown"] = "unknown"
    release_below_vdd: Positive | None = None  # it releases with VM this far below VDD, not at the trip level
    notes: tuple[str, ...] = ()
    board: Board | None = None
    ratings: Ratings
    parameters: tuple[Row, ...]
    ic_rows: tuple[Row, ...] = ()  # the controller's rows that its board does not bring out; never judged
    left_out: tuple[LeftOutRow, ...] = ()

    def __hash__(self) -> int:
        return hash((self.name, self.parameters))

    @model_validator(mode="before")
    @classmethod
    def _with_heat_defaults(cls, data: object) -> object:
        if not isinstance(data, Mapping) or not isinstance(data.get("ratings"), Mapping):
            return data
        has_no_fets = data.get("fets") == "external" or data.get("board") is not None
        return {**data, "ratings": with_heat_defaults(data["ratings"])} if has_no_fets else data

    @model_validator(mode="after")
    def _rows_fit_together(self) -> Self:
        self._check_rows()
        return self

    def _check_rows(self) -> None:
        if not self.parameters:
            raise ValueError("parameters: is empty. Add a row for each line of the electrical table.")
        seen = set()
        for number, row in enumerate(self.parameters, 1):
            place = row_place(number, row)
            if (row.symbol, row.vdd, row.temperatures) in seen:
                raise ValueError(f"{place}: repeats an earlier row. Remove one, or give each its vdd or ta.")
            seen.add((row.symbol, row.vdd, row.temperatures))
            on_vdd = [row.vdd or 0.0, *(row.figures if row.symbol in VDD_THRESHOLDS else ())]
            if max(on_vdd) >= self.ratings.vdd[1]:
                raise ValueError(f"{place}: lies beyond the VDD rating. Correct the row or ratings.vdd.")

    @property
    def kind(self) -> Kind:
        return "board" if self.board else "controller" if self.fets == "external" else "protector"

    @property
    def judged_at_terminals(self) -> bool:
        """A board by its supplier's specification. Any other part's limits are those at the IC's pins."""
        return self.board is not None and self.board.limits_at == "terminals"

    @property
    def terminals(self) -> Terminals:
        if self.board:
            return Terminals("B+", "B-", "P-")
        return Terminals("VDD", "VSS" if self.fets == "external" else "GND", self.sense_pin)

    def pin_numbers(self, name: str) -> list[str]:
        """Of a terminal or any other pin, also where the maker writes VCC for VDD, or GND for VSS."""
        names = next((same for same in _SAME_PIN if name in same), {name})
        return [number for number, each in self.pins.items() if each in names]

    def is_stressed_by(self, symbol: str) -> bool:
        """A controller's fast levels are timed with no high current."""
        return SYMBOLS[symbol].stresses and not (self.kind == "controller" and SYMBOLS[symbol].unit == "s")

    def limit_count(self, ambient_c: float = ROOM_C) -> int:
        """What coverage is counted against: the limits that judge here, and those that were left out."""
        return sum(row.has_limits for row in self.at(ambient_c)) + len(self.left_out)

    def judges_like(self, stored: "Part") -> bool:
        """Whether work that was begun with `stored` can be resumed. A later version may describe it more."""
        unknown = [key for key in _BEHAVIOURS if getattr(stored, key) == "unknown"]
        return self._what_judges(unknown) == stored._what_judges(unknown)

    def _what_judges(self, without: list[str]) -> dict[str, Any]:
        exclude: dict[str, Any] = dict.fromkeys((*_DESCRIPTIVE, *without, "left_out"), True)
        exclude |= {key: {"__all__": _DESCRIPTIVE_IN_ROWS} for key in ("parameters", "ic_rows")}
        return self.model_dump(exclude=exclude | {"board": {"fet"}}) | {"left_out": len(self.left_out)}

    def rows(self, symbol: str) -> list[Row]:
        """Those that hold at room temperature, one a VDD."""
        return self.at(ROOM_C, symbol)

    def at(self, ambient_c: float, symbol: str | None = None) -> list[Row]:
        """The rows that judge at this temperature. Where two could, the one with the narrower range does."""
        return list(_judging_rows(self.parameters, ambient_c).get(symbol or None, ()))

    def first(self, symbol: str) -> Row | None:
        """The row at the datasheet's first condition for this symbol."""
        if rows := self.rows(symbol):
            return rows[0]
        return next((row for row in self.parameters if row.symbol == symbol), None)

    @property
    def in_test_order(self) -> list[Row]:
        return [row for symbol in SYMBOLS for row in self.parameters if row.symbol == symbol]
