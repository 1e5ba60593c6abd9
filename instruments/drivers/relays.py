"""What banks of relays share: break before make, and leave alone what the bench does not use."""

from abc import abstractmethod
from collections.abc import Collection, Set

from instruments.drivers.base import Driver
from instruments.errors import InstrumentError, RefusedError
from instruments.model import Hookup
from instruments.options import OptionError
from instruments.roles import Switch

_CONTACT_S = 0.02  # to open, or to close and stop bouncing


class RelayBank(Driver, Switch):
    def __init__(self, hookup: Hookup, channels: Collection[int], numbering: str) -> None:
        super().__init__(hookup)
        self._relays = hookup.placement.relays
        for relay in sorted(self._relays):
            if relay not in channels:
                raise OptionError(
                    f"{self._model.name} has no relay {relay}: 'relays' are numbered {numbering}."
                )
        self._closed: Set[int] = frozenset()  # true while "contacts" is known

    @abstractmethod
    def _read_closed(self) -> Set[int]:
        """Of those that the bench uses."""

    @abstractmethod
    def _move(self, channels: Set[int], *, close: bool) -> None:
        """Return once the instrument has driven the coils."""

    def is_on(self) -> bool:
        return bool(self._read_closed())

    def off(self) -> None:
        self._known.clear()
        if self._relays:
            self._move(self._relays, close=False)
        self._confirm(frozenset())

    def close_only(self, channels: Set[int]) -> None:
        wanted = frozenset(channels)
        if not wanted <= self._relays:
            raise RefusedError(f"{self._name}: the bench does not use relay {min(wanted - self._relays)}.")
        if "contacts" in self._known and wanted == self._closed:
            return
        closed = self._closed if self._known.pop("contacts", None) else self._read_closed()
        if closed - wanted:
            self._move(closed - wanted, close=False)
            if wanted - closed:
                self._link.wait(_CONTACT_S)
                self._expect_closed(closed & wanted)  # making onto a failed break could short a supply
        if wanted - closed:
            self._move(wanted - closed, close=True)
        self._confirm(wanted)

    def _confirm(self, wanted: Set[int]) -> None:
        settled = self._link.clock.now() + _CONTACT_S

        def confirm() -> None:
            self._expect_closed(wanted)
            self._link.wait_until(settled)

        self._link.defer(confirm)
        self._closed = wanted
        self._known["contacts"] = "as remembered"

    def _expect_closed(self, wanted: Set[int]) -> None:
        closed = self._read_closed()
        if closed != wanted:
            raise InstrumentError(f"{self._name} has relays {sorted(closed)} closed, not {sorted(wanted)}.")
