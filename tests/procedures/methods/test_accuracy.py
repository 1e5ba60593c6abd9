"""True values that are put into the simulated part come back."""

from random import Random

import pytest

from bench.dryrun.part_sampling import SimOptions, make_die
from bench.runtime.station import Station
from bench.validation.dry_runs import run_once
from bench.validation.model_variation import varied_assumptions
from procedures.harness.trial import expected
from procedures.plan import SIX_METHODS, Request
from procedures.results.record import Method
from tests.support import PARTS, Run, bench_with, drawn, dry_run, entry, part_named, simulate

ALLOWED = {"V": lambda true: 3e-3, "s": lambda true: 0.03 * true, "A": lambda true: 0.005 * true + 0.02}


def allowed_error(result, true):
    return 0.02 * true + 5e-9 if result.symbol in ("IOPE", "IPDN") else ALLOWED[result.unit](true)


def anywhere_near_the_limits(part, rng):
    values = {}
    for symbol in SIX_METHODS:
        if row := part.first(symbol):
            low, high = expected(part, symbol)
            values[symbol] = (
                low + (high - low) * rng.uniform(-0.1, 1.1) if row.typ else rng.uniform(0.1, 1.2) * high
            )
    values["VCL"] = min(values["VCL"], values["VCU"] - 0.02)
    values["VDR"] = max(values["VDR"], values["VDL"] + 0.02)
    return values


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PARTS)
def test_values_anywhere_near_the_limits_come_back(name, seed):
    values = anywhere_near_the_limits(part_named(name), Random(f"{name} {seed}"))
    run = dry_run(name, seed=seed, values=values, only=values, vdd=[3.6])
    for symbol, true in values.items():
        result = run.result(symbol)
        assert abs(result.value - true) <= min(allowed_error(result, true), 1.5 * result.uncertainty), result
    run.assert_unharmed()
    assert run.simulation.world.fixture.hot_switches == []


def test_each_corner_gets_its_own_value_and_only_the_stated_one_is_judged():
    run = dry_run(only=["IIOV1", "tIOV1"], seed=4)
    for vdd in (3.0, 3.6, 4.2):
        result = run.result("IIOV1", vdd)
        assert result.value == pytest.approx(run.truth(result), abs=result.uncertainty)
        assert (result.verdict, result.min) == (("pass", 5.5) if vdd == 3.6 else ("info", None))
    assert run.result("IIOV1", 3.0).value < run.result("IIOV1", 3.6).value - 0.1


def test_the_full_bench_gives_all_93_rows_a_value():
    rows = 0
    for name in PARTS:
        run = dry_run(name, "full", stress=True, vdd=[3.6])
        for row in part_named(name).parameters:
            result = run.result(row.symbol, row.vdd)
            assert result.conditions == row.conditions
            assert result.value == pytest.approx(run.truth(result), abs=1.2 * result.uncertainty), result
            rows += 1
        assert run.record.verdict == "pass"
        assert run.record.coverage.checked == run.record.coverage.total
        assert run.simulation.chip.damage is None
    assert rows == 93


def test_a_staircase_takes_every_step_and_agrees_with_the_search():
    options = {"only": ["VCU", "VCL", "IIOV1"], "vdd": [3.6], "seed": 2}
    stairs, search = (dry_run("XB6087I2AS", method=method, **options) for method in ("staircase", "search"))
    sweeps = {sweep.symbol: sweep for sweep in stairs.record.sweeps}
    up = sweeps["VCU"].levels
    assert up == [round(3.6 + step / 1000, 3) for step in range(len(up))]
    assert sweeps["IIOV1"].levels == [step / 1000 for step in range(len(sweeps["IIOV1"].levels))]
    assert sweeps["IIOV1"].switched.index(True) == len(sweeps["IIOV1"].levels) - 1
    for symbol in options["only"]:
        assert stairs.result(symbol).value == pytest.approx(search.result(symbol).value, abs=1.2e-3)
    assert stairs.record.bench_time_s > 20 * search.record.bench_time_s


def test_a_search_ends_on_two_adjacent_steps():
    for sweep in dry_run(only=["VCU", "VCL", "VDL", "VDR", "IIOV1", "ICHOC"], seed=5).record.sweeps:
        steps = list(zip(sweep.levels, sweep.switched, strict=True))
        gaps = [abs(a - b) for a, switched in steps if switched for b, other in steps if not other]
        assert min(gaps) == pytest.approx(1e-3), sweep.symbol


def test_limits_gives_brackets_and_still_times_the_delays():
    run = dry_run(method="limits", only=SIX_METHODS, seed=6)
    assert run.record.verdict == "pass"
    for result in run.record.results:
        if result.symbol[0] == "t" or result.symbol in ("IOPE", "IPDN"):
            assert result.value == pytest.approx(run.truth(result), rel=0.03)
        else:
            assert result.value is None
            assert result.min < result.bracket[0] < run.truth(result) < result.bracket[1] < result.max
    assert {len(sweep.levels) for sweep in run.record.sweeps if sweep.unit == "V"} == {2}


SMALL_PART = {"part": "XB6087I2AS", "seed": 7, "vdd": [3.0, 3.6]}
BENCHES = {
    "basic": lambda: "basic",
    "basic with a scope": lambda: bench_with("basic", scope=entry("DSOX1202G")),
    "no meter": lambda: bench_with("basic", meter=None),
    "a supply's list mode": lambda: bench_with(supply=entry("E36312A"), load=None, switch=None, relays={}),
    "steady current from a supply": lambda: bench_with(load=None, switch=None, relays={}),
    "older and other makes": lambda: bench_with(
        vdd={"model": "2400", "resource": "ASRL7::INSTR"},
        supply=entry("SPD3303X"),
        load=entry("DL3021"),
        switch=entry("DAQ970A"),
        relays={"bias": 101, "discharge": [102, 103], "charge": [104, 105], "probes": 106},
    ),
    "cheap supplies": lambda: bench_with(
        "basic",
        vdd={"model": "KA3005P", "resource": "ASRL8::INSTR"},
        bias=entry("SPD3303X-E"),
        meter=entry("34465A"),
    ),
}


@pytest.mark.parametrize("name", BENCHES)
def test_other_benches_state_an_uncertainty_that_covers_the_truth(name):
    run = dry_run(bench=BENCHES[name](), **SMALL_PART)
    assert run.having("fail", "error") == set(), run.record.incidents
    assert {"VCU", "VCL", "VDL", "VDR", "IIOV1", "ICHOC"} <= run.having("pass", "marginal")
    for result in run.record.results:
        if result.value is not None:
            assert result.value == pytest.approx(run.truth(result), abs=result.uncertainty), result
    run.assert_unharmed()


def test_a_plain_dp832_steps_10_mv_and_says_so():
    supply = entry("DP832")
    run = dry_run(bench=bench_with("basic", vdd=supply, bias={**supply, "channel": 2}), only=["VCU"])
    assert "steps 10 mV" in run.result("VCU").note
    assert run.result("VCU").uncertainty > 5e-3


def test_what_earlier_units_showed_saves_probes_and_changes_no_result():
    def last_of(*earlier):
        simulation, part = simulate(), part_named("XB4908AJL")
        with Station(simulation.bench, simulation) as station:
            for values in (*earlier, {"VCU": 4.3217, "IIOV1": 8.1234}):
                simulation.seat_die(make_die(part, SimOptions(values=values), simulation.world.assumed.chip))
                record = station.test(part, Request(only=("VCU", "IIOV1")), "1")
        edges = [
            min(each.levels[i] for i, switched in enumerate(each.switched) if switched)
            for each in record.sweeps
        ]
        return edges, sum(len(each.levels) for each in record.sweeps)

    cold, alike, unlike = (
        last_of(*[values] * 3) if values else last_of()
        for values in (None, {"VCU": 4.322, "IIOV1": 8.125}, {"VCU": 4.26, "IIOV1": 5.6})
    )
    assert cold[0] == alike[0] == unlike[0]
    assert alike[1] <= cold[1] - 10


def test_each_range_of_the_load_gets_its_own_offset():
    simulation, part = drawn(35, "full", stress=True)  # a load whose two offsets lie far apart
    run = Run(run_once(simulation, part, Request(only=("ISHORT",))), simulation)
    result = run.result("ISHORT")
    assert result.value == pytest.approx(run.truth(result), abs=result.uncertainty)


@pytest.mark.parametrize("method", [Method.SEARCH, Method.LIMITS])
@pytest.mark.parametrize("seed", [615, 1828])  # small packages, whose FETs warm by much in a long pulse
def test_a_delay_counts_from_the_rise_of_the_current_and_not_from_the_creep_of_warming_fets(seed, method):
    simulation, part = drawn(seed, "reference", stress=False)
    run = Run(run_once(simulation, part, Request(method, corners=(3.6,))), simulation)
    result = run.result("tCHOC")
    assert result.value == pytest.approx(run.truth(result), abs=min(result.uncertainty, 0.005 * result.value))


def test_a_part_that_trips_at_the_stated_current_cools_before_its_resistance_is_measured_at_less():
    simulation, part = drawn(665, "reference", stress=False)
    run = Run(run_once(simulation, part, Request(only=("RSS",))), simulation)
    result = run.result("RSS")
    assert "not the stated 1 A" in result.note
    assert result.value == pytest.approx(run.truth(result), abs=result.uncertainty)
    assert result.uncertainty < 0.015 * result.value


def test_overdischarge_in_the_middle_of_a_pulse_is_not_taken_for_the_short_circuit_level():
    simulation, part = drawn(40012, "full", stress=True)  # its tDL runs out just there
    run = Run(run_once(simulation, part, Request(only=("ISHORT",))), simulation)
    result = run.result("ISHORT", vdd=1.5)
    assert result.value == pytest.approx(run.truth(result), abs=result.uncertainty)


@pytest.mark.parametrize("seed", [40091, 40166])
def test_a_part_is_said_to_have_held_no_more_than_really_flowed(seed):
    part, assumed = part_named("XB4908AJL"), varied_assumptions(Random(f"truth {seed}"))
    simulation = simulate(bench="full", seed=seed, values={"ISHORT": 100}, assumed=assumed)
    flowed, fets = [], simulation.chip.socket.vm_to_gnd
    simulation.world.circuit.watchers.append(lambda time: flowed.append(fets.amps))
    run = Run(run_once(simulation, part, Request(only=("ISHORT",))), simulation)
    assert 0.8 * max(flowed) < run.result("ISHORT").bracket[0] < max(flowed)
