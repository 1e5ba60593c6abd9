"""Checks of the leads at low energy, with whatever is in the socket: nothing, a good part, or a resistor."""

from collections.abc import Iterator
from enum import Enum, auto
from functools import partial

from instruments.roles import Capture, Window
from procedures.diagnostics.check import CHARGE_ROWS, DISCHARGE_ROWS, EVERY_ROW, Check, comes, rows_through
from procedures.diagnostics.gate_checks import gate_checks
from procedures.diagnostics.socket_zero import power_with_vm_grounded
from procedures.harness.aborts import NoContactError, NotReachedError, WiringError
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial
from procedures.harness.wiring import CHARGING, DISCHARGING, VDD_CHANNEL, VM_CHANNEL, Connection
from procedures.stimulus.biased import BIAS_V, switch_bias_on
from procedures.stimulus.controller import lacks_state, powered
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.diagnosis import PRESENT_A
from procedures.stimulus.drive_choice import drive_for
from procedures.stimulus.drives import CHECK_A, REST_A
from procedures.stimulus.microamps import LEAKAGE_A, lacks_ammeter, supply_current
from procedures.stimulus.path_checks import UNDER_A_DIODE_V
from procedures.stimulus.sources import SIGNAL_A, VDD_A, Level
from procedures.stimulus.voltage_steps import OVERCHARGE, OVERDISCHARGE, Protection
from procedures.stimulus.wirings import bias_leads, bias_wiring, path_wiring

_HARMLESS_V = 0.25  # inside the ratings even with the leads swapped
_BYPASS = "Something joins VM to GND past the FETs: look for joined negative terminals, or a shorted part."


class Socket(Enum):
    UNKNOWN = auto()
    EMPTY = auto()
    PART = auto()
    RESISTOR = auto()


class LeadChecks:
    def __init__(self, trial: Trial, resistor_ohms: float | None) -> None:
        self._trial, self._rig, self._ohms = trial, trial.rig, resistor_ohms
        self.socket = Socket.RESISTOR if resistor_ohms else Socket.UNKNOWN

    def __iter__(self) -> Iterator[Check]:
        """One direction after the other, since leads that are moved by hand serve both its checks."""
        rig, is_controller = self._rig, self._trial.part.kind == "controller"
        if not self._ohms:
            yield Check("VDD leads", self._vdd, EVERY_ROW)
            yield Check("Socket", self._find_part, EVERY_ROW)
        if is_controller:
            yield from gate_checks(self._trial, is_seated=self.socket is Socket.PART)
        for protection, name, rows in (
            (OVERCHARGE, "Charge", CHARGE_ROWS),
            (OVERDISCHARGE, "Discharge", DISCHARGE_ROWS),
        ):
            if rig.bias:
                costs = rows_through(rig, bias_leads(rig, protection.bias))
                yield Check(f"Bias leads, {protection.name}", partial(self._bias, protection), costs)
            if drive_for(rig, protection.bias) and (self._ohms or not is_controller):
                yield Check(f"{name} path", partial(self._path, protection.bias), rows)

    def _vdd(self) -> str:
        rig = self._rig
        wiring = bias_wiring(rig, CHARGING) if rig.bias else path_wiring(rig, DISCHARGING)
        self._trial.wire(wiring)
        vdd = Level(rig, rig.vdd)
        vdd.switch_on(0.0, VDD_A)
        if rig.meter and Connection.VOLTMETER in wiring:
            vdd.go(_HARMLESS_V)
            seen, witness = round(rig.meter.read_voltage().value / _HARMLESS_V), "the meter"
        elif rig.scope:
            seen, witness = _sign_on_scope(rig, VDD_CHANNEL, vdd), "the scope"
        else:
            raise NotReachedError("Nothing on this bench reads the pin itself.")
        if not comes(rig, lambda: not rig.vdd.in_current_limit()):
            raise WiringError("VDD is shorted to GND. Check the leads and the socket.")
        if seen < 0:
            raise WiringError(
                f"VDD is negative, as {witness} sees it. Swap the leads of the source, or of {witness}."
            )
        if seen == 0:
            raise WiringError(f"{witness.capitalize()} sees nothing on VDD. Look for an open lead.")
        return f"The right way round, as {witness} sees them."

    def _find_part(self) -> str:
        rig = self._rig
        if lack := lacks_ammeter(rig):
            self.socket = Socket.PART
            raise NotReachedError(f"Taken to hold a good part. {lack}")
        power_with_vm_grounded(self._trial, self._trial.rest_vdd)
        current = supply_current(self._trial)
        if current is None or current.high < -LEAKAGE_A:
            raise WiringError(
                "VDD draws milliamperes, or a negative current. Look for a reversed part or ammeter."
            )
        self.socket = Socket.PART if current.low > PRESENT_A else Socket.EMPTY
        if self.socket is Socket.EMPTY:
            raise NotReachedError(
                "It is empty, so open leads cannot be found. Seat a good part, or use --resistor."
            )
        return "There is a part in it."

    def _bias(self, protection: Protection) -> str:
        rig = self._rig
        assert rig.bias is not None
        self._trial.wire(bias_wiring(rig, protection.bias))
        Level(rig, rig.vdd).switch_on(0.0, VDD_A)
        bias = Level(rig, rig.bias)
        switch_bias_on(rig, bias, BIAS_V)
        rig.wait(OLDEST_READING_S, "settling")
        source, is_due = rig.bias, self._ohms is not None
        conducts = comes(rig, lambda: source.in_current_limit() == is_due) == is_due
        if self._ohms:
            if not (
                conducts or abs(source.read().current.value) > SIGNAL_A / 2
            ):  # the flag has its own check
                raise WiringError(
                    "No current flows through the resistor. Look for an open lead on VM or GND."
                )
            return "They reach the resistor."
        if conducts:
            raise WiringError(_BYPASS)
        if rig.scope:
            sign = _sign_on_scope(rig, VM_CHANNEL, bias) * (1 if rig.smu_bias else protection.bias)
            if sign <= 0:
                fix = "Swap the bias leads." if sign else "Look for an open lead or probe on VM."
                raise WiringError(f"The scope sees {'the wrong sign' if sign else 'nothing'} on VM. {fix}")
        if self.socket is not Socket.PART or lacks_state(rig, self._trial.part):
            return "Nothing bypasses the FETs."
        # A part that was seen is known to be good, so any fault is the bench's.
        self._trial.unit.fets_work |= not lacks_ammeter(rig)
        try:
            part = powered(self._trial, protection.bias)
        except NoContactError:
            if lacks_ammeter(rig):  # it was only taken to be there
                self.socket = Socket.EMPTY
            raise
        if not part.trip(protection.detection, protection.delay):
            raise WiringError(
                f"The part does not go into {protection.name}. Try another that is known to be good."
            )
        part.restore()
        return "The part trips and recovers, and the bias has the right sign."

    def _path(self, direction: int) -> str:
        trial, rig = self._trial, self._rig
        drive = drive_for(rig, direction)
        assert drive is not None
        trial.wire(path_wiring(rig, direction))
        if not drive.feeds_vdd:
            Level(rig, rig.vdd).switch_on(0.0, VDD_A)
        drive.start(UNDER_A_DIODE_V + (self._ohms or 0.0) * REST_A, CHECK_A, 0.02)
        if self._ohms:
            if not drive.carries_current():
                raise WiringError("No current flows through the resistor. Look for an open lead in the path.")
            return "Current flows through the resistor."
        if drive.carries_current():
            raise WiringError(_BYPASS)
        if self.socket is not Socket.PART:
            return "Nothing bypasses the FETs."
        trial.unit.fets_work = True
        CurrentPath.open(trial, drive, CHECK_A, 0.02)
        return "Current flows through the part, and nothing bypasses its FETs."


def _sign_on_scope(rig: Rig, channel: int, level: Level) -> int:
    """Which way the pin moves when the source steps up: 1, -1, or 0 for not at all."""
    assert rig.scope is not None
    for sign in (1, -1):
        level.go(0.0)
        window = {channel: Window(-1.5 * _HARMLESS_V, 1.5 * _HARMLESS_V)}
        rig.scope.arm(Capture(window, channel, sign * _HARMLESS_V / 2, sign > 0, 0.002, 0.01))
        rig.scope.wait_armed()
        level.go(_HARMLESS_V)
        if rig.scope.fetch(0.3):
            return sign
    return 0
