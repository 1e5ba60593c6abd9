"""Rigol DHO800 and DHO900 scopes, read at screen resolution.

Sources: the DHO800/DHO900 Programming Guide and the DHO800 data sheet; notes from a DHO804 in
`BenchMesh/benchmesh-app`. No source says whether it reports WAIT before the record ahead of the trigger is
full.
"""

from instruments import replies
from instruments.drivers.arming import PreTrigger
from instruments.drivers.preamble import Preamble
from instruments.drivers.rigol_ds1000z import RigolDs1000z
from instruments.model import Hookup, Model, all_alike, family
from instruments.roles import Capture
from instruments.specs import Accuracy, ScopeSpec

_SCREEN_POINTS = 1000
_OFFSET_REACH = ((1.0, 1e-3), (8.0, 0.1), (20.0, 0.5))  # volts of offset, and the finest scale that has it
_status = replies.word("TD", "WAIT", "RUN", "AUTO", "STOP")


class RigolDho800(RigolDs1000z):
    spec = ScopeSpec(timebase=Accuracy(50e-6, 0.0))  # 25 ppm, and five years of ageing
    horizontal_divisions = 10
    setup = (
        ":TIM:ROLL 0",  # else it rolls from 50 ms a division, and then takes no trigger
        ":TIM:MODE MAIN",
        ":TIM:DEL:ENAB OFF",
        ":TIM:HREF:MODE CENT",
        ":ACQ:TYPE NORM",
        ":TRIG:MODE EDGE",
        ":TRIG:COUP DC",
        ":TRIG:HOLD 8e-9",
        ":WAV:MODE NORM",
        ":WAV:FORM BYTE",
        ":WAV:STAR 1",
        f":WAV:STOP {_SCREEN_POINTS}",
    )

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._pre_trigger = PreTrigger(self._link.clock)

    def arm(self, capture: Capture) -> None:
        super().arm(capture)
        self._pre_trigger.restart(self._before_trigger_s)

    def _finest_scale(self, offset: float) -> float:
        return next((scale for reach, scale in _OFFSET_REACH if offset <= reach), 5.0)

    def _is_armed(self) -> bool:
        status = self._link.ask(":TRIG:STAT?", _status)
        return status in ("RUN", "WAIT") and self._pre_trigger.full_for() >= 0 and status == "WAIT"

    def _is_whole(self, codes: bytes, preamble: Preamble) -> bool:
        return len(codes) == _SCREEN_POINTS


MODELS = family(
    (
        Model(name, "Rigol", "scope", int(name[-1]), RigolDho800, rf"^RIGOL[^,]*, ?{name}S?,")
        for name in ("DHO804", "DHO802", "DHO814", "DHO812", "DHO914", "DHO924")
    ),
    all_alike,
)
