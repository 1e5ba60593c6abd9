"""The `commands` table of a generic instrument, checked before anything is sent."""

from dataclasses import dataclass

from instruments.options import Options

VALUE = "{value}"

_ACTION = "one line of ASCII text with no '?' and no braces"
_SETTING = f"one line of ASCII text with {VALUE} for the number, and no '?'"
_QUERY = "one line of ASCII text with one '?' and no braces"


@dataclass(frozen=True)
class Commands:
    set_voltage: str  # empty for a load, as is each optional command that was not given
    set_current: str
    on: str
    off: str
    is_on: str
    read_voltage: str
    read_current: str
    setup: tuple[str, ...]
    errors: str
    get_voltage: str
    get_current: str
    protect_voltage: str
    protect_current: str


def read_commands(table: Options, *, supply: bool) -> Commands:
    """A command that asks more or less than it should would put every later reply out of step."""

    def required(key: str, wanted: str) -> str:
        command = table.get(key, wanted)
        if not (isinstance(command, str) and _fits(command, wanted)):
            raise table.bad(key, wanted)
        return command

    def optional(key: str, wanted: str) -> str:
        return required(key, wanted) if table.has(key) else ""

    setup = table.get("setup", "a list", ())
    if not (
        isinstance(setup, list | tuple)
        and all(isinstance(each, str) and _fits(each, _ACTION) for each in setup)
    ):
        raise table.bad("setup", f"a list of commands, each {_ACTION}")
    commands = Commands(
        set_voltage=required("set_voltage", _SETTING) if supply else "",
        set_current=required("set_current", _SETTING),
        on=required("on", _ACTION),
        off=required("off", _ACTION),
        is_on=required("is_on", _QUERY),
        read_voltage=required("read_voltage", _QUERY),
        read_current=required("read_current", _QUERY),
        setup=tuple(setup),
        errors=optional("errors", _QUERY),
        get_voltage=optional("get_voltage", _QUERY) if supply else "",
        get_current=optional("get_current", _QUERY),
        protect_voltage=optional("protect_voltage", _SETTING) if supply else "",
        protect_current=optional("protect_current", _SETTING),
    )
    table.refuse_unknown()
    return commands


def _fits(command: str, wanted: str) -> bool:
    rest = command.replace(VALUE, "")
    return (
        bool(rest.strip())
        and command.isascii()
        and command.isprintable()
        and not set(rest) & set("{}")
        and (VALUE in command) == (wanted == _SETTING)
        and command.count("?") == (wanted == _QUERY)
    )
