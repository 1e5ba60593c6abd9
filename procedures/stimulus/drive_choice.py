"""Which drive a bench has for each direction of current, and at what current it rests."""

from instruments.roles import Source
from procedures.harness.rig import Rig
from procedures.harness.trial import expected
from procedures.harness.wiring import DISCHARGING
from procedures.parts.model import Part
from procedures.stimulus.drives import REST_A, Drive
from procedures.stimulus.load_drive import LoadDrive
from procedures.stimulus.supply_drive import SupplyDrive

_LEAST_REST_A = 0.02
_REST_UNDER_TRIP = 0.4


def resting_current(part: Part) -> float:
    """Well below every trip current."""
    lowest = min((expected(part, each)[0] for each in ("IIOV1", "ICHOC") if part.first(each)), default=1.0)
    return round(min(max(_REST_UNDER_TRIP * lowest, _LEAST_REST_A), REST_A), 3)


def path_source(rig: Rig, direction: int) -> Source | None:
    """With no supply of its own for the current path, a bench is wired as the datasheet draws it."""
    source = rig.supply or (rig.vdd if direction == DISCHARGING else rig.bias)
    is_smu = source is not None and source is not rig.supply and source.spec.four_quadrant
    return None if is_smu or (source is rig.vdd and rig.load is None) else source


def lacks_drive(rig: Rig, direction: int) -> str | None:
    if path_source(rig, direction):
        return None
    if direction != DISCHARGING and rig.bias is None:
        return "It needs a second source, to drive the charge current."
    if (
        rig.load is None
        and not (rig.vdd if direction == DISCHARGING else rig.bias or rig.vdd).spec.four_quadrant
    ):
        return "It needs an electronic load."
    return (
        "It needs a supply for the current path."
        if rig.load
        else "It needs a supply and an electronic load for the current path."
    )


def drive_for(rig: Rig, direction: int, rest_a: float = REST_A, width_s: float = 0.0) -> Drive | None:
    """A step that must last longer than any pulse of the instrument is a steady current."""
    source = path_source(rig, direction)
    if source is None:
        return None
    drive = (
        LoadDrive(rig, source, direction, rest_a, rig.load)
        if rig.load
        else SupplyDrive(rig, source, direction, rest_a)
    )
    if drive.pulses and width_s > drive.pulses.longest_s:
        drive.pulses = None
    return drive
