"""Reads a `--db` address. No message here repeats it, since any part of a malformed one may be a password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from procedures.errors import InputError

_URL = re.compile(
    r"(?i:postgres(?:ql)?(?:\+\w+)?)://"
    r"(?:(?P<user>[\w.%$+-]+)(?::(?P<password>[^@/?]*))?@)?"
    r"(?P<host>[\w.-]+|\[[0-9A-Fa-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
    r"/(?P<database>[\w.%$-]+)(?:\?(?P<query>[^@]*))?"
)
_AS_A_PATH = re.compile(r"postgres(ql)?(\+\w+)?:[/\\]", re.IGNORECASE)
_OPTIONS = ("user", "password", "sslmode", "sslrootcert")
_SSL_MODES = ("disable", "prefer", "require", "verify-ca", "verify-full")
_PORTS = range(1, 65536)


@dataclass(frozen=True)
class Address:
    user: str
    host: str
    port: int
    database: str
    password: str | None = field(default=None, repr=False)
    sslmode: str = "prefer"
    sslrootcert: str | None = None

    def __str__(self) -> str:
        """The same for every user of the store."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"postgresql://{host}:{self.port}/{self.database}"


def parse_address(url: str) -> Address:
    """Strict, so that a password with an @, / or ? in it is never taken for a host or a name."""
    match = _URL.fullmatch(url.strip())
    if match is None or int(match["port"] or 1) not in _PORTS:
        raise _refusal("is not an address of PostgreSQL")
    pairs = [each.partition("=") for each in (match["query"] or "").split("&") if each]
    if any(key not in _OPTIONS or not equals for key, equals, _ in pairs):
        raise _refusal(f"takes only {', '.join(_OPTIONS)} after its ?")
    given = {key: unquote(match[key]) for key in ("user", "password", "database") if match[key]}
    given |= {key: unquote(value) for key, _, value in pairs}
    if not given.get("user"):
        raise _refusal("names no user")
    if not (given["user"] + given["database"]).isprintable():
        raise _refusal("has a control character in a name")
    sslmode = given.get("sslmode", "prefer")
    if sslmode not in _SSL_MODES:
        raise InputError(f"--db: sslmode must be one of {', '.join(_SSL_MODES)}.")
    if "sslrootcert" in given and not sslmode.startswith("verify"):
        raise InputError("--db: sslrootcert is only used with sslmode=verify-full or verify-ca. Add one.")
    return Address(
        given["user"],
        match["host"].strip("[]").lower(),
        int(match["port"] or 5432),
        given["database"],
        given.get("password") or os.environ.get("PGPASSWORD"),
        sslmode,
        given.get("sslrootcert"),
    )


def results_folder(out: str | Path) -> Path:
    """An address given here by mistake would become a folder, and be shown in every message."""
    if _AS_A_PATH.search(str(out)):
        raise InputError("--out is a folder. Give a server's address with --db.")
    return Path(out)


def _refusal(fault: str) -> InputError:
    return InputError(
        f"--db (or CELLBENCH_DB) {fault}. Write it as postgresql://USER@HOST:PORT/NAME, and put the password "
        "in the environment variable PGPASSWORD. In the address, its @ / ? & % must be %40 %2F %3F %26 %25."
    )
