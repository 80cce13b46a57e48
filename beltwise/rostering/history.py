"""Reads the days that samples are drawn from. They need bags, and need no staff."""

import logging
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from pathlib import Path

from airport.tables.reader import find_table
from dispatcher.forecast.history import HISTORY_DAYS, PastDay
from dispatcher.forecast.history_cache import past_day
from dispatcher.forecast.prior import USUAL_BAGS, USUAL_SEATS

log = logging.getLogger(__name__)


class Pasts:
    """Reads past days, and keeps the latest for the next day that needs them."""

    def __init__(self) -> None:
        self._read = lru_cache(maxsize=2 * HISTORY_DAYS)(_past_day)
        self._empty: set[Path] = set()
        self._has_warned = False

    def first_of(self, folders: Iterable[Path]) -> list[PastDay]:
        """Returns the first of these days that have bags, as many as a forecast takes."""
        history = list(islice(filter(None, map(self._with_bags, folders)), HISTORY_DAYS))
        if not history and not self._has_warned:
            self._has_warned = True
            log.warning(
                "there is no day with bags to learn from, so flights are taken to be punctual and to have "
                "%d bags for %d seats",
                USUAL_BAGS,
                USUAL_SEATS,
            )
        return history

    def _with_bags(self, folder: Path) -> PastDay | None:
        """Returns a day if it has bags, and otherwise remembers that it has none."""
        past = None if folder in self._empty else self._read(folder)
        if past is None:
            self._empty.add(folder)
        return past


def _past_day(folder: Path) -> PastDay | None:
    """Reads a day, unless it has no bags."""
    if find_table(folder, "bags") is None:
        return None
    past = past_day(folder)
    return past if past.flights else None
