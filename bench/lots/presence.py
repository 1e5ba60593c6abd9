"""Tells a station that is working on a sample from one that has died."""

import secrets
import socket
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

LEASE = timedelta(minutes=10)  # renewed after each test of a unit


class Presence:
    """On one computer a lock tells at once, since the system frees it however a process ends.

    A station elsewhere is taken for dead when its lease has run out. A wrong guess costs a
    second run of one sample and no more: a sample counts once, however many runs it has.
    """

    def __init__(self, bench: str, computer: str | None = None) -> None:
        self.bench, self.computer = bench, computer or socket.gethostname()
        self.token = secrets.token_hex(16)
        self._lock = _lock_of(self.token)

    def __enter__(self) -> Self:
        self._lock.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        _discard(self._lock)

    def sees_working(self, token: str | None, computer: str, silent_for: timedelta) -> bool:
        """Whether another station still has the sample that it claimed. The time is the store's."""
        if token is None or token == self.token:
            return False
        if computer == self.computer:
            try:
                lock = _lock_of(token)
                lock.acquire()
            except Timeout:
                return True
            except OSError:
                pass  # another user's lock
            else:
                _discard(lock)
                return False
        return silent_for < LEASE


def _lock_of(token: str) -> FileLock:
    path = Path(tempfile.gettempdir()) / f"cellbench-station-{bytes.fromhex(token).hex()}.lock"
    return FileLock(path, timeout=0, mode=0o666, thread_local=False)


def _discard(lock: FileLock) -> None:
    lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()
