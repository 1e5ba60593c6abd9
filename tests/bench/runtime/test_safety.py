"""The safety contract of docs/reference/safety.md, in process."""

import io
import json
import signal
from random import Random

import pytest

from bench.runtime.interrupts import Interrupted
from bench.runtime.listener import Listener
from bench.runtime.station import Station
from instruments.errors import RefusedError
from procedures.errors import InputError, StoreError
from procedures.harness.wiring import Connection
from procedures.plan import Request
from procedures.results.record import Method
from sim_backend.transport.injected_faults import InjectedFault
from tests.support import Run, bench_with, dry_run, part_named, simulate

PART = part_named("XB4908AJL")
PULSES = Request(Method.LIMITS, ("VCU", "IIOV1"))
BIASED = frozenset({Connection.VDD, Connection.BIAS})
IN_THE_PATH = BIASED | {Connection.DISCHARGE}


def writes(trace):
    events = map(json.loads, trace.getvalue().splitlines()[1:])
    return [(event["resource"], event["data"].strip()) for event in events if event["op"] == "write"]


@pytest.fixture
def wired():
    simulation, trace = simulate(bench=bench_with(ceilings={"voltage": 5.0, "current": 12.0})), io.StringIO()
    with Station(simulation.bench, simulation, trace=trace) as station:
        station.plan(PART, PULSES)
        station.connect()
        station.rig.wire(IN_THE_PATH)
        yield station.rig, trace


@pytest.mark.parametrize(
    "setting",
    [
        lambda rig: rig.vdd.set_voltage(5.01),  # the user's ceiling
        lambda rig: rig.vdd.set_voltage(-0.5),
        lambda rig: rig.vdd.set_voltage(float("nan")),
        lambda rig: rig.vdd.set_current_limit(2.0),  # the instrument's range
        lambda rig: rig.bias.set_voltage(-5.6),
        lambda rig: rig.supply.set_voltage(5.6),
        lambda rig: rig.supply.set_current_limit(12.5),
        lambda rig: rig.supply.on(),  # with whatever it was left at
        lambda rig: rig.load.draw(4.0, 5.0),  # steady, above the package rating
        lambda rig: rig.load.start_pulses(0.1, 13.0, 0.02),
        lambda rig: rig.load.set_pulse(0.1, 11.0, 0.5),  # too much energy
        lambda rig: rig.load.set_pulse(3.0, 4.0, 0.02),
        lambda rig: rig.load.set_up_pulses(0.1, 11.0, 12.0, 0.5),
        lambda rig: rig.load.set_up_pulses(0.1, 1.0, 13.0, 0.02),
        lambda rig: rig.load.set_up_steady(4.0, 5.0),
    ],
)
def test_a_setting_outside_the_envelope_is_refused_unsent(wired, setting):
    rig, trace = wired
    before = writes(trace)
    with pytest.raises(RefusedError):
        setting(rig)
    assert writes(trace) == before


def test_a_source_with_no_load_in_series_is_limited_to_the_steady_rating(wired):
    rig, _ = wired
    rig.supply.set_current_limit(10.0)
    rig.wire(BIASED)
    with pytest.raises(RefusedError):
        rig.supply.set_current_limit(10.0)


def test_the_parts_ratings_bound_a_bench_without_ceilings():
    simulation = simulate()
    with Station(simulation.bench, simulation) as station:
        station.plan(PART, PULSES)
        for setting in (lambda: station.rig.vdd.set_voltage(5.6), lambda: station.rig.bias.set_voltage(9.6)):
            with pytest.raises(RefusedError):
                setting()


def test_rows_beyond_the_users_ceilings_are_not_measured():
    bench = bench_with(ceilings={"voltage": 4.2, "current": 5.0})
    run = dry_run(bench=bench, method="limits")
    assert {"VCU", "IIOV1", "ICHOC"} <= run.having("not_measured")
    assert run.having("fail", "error") == set()
    with pytest.raises(InputError, match=r"the bench stops at 4\.2 V"):
        dry_run(bench=bench, only=["VCU"])


def test_pulses_rest_long_enough_to_keep_the_mean_power_in_the_rating():
    run = dry_run("XB8089D", only=["ICHOC"], vdd=[3.6])
    sweep = run.record.sweeps[-1]
    joules = [amps**2 * 0.02 * 0.13 for amps in sweep.levels]  # each lasts at least the delay
    watts = [joules[each] / (sweep.times_s[each + 1] - sweep.times_s[each]) for each in range(1, 10)]
    assert 0.1 < max(watts) < part_named("XB8089D").ratings.power_w / 2


def test_protection_is_armed_before_an_output_goes_on_and_all_go_off_in_order():
    simulation, trace = simulate(), io.StringIO()
    with Station(simulation.bench, simulation, trace=trace) as station:
        station.test(PART, PULSES, "1")
    roles = {entry.resource: role for role, entry in simulation.bench.entries.items()}
    sent = [f"{roles[resource]} {command}" for resource, command in writes(trace)]
    for armed, on in (
        ("supply :OUTP:OVP CH1,ON", "supply :OUTP CH1,ON"),
        ("supply :OUTP:OCP CH1,ON", "supply :OUTP CH1,ON"),
        ("load :CURR:PROT:STAT ON", "load :INP ON"),
        ("vdd :SOUR:VOLT:PROT PROT10", "vdd :OUTP ON"),
    ):
        assert sent.index(armed) < sent.index(on)
    endings = ("OUTP OFF", "SMOD HIMP", ",OFF", "INP OFF", "writeall 00")
    offs = [each.split()[0] for each in sent if each.endswith(endings)]
    assert offs[:4] == ["load", "supply", "bias", "vdd"]  # before anything else
    assert offs[-5:] == ["load", "supply", "bias", "vdd", "switch"]


def message_count():
    simulation = simulate()
    counter = simulation.inject()
    with Station(simulation.bench, simulation) as station:
        station.test(PART, PULSES, "1")
    return counter.messages


def at_message(simulation, number, action):
    """Calls `action` in the middle of that transaction, and of every later one."""
    seen = [0]

    def intercept(message):
        seen[0] += 1
        if seen[0] >= number:
            action()
        return False

    for twin in simulation.twins.values():
        twin.intercept = intercept


@pytest.mark.parametrize("seed", range(12))
def test_ctrl_c_at_any_command_and_again_at_every_later_one_ends_safe(seed):
    simulation, saved = simulate(), []
    at_message(
        simulation, Random(seed).randint(1, message_count()), lambda: signal.raise_signal(signal.SIGINT)
    )
    with pytest.raises(Interrupted), Station(simulation.bench, simulation) as station:
        station.test(PART, PULSES, "1", save=lambda record, since: saved.append(record))
    Run(station.last, simulation).assert_unharmed()
    assert saved[-1] == station.last
    assert station.last.unconfirmed_off == ()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("error", [ZeroDivisionError(), BrokenPipeError(), SystemExit()])
def test_any_exception_in_mid_search_ends_safe_and_keeps_what_was_finished(error):
    class Failing(Listener):
        def stepped(self, sweep):
            if sweep.symbol == "IIOV1":
                raise error

    simulation = simulate()
    with pytest.raises(type(error)), Station(simulation.bench, simulation) as station:
        station.test(PART, PULSES, "1", listener=Failing())
    run = Run(station.last, simulation)
    run.assert_unharmed()
    assert (run.having("pass"), run.having("error"), run.record.verdict) == ({"VCU"}, {"IIOV1"}, "error")


@pytest.mark.parametrize("role", ["load", "supply", "bias", "vdd", "switch"])
def test_one_dead_instrument_does_not_keep_the_others_on(role):
    simulation = simulate()

    class Unplugging(Listener):
        def stepped(self, sweep):
            if sweep.symbol == "IIOV1":
                simulation.inject(InjectedFault("dead", 1, role))

    with Station(simulation.bench, simulation) as station:
        record = station.test(PART, PULSES, "1", listener=Unplugging())
    Run(record, simulation).assert_unharmed()
    assert record.unconfirmed_off == (simulation.bench.label(role),)
    assert record.verdict == "error"


@pytest.mark.parametrize("bench", ["reference", "basic", "full"])
def test_a_host_that_dies_right_after_a_trigger_leaves_only_the_resting_current(bench):
    simulation, drops = simulate("XB6087I2AS", bench, faults=["never-trips"]), []
    world = simulation.world
    flat_lists = iter([True] * 4 * (bench == "full"))  # which a DL3000 plays first

    def die_after_the_trigger(message):
        if (b"TRG;" in message.data or b"TRIG;" in message.data) and not next(flat_lists, False):
            for twin in simulation.twins.values():
                twin.intercept = lambda message: True
            world.circuit.watchers.append(lambda time: drops.append(world.circuit.between("VM", "GND")))
        return False

    simulation.twin("load").intercept = die_after_the_trigger
    with Station(simulation.bench, simulation) as station:
        record = station.test(part_named("XB6087I2AS"), Request(only=("IIOV1",), corners=(3.6,)), "1")
    assert record.unconfirmed_off
    assert max(drops) / 0.052 > 0.9
    assert drops[-1] / 0.052 < 0.12


def test_nothing_is_powered_if_the_store_cannot_be_written():
    def full_disk(record, since):
        raise StoreError("full")

    simulation = simulate()
    counter = simulation.inject()
    with pytest.raises(StoreError), Station(simulation.bench, simulation) as station:
        station.test(PART, PULSES, "1", save=full_disk)
    assert counter.messages == 0


def test_leads_are_only_moved_with_everything_off():
    simulation, changes = simulate("XB6087I2AS", "basic"), []

    class Watching:
        def rewire(self, change):
            changes.append([twin.name for twin in simulation.twins.values() if twin.is_on])
            simulation.rewire(change)

    with Station(simulation.bench, simulation, Watching()) as station:
        assert station.test(part_named("XB6087I2AS"), Request(), "1").verdict == "pass"
    assert changes == [[]] * 4
    assert simulation.world.fixture.hot_switches == []
