"""Files that wait to be sent. A lock marks those of a living process, and the system frees it on a kill."""

import os
import secrets
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

from procedures.errors import StoreError


class Outbox:
    """A file is named OWNER.NUMBER.RECORD.json, so names sort in the order of the runs. Not thread-safe."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self.folders = folders  # each is used if those before it cannot be written
        self._owner = f"{time.time_ns()}-{secrets.token_hex(4)}"
        self._numbers = count(1)
        self._files: dict[str, Path] = {}
        self._locks: dict[Path, FileLock] = {}

    def put(self, record_id: str, text: str) -> Path:
        """On the disk when it returns, in place of the record's earlier file."""
        earlier = self._files.get(record_id)
        name = earlier.name if earlier else f"{self._owner}.{next(self._numbers):06d}.{record_id}.json"
        reason = None
        for folder in self.folders:
            try:
                self._hold(folder)
                _write_durably(folder / name, text)
            except OSError as error:
                reason = reason or error.strerror
                continue
            if earlier and earlier.parent != folder:
                discard(earlier)
            self._files[record_id] = folder / name
            return folder / name
        raise StoreError(f"{self.folders[0]} cannot be written ({reason}).")

    def remove(self, record_id: str) -> None:
        if path := self._files.pop(record_id, None):
            discard(path)

    def path_of(self, record_id: str) -> Path | None:
        return self._files.get(record_id)

    def close(self) -> None:
        """What is left is there for the next process to send."""
        while self._locks:
            _unlock(self._locks.popitem()[1])

    def left_behind(self) -> Iterator[list[Path]]:
        """The files of each process that has ended, which no other takes until the next are asked for."""
        for folder in self.folders:
            owners = {name.partition(".")[0] for name in _names(folder)}
            for owner in sorted(owners - {self._owner, ""}):
                lock = _lock_of(folder, owner)
                try:
                    lock.acquire()
                except OSError:  # which filelock's Timeout is
                    continue
                try:
                    its = [folder / name for name in _names(folder) if name.startswith(f"{owner}.")]
                    for half_written in (path for path in its if path.suffix == ".part"):
                        discard(half_written)
                    yield [path for path in its if path.suffix == ".json"]
                finally:
                    _unlock(lock)

    def _hold(self, folder: Path) -> None:
        if folder not in self._locks:
            folder.mkdir(parents=True, exist_ok=True)
            lock = _lock_of(folder, self._owner)
            lock.acquire(timeout=1)  # another process may be looking at it
            self._locks[folder] = lock


def discard(path: Path) -> None:
    """A file that stays is sent again, which changes nothing."""
    with suppress(OSError):
        path.unlink()


def _names(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir())
    except OSError:
        return []


def _lock_of(folder: Path, owner: str) -> FileLock:
    return FileLock(folder / f"{owner}.lock", timeout=0, mode=0o666, thread_local=False)


def _unlock(lock: FileLock) -> None:
    lock.release()
    discard(Path(lock.lock_file))


def _write_durably(path: Path, text: str) -> None:
    partial = path.with_suffix(".part")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError:
        discard(partial)
        raise
    if sys.platform != "win32":  # there, a folder cannot be synced
        with suppress(OSError):
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
