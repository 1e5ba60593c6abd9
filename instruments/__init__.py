"""Typed instrument roles, their drivers, and the link that carries their commands."""
