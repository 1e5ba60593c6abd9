"""The estimators, on parts that are nothing but a random number."""

import math
from itertools import groupby
from random import Random

import numpy as np
import pytest

from procedures.analysis.repeats import mean_of
from procedures.analysis.scatter import Scatter
from procedures.analysis.search import Span
from procedures.analysis.self_heating import PackageHeat, Pulse, SelfHeating
from procedures.analysis.threshold import Threshold, ThresholdSearch, UnsteadyError

UP, DOWN = Span(3.6, 4.6, 1e-3), Span(4.6, 3.6, 1e-3)


def search_for(probe, span=UP):
    search = ThresholdSearch(probe, span, Scatter(1e-3, is_share=False), 0.5e-3)
    assert search.locate((4.25, 4.35))
    search.confirm()
    return search


def noisy(rng, true, rms, span=UP):
    return lambda level: span.sign * (level - rng.gauss(true, rms)) >= 0


@pytest.mark.parametrize("span", [UP, DOWN], ids=["up", "down"])
def test_a_part_that_repeats_exactly_ends_between_two_adjacent_steps(span):
    rng = Random(1)
    for true in (rng.uniform(3.7, 4.5) for _ in range(30)):
        found = search_for(noisy(rng, true, 0.0, span), span).threshold
        assert found.level == pytest.approx(math.floor(1000 * true) / 1000 + 0.5e-3)
        assert found.scatter == 0


@pytest.mark.parametrize("rms", [0.33e-3, 1e-3, 3e-3])
def test_the_interval_holds_the_50_percent_point_and_is_not_padded(rms):
    rng, ratios = Random(2), []
    for true in (rng.uniform(4.2, 4.4) for _ in range(150)):
        found = search_for(noisy(rng, true, rms)).threshold
        ratios.append((found.level - true) / found.half_width)
    assert sum(abs(each) <= 1 for each in ratios) >= 0.9 * len(ratios)
    assert math.sqrt(np.mean(np.square(ratios))) > 0.2


def test_more_probes_narrow_the_interval_and_come_to_an_end():
    search = search_for(noisy(Random(3), 4.3, 3e-3))
    first = search.threshold
    while search.refine():
        assert search.threshold.probes < 100
    assert search.threshold.half_width < first.half_width
    assert search.threshold.scatter == pytest.approx(3e-3, rel=0.5)


@pytest.mark.parametrize("stray", range(8))
def test_one_stray_answer_does_not_decide(stray):
    count = iter(range(1000))
    search = ThresholdSearch(
        lambda level: (level >= 4.3104) != (next(count) == stray), UP, Scatter(1e-3, is_share=False), 0.5e-3
    )
    assert search.locate((4.25, 4.35))
    while search.refine():
        pass
    assert search.threshold.level == pytest.approx(4.3104, abs=2e-3)


def test_a_threshold_that_runs_away_is_not_given_a_value():
    count = iter(range(1000))
    with pytest.raises(UnsteadyError):
        search = search_for(lambda level: level >= 4.0 + 0.03 * (next(count) // 12))
        while search.refine():
            pass


@pytest.mark.parametrize("count", [1, 3, 8])
@pytest.mark.parametrize("jitter", [0.007, 0.02, 0.04])
def test_the_mean_of_a_few_timings_covers_the_true_delay(count, jitter):
    rng = Random(4)
    means = [
        mean_of([rng.gauss(0.1, 0.1 * jitter) for _ in range(count)], 1e-5, Scatter(0.02, is_share=True))
        for _ in range(200)
    ]
    assert sum(abs(each.value - 0.1) <= each.half_width for each in means) >= 188


def test_timings_that_agree_earn_a_narrow_interval():
    one, three = (mean_of([0.1] * count, 1e-5, Scatter(0.02, is_share=True)) for count in (1, 3))
    assert three.half_width < one.half_width / 20


def pulse(amps, width_s, tripped=False):
    return Pulse(amps, width_s, amps**2 * 0.02, PackageHeat(100).at(0), tripped)


def after_long_pulses(threshold_in_them):
    heating, short = SelfHeating(100), pulse(8.0, 0.014)
    heating.set_delay(0.01, 1e-4)
    levels = [8.0 - 0.05 * step for step in range(-2, 16)]
    long = [pulse(amps, 0.05, amps > threshold_in_them) for amps in levels]
    before = heating.correction(short)
    heating.weigh(long, Threshold(8.0, 0.002, 0.0, 20, 1e-3), short)
    return before, heating.correction(short)


def test_no_heat_is_corrected_for_until_a_longer_pulse_shows_it():
    before, after = after_long_pulses(7.999)
    assert before.factor == after.factor == 1
    assert after.half_width < before.half_width / 3


def test_a_part_that_trips_lower_in_longer_pulses_is_corrected_upwards():
    assert 1 < after_long_pulses(7.8)[1].factor < after_long_pulses(7.4)[1].factor < 1.1


def test_the_package_cools_between_pulses():
    heat = PackageHeat(100)
    heat.add(0.0, 1.0, 1e6)
    assert heat.at(0.0) == pytest.approx(100)
    assert all(heat.at(60.0) < 0.3)


@pytest.mark.parametrize("in_pairs", [False, True])
@pytest.mark.parametrize("rms", [0.007, 0.02, 0.06])
def test_a_known_scatter_saves_probes_and_the_interval_still_holds(rms, in_pairs):
    rng, span, probes, ratios = Random(5), Span(0.0, 12.0, 1e-3), [0, 0], []
    for _ in range(60):
        scatter = Scatter(0.003, is_share=True)
        scatter.turn_to("IIOV1")
        for number, true in enumerate(rng.uniform(6.0, 9.0) for _ in range(2)):
            search = ThresholdSearch(noisy(rng, true, rms, span), span, scatter, 0.007, in_pairs=in_pairs)
            assert search.locate((5.5, 9.5))
            search.confirm(0.05)
            probes[number] += search.threshold.probes
            ratios.append((search.threshold.level - true) / search.threshold.half_width)
    assert probes[1] < probes[0]
    assert sum(abs(each) <= 1 for each in ratios) >= 0.95 * len(ratios)


def test_probes_in_pairs_need_fewer_new_levels_and_end_on_the_same_steps():
    def levels(in_pairs):
        tried = []
        probe = lambda level: tried.append(level) or level > 4.3104  # noqa: E731
        search = ThresholdSearch(probe, UP, Scatter(1e-3, is_share=False), 0.5e-3, in_pairs=in_pairs)
        assert search.locate((4.25, 4.35))
        search.confirm()
        assert search.edge == (4.310, 4.311)
        return len(list(groupby(tried)))

    assert levels(True) < levels(False)
