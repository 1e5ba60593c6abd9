"""Rigol DL3000 loads. Pulses are lists, since sources dispute the unit of the transient mode's width.

Nobody reports a list that played as this one must. So the pulse is followed by more resting steps than any
reported miscount drops, and a list with no pulse in it is tried on the unit before any high level is set.

No edit is allowed while a list runs, and no source triggers a finished list again. A unit that cannot has its
input switched off and on before each pulse.

The one driver proven on a unit fills the list before it enters list mode, and saw some lists play only in
part from a 4.2 V source. Here the list is filled in list mode and read back, and a pulse that does not trip
is given twice. On firmware that cannot leave list mode, a steady current is the list's first step, which is
assumed to follow an edit at once.

Sources: the DL3000 Programming Guide and User Guide; measured notes in `rickmellor/benchctrl`. Accuracy, the
lowest voltage and the slew are assumed.
"""

from collections.abc import Callable

from instruments import replies
from instruments.drivers.base import is_clear, near, says, text
from instruments.drivers.load import ElectronicLoad
from instruments.drivers.pulses import Pulse, PulsingDriver
from instruments.errors import InstrumentError, RefusedError
from instruments.model import Hookup, Model, family
from instruments.specs import Accuracy, LoadSpec, PulseSpec, Range
from instruments.transport.port import Framing

# The high range in amperes (the low one is a tenth), and the low range's slew in A/us.
_RATINGS = {"DL3021": (40.0, 0.25), "DL3021A": (40.0, 0.3), "DL3031": (60.0, 0.25), "DL3031A": (60.0, 0.5)}
_HIGH_RANGE_SLEW = 2  # times that: a short-circuit delay must outlast the edge, and the leads drop L dI/dt
_OVERSHOOT = 2.2  # a real unit overshot about twofold from zero, and its current limit has no delay
_INPUT_ON_S = 0.8  # current arrives about 700 ms after the input goes on
_REST_S = 1e-3
_PULSE_END_S = 0.02
_LATEST_START_S = 0.3  # after the trigger
_LONGEST_OVERRUN_S = 2.0
_TRIAL_STEP_S = 2 * _LATEST_START_S
_RUNNING = 1 << 7
_UNDEFINED_HEADER = "-113"
_TOLERANCES = {"LEV": 0.5e-3, "WID": 5e-6, "SLEW": 0.5e-3}
_STEPS = 5  # a count of 4 plays nothing
_FIRST_STEP, _PULSE_STEP, _STEP_AFTER_PULSE = 0, 1, 2
_RESTING_STEPS = (0, 2, 3, 4, 5)  # the guide has the count play one more step than a real unit did


class RigolDl3000(ElectronicLoad, PulsingDriver):
    pulse_spec = PulseSpec(shortest_s=50e-6, longest_s=1.0, width_step_s=10e-6, may_be_skipped=True)
    serial_framing = Framing(send_end=b"\r\n")
    _input_on_s = _INPUT_ON_S
    _plays_again: bool | None = None  # whether a finished list takes an edit and a trigger; None until tried

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        rating, self._slew = _RATINGS[self._model.name]
        accuracy = Accuracy(0.1e-2, 0.05e-2 * rating, assumed=True)
        self.spec = LoadSpec(
            max_voltage=150.0,
            current_step=1e-3,
            current_ranges=(Range(rating / 10, accuracy), Range(rating, accuracy)),
            min_resistance=0.025,
            readback_lag_s=0.2,
            edge_s_per_ampere=1e-6 / (_HIGH_RANGE_SLEW * self._slew),
            pulses=self.pulse_spec,
        )
        self._ceiling = rating

    def _await_completion(self) -> None:
        self._link.ask("*OPC?", replies.completed)

    def prepare(self) -> None:
        self._known.clear()
        self._ceiling = self.spec.max_current
        self._ensure_number(":CURR:VON", 0)
        self._ensure_number(":CURR:VLIM", self.spec.max_voltage)
        self._sense_locally()

    def _sense_locally(self) -> None:
        """The guide of 2017 lacks this command, so older firmware may too."""
        command = ":SOUR:SENS OFF"
        self._link.write(command)
        error = self._next_error()
        if error is None:
            self._expect(command, ":SOUR:SENS?", is_clear)
        elif not error.startswith(_UNDEFINED_HEADER):
            raise InstrumentError(f"{self._name} reports {error} after {command!r}.")

    def protect(self, amps: float) -> None:
        """Its own limit belongs to static mode. A list keeps to it because no step above it is sent."""
        level = _OVERSHOOT * self._checked_current(amps, self.spec.max_current) + 0.1
        self._ceiling = round(min(level, self.spec.max_current), 2)
        self._ensure_number(":CURR:ILIM", self._ceiling)

    def draw(self, amps: float, highest: float) -> None:
        span = self._range_holding(highest)
        amps = self._checked_current(amps, min(highest, self._ceiling))
        self._leave_pulses()
        if self._changes_mode("steady", span):
            self._send(":FUNC:MODE FIX")
            # Some firmware stays in list mode until it is switched off and on. A list can rest as well.
            if self._link.ask(":FUNC:MODE?", _is_fixed):
                self._ensure(":FUNC CURR", ":FUNC?", says("CC"))
                self._ensure_number(":CURR:RANG", span.full_scale)
            else:
                self._enter_list(span)
                self._set_step("LEV", _PULSE_STEP, 0)
            self._known["mode"] = _mode("steady", span)
        if "list" in self._known:
            self._set_step("LEV", _FIRST_STEP, amps)  # on which it waits for a trigger that never comes
        else:
            self._set_and_read_back(f":CURR {text(amps)}", ":CURR?", near(amps, 0.5e-3))
        self._switch_on()

    def set_up_pulses(self, rest: float, level: float, highest: float, width_s: float) -> None:
        """Only a flat list: it is not edited ahead while it may be holding a part's resting current."""
        resting, span = self._checked_pulse(rest, rest, width_s, highest), self._range_holding(highest)
        if self._changes_mode("pulses", span):
            self._enter_list(span)
            if self._plays_again is not None:  # else its trial fills the list
                self._fill(resting)
            self._known["mode"] = _mode("pulses", span)

    def start_pulses(self, rest: float, highest: float, width_s: float) -> None:
        resting = self._begin_pulses(rest, highest, width_s, self.spec.max_current)
        self.set_up_pulses(rest, rest, highest, width_s)
        if self._plays_again is None:
            self._plays_again = self._try_list(resting.rest)
        self._load_list(resting)
        self._pulses_started()

    def fire(self, meanwhile: Callable[[], None] | None = None) -> None:
        self.rewind()
        pulse = self._pulse_to_fire()
        self._known["played"] = "yes"
        self._trigger(":TRIG", pulse.width_s + len(_RESTING_STEPS) * _REST_S + _PULSE_END_S, meanwhile)
        if not self._plays_again:
            self._link.wait(_LATEST_START_S)  # its status does not show the end
        elif not self._poll(lambda: not self._is_running(), _LONGEST_OVERRUN_S):
            self.off()
            raise InstrumentError(f"{self._name} did not end its list, and was switched off. Restart it.")

    def rewind(self) -> None:
        pulse = self._pulse_to_fire()
        if self._needs_rewinding() and pulse.rest >= self._highest:  # so its pulses go down
            raise RefusedError(
                f"{self._name} plays a list again only after its input has been off, "
                "which would be a deeper pulse than this one. Use a scope, or another load."
            )
        self._load_list(pulse)

    def _shape(self, pulse: Pulse) -> None:
        self._checked_current(max(pulse.rest, pulse.level), self._ceiling)
        if not self._needs_rewinding():  # else later: a gap in the current would release a tripped part
            self._fill(pulse)

    def _needs_rewinding(self) -> bool:
        return "played" in self._known and not self._plays_again

    def _load_list(self, pulse: Pulse) -> None:
        if self._needs_rewinding():
            self._switch_input_off()  # the guide's way to a list that waits at its first step
            self._known.pop("played", None)
        self._shape(pulse)
        self._switch_on()

    def _fill(self, pulse: Pulse) -> None:
        for step in _RESTING_STEPS:
            self._ensure_step("LEV", step, pulse.rest)
            self._ensure_step("WID", step, _REST_S)
        self._set_step("WID", _PULSE_STEP, pulse.width_s)
        self._set_step("LEV", _PULSE_STEP, pulse.level)

    def _try_list(self, rest: float) -> bool:
        """Plays flat lists. Returns whether a finished one can be edited and played again."""
        self._switch_input_off()
        self._fill(Pulse(rest, rest, _REST_S))
        self._set_and_read_back(":LIST:END OFF", ":LIST:END?", says("OFF"))
        self._input_on_s = _INPUT_ON_S
        self._input_on_s += self._time_list() or 0.0  # a list that takes no time shows how late this unit is
        self._set_step("WID", _STEP_AFTER_PULSE, _TRIAL_STEP_S)
        if (seconds := self._time_list()) is not None and seconds < 0.75 * _TRIAL_STEP_S:
            raise InstrumentError(
                f"{self._name} ends a list too early, so a pulse could stay on. "
                "Restart it, or use another load."
            )
        self._set_and_read_back(":LIST:END LAST", ":LIST:END?", says("LAST"))
        self._switch_on()
        plays_again = self._is_seen_to_play() and self._takes_an_edit() and self._is_seen_to_play()
        if not plays_again:
            self._switch_input_off()
        return plays_again

    def _time_list(self) -> float | None:
        """With an end state of OFF, the input shows the end even if no current flows. None if it does not."""
        self._switch_on()
        self._link.ask(":TRIG;*OPC?", replies.completed)
        began = self._link.clock.now()
        ended = self._poll(lambda: not self.is_on(), _LONGEST_OVERRUN_S)
        seconds = self._link.clock.now() - began
        self._switch_input_off()
        return seconds if ended else None

    def _is_seen_to_play(self) -> bool:
        self._link.ask(":TRIG;*OPC?", replies.completed)
        return (
            self._next_error() is None
            and self._poll(self._is_running, _TRIAL_STEP_S)
            and self._poll(lambda: not self._is_running(), _LONGEST_OVERRUN_S)
        )

    def _takes_an_edit(self) -> bool:
        step, width_s = _STEP_AFTER_PULSE, _LATEST_START_S
        query = f":LIST:WID? {step}"
        self._known.pop(query, None)
        self._link.write(f":LIST:WID {step},{text(width_s)}")
        return self._next_error() is None and self._link.ask(query, near(width_s, _TOLERANCES["WID"]))

    def _is_running(self) -> bool:
        return bool(self._ask_loosely_formed(":STAT:QUES:COND?", replies.register) & _RUNNING)

    def _switch_on(self) -> None:
        def verify() -> None:
            self._require_on()
            self._link.wait(self._input_on_s)

        self._set(self.input_query, self.on_command, verify)

    def _switch_input_off(self) -> None:
        self._ensure(self.off_command, self.input_query, is_clear)

    def _changes_mode(self, purpose: str, span: Range) -> bool:
        """If so, switches the input off, as a change of range needs."""
        if self._known.get("mode") == _mode(purpose, span):
            return False
        self._known.clear()
        self._switch_input_off()
        return True

    def _enter_list(self, span: Range) -> None:
        self._ensure(":TRIG:SOUR BUS", ":TRIG:SOUR?", says("BUS"))
        self._ensure(":FUNC:MODE LIST", ":FUNC:MODE?", says("LIST"))
        self._ensure(":LIST:MODE CC", ":LIST:MODE?", says("CC"))
        self._ensure_number(":LIST:RANG", span.full_scale)
        self._ensure_number(":LIST:COUN", 1)  # 0 would repeat for ever
        self._ensure_number(":LIST:STEP", _STEPS)
        self._ensure(":LIST:END LAST", ":LIST:END?", says("LAST"))
        slew = self._slew * (_HIGH_RANGE_SLEW if span.full_scale == self.spec.max_current else 1)
        for step in (*_RESTING_STEPS, _PULSE_STEP):
            self._ensure_step("SLEW", step, slew)
        self._known["list"] = "entered"

    def _set_step(self, quantity: str, step: int, value: float) -> None:
        self._set_and_read_back(*_step_setting(quantity, step, value))

    def _ensure_step(self, quantity: str, step: int, value: float) -> None:
        self._ensure(*_step_setting(quantity, step, value))


def _step_setting(quantity: str, step: int, value: float) -> tuple[str, str, replies.Parser[bool]]:
    header = f":LIST:{quantity}"
    return f"{header} {step},{text(value)}", f"{header}? {step}", near(value, _TOLERANCES[quantity])


def _mode(purpose: str, span: Range) -> str:
    return f"{purpose} on {span.full_scale:g} A"


# WAV may be fixed mode behind the waveform display, or a state that ignores the setpoint.
_is_fixed = replies.one_of(
    {"FIX": True, "LIST": False, "WAV": False, "BATT": False, "OCP": False, "OPP": False}
)

MODELS = family(
    (Model(name, "Rigol", "load", 1, RigolDl3000, rf"^RIGOL[^,]*, ?{name},") for name in _RATINGS),
    lambda found, named: found == f"{named}A",
)
