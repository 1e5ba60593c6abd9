"""The simulated world: a protection IC, the circuit around it, instruments and a clock."""
