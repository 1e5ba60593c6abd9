"""Three ways to time a delay: on a scope, by the width of a pulse, and by polling."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import fmean, geometric_mean, median_low

from instruments.roles import Trace
from procedures.analysis.edges import Timing
from procedures.analysis.hints import Window
from procedures.analysis.repeats import mean_of
from procedures.analysis.scatter import Scatter
from procedures.analysis.search import Probe, Span
from procedures.analysis.threshold import ThresholdSearch
from procedures.harness.aborts import MeasurementError
from procedures.harness.trial import Trial
from procedures.results.findings import Bracketed, Measured, allowed, bounded
from procedures.results.record import Method
from procedures.results.slot import Slot

Traces = Mapping[int, Trace]
HALVED_AT_V = 0.005  # the overdrive that halves a comparator's slowness
_MOST_SHOTS, _SHOTS_NEAR_A_LIMIT, _USUAL_SHOTS = 16, 5, 3
_GOOD_ENOUGH = 0.03  # of the delay
_CHANCE_AGREEMENT = 0.06  # by so much, a few timings that agree can all be off
_RECORDS_TRIED = 3
_BLURRED = 3  # times the usual uncertainty: hum has hidden an edge in such a record, so it is left out
_WIDTH_ERROR = 0.14  # no source gives a measured pulse, so this is an allowance
_LOST_IN_WIDTH_ERROR = 0.06
_WIDTH_STEP, _COARSE_WIDTH_STEP = 0.02, 0.5  # of the delay; one that is near a limit is then refined


@dataclass(frozen=True)
class Crossing:
    """Where the threshold lies on the stimulus's edge, in shares of its height."""

    low: float = 0.0
    high: float = 1.0

    @classmethod
    def of(cls, start: float, end: float, threshold: Window) -> "Crossing":
        low, high = sorted(min(max((each - start) / (end - start), 0.0), 1.0) for each in threshold)
        return cls(low, high)


class Delay(ABC):
    """The delay on one step. It may be timed before the threshold is known, which `crossing` then gives."""

    crossing = Crossing()

    @abstractmethod
    def value(self) -> Measured | Bracketed: ...

    @abstractmethod
    def refine(self) -> bool: ...

    @abstractmethod
    def confirm(self) -> None:
        """Repeat it as often as a value needs, where no limit is near."""


class _RepeatedDelay(Delay):
    def __init__(self, trial: Trial, slot: Slot) -> None:
        self._trial, self._slot = trial, slot
        trial.unit.jitter.turn_to(slot.symbol)

    @abstractmethod
    def _shots(self) -> list[Measured]: ...

    @abstractmethod
    def _shoot_again(self) -> bool:
        """False if the repeat was lost in noise."""

    def value(self) -> Measured:
        shots, jitter = self._shots(), self._trial.unit.jitter
        resolution = fmean(shot.uncertainty for shot in shots) / 4
        mean = mean_of([shot.value for shot in shots], resolution, jitter)
        widest = max(shots, key=lambda shot: shot.uncertainty)
        count = f"The mean of {len(shots)} trips." if len(shots) > 1 else None
        return replace(widest, value=mean.value).adding(allowed("Repeatability", mean.half_width), note=count)

    def refine(self) -> bool:
        count = len(self._shots())
        is_sharp = count >= _SHOTS_NEAR_A_LIMIT and self._repeatability() < self._shots()[0].uncertainty / 3
        if count >= _MOST_SHOTS or is_sharp:
            return False
        more = max(count, _SHOTS_NEAR_A_LIMIT - count)  # a few may agree by chance
        return any([self._shoot_again() for _ in range(more)])  # noqa: C419 - all must be taken

    def confirm(self) -> None:
        trial, jitter = self._trial, self._trial.unit.jitter
        is_first_of_a_noisy_part = jitter.learned_from is None and trial.unit.voltage_scatter.is_seen
        while len(shots := self._shots()) < _USUAL_SHOTS:
            is_good = self._repeatability() <= max(_GOOD_ENOUGH * shots[0].value, shots[0].uncertainty)
            if (is_good and not is_first_of_a_noisy_part) or not self._shoot_again():
                break
        by_chance = self.value().adding(allowed("Agreement by chance", _CHANCE_AGREEMENT * shots[0].value))
        if not trial.is_well_inside(self._slot, by_chance):
            self.refine()
        shots = self._shots()
        resolution = shots[0].uncertainty / 4
        jitter.learn(mean_of([shot.value for shot in shots], resolution, jitter).weights)

    def _repeatability(self) -> float:
        shots = self._shots()
        values = [shot.value for shot in shots]
        return mean_of(values, shots[0].uncertainty / 4, self._trial.unit.jitter).half_width


class ScopeDelay(_RepeatedDelay):
    """`shoot` trips the part again, under a record of the length that it is given."""

    def __init__(
        self,
        trial: Trial,
        slot: Slot,
        shoot: Callable[[float], Traces | None],
        read: Callable[[Traces, tuple[float, float]], Timing | None],
    ) -> None:
        super().__init__(trial, slot)
        self._shoot, self._read = shoot, read
        self._records: list[Traces] = []
        self._timings: dict[tuple[int, Crossing], Timing] = {}
        self.record_s = 0.0
        self.was_missed = False  # by the first record

    def start(self, traces: Traces | None, record_s: float, longest_s: float) -> bool:
        """From the record of a first trip, taken again until it fits the delay. False if none shows it."""
        for tried in range(1, _RECORDS_TRIED + 1):
            timing = self._timing_in(traces)
            self.was_missed |= tried == 1 and timing is None
            if traces and timing and (timing.well_resolved or tried == _RECORDS_TRIED):
                self._records, self.record_s = [traces], record_s
                return True
            if tried < _RECORDS_TRIED:
                unseen_s = longest_s if tried == 1 and longest_s > record_s else record_s / 8
                record_s = 2 * (timing.end.late - timing.start.early) if timing else unseen_s
                traces = self._shoot(record_s)
        return False

    def add(self, traces: Traces | None) -> bool:
        """The record of one more trip on the same step. False if it does not show that."""
        if traces and self._timing_in(traces):
            self._records.append(traces)
            return True
        return False

    def _shots(self) -> list[Measured]:
        scope = self._trial.rig.scope
        assert scope is not None
        for number, traces in enumerate(self._records):
            if (number, self.crossing) not in self._timings:
                timing = self._timing_in(traces) or self._timings[number, Crossing()]
                self._timings[number, self.crossing] = timing
        timings = [self._timings[number, self.crossing] for number in range(len(self._records))]
        if self._slot in self._trial.wanted:
            self._trial.waveforms[self._slot] = timings[0].waveform(self._slot, self._trial.ambient_c)
        shots = [each.measured(scope.spec.timebase).adding(note="Timed on the scope.") for each in timings]
        sharp = _BLURRED * median_low(each.uncertainty for each in shots)
        return [each for each in shots if each.uncertainty <= max(sharp, _GOOD_ENOUGH * each.value)]

    def _shoot_again(self) -> bool:
        return any(self.add(self._shoot(stretch * self.record_s)) for stretch in (1.0, 1.5, 2.0))

    def _timing_in(self, traces: Traces | None) -> Timing | None:
        return self._read(traces, (self.crossing.low, self.crossing.high)) if traces else None


class PolledDelay(_RepeatedDelay):
    """`shoot` trips the part, and gives the least and the most that the delay can have been."""

    def __init__(self, trial: Trial, slot: Slot, shoot: Callable[[], Window]) -> None:
        super().__init__(trial, slot)
        self._shoot = shoot
        self._windows = [shoot()]

    def _shots(self) -> list[Measured]:
        note = "Timed by polling the instruments."
        return [
            Measured((early + late) / 2, (bounded("Polling", (late - early) / 2),), note)
            for early, late in self._windows
        ]

    def _shoot_again(self) -> bool:
        self._windows.append(self._shoot())
        return True


class PulseWidthDelay(Delay):
    """The width of pulse that trips the part half of the time. `trips` gives one pulse of a width."""

    def __init__(
        self, trial: Trial, slot: Slot, trips: Probe, likely: Window, widths: Window, edge_s: float
    ) -> None:
        nominal, span = geometric_mean(likely), Span(*widths, _width_step(trial, likely))
        middle, reach = first_width(trial, likely), span.step * round((likely[1] - likely[0]) / 2 / span.step)
        self._trial, self._slot, self._edge_s = trial, slot, edge_s
        trial.unit.jitter.turn_to(slot.symbol)
        self._search = ThresholdSearch(
            trial.logged(slot, trips), span, trial.unit.jitter, _LOST_IN_WIDTH_ERROR * nominal
        )
        resolution = _COARSE_WIDTH_STEP if trial.method is Method.LIMITS else _LOST_IN_WIDTH_ERROR
        self._found = self._search.locate((middle - reach, middle + reach), resolution * nominal)
        if self._search.edge.switches is None:
            raise MeasurementError("The part tripped once, and then not in the longest pulse.")

    def value(self) -> Measured | Bracketed:
        if not self._found:
            shortest = (self._search.edge.switches or 0.0) * (1 + _WIDTH_ERROR) + self._edge_s
            return Bracketed(
                high=shortest, note="The part trips in the shortest pulse that this bench gives."
            )
        width = self._search.threshold
        terms = (bounded("Width of the pulse", _WIDTH_ERROR * width.level), bounded("Edges", self._edge_s))
        return Measured(
            width.level, (*width.terms, *terms), "Timed by the width of pulse that trips the part."
        )

    def refine(self) -> bool:
        while self._found and self._search.halve():
            if self._trial.is_well_inside(self._slot, self.value()):
                return True
        return self._found and not self._is_lost_in_the_width_error() and self._search.refine()

    def _is_lost_in_the_width_error(self) -> bool:
        """No further pulse makes that smaller."""
        width = self._search.threshold
        return self._search.is_confirmed and width.half_width <= _LOST_IN_WIDTH_ERROR * width.level

    def confirm(self) -> None:
        if self._found:
            self._search.confirm()


def shots_likely_needed(jitter: Scatter) -> int:
    """For a value. One is enough once another delay of this part has repeated exactly."""
    return 1 if jitter.learned_from and not jitter.is_seen else _USUAL_SHOTS


def first_width(trial: Trial, likely: Window) -> float:
    """That of a `PulseWidthDelay`'s first pulse, to which a load can be set beforehand."""
    return Span(0.0, 2 * likely[1], _width_step(trial, likely)).nearest(sum(likely) / 2)


def _width_step(trial: Trial, likely: Window) -> float:
    share = _LOST_IN_WIDTH_ERROR if trial.method is Method.LIMITS else _WIDTH_STEP
    return max(float(f"{share * geometric_mean(likely):.1g}"), 1e-5)


def slow_comparator(delay: Measured, overdrive: float, halved_at: float) -> Measured:
    """A comparator is slow near its threshold, by up to 60 %, and by half of that at `halved_at`."""
    share = max(0.6 * 2 ** (-overdrive / halved_at), 0.25 * halved_at / (halved_at + overdrive))
    return delay.adding(bounded("Slowness of the comparator at this overdrive", share * delay.value))
