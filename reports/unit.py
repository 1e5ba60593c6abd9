"""The report on one unit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from procedures.part import Row
from procedures.record import Method, Record, Result
from procedures.verdict import JUDGED, UnitVerdict, Verdict
from reports import formatting as fmt
from reports.budget import budget_of
from reports.limit_bar import limit_bar
from reports.page import render_page
from reports.unit_figures import sweep_figures, waveform_figures

_WORST_FIRST = (Verdict.FAIL, Verdict.ERROR, Verdict.MARGINAL)
_METHODS = {
    Method.SEARCH: "brackets each threshold, and ends on two adjacent steps",
    Method.STAIRCASE: "takes every step, as the datasheet describes",
    Method.LIMITS: "probes at the limits, so a threshold has a verdict and a bracket but no value",
}


class Explanation(NamedTuple):
    """One reason, and all the results that it holds for."""

    verdict: Verdict
    reason: str
    results: list[Result]


def render_unit(record: Record) -> str:
    """One HTML page that needs no other file. Write it as UTF-8."""
    measured = [result for result in record.results if result.verdict is not Verdict.NOT_MEASURED]
    counts = Counter(result.verdict for result in record.results)
    return render_page(
        "unit.html",
        record=record,
        simulated=record.simulated,
        headline=_headline(record, counts),
        tally=[(verdict, counts[verdict]) for verdict in Verdict if counts[verdict]],
        problems=_explanations(record.results, _WORST_FIRST),
        rows=[(result, limit_bar(result, measured)) for result in measured],
        not_measured=_explanations(record.results, [Verdict.NOT_MEASURED]),
        not_run=fmt.names_text(_limits_not_run(record), record.results),
        sweeps=sweep_figures(record),
        waveforms=waveform_figures(record),
        budgets=[budget_of(result) for result in measured if result.budget],
        method=_METHODS[record.method],
    )


def _headline(record: Record, counts: Counter[Verdict]) -> str:
    if record.verdict is UnitVerdict.FAIL:
        return f"{fmt.count_text(counts[Verdict.FAIL], 'result')} failed."
    if record.verdict is UnitVerdict.ERROR:
        return "The test could not be completed. This is not held against the part."
    if counts[Verdict.MARGINAL]:
        return f"{fmt.count_text(counts[Verdict.MARGINAL], 'result')} too close to a limit to call."
    if not JUDGED & counts.keys():
        return "No result was judged against a limit."
    return "Every result that was judged passed."


def _explanations(results: Sequence[Result], verdicts: Iterable[Verdict]) -> list[Explanation]:
    groups: defaultdict[tuple[Verdict, str], list[Result]] = defaultdict(list)
    for verdict in verdicts:
        for result in results:
            if result.verdict is verdict:
                groups[verdict, fmt.reason_text(result)].append(result)
    return [Explanation(verdict, reason, group) for (verdict, reason), group in groups.items()]


def _limits_not_run(record: Record) -> list[Row]:
    """The limits that no result speaks of, so that the page accounts for the whole coverage figure."""
    return [
        row
        for row in record.limits.in_test_order
        if row.has_limits
        and not any(
            result.symbol == row.symbol and row.conditions.items() <= result.conditions.items()
            for result in record.results
        )
    ]
