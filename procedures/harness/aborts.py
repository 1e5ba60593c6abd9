"""How a procedure gives up: on the part, or on the bench."""

from instruments.errors import BenchError, RefusedError


class PartFault(Exception):
    """The part is there, and is so far gone that the test cannot go on. Its rows fail."""


class NoContactError(BenchError):
    """Nothing is in the socket, or a pin does not touch. Never held against the part."""


class WiringError(BenchError):
    """A low-energy check found the leads other than they should be."""


class ShortError(WiringError):
    """VM is shorted to GND, and the bench cannot tell whether the part or the fixture does it."""


class MeasurementError(BenchError):
    """The bench works, and yet one measurement could not be made. Only its own rows are errors."""


class LateTripError(BenchError):
    """The answers so far may be wrong, so the test begins again. The bench then waits longer."""

    def __init__(self) -> None:
        super().__init__("The FETs opened later after a pulse than the bench had waited.")


class OpensAtRest(Exception):
    """At this VDD the FETs do not stay on even at the resting current."""


class NotReachedError(Exception):
    """The part did not reach the state in which a row is measured. Another row fails for that."""


class CellAttachedError(RefusedError):
    """A cell is attached where the bench should take its place."""


class NobodyThereError(RefusedError):
    """The bench needs the operator, and nobody answers."""

    def __init__(self) -> None:
        super().__init__(
            "This bench needs an operator to move leads, and nobody answered. Run it in a terminal."
        )
