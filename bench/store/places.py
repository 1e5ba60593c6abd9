"""Where a run counts: in a lot's sample or in a study. Entering it there may be repeated, or come late."""

from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict

from bench.store import schema
from bench.store.lot_schema import attempts, lots, samples
from bench.store.lots import lock_lot, read_samples, tally_of
from bench.store.records import Store
from bench.store.study_schema import study_runs
from procedures.record import Record
from procedures.verdict import UnitVerdict
from reports.lots.sample import Purpose, Sample
from reports.lots.sampling import SamplingPlan


class LotPlace(BaseModel):
    model_config = ConfigDict(frozen=True)

    kind: Literal["lot"] = "lot"
    lot: str
    plan: SamplingPlan
    number: int
    purpose: Purpose
    reason: str | None
    holder: str  # the station whose claim a run renews

    def enter(
        self, store: Store, connection: sa.Connection, record: Record, since: Record | None
    ) -> Sample | None:
        """Gives the sample whenever the run bears on its count."""
        lock_lot(connection, self.lot)
        store.write(connection, record, since)
        if since is None:
            self._list_attempt(connection, record)
        held = samples.update().where(self._here, samples.c.holder == self.holder)
        connection.execute(held, {"renewed": schema.store_time(connection)})
        bears = record.finished or record.verdict is UnitVerdict.FAIL or self.purpose is Purpose.DEAD
        return self._recount(store, connection) if bears else None

    @property
    def _here(self) -> sa.ColumnElement[bool]:
        return (samples.c.lot == self.lot) & (samples.c.number == self.number)

    def _list_attempt(self, connection: sa.Connection, record: Record) -> None:
        why = {"purpose": self.purpose.value, "reason": self.reason}
        if not connection.execute(attempts.update().where(attempts.c.unit == record.id), why).rowcount:
            place = attempts.c.lot == self.lot, attempts.c.number == self.number
            turn = connection.execute(sa.select(sa.func.count()).where(*place)).scalar_one() + 1
            row = {"unit": record.id, "lot": self.lot, "number": self.number, "turn": turn}
            connection.execute(attempts.insert(), row | why)

    def _recount(self, store: Store, connection: sa.Connection) -> Sample:
        (sample,) = read_samples(store, connection, self._here)
        if sample.verdict:
            counted = {"verdict": sample.verdict.value, "checked": sample.record.coverage.checked}
            connection.execute(samples.update().where(self._here), {**counted, "holder": None})
            tally, checked = tally_of(connection, self.lot, self.plan)
            totals = {"decision": tally.decision.value, "tested": tally.tested, "failed": tally.failed}
            connection.execute(lots.update().where(lots.c.id == self.lot), {**totals, "checked": checked})
        return sample


class StudyPlace(BaseModel):
    model_config = ConfigDict(frozen=True)

    kind: Literal["study"] = "study"
    study: str
    part: int
    ambient_c: float
    operator: int
    repeat: int

    def enter(self, store: Store, connection: sa.Connection, record: Record, since: Record | None) -> None:
        """The first run to finish here, and be confirmed off, counts. Any other is kept beside it."""
        place = self.model_dump(exclude={"kind"})
        schema.take_turn(connection, f"study {self.study}")
        store.write(connection, record, since)
        schema.insert_if_absent(connection, study_runs, {"unit": record.id, **place})
        counted = sa.select(study_runs.c.unit).filter_by(**place, counted=True)
        is_whole = record.finished and not record.unconfirmed_off
        if is_whole and connection.execute(counted).first() is None:
            connection.execute(study_runs.update().filter_by(unit=record.id).values(counted=True))


Place = LotPlace | StudyPlace
