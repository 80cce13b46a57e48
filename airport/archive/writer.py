"""Writes an airport and its days in the archive's format."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import msgspec
import tomli_w

from airport.archive.reader import AIRPORT_FILE, TWIN_FILE
from airport.clock import MINUTE, iso
from airport.crew import HandlerShift
from airport.day import (
    AbsenceRow,
    Bag,
    ChangeRow,
    Day,
    Flight,
    Inbound,
    LoadingRow,
    MakeupRow,
    OutageRow,
    ScanRow,
    Shift,
    TaskRow,
    Transfer,
)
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
    zone, named = day.airport.zone, day.airport.crew is not None
    updates = [
        (time, flight, estimated, "cancelled" if estimated is None else "reinstated" if back else "delayed")
        for time, flight, estimated, back in day.updates
    ]
    flights = [(*flight[:4], " ".join(flight.carousels), *flight[5:]) for flight in day.flights]
    shifts = [(*shift[:3], shift.break_minutes or None, *shift[4:]) for shift in day.shifts]
    tables: dict[str, tuple[Sequence[str], Sequence[Sequence[Any]], bool]] = {
        "flights.csv": (Flight._fields, flights, True),
        "updates.csv": (("time", "flight", "estimated", "status"), updates, True),
        "transfers.csv.gz": (Transfer._fields, day.transfers, True),
        "inbounds.csv.gz": (Inbound._fields, day.inbounds, True),
        "bags.csv.gz": (Bag._fields, day.bags, True),
        "staff.csv": (Shift._fields, day.staff, not named),
        "shifts.csv": (HandlerShift._fields, shifts, named),
        "outages.csv": (OutageRow._fields, day.outages, False),
        "absences.csv": (AbsenceRow._fields, day.absences, False),
        "loadings.csv": (*with_parts(day.airport, LoadingRow._fields, day.loadings), False),
        "tasks.csv": (*with_parts(day.airport, TaskRow._fields, day.tasks), False),
        "scans.csv.gz": (ScanRow._fields, day.scans, False),
        "makeup.csv": (*with_parts(day.airport, MakeupRow._fields, day.makeup, last=False), False),
        "changes.csv": (ChangeRow._fields, day.changes, False),
    }
    return {
        name: table_content(name, header, rows, zone) if rows or always else None
        for name, (header, rows, always) in tables.items()
        if only is None or name.partition(".")[0] in only
    }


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
