"""The fixture's leakage from VDD and VM to GND, which only ever adds to a supply current.

Both pins count, since VM floats up to VDD in power-down. With a part in the socket only VM's leakage can
be measured, and with the socket empty `doctor` measures VDD's. The other pin is taken to be much alike.
"""

from procedures.harness.trial import Trial
from procedures.harness.wiring import Connection
from procedures.results.findings import Measured, allowed
from procedures.stimulus.microamps import LEAKAGE_A
from procedures.stimulus.sources import VDD_A, Level
from procedures.stimulus.wirings import ammeter_wiring
from procedures.units import show

_PROBE_V = 0.25  # under a diode, and inside any rating against VDD
_RANGE_A = 1e-6
_SETTLING_S = 0.1
_BOTH_PINS = 2.4  # times the one that was measured, at most
_FIXTURES_SHARE = 0.9  # of what VM leaks, at least: the part's FET leaks too
_VDD_UNSEEN_A = 13e-9
_SOURCE = "Leakage of the fixture"


def leakage(trial: Trial, volts: float) -> Measured:
    """By `doctor`'s zero if there is one, and else as an allowance."""
    if (zero := trial.rig.zero) is None:
        return Measured(0.0, (allowed(f"{_SOURCE} (an allowance)", LEAKAGE_A),))
    seen, error = zero.siemens * volts, 2 * zero.standard * volts
    return _between(0.8 * seen - error, _BOTH_PINS * seen + error, f"by the zero of {zero.day}")


def leakage_by_vm(trial: Trial, volts: float) -> Measured:
    """With the part unpowered."""
    rig = trial.rig
    if rig.zero or rig.smu_bias is None:
        return leakage(trial, volts)
    trial.wire(ammeter_wiring(rig, Connection.BIAS))
    Level(rig, rig.vdd).switch_on(0.0, VDD_A)
    bias, amps = Level(rig, rig.smu_bias), []
    for level in (0.0, _PROBE_V):  # the ammeter's offset cancels
        bias.switch_on(level, _RANGE_A)
        rig.wait(_SETTLING_S, "settling")
        amps.append(bias.source.mean_current().value)
    bias.source.pause()
    seen = volts * max(amps[1] - amps[0], 0.0) / _PROBE_V
    if _BOTH_PINS * seen > 1.3 * LEAKAGE_A:  # any more is rather the part's own
        return leakage(trial, volts)
    return _between(_FIXTURES_SHARE * seen, _BOTH_PINS * seen, "as measured on VM", _VDD_UNSEEN_A)


def _between(low: float, high: float, how: str, least_u: float = 0.0) -> Measured:
    middle = max((low + high) / 2, 0.0)
    note = f"{show(middle, 'A', 2)} was taken off for the fixture's leakage, {how}."
    return Measured(
        middle, (allowed(_SOURCE, max((high - low) / 2, least_u)),), note if middle > 1e-9 else None
    )
