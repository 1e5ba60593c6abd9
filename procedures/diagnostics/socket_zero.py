"""The fixture's leakage from VDD, with the socket empty."""

import math
from datetime import date

from procedures.harness.aborts import NotReachedError, WiringError
from procedures.harness.rig import SocketZero
from procedures.harness.trial import Trial
from procedures.harness.wiring import Connection
from procedures.results.findings import Measured
from procedures.stimulus.diagnosis import PRESENT_A
from procedures.stimulus.microamps import (
    Ammeter,
    MeanCurrent,
    lacks_ammeter,
    power_through_ammeter,
    range_for_bursts,
    select_highest_range,
)
from procedures.stimulus.sources import VDD_A, Level
from procedures.stimulus.wirings import ammeter_wiring
from procedures.units import show

_GROUNDING_A = 100e-6
_WAKING_S = 0.5
_SOAKING_S = 10.0  # VDD's capacitor goes on taking nanoamperes for seconds
_LEFT_OF_TOLERANCE = 0.2  # in the difference of two readings on one range


def power_with_vm_grounded(trial: Trial, volts: float) -> Level:
    """As for IOPE. A part that powers up asleep would otherwise draw as little as an empty socket."""
    rig = trial.rig
    trial.wire(ammeter_wiring(rig, Connection.BIAS if rig.smu_bias else Connection.PULL_DOWN))
    if rig.smu_bias:
        Level(rig, rig.smu_bias).switch_on(0.0, _GROUNDING_A)
    vdd = power_through_ammeter(trial, volts)
    rig.wait(_WAKING_S, "dwell")
    return vdd


def measure_zero(trial: Trial, today: date) -> SocketZero:
    """The slope between two levels, in which the ammeter's offset cancels."""
    rig = trial.rig
    if lack := lacks_ammeter(rig):
        raise NotReachedError(f"This bench measures no supply current, so it has no use for one. {lack}")
    vdd, volts = power_with_vm_grounded(trial, 0.0), trial.rest_vdd
    low = _settled_current(trial)
    select_highest_range(rig)
    vdd.limit_to(VDD_A)
    vdd.go(volts)
    high = _settled_current(trial)
    amps = high.value - low.value
    if amps > PRESENT_A:
        raise WiringError(
            f"VDD draws {show(amps, 'A', 2)}. Take the part out. If the socket is empty, clean the fixture."
        )
    noise = (each.terms[1].standard for each in (low, high))
    standard = math.hypot(_LEFT_OF_TOLERANCE * high.terms[0].standard, *noise)
    if amps < -4 * standard:
        raise WiringError(f"VDD draws {show(amps, 'A', 2)}. Check the ammeter's leads, and let it warm up.")
    return SocketZero(max(amps, 0.0) / volts, standard / volts, today)


def _settled_current(trial: Trial) -> Measured:
    rig = trial.rig
    rig.wait(_SOAKING_S, "settling")
    mean = MeanCurrent(rig, Ammeter.on_vdd(rig), range_for_bursts(rig, 0.0))
    if not mean.is_on_scale:
        raise WiringError("VDD draws milliamperes. Take the part out, and look for a short.")
    mean.confirm()
    return mean.value()
