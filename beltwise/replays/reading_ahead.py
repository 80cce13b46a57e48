"""Lets a second core read a day's history into the cache, while the first loads the planner."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dispatcher.forecast.history_cache import past_day, unread_days
from dispatcher.worker import Workers

WORTH_A_PROCESS = 1_000_000  # bytes of tables


@contextmanager
def reading_ahead(day: Path) -> Iterator[None]:
    """Reads from the last day of the history backwards, until the context ends."""
    unread = unread_days(day)
    tables = (path for folder in unread for path in folder.glob("*") if path.is_file())
    if sum(path.stat().st_size for path in tables) < WORTH_A_PROCESS:
        yield
        return
    worker = Workers()
    try:
        for folder in reversed(unread):
            worker.submit(_read, folder)
        yield
    finally:
        worker.kill()


def _read(folder: Path) -> None:
    """Reads a day for the cache's sake. The replay itself will name any fault."""
    past_day(folder)
