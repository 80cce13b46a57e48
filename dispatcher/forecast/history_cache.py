"""Keeps what the forecast needs of each past day in the user's cache, which is safe to delete."""

import pickle
import time
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from airport.archive.reader import accepted, archive_of, date_of, day_stamp, history_folders, inspect_day
from airport.clock import DAY
from airport.files import stamp_of
from airport.garbage import collector_paused
from dispatcher.forecast.history import HISTORY_DAYS, PastDay, remember

KEPT_DAYS = 14


def cache_folder() -> Path:
    """Returns where the digests are kept."""
    return user_cache_path("beltwise", appauthor=False) / "history"


def read_history(archive: Path, day: date) -> list[PastDay]:
    """Returns the days before `day` that are most like it. They are read one by one, as a day is large."""
    return list(map(past_day, history_folders(archive, day, HISTORY_DAYS)))


@collector_paused()
def past_day(folder: Path) -> PastDay:
    """Reads a day, unless neither its files, its archive's settings nor the code have changed since.

    A day with warnings is read every time, so that they are given every time.
    """
    digest = _digest_of(folder)
    with suppress(Exception):  # there is none yet, and a damaged pickle may raise anything
        kept: PastDay = pickle.loads(digest.read_bytes())
        return kept
    checked = inspect_day(folder, as_history=True)
    past = remember(accepted(checked, folder))
    with suppress(OSError):  # there is no room for a cache
        if not checked.warnings:
            digest.parent.mkdir(0o700, parents=True, exist_ok=True)
            digest.write_bytes(pickle.dumps(past))
            _drop_old(digest.parent, int(time.time() // DAY))
    return past


def unread_days(folder: Path) -> list[Path]:
    """Returns the days of this day's history that the cache lacks. What is wrong is left to their reading."""
    with suppress(OSError):
        days = history_folders(archive_of(folder), date_of(folder) or date.min, HISTORY_DAYS)
        return [day for day in days if not _digest_of(day).exists()]
    return []


def _digest_of(folder: Path) -> Path:
    """Returns where the day is kept as it is now."""
    return cache_folder() / f"{day_stamp(folder)}-{_code_stamp()}.pickle"


@cache
def _code_stamp() -> str:
    """Returns the stamp of the code that reads a day."""
    root = Path(__file__).parents[2]
    return stamp_of(path for package in ("airport", "dispatcher") for path in (root / package).rglob("*.py"))


@cache
def _drop_old(folder: Path, today: int) -> None:
    """Deletes the digests that were made long ago, once a day."""
    for path in folder.iterdir():
        if path.stat().st_mtime < (today - KEPT_DAYS) * DAY:
            path.unlink()
