"""How fast lots and searches are, and what a kill costs. Each runs the real command line."""

import os
import re
import subprocess
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from random import Random
from typing import Any

import sqlalchemy as sa

from bench.figures.processes import CELLBENCH, run_cellbench
from bench.store import Store, schema
from bench.store.lot_schema import attempts, lots, samples
from bench.store.lots import load_lot
from reports.lots.record import LotRecord

_SHOWN = re.compile(r"^ (PASS|FAIL|INCONCLUSIVE) +(\d+) SIMULATED", re.MULTILINE)
# A short unit, so that many kills land in the store's transactions.
_SHORT_UNITS = ("--only", "VCU,VDL,IOPE", "--defect-rate", "0.5")
_KILLS_AT_START_UP = 0.1
_LONGEST_LIFE_S = 0.4
_UNITS_A_LOT = 125
_SEARCHES = (
    (),
    ("--part", "XB4908", "--verdict", "fail"),
    ("--serial", "no such serial"),
    ("--supplier", "supplier 3"),
    ("--until", "2000-01-01"),
)


@dataclass(frozen=True)
class LotSpeed:
    units: int
    wall_s: float  # from starting the command to its end, with the report
    peak_mb: float | None  # None on Windows
    report_kb: float


@dataclass
class Kills:
    kills: int = 0
    units: int = 0
    cut_short: int = 0  # runs that were stored unfinished, and tested again
    lost: int = 0
    counted_twice: int = 0
    wrong: int = 0  # verdicts or totals that differ from those of a lot that was left alone
    lots: list[str] = field(default_factory=list)


def lot_speed(units: int = 125) -> LotSpeed:
    with tempfile.TemporaryDirectory() as out:
        cost = run_cellbench(*inspect_arguments("speed", units, out, "--defect-rate", "0.02"))
        if stored_lot(out, "speed").tally.tested != units:
            raise RuntimeError("The lot did not finish.")
        return LotSpeed(units, cost.wall_s, cost.peak_mb, (Path(out) / "lot-speed.html").stat().st_size / 1e3)


def history_speed(units: int = 100_000) -> float:
    """The wall time of the slowest of several searches, each a whole command."""
    with tempfile.TemporaryDirectory() as out:
        run_cellbench(*inspect_arguments("model", 1, out))
        with Store.open(out) as store, store.transaction() as connection:
            _copy_lot(connection, units)
        return max(run_cellbench("history", "--out", out, *search).wall_s for search in _SEARCHES)


def kill_campaign(kills: int = 200, lot_size: int = 60, seed: int = 0) -> Kills:
    """Kills `inspect` at random moments, and starts it again. A finished lot is followed by another."""
    rng, found = Random(seed), Kills()
    with tempfile.TemporaryDirectory() as out:
        run_cellbench(*inspect_arguments("undisturbed", lot_size, out, *_SHORT_UNITS))
        expected = stored_lot(out, "undisturbed")
        while found.kills < kills:
            name = f"lot-{len(found.lots) + 1}"
            found.lots.append(name)
            _strike_lot(name, out, expected, kills, rng, found)
    return found


def _strike_lot(name: str, out: str, expected: LotRecord, kills: int, rng: Random, found: Kills) -> None:
    command = [*CELLBENCH, *inspect_arguments(name, expected.lot.plan.n, out, *_SHORT_UNITS)]
    shown: list[tuple[str, str]] = []
    kept: set[str] = set()
    killed = True
    while killed:
        log, killed = _run_and_kill(command, out, rng if found.kills < kills else None)
        found.kills += killed
        shown += _SHOWN.findall(log)
        with Store.open(out) as store:
            record = load_lot(store, name)
        counted = record.counted if record else []
        now = {sample.record.id for sample in counted}
        said = {(str(sample.verdict).upper(), sample.serial) for sample in counted}
        found.lost += len(kept - now) + len(set(_SHOWN.findall(log)) - said)
        kept = now
    record = stored_lot(out, name)
    runs = [sum(attempt.counts for attempt in sample.attempts) for sample in record.samples]
    found.units += record.tally.tested
    found.lost += record.tally.remaining
    found.cut_short += sum(len(sample.attempts) for sample in record.samples) - sum(runs)
    found.counted_twice += sum(
        count > 1 for count in (*runs, *Counter(serial for _, serial in shown).values())
    )
    verdicts = {sample.number: sample.verdict for sample in expected.samples}
    found.wrong += sum(sample.verdict is not verdicts[sample.number] for sample in record.counted)
    with Store.open(out) as store, store.transaction() as connection:
        totals = connection.execute(sa.select(lots.c.tested, lots.c.failed).where(lots.c.id == name)).one()
    found.wrong += tuple(totals) != (record.tally.tested, record.tally.failed)


def _run_and_kill(command: list[str], out: str, rng: Random | None) -> tuple[str, bool]:
    """What it said, and whether it was still running. The locks that it leaves go with the store."""
    environment = os.environ | {"TMPDIR": out, "PYTHONIOENCODING": "utf-8"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", env=environment
    ) as process:
        assert process.stdout is not None
        first, killed = "", False
        if rng:
            at_start_up = rng.random() < _KILLS_AT_START_UP
            first = "" if at_start_up else process.stdout.readline()
            time.sleep(rng.uniform(0, 1.5 if at_start_up else _LONGEST_LIFE_S))
            killed = process.poll() is None
            process.kill()
        return first + process.stdout.read(), killed


def inspect_arguments(name: str, units: int, out: str, *more: str) -> list[str]:
    plan = "--lot", name, "--lot-size", str(units), "--screen"
    return ["inspect", "XB4908AJL", "--sim", "--seed", "1", *plan, "--out", out, *more]


def stored_lot(out: str, name: str, db: str | None = None) -> LotRecord:
    with Store.open(out, db) as store:
        record = load_lot(store, name)
    if record is None:
        raise RuntimeError(f"Lot {name} was never begun.")
    return record


def _copy_lot(connection: sa.Connection, units: int) -> None:
    """Fills the store with copies of its one unit, at their full size but for the raw data."""
    tables = (lots, schema.units, samples, attempts)
    lot, unit, sample, attempt = (connection.execute(sa.select(each)).one()._asdict() for each in tables)
    for first in range(1, units, _UNITS_A_LOT):
        name, opened = f"lot {first}", unit["started"] - timedelta(minutes=first)
        own = {"id": name, "id_folded": name, "supplier_folded": f"supplier {first % 7}", "opened": opened}
        rows: tuple[list[dict[str, Any]], ...] = ([lot | own], [], [], [])
        for number in range(first, min(first + _UNITS_A_LOT, units)):
            place = {"lot": name, "number": number - first + 1}
            serial, started = {"serial": f"SN{number:06d}"}, unit["started"] - timedelta(minutes=number)
            rows[1].append(unit | serial | {"id": str(number), "started": started})
            rows[2].append(sample | serial | place)
            rows[3].append(attempt | place | {"unit": str(number)})
        for table, each in zip(tables, rows, strict=True):
            connection.execute(table.insert(), each)
