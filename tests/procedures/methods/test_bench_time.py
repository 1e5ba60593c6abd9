"""What saves bench time changes no verdict. How much it saves is for `sim benchmark` to say."""

import io
import json

import pytest

from bench.dryrun.part_sampling import SimOptions, make_die
from bench.runtime.listener import Listener
from bench.runtime.station import Station
from bench.validation.dry_runs import left_on
from procedures.plan import Request
from procedures.results.record import Method
from tests.support import Run, bench_named, bench_with, dry_run, part_named, simulate

PART = part_named("XB4908AJL")


class Order(Listener):
    def __init__(self):
        self.names = []

    def test_started(self, name, number, total):
        self.names.append(name)


def lot(*units, bench="reference", stop_on_fail=True):
    """Each unit is given by its true values. Yields its record, and the tests that it got."""
    simulation = simulate(bench=bench)
    with Station(simulation.bench, simulation) as station:
        for values in units:
            simulation.seat_die(make_die(PART, SimOptions(values=values), simulation.world.assumed.chip))
            order = Order()
            record = station.test(
                PART, Request(Method.LIMITS, stop_on_fail=stop_on_fail), "1", listener=order
            )
            assert left_on(simulation) == []
            yield record, order.names


def verdicts(record):
    return {each.symbol: each.verdict for each in record.results}


def test_a_unit_ends_at_its_first_failure_and_says_so():
    ((record, tests),) = lot({"VCU": 4.4})
    assert (record.verdict, record.finished, tests[-1]) == ("fail", True, "overcharge")
    left_out = [each for each in record.results if each.symbol in ("VDL", "IIOV1", "load-removal")]
    assert {(each.verdict, each.reason) for each in left_out} == {
        ("not_measured", "The run stopped at its first failure, VCU.")
    }
    assert record.untested == ("overdischarge", "discharge-overcurrent")


@pytest.mark.parametrize("bench", ["reference", "small", "basic"])
def test_a_good_unit_gets_every_test_all_the_same(bench):
    ((stopping, _),), ((whole, _),) = lot({}, bench=bench), lot({}, bench=bench, stop_on_fail=False)
    assert verdicts(stopping) == verdicts(whole)
    assert "fail" not in verdicts(whole).values()


def test_a_marginal_result_does_not_stop_a_unit():
    ((record, _),) = lot({"VCU": 4.35, "IIOV1": 11.0})
    assert (verdicts(record)["VCU"], verdicts(record)["IIOV1"]) == ("marginal", "fail")


def test_what_has_failed_before_is_tested_first():
    (_, first), (bad, second), (good, third) = lot({"IIOV1": 4.5}, {"IIOV1": 4.5}, {})
    assert first[-1] == third[0] == "discharge overcurrent at 3.6 V" != first[0]
    assert (bad.verdict, second) == ("fail", third[:1])
    assert (good.verdict, good.untested) == ("pass", ())


def test_corners_without_a_limit_get_only_the_probes_that_matter_to_u():
    run = dry_run(only=["IIOV1"], seed=3, rough=True)
    probes = {each.conditions["VDD"]: len(each.levels) for each in run.record.sweeps}
    assert max(probes[3.0], probes[4.2]) < probes[3.6] / 2
    for result in run.record.results:
        assert abs(result.value - run.truth(result)) < result.uncertainty


def test_a_delay_is_read_from_a_record_that_was_fetched_while_the_search_went_on():
    run = dry_run(only=["VCU", "tCU", "VCL"], seed=1)
    (delay,) = (each for each in run.record.results if each.symbol == "tCU")
    assert delay.value == pytest.approx(run.truth(delay), rel=0.005)
    assert delay.uncertainty < 0.04 * delay.value


def test_rss_is_not_warmed_by_the_checks_that_a_supply_makes():
    run = dry_run("XB6087I2AS", "small", method="limits")
    (rss,) = (each for each in run.record.results if each.symbol == "RSS")
    assert abs(rss.value - run.truth(rss)) < rss.uncertainty


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_supply_with_a_coarse_readback_still_shows_a_controllers_gates(seed):
    assert dry_run("DW01-P", "full", method="limits", only=["VDL"], seed=seed).record.verdict == "pass"


def traced(bench="reference", part="XB4908AJL", request=None, **options):
    """One unit, with what each role was sent."""
    simulation, trace = simulate(part, bench, **options), io.StringIO()
    with Station(simulation.bench, simulation, trace=trace) as station:
        record = station.test(part_named(part), request or Request(Method.LIMITS), "1")
    events = [each for each in map(json.loads, trace.getvalue().splitlines()[1:]) if each["op"] == "write"]
    sent = {
        role: [each["data"].strip() for each in events if each["resource"] == entry.resource]
        for role, entry in simulation.bench.entries.items()
    }
    return Run(record, simulation), sent


def test_a_go_no_go_unit_takes_three_pulses_each_way_and_one_for_three_more_rows():
    run, sent = traced()
    assert run.record.verdict == "pass"
    assert {"VRIOV1", "RVMS", "load-removal"} <= run.having("pass")
    assert sent["load"].count("*TRG;*OPC?") == 7


def test_vdd_stays_on_while_only_the_relays_on_vm_move():
    _, sent = traced()
    assert sent["vdd"].count(":OUTP ON") == 1
    assert sum(each.startswith("relay writeall") for each in sent["switch"]) > 6


@pytest.mark.parametrize("bench", ["small", "basic", "minimal"])
def test_vdd_is_off_whenever_its_own_leads_or_a_hand_move(bench):
    simulation, seen = simulate(bench=bench, seed=2, rough=True), []
    feeds = {"vdd", "ammeter", "vdd_pulse"}
    with Station(simulation.bench, simulation) as station:
        rig, close_relays, ask = station.rig, station.rig._close_relays, station.rig._ask
        in_place = set()

        def closing(wiring):
            if feeds & wiring != in_place:
                seen.append(rig.drivers["vdd"].is_on())
            in_place.symmetric_difference_update(in_place ^ (feeds & wiring))
            close_relays(wiring)

        def asking(change):
            seen.append(rig.drivers["vdd"].is_on())
            ask(change)

        rig._close_relays, rig._ask = closing, asking
        station.test(PART, Request(Method.LIMITS), "1")
    assert len(seen) > 1
    assert not any(seen)


@pytest.mark.parametrize("values", [{}, {"VRIOV1": 0.3172}, {"VRIOV1": 0.74}, {"IIOV1": 0.25}], ids=str)
@pytest.mark.parametrize("only", [["VRIOV1"], ["VRIOV1", "IIOV1"]], ids=["load taken off", "on the path"])
def test_the_release_voltage_is_the_same_against_the_load_and_without_it(only, values):
    run = dry_run(only=only, vdd=[3.6], values=values, effects={"signal-contact": 0.3})
    found = run.result("VRIOV1")
    assert abs(found.value - run.truth(found)) < found.uncertainty < 0.003


def test_bursts_of_supply_current_do_not_move_a_threshold_on_the_bench_that_pulses_vdd():
    effects = {"supply-bursts": 0.9, "burst-period": 0.05}
    for method, vcu in (("search", 4.3004), ("limits", 4.3484)):
        only, values = ["IOPE", "VCU", "tCU"], {"VCU": vcu, "IOPE": 5.5e-6}
        found = dry_run(bench="small", method=method, only=only, values=values, effects=effects).result("VCU")
        assert found.verdict == "pass"
        assert method == "limits" or found.value == pytest.approx(vcu, abs=found.uncertainty)


def test_a_later_test_does_not_set_the_load_up_under_one_that_uses_it():
    relays = {name: relay for name, relay in bench_named("small").relays.items() if "bias" not in name}
    for record, _ in lot({}, {}, {}, bench=bench_with("small", relays=relays), stop_on_fail=False):
        assert (record.verdict, record.incidents) == ("pass", ())


@pytest.mark.parametrize("effects", [{"load-wind-up": 3.0}, {"late-pulse": 0.18, "slow-instruments": 0.3}])
def test_a_load_that_outpulls_the_bias_for_a_while_is_taken_for_neither_a_release_nor_a_hold(effects):
    run = dry_run(only=["VRIOV1", "IIOV1"], vdd=[3.6], values={"tIOV1": 0.03}, effects=effects)
    found = run.result("VRIOV1")
    assert run.record.incidents == ()
    assert abs(found.value - run.truth(found)) < found.uncertainty


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_latch_that_is_held_at_the_level_of_open_fets_is_handed_on(seed):
    only, effects = ["IIOV1", "IROV1", "RVMS"], {"mains-hum": 0.015}
    run = dry_run(
        "XB8089D", only=only, vdd=[3.6], values={"IROV1": 5.4e-6, "RVMS": 50e3}, effects=effects, seed=seed
    )
    assert (run.record.incidents, run.having("error", "not_measured")) == ((), set())
