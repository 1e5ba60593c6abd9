"""What the tests of one unit have found out about it so far, so that later ones need not find it again."""

from dataclasses import dataclass, field
from typing import NamedTuple

from instruments.specs import Range
from procedures.analysis.scatter import Scatter
from procedures.analysis.self_heating import PackageHeat, SelfHeating
from procedures.results.findings import Measured


class Bursts(NamedTuple):
    """Of the supply current."""

    mean_a: float
    coulombs: float  # of one


@dataclass
class UnitState:
    package: PackageHeat
    is_seated: bool = False  # it has drawn its supply current
    fets_work: bool = False  # they have been seen both off and on
    pulses_play: bool = False  # one has tripped the part
    last_trip: dict[tuple[int, float], tuple[float, float]] = field(
        default_factory=dict
    )  # A and s, by way and VDD
    load_offsets: dict[Range, Measured] = field(default_factory=dict)
    fet_ohms: float | None = None  # roughly
    gate_load_zero_a: float = 0.0  # what a controller's fixture reads with its gates low
    bursts: Bursts | None = None
    release_s: dict[str, float] = field(default_factory=dict)  # what a release has taken, by protection
    heating: dict[str, SelfHeating] = field(default_factory=dict)  # by the trip current's symbol
    short_pulse_s: dict[str, float] = field(default_factory=dict)  # likewise
    voltage_scatter: Scatter = field(default_factory=lambda: Scatter(1e-3, is_share=False))
    current_scatter: Scatter = field(default_factory=lambda: Scatter(0.003, is_share=True))
    jitter: Scatter = field(default_factory=lambda: Scatter(0.02, is_share=True))
