"""Reads a roster's shifts. A time may be a time of day alone, and a shift may pass midnight."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from airport.archive import term_cells
from airport.archive.roster_layout import RosterFile
from airport.clock import DAY, HOUR, MINUTE, Time, local, wall_clock
from airport.crew import HandlerShift
from airport.day import Day
from airport.errors import InputError
from airport.layout import Airport
from airport.tables import cells
from airport.tables.cells import is_blank, quoted
from airport.tables.columns import Columns
from airport.tables.dates import minutes_in, read_clock
from airport.tables.fields import filled, is_moment, matches, mostly, words
from airport.tables.moments import Moments, clock_of
from airport.tables.reader import Row, read_cell

LONGEST_SHIFT = 2 * DAY
LONGEST_LIKELY_SHIFT = 14 * HOUR


class Duty(NamedTuple):
    """A shift with what else its row says."""

    shift: HandlerShift
    date: date  # the row's, or else that of its start
    place: str
    row: int


class Duties(NamedTuple):
    """A roster's good rows, with its errors, and what had to be assumed."""

    rows: list[Duty]
    errors: list[InputError]
    assumptions: list[str]
    unread: tuple[str, ...]


def read_roster(file: RosterFile, airport: Airport, days: Sequence[date]) -> Duties:
    """Returns every shift. Where neither a row nor the title has a date, it holds on each of `days`."""
    table = Columns(file.shifts())
    columns, numbers = table.table.columns, table.table.row_numbers
    dates = columns["date"] + columns["end_date"] + columns["start"] + columns["week"]
    moments = file.moments(airport.zone, "start", dates, days[0])
    with_eve = [days[0] - timedelta(days=1), *days]  # whose night shifts reach the first
    in_title = moments.day_in(f"{file.file.path.name} {file.file.title}")
    titled = in_title if days[1:] else None  # a single day's folder or flights say more than a title
    usual_days = (days[1:] and moments.week_in(file.file.title)) or with_eve
    in_hours = _are_hours(words(file.columns.get("break_minutes", "")), columns["break_minutes"])
    has_24_hours = any(_shows_24_hours(text) for field in ("start", "end") for text in columns[field])
    longest = LONGEST_LIKELY_SHIFT + 2 * HOUR * has_24_hours
    duties, kept, unplaced = list[Duty](), dict[str, list[tuple[int, HandlerShift]]](), 0
    for index, (handler, minutes, company, level) in table.rows(
        table.values("handler", cells.label),
        table.values("break_minutes", lambda text: _minutes(text, in_hours)),
        table.values("company", term_cells.label),
        table.values("level", term_cells.level),
    ):
        row = {field: "" if is_blank(texts[index]) else texts[index] for field, texts in columns.items()}
        try:
            among = (row["week"] and moments.week_in(f"{file.columns['week']} {row['week']}")) or usual_days
            own: Sequence[date | None] = (
                read_cell(row, "date", partial(moments.days, among=among)) if row["date"] else [titled]
            )
            file.left_out.update(["as they are for other weekdays"] * (not own))
            for day in days if own == [None] and clock_of(row["start"]) else own:
                shift = _shift(row, handler, minutes, day, moments, airport)
                shift = shift._replace(company=company, level=level or 1)
                is_plain = not (
                    row["end_date"] or row["hours"] or any(_shows_24_hours(row[f]) for f in ("start", "end"))
                )
                if is_plain and shift.end - shift.start > longest:
                    raise ValueError(
                        f"{quoted(handler)} would work {(shift.end - shift.start) / HOUR:.3g} hours: "
                        "is this a 12-hour clock without AM and PM? Write 14:00 for 2 PM, or give dates"
                    )
                for fault in shift_faults(shift, airport):
                    raise ValueError(fault)
                for other_row, other in kept.setdefault(handler, []):
                    if other.start < shift.end and shift.start < other.end:
                        raise ValueError(
                            f"the shift of {quoted(handler)} overlaps their shift in row {other_row}"
                        )
                kept[handler].append((numbers[index], shift))
                dated = day or local(shift.start, airport.zone).date()
                duties.append(Duty(shift, dated, row["place"], numbers[index]))
                unplaced += bool(minutes and not row["break_from"] and not row["break_start"])
        except ValueError as error:
            table.refuse(index, str(error))
    assumptions = [f"the clocks change, so {settled}" for settled in moments.settled]
    if in_title not in (titled, *days) and not any(columns["date"]) and any(map(clock_of, columns["start"])):
        assumptions.append(f"its title has the date {in_title}, but its shifts are taken to be on {days[0]}")
    if unplaced:
        assumptions.append(f"{unplaced} breaks have no time, so each may start in its shift's middle third")
    spare = {heading: file.file.sample[heading] for heading in file.unread}
    if timed := matches(spare, "", mostly(is_moment), unless="total|hours|dur|stunden|creat|updat"):
        assumptions.append(f"the times under {', '.join(map(quoted, timed[:6]))} are not read")
    return Duties(duties, table.errors, assumptions, table.table.unread)


def shift_faults(shift: HandlerShift, airport: Airport) -> Iterator[str]:
    """Yields what is wrong with a shift by itself."""
    _, start, end, minutes, first, last, *_ = shift
    if end <= start:
        yield "end is not after start: a night shift ends on the next day's date"
    if end - start > LONGEST_SHIFT:
        yield f"the shift is longer than {LONGEST_SHIFT // DAY} days"
    if first is None or last is None:
        if minutes:
            yield "a break needs break_from and break_until, between which it starts"
        return
    if not minutes:
        yield "break_minutes: a break with a window needs a length"
    earliest = airport.loading.ceil(first)
    if first < start or last > end or earliest + minutes * MINUTE > end:
        hours = "–".join(wall_clock(moment, airport.zone) for moment in (start, end))
        yield f"the break is outside its shift, {hours}"
    if last < first:
        yield "break_until is before break_from"
    if earliest > last:
        yield "no period begins between break_from and break_until, so the break could never start"


def _shift(
    row: Row, handler: str, minutes: int, day: date | None, moments: Moments, airport: Airport
) -> HandlerShift:
    """Returns a row's shift. A start without a date is on `day`, and the other times follow it."""

    def after(field: str, moment: Time, on: date | None = None) -> Time:
        return read_cell(row, field, lambda text: moments.at(text, on, moment))

    start = read_cell(row, "start", lambda text: moments.at(text, day))
    if row["hours"] and not row["end"]:
        end = start + read_cell(row, "hours", lambda text: _minutes(text, in_hours=True)) * MINUTE
    else:
        end = after("end", start, read_cell(row, "end_date", moments.day) if row["end_date"] else None)
    rules = airport.loading
    since, until = (after(field, start) if row[field] else None for field in ("break_from", "break_until"))
    if row["break_start"]:
        begins = after("break_start", start)
        if row["break_end"]:
            minutes = (after("break_end", begins) - begins) // MINUTE
        # A break begins with a period, so one that is off the grid may move to either side.
        if minutes or not row["break_end"]:
            since, until = max(start, rules.floor(begins)), rules.ceil(begins)
    elif minutes and since is None and until is None:
        third = (end - start - minutes * MINUTE) // 3
        since, until = max(start, rules.floor(start + third)), rules.ceil(start + 2 * third)
    return HandlerShift(handler, start, end, minutes, since, until)


def _shows_24_hours(text: str) -> bool:
    """Says whether a cell could not be from a 12-hour clock that has lost its AM and PM."""
    clock = clock_of(text)
    is_plain = clock is not None and timedelta(hours=1) <= clock[0] < timedelta(hours=13)
    return bool(text) and (not is_plain or "m" in text.lower())


def _are_hours(heading: str, lengths: Sequence[str]) -> bool:
    """Says whether the breaks' lengths are in hours: by their heading, or as none is over 2."""
    are_small = all(re.fullmatch(r"[01](?:[.,]\d+)?|2", text) for text in filled(lengths))
    return bool(re.search(r"hour|\bhrs?\b|stunden", heading)) or (are_small and "min" not in heading)


def _minutes(text: str, in_hours: bool) -> int:
    """Returns a length in minutes, also of 0:30 or 0.30, or of 0.5 hours."""
    if (minutes := minutes_in(re.sub(r"^([01])[.,](15|30|45)$", r"\1:\2", text))) is not None:
        return cells.count(str(minutes))
    if ":" in text:
        return read_clock(text) // timedelta(minutes=1)
    if not is_blank(text) and (in_hours or re.fullmatch(r"[01][.,](?:25|50?|75)", text)):
        return cells.count(str(round(cells.number(text) * 60)))
    return cells.optional_count(text) or 0


def on_day(duties: Sequence[Duty], day: Day) -> list[Duty]:
    """Returns the day's own shifts, and those of other days that reach into the loading of its flights."""
    rules, estimates = day.airport.loading, [row.estimated for row in day.updates if row.estimated]
    closes = list(map(rules.close, [flight.scheduled for flight in day.flights] + estimates)) or [0]
    first, last = rules.earliest_opening(min(closes)), max(closes)
    return [
        duty
        for duty in duties
        if duty.date == day.date or (duty.shift.start < last and first < duty.shift.end)
    ]
