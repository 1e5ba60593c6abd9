"""Turns a limits table, or a datasheet's text, into a part file."""
