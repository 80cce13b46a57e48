"""Reads the past days behind a terminal's forecast. Orders wait for that only briefly."""

import logging
import time
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from airport.archive.reader import day_folders, history_folders
from airport.clock import local
from airport.errors import BeltwiseError
from dispatcher.forecast.history import HISTORY_DAYS, PastDay
from dispatcher.forecast.history_cache import past_day
from dispatcher.forecast.paths import Forecast
from dispatcher.service.archiving.filing import as_recorded
from dispatcher.service.leadership.follower import Follower
from dispatcher.service.setup import Terminal
from dispatcher.worker import Workers

PATIENCE_SECONDS = 60.0  # after the start; then the hall is planned with no history until it has been read

log = logging.getLogger(__name__)


class HistoryReader:
    """One thread calls `refresh`, and any may read."""

    def __init__(self, terminal: Terminal, follower: Follower) -> None:
        self.days: Sequence[PastDay] = terminal.history
        self.failing = False
        self._terminal, self._follower = terminal, follower
        self._at_hand = Forecast(terminal.history)
        self._forecast, self._guessed = None if terminal.archive else self._at_hand, False
        self._patient_until = time.monotonic() + PATIENCE_SECONDS
        self._remembered: dict[Path, PastDay | None] = {}
        self._read_for: date | None = None
        self._reader: Workers | None = None

    @property
    def forecast(self) -> Forecast | None:
        """Returns the forecast for the orders thread, or None while the history is worth waiting for."""
        return self._forecast or (self._at_hand if time.monotonic() > self._patient_until else None)

    @property
    def holds_orders_up(self) -> bool:
        """Says whether orders would have to wait, if the hall told its time now."""
        return not (self._guessed or self.forecast)

    def refresh(self) -> None:
        """Reads the days that are most like today, if the date or the archive has changed."""
        try:
            self._refresh()
        except Exception:
            self._forecast, self.failing = self._forecast or self._at_hand, True
            raise
        self.failing = False

    def outdate(self) -> None:
        """Notes that the archive has another day."""
        self._read_for = None

    def close(self) -> None:
        """Ends the process that reads, if one runs."""
        reader, self._reader = self._reader, None
        if reader:
            reader.kill()

    def _refresh(self) -> None:
        """Reads the days for a guess at today's date at first, and for the date itself once it is known."""
        archive, now = self._terminal.archive, self._follower.journal.state.now
        if archive is None:
            return
        if not self._guessed:  # today's date may not be known yet, but it usually follows the last folder's
            last = date.fromisoformat(folders[-1].name) if (folders := day_folders(archive)) else date.min
            self._read_all(_past_folders(archive, last + timedelta(days=last < date.max)))
            self._guessed = True
        elif now and self._follower.caught_up:
            if (today := local(now, self._terminal.airport.zone).date()) == self._read_for:
                return
            folders = _past_folders(archive, today)
            if self._forecast is None and not self._remembered.keys() >= set(folders):
                self._use(folders)  # so that no order waits for the rest
            self._read_all(folders)
            self._use(folders)
            self._read_for = today

    def _use(self, folders: list[Path]) -> None:
        """Makes the forecast from those of these days that have been read."""
        self.days = [past for folder in folders if (past := self._remembered.get(folder))]
        self._forecast = Forecast(self.days)

    def _read_all(self, folders: list[Path]) -> None:
        """Reads in a process of its own, for it takes seconds that the events and the orders can't spare."""
        self._remembered = {folder: past for folder, past in self._remembered.items() if folder in folders}
        try:
            for folder in folders:
                if folder not in self._remembered:
                    self._remembered[folder] = self._day_in(folder)
        finally:
            self.close()

    def _day_in(self, folder: Path) -> PastDay | None:
        """Returns the day as history, or warns and returns None if it can't be read."""
        reader = self._reader = self._reader or Workers()
        if isinstance(past := reader.submit(_past_day, folder).result(), PastDay):
            return past
        about = {"terminal": self._terminal.name, "reason": past}
        log.warning("a day is left out of the history", extra=about)
        return None


def _past_folders(archive: Path, day: date) -> list[Path]:
    """Returns the folders of the days that are most like this one, each as the service saw it if it did."""
    return [as_recorded(folder) for folder in history_folders(archive, day, HISTORY_DAYS)]


def _past_day(folder: Path) -> PastDay | str:
    """Returns the day as history, or why it can't be read. It runs in the worker."""
    try:
        return past_day(folder)
    except (BeltwiseError, OSError) as error:
        return str(error)
