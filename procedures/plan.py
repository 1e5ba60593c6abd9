"""Decides, before anything is powered, which tests run and which rows a bench cannot give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from procedures.errors import InputError, suggest
from procedures.harness.rig import Rig
from procedures.harness.trial import Procedure, Trial, expected, rest_vdd, slots_of
from procedures.harness.wiring import Connection, Wiring
from procedures.methods.behaviour_checks import (
    CHECKS,
    EarlyRelease,
    LoadRemoval,
    OverdischargeRecovery,
    ReverseCell,
    ReverseCharger,
    ZeroVoltCharging,
)
from procedures.methods.on_resistance import OnResistance
from procedures.methods.overcharge_overdischarge import VoltageProtection
from procedures.methods.overcurrent import Overcurrent
from procedures.methods.overcurrent_release import OvercurrentRelease, PullDownResistance
from procedures.methods.pull_up_and_diode import DiodeVoltage, PullUpResistance
from procedures.methods.sense_levels import ChargerDetection, SenseLevel, SensePullDown
from procedures.methods.short_circuit import FastLevel
from procedures.methods.supply_currents import OperatingCurrent, PowerDownCurrent
from procedures.methods.thermal_shutdown import ThermalShutdown
from procedures.parts.model import ROOM_C, Part
from procedures.parts.symbols import DELAY_OF_LEVEL, SYMBOLS, find_symbol
from procedures.results.record import Method, Result
from procedures.results.slot import Slot
from procedures.stimulus.biased import highest_vdd
from procedures.stimulus.trip_level import CHARGE, DISCHARGE, Flow
from procedures.stimulus.voltage_steps import OVERCHARGE, OVERDISCHARGE

DEFAULT_CORNERS = (3.0, 3.6, 4.2)
SIX_METHODS = ("VCU", "tCU", "VCL", "VDL", "tDL", "VDR", "IIOV1", "tIOV1", "ICHOC", "tCHOC", "IOPE", "IPDN")
_ALWAYS = ("ICHOC", "tCHOC")  # parts with their FETs inside have this, even where the table has no row for it
_STAND_ALONE = (OperatingCurrent, PowerDownCurrent, VoltageProtection, OnResistance, Overcurrent, SenseLevel)
_ORDER = {name: number for number, name in enumerate([*SYMBOLS, *CHECKS])}


@dataclass(frozen=True)
class Request:
    method: Method = Method.SEARCH
    only: tuple[str, ...] = ()
    corners: tuple[float, ...] = ()  # of VDD, for the overcurrent tests
    stress: bool = False
    ambient_c: float = ROOM_C
    stop_on_fail: bool = False


@dataclass(frozen=True)
class Plan:
    slots: dict[Slot, Result]  # as declared, in the order in which they are shown
    lacking: dict[Slot, str]
    procedures: tuple[Procedure, ...]  # in the order in which they run
    wanted: frozenset[Slot]  # what those measure, which may be more than is shown
    stop_on_fail: bool = False


def names_in(texts: Iterable[str]) -> tuple[str, ...]:
    """Symbols and checks as users write them, in their one spelling."""
    names = []
    for text in texts:
        check = text.strip().lower().replace("_", "-")
        if len(check) > 7 and check not in CHECKS and "-" in check:
            raise InputError(f"{text!r} is not a known check. {suggest(check, CHECKS)}")
        names.append(check if check in CHECKS else find_symbol(text).name)
    return tuple(names)


def make_plan(
    part: Part, rig: Rig, request: Request, extra: Sequence[Procedure] = (), failures: Sequence[Slot] = ()
) -> Plan:
    """`failures` are the first of each earlier unit that had one."""
    procedures = [*_all_procedures(part, rig, request), *extra]
    procedures.append(_NoMethod(part, procedures))
    owner = {slot: procedure for procedure in procedures for slot in procedure.slots}
    slots = [slot for slot, procedure in owner.items() if _is_asked_for(slot, procedure, part, request)]
    slots += [slot for each in extra for slot in each.slots if slot not in slots]
    for name in request.only:
        if not any(slot.symbol == name for slot in slots):
            raise InputError(f"{part.name} has no {name} row. `cellbench parts show` lists its rows.")

    def lack_of(slot: Slot) -> str | None:
        procedure = owner[slot]
        if (slot.vdd or 0.0) > highest_vdd(rig):
            return f"It needs {slot.vdd:g} V on VDD, and the bench stops at {highest_vdd(rig):g} V."
        lacks = (procedure.lacks(rig, slot), *(lack_of(need) for need in procedure.needs))
        return next((lack for lack in lacks if lack), None)

    lacking = {slot: lack for slot in slots if (lack := lack_of(slot))}
    for name in request.only:
        asked = [slot for slot in slots if slot.symbol == name]
        if all(slot in lacking for slot in asked):
            raise InputError(f"This bench cannot measure {name}. {lacking[asked[0]]} Leave it out of --only.")
    wanted = {slot for slot in slots if slot not in lacking}
    for procedure in reversed(procedures):
        if not wanted.isdisjoint(procedure.slots):
            wanted.update(procedure.needs, (slot for slot in procedure.gains_from if not lack_of(slot)))
    slots.sort(key=lambda slot: (_ORDER.get(slot.symbol, len(_ORDER)), slot.vdd or 0.0))
    running = tuple(procedure for procedure in procedures if not wanted.isdisjoint(procedure.slots))
    if request.stop_on_fail:
        running = _likeliest_failures_first(running, failures)
    running = _with_fewest_lead_changes(running, rig)
    declared = {slot: owner[slot].declare(slot, part, request.ambient_c) for slot in slots}
    return Plan(declared, lacking, running, frozenset(wanted), request.stop_on_fail)


def _likeliest_failures_first(
    procedures: tuple[Procedure, ...], failures: Sequence[Slot]
) -> tuple[Procedure, ...]:
    """What has failed on earlier units, then the six methods. Tests that build on others stay behind."""

    def rank(procedure: Procedure) -> tuple[int, bool]:
        is_main = isinstance(procedure, _STAND_ALONE) and not procedure.stresses
        is_free = is_main and not (procedure.needs or procedure.gains_from)
        return -sum(slot in procedure.slots for slot in failures) * is_free, not is_main

    return tuple(sorted(procedures, key=rank))


def _with_fewest_lead_changes(procedures: tuple[Procedure, ...], rig: Rig) -> tuple[Procedure, ...]:
    """Tests that share their hand-made leads run together, beginning with those that are in place."""
    groups: dict[Wiring | None, list[Procedure]] = {}
    last: list[Procedure] = []  # stress and custom tests, which may spoil the part for the others
    for procedure in procedures:
        wiring = procedure.wiring(rig)
        if wiring is None or procedure.stresses or last:
            last.append(procedure)
        else:
            groups.setdefault(_without_meter(rig.by_hand(wiring)), []).append(procedure)
    # The discharge wiring calibrates VDD for the charge wiring, and so goes before it.
    order = sorted(groups, key=lambda leads: Connection.CHARGE in (leads or ()) and not rig.smu_bias)
    in_place = _without_meter(rig.leads_in_place)
    first = order.index(in_place) if in_place in order else 0
    return (*(each for leads in order[first:] + order[:first] for each in groups[leads]), *last)


def _without_meter(leads: Wiring | None) -> Wiring | None:
    return leads and leads - {Connection.VOLTMETER, Connection.VM_METER}


def _is_asked_for(slot: Slot, procedure: Procedure, part: Part, request: Request) -> bool:
    if (
        slot.symbol in SYMBOLS
        and not part.first(slot.symbol)
        and (slot.symbol not in _ALWAYS or part.fets == "external")
    ):
        return False
    if isinstance(procedure, Overcurrent) and slot.vdd not in _corners(part, request, procedure.flow):
        return False
    return slot.symbol in request.only if request.only else request.stress or not procedure.stresses


def _stated_corners(part: Part, flow: Flow) -> list[float | None]:
    stated = [slot.vdd for symbol in (flow.threshold, flow.delay) for slot in slots_of(part, symbol)]
    return list(dict.fromkeys(stated)) or [rest_vdd(part)]


def _corners(part: Part, request: Request, flow: Flow) -> list[float | None]:
    if request.corners:
        return list(request.corners)
    stated = _stated_corners(part, flow)
    if request.method is Method.LIMITS:
        return stated
    at = {vdd or rest_vdd(part) for vdd in stated}
    others = (vdd for vdd in DEFAULT_CORNERS if vdd not in at and vdd < expected(part, "VCU")[1])
    return [*stated, *others]


def check_corners(part: Part, corners: Iterable[float]) -> None:
    lowest, highest = expected(part, "VDL")[0], expected(part, "VCU")[1]
    for vdd in corners:
        if not lowest < vdd < highest:
            raise InputError(
                f"{part.name} does not conduct at VDD {vdd:g} V. Stay between {lowest:g} and {highest:g} V."
            )


def _all_procedures(part: Part, rig: Rig, request: Request) -> Iterator[Procedure]:
    """Lowest energy first, grouped by wiring, and all that heat would spoil before any pulse."""
    yield from map(OperatingCurrent, slots_of(part, "IOPE"))
    yield from map(PowerDownCurrent, slots_of(part, "IPDN"))
    overcharge, overdischarge = (VoltageProtection(part, each) for each in (OVERCHARGE, OVERDISCHARGE))
    by_load, by_charger = (EarlyRelease(part, each) for each in (OVERCHARGE, OVERDISCHARGE))
    if part.kind == "controller":
        yield from (overcharge, by_load, overdischarge, by_charger, ZeroVoltCharging(part))
        yield from _controller_procedures(part)
        return
    if rig.smu_bias:
        yield from (overcharge, by_load, overdischarge, by_charger, ZeroVoltCharging(part))
        yield from (*_conducting_procedures(part), *_tripping_procedures(part, request))
    else:  # the load is set up during the two releases. A supply warms the part in charging it at 0 V
        yield from (overcharge, overdischarge, by_load, *_conducting_procedures(part), by_charger)
        yield from (*_tripping_procedures(part, request), ZeroVoltCharging(part))
    yield from _stress_procedures(part)


def _controller_procedures(part: Part) -> Iterator[Procedure]:
    yield from (
        SenseLevel(part, symbol)
        for symbol, delay in DELAY_OF_LEVEL.items()
        if part.first(symbol) or part.first(delay) or symbol == "VIOV1"
    )
    yield ChargerDetection(part)
    yield from (PullUpResistance(part, slot) for slot in slots_of(part, "RVMD"))
    yield from map(SensePullDown, slots_of(part, "RVMS"))
    yield OverdischargeRecovery(part)


def _conducting_procedures(part: Part) -> Iterator[Procedure]:
    yield from map(DiodeVoltage, slots_of(part, "VSD"))
    yield from map(OnResistance, slots_of(part, "RSS"))
    yield from (PullUpResistance(part, slot) for slot in slots_of(part, "RVMD"))
    yield OverdischargeRecovery(part)


def _tripping_procedures(part: Part, request: Request) -> Iterator[Procedure]:
    for flow in (CHARGE, DISCHARGE):
        # The stated corner goes first, and runs unasked where a faster level needs it.
        corners = [*_stated_corners(part, flow), *_corners(part, request, flow)]
        yield from (Overcurrent(part, flow, vdd) for vdd in dict.fromkeys(corners))
    if release := (*slots_of(part, "VRIOV1")[:1], *slots_of(part, "IROV1")[:1]):
        yield OvercurrentRelease(part, *release)
    yield from (PullDownResistance(part, slot) for slot in slots_of(part, "RVMS"))
    if part.overcurrent_release != "charger":
        yield LoadRemoval(part)


def _stress_procedures(part: Part) -> Iterator[Procedure]:
    yield from (FastLevel(part, slot) for symbol in ("IIOV2", "ISHORT") for slot in slots_of(part, symbol))
    if part.kind == "protector":  # only their datasheets promise these
        yield ReverseCharger(part)
        yield ReverseCell(part)
    if part.first("TSHD+"):
        yield ThermalShutdown(part)


class _NoMethod(Procedure):
    """Rows of the table that no method measures on this kind of part."""

    name = "no method"

    def __init__(self, part: Part, others: Iterable[Procedure]) -> None:
        taken = {slot.symbol for each in others for slot in each.slots}
        self.slots = tuple(
            slot for symbol in SYMBOLS if symbol not in taken for slot in slots_of(part, symbol)
        )
        self._kind = part.kind

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        return f"cellbench has no method for it on a {self._kind}."

    def run(self, trial: Trial) -> None:
        raise NotImplementedError  # never planned, since every bench lacks it
