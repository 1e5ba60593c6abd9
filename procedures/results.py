"""Declares a result before the run, and holds a finding against its limits afterwards."""

import math
from typing import Any, NamedTuple

from procedures.findings import Bracketed, Errored, Failed, Finding, Measured, Observed, Passed, Unmeasured
from procedures.part import ROOM_C, Part, Row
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
    """The place of one result: a symbol, or a check's name, at a VDD."""

    symbol: str
    vdd: float | None = None

    def conditions(self, ambient_c: float = ROOM_C) -> dict[str, float]:
        vdd = {} if self.vdd is None else {"VDD": self.vdd}
        return vdd if ambient_c == ROOM_C else {**vdd, "TA": ambient_c}

    def row_in(self, part: Part, ambient_c: float = ROOM_C) -> Row | None:
        """The row whose limits hold at these conditions."""
        return next((row for row in part.at(ambient_c, self.symbol) if row.vdd == self.vdd), None)


def declare_row(slot: Slot, part: Part, ambient_c: float) -> Result:
    """A symbol's result with its limits, and nothing found yet."""
    symbol, row = SYMBOLS[slot.symbol], slot.row_in(part, ambient_c)
    limits = row.model_dump(include={"min", "typ", "max", "by_design"}) if row else {}
    return Result(
        symbol=symbol.name,
        conditions=slot.conditions(ambient_c),
        unit=symbol.unit,
        meaning=symbol.meaning,
        verdict=Verdict.ERROR,
        **limits,
    )


def to_result(declared: Result, finding: Finding, method: Method, rule: Rule) -> Result:
    if isinstance(finding, Passed):
        return declared.model_copy(update={"verdict": Verdict.PASS, "note": finding.note})
    if not isinstance(finding, Measured | Bracketed):
        return declared.model_copy(
            update={"verdict": _PLAIN_VERDICTS[type(finding)], "reason": finding.reason}
        )

    low, high = finding.low, finding.high
    if not low <= high or (isinstance(finding, Measured) and not math.isfinite(high - low)):
        return to_result(declared, Errored("The reading is not a number."), method, rule)
    found: dict[str, Any] = {"note": finding.note}
    if isinstance(finding, Measured) and not (finding.is_threshold and method is Method.LIMITS):
        found |= {"value": finding.value, "uncertainty": finding.uncertainty, "budget": finding.terms}
    else:
        found["bracket"] = tuple(end if math.isfinite(end) else None for end in (low, high))
    if isinstance(finding, Measured) and rule is Rule.SIMPLE:
        low = high = finding.value
    verdict = judge(low, high, declared.min, declared.max)
    reason = _explain(finding, declared, verdict) if verdict in (Verdict.FAIL, Verdict.MARGINAL) else None
    return declared.model_copy(update={**found, "verdict": verdict, "reason": reason})


def _explain(finding: Measured | Bracketed, limits: Result, verdict: Verdict) -> str:
    base = limits.unit or ""
    near_minimum = limits.min is not None and finding.low <= limits.min
    name, limit = ("minimum", limits.min) if near_minimum else ("maximum", limits.max)
    limit_text = f"the {name} of {show(limit or 0.0, base)}"
    if isinstance(finding, Measured):
        factor, unit = display_unit(
            max(abs(each or 0.0) for each in (limits.min, limits.typ, limits.max)), base
        )
        value, uncertainty = show_uncertain(finding.value, finding.uncertainty, factor)
        found = f"{value} ± {uncertainty} {unit}"
        if verdict is Verdict.MARGINAL:
            return f"{found} is within its uncertainty of {limit_text}."
        return f"{found} is {'below' if near_minimum else 'above'} {limit_text}."
    ends = (("above", finding.low), ("below", finding.high))
    found = "It lies " + " and ".join(f"{word} {show(end, base)}" for word, end in ends if math.isfinite(end))
    if verdict is Verdict.MARGINAL:
        return f"{found}, and this bench cannot tell on which side of {limit_text}."
    return f"{found}, which is {'below' if near_minimum else 'above'} {limit_text}."
