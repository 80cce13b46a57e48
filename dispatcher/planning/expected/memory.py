"""Hands the places and the promising columns of one replan on to the next."""

from typing import NamedTuple

import numpy as np

from airport.flights import FlightKey
from dispatcher.planning.colgen.master import Master, Relaxation
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.plan import FlightPlan, Plan, Profile

KEPT_COLUMNS = 4  # per job
KEPT_REDUCED_COST = 0.3


class Memory(NamedTuple):
    """Holds the last replan's best profiles by job, and the jobs that were pinned in it."""

    profiles: dict[FlightKey, list[Profile]]
    pinned: frozenset[FlightKey] = frozenset()


def old_places(previous: Plan | None, problem: Problem) -> list[tuple[int, FlightPlan]]:
    """Returns the last plan of each job that had a carousel, as seen now, with the job's index."""
    if previous is None or (elapsed := previous.periods_before(problem.snapshot)) < 0:
        return []
    return [
        (index, FlightPlan(plan.carousel, plan.profile.later(elapsed, job.close)))
        for index, job in enumerate(problem.flights)
        if (plan := previous.flights.get(job.key)) and plan.carousel is not None
    ]


def old_choices(previous: Plan | None, problem: Problem) -> list[tuple[int, Profile]]:
    """Returns the last plan's profiles and those that it kept, as seen now, each with its job's index."""
    if previous is None or (elapsed := previous.periods_before(problem.snapshot)) < 0:
        return []
    kept, choices = previous.warm_start if isinstance(previous.warm_start, Memory) else Memory({}), []
    for index in problem.free.tolist():
        job = problem.flights[index]
        # A profile that a pin forced would outlast the pin, wherever it costs less than the master's gap.
        if (plan := previous.flights.get(job.key)) and (job.is_pinned or job.key not in kept.pinned):
            old = dict.fromkeys([plan.profile, *kept.profiles.get(job.key, ())])
            choices += [(index, profile.later(elapsed, job.close)) for profile in old]
    return choices


def promising(
    master: Master[Profile], relaxation: Relaxation, problem: Problem
) -> dict[FlightKey, list[Profile]]:
    """Returns each job's few profiles of the lowest reduced cost."""
    reduced, profiles = master.reduced_costs(relaxation), dict[FlightKey, list[Profile]]()
    for index in np.argsort(reduced, kind="stable")[: (reduced < KEPT_REDUCED_COST).sum()].tolist():
        column = master.columns[index]
        if len(own := profiles.setdefault(problem.flights[column.flight].key, [])) < KEPT_COLUMNS:
            own.append(column.choice)
    return profiles
