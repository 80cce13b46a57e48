"""Departures from an IATA SSIM chapter 7 file: fixed-width records of legs and their days of operation."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from pathlib import Path

from airport.clock import DAY, MINUTE, Time, in_zone, local
from airport.errors import InputError
from airport.importing.aircraft import is_surface_vehicle
from airport.importing.departures import (
    CODE_SHARES,
    ELSEWHERE,
    NO_PASSENGERS,
    OTHER_DAYS,
    Departure,
    Gathering,
)
from airport.importing.meanings import PASSENGER_SERVICES, cabin_seats
from airport.tables.cells import count, quoted
from airport.tables.dates import read_clock, read_stamp
from airport.tables.text_file import as_text
from airport.wording import some

RECORD_LENGTH = 200
CODE_SHARE_DUPLICATE = "050"
MARKETING_ONLY = frozenset("LZ")  # in column 149: another airline's flight, under this number too
OPEN_END = "00XXX00"

_START = re.compile(rb"^[^\w\n]*(1AIRLINE STANDARD SCHEDULE|2[UL]\w\w.{10}\d\d[A-Z]{3}\d\d)", re.MULTILINE)

log = logging.getLogger(__name__)


@dataclass(slots=True)
class SsimRecord:
    """Holds one line of the file, and gives its fields by their columns."""

    row: int
    text: str

    def __call__(self, first: int, last: int | None = None) -> str:
        """Returns the text in these columns, which count from 1 as in the manual."""
        return self.text[first - 1 : last or first].strip()


@dataclass(slots=True)
class SsimLeg:
    """Holds a leg's record, and those that it is read with."""

    record: SsimRecord
    carrier: SsimRecord
    first_leg: SsimRecord | None  # of the same flight and itinerary
    duplicate: bool = False


def is_ssim(data: bytes) -> bool:
    """Says whether the file begins with a header or a carrier record of SSIM."""
    return bool(_START.search(data[:4000].replace(b"\x00", b"")))


class SsimFile:
    """Reads the legs of an SSIM file. `origins` counts its airports."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        if not re.search(rb"[\r\n]", data.rstrip()):  # records may follow each other without line ends
            data = b"\n".join(data[at : at + RECORD_LENGTH] for at in range(0, len(data), RECORD_LENGTH))
        self._strays: list[SsimRecord] = []
        self._legs = self._read_legs(as_text(path, data))
        self.origins = Counter(leg.record(37, 39) for leg in self._legs)
        self._offsets_agree = True
        self._open_ended: list[str] = []

    def gather(self, gathering: Gathering) -> None:
        """Adds each leg to the gathering, as its departures or as a reason for leaving it out."""
        for stray in self._strays:
            gathering.refuse(self.path, f"{quoted(stray.text)} is no whole SSIM record", stray.row)
        for leg in self._legs:
            if leg.record(37, 39) != gathering.airport:
                gathering.left_out[ELSEWHERE] += 1
            elif leg.duplicate or leg.record(149) in MARKETING_ONLY:
                gathering.left_out[CODE_SHARES] += 1
            elif leg.record(14) not in PASSENGER_SERVICES or is_surface_vehicle(leg.record(73, 75)):
                gathering.left_out[NO_PASSENGERS] += 1
            else:
                try:
                    self._gather_leg(leg, gathering)
                except ValueError as error:
                    gathering.refuse(self.path, str(error), leg.record.row)
        if self._open_ended:
            advice = "they stop with their carrier's period, unless --to gives a last day"
            log.warning("%s: legs with an open end: %s; %s", self.path, some(self._open_ended), advice)

    def _read_legs(self, text: str) -> list[SsimLeg]:
        """Returns each leg with its carrier, and keeps the lines that are no record as strays."""
        legs: list[SsimLeg] = []
        carrier = first_leg = None
        for row, line in enumerate(text.split("\n"), 1):
            record, kind = SsimRecord(row, line), line[:1]
            if kind == "2":
                if record(2) not in ("U", "L"):
                    raise InputError(
                        self.path, f"time mode {record(2)!r} is neither U (UTC) nor L (local)", row
                    )
                carrier = record
            elif kind == "3" and re.fullmatch(r".{36}[A-Z]{3}.{15}[A-Z]{3}", line[:57]):
                if carrier is None:
                    raise InputError(
                        self.path, "no carrier record says whether this leg's times are UTC", row
                    )
                if record(12, 13) == "01":
                    first_leg = record
                same_flight = first_leg and first_leg.text[:11] == line[:11]
                legs.append(SsimLeg(record, carrier, first_leg if same_flight else None))
            elif kind == "4":
                is_of_last_leg = legs and legs[-1].record(3, 13) == record(3, 13)
                if is_of_last_leg and record(31, 33) == CODE_SHARE_DUPLICATE:
                    legs[-1].duplicate = True
            elif kind == "5":
                carrier = None
            elif kind != "1" and line.strip("0 \t"):
                self._strays.append(record)
        if carrier:
            log.warning("%s: the last carrier has no trailer record, so the file may be cut short", self.path)
        return legs

    def _gather_leg(self, leg: SsimLeg, gathering: Gathering) -> None:
        """Adds a departure for each wanted day on which the leg operates."""
        record = leg.record
        number = f"{record(3, 5)}{count(record(6, 9))}{record(2)}"
        seats = cabin_seats(record(173, 192)) or cabin_seats(record(76, 95)) or None
        # The days go with the aircraft's time, which may be across midnight from the passengers'.
        aircraft = read_clock(record(44, 47) or record(40, 43))
        passengers = read_clock(record(40, 43) or record(44, 47))
        lead = (int((aircraft - passengers).total_seconds()) + DAY // 2) % DAY - DAY // 2
        if record(22, 28) in (OPEN_END, "") and gathering.last == date.max:
            self._open_ended.append(f"{number} from {record(15, 21)}")
        wanted = False
        for day in _days(leg, gathering.first, gathering.last):
            scheduled = self._moment(leg, datetime.combine(day, time()) + aircraft, gathering) - lead
            local_day = local(scheduled, gathering.zone).date()
            if gathering.wants(local_day):
                departure = Departure(number, record(55, 57), scheduled, seats=seats, aircraft=record(73, 75))
                gathering.add(self.path, local_day, departure)
                wanted = True
        if not wanted:
            gathering.left_out[OTHER_DAYS] += 1

    def _moment(self, leg: SsimLeg, wall: datetime, gathering: Gathering) -> Time:
        """Returns the moment of a leg's clock, in its carrier's time mode."""
        as_utc = int(wall.replace(tzinfo=UTC).timestamp())
        if leg.carrier(2) == "U":
            return as_utc
        by_offset = as_utc - _offset(leg.record(48, 52))
        try:
            moment = in_zone(wall, gathering.zone)
        except ValueError:  # the clocks change at that hour
            return by_offset
        if moment != by_offset and self._offsets_agree:
            self._offsets_agree = False
            cause = (
                f"its UTC offset is not that of {gathering.zone.key} on {wall.date()}; local times are kept"
            )
            log.warning("%s", InputError(self.path, cause, leg.record.row))
        return moment


def _days(leg: SsimLeg, first: date, last: date) -> Iterator[date]:
    """Yields the leg's dates in the file's time mode, as far as they could be from `first` to `last`."""
    record, shift = leg.record, _date_variation(leg)
    start = _date(record(15, 21)) or _date(leg.carrier(15, 21)) or first
    end = _date(record(22, 28)) or (last if last < date.max else _date(leg.carrier(22, 28)) or last)
    if start == date.min or end == date.max:
        raise ValueError("the period is open-ended, and so is the carrier's: give --from and --to")
    if end < start and OPEN_END not in record(15, 28):
        raise ValueError(f"the period {record(15, 28)!r} ends before it starts")
    weekdays, weeks = record.text[28:35], record(36) or "1"
    if (
        not re.fullmatch(r"[1 ][2 ][3 ][4 ][5 ][6 ][7 ]", weekdays)
        or weeks not in "1234"
        or weekdays.isspace()
    ):
        raise ValueError(f"{record.text[28:36]!r} are not days of operation such as '1 3 5 7'")
    margin = 1 + abs(shift)
    earliest = max(start.toordinal(), first.toordinal() - margin)
    latest = min(end.toordinal(), last.toordinal() + margin)
    for ordinal in range(earliest, latest + 1):
        if weekdays[(ordinal - 1) % 7] != " " and (ordinal - start.toordinal()) // 7 % int(weeks) == 0:
            yield date.fromordinal(ordinal) + timedelta(days=shift)


def _date_variation(leg: SsimLeg) -> int:
    """Returns the days to add. A later leg whose period differs from the first's has them already."""
    variation = leg.record(193)
    if variation in ("", "0") or leg.first_leg is None or leg.first_leg(15, 35) != leg.record(15, 35):
        return 0
    if variation not in "A123456789":
        raise ValueError(f"date variation {variation!r} is neither a digit nor A")
    return -1 if variation == "A" else int(variation)


@cache
def _date(text: str) -> date | None:
    """Returns a period's first or last day, or None if that end is open."""
    if text in (OPEN_END, ""):
        return None
    try:
        return read_stamp(text).moment.date()
    except ValueError:
        raise ValueError(f"{text!r} is not a date such as 25MAR18") from None


def _offset(text: str) -> int:
    """Returns an offset such as +0200 in seconds."""
    if not re.fullmatch(r"[+-][01][0-9][0-5][0-9]", text):
        raise ValueError(f"{text!r} is not a UTC offset such as +0200")
    return int(f"{text[0]}1") * (60 * int(text[1:3]) + int(text[3:])) * MINUTE
