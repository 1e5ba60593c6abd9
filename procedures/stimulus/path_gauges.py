"""Quick measurements that pulses depend on: the FETs' resistance, and the load's offset.

The part in the socket may not be the one named, and its heat goes with its real resistance.
"""

from dataclasses import replace

import numpy as np

from instruments.errors import BenchError
from instruments.roles import Capture, Scope, Trace, Window
from procedures.harness.envelope import Envelope, highest_ohms
from procedures.harness.trial import REST_VDD, Trial
from procedures.harness.wiring import VM_CHANNEL
from procedures.results.findings import Measured
from procedures.stimulus.biased import BIAS_V
from procedures.stimulus.drives import OUTPULLING_A, Drive
from procedures.stimulus.sources import Level, read_thrice
from procedures.units import show

_WARM_OVER_COLD = 1.2
_ANY_DIE_RISE_C = 75.0  # for a part that is plainly not the one named
_USUAL_RSS = 0.04
_USUAL_OHMS_PER_V, _MOST_OHMS_PER_V = 0.25, 0.4  # as shares, for each volt less on VDD
_WORST_OFFSET = 4  # times the load's accuracy
_CONDUCTING_A = 0.004
_GAUGE_PULSES_A = (0.5, 2.0, 6.0)  # each only if the last dropped too little to trigger the scope
_GAUGE_WIDTH_S = 0.003  # under any first level's delay
_GAUGE_TRIGGER_V, _GAUGE_TOP_V = 0.08, 0.7


def ohms_at(trial: Trial, vdd: float) -> float:
    """A best guess."""
    row = trial.part.first("RSS")
    stated = trial.unit.fet_ohms or (row.nominal if row else _USUAL_RSS)
    return stated * (1 + _USUAL_OHMS_PER_V * max(REST_VDD - vdd, 0.0))


def for_these_fets(trial: Trial, vdd: float, gauged: float | None) -> Envelope:
    """The FETs have more resistance at a low VDD, and more again as a pulse warms them."""
    stated, seen = highest_ohms(trial.part), trial.unit.fet_ohms or 0.0
    warm = max(stated, _WARM_OVER_COLD * seen) * (1 + _MOST_OHMS_PER_V * max(REST_VDD - vdd, 0.0))
    envelope = trial.rig.envelope
    die_rise_c = min(envelope.die_rise_c, _ANY_DIE_RISE_C) if seen > stated else envelope.die_rise_c
    return replace(envelope, ohms=max(warm, _WARM_OVER_COLD * (gauged or 0.0)), die_rise_c=die_rise_c)


def ohms_by_smu(bias: Level, amps: float) -> float | None:
    """None for a part that trips at so little."""
    bias.limit_to(amps)
    ends = []
    for volts in (BIAS_V, -BIAS_V):
        bias.go(volts)
        output = bias.source.read(precise=True)
        ends.append((output.voltage.value, output.current.value))
    (high_v, high_a), (low_v, low_a) = ends
    ohms = (high_v - low_v) / (high_a - low_a) if min(high_a, -low_a) > _CONDUCTING_A else 0.0
    return ohms if ohms > 0 else None


def ohms_by_scope(scope: Scope, drive: Drive, highest: float) -> float | None:
    """From the step that a short pulse makes on VM. None if even the largest makes too little to see."""
    assert drive.pulses is not None
    width_s, direction = max(_GAUGE_WIDTH_S, drive.pulses.shortest_s) + drive.edge_s(highest), drive.direction
    window = Window(*sorted((-direction * _GAUGE_TRIGGER_V, direction * _GAUGE_TOP_V)))
    capture = Capture(
        {VM_CHANNEL: window}, VM_CHANNEL, direction * _GAUGE_TRIGGER_V, direction > 0, width_s, width_s
    )
    for amps in dict.fromkeys(round(min(each, highest, drive.reach(width_s)), 3) for each in _GAUGE_PULSES_A):
        drive.shape(amps, width_s)
        scope.arm(capture)
        scope.wait_armed()
        drive.fire()
        if traces := scope.fetch(0.4):
            step = _level(traces[VM_CHANNEL], 0.3 * width_s) - _level(traces[VM_CHANNEL], -0.8 * width_s)
            return abs(step) / (amps - drive.rest_a) if abs(step) < _GAUGE_TOP_V else None
    return None


def _level(trace: Trace, around_s: float) -> float:
    middle = round((around_s - trace.start_s) / trace.interval_s)
    return float(np.mean(trace.volts[max(middle - 20, 0) : middle + 20]))


def load_offset(smu: Level, drive: Drive, volts: float) -> Measured | None:
    """With the FETs open and VM held at `volts`, all of the resting current goes through the SMU.

    None if the part has released meanwhile.
    """
    smu.go(volts)
    smu.source.set_current_limit(OUTPULLING_A)
    voltage, current = read_thrice(smu.source)
    if abs(voltage.value - volts) > BIAS_V:
        return None
    if abs(abs(current.value) - drive.rest_a) > _WORST_OFFSET * drive.range().accuracy.at(drive.rest_a):
        raise BenchError(
            f"The load draws {show(abs(current.value), 'A')} when set to {drive.rest_a} A. Calibrate it."
        )
    return Measured(abs(current.value) - drive.rest_a, current.terms)
