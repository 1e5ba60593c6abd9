"""Quantities as people write and read them. Everything else works in V, A, s, Ohm and degC."""

import math
import re
import unicodedata
from decimal import Decimal

from procedures.errors import InputError

_EXPONENTS = {"": 0, "k": 3, "K": 3, "M": 6, "m": -3, "u": -6, "U": -6, "μ": -6, "n": -9}
_SPELLINGS = {
    "V": ("V", "v"),
    "A": ("A", "a"),
    "s": ("s", "S", "sec", "Sec", "SEC"),  # the datasheets write mS and uS
    "Ohm": ("Ohm", "ohm", "Ohms", "ohms", "OHM", "OHMS", "Ω"),
    "degC": ("degC", "degc", "DegC", "DEGC", "°C", "°c", "oC", "C"),
}
_SHOWN = {"Ohm": "Ω", "degC": "°C"}
_PREFIXES = {6: "M", 3: "k", 0: "", -3: "m", -6: "µ", -9: "n"}
_EXAMPLES = {"V": "V or mV", "A": "A, mA or uA", "s": "s, ms or us", "Ohm": "Ohm, mOhm or kOhm"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(\S*)\s*", re.ASCII)


def exponent_of(unit: str, base: str) -> int:
    """The power of ten that turns `unit` into `base`."""
    spelt = unicodedata.normalize("NFKC", unit).replace(" ", "")
    for spelling in _SPELLINGS[base]:
        prefix = spelt.removesuffix(spelling)
        if prefix != spelt and prefix in _EXPONENTS and not (prefix and base == "degC"):
            return _EXPONENTS[prefix]
    raise InputError(f"{unit!r} is the wrong kind of unit here. Use {_EXAMPLES.get(base, base)}.")


def ascii_unit(exponent: int, base: str) -> str:
    """Like mOhm or uA, which every editor saves unharmed."""
    return _PREFIXES[exponent].replace("µ", "u") + base


def scaled(number: float | str, exponent: int) -> float:
    """In decimal, so that 18.5 mOhm is exactly what 0.0185 reads as."""
    return float(Decimal(str(number)).scaleb(exponent))


def parse_quantity(text: str, base: str) -> float:
    """`4.3217` or `4321.7mV`."""
    match = _QUANTITY.fullmatch(text)
    if not match or "," in text:
        raise InputError(f"{text!r} is not a number. Write it with a decimal point, like 4.3 or 4300mV.")
    value = scaled(match[1], exponent_of(match[2], base) if match[2] else 0)
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large. Write it in {base}.")
    return value


def display_unit(magnitude: float, base: str) -> tuple[float, str]:
    """The factor and the unit in which values of this size read best, like (1e3, 'ms')."""
    exponent = 0
    if base in _EXAMPLES and magnitude and not (base in ("V", "A") and abs(magnitude) >= 0.5):
        exponent = min(max(3 * math.floor(math.log10(abs(magnitude)) / 3), -9), 6)
    return 10.0**-exponent, _PREFIXES[exponent] + _SHOWN.get(base, base)


def show(value: float, base: str, digits: int = 4) -> str:
    factor, unit = display_unit(value, base)
    rounded = float(f"{value * factor:.{digits}g}")
    return f"{rounded:.12g} {unit}".rstrip()


def show_uncertain(value: float, uncertainty: float, factor: float) -> tuple[str, str]:
    """Both numbers, times `factor`, to the second digit of the uncertainty, which is rounded up."""
    spread = uncertainty * factor
    decimals = max(1 - math.floor(math.log10(spread)), 0) if spread > 0 else 4
    rounded_up = math.ceil(round(spread * 10**decimals, 6)) / 10**decimals
    return f"{value * factor:.{decimals}f}", f"{rounded_up:.{decimals}f}"
