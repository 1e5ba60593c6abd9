"""The ways in which instruments are connected to the part's pins."""

from enum import StrEnum

PULL_DOWN_OHMS = 100.0
SERIES_OHMS = 4.7
GATE_LOAD_OHMS = 10.0


class Connection(StrEnum):
    """A group of leads that a relay, or the operator, makes or breaks as one."""

    VDD = "vdd"
    AMMETER = "ammeter"  # VDD, through the meter
    VOLTMETER = "voltmeter"
    BIAS = "bias"
    BIAS_REVERSED = "bias_reversed"  # for a supply, which has only one sign
    PULL_DOWN = "pull_down"  # a resistor from VM to GND, for a bench that cannot sink at VM
    DISCHARGE = "discharge"
    CHARGE = "charge"
    PROBES = "probes"
    VM_METER = "vm_meter"  # the voltmeter, from VM to GND
    GATES = "gates"  # the supply, through a resistor and two small FETs that a controller drives
    GATE_PROBES = "gate_probes"
    VDD_PULSE = "vdd_pulse"  # VDD through a resistor, with the load from VDD to GND to move it


Wiring = frozenset[Connection]

CHARGING, DISCHARGING = -1, 1  # the sign of VM
CURRENT_PATHS = frozenset({Connection.DISCHARGE, Connection.CHARGE})
VDD_FEEDS = frozenset({Connection.VDD, Connection.AMMETER, Connection.VDD_PULSE})
VDD_CHANNEL, VM_CHANNEL, CHARGE_GATE_CHANNEL, DISCHARGE_GATE_CHANNEL = 1, 2, 3, 4  # of the scope
