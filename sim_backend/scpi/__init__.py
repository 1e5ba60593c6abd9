"""SCPI as an instrument understands it: messages, headers, parameters and errors."""

from sim_backend.scpi.commands import Addressed, Call, CommandTable, Subsystem, Unit, command, route, setting
from sim_backend.scpi.errors import Error, ScpiError
from sim_backend.scpi.parameters import Choice, Flag, Number, Ranges, Text, channel_list, unquote

__all__ = [
    "Addressed",
    "Call",
    "Choice",
    "CommandTable",
    "Error",
    "Flag",
    "Number",
    "Ranges",
    "ScpiError",
    "Subsystem",
    "Text",
    "Unit",
    "channel_list",
    "command",
    "route",
    "setting",
    "unquote",
]
