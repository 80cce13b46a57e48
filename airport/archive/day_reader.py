"""Finds and reads a day folder's tables, and collects what is wrong with them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from msgspec import Struct

from airport.archive.forms import FORMS
from airport.archive.roster_layout import RosterFile, RosterLayout
from airport.archive.row_parser import RowParser
from airport.archive.shifts import on_day, read_roster
from airport.clock import HOUR, midnight
from airport.crew import HandlerShift
from airport.day import Day
from airport.errors import InputError
from airport.garbage import collector_paused
from airport.layout import Airport
from airport.tables.cells import quoted
from airport.tables.columns import Columns
from airport.tables.mapping import reading_of
from airport.tables.opening import open_sheets
from airport.tables.reader import TableFile, find_table, lookalikes, read_table
from airport.tables.text_file import check_encoding

NEEDED = ("flights", "bags", "staff", "shifts")  # of the last two, the one that the hall has a use for

Row = TypeVar("Row", bound=tuple[Any, ...])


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
        table, rows, blank = self._table, self._rows, Day(self._airport, self._date)
        flights = table("flights", rows.flights)
        if self.errors:  # every other table would only echo these
            return blank
        day = replace(
            blank,
            flights=flights,
            updates=table("updates", rows.updates),
            # The inbounds come before the transfers and the bags, because their spelling of a name holds.
            inbounds=table("inbounds", rows.inbounds),
            transfers=table("transfers", rows.transfers),
            bags=table("bags", rows.bags),
            staff=() if self._airport.crew else table("staff", rows.staff),
            outages=table("outages", rows.outages),
            scans=table("scans", rows.scans),
            makeup=table("makeup", rows.makeup),
            changes=table("changes", rows.changes),
        )
        return self._with_record(self._with_people(day))

    def _with_people(self, day: Day) -> Day:
        """Returns the day with the named handlers' shifts and absences."""
        if self._only is not None and "shifts" not in self._only:
            return day
        if self._airport.crew is None:
            self._pass_over(("shifts", "absences", "tasks"), "is not read, as airport.toml has no [crew]")
            return day
        errors = len(self.errors)
        self._pass_over(("staff",), "is not read: with [crew] in airport.toml, the shifts say who is on duty")
        day = replace(day, shifts=self._file("shifts", partial(self._shifts, day)))
        if self.errors[errors:]:  # the other tables would only echo these
            return day
        self._rows.handlers = {shift.handler for shift in day.shifts}
        return replace(day, absences=self._table("absences", self._rows.absences))

    def _shifts(self, day: Day, path: Path) -> list[HandlerShift]:
        """Reads a roster in any layout. Of one that has dates, only this day's part is taken."""
        file = RosterFile(TableFile(path, open_sheets(path, self._settings.encoding)), self._settings.roster)
        duties, errors, assumptions, unread = read_roster(file, self._airport, [self._date])
        self.errors += errors
        self.warnings += [InputError(path, assumption) for assumption in assumptions]
        self._note_unread(path, unread)
        if reading := reading_of(file.columns):
            self.remarks.append(InputError(path, f"read {reading}"))
        start, own = midnight(self._date, self._airport.zone), on_day(duties, day)
        if not file.spread and "date" not in file.columns:  # so one of its eve or its night is its own
            night, near = range(start - 12 * HOUR, start + 30 * HOUR), set(own)
            own = [duty for duty in duties if duty in near or duty.shift.start in night]
            if duties and not own:
                raise InputError(path, f"no shift is on {self._date}", duties[0].row)
        self.remarks += [InputError(path, f"{n} rows are left out {why}") for why, n in file.left_out.items()]
        if others := len(duties) - len(own):
            self.remarks.append(InputError(path, f"{others} shifts are on other days, and are left out"))
        return [duty.shift for duty in own]

    def _with_record(self, day: Day) -> Day:
        """Returns the day with what the hall really did, unless the hall or its crew has changed since."""
        errors, self.errors = self.errors, self.record_errors
        recorded = replace(day, loadings=self._table("loadings", self._rows.loadings))
        if self._airport.crew and not errors:
            recorded = replace(recorded, tasks=self._table("tasks", self._rows.tasks))
        self.errors = errors
        if self.record_errors:
            return day
        if recorded.loadings and recorded.lacks_tasks and not errors and self._only is None:
            cause = "`replay --actual` needs this table beside the loadings, in a hall with teams"
            self.record_errors.append(InputError(self._folder / "tasks.csv", cause))
        return recorded

    def _pass_over(self, names: Sequence[str], why: str) -> None:
        """Warns of each file that holds one of these tables, which this hall has no use for."""
        self.warnings += [
            InputError(path, why)
            for path in sorted(self._folder.iterdir())
            if path.name.lower().partition(".")[0] in names
        ]

    def _table(self, name: str, build: Callable[[Columns], list[Row]]) -> tuple[Row, ...]:
        """Returns the rows that `build` makes of a table's columns, in order of time if they have one."""
        _, required, optional = FORMS[name]

        def read(path: Path) -> list[Row]:
            columns = Columns(read_table(path, required, optional, self._settings.encoding))
            rows = build(columns)
            self.errors += columns.errors
            self._note_unread(path, columns.table.unread)
            return sorted(rows, key=itemgetter(0)) if required[0] == "time" else rows

        return self._file(name, read)

    def _file(self, name: str, read: Callable[[Path], list[Row]]) -> tuple[Row, ...]:
        """Returns what `read` makes of a table's file. One that may be it, misnamed, is an error."""
        if self._only is not None and name not in (*self._only, "flights"):
            return ()
        try:
            path = find_table(self._folder, name)
            rows = read(path) if path else []
            for other in () if rows else lookalikes(self._folder, name):
                if other != path:
                    step = f"rename it to {name}{other.suffix}, or move it"
                    raise InputError(other, f"would not be read: {step}")
            if path is None and name in NEEDED:
                raise InputError(self._folder / f"{name}.csv", "this table is missing")
        except InputError as error:
            self.errors.append(error)
            return ()
        return tuple(rows)

    def _note_unread(self, path: Path, headings: Sequence[str]) -> None:
        """Remarks on a table's further columns."""
        if headings:
            self.remarks.append(InputError(path, f"not read: {', '.join(map(quoted, headings[:20]))}"))
