"""The departures that are gathered from the sources, and an account of every row that gave none."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from airport.airport_codes import airport_code
from airport.clock import HOUR, Time
from airport.day import Flight
from airport.errors import InputError
from airport.flight_numbers import unpadded
from airport.tables.dates import SET_DATE_ORDER
from airport.tables.mapping import NeedsMapping

MAX_DEPARTURES = 1_000_000  # the busiest airports have 400,000 a year
MAX_DAYS = 4000
MAX_BAD_ROWS = 1000
SMALL_HOURS = 6 * HOUR  # until when a daily board may run on into the next day
RETIMING = 3 * HOUR  # a number that a later file lists within this of its old time is the same flight
ELSEWHERE, OTHER_DAYS, UNREADABLE = "from other airports", "on other days", "unreadable"
CODE_SHARES, NO_PASSENGERS = "marked as code-shares", "without passengers (cargo or positioning)"

_FLIGHT_FIELDS = attrgetter(*Flight._fields[1:])

log = logging.getLogger(__name__)


class Departure(NamedTuple):
    """Holds what a source, or the archive, says of one flight."""

    number: str
    destination: str
    scheduled: Time
    departed: Time | None = None  # none: not known
    cancelled: bool = False
    seats: int | None = None
    aircraft: str = ""  # its type
    tail: str = ""
    carousels: tuple[str, ...] = ()
    positions: int | None = None
    company: str = ""
    level: int | None = None
    speed: float | None = None
    opens_minutes: int | None = None
    closes_minutes: int | None = None
    stand: str = ""
    estimated: Time | None = None  # the last estimate

    def updated_by(self, later: "Departure") -> "Departure":
        """Returns the flight as a later row has it. What that row leaves open stays as it was."""
        outcome = later if later.cancelled or later.departed or later.estimated else self
        return self._replace(
            destination=later.destination or self.destination,
            scheduled=later.scheduled,
            departed=outcome.departed,
            estimated=outcome.estimated,
            company=later.company or self.company,
            stand=later.stand or self.stand,
            cancelled=outcome.cancelled,
            seats=self.seats if later.seats is None else later.seats,
            aircraft=later.aircraft or self.aircraft,
            tail=later.tail or self.tail,
        )


class ImportedDay(NamedTuple):
    """Holds a day's departures in order of schedule, under names that are unique within the day."""

    date: date
    departures: dict[str, Departure]

    @property
    def flights(self) -> tuple[Flight, ...]:
        """Returns the departures as rows of the flights table."""
        return tuple(Flight(name, *_FLIGHT_FIELDS(departure)) for name, departure in self.departures.items())


@dataclass
class Gathering:
    """Holds what is wanted, and what has been found so far."""

    airport: str
    zone: ZoneInfo
    first: date = date.min
    last: date = date.max
    skip_bad_rows: bool = False
    has_daily_files: bool = False  # whose titles or names have different dates
    boards: dict[Path, set[tuple[str, ...]]] = field(default_factory=dict)  # the rows that `first` has dated
    left_out: Counter[str] = field(default_factory=Counter)  # by reason
    remarks: list[str] = field(default_factory=list)  # on how the sources were read
    _found: dict[tuple[date, Departure], None] = field(default_factory=dict)
    _dates: set[date] = field(default_factory=set)
    _spellings: dict[str, str] = field(default_factory=dict)
    _of_earlier_files: dict[tuple[date, str], list[Departure]] = field(default_factory=dict)  # by number
    _offered: int = 0
    _refused: int = 0

    @property
    def departures(self) -> int:
        """Returns how many departures have been found."""
        return len(self._found)

    def account(self) -> str:
        """Returns how many rows were left out for each reason, as text."""
        return ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.most_common())

    def wants(self, day: date) -> bool:
        """Says whether the day is among those to import."""
        return self.first <= day <= self.last

    def next_file(self) -> None:
        """Notes that the rows to come may update those so far, as daily boards overlap."""
        self._of_earlier_files = {}
        for day, departure in self._found:
            self._of_earlier_files.setdefault((day, departure.number), []).append(departure)

    def add(self, path: Path, day: date, departure: Departure) -> None:
        """Takes in a departure, unless it is on another day or has been listed before."""
        if not self.wants(day):
            self.left_out[OTHER_DAYS] += 1
            return
        if airport_code(departure.destination) == self.airport:
            self.left_out[f"to {self.airport} itself"] += 1
            return
        self._offered += 1
        self._dates.add(day)
        if self._offered > MAX_DEPARTURES or len(self._dates) > MAX_DAYS:
            limit = f"{MAX_DEPARTURES:,} departures or {MAX_DAYS:,} days"
            raise InputError(path, f"has more than the limit of {limit}: narrow it with --from and --to")
        # A forecast finds a flight's history by its name, so a number has one spelling on all days.
        number = "".join(departure.number.split()).upper()
        departure = departure._replace(number=self._spellings.setdefault(unpadded(number), number))
        earlier = self._of_earlier_files.get((day, departure.number), [])
        if (day, departure) in self._found:
            self.left_out["listed again"] += 1
            if departure in earlier:
                earlier.remove(departure)
        elif near := [each for each in earlier if abs(each.scheduled - departure.scheduled) <= RETIMING]:
            before = min(near, key=lambda each: abs(each.scheduled - departure.scheduled))
            earlier.remove(before)
            del self._found[day, before]
            departure = before.updated_by(departure)
            self.left_out["updated by a later file"] += 1
        self._found[day, departure] = None

    def refuse(self, path: Path, cause: str, row: int | None, left_out: Counter[str] | None = None) -> None:
        """Stops the import at a bad row, or reports it and counts it in `left_out`, which is the flights'."""
        if cause.endswith(SET_DATE_ORDER):  # which is no fault of this row's
            raise NeedsMapping(path, cause, row)
        if not self.skip_bad_rows:
            raise InputError(path, f"{cause} (--skip-bad-rows leaves such rows out)", row)
        (self.left_out if left_out is None else left_out)[UNREADABLE] += 1
        self._refused += 1
        if self._refused > MAX_BAD_ROWS:
            raise InputError(path, f"{cause}; that is past the limit of {MAX_BAD_ROWS:,} bad rows", row)
        log.warning("%s", InputError(path, cause, row))

    def days(self) -> list[ImportedDay]:
        """Returns the departures by day, the earliest first."""
        by_day: defaultdict[date, list[Departure]] = defaultdict(list)
        for day, departure in self._found:
            by_day[day].append(departure)
        return [ImportedDay(day, named(by_day[day])) for day in sorted(by_day)]

    def doubles(self) -> list[str]:
        """Returns numbers with several rows for one scheduled time, which may or may not be one flight."""
        rows = Counter((day, departure.number, departure.scheduled) for day, departure in self._found)
        return [f"{number} on {day}" for (day, number, _), count in rows.items() if count > 1]


def named(departures: Iterable[Departure], beside: Mapping[str, Departure] = {}) -> dict[str, Departure]:
    """Returns these and those `beside` them in order of schedule, each under a name of its own."""
    by_name, taken = dict(beside), set(map(unpadded, beside))
    turns: Counter[str] = Counter()
    for departure in sorted(departures, key=_order):
        name = number = departure.number
        while unpadded(name) in taken:
            turns[number] += 1
            name = f"{number}/{turns[number] + 1}"
        by_name[name] = departure
        taken.add(unpadded(name))
    return dict(sorted(by_name.items(), key=lambda entry: _order(entry[1])))


def _order(departure: Departure) -> tuple[Time, str, Time, str]:
    """Returns a key that sorts by schedule, whatever the order of the rows."""
    return departure.scheduled, departure.number, departure.departed or 0, departure.destination
