"""Puts counts and lists into plain words."""

from collections.abc import Iterable, Sequence


def counted(amount: float, thing: str) -> str:
    """Returns the rounded amount with its noun, as in "1 bag" or "2 bags"."""
    return f"{round(amount):,} {thing}{'' if round(amount) == 1 else 's'}"


def listed(parts: Iterable[str], most: int | None = None) -> str:
    """Joins one or more parts as in "a, b and c", or beyond the `most`, as in "a, b and 3 more"."""
    *others, last = names = list(parts)
    if most and names[most:]:
        return some(names, most)
    return f"{', '.join(others)} and {last}" if others else last


def some(names: Sequence[str], most: int = 3) -> str:
    """Returns the first few names for a message, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
