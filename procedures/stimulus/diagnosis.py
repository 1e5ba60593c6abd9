"""Tells a dead part from an empty socket or a bad lead, before anything is held against the part."""

from collections.abc import Callable
from typing import NoReturn

from procedures.harness.aborts import NoContactError, PartFault, ShortError, WiringError
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.trial import Trial, expected
from procedures.harness.wiring import Connection
from procedures.results.findings import Measured
from procedures.stimulus.microamps import LEAKAGE_A, lacks_ammeter, power_through_ammeter, supply_current
from procedures.stimulus.sources import SIGNAL_A, VDD_A, Level, agreed
from procedures.stimulus.wirings import ammeter_wiring

PRESENT_A = 3 * LEAKAGE_A
_PULL_UP_SEEN_A = 60e-9  # 0.3 V more across RVMD gives about a microampere
_MAY_BE_ASLEEP = " Some boards sleep after power-up until a charger comes, and need an SMU as the bias."
_SHORT = "SHORT: VM conducts to GND even with no power on VDD."


def require_part(trial: Trial, current: Measured | None) -> Measured:
    """A part that is the right way round draws microamperes in operation."""
    if current is None:
        raise NoContactError(
            "VDD draws 3 mA or more, as a reversed part or swapped leads do. Check both, and try again."
        )
    if current.high < -LEAKAGE_A:
        raise WiringError("The supply current reads negative. Swap the ammeter's leads.")
    if current.value - current.terms[0].standard < PRESENT_A:
        raise NoContactError(
            "VDD draws no current: the socket is empty, or a pin has no contact. Seat a part."
        )
    trial.unit.is_seated = True
    return current


def diagnose_short(trial: Trial, is_shorted: Callable[[], bool] | None = None) -> NoReturn:
    """VM conducts to GND although the part has no power. `is_shorted` powers the bench and looks again."""
    if trial.unit.fets_work:
        raise WiringError("Something bypasses the FETs. Check that no two negative terminals are joined.")
    needs_hands = is_shorted and trial.rig.by_hand(ammeter_wiring(trial.rig, Connection.BIAS)) is not None
    if needs_hands or lacks_ammeter(trial.rig) or trial.rig.bias is None:
        _check_the_empty_socket(trial, is_shorted)
    vdd, bias = _power(trial, Connection.BIAS)
    vdd.go(0.0)
    bias.go(0.1)
    if not _conducts(trial, bias):
        raise WiringError("Something bypassed the FETs. Check that no two negative terminals are joined.")
    raise PartFault(f"{_SHORT} The FET is shorted. If every part fails so, run doctor with the socket empty.")


def _check_the_empty_socket(trial: Trial, is_shorted: Callable[[], bool] | None) -> NoReturn:
    if is_shorted is None or not trial.rig.empty_the_socket():
        raise ShortError(f"{_SHORT} Run doctor with the socket empty, to tell the part from the fixture.")
    if is_shorted():
        raise ShortError(f"{_SHORT} It is still there with the socket empty, so it is in the fixture.")
    raise PartFault(f"{_SHORT} The short disappeared without the part, so the FET is shorted.")


def diagnose_open(trial: Trial, *, after_trip: bool = False) -> NoReturn:
    """No current flows between VM and GND although the part should be in its normal condition."""
    rig = trial.rig
    asleep = _MAY_BE_ASLEEP if trial.part.board and not rig.smu_bias else ""
    if trial.unit.fets_work and not after_trip:
        raise WiringError(
            f"No current flows through a part that conducted before.{asleep} Check the leads on VM and GND."
        )
    if lacks_ammeter(rig) or rig.bias is None:
        raise NoContactError(
            f"No current flows from VM to GND.{asleep} "
            "This bench cannot tell a dead part from an empty socket or a bad lead: check those."
        )
    connection, sign = (Connection.BIAS, -1) if rig.smu_bias else (Connection.BIAS_REVERSED, 1)
    vdd, bias = _power(trial, connection)
    bias.go(sign * 0.1)
    if _conducts(trial, bias):
        raise WiringError("The part conducts now, and did not before. Check the leads on VM, and the socket.")
    # In overdischarge RVMD joins VM to VDD, so a VM pin with contact shows in the supply current.
    vdd.go(min(2.0, expected(trial.part, "VDL")[0] - 0.2))
    rig.wait(3 * expected(trial.part, "tDL")[1], "dwell")
    before = supply_current(trial)
    bias.go(sign * 0.4)
    after = supply_current(trial)
    wander = max(each.terms[1].standard for each in (before, after)) if before and after else 0.0
    if before is None or after is None or after.value - before.value < max(_PULL_UP_SEEN_A, 2 * wander):
        raise NoContactError(
            "The part has power, but VM has no contact. Reseat it, and check the leads on VM."
        )
    raise PartFault("The part has power and contact, but no current flows from VM to GND: the FET is open.")


def _conducts(trial: Trial, bias: Level) -> bool:
    trial.rig.wait(PATIENCE_S / 2 if bias.source.spec.four_quadrant else 2 * OLDEST_READING_S, "dwell")
    return agreed(bias.source.in_current_limit, "the bias")


def _power(trial: Trial, connection: Connection) -> tuple[Level, Level]:
    rig = trial.rig
    assert rig.bias is not None
    trial.wire(ammeter_wiring(rig, connection))
    vdd = power_through_ammeter(trial, trial.rest_vdd)
    bias = Level(rig, rig.bias)
    bias.switch_on(0.0, SIGNAL_A)
    require_part(trial, supply_current(trial))
    vdd.limit_to(VDD_A)
    return vdd, bias
