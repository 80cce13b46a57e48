"""Tries the planning desk's plans on the days themselves, whose bags and news the plans never saw.

    python -m benchmarks.desk makeup DAY...            # a day is its folder, or KIND:FIRST:END for fresh ones
    python -m benchmarks.desk roster FIRST_DAY         # of seven consecutive days with named handlers

The roster's staff are made up: contracts of 20 to 35 hours, for 5% more than the daily shifts have.
"""

import logging
import random
import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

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
from beltwise.rostering import flags
from beltwise.rostering.day_files import plan_day
from beltwise.rostering.settings import makeup_checking, shift_settings
from beltwise.rostering.week import make_roster
from benchmarks.fresh_days import fresh_day
from dispatcher.crew.shifts.patterns import named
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


def roster(first: Path) -> None:
    """Prints a roster's hours and left bags beside those of the shifts that are planned day by day."""
    start = read_day(first, flights_only=True).date
    days = {start + timedelta(day): first.with_name(str(start + timedelta(day))) for day in range(7)}
    rng, daily = random.Random(0), {}
    for date, folder in days.items():
        found = plan_day(folder, shift_settings({"jobs": 1}, 0), silent)
        print(
            date,
            [(own.hours, own.replays) for own in found.tried],
            f"may leave {found.problem.allowance:.0f}",
        )
        daily[date] = found.chosen.shifts
    shifts, lines = [shift for own in daily.values() for shift in own], ["handler,hours,company,level"]
    for skill in sorted({(shift.company, shift.level) for shift in shifts}):
        hours = SPARE_HOURS * sum(shift.hours for shift in shifts if (shift.company, shift.level) == skill)
        while hours > 0:
            hours -= (contract := rng.choice((20, 25, 30, 35)))
            lines.append(f"P{len(lines)},{contract},{skill[0]},{skill[1]}")
    with TemporaryDirectory() as scratch:
        (staff := Path(scratch, "staff.csv")).write_text("\n".join(lines))
        settings = shift_settings({"jobs": 1}, 0, roster=True)
        week = make_roster(first, None, staff, settings, flags.week_rules(), silent)
    plan, hours = week.plan, sum(own.hours for own in shifts)
    print(f"{len(plan.shifts)} people: {plan.hours} paid hours, {hours} in daily shifts")
    print(f"{len(plan.gaps)} gaps; {week.warnings}")
    rostered, left = [shift for own in plan.shifts.values() for shift in own], []
    for folder in days.values():
        day = read_day(folder)
        today = tuple(own for own in rostered if local(own.start, day.airport.zone).date() == day.date)
        sides = named(daily[day.date], day.airport), today
        left.append(
            [_play(replace(day, shifts=own, absences=()), folder).counts["left_bags"] for own in sides]
        )
    print(f"left by day, under daily shifts and the roster: {left}", Paired.of(*zip(*left, strict=True)))


if __name__ == "__main__":
    logging.disable()
    makeup(sys.argv[2:]) if sys.argv[1] == "makeup" else roster(Path(sys.argv[2]))
