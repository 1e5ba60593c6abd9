"""How a procedure gives up: on the part, or on the bench."""

from instruments.errors import BenchError


class PartFault(Exception):
    """The part is there, and is so far gone that the test cannot go on. Its rows fail."""


class NoContactError(BenchError):
    """Nothing is in the socket, or a pin does not touch. Never held against the part."""


class WiringError(BenchError):
    """A low-energy check found the leads other than they should be."""


class NotReachedError(Exception):
    """The part did not reach the state in which a row is measured. Another row fails for that."""
