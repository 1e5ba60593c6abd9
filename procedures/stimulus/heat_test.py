"""Shows how far its own pulses have moved a trip current: by longer pulses, and by cooler ones."""

from collections.abc import Callable, Sequence
from itertools import cycle
from statistics import median

from procedures.analysis.self_heating import Pulse, SelfHeating, typical
from procedures.analysis.threshold import Threshold
from procedures.stimulus.current_budget import drawn
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.trip_level import TripLevel, longest_pulse, steps_of

COOLING_S = 3.0
_LONG_OVER_DELAY = 2.5
_STEADY_LONG_S = 2.0
_WARM_K = 6.0
_NEAR = 0.25  # of the threshold: pulses further off say nothing of the heat
_UNEXPLAINED = 5  # longer pulses that all trip, ever lower

Give = Callable[[float, float, float], Pulse]  # a height and a width, after a rest


class HeatTest:
    def __init__(
        self, path: CurrentPath, level: TripLevel, heating: SelfHeating, delay_s: float, give: Give
    ) -> None:
        self.pulses: list[Pulse] = []  # of another length than the search's, or after another rest
        self._path, self._level, self._heating = path, level, heating
        self._delay_s, self._give = delay_s, give

    def run(
        self, seen: Threshold, searched: Sequence[Pulse], short_s: float, most: int, *, fully: bool = False
    ) -> float | None:
        """Unless `fully`, only until the heat is lost in the rest of U.

        Returns the lowest of the longer pulses, if they have all tripped so low that no heat explains it.
        """
        path, heating, reference = self._path, self._heating, typical(searched[-seen.probes :])
        enough = max(seen.half_width, drawn(path, self._level.threshold.symbol, seen.level).uncertainty)
        long_s = self._long_s(seen.level, short_s)
        is_warm = median(reference.stored.tolist()) > _WARM_K
        kinds = [(long_s, 0.0)] * (long_s > 1.25 * short_s)
        kinds += [(short_s, 2 * COOLING_S)] * (is_warm or not kinds)
        near = [each for each in searched if abs(each.amps - seen.level) < _NEAR * seen.level]
        heating.weigh([*self.pulses, *near], seen, reference, anew=True)
        for _, (width_s, rest_s) in zip(range(most), cycle(kinds)):
            hotter, span = not rest_s, steps_of(path, width_s)
            coming = path.next_pulse(seen.level, width_s, rest_s)
            amps = heating.telling_level(coming, seen, reference, hotter=hotter)
            if not self.pulses:  # just past the threshold, one pulse can show that there is no effect
                amps = seen.level + (-1 if hotter else 1) * (seen.half_width + span.step / 2)
            self.pulses.append(self._give(span.nearest(amps), width_s, rest_s))
            heating.weigh(self.pulses[-1:], seen, reference)
            if heating.correction(reference).half_width * seen.level <= (0.0 if fully else enough):
                return None
        longer = [each for each in self.pulses if each.width_s > reference.width_s]
        is_unexplained = len(longer) >= _UNEXPLAINED and all(each.tripped for each in longer)
        return min(each.amps for each in longer) if is_unexplained else None

    def _long_s(self, amps: float, short_s: float) -> float:
        if not self._path.drive.pulses:
            return _STEADY_LONG_S
        outlasts_the_limit = self._level.width_s if self._level.timer_starts_at is None else 0.0
        wanted = max(_LONG_OVER_DELAY * self._delay_s, outlasts_the_limit, 1.5 * short_s)
        return min(round(wanted, 5), longest_pulse(self._path, self._level, 1.02 * amps))
