"""Keeps one lot's count in the store, for one of any number of stations.

Each change is one transaction that first locks the lot's row. The tables' keys stand behind that.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Any

import sqlalchemy as sa

from bench.lots.presence import Presence
from bench.lots.terms import continued
from bench.store import Store, schema
from bench.store.lot_schema import attempts, lots, samples
from bench.store.lots import find_lot, read_samples
from bench.store.study_schema import studies
from procedures.errors import InputError
from procedures.record import Record
from procedures.verdict import UnitVerdict
from reports.lots.record import Decision, Lot, Tally
from reports.lots.sample import Purpose, Sample


@dataclass(frozen=True)
class Vacancy:
    number: int
    serial: str | None = None  # of a part whose test was begun, and is wanted again


@dataclass(frozen=True)
class Claim:
    """With its record, all that `Ledger.save` needs, however much later that is."""

    number: int
    serial: str
    purpose: Purpose = Purpose.TEST
    reason: str | None = None


class SerialTakenError(InputError):
    """The serial already has a place in the lot."""


class Ledger:
    """The lot is stored with its first claim, so a slip in its terms costs nothing until then."""

    def __init__(self, store: Store, lot: Lot, presence: Presence) -> None:
        self.lot = lot
        self.saved_at = -math.inf  # on the monotonic clock: when the store last took a change
        self._store, self._presence = store, presence
        self._mine = samples.c.lot == lot.id

    def check(self) -> None:
        """Raises InputError if the store has another lot of this name."""
        with self._store.transaction() as connection:
            if find_lot(self._store, connection, self.lot.id):
                self._join(connection)

    def tally(self) -> Tally:
        with self._store.transaction() as connection:
            return self._tally(connection)[0]

    def sample(self, serial: str) -> Sample | None:
        """The counted sample that has this serial."""
        with self._store.transaction() as connection:
            found = read_samples(self._store, connection, self._mine, samples.c.serial == serial)
        return next((sample for sample in found if sample.verdict), None)

    def vacancy(self) -> Vacancy | None:
        """The place to fill next. None if each is counted, or in another station's hands."""
        with self._store.transaction() as connection:
            return next(iter(self._vacancies(connection)), None)

    def claim(self, offered: Vacancy, serial: str | None) -> Claim | None:
        """Takes a place for the part in hand; with no serial it is numbered. None if the place has gone."""
        with self._locked() as connection:
            vacancies = self._vacancies(connection)
            serial = serial or offered.serial
            place = next((each for each in vacancies if serial and each.serial == serial), None)
            if place is None:
                if serial and connection.scalar(self._numbers.where(samples.c.serial == serial)):
                    raise SerialTakenError(f"Serial {serial} already has a place in lot {self.lot.id}.")
                blank = next((each for each in vacancies if each.serial is None), None)
                place = offered if offered in vacancies else blank
            if place is None:
                return None
            serial = serial or self._automatic_serial(connection, place.number)
            here = self._presence
            held = {"holder": here.token, "computer": here.computer, "bench": here.bench}
            row = {**held, "serial": serial, "renewed": schema.utc_now()}
            if not self._update(connection, place.number, row):
                connection.execute(samples.insert(), {**row, "lot": self.lot.id, "number": place.number})
            return Claim(place.number, serial)

    def save(self, claim: Claim, record: Record, since: Record | None = None) -> Sample | None:
        """Stores a run as far as it has got, and counts it in the same transaction. It may be repeated.

        Gives the sample whenever the run bears on its count.
        """
        if record.simulated != self.lot.simulated:
            self._store.save(record, since)
            raise InputError(
                f"Run {record.id} is kept, but not in lot {self.lot.id}: simulated and real units never mix. "
                "Check the bench file's addresses."
            )
        bears = record.finished or record.verdict is UnitVerdict.FAIL or claim.purpose is Purpose.DEAD
        with self._locked() as connection:
            self._store.write(connection, record, since)
            if since is None:
                self._enter(connection, claim, record)
            self._update_if_held(connection, claim, {"renewed": schema.utc_now()})
            return self._recount(connection, claim.number) if bears else None

    def release(self, claim: Claim, *, set_aside: bool = False) -> None:
        """Gives up a place that was not counted. Unless the part is set aside, it is asked for again."""
        change = {"holder": None, "serial": None} if set_aside else {"holder": None}
        with self._locked() as connection:
            self._update_if_held(connection, claim, change)

    def _update_if_held(self, connection: sa.Connection, claim: Claim, row: dict[str, Any]) -> None:
        held = samples.c.number == claim.number, samples.c.holder == self._presence.token
        connection.execute(samples.update().where(self._mine, *held), row)

    @property
    def _numbers(self) -> sa.Select[Any]:
        return sa.select(samples.c.number).where(self._mine)

    @contextmanager
    def _locked(self) -> Iterator[sa.Connection]:
        lot = self.lot
        try:
            with self._store.transaction() as connection:
                if lot.opened is None:
                    self._open(connection)
                self._lock(connection)
                yield connection
        except BaseException:
            self.lot = lot  # its opening was rolled back too
            raise
        self.saved_at = time.monotonic()

    def _lock(self, connection: sa.Connection) -> None:
        connection.execute(lots.update().where(lots.c.id == self.lot.id), {"changed": schema.utc_now()})

    def _open(self, connection: sa.Connection) -> None:
        for table in (studies, schema.units):
            if connection.execute(sa.select(table.c.id).where(table.c.id == self.lot.id)).first():
                raise InputError(f"{self.lot.id!r} is the ID of a run or a study. Give the lot another name.")
        lot = self.lot.model_copy(update={"opened": datetime.now().astimezone()})
        assert lot.opened is not None
        row = {
            **_lot_columns(lot),
            **{"id": lot.id, "id_folded": lot.id.casefold(), "part": lot.part, "simulated": lot.simulated},
            **dict.fromkeys(("opened", "changed"), schema.as_utc(lot.opened)),
            **{"decision": Decision.HOLD.value, "tested": 0, "failed": 0, "checked": 0},
            "limits": self._store.keep_part(connection, lot.limits),
        }
        schema.insert_if_absent(connection, lots, row)
        self._join(connection)

    def _join(self, connection: sa.Connection) -> None:
        self._lock(connection)
        stored = find_lot(self._store, connection, self.lot.id)
        assert stored is not None
        self.lot = continued(stored, self.lot)
        if self.lot != stored:
            connection.execute(lots.update().where(lots.c.id == stored.id), _lot_columns(self.lot))

    def _vacancies(self, connection: sa.Connection) -> list[Vacancy]:
        """This bench's unfinished parts, then a new place, then the parts left in other benches' sockets."""
        here = self._presence
        query = sa.select(samples).where(self._mine, samples.c.verdict.is_(None))
        own: list[Vacancy] = []
        others: list[Vacancy] = []
        for row in sorted(connection.execute(query), key=lambda row: row.number):
            if not here.sees_working(row.holder, row.computer, row.renewed):
                at_hand = row.serial is None or (row.computer, row.bench) == (here.computer, here.bench)
                (own if at_hand else others).append(Vacancy(row.number, row.serial))
        last = connection.scalar(sa.select(sa.func.max(samples.c.number)).where(self._mine)) or 0
        return [*own, *([Vacancy(last + 1)] if last < self.lot.plan.n else []), *others]

    def _automatic_serial(self, connection: sa.Connection, number: int) -> str:
        """The place's number, unless a part that was set aside or scanned has had that."""
        earlier = read_samples(self._store, connection, self._mine, samples.c.number == number)
        used = {attempt.record.serial for sample in earlier for attempt in sample.attempts}
        return next(
            serial
            for serial in (f"{number:04d}" + (f"-{turn}" if turn > 1 else "") for turn in count(1))
            if serial not in used and not connection.scalar(self._numbers.where(samples.c.serial == serial))
        )

    def _update(self, connection: sa.Connection, number: int, row: dict[str, Any]) -> bool:
        return bool(
            connection.execute(samples.update().where(self._mine, samples.c.number == number), row).rowcount
        )

    def _enter(self, connection: sa.Connection, claim: Claim, record: Record) -> None:
        why = {"purpose": claim.purpose.value, "reason": claim.reason}
        if not connection.execute(attempts.update().where(attempts.c.unit == record.id), why).rowcount:
            place = attempts.c.lot == self.lot.id, attempts.c.number == claim.number
            turn = connection.execute(sa.select(sa.func.count()).where(*place)).scalar_one() + 1
            row = {"unit": record.id, "lot": self.lot.id, "number": claim.number, "turn": turn}
            connection.execute(attempts.insert(), row | why)

    def _recount(self, connection: sa.Connection, number: int) -> Sample:
        (sample,) = read_samples(self._store, connection, self._mine, samples.c.number == number)
        if sample.verdict:
            counted = {"verdict": sample.verdict.value, "checked": sample.record.coverage.checked}
            self._update(connection, number, {**counted, "holder": None})
            tally, checked = self._tally(connection)
            totals = {"decision": tally.decision.value, "tested": tally.tested, "failed": tally.failed}
            connection.execute(lots.update().where(lots.c.id == self.lot.id), {**totals, "checked": checked})
        return sample

    def _tally(self, connection: sa.Connection) -> tuple[Tally, int]:
        """With the least coverage, as `LotRecord.coverages` takes it."""
        query = sa.select(samples.c.verdict, sa.func.count(), sa.func.min(samples.c.checked))
        rows = connection.execute(query.where(self._mine).group_by(samples.c.verdict)).all()
        least = {verdict: checked for verdict, _, checked in rows if verdict}
        tally = Tally.of(self.lot.plan, {verdict: number for verdict, number, _ in rows})
        return tally, least.get(UnitVerdict.PASS, min(least.values(), default=0))


def _lot_columns(lot: Lot) -> dict[str, object]:
    return {
        "lot": lot.model_dump_json(exclude={"limits"}),
        "supplier_folded": lot.supplier and lot.supplier.casefold(),
    }
