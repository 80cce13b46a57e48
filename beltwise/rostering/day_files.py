"""Plans a day's shifts from its archive, and writes them as the archive's tables."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from airport.archive.reader import archive_of, history_folders, read_day
from airport.archive.writer import table_content
from airport.crew import HandlerShift
from airport.day import Day, Shift
from airport.errors import BeltwiseError, InputError
from airport.layout import Airport
from airport.progress import Progress
from beltwise.rostering.history import Pasts
from beltwise.rostering.replay_check import checked_plan, replaying
from beltwise.rostering.settings import ShiftSettings
from dispatcher.crew.shifts.patterns import Pattern, named, staff_table
from dispatcher.crew.shifts.planner import ShiftPlan
from dispatcher.forecast.history import PastDay

WRITER = "shifts"
TABLE_NAME = re.compile(r"(?i)(.*)(\.csv|\.csv\.gz|\.xlsx)")


def history_of(folder: Path, day: Day, pasts: Pasts | None = None) -> list[PastDay]:
    """Returns the archive's days before this one that have bags, those most like it first."""
    return (pasts or Pasts()).first_of(history_folders(archive_of(folder), day.date, sys.maxsize))


def plan_day(folder: Path, settings: ShiftSettings, progress: Progress) -> ShiftPlan:
    """Plans the shifts of a day's folder. Of that day, only the flights are read."""
    day = read_day(folder, tables=())
    if not day.flights:
        raise InputError(folder, "the day has no flights, so it needs no shifts")
    with replaying(day.airport, settings.checking, progress) as replay:
        return checked_plan(settings.problem(day, history_of(folder, day)), settings.checking, replay)


def split_name(path: Path) -> tuple[str, str]:
    """Returns the name of a table's file, and its suffixes."""
    if not (parts := TABLE_NAME.fullmatch(path.name)):
        raise BeltwiseError(f"{path}: give the name of a file that ends in .csv, .csv.gz or .xlsx")
    return parts[1], parts[2]


def table_paths(path: Path, airport: Airport) -> list[Path]:
    """Returns where the shifts table goes, and then the staff table of a hall without named handlers.

    The staff table is at `path` if that is called staff, and otherwise beside it.
    """
    name, suffixes = split_name(path)
    if airport.crew:
        return [path]
    if name.lower() == "staff":
        return [path.with_name(f"{name}-shifts{suffixes}"), path]
    return [path, path.with_name(f"{name}-staff{suffixes}")]


def shift_tables(path: Path, shifts: Sequence[Pattern], airport: Airport) -> dict[Path, bytes]:
    """Returns the content of each of `table_paths`. Companies and levels get columns if there are any."""
    is_plain = all((shift.company, shift.level) == ("", 1) for shift in shifts)
    rows = [(*shift[:3], shift.break_minutes or None, *shift[4:]) for shift in named(shifts, airport)]
    tables = (
        (HandlerShift._fields[: -2 if is_plain else None], rows),
        (Shift._fields[: -1 if is_plain else None], staff_table(shifts)),
    )
    return {
        file: table_content(file.name, header, [row[: len(header)] for row in own], airport.zone)
        for file, (header, own) in zip(table_paths(path, airport), tables, strict=False)
    }
