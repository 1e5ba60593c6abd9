"""The part with VDD on it and a small bias on VM, which shows whether its FETs conduct."""

from instruments.errors import ReplyError
from instruments.roles import Load
from procedures.harness.aborts import MeasurementError, WiringError
from procedures.harness.lags import OLDEST_READING_S, PATIENCE_S
from procedures.harness.rig import Rig
from procedures.harness.trial import Trial, expected
from procedures.harness.wiring import CHARGING, DISCHARGING, PULL_DOWN_OHMS, Connection, Wiring
from procedures.parts.model import Part
from procedures.stimulus.diagnosis import diagnose_open, diagnose_short
from procedures.stimulus.sources import SIGNAL_A, VDD_A, Level, agreed
from procedures.stimulus.vdd_reading import calibrate_vdd, read_vdd
from procedures.stimulus.wirings import state_wiring

CLOSED_AGAIN = "The FETs opened, and closed again by themselves."
BIAS_V = 0.1
_UNDER_ANY_VCIOV = 0.04  # a controller may take more for a charger, and then stays in overcharge
PAST_DIODE_V = 1.1  # drives a body diode, as a load or a charger does, yet starts no power-down
_PAST_CHARGER_LEVEL_V = 1.6  # of a controller, which has no diode to limit it
LOWEST_VDD = 1.5
_POWER_DOWN_VDD = 2.0
AMPLE_OVERDRIVE_V = 0.2  # as the makers of controllers state it
_SEARCHED_PAST_LIMIT_V = 0.6
_SLOW_PART = 10  # how many times its longest delay a part is given before it "never trips"
_LONGEST_PATIENCE_S = 15.0
_BRIEFLY_S = 0.05
_CHARGING_ITSELF_S = 0.4  # a supply is in its limit until its own capacitor is full
_SHOWN_BY_THE_BIAS = "bias after a step of VDD"
_VDD_IS_HELD_DOWN = (
    "VDD does not reach its setting. A reversed part, or a load with swapped leads, conducts like a diode. "
    "Check both, and the leads of VDD."
)
_MOST_LOOKS = 4
_HUM_V = 0.02  # in a quick reading
_LOAD_AS_A_WIRE_A = 0.3  # far above the bias's limit, so that a load in series with it is fully on


def bias_v(part: Part) -> float:
    """On VM at rest. A bare controller's sense pin has none, as in its makers' test circuits."""
    if part.kind == "controller":
        return 0.0
    return _UNDER_ANY_VCIOV if part.fets == "external" else BIAS_V


def lacks_bias(rig: Rig) -> str | None:
    return None if rig.bias else "It needs a second source, for the 100 mV bias on VM."


def lacks_smu_bias(rig: Rig) -> str | None:
    return None if rig.smu_bias else "It needs an SMU as the bias source on VM."


def highest_vdd(rig: Rig) -> float:
    return min(rig.envelope.vdd[1], rig.vdd.spec.max_voltage)


def furthest_vdd(trial: Trial, threshold: str) -> float:
    """Where a search for VCU or VDL gives up: as far as the ratings allow."""
    return highest_vdd(trial.rig) if threshold == "VCU" else LOWEST_VDD


def power_down_vdd(part: Part) -> float:
    """The datasheets' 2 V, or less for a part that works there."""
    return max(min(_POWER_DOWN_VDD, round(expected(part, "VDL")[0] - 0.25, 1)), LOWEST_VDD)


def trip_attempts(trial: Trial, threshold: str, delay: str) -> list[tuple[float, float]]:
    """Levels ever further past VCU or VDL, each with the time that the part is given there."""
    sign = 1 if threshold == "VCU" else -1
    limit, longest_s = expected(trial.part, threshold)[sign > 0], expected(trial.part, delay)[1]
    patient_s = max(min(_SLOW_PART * longest_s, _LONGEST_PATIENCE_S), 2 * longest_s)
    room = sign * (furthest_vdd(trial, threshold) - limit)
    attempts = {room: 2 * longest_s, min(_SEARCHED_PAST_LIMIT_V, room): patient_s}
    attempts.setdefault(min(AMPLE_OVERDRIVE_V, room), 2 * longest_s)
    return [(round(limit + sign * past, 2), attempts[past]) for past in sorted(attempts)]


def lift_protection(rig: Rig, load: Load) -> None:
    """Where a source's limit bounds the current. A starved load overshoots, and would switch itself off."""
    load.protect(min(load.spec.max_current, rig.envelope.current))


def switch_bias_on(rig: Rig, bias: Level, volts: float) -> None:
    if rig.load and rig.supply is None and Connection.CHARGE in (rig.wiring or ()):
        lift_protection(rig, rig.load)
        rig.load.draw(min(_LOAD_AS_A_WIRE_A, rig.envelope.steady_current), _LOAD_AS_A_WIRE_A)
    bias.switch_on(volts, SIGNAL_A)


class BiasedPart:
    """Creating one wires the bench, checks it at low energy, and leaves the part in its normal condition.

    A `suspect` part may just have been destroyed, so the bench is not blamed for how it behaves.
    """

    def __init__(
        self, trial: Trial, direction: int, wiring: Wiring | None = None, *, suspect: bool = False
    ) -> None:
        rig = trial.rig
        assert rig.bias is not None
        self.trial, self.rig = trial, rig
        self.vdd, self.bias = Level(rig, rig.vdd), Level(rig, rig.bias)
        self.is_smu = rig.bias.spec.four_quadrant
        self.direction, self.rest_bias_v = direction, bias_v(trial.part)
        wiring = wiring or state_wiring(rig, trial.part, direction)
        self._leads = wiring - {Connection.PROBES}
        is_new = wiring != rig.wiring
        self._power_up(wiring, suspect=suspect)
        if not self.vdd.has_arrived:
            raise WiringError(_VDD_IS_HELD_DOWN)
        began = rig.clock.now()
        if not self.wait_until(True, self.lag_s and OLDEST_READING_S):
            read_vdd(rig, trial.rest_vdd)
            if not self._coax():
                self._diagnose_open(after_trip=suspect)
        elif is_new and self.lag_s:  # the current began with a source, so all of that time was the bench's
            rig.trip_lags[_SHOWN_BY_THE_BIAS].saw(rig.clock.now() - began)
        self._note_that_it_works()

    @property
    def lag_s(self) -> float:
        """How old an answer of `conducts` may be."""
        return 0.0 if self.is_smu else self.rig.trip_lags[_SHOWN_BY_THE_BIAS].oldest_s

    def point(self, direction: int) -> None:
        """Back to the datasheet's bias. Only an SMU can change its direction."""
        self.direction = direction
        self.bias_at(direction, self.rest_bias_v)
        self.bias.limit_to(self._limit_for(0.0))

    def bias_at(self, direction: int, volts: float) -> None:
        self.bias.go(self._signed(volts, direction))

    def conducts(self) -> bool:
        for _ in range(_MOST_LOOKS):
            if (seen := self.look()) is not None:
                return seen
        raise ReplyError("The bias shows the FETs neither on nor off.")

    def look(self) -> bool | None:
        """Whether the FETs conduct. None where voltage and current do not tell the same story."""
        if not self.is_smu:
            return agreed(self.bias.source.in_current_limit, "the bias")
        output = self.bias.source.read()
        volts, amps = abs(output.voltage.value / self.bias.volts), abs(output.current.value / SIGNAL_A)
        hum = _HUM_V / abs(self.bias.volts)
        is_on, is_off = amps > 0.9 and volts < 0.7 + hum, amps < 0.7 and volts > 0.9 - hum
        return is_on if is_on or is_off else None

    def wait_until(self, conducting: bool, seconds: float) -> bool:
        """False if the FETs are still not seen so after this long."""
        if self.rig.wait_for(lambda: self.look() == conducting, seconds) is not None:
            return True
        return self.is_smu and self.look() == conducting  # its one reading may have been garbled

    def is_after(self, conducting: bool, seconds: float) -> bool:
        """Whether the FETs are so once the time has passed, whatever they seem to be at first."""
        self.rig.wait(seconds + self.lag_s, "dwell")
        return self.conducts() == conducting

    def trip(self, threshold: str, delay: str) -> bool:
        """Take VDD past VCU or VDL, and further if need be. False if the part does not trip."""
        for volts, seconds in trip_attempts(self.trial, threshold, delay):
            self.vdd.go(volts)
            if self.wait_until(False, seconds + self.lag_s):
                self.require_polarity(CHARGING if threshold == "VCU" else DISCHARGING)
                return True
        return False

    def restore(self) -> None:
        """Bring the part back to its normal condition, and confirm it."""
        self.vdd.go(self.trial.rest_vdd)
        if not (self.wait_until(True, PATIENCE_S) or self._coax()):
            self._diagnose_open(after_trip=True)

    def require_polarity(self, blocked: int) -> None:
        """Once tripped, the body diode must block one direction: the wrong sign gives the wrong release."""
        check = (
            "bias polarity",
            self._leads & {Connection.BIAS, Connection.BIAS_REVERSED, Connection.CHARGE},
        )
        if check in self.rig.checked or blocked != self.direction:
            return
        if self.drives_current(self.direction, PAST_DIODE_V, 0.0):
            if self.conducts():
                raise MeasurementError(CLOSED_AGAIN)
            raise WiringError("The bias has the wrong sign. Swap its leads on VM and GND.")
        self.rig.checked.add(check)

    def drives_current(self, direction: int, volts: float, seconds: float) -> bool:
        """Act as a load or a charger of `volts`, until current flows or `seconds` have passed."""
        smu, source = self.is_smu, self.bias.source
        self.bias.limit_to(self._limit_for(volts))
        self.bias_at(direction, volts)
        self.rig.wait(0.0 if smu else _CHARGING_ITSELF_S + self.lag_s, "settling")
        flows = self.rig.wait_for(lambda: agreed(source.in_current_limit, "the bias"), seconds) is not None
        self._return_to_the_bias()
        return flows

    def nudge(self, direction: int, seconds: float) -> None:
        """Act for a while as a load or a charger."""
        volts = _PAST_CHARGER_LEVEL_V if self.rest_bias_v == 0 and direction == CHARGING else PAST_DIODE_V
        self.bias.limit_to(self._limit_for(volts))
        self.bias_at(direction, volts)
        self.rig.wait(seconds, "dwell")
        self._return_to_the_bias()

    def _return_to_the_bias(self) -> None:
        self.point(self.direction)
        self._await_a_fresh_reading()

    def _await_a_fresh_reading(self) -> None:
        """One that cannot be from before the last change of the bias."""
        self.rig.wait(self.bias.set_at + self.lag_s - self.rig.clock.now(), "settling")

    def _limit_for(self, volts: float) -> float:
        """A supply feeds the pull-down too."""
        return SIGNAL_A if self.is_smu else SIGNAL_A + 2 * volts / PULL_DOWN_OHMS

    def _diagnose_open(self, *, after_trip: bool) -> None:
        diagnose_open(self.trial, after_trip=after_trip)

    def _note_that_it_works(self) -> None:
        self.trial.unit.fets_work = True
        calibrate_vdd(self.trial, self.vdd)

    def _signed(self, volts: float, direction: int) -> float:
        return direction * volts if self.is_smu else volts

    def _power_up(self, wiring: Wiring, *, suspect: bool) -> None:
        unit = self.trial.unit
        self._bias_on(wiring, keep_vdd=not suspect)
        check = ("no bypass", self._leads)
        if not suspect and not (unit.fets_work and check in self.rig.checked):
            if self._is_shorted():
                diagnose_short(self.trial, lambda: self._is_shorted_anew(wiring))
            self.rig.checked.add(check)
        self.vdd.switch_on(self.trial.rest_vdd, VDD_A)

    def _bias_on(self, wiring: Wiring, *, keep_vdd: bool = False) -> None:
        self.trial.wire(wiring, keep_vdd=keep_vdd)
        switch_bias_on(self.rig, self.bias, self._signed(self.rest_bias_v, self.direction))

    def _is_shorted_anew(self, wiring: Wiring) -> bool:
        self._bias_on(wiring)
        return self._is_shorted()

    def _is_shorted(self) -> bool:
        """Without power the FETs are off."""
        self.vdd.switch_on(0.0, VDD_A)
        self._await_a_fresh_reading()
        return not self.wait_until(False, 2 * PATIENCE_S)

    def _coax(self) -> bool:
        """Every way back that the datasheet knows, gentlest first. True once the part conducts."""
        rest = self.trial.rest_vdd
        for vdd, seconds in (
            (rest, _BRIEFLY_S),
            *((each, PATIENCE_S / 2) for each in (rest, rest - 0.45, rest + 0.45, 0.0)),
        ):
            self.vdd.go(min(vdd, self.rig.envelope.vdd[1]))
            self.rig.wait(0.0 if vdd == rest else seconds, "dwell")
            self.vdd.go(rest)
            if self.is_smu or (self.direction == CHARGING and seconds > _BRIEFLY_S):
                self.nudge(CHARGING, seconds)  # also wakes a part at its first connection
            else:
                self.bias.source.pause()  # set to 0 V, it may still give more than counts as ground
                self.rig.wait(seconds + self.bias.source.spec.fall_s, "dwell")
                self.bias.switch_on(self.rest_bias_v, self._limit_for(0.0))
            self.rig.wait(0.0 if self.is_smu else self.lag_s, "settling")
            if self.wait_until(True, _BRIEFLY_S):
                return True
        return self._wake_by_the_reversed_bias()

    def _wake_by_the_reversed_bias(self) -> bool:
        """Relays can turn a supply round, to act as a charger, while VDD stays on."""
        rig, wiring = self.rig, self.rig.wiring or frozenset()
        leads = {Connection.BIAS, Connection.BIAS_REVERSED}
        if self.is_smu or Connection.BIAS not in wiring or not all(map(rig.has_relay, leads)):
            return False
        self.trial.wire(wiring ^ leads, keep_vdd=True)
        self.bias.switch_on(PAST_DIODE_V, self._limit_for(PAST_DIODE_V))
        rig.wait(PATIENCE_S / 2, "dwell")
        self.trial.wire(wiring, keep_vdd=True)
        self.vdd.switch_on(self.trial.rest_vdd, VDD_A)
        self.bias.switch_on(self.rest_bias_v, self._limit_for(0.0))
        return self.is_after(True, _BRIEFLY_S)
