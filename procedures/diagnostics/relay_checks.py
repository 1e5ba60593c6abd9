"""With a resistor from VM to GND: that each relay makes its connection, and breaks it.

A board reads back its coils, not its contacts, so each is shown by a signal that passes through it.
"""

from collections.abc import Callable, Iterator
from functools import partial

from instruments.roles import Load, Meter, Scope, Source
from procedures.diagnostics.check import Check, rows_through
from procedures.diagnostics.scope_checks import HIGH_V, LOW_V, capture_of_step
from procedures.harness.aborts import NotReachedError, WiringError
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.trial import Trial
from procedures.harness.wiring import CHARGING, DISCHARGING, Connection
from procedures.stimulus.drive_choice import path_source
from procedures.stimulus.drives import CHECK_A, REST_A
from procedures.stimulus.sources import VDD_A, Level, sound_limit

_BIAS_V, _BIAS_A = 0.8, (0.05, 0.2)
_THROUGH_METER_A, _METER_RANGE_A = 0.03, 0.1
_SETTLED_S = 2 * OLDEST_READING_S

# The other connections that it takes, and what powers the bench and says whether the signal passes.
Witness = tuple[set[Connection], Callable[[], bool]]


class RelayChecks:
    def __init__(self, trial: Trial, ohms: float) -> None:
        self._trial, self._rig, self._ohms = trial, trial.rig, ohms

    def __iter__(self) -> Iterator[Check]:
        for each in filter(self._rig.has_relay, Connection):
            yield Check(f"Relay, {each}", partial(self._check, each), rows_through(self._rig, each))

    def _check(self, connection: Connection) -> str:
        rig, witness = self._rig, self._witness(connection)
        if witness is None:
            for wiring in ({connection}, set()):
                self._trial.wire(frozenset(wiring))
            raise NotReachedError(
                "The board switches it, but no signal through a resistor shows its contact."
            )
        others, passes = witness
        if not rig.has_relay(Connection.VDD) or connection is not Connection.VDD:
            feeds_vdd = {Connection.AMMETER, Connection.VDD_PULSE} & {connection, *others}
            others = others if feeds_vdd else others | {Connection.VDD}
        self._trial.wire(frozenset(others | {connection}))
        if not passes():
            raise WiringError(
                "Nothing passes it when it is closed. Check its number in [relays], and its leads."
            )
        self._trial.wire(frozenset(others))
        if passes():
            raise WiringError(
                "A signal passes it when it is open. Look for a stuck contact, or a lead past it."
            )
        return "It makes and breaks."

    def _witness(self, connection: Connection) -> Witness | None:
        rig = self._rig
        match connection:
            case Connection.BIAS | Connection.BIAS_REVERSED if rig.bias:
                return set(), partial(self._bias_flows, rig.bias)
            case Connection.DISCHARGE | Connection.CHARGE:
                source = path_source(rig, CHARGING if connection is Connection.CHARGE else DISCHARGING)
                return (set(), partial(self._path_flows, source)) if source else None
            case Connection.VDD_PULSE if rig.load and rig.has_relay(Connection.VDD):
                return set(), partial(self._path_flows, rig.vdd)
            case Connection.VOLTMETER if rig.meter:
                return set(), partial(self._meter_follows_vdd, rig.meter)
            case Connection.VDD if rig.meter and rig.has_relay(Connection.VOLTMETER):
                return {Connection.VOLTMETER}, partial(self._meter_follows_vdd, rig.meter)
            case Connection.PROBES if rig.scope:
                return set(), partial(self._scope_follows_vdd, rig.scope)
            case Connection.VM_METER if rig.meter and rig.bias and rig.has_relay(Connection.BIAS):
                return {Connection.BIAS}, partial(self._meter_follows_vm, rig.meter, rig.bias)
            case Connection.AMMETER if rig.meter and rig.load and rig.has_relay(Connection.VDD_PULSE):
                return {Connection.VDD_PULSE}, partial(self._meter_carries, rig.meter, rig.load)
        return None

    def _bias_flows(self, source: Source) -> bool:
        limit = sound_limit(source, _BIAS_A[0])
        Level(self._rig, source).switch_on(_BIAS_V, limit)
        return self._settled_amps(source) > limit / 2

    def _path_flows(self, source: Source) -> bool:
        amps = sound_limit(source, REST_A)
        if self._rig.load:
            self._rig.load.draw(amps, CHECK_A)
        Level(self._rig, source).switch_on(2.0, CHECK_A if self._rig.load else amps)
        return self._settled_amps(source) > amps / 2

    def _settled_amps(self, source: Source) -> float:
        self._rig.wait(_SETTLED_S, "settling")
        return sorted(source.read().current.value for _ in range(3))[1]

    def _meter_follows_vdd(self, meter: Meter) -> bool:
        """At two levels, since an open input may rest at any one."""
        vdd, errors = Level(self._rig, self._rig.vdd), []
        for volts in (LOW_V, HIGH_V):
            vdd.switch_on(volts, VDD_A)
            errors.append(abs(meter.read_voltage().value - volts))
        return max(errors) < 0.2

    def _scope_follows_vdd(self, scope: Scope) -> bool:
        vdd = Level(self._rig, self._rig.vdd)
        vdd.switch_on(LOW_V, VDD_A)
        scope.arm(capture_of_step(rising=True))
        scope.wait_armed()
        vdd.go(HIGH_V)
        return scope.fetch(1.0) is not None

    def _meter_follows_vm(self, meter: Meter, source: Source) -> bool:
        bias, volts = Level(self._rig, source), []
        for amps in _BIAS_A:
            bias.switch_on(_BIAS_V, amps)
            self._rig.wait(OLDEST_READING_S, "settling")
            volts.append(meter.read_voltage().value)
        return 0.5 < (volts[1] - volts[0]) / (_BIAS_A[1] - _BIAS_A[0]) / self._ohms < 2

    def _meter_carries(self, meter: Meter, load: Load) -> bool:
        """Its shunt lies beside the resistor in VDD's lead, and takes a share of the load's current."""
        if meter.spec.current_ranges[-1].full_scale < _METER_RANGE_A:
            raise NotReachedError("The meter has no range for the current that would show its contact.")
        meter.select_current(_METER_RANGE_A)
        load.draw(_THROUGH_METER_A, CHECK_A)
        Level(self._rig, self._rig.vdd).switch_on(2.0, 2 * _THROUGH_METER_A)
        self._rig.wait(OLDEST_READING_S, "settling")
        reading = meter.read_current()
        return reading is None or reading.value > _THROUGH_METER_A / 10
