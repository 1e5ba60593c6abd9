"""The go/no-go pulses for a trip current: inside its limits by all that could make one answer wrongly."""

import math

from procedures.analysis.self_heating import SelfHeating
from procedures.stimulus.current_budget import drawn, overshoot
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.trip_level import TripLevel, steps_of

_SLOWNESS = 0.02  # how far past its threshold a slow comparator can outlast a pulse
_UNDER_THE_FIRST_TRIP = 1.08


def cold_at_least(path: CurrentPath, level: TripLevel, amps: float) -> float:
    """The lowest that the threshold of a part can be, which holds this setting."""
    setting, scatter = drawn(path, level.threshold.symbol, amps), path.trial.unit.current_scatter
    return setting.value / (1 + _SLOWNESS + scatter.worst(1.0)) - setting.uncertainty


def lower_gate(path: CurrentPath, level: TripLevel, width_s: float) -> float | None:
    """A part that holds it is above the minimum. None where there is no minimum."""
    row, span = path.trial.row(level.threshold), steps_of(path, width_s)
    if not (row and row.min):
        return None
    amps = span.nearest(row.min)
    while amps < span.stop - span.step and (least := cold_at_least(path, level, amps)) <= row.min:
        amps = span.nearest(amps + row.min - least + span.step)
    return amps


class UpperGate:
    """It needs the part's delay, since a pulse may heat the die until the last delay of its width."""

    def __init__(self, path: CurrentPath, level: TripLevel, heating: SelfHeating, delay_s: float) -> None:
        self._path, self._level, self._heating, self._delay_s = path, level, heating, delay_s

    def amps(self, first_trip_a: float, width_s: float) -> float:
        """A part that trips in it is below the maximum, and was timed at some overdrive."""
        row, span = self._path.trial.row(self._level.threshold), steps_of(self._path, width_s)
        amps = span.nearest(first_trip_a / _UNDER_THE_FIRST_TRIP)
        while row and row.max and amps > span.step and (most := self.cold_at_most(amps, width_s)) >= row.max:
            amps = span.nearest(min(amps * row.max / most, amps) - span.step)
        return amps

    def cold_at_most(self, amps: float, width_s: float) -> float:
        """The highest that the threshold of a part can be, which trips in such a pulse."""
        path, level = self._path, self._level
        heat = max(amps / self._heating.worst_fall(path.next_pulse(amps, width_s)) - amps, 0.0)
        scatter = path.trial.unit.current_scatter.worst(amps)
        setting = drawn(path, level.threshold.symbol, amps)
        return setting.high + math.hypot(heat, scatter, overshoot(path, level, amps, self._delay_s))
