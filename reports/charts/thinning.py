"""Long series cut down to what a chart can show."""

from collections.abc import Sequence


def envelope(values: Sequence[float], buckets: int) -> list[int]:
    """The indices of both ends and of each bucket's extremes, so that no spike or edge is lost."""
    count = len(values)
    if count <= 2 * buckets:
        return list(range(count))
    kept = {0, count - 1}
    for bucket in range(buckets):
        first = bucket * count // buckets
        chunk = values[first : (bucket + 1) * count // buckets]
        kept.update((first + chunk.index(min(chunk)), first + chunk.index(max(chunk))))
    return sorted(kept)


def turning_points(flags: Sequence[bool], most: int) -> list[int]:
    """Every index if there are few; else both ends and the last ones on either side of a change."""
    count = len(flags)
    if count <= most:
        return list(range(count))
    changes = [index for index in range(1, count) if flags[index] != flags[index - 1]][-(most // 2 - 1) :]
    return sorted({0, count - 1, *changes, *(index - 1 for index in changes)})
