"""Shapes and text in pixels. Each takes a `style`, which is its CSS class."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from markupsafe import Markup, escape

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

# Of the font in charts.css. Nothing can measure text here, so the width errs on the wide side.
LINE_HEIGHT = 11.0
_CHARACTER_WIDTH = 5.5
_SHARE_BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}


class Spot(NamedTuple):
    """Where a text may go. `y` is the middle of its line."""

    x: float
    y: float
    anchor: Anchor = "middle"


class _Box(NamedTuple):
    left: float
    right: float
    y: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            self.left < other.right + 2
            and other.left < self.right + 2
            and abs(self.y - other.y) < LINE_HEIGHT
        )


def text_width(text: str) -> float:
    return len(text) * _CHARACTER_WIDTH


class Canvas:
    def __init__(self, width: float, height: float, description: str) -> None:
        self.width = width
        self.height = height
        self._description = description
        self._shapes: list[str] = []
        self._texts: list[str] = []
        self._taken: list[_Box] = []

    def line(self, points: Iterable[Point], style: str) -> None:
        self._shapes.append(f'<polyline class="{style}" points="{_listed(points)}"/>')

    def rectangle(self, corner: Point, opposite: Point, style: str) -> None:
        (left, right), (top, bottom) = sorted((corner[0], opposite[0])), sorted((corner[1], opposite[1]))
        self._shapes.append(
            f'<rect class="{style}" x="{left:.1f}" y="{top:.1f}" '
            f'width="{right - left:.1f}" height="{bottom - top:.1f}"/>'
        )

    def marker(self, at: Point, style: str, radius: float = 2.3) -> None:
        self._shapes.append(f'<circle class="{style}" cx="{at[0]:.1f}" cy="{at[1]:.1f}" r="{radius:g}"/>')

    def arrowhead(self, tail: Point, tip: Point, style: str, size: float = 6.0) -> None:
        """At `tip`, pointing away from `tail`."""
        heading = math.atan2(tip[1] - tail[1], tip[0] - tail[0])
        barbs = [
            (tip[0] - size * math.cos(heading + turn), tip[1] - size * math.sin(heading + turn))
            for turn in (-0.45, 0.45)
        ]
        self._shapes.append(f'<polygon class="{style}" points="{_listed([tip, *barbs])}"/>')

    def label(self, text: str, spots: Iterable[Spot], style: str = "") -> None:
        """At the first spot where it covers no earlier label, moved in from the edge. With none, left out."""
        width = text_width(text)
        for spot in spots:
            wanted = spot.x - width * _SHARE_BEFORE[spot.anchor]
            left = max(min(wanted, self.width - width), 0.0)
            box = _Box(left, left + width, spot.y)
            if not any(box.overlaps(other) for other in self._taken):
                self._taken.append(box)
                self._texts.append(
                    f'<text class="{style}" x="{spot.x + left - wanted:.1f}" y="{spot.y + 3.3:.1f}" '
                    f'text-anchor="{spot.anchor}">{escape(text)}</text>'
                )
                return

    def svg(self) -> Markup:
        return Markup(
            f'<svg class="chart" viewBox="0 0 {self.width:g} {self.height:g}" role="img" '
            f'aria-label="{escape(self._description)}">{"".join(self._shapes + self._texts)}</svg>'
        )


def _listed(points: Iterable[Point]) -> str:
    return " ".join([f"{x:.1f},{y:.1f}" for x, y in points])
