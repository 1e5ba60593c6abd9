"""One trip current, by whichever method was asked for, as it is with the die at the ambient.

The search uses pulses only a little longer than this part's own delay, which heat it least. Longer pulses
then show whether the heat matters, and by how much.
"""

import math
from collections.abc import Callable

from procedures.analysis.search import first_level, staircase
from procedures.analysis.self_heating import Pulse, SelfHeating, typical
from procedures.analysis.threshold import ThresholdSearch, UnsteadyError
from procedures.harness.aborts import MeasurementError
from procedures.results.findings import Bracketed, Finding, Measured, allowed, as_staircase
from procedures.results.record import Method
from procedures.stimulus.current_budget import drawn, overshoot
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.current_timing import TimedTrip
from procedures.stimulus.heat_test import COOLING_S, HeatTest
from procedures.stimulus.trip_gates import UpperGate, cold_at_least, lower_gate
from procedures.stimulus.trip_level import STEP_A, TripLevel, longest_pulse, steps_of
from procedures.units import show

_SHORT_OVER_DELAY = 1.3
_DOUBT_OF_DELAY = (0.1, 0.17)  # at this point it has been timed only once
_WELL_TIMED = 0.04  # a standard uncertainty; with more, the delay of the corner before is the better one
_NEGLIGIBLE = 0.001  # of the level
_LOST_IN_U = 0.6  # so much more, in quadrature, adds a sixth to it
_MOST_LOST = 0.025  # of the level
_SHOWS_THE_HEAT = 0.007  # a threshold that is known to this share of it
_COARSE = 0.02  # of the level
_NEAR_THE_GATE = 0.85
_HEAT_PROBES, _COARSE_HEAT_PROBES = 5, 2
_ONLY_JUST = 0.97  # of the most that the bench gives
_PAST_THE_FIRST_TRIP = 1.2  # a long first pulse may have tripped it only by its heat
_VISIBLE_CORRECTION = 0.001


def first_probe(path: CurrentPath, level: TripLevel) -> float:
    """Where `TripCurrent` will begin, so that the load can be set to it while the scope is read."""
    gate = lower_gate(path, level, level.width_s) if path.trial.method is Method.LIMITS else None
    return gate or first_level(
        steps_of(path, level.width_s), path.trial.likely(level.threshold, level.bounds)
    )


class TripCurrent:
    """`give` replaces the plain pulse."""

    def __init__(
        self,
        path: CurrentPath,
        level: TripLevel,
        trip: TimedTrip,
        give: Callable[[float, float], Pulse] | None = None,
    ) -> None:
        self._path, self._trial, self._level, self._trip = path, path.trial, level, trip
        self._give = give or path.pulse
        self._scatter, symbol = path.trial.unit.current_scatter, level.threshold.symbol
        self._scatter.turn_to(symbol)
        self._adds_a_corner = give is None and path.trial.adds_a_corner(level.threshold, self._scatter)
        heating = SelfHeating(
            path.rig.envelope.theta_ja, timer_runs_already=level.timer_starts_at is not None
        )
        self._heating = path.trial.unit.heating.setdefault(symbol, heating) if give is None else heating
        self._short_s, self._rest_s = trip.width_s, 0.0
        self._delay_s = level.delays[0] if level.timer_starts_at and not give else sum(level.delays) / 2
        standard_s = self._delay_s / 4
        if delay := trip.seconds:
            path.delay_s = self._delay_s = delay.value
            standard_s = delay.uncertainty / 3
        if not self._heating.is_tested or standard_s < _WELL_TIMED * self._delay_s:
            self._heating.set_delay(self._delay_s, standard_s)
        if delay and (pulses := path.drive.pulses):
            doubt = min(max(delay.uncertainty / delay.value, _DOUBT_OF_DELAY[0]), _DOUBT_OF_DELAY[1])
            wanted = _SHORT_OVER_DELAY * delay.value * (1 + doubt)
            widths = path.trial.unit.short_pulse_s  # one timing may be short by chance, so all corners count
            wanted = max(wanted + path.drive.edge_s(trip.amps), pulses.shortest_s, widths.get(symbol, 0.0))
            widths[symbol] = float(f"{wanted:.2g}")
            self._short_s = min(widths[symbol], max(longest_pulse(path, level, trip.amps), trip.width_s))
        self._pulses: list[Pulse] = []  # of the search
        self._heat_test = HeatTest(path, level, self._heating, self._delay_s, self._pulse)
        self._gate_a: float | None = None
        self._likely, self._is_widened = level.bounds, False
        self._has_seen_the_heat = False  # as well as pulses with no rest between them can show it
        self._search: ThresholdSearch

    def measure(self) -> Measured | Bracketed:
        trial, level, method = self._trial, self._level, self._trial.method
        self._likely = trial.likely(level.threshold, level.bounds)
        if method is Method.LIMITS and (bracket := self._go_no_go()):
            return bracket
        is_quick = self._adds_a_corner and method is Method.SEARCH
        guess = min(sum(self._likely) / 2, self._trip.amps)
        negligible = min(self._lost_in_u(guess), _MOST_LOST * guess) if is_quick else _NEGLIGIBLE * guess
        resolution = 1.5 * negligible if is_quick and self._scatter.is_seen else 0.0
        resolution = _COARSE * level.bounds[0] if method is Method.LIMITS else resolution
        if not self._locate(self._likely, resolution, negligible):
            return self._beyond_the_span()
        if is_quick:
            self._search.narrow()
        elif method is not Method.LIMITS:
            self._confirm()
        found = trial.decide(level.threshold, self)
        assert isinstance(found, Measured)
        return self._by_staircase(found) if method is Method.STAIRCASE else found

    def delay(self, threshold: Measured | Bracketed, most_a: float = math.inf) -> Finding:
        """At ample overdrive: over the threshold, or over the go/no-go pulse that has tripped the part.

        `most_a` is what the loop is sure to carry.
        """
        seen = (
            threshold.value
            if isinstance(threshold, Measured)
            else self._gate_a or min(threshold.high, self._trip.amps)
        )
        return self._trip.at_ample_overdrive(threshold, seen).finding(threshold, seen, most_a=most_a)

    def value(self) -> Measured:
        path, seen = self._path, self._search.threshold
        factor, half_width = self._heating.correction(self._reference)
        found = drawn(path, self._level.threshold.symbol, seen.level)
        heat = allowed("Self-heating, and the comparator's slowness", half_width * seen.level)
        found = found.adding(*seen.terms, heat, shift=(factor - 1) * seen.level, note=seen.note("A"))
        found = found.adding(
            allowed("Overshoot of the load", overshoot(path, self._level, seen.level, self._delay_s))
        )
        for note in self._notes(factor, seen.level):
            found = found.adding(note=note)
        return found

    def refine(self) -> bool:
        """Whichever helps most: the heat, a cooler die, or more probes."""
        seen = self._search.threshold
        heat = self._heating.correction(self._reference).half_width * seen.level
        is_sharp = self._search.is_confirmed
        if heat < seen.half_width or (not is_sharp and len(self._heat_test.pulses) >= _COARSE_HEAT_PROBES):
            return self._search.refine()
        if not is_sharp:  # a part that is well inside its limits needs no more than this
            self._test_the_heat(1)
        elif not (self._has_seen_the_heat or self._rest_s):
            self._test_the_heat(_HEAT_PROBES, fully=True)
            self._has_seen_the_heat = True
        elif not self._rest_s:
            self._heat_test.pulses += self._pulses
            self._rest_s = COOLING_S
            self._locate((seen.level - seen.half_width, seen.level + heat / 2), 0.0, _NEGLIGIBLE * seen.level)
            self._search.confirm()
            self._test_the_heat(_HEAT_PROBES, fully=True)
        else:
            return seen.half_width > heat / 2 and self._search.refine()
        return True

    @property
    def _reference(self) -> Pulse:
        return typical(self._pulses[-self._search.threshold.probes :])

    def _confirm(self) -> None:
        """The heat mostly outweighs the scatter, so it is tested before many probes go into that."""
        search = self._search
        search.confirm(_SHOWS_THE_HEAT * search.threshold.level)
        if not self._heating.is_tested:
            self._test_the_heat(_HEAT_PROBES)
        probes = search.threshold.probes
        search.confirm(self._lost_in_u(search.threshold.level))
        if search.threshold.probes > probes:
            self._test_the_heat(_COARSE_HEAT_PROBES)

    def _lost_in_u(self, amps: float) -> float:
        heat = self._heating.correction(self._path.next_pulse(amps, self._short_s)).half_width * amps
        return _LOST_IN_U * math.hypot(
            heat, drawn(self._path, self._level.threshold.symbol, amps).uncertainty
        )

    def _notes(self, factor: float, amps: float) -> list[str]:
        path, step, notes = self._path, self._search.span.step, []
        if abs(factor - 1) > _VISIBLE_CORRECTION:
            notes.append(f"It tripped at {show(amps, 'A')}, which is corrected for the test's own heat.")
        if step > STEP_A:
            notes.append(f"This bench steps {show(step, 'A')}, not 1 mA.")
        if path.restarted:
            notes.append(
                "The part released only after losing its power, so the cause of the trip is less sure."
            )
        if path.sag(amps) > 0.02:
            notes.append(f"During a pulse, VDD at the pin was up to {show(path.sag(amps), 'V', 2)} lower.")
        return notes

    def _pulse(self, amps: float, width_s: float, rest_s: float = 0.0) -> Pulse:
        self._path.rig.wait(rest_s, "cooling")
        pulse = self._give(amps, width_s)
        self._trial.log_unless_staircase(self._level.threshold, amps, pulse.tripped)
        return pulse

    def _probe(self, amps: float) -> bool:
        self._pulses.append(self._pulse(amps, self._short_s, self._rest_s))
        return self._pulses[-1].tripped

    def _locate(self, likely: tuple[float, float], resolution: float, negligible: float) -> bool:
        """A delay that grows near the threshold may outlast the short pulse, which is then made longer."""
        path = self._path
        longer_s = min(
            1.5 * self._short_s, max(longest_pulse(path, self._level, self._trip.amps), self._trip.width_s)
        )
        for self._short_s, past in {self._short_s: 1.0, longer_s: _PAST_THE_FIRST_TRIP}.items():  # noqa: B020
            span = steps_of(path, self._short_s).up_to(past * self._trip.amps)
            self._pulses = []
            self._search = ThresholdSearch(self._probe, span, self._scatter, negligible, in_pairs=True)
            if self._search.locate(likely, resolution):
                return (self._search.edge.holds or 0.0) > path.drive.rest_a
            if self._search.edge.holds is None:
                return False
        path.require_current()
        if self._trip.amps < _ONLY_JUST * steps_of(path, self._trip.width_s).stop:
            raise MeasurementError(
                f"The part tripped at {show(self._trip.amps, 'A', 3)} once, and then no more."
            )
        return False

    def _test_the_heat(self, most: int, *, fully: bool = False) -> None:
        seen = self._search.threshold
        lowest = self._heat_test.run(seen, self._pulses, self._short_s, most, fully=fully)
        if lowest and not self._is_widened:
            self._widen(lowest, seen.level)

    def _widen(self, lowest: float, highest: float) -> None:
        """No heat explains so low a trip. The delay was timed too short, and the search's pulses with it."""
        path, symbol = self._path, self._level.threshold.symbol
        self._is_widened, self._heat_test.pulses = True, []
        wider_s = min(1.25 * self._short_s, longest_pulse(path, self._level, self._trip.amps))
        path.trial.unit.short_pulse_s[symbol] = self._short_s = max(round(wider_s, 5), self._short_s)
        if not self._locate((0.9 * lowest, highest), 0.0, _NEGLIGIBLE * highest):
            raise UnsteadyError
        self._search.confirm(_SHOWS_THE_HEAT * highest)
        self._test_the_heat(_HEAT_PROBES)

    def _go_no_go(self) -> Bracketed | None:
        """The upper gate's pulse is made short only where a long one would leave too little room."""
        path, level, trip, row = self._path, self._level, self._trip, self._trial.row(self._level.threshold)
        upper = UpperGate(path, level, self._heating, self._delay_s)
        top, width_s = upper.amps(trip.amps, trip.width_s), trip.width_s
        if not (row and row.max) or top < 0.3 * level.bounds[0] + 0.7 * min(level.bounds[1], trip.amps):
            top, width_s = upper.amps(trip.amps, self._short_s), self._short_s
        bottom, high = lower_gate(path, level, width_s), upper.cold_at_most(top, width_s)
        if (bottom or 0.0) >= top:
            return None
        long_s = min(max(trip.width_s, 1.7 * self._delay_s), longest_pulse(path, level, bottom or top))
        if bottom and self._pulse(bottom, max(long_s, width_s)).tripped:  # first: the load is set to it
            self._likely = (_NEAR_THE_GATE * bottom, bottom)
            return None
        if not self._pulse(top, width_s).tripped:
            self._likely = (top, top / _NEAR_THE_GATE)
            return None
        self._gate_a = top
        return Bracketed(cold_at_least(path, level, bottom) if bottom else -math.inf, high)

    def _by_staircase(self, estimate: Measured) -> Measured:
        path, width_s = self._path, self._trip.width_s
        probe = self._trial.logged(self._level.threshold, lambda amps: self._give(amps, width_s).tripped)
        holds, switches = staircase(probe, steps_of(path, width_s))
        if holds is None or switches is None:
            return estimate
        return as_staircase(drawn(path, self._level.threshold.symbol, (holds + switches) / 2).value, estimate)

    def _beyond_the_span(self) -> Bracketed:
        if self._search.edge.switches is None:
            note = "It trips only now and then, at the most current that this bench gives."
            return Bracketed(
                low=cold_at_least(self._path, self._level, self._search.edge.holds or 0.0), note=note
            )
        rest = self._path.drive.rest_a
        note = f"It trips at the resting current of {show(rest, 'A')}, or just above."
        return Bracketed(high=drawn(self._path, self._level.threshold.symbol, 1.1 * rest).high, note=note)
