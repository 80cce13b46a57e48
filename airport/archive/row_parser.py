"""Turns the cells of each table of a day into rows, and refuses those that can't be right."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache
from operator import itemgetter
from typing import get_args

from airport.archive import term_cells
from airport.clock import Time
from airport.crew import BREAK, ROOM
from airport.day import (
    AbsenceRow,
    Bag,
    ChangeRow,
    Flight,
    Inbound,
    LoadingRow,
    MakeupRow,
    OutageRow,
    ScanPoint,
    ScanRow,
    Shift,
    TaskRow,
    Transfer,
    Update,
)
from airport.errors import InputError
from airport.flight_numbers import FlightNames, unpadded
from airport.layout import Airport
from airport.tables import cells
from airport.tables.cells import quoted
from airport.tables.columns import Columns
from airport.tables.reader import Table, read_table
from airport.terms import impossibilities, job_name, jobs_of

YES, NO = ("1", "true", "yes", "wahr"), ("0", "false", "no", "falsch")


class RowParser:
    """Has a method for each table. It keeps the names that one table gives and later ones must use."""

    def __init__(
        self,
        airport: Airport,
        day: date,
        placed: bool,
        encoding: str | None,
        warn: Callable[[InputError], None],
    ) -> None:
        self.handlers: set[str] = set()  # of the shifts table
        self._airport, self._date, self._placed = airport, day, placed
        self._encoding, self._warn = encoding, warn
        self._carousel_ids = [carousel.id for carousel in airport.carousels]
        self._flight: Callable[[str], str] = FlightNames(()).find
        self._inbound_names: dict[str, str] = {}
        self._departures: dict[str, Flight] = {}

    def flights(self, table: Columns) -> list[Flight]:
        """Returns the departures. Every later table must name one of them."""
        flights: dict[str, Flight] = {}
        for index, row in table.rows(
            table.values("flight", cells.label),
            table.values("destination", str),
            self._times(table, "scheduled"),
            table.values("seats", cells.optional_count),
            table.values("carousels", self._carousels if self._placed else lambda _: ()),
            table.values("positions", cells.optional_count if self._placed else lambda _: None),
            table.values("company", term_cells.label),
            table.values("level", term_cells.level),
            table.values("speed", term_cells.speed),
            table.values("opens_minutes", term_cells.opens_minutes),
            table.values("closes_minutes", term_cells.closes_minutes),
            table.values("stand", term_cells.label),
        ):
            flight = Flight(*row)
            for cause in impossibilities(self._airport, flight) if self._placed else ():
                table.refuse(index, f"flight {quoted(flight.flight)} {cause}")
            if (name := flight.flight) in flights:
                hint = f"call a second departure {quoted(name + '/2')}"
                table.refuse(index, f"flight {quoted(name)} is listed twice: {hint}")
            flights.setdefault(name, flight)
        self._refuse_cancellations(table.table)
        self._departures, self._flight = flights, cache(FlightNames(flights).find)
        return list(flights.values())

    def _refuse_cancellations(self, flights: Table) -> None:
        """Refuses a flights table whose further column cancels a flight, which would fly all the same."""
        for heading in (heading for heading in flights.unread if re.search("(?i)status|cancel", heading)):
            table = read_table(flights.path, ["flight", heading], encoding=self._encoding)
            for row, text in zip(table.row_numbers, table.columns[heading], strict=True):
                if "cancel" in (heading if text.lower() in YES else text).lower():
                    step = "list cancellations in `updates`, or `beltwise import` this table"
                    raise InputError(flights.path, f"column {quoted(heading)} would not be read: {step}", row)

    def updates(self, table: Columns) -> list[Update]:
        """Returns the delays, cancellations and reinstatements."""
        updates = []
        for index, (time, flight, estimated, status) in table.rows(
            self._times(table, "time"),
            table.values("flight", self._flight),
            table.times("estimated", self._airport.zone, self._date, optional=True),
            table.values("status", _status),
        ):
            if status == "cancelled":
                updates.append(Update(time, flight, None))
            elif status == "reinstated":
                departure = estimated or self._departures[flight].scheduled
                updates.append(Update(time, flight, departure, reinstated=True))
            elif estimated is None:
                table.refuse(index, "estimated: a delay needs the new time of departure")
            else:
                updates.append(Update(time, flight, estimated))
        return updates

    def inbounds(self, table: Columns) -> list[Inbound]:
        """Returns when each inbound's bags are expected."""
        inbounds = []
        for index, (time, inbound, first_bag, last_bag) in table.rows(
            self._times(table, "time"),
            table.values("inbound", self._inbound),
            self._times(table, "first_bag"),
            self._times(table, "last_bag"),
        ):
            if last_bag < first_bag:
                table.refuse(index, "last_bag is before first_bag")
            else:
                inbounds.append(Inbound(time, inbound, first_bag, last_bag))
        return inbounds

    def transfers(self, table: Columns) -> list[Transfer]:
        """Returns the notices of transfer bags."""
        return table.records(
            Transfer,
            self._times(table, "time"),
            table.values("inbound", self._inbound),
            table.values("flight", self._flight),
            table.values("bags", cells.count),
        )

    def bags(self, table: Columns) -> list[Bag]:
        """Returns the bags. One that is listed again counts once, with a warning."""
        tags = table.table.columns["tag"]
        whole = set(map(len, tags)) == {cells.TAG_DIGITS} and "".join(tags).isdigit()
        columns = (
            self._times(table, "time"),
            tags if whole else table.values("tag", cells.tag, repeats=False),
            table.values("flight", self._flight),
            table.values("inbound", lambda text: "" if cells.is_blank(text) else self._inbound(text)),
            table.values("segregation", term_cells.label),
        )
        if not table.errors and len(set(columns[1])) == len(tags):  # as in most files, and twice as quick
            return table.records(Bag, *columns)
        bags: dict[tuple[str, str], Bag] = {}
        for index, row in table.rows(*columns):
            bag = Bag._make(row)
            if (listed := bags.setdefault(row[1:3], bag)) is not bag:
                which = f"bag {quoted(bag.tag)} of flight {quoted(bag.flight)}"
                self._warn(table.problem(index, f"{which} is listed again, and counts once"))
                bags[row[1:3]] = min(listed, bag, key=itemgetter(0))  # whatever the order of the rows
        return list(bags.values())

    def staff(self, table: Columns) -> list[Shift]:
        """Returns the steps of the roster."""
        times = table.times("time", self._airport.zone, self._date, any_day=True)
        workers, companies = table.values("workers", cells.count), table.values("company", term_cells.label)
        return table.records(Shift, times, workers, companies)

    def scans(self, table: Columns) -> list[ScanRow]:
        """Returns the recorded scans."""
        return table.records(
            ScanRow,
            self._times(table, "time"),
            table.values("tag", cells.tag),
            table.values("flight", self._flight),
            table.values("point", _point),
            table.values("carousel", term_cells.label),
        )

    def changes(self, table: Columns) -> list[ChangeRow]:
        """Returns the changes of stand and aircraft."""
        return table.records(
            ChangeRow,
            self._times(table, "time"),
            table.values("flight", self._flight),
            table.values("stand", term_cells.label),
            table.values("seats", cells.optional_count),
        )

    def makeup(self, table: Columns) -> list[MakeupRow]:
        """Reads the published plan. A row for a carousel that the hall no longer has is set aside."""
        planned: dict[str, MakeupRow] = {}
        for index, (job, carousel, opens, closes) in table.rows(
            self._jobs(table, self._flight),
            table.values("carousel", cells.name),
            self._times(table, "open"),
            self._times(table, "close"),
        ):
            if closes <= opens:
                table.refuse(index, "close is not after open")
            elif job in planned:
                table.refuse(index, f"{quoted(job)} is listed twice")
            else:
                try:
                    planned[job] = MakeupRow(job, self._carousel(carousel), opens, closes)
                except ValueError as error:
                    self._warn(table.problem(index, f"{error}, so {quoted(job)} is planned freely"))
        return list(planned.values())

    def _jobs(self, table: Columns, read_flight: Callable[[str], str]) -> list[str]:
        """Returns the name of each row's job, from its columns `flight` and `part`."""
        names = table.values("flight", read_flight)
        for index, (flight, part) in table.rows(names, table.values("part", term_cells.label)):
            if part and flight:
                names[index] = job_name(flight, part)
                if all(job.part != part for job in jobs_of(self._airport, self._departures[flight])):
                    table.refuse(index, f"airport.toml gives flight {quoted(flight)} no part {quoted(part)}")
        return names

    def outages(self, table: Columns) -> list[OutageRow]:
        """Returns when carousels stood still."""
        return list(map(OutageRow._make, self._spans(table, table.values("carousel", self._carousel))))

    def absences(self, table: Columns) -> list[AbsenceRow]:
        """Returns when named handlers were away."""
        return list(map(AbsenceRow._make, self._spans(table, table.values("handler", self._handler))))

    def _spans(self, table: Columns, subjects: list[str]) -> Iterator[tuple[Time, str, Time, Time]]:
        """Yields the rows that say from when until when something holds for a subject."""
        for index, (time, subject, since, until) in table.rows(
            self._times(table, "time"), subjects, self._times(table, "since"), self._times(table, "until")
        ):
            if until <= since:
                table.refuse(index, "until is not after since")
            else:
                yield time, subject, since, until

    def loadings(self, table: Columns) -> list[LoadingRow]:
        """Returns what the hall gave each job."""
        columns = (
            self._times(table, "time"),
            self._jobs(table, self._flight),
            table.values("carousel", self._carousel),
            table.values("workers", cells.count),
            table.values("releasing", _flag),
        )
        carousels = dict[tuple[Time, str], str]()
        for index, (time, job, carousel, _, _) in table.rows(*columns):
            if (other := carousels.setdefault((time, job), carousel)) != carousel:
                cause = f"{quoted(job)} is on {other} at the same moment: split it into parts"
                table.refuse(index, f"{cause} in airport.toml")
        return table.records(LoadingRow, *columns)

    def tasks(self, table: Columns) -> list[TaskRow]:
        """Returns where each named handler was."""
        return table.records(
            TaskRow,
            self._times(table, "time"),
            table.values("handler", self._handler),
            table.values(
                "place", lambda text: text.lower() if text.lower() in (ROOM, BREAK) else self._carousel(text)
            ),
            self._jobs(table, lambda text: "" if cells.is_blank(text) else self._flight(text)),
        )

    def _handler(self, text: str) -> str:
        """Returns a handler of the shifts table."""
        if cells.name(text) not in self.handlers:
            raise ValueError(f"{quoted(text)} is not in the shifts table")
        return text

    def _times(self, table: Columns, column: str) -> list[Time]:
        """Returns a column's moments, which must be near the day."""
        return table.times(column, self._airport.zone, self._date)

    def _inbound(self, text: str) -> str:
        """Returns an inbound's name. It has many rows, so its first spelling holds."""
        names = self._inbound_names  # by the common spelling, and by each that has been seen
        return names.get(text) or names.setdefault(text, names.setdefault(unpadded(cells.name(text)), text))

    def _carousels(self, text: str) -> tuple[str, ...]:
        """Returns the carousels that a cell lists."""
        if set(text.split()) <= set(self._carousel_ids):
            return tuple(text.split())
        return () if cells.is_blank(text) else tuple(map(self._carousel, re.findall(r"[^\s,;]+", text)))

    def _carousel(self, text: str) -> str:
        """Returns a carousel of the hall."""
        return term_cells.carousel(text, self._carousel_ids)


def _status(text: str) -> str:
    """Returns an update's status in its usual spelling."""
    status = text.lower().replace("canceled", "cancelled")
    if status not in ("delayed", "cancelled", "reinstated"):
        raise ValueError(f"{quoted(text)} is neither 'delayed' nor 'cancelled' nor 'reinstated'")
    return status


def _point(text: str) -> str:
    """Returns the point of a scan."""
    if text.lower() not in get_args(ScanPoint):
        raise ValueError(f"{quoted(text)} is none of {', '.join(get_args(ScanPoint))}")
    return text.lower()


def _flag(text: str) -> bool:
    """Returns a cell's yes or no, as any spreadsheet spells it."""
    if (word := text.lower().removesuffix(".0")) not in YES + NO:
        raise ValueError(f"{quoted(text)} is neither 0 nor 1")
    return word in YES
