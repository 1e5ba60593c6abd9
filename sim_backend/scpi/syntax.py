"""Splits a program message into headers and parameters."""

from collections.abc import Iterator


def split_message(message: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each command as its full header in capitals, from the root, and its parameters."""
    path = ":"
    for unit in split_outside_quotes(message, ";"):
        if not (words := unit.split(None, 1)):
            continue
        header = words[0].upper()
        if header.startswith(("*", ":*")):  # common commands leave the path alone
            header = header.removeprefix(":")
        else:
            header = header if header.startswith(":") else path + header
            path = header[: header.rindex(":") + 1]
        parameters = split_outside_quotes(words[1], ",") if len(words) > 1 else ()
        yield header, tuple(map(str.strip, parameters))


def split_outside_quotes(text: str, separator: str) -> list[str]:
    """Parentheses also hold their contents together, as channel lists need."""
    if '"' not in text and "'" not in text and "(" not in text:
        return text.split(separator)
    pieces, start, closer = [], 0, ""
    for position, character in enumerate(text):
        if closer:
            closer = "" if character == closer else closer
        elif character in "\"'(":
            closer = ")" if character == "(" else character
        elif character == separator:
            pieces.append(text[start:position])
            start = position + 1
    return [*pieces, text[start:]]
