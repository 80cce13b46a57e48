"""Tries the planning desk's plans on the days themselves, whose bags and news the plans never saw.

    python -m benchmarks.desk makeup DAY...            # a day is its folder, or KIND:FIRST:END for fresh ones
    python -m benchmarks.desk roster FIRST_DAY [each]  # of seven consecutive days with named handlers

The roster's staff are made up: contracts of 20 to 35 hours, for 5% more than the daily shifts have. Those
are the ones that it covers, or with `each` those of `beltwise shifts`, which checks each day by itself.
"""

import logging
import random
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from airport.archive.reader import read_day
from airport.clock import local
from airport.day import Day
from airport.paired import Paired
from airport.progress import silent
from beltwise.makeup_plan.planning import plan_makeup
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from beltwise.rostering.day_files import plan_day
from beltwise.rostering.settings import makeup_checking, shift_settings
from beltwise.rostering.week import plan_days, read_days
from benchmarks.fresh_days import fresh_day
from dispatcher.crew.shifts.patterns import named
from dispatcher.crew.shifts.week.people import Employee, WeekRules
from dispatcher.crew.shifts.week.planner import plan_week
from dispatcher.forecast.history_cache import read_history
from simulator.outcome import Outcome

SPARE_HOURS = 1.05


def _play(day: Day, folder: Path) -> Outcome:
    return Run(day, read_history(folder.parent, day.date), Settings()).play()


def _folders(words: list[str]) -> Iterator[Path]:
    for word in words:
        if Path(word).is_dir():
            yield Path(word)
        else:
            kind, first, end = word.split(":")
            cache = user_cache_path("beltwise-benchmarks") / "days"
            yield from (fresh_day(kind, seed, cache) for seed in range(int(first), int(end)))


def makeup(words: list[str]) -> None:
    """Prints each day's range, the bags left with the plan and without, and the jobs that keep to it."""
    rows = []
    for folder in _folders(words):
        plan = plan_makeup(folder, None, makeup_checking({"jobs": 1}), 0, silent)
        day, planned = read_day(folder), {row.flight: row.carousel for row in plan.rows}
        under_plan, free = _play(replace(day, makeup=tuple(plan.rows)), folder), _play(day, folder)
        opened = [job for job in under_plan.flights if job.assignments]
        kept = sum(job.assignments[0][1].carousel == planned[job.key.flight] for job in opened)
        left, (_, low, high) = under_plan.counts["left_bags"], plan.left_bags
        rows.append((left, free.counts["left_bags"], kept, len(opened), low <= left <= high, high - low))
        replays = [outcome.counts["left_bags"] for outcome in plan.outcomes]
        print(
            folder,
            f"{replays}: {low} to {high}; left {left}, {rows[-1][1]} without; kept {kept}/{len(opened)}",
        )
        sys.stdout.flush()
    left, without, kept, jobs, held, _ = np.sum(rows, axis=0)
    print(
        f"{len(rows)} days: {left} left, {without} without a plan; {kept / jobs:.0%} keep their carousel; "
        f"the range holds on {held / len(rows):.0%}, "
        f"with a median width of {np.median([row[5] for row in rows]):.0f}"
    )


def roster(first: Path, each: bool) -> None:
    """Prints a roster's hours and left bags beside those of the daily shifts."""
    days, rng, settings = (
        read_days(first, None),
        random.Random(0),
        shift_settings({"jobs": 1}, 0, roster=True),
    )
    airport, (covered, doubts) = days[0].airport, plan_days(first, days, settings, silent)
    folders, alone = (
        {day.date: first.with_name(str(day.date)) for day in days},
        shift_settings({"jobs": 1}, 0),
    )
    daily = {
        day: plan_day(folders[day], alone, silent).chosen.shifts if each else covered[day] for day in folders
    }
    shifts, people = [shift for own in daily.values() for shift in own], list[Employee]()
    for skill in sorted({(shift.company, shift.level) for shift in shifts}):
        hours = SPARE_HOURS * sum(shift.hours for shift in shifts if (shift.company, shift.level) == skill)
        while hours > 0:
            hours -= (contract := rng.choice((20, 25, 30, 35)))
            people.append(Employee(f"P{len(people)}", contract, *skill))
    plan = plan_week(airport, covered, people, settings.rules, WeekRules(), silent)
    print(
        f"{len(people)} people: {plan.hours} paid hours, {sum(own.hours for own in shifts)} in daily shifts"
    )
    print(f"{len(plan.gaps)} gaps; {doubts + plan.broken_rules()}")
    rostered, left = [shift for own in plan.shifts.values() for shift in own], []
    for date, folder in folders.items():
        today = tuple(own for own in rostered if local(own.start, airport.zone).date() == date)
        sides = (
            replace(read_day(folder), shifts=own, absences=()) for own in (named(daily[date], airport), today)
        )
        left.append([_play(day, folder).counts["left_bags"] for day in sides])
        print(
            f"{date}: {sum(own.hours for own in daily[date])} hours of daily shifts leave",
            left[-1][0],
            end="",
        )
        print(", and the roster", left[-1][1], flush=True)
    print(Paired.of(*zip(*left, strict=True)))


if __name__ == "__main__":
    logging.disable()
    match sys.argv[1:]:
        case ["makeup", *days] if days:
            makeup(days)
        case ["roster", first, *options]:
            roster(Path(first), "each" in options)
        case _:
            sys.exit(__doc__)
