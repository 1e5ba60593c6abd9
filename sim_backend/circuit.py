"""The circuit in time: steps from one event to the next, and lets the chip react."""

import math
from collections.abc import Callable, Iterable

from sim_backend.assumptions import FixtureAssumptions
from sim_backend.chip import VDD, Chip
from sim_backend.network import GND, Branch, Curve, Network, Wire, resistive
from sim_backend.profile import Profile

_INSTANT_S = 1e-7  # the step in which a sudden change takes effect
_FIRST_STEP_S = 50e-6
_STEP_GROWTH = 5
_CROSSING_RESOLUTION_S = 0.5e-6
_CROSSING_SHARE = 1e-3  # of a long step, where that is coarser
_SETTLED_V = 1e-9
_SETTLED_A = 2e-11


class _Capacitor(Branch):
    """The VDD capacitor, by the implicit Euler rule, with its dielectric absorption."""

    def __init__(self, assumed: FixtureAssumptions) -> None:
        super().__init__(VDD, GND)
        self._farads = assumed.vdd_capacitor_f
        self._soak_time = assumed.soakage_time_constant_s
        self._soak_siemens = assumed.soakage_share * self._farads / self._soak_time
        self._held = 0.0
        self._soaked = 0.0
        self.settled = True

    def curve(self, time: float, step: float) -> Curve:
        main = self._farads / step
        soak = self._soak_siemens * math.exp(-step / self._soak_time)
        return resistive(main + soak, -main * self._held - soak * self._soaked)

    def keep(self, step: float) -> None:
        self._soaked -= (self.volts - self._soaked) * math.expm1(-step / self._soak_time)
        soaking = abs(self.volts - self._soaked) * self._soak_siemens > _SETTLED_A
        self.settled = abs(self.volts - self._held) < _SETTLED_V and not soaking
        self._held = self.volts


class Circuit:
    """Everything that is wired to the socket. Changes take effect at `time`."""

    def __init__(self, assumed: FixtureAssumptions) -> None:
        self.time = 0.0
        self.chip: Chip | None = None
        self.watchers: list[Callable[[float], None]] = []  # called after every step
        self._assumed = assumed
        self._capacitor = _Capacitor(assumed)
        self._branches: list[Branch] = [self._capacitor]
        self._wires: dict[str, list[Wire]] = {}
        self._profiles: list[Profile] = []
        self._network: Network | None = None
        self._changed = True
        self._step = _FIRST_STEP_S

    def add(self, branch: Branch) -> None:
        self._branches.append(branch)
        self.rewire()

    def seat(self, chip: Chip | None) -> None:
        self.chip = chip
        self.rewire()

    def connect(self, name: str, wires: Iterable[Wire]) -> None:
        self._wires[name] = list(wires)
        self.rewire()

    def disconnect(self, name: str) -> None:
        self._wires.pop(name, None)
        self.rewire()

    def rewire(self) -> None:
        self._network = None
        self._changed = True

    def drive(self, profile: Profile, corners: Iterable[tuple[float, float]]) -> None:
        before = profile.at(self.time)
        profile.follow(self.time, corners)
        self._profiles = [each for each in self._profiles if each.end > self.time and each is not profile]
        self._profiles.append(profile)
        self._changed |= profile.at(self.time) != before
        self._step = _FIRST_STEP_S

    def between(self, a: str, b: str) -> float:
        return self._wired().between(a, b)

    def advance(self, until: float) -> None:
        """Run to `until`. Afterwards every branch holds its voltage and current at that time."""
        while self._changed or self.time < until:
            if self._changed:
                self._changed = False
                self._step = _FIRST_STEP_S
                self._wired().solve(self.time, _INSTANT_S)
                self._capacitor.keep(_INSTANT_S)
                self._arrive(self.time)
            else:
                self._take_step(until)

    def _wired(self) -> Network:
        if self._network is None:
            wires = (wire for group in self._wires.values() for wire in group)
            branches = [*self._branches, *(self.chip.branches if self.chip else ())]
            self._network = Network(wires, branches, self._assumed.insulation_ohms)
        return self._network

    def _take_step(self, until: float) -> None:
        corner, sloping = math.inf, False
        for profile in self._profiles:
            end, slopes = profile.stretch(self.time)
            corner, sloping = min(corner, end), sloping or slopes
        stop = min(until, corner, self.chip.next_event(self.time) if self.chip else math.inf)
        if sloping or not self._capacitor.settled:
            stop = self._solve_until_crossing(min(stop, self.time + self._step))
            self._step = max(self._step, (stop - self.time) * _STEP_GROWTH)
        if stop == corner:
            self._step = _FIRST_STEP_S
        self._arrive(stop)

    def _solve_until_crossing(self, stop: float) -> float:
        """Solve at `stop`, or earlier where one of the chip's comparators flips on the way."""
        network, start, chip = self._wired(), self.time, self.chip
        network.solve(stop, max(stop - start, _INSTANT_S))
        if chip and chip.comparators_flipped():
            resolution = max(_CROSSING_RESOLUTION_S, (stop - start) * _CROSSING_SHARE)
            early, solved = start, stop
            while stop - early > resolution:
                solved = (early + stop) / 2
                network.solve(solved, solved - start)
                if chip.comparators_flipped():
                    stop = solved
                else:
                    early = solved
            if solved != stop:
                network.solve(stop, stop - start)
        self._capacitor.keep(max(stop - start, _INSTANT_S))
        return stop

    def _arrive(self, time: float) -> None:
        self.time = time
        for watcher in self.watchers:
            watcher(time)
        if self.chip and self.chip.update(time):
            self._changed = True
