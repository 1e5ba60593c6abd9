"""Which connections each kind of test needs on this bench.

Where leads are moved by hand, the bias and the current path of one direction share a wiring.
"""

from instruments.roles import Scope
from procedures.harness.rig import Rig
from procedures.harness.wiring import (
    CHARGING,
    CURRENT_PATHS,
    DISCHARGE_GATE_CHANNEL,
    DISCHARGING,
    Connection,
    Wiring,
)
from procedures.parts.model import Part
from procedures.stimulus.drive_choice import path_source


def ammeter_wiring(rig: Rig, *connections: Connection) -> Wiring:
    """Nothing but the ammeter feeds VDD: a probe or a voltmeter would add its own current."""
    return frozenset({Connection.VDD if rig.vdd.spec.four_quadrant else Connection.AMMETER, *connections})


def watching_vdd(rig: Rig, *connections: Connection) -> Wiring:
    """VDD and `connections`, with the voltmeter on the pin where it reads better than the source."""
    metered = rig.meter is not None and not rig.vdd.spec.four_quadrant
    return frozenset({Connection.VDD, *connections, *([Connection.VOLTMETER] if metered else [])})


def bias_leads(rig: Rig, direction: int) -> Connection:
    return Connection.BIAS if rig.smu_bias or direction == DISCHARGING else Connection.BIAS_REVERSED


def bias_wiring(rig: Rig, direction: int) -> Wiring:
    if _shares_wirings(rig) and path_source(rig, direction):
        return path_wiring(rig, direction)
    pull_down = [] if rig.smu_bias else [Connection.PULL_DOWN]
    return watching_vdd(rig, bias_leads(rig, direction), *pull_down, *_probes(rig))


def path_wiring(rig: Rig, direction: int) -> Wiring:
    connections = [Connection.DISCHARGE if direction == DISCHARGING else Connection.CHARGE, *_probes(rig)]
    if rig.smu_bias and rig.load:
        return watching_vdd(rig, Connection.BIAS, *connections)
    connections.append(Connection.PULL_DOWN)
    if _shares_wirings(rig) and path_source(rig, direction) is not rig.bias:
        connections.append(bias_leads(rig, direction))
    wiring = watching_vdd(rig, *connections)
    if rig.has_relay(Connection.VM_METER):
        spare_meter = path_source(rig, direction) is not rig.vdd
    else:
        spare_meter = direction == CHARGING and rig.vdd_calibration is not None
    return with_meter_on_vm(wiring) if spare_meter and can_meter_vm(rig) else wiring


def gates_wiring(rig: Rig, direction: int, *, probes: bool = True) -> Wiring:
    """For a controller."""
    pull_down = [] if rig.smu_bias else [Connection.PULL_DOWN]
    on_scope = [Connection.PROBES, Connection.GATE_PROBES] if probes and _has_four_channels(rig) else []
    return watching_vdd(rig, Connection.GATES, bias_leads(rig, direction), *pull_down, *on_scope)


def sense_wiring(rig: Rig, direction: int, *, probes: bool = True) -> Wiring:
    wiring = gates_wiring(rig, direction, probes=probes)
    return with_meter_on_vm(wiring) if rig.meter and not rig.smu_bias and can_meter_vm(rig) else wiring


def state_wiring(rig: Rig, part: Part, direction: int, *, probes: bool = True) -> Wiring:
    """The one in which VDD is stepped, and the state of either kind of part is seen."""
    if part.kind == "controller":
        return gates_wiring(rig, direction, probes=probes)
    return bias_wiring(rig, direction) if probes else watching_vdd(rig, Connection.BIAS)


def has_gate_probes(rig: Rig) -> bool:
    """A supply's edge is too slow to time a sense level by."""
    return _has_four_channels(rig) and rig.smu_bias is not None


def scope_for(rig: Rig, part: Part) -> Scope | None:
    """The one that can time this part's voltage delays."""
    return rig.scope if part.kind != "controller" or _has_four_channels(rig) else None


def _has_four_channels(rig: Rig) -> bool:
    return rig.scope is not None and rig.scope.channels >= DISCHARGE_GATE_CHANNEL


def can_meter_vm(rig: Rig) -> bool:
    return rig.meter is not None and (rig.has_relay(Connection.VM_METER) or _shares_wirings(rig))


def with_meter_on_vm(wiring: Wiring) -> Wiring:
    return wiring - {Connection.VOLTMETER} | {Connection.VM_METER}


def _probes(rig: Rig) -> list[Connection]:
    return [Connection.PROBES] if rig.scope else []


def _shares_wirings(rig: Rig) -> bool:
    """Not with an SMU: its checks swing VM both ways, which the path's diodes would clamp."""
    by_hand = not any(map(rig.has_relay, (*CURRENT_PATHS, Connection.BIAS, Connection.BIAS_REVERSED)))
    return by_hand and rig.bias is not None and rig.smu_bias is None
