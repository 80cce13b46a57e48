"""Proves a lower bound on a day's left bags, from a model that is told everything in advance.

Whatever a legal plan loads in the hall, the same profiles load in this model. Here belts, storage and
positions have no end, carousels are pooled, travel and setup take no time, a handler may take a bag at any
time in the period of its arrival, and a cancelled flight never needs a handler. The work rules bind a job
only for as long as they would in any plan. Loading times must be fixed.
"""

import math
from collections.abc import Iterator

import msgspec
import numpy as np

from airport.clock import MINUTE, Time
from airport.layout import Airport
from airport.terms import jobs_of
from dispatcher.crew.handlers import Skill
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.ways import way_of_working
from dispatcher.state.fold import HallState
from dispatcher.state.job import JobState


def least_left_bags(state: HallState, airport: Airport, solver: Solver) -> int:
    """Returns how many bags any legal plan leaves at least.

    `state` has heard the whole day, and `airport` says how fast the hall really is.
    """
    snapshot = _with_hindsight(state, airport)
    return way_of_working(airport).least_left(snapshot, solver) if snapshot.flights else 0


def _with_hindsight(state: HallState, airport: Airport) -> Snapshot:
    """Returns the whole day as one snapshot."""
    period, flying = airport.loading.period, list(_with_bags(state, airport))
    start = min((min(_first_chance(job), job.close() - period) for job, _, _ in flying), default=0)
    jobs = []
    for job, speed, times in flying:
        close, terms = (job.close() - start) // period, job.terms
        periods = (np.array(times) - start) // period
        certain = np.bincount(periods[periods >= 0], minlength=close)[:, None].astype(np.float32)
        jobs.append(
            Job(
                job.key,
                close,
                earliest=min(close, (_first_chance(job) - start) // period),
                carousels=airport.indices_of(terms.carousels),
                loading=None,
                stored=np.array([np.count_nonzero(periods < 0)], np.float32),
                on_belt=np.zeros(1, np.float32),
                certain=certain,
                uncertain=np.zeros_like(certain),
                rate=math.ceil(airport.handler_rate * speed),  # at 2.5 bags a period, some periods see 3
                skill=Skill(terms.company, terms.level if airport.crew else 1),
                pause_from=(_free_from(job, airport) - start) // period,
            )
        )
    grid = range(start, start + period * max((job.close for job in jobs), default=0), period)
    on_duty = {
        Skill(*skill): np.array([roster.at(time) for time in grid], np.int64)
        for skill, roster in state.rosters.items()
    }
    stations = np.array([[carousel.stations] * len(grid) for carousel in airport.carousels], np.int64)
    return Snapshot(_relaxed(airport), start, tuple(jobs), on_duty, stations)


def _with_bags(state: HallState, airport: Airport) -> Iterator[tuple[JobState, float, list[Time]]]:
    """Yields each job that flies, with its speed and when those of its bags came that are not late."""
    transit = airport.loading.transit_minutes * MINUTE
    for flight in state.flights.values():
        if flight.schedules and flight.cancelled is None:
            speeds = {terms.part: terms.speed for terms in jobs_of(airport, flight.schedule)}
            for job in flight.jobs:
                own = (
                    bag.time for bag in flight.sorted.values() if flight.job_taking(bag.segregation) is job
                )
                if times := [time for time in own if time + transit < job.close()]:
                    yield job, speeds.get(job.terms.part, job.terms.speed), times


def _first_chance(job: JobState) -> Time:
    """Returns the job's first legal opening, which may go by a close that was put off later."""
    rules = job.terms.rules
    opening = min(rules.earliest_opening(rules.close(departure)) for _, departure in job.revisions())
    while opening < rules.earliest_opening(job.close(as_of=opening - rules.notice)):
        opening += rules.period
    return opening


def _free_from(job: JobState, airport: Airport) -> Time:
    """Returns the first moment at which some legal plan may have a short block, or no handler."""
    rules, close = job.terms.rules, job.close()
    chances = range(_first_chance(job), close, rules.period)
    known = [job.close(as_of=time - rules.notice) for time in chances]
    moments = [close, *(rules.floor(back.ended) for back in job.comebacks())]
    if airport.may_pause:
        moments += known
    if max(known, default=close) > close:  # a close that moves earlier may cut the last block short
        moments.append(rules.latest_opening(close) + rules.period)
    return min(moments)


def _relaxed(airport: Airport) -> Airport:
    """Returns the hall without limits on storage and positions."""
    change, storage = msgspec.structs.replace, airport.storage
    return change(
        airport,
        storage=change(storage, capacity=10**9, release_rate=math.ceil(storage.release_rate)),
        carousels=tuple(change(carousel, positions=None) for carousel in airport.carousels),
    )
