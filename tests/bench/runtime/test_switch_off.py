"""One silent instrument does not delay the others, on the virtual clock."""

import signal

import pytest

from bench.runtime.interrupts import Interrupted
from bench.runtime.station import Station
from instruments.errors import BenchError
from procedures.harness.wiring import DISCHARGING
from procedures.plan import Request
from procedures.stimulus.drive_choice import drive_for
from procedures.stimulus.wirings import path_wiring
from tests.support import part_named, simulate


def power_up(station):
    rig = station.rig
    station.plan(part_named("XB4908AJL"), Request())
    station.connect()
    rig.wire(path_wiring(rig, DISCHARGING))
    for source, volts in ((rig.vdd, 3.6), (rig.bias, 0.0)):
        source.set_current_limit(0.01)
        source.set_voltage(volts)
        source.on()
    drive_for(rig, DISCHARGING).start(3.6, 1.0, 0.02)
    rig.wait(1.0, "settling")


def still_on(simulation):
    return {twin for twin in simulation.twins.values() if twin.is_on}


@pytest.mark.parametrize("in_a_command", [False, True])
@pytest.mark.parametrize(
    ("bench", "role"),
    [("reference", role) for role in ("load", "supply", "bias", "vdd", "switch")]
    + [("small", "load"), ("small", "vdd"), ("basic", "load"), ("basic", "vdd"), ("full", "supply")],
)
def test_the_others_are_off_within_a_second(bench, role, in_a_command):
    simulation, seen = simulate(bench=bench), []
    world, silent = simulation.world, simulation.twin(role)
    with pytest.raises(Interrupted), Station(simulation.bench, simulation) as station:
        power_up(station)
        assert {silent, simulation.twin("load")} <= still_on(simulation)
        silent.intercept = lambda message: True
        stop = world.now() + 0.01
        world.schedule(stop + 1, lambda: seen.append(still_on(simulation)))
        world.schedule(stop, lambda: station.interrupts.request(signal.SIGINT))
        if in_a_command:
            try:
                station.rig.drivers[role].is_on()
            except BenchError:
                station.rig.make_safe()
        else:
            world.sleep(0.02)
            station.interrupts.check()
    assert seen == [{silent}]
    assert role in station.rig.unconfirmed
    assert world.now() - stop < 5
    assert world.fixture.hot_switches == []


def test_an_instrument_that_misses_one_command_is_still_switched_off():
    simulation, missed = simulate(), []
    with Station(simulation.bench, simulation) as station:
        power_up(station)
        simulation.twin("load").intercept = lambda message: len(missed) < 2 and not missed.append(message)
    assert (still_on(simulation), station.rig.unconfirmed) == (set(), {})


def test_relays_wait_while_neither_end_of_the_current_path_answers():
    simulation, seen = simulate(), []
    world = simulation.world
    with Station(simulation.bench, simulation) as station:
        power_up(station)
        for role in ("load", "supply"):
            simulation.twin(role).intercept = lambda message: True
        world.schedule(world.now() + 2, lambda: seen.extend(each.name for each in still_on(simulation)))
    assert sorted(seen) == ["load", "supply", "switch"]
    assert not simulation.twin("switch").is_on  # in the end, nothing else can take the part out of the path


@pytest.mark.parametrize("has_finished", [False, True])
def test_the_relays_open_last_even_where_nothing_waits_for_an_idle_load(has_finished):
    simulation, seen = simulate(), []
    with Station(simulation.bench, simulation) as station:
        power_up(station)
        station.rig.supply.pause()
        simulation.twin("switch").intercept = lambda message: seen.append(still_on(simulation))
        station.rig.make_safe(has_finished=has_finished)
        assert seen[0] == {simulation.twin("switch")}
        assert still_on(simulation) == set()
