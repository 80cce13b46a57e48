"""Parses BSM, BPM and BUM. The elements with a name or a booking, `.P` and `.L`, are never read."""

import re
from datetime import UTC, date, datetime, time, timedelta
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from msgspec import Struct

from airport.airlines import iata_number
from airport.airport_codes import airport_code
from airport.clock import Time
from streams.feeds.parsers.fields import flight_number, latest_date, nearest_date
from streams.feeds.parsers.raw import FeedProblem, TypeB, Unreadable

MAX_BAGS = 5000  # in one message
FAILED_READ = "0000000000"
UNKNOWN_INBOUND = "unknown"  # an empty name would mean check-in
MAX_EXCEPTIONS = 8  # of one bag
LEG_LENGTH = 40  # as much of a flight's element as is read, and kept in a cache

_READ = frozenset({".V/", ".F/", ".I/", ".N/", ".E/", ".J/", ".U/", ".B/", "ADD", "CHG", "DEL"})
_OFTEN_SKIPPED = (".P/", ".S/", ".L/", ".O/", ".W/")
# To skip such a line would lose its bags, or leave them on the flight before it.
_DAMAGED = re.compile(r"\W{0,3}(?:N\W{0,3}[0-9]{10}|F\W{1,3}\w\w ?\w{1,6}/[0-9]{1,2}[A-Z]{3}\b)")
_RUN_IN = re.compile(r"\.(?<=[^\n]\.)(?:N/[0-9]{10}|F/\w{3,8}/[0-9])")
_VERSION = re.compile(r"[0-9]{0,2} ?([LTXR]) ?([A-Z]{3,4})?")
_AIRPORT_ALONE = re.compile(r"[0-9]?.?([A-Z]{3})")
_TAGS = re.compile(r" *([0-9]{10}) ?([0-9]{3})? *(?:/(?! *[0-9]{10})|$)")
_EXCEPTION = re.compile(r"\.E/ ?([A-Z]{3,4}) ?(?:/|$)")
_CABIN = re.compile(r"[A-SU-Z]")  # T stands for transfer among the segregations
_CLOCK = re.compile(r"([01][0-9]|2[0-3]):?([0-5][0-9]):?([0-5][0-9])? ?([LZ]?)")


class Action(Enum):
    """Says what a message does to its bags."""

    ANNOUNCE = auto()
    CHANGE = auto()
    DELETE = auto()
    SORT = auto()
    LOAD = auto()
    UNLOAD = auto()
    LEAVE_BEHIND = auto()
    OTHER = auto()  # screening, for one


_CHANGES = {"ADD": Action.ANNOUNCE, "CHG": Action.CHANGE, "DEL": Action.DELETE}
_SCANS = {"S": Action.SORT, "R": Action.LOAD}
_FIRST_ACTIONS = {"BSM": Action.ANNOUNCE, "BPM": Action.OTHER, "BUM": Action.DELETE}
_STATUSES = {
    "LOD": Action.LOAD,
    "NAL": Action.LOAD,  # without authority
    "ONA": Action.SORT,  # on hand and not loaded, with authority to load
    "OND": Action.SORT,  # and without
    "OFF": Action.UNLOAD,
    "LBA": Action.LEAVE_BEHIND,
    "LBN": Action.UNLOAD,  # left behind, as it was not to travel
}


class Outbound(NamedTuple):
    """Names the outbound flight of a `.F` element."""

    number: str
    date: date  # of its departure, in local time
    destination: str
    cabin: str


class Group(Struct, gc=False):
    """Holds the bags of one outbound flight, if the message names one."""

    outbound: Outbound | None = None
    inbound: str = ""
    tags: tuple[str, ...] = ()
    exceptions: tuple[str, ...] = ()
    statuses: tuple[tuple[str, Action], ...] = ()  # of single tags, which outrank the message's action
    in_container: bool = False

    @property
    def codes(self) -> str:
        """Returns the bags' exception codes and then their class, with spaces between."""
        cabin = self.outbound.cabin if self.outbound else ""
        return " ".join([*self.exceptions, cabin]).strip() if self.exceptions else cabin


class BagReport(Struct, gc=False):
    """Holds what one baggage message says, and the faults in elements that it can do without."""

    action: Action
    received: Time
    scanned: Time  # or else the time of receipt
    groups: list[Group]
    source: str = ""  # Local, Transfer, Remote, or X for bags that end here
    airport: str = ""
    read_at: str = ""  # the places of a scan, as the sorter calls them
    sent_to: str = ""
    faults: tuple[FeedProblem, ...] = ()


def parse_baggage(message: TypeB, received: Time, latest: Time, today: date, zone: ZoneInfo) -> BagReport:
    """Returns what the message says, or raises Unreadable.

    `latest` is the last moment at which it may have come, and `today` is the local date of receipt.
    """
    is_bpm, group = message.kind == "BPM", Group()
    report = BagReport(_FIRST_ACTIONS[message.kind], received, received, [group])
    common_inbound, bags, has_news, has_version = "", 0, False, False
    for line, text in enumerate(message.body, message.line + 1):
        element = "" if group.tags and text[:4].isalpha() and text[3:] else text[:3]  # DELHI is free text
        if element not in _READ:
            if not text.startswith(_OFTEN_SKIPPED) and _DAMAGED.match(text):
                raise Unreadable("a flight or a tag has lost its .F/ or .N/", line)
            if text[:1] not in "." and not has_version and not group.outbound:  # it may have been DEL
                raise Unreadable("only CHG or DEL, or ADD, may stand before the elements", line)
            continue
        try:
            if element == ".N/":
                tags = _tags(text[3:], ".N")
                group.tags += tags
                bags, has_news = bags + len(tags), has_news or not is_bpm
            elif element == ".F/":
                if group.outbound:
                    report.groups.append(group := Group(inbound=common_inbound))
                group.outbound = _leg(text[:LEG_LENGTH], today)
            elif element == ".I/":
                group.inbound = _inbound(text[:LEG_LENGTH])
                if group.inbound == UNKNOWN_INBOUND:
                    _fault(report, line, ".I has no flight number, so the bags' inbound is unknown")
                common_inbound = common_inbound if group.outbound else group.inbound
            elif element == ".V/":
                if has_version:
                    raise Unreadable("a second .V element: two messages have run together")
                (report.source, report.airport), has_version = _version(text[3:13]), True
                if not report.source:
                    _fault(report, line, ".V needs a source (L, T, X or R), and the bags count without it")
            elif element == ".E/":
                if (exception := _EXCEPTION.match(text)) and len(group.exceptions) < MAX_EXCEPTIONS:
                    group.exceptions += (exception[1],)
            elif message.kind == "BUM":
                if element == "DEL":
                    raise Unreadable("an order to unload can't be deleted: announce the bag again")
            elif not is_bpm:
                if text in _CHANGES:
                    report.action, has_news = _CHANGES[text], has_news or text == "CHG"
                elif element in ("CHG", "DEL"):
                    raise Unreadable("CHG or DEL must have a line of its own")
            elif element == ".J/":
                fields = [field.strip() for field in text.split("/", 8)] + [""] * 6
                _, code, _, _, day, clock, report.read_at, report.sent_to, *_ = fields
                report.action, has_news = _SCANS.get(code, Action.OTHER), True
                scan_day = latest_date(day, today + timedelta(1))
                scanned = _scan_time(scan_day, clock, received, latest, zone)
                if scanned and (scan_day or not day):
                    report.scanned, today = scanned, scan_day or today  # its flight is of about that day
                else:
                    _fault(report, line, ".J has no date and time, so the scan counts from its receipt")
            elif element == ".B/":
                status = _STATUSES.get(text[3:6], Action.OTHER)
                tags = _tags(text[7:], ".B") if status is not Action.OTHER or _TAGS.match(text[7:]) else ()
                group.statuses += tuple((tag, status) for tag in tags)
                bags, has_news = bags + len(tags), True
            elif element == ".U/":  # a container, or a hold for loose bags
                group.in_container = any(field.strip() for field in text.split("/", 3)[1:3])
                has_news = has_news or group.in_container
            elif element == "DEL":
                raise Unreadable("a scan can't be deleted")
        except Unreadable as error:
            raise Unreadable(error.cause, line) from None
        if bags > MAX_BAGS:
            raise Unreadable(f"it has more than the limit of {MAX_BAGS:,} bags")
    if run_in := _RUN_IN.search(whole := "\n".join(message.body)):
        line = message.line + 1 + whole.count("\n", 0, run_in.start())
        raise Unreadable("a flight or a tag must have a line of its own", line)
    if not has_news:
        raise Unreadable("it has no .J element" if is_bpm else "it has no .N element")
    return report


def _fault(report: BagReport, line: int, cause: str) -> None:
    """Notes a fault that the message can do without, once for each cause."""
    if all(fault.cause != cause for fault in report.faults):
        report.faults += (FeedProblem(line, cause),)


@lru_cache(maxsize=256)
def _version(text: str) -> tuple[str, str]:
    """Returns the source and the airport, as far as they can be read."""
    field = text.partition("/")[0].strip()
    if parts := _VERSION.fullmatch(field):
        return parts[1], airport_code(parts[2] or "")
    return "", parts[1] if (parts := _AIRPORT_ALONE.fullmatch(field)) else ""


@lru_cache(maxsize=8192)
def _inbound(text: str) -> str:
    """Returns the inbound's number. Its date is not needed: the dispatcher takes the one that connects."""
    return iata_number(flight_number(text.split("/", 2)[1]) or UNKNOWN_INBOUND)


@lru_cache(maxsize=8192)
def _leg(text: str, today: date) -> Outbound:
    """Returns the flight of a `.F` element, or raises Unreadable."""
    element, number, day, destination, cabin, *_ = *text.split("/", 5), "", "", ""
    if (flight := flight_number(number)) is None:
        raise Unreadable(f"{element} has no flight number")
    if (departure := nearest_date(day, today)) is None:
        raise Unreadable(f"{element} has no date of a day and a month")
    return Outbound(flight, departure, airport_code(destination), cabin if _CABIN.fullmatch(cabin) else "")


def _tags(text: str, element: str) -> tuple[str, ...]:
    """Returns each tag of a first tag and a count, or raises Unreadable."""
    parts = _TAGS.match(text)
    if parts is None or (parts[2] == "000" and parts[1] != FAILED_READ):
        raise Unreadable(f"{element} needs a tag of 10 digits and a count from 001 to 999")
    tag, count = parts.groups("001")
    if tag == FAILED_READ:
        return ()
    if count == "001":
        return (tag,)
    # A run that passes the last serial starts again: it never spills into the airline's code.
    return tuple(f"{tag[:4]}{(int(tag[4:]) + step) % 1_000_000:06}" for step in range(int(count)))


def _scan_time(day: date | None, clock: str, received: Time, latest: Time, zone: ZoneInfo) -> Time | None:
    """Returns when a scan was made, which is never after `latest`, or None if its clock is nonsense."""
    parts = _CLOCK.fullmatch(clock)
    if parts is None or day is None:
        return None if clock and parts is None else received
    hour, minute, second = map(int, parts.groups("0")[:3])
    wall = datetime.combine(day, time(hour, minute, second), UTC if parts[4] == "Z" else zone)
    # Of an hour that happens twice, it is the later one unless that is yet to come. No scan is.
    moments = int(wall.timestamp()), int(wall.replace(fold=1).timestamp())
    return max((moment for moment in moments if moment <= latest), default=received)
