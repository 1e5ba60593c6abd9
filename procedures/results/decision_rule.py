"""The decision rules."""

from collections.abc import Iterable
from enum import StrEnum


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    MARGINAL = "marginal"
    INFO = "info"
    NOT_MEASURED = "not_measured"
    ERROR = "error"


class UnitVerdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    ERROR = "error"


class Rule(StrEnum):
    GUARDED = "guarded"
    SIMPLE = "simple"

    @property
    def description(self) -> str:
        if self is Rule.SIMPLE:
            return (
                "Simple acceptance (ILAC-G8, no guard band): a value on or inside its limits passes, "
                "and any other fails, whatever its uncertainty."
            )
        return (
            "Guard band equal to the expanded uncertainty (ILAC-G8): a result passes or fails only if it is "
            "inside or outside its limits by more than its uncertainty, and is marginal otherwise."
        )


JUDGED = frozenset({Verdict.PASS, Verdict.FAIL, Verdict.MARGINAL})


def judge(low: float, high: float, minimum: float | None, maximum: float | None) -> Verdict:
    """The verdict on a true value that lies between `low` and `high`."""
    if minimum is None and maximum is None:
        return Verdict.INFO
    if (minimum is not None and high < minimum) or (maximum is not None and low > maximum):
        return Verdict.FAIL
    above_minimum = minimum is None or low > minimum
    below_maximum = maximum is None or high < maximum
    return Verdict.PASS if low == high or (above_minimum and below_maximum) else Verdict.MARGINAL


def judge_unit(verdicts: Iterable[Verdict]) -> UnitVerdict:
    found = set(verdicts)
    if Verdict.FAIL in found:
        return UnitVerdict.FAIL
    if Verdict.ERROR in found:
        return UnitVerdict.ERROR
    if Verdict.MARGINAL in found or Verdict.PASS not in found:
        return UnitVerdict.INCONCLUSIVE
    return UnitVerdict.PASS


def span_of_limits(lowest: float | None, highest: float | None) -> tuple[float, float]:
    """A row with one limit is taken to run from zero, or to twice its minimum."""
    return lowest or 0.0, highest or 2 * (lowest or 0.0)
