"""Every model in the catalog keeps the rules of its role, against its twin and through pyvisa."""

import itertools
import math
import re

import pytest

from instruments.catalog import all_models, find_model, identify
from instruments.errors import BenchError, InstrumentError, LinkError, RefusedError, WrongInstrumentError
from instruments.roles import Capture, Window
from tests.instruments.generic_tables import OPTIONS
from tests.instruments.rig import RELAYS, SERIAL_MODELS, Rig, drive


def models(*kinds):
    return [model.name for model in all_models() if not kinds or model.kind in kinds]


def spells_above(samples, threshold):
    """How long each stay above the threshold lasted."""
    stays = [
        list(run) for above, run in itertools.groupby(samples, lambda each: each[1] > threshold) if above
    ]
    return [stay[-1][0] - stay[0][0] for stay in stays]


def switch_on(rig, name):
    kind = find_model(name).kind
    if kind == "source":
        drive(rig, rig.it, 3.0, 0.1)
    elif kind == "load":
        rig.it.draw(0.1, 1.0)
    else:
        rig.it.close_only({RELAYS[name][1]})


@pytest.mark.parametrize("name", models())
def test_connects_without_switching_anything_on(name):
    rig = Rig(name)
    heard = rig.overhear()
    assert not rig.links.seconds_by_resource[rig.resource]
    identity = rig.it.connect()
    rig.start()
    assert heard
    assert identity.serial.startswith("SIM")
    assert not rig.twin.is_on
    assert not rig.it.is_on()


@pytest.mark.parametrize("name", [name for name in models() if name not in OPTIONS])
def test_is_identified_and_usable_afterwards(name):
    rig = Rig(name)
    assert identify(rig.links, rig.resource)[0] is find_model(name)
    assert not rig.twin.is_on
    rig.start()


@pytest.mark.parametrize("name", [name for name in models() if name not in OPTIONS.keys() | SERIAL_MODELS])
def test_refuses_another_model(name):
    with pytest.raises(WrongInstrumentError, match=name):
        Rig(name, twin="DP832" if name != "DP832" else "DP813").it.connect()


@pytest.mark.parametrize("name", models())
def test_an_absent_instrument_is_a_link_error(name):
    rig = Rig(name)
    rig.twin.reachable = False
    with pytest.raises(LinkError, match=name):
        rig.it.connect()


@pytest.mark.parametrize("name", models("source", "load", "switch"))
def test_a_new_process_switches_off_what_an_old_one_left_on(name):
    rig = Rig(name).start()
    switch_on(rig, name)
    assert rig.twin.is_on
    assert rig.it.is_on()
    rig.links.close()
    rig.it.off()
    assert not rig.twin.is_on


@pytest.mark.parametrize("name", models("source", "load", "switch"))
def test_off_that_is_ignored_is_reported(name):
    rig = Rig(name).start()
    switch_on(rig, name)
    rig.twin.intercept = lambda message: re.search(rb"OFF|OUT0|OPEN|writeall", message.data)
    with pytest.raises(BenchError):
        rig.it.off()


@pytest.mark.parametrize("name", models("source", "load", "switch"))
def test_a_setting_is_sent_once_until_off(name):
    rig = Rig(name).start()
    switch_on(rig, name)
    heard = rig.overhear()
    switch_on(rig, name)
    assert not heard
    rig.it.off()
    switch_on(rig, name)
    assert rig.twin.is_on


SOURCE_CHANNELS = [
    (name, 1 + index) for name in models("source") for index in range(find_model(name).channels)
]


@pytest.mark.parametrize(("name", "channel"), SOURCE_CHANNELS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_source_is_as_good_as_its_spec(name, channel, seed):
    rig = Rig(name, channel=channel, seed=seed).start()
    source = rig.it
    rig.wire("resistor", (rig.plus, rig.minus, 10.0))
    source.protect(5.0, 1.0)
    for volts, amps, limited in [(4.2, 1.0, False), (2.4, 1.0, False), (4.2, 0.2, True)]:
        drive(rig, source, volts, amps)
        if limited:
            assert rig.volts() / 10 == pytest.approx(amps, abs=source.spec.current_setting.at(amps))
        else:
            assert rig.volts() == pytest.approx(volts, abs=source.spec.voltage_setting.at(volts) + 1e-3)
        assert source.in_current_limit() == limited
        for precise in (False, True):
            output = source.read(precise=precise)
            assert output.voltage.value == pytest.approx(rig.volts(), abs=output.voltage.tolerance)
            assert output.current.value == pytest.approx(rig.volts() / 10, abs=output.current.tolerance)
    source.off()
    with pytest.raises(InstrumentError, match="is off"):
        source.in_current_limit()


@pytest.mark.parametrize("name", models("source"))
def test_a_source_has_settled_when_its_spec_says(name):
    rig = Rig(name).start()
    drive(rig, rig.it, 3.0, 0.1)
    for volts, wait_s in [(4.5, rig.it.spec.rise_s), (2.0, rig.it.spec.fall_s)]:
        rig.it.set_voltage(volts)
        rig.world.sleep(wait_s)
        settled = rig.volts()
        rig.world.sleep(5)
        assert settled == pytest.approx(rig.volts(), abs=1e-3)


@pytest.mark.parametrize("name", models("source"))
def test_a_source_refuses_what_is_out_of_range(name):
    rig = Rig(name).start()
    source, heard = rig.it, rig.overhear()
    for volts in (source.spec.max_voltage + 0.1, -source.spec.max_voltage - 0.1, math.nan, math.inf):
        with pytest.raises(RefusedError):
            source.set_voltage(volts)
    for amps in (source.spec.max_current + 0.1, -0.1, math.nan):
        with pytest.raises(RefusedError):
            source.set_current_limit(amps)
    assert not heard
    source.set_voltage(source.spec.max_voltage)
    source.set_current_limit(source.spec.max_current)
    source.protect(source.spec.max_voltage, source.spec.max_current)
    source.set_voltage(3.00037)  # off every grid


@pytest.mark.parametrize("name", models("source"))
def test_a_bias_that_is_pulled_above_its_setting_limits_only_if_it_can_sink(name):
    rig = Rig(name).start()
    drive(rig, rig.it, 0.1, 0.01)
    rig.feed(3.0, 0.1)
    assert rig.it.in_current_limit() == rig.it.spec.four_quadrant


@pytest.mark.parametrize("name", ["2450", "2400", "2602B", "2636A"])
def test_an_smu_moves_between_all_its_ranges_with_the_output_on(name):
    rig = Rig(name).start()
    rig.wire("resistor", (rig.plus, rig.minus, 1e6))
    drive(rig, rig.it, -0.8, 1.0)
    for limit in (10e-6, 0.2, 100e-6, 1e-6, rig.it.spec.max_current, 0.01, 0.003):
        rig.it.set_current_limit(limit)
        current = rig.it.read(precise=True).current
        assert current.value == pytest.approx(rig.volts() / 1e6, abs=current.tolerance)
        assert current.tolerance < limit / (200 if name.startswith("24") else 100)


@pytest.mark.parametrize("name", [name for name in models("source") if name.startswith(("24", "26", "DP81"))])
def test_remote_sense_regulates_at_the_far_end(name):
    rig = Rig(name).start()
    rig.wire("leads", (rig.plus, "a", 0.2), (rig.minus, "b", 0.2), ("it.1s+", "a", 0), ("it.1s-", "b", 0))
    rig.wire("resistor", ("a", "b", 5.0))
    drive(rig, rig.it, 3.0, 1.0)
    rig.it.set_remote_sense(True)
    rig.world.sleep(1)
    assert rig.world.circuit.between("a", "b") == pytest.approx(3.0, abs=0.03)


@pytest.mark.parametrize("name", models("load"))
def test_a_load_draws_what_was_asked(name):
    rig = Rig(name, feeder="DP813A").start()
    load = rig.it
    rig.feed(3.6, 20)
    load.protect(12)
    for amps, highest in [(0.5, 2), (1.234, 2), (8, 12), (0.1, 1)]:
        load.draw(amps, highest)
        rig.world.sleep(1e-3)
        tolerance = load.spec.current_ranges[-1].accuracy.at(amps)
        assert rig.fed_amps() == pytest.approx(amps, abs=tolerance)
        rig.world.sleep(load.spec.readback_lag_s)
        assert load.read_current() == pytest.approx(amps, abs=3 * tolerance)
        assert load.read_voltage() == pytest.approx(rig.volts(), abs=0.1)
    for amps, highest in [(3, 2), (-1, 2), (1, load.spec.max_current + 1), (math.nan, 2)]:
        with pytest.raises(RefusedError):
            load.draw(amps, highest)


PULSERS = [name for name in models("source", "load") if name.startswith(("SDL", "DL", "E363"))]


def pulse_rig(name):
    """A rig in which the pulser alone sets the current, and the current's record."""
    rig = Rig(name, feeder="DP813A").start()
    if find_model(name).kind == "load":
        rig.feed(3.6, 20)
        return rig, rig.fed_amps
    rig.wire("resistor", (rig.plus, rig.minus, 0.5))
    rig.it.set_voltage(4.0)
    return rig, lambda: rig.volts() / 0.5


@pytest.mark.parametrize("name", PULSERS)
def test_each_fire_gives_one_pulse_and_rests_again(name):
    rig, amps = pulse_rig(name)
    samples = rig.record(amps)
    rig.it.start_pulses(0.1, 5.0, 0.02)
    rig.world.sleep(1e-3)
    assert amps() == pytest.approx(0.1, abs=0.04)
    for level, width_s in [(3.0, 0.02), (4.0, 0.02), (5.0, 0.3)]:
        rig.it.set_pulse(0.1, level, width_s)
        assert not spells_above(samples, 0.2)
        rig.it.fire()
        assert amps() == pytest.approx(0.1, abs=0.04)
        rig.world.sleep(2)
        assert max(value for _, value in samples) == pytest.approx(level, abs=0.04)
        assert spells_above(samples, 0.2) == [pytest.approx(width_s, abs=0.01)]
        samples.clear()
    with pytest.raises(RefusedError):
        rig.it.set_pulse(0.1, 5.1, 0.02)
    rig.it.off()
    assert not rig.twin.is_on
    with pytest.raises(BenchError):
        rig.it.fire()


@pytest.mark.parametrize("name", PULSERS)
def test_pulses_and_steady_current_can_follow_each_other(name):
    rig, amps = pulse_rig(name)
    for highest in (2.0, 5.0):
        rig.it.start_pulses(0.1, highest, 0.02)
        rig.it.set_pulse(0.1, highest, 0.02)
        rig.it.fire()
        rig.it.off()
        samples = rig.record(amps)
        if find_model(name).kind == "load":
            rig.it.draw(0.3, 1.0)
        else:
            drive(rig, rig.it, 4.0, 0.3)
        rig.world.sleep(1)
        assert amps() == pytest.approx(0.3, abs=0.04)
        assert not spells_above(samples, 0.4)


@pytest.mark.parametrize("name", [name for name in PULSERS if name in models("load")])
def test_pulses_can_be_set_up_before_the_circuit_conducts(name):
    rig = Rig(name, feeder="DP813A").start()
    rig.it.start_pulses(0.1, 15.0, 0.001)
    rig.it.set_pulse(0.1, 15.0, 0.001)
    rig.feed(3.6, 20)
    samples = rig.record(rig.fed_amps)
    rig.it.fire()
    assert spells_above(samples, 7) == [pytest.approx(0.001, abs=1e-4)]


@pytest.mark.parametrize("name", [name for name in PULSERS if name in models("load")])
def test_a_pulse_may_go_down_from_any_rest_and_follow_a_pause(name):
    rig, amps = pulse_rig(name)
    for rest, level in [(0.3, 0.05), (0.1, 0.05), (0.02, 0.5)]:
        for _ in range(2):
            rig.it.start_pulses(rest, max(rest, level), 0.2)
            rig.it.set_pulse(rest, level, 0.2)
            resting = amps()
            samples = rig.record(lambda resting=resting: abs(amps() - resting))
            rig.it.fire()
            rig.world.sleep(1)
            assert resting == pytest.approx(rest, abs=0.005)
            assert spells_above(samples, abs(level - rest) / 2) == [pytest.approx(0.2, abs=0.01)]
            rig.it.pause()
            assert not rig.twin.is_on


@pytest.mark.parametrize("name", models("load"))
def test_a_load_that_is_set_up_ahead_draws_nothing_until_it_is_started(name):
    rig = Rig(name).start()
    rig.feed(4.0, 1.0)
    amps = rig.record(rig.fed_amps)
    rig.it.set_up_steady(0.3, 1.0)
    if name in PULSERS:
        rig.it.set_up_pulses(0.1, 0.6, 1.0, 0.02)
    rig.world.sleep(1.0)
    assert not rig.twin.is_on
    assert max((each for _, each in amps), default=0.0) < 0.01
    rig.it.draw(0.3, 1.0)
    assert rig.fed_amps() == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("name", models("meter"))
def test_a_glance_at_the_voltage_leaves_the_next_reading_precise(name):
    rig = Rig(name, effects={"mains-hum": 0.02}).start()
    rig.feed(3.6, 0.1)
    for _ in range(3):
        assert rig.it.glance_at_voltage() == pytest.approx(3.6, abs=0.05)
        reading = rig.it.read_voltage()
        assert reading.value == pytest.approx(rig.volts(), abs=reading.tolerance + 1e-3)


@pytest.mark.parametrize("name", models("meter"))
def test_a_meter_reads_volts_and_microamps(name):
    rig = Rig(name).start()
    rig.wire("divider", ("feeder.1+", rig.plus, 1e5), ("feeder.1-", rig.minus, 0.01))
    drive(rig, rig.feeder, 4.2, 0.01)
    reading = rig.it.read_voltage()
    assert reading.value == pytest.approx(rig.volts(), abs=reading.tolerance)
    divided = name.startswith(("SDM3045", "SDM3055", "XDM", "generic"))  # these have only 10 MOhm at 4 V
    assert reading.value == pytest.approx(4.2 / 1.01 if divided else 4.2, abs=0.005)
    rig.wire("divider", ("feeder.1+", "it.1i", 5e3), ("feeder.1-", rig.minus, 0.01))
    rig.it.select_current(10e-6)
    assert rig.it.read_current() is None
    rig.it.select_current(1e-3)
    reading = rig.it.read_current()
    amps = rig.world.circuit.between("feeder.1+", "it.1i") / 5e3
    assert reading.value == pytest.approx(amps, abs=reading.tolerance)
    assert rig.world.circuit.between("it.1i", rig.minus) <= 1.001 * amps * rig.it.burden_ohms()


@pytest.mark.parametrize("name", models("scope"))
def test_a_scope_records_each_new_edge_where_it_was(name):
    rig = Rig(name).start()
    rig.wire("second probe", ("it.2+", rig.plus, 1.0))
    rig.feed(3.0, 0.1)
    for before_s, after_s, volts in [(1e-3, 0.2, 4.4), (2.5, 0.1, 3.0), (3e-4, 3e-3, 4.4), (3e-4, 3e-3, 3.0)]:
        windows = {1: Window(2.0, 5.0), 2: Window(2.95, 3.05)}
        rig.it.arm(Capture(windows, 1, 3.7, volts > 3.7, before_s, after_s))
        rig.it.wait_armed()
        rig.feeder.set_voltage(volts)
        traces = rig.it.fetch(0.1)
        wide, narrow = traces[1], traces[2]
        assert wide.start_s <= -before_s
        assert wide.start_s + len(wide.volts) * wide.interval_s >= after_s
        assert wide.volts[-1] == pytest.approx(volts, abs=0.2)
        edge = next(index for index, value in enumerate(wide.volts) if (value > 3.7) == (volts > 3.7))
        assert wide.start_s + edge * wide.interval_s == pytest.approx(0, abs=3 * wide.interval_s + 2e-5)
        assert 3.05 <= max(narrow.volts) < 3.2  # clipped, at the rail


@pytest.mark.parametrize("name", models("scope"))
def test_a_scope_with_plain_leads_shows_a_narrow_window_far_from_ground(name):
    rig = Rig(name, probe=1).start()
    rig.feed(3.6, 0.1)
    rig.it.arm(Capture({1: Window(3.4, 4.5)}, 1, 3.95, True, 1e-3, 0.01))
    rig.it.wait_armed()
    rig.feeder.set_voltage(4.3)
    volts = rig.it.fetch(0.1)[1].volts
    assert (volts[0], volts[-1]) == pytest.approx((3.6, 4.3), abs=0.2)


@pytest.mark.parametrize("name", models("scope"))
def test_a_scope_never_passes_off_an_old_record(name):
    rig = Rig(name).start()
    rig.feed(3.0, 0.1)
    capture = Capture({1: Window(2.0, 5.0)}, 1, 3.7, True, 1e-3, 0.01)
    rig.it.arm(capture)
    rig.it.wait_armed()
    rig.feeder.set_voltage(4.4)
    assert rig.it.fetch(0.1)
    rig.it.arm(capture)
    with pytest.raises(InstrumentError, match="wait_armed"):
        rig.it.fetch(0.1)
    rig.it.wait_armed()
    assert rig.it.fetch(0.1) is None


@pytest.mark.parametrize("stray_edge", [False, True])
@pytest.mark.parametrize("name", models("scope"))
def test_a_scope_that_was_set_up_ahead_records_only_what_follows_its_arming(name, stray_edge):
    rig = Rig(name).start()
    rig.feed(3.0, 0.1)
    capture = Capture({1: Window(2.0, 5.0)}, 1, 3.7, True, 0.3, 0.1)
    rig.it.set_up(capture)
    for volts in (4.0 if stray_edge else 2.2, 3.0):
        rig.world.sleep(1.0)
        rig.feeder.set_voltage(volts)
    rig.it.arm(capture)
    rig.it.wait_armed()
    rig.feeder.set_voltage(4.8)
    volts = rig.it.fetch(0.1)[1].volts
    assert (volts[5], volts[-1]) == pytest.approx((3.0, 4.8), abs=0.2)


@pytest.mark.parametrize("name", models("switch"))
def test_a_switch_breaks_before_it_makes(name):
    rig = Rig(name).start()
    first, second, third = RELAYS[name]
    fixture = rig.world.fixture
    fixture.build({"a": [], "b": []}, {"a": [first], "b": [second, third]})
    samples = rig.record(lambda: len(fixture.made))
    for channels, made in [
        ({first}, {"a"}),
        ({second, third}, {"b"}),
        ({first, third}, {"a"}),
        (set(), set()),
    ]:
        rig.it.close_only(channels)
        assert fixture.made == made
    assert max(count for _, count in samples) == 1
    with pytest.raises(RefusedError):
        rig.it.close_only({first + 1})


@pytest.mark.parametrize("name", models("chamber"))
def test_a_chamber_goes_there_and_back(name):
    rig = Rig(name).start()
    rig.it.set_temperature(-20)
    rig.world.sleep(3 * 3600)
    reading = rig.it.read_temperature()
    assert reading.value == pytest.approx(-20, abs=reading.tolerance)
    with pytest.raises(RefusedError):
        rig.it.set_temperature(400)
    rig.it.off()
    rig.world.sleep(3 * 3600)
    assert rig.it.read_temperature().value == pytest.approx(25, abs=reading.tolerance)
