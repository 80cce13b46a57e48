"""Time is whole seconds since the Unix epoch. A zone matters only when it is read or shown."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from airport.tables.cells import quoted
from airport.tables.dates import DateOrder, read_stamp

Time = int

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR


class RepeatedHour(ValueError):
    """A wall-clock time that happens twice, as the clocks go back."""

    def __init__(self, cause: str, first: Time, second: Time) -> None:
        super().__init__(cause)
        self.first, self.second = first, second


def parse_time(text: str, zone: ZoneInfo, order: DateOrder | None = None) -> Time:
    """Reads a date and time, which is in `zone` if it has no offset. Raises ValueError with the cause."""
    try:  # most are ISO 8601, which is many times quicker to read
        moment = datetime.fromisoformat(text)
        has_clock = text[len("2025-08-21") :][:1] not in ("", "+")  # Python takes an offset alone for a time
    except ValueError:
        moment, has_clock = read_stamp(text, order)
    if not has_clock:
        raise ValueError(f"{quoted(text)} has no time of day")
    return int(moment.timestamp()) if moment.tzinfo else in_zone(moment, zone)


def in_zone(wall: datetime, zone: ZoneInfo) -> Time:
    """Returns when the zone's clocks show `wall`. Raises ValueError if they do so twice, or never."""
    first = int(wall.replace(tzinfo=zone).timestamp())
    second = int(wall.replace(tzinfo=zone, fold=1).timestamp())
    if first < second:
        cause = f"{wall} happens twice in {zone.key}, as the clocks go back: add its UTC offset"
        raise RepeatedHour(cause, first, second)
    if first > second:
        raise ValueError(f"{wall} does not exist in {zone.key}, as the clocks go forward")
    return first


def local(moment: Time, zone: ZoneInfo) -> datetime:
    """Returns the moment as a datetime in the zone."""
    return datetime.fromtimestamp(moment, zone)


def iso(moment: Time, zone: ZoneInfo) -> str:
    """Returns the moment in ISO 8601, with the zone's offset."""
    return local(moment, zone).isoformat()


def wall_clock(moment: Time, zone: ZoneInfo) -> str:
    """Returns the hour and minute that the zone's clocks show, such as 09:30."""
    return f"{local(moment, zone):%H:%M}"


def midnight(day: date, zone: ZoneInfo) -> Time:
    """Returns the moment at which the day begins in the zone."""
    return int(datetime.combine(day, time(), zone).timestamp())
