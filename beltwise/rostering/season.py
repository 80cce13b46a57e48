"""Finds each month's work by company and level, from the shifts of a few days that stand for it."""

import calendar
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import count as counting
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from airport.archive.reader import day_folders, read_day
from airport.cores import on_all_cores
from airport.day import Day
from airport.errors import InputError
from airport.terms import jobs_of
from beltwise.rostering.history import Pasts
from beltwise.rostering.settings import ShiftSettings
from dispatcher.crew.shifts.jobs import seats_of
from dispatcher.crew.shifts.patterns import Pattern
from dispatcher.crew.shifts.planner import ShiftPlan
from dispatcher.crew.shifts.problem import OUT_OF_REACH, ShiftProblem
from workforce.instance import MAX_SEASONS


class Representative(NamedTuple):
    """Names a day that stands for so many days of its month."""

    day: Day
    days: int

    @property
    def month(self) -> date:
        """Returns the first day of its month."""
        return self.day.date.replace(day=1)


class DailyWork(NamedTuple):
    """Holds some of a month's shifts: their paid hours and number on a mean day, and the most on any day."""

    hours: float
    shifts: float
    most_shifts: int


class MonthlyWork(NamedTuple):
    """Holds what a month's mean day takes."""

    month: date
    days: int  # that the archive has
    flights: float
    work: dict[str, list[DailyWork]]  # by company, and then for each level with all those above it


class Season:
    """Holds an archive's months, each with its representative days."""

    def __init__(self, archive: Path, per_month: int, settings: ShiftSettings) -> None:
        if not archive.is_dir():
            raise InputError(archive, "no such archive")
        self._folders = {date.fromisoformat(folder.name): folder for folder in day_folders(archive)}
        self.settings, self._pasts = settings, Pasts()
        months = [list(days) for _, days in groupby(self._folders, lambda day: day.replace(day=1))]
        _check_months(archive, months)
        self.doubts = list(_untypical(months))
        self.representatives = [
            own
            for days in months
            for own in _representatives(
                [read_day(self._folders[day], flights_only=True) for day in days], per_month
            )
        ]
        if not any(own.day.flights for own in self.representatives):
            raise InputError(archive, "its days have too few flights to plan shifts for")
        flights = ((day.airport, flight) for day, _ in self.representatives for flight in day.flights)
        skills = {(job.company, job.level) for airport, flight in flights for job in jobs_of(airport, flight)}
        self.companies, self.levels = (
            sorted({company for company, _ in skills}),
            max(level for _, level in skills),
        )

    def to_check(self, count: int) -> list[Day]:
        """Returns so many days, from the middles of equal bands between the quietest and the busiest."""
        days = sorted((own.day for own in self.representatives if own.day.flights), key=seats_of)
        return [band[len(band) // 2] for band in _bands(days, count)]

    def problem(self, day: Day) -> ShiftProblem:
        """Returns the day's problem. Its samples follow the days nearest to the middle of its month."""
        middle = day.date.replace(day=15)
        nearest = sorted(self._folders, key=lambda other: abs(other - middle))
        return self.settings.problem(day, self._pasts.first_of(map(self._folders.__getitem__, nearest)))

    def months(self, checked: Sequence[ShiftPlan], progress: Callable[[int], None]) -> list[MonthlyWork]:
        """Plans each representative day, with the margins of the checked day that is most like it in size."""
        done, out_of_reach = counting(1), list[date]()

        def cover(own: Representative) -> tuple[Representative, list[Pattern]]:
            shifts: list[Pattern] = []
            if own.day.flights:
                alike = min(checked, key=lambda plan: abs(seats_of(plan.problem.day) - seats_of(own.day)))
                problem = self.problem(own.day)
                shifts = problem.cover(alike.chosen.margins).shifts
                out_of_reach.extend([own.day.date] * problem.is_out_of_reach)
            progress(next(done))
            return own, shifts

        planned = on_all_cores(cover, self.representatives)
        self.doubts += [f"{day}: {OUT_OF_REACH}" for day in sorted(out_of_reach)]
        months = []
        for month, rows in groupby(planned, lambda row: row[0].month):
            days, shifts = zip(*rows, strict=True)
            weights, levels = [own.days for own in days], range(1, self.levels + 1)
            flights = float(np.average([len(own.day.flights) for own in days], weights=weights))
            work = {
                company: [_work(shifts, weights, company, level) for level in levels]
                for company in self.companies
            }
            months.append(MonthlyWork(month, sum(weights), flights, work))
        return months


def _work(days: Sequence[list[Pattern]], weights: list[int], company: str, level: int) -> DailyWork:
    """Sums up the company's shifts that need this level or a higher one."""
    hours = [
        [own.hours for own in shifts if own.company == company and own.level >= level] for shifts in days
    ]
    mean_hours, mean_shifts = np.average([(sum(own), len(own)) for own in hours], 0, weights).tolist()
    return DailyWork(mean_hours, mean_shifts, max(map(len, hours)))


def _check_months(archive: Path, months: list[list[date]]) -> None:
    """Refuses an archive that has no months, too many, or a gap."""
    if not months:
        raise InputError(archive, "it holds no day folder such as 2025-08-21")
    if len(months) > MAX_SEASONS:
        raise InputError(archive, f"it spans {len(months)} months, and the limit is {MAX_SEASONS}")
    for (one, *_), (following, *_) in pairwise(months):
        if 12 * (following.year - one.year) + following.month - one.month > 1:
            raise InputError(
                archive, f"it has no day in the month after {one:%Y-%m}: import the months between"
            )


def _untypical(months: list[list[date]]) -> Iterator[str]:
    """Names the months that lack days, and the weekdays that any has never seen."""
    partial = [days for days in months if len(days) < calendar.monthrange(days[0].year, days[0].month)[1]]
    by_weekdays: dict[frozenset[int], list[str]] = {}
    for days in partial:
        by_weekdays.setdefault(frozenset(day.weekday() for day in days), []).append(f"{days[0]:%Y-%m}")
    for weekdays, names in by_weekdays.items():
        seen = " or ".join(f"{calendar.day_name[weekday]}s" for weekday in sorted(weekdays))
        unusual = f". Those are all {seen}, so they may not be typical: import whole weeks" * (
            len(weekdays) < 7
        )
        yield f"days are missing in {', '.join(names)}, and are taken to be like the others{unusual}"
    if len(months) == 1:
        yield f"the archive has only {months[0][0]:%Y-%m}, whose demand is taken to last for ever"


def _representatives(days: list[Day], count: int) -> list[Representative]:
    """Returns for each band of days, by seats, the one that is nearest to its mean."""
    representatives = []
    for band in _bands(sorted(days, key=seats_of), count):
        seats = np.array([seats_of(day) for day in band])
        representatives.append(Representative(band[np.abs(seats - seats.mean()).argmin()], len(band)))
    return representatives


def _bands(days: list[Day], count: int) -> list[list[Day]]:
    """Cuts the days into so many runs of about equal length."""
    edges = sorted({len(days) * band // count for band in range(count + 1)})
    return [days[first:end] for first, end in pairwise(edges)]
