"""When a flight table's row was to leave, and when it did. Its columns must bear each other out."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache, partial
from itertools import islice
from statistics import median
from zoneinfo import ZoneInfo

from airport.clock import DAY, HOUR, MINUTE, Time, in_zone, local
from airport.errors import InputError
from airport.importing import meanings
from airport.importing.dialects import Dialect
from airport.importing.mapping import TableMapping
from airport.tables import cells
from airport.tables.cells import is_blank, quoted
from airport.tables.dates import date_order, read_clock, read_stamp
from airport.tables.fields import says_utc, words
from airport.tables.mapping import NeedsMapping
from airport.tables.moments import clock_of
from airport.tables.reader import SAMPLE_ROWS, Row, Table, read_cell

MOST_EARLY = timedelta(hours=6)  # a time of day that is earlier still belongs to the next day
MAX_DELAY_DAYS = 5
LIKELY_DELAYS = range(-HOUR, 6 * HOUR)  # beyond these, a departure at 00:00 sharp stands for none

_UNITS = {
    "milliseconds": (0.001, "ms|milli[a-z]*"),
    "seconds": (1, "s|secs?|seconds?"),
    "minutes": (MINUTE, "mins?|minutes?"),
    "hours": (HOUR, "h|hrs?|hours?"),
    "days": (DAY, "days"),
}
_in_zone = lru_cache(4096)(in_zone)  # rows come in order of time, and share their minutes
_ZERO_CLOCK = re.compile(r"0{1,4}(?:\.0)?|0?0:00(?::00)?|12:00(?::00)? ?AM")


class DepartureTimes:
    """Reads a table's dates, times and delays. `remarks` and `odd_rows` say what it had to assume."""

    def __init__(
        self,
        table: Table,
        found: Mapping[str, str],
        dialect: Dialect,
        mapping: TableMapping,
        zone: ZoneInfo,
        near: date | None,
    ) -> None:
        self._path, self._found, self._dialect, self._mapping = table.path, found, dialect, mapping
        self._zone, self._said_local = zone, bool(dialect.name) or mapping.utc is not None
        self.remarks: list[str] = []
        self.odd_rows = defaultdict[str, list[int]](list)  # by what is odd about them
        self._zones = {
            field: ZoneInfo("UTC")
            if mapping.utc or (mapping.utc is None and says_utc(found.get(field, found["scheduled"])))
            else zone
            for field in ("scheduled", "estimated", "actual")
        }
        heading = found.get("date", "")
        own = ZoneInfo("UTC") if says_utc(heading) else zone if says_local(heading) else None
        self._date_zone = own or self._zones["scheduled"]
        self.in_utc = self._zones["scheduled"] is not zone or self._date_zone is not zone
        fields = ("date", "until", "scheduled", "actual")
        order = date_order((text for field in fields for text in table.columns.get(field, ())), near)
        self._stamp = cache(
            partial(read_stamp, order=mapping.date_order or order or dialect.usual_date_order)
        )
        self._delay_unit: float = MINUTE
        if "delay" in found and not dialect.name:
            self._test_delays(table)

    def day(self, row: Row, field: str) -> date | None:
        """Returns the row's date, or its period's last, if it has one."""
        if row.get(field):
            return read_cell(row, field, self._stamp).moment.date()
        if field == "date" and row.get("year") and row.get("month") and row.get("day"):
            year, month, day = (read_cell(row, part, cells.count) for part in ("year", "month", "day"))
            return self._stamp(f"{year}-{month}-{day}").moment.date()
        return None

    def scheduled(self, row: Row, day: date | None) -> tuple[date, Time]:
        """Returns the flight's operating day and its departure."""
        arrived, clock = clock_alone(row.get("arrived", "")), clock_alone(row["scheduled"])
        if day and arrived is not None and clock is not None and clock < arrived:  # it stays over midnight
            day += timedelta(days=1)
        moment = read_cell(row, "scheduled", lambda text: self._scheduled(text, day))
        return (local(moment, self._zone).date() if day is None or self.in_utc else day), moment

    def outcome(self, row: Row, number: int, scheduled: Time) -> tuple[Time | None, bool]:
        """Returns when the flight left, if that is known, and whether its times show that it never did."""
        if (departed := self._departed(row, scheduled)) is None:
            return None, False
        if self._is_no_departure(row, departed - scheduled, departed):
            self.odd_rows["an actual time of 00:00 is taken as a cancellation"].append(number)
            return None, True
        if row.get("delay") and self._disagrees(row, scheduled, departed):
            self.odd_rows["the actual time and the delay disagree; the delay counts"].append(number)
        return departed, False

    def estimated(self, row: Row, scheduled: Time) -> Time | None:
        """Returns the flight's last estimate, if it has one."""
        if is_blank(row.get("estimated", "")):
            return None
        return _likely(self._near(row, "estimated", scheduled), scheduled)

    def _scheduled(self, text: str, day: date | None) -> Time:
        """Returns the moment in a cell that may have only a time of day."""
        zone = self._zones["scheduled"]
        if (clock := clock_alone(text)) is not None:
            if day is None:
                raise ValueError(f"{quoted(text)} is a time of day, and the row has no date")
            wall = datetime.combine(day, time()) + clock
            if zone is not self._date_zone:  # the clock's own date may be the one before or after
                wall -= local(_in_zone(wall, zone), self._date_zone).date() - wall.date()
            return self._on_clocks(wall, zone)
        if day and not re.search(r"[\sT]", text) and len(text) < 9:
            read_clock(text)  # says what is wrong with it as a time of day
        moment = self._moment(text, zone)
        own = local(moment, self._zone).date()
        if not 1970 <= own.year < 2170 or (day and abs((own - day).days) > 1):
            raise ValueError(f"{quoted(text)} is far from {day or 'the present'}")
        if day and own != day and not self.in_utc and self._stamp(text).moment.date() == day:
            zones = quoted(self._found["timezone"]) if "timezone" in self._found else self._zone.key
            raise NeedsMapping(
                self._path,
                f"the offset of {quoted(text)} conflicts with {zones}, where that is not on {day}. "
                "If the clocks are local, set ignore_offsets = true in a mapping; "
                'if the offset is true, set date = ""',
            )
        return moment

    def _moment(self, text: str, zone: ZoneInfo) -> Time:
        """Returns the moment in a cell that has a date and a time."""
        moment, has_clock = self._stamp(text)
        if not has_clock:
            raise ValueError(f"{quoted(text)} has no time of day")
        if moment.tzinfo and not self._mapping.ignore_offsets:
            return int(moment.timestamp())
        return self._on_clocks(moment.replace(tzinfo=None), zone)

    def _on_clocks(self, wall: datetime, zone: ZoneInfo) -> Time:
        """Returns the moment of a time without an offset, and says once if that is taken as local."""
        if not self._said_local and zone is self._zone:
            self._said_local = True
            advice = "if they are UTC, set utc = true in a mapping"
            self.remarks.append(f"times without an offset are taken as local ({zone.key}); {advice}")
        return _in_zone(wall, zone)

    def _departed(self, row: Row, scheduled: Time) -> Time | None:
        """Returns the departure. The delay comes first: a time of day alone does not say on which day."""
        if not is_blank(row.get("delay", "")):
            late = float(read_cell(row, "delay", meanings.delay)) * self._delay_unit
            departed = scheduled + (round(late / MINUTE) * MINUTE if self._delay_unit == DAY else round(late))
        elif not is_blank(row.get("lateness", "")) and (
            read_cell(row, "lateness", cells.number) or is_blank(row.get("actual", ""))
        ):
            departed = scheduled + int(cells.number(row["lateness"]) * MINUTE)
        elif not is_blank(row.get("actual", "")):
            departed = self._near(row, "actual", scheduled)
        else:
            return None
        return _likely(departed, scheduled)

    def _near(self, row: Row, field: str, scheduled: Time) -> Time:
        """Returns an actual or estimated time. A time of day alone is up to 18 hours late."""
        zone = self._zones[field]
        if (clock := clock_alone(row[field])) is None:
            return read_cell(row, field, lambda text: self._moment(text, zone))
        earliest = local(scheduled, zone).replace(tzinfo=None) - MOST_EARLY
        wait = (datetime.combine(earliest.date(), time()) + clock - earliest) % timedelta(days=1)
        return read_cell(row, field, lambda _: _in_zone(earliest + wait, zone))

    def _disagrees(self, row: Row, scheduled: Time, departed: Time) -> bool:
        """Says whether the actual time of day is two minutes or more from that which the delay gives."""
        if is_blank(text := row.get("actual", "")):
            return False
        if (clock := clock_alone(text)) is not None:
            wall = local(departed, self._zones["actual"])
            gap = wall.hour * HOUR + wall.minute * MINUTE - clock.seconds
        else:
            try:
                gap = departed - self._near(row, "actual", scheduled)
            except ValueError:
                return False
        return 2 * MINUTE <= gap % DAY <= DAY - 2 * MINUTE

    def _is_no_departure(self, row: Row, delay: int, departed: Time) -> bool:
        """Says whether this is the 00:00 that some reports write for a flight that never left."""
        if "cancelled" in self._found or not _ZERO_CLOCK.fullmatch(row.get("actual", "")):
            return False
        if not is_blank(row.get("delay", "")):
            return not delay and local(departed, self._zones["actual"]).time() != time()
        # BTS writes a real midnight as 2400.
        return self._dialect.blank_actual_cancels or "delay" in self._found or delay not in LIKELY_DELAYS

    def _test_delays(self, table: Table) -> None:
        """Finds the delays' unit, and drops them if half of the actual times or more disagree."""
        late = list(islice((row for _, row in table.rows() if row["delay"].strip("0.")), SAMPLE_ROWS))
        self._delay_unit, conflicts = self._unit_of_delays(late), list[bool]()
        for row in (row for row in late if not is_blank(row.get("actual", ""))):
            with suppress(ValueError, NeedsMapping):
                scheduled = self.scheduled(row, self.day(row, "date"))[1]
                conflicts.append(self._disagrees(row, scheduled, self._departed(row, scheduled) or 0))
        if sum(conflicts) >= max(2, len(conflicts) / 2):  # they are codes, say, or hours and minutes
            self.remarks.append(f"{quoted(self._found['delay'])} does not fit the actual times, which count")
            table.columns["delay"] = [""] * len(table.row_numbers)

    def _unit_of_delays(self, rows: Sequence[Row]) -> float:
        """Returns the seconds in the delays' unit, which the actual times show, or else the heading."""
        if self._mapping.delay_unit:
            return _UNITS[self._mapping.delay_unit][0]
        delays, units = [], []
        for row in rows:
            with suppress(ValueError, NeedsMapping):
                delays.append(delay := meanings.delay(row["delay"]))
                field = "estimated" if is_blank(row.get("actual", "")) else "actual"
                scheduled = self.scheduled(row, self.day(row, "date"))[1]
                if delay and row.get(field) and (late := self._near(row, field, scheduled) - scheduled):
                    units.append(late / float(delay))
        heading = self._found["delay"]
        shown = [name for name, (size, _) in _UNITS.items() if units and 0.5 < median(units) / size < 2]
        named = [name for name, (_, word) in _UNITS.items() if re.search(rf"\b(?:{word})$", words(heading))]
        usual = median(map(abs, filter(None, delays))) if any(delays) and not units else 1
        fractions = ["days"] * (usual < 0.1)  # a spreadsheet's difference of two times
        for unit in (shown or named or fractions)[:1]:
            self.remarks += [f"{quoted(heading)} is read as {unit}"] * (unit != "minutes")
            return _UNITS[unit][0]
        if usual < 1:
            cause = f"{quoted(heading)} has fractions, which may be hours or days"
            raise InputError(self._path, f"{cause}: end the heading with (hours), (days) or (minutes)")
        are_large = delays and median(map(abs, delays)) >= 300
        if not units and are_large and (delays[2:] or all(int(delay) % 60 == 0 for delay in delays)):
            cause = f"{quoted(heading)} looks like seconds, and not minutes"
            raise NeedsMapping(self._path, f'{cause}: set delay_unit = "seconds" or "minutes" in a mapping')
        return MINUTE


def says_local(text: str) -> bool:
    """Says whether a heading or a note speaks of local time."""
    return bool(re.search(r"\b(?:lo[ck]al\w*|loc|lcl|lt|ortszeit)\b", words(text[:2000])))


@lru_cache(2**17)
def clock_alone(text: str) -> timedelta | None:
    """Returns the time since midnight, if the cell has nothing else. `00:30+1` is a day more."""
    with suppress(ValueError):
        return read_clock(text)
    return clock[0] if (clock := clock_of(text)) and clock[1] is None else None


def _likely(moment: Time, scheduled: Time) -> Time:
    """Returns a departure, unless it is so far from the schedule that it must be a slip."""
    if abs(moment - scheduled) > MAX_DELAY_DAYS * DAY:
        raise ValueError(f"the flight left more than {MAX_DELAY_DAYS} days off its schedule")
    return moment
