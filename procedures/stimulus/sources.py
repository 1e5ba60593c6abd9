"""Sets and reads sources, so that neither a slow output nor a single reply misleads."""

import math
import statistics
from collections.abc import Callable

from instruments.errors import ReplyError
from instruments.roles import Output, Reading, Source
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.rig import Rig
from procedures.results.findings import Measured, bounded
from procedures.results.record import Term

SIGNAL_A = 0.01  # the datasheet's limit for the bias
VDD_A = 3e-3  # no more than the datasheets' series resistor passes into a part that is the wrong way round
_MOST_LOOKS = 6
_SLOWEST_SUPPLY_S = 4.0
_LAST_STRETCH = 0.2  # of the time that it took to come within the slack


class Level:
    """A source's voltage. Each change returns once it has arrived."""

    def __init__(self, rig: Rig, source: Source) -> None:
        self.source = source
        self.volts = 0.0
        self.has_arrived = True  # False if VDD's supply never read what it was set to
        self.set_at = rig.clock.now()  # of the last change
        self._rig = rig

    def switch_on(self, volts: float, limit: float) -> None:
        """It may be on already."""
        before = self._rig.volts_of(self.source)
        self.limit_to(limit)
        self.source.set_voltage(volts)
        self.source.on()
        self._settle(-math.inf if before is None else before, volts)

    def limit_to(self, amps: float) -> None:
        """A supply that cannot limit so finely gets its lowest sound limit."""
        self.source.set_current_limit(
            amps if self.source.spec.four_quadrant else sound_limit(self.source, amps)
        )

    def go(self, volts: float) -> None:
        if volts != self.volts:
            self.source.set_voltage(volts)
            self._settle(self.volts, volts)

    def settling_s(self, volts: float) -> float:
        return self.source.spec.rise_s if volts > self.volts else self.source.spec.fall_s

    def _settle(self, before: float, volts: float) -> None:
        rig, spec = self._rig, self.source.spec
        specified_s = 0.0 if volts == before else spec.rise_s if volts > before else spec.fall_s
        is_falling = volts < before and not spec.four_quadrant
        held_s, self.set_at = rig.clock.now() - self.set_at, rig.clock.now()
        if is_falling and self.source is not rig.vdd and held_s > OLDEST_READING_S:
            # No reading is now from before the last change. A pull-down makes the fall far quicker.
            rig.wait_for(lambda: self._excess(volts) <= 1, specified_s, "settling")
        else:
            rig.wait(specified_s, "settling")
        self.volts = volts
        if self.source is rig.vdd and not spec.four_quadrant:  # the others may rightly stay in their limit
            self._await_arrival()

    def _await_arrival(self) -> None:
        """A supply charges its own capacitor at its current limit, which no specification allows for."""
        rig = self._rig
        arrived = rig.wait_for(lambda: abs(self._excess(self.volts)) <= 1, _SLOWEST_SUPPLY_S, "settling")
        self.has_arrived = arrived is not None
        rig.wait(_LAST_STRETCH * (arrived or 0.0), "settling")

    def _excess(self, volts: float) -> float:
        """Of the supply's reading, in multiples of what its accuracy allows."""
        spec = self.source.spec
        slack = spec.voltage_setting.at(volts) + spec.voltage_reading.at(volts)
        return (self.source.read().voltage.value - volts) / slack


def sound_limit(source: Source, amps: float) -> float:
    return max(amps, 2 * source.spec.current_setting.offset)


def agreed(look: Callable[[], bool | None], what: str, last: bool | None = None) -> bool:
    """Look until two answers in a row agree, so that no single reply decides. None is no answer."""
    for _ in range(_MOST_LOOKS):
        answer = look()
        if answer is not None and answer == last:
            return answer
        last = answer
    raise ReplyError(f"The readings of {what} do not settle.")


def read_thrice(source: Source) -> tuple[Measured, Measured]:
    """Voltage and current as the median of three, so that no single reply decides."""
    outputs: list[Output] = [source.read(precise=True) for _ in range(3)]
    return (
        median_of([output.voltage for output in outputs], "Voltage reading"),
        median_of([output.current for output in outputs], "Current reading"),
    )


def median_of(readings: list[Reading], source: str) -> Measured:
    values = [reading.value for reading in readings]
    tolerance = statistics.median(reading.tolerance for reading in readings)
    if max(values) - min(values) > 3 * tolerance + 0.02 * abs(statistics.median(values)):
        raise ReplyError(f"{source}s in a row disagree: {', '.join(f'{v:.5g}' for v in values)}.")
    # statistics.stdev works in exact fractions, which takes longer than a simulated reading.
    deviation = math.dist(values, [statistics.fmean(values)] * len(values)) / math.sqrt(len(values) - 1)
    noise = Term(source=f"Noise of the {source.lower()}", standard=deviation)
    return Measured(statistics.median(values), (bounded(source, tolerance), noise))
