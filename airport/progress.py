"""Says how long computations tell their caller how far they are."""

from collections.abc import Callable

Progress = Callable[[int, int], None]


def silent(done: int, total: int) -> None:
    """Ignores the progress, for a caller that shows none."""
