"""Holds millions of scans in a few bytes each, dealt into buckets by their tags.

All scans of a tag are in one bucket, in whatever order and files they came, so buckets are independent.
"""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airport.archive.term_cells import label
from airport.clock import Time
from airport.errors import InputError
from airport.flight_numbers import flight_number
from airport.importing import scan_words
from airport.importing.departures import Gathering
from airport.importing.scan_layout import ScanFile
from airport.tables import cells
from airport.tables.cells import is_blank
from airport.tables.dates import date_order
from airport.tables.moments import Moments
from airport.tables.reader import Table

MAX_SCANS = 30_000_000
MAX_EVENT_WORDS = 2000
MAX_TAG_BYTES = 40
BUCKETS = 64
REMEMBERED_MINUTES = 600_000  # more than a year has
SAMPLED_BAGS = 5000

_SLASHED = re.compile(r"\d\d?[/-]\d\d?[/-]")
_SECONDS = re.compile(r"(?<=\d:\d\d):([0-5]\d)(?:[.,]\d+)?")


class ScanColumns(NamedTuple):
    """Columns of scans. All but the tags and the times are places in the lists of a `ScanLog`."""

    tags: NDArray[np.bytes_]
    times: NDArray[np.uint32]
    flights: NDArray[np.int32]
    events: NDArray[np.int32]
    origins: NDArray[np.int32]

    def taken(self, rows: NDArray[Any]) -> "ScanColumns":
        """Returns these rows."""
        return ScanColumns(*(column[rows] for column in self))

    @classmethod
    def joined(cls, parts: Iterable["ScanColumns"]) -> "ScanColumns":
        """Returns all the rows of one or more parts."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Numbering(dict[tuple[str, ...], int]):
    """Lists in `found` what `read` makes of each different set of cells in some fields, and numbers it."""

    def __init__(self, found: list[Any], read: Callable[..., Any], *fields: str) -> None:
        self._found, self._read, self._fields = found, read, fields
        self._causes: dict[tuple[str, ...], str] = {}

    def __missing__(self, texts: tuple[str, ...]) -> int:
        try:
            self._found.append(self._read(*texts))
            self[texts] = len(self._found) - 1
        except ValueError as error:
            self[texts], self._causes[texts] = -1, f"{self._fields[0]}: {error}"
        return self[texts]

    def of(self, table: Table, causes: dict[int, str]) -> NDArray[np.int32]:
        """Returns each row's number. A row whose cells are refused gets -1, and its cause is noted."""
        columns, rows = [table.columns[field] for field in self._fields], len(table.row_numbers)
        numbers = np.fromiter(map(self.__getitem__, zip(*columns, strict=True)), np.int32, rows)
        for index in np.flatnonzero(numbers < 0).tolist():
            causes.setdefault(index, self._causes[tuple(column[index] for column in columns)])
        return numbers


class ScanLog:
    """Gathers the scans of any number of files."""

    def __init__(self) -> None:
        self.buckets: list[list[ScanColumns]] = [[] for _ in range(BUCKETS)]
        self.flights: list[tuple[str, date | None]] = []
        self.events: list[tuple[str, str, str]] = []  # word, place and handler
        self.origins: list[tuple[str, str]] = []  # inbound and segregation
        self.rows = 0
        self.settled: dict[str, None] = {}
        self.may_be_utc = True  # no file has said what its times are

    def add(self, file: ScanFile, gathering: Gathering, near: date | None, done: Callable[[], None]) -> None:
        """Reads a file, and calls `done` after each batch."""
        sampled = [file.columns.get(field, "") for field in ("time", "date", "flight_date")] + file.spread
        dates = [text for heading in sampled for text in file.file.sample.get(heading, ())]
        moments = file.moments(gathering.zone, "time", _telling(file, gathering.airport, dates, near), near)
        has_offsets = any(
            re.search(r":\d\d(?:\.\d+)? ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$|^1\d{9}", t) for t in dates
        )
        self.may_be_utc &= file.layout.utc is None and moments.zone is gathering.zone and not has_offsets
        numberings = (
            Numbering(self.flights, partial(_flight, moments), "flight", "airline", "flight_date"),
            Numbering(self.events, _event, "event", "place", "handler"),
            Numbering(self.origins, _origin, "inbound", "segregation"),
        )
        clock = _Clock(moments, moments.day_in(f"{file.file.path.name} {file.file.title}"))
        for table in file.scans(gathering.airport):
            causes: dict[int, str] = {}
            times = _each(clock.time, "time", causes, table.columns["time"], table.columns["date"])
            tags = _each(_tag, "tag", causes, table.columns["tag"])
            numbers = [numbering.of(table, causes) for numbering in numberings]
            for index, cause in sorted(causes.items()):
                gathering.refuse(table.path, cause, table.row_numbers[index], file.left_out)
                times[index], tags[index] = 0, b""
            scans = ScanColumns(np.array(tags, np.bytes_), np.array(times, np.uint32), *numbers)
            hashes = np.fromiter(map(zlib.crc32, tags), np.uint32, len(tags)) % BUCKETS
            if unread := tags.count(b"") - len(causes):
                file.left_out["without a tag"] += unread
            hashes[scans.tags == b""] = BUCKETS
            for number, bucket in enumerate(self.buckets):
                bucket.append(scans.taken(np.flatnonzero(hashes == number)))
            self.rows += len(tags)
            if self.rows > MAX_SCANS:
                raise InputError(table.path, f"is past the limit of {MAX_SCANS:,} scans in one import")
            if len({word for word, _, _ in self.events}) > MAX_EVENT_WORDS:
                raise InputError(table.path, f"has more than the limit of {MAX_EVENT_WORDS:,} event words")
            done()
        self.settled |= moments.settled

    def words(self) -> Counter[str]:
        """Returns how often each event word comes."""
        counts, found = np.zeros(len(self.events), np.int64), Counter[str]()
        for bucket in filter(None, self.buckets):
            counts += np.bincount(np.concatenate([part.events for part in bucket]), minlength=len(counts))
        for (word, _, _), count in zip(self.events, counts.tolist(), strict=True):
            found[word] += count
        return +found

    def points(self, stated: dict[str, Any]) -> tuple[dict[str, str], list[str]]:
        """Returns each word's point, and the words for which only their order among the others speaks."""
        vocabulary, given = sorted(self.words()), {word.casefold(): point for word, point in stated.items()}
        known = scan_words.by_words(vocabulary) | {
            w: given[w.casefold()] for w in vocabulary if w.casefold() in given
        }
        unknown = [word for word in vocabulary if word not in known]
        inferred = scan_words.by_order(known, list(self._sampled_bags())) if unknown else {}
        return {word: known.get(word) or inferred.get(word, "ignored") for word in vocabulary}, unknown

    def _sampled_bags(self) -> Iterator[list[str]]:
        """Yields the event words of some bags, in order of time."""
        count = 0
        for bucket in filter(None, self.buckets):
            scans = ScanColumns.joined(bucket)
            rows = sorted(zip(*(column.tolist() for column in scans[:4]), strict=True), key=itemgetter(0, 1))
            for _, bag in groupby(rows, lambda row: (row[0], self.flights[row[2]])):
                yield [self.events[event][0] for *_, event in bag]
                count += 1
            if count > SAMPLED_BAGS:
                return


class _Clock:
    """Reads a scan's time. Each minute is worked out once, which makes any spelling quick."""

    def __init__(self, moments: Moments, day: date | None) -> None:
        self._moments, self._day, self._minutes = moments, day, dict[str, Time]()

    def time(self, text: str, day: str) -> Time:
        """Returns the moment of a time, which may have its date in a cell of its own."""
        seconds = _SECONDS.search(text)
        minute = text[: seconds.start()] + text[seconds.end() :] if seconds else text
        if (moment := self._minutes.get(day + minute)) is None:
            if len(self._minutes) > REMEMBERED_MINUTES:
                self._minutes.clear()
            own = self._moments.day(day) if day else self._day
            moment = self._moments.at(cells.name(text), own) - (int(seconds[1]) if seconds else 0)
            if not 0 < moment < 2**32 - 2**20:
                raise ValueError(f"{cells.quoted(text)} is far from the present")
            self._minutes[day + minute] = moment
        return moment + int(seconds[1]) if seconds else moment


def _telling(file: ScanFile, airport: str, dates: list[str], near: date | None) -> list[str]:
    """Returns dates that tell the day from the month, from further down the file if its first ones don't."""
    if file.layout.date_order or date_order(dates, near) or not any(map(_SLASHED.match, dates)):
        return dates
    for table in file.scans(airport):
        dates = list({text.partition(" ")[0] for field in ("date", "time") for text in table.columns[field]})
        if date_order(dates, near):
            break
    file.left_out.clear()
    return dates


def _each(read: Callable[..., Any], field: str, causes: dict[int, str], *columns: list[str]) -> list[Any]:
    """Returns what `read` makes of each row's cells, and notes the cause where it fails."""
    values: list[Any] = []
    results = map(read, *columns)
    while True:
        try:
            values.extend(results)
            return values
        except ValueError as error:
            causes.setdefault(len(values), f"{field}: {error}")
            values.append(None)


def _tag(text: str) -> bytes:
    """Returns a tag, or none for a bag whose label the scanner could not read."""
    if len(text) == cells.TAG_DIGITS and text.isdigit() and text != "0000000000":
        return text.encode()
    if len(digits := re.sub(r"[- ]", "", text)) == cells.TAG_DIGITS and digits.isdigit():
        text = digits  # as it is printed: 0 724 123456
    if is_blank(text) or re.fullmatch(r"[?*0]+|no.?read|unknown", text, re.IGNORECASE):
        return b""
    if len(tag := cells.tag(cells.label(text)).encode()) > MAX_TAG_BYTES:
        raise ValueError(f"{cells.quoted(text)} is longer than {MAX_TAG_BYTES} characters")
    return tag


def _flight(moments: Moments, flight: str, airline: str, day: str) -> tuple[str, date | None]:
    """Returns a flight's number, without a date after it as in LX16/12MAY, and the date in its own cell."""
    number = re.sub(r"[/ ]\d\d?[A-Za-z]{3}\d*$", "", flight)
    name = "" if is_blank(flight) else flight_number(cells.label(number), airline)
    return name, None if is_blank(day) else moments.day(day)


def _event(word: str, place: str, handler: str) -> tuple[str, str, str]:
    """Returns a scan's word, place and handler, with blanks as empty text."""
    return word, "" if is_blank(place) else place, "" if is_blank(handler) else handler


def _origin(inbound: str, segregation: str) -> tuple[str, str]:
    """Returns a bag's inbound and segregation."""
    return "" if is_blank(inbound) else "".join(cells.label(inbound).split()).upper(), label(segregation)
