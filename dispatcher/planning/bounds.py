"""Proves how few bags any plan of a snapshot leaves, if the snapshot has one path and no travel times."""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from dispatcher.crew.handlers import Skill
from dispatcher.planning.budget import Work
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.flow import Team, by_close
from dispatcher.planning.objective import ONLY_LEFT_BAGS
from dispatcher.planning.plan import Profile
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver

MOST_ROUNDS = 500
ROUNDING = 0.05  # bags: pricing adds in single precision


def left_by_the_relaxation(snapshot: Snapshot, solver: Solver) -> int:
    """Returns the bound of the master's relaxation, which keeps the work rules."""
    problem = Problem(snapshot, ONLY_LEFT_BAGS)
    with closing(problem.master(solver)) as master:
        generated = problem.relax(
            master, Work(MOST_ROUNDS), lambda value, bound: _whole(value) <= _whole(bound)
        )
    return _whole(generated.bound)


def left_by_pooled_teams(snapshot: Snapshot, solver: Solver) -> int:
    """Returns what is left if each company is one team, which loads every job at the speed of its fastest.

    Such a team does best by the earliest close, so no solver is needed.
    """
    companies = {job.skill.company for job in snapshot.flights}
    return sum(_left_by_one_team(snapshot, company) for company in companies)


def _left_by_one_team(snapshot: Snapshot, company: str) -> int:
    """Returns what the company leaves if all its handlers serve all its jobs, by the earliest close."""
    jobs, skill = by_close(job for job in snapshot.flights if job.skill.company == company), Skill(company)
    staff = sum((own for one, own in snapshot.on_duty.items() if one.company == company), 0 * snapshot.staff)
    team = Team({skill: np.minimum(staff, snapshot.stations.sum(axis=0)).astype(np.float32)}, paths=1)
    rate, left = max(job.rate for job in jobs), 0.0
    for job in jobs:
        profile = Profile.steady(0, job.earliest, job.close)
        left += float(team.serve(replace(job, rate=rate, skill=skill), profile, snapshot).left[0])
    return _whole(left)


def _whole(bags: float) -> int:
    """Rounds a bound up to whole bags."""
    return math.ceil(max(0.0, bags - ROUNDING))
