"""The kinds of parameter: how each is read from a command and shown in a reply."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, TypeVar

from sim_backend.scpi.errors import Error, ScpiError

T = TypeVar("T")

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)", re.ASCII)
_CHANNEL_SPAN = re.compile(r"\s*(\d{1,4})(?::(\d{1,4}))?\s*", re.ASCII)
_MULTIPLIERS = {"": 1.0, "K": 1e3, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_ROUNDING = 1e-9  # so that a limit worked out in floating point admits its own decimal form


def short_form(keyword: str) -> str:
    return "".join(character for character in keyword if not character.islower())


@lru_cache
def unquote(text: str) -> str:
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        raise ScpiError(Error.DATA_TYPE_ERROR)
    return text[1:-1].replace(text[0] * 2, text[0])


@lru_cache(1024)
def decimal(text: str, unit: str = "") -> float:
    """A number, with or without `unit` and its multiplier: `1.5`, `15E-1V`, `1500 mV`."""
    match = _NUMBER.fullmatch(text.upper())
    if not match:
        raise ScpiError(Error.DATA_TYPE_ERROR)
    digits, suffix = match.groups()
    if not suffix:
        return float(digits)
    if not unit or not suffix.endswith(unit) or suffix.removesuffix(unit) not in _MULTIPLIERS:
        raise ScpiError(Error.INVALID_SUFFIX)
    return float(digits) * _MULTIPLIERS[suffix.removesuffix(unit)]


def channel_list(text: str, channels: Collection[int]) -> list[int]:
    """The channels of `(@1,3:5)`. A span skips the numbers that are not among `channels`."""
    if not (text.startswith("(@") and text.endswith(")")):
        raise ScpiError(Error.DATA_TYPE_ERROR)
    listed = []
    for span in text[2:-1].split(","):
        if not (match := _CHANNEL_SPAN.fullmatch(span)):
            raise ScpiError(Error.SYNTAX_ERROR)
        first, last = int(match[1]), int(match[2] or match[1])
        if first not in channels or last not in channels:
            raise ScpiError(Error.DATA_OUT_OF_RANGE)
        step = 1 if first <= last else -1
        listed += [number for number in range(first, last + step, step) if number in channels]
    return listed


class Parameter(ABC, Generic[T]):
    default: T

    @abstractmethod
    def parse(self, text: str) -> T: ...

    @abstractmethod
    def show(self, value: T) -> str: ...

    def named(self, text: str) -> T | None:
        """What MIN, MAX or DEF stands for."""
        return None


@dataclass
class Number(Parameter[float]):
    low: float
    high: float
    default: float
    form: str = "g"
    unit: str = ""
    step: float = 0.0
    clamps: bool = False  # takes the nearest limit in silence, where others refuse

    def parse(self, text: str) -> float:
        if (value := self.named(text)) is not None:
            return value
        value = decimal(text, self.unit)
        inside = self.low - abs(self.low) * _ROUNDING <= value <= self.high + abs(self.high) * _ROUNDING
        if not inside and not self.clamps:
            raise ScpiError(Error.DATA_OUT_OF_RANGE)
        return self.nearest(value)

    def nearest(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return round(value / self.step) * self.step if self.step else value

    def show(self, value: float) -> str:
        return format(value, self.form)

    def named(self, text: str) -> float | None:
        match text.upper():
            case "MIN" | "MINIMUM":
                return self.low
            case "MAX" | "MAXIMUM":
                return self.high
            case "DEF" | "DEFAULT":
                return self.default
        return None


class Ranges(Number):
    """Rounds up to the first of `steps` that holds the value."""

    def __init__(
        self,
        steps: Sequence[float],
        default: float,
        form: str = "g",
        unit: str = "",
        *,
        overrange: float = 1.0,
        clamps: bool = False,
    ) -> None:
        super().__init__(steps[0], steps[-1], default, form, unit, clamps=clamps)
        self.steps = steps
        self._reach = overrange * (1 + _ROUNDING)

    def parse(self, text: str) -> float:
        if (value := self.named(text)) is None:
            value = decimal(text, self.unit)
        if abs(value) > self.high * self._reach and not self.clamps:
            raise ScpiError(Error.DATA_OUT_OF_RANGE)
        return self.nearest(value)

    def nearest(self, value: float) -> float:
        needed = abs(value) / self._reach
        for step in self.steps:
            if needed <= step:
                return step
        return self.high


@dataclass
class Flag(Parameter[bool]):
    default: bool = False
    replies: tuple[str, str] = ("0", "1")

    def parse(self, text: str) -> bool:
        word = text.upper()
        if word in ("ON", "OFF"):
            return word == "ON"
        if word[:1].isalpha():
            raise ScpiError(Error.ILLEGAL_PARAMETER_VALUE)
        return abs(decimal(word)) >= 0.5

    def show(self, value: bool) -> str:
        return self.replies[value]


class Choice(Parameter[str]):
    """One of `IMMediate|BUS`, kept in short form. The first is the default."""

    def __init__(self, keywords: str, *, long_replies: bool = False, replies: Mapping[str, str] = {}) -> None:
        longs = {short_form(keyword): keyword.upper() for keyword in keywords.split("|")}
        self._shorts = {form: short for short, long in longs.items() for form in (short, long)}
        self._replies = longs if long_replies else replies
        self.default = next(iter(longs))

    def parse(self, text: str) -> str:
        if (short := self._shorts.get(text.upper())) is None:
            raise ScpiError(Error.ILLEGAL_PARAMETER_VALUE)
        return short

    def show(self, value: str) -> str:
        return self._replies.get(value, value)


@dataclass
class Text(Parameter[str]):
    default: str = ""

    def parse(self, text: str) -> str:
        return unquote(text)

    def show(self, value: str) -> str:
        return '"' + value.replace('"', '""') + '"'
