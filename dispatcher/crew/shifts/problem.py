"""Holds a day's shift problem: its sampled days, and the covers and bounds that follow from them.

Each skill has a pool: a company's handlers of that level or a higher one, and the jobs that only they may
load. A margin says how many times a job's work counts in a pool. A company's lowest pool decides its shifts,
and each higher one which of those shifts call for its level.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airport.clock import HOUR, Time, midnight
from airport.day import Day
from airport.errors import BeltwiseError
from airport.roster import Roster, headcount
from dispatcher.arrays import Floats
from dispatcher.crew.handlers import Skill
from dispatcher.crew.shifts.cover import CoverModel, Pool
from dispatcher.crew.shifts.jobs import Jobs
from dispatcher.crew.shifts.patterns import STEP, Limit, Pattern, ShiftRules, at_work, patterns_of
from dispatcher.crew.shifts.samples import as_day, draw_samples
from dispatcher.crew.shifts.work import first_margin, least_work, likely_work
from dispatcher.crew.shifts.workload import Workload
from dispatcher.forecast.history import PastDay

HOURS = np.arange(24.0)  # margins are kept for each hour of the day
OUT_OF_REACH = (
    "some bags can't be loaded by any number of handlers: "
    "the shifts miss some flights' hours, or the hall has too few stations"
)
STRAIN = 0.85  # samples are ranked by what this share of the cover would leave

Margins = Mapping[Skill, Floats]


class Candidate(NamedTuple):
    """Holds shifts, the margins that gave them, and the bags that their replays left."""

    shifts: list[Pattern]
    margins: Margins
    replays: tuple[int, ...] = ()
    expected_left: float | None = None  # their weighted mean; none without replays

    @property
    def hours(self) -> float:
        """Returns the paid hours."""
        return sum(shift.hours for shift in self.shifts)


class ShiftProblem:
    """Holds a day's flights with its sampled days, the rules for shifts, and the bags that may be left."""

    def __init__(
        self, day: Day, history: Sequence[PastDay], rules: ShiftRules, max_left: Limit, seed: int
    ) -> None:
        self.day, self.history, self.rules, self._seed = day, history, rules, seed
        self.jobs, airport = Jobs(day), day.airport
        self.samples, self.skills = draw_samples(day, self.jobs, history, seed), sorted(set(self.jobs.skills))
        self.job_bags = np.mean(
            [np.bincount(own.job, minlength=len(self.jobs)) for own in self.samples], axis=0
        )
        self.bags = float(self.job_bags.sum())
        self.allowance = max_left.of(self.bags)
        self.midnight = midnight(day.date, airport.zone)
        self.closing_hours = (self.jobs.close - self.midnight) / HOUR
        self.stations = sum(carousel.stations for carousel in airport.carousels)
        self.rate = airport.handler_rate * STEP / airport.loading.period
        self.companies = {skill.company: skill for skill in reversed(self.skills)}  # with their lowest
        self._first_margins = np.full(len(HOURS), first_margin(airport))

    def share(self, skill: Skill) -> float:
        """Returns a pool's share of the bags. A company has that share of all that is allowed, too."""
        return float(self.job_bags[self.jobs.calling_for(skill)].sum() / self.bags) if self.bags else 1.0

    def workload(self, skill: Skill | None, margins: Floats) -> Workload:
        """Returns a pool's work, or with no skill the whole hall's, under these margins for each hour."""
        mine = self.jobs.calling_for(skill) if skill else np.ones(len(self.jobs), np.bool_)
        by_job = np.interp(self.closing_hours, HOURS, margins)
        return Workload([likely_work(own, self.jobs, mine, by_job) for own in self.samples], *self._span)

    def cover(self, margins: Margins | None = None) -> Candidate:
        """Returns the cheapest shifts that leave no more than is allowed in each pool.

        A skill that has no margins gets those that suit this kind of hall before any replay.
        """
        margins = {skill: (margins or {}).get(skill, self._first_margins) for skill in self.skills}
        whole_hall = Roster([(0, self.stations)])
        shifts = {name: self._company_cover(name, margins, whole_hall) for name in self.companies}
        if len(shifts) > 1 and (shares := _shared_out(self.stations, shifts)):
            shifts = {name: self._company_cover(name, margins, shares[name]) for name in self.companies}
        chosen = [shift for own in shifts.values() for shift in own]
        for skill in self.skills:
            if skill not in self.companies.values():
                chosen = self._with_level(chosen, skill, margins[skill])
        return Candidate(sorted(chosen), margins)

    def for_all_hours(self, margins: Margins) -> Margins:
        """Returns the margins for other days. An hour outside this day's closes gets its jobs' mean."""
        closes = self.closing_hours
        is_known = (closes.min() <= HOURS) & (closes.max() >= HOURS)
        return {
            skill: np.where(is_known, own, np.interp(closes, HOURS, own).mean())
            for skill, own in margins.items()
        }

    def bound(self, allowance: float) -> float:
        """Returns paid hours below which no dispatcher could leave so few bags on the sampled days."""
        hours = 0.0
        for share, model, savings in self._relaxations:
            work, bags = 0.0, share * allowance * len(self.samples)
            for own, saved in savings:  # the most work that these bags can save, by giving up whole jobs
                part = min(1, bags / own)
                work, bags = work + part * saved, bags - part * own
            hours += model.relax(max(0, work / len(self.samples) - model.unreachable))
        return hours

    @property
    def is_out_of_reach(self) -> bool:
        """Says whether too much stays undone even with every station manned whenever a shift allows it."""
        return sum(model.unreachable for _, model, _ in self._relaxations) > max(self.allowance, 1)

    def by_hardness(self, rosters: Mapping[str, Roster]) -> list[int]:
        """Returns the samples from the easiest to the hardest, for these people at work in each company."""
        hardness = np.zeros(len(self.samples))
        for name, skill in self.companies.items():
            workload = self.workload(skill, self._first_margins)
            people = np.array(list(map(rosters[name].at, workload.times)))
            hardness += workload.undone(STRAIN * self.rate * people)[0]
        return sorted(range(len(hardness)), key=lambda own: (hardness[own], len(self.samples[own].job)))

    def representatives(self, candidate: Candidate, count: int) -> list[tuple[Day, float]]:
        """Returns samples to replay, with weights. Hard days leave most bags, so their strata are narrow."""
        rosters = {
            name: Roster(at_work(own for own in candidate.shifts if own.company == name))
            for name in self.companies
        }
        ranked, count = self.by_hardness(rosters), min(count, len(self.samples))
        edges = [0]
        for stratum in range(1, count + 1):
            edge = round(len(ranked) * (1 - (1 - stratum / count) ** 2))
            edges.append(min(max(edge, edges[-1] + 1), len(ranked) - (count - stratum)))
        return [
            (self.sampled_day(ranked[(first + end) // 2]), (end - first) / len(ranked))
            for first, end in pairwise(edges)
        ]

    def sampled_day(self, sample: int) -> Day:
        """Returns a sample as a day that can be replayed once it has staff."""
        return as_day(self.samples[sample], self.day, self.jobs, self.history, self._seed)

    def _company_cover(self, company: str, margins: Margins, stations: Roster) -> list[Pattern]:
        """Returns a company's shifts, all at its lowest level."""
        skill, rules = self.companies[company], self.rules
        workload, share = self.workload(skill, margins[skill]), self.share(skill)
        if cap := rules.most_short:
            rules = replace(rules, most_short=cap._replace(number=math.floor(share * cap.number + 1e-9)))
        pool = Pool(self.rate, stations, self._manned(skill))
        shifts = CoverModel(workload, self._patterns(workload), rules, pool).solve(share * self.allowance)
        return [shift._replace(company=company, level=skill.level) for shift in shifts]

    def _with_level(self, shifts: list[Pattern], skill: Skill, margins: Floats) -> list[Pattern]:
        """Returns the shifts with the fewest hours raised to this level, of those that have the one below."""
        below = max(own for own in self.skills if own < skill)
        offered = Counter(shift for shift in shifts if (shift.company, shift.level) == below)
        if not offered:
            return shifts
        pool = Pool(self.rate, Roster([(0, self.stations)]), self._span)
        model = CoverModel(self.workload(skill, margins), [*offered], ShiftRules(), pool, [*offered.values()])
        raised = model.solve(self.share(skill) * self.allowance)
        others = Counter(shifts) - Counter(raised)
        return [*others.elements(), *(shift._replace(level=skill.level) for shift in raised)]

    def _manned(self, skill: Skill) -> tuple[Time, Time]:
        """Returns the time from the last block of a pool's first job to its last scheduled close."""
        closes = self.jobs.close[self.jobs.calling_for(skill)]
        return int(self.day.airport.loading.latest_opening(closes.min())), int(closes.max())

    @cached_property
    def _span(self) -> tuple[Time, Time]:
        """Returns the time that every workload spans."""
        return int(self.day.airport.loading.latest_opening(self.jobs.close.min())), int(self.jobs.close.max())

    @cached_property
    def _relaxations(self) -> list[tuple[float, CoverModel, list[tuple[int, float]]]]:
        """Returns each company's share, its model with hindsight, and its jobs by work saved per bag."""
        relaxations = []
        for skill in self.companies.values():
            mine = self.jobs.calling_for(skill)
            work, savings = zip(
                *(least_work(own, self.jobs, mine, self.rate) for own in self.samples), strict=True
            )
            workload = Workload(work, *self._span)
            unbroken = sorted({Pattern(pattern.start, pattern.end) for pattern in self._patterns(workload)})
            pool = Pool(math.ceil(self.rate), Roster([(0, self.stations)]), self._manned(skill))
            model = CoverModel(workload, unbroken, self.rules, pool)
            jobs = sorted((job for own in savings for job in own), key=lambda job: job[0] / job[1])
            relaxations.append((self.share(skill), model, jobs))
        return relaxations

    def _patterns(self, workload: Workload) -> list[Pattern]:
        """Returns the shifts that meet a workload, or raises an error if there is none."""
        end = workload.start + workload.steps * STEP
        if patterns := list(patterns_of(self.rules, self.day.airport, workload.start, end)):
            return patterns
        raise BeltwiseError(f"none of the allowed shifts meets the flights of {self.day.date}")


def _shared_out(stations: int, shifts: Mapping[str, Sequence[Pattern]]) -> dict[str, Roster]:
    """Returns each company's stations in proportion to its people on duty, or nothing if all of them fit."""
    steps = {name: headcount((shift.start, shift.end) for shift in own) for name, own in shifts.items()}
    moments = sorted({0, *(moment for own in steps.values() for moment, _ in own)})
    people = np.array([list(map(Roster(own).at, moments)) for own in steps.values()], np.float64)
    if people.sum(axis=0).max() <= stations:
        return {}
    people += 0.01  # so that stations are shared where nobody is on duty, too
    shares = np.diff((stations * people.cumsum(axis=0) / people.sum(axis=0)).round(), axis=0, prepend=0)
    return {
        name: Roster(zip(moments, own.astype(np.int64).tolist(), strict=True))
        for name, own in zip(steps, shares, strict=True)
    }
