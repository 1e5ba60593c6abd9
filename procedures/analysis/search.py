"""Finds the level at which a part switches. Knows nothing of instruments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

Probe = Callable[[float], bool]  # applies a level; True if the part switched
_UNEXPECTED = 0.15  # the chance that a threshold lies outside the window where it is expected


@dataclass(frozen=True)
class Span:
    """The multiples of `step` from `start`, where the part should hold, to the ceiling `stop`."""

    start: float
    stop: float
    step: float

    @property
    def sign(self) -> int:
        return 1 if self.stop >= self.start else -1

    @property
    def _first(self) -> int:
        return math.ceil(self.sign * self.start / self.step - 1e-6)

    @property
    def last(self) -> int:
        """The index of the last level; the first has 0."""
        return max(math.floor(self.sign * self.stop / self.step + 1e-6) - self._first, 0)

    def level(self, index: int) -> float:
        return round(self.sign * (self._first + index) * self.step, 9) + 0.0

    def index(self, level: float, rounding: Callable[[float], int] = round) -> int:
        """The index of the level in the span that is nearest, or next as `rounding` has it."""
        exact = min(max(self.sign * level / self.step - self._first, 0), self.last)
        return rounding(round(exact, 6))

    def up_to(self, stop: float) -> "Span":
        """For a span that runs upwards."""
        return Span(self.start, min(self.stop, stop), self.step)

    def nearest(self, level: float) -> float:
        return self.level(self.index(level))


class Edge(NamedTuple):
    """The last level known to hold and the first known to switch. None where the span ran out."""

    holds: float | None
    switches: float | None


def staircase(probe: Probe, span: Span) -> Edge:
    """Every step in turn, as the datasheet has it."""
    holds = None
    for index in range(span.last + 1):
        level = span.level(index)
        if probe(level):
            return Edge(holds, level)
        holds = level
    return Edge(holds, None)


def bisect(probe: Probe, span: Span, expected: tuple[float, float], resolution: float = 0.0) -> Edge:
    """End on two steps that are adjacent, or within `resolution`. A wrong `expected` only costs probes.

    Each probe halves the chance that is left, not the distance: so it walks out of the window in doubling
    strides, and wastes nothing on the window's end.
    """
    steps = max(int(resolution / span.step), 1)
    near, far = sorted(span.index(level) for level in expected)
    middle, reach = (near + far) / 2, max(abs(expected[1] - expected[0]) / span.step / 2, steps)
    holds, switches = -1, span.last + 1
    while switches - holds > (steps if holds >= 0 and switches <= span.last else 1):
        low = _chance_up_to((holds - middle) / reach) if holds >= 0 else -0.5
        high = _chance_up_to((switches - middle) / reach) if switches <= span.last else 0.5
        index = min(max(round(middle + reach * _distance_at((low + high) / 2)), holds + 1), switches - 1)
        if probe(span.level(index)):
            switches = index
        else:
            holds = index
    return Edge(
        span.level(holds) if holds >= 0 else None, span.level(switches) if switches <= span.last else None
    )


def first_level(span: Span, expected: tuple[float, float]) -> float:
    """The one at which `bisect` begins."""
    return span.level(round(sum(map(span.index, expected)) / 2))


def _chance_up_to(distance: float) -> float:
    """From the middle of the window, in halves of its width. It is even inside, and tails off outside."""
    if abs(distance) <= 1:
        return distance * (1 - _UNEXPECTED) / 2
    return math.copysign(1 - _UNEXPECTED / abs(distance), distance) / 2


def _distance_at(chance: float) -> float:
    if 2 * abs(chance) <= 1 - _UNEXPECTED:
        return 2 * chance / (1 - _UNEXPECTED)
    return math.copysign(_UNEXPECTED / (1 - 2 * abs(chance)), chance)


def inside(span: Span, bounds: tuple[float, float]) -> tuple[float, float] | None:
    """The two steps just inside `bounds`, in the span's order, or None if there is no room for them."""
    if bounds[0] >= bounds[1]:
        return None
    near, far = bounds[:: span.sign]
    first, last = span.index(near, math.ceil), span.index(far, math.floor)
    return (span.level(first), span.level(last)) if first < last else None


def go_no_go(probe: Probe, levels: tuple[float, float] | None) -> Edge | None:
    """Two probes. None unless the part holds at the first level and switches at the second."""
    return Edge(*levels) if levels and not probe(levels[0]) and probe(levels[1]) else None
