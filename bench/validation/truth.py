"""Compares what is measured with what is true, over many seeded parts and varied assumptions."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from bench.validation import dry_runs
from bench.validation.truth_draw import Draw
from procedures.plan import Request
from procedures.results.decision_rule import UnitVerdict, Verdict, span_of_limits
from procedures.results.record import Method, Record, Result

LEAST_COVERAGE = 0.95
MOST_ERRORS = 0.005  # of the units, on a rough bench
_PARTS_A_CLOSE_CALL = 1000  # a guard band of U allows a few
_MIDDLE = 0.6  # of the way between the limits
_OPPOSITES = {Verdict.PASS, Verdict.FAIL}

CLOSE_CALL, BENCH_ERROR = "wrong verdict within U of a limit", "bench error"
FAULT_KINDS = (
    "bad part passed",
    "good part failed",
    "wrong verdict on a row",
    CLOSE_CALL,
    "true value outside a bracket",
    "opposite verdicts",
    "limits inconclusive on a clear pass",
    BENCH_ERROR,
    "part harmed",
)
Fault = tuple[str, str]  # the kind, and what happened
Truths = list[tuple[Result, float]]


@dataclass(frozen=True)
class PartOutcome:
    number: int
    bad: bool
    central: bool  # all its values lie in the middle of their limits
    verdicts: dict[str, str]  # by method
    ratios: list[tuple[str, float]]  # error over uncertainty, by symbol
    faults: list[Fault]


@dataclass
class TruthSummary:
    is_rough: bool
    parts: int = 0
    bad_parts: int = 0
    verdicts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by method and verdict
    central: Counter[str] = field(default_factory=Counter)  # the verdicts on central parts
    ratios: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    worst: dict[str, tuple[float, int]] = field(default_factory=dict)  # the ratio's size, and its seed
    faults: list[Fault] = field(default_factory=list)

    def add(self, outcome: PartOutcome) -> None:
        self.parts += 1
        self.bad_parts += outcome.bad
        self.verdicts.update(outcome.verdicts.items())
        self.central.update(outcome.verdicts.values() if outcome.central else ())
        self.faults += [(kind, f"seed {outcome.number}: {text}") for kind, text in outcome.faults]
        for symbol, ratio in outcome.ratios:
            self.ratios[symbol].append(ratio)
            self.worst[symbol] = max(self.worst.get(symbol, (0.0, 0)), (abs(ratio), outcome.number))

    def coverage(self, symbol: str) -> float:
        return sum(abs(ratio) <= 1 for ratio in self.ratios[symbol]) / len(self.ratios[symbol])

    def rms(self, symbol: str) -> float:
        return math.sqrt(sum(ratio**2 for ratio in self.ratios[symbol]) / len(self.ratios[symbol]))

    @property
    def central_inconclusive(self) -> float:
        return self.central[UnitVerdict.INCONCLUSIVE] / max(self.central.total(), 1)

    @property
    def meets_targets(self) -> bool:
        counts = Counter(kind for kind, _ in self.faults)
        allowed = {
            CLOSE_CALL: math.ceil(self.parts / _PARTS_A_CLOSE_CALL),
            BENCH_ERROR: MOST_ERRORS * self.verdicts.total() if self.is_rough else 0,
        }
        is_covered = all(self.coverage(symbol) >= LEAST_COVERAGE for symbol in self.ratios)
        return is_covered and all(count <= allowed.get(kind, 0) for kind, count in counts.items())


def measure_truth(
    draw: Draw,
    seeds: Iterable[int],
    *,
    jobs: int | None = None,
    progress: Callable[[int], None] = lambda done: None,
) -> TruthSummary:
    summary = TruthSummary(is_rough=draw.world.rough or bool(draw.world.effects))
    for outcome in dry_runs.in_parallel(partial(try_part, draw), seeds, jobs):
        summary.add(outcome)
        progress(summary.parts)
    return summary


def try_part(draw: Draw, number: int) -> PartOutcome:
    records, faults, ratios, bad, central = {}, [], [], False, True
    for method in (Method.SEARCH, Method.LIMITS):
        simulation, part = draw.simulation(number)
        records[method] = record = dry_runs.run_once(simulation, part, Request(method, stress=draw.stress))
        measurable = (each for each in record.results if each.verdict is not Verdict.NOT_MEASURED)
        truths = [
            (each, true) for each in measurable if (true := dry_runs.true_value(simulation, each)) is not None
        ]
        bad = any(dry_runs.is_outside(true, each) for each, true in truths)
        central &= all(_is_central(true, each) for each, true in truths)
        ratios += [
            (each.symbol, (each.value - true) / each.uncertainty)
            for each, true in truths
            if each.value is not None and each.uncertainty
        ]
        found = list(_row_faults(truths))
        if not any(kind == CLOSE_CALL for kind, _ in found):
            found += _unit_faults(record, bad=bad)
        if harm := dry_runs.harm(simulation, in_chamber=draw.stress and simulation.bench.chamber is not None):
            found.append(("part harmed", harm))
        faults += [(kind, f"{part.name}, {method}: {text}") for kind, text in found]
    if not any(kind == CLOSE_CALL for kind, _ in faults):  # the other method rightly disagrees with that
        faults += _disagreements(*records.values())
    verdicts = {str(method): str(record.verdict) for method, record in records.items()}
    return PartOutcome(number, bad, central, verdicts, ratios, faults)


def _is_central(true: float, result: Result) -> bool:
    if not result.has_limits:
        return True
    low, high = span_of_limits(result.min, result.max)
    return abs(true - (low + high) / 2) <= _MIDDLE * (high - low) / 2


def _unit_faults(record: Record, *, bad: bool) -> Iterator[Fault]:
    def reasons(verdict: Verdict) -> str:
        return "; ".join({f"{each.reason}" for each in record.results if each.verdict is verdict})

    if record.verdict is UnitVerdict.PASS and bad:
        yield "bad part passed", "pass"
    elif record.verdict is UnitVerdict.FAIL and not bad:
        yield "good part failed", reasons(Verdict.FAIL)
    if not record.finished or reasons(Verdict.ERROR):
        yield BENCH_ERROR, reasons(Verdict.ERROR)


def _row_faults(truths: Truths) -> Iterator[Fault]:
    for result, true in truths:
        text = f"{result.symbol} {result.conditions} is {true:.6g}"
        low, high = result.bracket or (None, None)
        is_wrong = result.verdict in _OPPOSITES and (result.verdict is Verdict.FAIL) != dry_runs.is_outside(
            true, result
        )
        if is_wrong:
            limits = (limit for limit in (result.min, result.max) if limit is not None)
            past = min((abs(true - limit) for limit in limits), default=math.inf)
            kind = CLOSE_CALL if past <= _uncertainty(result) else "wrong verdict on a row"
            yield kind, f"{text}: {result.verdict}, {result.value or result.bracket or result.reason}"
        elif not result.budget and not (low or -math.inf) <= true <= (high or math.inf):
            yield "true value outside a bracket", f"{text}, not within {result.bracket}"


def _uncertainty(result: Result) -> float:
    """Of a value, also one that `limits` shows as a bracket. A pair of go/no-go probes has none."""
    return 2 * math.hypot(*(term.standard for term in result.budget))


def _disagreements(search: Record, limits: Record) -> Iterator[Fault]:
    searched = {(each.symbol, str(each.conditions)): each for each in search.results}
    for result in limits.results:
        other = searched.get((result.symbol, str(result.conditions)))
        if other and {result.verdict, other.verdict} == _OPPOSITES:
            yield "opposite verdicts", f"{search.part} {result.symbol}"
        elif other and result.verdict is Verdict.MARGINAL and _passes_clearly(other):
            yield "limits inconclusive on a clear pass", f"{search.part} {result.symbol}: {result.reason}"


def _passes_clearly(result: Result) -> bool:
    """By three times its uncertainty."""
    limits = [limit for limit in (result.min, result.max) if limit is not None]
    if result.verdict is not Verdict.PASS or result.value is None:
        return False
    return min(abs(result.value - limit) for limit in limits) > 3 * (result.uncertainty or 0.0)
