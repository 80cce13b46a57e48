"""Reads the list of real staff: each person's company, level, contract hours and days away."""

import logging
import re
from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import TypeVar

from airport.archive.roster_layout import PERSON_CLUES
from airport.errors import InputError
from airport.tables import cells
from airport.tables.dates import date_order, read_stamp
from airport.tables.fields import END, Clue, anything, guess, matches, mostly, words
from airport.tables.mapping import numbered
from airport.tables.opening import open_sheets
from airport.tables.reader import Table, TableFile
from dispatcher.crew.shifts.week.people import Employee

MOST_PEOPLE = 2000
MOST_HOURS = 84  # a week
LONGEST_ABSENCE = 800  # days
ALIASES = {
    "handler": ("handler", "name", "employee", "person"),
    "hours": ("hours", "contract_hours", "weekly_hours", "hours_per_week", "contract"),
    "company": ("company",),
    "level": ("level",),
    "away": ("away", "days_away", "leave", "absent"),
}
_HOURS = Clue("hours", r"hours|\bhrs\b|stunden|heures|horas|\buren", anything, "da[yi]|month|year|max|min")
_AWAY = r"away|leave|absen|holiday|vacation|\boff\b|unavail|training day|urlaub|ferien|abwes|conge|verlof"
_RANGE = re.compile(r"\s*(?:\.\.|–|\bto\b|\bbis\b|\s-\s|(?<=[./]\d{4})-)\s*")
_APART = re.compile(r"\s*[,;\n]\s*|(?<=[0-9])\s+(?=[0-9]{1,4}[-./][0-9])")

Value = TypeVar("Value")

log = logging.getLogger(__name__)


def read_staff(path: Path, companies: Collection[str], near: date) -> list[Employee]:
    """Returns the people of a table. Each is of one of these companies; `near` settles dates like 1/2/25."""
    table = _table(TableFile(path, open_sheets(path)), any(companies))
    if not 0 < len(table.row_numbers) <= MOST_PEOPLE:
        raise InputError(
            path, f"it lists {len(table.row_numbers):,} people: a roster takes 1 to {MOST_PEOPLE:,}"
        )
    if table.unread:  # days away under another heading would be lost unseen
        log.warning("%s: these columns are not read: %s", path, ", ".join(map(cells.quoted, table.unread)))
    order = date_order((end for text in table.columns["away"] for span in _spans(text) for end in span), near)

    def company(text: str) -> str:
        if text not in companies:
            known = ", ".join(map(repr, sorted(companies)))
            raise ValueError(f"no flight of these days is loaded by {cells.quoted(text)}, only by {known}")
        return text

    def away(text: str) -> frozenset[date]:
        days = set[date]()
        for span in _spans(text):
            first, last = (read_stamp(end, order).moment.date() for end in (span[0], span[-1]))
            if len(span) > 2 or not 0 <= (last - first).days <= LONGEST_ABSENCE:
                raise ValueError(f"{cells.quoted(text)} has no range such as 2025-08-18 to 2025-08-22")
            days.update(first + timedelta(count) for count in range((last - first).days + 1))
        return frozenset(days)

    people: dict[str, Employee] = {}
    for place, row in enumerate(table.row_numbers):

        def cell(column: str, read: Callable[[str], Value], place: int = place, row: int = row) -> Value:
            try:
                return read(table.columns[column][place])
            except ValueError as error:
                raise InputError(path, f"{column}: {error}", row) from None

        if (handler := cell("handler", cells.label)) in people:
            raise InputError(path, f"{cells.quoted(handler)} is listed twice: give each person one row", row)
        people[handler] = Employee(
            handler,
            cell("hours", _hours),
            cell("company", company),
            cell("level", _level),
            cell("away", away),
        )
    return list(people.values())


def _table(file: TableFile, has_companies: bool) -> Table:
    """Returns the list's columns. `away` joins all that have days away, and a first day with its last."""
    clues = (clue for clue in (_HOURS, *PERSON_CLUES) if has_companies or clue.field != "company")
    known = guess(file.sample, clues, file.headings_found(ALIASES))
    has_dates = mostly(re.compile(r"\d[-./ ]\w+[-./ ]\d").search, or_empty=True)
    away = matches(file.sample, _AWAY, has_dates, taken=known.values())
    away = [heading for heading in file.sample if heading in (*away, known.get("away"))]
    columns = numbered("away", away) or {"away": "away"}
    aliases = ALIASES | {field: (heading,) for field, heading in (known | columns).items()}
    table = file.read(("handler", "hours"), ("company", "level", *columns), aliases)
    joints = [" to " if re.search(END, words(heading)) else ";" for heading in columns.values()]
    table.columns["away"] = [
        "".join(
            joint + text for joint, text in zip(joints, row, strict=True) if not cells.is_blank(text)
        ).removeprefix(";")
        for row in zip(*map(table.columns.__getitem__, columns), strict=True)
    ]
    return table


def _spans(text: str) -> Iterator[list[str]]:
    """Yields each date of a cell, or the two ends of each range."""
    return (_RANGE.split(piece) for piece in _APART.split(text) if not cells.is_blank(piece))


def _hours(text: str) -> float:
    """Returns a week's hours, from 38.5, 38,5 h or 38:30."""
    clock = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::00)?", text)
    hours = int(clock[1]) + int(clock[2]) / 60 if clock else float(cells.number(text.rstrip("hH ")))
    if not (hours == 0 or 1 < hours <= MOST_HOURS):
        raise ValueError(
            f"{cells.quoted(text)} is not a week's hours, which are over 1 and at most {MOST_HOURS}"
        )
    return hours


def _level(text: str) -> int:
    """Returns a level, which is 1 if the cell is blank."""
    if (level := cells.optional_count(text)) == 0:
        raise ValueError("levels count from 1")
    return level or 1
