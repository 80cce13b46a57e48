"""Departures from a table with a row for each flight."""

import csv
import logging
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from itertools import islice, pairwise
from operator import itemgetter

from msgspec import structs

from airport.airport_codes import airport_code
from airport.archive.term_cells import label
from airport.flight_numbers import flight_number
from airport.importing import meanings
from airport.importing.aircraft import is_freighter, is_surface_vehicle
from airport.importing.cancellations import Cancellations
from airport.importing.code_shares import CodeShares
from airport.importing.dating import add_dates, add_years, fill_merged_dates
from airport.importing.departure_times import DepartureTimes, clock_alone, says_local
from airport.importing.departures import (
    CODE_SHARES,
    ELSEWHERE,
    MAX_DAYS,
    NO_PASSENGERS,
    OTHER_DAYS,
    Departure,
    Gathering,
)
from airport.importing.dialects import FIELDS
from airport.importing.flight_clues import TWO_WAY, guess_columns
from airport.importing.mapping import TableMapping, UnknownLayout, best_fit, dialect_of
from airport.importing.time_forms import read_unix_times, respell_times
from airport.tables import cells
from airport.tables.cells import is_blank, quoted
from airport.tables.fields import UTC, filled, is_flight, is_moment, says_utc, title_says_utc, words
from airport.tables.mapping import NOTES, NeedsMapping
from airport.tables.reader import SAMPLE_ROWS, Row, TableFile, Value, heading_key, read_cell
from airport.wording import some

# These say whether a row is a departure at all, so they are read even where a mapping leaves them out.
DECISIVE = frozenset({"cancelled", "direction", "service", "operating", "timezone", "arrived", "stops"})
PERIOD = ("until", "weekdays")

ARRIVALS = "as arrivals"

_REASONS = ("direction", "origin", "duplicate", "operating", "service", "aircraft")
_DAYS = ("date", "year", "month", "day", *PERIOD)
_UNDATED = ("flight", "airline", "destination", "seats", "aircraft", "company", "stand")
_NO_AIRLINE = "the flight has a number and no airline, so no message will find it"
_ORIGIN_IN_TITLE = re.compile(r"Origin Airport:.*\(([A-Z]{3})\)")

log = logging.getLogger(__name__)


def guessed(file: TableFile, mapping: TableMapping, terms: Mapping[str, str]) -> dict[str, str]:
    """Returns the mapping's columns, and guesses for the rest. Of company and stand, only `terms` count."""
    named = mapping.named
    found = {field: heading for field, heading in best_fit(file, named)[1].items() if field in FIELDS}
    unwanted = {"company", "stand"}.difference(terms, named)
    known = {field: heading for field, heading in found.items() if heading not in named.values()} | named
    known = {field: heading for field, heading in terms.items() if heading in file.sample} | known
    airport = mapping.airport and airport_code(mapping.airport)
    columns = guess_columns(file.sample, known | dict.fromkeys(unwanted, ""), airport)
    if "cancelled" in named:  # then the mapping has all that cancel
        unwanted |= {field for field in columns if field.startswith("cancelled+") and field not in named}
    return {field: heading for field, heading in (columns | named).items() if field not in unwanted}


class FlightTable:
    """Reads a flight table in any layout that is built in or mapped. `origins` counts its airports."""

    def __init__(
        self, file: TableFile, mapping: TableMapping, terms: Mapping[str, str], near: date | None
    ) -> None:
        """`near` is a date from another source, which may tell the day from the month."""
        dialect, self._named = dialect_of(file, mapping), mapping.named
        self._given = file.headings_found(dialect.headings)
        guesses = {} if dialect.name else guessed(file, mapping, terms)
        extra = {f: h for f, h in guesses.items() if h and f not in self._given and f not in self._named}
        if periods := [quoted(extra[field]) for field in PERIOD if field in extra]:
            cause = f"a row stands for a period of flights, and {' and '.join(periods)} would not be read"
            raise NeedsMapping(file.path, cause)
        if heading := guesses.get("qualifier"):
            cause = f"column {quoted(heading)} seems to change the days of flights, and can't be read"
            raise NeedsMapping(
                file.path, f'{cause}: work it into the dates, or set qualifier = "" in a mapping'
            )
        self._extra = {f: h for f, h in extra.items() if f.partition("+")[0] in DECISIVE or not self._named}
        self._unread = {field: heading for field, heading in extra.items() if field not in self._extra}
        self._mapping = mapping = structs.replace(mapping, columns={**self._named, **self._extra})
        self._dialect = dialect = dialect_of(file, mapping)
        self._file, self._found, self._near = file, file.headings_found(dialect.headings), near
        optional = [field for field in dialect.headings if field not in dialect.required]
        self._left_out = Counter[str]()
        table = file.read(dialect.required, optional, dialect.headings, with_notes=True)
        self._last_row = max(table.row_numbers, default=0)
        self._table = mapping.filtered(table, self._left_out)
        columns = self._table.columns
        if "origin" not in self._found and (title := _ORIGIN_IN_TITLE.search(file.title)):
            columns["origin"] = [title[1]] * len(self._table.row_numbers)
        if "origin" in self._found and self._found["origin"] == self._found.get("destination"):
            legs = [_leg_from(mapping.airport, route) for route in columns["origin"]]
            columns["origin"], columns["destination"] = ([leg[end] for leg in legs] for end in (0, 1))
        if "cancelled" in self._found and not self._found.keys() & {"estimated", "actual", "delay"}:
            times = list(map(cache(meanings.time_in), columns["cancelled"]))
            columns["estimated"], columns["actual"] = ([pair[at] for pair in times] for at in (0, 1))
        if "origin" in columns:
            columns["origin"] = list(map(airport_code, columns["origin"]))
        self.origins = Counter(filter(None, columns.get("origin", ())))
        self._cancellations = Cancellations(self._found, mapping, dialect, "cancelled" in self._extra)
        self._arrivals = meanings.arrivals_among(columns.get("direction", ()))
        self._shares = CodeShares(columns, self._found.get("operating", ""))
        self._odd_rows = defaultdict[str, list[int]](list)  # by what is odd about them

    def gather(self, gathering: Gathering) -> None:
        """Adds each row to the gathering, as a departure or as a reason for leaving it out."""
        self._warn_of_layout(gathering.airport)
        self._refuse_false_offsets()
        self._cancellations.ask_about_statuses(self._table)
        self._settle_directions()
        is_in_utc = self._is_in_utc()
        is_local = not (is_in_utc or self._mapping.utc or says_utc(self._found["scheduled"]))
        if not self._dialect.name:
            respell_times(self._table, self._found["scheduled"], gathering, is_local)
        self._complete_dates(gathering)
        path, columns = self._table.path, self._table.columns
        mapping = structs.replace(self._mapping, utc=True) if is_in_utc else self._mapping
        times = DepartureTimes(self._table, self._found, self._dialect, mapping, gathering.zone, self._near)
        self._day_shift = int(self._starts_on_sunday(times))
        gathering.left_out += self._left_out + Counter({NOTES: self._file.notes})
        reason_of = _remembered(
            lambda row: self._reason_to_leave_out(row, gathering.airport), columns, _REASONS
        )
        self._days_of = _remembered(lambda row: list(self._days(row, times, gathering)), columns, _DAYS)
        self._departure_of = _remembered(_undated_departure, columns, _UNDATED)
        legs = self._table.rows() if "stops" in columns else ()
        non_stop = {_aircraft_of(row) for _, row in legs if row["stops"] == "0"}
        for number, row in self._table.rows():
            if reason := reason_of(row):
                gathering.left_out[reason] += 1
            elif "arrived" in row and is_blank(row["scheduled"]):
                gathering.left_out[ARRIVALS] += 1
            elif row.get("stops", "") not in ("", "0") and _aircraft_of(row) in non_stop:
                gathering.left_out["through flights, whose first leg is listed"] += 1
            elif self.origins and not row["origin"]:
                gathering.refuse(path, "origin: the cell is empty", number)
            else:
                try:
                    self._gather_row(row, number, times, gathering)
                except ValueError as error:
                    gathering.refuse(path, str(error), number)
        gathering.remarks += (f"{path.name}: {remark}." for remark in (*self._remarks(), *times.remarks))
        for oddity, rows in (self._odd_rows | times.odd_rows).items():
            log.warning("%s, row%s %s: %s", path, "s" * (len(rows) > 1), some(list(map(str, rows))), oddity)

    def _warn_of_layout(self, airport: str) -> None:
        """Warns of origins that are missing or unfit, and of columns that the mapping leaves out."""
        path = self._table.path
        is_meant = self._named.get("origin") == "" or "direction" in self._found or self._near is not None
        if not self.origins and not is_meant:
            log.warning("%s: no origin is given, so every flight is taken to leave %s", path, airport)
        if numbered := sum(rows for origin, rows in self.origins.items() if origin.isdigit()):
            log.warning("%s: %d rows have a number for their origin, not an airport's code", path, numbered)
        if unread := [f"{quoted(heading)} ({field})" for field, heading in self._unread.items()]:
            log.warning("%s: not read, unless the mapping names them: %s", path, ", ".join(unread))

    def _remarks(self) -> Iterator[str]:
        """Yields what was read that the user had not asked for, and what each status was taken to mean."""
        meant_all = {"flight", "scheduled"} <= self._named.keys()
        beyond = {f: h for f, h in self._given.items() if meant_all and f in FIELDS and f not in self._named}
        if also := [
            f"{quoted(heading)} as {field.partition('+')[0]}"
            for field, heading in (beyond | self._extra).items()
        ]:
            yield f'also read {", ".join(also)}; in a mapping, the heading "" leaves a column unread'
        if not self._dialect.name and self._table.unread:
            yield f"not read: {some(list(map(quoted, self._table.unread)), 8)}"
        if pairs := sum(flights > 1 for flights in self._shares.together.values()):
            doubt = "if those are code-shares, name the column `operating` in a mapping"
            yield f"{pairs:,} times, several flights leave for one place at once, and each counts; {doubt}"
        yield from self._cancellations.remarks()

    def _settle_directions(self) -> None:
        """Refuses two directions that can't be told apart, unless origins or the mapping tell the rows."""
        heading = self._found.get("direction", "")
        codes = sorted(set(filled(self._file.sample.get(heading, ()))))
        is_told = meanings.are_both_directions(codes) or any(len(word) > 1 for word in self._arrivals)
        is_told |= not re.search(TWO_WAY, words(heading)) and any(map(self._arrives, codes))
        if is_told or len(codes) != 2 or all(meanings.DEPARTING.fullmatch(words(code)) for code in codes):
            return
        if len(self.origins) < 2 and heading_key(heading) not in map(
            heading_key, self._mapping.filters.values()
        ):
            cause = (
                f"{quoted(heading)} has {quoted(codes[0])} and {quoted(codes[1])}, and one may be arrivals"
            )
            advice = 'in a mapping, name that of departures under [keep], or set direction = ""'
            raise NeedsMapping(self._file.path, f"{cause}: {advice}")
        del self._table.columns["direction"]

    def _refuse_false_offsets(self) -> None:
        """Refuses times with the offset of UTC, if a column that is in UTC shows other clocks."""
        sample, heading = self._file.sample, self._found["scheduled"]
        zero = re.compile(r"(.{16}).*(?:Z|\+00:?00)")
        if not (own := zero.fullmatch([*sample.get(heading, ()), ""][0])) or says_utc(heading):
            return
        twins = (h for h in sample if says_utc(h) and re.sub(r" ?\butc\b ?", "", words(h)) == words(heading))
        differs = any(is_moment(text := sample[twin][0]) and text[11:16] != own[1][11:] for twin in twins)
        if differs and not self._mapping.ignore_offsets and self._mapping.utc is None:
            cause = f"{quoted(heading)} seems to have local clocks, with the offset of UTC: {quoted(own[0])}"
            raise NeedsMapping(
                self._file.path, f"{cause}. In a mapping, set ignore_offsets = true, or else utc = true"
            )

    def _is_in_utc(self) -> bool:
        """Says whether a note, a column or a Z after each clock puts the times in UTC. Drops the Z."""
        columns = self._table.columns
        is_marked = all(re.fullmatch(r"\d\d?:?\d\d ?(?:Z|UTC|GMT)|", text) for text in columns["scheduled"])
        for field in columns.keys() & {"scheduled", "estimated", "actual"} if is_marked else ():
            columns[field] = [re.sub(" ?(?:Z|UTC|GMT)$", "", text) for text in columns[field]]
        has_zone = "timezone" in columns and all(map(UTC.fullmatch, set(columns["timezone"])))
        notes = (line for line in self._footer() if not says_local(line))
        is_said = any(map(title_says_utc, (self._file.title, *notes))) and not says_local(
            self._found["scheduled"]
        )
        return self._mapping.utc is None and (is_marked or has_zone or is_said)

    def _footer(self) -> Iterator[str]:
        """Yields the lines below the last row."""
        if self._file.notes and (header := self._file.likeliest_header):
            rows = header.sheet.rows_after(self._last_row - header.sheet.first_row + 1)
            with suppress(csv.Error):
                yield from map(" ".join, deque(filter(any, rows), self._file.notes))

    def _complete_dates(self, gathering: Gathering) -> None:
        """Gives the rows whatever part of their dates they leave out."""
        for field in ("scheduled", "estimated", "actual"):
            read_unix_times(self._table, field)
        columns = self._table.columns
        if "until" in self._found and self._found["until"] == self._found.get("date"):
            periods = [meanings.PERIOD.fullmatch(text) or (text,) * 3 for text in columns["date"]]
            columns["date"], columns["until"] = ([period[end] for period in periods] for end in (1, 2))
        if "weekdays+2" not in columns and set("".join(columns.get("weekdays", ()))) == {"0", "1"}:
            columns["weekdays"] = [days and days.zfill(7) for days in columns["weekdays"]]
        missing = [field for field in ("year", "month", "day") if field not in self._found]
        if "date" in self._found:
            fill_merged_dates(self._table)
            add_years(self._table, gathering.first)
        elif missing and "weekdays" not in self._found:
            clocks = list(map(clock_alone, self._table.columns["scheduled"]))
            if 2 * clocks.count(None) >= len(clocks):
                return
            if self._found.keys() & {"year", "month"}:  # so it is no single day's
                raise UnknownLayout(self._file, self._dialect, missing)
            if self._unread.keys() & {"date", "day"}:
                raise UnknownLayout(self._file, self._dialect, ["date"])
            add_dates(self._table, clocks, gathering, self._file)

    def _starts_on_sunday(self, times: DepartureTimes) -> bool:
        """Says whether weekdays count from Sunday: by the heading, or by the periods' first and last days."""
        patterns = set(filled(self._table.columns.get("weekdays", ())))
        is_counted = patterns and all(re.fullmatch(r"(?i)[\dynx .,;/_-]+", text) for text in patterns)
        if not is_counted or "weekdays+2" in self._found:
            return False
        if says := re.search(r"smtwtfs|\b(?:sun|mon)(?:day)?\b|mtwtfss", words(self._found["weekdays"])):
            return says[0].startswith("s") and not re.search(r"[07]", self._found["weekdays"])
        ends = set[tuple[date, frozenset[int]]]()
        for _, row in islice(self._table.rows(), SAMPLE_ROWS):
            with suppress(ValueError):
                days = meanings.weekdays([row["weekdays"]])
                ends |= {(day, days) for field in ("date", "until") if (day := times.day(row, field))}
        misses = {day for day, days in ends if day.isoweekday() not in days}
        if is_shown := len(misses) > 2 and all(day.isoweekday() % 7 + 1 in days for day, days in ends):
            times.remarks.append(
                "weekdays count from Sunday, as only then each period starts and ends on one"
            )
        return is_shown

    def _reason_to_leave_out(self, row: Row, airport: str) -> str | None:
        """Returns why the row is no passenger departure from the airport, if it is none."""
        if "direction" in row and self._arrives(row["direction"]):
            return ARRIVALS
        if row.get("origin", "") not in ("", airport):
            return ELSEWHERE
        if row.get("duplicate") == "Y" or self._shares.is_marked(row.get("operating", "")):
            return CODE_SHARES
        service, aircraft = row.get("service", ""), row.get("aircraft", "")
        is_flag = "service" in row and re.search("cargo|freight", words(self._found["service"]))
        is_cargo = meanings.flag(service) if is_flag else meanings.has_no_passengers(service)
        if is_cargo or is_freighter(aircraft):
            return NO_PASSENGERS
        return "trains or buses" if is_surface_vehicle(aircraft) else None

    def _arrives(self, direction: str) -> bool:
        """Says whether a cell marks an arrival, by a word or by yes or no under `arrival` or `departure`."""
        arrives = (word := words(direction)) in self._arrivals
        if arrives or meanings.DEPARTING.fullmatch(word) or is_blank(direction):
            return arrives
        return meanings.flag(direction) == bool(re.search("arr|inbound", words(self._found["direction"])))

    def _gather_row(self, row: Row, number: int, times: DepartureTimes, gathering: Gathering) -> None:
        """Adds the row's departure, or one for each day of its period."""
        if not (days := self._days_of(row)):  # whatever else is wrong with it
            gathering.left_out[OTHER_DAYS] += 1
            return
        undated = self._departure_of(row)
        flight, destination = undated[:2]
        if flight.isdigit():
            self._odd_rows[_NO_AIRLINE].append(number)
        tail = "" if is_blank(tail := row.get("tail", "")) else tail.upper()
        may_repeat = not self._dialect.name  # the public layouts list each aircraft once
        for given in days:
            day, scheduled = times.scheduled(row, given)
            cancelled = self._cancellations.is_cancelled(row)
            if may_repeat and self._shares.is_repeat(row, flight, scheduled, destination, cancelled):
                gathering.left_out[CODE_SHARES] += 1
                continue
            departed, cancelled = (None, True) if cancelled else times.outcome(row, number, scheduled)
            estimated = times.estimated(row, scheduled) if "estimated" in row and not cancelled else None
            departure = undated._replace(
                scheduled=scheduled, departed=departed, cancelled=cancelled, tail=tail, estimated=estimated
            )
            gathering.add(self._table.path, day, departure)

    def _days(self, row: Row, times: DepartureTimes, gathering: Gathering) -> Iterator[date | None]:
        """Yields the row's dates that may be wanted, or None if only its scheduled time has one."""
        first = times.day(row, "date")
        if not self._found.keys() & PERIOD:
            if first is None or times.in_utc or gathering.wants(first):
                yield first
            return
        first, last = first or gathering.first, times.day(row, "until") or gathering.last
        if first == date.min or last == date.max:
            raise ValueError("the period is open-ended: give --from and --to")
        if last < first:
            raise ValueError("the period ends before it starts")
        weekdays: Collection[int] = range(1, 8)
        if "weekdays" in row:
            weekdays = read_cell(row, "weekdays", lambda _: meanings.weekdays(_cells_of(row, "weekdays")))
        start = max(first.toordinal(), gathering.first.toordinal() - 1)
        end = min(last.toordinal(), gathering.last.toordinal() + 1, start + 2 * MAX_DAYS)
        for ordinal in range(start, end + 1):
            day = date.fromordinal(ordinal)
            if (day.weekday() + self._day_shift) % 7 + 1 in weekdays and (
                times.in_utc or gathering.wants(day)
            ):
                yield day


def _remembered(
    read: Callable[[Row], Value], columns: Iterable[str], fields: Collection[str]
) -> Callable[[Row], Value]:
    """Returns `read`, done once for all rows that agree in these fields. It must look at no others."""
    key = itemgetter(*[name for name in columns if name.partition("+")[0] in fields] or ["scheduled"])
    known: dict[object, Value] = {}
    return lambda row: known[cells] if (cells := key(row)) in known else known.setdefault(cells, read(row))


def _undated_departure(row: Row) -> Departure:
    """Returns what a row says of its flight on any day."""
    return Departure(
        _flight_number(row),
        read_cell(row, "destination", _one_line),
        scheduled=0,
        seats=read_cell(row, "seats", lambda _: meanings.seats(_cells_of(row, "seats"))),
        aircraft="" if is_blank(aircraft := row.get("aircraft", "")) else aircraft.upper(),
        company=read_cell(row, "company", label),
        stand=read_cell(row, "stand", label),
    )


def _cells_of(row: Row, field: str) -> list[str]:
    """Returns a field's cells, of which it may have several."""
    if f"{field}+2" not in row:
        return [row.get(field, "")]
    return [text for name, text in row.items() if name.partition("+")[0] == field]


def _aircraft_of(row: Row) -> tuple[str, ...]:
    """Returns the cells in which a through flight's row agrees with that of its first leg."""
    return tuple(row.get(field, "") for field in ("airline", "flight", "origin", "scheduled"))


def _leg_from(airport: str | None, route: str) -> tuple[str, str]:
    """Returns the leg of a route that leaves the airport, or else its first."""
    legs = list(pairwise(map(airport_code, meanings.stops(route)))) or [(route, "")]
    return next((leg for leg in legs if airport and leg[0] == airport_code(airport)), legs[0])


def _one_line(text: str) -> str:
    """Returns a cell's text without line breaks."""
    return text and cells.label(" ".join(text.split()))


def _flight_number(row: Row) -> str:
    """Returns the row's flight, with its airline. Of several numbers in one cell, the first operates.

    In a turnaround's `XA100/101` or `XA100/1`, it is the second that departs.
    """
    flight = read_cell(row, "flight", cells.label)
    if "arrived" in row and (pair := meanings.NUMBER_PAIR.fullmatch(flight)):
        flight = pair[1] + pair[2][: -len(pair[3])] + pair[3] if pair[3].isdigit() else pair[3]
    numbers = re.split(r" ?[/,;|] ?", flight)
    airline = read_cell(row, "airline", lambda text: text and cells.label(text))
    return flight_number(numbers[0] if all(map(is_flight, numbers)) else flight, airline)
