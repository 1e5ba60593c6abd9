"""Rows that are measured in overdischarge: RVMD, and the body diode's VSD."""

from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, Trial, expected
from procedures.harness.wiring import CHARGING, DISCHARGING, Wiring
from procedures.parts.model import Part
from procedures.results.findings import Failed, Measured, Unmeasured, bounded, quotient
from procedures.results.slot import Slot
from procedures.stimulus.biased import BiasedPart, lacks_smu_bias, power_down_vdd
from procedures.stimulus.controller import lacks_state, powered
from procedures.stimulus.microamps import read_resistor
from procedures.stimulus.sources import read_thrice
from procedures.stimulus.vdd_reading import read_vdd
from procedures.stimulus.wirings import bias_wiring, state_wiring

NEVER_OVERDISCHARGED = Unmeasured("The part never went into overdischarge, where this is measured.")
_CHARGER_V = 1.5
_DIODE_A = 0.04


class PullUpResistance(Procedure):
    """RVMD joins VM to VDD in overdischarge. Ground VM, and read what flows."""

    name = "resistance from VM to VDD"

    def __init__(self, part: Part, slot: Slot) -> None:
        self.slots, self._part = (slot,), part

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_smu_bias(rig) or lacks_state(rig, self._part)

    def wiring(self, rig: Rig) -> Wiring:
        return state_wiring(rig, self._part, DISCHARGING, probes=False)

    def run(self, trial: Trial) -> None:
        (slot,), rig = self.slots, trial.rig
        part = powered(trial, DISCHARGING, self.wiring(rig))
        if not part.trip("VDL", "tDL"):
            trial.findings[slot] = NEVER_OVERDISCHARGED
            return
        stated = slot.vdd is not None and slot.vdd < expected(trial.part, "VDL")[0]
        part.vdd.go(slot.vdd if slot.vdd and stated else power_down_vdd(trial.part))
        part.bias.go(0.0)
        _, current = read_resistor(part.bias.source) or (None, None)
        if current is None or current.high >= 0:
            trial.findings[slot] = Failed("In overdischarge no current flows from VDD to VM.")
        else:
            vdd = read_vdd(rig, part.vdd.volts)
            across = Measured(
                vdd.value, (*vdd.terms, bounded("VM setting", part.bias.source.spec.voltage_setting.offset))
            )
            note = (
                None
                if stated
                else f"Measured in overdischarge at VDD {part.vdd.volts:g} V, the state that connects it."
            )
            r1 = trial.part.board.r1 if trial.part.board and not trial.part.judged_at_terminals else 0.0
            ohms = quotient(across, current, note)
            trial.findings[slot] = ohms.adding(
                bounded("R1", r1), shift=-1.5 * r1
            )  # the supply current drops in it too
        part.point(DISCHARGING)
        part.restore()


class DiodeVoltage(Procedure):
    """VSD: a charger's current passes the open discharge FET through its body diode."""

    name = "body diode"

    def __init__(self, slot: Slot) -> None:
        self.slots = (slot,)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_smu_bias(rig)

    def wiring(self, rig: Rig) -> Wiring:
        return bias_wiring(rig, DISCHARGING)

    def run(self, trial: Trial) -> None:
        (slot,) = self.slots
        row = trial.row(slot)
        part = BiasedPart(trial, DISCHARGING)
        if not part.trip("VDL", "tDL"):
            trial.findings[slot] = NEVER_OVERDISCHARGED
            return
        amps = row.current if row and row.current else _DIODE_A
        part.vdd.go(slot.vdd or power_down_vdd(trial.part))
        part.bias.switch_on(CHARGING * _CHARGER_V, amps)
        voltage, current = read_thrice(part.bias.source)
        if -current.value < 0.95 * amps:
            trial.findings[slot] = Failed(f"A charger of {_CHARGER_V} V drives no current through the diode.")
        else:
            trial.findings[slot] = Measured(-voltage.value, voltage.terms)
        part.point(DISCHARGING)
        part.restore()
