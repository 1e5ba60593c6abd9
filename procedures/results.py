"""Holds a finding against the part's limits."""

import math
from typing import Any, NamedTuple

from procedures.findings import Bracketed, Errored, Failed, Finding, Measured, Observed, Passed, Unmeasured
from procedures.part import Part, Row
from procedures.record import Method, Result
from procedures.symbols import SYMBOLS
from procedures.units import display_unit, show, show_uncertain
from procedures.verdict import Rule, Verdict, judge

_PLAIN_VERDICTS = {
    Failed: Verdict.FAIL,
    Observed: Verdict.INFO,
    Unmeasured: Verdict.NOT_MEASURED,
    Errored: Verdict.ERROR,
}


class Slot(NamedTuple):
    """A result that is declared before the run: a symbol, or a check's name, at a VDD."""

    symbol: str
    vdd: float | None = None

    @property
    def conditions(self) -> dict[str, float]:
        return {} if self.vdd is None else {"VDD": self.vdd}

    def row_in(self, part: Part) -> Row | None:
        """The row whose limits hold at these conditions."""
        return next((row for row in part.rows(self.symbol) if row.vdd == self.vdd), None)


def to_result(slot: Slot, finding: Finding, row: Row | None, method: Method, rule: Rule, meaning: str) -> Result:
    symbol = SYMBOLS.get(slot.symbol)
    unit = symbol.unit if symbol else None
    fields: dict[str, Any] = {"symbol": slot.symbol, "conditions": slot.conditions, "unit": unit}
    fields["meaning"] = symbol.meaning if symbol else meaning
    if row:
        fields |= {"min": row.min, "typ": row.typ, "max": row.max, "by_design": row.by_design}
    if isinstance(finding, Passed):
        return Result(**fields, verdict=Verdict.PASS, note=finding.note)
    if not isinstance(finding, Measured | Bracketed):
        return Result(**fields, verdict=_PLAIN_VERDICTS[type(finding)], reason=finding.reason)

    low, high = finding.low, finding.high
    if isinstance(finding, Measured) and not (finding.is_threshold and method is Method.LIMITS):
        fields |= {"value": finding.value, "uncertainty": finding.uncertainty, "budget": finding.terms}
    else:
        fields["bracket"] = tuple(end if math.isfinite(end) else None for end in (low, high))
    if isinstance(finding, Measured) and rule is Rule.SIMPLE:
        low = high = finding.value
    verdict = judge(low, high, fields.get("min"), fields.get("max"))
    explained = row and verdict in (Verdict.FAIL, Verdict.MARGINAL)
    reason = _explain(finding, row, verdict) if row and explained else None
    return Result(**fields, verdict=verdict, reason=reason, note=finding.note)


def _explain(finding: Measured | Bracketed, row: Row, verdict: Verdict) -> str:
    near_minimum = row.min is not None and finding.low <= row.min
    name, limit = ("minimum", row.min) if near_minimum else ("maximum", row.max)
    limit_text = f"the {name} of {show(limit or 0.0, row.unit)}"
    if isinstance(finding, Measured):
        factor, unit = display_unit(row.nominal, row.unit)
        value, uncertainty = show_uncertain(finding.value, finding.uncertainty, factor)
        found = f"{value} ± {uncertainty} {unit}"
        if verdict is Verdict.MARGINAL:
            return f"{found} is within its uncertainty of {limit_text}."
        return f"{found} is {'below' if near_minimum else 'above'} {limit_text}."
    ends = [f"{word} {show(end, row.unit)}" for word, end in _finite_ends(finding)]
    found = f"It lies {' and '.join(ends)}"
    if verdict is Verdict.MARGINAL:
        return f"{found}, and this bench cannot tell on which side of its limits."
    return f"{found}, outside {limit_text}."


def _finite_ends(finding: Bracketed) -> list[tuple[str, float]]:
    return [(word, end) for word, end in (("above", finding.low), ("below", finding.high)) if math.isfinite(end)]
