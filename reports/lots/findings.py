"""What a lot shows beyond its decision. None of it changes the decision."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from procedures.part import Part
from procedures.record import Record
from procedures.verdict import UnitVerdict
from reports.lots.lookalikes import Lookalike, find_lookalikes
from reports.lots.record import LotRecord
from reports.lots.spread import Outlier, Shift, find_outliers, find_shifts, series_of


@dataclass(frozen=True)
class Findings:
    lookalikes: list[Lookalike] = field(default_factory=list)
    outliers: list[Outlier] = field(default_factory=list)
    shifts: list[Shift] = field(default_factory=list)
    earlier_lots: tuple[str, ...] = ()  # those that the lot was compared with
    advice: str | None = None  # on the severity of the supplier's next lot

    def summary(self) -> dict[str, Any]:
        return {
            "reads_like": [asdict(each) for each in self.lookalikes],
            "outliers": [
                {
                    "serial": each.serial,
                    **each.result.model_dump(include={"symbol", "conditions", "value", "unit"}),
                    "low": each.low,
                    "high": each.high,
                }
                for each in self.outliers
            ],
            "shifts": [
                {
                    **each.row.model_dump(include={"symbol", "conditions", "unit"}),
                    "median": each.median,
                    "earlier_median": each.earlier_median,
                    "sigmas": each.sigmas,
                }
                for each in self.shifts
            ],
            "compared_with": self.earlier_lots,
            "advice": self.advice,
        }


def examine(
    record: LotRecord,
    known: Iterable[Part] = (),
    earlier: Mapping[str, Sequence[Record]] | None = None,
    advice: str | None = None,
) -> Findings:
    """`earlier` has passed units of earlier lots of the part, by lot."""
    earlier = earlier or {}
    failed = [sample.record for sample in record.having(UnitVerdict.FAIL)]
    passed = series_of(sample.record for sample in record.having(UnitVerdict.PASS))
    return Findings(
        lookalikes=find_lookalikes(failed, record.tally.tested, known),
        outliers=find_outliers(passed),
        shifts=find_shifts(passed, series_of(unit for units in earlier.values() for unit in units)),
        earlier_lots=tuple(earlier),
        advice=advice,
    )
