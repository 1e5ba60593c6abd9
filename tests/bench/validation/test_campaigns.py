"""Quick slices of the seeded campaigns, and proof that they can fail."""

import json
import os
import subprocess
from dataclasses import fields
from random import Random

import pytest

from bench.dryrun.part_sampling import SimOptions
from bench.runtime.live_rig import LiveRig
from bench.validation import bench_time, benchmark
from bench.validation.fault_campaign import _may_differ
from bench.validation.model_variation import varied_assumptions
from bench.validation.processes import CELLBENCH
from bench.validation.truth import try_part
from bench.validation.truth_draw import Draw
from procedures.results import findings
from procedures.results.decision_rule import Verdict
from procedures.results.record import Method, Result
from sim_backend.assumptions import Assumptions
from tests.support import PARTS


def test_a_slice_of_the_fault_campaign_meets_its_targets(cli):
    outcome = cli("sim campaign --runs 35 --jobs 1 --json")
    assert (outcome.status, set(outcome.json["faults"].values())) == (0, {0}), outcome.err
    assert outcome.json["outcomes"]["dead"]["error"] == 5
    assert outcome.json["outcomes"]["drop"]["retried"] >= 3


def test_the_campaign_sees_an_output_that_is_left_on(cli, monkeypatch):
    monkeypatch.setattr(LiveRig, "make_safe", lambda rig, **_: None)
    outcome = cli("sim campaign --runs 1 --jobs 1 --json")
    assert (outcome.status, outcome.json["faults"]["reachable output left on"] > 0) == (1, True)


def test_a_slice_of_the_truth_draw_holds(cli):
    outcome = cli("sim truth --parts 20 --jobs 1 --json")
    assert set(outcome.json["faults"].values()) == {0}, outcome.err
    assert outcome.json["bad_parts"] >= 1
    assert all(each["rms_ratio"] < 0.7 for each in outcome.json["symbols"])


def test_the_truth_draw_sees_an_uncertainty_that_is_too_small(cli, monkeypatch):
    monkeypatch.setattr(findings, "COVERAGE_FACTOR", 0.1)
    assert cli("sim truth --parts 2 --jobs 1 --json").status == 1


def test_assumptions_are_varied_by_up_to_three_times_either_way():
    usual, draws = Assumptions(), [varied_assumptions(Random(seed)) for seed in range(200)]
    for group, name in (
        ("chip", "thermal_time_constant_s"),
        ("fixture", "power_lead_ohms"),
        ("instruments", "relay_s"),
    ):
        factors = [
            getattr(getattr(each, group), name) / getattr(getattr(usual, group), name) for each in draws
        ]
        assert 1 / 3 <= min(factors) < 0.4 < 2.5 < max(factors) <= 3
    assert all(getattr(draws[0], group.name) != getattr(usual, group.name) for group in fields(usual))


def test_the_benchmark_takes_real_world_effects(cli, monkeypatch):
    def search_alone(world):
        yield benchmark.Benchmark(
            "search", bench_time.six_methods("XB4908AJL", Method.SEARCH, world).bench_time_s, "s"
        )

    monkeypatch.setitem(benchmark.GROUPS, "bench-time", search_alone)
    ideal, late = (
        cli(f"sim benchmark --only bench-time --json {more}").json["figures"][0]["value"]
        for more in ("", "--effect late-pulse")
    )
    assert late > ideal


def test_a_rough_run_is_the_same_in_every_process(tmp_path):
    def values(hash_seed):
        command = "run XB8089D --sim --rough --seed 4 --only IIOV1,tIOV1,ISHORT --bench full --vdd 3.6 --json"
        environment = os.environ | {"PYTHONHASHSEED": str(hash_seed)}
        ended = subprocess.run(
            [*CELLBENCH, *command.split(), "--out", tmp_path],
            capture_output=True,
            env=environment,
            check=False,
        )
        return json.loads(ended.stdout)["results"]

    assert values(1) == values(2) == values(3)


@pytest.mark.parametrize(
    "seed", [8, 36, 73, 727], ids=["quick heating", "slow relays", "a poor load", "a noisy scope"]
)
def test_the_hardest_draws_hold(seed):
    assert try_part(Draw(parts=PARTS), seed).faults == []


def test_limits_does_not_take_the_second_levels_delay_for_the_first():
    """This XB8089D's IIOV2 lies under the current at which `limits` expects IIOV1 to trip."""
    delays = [ratio for symbol, ratio in try_part(Draw(parts=PARTS), 1393).ratios if symbol == "tIOV1"]
    assert len(delays) == 4
    assert max(map(abs, delays)) <= 1


def test_the_profile_accounts_for_a_units_bench_time_by_test_and_by_instrument():
    profile = bench_time.units_in_a_lot("reference", SimOptions(), parts=2)
    assert len(profile.units) == 2
    assert sum(profile.by_test.values()) == pytest.approx(profile.mean_s, rel=0.01)
    assert sum(profile.by_cause.values()) == pytest.approx(profile.mean_s, rel=0.05)
    assert {"load", "scope", "dwell"} <= profile.by_cause.keys()


@pytest.mark.parametrize(
    ("verdict", "true", "is_allowed"),
    [("pass", 4.3, True), ("fail", 4.4, True), ("pass", 4.4, False), ("fail", 4.3, False)],
)
def test_a_row_that_only_the_retry_measured_is_compared_with_the_truth(verdict, true, is_allowed):
    usual = Result(symbol="VCU", min=4.25, max=4.35, verdict=Verdict.NOT_MEASURED)
    result = usual.model_copy(update={"verdict": Verdict(verdict)})
    assert _may_differ(result, usual, true) is is_allowed
