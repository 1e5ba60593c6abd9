"""The protector as a circuit element: its FETs, resistors, supply current, heat and ratings."""

import math
from collections.abc import Callable

from sim_backend.assumptions import ChipAssumptions
from sim_backend.die import ROOM_C, STATED_VDD, Defect, Die, Truth
from sim_backend.network import GND, Branch, Curve, resistive
from sim_backend.protection import Pins, Protection, State

VDD, VM = "VDD", "VM"
_POWER_DOWN_VDD = 2.0  # where IPDN is stated
_VSD_AMPS = 0.04  # where VSD is stated
_THERMAL_STEP_C = 1.0
_RSS_REFRESH = 2e-3  # solve again once the on-resistance has moved by this share
_PULLED_UP = frozenset({State.OVERDISCHARGE, State.UNWOKEN})


class _Element(Branch):
    def __init__(self, plus: str, minus: str, curve: Callable[[], Curve]) -> None:
        super().__init__(plus, minus)
        self._curve = curve

    def curve(self, time: float, step: float) -> Curve:
        return self._curve()


class Chip:
    def __init__(self, die: Die, assumed: ChipAssumptions, time: float = 0.0) -> None:
        self.die = die
        self.ambient_c = self.junction_c = self.hottest_c = ROOM_C
        self.damage: str | None = None
        self.protection = Protection(die, Truth(die, assumed), assumed)
        self._assumed = assumed
        self._time = time
        self._watts = 0.0
        self._vdd = 0.0
        self._supply = _Element(VDD, GND, self._supply_curve)
        self._fets = _Element(VM, GND, self._fet_curve)
        self._pull_up = _Element(VDD, VM, self._pull_up_curve)
        self.branches = (self._supply, self._fets, self._pull_up)
        self._rss = self._on_resistance()

    @property
    def states(self) -> set[State]:
        return self.protection.states

    def set_ambient(self, celsius: float) -> None:
        self.ambient_c = celsius
        self.protection.truth = Truth(self.die, self._assumed, celsius)

    def comparators_flipped(self) -> bool:
        return self.protection.timers_would_change(self._pins())

    def next_event(self, time: float) -> float:
        """When a timer runs out, or the junction has moved enough to look again."""
        to_go = abs(self._steady_c() - self.junction_c)
        if to_go <= _THERMAL_STEP_C:
            return self.protection.deadline
        warming = -self._assumed.thermal_time_constant_s * math.log1p(-_THERMAL_STEP_C / to_go)
        return min(self.protection.deadline, time + warming)

    def update(self, time: float) -> bool:
        """Take in the solved pins at `time`. True if the circuit must be solved again."""
        share = -math.expm1((self._time - time) / self._assumed.thermal_time_constant_s)
        self.junction_c += (self._steady_c() - self.junction_c) * share
        self.hottest_c = max(self.hottest_c, self.junction_c)
        self._time = time
        self._watts = self._fets.volts * self._fets.amps
        pins = self._pins()
        changed = self.protection.update(time, pins)
        if not self.damage:
            self.damage = self._rating_passed(pins)
            changed |= self.damage is not None
        changed |= State.UNPOWERED in self.states and abs(pins.vdd - self._vdd) > 0.05
        rss = self._on_resistance()
        if changed or abs(rss / self._rss - 1) > _RSS_REFRESH:
            self._rss, self._vdd = rss, pins.vdd
            return changed or abs(pins.discharge_a) > 1e-3
        return False

    def _pins(self) -> Pins:
        return Pins(self._supply.volts, self._fets.volts, self._fets.amps, self.junction_c)

    def _steady_c(self) -> float:
        return self.ambient_c + self._watts * self.die.ratings.theta_ja

    def _on_resistance(self) -> float:
        heated = 1 + self._assumed.rss_per_c * (self.junction_c - ROOM_C)
        return self.protection.truth.at("RSS", self._supply.volts) * heated

    def _rating_passed(self, pins: Pins) -> str | None:
        ratings, assumed, defects = self.die.ratings, self._assumed, self.die.defects
        survived = 0.0 if Defect.WEAK_TO_REVERSE_CELL in defects else assumed.reverse_current_survived_a
        highest_vm = ratings.vdd[1] if Defect.WEAK_TO_REVERSE_CHARGER in defects else ratings.vm[1]
        if pins.vdd > ratings.vdd[1]:
            return f"VDD reached {pins.vdd:.2f} V"
        if pins.vdd < ratings.vdd[0] and -self._supply.amps > survived:
            return f"a reversed cell drove {-self._supply.amps:.3f} A through VDD"
        if not ratings.vm[0] <= pins.vm <= highest_vm:
            return f"VM reached {pins.vm:.2f} V"
        hottest = max(ratings.junction_c, self.protection.truth.values["TSHD+"]) + assumed.overheat_margin_c
        return f"the junction reached {pins.junction_c:.0f} C" if pins.junction_c > hottest else None

    def _supply_curve(self) -> Curve:
        true = self.protection.truth.values
        asleep = State.POWER_DOWN in self.states
        siemens = true["IPDN"] / _POWER_DOWN_VDD if asleep else true["IOPE"] / STATED_VDD
        diode = 1 / self._assumed.diode_ohms  # the substrate, with the cell reversed
        return Curve((-true["VSD"],), ((siemens + diode, diode * true["VSD"]), (siemens, 0.0)))

    def _pull_up_curve(self) -> Curve:
        connected = not self.states.isdisjoint(_PULLED_UP)
        return resistive(1 / self.protection.truth.values["RVMD"] if connected else 0.0)

    def _fet_curve(self) -> Curve:
        """Two FETs back to back: one that is off still conducts the other way, through its diode."""
        protection, true = self.protection, self.protection.truth.values
        charge_on, discharge_on = protection.charge_fet_on, protection.discharge_fet_on
        pull_down = 1 / true["RVMS"] if State.OVERCURRENT in self.states else 0.0
        if Defect.FET_OPEN in self.die.defects:
            return resistive(pull_down)
        if (charge_on and discharge_on) or self.damage or Defect.FET_SHORT in self.die.defects:
            return resistive(1 / self._rss)
        diode = 1 / (self._assumed.diode_ohms + self._rss)
        knee = true["VSD"] - _VSD_AMPS / diode
        flat = State.UNPOWERED in self.states and self._vdd > self.die.ratings.vdd[0]
        if flat and Defect.NO_ZERO_VOLT_CHARGING not in self.die.defects:
            # 0 V charging: the charger itself must drive the charge FET's gate.
            charge_on, knee = True, max(knee, self._assumed.zero_volt_charger_v - self._vdd)
        if charge_on:
            return Curve((-knee,), ((diode + pull_down, diode * knee), (pull_down, 0.0)))
        if discharge_on:
            return Curve((knee,), ((0.0, 0.0), (diode, -diode * knee)))
        return resistive(pull_down)
