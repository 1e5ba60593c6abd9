"""Keeps commands and replies to one instrument in step, whatever fails in between."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypeVar

from instruments.errors import LinkError, RefusedError, ReplyError
from instruments.transport.background import Background
from instruments.transport.opening import open_and_write
from instruments.transport.port import Framing, Port, PortError, Transport, is_serial
from instruments.transport.reading import parses, read_block, read_text

T = TypeVar("T")

_QUIET_S = 0.1  # a serial line that is silent for this long has no more to say
_REOPEN_S = 0.05  # an instrument that takes one client must first see the last one leave
_MOST_STALE_REPLIES = 8
_BITS_A_BYTE = 10


@dataclass
class Shared:
    """What the links of one bench have in common."""

    clock: Background
    transport: Transport
    guard: Callable[[], AbstractContextManager[object]]
    deferred: set["Link"] | None = None  # inside `Links.together()`: those that owe a confirmation


class Link:
    """Any failure drops the connection and all that was known of the instrument's settings.

    The next command opens a new one and runs `greet` first. Nothing is ever sent twice.
    A parser is any function of the reply that raises `ValueError` for one that it cannot trust.
    """

    def __init__(self, shared: Shared, resource: str, framing: Framing) -> None:
        self.resource = resource
        self.framing = framing
        self.name = resource
        self.greet: Callable[[], object] = lambda: None
        self.seconds = 0.0
        self.setting_sent_at = -math.inf  # when the last setting had reached the instrument
        self.clock = shared.clock
        self._shared = shared
        self._port: Port | None = None
        self._greeted = False
        self._confirmation: Callable[[], object] | None = None
        self._memories: dict[object, dict[str, str]] = {}
        self._silent_until = -math.inf
        self._follows_block = False

    def memory(self, owner: object) -> dict[str, str]:
        """A place for settings known to be in the instrument, emptied after any failure."""
        return self._memories.setdefault(owner, {})

    def reopen(self) -> None:
        self.settle()
        self.drop()
        self._get_ready()

    def drop(self) -> None:
        self._forget()
        port, self._port = self._port, None
        if port is not None:
            port.close()
            self._silent_until = self.clock.now() + max(_REOPEN_S, self.framing.gap_s)

    def write(self, command: str) -> None:
        """Send a command that a later one will confirm."""
        self._get_ready()
        self._transact(command, lambda: self._transmit(command))
        self.clock.step_aside(self.framing.setting_s)

    def send(self, command: str, confirm: Callable[[], object]) -> None:
        """Send a setting, then `confirm` it: at once, or later inside `Links.together()`."""
        self._get_ready()
        self._send(command, confirm)

    def send_urgently(self, command: str, confirm: Callable[[], object]) -> None:
        """Like `send`, but no failed confirmation or greeting can keep the command from going out."""
        try:
            self.settle()
        finally:
            self._send(command, confirm)

    def defer(self, confirm: Callable[[], object]) -> None:
        """Confirm what was already sent: at once, or later inside `Links.together()`."""
        self.settle()
        self._confirmation = confirm
        self._settle_or_defer()

    def settle(self) -> None:
        """Run the confirmation that is still owed, if any."""
        confirm, self._confirmation = self._confirmation, None
        if confirm is not None:
            self._run_or_drop(confirm)

    def abandon_confirmation(self) -> None:
        """No reply is on its way, since the confirming query was never sent."""
        if self._confirmation is not None:
            self._forget()

    def ask(self, query: str, parse: Callable[[str], T]) -> T:
        self._get_ready()
        reply = self._query(query, read_text)
        if self._follows_block:  # some scopes send a NUL behind a block
            reply, self._follows_block = reply.lstrip(b"\0"), False
        try:
            return parse(reply.decode("ascii").strip())
        except ValueError as error:
            raise self._bad_reply(query, reply, error) from None

    def ask_meanwhile(self, query: str, parse: Callable[[str], T], meanwhile: Callable[[], None]) -> T:
        """Runs `meanwhile` between the query and its reply."""

        def read(port: Port) -> bytes:
            meanwhile()
            return read_text(port)

        return self.ask_raw(query, read, lambda reply: parse(reply.decode("ascii").strip()))

    def ask_raw(self, query: str, read: Callable[[Port], bytes], parse: Callable[[bytes], T]) -> T:
        """For replies that are not lines of text."""
        self._get_ready()
        reply = self._query(query, read)
        try:
            return parse(reply)
        except ValueError as error:
            raise self._bad_reply(query, reply, error) from None

    def ask_block(self, query: str) -> bytes:
        """An IEEE 488.2 definite-length block."""
        block = self.ask_raw(query, read_block, bytes)
        self._follows_block = True
        return block

    def ask_if_known(self, query: str, marker: str, is_marker: Callable[[str], object]) -> str | None:
        """For a query that some firmware ignores: None if the answer to `marker` comes first.

        That spares a timeout. On a bus it is always None, since `marker` pushes an unread reply out.
        """

        def read(port: Port) -> bytes:
            first = read_text(port)
            if parses(first, is_marker):
                return b""
            is_marker(read_text(port).decode("ascii").strip())
            return first

        self.write(query)
        self.wait(_QUIET_S)
        return self.ask_raw(marker, read, lambda reply: reply.decode("ascii").strip() or None)

    def resynchronise(self, query: str, parse: Callable[[str], T]) -> T:
        """Ask something with an unmistakable answer, and pass over late replies that precede it."""

        def read(port: Port) -> bytes:
            reply = read_text(port)
            for _ in range(_MOST_STALE_REPLIES):
                if parses(reply, parse):
                    break
                try:
                    reply = read_text(port)
                except PortError:
                    return reply  # what was heard says more than the timeout does
            if is_serial(self.resource):
                port.read_until_quiet(_QUIET_S)  # the match may be the late answer to an earlier try
            return reply

        return self.ask_raw(query, read, lambda reply: parse(reply.decode("ascii").strip()))

    def wait(self, seconds: float) -> None:
        if seconds > 0:
            self.seconds += self.clock.idle(seconds)

    def wait_until(self, moment: float) -> None:
        self.wait(moment - self.clock.now())

    def _forget(self) -> None:
        self._greeted = False
        self._confirmation = None
        for memory in self._memories.values():
            memory.clear()

    def _get_ready(self) -> None:
        self.clock.run_due()
        if self._confirmation is not None:
            self.settle()
        if not self._greeted:
            self._greeted = True
            self._run_or_drop(self.greet)

    def _run_or_drop(self, action: Callable[[], object]) -> None:
        try:
            action()
        except BaseException:
            self.drop()
            raise

    def _send(self, command: str, confirm: Callable[[], object]) -> None:
        self._confirmation = confirm  # owed even if the guard lets Ctrl-C through after the write
        self._transact(command, lambda: self._transmit(command))
        self.setting_sent_at = self.clock.now()
        if is_serial(self.resource):  # the write returns before its bytes are out
            self.setting_sent_at += len(command) * _BITS_A_BYTE / self.framing.baud
        self.clock.step_aside(self.framing.setting_s)
        self._settle_or_defer()

    def _settle_or_defer(self) -> None:
        if self._shared.deferred is None or self.clock.in_task:
            self.settle()
        else:
            self._shared.deferred.add(self)

    def _query(self, query: str, read: Callable[[Port], bytes]) -> bytes:
        """In the background, others go on while the instrument works out its reply."""
        busy_s = self.framing.block_s if read is read_block else self.framing.query_s
        if not (busy_s and self.clock.in_task):
            return self._transact(query, lambda: self._receive(self._transmit(query), read))
        try:
            port = self._transact(query, lambda: self._transmit(query))
            self.clock.step_aside(busy_s)
        except BaseException:
            self.drop()  # its reply is still on the way
            raise
        return self._transact(query, lambda: read(port))

    def _transact(self, command: str, action: Callable[[], T]) -> T:
        if not (command.isascii() and command.isprintable()):
            self._confirmation = None
            raise RefusedError(f"{self.name}: {command!r} is not one line of ASCII text")
        with self._shared.guard():
            started = self.clock.now()
            try:
                return action()
            except PortError as error:
                self.drop()
                raise LinkError(
                    f"{self.name}: {error}, at {command!r}. Check its power, cable and address."
                ) from error
            except ValueError as error:
                raise self._bad_reply(command, None, error) from None
            except BaseException:
                self.drop()
                raise
            finally:
                self.seconds += self.clock.now() - started

    def _transmit(self, command: str) -> Port:
        # Again, if a background task has used another channel of this instrument meanwhile.
        while (silence_s := self._silent_until - self.clock.now()) > 1e-9:
            self.clock.sleep(silence_s)
        data = command.encode("ascii") + self.framing.send_end
        if self._port is None:
            self._port = open_and_write(self._shared.transport, self.resource, self.framing, data)
        else:
            self._port.write(data)
        if self.framing.gap_s:
            self._silent_until = self.clock.now() + self.framing.gap_s
        return self._port

    def _receive(self, port: Port, read: Callable[[Port], bytes]) -> bytes:
        if self.framing.turnaround_s:
            self.clock.block(self.framing.turnaround_s)
        return read(port)

    def _bad_reply(self, query: str, reply: bytes | None, error: ValueError) -> ReplyError:
        self.drop()
        why = "not ASCII" if isinstance(error, UnicodeDecodeError) else error
        heard = "" if reply is None else f" {reply[:100].strip().decode('latin-1')!a}"
        return ReplyError(f"{self.name}: cannot trust the reply{heard} to {query!r}: {why}. Check its cable.")
