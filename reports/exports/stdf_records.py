"""Packs the records of STDF V4, little-endian."""

import math
import struct
import unicodedata

# Type, subtype, and a code for each field in order: those of `struct`, and `s` for a counted string.
# A record may end early, and its later fields are then absent.
_LAYOUTS = {
    "FAR": (0, 10, "BB"),
    "MIR": (1, 10, "IIBcccHc" + "s" * 17),
    "MRR": (1, 20, "Icss"),
    "PCR": (1, 30, "BBIIIII"),
    "HBR": (1, 40, "BBHIcs"),
    "SBR": (1, 50, "BBHIcs"),
    "PIR": (5, 10, "BB"),
    "PRR": (5, 20, "BBBHHHhhIsss"),
    "TSR": (10, 30, "BBcIIIIsssBfffff"),
    "PTR": (15, 10, "IBBBBfssBbbbffssssff"),
    "FTR": (15, 20, "IBBBBIIIIiihHHHsssssssBH"),
    "DTR": (50, 30, "s"),
}
_SPELT_OUT = str.maketrans(
    {"±": "+/-", "μ": "u", "Ω": "Ohm", "°": "deg", "−": "-", "–": "-", "“": '"', "”": '"'}
)
_LONGEST_TEXT = 255
_LARGEST_FLOAT = 3.4e38


def pack(name: str, *fields: object) -> bytes:
    kind, subtype, layout = _LAYOUTS[name]
    body = b"".join(_field(code, value) for code, value in zip(layout, fields, strict=True))
    return struct.pack("<HBB", len(body), kind, subtype) + body


def ascii_text(text: str) -> str:
    """Other characters become escapes, not question marks, so that two serials stay two."""
    return "".join(each if " " <= each <= "~" else _spelling(each) for each in text)


def _spelling(character: str) -> str:
    spelt = unicodedata.normalize("NFKC", character).translate(_SPELT_OUT)
    return spelt if spelt.isascii() and spelt.isprintable() else character.encode("unicode_escape").decode()


def _field(code: str, value: object) -> bytes:
    if code == "s":
        text = ascii_text(str(value or ""))[:_LONGEST_TEXT].encode("ascii")
        return bytes([len(text)]) + text
    if isinstance(value, float) and abs(value) > _LARGEST_FLOAT:
        value = math.copysign(math.inf, value)
    return struct.pack(f"<{code}", value.encode("ascii") if isinstance(value, str) else value)
