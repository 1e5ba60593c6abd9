"""With a resistor from VM to GND: how long after `fire` returns each trip sensor still shows the pulse.

A part trips during its pulse, so its trip shows no later than the pulse's end does.
"""

from collections.abc import Callable, Iterator
from functools import partial

from instruments.errors import BenchError
from instruments.roles import Pulser
from procedures.diagnostics.check import PATH_ROWS, Check, comes
from procedures.diagnostics.pulse_checks import start_drive
from procedures.harness.lags import PATIENCE_S, Lag
from procedures.harness.trial import Trial
from procedures.harness.wiring import DISCHARGING, Connection, Wiring
from procedures.stimulus.drive_choice import drive_for
from procedures.stimulus.sources import Level
from procedures.stimulus.trip_sensors import WATCH_A
from procedures.stimulus.wirings import path_wiring, with_meter_on_vm
from procedures.units import show

_SMU_PULSE_S, _PULSE_S = 0.15, 0.4  # longer than the time between two readings
_TOO_SHORT = 0.2  # the most that passes the pulse checks. Such a pulse ends early, and hides that much lag
_WATCHING_S = 3 * PATIENCE_S
_PULSES = {"SMU": 4, "meter": 4, "drive": 10, "bias": 10}  # the age of a reading varies most


class TripLags:
    def __init__(self, trial: Trial, ohms: float) -> None:
        self.found: dict[str, Lag] = {}
        self._trial, self._rig, self._ohms = trial, trial.rig, ohms

    def __iter__(self) -> Iterator[Check]:
        drive = drive_for(self._rig, DISCHARGING)
        if self._rig.load and drive and drive.pulses:
            for sensor, wiring in self._sensors().items():
                yield Check(f"Lag, {sensor}", partial(self._measure, sensor, wiring), PATH_ROWS)

    def _sensors(self) -> dict[str, Wiring]:
        """Those that runs use on this bench, as far as no lead has to be moved for them."""
        rig, wiring = self._rig, path_wiring(self._rig, DISCHARGING)
        if rig.smu_bias and Connection.BIAS in wiring:
            sensors = {"SMU": wiring}
        elif rig.meter and rig.has_relay(Connection.VM_METER):
            sensors = {"meter": with_meter_on_vm(wiring)}
        else:
            sensors = {"drive": wiring}
        if rig.bias and rig.has_relay(Connection.VDD_PULSE) and rig.has_relay(Connection.BIAS):
            sensors["bias"] = wiring | {Connection.BIAS}
        return sensors

    def _measure(self, sensor: str, wiring: Wiring) -> str:
        rig, width_s = self._rig, _SMU_PULSE_S if sensor == "SMU" else _PULSE_S
        drive, amps = start_drive(self._trial, wiring, self._ohms, width_s)
        assert rig.load is not None and isinstance(rig.load, Pulser)
        amps = min(amps, round(0.9 * rig.envelope.steady_current, 2))
        shows_pulse = self._sensor(sensor, (drive.rest_a + amps) / 2)
        rig.load.draw(amps, amps)
        shows_high = comes(rig, shows_pulse)  # a sensor that shows nothing must not pass for a prompt one
        rig.load.start_pulses(drive.rest_a, amps, width_s)
        drive.shape(amps, width_s)
        if not (shows_high and comes(rig, lambda: not shows_pulse())):
            raise BenchError("It does not follow the current through the resistor.")
        rig.wait(PATIENCE_S, "settling")
        lag = Lag()
        for number in range(_PULSES[sensor]):
            drive.fire()
            lag.saw(
                self._shown_for(shows_pulse, lag.longest_s + width_s if number else _WATCHING_S),
                _TOO_SHORT * width_s,
            )
        if lag.longest_s > PATIENCE_S:
            raise BenchError(
                f"It shows a pulse {show(lag.longest_s, 's', 2)} late. Runs wait {PATIENCE_S:g} s at most. "
                "Look for averaging or a trigger delay."
            )
        self.found[sensor] = lag
        return (
            f"A trip shows within {show(lag.longest_s, 's', 2)}."
            if lag.longest_s
            else "A trip shows at once."
        )

    def _sensor(self, name: str, halfway_a: float) -> Callable[[], bool]:
        rig, halfway_v = self._rig, halfway_a * self._ohms
        load, meter = rig.load, rig.meter
        if name == "drive" and load:
            return lambda: load.read_current() > halfway_a
        if name == "meter" and meter:
            return lambda: meter.read_voltage().value > halfway_v
        assert rig.bias is not None
        bias = Level(rig, rig.bias)
        bias.switch_on(0.0, WATCH_A)  # it only reads VM
        return lambda: bias.source.read().voltage.value > halfway_v

    def _shown_for(self, shows_pulse: Callable[[], bool], seconds: float) -> float:
        """From now until the pulse has come and gone. 0 if it had gone already."""
        rig, began = self._rig, self._rig.clock.now()
        was_shown = False
        while (waited := rig.clock.now() - began) < (2 * _WATCHING_S if was_shown else seconds):
            if shows_pulse():
                was_shown = True
            elif was_shown:
                break
            rig.wait(0.01, "dwell")
        return waited if was_shown else 0.0
