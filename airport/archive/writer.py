"""Writes an airport and its days in the archive's format."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import msgspec
import tomli_w

from airport.archive.forms import FORMS
from airport.archive.reader import AIRPORT_FILE, TWIN_FILE
from airport.clock import MINUTE, iso
from airport.day import Day, Update
from airport.files import write_file, write_files
from airport.layout import Airport
from airport.tables.writer import table_bytes
from airport.terms import split_job
from airport.twin_settings import TwinSettings

TIME_COLUMNS = frozenset(
    {"time", "scheduled", "estimated", "first_bag", "last_bag", "since", "until"}
    | {"start", "end", "break_from", "break_until", "open", "close"}
)


def airport_text(airport: Airport) -> str:
    """Returns the hall as airport.toml has it."""
    stated = msgspec.to_builtins(airport) | {"learning": None if airport.learning else False}  # on by default
    return tomli_w.dumps({key: value for key, value in stated.items() if value not in (None, (), [], {})})


def write_airport(archive: Path, airport: Airport) -> None:
    """Writes the archive's airport.toml, and makes its folder if need be."""
    write_file(archive / AIRPORT_FILE, airport_text(airport), overwrite=True)


def write_twin(archive: Path, settings: TwinSettings) -> None:
    """Writes the archive's twin.toml."""
    write_file(archive / TWIN_FILE, tomli_w.dumps(msgspec.to_builtins(settings)), overwrite=True)


def with_parts(
    airport: Airport, header: Sequence[str], rows: Iterable[Sequence[Any]], last: bool = True
) -> tuple[Sequence[str], list[Sequence[Any]]]:
    """Returns a table of jobs with the column `part`, either `last` or right after `flight`."""
    at = header.index("flight")

    def spread(row: Sequence[Any], flight: str, part: str) -> Sequence[Any]:
        return (
            (*row[:at], flight, *row[at + 1 :], part) if last else (*row[:at], flight, part, *row[at + 1 :])
        )

    return spread(header, "flight", "part"), [spread(row, *split_job(airport, row[at])) for row in rows]


def write_day(archive: Path, day: Day, by: str | None = None) -> Path:
    """Writes all of a day's tables or none, in place of any earlier ones, and returns their folder."""
    folder = archive / day.date.isoformat()
    write_files({folder / name: data for name, data in day_files(day).items()}, by=by, overwrite=True)
    return folder


def day_files(day: Day, only: Collection[str] | None = None) -> dict[str, bytes | None]:
    """Returns the file of each table, or of `only` some. One that is not needed when empty is None."""
    always = (
        "flights",
        "updates",
        "transfers",
        "inbounds",
        "bags",
        "shifts" if day.airport.crew else "staff",
    )
    files = {name: name + form.suffix for name, form in FORMS.items() if only is None or name in only}
    return {
        file: table_content(file, *_as_written(day, name), day.airport.zone)
        if name in always or getattr(day, name)
        else None
        for name, file in files.items()
    }


def _as_written(day: Day, name: str) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
    """Returns a table's header and its rows, most of which are in its file as they are in memory."""
    header, rows = FORMS[name].required + FORMS[name].optional, getattr(day, name)
    if header[-1] == "part":
        return with_parts(day.airport, header[:-1], rows, last=name != "makeup")
    if name == "flights":
        rows = [(*flight[:4], " ".join(flight.carousels), *flight[5:]) for flight in rows]
    elif name == "shifts":
        rows = [(*shift[:3], shift.break_minutes or None, *shift[4:]) for shift in rows]
    elif name == "updates":
        rows = [(*update[:3], _status(update)) for update in rows]
    return header, rows


def _status(update: Update) -> str:
    """Returns the word by which the updates table tells its kinds of news apart."""
    return "cancelled" if update.estimated is None else "reinstated" if update.reinstated else "delayed"


def table_content(
    name: Path | str, header: Sequence[str], rows: Iterable[Sequence[Any]], zone: ZoneInfo
) -> bytes:
    """Returns rows as `table_bytes` does, with times in ISO 8601, and with 0 or 1 for `releasing`."""

    @cache
    def minute(number: int) -> list[str]:
        return [iso(number * MINUTE, zone)[:17], iso(number * MINUTE, zone)[19:]]

    def spelt(moment: int | None) -> str:
        return "" if moment is None else f"{moment % MINUTE:02}".join(minute(moment // MINUTE))

    columns: list[Iterable[Any]] = list(zip(*rows, strict=True))
    for index, column in enumerate(header if columns else ()):
        if column in TIME_COLUMNS or column == "releasing":
            columns[index] = map(int if column == "releasing" else spelt, columns[index])
    return table_bytes(name, header, zip(*columns, strict=True))
