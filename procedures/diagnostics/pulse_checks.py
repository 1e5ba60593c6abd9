"""With a resistor from VM to GND: that a pulse plays once, at its level and width, also after an edit."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from instruments.errors import BenchError
from instruments.roles import Pulser
from procedures.diagnostics.check import PATH_ROWS, VOLTAGE_DELAYS, Check, comes
from procedures.diagnostics.pulse_watch import Fire, PolledWatch, PulseWatch, ScopeWatch, Seen, Shape
from procedures.harness.aborts import NotReachedError, WiringError
from procedures.harness.lags import OLDEST_READING_S
from procedures.harness.trial import Trial
from procedures.harness.wiring import DISCHARGING, SERIES_OHMS, Connection, Wiring
from procedures.stimulus.current_path import path_volts
from procedures.stimulus.drive_choice import drive_for
from procedures.stimulus.drives import Drive
from procedures.stimulus.pulse_check import GENTLE_A, STUCK
from procedures.stimulus.sources import Level
from procedures.stimulus.wirings import path_wiring
from procedures.units import show

_RESISTOR_W, _MOST_A = 0.8, 1.5  # it survives this even if a pulse never ends
_SOURCE_OVER_PULSE = 1.4
_EDITED_SHARE = 0.55  # of the step
_TOLERANCE = 0.2
_VDD_LOAD_A = (0.05, 0.25)


def start_drive(
    trial: Trial, wiring: Wiring, ohms: float, width_s: float, *, top_range: bool = False
) -> tuple[Drive, float]:
    """At rest, with a source that cannot overload the resistor. Also returns the highest pulse for it."""
    rig = trial.rig
    drive = drive_for(rig, DISCHARGING)
    if drive is None or drive.pulses is None:
        raise NotReachedError("This bench gives no pulses, only steady currents below the package rating.")
    amps = min(math.sqrt(_RESISTOR_W / ohms), _MOST_A) if rig.scope else GENTLE_A
    amps = math.floor(100 * min(amps, drive.reach(width_s))) / 100
    trial.wire(wiring)
    rig.checked.clear()  # so that the source starts at its low limit
    drive.start(path_volts(trial, drive), drive.most if top_range else amps, width_s)
    if rig.load:
        source = drive.level.source
        source.set_current_limit(
            min(_SOURCE_OVER_PULSE * amps, source.spec.max_current, rig.envelope.current)
        )
    return drive, amps


class PulseChecks:
    def __init__(self, trial: Trial, ohms: float) -> None:
        self._trial, self._rig, self._ohms = trial, trial.rig, ohms

    def __iter__(self) -> Iterator[Check]:
        rig, drive = self._rig, drive_for(self._rig, DISCHARGING)
        if drive is None:
            return
        yield Check("Pulse width", self._one_pulse, PATH_ROWS)
        if not drive.pulses:
            return
        yield Check("Pulse after an edit", self._edits, PATH_ROWS)
        if rig.load and drive.most > rig.load.spec.current_ranges[0].full_scale:
            yield Check("Pulse on the high range", partial(self._one_pulse, top_range=True), PATH_ROWS)
        if isinstance(rig.load, Pulser) and rig.has_relay(Connection.VDD_PULSE):
            yield Check("Pulse of VDD", partial(self._vdd_pulses, rig.load), VOLTAGE_DELAYS)

    def _one_pulse(self, *, top_range: bool = False) -> str:
        drive, watch, shape = self._start(top_range=top_range)
        seen = self._play(watch, shape, partial(drive.shape, shape.amps, shape.width_s), drive.fire, drive)
        self._require_no_more(watch, shape)
        return (
            f"A pulse of {_named(shape)} lasted {show(seen.width_s, 's', 3)} at {show(seen.amps, 'A', 2)}, "
            f"and played once, {watch.how}."
        )

    def _edits(self) -> str:
        drive, watch, first = self._start()
        lower = first._replace(amps=round(first.rest + _EDITED_SHARE * (first.amps - first.rest), 2))
        shorter = lower._replace(width_s=first.width_s * watch.widths_s[1] / watch.widths_s[0])
        steps = (
            ("At first", first),
            ("Triggered again", first),
            ("After an edit of the level", lower),
            ("After an edit of the width", shorter),
            ("After an edit of both", first),
        )
        for when, shape in steps:
            try:
                self._play(watch, shape, partial(drive.shape, shape.amps, shape.width_s), drive.fire, drive)
            except _WrongPulseError as error:
                raise BenchError(f"{when}: {error}") from None
        self._require_no_more(watch, first)
        return "It plays again on a second trigger, and follows an edit of its level and of its width."

    def _vdd_pulses(self, load: Pulser) -> str:
        """VDD goes down as the load draws more, and up as it draws less."""
        trial, rig = self._trial, self._rig
        watch, (low, high) = PolledWatch(rig, rig.vdd), _VDD_LOAD_A
        for rest, amps in ((low, high), (high, low)):
            trial.wire(frozenset({Connection.VDD_PULSE}))
            Level(rig, rig.vdd).switch_on(trial.rest_vdd, min(2 * high, rig.envelope.steady_current))
            shape = Shape(rest, amps, watch.widths_s[1])
            load.start_pulses(rest, high, shape.width_s)
            rig.wait(OLDEST_READING_S, "settling")
            self._play(watch, shape, partial(load.set_pulse, *shape), load.fire)
        assert rig.load is not None
        ohms = (trial.rest_vdd - rig.load.read_voltage()) / high
        if abs(ohms / SERIES_OHMS - 1) > _TOLERANCE:
            raise WiringError(
                f"The resistor in VDD's lead has {show(ohms, 'Ohm', 2)}. Fit {SERIES_OHMS} Ohm."
            )
        return f"The load's pulses play upwards and downwards, through {show(ohms, 'Ohm', 2)}."

    def _start(self, *, top_range: bool = False) -> tuple[Drive, PulseWatch, Shape]:
        rig = self._rig
        width_s = (ScopeWatch if rig.scope else PolledWatch).widths_s[0]
        drive, amps = start_drive(
            self._trial, path_wiring(rig, DISCHARGING), self._ohms, width_s, top_range=top_range
        )
        assert drive.pulses is not None
        watch = ScopeWatch(rig.scope, self._ohms) if rig.scope else PolledWatch(rig, drive.level.source)
        width_s = min(
            max(width_s, 8 * drive.edge_s(amps), 3 * drive.pulses.shortest_s), drive.pulses.longest_s
        )
        return drive, watch, Shape(drive.rest_a, min(amps, round(0.98 * drive.reach(width_s), 2)), width_s)

    def _play(
        self,
        watch: PulseWatch,
        shape: Shape,
        edit: Callable[[], None],
        fire: Fire,
        drive: Drive | None = None,
    ) -> Seen:
        if not watch.is_quiet(shape, edit):
            raise _WrongPulseError(f"A pulse played with no trigger. {STUCK}")
        seen, asked = watch.pulse(shape, fire), f"A pulse of {_named(shape)}"
        source, step = drive.level.source if drive else self._rig.vdd, shape.amps - shape.rest
        if not comes(self._rig, lambda: (source.read().current.value - shape.rest) / step < 0.5):
            raise _WrongPulseError(f"{asked} did not end. {STUCK}")
        if not seen.pulses:
            raise _WrongPulseError(f"{asked} was not seen to play, {watch.how}.")
        if seen.pulses > 1:
            raise _WrongPulseError(f"{asked} played {seen.pulses} times or more. {STUCK}")
        slack_s = _TOLERANCE * shape.width_s + watch.resolution_s + (drive.edge_s(shape.amps) if drive else 0)
        if not seen.ended or abs(seen.width_s - shape.width_s) > slack_s:
            more = "" if seen.ended else " or more"
            raise _WrongPulseError(f"{asked} lasted {show(seen.width_s, 's', 3)}{more}. {STUCK}")
        if abs(seen.amps - shape.amps) > _TOLERANCE * abs(step):
            raise _WrongPulseError(
                f"{asked} reached {show(seen.amps, 'A', 2)}, {watch.how}. Check the resistor's value first."
            )
        return seen

    def _require_no_more(self, watch: PulseWatch, shape: Shape) -> None:
        if not watch.is_quiet(shape, partial(self._rig.wait, OLDEST_READING_S, "dwell")):
            raise BenchError(f"A pulse played again with no trigger. {STUCK}")


class _WrongPulseError(BenchError):
    pass


def _named(shape: Shape) -> str:
    return f"{show(shape.width_s, 's')} at {show(shape.amps, 'A')}"
