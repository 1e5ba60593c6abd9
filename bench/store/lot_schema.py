"""The tables of inspected lots."""
