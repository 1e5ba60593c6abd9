"""The current that really flows through the FETs for a setting."""

import math
from dataclasses import replace

from procedures.results.findings import Measured, bounded, specified
from procedures.results.record import Term
from procedures.stimulus.current_path import CurrentPath
from procedures.stimulus.trip_level import TripLevel

_SHARE_PER_VOLT = 0.2  # how much a trip current is taken to follow VDD, where the table does not say
_LINEARITY_SHARE = 0.33  # of the load's offset term: what one correction at the resting current leaves
_OVERSHOOT, _OVERSHOOT_S = 0.4, 35e-6  # an allowance: no source gives a measured pulse
_NEGLIGIBLE = 0.001


def drawn(path: CurrentPath, symbol: str, setting: float) -> Measured:
    accuracy, offset = path.drive.range().accuracy, path.load_offset
    of_the_load: tuple[Term, ...] = (specified("Current setting", accuracy, setting),)
    if offset:
        of_the_load = (
            specified("Gain of the load", replace(accuracy, offset=0.0), setting),
            bounded("Linearity of the load", _LINEARITY_SHARE * accuracy.offset),
            Term(source="Offset of the load, as the SMU read it", standard=offset.uncertainty / 2),
        )
    vdd_error = path.rig.vdd.spec.voltage_setting.at(path.corner) + path.sag(setting)
    terms = (
        *of_the_load,
        bounded("VDD at the pin", _amps_per_volt(path, symbol, setting) * vdd_error),
        bounded("Current that bypasses the FETs", path.sensor.bypass_a(setting * path.rig.envelope.ohms)),
    )
    return Measured(setting + (offset.value if offset else 0.0), terms, is_threshold=True)


def overshoot(path: CurrentPath, level: TripLevel, amps: float, delay_s: float) -> float:
    """What may be left of it when so short a delay runs out. A faster level's runs on the edge."""
    edge_s = path.drive.edge_s(amps) if level.timer_starts_at else 0.0
    left = _OVERSHOOT * math.exp(-max(delay_s - 1.5 * edge_s, 0.0) / _OVERSHOOT_S)
    return left * amps if left > _NEGLIGIBLE else 0.0


def _amps_per_volt(path: CurrentPath, symbol: str, amps: float) -> float:
    rows = [row for row in path.trial.part.rows(symbol) if row.vdd is not None]
    if len(rows) < 2:
        return _SHARE_PER_VOLT * amps
    return 2 * abs((rows[0].nominal - rows[1].nominal) / ((rows[0].vdd or 0) - (rows[1].vdd or 0)))
