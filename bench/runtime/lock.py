"""Keeps two processes off one instrument. VISA's own locks are silently ignored by pyvisa-py."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from instruments.errors import BenchError


class BenchBusyError(BenchError):
    """Another process on this computer has locked one of the instruments."""


def _instrument_key(resource: str) -> str:
    """The same for every way of writing one instrument's address."""
    kind, *rest = resource.upper().removesuffix("::INSTR").split("::")
    if kind.startswith("TCPIP"):
        local = rest[0] == "LOCALHOST" or rest[0].startswith("127.")
        return f"LOCAL {rest[1:2]}" if local else rest[0]
    return " ".join([re.sub(r"^(USB|GPIB)0$", r"\1", kind).replace("ASRLCOM", "ASRL"), *rest[:3]])


@contextmanager
def exclusive(resources: Iterable[str]) -> Iterator[None]:
    """The system frees the locks when a process dies, however it dies."""
    from filelock import FileLock, Timeout  # slow to load, and a dry run takes no lock

    folder = Path(os.environ.get("PUBLIC") or tempfile.gettempdir())  # Windows keeps TEMP for each user
    with ExitStack() as stack:
        for key, resource in sorted({_instrument_key(each): each for each in resources}.items()):
            path = folder / f"cellbench-{hashlib.sha256(key.encode()).hexdigest()[:16]}.lock"
            try:
                stack.enter_context(FileLock(path, timeout=0, mode=0o666, thread_local=False))
            except Timeout:
                raise BenchBusyError(
                    f"{resource} is in use by another cellbench. Let it finish, or stop it: "
                    "it switches off as it ends."
                ) from None
            except OSError as error:
                raise BenchBusyError(
                    f"The lock {path} cannot be taken ({error.strerror}). Remove it."
                ) from None
        yield
