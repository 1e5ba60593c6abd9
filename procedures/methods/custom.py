"""A custom procedure: a function that gets the same safety, verdicts and report as the built-in ones."""

import math
from collections.abc import Callable
from typing import NamedTuple

from procedures.errors import InputError
from procedures.harness.aborts import NotReachedError
from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, Trial
from procedures.harness.wiring import CHARGING, DISCHARGING, Connection
from procedures.methods.behaviour_checks import CHECKS
from procedures.parts.model import Part
from procedures.parts.symbols import HYSTERESES, SENSE_LEVELS, SYMBOLS
from procedures.results.decision_rule import Verdict
from procedures.results.findings import COVERAGE_FACTOR, Failed, Finding, Measured, Passed
from procedures.results.record import Result, Term
from procedures.results.slot import Slot
from procedures.stimulus.biased import BiasedPart
from procedures.stimulus.controller import powered
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.drive_choice import drive_for, resting_current
from procedures.stimulus.microamps import supply_current
from procedures.stimulus.sources import SIGNAL_A, VDD_A, agreed, read_thrice
from procedures.stimulus.vdd_reading import read_vdd
from procedures.stimulus.wirings import state_wiring


class Measurement(NamedTuple):
    value: float
    uncertainty: float  # expanded, about 95 %


class Controls:
    """The part starts in its normal condition at 3.6 V, with 100 mV at 10 mA on VM.

    A setting outside the part's ratings or the bench's ceilings is refused, and the result is `error`.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial, self._rig = trial, trial.rig
        self._biased: BiasedPart | None = None
        self._vdd = trial.rest_vdd
        self._part()

    def set_vdd(self, volts: float) -> None:
        """Returns once it has settled."""
        self._part().vdd.go(volts)
        self._vdd = volts

    def set_vm(self, volts: float, limit: float = SIGNAL_A) -> None:
        """Positive acts as a load, and negative, which needs an SMU, as a charger."""
        self._part().bias.switch_on(volts, limit)

    def wait(self, seconds: float) -> None:
        """On the bench's clock, so a dry run does not wait."""
        self._rig.wait(seconds, "dwell")

    def conducts(self) -> bool:
        """Whether the bias is in its current limit, as it is while the FETs pass its current."""
        part = self._part()
        if self._trial.part.kind == "controller":
            return part.is_after(True, 0.0)
        self._rig.wait(part.lag_s, "settling")
        return agreed(part.bias.source.in_current_limit, "the bias")

    def read_vdd(self) -> Measurement:
        return _plain(read_vdd(self._rig, self._part().vdd.volts))

    def read_vm(self) -> Measurement:
        return _plain(read_thrice(self._part().bias.source)[0])

    def read_vm_current(self) -> Measurement:
        """Into VM."""
        return _plain(read_thrice(self._part().bias.source)[1])

    def read_supply_current(self) -> Measurement:
        """Into VDD, once it has settled."""
        smu = self._part().vdd.source
        if not smu.spec.four_quadrant:
            raise NotReachedError("It needs an SMU on VDD.")
        current = supply_current(self._trial)
        smu.set_current_limit(VDD_A)
        if current is None:
            raise NotReachedError("The part draws 3 mA or more.")
        return _plain(current)

    def pulse(self, amps: float, seconds: float) -> bool:
        """One pulse at the present VDD: positive discharges, negative charges. True if the part tripped.

        The current path is another wiring, so the part is powered anew before and after a run of pulses.
        """
        direction = DISCHARGING if amps > 0 else CHARGING
        drive = drive_for(self._rig, direction, resting_current(self._trial.part))
        if self._trial.part.kind == "controller":
            raise NotReachedError("A controller has no FETs to pulse. Use set_vm.")
        if drive is None or abs(amps) > drive.most:
            raise NotReachedError(f"It needs a current path that gives {abs(amps):g} A.")
        self._biased = None
        path = CurrentPath.open(self._trial, drive, drive.most, seconds)
        path.set_corner(self._vdd)
        tripped = path.pulse(abs(amps), seconds).tripped
        path.require_current()
        return tripped

    def _part(self) -> BiasedPart:
        if self._biased is None:
            wiring = state_wiring(self._rig, self._trial.part, DISCHARGING) - {
                Connection.PROBES,
                Connection.GATE_PROBES,
            }
            self._biased = powered(self._trial, DISCHARGING, wiring)
            self._biased.vdd.go(self._vdd)
        return self._biased


def _plain(found: Measured) -> Measurement:
    return Measurement(found.value, found.uncertainty)


Function = Callable[[Controls], Measurement | bool]


class CustomProcedure(Procedure):
    def __init__(self, function: Function, declared: Result) -> None:
        self.name = declared.symbol
        self.slots = (Slot(declared.symbol),)
        self._function, self._declared = function, declared

    def declare(self, slot: Slot, part: Part, ambient_c: float) -> Result:
        return self._declared.model_copy(update={"conditions": slot.conditions(ambient_c)})

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return None if rig.bias else "It needs a second source, for the bias on VM."

    def run(self, trial: Trial) -> None:
        trial.rig.background.finish()
        trial.findings[self.slots[0]] = self._finding(self._function(Controls(trial)))

    def _finding(self, found: object) -> Finding:
        if self._declared.unit is None and isinstance(found, bool):
            return Passed() if found else Failed(f"This was not so: {self._declared.meaning or self.name}")
        if self._declared.unit is not None and isinstance(found, Measurement) and found.uncertainty > 0:
            stated = Term(source="As the procedure states it", standard=found.uncertainty / COVERAGE_FACTOR)
            return Measured(float(found.value), (stated,))
        wanted = (
            "True or False" if self._declared.unit is None else "a Measurement with an uncertainty above 0"
        )
        raise TypeError(f"The procedure {self.name} must return {wanted}, not {found!r}.")


def procedure(
    name: str,
    unit: str | None = None,
    *,
    min: float | None = None,
    typ: float | None = None,
    max: float | None = None,
) -> Callable[[Function], CustomProcedure]:
    """Makes a procedure of a function. With no `unit` it is a check, and returns True or False.

    The first line of the function's docstring describes the row in the report.
    """
    figures = [figure for figure in (min, typ, max) if figure is not None]
    # These became symbols after the first release, so a program may already use one as a name.
    taken = {*SYMBOLS, *CHECKS} - {*SENSE_LEVELS, *HYSTERESES}
    if not name.strip() or name.upper() in map(str.upper, taken):
        raise InputError(
            f"{name!r} cannot name a procedure of your own. Choose one that no datasheet row has."
        )
    if figures != sorted(figures) or not all(map(math.isfinite, figures)) or (figures and not unit):
        raise InputError(f"{name}: limits need a unit, and must be numbers with min <= typ <= max.")

    def make(function: Function) -> CustomProcedure:
        meaning = (function.__doc__ or "").strip().partition("\n")[0]
        limits = {"min": min, "typ": typ, "max": max}
        declared = Result(symbol=name, unit=unit or None, meaning=meaning, verdict=Verdict.ERROR)
        return CustomProcedure(function, declared.model_copy(update=limits))

    return make
