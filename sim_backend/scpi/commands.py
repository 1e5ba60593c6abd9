"""Declares an instrument's commands, and finds them by their headers.

Patterns are written as manuals write them: `[:SOURce[1]]:VOLTage[:LEVel]?`. Besides,

- `#` is a numeric suffix, which a route receives;
- `(A|B)` is either spelling;
- `{VOLTage|CURRent}` is a choice, whose short form is passed on before the parameters.
"""

import inspect
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar, cast

from sim_backend.scpi.errors import Error, ScpiError
from sim_backend.scpi.parameters import Choice, Parameter
from sim_backend.scpi.syntax import split_message

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])

_CACHED = 2048
_KEYWORD_TAIL = re.compile("[a-z]+")
_INNERMOST_GROUP = re.compile(r"[\[({][^][(){}]*[])}]")
_SHORT_FORM = re.compile("[A-Z]+")
_AS_REGEX = str.maketrans(
    {"[": "(?:", "]": ")?", "(": "(?:", "{": "(?P<choice>", "}": ")", "#": r"(?P<suffix>\d{0,3})"}
    | {"*": r"\*", "?": r"\?"}
)


class Subsystem:
    """An instrument, or a part of one, that has commands and settings."""

    def changed(self, name: str) -> None:
        """Act on a new value of the setting `name`. Raising `ScpiError` puts the old one back."""

    def reset(self) -> None:
        owner: type = type(self)
        for name in _setting_names(owner):
            vars(self).pop(name, None)


class Call(NamedTuple):
    suffix: str
    choice: str
    parameters: tuple[str, ...]

    @property
    def arguments(self) -> tuple[str, ...]:
        return (self.choice, *self.parameters) if self.choice else self.parameters


Addressed = tuple[Sequence[Subsystem], tuple[str, ...]]  # who is meant, and the parameters left for them


def command(pattern: str) -> Callable[[Method], Method]:
    """Marks a method, which takes the parameters as text and returns the reply if there is one.

    One that needs time is a generator: it yields seconds, then returns.
    """

    def mark(method: Method) -> Method:
        vars(method).setdefault("patterns", []).append(pattern)
        return method

    return mark


def route(part: type[Subsystem]) -> Callable[[Method], Method]:
    """Marks the method that takes a `Call` to one of `part`'s commands, and returns `Addressed`."""

    def mark(method: Method) -> Method:
        vars(method)["part"] = part
        return method

    return mark


def setting(pattern: str, kind: Parameter[T] | Callable[[Any], Parameter[T]]) -> T:
    """An attribute with a command and a query. `kind` may be a function of the attribute's owner."""
    return cast(T, _Setting(pattern, kind))


class _Setting(Generic[T]):
    def __init__(self, pattern: str, kind: Parameter[T] | Callable[[Any], Parameter[T]]) -> None:
        self.pattern = pattern
        self._kind: Callable[[Any], Parameter[T]] = (lambda _: kind) if isinstance(kind, Parameter) else kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: Subsystem | None, _: type) -> object:
        # Only reached until the owner has a value of its own.
        return self if owner is None else vars(owner).setdefault(self._name, self._kind(owner).default)

    def write(self, owner: Subsystem, text: str) -> None:
        before = getattr(owner, self._name)
        setattr(owner, self._name, self._kind(owner).parse(text))
        try:
            owner.changed(self._name)
        except ScpiError:
            setattr(owner, self._name, before)
            raise

    def read(self, owner: Subsystem, limit: str = "") -> str:
        kind = self._kind(owner)
        value = kind.named(limit) if limit else getattr(owner, self._name)
        if value is None:
            raise ScpiError(Error.PARAMETER_NOT_ALLOWED)
        return kind.show(value)


class _Command:
    def __init__(self, pattern: str, action: Callable[..., Any], router: Callable[..., Addressed] | None):
        self.pattern = pattern
        self._action = action
        self._router = router
        self._keywords = _required_keywords(pattern)

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        return re.compile(
            _KEYWORD_TAIL.sub(lambda tail: f"[{tail[0].upper()}]", self.pattern).translate(_AS_REGEX)
        )

    @cached_property
    def _parameter_counts(self) -> tuple[int, float]:
        """The fewest and the most."""
        _, *taken = inspect.signature(self._action).parameters.values()
        fewest = sum(each.default is each.empty and each.kind != each.VAR_POSITIONAL for each in taken)
        return fewest, math.inf if any(each.kind == each.VAR_POSITIONAL for each in taken) else len(taken)

    def match(self, header: str) -> tuple[str, str] | None:
        """The suffix and the choice in `header`, if it is this command's."""
        for keyword in self._keywords:  # a regex is slow to compile, and most are never needed
            if keyword not in header:
                return None
        if header.endswith("?") != self.pattern.endswith("?") or not (match := self._regex.fullmatch(header)):
            return None
        found = match.groupdict("")
        if choice := found.get("choice", ""):
            choice = Choice(self.pattern.partition("{")[2].partition("}")[0]).parse(choice)
        return found.get("suffix", ""), choice

    def run(self, instrument: Subsystem, call: Call) -> Any:
        if self._router is None:
            return self._act(instrument, call.arguments)
        parts, parameters = self._router(instrument, call)
        if len(parts) == 1:
            return self._act(parts[0], parameters)
        replies = [self._act(part, parameters) for part in parts]
        return None if replies[0] is None else ",".join(replies)

    def _act(self, owner: Subsystem, parameters: tuple[str, ...]) -> Any:
        fewest, most = self._parameter_counts
        if len(parameters) < fewest:
            raise ScpiError(Error.MISSING_PARAMETER)
        if len(parameters) > most:
            raise ScpiError(Error.PARAMETER_NOT_ALLOWED)
        return self._action(owner, *parameters)


class Unit(NamedTuple):
    """One command of a message."""

    header: str
    is_query: bool
    action: Callable[[Any, Call], Any] | None
    call: Call

    def run(self, instrument: Subsystem) -> Any:
        if self.action is None:
            raise ScpiError(Error.UNDEFINED_HEADER)
        return self.action(instrument, self.call)


class CommandTable:
    def __init__(self, instrument: type[Subsystem]) -> None:
        self.commands = list(_commands_of(instrument, None))
        self._find = lru_cache(_CACHED)(self._search)
        self.parse = lru_cache(_CACHED)(self._parse)

    @staticmethod
    @cache
    def of(instrument: type[Subsystem]) -> "CommandTable":
        return CommandTable(instrument)

    def _parse(self, message: str) -> tuple[Unit, ...]:
        units = []
        for header, parameters in split_message(message):
            found, suffix, choice = self._find(header)
            units.append(
                Unit(
                    header,
                    header.endswith("?"),
                    found.run if found else None,
                    Call(suffix, choice, parameters),
                )
            )
        return tuple(units)

    def _search(self, header: str) -> tuple[_Command | None, str, str]:
        for each in self.commands:
            if captured := each.match(header):
                return each, *captured
        return None, "", ""


def _required_keywords(pattern: str) -> list[str]:
    """The short forms outside all brackets, which every header of the command has."""
    removed = 1
    while removed:
        pattern, removed = _INNERMOST_GROUP.subn(" ", pattern)
    return _SHORT_FORM.findall(pattern)


def _members(owner: type) -> Iterator[tuple[str, Any]]:
    for base in owner.__mro__:
        yield from vars(base).items()


@cache
def _setting_names(owner: type) -> tuple[str, ...]:
    return tuple(name for name, member in _members(owner) if isinstance(member, _Setting))


def _commands_of(owner: type, router: Callable[..., Addressed] | None) -> Iterator[_Command]:
    # Methods are fetched by name, so that an override inherits the patterns of what it overrides.
    for name, member in _members(owner):
        if isinstance(member, _Setting) and getattr(owner, name) is member:
            yield _Command(member.pattern, member.write, router)
            yield _Command(member.pattern + "?", member.read, router)
        elif inspect.isfunction(member):
            for pattern in vars(member).get("patterns", ()):
                yield _Command(pattern, getattr(owner, name), router)
            if part := vars(member).get("part"):
                yield from _commands_of(part, getattr(owner, name))
