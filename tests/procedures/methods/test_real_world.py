"""Parts and benches that do not repeat, warm up, and take their time: one effect at a time, then all."""

import pytest

from bench.dryrun.part_sampling import SimOptions
from bench.runtime.station import Station
from bench.validation.dry_runs import run_once, true_value
from bench.validation.truth_draw import Draw
from instruments.roles import Reading
from procedures.harness.aborts import MeasurementError
from procedures.methods.overcharge_overdischarge import VoltageProtection
from procedures.plan import Request
from procedures.results.record import Method
from procedures.stimulus.microamps import Ammeter, MeanCurrent
from tests.support import PARTS, Run, drawn, dry_run, part_named, simulate

METHODS = ["search", "limits"]
ROUGH = SimOptions(rough=True)


def assert_covered(run, times_u=1.0):
    assert run.having("error") == set(), run.record.incidents
    for result in run.record.results:
        if result.value is not None:
            assert abs(result.value - run.truth(result)) <= times_u * result.uncertainty, result
        elif result.bracket:
            low, high = result.bracket
            assert (low or 0) <= run.truth(result) <= (high or 1e9), result


@pytest.mark.parametrize("times", [1 / 3, 1, 3])
def test_a_noisy_threshold_is_given_as_its_50_percent_point_with_its_scatter(times):
    effects = {"threshold-noise": 1e-3 * times, "trip-current-noise": 3e-3 * times}
    run = dry_run(only=["VCU", "VDL", "IIOV1"], vdd=[3.6], seed=1, effects=effects)
    assert_covered(run, 1.3)
    assert (run.record.verdict, run.record.incidents) == ("pass", ())
    assert "50 % point" in run.result("IIOV1").note
    for sweep in run.record.sweeps:
        assert all(level == round(level, 3) for level in sweep.levels)


def test_a_noisy_part_near_a_limit_is_probed_more_until_it_is_decided():
    def probes(vcu):
        run = dry_run(only=["VCU"], values={"VCU": vcu}, effects={"threshold-noise": 3e-3})
        return run.result("VCU").verdict, len(run.record.sweeps[0].levels)

    (far, few), (near, many) = probes(4.3), probes(4.3465)
    assert (far, near) == ("pass", "pass")
    assert many > few


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("amps", "never"), [(9.8, "pass"), (5.57, "fail")])
def test_the_tests_own_heat_does_not_carry_a_trip_current_over_a_limit(method, amps, never):
    run = dry_run(
        method=method, only=["IIOV1"], vdd=[3.6], values={"IIOV1": amps}, effects={"self-heating": None}
    )
    assert run.result("IIOV1").verdict != never
    assert_covered(run)


def test_a_short_circuit_delay_is_timed_clear_of_the_warm_threshold():
    run = dry_run(bench="full", only=["tSHORT"], values={"tSHORT": 526e-6}, effects={"self-heating": None})
    assert run.result("tSHORT").verdict == "pass"
    assert run.result("tSHORT").value == pytest.approx(526e-6, rel=0.05)


@pytest.mark.parametrize("method", ["search", "limits", "staircase"])
def test_every_method_times_a_delay_at_a_stated_and_ample_overdrive(method):
    values = {"VCU": 4.343, "tCU": 0.165}
    run = dry_run(method=method, only=["VCU", "tCU"], values=values, effects={"slow-comparator": None})
    assert run.record.verdict == "pass"
    assert run.result("tCU").value == pytest.approx(0.165, rel=0.01)
    assert "past the threshold" in run.result("tCU").note


@pytest.mark.parametrize("seed", range(3))
def test_a_delay_that_jitters_has_its_repeatability_in_u(seed):
    run = dry_run(only=["tCU", "tDL", "tIOV1"], vdd=[3.6], seed=seed, effects={"delay-jitter": None})
    assert_covered(run, 1.3)
    assert "Repeatability" in [term.source for term in run.result("tCU").budget]


@pytest.mark.parametrize("bench", ["reference", "small"])
@pytest.mark.parametrize("period_s", [0.047, 0.25])
def test_a_supply_current_that_comes_in_bursts_is_their_mean(bench, period_s):
    effects = {"supply-bursts": None, "burst-period": period_s}
    run = dry_run(bench=bench, only=["IOPE"], values={"IOPE": 7e-6}, effects=effects)
    assert run.result("IOPE").verdict == "fail"
    assert_covered(run)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("release_s", [0.05, 0.1])
def test_a_part_that_is_slow_to_release_passes_with_its_true_levels(method, release_s):
    run = dry_run(method=method, vdd=[3.6], effects={"slow-release": release_s})
    assert run.record.verdict == "pass"
    assert_covered(run)


def test_the_fixtures_leakage_does_not_fail_a_part():
    run = dry_run("XB6087I2AS", only=["IPDN"], values={"IPDN": 96e-9}, effects={"fixture-leakage": None})
    assert run.result("IPDN").verdict != "fail"
    assert_covered(run)


@pytest.mark.parametrize("bench", ["reference", "small"])
@pytest.mark.parametrize(
    "effects", [{"old-readings": 0.3}, {"late-pulse": 0.06}, {"late-pulse": 0.18}], ids=str
)
def test_an_instrument_that_is_late_costs_time_and_nothing_else(bench, effects):
    run = dry_run(bench=bench, only=["IIOV1", "tIOV1", "ICHOC"], vdd=[3.6], effects=effects)
    assert (run.record.verdict, run.record.incidents) == ("pass", ())
    assert_covered(run)


def test_the_clamp_keeps_vm_inside_its_ratings():
    run = dry_run(only=["IIOV1", "ICHOC"], vdd=[3.6], effects={"lead-inductance": 3e-6})
    assert run.record.verdict == "pass"
    run.assert_unharmed()


@pytest.mark.parametrize("effects", [{"low-vdd-resistance": None}, {"load-capacitor": 1e-5}], ids=str)
def test_the_short_circuit_level_of_a_collapsed_cell_is_found(effects):
    run = dry_run("XB6087I2AS", "full", only=["ISHORT"], effects=effects)
    assert run.result("ISHORT", 1.5).verdict == "pass"
    assert_covered(run)


def test_the_slow_rise_of_vm_after_overdischarge_is_not_taken_for_a_short_circuit_trip():
    simulation, part = drawn(5002, "full", stress=True, world=ROUGH)
    run = Run(run_once(simulation, part, Request(only=("ISHORT",))), simulation)
    assert run.result("ISHORT", 1.5).value == pytest.approx(run.truth(run.result("ISHORT", 1.5)), rel=0.03)


def test_a_supply_that_falls_does_not_end_the_overcurrent_state():
    simulation, part = drawn(5111, world=ROUGH)
    assert run_once(simulation, part, Request(Method.LIMITS, ("VRIOV1",))).verdict == "pass"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", PARTS)
def test_a_typical_part_passes_with_every_effect_at_once(name, method):
    run = dry_run(name, method=method, vdd=[3.6], rough=True)
    assert run.having("fail", "error") == set()
    assert_covered(run, 1.5)
    run.assert_unharmed()


def test_one_tests_trouble_stays_in_its_own_rows(monkeypatch):
    measure = VoltageProtection.run

    def troubled(procedure, trial):
        if procedure.name == "overcharge":
            raise MeasurementError("The part would not keep still.")
        measure(procedure, trial)

    monkeypatch.setattr(VoltageProtection, "run", troubled)
    simulation = simulate()
    with Station(simulation.bench, simulation) as station:
        request = Request(Method.LIMITS, ("VCU", "VCL", "VDL", "IIOV1", "IOPE"))
        run = Run(station.test(part_named("XB4908AJL"), request, "1"), simulation)
    assert run.having("error") == {"VCU", "VCL"}
    assert run.having("pass") == {"VDL", "IIOV1", "IOPE"}


def test_a_corner_within_the_noise_of_vcu_is_not_pulsed():
    """Overcharge in the middle of the search would send the pulses through a body diode."""
    run = dry_run(
        "XB8089D", only=["IIOV1"], vdd=[4.2], values={"VCU": 4.204}, effects={"threshold-noise": 2e-3}
    )
    assert (run.result("IIOV1").verdict, run.record.sweeps) == ("not_measured", ())
    run.assert_unharmed()


def test_a_short_circuit_level_is_not_judged_on_an_edge_that_outlasts_the_level_below():
    run = dry_run("DW01-P", only=["VSHORT"], values={"VSHORT": 1.6, "tIOV1": 1.2e-3})
    assert run.result("VSHORT").verdict == "not_measured"


@pytest.mark.parametrize(("bench", "verdict"), [("reference", "pass"), ("small", "error")])
def test_a_board_that_only_a_charger_wakes_is_woken_or_else_not_judged(bench, verdict):
    simulation, part = Draw(bench, ("DW01-8205A",), world=ROUGH).simulation(5811)
    assert run_once(simulation, part, Request(only=("IOPE",))).results[0].verdict == verdict


def test_a_first_trip_that_came_only_by_heat_is_not_the_one_that_is_timed():
    simulation, part = Draw(parts=("XB6087I2AS",), world=ROUGH).simulation(301164)
    run = Run(run_once(simulation, part, Request(Method.LIMITS, ("IIOV1", "tIOV1"))), simulation)
    assert (run.result("IIOV1").verdict, run.result("tIOV1").verdict) == ("fail", "pass")


def test_mains_hum_is_not_taken_for_the_edge_of_a_pulse():
    """14 mV of hum hide this part's step of 37 mV at 4.2 V, and a shorter record shows only the hum."""
    simulation, part = Draw(parts=("XB8089D",) * 5, world=SimOptions(rough=True)).simulation(400095)
    record = run_once(simulation, part, Request(only=("ICHOC", "tCHOC")))
    for result in record.results:
        error = abs(result.value - true_value(simulation, result))
        assert error < 1.2 * result.uncertainty < 0.3 * result.value, result


@pytest.mark.parametrize(
    ("name", "seed", "method", "symbol", "verdict"),
    [
        pytest.param("XB4908AJL", 500891, "search", "IIOV1", "pass", id="a delay timed too short by chance"),
        pytest.param("XB4908AJL", 500099, "search", "IIOV1", "marginal", id="slowness that looks like heat"),
        pytest.param("XB8089D", 501343, "limits", "VDL", "fail", id="a step held up by background set-up"),
    ],
)
def test_draws_that_once_gave_a_wrong_verdict(name, seed, method, symbol, verdict):
    simulation, part = Draw(parts=(name,) * 9, world=ROUGH).simulation(seed)
    record = run_once(simulation, part, Request(Method(method)))
    assert [each.verdict for each in record.results if each.symbol == symbol and each.has_limits] == [verdict]


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_delay_at_its_limit_is_repeated_in_wider_pulses_where_they_come_short(seed):
    effects = {"short-pulses": 0.14, "delay-jitter": 0.03}
    run = dry_run(only=["tIOV1"], vdd=[3.6], values={"tIOV1": 0.0195}, effects=effects, seed=seed)
    assert run.record.incidents == ()
    assert_covered(run)


def test_relays_turn_the_bias_round_to_wake_a_board_that_needs_a_charger():
    run = dry_run("DW01-8205A", "small", method="limits", only=["VDL", "IIOV1"], faults=["needs-wake"])
    assert run.having("pass") == {"VDL", "IIOV1"}


def test_a_trip_that_shows_too_late_starts_its_test_again():
    simulation = simulate(bench="small")
    with Station(simulation.bench, simulation) as station:
        station.rig.trip_lags["meter"].saw(0.0)  # as if an earlier unit had tripped at once
        simulation.twin("load")._sink._trigger.latency_s = lambda: 0.1
        record = station.test(part_named("XB4908AJL"), Request(only=("IIOV1", "tIOV1"), corners=(3.6,)), "1")
    assert ["later after a pulse" in each.message for each in record.incidents] == [True]
    assert_covered(Run(record, simulation))


def test_four_readings_that_hold_a_burst_each_do_not_vouch_for_their_mean():
    readings = [Reading(amps, 1e-8) for amps in (3.88e-6, 3.88e-6, 3.88e-6, 3.62e-6)]  # the last one cut off
    between = lambda: Reading(2.19e-6, 1e-8)  # noqa: E731
    simulation = simulate()
    rig = Station(simulation.bench, simulation).rig

    def read_long(count):
        rig.wait(0.2 * count, "dwell")
        return readings

    mean = MeanCurrent(rig, Ammeter(lambda full_scale: None, read_long, between, between), 1e-3)
    mean.confirm(for_a_verdict=True)
    assert mean.value().low < 3.47e-6


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("part", ["DW01-P", "BQ29700", "AP9101C-BR"])
def test_a_controller_is_given_time_to_come_back_after_a_supply_has_released_it(part, seed):
    effects = {"old-readings": 0.45, "supply-capacitor": 1.4e-3, "slow-release": 0.1}
    checks = ["load-release", "charger-detection"]
    run = dry_run(part, "small", method="limits", only=checks, effects=effects, seed=seed)
    assert (run.having("fail", "error"), run.record.incidents) == (set(), ())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [940121, 940282, 940925, 941089])
def test_a_good_value_right_at_its_limit_does_not_fail(seed, method):
    simulation, part = Draw("reference", world=ROUGH).simulation(seed)
    assert run_once(simulation, part, Request(Method(method))).verdict == "inconclusive"


def test_a_resistor_is_not_read_from_an_smu_that_is_at_its_limit():
    simulation, part = Draw("reference", world=ROUGH).simulation(951102)
    (rvmd,) = (row for row in run_once(simulation, part, Request()).results if row.symbol == "RVMD")
    assert rvmd.value == pytest.approx(150_122, abs=rvmd.uncertainty)
    assert rvmd.uncertainty < 1000
