"""The store's tables, and its format version."""

import zlib
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import import_module
from typing import Any

import sqlalchemy as sa

from procedures.errors import InputError

STORE_FORMAT = 1

metadata = sa.MetaData()
version = sa.Table(
    "cellbench", metadata, sa.Column("format", sa.Integer, primary_key=True, autoincrement=False)
)
parts = sa.Table(
    "parts",
    metadata,
    sa.Column("digest", sa.String(64), primary_key=True),
    sa.Column("part", sa.Text, nullable=False),
)
units = sa.Table(
    "units",
    metadata,
    sa.Column("id", sa.String(64), primary_key=True),
    sa.Column("part", sa.Text, nullable=False, index=True),
    sa.Column("serial", sa.Text, nullable=False, index=True),
    sa.Column("started", sa.DateTime, nullable=False),  # UTC
    sa.Column("verdict", sa.String(16), nullable=False),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("finished", sa.Boolean, nullable=False),
    sa.Column("limits", sa.ForeignKey(parts.c.digest), nullable=False),
    sa.Column("record", sa.Text, nullable=False),  # JSON, without its limits and raw data
    # All that `history` asks about, so that no search has to read the records.
    sa.Index("units_by_time", "started", "part", "serial", "verdict", "id"),
)
traces = sa.Table(
    "traces",
    metadata,
    sa.Column("unit", sa.ForeignKey(units.c.id), primary_key=True),
    sa.Column("kind", sa.String(16), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),  # JSON, compressed with zlib
)
serials = sa.Table(
    "serials",
    metadata,
    sa.Column("part", sa.Text, primary_key=True),
    sa.Column("last", sa.Integer, nullable=False),  # the highest number that was handed out
)


def as_utc(moment: datetime) -> datetime:
    """As times are stored: with no zone, which SQLite would drop."""
    return moment.astimezone(UTC).replace(tzinfo=None)


def is_server(connection: sa.Connection) -> bool:
    return connection.dialect.name == "postgresql"


def store_time(connection: sa.Connection) -> datetime:
    """Now, on the one clock that all stations share."""
    if is_server(connection):
        now: datetime = connection.execute(sa.text("SELECT timezone('UTC', clock_timestamp())")).scalar_one()
        return now
    return as_utc(datetime.now(UTC))


def take_lock(connection: sa.Connection, name: str) -> None:
    """One transaction at a time for each name. SQLite has only one writer anyway.

    The server frees the lock of a station that falls silent, so a pulled cable blocks nobody for long.
    """
    if is_server(connection):
        limit = sa.func.set_config("idle_in_transaction_session_timeout", "20s", True)
        key = sa.literal(zlib.crc32(name.encode()), sa.BigInteger)
        connection.execute(sa.select(limit, sa.func.pg_advisory_xact_lock(key)))


@cache
def inserting_new(dialect: str, table: sa.Table) -> Any:
    """An INSERT that skips rows whose key is there, also if another process has just put it there."""
    return import_module(f"sqlalchemy.dialects.{dialect}").insert(table).on_conflict_do_nothing()


def insert_if_absent(connection: sa.Connection, table: sa.Table, row: Mapping[str, object]) -> bool:
    """False if it was there."""
    statement = inserting_new(connection.dialect.name, table).returning(*table.primary_key)
    return connection.execute(statement, row).first() is not None


def prepare(connection: sa.Connection, name: str, *, create: bool = True) -> None:
    """Create what is missing. A store that is complete is only read, so it may be read-only."""
    take_lock(connection, "tables")
    present = set(sa.inspect(connection).get_table_names())
    found = connection.scalar(sa.select(sa.func.max(version.c.format))) if version.name in present else None
    if found and found > STORE_FORMAT:
        raise InputError(
            f"{name} is format {found}, and this cellbench reads up to {STORE_FORMAT}. Upgrade it."
        )
    if found and present >= set(metadata.tables):
        return
    if is_server(connection) and not found:
        if clash := sorted(present & set(metadata.tables)):
            raise InputError(
                f"{name} has another program's table {clash[0]}. Give cellbench a database of its own."
            )
        if not create:
            raise InputError(f"There are no results in {name}. Check --db.")
    if not is_server(connection):  # sqlite3 would commit, and sync to the disk, after each CREATE
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    for table in metadata.sorted_tables:
        connection.execute(sa.schema.CreateTable(table, if_not_exists=True))
        for index in table.indexes:
            connection.execute(sa.schema.CreateIndex(index, if_not_exists=True))
    insert_if_absent(connection, version, {"format": STORE_FORMAT})
