"""Gauge R&R: whether a bench is good enough for what it measures."""
