"""Gives the state the make-up plan that lies in the archive's folder of a day that is being dispatched."""

import logging
import time
from datetime import date
from pathlib import Path
from typing import NamedTuple

from airport.archive.day_reader import DayReader
from airport.archive.reader import day_stamp, read_settings
from airport.day import MakeupRow
from airport.errors import InputError
from airport.flights import FlightKey
from airport.tables.reader import find_table
from dispatcher.service.setup import Terminal
from dispatcher.state.journal import Journal
from streams.messages.events import MakeupPlanned

CHECK_SECONDS = 2.0

log = logging.getLogger(__name__)


class MakeupTable(NamedTuple):
    """A day's make-up table as it was last read."""

    stamp: str  # of its folder
    version: int
    rows: tuple[MakeupRow, ...]
    fault: str


class MakeupReader:
    """Follows the tables as they are edited. They stay off the log, and any feed's event wins over them."""

    def __init__(self, terminal: Terminal, journal: Journal) -> None:
        self._terminal, self._journal = terminal, journal
        self._tables: dict[date, MakeupTable] = {}
        self._versions, self._check_at = 0, 0.0

    @property
    def faults(self) -> list[str]:
        """Returns what is wrong with each table that can't be read."""
        return [table.fault for table in self._tables.values() if table.fault]

    def refresh(self) -> None:
        """Reads the tables that have changed, and files each row that the state does not have."""
        archive, journal = self._terminal.archive, self._journal
        if archive is None or time.monotonic() < self._check_at:
            return
        self._check_at = time.monotonic() + CHECK_SECONDS
        with journal.lock:
            days = {key.date for key in journal.state.flights}
        self._tables = {day: table for day in days if (table := self._table(archive / day.isoformat(), day))}
        with journal.lock:
            for day, table in self._tables.items():
                name = f"archive/{table.version}"
                for row in table.rows:
                    if (job := journal.state.job(FlightKey(day, row.flight))) and name not in job.makeups:
                        journal.state.apply(
                            MakeupPlanned(id=name, time=table.version, date=day, **row._asdict())
                        )
                        journal.changes += 1

    def _table(self, folder: Path, day: date) -> MakeupTable | None:
        """Returns the folder's table, if it has one. A table with a fault keeps the rows that it had."""
        last, stamp = self._tables.get(day, MakeupTable("", 0, (), "")), ""
        try:
            if not (folder.is_dir() and (path := find_table(folder, "makeup"))):
                return None
            if (stamp := day_stamp(folder)) == last.stamp:
                return last
            reader = DayReader(
                folder, self._terminal.airport, day, ("makeup",), settings=read_settings(folder.parent)
            )
            rows = reader.read().makeup
            if reader.errors:
                raise reader.errors[0]
        except InputError as error:
            return last._replace(stamp=stamp, fault=str(error))
        if rows == last.rows:
            return last._replace(stamp=stamp, fault="")
        self._versions += 1
        log.info("keeping to a make-up plan", extra={"terminal": self._terminal.name, "file": path})
        return MakeupTable(stamp, self._versions, rows, "")
