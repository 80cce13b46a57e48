"""Parses MVT, its automatic twin MVA, and the diversion message DIV. Times are UTC, most without a day."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from airport.airport_codes import airport_code
from airport.clock import DAY, HOUR, MINUTE, Time
from streams.feeds.parsers.fields import (
    EARLIEST_DEPARTURE,
    IN_THE_FUTURE,
    ArrivalKind,
    flight_number,
    latest_date,
    latest_day,
    nearest_date,
    nearest_day,
    utc_date,
    utc_midnight,
)
from streams.feeds.parsers.raw import FeedProblem, TypeB, Unreadable

SMALL_HOURS = 6 * HOUR
PROMPTLY = range(-HOUR, 3 * HOUR)  # from a message's receipt to the departure that it tells of
FURTHEST_EAST = 14 * HOUR  # by which a sender's local date, which some use, may be ahead of UTC
NEAR_ITS_DAY = range(-FURTHEST_EAST, 6 * DAY)  # from the flight's midnight

_FLIGHT_LINE = re.compile(
    r"([A-Z0-9 ]{3,10})/ ?([0-9]{1,2}(?: ?[A-Z]{3}[0-9]{0,4})?) ?\. ?"
    r"(?:[A-Z0-9-]{0,10} ?\. ?)?([A-Z]{3,4})\b(?!\.[A-Z])(.*)"
)
_CODES = "AD|ED|EO|EA|EB|AA|RR|FR|NI"
_TIMED_LINE = re.compile(rf"(?:{_CODES})(?![A-Z][A-Z0-9])|(?:E?DL|PX)\S* ")
_TIMES = re.compile(rf"\b({_CODES})(?![A-Z]) ?([0-9/]\S*?)?Z?(?: *([A-Z]{{3,4}}))?(?!\S| LT?\b)")
_BETWEEN_CLOCKS = re.compile(r"(?<=[0-9])(?: ?/ ?| )(?=[0-9])")
_BEFORE_CODE = re.compile(rf"(?<=[0-9A-Z])/(?=EB)|(?<=[0-9])(?=(?:{_CODES})[0-9])")
_CLOCK = re.compile(r"(0[1-9]|[12][0-9]|3[01])?(?:([01][0-9]|2[0-3]):?([0-5][0-9])|2400)")
_ACTUAL = re.compile(r"\b(?:AD|AA|RR|FR) ?[0-9/]")
# Delay codes, and their durations. Some codes of letters, such as AD, are those of times too.
_DELAY = re.compile(r"\bE?DL ?[0-9A-Z]{2,3}((?:(?: ?/ ?| (?=[0-9]))[0-9A-Z:]{2,5}){1,7})")
_DURATION = re.compile(r"\b([0-9]{2}|[0-9](?=:)):?([0-5][0-9])\b")
_SHORT_DURATION = re.compile(r"\b([0-9])([0-5][0-9])$")  # beside a longer one, three digits are a code
_FREE_TEXT = re.compile(r"^SI|\sSI\b")
_RUN_TOGETHER = "a second flight: two messages have run together"


class TimeOfDay(NamedTuple):
    """Holds a time in UTC, and its date if the message gave one."""

    seconds: int  # after midnight
    date: date | None

    def first_from(self, earliest: Time) -> Time:
        """Returns the moment. With no day of its own, it is the first such time from `earliest` on."""
        if self.date:
            return utc_midnight(self.date) + self.seconds
        return earliest + (self.seconds - earliest) % DAY


@dataclass(slots=True)
class Movement:
    """Holds what one movement message says, and the faults in times that the rest can do without."""

    number: str
    date: date  # of the scheduled departure, in UTC
    station: str  # in a diversion, where the flight was meant to land
    received: Time
    latest: Time  # that an actual time in it can be
    is_diversion: bool = False
    is_outbound: bool = False  # it tells of leaving the station
    off_block: TimeOfDay | None = None
    estimated_departure: TimeOfDay | None = None
    returned: TimeOfDay | None = None
    is_held: bool = False  # it is late, with no new off-block time
    delay: int = 0  # seconds
    arrivals: dict[str, dict[ArrivalKind, TimeOfDay]] = field(default_factory=dict)  # by airport, if named
    faults: list[FeedProblem] = field(default_factory=list)

    def leaving(self, clock: TimeOfDay) -> Time:
        """Returns when a flight that is in no schedule leaves the station, by one of the message's clocks.

        Less its delay, the time is on the flight's day. Where the delay is not given, or not in full, it is
        on the day before or after if the message comes at about that time.
        """
        midnight = utc_midnight(self.date)
        moment = clock.first_from(midnight + self.delay)
        if clock.date or moment >= midnight + DAY:
            return moment
        is_actual, ahead = clock is not self.estimated_departure, moment + DAY - self.received
        if is_actual and moment + DAY > self.latest:
            is_early = moment > self.latest and moment >= midnight + DAY - EARLIEST_DEPARTURE
            return moment - DAY if is_early else moment
        is_overnight = clock.seconds < SMALL_HOURS and abs(ahead) < DAY / 2
        return moment + DAY if is_overnight or (not self.delay and ahead in PROMPTLY) else moment

    def happened(self, moment: Time) -> Time:
        """Returns an actual time, or raises Unreadable if it is yet to come."""
        if moment > self.latest:
            raise Unreadable(IN_THE_FUTURE)
        return moment


def parse_movement(message: TypeB, received: Time, latest: Time) -> Movement:
    """Returns what the message says, or raises Unreadable. No actual time in it can be after `latest`."""
    numbered = enumerate(message.body, message.line + 1)
    body = [(line, text) for line, text in numbered if text not in ("", "COR", "PDM")]
    parts = _FLIGHT_LINE.fullmatch(body[0][1]) if body else None
    if len(body) < 2 and not (parts and parts[4]):
        raise Unreadable("it needs a flight and a line about it")
    lines = list(_before_free_text([(body[0][0], parts[4].strip() if parts else ""), *body[1:]]))
    has_happened = any(_ACTUAL.search(_DELAY.sub("", text)) for _, text in lines)
    movement = _flight(parts, body[0][0], received, latest, has_happened)
    movement.is_diversion = message.kind == "DIV"
    for line, text in lines:
        if _FLIGHT_LINE.fullmatch(text):
            raise Unreadable(_RUN_TOGETHER, line)
        delays = " ".join(_DELAY.findall(text))
        for hours, minutes in _DURATION.findall(delays) or _SHORT_DURATION.findall(delays):
            movement.delay += int(hours) * HOUR + int(minutes) * MINUTE
        if _TIMED_LINE.match(text):
            _read_times(movement, text, line)
    free_text = body[len(lines) :]
    if others := [line for line, text in free_text if _FLIGHT_LINE.fullmatch(text) or text[:3] == ".V/"]:
        movement.faults.append(FeedProblem(others[0], f"{_RUN_TOGETHER}, and only the first counts"))
    return movement


def _before_free_text(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yields the numbered lines up to `SI`, whose free text runs to the message's end."""
    for line, whole in lines:
        text, *free_text = _FREE_TEXT.split(whole, 1)
        yield line, text
        if free_text:
            return


def _flight(
    parts: re.Match[str] | None, line: int, received: Time, latest: Time, has_happened: bool
) -> Movement:
    """Returns a movement with its flight and date. A flight that has moved is of no day to come."""
    if parts and (number := flight_number(parts[1])):
        if has_happened:
            limit = utc_date(latest + FURTHEST_EAST)
            day = latest_day(int(parts[2]), limit) if parts[2].isdigit() else latest_date(parts[2], limit)
        else:
            today = utc_date(received)
            day = nearest_day(int(parts[2]), today) if parts[2].isdigit() else nearest_date(parts[2], today)
        if day:
            return Movement(number, day, airport_code(parts[3]), received, latest)
    raise Unreadable("it needs a line of flight/day.registration.station", line)


def _read_times(movement: Movement, text: str, line: int) -> None:
    """Files the times of one line, and a fault for each that can't be read."""
    found = _TIMES.findall(_BETWEEN_CLOCKS.sub("/", _DELAY.sub("", _BEFORE_CODE.sub(" ", text))))
    if not text.startswith(("DL", "EDL", "PX")) and not (found and found[0][0] == text[:2]):
        found.insert(0, (text[:2], "", ""))
    for code, clocks, place in found:
        texts = [*clocks.split("/"), ""][:2]
        first, second = (_clock(clock, movement.date) for clock in texts)
        needs_second = code in ("AA", "FR") and texts[1]
        if (texts[0] and not first) or (needs_second and not second) or not (first or second):
            fault = f"{code} has no time of the form HHMM or DDHHMM near the flight's day"
            if all(fault != known.cause for known in movement.faults):
                movement.faults.append(FeedProblem(line, fault))
        _file(movement, code, first, second, airport_code(place))


def _file(
    movement: Movement, code: str, first: TimeOfDay | None, second: TimeOfDay | None, place: str
) -> None:
    """Files the one or two clocks that follow a code, such as `AD`."""
    times = {}
    if code == "AA":
        place, times = movement.station, {ArrivalKind.TOUCHDOWN: first, ArrivalKind.ON_BLOCK: second}
    elif code == "EA":
        times = {ArrivalKind.ESTIMATED_TOUCHDOWN: first, ArrivalKind.ESTIMATED_ON_BLOCK: second}
    elif code == "EB":  # at the airport that was named last
        place, times = place or next(reversed(movement.arrivals), ""), {ArrivalKind.ESTIMATED_ON_BLOCK: first}
    elif code == "AD":
        movement.off_block = first
    elif code == "ED":
        movement.estimated_departure = first
    elif code in ("RR", "FR"):  # from the taxiway, or from the air
        movement.returned, movement.off_block = second or first, None
    else:
        movement.is_held = True
    movement.is_outbound = movement.is_outbound or not times
    if known := {evidence: clock for evidence, clock in times.items() if clock}:
        movement.arrivals.setdefault(place, {}).update(known)


def _clock(text: str, near: date) -> TimeOfDay | None:
    """Returns the time of `HHMM` or `DDHHMM`, if it is near the flight's day."""
    parts = _CLOCK.fullmatch(text)
    if parts is None:
        return None
    seconds = int(parts[2]) * HOUR + int(parts[3]) * MINUTE if parts[2] else DAY
    day = nearest_day(int(parts[1]), near) if parts[1] else None
    if day and (day - near).days * DAY + seconds not in NEAR_ITS_DAY:  # it may be HHMMSS
        return None
    return TimeOfDay(seconds, day)
