"""Flight numbers, and dates that come without their year or month. Each reader gives None for nonsense."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from enum import StrEnum
from functools import lru_cache

from airport.clock import DAY, HOUR, MINUTE, Time
from airport.flight_numbers import FLIGHT_NUMBER, unpadded

AIRPORT_CODE = re.compile(r"[A-Z]{3,4}")

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[A-Z]{{0,6}}"
_DATES = (
    re.compile(rf"(?P<day>[0-9]{{1,2}})[ .-]?{_MONTH}(?:[ .-]?(?:20)?(?P<year>[0-9]{{2}}))?"),
    re.compile(rf"{_MONTH}[ .-]?(?P<day>[0-9]{{1,2}})"),
    re.compile(r"20(?P<year>[0-9]{2})-?(?P<month>[01][0-9])-?(?P<day>[0-9]{2})"),
)
_EPOCH = date(1970, 1, 1)

CLOCK_SKEW = 15 * MINUTE  # by which a sender's clock may be ahead of ours
EARLIEST_DEPARTURE = 2 * HOUR  # before the scheduled time
IN_THE_FUTURE = (
    "an actual time is later than the message's receipt; "
    "for a file of a whole day, give --received as a date alone"
)


class ArrivalKind(StrEnum):
    """Names a kind of arrival time, the best first. An event's id records it, for a restart to read."""

    ON_BLOCK = "on-block-actual"
    ESTIMATED_ON_BLOCK = "on-block-estimated"
    TOUCHDOWN = "touchdown-actual"
    ESTIMATED_TOUCHDOWN = "touchdown-estimated"
    SCHEDULED_ON_BLOCK = "on-block-scheduled"
    SCHEDULED_TOUCHDOWN = "touchdown-scheduled"


@lru_cache(maxsize=4096)
def flight_number(text: str) -> str | None:
    """Returns the spelling that all others of this flight number share."""
    return unpadded(text) if FLIGHT_NUMBER.fullmatch(text.strip()) else None


@lru_cache(maxsize=256)
def nearest_date(text: str, today: date) -> date | None:
    """Returns the date of `05FEB`, `5 FEB`, `FEB05`, `05FEB25` or `2025-02-05` that is nearest to today."""
    parts = next((found.groupdict() for form in _DATES if (found := form.fullmatch(text.strip()))), None)
    if parts is None:
        return None
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.index(parts["month"]) + 1
    # Leap years may be eight years apart.
    years = [2000 + int(parts["year"])] if parts.get("year") else range(today.year - 4, today.year + 5)
    dates = []
    for year in years:
        with suppress(ValueError):
            dates.append(date(year, month, int(parts["day"])))
    return min(dates, key=lambda day: abs(day - today), default=None)


def latest_date(text: str, limit: date) -> date | None:
    """Returns the last date up to `limit` that the text can stand for, unless it names a later year."""
    day = nearest_date(text, limit)
    return nearest_date(text, day - timedelta(365)) if day and day > limit else day


def latest_day(day_of_month: int, limit: date) -> date | None:
    """Returns the last date up to `limit` with this day of the month."""
    days = (limit - timedelta(back) for back in range(62))
    return next((day for day in days if day.day == day_of_month), None)


def nearest_day(day_of_month: int, today: date) -> date | None:
    """Returns the nearest date with this day of the month."""
    days = (today + sign * timedelta(away) for away in range(32) for sign in (-1, 1))
    return next((day for day in days if day.day == day_of_month), None)


def utc_date(moment: Time) -> date:
    """Returns the date in UTC at this moment."""
    return datetime.fromtimestamp(moment, UTC).date()


def utc_midnight(day: date) -> Time:
    """Returns the moment at which this date begins in UTC."""
    return (day - _EPOCH).days * DAY
