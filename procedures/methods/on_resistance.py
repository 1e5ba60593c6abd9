"""RSS, four-wire: by an SMU with the current sent each way, or by a meter on VM at two currents of the load.

Either way, the voltmeter's offset cancels.
"""

import math
from dataclasses import replace

from instruments.roles import Reading
from procedures.harness.aborts import OpensAtRest
from procedures.harness.rig import Rig
from procedures.harness.trial import AS_GOOD_AS_COLD_C, Procedure, SetUps, Trial, expected
from procedures.harness.wiring import CHARGING, DISCHARGING, PULL_DOWN_OHMS, Wiring
from procedures.results.findings import Measured, Unmeasured, bounded, specified
from procedures.results.record import Term
from procedures.results.slot import Slot
from procedures.stimulus.biased import BiasedPart
from procedures.stimulus.current_path import CurrentPath, path_volts
from procedures.stimulus.drive_choice import drive_for, path_source, resting_current
from procedures.stimulus.drives import CHECK_A
from procedures.stimulus.load_drive import LoadDrive
from procedures.stimulus.path_checks import require_no_bypass
from procedures.stimulus.sources import median_of
from procedures.stimulus.wirings import bias_wiring, can_meter_vm, path_wiring, with_meter_on_vm
from procedures.units import show

_USUAL_A = 1.0
_COMPLIANCE_V = 0.3  # under a body diode, so that FETs that are off pass nothing
_LEFT_OF_OFFSET = 0.02  # after reversal: its drift, and the converter's linearity
_LEFT_OF_LOAD_OFFSET = 0.33
_RSS_PER_C = 0.008  # at most, for silicon
_MOST_DIE_K_PER_W = 30.0
_SHARE_PER_VOLT = 0.5
_FETS_ON_V = 0.3


class OnResistance(Procedure):
    def __init__(self, slot: Slot) -> None:
        self.name = f"on-resistance at {slot.vdd:g} V" if slot.vdd else "on-resistance"
        self.slots = (slot,)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        if rig.smu_bias or (rig.load and can_meter_vm(rig) and path_source(rig, CHARGING)):
            return None
        return "It needs an SMU on VM, or a load and a meter that can be put on VM."

    def wiring(self, rig: Rig) -> Wiring:
        return bias_wiring(rig, DISCHARGING) if rig.smu_bias else with_meter_on_vm(path_wiring(rig, CHARGING))

    def warm_up(self, trial: Trial) -> SetUps:
        if trial.rig.smu_bias:
            return {}
        drive = _steady_drive(trial)
        return drive.set_ups(path_volts(trial, drive), max(self._amps(trial, drive.most), CHECK_A))

    def _stated_a(self, trial: Trial) -> float:
        row = trial.row(self.slots[0]) or trial.part.first("RSS")
        return row.current if row and row.current else _USUAL_A

    def _amps(self, trial: Trial, most: float) -> float:
        return min(self._stated_a(trial), most, 0.99 * trial.rig.envelope.steady_current)

    def run(self, trial: Trial) -> None:
        (slot,), rig = self.slots, trial.rig
        stated, vdd = self._stated_a(trial), slot.vdd or trial.rest_vdd
        bench = _BySmu(trial, vdd) if rig.smu_bias else _ByMeter(trial, vdd, self.wiring(rig))
        amps = self._amps(trial, bench.most)
        # A legal XB3153IS may trip below the current at which its own RSS is stated.
        below_the_trip = min(amps, expected(trial.part, "IIOV1")[0]) / 2
        for current in (amps, amps, below_the_trip, *(each for each in (0.1, 0.02) if each < below_the_trip)):
            trial.cool_to(AS_GOOD_AS_COLD_C)
            if found := bench.measure(current):
                note = (
                    None
                    if current == stated
                    else f"Measured at {show(current, 'A')}, not the stated {show(stated, 'A')}."
                )
                vdd_error = rig.vdd.spec.voltage_setting.at(vdd)
                trial.findings[slot] = found.adding(
                    bounded("VDD at the pin", found.value * _SHARE_PER_VOLT * vdd_error), note=note
                )
                trial.unit.fet_ohms = trial.unit.fet_ohms or found.value
                return
        trial.findings[slot] = Unmeasured("At this VDD the FETs do not stay on.")


def _steady_drive(trial: Trial) -> LoadDrive:
    drive = drive_for(trial.rig, CHARGING, resting_current(trial.part), math.inf)
    assert isinstance(drive, LoadDrive)
    return drive


def _less_self_heating(trial: Trial, ohms: Measured, amps: float) -> Measured:
    """Heat only ever raises the reading."""
    package_c = float(trial.unit.package.at(trial.rig.clock.now()).max())
    most = ohms.value * _RSS_PER_C * (package_c + amps**2 * ohms.value * _MOST_DIE_K_PER_W)
    return ohms.adding(bounded("Self-heating", 0.55 * most), shift=-most / 4)


class _BySmu:
    def __init__(self, trial: Trial, vdd: float) -> None:
        self._part, self._vdd = BiasedPart(trial, DISCHARGING), vdd
        self.most = self._part.bias.source.spec.max_current

    def measure(self, amps: float) -> Measured | None:
        part, trial = self._part, self._part.trial
        part.vdd.go(self._vdd)
        began = trial.rig.clock.now()
        found = self._both_ways(amps)
        ended, ohms = trial.rig.clock.now(), found.value if found else trial.rig.envelope.ohms
        trial.unit.package.add(ended, amps**2 * ohms, ended - began)
        found = found and _less_self_heating(trial, found, amps)
        part.point(DISCHARGING)
        part.restore()
        return found

    def _both_ways(self, amps: float) -> Measured | None:
        part, smu = self._part, self._part.bias.source
        smu.set_current_limit(amps)
        volts, currents = [], []
        for direction in (DISCHARGING, CHARGING):
            part.bias.go(direction * _COMPLIANCE_V)
            outputs = [smu.read(precise=True) for _ in range(3)]
            drops = [abs(output.voltage.value) for output in outputs]
            if min(abs(output.current.value) for output in outputs) < 0.99 * amps or max(drops) > 1.5 * min(
                drops
            ):
                return None  # the part has tripped, or trips and recovers over and over
            volts.append(median_of([output.voltage for output in outputs], "Voltage reading"))
            currents.append(median_of([output.current for output in outputs], "Current reading"))
        swing = currents[0].value - currents[1].value
        ohms, accuracy = (volts[0].value - volts[1].value) / swing, smu.spec.voltage_reading
        terms = (
            bounded("Voltage reading", accuracy.gain * ohms + _LEFT_OF_OFFSET * accuracy.offset / swing),
            Term(source="Current reading", standard=ohms * currents[0].terms[0].standard / amps),
            Term(source="Noise", standard=math.hypot(*(each.terms[1].standard for each in volts)) / swing),
        )
        return Measured(ohms, terms)


class _ByMeter:
    """In the charge direction, where no lead of VDD carries the current."""

    def __init__(self, trial: Trial, vdd: float, wiring: Wiring) -> None:
        self._trial, self._drive, self._vdd, self._wiring = trial, _steady_drive(trial), vdd, wiring
        self.most = self._drive.most

    def measure(self, amps: float) -> Measured | None:
        trial, drive, meter = self._trial, self._drive, self._trial.rig.meter
        assert meter is not None
        try:
            path = CurrentPath(trial, drive, max(amps, CHECK_A), 0.0, wiring=self._wiring)
            path.set_corner(self._vdd)
        except OpensAtRest:
            return None
        trial.setup, readings, began = None, [], 0.0
        for current in (drive.rest_a, amps):
            drive.draw_steadily(current)
            began = trial.rig.clock.now()
            readings.append([meter.read_voltage() for _ in range(4)][1:])
        low, high = (
            (median_of(each, "Voltage reading") for each in readings) if _stays_on(readings) else (None, None)
        )
        ended, swing = trial.rig.clock.now(), amps - drive.rest_a
        ohms = abs(high.value - low.value) / swing if high and low and swing > drive.rest_a else None
        trial.unit.package.add(ended, amps**2 * (ohms or 0.0), ended - began + drive.overrun_s / 2)
        found = (
            _less_self_heating(trial, self._budget(ohms, swing, low, high), amps)
            if ohms and low and high
            else None
        )
        drive.draw_steadily(drive.rest_a)
        if found and (check := ("no bypass", self._wiring)) not in trial.rig.checked:
            require_no_bypass(trial, drive, path.vdd)  # it would share the current, and lower the reading
            trial.rig.checked.add(check)
        return found

    def _budget(self, ohms: float, swing: float, low: Measured, high: Measured) -> Measured:
        accuracy = self._drive.range().accuracy
        terms = (
            Term(source="Voltage reading", standard=high.terms[0].standard / swing / 2),
            Term(source="Noise", standard=math.hypot(low.terms[1].standard, high.terms[1].standard) / swing),
            specified("Gain of the load", replace(accuracy, offset=0.0), ohms),
            bounded("Linearity of the load", ohms * _LEFT_OF_LOAD_OFFSET * accuracy.offset / swing),
        )
        return Measured(ohms / (1 - ohms / PULL_DOWN_OHMS), terms)


def _stays_on(readings: list[list[Reading]]) -> bool:
    return all(abs(each.value) < _FETS_ON_V for taken in readings for each in taken)
