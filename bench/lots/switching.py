"""The switching rules of Z1.4, as advice: the severity is always the inspector's to give."""

from collections import deque
from collections.abc import Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from reports.lots.sampling import Severity

_IN_A_ROW = 5
_REJECTIONS_TO_TIGHTEN = 2
_REJECTIONS_TO_STOP = 5


class Advice(NamedTuple):
    severity: Severity | None  # None: stop taking lots by sampling
    text: str


def advise(supplier: str, lots: Sequence[tuple[Severity, bool]]) -> Advice | None:
    """`lots` has the severity of each decided lot and whether it was accepted, newest first."""
    if not lots:
        return None
    severity = lots[0][0]
    accepted = [accepted for _, accepted in takewhile(lambda lot: lot[0] is severity, lots)]
    recent = accepted[:_IN_A_ROW]
    if severity is Severity.NORMAL:
        record = f"Of the last {len(recent)} from {supplier}, {recent.count(False)} rejected"
        if recent.count(False) >= _REJECTIONS_TO_TIGHTEN:
            return Advice(Severity.TIGHTENED, f"{record}: switch to --severity tightened.")
        if _tightening_is_owed(lots):
            owed = f"Earlier lots from {supplier} called for tightened inspection"
            until = f"until {_IN_A_ROW} in a row are accepted under it"
            return Advice(Severity.TIGHTENED, f"{owed}, which holds {until}: switch to --severity tightened.")
        return Advice(Severity.NORMAL, f"{record}: stay with --severity normal.")
    if recent.count(True) == _IN_A_ROW:
        record = f"The last {_IN_A_ROW} from {supplier} were accepted under tightened inspection"
        return Advice(Severity.NORMAL, f"{record}: return to --severity normal.")
    if (rejected := accepted.count(False)) >= _REJECTIONS_TO_STOP:
        record = f"{rejected} lots from {supplier} were rejected under tightened inspection"
        return Advice(None, f"{record}: stop accepting by sampling until the supplier has acted.")
    return Advice(
        Severity.TIGHTENED,
        f"Stay with --severity tightened for {supplier} until {_IN_A_ROW} lots in a row are accepted.",
    )


def _tightening_is_owed(lots: Sequence[tuple[Severity, bool]]) -> bool:
    """Once it is called for, no number of lots under normal inspection makes up for it."""
    owed = False
    for severity, spell in groupby(reversed(lots), lambda lot: lot[0]):
        recent: deque[bool] = deque(maxlen=_IN_A_ROW)
        for _, accepted in spell:
            recent.append(accepted)
            if severity is Severity.NORMAL:
                owed |= recent.count(False) >= _REJECTIONS_TO_TIGHTEN
            elif recent.count(True) == _IN_A_ROW:
                owed = False
    return owed
