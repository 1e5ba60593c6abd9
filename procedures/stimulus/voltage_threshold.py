"""One voltage threshold, by whichever method was asked for, as a value at the pin."""

from collections.abc import Callable

from procedures.analysis.hints import Window
from procedures.analysis.search import Probe, Span, go_no_go, inside, staircase
from procedures.analysis.threshold import ThresholdSearch
from procedures.harness.trial import Trial
from procedures.results.findings import Bracketed, Measured, as_staircase
from procedures.results.record import Method, Term
from procedures.results.slot import Slot
from procedures.units import show

STEP_V = 1e-3
_COARSE_V = 0.01
_LEFT_IN_A_DIFFERENCE = 0.5  # of the error of a voltmeter that read both: its offset cancels


class VoltageThreshold:
    """`offset` is what the pin has over the setting."""

    def __init__(self, trial: Trial, slot: Slot, probe: Probe, span: Span, offset: Measured) -> None:
        self._trial, self._slot, self._span, self._offset = trial, slot, span, offset
        self._unlogged, self._probe = probe, trial.logged(slot, probe, "V")
        self._scatter = trial.unit.voltage_scatter
        self._scatter.turn_to(slot.symbol)
        self._search: ThresholdSearch | None = None
        self._gates: Window | None = None

    def measure(
        self, bounds: Window, offset_at: Callable[[float], Measured], *, need_value: bool = False
    ) -> Measured | Bracketed | None:
        """None if the part never switches. `offset_at` reads the offset again, near the threshold."""
        trial, method = self._trial, self._trial.method
        if method is Method.LIMITS and not need_value and (bracket := self._go_no_go(bounds)):
            return bracket
        likely, probe, first_switch = trial.likely(self._slot, bounds), self._probe, None
        if method is Method.STAIRCASE:
            holds, switches = staircase(probe, self._span)
            if holds is not None and switches is not None:
                likely, probe, first_switch = (holds, switches), self._unlogged, (holds + switches) / 2
        self._search = search = ThresholdSearch(
            probe, self._span, self._scatter, self._offset.uncertainty / 2
        )
        if not search.locate(likely, _COARSE_V if method is Method.LIMITS else 0.0):
            return self._beyond_the_span(search.edge.switches)
        if method is not Method.LIMITS or not (need_value or self._is_near_a_gate(search.threshold.level)):
            search.confirm()
        self._offset = offset_at(search.edge.holds or 0.0)
        found = trial.decide(self._slot, self)
        assert isinstance(found, Measured)
        return found if first_switch is None else as_staircase(first_switch + self._offset.value, found)

    def value(self) -> Measured:
        assert self._search is not None
        setting, step = self._search.threshold, self._span.step
        found = Measured(setting.level, setting.terms, setting.note("V"), is_threshold=True)
        coarse = f"This source steps {show(step, 'V')}, not 1 mV." if step > STEP_V else None
        return found.adding(note=coarse).adding(
            *self._offset.terms, shift=self._offset.value, note=self._offset.note
        )

    def refine(self) -> bool:
        assert self._search is not None
        return self._search.refine()

    def _go_no_go(self, bounds: Window) -> Bracketed | None:
        """Two probes, inside the limits by all that could make one of them answer wrongly."""
        offset, guard = self._offset.value, self._offset.uncertainty + self._scatter.worst(bounds[1])
        room = guard + STEP_V / 10
        self._gates = inside(self._span, (bounds[0] + room - offset, bounds[1] - room - offset))
        edge = go_no_go(self._probe, self._gates)
        if edge is None:
            return None
        low, high = sorted((edge.holds or 0.0, edge.switches or 0.0))
        return Bracketed(low + offset - guard, high + offset + guard)

    def _is_near_a_gate(self, level: float) -> bool:
        """Where the go/no-go probes have failed. A search that ends well between them has been misled."""
        return not self._gates or not min(self._gates) + _COARSE_V < level < max(self._gates) - _COARSE_V

    def _beyond_the_span(self, switches: float | None) -> Bracketed | None:
        if switches is None:
            return None
        guard = self._offset.uncertainty + self._scatter.worst(switches)
        bound = switches + self._offset.value + self._span.sign * guard
        return Bracketed(high=bound) if self._span.sign > 0 else Bracketed(low=bound)


class Hysteresis:
    def __init__(self, detection: VoltageThreshold, release: VoltageThreshold) -> None:
        self._both = (detection, release)

    def value(self) -> Measured:
        first, second = (each.value() for each in self._both)
        own = (term for term in (*first.terms, *second.terms) if not term.source.startswith("VDD"))
        shared = (
            Term(source=term.source, standard=_LEFT_IN_A_DIFFERENCE * term.standard)
            for term in first.terms
            if term.source.startswith("VDD")
        )
        return Measured(abs(first.value - second.value), (*shared, *own), is_threshold=True)

    def refine(self) -> bool:
        return any([each.refine() for each in self._both])  # noqa: C419 - both must be refined
