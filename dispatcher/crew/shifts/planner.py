"""Plans shifts in rounds: cover the sampled work, replay some samples with those shifts, correct the cover.

The margins rise at the times of day at which the replays leave too many bags, and fall where they leave none.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from airport.clock import HOUR, Time
from airport.day import Day
from dispatcher.arrays import Floats
from dispatcher.crew.handlers import Skill
from dispatcher.crew.shifts.patterns import Pattern, at_work, named, staff_table
from dispatcher.crew.shifts.problem import HOURS, OUT_OF_REACH, Candidate, Margins, ShiftProblem

MOST_MARGIN = 3.0
AIM = 0.7  # of the allowance, so that chance seldom fails the corrected shifts
NEAR_ENOUGH = 0.5  # of the allowance: from there on, a round would save under 1% of the hours
# The change in a margin when the left bags are off by a factor of e. They fall ever more slowly with it.
RISE, FALL, LOCAL_GAIN = 0.055, 0.04, 0.03
DAMPING = 0.3  # of the allowance, added to both sides of that ratio
BLUR, LAG = 1.25, 0.25  # hours: bags are left for want of hands around and before their close
STEEP = 2  # a step in the margins is halved if the hours change by so many times more, as in a small hall
NUDGES = 8  # corrections in one round, until they change the shifts
AS_GOOD = 1.1  # of candidates that fail, one that leaves so many times the fewest bags is no worse


class Loss(NamedTuple):
    """Holds the bags that a job left at its close."""

    close: Time
    bags: float
    skill: Skill = Skill()


Check = Callable[[Sequence[Day]], Sequence[Sequence[Loss]]]


@dataclass(frozen=True)
class ShiftPlan:
    """Holds the chosen shifts of a day, with all the candidates that were tried."""

    problem: ShiftProblem
    chosen: Candidate
    tried: list[Candidate]

    def doubts(self) -> Iterator[str]:
        """Yields the reasons why the shifts may not do what was asked."""
        problem, left = self.problem, self.chosen.expected_left
        if problem.is_out_of_reach:
            yield OUT_OF_REACH
        if (most := max((count for _, count in at_work(self.chosen.shifts)), default=0)) > problem.stations:
            yield f"the allowed shifts put {most} people on duty at once, at {problem.stations} stations"
        if left is None:
            yield "these shifts were not checked by replay"
        elif left > problem.allowance:
            yield (
                f"no candidate kept within {problem.allowance:,.2f} left bags, and the chosen one leaves "
                f"{left:,.2f}: give more --rounds. "
                "If more hours don't help, the hall is short of something other than handlers"
            )


def with_shifts(day: Day, shifts: Sequence[Pattern]) -> Day:
    """Returns the day with these shifts, or in a hall without named handlers with their headcount."""
    if day.airport.crew:
        return replace(day, shifts=named(shifts, day.airport))
    return replace(day, staff=staff_table(shifts))


def plan_shifts(problem: ShiftProblem, check: Check, rounds: int, replays: int) -> ShiftPlan:
    """Returns the cheapest of up to `rounds` candidates that passes its replays, or else the best.

    The last round is played only if no candidate has passed by then.
    """
    candidate, tried = problem.cover(), list[Candidate]()
    if not rounds:
        return ShiftPlan(problem, candidate, [])
    days, weights = zip(*problem.representatives(candidate, replays), strict=True)
    while True:
        outcomes = check([with_shifts(day, candidate.shifts) for day in days])
        totals = tuple(round(sum(loss.bags for loss in outcome)) for outcome in outcomes)
        tried.append(candidate._replace(replays=totals, expected_left=float(np.dot(totals, weights))))
        left = [
            loss._replace(bags=weight * loss.bags)
            for own, weight in zip(outcomes, weights, strict=True)
            for loss in own
        ]
        best = _best(tried, problem.allowance)
        has_passed = (best.expected_left or 0) <= problem.allowance
        following = _next(problem, tried, left) if len(tried) + has_passed < rounds else None
        if following is None:
            return ShiftPlan(problem, best, tried)
        candidate = following


def corrected(problem: ShiftProblem, margins: Margins, left: Sequence[Loss]) -> Margins:
    """Returns the margins after replays with these mean losses, each in all pools that have its job."""
    return {
        skill: _corrected(problem, skill, own, [loss[:2] for loss in left if loss.skill.covers(skill)])
        for skill, own in margins.items()
    }


def _corrected(
    problem: ShiftProblem, skill: Skill, margins: Floats, left: list[tuple[Time, float]]
) -> Floats:
    """Returns one pool's margins after it left so many bags at each close."""

    def by_hour(hours: Floats, bags: Floats) -> Floats:
        nearness = np.exp(-0.5 * ((hours.clip(0, 24) - LAG - HOURS[:, None]) / BLUR) ** 2)
        blurred: Floats = nearness / nearness.sum(axis=0) @ bags
        return blurred

    closes, bags = np.array(left, np.float64).reshape(-1, 2).T
    hours = problem.closing_hours[problem.jobs.calling_for(skill)]
    work = by_hour(hours, np.ones(len(hours)))
    share, aim = work / work.sum(), AIM * max(problem.share(skill) * problem.allowance, 0.5)
    allowed = aim * np.maximum(share, 0.1 / len(HOURS))
    local = np.log(DAMPING + by_hour((closes - problem.midnight) / HOUR, bags) / allowed)
    overall = np.log((DAMPING + bags.sum() / aim) / (DAMPING + 1))
    step: Floats = (RISE if overall > 0 else FALL) * overall + LOCAL_GAIN * (local - share @ local)
    return (margins * np.exp(step)).clip(1, MOST_MARGIN)


def _next(problem: ShiftProblem, tried: list[Candidate], left: Sequence[Loss]) -> Candidate | None:
    """Returns a candidate that is new and could beat those tried, if the correction leads to one."""
    last, margins = tried[-1], tried[-1].margins
    passed = [own for own in tried if (own.expected_left or 0) <= problem.allowance]
    if NEAR_ENOUGH * problem.allowance < (last.expected_left or 0) <= problem.allowance:
        return None
    best = min(passed, key=lambda own: own.hours, default=None)

    def is_promising(candidate: Candidate) -> bool:
        is_new = all(_headcounts(candidate) != _headcounts(own) for own in tried)
        return is_new and (best is None or candidate.hours < best.hours)

    for _ in range(NUDGES):
        candidate = problem.cover(margins := corrected(problem, margins, left))
        step = np.mean([np.log(own / last.margins[skill]) for skill, own in margins.items()])
        if last.hours and candidate.hours and abs(np.log(candidate.hours / last.hours)) > STEEP * abs(step):
            halfway = problem.cover(_between(last.margins, margins))
            candidate = halfway if is_promising(halfway) else candidate
        if is_promising(candidate):
            return candidate
        if best and best is not last and candidate.hours >= best.hours:
            candidate = problem.cover(_between(last.margins, best.margins))
            return candidate if is_promising(candidate) else None
    return None


def _between(one: Margins, other: Margins) -> Margins:
    """Returns the margins that lie halfway."""
    return {skill: np.sqrt(own * other[skill]) for skill, own in one.items()}


def _headcounts(candidate: Candidate) -> list[list[tuple[Time, int]]]:
    """Returns how many are at work in each pool over the day, which is all that a replay can tell apart."""
    return [
        at_work(shift for shift in candidate.shifts if Skill(shift.company, shift.level).covers(skill))
        for skill in candidate.margins
    ]


def _best(tried: list[Candidate], allowance: float) -> Candidate:
    """Returns the cheapest candidate that passed, or else the cheapest of those that came near the best."""
    fewest = min(own.expected_left or 0 for own in tried)
    limit = allowance if fewest <= allowance else AS_GOOD * fewest
    return min((own for own in tried if (own.expected_left or 0) <= limit), key=lambda own: own.hours)
