"""Gives each person their tasks in a hall where a handler loads one flight.

Period by period, the flights' places are matched to the handlers at the least cost (a linear assignment).
Staying on a flight is free, so people move only when an order changes, or to relieve one who must go.
Then each gap between two jobs is filled: the handler waits, and goes ahead in time for the next.
"""

import math
from collections.abc import Sequence

import numpy as np

from airport.crew import BREAK, Post
from airport.layout import Airport
from dispatcher.arrays import Flags, Ints
from dispatcher.crew.breaks import available, on_break
from dispatcher.crew.handlers import FlightCrew, HandlerSnapshot, Places, Tasks, by_label, pins_of, places_of

# Costs are in periods of loading that are lost.
WALK = 0.3  # a period of walking, even in idle time
MOVE = 0.2  # any new job
RELIEF = 0.4  # a job that someone else will have to finish
STRAIN = 0.5  # between a handler who has lifted all the time so far and one who never has
PIN = 100.0
OVERQUALIFIED = 0.1  # for each level above the job's
BARRED = 1e6  # so high that as many places are filled as can be
NO_JOB = -1


def can_load(handlers: Sequence[HandlerSnapshot], breaks: Ints, periods: int) -> Flags:
    """Returns who can be given a flight, as [handler, period]."""
    free = available(handlers, breaks, periods)
    for row, handler in zip(free, handlers, strict=True):
        row[: 0 if handler.post.flight else handler.held] = False
    return free


def assign_flights(
    handlers: Sequence[HandlerSnapshot],
    breaks: Ints,
    crews: Sequence[FlightCrew],
    periods: int,
    airport: Airport,
) -> Tasks:
    """Returns tasks that give each flight its handlers, as far as there are people for them."""
    places, pinned = places_of(airport), pins_of(handlers, periods)
    free, resting = can_load(handlers, breaks, periods), on_break(handlers, breaks, periods)
    jobs = _match(handlers, crews, free, pinned, places)
    loading = [Post(places.names[crew.carousel], crew.flight) for crew in crews]
    posts = []
    for index, handler in enumerate(handlers):
        own: list[Post | None] = [
            loading[job] if job != NO_JOB else Post(BREAK) if rests else None if is_free else Post()
            for job, rests, is_free in zip(jobs[index].tolist(), resting[index], free[index], strict=True)
        ]
        for period in np.flatnonzero(free[index] & (jobs[index] == NO_JOB) & (pinned[index] >= 0)):
            own[period] = Post(places.names[pinned[index, period]])
        if handler.held and not handler.post.flight:
            own[0] = handler.post
        posts.append(_with_gaps_filled(own, handler.post, places))
    return by_label(handlers, posts)


def _match(
    handlers: Sequence[HandlerSnapshot],
    crews: Sequence[FlightCrew],
    free: Flags,
    pinned: Ints,
    places: Places,
) -> Ints:
    """Returns the index of each handler's flight, as [handler, period]."""
    from scipy.optimize import linear_sum_assignment  # its import takes half a second, and only crews need it

    periods, indices = free.shape[1], {(crew.flight, crew.carousel): n for n, crew in enumerate(crews)}
    needed = np.zeros((len(crews), periods), np.int64)
    for row, crew in zip(needed, crews, strict=True):
        row[: len(crew.handlers)] = crew.handlers[:periods]
    carousels, closes = (
        np.array(of, np.int64) for of in ([c.carousel for c in crews], [len(c.handlers) for c in crews])
    )
    place = np.array([places.index_of(handler.post) for handler in handlers], np.int64)
    job = np.array(
        [
            indices.get((h.post.flight, at), NO_JOB) if h.post.flight else NO_JOB
            for h, at in zip(handlers, place.tolist(), strict=True)
        ],
        np.int64,
    )
    strain = np.array([handler.strain for handler in handlers])
    unfit = np.array(
        [
            [
                OVERQUALIFIED * (h.skill.level - c.skill.level) if h.skill.covers(c.skill) else BARRED
                for c in crews
            ]
            for h in handlers
        ]
    ).reshape(len(handlers), len(crews))
    # The first period, from each one on, in which the handler is not free.
    leaves = np.minimum.accumulate(np.where(free, periods, np.arange(periods))[:, ::-1], axis=1)[:, ::-1]
    idle, jobs = np.zeros(len(handlers)), np.full(free.shape, NO_JOB)
    for period in range(periods):
        people, slots = np.flatnonzero(free[:, period]), np.repeat(np.arange(len(crews)), needed[:, period])
        walk, pin = places.walks[place[people]][:, carousels[slots]], pinned[people, period, None]
        relieved = leaves[people, period, None] < np.minimum(closes[slots], periods)
        cost = np.maximum(walk - idle[people, None], 0) + WALK * walk + MOVE + RELIEF * relieved
        # Of a flight's own handlers, the most strained is the first to be let go.
        cost = np.where(job[people, None] == slots, -STRAIN, cost) + STRAIN * strain[people, None].clip(max=1)
        cost += PIN * (pin >= 0) * np.where(pin == carousels[slots], -1, 1)
        cost += unfit[people][:, slots]
        rows, columns = linear_sum_assignment(cost)
        is_able = cost[rows, columns] < BARRED / 2
        rows, columns = rows[is_able], columns[is_able]
        jobs[people[rows], period] = slots[columns]
        job = jobs[:, period]
        place[people[rows]], place[~free[:, period]] = carousels[slots[columns]], places.room
        idle = np.where(free[:, period] & (job == NO_JOB), idle + 1, 0)
        strain = strain + (job != NO_JOB) / 60
    return jobs


def _with_gaps_filled(posts: Sequence[Post | None], present: Post, places: Places) -> list[Post]:
    """A free handler waits where they are, and sets out as late as gets them to the next job in time."""
    filled: list[Post] = []
    for period, post in enumerate([*posts, Post()]):
        if post is not None:
            if gap := period - len(filled):
                origin, goal = (places.index_of(at) for at in (filled[-1] if filled else present, post))
                ahead = min(gap, math.ceil(places.walks[origin, goal])) if goal < places.room else gap
                filled += [Post(places.names[min(origin, places.room)])] * (gap - ahead)
                filled += [Post(places.names[min(goal, places.room)])] * ahead
            filled.append(post)
    return filled[:-1]
