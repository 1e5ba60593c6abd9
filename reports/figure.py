"""A chart with its title and the lines under it."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from markupsafe import Markup

from procedures.record import Result


class Width(Enum):
    """The share of the page that a chart is drawn for, in pixels as printed, so that all text is one size."""

    HALF = 340
    THIRD = 222


class Finding(NamedTuple):
    name: str
    result: Result | None
    detail: str = ""


@dataclass(frozen=True)
class Figure:
    title: str
    svg: Markup
    findings: list[Finding]
    width: Width = Width.HALF
