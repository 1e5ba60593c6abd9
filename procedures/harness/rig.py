"""The bench as a procedure sees it."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import date
from typing import NamedTuple

from instruments.clock import Clock
from instruments.roles import Chamber, Load, Meter, Reading, Scope, Source
from instruments.transport.background import Background
from procedures.harness.envelope import Envelope
from procedures.harness.lags import Lag
from procedures.harness.wiring import Connection, Wiring

_FIRST_POLL_S = 0.005
_POLL_SHARE = 0.15  # of the time waited so far


class VddCalibration(NamedTuple):
    """What the pin has over the VDD source's setting, as a better voltmeter has read it."""

    settings: tuple[float, float]
    offsets: tuple[float, float]
    tolerance: float
    voltmeter: str


class SocketZero(NamedTuple):
    """The fixture's leakage from VDD, as `doctor` has measured it with the socket empty."""

    siemens: float
    standard: float
    day: date


class Rig(ABC):
    """Every setting given to these instruments passes `envelope` first."""

    clock: Clock
    background: Background  # switching off cancels them
    envelope: Envelope
    vdd: Source
    bias: Source | None
    supply: Source | None  # for the current path
    load: Load | None
    meter: Meter | None
    scope: Scope | None
    chamber: Chamber | None
    wiring: Wiring | None  # None while it is not known
    leads_in_place: Wiring | None  # those that the operator has made
    checked: set[object]  # the checks that the leads have passed, since anyone could have moved them
    trip_lags: defaultdict[str, Lag]  # from the end of a pulse until its trip shows, by what shows it
    ammeter_offsets: dict[float, tuple[float, Reading]]  # when it was read, and what; by range
    vdd_calibration: VddCalibration | None
    zero: SocketZero | None

    @abstractmethod
    def wire(self, wiring: Wiring, *, keep_vdd: bool = False) -> bool:
        """Switch the sources off and change to `wiring`. False if it was in place already.

        With `keep_vdd`, VDD stays on where no lead is moved by hand, and no relay that feeds VDD.
        """

    @abstractmethod
    def volts_of(self, source: Source) -> float | None:
        """Its setting, or None while it is off."""

    @abstractmethod
    def unplug(self, connections: Wiring) -> None:
        """Open these relays while VDD and the bias stay on. The current path goes off first."""

    @abstractmethod
    def has_relay(self, connection: Connection) -> bool: ...

    @abstractmethod
    def by_hand(self, wiring: Wiring) -> Wiring | None:
        """The connections that the operator must make. None on a fixture that needs no operator."""

    @abstractmethod
    def together(self) -> AbstractContextManager[object]:
        """Within this block, instruments work on their last settings at the same time."""

    @abstractmethod
    def wait(self, seconds: float, cause: str) -> None:
        """`cause` names the wait in the profile of bench time."""

    @abstractmethod
    def empty_the_socket(self) -> bool:
        """Switch off, and have the operator take the part out. False where nobody moves leads."""

    def wait_for(self, event: Callable[[], bool], seconds: float, cause: str = "dwell") -> float | None:
        """How long it took: 0 at the first look. None if it had not come at a look begun after `seconds`."""
        began, waited = self.clock.now(), 0.0
        while not event():
            if waited >= seconds:
                return None
            waited = self.clock.now() - began
            self.wait(min(max(_FIRST_POLL_S, _POLL_SHARE * waited), seconds - waited + 1e-9), cause)
            waited = self.clock.now() - began
        return waited

    @property
    def smu_bias(self) -> Source | None:
        """The bias source, if it can sink and take either sign."""
        return self.bias if self.bias and self.bias.spec.four_quadrant else None
