"""One level of overcurrent: where a good part has it, and which pulses may be given to look for it."""

import math
from dataclasses import dataclass

from procedures.analysis.hints import Window
from procedures.analysis.search import Span
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial, expected
from procedures.harness.wiring import CHARGING, DISCHARGING
from procedures.parts.model import Part
from procedures.results.slot import Slot
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.drive_choice import drive_for, resting_current
from procedures.stimulus.drives import Drive
from procedures.units import show

STEP_A = 1e-3
WIDTH_OVER_LIMIT = 1.15
AMPLE_OVERDRIVE = 1.2
_OVERDRIVE_UNDER_IIOV2 = 1.07  # any more, and the warming die may reach the second level
_SEARCHED_PAST_LIMIT = 1.5
_UNSTATED_OVER_IIOV1 = 2.0
_NEEDED_OVER_TYPICAL = 1.2


@dataclass(frozen=True)
class Flow:
    name: str
    threshold: str
    delay: str
    direction: int

    def waits_tcu(self, part: Part) -> bool:
        """Abnormal charge current does, in a part whose table has no tCHOC."""
        return self.direction == CHARGING and not part.first(self.delay)

    def delays(self, part: Part) -> Window:
        return expected(part, "tCU" if self.waits_tcu(part) else self.delay)

    def overdrive(self, part: Part) -> float:
        return (
            _OVERDRIVE_UNDER_IIOV2
            if self.direction == DISCHARGING and part.first("IIOV2")
            else AMPLE_OVERDRIVE
        )

    def drive(self, rig: Rig, part: Part) -> Drive | None:
        return drive_for(rig, self.direction, resting_current(part), WIDTH_OVER_LIMIT * self.delays(part)[1])

    def ceiling(self, part: Part, drive: Drive) -> float:
        """Heat may stop a search sooner."""
        if part.first(self.threshold):
            return min(drive.most, _SEARCHED_PAST_LIMIT * expected(part, self.threshold)[1])
        return min(drive.most, _UNSTATED_OVER_IIOV1 * expected(part, "IIOV1")[1])


DISCHARGE = Flow("discharge overcurrent", "IIOV1", "tIOV1", DISCHARGING)
CHARGE = Flow("charge overcurrent", "ICHOC", "tCHOC", CHARGING)


@dataclass(frozen=True)
class TripLevel:
    threshold: Slot
    delay: Slot
    bounds: Window  # where a good part trips
    delays: Window  # and how soon
    width_s: float  # outlasts a good part's delay
    longest_s: float  # for a slow part
    overdrive: float = AMPLE_OVERDRIVE  # at which its delay is timed
    timer_starts_at: Window | None = None  # a faster level's delay counts from the first level


def pulse_width(drive: Drive | None, delay_s: float, amps: float | None = None) -> float:
    width = WIDTH_OVER_LIMIT * delay_s + (drive.edge_s(amps or drive.rated_a) if drive else 0.0)
    return round(max(width, drive.pulses.shortest_s if drive and drive.pulses else 0.0), 5)


def longest_pulse(path: CurrentPath, level: TripLevel, amps: float, share_of_heat: float = 0.99) -> float:
    pulses = path.drive.pulses
    by_heat = path.rig.envelope.pulse_width(amps / math.sqrt(share_of_heat))
    return math.floor(1e5 * min(level.longest_s, by_heat, pulses.longest_s if pulses else math.inf)) / 1e5


def steps_of(path: CurrentPath, width_s: float) -> Span:
    return steps_up_to(path.drive, path.highest, width_s)


def steps_up_to(drive: Drive, highest: float, width_s: float) -> Span:
    return Span(0.0, min(highest, drive.reach(width_s)), max(STEP_A, drive.step))


def highest_current(part: Part, drive: Drive) -> float:
    """One range and one protection level for both directions, since each setting is slow."""
    return max(flow.ceiling(part, drive) for flow in (DISCHARGE, CHARGE))


def open_path(
    trial: Trial, flow: Flow, highest: float | None = None, width_s: float | None = None
) -> CurrentPath:
    drive = flow.drive(trial.rig, trial.part)
    assert drive is not None
    width_s = width_s or pulse_width(drive, flow.delays(trial.part)[1])
    return CurrentPath.open(trial, drive, highest or highest_current(trial.part, drive), width_s)


def lacks_reach(drive: Drive | None, part: Part, slot: Slot, width_s: float) -> str | None:
    assert drive is not None
    row = slot.row_in(part) or part.first(slot.symbol)
    needed = min(row.max or math.inf, _NEEDED_OVER_TYPICAL * row.nominal) if row else 0.0
    if drive.reach(width_s) >= needed:
        return None
    if needed > drive.most:
        return f"It needs {show(needed, 'A', 3)}, and the bench gives {show(drive.most, 'A', 3)}."
    if drive.pulses is None:
        return f"It needs pulses timed by the instrument: a steady {show(needed, 'A', 3)} overheats the part."
    return f"Pulses of {show(needed, 'A', 3)} for {show(width_s, 's', 3)} would overheat the part."
