"""The day archive: airport.toml beside one folder per operating day."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import msgspec

from airport.archive.day_reader import DayReader, TableSettings
from airport.day import Day
from airport.errors import InputError
from airport.files import RECEIPTS, stamp_of, written_by
from airport.layout import Airport
from airport.tables.mapping import MAPPING_FILE
from airport.tables.reader import find_file
from airport.tables.toml_file import in_plain_words, read_toml
from airport.twin_settings import TwinSettings

AIRPORT_FILE, TWIN_FILE = "airport.toml", "twin.toml"
RECORDER = "serve"  # the command whose receipts mark a day as recorded in a real hall
SHOWN_WARNINGS = 3
HISTORY_TABLES = ("updates", "transfers", "inbounds", "bags", "scans")  # beside the flights

log = logging.getLogger(__name__)


class CheckedDay(NamedTuple):
    """A day with what is wrong with it. It holds only the rows that could be read."""

    day: Day
    errors: list[InputError]
    warnings: list[InputError]


def read_airport(archive: Path) -> Airport:
    """Returns the hall that the archive's airport.toml describes."""
    found = find_file(archive, AIRPORT_FILE) if archive.is_dir() else None
    return read_toml(found or archive / AIRPORT_FILE, Airport)


def read_twin(archive: Path, airport: Airport) -> TwinSettings:
    """Returns what the archive's twin.toml says of the hall, which is nothing if there is no such file."""
    if (path := find_file(archive, TWIN_FILE)) is None:
        return TwinSettings()
    settings = read_toml(path, TwinSettings)
    try:
        settings.real_hall(airport)
    except msgspec.ValidationError as error:
        raise InputError(path, in_plain_words(str(error))) from error
    return settings


def read_settings(archive: Path) -> TableSettings:
    """Returns what the archive's mapping.toml says of its days' tables, if there is one."""
    path = find_file(archive, MAPPING_FILE) if archive.is_dir() else None
    return read_toml(path, TableSettings) if path else TableSettings()


def is_recorded(folder: Path) -> bool:
    """Says whether the service recorded this day's bags in a real hall."""
    return (folder / RECEIPTS).exists() and written_by(folder / "bags.csv.gz", RECORDER)


def date_of(folder: Path) -> date | None:
    """Returns the date after which a folder is named, if it is."""
    try:
        day = date.fromisoformat(folder.name)
    except ValueError:
        return None
    return day if day.isoformat() == folder.name else None


def day_folders(archive: Path, before: date = date.max) -> list[Path]:
    """Returns the archive's days, oldest first."""
    return sorted(path for path in archive.iterdir() if path.is_dir() and (date_of(path) or before) < before)


def archive_of(folder: Path) -> Path:
    """Returns a day's archive. A linked day belongs to the archive that holds the link."""
    return folder.resolve().parent if folder.name in ("", "..") else folder.parent


def day_stamp(folder: Path) -> str:
    """Returns a digest that changes whenever a file of the day does, or one of its archive's settings."""
    settings = (path for path in archive_of(folder).iterdir() if ".toml" in path.name.lower())
    return stamp_of([*folder.iterdir(), *settings])


def inspect_day(folder: Path, as_history: bool = False) -> CheckedDay:
    """Reads as much of a day as it can."""
    reader, day = day_reading(folder, as_history)
    return CheckedDay(day, reader.errors, reader.warnings)


def day_reading(
    folder: Path, as_history: bool = False, flights_only: bool = False, tables: Collection[str] | None = None
) -> tuple[DayReader, Day]:
    """Returns as much of a day as can be read, with the reader, which has all that it found."""
    if not folder.is_dir():
        raise InputError(folder, "no such day folder")
    day = date_of(folder) or date_of(folder.resolve())
    if day is None and (folder / AIRPORT_FILE).exists():
        example = "".join(f", such as {path}" for path in day_folders(folder)[-1:])
        raise InputError(folder, f"this is an archive: name one of its days{example}")
    if day is None:
        raise InputError(folder, "a day folder is named by its date, such as 2025-08-21")
    archive, only = archive_of(folder), () if flights_only else HISTORY_TABLES if as_history else tables
    airport = read_airport(archive)
    if airport.modelled_bags and is_recorded(folder):
        airport = msgspec.structs.replace(airport, modelled_bags=False)
    reader = DayReader(folder, airport, day, only, not as_history, read_settings(archive))
    read = reader.read()
    return reader, read if as_history or flights_only else replace(read, twin=read_twin(archive, airport))


def read_day(
    folder: Path,
    as_history: bool = False,
    flights_only: bool = False,
    actual: bool = False,
    tables: Collection[str] | None = None,
) -> Day:
    """Returns the day, or raises the first thing that is wrong with it.

    Read `as_history`, it has only its flights, news and bags, which outlast a change of carousels or crew.
    Loadings and tasks that don't fit the hall any more are left out, unless what is `actual` is wanted.
    With `tables`, it has only its flights and those.
    """
    reader, day = day_reading(folder, as_history, flights_only, tables)
    return accepted(CheckedDay(day, reader.errors + reader.record_errors * actual, reader.warnings), folder)


def accepted(checked: CheckedDay, folder: Path) -> Day:
    """Returns the day and gives its warnings, or raises the first thing that is wrong with it."""
    day, errors, warnings = checked
    if errors:
        more = f" (and {len(errors) - 1} more: see `beltwise check`)" if errors[1:] else ""
        raise InputError(errors[0].path, errors[0].cause + more, errors[0].row)
    for warning in warnings[:SHOWN_WARNINGS]:
        log.warning("%s", warning)
    if warnings[SHOWN_WARNINGS:]:
        log.warning("%s: %d more warnings: see `beltwise check`", folder, len(warnings) - SHOWN_WARNINGS)
    return day


def history_folders(archive: Path, day: date, most: int) -> list[Path]:
    """Returns the `most` earlier days most like `day`: its own weekday first, the latest first."""
    earlier = day_folders(archive, before=day)[::-1]
    return sorted(earlier, key=lambda path: (day - date.fromisoformat(path.name)).days % 7 != 0)[:most]
