"""Completes the dates of a table that leaves them out, as departure boards do. Each guess is reported."""

import logging
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from airport.errors import InputError
from airport.importing.departures import SMALL_HOURS, Gathering
from airport.tables.cells import quoted
from airport.tables.dates import read_stamp, with_year
from airport.tables.fields import filled
from airport.tables.moments import Moments, clock_of, filled_down
from airport.tables.reader import Table, TableFile

log = logging.getLogger(__name__)


def add_years(table: Table, first: date) -> None:
    """Gives each date such as `14 Aug` or `14.08.` the year that puts it nearest to the first day."""
    texts = table.columns["date"]
    if not (dates := {text: day for text in dict.fromkeys(texts) if (day := _with_year(text, first))}):
        return
    text, day = next(iter(dates.items()))
    if first == date.min:
        raise InputError(table.path, f"the date {quoted(text)} has no year: give the first day with --from")
    table.columns["date"] = [str(dates.get(text, text)) for text in texts]
    if "until" in table.columns:  # a period's last day is within a year after its first
        middles = (dates.get(text, first) + timedelta(days=182) for text in texts)
        ends = zip(table.columns["until"], middles, strict=True)
        table.columns["until"] = [str(_with_year(end, middle) or end) for end, middle in ends]
    log.warning("%s: its dates have no year, so %s is taken as %s", table.path, quoted(text), day)


def fill_merged_dates(table: Table) -> None:
    """Gives each row the date above it, if no date stands twice, as where a day's cells are merged."""
    given = filled(texts := table.columns["date"])
    if len(set(given)) == len(given) and "until" not in table.columns:
        rows = zip(texts, filled_down(texts), table.columns["scheduled"], strict=True)
        table.columns["date"] = [above if clock_of(time) else own for own, above, time in rows]
        if table.columns["date"] != texts:
            log.warning("%s: rows without a date are taken to have that of the row above", table.path)


def own_day(file: TableFile) -> date | None:
    """Returns the date in a table's title, or else in its file's name."""
    return _day_in(file.title) or _day_in(file.path.name.replace("_", "-"))


def add_dates(table: Table, clocks: list[timedelta | None], gathering: Gathering, file: TableFile) -> None:
    """Puts the times on the sheet's day, the first, or the title's or file's. They may pass midnight."""
    own = own_day(file) if gathering.first == date.min or gathering.has_daily_files else None
    own = (file.is_sheet and _day_in(file.sheets[0].title)) or own
    if (first := own or gathering.first) == date.min:
        raise InputError(
            table.path, "has times of day and no dates: if it is one day's, give that with --from"
        )
    if not own and first != gathering.last:
        _refuse_another_days(table, gathering, file)
    known = [clock for clock in clocks if clock is not None]
    steps_back = sum(later < earlier for earlier, later in pairwise(known))
    runs_on = (
        steps_back == 1 and known[-1] < min(known[0], timedelta(seconds=SMALL_HOURS)) and first < date.max
    )
    following = [runs_on and clock is not None and clock <= known[-1] for clock in clocks]
    table.columns["date"] = [str(first + timedelta(days=is_next)) for is_next in following]
    later = f", and the last {sum(following):,} after the following midnight" * runs_on
    log.warning("%s: has no dates, so its flights are taken to leave on %s%s", table.path, first, later)


def _refuse_another_days(table: Table, gathering: Gathering, file: TableFile) -> None:
    """Refuses a board that has the headings and most flights of an earlier one, as another day's would."""
    fields = (field for field in ("airline", "flight", "scheduled") if field in table.columns)
    layout = "\n".join(file.sample)
    flights = {(layout, *row) for row in zip(*(table.columns[field] for field in fields), strict=True)}
    for path, earlier in gathering.boards.items():
        if path != table.path and 2 * len(flights & earlier) >= len(flights):
            advice = (
                f"put each file's date in its name, or give --to {gathering.first} if both are that day's"
            )
            raise InputError(table.path, f"has no dates, and repeats {path.name}: {advice}")
    gathering.boards[table.path] = flights


def _day_in(text: str) -> date | None:
    """Returns the one date in a title or a name."""
    return Moments(ZoneInfo("UTC"), None).day_in(text)


def _with_year(text: str, near: date) -> date | None:
    """Returns the date of a cell that lacks only its year. In a board, 8/9 could be either order."""
    with suppress(ValueError):
        read_stamp(text)
        return None
    return None if "/" in text else with_year(text, date(2000, 7, 1) if near == date.min else near)
