"""The store: every unit's record, in SQLite or on a server, through SQLAlchemy Core."""

import hashlib
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from bench.store import schema
from procedures.errors import InputError, StoreError
from procedures.part import Part
from procedures.record import Record, Sweep, Waveform

STORE_NAME = "cellbench.sqlite"
_BUSY_TIMEOUT_S = 30
_UPDATE_UNIT = schema.units.update().where(schema.units.c.id == sa.bindparam("unit"))


class Store:
    def __init__(self, engine: sa.Engine, name: str) -> None:
        self.name = name
        self._engine = engine
        self._parts: dict[str, Part] = {}

    @classmethod
    def open(cls, out: str | Path, db: str | None = None, *, create: bool = True) -> Self:
        path = Path(out) / STORE_NAME
        try:
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            elif not path.is_file():
                raise InputError(f"There are no results in {out}. Name their folder with --out.")
        except OSError as error:
            raise InputError(
                f"{out}: cannot hold results ({error.strerror}). Choose another --out."
            ) from None
        url = sa.URL.create("sqlite", database=str(path))
        store = cls(sa.create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_S}), str(path))
        try:
            with store.transaction() as connection:
                schema.prepare(connection, store.name)
        except StoreError as error:
            store.close()
            raise InputError(f"{error} Choose another --out, or move that file away.") from None
        return store

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                yield connection
        except sa.exc.DBAPIError as error:
            reason = str(error.orig).strip().splitlines()[0]
            raise StoreError(f"The store {self.name} cannot be used: {reason}.") from error

    def save(self, record: Record, since: Record | None = None) -> None:
        """All or nothing. `since` is the same unit as last saved, whose raw data is not written again."""
        with self.transaction() as connection:
            self.write(connection, record, since)

    def write(self, connection: sa.Connection, record: Record, since: Record | None = None) -> None:
        units, traces = schema.units, schema.traces
        row = {
            "verdict": record.verdict.value,
            "simulated": record.simulated,
            "finished": record.finished,
            "record": record.model_dump_json(exclude={"limits", "sweeps", "waveforms"}),
        }
        if not connection.execute(_UPDATE_UNIT, {**row, "unit": record.id}).rowcount:
            since = None
            started = schema.as_utc(record.started)
            fixed = {"id": record.id, "part": record.part, "serial": record.serial, "started": started}
            connection.execute(
                units.insert(), {**row, **fixed, "limits": self.keep_part(connection, record.limits)}
            )
        elif since is None:
            connection.execute(traces.delete().where(traces.c.unit == record.id))
        rows = [
            {
                "unit": record.id,
                "kind": kind,
                "number": number,
                "data": zlib.compress(trace.model_dump_json().encode(), 1),
            }
            for kind in ("sweeps", "waveforms")
            for number, trace in enumerate(getattr(record, kind))
            if since is None or number >= len(getattr(since, kind))
        ]
        if rows:  # `since` lags if an interruption came just after a commit
            connection.execute(schema.inserting_new(connection.dialect.name, traces), rows)

    def keep_part(self, connection: sa.Connection, part: Part) -> str:
        text = part.model_dump_json()
        digest = hashlib.sha256(text.encode()).hexdigest()
        schema.insert_if_absent(connection, schema.parts, {"digest": digest, "part": text})
        return digest

    def part(self, connection: sa.Connection, digest: str) -> Part:
        if digest not in self._parts:
            query = sa.select(schema.parts.c.part).where(schema.parts.c.digest == digest)
            self._parts[digest] = Part.model_validate_json(connection.execute(query).scalar_one())
        return self._parts[digest]

    def load(self, record_id: str) -> Record | None:
        with self.transaction() as connection:
            row = connection.execute(sa.select(schema.units).where(schema.units.c.id == record_id)).first()
            return self.read(connection, row, raw=True) if row else None

    def read(self, connection: sa.Connection, row: sa.Row[Any], *, raw: bool) -> Record:
        """A row of `units` as a record. Without `raw`, it has no sweeps or waveforms."""
        fields = {**json.loads(row.record), "limits": self.part(connection, row.limits)}
        if raw:
            traces = schema.traces
            found = connection.execute(
                sa.select(traces).where(traces.c.unit == row.id).order_by(traces.c.number)
            ).all()
            for kind, model in (("sweeps", Sweep), ("waveforms", Waveform)):
                fields[kind] = [
                    model.model_validate_json(zlib.decompress(t.data)) for t in found if t.kind == kind
                ]
        return Record.model_validate(fields)

    def next_serial(self, part: str) -> str:
        with self.transaction() as connection:
            count = connection.execute(
                sa.select(sa.func.count()).where(schema.units.c.part == part)
            ).scalar_one()
        return f"{count + 1:04d}"
