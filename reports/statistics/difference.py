"""Whether two samples differ."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from scipy import special

from reports.statistics import ALPHA, Estimate
from reports.statistics.capability import deviation


class Difference(NamedTuple):
    shift: Estimate  # the second mean less the first
    p: float
    spread_ratio: Estimate | None  # the second deviation over the first


def difference(first: Sequence[float], second: Sequence[float]) -> Difference | None:
    """Welch's test, which does not take the spreads to be equal. None where neither has a spread."""
    one, other = deviation(first), deviation(second)
    if one is None or other is None or not (one or other):
        return None
    freedoms = len(first) - 1, len(second) - 1
    variances = one**2 / len(first), other**2 / len(second)
    error = math.sqrt(sum(variances))
    freedom = 1 / sum((each / error**2) ** 2 / df for each, df in zip(variances, freedoms, strict=True))
    shift = statistics.fmean(second) - statistics.fmean(first)
    margin = float(special.stdtrit(freedom, 1 - ALPHA / 2)) * error
    p = 2 * float(special.stdtr(freedom, -abs(shift) / error))
    ratio = None
    if one and other:
        ends = (math.sqrt(special.fdtri(*freedoms, tail)) for tail in (ALPHA / 2, 1 - ALPHA / 2))
        ratio = Estimate(other / one, *(other / one * end for end in ends))
    return Difference(Estimate(shift, shift - margin, shift + margin), p, ratio)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted for their number: among sixty rows, three would otherwise differ by chance."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, min((len(p_values) - rank) * p_values[index], 1.0))
        adjusted[index] = highest
    return adjusted
