"""Moments as plans and rosters give them: a date in one place, and a time of day in another."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

from airport.clock import Time, local
from airport.tables import cells
from airport.tables.cells import quoted
from airport.tables.dates import (
    SET_DATE_ORDER,
    DateOrder,
    DayOrMonth,
    Stamp,
    from_unix_time,
    read_clock,
    read_stamp,
    with_year,
)
from airport.tables.fields import is_date, named_days, words

_CLOCK = r"\d{1,2}(?:[:.h]?\d\d)?(?::\d\d)? ?(?:[ap](?:\.?m\.?|\b)|h\b)?"
SPAN = re.compile(
    rf"(?<![\d:./-])({_CLOCK}) ?(?:-|–|—|to|bis) ?({_CLOCK})(?![\d:]|[./-]\d{{2,4}}(?:$|[ T]))", re.I
)
WEEK = r"\bweek\b|woche\b|semaine|\bw [ce]\b"

_LONG_CLOCK = re.compile(r"(?:(2[4-9]|[34]\d)|1900-01-01[T ](\d\d)):(\d\d)(?::\d\d)?")  # 30:15, in [hh]:mm
_SUFFIX = re.compile(r"(.*\d|.*m) ?(?:\(?\+([12])\)?|(Z|[+-]\d\d:\d\d))", re.IGNORECASE)
_DATE_IN_TEXT = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}|20\d{6}|\d\d?\.? ?[^\W\d]{3,9} ?\d{4}"
)


class Moments:
    """Reads dates and times in one zone. `settled` names each time that a change of the clocks left open."""

    def __init__(self, zone: ZoneInfo, order: DateOrder | None, near: date | None = None) -> None:
        self.zone, self._order, self._near = zone, order, near
        self.settled: dict[str, None] = {}
        self.day = cache(self._day)

    def _day(self, text: str) -> date:
        """Returns the date in a cell. One without a year is the nearest to the days that are read."""
        if self._near and not is_date(text) and (day := with_year(text, self._near, self._order)):
            return day
        return self._read(text).moment.date()

    def _read(self, text: str) -> Stamp:
        """Returns what a cell says, or tells how to settle whether its day or its month is first."""
        try:
            return read_stamp(text, self._order)
        except DayOrMonth as doubt:
            raise ValueError(f"{doubt}: write the year first, or {SET_DATE_ORDER}") from None

    def days(self, text: str, among: Sequence[date]) -> list[date]:
        """Returns the date in a cell, or for `Thu`, `Mon-Fri` or `Thu 14`, each such day `among` these."""
        if (named := named_days(text)) is None:
            return [self.day(text)]
        return [day for day in among if day.isoweekday() in named[0] and named[1] in (None, day.day)]

    def day_in(self, text: str) -> date | None:
        """Returns the date in a title or a file's name, if it has just one."""
        days = set()
        for found in _DATE_IN_TEXT.findall(text[:1000]):
            with suppress(ValueError):
                days.add(self.day(found))
        return days.pop() if len(days) == 1 else None

    def week_in(self, text: str) -> list[date]:
        """Returns the days of a week such as `Week commencing 4 August 2025`, if the text names one."""
        if not (re.search(WEEK, words(text[:1000])) and (day := self.day_in(text))):
            return []
        step = -1 if re.search(r"week end|\bw e\b", words(text[:1000])) else 1
        return [day + timedelta(step * count) for count in range(7)]

    def at(self, text: str, day: date | None, after: Time | None = None) -> Time:
        """Returns a cell's moment. A time of day alone is on `day`, or else the next that comes `after`."""
        if (clock := clock_of(text)) is None:
            return self._settled(self._stamp(text), late=after is not None)
        since_midnight, offset = clock
        if after is None:
            if day is None:
                raise ValueError(f"{quoted(text)} is a time of day, and the row has no date")
            return self._settled(datetime.combine(day, time(), offset) + since_midnight, late=False)
        begun = local(after, self.zone).replace(tzinfo=None)
        wall = datetime.combine(day or begun.date(), time()) + since_midnight
        if day is None and wall < begun:
            wall += timedelta(days=1)
        return self._settled(wall.replace(tzinfo=offset), late=True)

    def _stamp(self, text: str) -> datetime:
        """Returns a cell's date and time."""
        moment, has_clock = self._read(from_unix_time(text))
        if not has_clock:
            raise ValueError(f"{quoted(text)} has no time of day")
        if not 1971 <= moment.year < 2100:
            raise ValueError(f"{quoted(text)} is far from the present")
        return moment

    def _settled(self, wall: datetime, late: bool) -> Time:
        """Returns the moment. Of an hour that comes twice, an end is in the second, all else in the first."""
        if wall.tzinfo:
            return int(wall.timestamp())
        first, second = (int(wall.replace(tzinfo=self.zone, fold=fold).timestamp()) for fold in (0, 1))
        moment = max(first, second) if late else first
        if first != second:
            shown = local(moment, self.zone).isoformat(" ", "minutes")
            self.settled[f"{wall:%H:%M} is taken as {shown}"] = None
        return moment


def clock_of(text: str) -> tuple[timedelta, tzinfo | None] | None:
    """Returns a time of day and any offset, also for `30:15` and `06:15+1`. Anything else gives None."""
    days, offset = 0, None
    if len(text) > 24 or re.fullmatch(r"\d\d?|0\.\d+", text):  # 6 may be 06:00, or 00:06 without its zeros
        return None
    if long := _LONG_CLOCK.fullmatch(text):
        return timedelta(hours=int(long[1] or 24 + int(long[2])), minutes=int(long[3])), None
    try:
        if suffix := _SUFFIX.fullmatch(text):
            text, days = suffix[1], int(suffix[2] or 0)
            offset = time.fromisoformat(f"00:00{suffix[3].upper()}").tzinfo if suffix[3] else None
        return read_clock(text) + timedelta(days=days), offset
    except ValueError:
        return None


def numbers_as_clocks(columns: Sequence[list[str]]) -> None:
    """Rewrites numbers as times of day, if together they can only be hours, or fractions of a day."""
    texts = {text for column in columns for text in column if re.fullmatch(r"\d+(?:[.,]\d+)?", text)}
    values = {text: float(text.replace(",", ".")) for text in texts}
    decimals = [part for text in texts if (part := re.split("[.,]", text + ".")[1])]
    top = max(values.values(), default=0)
    # The digits after the point are parts of an hour (6.5), and not minutes (6.30).
    are_decimal = not decimals or any(len(part) != 2 or part > "59" for part in decimals)
    if 2 <= top <= 48 and are_decimal and not any(re.match(r"0\d\d", text) for text in texts):
        minutes = {text: value * 60 for text, value in values.items()}
    elif top < 2 and any(len(part) != 2 for part in decimals):
        minutes = {text: value * 1440 for text, value in values.items()}
    elif 100 <= top <= 2400:  # 0030 has lost its zeros
        minutes = {text: value for text, value in values.items() if value < 60 and text.isdigit()}
    else:
        return
    clocks = {text: "{:02}:{:02}".format(*divmod(round(value), 60)) for text, value in minutes.items()}
    for column in columns:
        column[:] = [clocks.get(text, text) for text in column]


def filled_down(texts: Sequence[str]) -> list[str]:
    """Returns a column in which a blank cell repeats the one above, as a merged cell is meant to."""
    column: list[str] = []
    for text in texts:
        column.append(column[-1] if column and cells.is_blank(text) else text)
    return column
