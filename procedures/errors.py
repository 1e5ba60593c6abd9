"""Errors that are neither the part's nor the bench's."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the fix, and nothing has been powered."""


class StoreError(Exception):
    """A result could not be read or written. What was stored before is intact."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]}?"
    return f"Choose from {', '.join(by_lower.values())}."
