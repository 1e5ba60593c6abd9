import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from instruments.roles import Trace
from procedures.analysis.edges import ONSET, find_step, smoothed, time_step_response
from procedures.analysis.hints import Hints
from procedures.analysis.search import Edge, Span, bisect, first_level, go_no_go, inside, staircase
from procedures.results.slot import Slot

QUICK = settings(derandomize=True, max_examples=200, deadline=None, database=None)
levels = st.floats(2.0, 5.0)


@QUICK
@given(start=levels, stop=levels, threshold=levels, hint=st.tuples(st.floats(-9, 9), st.floats(-9, 9)))
def test_every_search_finds_the_staircases_edge_whatever_the_hint(start, stop, threshold, hint):
    span, tried = Span(start, stop, 0.01), []

    def probe(level):
        tried.append(level)
        return span.sign * level >= span.sign * threshold

    expected = staircase(probe, span)
    tried.clear()
    assert bisect(probe, span, hint) == expected
    assert tried[0] == first_level(span, hint)
    assert set(expected) - {None} <= set(tried)
    assert len(set(tried)) == len(tried) <= 24
    assert all(min(start, stop) - 0.01 <= level <= max(start, stop) + 0.01 for level in tried)


def test_a_good_hint_saves_probes():
    tried = []
    edge = bisect(lambda amps: tried.append(amps) or amps > 7.5, Span(0, 14, 0.001), (7.497, 7.504))
    assert edge == Edge(7.5, 7.501)
    assert len(tried) == 3


def test_a_span_never_passes_its_ceiling():
    span = Span(3.6, 4.9507, 0.001)
    assert (span.level(0), span.level(span.last), span.nearest(99)) == (3.6, 4.95, 4.95)


@pytest.mark.parametrize(
    ("span", "gates"), [(Span(3.6, 5, 0.01), (4.26, 4.34)), (Span(5, 3.6, 0.01), (4.34, 4.26))]
)
def test_gates_lie_inside_their_bounds(span, gates):
    assert inside(span, (4.252, 4.348)) == gates
    assert inside(span, (4.298, 4.302)) is None
    assert go_no_go(lambda level: level == gates[1], gates) == Edge(*gates)
    assert go_no_go(lambda level: True, gates) is None


def test_hints_follow_the_trend_of_the_corners_and_of_earlier_units():
    hints, at = Hints(), lambda vdd: Slot("IIOV1", vdd)
    assert hints.window(at(3.6), {}) is None
    assert np.mean(hints.window(at(4.2), {at(3.0): 7.0, at(3.6): 7.5})) == pytest.approx(8.0)
    hints.remember({at(3.0): 7.0, at(3.6): 7.5})
    assert np.mean(hints.window(at(3.0), {at(3.6): 6.0})) == pytest.approx(5.6)


@QUICK
@given(
    start=st.floats(100, 900),
    ramp=st.floats(0.01, 150),
    share=st.sampled_from([0.0, 0.5, 0.93]),
    sign=st.sampled_from([1, -1]),
    seed=st.integers(0, 999),
)
@example(start=100.96875, ramp=1.0, share=0.0, sign=1, seed=0)
def test_a_noisy_edge_is_bracketed(start, ramp, share, sign, seed):
    clean = np.clip((np.arange(1200) - start) / ramp, 0, 1) * sign + 3.0
    volts = np.round((clean + np.random.default_rng(seed).normal(0, 0.012, 1200)) / 0.02) * 0.02
    trace = Trace(0.0, 1.0, volts.tolist(), 0.02)
    moment = find_step(trace, smoothed(trace), 0, (share, share))
    assert moment.early <= start + share * ramp <= moment.late
    assert moment.late - moment.early <= 3 + 0.6 * ramp


def test_noise_alone_is_no_edge():
    trace = Trace(0.0, 1.0, np.random.default_rng(1).normal(0, 0.01, 1200).tolist(), 0.002)
    assert find_step(trace, smoothed(trace), 0, ONSET) is None


@pytest.mark.parametrize("phase", np.linspace(0, 2 * np.pi, 24))
def test_mains_hum_in_a_short_record_is_not_taken_for_the_parts_response(phase):
    times = np.arange(-200, 1000) * 1e-5
    vdd = Trace(times[0], 1e-5, np.where(times > 0, 4.5, 3.6).tolist(), 0.01)
    hum = 0.015 * np.sin(2 * np.pi * 50 * times + phase)

    def timing(vm):
        return time_step_response({"VDD": vdd, "VM": Trace(times[0], 1e-5, vm.tolist(), 1e-3)}, (0, 1), -0.05)

    assert timing(hum) is None
    response = timing(hum / 3 - 0.1 * (times > 0.004)).end
    assert response.early <= 0.004 <= response.late + 1e-5
