"""Pulses of VDD with no SMU: the load draws through a resistor in VDD's lead.

VDD rests inside the hysteresis, so that a trip waits to be looked at.
"""

from instruments.roles import Pulser
from procedures.harness.aborts import MeasurementError
from procedures.harness.lags import PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial, expected
from procedures.harness.wiring import SERIES_OHMS, Connection, Wiring
from procedures.parts.model import Part
from procedures.results.findings import Bracketed, Finding, Measured
from procedures.results.record import Method
from procedures.results.slot import Slot
from procedures.stimulus.biased import lift_protection, trip_attempts
from procedures.stimulus.controller import powered
from procedures.stimulus.delays import Delay, PulseWidthDelay, first_width
from procedures.stimulus.vdd_reading import read_vdd
from procedures.stimulus.voltage_steps import DWELL_OVER_LIMIT, Protection, VddSteps
from procedures.stimulus.wirings import state_wiring

_LEAST_LOAD_A = 0.05
_SWING_STEP_A = 0.005  # so that the load, which was set up from the limits, mostly needs no new level
_LEAST_HYSTERESIS_V = 0.02


def can_pulse_vdd(rig: Rig, part: Part, protection: Protection) -> bool:
    pulses = rig.load.spec.pulses if rig.load and rig.meter and rig.has_relay(Connection.VDD_PULSE) else None
    return pulses is not None and pulses.longest_s >= DWELL_OVER_LIMIT * expected(part, protection.delay)[1]


def pulse_wiring(rig: Rig, part: Part, protection: Protection) -> Wiring:
    return state_wiring(rig, part, protection.bias) - {Connection.VDD} | {Connection.VDD_PULSE}


def may_step_through_the_resistor(trial: Trial) -> bool:
    """That saves a wiring. But each burst of supply current would dip VDD by a millivolt or more."""
    return trial.method is Method.LIMITS and trial.unit.is_seated and trial.unit.bursts is None


def inside_hysteresis(threshold: Measured | Bracketed, release: Finding | None, sign: int) -> float | None:
    """A level at which the part neither trips nor releases."""
    if not isinstance(release, Measured | Bracketed):
        return None
    near, far = (threshold.low, release.high) if sign > 0 else (threshold.high, release.low)
    return round((near + far) / 2, 3) if sign * (near - far) >= _LEAST_HYSTERESIS_V else None


def inside_any_hysteresis(part: Part, protection: Protection) -> float | None:
    """Such a level for every good part, where the limits leave one."""
    detection, release = (
        Bracketed(*expected(part, each)) for each in (protection.detection, protection.release)
    )
    return inside_hysteresis(detection, release, protection.sign)


def set_load_up(trial: Trial, protection: Protection) -> None:
    """For the first pulse that a good part will get."""
    rig, part = trial.rig, trial.part
    assert isinstance(rig.load, Pulser)
    start = inside_any_hysteresis(part, protection) or trial.best_guess(protection.release)
    level = trip_attempts(trial, protection.detection, protection.delay)[0][0]
    rest, pulse = _load_levels(start, level)
    rig.load.set_up_pulses(
        rest, pulse, max(rest, pulse), first_width(trial, expected(part, protection.delay))
    )
    lift_protection(rig, rig.load)


def time_by_width(steps: VddSteps, slot: Slot, start: float, level: float) -> Delay:
    """It leaves the load on, for more pulses."""
    trial, rig, protection = steps.trial, steps.rig, steps.protection
    load, likely = rig.load, expected(trial.part, protection.delay)
    assert isinstance(load, Pulser) and load.spec.pulses is not None
    if (wiring := pulse_wiring(rig, trial.part, protection)) != rig.wiring:
        steps.part = powered(trial, protection.bias, wiring)
        steps.level, steps.tripped = steps.part.vdd, False
    if steps.tripped is not False:
        steps.reset()
    part, vdd = steps.part, steps.level
    rest, pulse = _load_levels(start, level)
    drop = rest * SERIES_OHMS
    vdd.limit_to(2 * max(rest, pulse))
    if level < start:  # first, or the load's current could take VDD past the threshold
        vdd.go(round(start + drop, 3))
    rig.background.finish("load", "supply")
    lift_protection(rig, load)
    load.start_pulses(rest, max(rest, pulse), first_width(trial, likely))
    vdd.go(round(start + drop, 3))
    # The resistor and the load have their own errors, and the hysteresis may be narrow.
    error = read_vdd(rig, start, slack=0.1 + 0.1 * drop).value - start
    resting = vdd.volts if abs(error) < _LEAST_HYSTERESIS_V / 4 else round(vdd.volts - error, 3)
    released = round(resting - start + trial.rest_vdd, 3)

    def trips(width_s: float) -> bool:
        with rig.together():
            load.set_pulse(rest, pulse, width_s)
            if steps.tripped:
                vdd.go(released)
                if not part.wait_until(True, 2 * PATIENCE_S):
                    raise MeasurementError(f"The part stayed in {protection.name} after a pulse.")
            vdd.go(resting)
        load.fire()
        lag = rig.trip_lags["bias"]
        seen = rig.wait_for(lambda: not part.conducts(), lag.allowance_s(at_least=0.1))
        if seen is not None:
            lag.saw(seen)
        steps.tripped = seen is not None
        return steps.tripped

    longest = min(load.spec.pulses.longest_s, max(2 * likely[1], 2 * steps.seen_s))
    edge_s = load.spec.edge_s_per_ampere * abs(pulse - rest)
    return PulseWidthDelay(trial, slot, trips, likely, (likely[0] / 10, longest), edge_s)


def _load_levels(start: float, level: float) -> tuple[float, float]:
    """At rest and in the pulse. VDD rises as the load draws less."""
    swing = _SWING_STEP_A * round(abs(level - start) / SERIES_OHMS / _SWING_STEP_A)
    more = round(_LEAST_LOAD_A + swing, 3)
    return (more, _LEAST_LOAD_A) if level > start else (_LEAST_LOAD_A, more)
