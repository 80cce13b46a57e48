"""Makes a roster from an archive and a staff list, and gives it as a grid and as a page."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import chain, count
from pathlib import Path

from airport.archive.reader import archive_of, read_day
from airport.clock import Time, local, wall_clock
from airport.cores import on_all_cores
from airport.crew import HandlerShift
from airport.day import Day
from airport.errors import BeltwiseError, InputError
from airport.progress import Progress
from airport.tables.dates import read_stamp
from airport.tables.reader import find_table
from airport.tables.writer import table_bytes
from beltwise.printing import render
from beltwise.rostering.day_files import history_of, split_name
from beltwise.rostering.history import Pasts
from beltwise.rostering.replay_check import checked_plan, replaying
from beltwise.rostering.settings import ShiftSettings
from beltwise.rostering.staff_list import read_staff
from dispatcher.crew.shifts.jobs import Jobs, seats_of
from dispatcher.crew.shifts.patterns import Pattern
from dispatcher.crew.shifts.problem import OUT_OF_REACH
from dispatcher.crew.shifts.week.people import WEEK, Employee, WeekRules, weeks_of
from dispatcher.crew.shifts.week.planner import WeekPlan, plan_week

MOST_DAYS = 5 * WEEK
PEAK_FLIGHTS = 200  # that are replayed, so that the check takes no longer in a larger hall


@dataclass(frozen=True)
class WeekRoster:
    """Holds a roster, with the doubts about the daily shifts that it covers."""

    plan: WeekPlan
    doubts: list[str]

    @property
    def warnings(self) -> list[str]:
        """Returns the doubts, and the rules that could not be kept."""
        return self.doubts + self.plan.broken_rules()

    def grid(self) -> tuple[list[str], list[list[object]]]:
        """Returns the header and the rows of people by dates, as the archive's roster reader takes them."""
        plan, rows = self.plan, []
        for person, shifts in self._by_date().items():
            cells = (self._cell(shifts[day]) if day in shifts else "OFF" for day in plan.daily)
            rows.append([person.handler, person.company, person.level, *cells, plan.hours_of(person)])
        return ["handler", "company", "level", *map(date.isoformat, plan.daily), "hours"], rows

    def files(self, path: Path) -> dict[Path, bytes | str]:
        """Returns the content of each of `roster_paths`."""
        plan = self.plan
        page = render(
            "roster",
            plan.airport,
            plan=plan,
            weeks=weeks_of([*plan.daily]),
            by_date=self._by_date(),
            warnings=self.warnings,
        )
        return dict(zip(roster_paths(path), (table_bytes(path, *self.grid()), page), strict=True))

    def _by_date(self) -> dict[Employee, dict[date, HandlerShift]]:
        """Returns each person's shifts by the date on which they start."""
        zone = self.plan.airport.zone
        return {
            person: {local(shift.start, zone).date(): shift for shift in shifts}
            for person, shifts in self.plan.shifts.items()
        }

    def _cell(self, shift: HandlerShift) -> str:
        """Returns a shift as a cell of the grid."""
        start, end, first, last = (
            wall_clock(moment or 0, self.plan.airport.zone) for moment in (*shift[1:3], *shift[4:6])
        )
        return f"{start}-{end}" + f" break {shift.break_minutes} min {first}-{last}" * bool(
            shift.break_minutes
        )


def roster_paths(path: Path) -> list[Path]:
    """Returns where the grid goes, and where the page."""
    return [path, path.with_name(f"{split_name(path)[0]}.html")]


def make_roster(
    folder: Path,
    until: str | date | None,
    staff: Path,
    settings: ShiftSettings,
    rules: WeekRules,
    progress: Progress,
) -> WeekRoster:
    """Plans each day's shifts from `folder` on, and rosters the staff to cover them."""
    days = read_days(folder, until)
    airport, before = days[0].airport, _shifts_before(archive_of(folder), days[0], rules)
    companies = {skill.company for day in days if day.flights for skill in Jobs(day).skills}
    if not companies:
        raise InputError(folder, "these days have no flights, so they need no shifts")
    people = [
        one._replace(before=tuple(before[one.handler])) for one in read_staff(staff, companies, days[0].date)
    ]
    daily, doubts = plan_days(folder, days, settings, _stage(progress, 0, 75))
    if not airport.crew:
        doubts.append("the hall counts its staff, so it reads no roster until airport.toml has a [crew]")
    return WeekRoster(
        plan_week(airport, daily, people, settings.rules, rules, _stage(progress, 75, 100)), doubts
    )


def plan_days(
    folder: Path, days: list[Day], settings: ShiftSettings, progress: Progress
) -> tuple[dict[date, list[Pattern]], list[str]]:
    """Returns each day's shifts, and the doubts about them.

    Only the peak of the busiest day is checked by replay, and all days get its margins.
    """
    busiest, limit, pasts, done = max(days, key=seats_of), settings.max_left, Pasts(), count(1)
    part = _peak_of(busiest)
    limit = limit._replace(number=limit.number * seats_of(part) / seats_of(busiest))
    with replaying(part.airport, settings.checking, _stage(progress, 0, 75)) as replay:
        problem = settings._replace(max_left=limit).problem(part, history_of(folder, part, pasts))
        peak = checked_plan(problem, settings.checking, replay)
    margins = problem.for_all_hours(peak.chosen.margins)
    daily, flown = {day.date: list[Pattern]() for day in days}, [day for day in days if day.flights]

    def cover(day: Day) -> list[str]:
        own = settings.problem(day, history_of(folder, day, pasts))
        daily[day.date] = own.cover(margins).shifts
        _stage(progress, 75, 100)(next(done), len(flown))
        return [f"{day.date}: {OUT_OF_REACH}"] * own.is_out_of_reach

    doubts = [f"at the peak of {part.date}: {own}" for own in peak.doubts() if own != OUT_OF_REACH]
    return daily, [*doubts, *chain.from_iterable(on_all_cores(cover, flown))]


def _stage(progress: Progress, first: int, last: int) -> Progress:
    """Returns what shows a stage's progress as the part of the whole between two percentages."""
    return lambda done, total: progress(first + (last - first) * done // max(total, 1), 100)


def _peak_of(day: Day) -> Day:
    """Returns the day with only those of its flights that follow each other most closely, if it has many."""
    flights = sorted(day.flights, key=lambda flight: flight.scheduled)
    runs = (flights[first : first + PEAK_FLIGHTS] for first in range(max(len(flights) - PEAK_FLIGHTS, 0) + 1))
    return replace(day, flights=tuple(min(runs, key=lambda run: run[-1].scheduled - run[0].scheduled)))


def read_days(folder: Path, until: str | date | None) -> list[Day]:
    """Returns the flights of each day from the folder's on, for a week unless the last date is given."""
    first = read_day(folder, tables=())
    try:
        last = read_stamp(str(until)).moment.date() if until else first.date + timedelta(WEEK - 1)
    except ValueError as error:
        raise BeltwiseError(f"--to: {error}") from None
    if not 0 <= (last - first.date).days < MOST_DAYS:
        raise BeltwiseError(f"--to must be from {first.date} to {first.date + timedelta(MOST_DAYS - 1)}")
    later = [archive_of(folder) / str(first.date + timedelta(n + 1)) for n in range((last - first.date).days)]
    if missing := [each for each in later if not each.is_dir()]:
        raise InputError(
            missing[0], "no such day folder: import that day's flights, or end earlier with --to"
        )
    return [first, *(read_day(each, tables=()) for each in later)]


def _shifts_before(archive: Path, first: Day, rules: WeekRules) -> defaultdict[str, list[tuple[Time, Time]]]:
    """Returns by handler the shifts of the days just before, which count for rest and days in a row."""
    shifts = defaultdict[str, list[tuple[Time, Time]]](list)
    for back in range(rules.days_in_a_row * bool(first.airport.crew), 0, -1):
        folder = archive / str(first.date - timedelta(back))
        if folder.is_dir() and find_table(folder, "shifts"):
            for shift in read_day(folder, tables=["shifts"]).shifts:
                shifts[shift.handler].append((shift.start, shift.end))
    return shifts
