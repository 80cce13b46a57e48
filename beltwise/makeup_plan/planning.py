"""Plans a day's make-up from its flights, its roster and the archive's earlier days."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from airport.archive.reader import archive_of, day_reading, read_day
from airport.clock import HOUR, MINUTE
from airport.day import Day, MakeupRow
from airport.errors import BeltwiseError, InputError
from airport.progress import Progress
from airport.roster import Roster, headcount
from airport.tables.reader import find_table
from airport.terms import Terms
from beltwise.makeup_plan import outlook
from beltwise.makeup_plan.fitting import Wish, fit
from beltwise.makeup_plan.pins import PinnedRow, read_pins
from beltwise.rostering.day_files import history_of
from beltwise.rostering.replay_check import Checking, replaying
from dispatcher.crew.handlers import Skill
from dispatcher.crew.shifts.patterns import Limit, ShiftRules
from dispatcher.crew.shifts.problem import ShiftProblem
from dispatcher.crew.shifts.work import final_closes
from simulator.outcome import Outcome

LEAST_LEAD = 30 * MINUTE  # from an opening to the close, so that carts can be staged
USUAL_LEAD = HOUR  # of a job that the draft never opened
LIKELY = 0.7  # of the sampled delays, the share that the plan leaves room for
MOST_ROOM = HOUR  # a longer delay is the live dispatcher's to deal with

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MakeupPlan:
    """Holds a day's plan with the wishes behind each row, and what replays of sampled days made of it."""

    day: Day
    rows: Sequence[MakeupRow]
    wishes: Sequence[Wish]
    bags: Sequence[float]  # to expect, for each row
    last_week: Mapping[str, str]  # each job's carousel
    outcomes: Sequence[Outcome]  # the last is of the most punctual sample that was played with the plan
    history_days: int

    @property
    def left_bags(self) -> outlook.LeftBags:
        """Returns the bags to expect left, with their range."""
        return outlook.left_bags([outcome.counts["left_bags"] for outcome in self.outcomes])

    @property
    def kept(self) -> tuple[int, int]:
        """Returns how many jobs have last week's carousel, and how many had one."""
        recurring = [row for row in self.rows if row.flight in self.last_week]
        return sum(self.last_week[row.flight] == row.carousel for row in recurring), len(recurring)

    def tight_spots(self) -> list[outlook.TightSpot]:
        """Returns where and when bags will be left, and where a likely delay finds no room."""
        airport = self.day.airport
        crowded = outlook.crowding(self.rows, self.wishes, airport, delayed=True)
        return sorted([*outlook.losses(self.rows, self.outcomes, airport), *crowded])

    def warnings(self) -> Iterator[str]:
        """Yields each way in which the plan can't be worked as it stands."""
        for spot in outlook.crowding(self.rows, self.wishes, self.day.airport, delayed=False):
            yield f"{spot.carousels} has {spot.cause}, for {spot.flights}: move a pin, or add positions"
        rosters = {skill: _on_duty(self.day, skill) for skill in {_skill(wish.terms) for wish in self.wishes}}
        pairs = zip(self.rows, self.wishes, strict=True)
        if alone := [row.flight for row, wish in pairs if not rosters[_skill(wish.terms)].at(row.open)]:
            yield f"nobody who may load them is on duty as these open: {', '.join(alone)}"


def plan_makeup(
    folder: Path, pin_file: Path | None, checking: Checking, seed: int, progress: Progress
) -> MakeupPlan:
    """Returns the plan of a day's folder, whose bags and news are never read."""
    if checking.replays < 3:
        raise BeltwiseError("a plan and its range take at least 3 replays")
    day = read_day(folder, tables=["shifts", "staff", "makeup"])
    if not day.flights:
        raise InputError(folder, "the day has no flights, so it needs no plan")
    with replaying(day.airport, checking, progress) as replay:
        last_week, history = _last_week(folder, day), history_of(folder, day)
        problem = ShiftProblem(day, history, ShiftRules(), Limit(), seed)
        closes = dict(zip(problem.jobs.terms, problem.jobs.close.tolist(), strict=True))
        pins = read_pins(pin_file, day.airport, closes) if pin_file else {}
        habits = last_week | {row.flight: row.carousel for row in day.makeup}
        habits |= {name: pin.carousel for name, pin in pins.items()}
        delays = np.array([final_closes(own, problem.jobs) - problem.jobs.close for own in problem.samples])
        samples = sorted(_spread(problem, checking.replays), key=lambda sample: np.abs(delays[sample]).sum())

        def played(chosen: Sequence[int], rows: Sequence[MakeupRow]) -> list[Outcome]:
            tables: dict[str, Any] = {"staff": day.staff, "shifts": day.shifts, "makeup": tuple(rows)}
            return replay([replace(problem.sampled_day(own), **tables) for own in chosen], history)

        habitual = [
            MakeupRow(terms.name, habits[terms.name], terms.rules.earliest_opening(close), close)
            for terms, close in closes.items()
            if terms.name in habits
        ]
        drafts = played([samples[0], samples[-1]], habitual)  # the second fills the other core, for the range
        room = np.quantile(delays, LIKELY, axis=0).clip(0, MOST_ROOM)
        wishes = list(_wishes(problem, _leads(problem, samples[0], drafts[0]), room.tolist(), habits, pins))
        rows = fit(wishes, day.airport)
        trials = played(samples[-2:0:-1], rows)
    return MakeupPlan(day, rows, wishes, problem.job_bags.tolist(), last_week, drafts + trials, len(history))


def _last_week(folder: Path, day: Day) -> dict[str, str]:
    """Returns each job's carousel in the plan of seven days before, if the hall still has it."""
    earlier = archive_of(folder) / str(day.date - timedelta(7))
    if not (earlier.is_dir() and find_table(earlier, "makeup")):
        return {}
    reader, planned = day_reading(earlier, tables=["makeup"])
    if reader.errors:
        log.warning("%d rows of last week's plan are passed over: %s", len(reader.errors), reader.errors[0])
    return {row.flight: row.carousel for row in planned.makeup}


def _spread(problem: ShiftProblem, count: int) -> list[int]:
    """Returns samples from the middles of equal bands between the easiest and the hardest."""
    rosters = {name: _on_duty(problem.day, own) for name, own in problem.companies.items()}
    ranked = problem.by_hardness(rosters)
    count = min(count, len(ranked))
    return [ranked[(2 * band + 1) * len(ranked) // (2 * count)] for band in range(count)]


def _leads(problem: ShiftProblem, sample: int, draft: Outcome) -> dict[str, tuple[str, int]]:
    """Returns each drafted job's carousel, and how long before its close as then known it opened."""
    flights, leads = (own.flight for own in problem.day.flights), {}
    lives = dict(zip(flights, problem.samples[sample].revisions, strict=True))
    for job in (job for job in draft.flights if job.assignments):
        opening, first = job.assignments[0]
        departure = [departure for known, departure in lives[job.terms.flight] if known <= opening][-1]
        leads[job.key.flight] = first.carousel, job.terms.rules.close(departure) - opening
    return leads


def _wishes(
    problem: ShiftProblem,
    leads: Mapping[str, tuple[str, int]],
    room: Sequence[float],
    habits: Mapping[str, str],
    pins: Mapping[str, PinnedRow],
) -> Iterator[Wish]:
    """Yields each job's wish. It opens within its window, and once somebody who may load it is on duty."""
    rosters = {skill: _on_duty(problem.day, skill) for skill in problem.skills}
    storage, jobs = problem.day.airport.storage, problem.jobs
    releases = problem.job_bags / storage.release_rate * problem.day.airport.loading.period
    for terms, close, delay, release in zip(
        jobs.terms, jobs.close.tolist(), room, releases.tolist(), strict=True
    ):
        rules, (drafted, lead) = terms.rules, leads.get(terms.name, ("", max(USUAL_LEAD, int(release))))
        earliest = rules.earliest_opening(close)
        latest = max(earliest, min(rules.floor(close - LEAST_LEAD), rules.latest_opening(close)))
        opening = min(max(earliest, rules.floor(close - lead)), latest)
        unmanned = [at for at in range(opening, latest, rules.period) if not rosters[_skill(terms)].at(at)]
        opening = unmanned[-1] + rules.period if unmanned else opening
        pin = pins.get(terms.name)
        if pin and pin.fixed and pin.opening:
            opening = latest = pin.opening
        in_time = rules.floor(close - int(release + storage.retrieval_minutes * MINUTE))
        needed = min(max(opening, in_time), latest)
        carousels = drafted, habits.get(terms.name, ""), pin.carousel if pin and pin.fixed else ""
        yield Wish(terms, opening, needed, latest, close, rules.ceil(close + int(delay)), *carousels)


def _skill(terms: Terms) -> Skill:
    """Returns the company and the level that a job calls for."""
    return Skill(terms.company, terms.level)


def _on_duty(day: Day, skill: Skill) -> Roster:
    """Returns how many who may load such a job are on the roster. Counted staff may load any level."""
    if day.airport.crew:
        able = (own for own in day.shifts if Skill(own.company, own.level).covers(skill))
        return Roster(headcount((own.start, own.end) for own in able))
    return Roster(step[:2] for step in day.staff if step.company == skill.company)
