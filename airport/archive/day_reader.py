"""Finds and reads a day folder's tables, and collects what is wrong with them."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from airport.archive.roster_layout import RosterFile, RosterLayout
from airport.archive.row_parser import RowParser
from airport.archive.shifts import on_day, read_roster
from airport.clock import HOUR, Time, midnight
from airport.crew import HandlerShift
from airport.day import (
    AbsenceRow,
    Bag,
    ChangeRow,
    Day,
    Flight,
    Inbound,
    LoadingRow,
    MakeupRow,
    OutageRow,
    ScanRow,
    Shift,
    TaskRow,
    Transfer,
    Update,
)
from airport.errors import InputError
from airport.garbage import collector_paused
from airport.layout import Airport
from airport.tables.cells import quoted
from airport.tables.columns import Columns
from airport.tables.opening import open_sheets
from airport.tables.reader import TableFile, find_table, lookalikes, read_table
from airport.tables.text_file import check_encoding

Row = TypeVar("Row")
TimedRow = TypeVar(
    "TimedRow",
    Update,
    Transfer,
    Inbound,
    Bag,
    Shift,
    OutageRow,
    AbsenceRow,
    LoadingRow,
    TaskRow,
    ScanRow,
    ChangeRow,
)


class TableSettings(Struct, frozen=True):
    """Holds what an archive's mapping.toml says of its days' tables."""

    encoding: str | None = None
    roster: RosterLayout = RosterLayout()

    def __post_init__(self) -> None:
        check_encoding(self.encoding)


class DayReader:
    """Reads one day folder, or `only` some of its tables, and keeps its `errors` and `warnings`.

    Faults of the loadings and tasks are kept apart, as `record_errors`, and `remarks` say how it was read.

    Unless they are to be `placed` in the hall, flights are read without their carousels and positions.
    """

    def __init__(
        self,
        folder: Path,
        airport: Airport,
        day: date,
        only: Collection[str] | None = None,
        placed: bool = True,
        settings: TableSettings | None = None,
    ) -> None:
        self._only, self._settings = only, settings or TableSettings()
        self.record_errors: list[InputError] = []
        self.remarks: list[InputError] = []
        self.errors: list[InputError] = []
        self.warnings: list[InputError] = []
        self._folder, self._airport, self._date = folder, airport, day
        self._rows = RowParser(airport, day, placed, self._settings.encoding, self.warnings.append)

    @collector_paused()
    def read(self) -> Day:
        """Returns the rows that could be read."""
        flights = self._table("flights", self._rows.flights, Flight._fields[:3], Flight._fields[3:])
        if self.errors:  # every other table would only echo these
            return Day(self._airport, self._date)
        updates = self._table("updates", self._rows.updates, (*Update._fields[:3], "status"), needed=False)
        # The inbounds come before the transfers and the bags, because their spelling of a name holds.
        inbounds = self._table("inbounds", self._rows.inbounds, Inbound._fields, needed=False)
        transfers = self._table("transfers", self._rows.transfers, Transfer._fields, needed=False)
        bags = self._table("bags", self._rows.bags, Bag._fields[:4], Bag._fields[4:])
        staff = (
            []
            if self._airport.crew
            else self._table("staff", self._rows.staff, Shift._fields[:2], ("company",))
        )
        outages = self._table("outages", self._rows.outages, OutageRow._fields, needed=False)
        scans = self._table("scans", self._rows.scans, ScanRow._fields[:4], ("carousel",), needed=False)
        makeup = self._table("makeup", self._rows.makeup, MakeupRow._fields, ("part",), needed=False)
        changes = self._table(
            "changes", self._rows.changes, ("time", "flight"), ("stand", "seats"), needed=False
        )
        named, absences = self._people(loading_span(self._airport, flights, updates))
        loadings, tasks = self._record()
        return Day(
            self._airport,
            self._date,
            tuple(flights),
            _by_time(updates),
            _by_time(transfers),
            _by_time(inbounds),
            _by_time(bags),
            _by_time(staff),
            _by_time(outages),
            tuple(named),
            _by_time(absences),
            _by_time(loadings),
            _by_time(tasks),
            _by_time(scans),
            tuple(makeup),
            _by_time(changes),
        )

    def _people(self, span: tuple[Time, Time]) -> tuple[list[HandlerShift], list[AbsenceRow]]:
        """Returns the named handlers' shifts and absences."""
        if self._only is not None and "shifts" not in self._only:
            return [], []
        if self._airport.crew is None:
            self._pass_over(("shifts", "absences", "tasks"), "is not read, as airport.toml has no [crew]")
            return [], []
        errors = len(self.errors)
        self._pass_over(("staff",), "is not read: with [crew] in airport.toml, the shifts say who is on duty")
        named = self._file("shifts", partial(self._shifts, span=span), needed=True)
        if self.errors[errors:]:  # the other tables would only echo these
            return named, []
        self._rows.handlers = {shift.handler for shift in named}
        return named, self._table("absences", self._rows.absences, AbsenceRow._fields, needed=False)

    def _shifts(self, path: Path, span: tuple[Time, Time]) -> list[HandlerShift]:
        """Reads a roster in any layout. Of one that has dates, only this day's part is taken."""
        file = RosterFile(TableFile(path, open_sheets(path, self._settings.encoding)), self._settings.roster)
        duties, errors, assumptions, unread = read_roster(file, self._airport, [self._date])
        self.errors += errors
        self.warnings += [InputError(path, assumption) for assumption in assumptions]
        self._note_unread(path, unread)
        if file.reading:
            self.remarks.append(InputError(path, f"read {file.reading}"))
        start, own = midnight(self._date, self._airport.zone), on_day(duties, self._date, self._airport, span)
        if not file.spread and "date" not in file.columns:  # so one of its eve or its night is its own
            night, near = range(start - 12 * HOUR, start + 30 * HOUR), set(own)
            own = [duty for duty in duties if duty in near or duty.shift.start in night]
            if duties and not own:
                raise InputError(path, f"no shift is on {self._date}", duties[0].row)
        self.remarks += [InputError(path, f"{n} rows are left out {why}") for why, n in file.left_out.items()]
        if others := len(duties) - len(own):
            self.remarks.append(InputError(path, f"{others} shifts are on other days, and are left out"))
        return [duty.shift for duty in own]

    def _record(self) -> tuple[list[LoadingRow], list[TaskRow]]:
        """Returns what the hall really did, or none of it if the hall or its crew has changed since."""
        errors, self.errors = self.errors, self.record_errors
        loadings = self._table("loadings", self._rows.loadings, LoadingRow._fields, ("part",), needed=False)
        tasks = []
        if self._airport.crew and not errors:
            tasks = self._table(
                "tasks", self._rows.tasks, TaskRow._fields[:3], ("flight", "part"), needed=False
            )
        self.errors = errors
        if self.record_errors:
            return [], []
        record = Day(self._airport, self._date, tasks=tuple(tasks))
        if loadings and record.lacks_tasks and not errors and self._only is None:
            cause = "`replay --actual` needs this table beside the loadings, in a hall with teams"
            self.record_errors.append(InputError(self._folder / "tasks.csv", cause))
        return loadings, tasks

    def _pass_over(self, names: Sequence[str], why: str) -> None:
        """Warns of each file that holds one of these tables, which this hall has no use for."""
        self.warnings += [
            InputError(path, why)
            for path in sorted(self._folder.iterdir())
            if path.name.lower().partition(".")[0] in names
        ]

    def _table(
        self,
        name: str,
        build: Callable[[Columns], list[Row]],
        required: Sequence[str],
        optional: Sequence[str] = (),
        needed: bool = True,
    ) -> list[Row]:
        """Returns the rows that `build` makes of a table's columns."""

        def read(path: Path) -> list[Row]:
            columns = Columns(read_table(path, required, optional, self._settings.encoding))
            rows = build(columns)
            self.errors += columns.errors
            self._note_unread(path, columns.table.unread)
            return rows

        return self._file(name, read, needed)

    def _file(self, name: str, read: Callable[[Path], list[Row]], needed: bool) -> list[Row]:
        """Returns what `read` makes of a table's file. One that may be it, misnamed, is an error."""
        if self._only is not None and name not in (*self._only, "flights"):
            return []
        try:
            path = find_table(self._folder, name)
            rows = read(path) if path else []
            for other in () if rows else lookalikes(self._folder, name):
                if other != path:
                    raise InputError(
                        other, f"would not be read: rename it to {name}{other.suffix}, or move it"
                    )
            if needed and path is None:
                raise InputError(self._folder / f"{name}.csv", "this table is missing")
        except InputError as error:
            self.errors.append(error)
            return []
        return rows

    def _note_unread(self, path: Path, headings: Sequence[str]) -> None:
        """Remarks on a table's further columns."""
        if headings:
            self.remarks.append(InputError(path, f"not read: {', '.join(map(quoted, headings[:20]))}"))


def loading_span(airport: Airport, flights: Sequence[Flight], updates: Sequence[Update]) -> tuple[Time, Time]:
    """Returns the first moment at which any of these flights may open, and the last close."""
    departures = [flight.scheduled for flight in flights] + [
        row.estimated for row in updates if row.estimated
    ]
    closes = list(map(airport.loading.close, departures)) or [0]
    return airport.loading.earliest_opening(min(closes)), max(closes)


def _by_time(rows: list[TimedRow]) -> tuple[TimedRow, ...]:
    """Returns the rows in order of time. Those of one moment keep their order."""
    return tuple(sorted(rows, key=itemgetter(0)))
