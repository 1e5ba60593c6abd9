"""Estimates a threshold from all its probes: the level at which the part switches half of the time.

A bisection finds the place. More probes there show whether the part repeats, and if it does not, they
go to both sides of the best estimate so far, as in the Bruceton and Neyer designs.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from procedures.analysis.scatter import CONFIDENCE, Scatter, below, quantile
from procedures.analysis.search import Edge, Probe, Span, bisect
from procedures.results.findings import allowed, bounded
from procedures.results.record import Term
from procedures.units import show

_LAPSE = 0.002  # the chance that a probe's answer has nothing to do with its level
_GRID = np.linspace(-1, 1, 80)
_GRID_SIGMAS = 5.0
_ENOUGH_SIGMAS = 1.3  # an interval this narrow takes about ten probes at the threshold
_OFF_CENTRE_SIGMAS = 0.6
_BRACKET_SIGMAS = 2.0  # a bisection that goes further only follows the noise
_BATCH, _MOST_PROBES = 10, 60
_LOST_AFTER, _MOST_RESTARTS = 7, 3  # answers in a row that are alike


class UnsteadyError(Exception):
    def __init__(self) -> None:
        super().__init__(
            "The level at which the part switches kept moving, by more than any scatter explains."
        )


@dataclass(frozen=True)
class Threshold:
    level: float
    half_width: float  # of the interval that holds the 50 % point
    scatter: float  # rms; 0 where no probe has contradicted another
    probes: int
    step: float  # between the two probes that it lies between, where none has contradicted another

    @property
    def terms(self) -> tuple[Term, ...]:
        beyond_the_step = math.sqrt(max(self.half_width**2 - (self.step / 2) ** 2, 0.0))
        return bounded("Step", self.step / 2), allowed("Scatter from probe to probe", beyond_the_step)

    def note(self, unit: str) -> str | None:
        if not self.scatter:
            return None
        return f"The 50 % point of {self.probes} probes, which scatter by {show(self.scatter, unit, 2)} rms."


class _Likelihood:
    """Of each 50 % point and each size of scatter, given the probes."""

    def __init__(self, span: Span, edge: tuple[float, float], scatter: Scatter) -> None:
        middle = (edge[0] + edge[1]) / 2
        self._sign = span.sign
        self.sigmas = np.maximum(scatter.sizes(middle), span.step / 100)[:, None]
        reach = _GRID_SIGMAS * self.sigmas + abs(edge[1] - edge[0])
        self.levels = middle + reach * _GRID
        self.weights = scatter.weights[:, None] * reach * np.ones_like(_GRID)

    def add(self, probes: Iterable[tuple[float, bool]]) -> None:
        for level, switched in probes:
            past = self._sign * (level - self.levels) / self.sigmas
            self.weights *= _LAPSE + (1 - 2 * _LAPSE) * below(past if switched else -past)
            self.weights /= self.weights.sum()


class ThresholdSearch:
    """`negligible` is an error that would be lost in the rest of the budget.

    `in_pairs` repeats each level near the threshold, for a source that is slow to take a new one.
    """

    def __init__(
        self, probe: Probe, span: Span, scatter: Scatter, negligible: float, *, in_pairs: bool = False
    ) -> None:
        self.span = span
        self.edge = Edge(None, None)
        self.is_confirmed = False
        self._apply, self._scatter, self._in_pairs = probe, scatter, in_pairs
        self._negligible = max(negligible, 0.75 * span.step)
        self._probes: list[tuple[float, bool]] = []
        self._repeats = self._restarts = 0
        self._known_scatter = 0.0
        self._likelihood: _Likelihood | None = None

    def locate(self, expected: tuple[float, float], resolution: float = 0.0) -> bool:
        """False if the span ran out; `edge` then says at which end."""
        self._known_scatter = self._scatter.known(sum(expected) / 2)
        self.edge = bisect(
            self._probe, self.span, expected, max(resolution, _BRACKET_SIGMAS * self._known_scatter)
        )
        if None in self.edge:
            return False
        self._weigh_all()
        return True

    def halve(self) -> bool:
        """One more probe of the bisection. False if that has come to adjacent steps, or to the scatter."""
        holds, switches = self._ends
        if abs(switches - holds) < max(1.5 * self.span.step, _BRACKET_SIGMAS * self._known_scatter):
            return False
        level = self.span.nearest((holds + switches) / 2)
        self.edge = Edge(holds, level) if self._probe(level) else Edge(level, switches)
        self._weigh_all()
        return True

    def narrow(self, if_it_scatters: float = 0.0) -> None:
        """Only until the error is negligible, or no larger than the scatter or than `if_it_scatters`."""
        while self._repeats < _MOST_PROBES / 2 and not self._is_good_enough(if_it_scatters):
            self._probe_again()

    def confirm(self, if_it_scatters: float = 0.0) -> None:
        """Finish the bisection, and probe there until the scatter is known or does not matter."""
        while self._repeats < 2:
            self._probe_again()
        self.narrow(if_it_scatters)
        self.is_confirmed = True
        self._scatter.learn(self._fit.weights.sum(axis=1))

    def refine(self) -> bool:
        """For a value near a limit. False if more probes would not narrow it."""
        if not self.is_confirmed:
            self.confirm()
            return True
        is_sharp = self._repeats >= _BATCH and self.threshold.half_width <= self._negligible
        if is_sharp or self._repeats >= _MOST_PROBES:
            return False
        for _ in range(_BATCH):
            self._probe_again()
        return True

    @property
    def threshold(self) -> Threshold:
        fit, (holds, switches) = self._fit, self._ends
        level, scatter, step = (holds + switches) / 2, 0.0, abs(switches - holds)
        if self._is_contradicted():
            level, step = float((fit.weights * fit.levels).sum()), self.span.step
            scatter = quantile(fit.sigmas[:, 0], fit.weights.sum(axis=1), 0.5)
        half_width = quantile(np.abs(fit.levels - level).ravel(), fit.weights.ravel(), CONFIDENCE)
        return Threshold(level, max(half_width, step / 2), scatter, len(self._probes), step)

    @property
    def _fit(self) -> _Likelihood:
        assert self._likelihood is not None
        return self._likelihood

    @property
    def _ends(self) -> tuple[float, float]:
        assert self.edge.holds is not None and self.edge.switches is not None
        return self.edge.holds, self.edge.switches

    def _probe(self, level: float) -> bool:
        self._probes.append((level, self._apply(level)))
        return self._probes[-1][1]

    def _weigh_all(self) -> None:
        self._likelihood = _Likelihood(self.span, self._ends, self._scatter)
        self._likelihood.add(self._probes)

    def _is_contradicted(self) -> bool:
        middle = sum(self._ends) / 2
        return any(switched != (self.span.sign * (level - middle) > 0) for level, switched in self._probes)

    def _is_good_enough(self, if_it_scatters: float) -> bool:
        found = self.threshold
        scatter = found.scatter or self._known_scatter
        scattered = max(_ENOUGH_SIGMAS * scatter, if_it_scatters) if scatter else 0.0
        return found.half_width <= max(self._negligible, scattered)

    def _probe_again(self) -> None:
        if not self.halve():
            self._repeat()

    def _repeat(self) -> None:
        found, (last, _) = self.threshold, self._probes[-1]
        side = -1 if last > found.level else 1
        again = self._in_pairs and self._repeats % 2 == 0
        self._probe(last if again else self.span.nearest(found.level + side * self._off_centre(found)))
        self._fit.add(self._probes[-1:])
        self._repeats += 1
        recent = self._probes[-_LOST_AFTER:]
        if self._repeats >= _LOST_AFTER and len({switched for _, switched in recent}) == 1:
            self._probes.clear()  # a stray answer has misled the bisection, or the threshold has moved
            self._restarts += 1
            self._repeats = 0
            self._relocate((found.level - 3 * found.half_width, found.level + 3 * found.half_width))

    def _off_centre(self, found: Threshold) -> float:
        return max(_OFF_CENTRE_SIGMAS * (found.scatter or self._known_scatter), 0.51 * self.span.step)

    def _relocate(self, expected: tuple[float, float]) -> None:
        if self._restarts > _MOST_RESTARTS or not self.locate(expected):
            raise UnsteadyError
