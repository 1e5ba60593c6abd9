"""Bench-file tables for the generic instruments."""

SUPPLY = {
    "max_voltage": 8,
    "max_current": 60,
    "voltage_step": 0.001,
    "current_step": 0.01,
    "voltage_accuracy": [0.001, 0.01],
    "current_accuracy": [0.002, 0.02],
    "settle_s": 0.2,
    "commands": {
        "setup": ["SYST:REM"],
        "set_voltage": "VOLT {value}",
        "set_current": "CURR {value}",
        "get_voltage": "VOLT?",
        "get_current": "CURR?",
        "on": "OUTP ON",
        "off": "OUTP OFF",
        "is_on": "OUTP?",
        "read_voltage": "MEAS:VOLT?",
        "read_current": "MEAS:CURR?",
        "errors": "SYST:ERR?",
        "protect_voltage": "VOLT:PROT {value}",
    },
}
LOAD = {
    "max_voltage": 60,
    "max_current": 30,
    "current_step": 0.001,
    "current_accuracy": [0.002, 0.01],
    "min_resistance": 0.05,
    "settle_s": 0.2,
    "commands": {
        "set_current": "CURR {value}",
        "get_current": "CURR?",
        "on": "INP ON",
        "off": "INP OFF",
        "is_on": "INP?",
        "read_voltage": "MEAS:VOLT?",
        "read_current": "MEAS:CURR?",
    },
}
OPTIONS = {"generic-supply": SUPPLY, "generic-load": LOAD}
