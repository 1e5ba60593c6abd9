"""Nodal analysis of resistors and piecewise-linear branches."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

GND = "GND"
_KNEE_TOLERANCE_V = 1e-10
_MOST_REGION_CHANGES = 200


class Curve(NamedTuple):
    """A rising current-voltage curve: one (siemens, amperes at 0 V) line more than it has knees."""

    knees: tuple[float, ...]
    lines: tuple[tuple[float, float], ...]


def resistive(siemens: float, amperes: float = 0.0) -> Curve:
    return Curve((), ((siemens, amperes),))


@dataclass(frozen=True)
class Wire:
    """A lead or a resistor. With no resistance it is a sense lead, which carries no current."""

    a: str
    b: str
    ohms: float


class Branch(ABC):
    """A two-terminal element. Its current flows into `plus` and out of `minus`."""

    def __init__(self, plus: str, minus: str) -> None:
        self.plus, self.minus = plus, minus
        self.sense: tuple[str, str] | None = None  # where its voltage is taken, if not at its terminals
        self.region = 0
        self.volts = 0.0
        self.amps = 0.0

    @abstractmethod
    def curve(self, time: float, step: float) -> Curve:
        """The curve at `time`, the end of a step of `step` seconds."""


class Network:
    """One way of wiring the branches together."""

    def __init__(self, wires: Iterable[Wire], branches: Sequence[Branch], insulation_ohms: float) -> None:
        wires = list(wires)
        leads = [wire for wire in wires if wire.ohms > 0]
        sensed: Mapping[str, str] = {wire.a: wire.b for wire in wires if wire.ohms == 0}
        names = [name for wire in leads for name in (wire.a, wire.b)]
        names += [name for branch in branches for name in (branch.plus, branch.minus)]
        self._index = {name: number for number, name in enumerate(dict.fromkeys([GND, *names]))}
        self._branches = branches
        self._nodes = [self._nodes_of(branch, sensed) for branch in branches]
        self._fixed = np.eye(len(self._index)) / insulation_ohms
        for wire in leads:
            a, b = self._index[wire.a], self._index[wire.b]
            _stamp(self._fixed, (a, b, a, b), 1 / wire.ohms)
        self._potentials = [0.0] * len(self._index)

    def _nodes_of(self, branch: Branch, sensed: Mapping[str, str]) -> tuple[int, int, int, int]:
        high, low = branch.sense or (branch.plus, branch.minus)
        index = self._index
        plus, minus = index[branch.plus], index[branch.minus]
        return plus, minus, index.get(sensed.get(high, ""), plus), index.get(sensed.get(low, ""), minus)

    def between(self, a: str, b: str) -> float:
        """The voltage of `a` over `b`. A terminal with nothing on it is at GND."""
        return self._potentials[self._index.get(a, 0)] - self._potentials[self._index.get(b, 0)]

    def solve(self, time: float, step: float) -> None:
        """Find each branch's region, voltage and current."""
        curves = [branch.curve(time, step) for branch in self._branches]
        rows = list(zip(self._branches, self._nodes, curves, strict=True))
        for _ in range(_MOST_REGION_CHANGES):
            matrix = self._fixed.copy()
            injected = [0.0] * len(matrix)
            for branch, nodes, curve in rows:
                if branch.region > len(curve.knees):
                    branch.region = len(curve.knees)
                siemens, amperes = curve.lines[branch.region]
                if siemens:
                    _stamp(matrix, nodes, siemens)
                injected[nodes[0]] -= amperes
                injected[nodes[1]] += amperes
            self._potentials = [0.0, *np.linalg.solve(matrix[1:, 1:], injected[1:]).tolist()]
            if self._regions_hold(rows):
                return
        raise ArithmeticError("the simulated circuit has no operating point")

    def _regions_hold(self, rows: list[tuple[Branch, tuple[int, int, int, int], Curve]]) -> bool:
        # Moving only the first misplaced branch, by one region, is the rule that cannot cycle.
        potentials = self._potentials
        for branch, nodes, (knees, lines) in rows:
            volts = potentials[nodes[2]] - potentials[nodes[3]]
            region = branch.region
            if region and volts < knees[region - 1] - _KNEE_TOLERANCE_V:
                branch.region -= 1
                return False
            if region < len(knees) and volts > knees[region] + _KNEE_TOLERANCE_V:
                branch.region += 1
                return False
            branch.volts = volts
            branch.amps = lines[region][0] * volts + lines[region][1]
        return True


def _stamp(matrix: np.typing.NDArray[np.float64], nodes: tuple[int, int, int, int], siemens: float) -> None:
    plus, minus, high, low = nodes
    matrix[plus, high] += siemens
    matrix[plus, low] -= siemens
    matrix[minus, high] -= siemens
    matrix[minus, low] += siemens
