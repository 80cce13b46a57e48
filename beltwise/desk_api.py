"""The planning desk from Python: a day's shifts, a week's roster and tomorrow's make-up plan."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Unpack
from zoneinfo import ZoneInfo

from airport.archive.writer import TIME_COLUMNS
from airport.clock import local
from airport.crew import HandlerShift
from airport.files import write_files
from airport.progress import Progress, silent
from beltwise.frames import Frame
from beltwise.makeup_plan import handouts
from beltwise.makeup_plan.outlook import TightSpot
from beltwise.makeup_plan.planning import plan_makeup
from beltwise.rostering import day_files, flags
from beltwise.rostering.settings import ReplayOptions, ShiftOptions, makeup_checking, shift_settings
from beltwise.rostering.week import make_roster
from dispatcher.crew.shifts.patterns import named
from dispatcher.crew.shifts.week.need import Uncovered

__all__ = ["Makeup", "Shifts", "StaffRoster", "makeup", "roster", "shifts"]

Location = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class _Written:
    """A result that can be written as its command writes it."""

    _files: Callable[[Path], dict[Path, Any]] = field(repr=False)
    _writer: str = field(repr=False)
    warnings: list[str]

    def write(self, path: Location, *, overwrite: bool = False) -> list[Path]:
        """Writes what the command writes for this `--out`, and returns the files."""
        files = self._files(Path(path))
        write_files(files, by=self._writer, overwrite=overwrite)
        return list(files)


@dataclass(frozen=True, eq=False)
class Shifts(_Written):
    """A day's shifts. `expected_left` is the mean of their replays, or None if there were none."""

    shifts: Frame
    paid_hours: float
    lower_bound: float
    expected_left: float | None


@dataclass(frozen=True, eq=False)
class StaffRoster(_Written):
    """A roster: people by dates, the same as one row for each shift, and the times that are not covered."""

    grid: Frame
    shifts: Frame
    gaps: Frame
    paid_hours: float
    daily_hours: float


@dataclass(frozen=True, eq=False)
class Makeup(_Written):
    """A make-up plan: a row for each flight and part, the tight spots, and where each person is expected."""

    plan: Frame
    tight: Frame
    people: Frame
    summary: dict[str, Any]


def makeup(
    day: Location,
    *,
    pins: Location | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **options: Unpack[ReplayOptions],
) -> Makeup:
    """Plans a day's carousels and openings beforehand, from its flights and roster."""
    checking = makeup_checking(options)
    plan = plan_makeup(Path(day), None if pins is None else Path(pins), checking, seed, progress or silent)
    zone, stays = plan.day.airport.zone, handouts.stays_of(plan).values()
    return Makeup(
        lambda folder: handouts.handouts(plan, folder),
        handouts.WRITER,
        list(plan.warnings()),
        _frame(handouts.Line._fields, handouts.lines_of(plan), zone),
        _frame(TightSpot._fields, plan.tight_spots(), zone),
        _frame(handouts.Posting._fields, (stay for own in stays for stay in own), zone),
        handouts.summary(plan),
    )


def shifts(
    day: Location, *, seed: int = 0, progress: Progress | None = None, **options: Unpack[ShiftOptions]
) -> Shifts:
    """Plans a day's shifts from its flights and the archive's earlier days."""
    plan = day_files.plan_day(Path(day), shift_settings(options, seed), progress or silent)
    problem, airport = plan.problem, plan.problem.day.airport
    return Shifts(
        lambda path: day_files.shift_tables(path, plan.chosen.shifts, airport),
        day_files.WRITER,
        list(plan.doubts()),
        _frame(HandlerShift._fields, named(plan.chosen.shifts, airport), airport.zone),
        plan.chosen.hours,
        problem.bound(problem.allowance),
        plan.chosen.expected_left,
    )


def roster(
    day: Location,
    staff: Location,
    *,
    until: str | date | None = None,
    rest_hours: float = 11,
    days_in_a_row: int = 6,
    tolerance: str = "10%",
    seed: int = 0,
    progress: Progress | None = None,
    **options: Unpack[ShiftOptions],
) -> StaffRoster:
    """Rosters the people of a staff list from this day on, for a week or `until` a date."""
    rules = flags.week_rules(rest_hours, days_in_a_row, tolerance)
    settings = shift_settings(options, seed, roster=True)
    week = make_roster(Path(day), until, Path(staff), settings, rules, progress or silent)
    plan, zone = week.plan, week.plan.airport.zone
    return StaffRoster(
        week.files,
        day_files.WRITER,
        week.warnings,
        _frame(*week.grid(), zone),
        _frame(HandlerShift._fields, (shift for own in plan.shifts.values() for shift in own), zone),
        _frame(Uncovered._fields, plan.gaps, zone),
        plan.hours,
        plan.daily_hours,
    )


def _frame(header: Sequence[str], rows: Iterable[Sequence[Any]], zone: ZoneInfo) -> Frame:
    """Returns a table whose times are in the airport's zone."""
    are_times = [column in TIME_COLUMNS for column in header]
    cells = (
        [
            local(cell, zone) if is_time and cell else cell
            for cell, is_time in zip(row, are_times, strict=True)
        ]
        for row in rows
    )
    return Frame(list(cells), columns=list(header))
