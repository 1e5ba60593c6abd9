"""Siglent SDL1000X loads. They clamp silently and take 200 ms a setting, so each is asked for first."""

from collections.abc import Callable

from instruments import replies
from instruments.drivers.base import any_number, is_clear, is_set, near, says, text
from instruments.drivers.load import ElectronicLoad
from instruments.drivers.pulses import Pulse, PulsingDriver
from instruments.errors import InstrumentError
from instruments.model import Model, all_alike, family
from instruments.specs import Accuracy, LoadSpec, PulseSpec, Range
from instruments.transport.port import Framing

_SLEW = 0.5  # A/us, the most on the low range; a metre of leads already drops 0.5 V at this rate
_PULSE_END_S = 0.005
_SURELY_FRESH_S = 0.6  # after this, a reading cannot stem from before a setting
_OCP_HEADROOM = 1.2
_OCP_DELAY_S = 0.01  # outlasts an overshoot, and the surge of a starved load that has wound fully on
_MODE_QUERY = ":FUNC:MODE?"  # undocumented
_MODES = ("BASIC", "TRAN", "LIST", "BATTERY", "OCP", "OPP", "PROGRAM")
_PLAINLY_FLOWING = 0.75  # of the resting current; offsets alone read less
_LEAST_AVERAGING = 6  # a reading averages 2 to this power of samples; the panel allows up to 14
_READING = replies.decimals(6)
_TRANSIENT = ":CURR:TRAN"
_OTHER = {"A": "B", "B": "A"}
_level = replies.number(replies.decimals(3, 6), 100)


class SiglentSdl1000x(ElectronicLoad, PulsingDriver):
    pulse_spec = PulseSpec(shortest_s=20e-6, longest_s=1.0, width_step_s=1e-6)
    spec = LoadSpec(
        max_voltage=36.0,
        current_step=1e-3,
        current_ranges=(
            Range(5.0, Accuracy(0.05e-2, 2.5e-3, assumed=True)),
            Range(30.0, Accuracy(0.05e-2, 15e-3, assumed=True)),
        ),
        min_resistance=0.03,
        readback_lag_s=0.1,
        edge_s_per_ampere=1e-6 / _SLEW,
        pulses=pulse_spec,
        voltage_reading=Accuracy(0.05e-2, 0.05e-2 * 36, assumed=True),
    )
    framing = serial_framing = Framing(timeout_s=10.0, setting_s=0.2)  # it stalls for seconds now and then
    lowest_rest = 0.02  # less cannot be told from none, even on the low range
    reading_form: str | None = _READING
    _changed_at = 0.0
    _tells_mode: bool | None = None
    _resting_level: str | None = None  # A or B, once this unit has been seen to rest on it

    def _check_command_set(self) -> None:
        # An X-E resolves a digit less, and no source shows how it writes a reading.
        self.reading_form = None if self._found.name.endswith("-E") else _READING

    def _check_errors(self, command: str) -> None:
        self._await_completion()
        self._changed_at = self._link.clock.now()
        super()._check_errors(command)

    def _await_completion(self) -> None:
        self._link.ask("*OPC?", replies.completed)  # commands sent any sooner get garbled

    def prepare(self) -> None:
        self._known.clear()
        self._ensure(":SHOR OFF", ":SHOR?", is_clear)
        self._ensure(":SYST:SENS OFF", ":SYST:SENS?", is_clear)
        self._ensure(":EXT:MODE INT", ":EXT:MODE?", says("INT"))
        self._ensure(":EXT:INPUT OFF", ":EXT:INPUT?", is_clear)  # else a rear terminal switches the input
        self._ensure_number(":SENS:AVER:COUN", _LEAST_AVERAGING)  # more would show current after a trip
        self._ensure(":POW:PROT:STAT OFF", ":POW:PROT:STAT?", is_clear)
        self._ensure_number(":VOLT:LEV:ON", 0)

    def protect(self, amps: float) -> None:
        level = round(_OCP_HEADROOM * self._checked_current(amps, self.spec.max_current) + 0.05, 2)
        if level > self.spec.max_current:  # it would fire at a current that was asked for
            self._ensure(":CURR:PROT:STAT OFF", ":CURR:PROT:STAT?", is_clear)
            return
        self._ensure_number(":CURR:PROT:LEV", level)
        self._ensure_number(":CURR:PROT:DEL", _OCP_DELAY_S)
        self._ensure(":CURR:PROT:STAT ON", ":CURR:PROT:STAT?", is_set)

    def set_up_steady(self, amps: float, highest: float) -> None:
        span = self._range_holding(highest)
        amps = self._checked_current(amps, highest)
        self._leave_pulses()
        self._enter("BASIC", ":FUNC CURR", ":CURR", span)
        self._ensure_level(":CURR", amps)

    def draw(self, amps: float, highest: float) -> None:
        self.set_up_steady(amps, highest)
        self._switch_on()

    def set_up_pulses(self, rest: float, level: float, highest: float, width_s: float) -> None:
        pulse = self._checked_pulse(rest, level, width_s, highest)
        self._set_up_rest(pulse, highest)
        if self._resting_level is not None:
            self._shape(pulse)

    def start_pulses(self, rest: float, highest: float, width_s: float) -> None:
        self._set_up_rest(self._begin_pulses(rest, highest, width_s, self.spec.max_current), highest)
        self._switch_on()
        self._pulses_started()

    def _set_up_rest(self, pulse: Pulse, highest: float) -> None:
        span = self._range_holding(highest)
        # A change of kind only takes effect on entering transient mode.
        self._ensure(f"{_TRANSIENT}:MODE PULS", f"{_TRANSIENT}:MODE?", says("PULS", "PULSE"))
        self._enter("TRAN", ":FUNC:TRAN CURR", _TRANSIENT, span)
        self._ensure_number(f"{_TRANSIENT}:SLEW:POS", _SLEW)
        self._ensure_number(f"{_TRANSIENT}:SLEW:NEG", _SLEW)
        self._ensure(":TRIG:SOUR BUS", ":TRIG:SOUR?", says("BUS"))
        self._set_widths(pulse.width_s)
        if self._resting_level is None:
            self._set_levels("A", pulse.rest, 0)
        else:
            self._ensure_level(f"{_TRANSIENT}:{self._resting_level}LEV", pulse.rest)

    def fire(self, meanwhile: Callable[[], None] | None = None) -> None:
        pulse = self._pulse_to_fire()
        self._shape(pulse)  # sends nothing, unless no current flowed when the pulse was set
        if self._resting_level is None:
            raise InstrumentError(
                f"{self._name} draws no resting current, so no pulse can be set safely. Check its leads."
            )
        self._trigger("*TRG", pulse.width_s + _PULSE_END_S, meanwhile)

    def _shape(self, pulse: Pulse) -> None:
        """Both levels stay small for as long as it is not known on which of them the load rests."""
        if self._resting_level is None:
            self._resting_level = self._find_resting_level(pulse.rest)
        if self._resting_level is not None:
            self._set_widths(pulse.width_s)
            self._set_levels(self._resting_level, pulse.rest, pulse.level)

    def _find_resting_level(self, rest: float) -> str | None:
        """Current that flows while the other level is zero is the only proof."""
        flowing = {}
        for candidate in _OTHER:
            self._set_levels(candidate, rest, 0)
            self._link.settle()
            self._link.wait_until(self._changed_at + _SURELY_FRESH_S)
            flowing[candidate] = self.read_current()
            if flowing[candidate] > _PLAINLY_FLOWING * rest:
                return candidate
        if abs(flowing["A"] - flowing["B"]) > rest / 4:  # the load's offsets cancel in this
            return max(flowing, key=flowing.__getitem__)
        self._set_levels("A", rest, rest)
        return None

    def _set_levels(self, resting: str, rest: float, level: float) -> None:
        self._ensure_level(f"{_TRANSIENT}:{resting}LEV", rest)
        self._ensure_level(f"{_TRANSIENT}:{_OTHER[resting]}LEV", level)

    def _ensure_level(self, header: str, amps: float) -> None:
        self._ensure(f"{header} {text(amps)}", f"{header}?", near(amps, 0.5e-3, _level))

    def _set_widths(self, width_s: float) -> None:
        """Never taken on trust from a query, whose reply may have too few digits."""

        def is_right(reply: str) -> bool:
            last_digit = 10.0 ** -max(len(reply.partition(".")[2]), 3)
            return abs(any_number(reply) - width_s) <= max(last_digit, 1e-6)

        # Pulse mode has only the B width. A unit that rests on B may take either.
        for level in "AB" if self._resting_level == "B" else "B":
            header = f"{_TRANSIENT}:{level}WID"
            self._set_and_read_back(f"{header} {width_s:.6f}", f"{header}?", is_right)

    def _enter(self, name: str, command: str, subsystem: str, span: Range) -> None:
        """Entering static or transient mode switches the input off."""
        mode = f"{command} on {span.full_scale:g} A"
        if self._known.get("mode") != mode:
            self._known.clear()  # a new range may clamp the levels
            self._ensure(":INP OFF", ":INP?", is_clear)
            self._send(command)
            self._require_mode(name, command)
            self._ensure_number(f"{subsystem}:IRANG", span.full_scale)
            self._ensure_number(f"{subsystem}:VRANG", self.spec.max_voltage)
            self._known["mode"] = mode

    def _require_mode(self, name: str, command: str) -> None:
        """In the wrong mode, it would draw whatever level was left there."""
        if self._tells_mode is None:
            self._tells_mode = self._link.ask_if_known(_MODE_QUERY, "*OPC?", replies.completed) is not None
            self._empty_error_queue()
        if self._tells_mode:
            self._expect(command, _MODE_QUERY, lambda reply: reply == name or reply not in _MODES)
        elif name == "TRAN":
            self._ensure_level(":CURR", 0)


MODELS = family(
    (
        Model(name, "Siglent", "load", 1, SiglentSdl1000x, rf"^Siglent[^,]*, ?{name},")
        for name in ("SDL1020X", "SDL1020X-E", "SDL1030X", "SDL1030X-E")
    ),
    all_alike,  # 200 W or 300 W, and a cell's voltage reaches neither
)
