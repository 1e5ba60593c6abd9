"""Reads microamperes as a mean, since a part may draw them in bursts, and once the capacitor has settled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import TypeGuard

from instruments.errors import ReplyError
from instruments.roles import Reading, Source
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial
from procedures.harness.unit_state import Bursts
from procedures.results.findings import Measured, allowed, bounded
from procedures.stimulus.sources import VDD_A, Level, median_of

LEAKAGE_A = 35e-9  # the most that a fixture is taken to leak, from VDD and VM together
SETTLING_S = 0.15  # before a reading counts. A part wakes, or powers down, within it
_RANGES = (10e-6, 100e-6, 1e-3, VDD_A)
_NEARLY_FULL = 0.9
BURST_OVER_MEAN = 100  # room on the range: an SMU that limits a burst starves the part
_WINDOW_S = 0.6  # longer than the time between two bursts
_LONGEST_USUAL_S, _LONGEST_S = 3.0, 20.0
_GOOD_ENOUGH = 0.02
_LEFT_OF_OFFSET = 0.2  # once it has been read and taken off: drift and noise
_OFFSET_LASTS_S = 120.0
_STANDARD_ERRORS, _BURSTS_MISSED = 2.0, 1.6
# Where bursts come nearly in step with the readings, few readings differ, and their spread says too little.
_LONG_RUN, _BURSTS_MISSED_IN_A_LONG_RUN = 24, 4.0
_MOST_BURSTS_A_READING = 12
_MOST_SETTLING_READINGS = 4
_READINGS_A_BATCH, _READING_S = 4, 0.2
_DITHER_S, _GOLDEN_RATIO = 0.1, 0.618


def lacks_ammeter(rig: Rig) -> str | None:
    if rig.vdd.spec.four_quadrant or rig.meter:
        return None
    return "It needs an SMU on VDD or a meter: a supply's readback cannot measure microamperes."


@dataclass(frozen=True)
class Ammeter:
    select: Callable[[float], None]
    read_long: Callable[[int], Sequence[Reading | None]]  # so many readings of about 0.2 s
    read_briefly: Callable[[], Reading | None] | None  # mostly between two bursts
    read_first: Callable[[], Reading | None]  # on a new range. An SMU's long one also zeroes it

    @classmethod
    def of_smu(cls, smu: Source) -> "Ammeter":
        return cls(
            smu.set_current_limit, smu.mean_currents, lambda: smu.read(precise=True).current, smu.mean_current
        )

    @classmethod
    def on_vdd(cls, rig: Rig) -> "Ammeter":
        if (meter := rig.meter) and not rig.vdd.spec.four_quadrant:
            briefly = meter.read_current_briefly if meter.reads_briefly else None
            return cls(meter.select_current, meter.read_currents, briefly, briefly or meter.read_current)
        return cls.of_smu(rig.vdd)


def select_highest_range(rig: Rig) -> None:
    if rig.meter and not rig.vdd.spec.four_quadrant:
        rig.meter.select_current(_RANGES[-1])


def power_through_ammeter(trial: Trial, volts: float) -> Level:
    rig = trial.rig
    select_highest_range(rig)
    vdd = Level(rig, rig.vdd)
    vdd.switch_on(volts, VDD_A)
    return vdd


def range_for_bursts(rig: Rig, mean: float) -> float:
    """A meter's shunt limits nothing, so it needs no such room."""
    peak = mean * (BURST_OVER_MEAN if rig.vdd.spec.four_quadrant else 2)
    return next((each for each in _RANGES[1:-1] if peak < each), _RANGES[-2])


class MeanCurrent:
    """`offset` is what the ammeter has read on this range with no current."""

    def __init__(self, rig: Rig, ammeter: Ammeter, full_scale: float, offset: Reading | None = None) -> None:
        self._rig, self._ammeter, self._offset = rig, ammeter, offset
        self._readings: list[Reading] = []
        self._began = rig.clock.now()
        self._between_bursts: float | None = None
        self._full_scale = full_scale
        ammeter.select(full_scale)
        self.is_on_scale = self._fits(ammeter.read_first()) or self._range_up()
        rig.wait(self._began + SETTLING_S - rig.clock.now(), "settling")

    def confirm(self, *, for_a_verdict: bool = False) -> None:
        """A verdict needs only that no burst was missed: `refine` reads on if the limit is near."""
        self._read_on(_WINDOW_S if self._ammeter.read_briefly else _LONGEST_USUAL_S)
        if brief := self._ammeter.read_briefly:
            self._between_bursts = median(each.value if (each := brief()) else math.inf for _ in range(3))
        while self._elapsed_s < _LONGEST_USUAL_S and not (for_a_verdict or self._is_good_enough()):
            self._read_on(_WINDOW_S / 2)

    def value(self) -> Measured:
        values, tolerance = self._settled_values(), median(each.tolerance for each in self._readings)
        offset = self._offset.value if self._offset else 0.0
        tolerance -= (1 - _LEFT_OF_OFFSET) * self._offset.tolerance if self._offset else 0.0
        terms = (
            bounded("Current reading", tolerance),
            allowed("Bursts, noise and settling", self._half_width()),
        )
        bursts = "The part draws it in bursts; this is their mean." if self._in_bursts() else None
        return Measured(fmean(values) - offset, terms, bursts)

    def refine(self) -> bool:
        if self._elapsed_s > _LONGEST_S or self._half_width() < self.value().terms[0].standard:
            return False
        self._read_on(min(self._elapsed_s, _LONGEST_S / 3))
        return True

    def bursts(self) -> Bursts | None:
        if not self._in_bursts() and self._one_burst() <= self._readings[-1].tolerance:
            return None
        return Bursts(self._in_bursts() or abs(self.value().value), _READING_S * self._one_burst())

    @property
    def _elapsed_s(self) -> float:
        return self._rig.clock.now() - self._began

    def _settled_values(self) -> list[float]:
        """The first readings of a long run are left to the capacitor."""
        settling = min(len(self._readings) // 5, _MOST_SETTLING_READINGS)
        return [each.value for each in self._readings[settling:]]

    def _in_bursts(self) -> float:
        """The part of the mean that comes in bursts, where a brief reading has shown that."""
        if self._between_bursts is None:
            return 0.0
        excess = abs(fmean(self._settled_values()) - self._between_bursts)
        return excess if excess > self._readings[-1].tolerance else 0.0

    def _half_width(self) -> float:
        values = self._settled_values()
        count, mean = len(values), fmean(values)
        spread = math.dist(values, [mean] * count) / math.sqrt(max(count - 1, 1) * count)
        # Where only one reading stands out, all may hold one burst, which the end of that reading has cut.
        ordered, burst = sorted(values), self._one_burst()
        if ordered[-2] - ordered[1] < burst / 2:
            burst = max(burst, self._in_bursts())
        missed = _BURSTS_MISSED if count < _LONG_RUN else _BURSTS_MISSED_IN_A_LONG_RUN
        return math.hypot(_STANDARD_ERRORS * spread, missed * burst / count)

    def _one_burst(self) -> float:
        """What it adds to a reading. Readings that all hold the same number of bursts do not show that."""
        values, in_bursts = self._settled_values(), self._in_bursts()
        quantum = max(values) - min(values)
        return quantum if quantum > in_bursts / _MOST_BURSTS_A_READING else in_bursts

    def _is_good_enough(self) -> bool:
        found = self.value()
        return self._half_width() <= max(_GOOD_ENOUGH * abs(found.value), 3 * found.terms[0].standard)

    def _read_on(self, seconds: float) -> None:
        while not self._read_for(seconds):
            if not self._range_up():
                raise ReplyError("The current rose past 3 mA while it was read.")

    def _range_up(self) -> bool:
        """A burst may overload a range that the mean fits. False if there is no higher one."""
        for self._full_scale in [each for each in _RANGES if each > self._full_scale]:
            self._ammeter.select(self._full_scale)
            self._readings, self._offset = [], None
            if self._fits(self._ammeter.read_first()):
                return True
        return False

    def _fits(self, reading: Reading | None) -> TypeGuard[Reading]:
        return reading is not None and abs(reading.value) <= _NEARLY_FULL * self._full_scale

    def _read_for(self, seconds: float) -> bool:
        """False on overload. Uneven gaps keep the batches from falling into step with the bursts."""
        ends = self._rig.clock.now() + seconds
        while True:
            for reading in self._ammeter.read_long(_READINGS_A_BATCH):
                if not self._fits(reading):
                    return False
                self._readings.append(reading)
            if self._rig.clock.now() >= ends:
                return True
            self._rig.wait(_DITHER_S * (len(self._readings) * _GOLDEN_RATIO % 1), "settling")


def recent_offset(rig: Rig, full_scale: float) -> Reading | None:
    """An ammeter's offset drifts slowly, so it serves the next units too."""
    read_at, offset = rig.ammeter_offsets.get(full_scale, (-math.inf, None))
    return offset if rig.clock.now() - read_at < _OFFSET_LASTS_S else None


def read_offset(rig: Rig, ammeter: Ammeter, full_scale: float) -> Reading | None:
    """With VDD at 0 V."""
    ammeter.select(full_scale)
    (offset,) = ammeter.read_long(1)
    select_highest_range(rig)
    if offset is None or abs(offset.value) > 1.5 * offset.tolerance:
        return None
    rig.ammeter_offsets[full_scale] = rig.clock.now(), offset
    return offset


def supply_current(trial: Trial) -> Measured | None:
    """The mean current into VDD, or None if it is 3 mA or more."""
    mean = MeanCurrent(trial.rig, Ammeter.on_vdd(trial.rig), range_for_bursts(trial.rig, 5e-6))
    if not mean.is_on_scale:
        return None
    mean.confirm()
    return mean.value()


def read_resistor(smu: Source) -> tuple[Measured, Measured] | None:
    """Its voltage, and its current, which has no bursts. None if that is 3 mA or more.

    The range is found from the top down: on too low a one an SMU starves the part, which changes its state.
    """
    smu.set_current_limit(_RANGES[-1])
    most = max(abs(look.value) + look.tolerance for look in (smu.read().current for _ in range(2)))
    for full_scale in (each for each in _RANGES if most < _NEARLY_FULL * each):
        smu.set_current_limit(full_scale)
        outputs = [smu.read(precise=True) for _ in range(4)][1:]
        # The looks may have caught a capacitor's current. At its limit the SMU reads only that limit.
        if abs(median(each.current.value for each in outputs)) < _NEARLY_FULL * full_scale:
            break
    else:
        return None
    volts, readings = (
        median_of([each.voltage for each in outputs], "Voltage reading"),
        [each.current for each in outputs],
    )
    values = [each.value for each in readings]
    if max(values) - min(values) > 3 * readings[0].tolerance + 0.05 * abs(median(values)):
        raise ReplyError(
            f"Current readings in a row disagree: {', '.join(f'{each:.5g}' for each in values)}."
        )
    terms = (
        bounded("Current reading", readings[0].tolerance),
        bounded("Noise and settling", max(values) - min(values)),
        bounded("Leakage of the fixture", LEAKAGE_A / 2 * abs(volts.value) / 3),
    )
    return volts, Measured(median(values), terms)
