"""A bench file's instruments, brought together: connecting, wiring, and switching off."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import AbstractContextManager
from datetime import date

from bench.runtime.guarded import GuardedChamber, GuardedLoad, GuardedSource
from bench.runtime.interrupts import Interrupts
from bench.runtime.prompts import Position, lead_change, part_removal, purpose_text
from bench.runtime.switch_off import SwitchOff
from bench.setup.benchfile import BenchFile
from bench.setup.doctor_file import DoctorFile
from bench.setup.instructions import Instructions
from bench.setup.operator import Operator, Rewiring
from instruments.errors import BenchError, RefusedError
from instruments.link import Links
from instruments.roles import Chamber, Identity, Load, Meter, Scope, Source, Switch
from procedures.harness.aborts import NobodyThereError
from procedures.harness.envelope import NOTHING_ALLOWED
from procedures.harness.lags import Lag
from procedures.harness.rig import Rig
from procedures.harness.wiring import CURRENT_PATHS, VDD_FEEDS, Connection, Wiring
from procedures.parts.model import Part
from procedures.results.record import DoctorUsed

_WAIT_SLICE_S = 0.2  # how soon a stop from another thread is seen
_SLOWEST_RELEASE_S = 0.2  # of a power relay with a flyback diode, whose contact is not read back
_READINGS_IN_A_FALL = 5
_DISCHARGED_V = 0.1
_VM_SOURCES = ("supply", "bias")
_SOURCES = (*_VM_SOURCES, "vdd")


class LiveRig(Rig):
    vdd: GuardedSource
    bias: GuardedSource | None
    supply: GuardedSource | None
    load: GuardedLoad | None
    chamber: GuardedChamber | None

    def __init__(self, bench: BenchFile, links: Links, operator: Operator, interrupts: Interrupts) -> None:
        self.bench = bench
        self.clock = self.background = links.background
        self.checked, self.ammeter_offsets = set(), {}
        self.trip_lags = defaultdict(Lag)
        self.vdd_calibration = self.zero = None
        self.doctor_used: DoctorUsed | None = None
        self.simulated_as: str | None = None  # names a dry run's bench
        self._loaded_for: tuple[dict[str, Identity], date] | None = None
        self.envelope = NOTHING_ALLOWED
        self.wiring = None
        self.identities: dict[str, Identity] = {}
        self.waited_s: defaultdict[str, float] = defaultdict(float)
        self.lead_changes = 0  # for this unit
        self.part: Part | None = None  # whose pins the prompts name
        self.position: Position | None = None
        self.is_attended = False  # someone is there to take a part out, even where relays move the leads
        self.socket_emptied = False  # this unit was asked to be taken out
        self.unconfirmed: dict[str, str] = {}  # by role: why it may still be on
        self.holds_chamber = False  # switching off then leaves it at its setpoint
        self._may_be_on = False  # something was wired or connected since everything was last switched off
        self.drivers = bench.create_drivers(links)
        self._links, self._operator, self.interrupts = links, operator, interrupts
        self.off_sequence = SwitchOff(bench, self.background, interrupts)
        self.leads_in_place = None
        self._problem: str | None = None
        self._guard_drivers()

    def _guard_drivers(self) -> None:
        label = self.bench.label
        sources = {
            role: GuardedSource(self, label(role), source, role)
            for role in _SOURCES
            if isinstance(source := self.drivers.get(role), Source)
        }
        self.vdd, self.bias, self.supply = sources["vdd"], sources.get("bias"), sources.get("supply")
        load, chamber, meter, scope, switch = map(
            self.drivers.get, ("load", "chamber", "meter", "scope", "switch")
        )
        self.load = GuardedLoad(self, label("load"), load) if isinstance(load, Load) else None
        self.chamber = (
            GuardedChamber(self, label("chamber"), chamber) if isinstance(chamber, Chamber) else None
        )
        self.meter = meter if isinstance(meter, Meter) else None
        self.scope = scope if isinstance(scope, Scope) else None
        self._switch = switch if isinstance(switch, Switch) else None

    def connect(self) -> None:
        """Identify every instrument, make the bench safe, and undo what earlier users set."""
        self._may_be_on = True
        self.checked.clear()
        self.ammeter_offsets.clear()
        try:
            for role, driver in self.drivers.items():
                self.identities[role] = driver.connect()
        finally:
            self.switch_off()
        if self.unconfirmed:
            raise BenchError(" ".join(self.unconfirmed.values()))
        with self.together():
            for driver in self.drivers.values():
                driver.prepare()
        for role in (*_SOURCES, "load"):
            if guarded := getattr(self, role):
                guarded.spec = self.drivers[role].spec  # type: ignore[attr-defined] # options may refine it
        if self.bias and self.sensed_bias:
            self.bias.set_remote_sense(True)
        self.load_doctor_file()

    @property
    def doctor_file(self) -> DoctorFile | None:
        """Once connected."""
        simulation = self.simulated_as or ("served" if self.has_twins else None)
        return DoctorFile(self.bench.path, self.identities, simulation) if self.bench.path else None

    def load_doctor_file(self) -> None:
        """Again on a new day, or with other instruments."""
        if (file := self.doctor_file) is None or self._loaded_for == (self.identities, date.today()):
            return
        self._loaded_for = dict(self.identities), date.today()
        self.zero, lags, self.doctor_used = file.load(date.today())
        for sensor, lag in lags.items():
            lag.longest_s = max(lag.longest_s, self.trip_lags[sensor].longest_s)
            self.trip_lags[sensor] = lag

    def switch_off(self, *, has_finished: bool = False) -> None:
        """Everything off, in order, whatever fails on the way. `unconfirmed` then says what did fail.

        Only after a run that `has_finished` is the path's supply trusted to be as it was left.
        """
        with self.interrupts:
            self.background.cancel()
            self.wiring = None
            roles = [role for role in self.drivers if not (role == "chamber" and self.holds_chamber)]
            self.unconfirmed = self.off_sequence.run(
                {role: getattr(self, role, None) or self.drivers[role] for role in roles},
                ("load", "supply") if has_finished and self.supply and not self.supply.live else (),
            )
            self._may_be_on = self.holds_chamber

    def make_safe(self, *, has_finished: bool = False) -> None:
        """Switch off, unless nothing has happened since that was last confirmed.

        An instrument that was lost gets another try, unless somebody is waiting for a stop.
        """
        lost = self.unconfirmed.keys() & self.identities.keys()
        if self._may_be_on or (lost and not self.interrupts.is_requested):
            self.switch_off(has_finished=has_finished)

    @property
    def has_twins(self) -> bool:
        return any(identity.serial.upper().startswith("SIM") for identity in self.identities.values())

    @property
    def sensed_bias(self) -> bool:
        return self.smu_bias is not None and self.smu_bias.spec.remote_sense

    @property
    def needs_operator(self) -> bool:
        return self.leads_in_place is not None

    def begin_unit(self) -> None:
        self.lead_changes, self.socket_emptied = 0, False

    def ask_again(self, problem: str) -> None:
        """Have the operator check the leads at the next wiring, even if they are the same."""
        self._problem = problem

    def has_relay(self, connection: Connection) -> bool:
        return connection in self.bench.relays and connection not in self.bench.stand_ins

    def by_hand(self, wiring: Wiring) -> Wiring | None:
        manual = frozenset(each for each in wiring if not self.has_relay(each))
        vdd_stays = self.vdd.spec.four_quadrant or self.meter is None
        has_relays = any(map(self.has_relay, self.bench.relays))
        fixed = {Connection.VDD} if has_relays and vdd_stays else set()
        return None if has_relays and manual <= fixed and self.leads_in_place is None else manual

    def together(self) -> AbstractContextManager[object]:
        return self._links.together()

    def wait(self, seconds: float, cause: str) -> None:
        while seconds > 0:
            self.interrupts.check()
            piece = min(seconds, _WAIT_SLICE_S)
            self.waited_s[cause] += self.background.idle(piece)
            seconds -= piece

    def wire(self, wiring: Wiring, *, keep_vdd: bool = False) -> bool:
        if wiring == self.wiring and wiring.isdisjoint(CURRENT_PATHS):
            return False
        self._may_be_on = True
        manual = self.by_hand(wiring)
        ask = manual is not None and (manual != self.leads_in_place or self._problem is not None)
        pulses_vdd = Connection.VDD_PULSE in wiring | (self.wiring or frozenset())
        roles = _VM_SOURCES if keep_vdd and not ask and self._vdd_is_untouched_by(wiring) else _SOURCES
        # Behind relays, a load may go on resting without a source: setting it up again takes seconds.
        must_pause = pulses_vdd and self.load is not None and self.load.live
        self._sources_off(roles, load_too=ask or self.supply is None or must_pause)
        self.wiring = None
        if manual is not None and ask:
            self._forget_settings()
            self._ask_operator(manual)
        self._close_relays(wiring)
        return True

    def _vdd_is_untouched_by(self, wiring: Wiring) -> bool:
        """With no supply of its own, a current path may run through VDD's source."""
        if self.wiring is None or (self.supply is None and CURRENT_PATHS & (wiring | self.wiring)):
            return False
        return VDD_FEEDS & wiring == VDD_FEEDS & self.wiring

    def volts_of(self, source: Source) -> float | None:
        assert isinstance(source, GuardedSource)
        return source.volts if source.live else None

    def empty_the_socket(self) -> bool:
        if self.leads_in_place is None and not self.is_attended:
            return False
        self._sources_off(_SOURCES, load_too=True)
        self._forget_settings()
        self.wiring = None
        self.socket_emptied = True
        self._ask(part_removal(self.leads_in_place or frozenset({Connection.VDD}), self.part))
        return True

    def unplug(self, connections: Wiring) -> None:
        if self.wiring is None or not all(map(self.has_relay, connections & self.wiring)):
            raise RefusedError("Only relays may be opened while the part is powered.")
        if self.supply and self.supply.live:
            self.supply.pause()  # no wait for its fall, which would drag VM down: open FETs pass nothing
        else:
            self._sources_off((), load_too=self.supply is None)
        self._close_relays(self.wiring - connections)
        self.wait(_SLOWEST_RELEASE_S, "settling")

    def _sources_off(self, roles: Collection[str], *, load_too: bool) -> None:
        sources: list[GuardedSource] = [each for role in roles if (each := getattr(self, role)) and each.live]
        if load_too:
            self.background.finish("load", "supply")
        if self.load and self.load.live and load_too:
            self.load.pause()
        charged = [each for each in sources if each.volts is None or abs(each.volts) > _DISCHARGED_V]
        for source in sources:
            source.pause()
            if source is self.supply and self.load and self.load.live and not source.spec.four_quadrant:
                self._await_discharge(source)
        falling = [
            each.spec.fall_s for each in charged if not (each is self.supply and self.load and self.load.live)
        ]
        self.wait(max(falling, default=0.0), "settling")

    def _forget_settings(self) -> None:
        """The operator may touch a front panel too."""
        for role in ("load", *_SOURCES):
            if instrument := getattr(self, role):
                instrument.off()

    def _await_discharge(self, source: Source) -> None:
        """The resting load empties the supply's capacitor, and must not do so through a moving relay."""
        deadline = self.clock.now() + source.spec.fall_s
        while self.clock.now() < deadline and source.read().voltage.value > _DISCHARGED_V:
            self.wait(min(source.spec.fall_s / _READINGS_IN_A_FALL, deadline - self.clock.now()), "settling")

    def _close_relays(self, wiring: Wiring) -> None:
        if self._switch:
            closed = {channel for each in wiring for channel in self.bench.relays.get(each, ())}
            if self.socket_emptied and self.bench.part_out_relay is not None:
                closed.add(self.bench.part_out_relay)
            self._switch.close_only(closed)
        self.wiring = wiring

    def _ask_operator(self, manual: Wiring) -> None:
        instructions = Instructions(self.bench, self.part, sensed_bias=self.sensed_bias)
        known = self.leads_in_place if self._problem is None else None
        purpose = purpose_text(self.position, manual, self.lead_changes)
        change = lead_change(instructions, known, manual, self._problem, purpose)
        self._problem = "The last change of leads was not finished."
        self._ask(change)
        self.leads_in_place, self._problem = manual, None
        self.lead_changes += 1
        self.checked.clear()

    def _ask(self, change: Rewiring) -> None:
        began = self.clock.now()
        try:
            self._operator.rewire(change)
        except NobodyThereError:
            if not self.bench.stand_ins:  # those move by themselves, so a script can use a served bench
                raise
        self.waited_s["operator"] += self.clock.now() - began
