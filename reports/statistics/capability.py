"""How much room a distribution has between its limits. The indices take the data to be normal."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from scipy import integrate, special, stats

from reports.statistics import ALPHA, Estimate

_Z = statistics.NormalDist().inv_cdf(1 - ALPHA / 2)


class Capability(NamedTuple):
    """Pp and Ppk from the overall deviation; Cp and Cpk from one within subgroups."""

    potential: Estimate | None  # needs both limits
    actual: Estimate


def capability(
    values: Sequence[float], low: float | None, high: float | None, within_sd: float | None = None
) -> Capability | None:
    """With bounds after Chou (1990) and Bissell (1990). None without a limit, or without any spread."""
    count = len(values)
    if count < 2 or (low is None and high is None):
        return None
    mean, sd = statistics.fmean(values), within_sd or deviation(values)
    if not sd:
        return None
    room = min(math.inf if high is None else high - mean, math.inf if low is None else mean - low)
    index = room / (3 * sd)
    margin = _Z * math.sqrt(1 / (9 * count) + index**2 / (2 * (count - 1)))
    actual = Estimate(index, index - margin, index + margin)
    if low is None or high is None:
        return Capability(None, actual)
    index = (high - low) / (6 * sd)
    shares = (special.chdtri(count - 1, tail) / (count - 1) for tail in (1 - ALPHA / 2, ALPHA / 2))
    return Capability(Estimate(index, *(index * math.sqrt(share) for share in shares)), actual)


def deviation(values: Sequence[float]) -> float | None:
    """With n - 1. What is only the rounding of floats counts as none, or it would give an index of 1e12."""
    if len(values) < 2:
        return None
    sd = statistics.stdev(values)
    return sd if sd > 1e-12 * max(map(abs, values)) else 0.0


def pooled_sd(subgroups: Sequence[Sequence[float]]) -> float:
    """Within subgroups, without bias: the pooled deviation over c4."""
    freedom = sum(len(each) - 1 for each in subgroups)
    pooled = math.sqrt(sum((len(each) - 1) * statistics.variance(each) for each in subgroups) / freedom)
    c4 = math.sqrt(2 / freedom) * math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2))
    return pooled / c4


def range_sd(subgroups: Sequence[Sequence[float]]) -> float:
    """Within subgroups: the mean range over d2, which is rounded as the printed tables have it."""

    def d2(size: int) -> float:
        area, _ = integrate.quad(lambda z: 1 - special.ndtr(z) ** size - special.ndtr(-z) ** size, -10, 10)
        return round(float(area), 3)

    return statistics.fmean((max(each) - min(each)) / d2(len(each)) for each in subgroups)


def normality_p(values: Sequence[float]) -> float | None:
    """Shapiro-Wilk. None where there is too little to test."""
    sd = deviation(values)
    if len(values) < 3 or not sd:
        return None
    mean = statistics.fmean(values)
    return float(stats.shapiro([(value - mean) / sd for value in values[:5000]]).pvalue)
