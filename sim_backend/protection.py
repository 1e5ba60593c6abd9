"""The protector's logic: the datasheets' functional description as states, conditions and timers."""

import math
from enum import Enum, auto
from typing import NamedTuple

from sim_backend.assumptions import ChipAssumptions
from sim_backend.die import Defect, Die, Truth

POWER_DOWN_VM = 1.5
CHARGER_WAKES_V = 1.3  # between VDD and VM
ZERO_VOLT_PRIORITY_V = 1.8  # below it, abnormal charge current goes undetected
_POWER_HYSTERESIS_V = 0.05


class State(Enum):
    """Several may hold at once. With none, the part is in its normal condition."""

    UNPOWERED = auto()
    UNWOKEN = auto()
    ZERO_VOLT_CHARGING = auto()
    OVERCHARGE = auto()
    OVERDISCHARGE = auto()
    POWER_DOWN = auto()
    OVERCURRENT = auto()
    CHARGE_OVERCURRENT = auto()
    OVER_TEMPERATURE = auto()


_CHARGE_OFF = frozenset({State.UNPOWERED, State.OVERCHARGE, State.CHARGE_OVERCURRENT, State.OVER_TEMPERATURE})
_DISCHARGE_OFF = frozenset(State) - {State.OVERCHARGE, State.CHARGE_OVERCURRENT}
_DETECTIONS = {
    "tCU": State.OVERCHARGE,
    "tDL": State.OVERDISCHARGE,
    "tIOV1": State.OVERCURRENT,
    "tIOV2": State.OVERCURRENT,
    "tSHORT": State.OVERCURRENT,
    "tCHOC": State.CHARGE_OVERCURRENT,
}

# A running timer is named by its delay's symbol, or by the state that it will enter or leave.
Timer = str | State


class Pins(NamedTuple):
    vdd: float
    vm: float
    discharge_a: float  # from VM to GND through the FETs
    junction_c: float


class Protection:
    def __init__(self, die: Die, truth: Truth, assumed: ChipAssumptions) -> None:
        self.truth = truth
        self.states = {State.UNPOWERED}
        self.entered: set[State] = set()  # every state that it has been in
        self.charge_fet_on = self.discharge_fet_on = False
        self.deadline = math.inf
        self._die = die
        self._assumed = assumed
        self._due: dict[Timer, float] = {}
        self._overcurrent_since = 0.0

    def timers_would_change(self, pins: Pins) -> bool:
        return self._conditions(pins) != self._due.keys()

    def update(self, time: float, pins: Pins) -> bool:
        """Start and cancel timers, and act on one that has run out. True if the state changed."""
        conditions = self._conditions(pins)
        if conditions != self._due.keys():
            if "tIOV1" not in self._due:
                self._overcurrent_since = time
            self._due = {each: self._due.get(each) or self._due_time(each, time) for each in conditions}
            self.deadline = min(self._due.values(), default=math.inf)
        if time < self.deadline:
            return False
        expired = min(self._due, key=lambda timer: (self._due[timer], str(timer)))
        del self._due[expired]
        self.deadline = min(self._due.values(), default=math.inf)
        self._act(expired, pins)
        self.entered |= self.states
        self.charge_fet_on = self.states.isdisjoint(_CHARGE_OFF)
        self.discharge_fet_on = self.states.isdisjoint(_DISCHARGE_OFF)
        return True

    def _due_time(self, timer: Timer, time: float) -> float:
        if timer in ("tIOV2", "tSHORT"):  # these count from the first level's detection
            return max(time, self._overcurrent_since + self.truth.values[str(timer)])
        if isinstance(timer, str):
            return time + self.truth.values[timer]
        return time if timer is State.UNPOWERED else time + self._assumed.release_delay_s

    def _act(self, timer: Timer, pins: Pins) -> None:
        if timer is State.UNPOWERED:
            self.states = self._after_power_up(pins) if timer in self.states else {State.UNPOWERED}
        elif isinstance(timer, State):
            self.states ^= {timer}
            if timer is State.OVERDISCHARGE:
                self.states.discard(State.POWER_DOWN)
        else:
            self.states.add(_DETECTIONS[timer])
            if timer == "tDL":
                self.states.discard(State.OVERCURRENT)

    def _after_power_up(self, pins: Pins) -> set[State]:
        if pins.vm < -self.truth.values["VSD"] / 2:
            return {State.ZERO_VOLT_CHARGING}
        return {State.UNWOKEN} if Defect.NEEDS_WAKE in self._die.defects else set()

    def _conditions(self, pins: Pins) -> set[Timer]:
        lowest = self._assumed.lowest_operating_v
        if State.UNPOWERED in self.states:
            return {State.UNPOWERED} if pins.vdd > lowest else set()
        if pins.vdd < lowest - _POWER_HYSTERESIS_V:
            return {State.UNPOWERED}
        timers: set[Timer] = set() if Defect.NEVER_TRIPS in self._die.defects else self._detections(pins)
        if self.states:
            timers.update(state for state in self.states if self._releases(state, pins))
        return timers

    def _detections(self, pins: Pins) -> set[Timer]:
        true, states = self.truth.values, self.states
        vdd, vm, discharge_a, junction_c = pins
        timers: set[Timer] = set()
        if vdd > true["VCU"] and State.OVERCHARGE not in states:
            timers.add("tCU")
        if State.OVERDISCHARGE in states:
            if State.POWER_DOWN not in states and vm > POWER_DOWN_VM and vdd - vm < CHARGER_WAKES_V:
                timers.add(State.POWER_DOWN)
        elif vdd < true["VDL"] and State.ZERO_VOLT_CHARGING not in states:
            timers.add("tDL")
        if junction_c >= true["TSHD+"] and State.OVER_TEMPERATURE not in states:
            timers.add(State.OVER_TEMPERATURE)
        if self.discharge_fet_on and discharge_a > 0:
            timers |= self._overcurrent_levels(vdd, discharge_a)
        elif self.discharge_fet_on and self.charge_fet_on and vdd > ZERO_VOLT_PRIORITY_V:
            timers |= {"tCHOC"} if -discharge_a >= self.truth.at("ICHOC", vdd) else set()
        return timers

    def _overcurrent_levels(self, vdd: float, amps: float) -> set[Timer]:
        at = self.truth.at
        timers: set[Timer] = {"tSHORT"} if amps >= at("ISHORT", vdd) else set()
        masked = State.OVERCHARGE in self.states and vdd > at("VCU")
        if not masked and amps >= at("IIOV1", vdd):
            timers.add("tIOV1")
            if amps >= at("IIOV2", vdd):
                timers.add("tIOV2")
        return timers

    def _releases(self, state: State, pins: Pins) -> bool:
        true, defects = self.truth.values, self._die.defects
        vdd, vm = pins.vdd, pins.vm
        charger = vm < self._assumed.charger_detection_v
        match state:
            case State.OVERCHARGE:
                load = vm > true["IIOV1"] * true["RSS"] and Defect.NO_LOAD_RELEASE not in defects
                return vdd <= true["VCU"] and (load or vdd < true["VCL"])
            case State.OVERDISCHARGE:
                self_recovers = self._die.self_recovers != (Defect.WRONG_RECOVERY in defects)
                awake = self_recovers or State.POWER_DOWN not in self.states
                early = charger and Defect.NO_CHARGER_DETECTION not in defects
                return awake and vdd >= true["VDL"] and (early or vdd >= true["VDR"])
            case State.POWER_DOWN:
                return vdd - vm >= CHARGER_WAKES_V
            case State.OVERCURRENT:
                return charger if Defect.NO_LOAD_REMOVAL in defects else vm < true["VRIOV1"]
            case State.CHARGE_OVERCURRENT:
                return not charger
            case State.OVER_TEMPERATURE:
                return pins.junction_c <= true["TSHD-"]
            case State.ZERO_VOLT_CHARGING:
                return vdd >= true["VDR"]
            case _:
                return vm < self._assumed.wake_v
