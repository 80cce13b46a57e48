"""Turns a sampled day into work for a pool of handlers, counted in bags of the hall's usual speed.

`likely_work` is what a real dispatcher faces. `least_work` is no more than any dispatcher faces even with
hindsight, so it gives the lower bound.
"""

import heapq
import math

import numpy as np

from airport.clock import MINUTE, Time
from airport.layout import Airport
from airport.rules import Rules
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.crew.shifts.jobs import Jobs
from dispatcher.crew.shifts.patterns import STEP
from dispatcher.crew.shifts.samples import Sample
from dispatcher.crew.shifts.workload import WorkPieces
from dispatcher.forecast.estimates import Revisions

TIMELY = 30 * MINUTE  # a delay that is told later than this before the close moves no work
LAST_BAGS = 10 * MINUTE  # a bag that comes after the close that was worked for is loaded within this time
USABLE_POSITIONS = 0.8  # of all, since a flight needs its own on one carousel
TEAM_LEAD = 120 * MINUTE  # a team works no further ahead
LAST_STRETCH = 15 * MINUTE  # in which part of a team's handler waits for a flight's last bags
ATTENDANCE = 2.5  # that part, for each unit of margin above 1
GOLDEN_RATIO = 0.618


def first_margin(airport: Airport) -> float:
    """Returns the margin that suits this kind of hall before any replay."""
    return 1.26 if airport.teams else 1.22


def likely_work(sample: Sample, jobs: Jobs, mine: Flags, margins: Floats) -> WorkPieces:
    """Returns some jobs' work as it falls when delays come late, positions are few and the work rules bind.

    Each job's work counts `margins` times, for the walking and waiting that a pool does not have.
    """
    airport, rules, lives = jobs.airport, jobs.airport.loading, _lives(sample, jobs)
    close = final_closes(sample, jobs)
    due = np.array([_worked_for(*life) for life in lives]).clip(max=close)
    job, arrival = _in_time(sample, jobs, close)
    size, pace = margins / jobs.speed, airport.handler_rate / rules.period
    block = STEP if airport.teams else rules.block * rules.period
    lag = round(max(rules.setup_minutes, airport.storage.retrieval_minutes) * MINUTE)  # until the first bag
    # By flight, an earlier opening than one handler needs would only keep that handler waiting.
    busy = size * np.bincount(job, minlength=len(jobs)) / pace
    lead = np.full(len(jobs), TEAM_LEAD) if airport.teams else busy.astype(np.int64) + lag
    opening = _with_room(due - lead.clip(max=jobs.window), due, close, jobs).clip(max=due - block)
    job, arrival = job[mine[job]], arrival[mine[job]]
    has_bags = np.bincount(job, minlength=len(jobs)) > 0
    release = np.maximum(arrival, (opening + lag).clip(max=due - STEP)[job])
    deadline = np.maximum(due[job], arrival + LAST_BAGS).clip(max=close[job])
    if airport.teams:
        attending = (ATTENDANCE * (margins - 1)).clip(max=1) * pace
        loose = _beyond(job, arrival, (attending * LAST_STRETCH / size)[job])
        held = _held(close - LAST_STRETCH, np.where(has_bags, close, 0), attending * STEP)
        return _joined(_in_steps(release[loose], deadline[loose], size[job][loose]), held)
    stay = np.where(has_bags, due if airport.may_pause else close, 0)
    loose = _beyond(job, arrival, (block * pace * jobs.speed)[job]) | (deadline > stay[job])
    dither = np.arange(len(jobs)) * GOLDEN_RATIO % 1  # so that blocks in whole steps are right on average
    since = due - block - STEP * ((margins - 1) * block / STEP + dither).astype(np.int64)
    waiting = pace * has_bags * (busy + lag - block).clip(0, lag)  # for the first bag, beyond the block
    return _joined(
        _in_steps(release[loose], deadline[loose], size[job][loose]),
        _in_steps(opening[has_bags], due[has_bags], waiting[has_bags]),
        _held(since, stay, pace * STEP),
    )


def least_work(
    sample: Sample, jobs: Jobs, mine: Flags, rate: float
) -> tuple[WorkPieces, list[tuple[int, float]]]:
    """Returns some jobs' work that no dispatcher can avoid, at `ceil(rate)` bags a handler and step.

    By flight, a punctual job holds a handler for its last block. With the work come each job's bags, and
    all the work that is saved if it stays unopened.
    """
    rules, lives, close = jobs.airport.loading, _lives(sample, jobs), final_closes(sample, jobs)
    opening = np.array([own.earliest_opening(own.close(min(at for _, at in life))) for life, own in lives])
    job, arrival = _in_time(sample, jobs, close)
    job, arrival = job[mine[job]], arrival[mine[job]]
    size = math.ceil(rate) / np.ceil(rate * jobs.speed)  # at 2.5 bags a step, some steps see 3
    bags = np.bincount(job, minlength=len(jobs))
    held = np.array([len(life) == 1 and not jobs.airport.teams for life, _ in lives]) & (bags > 0)
    first, end = -((rules.block * rules.period - close) // STEP), close // STEP  # the block's whole steps
    block = np.where(held, (end - first).clip(min=0) * math.ceil(rate), 0)
    free = _beyond(job, arrival, (block / size)[job])
    loose = _in_steps(np.maximum(arrival, opening[job])[free], close[job][free], size[job][free])
    blocks = _held(first * STEP, np.where(held, end * STEP, 0), math.ceil(rate))
    saved = np.maximum(block, bags * size)
    return _joined(loose, blocks), list(zip(bags[bags > 0].tolist(), saved[bags > 0].tolist(), strict=True))


def final_closes(sample: Sample, jobs: Jobs) -> Ints:
    """Returns when each job closes once all delays are told."""
    return np.array([rules.close(life[-1][1]) for life, rules in _lives(sample, jobs)])


def _lives(sample: Sample, jobs: Jobs) -> list[tuple[Revisions, Rules]]:
    """Returns each job's times of departure, with the rules that give its close."""
    flights = jobs.flight.tolist()
    return [(sample.revisions[flight], own.rules) for flight, own in zip(flights, jobs.terms, strict=True)]


def _in_time(sample: Sample, jobs: Jobs, close: Ints) -> tuple[Ints, Ints]:
    """Returns the job of each bag that is not late, and when the bag can be at a carousel."""
    arrival = sample.arrival + round(jobs.airport.loading.transit_minutes * MINUTE)
    in_time = arrival < close[sample.job]
    return sample.job[in_time], arrival[in_time]


def _worked_for(revisions: Revisions, rules: Rules) -> Time:
    """Returns the first close that still stood when it was near."""
    close = rules.close(revisions[0][1])
    for known, departure in revisions[1:]:
        if known > close - TIMELY:
            break
        close = rules.close(departure)
    return close


def _with_room(wanted: Ints, due: Ints, close: Ints, jobs: Jobs) -> Ints:
    """Returns the openings if jobs queue for the hall's positions in the order in which they are due."""
    carousels, opening = jobs.airport.carousels, wanted.copy()
    free = USABLE_POSITIONS * sum(carousel.positions or math.inf for carousel in carousels)
    standing, now = list[tuple[Time, int]](), 0
    for index in due.argsort(kind="stable").tolist():
        needed = jobs.terms[index].positions
        while standing and free < needed:
            leaves, freed = heapq.heappop(standing)
            now, free = max(now, leaves), free + freed
        opening[index], free = max(now, opening[index]), free - needed
        heapq.heappush(standing, (close[index], needed))
    return opening


def _beyond(job: Ints, arrival: Ints, last: Floats | float) -> Flags:
    """Says of each bag whether it is not among its job's `last` ones."""
    order = np.lexsort((-arrival, job))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(job[order], job[order])
    return rank >= last


def _held(since: Ints, until: Ints, size: Floats | float) -> WorkPieces:
    """Returns a piece of work for each step of each span, which can't be done at any other time."""
    first, steps = since // STEP, (-(-until // STEP) - since // STEP).clip(min=0)
    release = np.repeat(first - (steps.cumsum() - steps), steps) + np.arange(steps.sum())
    return WorkPieces(release, release + 1, np.repeat(size * np.ones(len(steps)), steps))


def _in_steps(release: Ints, deadline: Ints, size: Floats) -> WorkPieces:
    """Returns work between moments, widened to whole steps."""
    return WorkPieces(release // STEP, -(-deadline // STEP), size)


def _joined(*parts: WorkPieces) -> WorkPieces:
    """Returns all the pieces as one sample's work."""
    return WorkPieces(*map(np.concatenate, zip(*parts, strict=True)))
