"""The part held in its overcurrent state by the bias alone, with the load out of the circuit."""

from procedures.biased import DISCHARGING, RELEASE_S, lacks_smu_bias
from procedures.current_path import OpensAtRest, path_wiring
from procedures.faults import NotReachedError
from procedures.overcurrent import DISCHARGE, Overcurrent, open_path
from procedures.part import Part
from procedures.rig import Rig
from procedures.slot import Slot
from procedures.sources import agreed
from procedures.trial import REST_VDD, Procedure, Trial, expected
from procedures.wiring import Connection

HOLD_V, HOLD_A = 2.0, 1e-3
_UNPLUGGED = frozenset({Connection.DISCHARGE, Connection.PROBES})  # both leak more than RVMS may carry


class Latched:
    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.holding = False
        self.latch()

    @classmethod
    def open(cls, trial: Trial) -> "Latched":
        """Goes on with the last procedure's latch if that still holds."""
        if isinstance(trial.setup, cls):
            trial.setup.latch()
            return trial.setup
        return cls(trial)

    def latch(self) -> None:
        trial = self._trial
        if not self.holding:
            self._trip()
            trial.rig.unplug(_UNPLUGGED)
            trial.setup, self.holding = self, True
        self.bias.switch_on(HOLD_V, HOLD_A)

    def releases_at(self, volts: float) -> bool:
        self.bias.go(volts)
        self._trial.rig.wait(2 * RELEASE_S, "dwell")
        self.holding = not agreed(self.bias.source.in_current_limit, "the bias")
        return not self.holding

    def _trip(self) -> None:
        trial = self._trial
        try:
            path = open_path(trial, DISCHARGE)
            path.set_corner(REST_VDD)
        except OpensAtRest:
            raise NotReachedError("The part opens at the resting current.") from None
        assert path.watcher is not None
        self.bias = path.watcher
        usual = DISCHARGE.width_s(trial.part, path.drive)
        ceiling = min(DISCHARGE.ceiling(trial.part, path.drive), path.drive.reach(usual))
        amps = min(1.02 * expected(trial.part, "IIOV1")[1], ceiling)
        longest = min(0.99 * trial.rig.envelope.pulse_width(amps), 10 * usual)
        if not (path.pulse(amps, usual) or path.pulse(ceiling, usual) or path.pulse(amps, longest)):
            raise NotReachedError("The part never went into overcurrent, where this is measured.")
        self.bias.switch_on(HOLD_V, HOLD_A)


class LatchedProcedure(Procedure):
    def __init__(self, part: Part, *slots: Slot) -> None:
        self.slots = slots
        self._trip = Overcurrent(part, DISCHARGE, REST_VDD)

    def lacks(self, rig: Rig, slot: Slot) -> str | None:
        lack = lacks_smu_bias(rig) or self._trip.lacks(rig, self._trip.slots[0])
        if lack is None and not (rig.load and rig.supply):
            return "It needs an electronic load and a supply for the current path."
        if lack is None and not all(map(rig.has_relay, _UNPLUGGED & path_wiring(rig, DISCHARGING))):
            return "It needs relays that take the load and the probes off while the part stays powered."
        return lack
