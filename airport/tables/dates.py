"""Dates and times of day as people and spreadsheets spell them. Readers raise ValueError with the cause."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from itertools import product
from typing import NamedTuple

from airport.tables.cells import name, quoted

SET_DATE_ORDER = "set date_order in a mapping"


class DateOrder(StrEnum):
    """Says which comes first in a date such as 01/02/2025."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class Stamp(NamedTuple):
    """Holds what one cell says. The moment has a zone only if the cell gave an offset."""

    moment: datetime
    has_clock: bool


class DayOrMonth(ValueError):
    """Refuses 01/02/2025, with nothing to tell which is which."""


_MONTH_NAMES = (
    *("january januari janvier enero gennaio", "february februari février fevrier febrero febbraio"),
    *("march märz mrz mars marzo maart mrt", "april avril abril aprile", "may mai mayo maggio mei"),
    *("june juni juin junio giugno", "july juli juillet julio luglio", "augustus août aout agosto"),
    *("september septembre septiembre settembre", "october oktober octobre octubre ottobre"),
    *("november novembre noviembre", "december dezember décembre decembre diciembre dicembre"),
)
_MONTHS = {
    word[:length]: month
    for month, words in enumerate(_MONTH_NAMES, 1)
    for word in words.split()
    for length in range(3, len(word) + 1)
}
_DAY_NAMES = (
    *("monday montag maandag lundi lunes lunedì", "tuesday dienstag dinsdag mardi martes martedì"),
    "wednesday mittwoch woensdag mercredi miércoles mercoledì",
    "thursday donnerstag donderdag jeudi jueves giovedì",
    *("friday freitag vrijdag vendredi viernes venerdì", "saturday samstag zaterdag samedi sábado sabato"),
    "sunday sonntag zondag dimanche domingo domenica",
)
_WEEKDAYS = {
    word[:length]: day
    for day, words in enumerate(_DAY_NAMES, 1)
    for word in words.split()
    for length in range(2 if word.endswith(("day", "ag", "woch")) else 5, len(word) + 1)  # Mar is a month
}
_YEAR = r"(?P<year>\d{4}|\d\d)"
_WORD = r"(?P<month>[^\W\d]{3,9})"
_SLASHED = rf"(?P<first>\d\d?)[/-](?P<second>\d\d?)[/-]{_YEAR}"
_DATES = [
    re.compile(rf"(?:[^\W\d]{{2,10}}\.?,? )??{spelling}(?:(?:T|,? ++|:)(?P<clock>.+))?", re.IGNORECASE)
    for spelling in (
        r"(?P<year>\d{4})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",  # nobody puts the month first with dots
        rf"(?P<day>\d\d?)\.?[ /-]?{_WORD}\.?[ /-]?{_YEAR}",
        rf"{_WORD}\.? (?P<day>\d\d?),? (?P<year>\d{{4}})",
        _SLASHED,
    )
]
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?=\d\d)|(?=\d\d))(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*+(?:(?P<half>[ap])\.?m\.?)?\s*+(?P<utc>z|utc|gmt)?\s*+(?P<offset>[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_DURATION = re.compile(
    r"([-+]?)(?:(\d\d?)[:h](\d\d)(?::\d\d)?|(?:PT)?(?:(\d{1,3}) ?h[a-z]* ?)?(?:(\d{1,4}) ?m(?:in[a-z]*)?)?)",
    re.IGNORECASE,
)
_AS_WRITTEN = re.compile(r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,](\d+))?")  # a spreadsheet's count of days
_SERIAL_ZERO = date(1899, 12, 30)
# Seconds or milliseconds, from 2001 to 2033, also as .NET writes them in JSON.
_UNIX_TIME = re.compile(r"(?:/Date\()?(1[0-9]{9})(?:[0-9]{3})?(?:\.0+|(?:[+-]\d{4})?\)/)?")
_NO_DAY = re.compile(r"^(?:1899-12-3[01]|3[01][./]12[./]1899|12/3[01]/1899)[T ]")  # R and Access add that day


def read_stamp(text: str, order: DateOrder | None = None) -> Stamp:
    """Returns a date with or without a time of day. `order` settles 01/02/2025."""
    if _AS_WRITTEN.fullmatch(text):  # an archive's own spelling, which is many times quicker to read
        with suppress(ValueError):
            return Stamp(datetime.fromisoformat(text), has_clock=True)
    if serial := _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return Stamp(datetime.combine(_SERIAL_ZERO, time()) + timedelta(seconds=seconds), bool(serial[1]))
    if parts := _date_parts(re.sub(r"^(20\d{6})(\d{4}|\d{6})(?=Z?$)", r"\1T\2", name(text))):
        days = _days(parts)
        if order in days:
            return _stamp(text, days[order], parts["clock"])
        if order and days:
            raise ValueError(f"{quoted(text)} is not {order}, as the other dates are")
        if len(set(days.values())) > 1:
            first, second = (f"{day.day} {day:%B}" for day in days.values())
            raise DayOrMonth(f"{quoted(text)} could be {first} or {second}")
        for day in days.values():
            return _stamp(text, day, parts["clock"])
    with suppress(ValueError):
        return Stamp(datetime.fromisoformat(text), len(text) > len("2025-08-21"))
    raise ValueError(f"{quoted(text)} is not a date and time such as 2025-08-21T09:30 or 21.08.2025 09:30")


def weekday_of(text: str) -> int | None:
    """Returns the day that a name or its start means, from 1 for Monday."""
    return _WEEKDAYS.get(word := text.lower().rstrip(".")) or _WEEKDAYS.get(word.removesuffix("s"))


def read_weekdays(cell: str) -> frozenset[int]:
    """Returns days from 1 for Monday: of `1.3.5..`, `1010100`, `M-W-F--`, `Mon Wed`, `Fri-Mon` or `X67`."""
    text, week = name(cell).lower()[:100], frozenset(range(1, 8))
    if re.fullmatch(r"daily|dly|d|t[aä]glich|tgl\.?", text):
        return week
    if re.fullmatch(r"[01yn]{7}|[m._-][t._-][w._-][t._-][f._-][s._-][s._-]", text):
        return frozenset(day for day, mark in enumerate(text, 1) if mark not in "0n._-")
    has_names = bool(re.search(r"[a-z]{2}", text))
    text = re.sub(r"[a-z]{2,}", lambda word: str(weekday_of(word[0]) or word[0]), text)

    def spelt_out(span: re.Match[str]) -> str:
        first, last = int(span[1]), int(span[2])
        return "".join(str((first + step - 1) % 7 + 1) for step in range((last - first) % 7 + 1))

    if has_names or len(text) < 7:  # in a pattern such as 1-3-5--, a dash is a day without a flight
        text = re.sub(r"(?<![-\d])([1-7]) ?(?:-|–|to) ?([1-7])(?![-\d])", spelt_out, text)
    listed = re.findall("[1-7]", text)
    if not listed or len(set(listed)) < len(listed) or not re.fullmatch(r"x?[0-7 .,;/_-]+", text):
        raise ValueError(f"{quoted(cell)} are not days of operation such as 1.3.5..")
    days = frozenset(map(int, listed))
    return week - days if text.startswith("x") else days


def with_year(text: str, near: date, order: DateOrder | None = None) -> date | None:
    """Returns a date such as `14 Aug`, `14.08.` or `8/14` in the year, and the order, nearest to `near`."""
    days = []
    for year, gap, way in product(
        range(near.year - 1, near.year + 2), " ./", [order] if order else DateOrder
    ):
        with suppress(ValueError):
            moment, has_clock = read_stamp(f"{text.removesuffix('.')}{gap}{year}", way)
            days += [moment.date()] * (moment.year == year and not has_clock)
    return min(days, key=lambda day: abs(day - near), default=None)


def read_clock(text: str) -> timedelta:
    """Returns a time of day, since midnight: 06:59, 6:59 PM, 6PM, 0659, 659, 5 (for 00:05) or 2400."""
    digits = re.fullmatch(r"(\d{1,4})(?:\.0)?", name(text))
    parts = _CLOCK.fullmatch(digits[1].zfill(4) if digits else _with_minutes(_NO_DAY.sub("", text)))
    if parts is None or parts["utc"] or parts["offset"]:
        raise ValueError(f"{quoted(text)} is not a time of day such as 09:30 or 0930")
    return _since_midnight(text, parts)


def minutes_in(text: str) -> int | None:
    """Returns the minutes of a length that shows its unit, such as `1:20`, `1h 20m`, `1h20` or `PT20M`."""
    if not (parts := _DURATION.fullmatch(text)) or not any(parts.groups()[1:]):
        return None
    sign, hours, minutes = parts[1], parts[2] or parts[4] or 0, parts[3] or parts[5] or 0
    return int(f"{sign}{int(hours) * 60 + int(minutes)}")


def from_unix_time(text: str) -> str:
    """Returns a Unix time in ISO 8601, and any other text as it is."""
    seconds = _UNIX_TIME.fullmatch(text)
    return datetime.fromtimestamp(int(seconds[1]), UTC).isoformat() if seconds else text


def date_order(texts: Iterable[str], near: date | None = None) -> DateOrder | None:
    """Returns the order that a column shows, by a day above 12 or by a date within a week of `near`."""
    by_nearness = set()
    for text in dict.fromkeys(text for text in texts if not text[:4].isdigit()):
        parts = _date_parts(text)
        days = _days(parts) if parts else {}
        if len(days) == 1:
            return next(iter(days))
        if near and len(set(days.values())) > 1:
            by_nearness |= {order for order, day in days.items() if abs((day - near).days) <= 7}
    return by_nearness.pop() if len(by_nearness) == 1 else None


def _date_parts(text: str) -> dict[str, str] | None:
    """Returns the fields of the first spelling of a date that fits the text."""
    return next((parts.groupdict("") for spelling in _DATES if (parts := spelling.fullmatch(text))), None)


def _days(parts: dict[str, str]) -> dict[DateOrder, date]:
    """Returns the date under each order that gives a real one."""
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 70 else 1900
    days = {}
    for order, (day, month) in zip(DateOrder, (("first", "second"), ("second", "first")), strict=True):
        month_text = parts.get("month") or parts[month]
        with suppress(ValueError):
            month_number = _MONTHS.get(month_text.lower()) or int(month_text)
            days[order] = date(year, month_number, int(parts.get("day") or parts[day]))
    return days


def _stamp(text: str, day: date, clock: str) -> Stamp:
    """Returns the day with the clock and offset that follow it in the text, if any do."""
    if not 1900 <= day.year < 2200:
        raise ValueError(f"{quoted(text)} is not in the years 1900 to 2199")
    moment = datetime.combine(day, time())
    if not clock:
        return Stamp(moment, has_clock=False)
    parts = _CLOCK.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", _with_minutes(clock)))
    if parts is None:
        raise ValueError(f"{quoted(text)} has no time of day such as 09:30 or 09:30:00+02:00")
    moment += _since_midnight(text, parts)
    if parts["utc"] or parts["offset"]:
        try:
            moment = moment.replace(tzinfo=time.fromisoformat(f"00:00{parts['offset'] or 'Z'}").tzinfo)
        except ValueError:
            raise ValueError(f"{quoted(text)} has no real UTC offset") from None
    return Stamp(moment, has_clock=True)


def _with_minutes(clock: str) -> str:
    """Returns 6p as 6:00pm, noon as 12:00, and 6h or 6:30 Uhr as 6:00 or 6:30."""
    clock = re.sub(
        r"(?i)(?<=\d) ?([ap])$", r"\1m", {"noon": "12:00", "midnight": "00:00"}.get(clock.lower(), clock)
    )
    whole = re.sub(r"(?i)^(\d\d?)(?= ?(?:[ap]\.?m\.?|h|uhr)$)", r"\1:00", clock)
    return re.sub(r"(?i) ?(?:h|hrs|uhr|lt)$", "", whole)


def _since_midnight(text: str, parts: re.Match[str]) -> timedelta:
    """Returns the time of day that a match of `_CLOCK` means."""
    hour, minute, second = int(parts["hour"]), int(parts["minute"]), int(parts["second"] or 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0) or (parts["half"] and hour > 12):
        raise ValueError(f"{quoted(text)} has no real time of day")
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)
