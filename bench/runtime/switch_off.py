"""Switches a bench off in order, without waiting for an instrument that is silent."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial

from bench.runtime.interrupts import Interrupts
from bench.setup.benchfile import BenchFile
from instruments.roles import Instrument, Source
from instruments.transport.background import Background
from instruments.transport.port import NO_ANSWER, PortError

_TURN_S = 0.24  # a load is usually confirmed off by then
_SILENT_S = 0.24  # longer than any usual command takes
_PATIENCE_S = 2.0  # for each answer
_PATIENCE_AT_A_STOP_S = 1.0  # Windows gives a closing window five seconds for all tries
_TRIES = 3
_POLL_S, _SILENT_POLL_S = 0.002, 0.1
_DISCHARGE_S = 0.1  # of a supply's capacitor, through a load that could not be switched off
_DRIVE_NOTHING = ("meter", "scope")


class SwitchOff:
    """Each instrument has its turn once the one before is off, or has had its time."""

    def __init__(self, bench: BenchFile, background: Background, interrupts: Interrupts) -> None:
        self._bench, self._background, self._interrupts = bench, background, interrupts
        self._is_under_way = False
        self._silent: set[str] = set()  # resources
        self._busy: set[str] = set()
        self._tried: set[str] = set()  # roles, like the next
        self._ended: set[str] = set()
        self._problems: dict[str, str] = {}

    def while_waiting(self, resource: str, seconds: float) -> None:
        """Every link calls this while an answer is outstanding."""
        is_silent = seconds >= _SILENT_S
        if is_silent and (self._is_under_way or self._interrupts.is_requested):
            self._silent.add(resource)
            if not self._is_under_way:
                raise PortError("no answer before the stop")
            if seconds >= self._patience_s:
                raise PortError(NO_ANSWER)
        if self._is_under_way:
            self._background.step_aside(_SILENT_POLL_S if is_silent else _POLL_S)

    def run(self, instruments: Mapping[str, Instrument], idle: Collection[str] = ()) -> dict[str, str]:
        """In the order given. Returns, by role, why an instrument may still be on.

        Those that are `idle` pass no current. They are switched off too, but only the relays wait for that.
        """
        failed_before, self._problems = self._problems, {}
        self._tried, self._ended, self._is_under_way = set(), set(), True
        try:
            for role, instrument in instruments.items():
                if role == "switch":
                    self._await_no_current(instruments)
                tries = 1 if role in failed_before else _TRIES
                self._background.start(role, partial(self._switch_off, role, instrument, tries))
                self._wait_until(partial(self._has_had_its_turn, role), 0.0 if role in idle else _TURN_S)
            self._background.finish()
        finally:
            self._background.cancel()
            self._is_under_way, self._silent, self._busy = False, set(), set()
        return {role: self._problems[role] for role in instruments if role in self._problems}

    @property
    def _patience_s(self) -> float:
        return _PATIENCE_AT_A_STOP_S if self._interrupts.is_requested else _PATIENCE_S

    def _switch_off(self, role: str, instrument: Instrument, tries: int) -> None:
        """The channels of one instrument share its link, and so take turns."""
        resource, clock = self._resource(role), self._background
        began = clock.now()
        for number in range(tries):
            self._wait_until(lambda: resource not in self._busy)
            if number and clock.now() - began > _TRIES * self._patience_s:
                break
            self._busy.add(resource)
            try:
                instrument.off()
            except Exception as error:  # even a fault in one driver must not keep the others on
                if role not in _DRIVE_NOTHING:
                    self._problems[role] = f"{self._bench.label(role)}: {error}"
            else:
                self._problems.pop(role, None)
            self._busy.remove(resource)
            self._tried.add(role)
            if role not in self._problems:
                break
            clock.sleep(2 * _POLL_S)
        self._ended.add(role)

    def _await_no_current(self, instruments: Mapping[str, Instrument]) -> None:
        """The load and its source lie in series, so either one ends the current through the relays."""
        earlier = list(instruments)[: list(instruments).index("switch")]
        self._wait_until(lambda: all(map(self._has_had_its_turn, earlier)))
        if "load" not in instruments or self._is_off("load"):
            return
        feeding = ["supply"] if "supply" in instruments else ["bias", "vdd"]
        sources = {role: each for role in feeding if isinstance(each := instruments.get(role), Source)}
        self._wait_until(lambda: self._is_off("load") or sources.keys() <= self._ended)
        if not self._is_off("load"):
            self._background.sleep(min(max(each.spec.fall_s for each in sources.values()), _DISCHARGE_S))

    def _has_had_its_turn(self, role: str) -> bool:
        return role in self._tried or self._resource(role) in self._silent

    def _is_off(self, role: str) -> bool:
        return role in self._ended and role not in self._problems

    def _resource(self, role: str) -> str:
        return self._bench.entries[role].resource

    def _wait_until(self, condition: Callable[[], bool], seconds: float = math.inf) -> None:
        deadline = self._background.now() + seconds
        self._background.run_due()
        while not condition() and self._background.now() < deadline:
            self._background.sleep(_POLL_S)
