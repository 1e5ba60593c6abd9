"""Nodal analysis of resistors and piecewise-linear branches."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

GND = "GND"
# A branch may overrun a knee by this much. It starts small, or a floating node would stick at a
# diode's knee, and grows with each change of region, or rounding could toss a branch to and fro.
_KNEE_TOLERANCE_V, _TOLERANCE_GROWTH = 1e-14, 1.15
_MOST_REGION_CHANGES = 200
_MOST_RESPONSES = 256
_PORT_SIEMENS = 1e-5  # stands in the matrix, so that the port never floats; `solve` takes it out again


@dataclass(slots=True, eq=False)  # replaced, never changed, so identity tells whether it is new
class Curve:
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


class Branch:
    """A two-terminal element. Its current flows into `plus` and out of `minus`."""

    def __init__(self, plus: str, minus: str) -> None:
        self.plus, self.minus = plus, minus
        self.sense: tuple[str, str] | None = None  # where its voltage is taken, if not at its terminals
        self.curve = resistive(0.0)
        self.region = 0
        self.volts = 0.0
        self.amps = 0.0


class _Response(NamedTuple):
    """Voltages for each ampere drawn: of the branches, then of the port, then of the nodes."""

    to_branches: NDArray[np.float64]
    to_port: list[float]


class Network:
    """One way of wiring the branches together.

    While every branch stays in its region the network is linear, so the matrix is solved once for
    each set of conductances. The capacitor's conductance changes with every step: it is kept out of
    the matrix, and hangs on a port between the node `port` and GND.
    """

    def __init__(
        self, wires: Iterable[Wire], branches: Sequence[Branch], port: str, insulation_ohms: float
    ) -> None:
        wires = list(wires)
        leads = [wire for wire in wires if wire.ohms > 0]
        sensed = {wire.a: wire.b for wire in wires if wire.ohms == 0}
        leading = [(wire.a, wire.b) for wire in leads]
        drawing = [*((branch.plus, branch.minus) for branch in branches), (port, GND)]
        nodes = list(dict.fromkeys(name for pair in drawing + leading for name in pair if name != GND))
        sensing = [*(_sensed_nodes(branch, sensed, {GND, *nodes}) for branch in branches), (port, GND)]
        self._branches = branches
        self._port = len(branches)
        self._rows = {name: row for row, name in enumerate(nodes, len(drawing))}
        self._draws = _incidence(drawing, nodes).T
        self._senses = _incidence(sensing, nodes)
        self._outputs = np.vstack([self._senses, np.eye(len(nodes))])
        joints = _incidence(leading, nodes)
        self._fixed = np.eye(len(nodes)) / insulation_ohms + joints.T / [w.ohms for w in leads] @ joints
        self._responses: dict[tuple[float, ...], _Response] = {}
        self._curves: list[Curve] | None = None
        self._unloaded = self._to_port = [0.0] * len(self._outputs)
        self._port_amps = 0.0

    def between(self, a: str, b: str) -> float:
        """The voltage of `a` over `b`. A terminal with nothing on it is at GND."""
        volts = 0.0
        if row := self._rows.get(a):
            volts += self._unloaded[row] + self._to_port[row] * self._port_amps
        if row := self._rows.get(b):
            volts -= self._unloaded[row] + self._to_port[row] * self._port_amps
        return volts

    def solve(self, siemens: float, amperes: float) -> float:
        """Find each branch's region, voltage and current with this line on the port. Returns its voltage."""
        curves = [branch.curve for branch in self._branches]
        if curves != self._curves:
            self._curves = curves
            self._superpose()
        siemens -= _PORT_SIEMENS
        tolerance = _KNEE_TOLERANCE_V
        for _ in range(_MOST_REGION_CHANGES):
            unloaded, ohms = self._unloaded[self._port], -self._to_port[self._port]
            self._port_amps = (siemens * unloaded + amperes) / (1 + siemens * ohms)
            if self._regions_hold(tolerance):
                return unloaded - ohms * self._port_amps
            tolerance *= _TOLERANCE_GROWTH
            self._superpose()
        raise ArithmeticError("the simulated circuit has no operating point")

    def _superpose(self) -> None:
        """Every voltage with nothing on the port, for the lines that the branches are on."""
        siemens, amperes = [], []
        for branch in self._branches:
            lines = branch.curve.lines
            if branch.region >= len(lines):
                branch.region = len(lines) - 1
            slope, offset = lines[branch.region]
            siemens.append(slope)
            amperes.append(offset)
        key = tuple(siemens)
        to_branches, self._to_port = self._responses.get(key) or self._respond(key)
        self._unloaded = to_branches.dot(amperes).tolist()

    def _respond(self, siemens: tuple[float, ...]) -> _Response:
        if len(self._responses) >= _MOST_RESPONSES:
            self._responses.clear()
        matrix = self._fixed + (self._draws * (*siemens, _PORT_SIEMENS)).dot(self._senses)
        volts = -self._outputs.dot(np.linalg.solve(matrix, self._draws))
        response = self._responses[siemens] = _Response(volts[:, :-1].copy(), volts[:, -1].tolist())
        return response

    def _regions_hold(self, tolerance: float) -> bool:
        # Moving only the first misplaced branch, by one region, is the rule that cannot cycle.
        unloaded, to_port, port_amps = self._unloaded, self._to_port, self._port_amps
        for row, branch in enumerate(self._branches):
            volts = unloaded[row] + to_port[row] * port_amps
            region, curve = branch.region, branch.curve
            knees = curve.knees
            if region and volts < knees[region - 1] - tolerance:
                branch.region -= 1
                return False
            if region < len(knees) and volts > knees[region] + tolerance:
                branch.region += 1
                return False
            siemens, amperes = curve.lines[region]
            branch.volts = volts
            branch.amps = siemens * volts + amperes
        return True


def _sensed_nodes(branch: Branch, sensed: Mapping[str, str], nodes: Container[str]) -> tuple[str, str]:
    """A sense terminal that leads nowhere falls back on the branch's own."""
    if branch.sense is None:
        return branch.plus, branch.minus
    high, low = (sensed.get(terminal, "") for terminal in branch.sense)
    return high if high in nodes else branch.plus, low if low in nodes else branch.minus


def _incidence(pairs: Sequence[tuple[str, str]], nodes: Sequence[str]) -> NDArray[np.float64]:
    """A row for each pair, with 1 at its first node and -1 at its second. GND has no column."""
    columns = {name: column for column, name in enumerate([*nodes, GND])}
    matrix = np.zeros((len(pairs), len(columns)))
    for row, (first, second) in enumerate(pairs):
        if first != second:
            matrix[row, columns[first]], matrix[row, columns[second]] = 1.0, -1.0
    return matrix[:, :-1]
