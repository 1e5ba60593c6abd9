"""The ten fields with which Rigol and Keysight scopes describe a record."""

from dataclasses import dataclass

from instruments import replies


@dataclass(frozen=True)
class Preamble:
    points: int
    x_increment: float
    x_origin: float
    x_reference: float
    y_increment: float
    y_origin: float
    y_reference: float


_fields = replies.numbers(*[replies.number(replies.ANY_NUMBER, 1e9)] * 10)


def parse_preamble(reply: str) -> Preamble | None:
    """None while the scope has no record to describe."""
    if reply == "+0":
        return None
    byte_format, _, points, _, *scaling = _fields(reply)
    preamble = Preamble(int(points), *scaling)
    if preamble.points == 0 or preamble.x_increment == 0:
        return None
    if byte_format != 0 or preamble.y_reference not in (127, 128):  # also catches a cut last field
        raise ValueError("not the preamble of a record in bytes")
    return preamble
