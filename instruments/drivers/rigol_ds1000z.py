"""Rigol DS1000Z scopes, read at screen resolution."""

from instruments import replies
from instruments.drivers.preamble import Preamble
from instruments.drivers.scope import SingleShotScope
from instruments.errors import InstrumentError
from instruments.model import Model, all_alike, family
from instruments.roles import Capture
from instruments.specs import Accuracy, ScopeSpec
from instruments.transport.port import Framing

_SCREEN_POINTS = 1200
_COMMAND_S = 3.0  # the longest that one may take
_status = replies.word("TD", "WAIT", "RUN", "AUTO", "STOP")


class RigolDs1000z(SingleShotScope):
    spec = ScopeSpec(timebase=Accuracy(25e-6, 0.0))
    framing = Framing(setting_s=0.02, query_s=0.02, block_s=0.1)
    horizontal_divisions = 12
    poll_s = 0.03
    setup: tuple[str, ...] = (
        ":TIM:MODE MAIN",
        ":TIM:DEL:ENAB OFF",
        ":ACQ:TYPE NORM",
        ":TRIG:MODE EDGE",
        ":TRIG:COUP DC",
        ":TRIG:HOLD 16e-9",
        ":WAV:MODE NORM",
        ":WAV:FORM BYTE",
        ":WAV:STAR 1",
        f":WAV:STOP {_SCREEN_POINTS}",
    )
    channel_setup = (":COUP DC", ":INV OFF", ":BWL 20M")
    position_header = ":TIM:OFFS"
    offset_sign = -1

    def set_up(self, capture: Capture) -> None:
        self.arm(capture)

    def arm(self, capture: Capture) -> None:
        """Its status is live, so a shot that was started ahead of time serves for as long as it waits."""
        asked_at = self._link.clock.now()
        if self._known.get("shot") == "started" and capture == self._capture and self._is_armed():
            self._link.wait_until(asked_at + self._before_trigger_s)  # no record reaches back past this call
        else:
            super().arm(capture)

    @property
    def _before_trigger_s(self) -> float:
        return self._screen_s / 2 - float(self._known[self.position_header])

    def _write(self, command: str) -> None:
        """One at a time: older firmware drops commands that come in a burst."""
        self._link.write(command)
        self._await(command, "*OPC?", replies.flag)  # the guides have it answer 0 while it is busy

    def _await(self, command: str, query: str, is_done: replies.Parser[bool]) -> None:
        if not self._poll(lambda: self._link.ask(query, is_done), _COMMAND_S):
            self._link.drop()
            raise InstrumentError(f"{self._name} did not carry out {command!r}.")

    def _before_new_timebase(self) -> None:
        self._known.pop("stopped", None)
        self._write(":RUN")  # while stopped, the old record bounds the offset

    def _stop(self) -> None:
        """No flag latches the trigger. Until it has been seen stopped, WAIT may be that of the last shot."""
        if "stopped" not in self._known:
            self._link.write(":STOP")
            self._await(":STOP", ":TRIG:STAT?", lambda reply: _status(reply) == "STOP")
            self._known["stopped"] = "yes"

    def _start_single(self) -> None:
        self._stop()
        del self._known["stopped"]
        self._send(":SING")

    def _is_armed(self) -> bool:
        return self._link.ask(":TRIG:STAT?", _status) == "WAIT"

    def _has_record(self) -> bool:
        return self._link.ask(":TRIG:STAT?", _status) == "STOP"

    def _is_whole(self, codes: bytes, preamble: Preamble) -> bool:
        return len(codes) == _SCREEN_POINTS  # a shorter one may lack either end, so its times are unknown

    def _volts_by_code(self, preamble: Preamble) -> list[float]:
        zero = preamble.y_origin + preamble.y_reference  # here the origin is in codes
        return [(code - zero) * preamble.y_increment for code in range(256)]


_CHANNELS = dict.fromkeys(("DS1054Z", "DS1074Z", "DS1104Z", "MSO1074Z", "MSO1104Z"), 4)
_CHANNELS |= {"DS1102Z-E": 2, "DS1202Z-E": 2}
MODELS = family(
    (
        Model(name, "Rigol", "scope", channels, RigolDs1000z, rf"^RIGOL[^,]*, ?{name}(-S)?( Plus)?,")
        for name, channels in _CHANNELS.items()
    ),
    all_alike,
)
