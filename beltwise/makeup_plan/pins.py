"""Reads the rows that a planner has fixed: a table of their own, or the plan's workbook with marks."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from airport.archive import term_cells
from airport.clock import DAY, Time, in_zone, local, parse_time, wall_clock
from airport.errors import InputError
from airport.flight_numbers import FlightNames
from airport.importing.meanings import flag
from airport.layout import Airport
from airport.tables.cells import is_blank, quoted
from airport.tables.dates import read_clock
from airport.tables.opening import open_sheets
from airport.tables.reader import TableFile
from airport.terms import Terms, job_name


class PinnedRow(NamedTuple):
    """Holds a job's carousel and perhaps its opening. A row that is not `fixed` is only kept if it can be."""

    carousel: str
    opening: Time | None
    fixed: bool


def read_pins(path: Path, airport: Airport, closes: Mapping[Terms, Time]) -> dict[str, PinnedRow]:
    """Returns the pins by job. If the table has a column `pinned`, only the marked rows are fixed."""
    file = TableFile(path, open_sheets(path))
    table = file.read(("flight", "carousel"), ("part", "open", "pinned"))
    has_marks = "pinned" in file.headings_found({"pinned": ("pinned",)})
    jobs, flights = {terms.name: terms for terms in closes}, FlightNames(terms.flight for terms in closes)
    pins: dict[str, PinnedRow] = {}
    columns = (table.columns[name] for name in ("flight", "part", "carousel", "open", "pinned"))
    for row, flight, part, place, opening, mark in zip(table.row_numbers, *columns, strict=True):
        is_fixed = not has_marks or flag(mark) is not False
        try:
            name = job_name(flights.find(flight), "" if is_blank(part) else part)
            if name not in jobs:
                raise ValueError(f"{flight} has no part {quoted(part)}")
            if name in pins:
                raise ValueError(f"{name} is listed twice")
            carousel = term_cells.carousel(place, [own.id for own in airport.carousels])
            _check_carousel(carousel, jobs[name], airport)
            moment = None if is_blank(opening) else _opening(opening, jobs[name], closes[jobs[name]], airport)
            pins[name] = PinnedRow(carousel, moment, is_fixed)
        except ValueError as error:
            if is_fixed:  # any other row is a leftover of the last run, which the schedule may have overtaken
                raise InputError(path, str(error), row) from None
    if not any(pin.fixed for pin in pins.values()):
        raise InputError(path, "it pins no row: list some, or mark them with an x in the column `pinned`")
    return pins


def _check_carousel(carousel: str, terms: Terms, airport: Airport) -> None:
    """Raises ValueError unless the job may have the carousel, and fits on it."""
    if terms.carousels and carousel not in terms.carousels:
        raise ValueError(f"{terms.name} may only have {', '.join(terms.carousels)}")
    if not airport.fits(terms.positions, (carousel,)):
        raise ValueError(f"{terms.name} needs {terms.positions} positions, which {carousel} does not have")


def _opening(text: str, terms: Terms, close: Time, airport: Airport) -> Time:
    """Returns an opening that is given as a time of day, or with its date."""
    rules, zone = terms.rules, airport.zone
    try:
        clock = read_clock(text)
    except ValueError:
        moment = parse_time(text, zone)
    else:
        wall = local(close, zone).replace(hour=0, minute=0, second=0, tzinfo=None) + clock
        moment = in_zone(wall, zone)
        moment -= DAY * (moment > close)
    first, last = rules.earliest_opening(close), rules.latest_opening(close)
    if not first <= moment <= last or moment != rules.floor(moment):
        raise ValueError(
            f"{terms.name} can open every {rules.period_minutes} minutes "
            f"from {wall_clock(first, zone)} to {wall_clock(last, zone)}, and not at {quoted(text)}"
        )
    return moment
