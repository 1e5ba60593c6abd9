"""How much a part's answers scatter from probe to probe, as a weight on each size from none upwards.

One search cannot show that a part repeats exactly, but all searches of one unit can. So each starts from
what the earlier ones of its kind have shown.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Above 95 %, since a value near a limit is looked at again and again, and each look is a chance to err.
CONFIDENCE = 0.99
_TIMES_USUAL = np.array([0, 0.05, 0.12, 0.22, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 6])
_UNTESTED = np.array([25, 4, 5, 6, 8, 9, 9, 9, 8, 7, 6, 3, 1]) / 100
_WORST_OVER_USUAL = 10
_OPEN_MIND = 0.04  # the weight left to the next comparator or timer being unlike the last


@dataclass
class Scatter:
    usual: float  # rms, in the level's unit or as a share of it
    is_share: bool
    weights: Array = field(default_factory=_UNTESTED.copy)
    learned_from: str | None = None  # the symbol
    _symbol: str | None = None

    def sizes(self, level: float) -> Array:
        sizes: Array = _TIMES_USUAL * self._usual_at(level)
        return sizes

    def worst(self, level: float) -> float:
        """How far from the 50 % point a single probe can still give the wrong answer."""
        return _WORST_OVER_USUAL * self._usual_at(level)

    def _usual_at(self, level: float) -> float:
        return self.usual * (abs(level) if self.is_share else 1.0)

    @property
    def is_seen(self) -> bool:
        """False for a part that repeats exactly, or as good as."""
        return quantile(_TIMES_USUAL, self.weights, 0.5) > float(_TIMES_USUAL[1])

    def known(self, level: float) -> float:
        """Its likely size, once a search has shown that the part scatters. Else 0."""
        return quantile(self.sizes(level), self.weights, 0.5) if self.learned_from and self.is_seen else 0.0

    def turn_to(self, symbol: str) -> None:
        """Before it is used for this symbol. What one corner has shown is true of the next."""
        if symbol != self._symbol:
            self.weights = (1 - _OPEN_MIND) * self.weights + _OPEN_MIND * _UNTESTED
        self._symbol = symbol

    def learn(self, weights: Array) -> None:
        self.weights, self.learned_from = weights, self._symbol


def below(z: Array) -> Array:
    """The normal distribution function, to 1 %. Its tails are a little heavier, as real ones are."""
    share: Array = 0.5 + 0.5 * np.tanh(0.851 * z)
    return share


def quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    passed = np.cumsum(weights[order])
    return float(values[order[min(np.searchsorted(passed, share * passed[-1]), len(order) - 1)]])
