"""One unit under test: what procedures are given, and where they leave what they find."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from procedures.analysis.hints import Hints, Window
from procedures.analysis.scatter import Scatter
from procedures.analysis.search import Probe
from procedures.analysis.self_heating import PackageHeat
from procedures.analysis.threshold import UnsteadyError
from procedures.harness.aborts import MeasurementError
from procedures.harness.rig import Rig
from procedures.harness.unit_state import UnitState
from procedures.harness.wiring import Wiring
from procedures.parts.model import ROOM_C, Part, Row
from procedures.parts.symbols import SYMBOLS
from procedures.results.decision_rule import Verdict, judge, span_of_limits
from procedures.results.findings import Bracketed, Errored, Finding, Measured
from procedures.results.record import Method, Result, Sweep, Waveform
from procedures.results.slot import Slot, declare_row

REST_VDD = 3.6  # where every method starts, for a Li-ion cell
AS_GOOD_AS_COLD_C = 0.5  # above the ambient
_CLEAR_OF_OVERCHARGE_V = 0.3
_WELL_INSIDE = 0.1  # of the way between the limits
_ONLY_JUST = 0.25  # of U

# What to expect of a row that a part's table leaves out. These steer searches, and judge nothing.
_USUAL = {
    "VCU": (4.2, 4.45),
    "VDL": (2.3, 3.0),
    "tCU": (0.05, 1.5),
    "tDL": (0.01, 0.2),
    "tIOV1": (0.003, 0.03),
    "tIOV2": (2e-4, 3e-3),
    "tSHORT": (3e-5, 6e-4),
    "tCHOC": (0.003, 0.03),
    "IIOV1": (0.5, 3.0),
    "VIOV1": (0.05, 0.25),
    "VCIOV": (0.05, 0.25),
    "VIOV2": (0.3, 0.7),
    "VSHORT": (0.3, 1.7),
    "VCHA": (0.1, 1.2),
    "VHC": (0.0, 0.3),
    "VHD": (0.0, 0.6),
    "VRIOV1": (0.05, 0.8),
    "IOPE": (1e-6, 10e-6),
    "IPDN": (1e-8, 4e-6),
}
_RELEASES = {"VCL": ("VCU", "VHC", -1), "VDR": ("VDL", "VHD", 1)}
_SPREAD_AROUND_TYPICAL = {"V": 0.03, "s": 1.0, "degC": 0.08}  # where a limit is missing; else 0.3


def expected(part: Part, symbol: str, vdd: float | None = None) -> Window:
    """Where a good part's value lies: its limits, with any that are missing filled in generously."""
    row = Slot(symbol, vdd).row_in(part) or part.first(symbol)
    if row is None:
        return _release_window(part, symbol) if symbol in _RELEASES else _USUAL[symbol]
    factor = 1 + _SPREAD_AROUND_TYPICAL.get(row.unit, 0.3)
    return row.min or row.nominal / factor, row.max or row.nominal * factor


def _release_window(part: Part, symbol: str) -> Window:
    detection, hysteresis, sign = _RELEASES[symbol]
    ends = [level + sign * gap for level in expected(part, detection) for gap in expected(part, hysteresis)]
    return min(ends), max(ends)


def rest_vdd(part: Part) -> float:
    """Between both releases: 3.6 V, unless the part is for a cell of lower voltage, such as LiFePO4."""
    if expected(part, "VCU")[0] - _CLEAR_OF_OVERCHARGE_V > REST_VDD:
        return REST_VDD
    return round((min(expected(part, "VDR")[1], 3.0) + expected(part, "VCL")[0]) / 2, 1)


# By role, what a slow instrument can do ahead of a test, in the background. A job switches nothing on.
SetUps = Mapping[str, Callable[[], object]]
LOAD_AS_IT_IS: SetUps = {"load": lambda: None}  # keeps later tests from setting it up


class Refinable(Protocol):
    """A measurement that more probes can make better."""

    def value(self) -> Measured | Bracketed: ...

    def refine(self) -> bool:
        """False if more probes would not help."""


@dataclass
class Trial:
    part: Part
    rig: Rig
    method: Method
    wanted: Collection[Slot]
    hints: Hints = field(default_factory=Hints)
    on_step: Callable[[Sweep], None] = lambda sweep: None
    ambient_c: float = ROOM_C
    findings: dict[Slot, Finding] = field(default_factory=dict)
    sweeps: list[Sweep] = field(default_factory=list)
    waveforms: dict[Slot, Waveform] = field(default_factory=dict)
    setup: object = None  # what the last procedure left running, for the next to resume
    unit: UnitState = field(init=False)
    rest_vdd: float = field(init=False)
    started: float = field(init=False)

    def __post_init__(self) -> None:
        self.unit = UnitState(PackageHeat(self.rig.envelope.theta_ja))
        self.rest_vdd = rest_vdd(self.part)
        self.started = self.rig.clock.now()

    @property
    def elapsed(self) -> float:
        return self.rig.clock.now() - self.started

    @property
    def thresholds(self) -> dict[Slot, float]:
        found = self.findings.items()
        return {slot: each.value for slot, each in found if isinstance(each, Measured) and each.is_threshold}

    def wire(self, wiring: Wiring, *, keep_vdd: bool = False) -> bool:
        """Like `Rig.wire`. It ends what the last procedure left running."""
        self.setup = None
        return self.rig.wire(wiring, keep_vdd=keep_vdd)

    def cool_to(self, rise_c: float) -> None:
        while self.unit.package.at(self.rig.clock.now()).max() > rise_c:
            self.rig.wait(0.2, "cooling")

    def row(self, slot: Slot) -> Row | None:
        return slot.row_in(self.part, self.ambient_c)

    def adds_a_corner(self, slot: Slot, scatter: Scatter) -> bool:
        """The table has no row for this VDD, and another corner has shown how well the part repeats."""
        return scatter.learned_from == slot.symbol and self.row(slot) is None

    def is_well_inside(self, slot: Slot, found: Measured | Bracketed) -> bool:
        """By as much again as its uncertainty. Also where no limit applies."""
        row = self.row(slot)
        if row is None or not row.has_limits:
            return True
        low, high = span_of_limits(row.min, row.max)
        room = min(found.uncertainty, _WELL_INSIDE * (high - low)) if isinstance(found, Measured) else 0.0
        return judge(found.low - room, found.high + room, row.min, row.max) is Verdict.PASS

    def decide(self, slot: Slot, measurement: Refinable) -> Measured | Bracketed:
        """Its value, after as many more probes as the verdict needs.

        A value that is not well inside its limits gets a second look, so that no stray answer decides.
        Each look is a chance to err, so they go on while it has only just cleared a limit.
        """
        row, found = self.row(slot), measurement.value()
        if row is None:
            return found
        in_doubt = not self.is_well_inside(slot, found)
        while in_doubt and measurement.refine():
            found = measurement.value()
            room = _ONLY_JUST * found.uncertainty if isinstance(found, Measured) else 0.0
            in_doubt = judge(found.low - room, found.high + room, row.min, row.max) is Verdict.MARGINAL
        return found

    @contextmanager
    def own_trouble(self, slot: Slot) -> Iterator[None]:
        """What goes wrong with this one measurement leaves the rest of its test standing."""
        try:
            yield
        except (MeasurementError, UnsteadyError) as error:
            self.findings[slot] = Errored(str(error))

    def likely(self, slot: Slot, otherwise: Window) -> Window:
        return self.hints.window(slot, self.thresholds) or otherwise

    def best_guess(self, symbol: str) -> float:
        """This unit's value if it has been measured, else the middle of what is expected."""
        for slot, finding in self.findings.items():
            if slot.symbol == symbol and isinstance(finding, Measured):
                return finding.value
        return sum(expected(self.part, symbol)) / 2

    def logged(self, slot: Slot, probe: Probe, unit: str | None = None) -> Probe:
        """`probe`, with each of its steps kept in the record."""
        conditions = slot.conditions(self.ambient_c)
        sweep = next((s for s in self.sweeps if (s.symbol, s.conditions) == (slot.symbol, conditions)), None)
        if sweep is None:
            unit = unit or SYMBOLS[slot.symbol].unit
            sweep = Sweep(
                symbol=slot.symbol, conditions=conditions, unit=unit, times_s=[], levels=[], switched=[]
            )
            self.sweeps.append(sweep)

        def step(level: float) -> bool:
            switched = probe(level)
            sweep.times_s.append(round(self.elapsed, 3))
            sweep.levels.append(level)
            sweep.switched.append(switched)
            self.on_step(sweep)
            return switched

        return step

    def log_unless_staircase(self, slot: Slot, level: float, switched: bool) -> None:
        """A staircase's record holds its own steps alone."""
        if self.method is not Method.STAIRCASE:
            self.logged(slot, lambda _: switched)(level)


class Procedure(ABC):
    """One test. It fills its slots in `trial.findings`; the station saves the record after it."""

    name: str
    slots: tuple[Slot, ...]
    needs: tuple[Slot, ...] = ()  # measured before it, even when nobody asked for them
    gains_from: tuple[Slot, ...] = ()  # the same, but it can do without them
    stresses: bool = False
    uses_fets: bool = True

    @abstractmethod
    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        """What keeps this bench from measuring `slot`, as a sentence, if anything does."""

    def wiring(self, rig: Rig) -> Wiring | None:
        """The one that it runs in. Where leads are moved by hand, tests that share one run together."""
        return None

    def declare(self, slot: Slot, part: Part, ambient_c: float) -> Result:
        """The result with its unit and limits, before anything is found."""
        return declare_row(slot, part, ambient_c)

    def warm_up(self, trial: Trial) -> SetUps | None:
        """Asked before each test up to this one. The first test to come that names a role gets it."""
        return None

    @abstractmethod
    def run(self, trial: Trial) -> None: ...


def slots_of(part: Part, symbol: str) -> tuple[Slot, ...]:
    return tuple(dict.fromkeys(Slot(symbol, row.vdd) for row in part.parameters if row.symbol == symbol))


def first_slot(part: Part, symbol: str) -> Slot:
    row = part.first(symbol)
    return Slot(symbol, row.vdd if row else None)
