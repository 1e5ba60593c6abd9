"""Measures a real pulse in a resistor, before a part is trusted to one."""

import numpy as np

from instruments.errors import BenchError
from instruments.roles import Capture, Window
from procedures.biased import DISCHARGING
from procedures.current_path import PATH_V, path_wiring
from procedures.drives import REST_A, Drive, drive_for
from procedures.edges import smoothed
from procedures.faults import NotReachedError
from procedures.trial import Trial
from procedures.units import show
from procedures.wiring import VM_CHANNEL

_PULSE_A = 0.6  # a quarter-watt resistor of 0.5 Ohm survives this even if it never ends
_SCOPE_WIDTH_S, _SCOPE_TOLERANCE = 0.024, 0.1
_POLLED_WIDTH_S, _POLLED_TOLERANCE = 0.9, 0.4
_STUCK = "Use no part on this bench until that is mended."


def check_pulse(trial: Trial, ohms: float) -> str:
    rig = trial.rig
    drive = drive_for(rig, DISCHARGING)
    if drive is None or drive.pulses is None:
        raise NotReachedError("This bench gives no pulses, only steady currents below the package rating.")
    asked, tolerance = (
        (_SCOPE_WIDTH_S, _SCOPE_TOLERANCE) if rig.scope else (_POLLED_WIDTH_S, _POLLED_TOLERANCE)
    )
    amps = min(_PULSE_A, drive.reach(asked))
    trial.wire(path_wiring(rig, DISCHARGING))
    drive.start(min(PATH_V, rig.envelope.vdd[1]), amps, asked)
    drive.open_up()
    drive.shape(amps, asked)
    found = _on_scope(trial, drive, amps, ohms) if rig.scope else _by_polling(trial, drive, amps)
    if drive.level.source.read().current.value > (amps + REST_A) / 2:
        raise BenchError(f"A pulse of {show(asked, 's')} did not end. {_STUCK}")
    if abs(found - asked) > tolerance * asked:
        raise BenchError(f"A pulse of {show(asked, 's')} lasted {show(found, 's', 3)}. {_STUCK}")
    how = "on the scope" if rig.scope else "by polling the source, which is coarse"
    return f"A pulse of {show(asked, 's')} lasted {show(found, 's', 3)}, {how}."


def _on_scope(trial: Trial, drive: Drive, amps: float, ohms: float) -> float:
    scope = trial.rig.scope
    assert scope is not None
    halfway = (amps + REST_A) / 2 * ohms
    window = {VM_CHANNEL: Window(-halfway, 3 * halfway)}
    scope.arm(Capture(window, VM_CHANNEL, halfway, True, 0.1 * _SCOPE_WIDTH_S, 2 * _SCOPE_WIDTH_S))
    scope.wait_armed()
    drive.fire()
    traces = scope.fetch(0.5)
    if traces is None:
        raise BenchError("The scope saw no pulse. Check the resistor's value, and the probe on VM.")
    return int(np.count_nonzero(smoothed(traces[VM_CHANNEL]) > halfway)) * traces[VM_CHANNEL].interval_s


def _by_polling(trial: Trial, drive: Drive, amps: float) -> float:
    rig, high = trial.rig, []

    def watch() -> None:
        deadline = rig.clock.now() + 3 * _POLLED_WIDTH_S
        while rig.clock.now() < deadline:
            if drive.level.source.read().current.value > (amps + REST_A) / 2:
                high.append(rig.clock.now())
            rig.wait(0.01, "dwell")

    drive.fire(watch)
    return high[-1] - high[0] if high else 0.0
