"""Methods 5 and 6: the supply current in operation (Iq) and in power-down (Isd)."""

from abc import abstractmethod

from procedures.harness.aborts import MeasurementError
from procedures.harness.rig import Rig
from procedures.harness.trial import AS_GOOD_AS_COLD_C, Procedure, Trial, expected
from procedures.harness.wiring import Connection, Wiring
from procedures.results.findings import Failed, Finding, Measured, bounded
from procedures.results.record import Method
from procedures.results.slot import Slot
from procedures.stimulus.biased import LOWEST_VDD, power_down_vdd
from procedures.stimulus.board import wait_for_c1
from procedures.stimulus.diagnosis import PRESENT_A, require_part
from procedures.stimulus.leakage import leakage, leakage_by_vm
from procedures.stimulus.microamps import (
    LEAKAGE_A,
    SETTLING_S,
    Ammeter,
    MeanCurrent,
    lacks_ammeter,
    power_through_ammeter,
    range_for_bursts,
    read_offset,
    recent_offset,
    supply_current,
)
from procedures.stimulus.sources import Level
from procedures.stimulus.wirings import ammeter_wiring

_GROUNDING_A = 100e-6  # enough to wake a part, too little to drive the bias's offset through the FETs
_BELOW_VDL = 0.5  # so that a part whose VDL is too low still powers down
_SLOW_PART = 3
_WAKING_V = -0.3
_ASLEEP_SHARE = 0.7
_LEAST_OHMS = 1e6
_LEAKAGE_MATTERS = 0.05  # of the current


class _SupplyCurrent(Procedure):
    uses_fets = False

    def __init__(self, slot: Slot) -> None:
        self.slots = (slot,)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return lacks_ammeter(rig)

    @abstractmethod
    def wiring(self, rig: Rig) -> Wiring: ...

    @abstractmethod
    def usual_vdd(self, trial: Trial) -> float: ...

    @abstractmethod
    def enter_state(self, trial: Trial) -> None:
        """Power the part, in the wiring that is in place."""

    def measure(self, trial: Trial) -> Finding:
        rig, (slot,) = trial.rig, self.slots
        trial.cool_to(AS_GOOD_AS_COLD_C)
        highest = expected(trial.part, slot.symbol)[1]
        ammeter, full_scale = Ammeter.on_vdd(rig), range_for_bursts(rig, highest)
        volts = slot.vdd or self.usual_vdd(trial)
        is_small = _LEAKAGE_MATTERS * highest < LEAKAGE_A
        leak = leakage_by_vm(trial, volts) if is_small else leakage(trial, volts)
        trial.wire(self.wiring(rig), keep_vdd=True)
        offset = recent_offset(rig, full_scale)
        if offset is None:
            power_through_ammeter(trial, 0.0)
            wait_for_c1(trial)
            offset = read_offset(rig, ammeter, full_scale)
        self.enter_state(trial)
        leak = leak.adding(wait_for_c1(trial))
        mean = MeanCurrent(rig, ammeter, full_scale, offset)
        if not mean.is_on_scale:
            return Failed("The part draws 3 mA or more.")
        mean.confirm(for_a_verdict=trial.method is Method.LIMITS)
        found = trial.decide(slot, _AtThePin(trial, mean, volts, leak))
        trial.unit.bursts = trial.unit.bursts or mean.bursts()
        return found


class _AtThePin:
    """Less the leakage. The current is taken to follow VDD in proportion, so VDD's own error counts too."""

    def __init__(self, trial: Trial, mean: MeanCurrent, volts: float, leak: Measured) -> None:
        self._rig, self._mean, self._volts, self._leak = trial.rig, mean, volts, leak
        self.refine = mean.refine

    def value(self) -> Measured:
        rig, current, leak = self._rig, self._mean.value(), self._leak
        burden = (
            rig.meter.burden_ohms() * current.value if rig.meter and not rig.vdd.spec.four_quadrant else 0
        )
        share = (rig.vdd.spec.voltage_setting.at(self._volts) + burden) / self._volts
        at_zero = (
            rig.vdd.spec.voltage_setting.offset / _LEAST_OHMS
        )  # what may have flowed as the offset was read
        terms = (bounded("VDD at the pin", share * current.value + at_zero), *leak.terms)
        return current.adding(*terms, shift=-min(leak.value, current.value), note=leak.note)


class OperatingCurrent(_SupplyCurrent):
    """VDD at 3.6 V, VM grounded."""

    name = "operating current"

    def wiring(self, rig: Rig) -> Wiring:
        return ammeter_wiring(rig, Connection.BIAS if rig.smu_bias else Connection.PULL_DOWN)

    def usual_vdd(self, trial: Trial) -> float:
        return trial.rest_vdd

    def enter_state(self, trial: Trial) -> None:
        bias = Level(trial.rig, trial.rig.smu_bias) if trial.rig.smu_bias else None
        if bias:
            bias.switch_on(0.0, _GROUNDING_A)
        vdd = power_through_ammeter(trial, trial.rest_vdd)
        stated = self.slots[0].vdd or trial.rest_vdd
        if bias and trial.part.board:  # the resistor before the sense pin may leave it above GND
            bias.go(_WAKING_V)
        if trial.part.board or stated != trial.rest_vdd:
            trial.rig.wait(SETTLING_S, "dwell")
        if bias:
            bias.go(0.0)
        vdd.go(stated)

    def run(self, trial: Trial) -> None:
        found = self.measure(trial)
        found = require_part(trial, found if isinstance(found, Measured) else None)
        if trial.part.board and found.high > expected(trial.part, "IOPE")[1]:
            self._require_awake(trial, found)
        trial.findings[self.slots[0]] = found

    def _require_awake(self, trial: Trial, grounded: Measured) -> None:
        """A board that only a charger wakes draws through RVMD meanwhile, and less once VM floats."""
        trial.wire(ammeter_wiring(trial.rig))
        power_through_ammeter(trial, self.slots[0].vdd or trial.rest_vdd)
        floating = supply_current(trial)
        if floating and floating.high < _ASLEEP_SHARE * grounded.low:
            raise MeasurementError(
                "The board is still asleep with P- grounded. It needs a charger, or an SMU as the bias."
            )


class PowerDownCurrent(_SupplyCurrent):
    """VDD at 2 V after an overdischarge, VM floating."""

    name = "power-down current"

    def wiring(self, rig: Rig) -> Wiring:
        """An SMU that is off is as good as no lead, which saves moving one."""
        stays = rig.smu_bias and not rig.has_relay(Connection.BIAS)
        return ammeter_wiring(rig, *([Connection.BIAS] if stays else []))

    def usual_vdd(self, trial: Trial) -> float:
        return power_down_vdd(trial.part)

    def enter_state(self, trial: Trial) -> None:
        if trial.rig.smu_bias:
            trial.rig.smu_bias.pause()
        stated = self.slots[0].vdd or power_down_vdd(trial.part)
        was_at_rest = trial.rig.volts_of(trial.rig.vdd) == trial.rest_vdd
        vdd = power_through_ammeter(trial, trial.rest_vdd)
        trial.rig.wait(0.0 if was_at_rest else SETTLING_S / 3, "dwell")
        vdd.go(min(stated, max(expected(trial.part, "VDL")[0] - _BELOW_VDL, LOWEST_VDD)))
        trial.rig.wait(_SLOW_PART * expected(trial.part, "tDL")[1], "dwell")
        vdd.go(stated)

    def run(self, trial: Trial) -> None:
        found = self.measure(trial)
        if not (isinstance(found, Measured) and found.low > 2 * LEAKAGE_A):  # an empty socket would pass
            self._require_part_in_operation(trial)
        trial.findings[self.slots[0]] = found

    def _require_part_in_operation(self, trial: Trial) -> None:
        """Powered anew, most parts work at once. The others need the wiring that grounds VM."""
        rig = trial.rig
        vdd = power_through_ammeter(trial, 0.0)
        rig.wait(SETTLING_S, "dwell")
        vdd.go(trial.rest_vdd)
        rig.wait(SETTLING_S, "settling")
        ammeter = Ammeter.on_vdd(rig)
        ammeter.select(range_for_bursts(rig, expected(trial.part, "IOPE")[1]))
        readings = ammeter.read_long(2)
        if not all(each and each.value - each.tolerance > PRESENT_A for each in readings):
            grounded = OperatingCurrent(Slot("IOPE"))
            trial.wire(grounded.wiring(rig))
            grounded.enter_state(trial)
            require_part(trial, supply_current(trial))
