"""Fits a drafted make-up plan to the schedule, so that every job has a row and the positions suffice.

    minimise    Σ cost(j, c) x(j, c) + the price of each overflow      x(j, c): job j is on carousel c
    subject to  Σ positions(j) x(j, c) ≤ positions(c) + overflow       over the jobs there at one moment

Those rows stand three times, at falling prices: for a job from its latest opening to its close, from the
opening that its bags need, and from its drafted opening to its likely close. Room is then handed out in the
same order. A large hall is fitted in blocks of carousels, and a job stays in the block of its draft.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from airport.clock import MINUTE, Time
from airport.cores import on_all_cores
from airport.day import MakeupRow
from airport.errors import BeltwiseError
from airport.layout import Airport
from airport.terms import Terms
from dispatcher.arrays import Floats, Ints
from dispatcher.crew.shifts.highs import program, solved

OFF_DRAFT = 1.0  # the unit of cost
OFF_HABIT = 1.5  # for leaving the carousel of last week, or of the plan before
PER_KILOMETRE = 0.1  # that a cart is towed
GLANCE = 15 * MINUTE  # between the rows of the second and the third kind
IMPOSSIBLE, CRAMPED, CROWDED = 100.0, 1.0, 0.3  # for each position too many in a row of each kind
WHOLE_HALL, BLOCK = 24, 12  # the most carousels in a hall that is fitted at once, and in a larger one's block
OPTIONS = {"mip_max_nodes": 20, "mip_rel_gap": 0.1, "mip_heuristic_run_rens": True}

Choices = dict[int, list[int]]  # the carousels that each job may have


class Wish(NamedTuple):
    """Holds what is wanted for one job, and what is allowed. Carousels go by their ids."""

    terms: Terms
    opening: Time  # the earliest that is of use
    needed: Time  # the opening that gives its bags time to come out of storage
    latest: Time
    close: Time
    likely_close: Time
    drafted: str = ""
    habit: str = ""
    pinned: str = ""


def fit(wishes: Sequence[Wish], airport: Airport) -> list[MakeupRow]:
    """Returns a row for each wish."""
    rules, places = airport.loading, _carousels(wishes, airport)
    start = min(wish.opening for wish in wishes)
    steps = (max(wish.likely_close for wish in wishes) - start) // rules.period + 1
    free = np.array([[carousel.positions or np.inf] * steps for carousel in airport.carousels], np.float64)
    first, needed, opening, close, likely = (_moments(wishes) - start) // rules.period
    order = np.lexsort((first, close)).tolist()

    def occupy(since: Ints, until: Ints) -> None:
        for job in order:
            free[places[job], since[job] : until[job]] -= wishes[job].terms.positions

    def open_earlier(goal: Ints) -> None:
        for job in order:
            own, positions = free[places[job], goal[job] : opening[job]], wishes[job].terms.positions
            blocked = 1 + np.flatnonzero(own < positions).max(initial=-1)
            own[blocked:] -= positions
            opening[job] -= len(own[blocked:])

    occupy(opening, close)
    open_earlier(needed)
    occupy(close, likely)
    open_earlier(first)
    return [
        MakeupRow(wish.terms.name, airport.carousels[places[job]].id, start + step * rules.period, wish.close)
        for job, (wish, step) in enumerate(zip(wishes, opening.tolist(), strict=True))
    ]


def _carousels(wishes: Sequence[Wish], airport: Airport) -> dict[int, int]:
    """Returns each job's carousel."""
    count = len(airport.carousels)
    block_of = np.arange(count) * (math.ceil(count / BLOCK) if count > WHOLE_HALL else 1) // count
    blocks = defaultdict[int, Choices](dict)
    for job, wish in enumerate(wishes):
        allowed = _allowed(wish, airport)
        wanted = (own for own in (wish.drafted, wish.habit) if own)
        homes = [place for own in wanted for place in airport.indices_of((own,)) if place in allowed]
        block = block_of[homes[0] if homes else allowed[job % len(allowed)]]
        blocks[block][job] = [place for place in allowed if block_of[place] == block]

    def choose(choices: Choices) -> Iterable[tuple[int, int]]:
        return zip(choices, _chosen([wishes[job] for job in choices], choices.values(), airport), strict=True)

    return dict(chain.from_iterable(on_all_cores(choose, list(blocks.values()))))


def _chosen(wishes: Sequence[Wish], choices: Iterable[list[int]], airport: Airport) -> list[int]:
    """Returns one of each job's choices of carousel, by the integer program."""
    pairs = [(job, place) for job, own in enumerate(choices) for place in own]
    job, place = np.array(pairs).T
    opening, needed, latest, close, likely = _moments(wishes)[:, job]
    carts = np.array([wish.terms.positions for wish in wishes])[job]
    room = np.array([carousel.positions or np.inf for carousel in airport.carousels])

    def crowds(since: Ints, until: Ints, moments: Ints) -> tuple[sparse.csr_array, Floats]:
        blocks, limits = [sparse.csr_array((0, len(pairs)))], []
        for own in np.unique(place[np.isfinite(room[place])]).tolist():
            there = carts * ((place == own) & (since <= moments[:, None]) & (moments[:, None] < until))
            blocks.append(sparse.csr_array(there[there.sum(axis=1) > room[own]]))
            limits += [room[own]] * blocks[-1].shape[0]
        return sparse.vstack(blocks, "csr"), np.array(limits)

    glances = np.arange(opening.min(), likely.max(), GLANCE)
    kinds = (
        crowds(latest, close, np.unique(latest)),
        crowds(needed, close, glances),
        crowds(opening, likely, glances),
    )
    limits = np.concatenate([own for _, own in kinds])
    prices = np.repeat([IMPOSSIBLE, CRAMPED, CROWDED], [len(own) for _, own in kinds])
    costs = [_cost(wishes[own], airport, at) for own, at in pairs]
    once = sparse.csr_array(
        (np.ones(len(pairs)), (job, range(len(pairs)))), (len(wishes), len(pairs) + len(limits))
    )
    filling = sparse.hstack([sparse.vstack([rows for rows, _ in kinds]), -sparse.eye_array(len(limits))])
    objective = np.append(costs, prices)
    bounds = np.hstack([np.ones((2, len(wishes))), [np.full(len(limits), -np.inf), limits]])
    upper = np.append(np.ones(len(pairs)), np.full(len(limits), np.inf))
    values = solved(program(objective, upper, sparse.vstack([once, filling]), bounds, len(pairs), **OPTIONS))
    if values is None:
        raise BeltwiseError("no make-up plan was found: try another --seed")
    return [at for (_, at), share in zip(pairs, values, strict=False) if share > 0.5]


def _moments(wishes: Sequence[Wish]) -> Ints:
    """Returns the wishes' five moments from `opening` to `likely_close`, as [moment, job]."""
    return np.array([wish[1:6] for wish in wishes]).T


def _allowed(wish: Wish, airport: Airport) -> list[int]:
    """Returns the carousels that a job may have, and that are large enough for it."""
    places = airport.indices_of((wish.pinned,) if wish.pinned else wish.terms.carousels)
    return [at for at in places if wish.terms.positions <= (airport.carousels[at].positions or math.inf)]


def _cost(wish: Wish, airport: Airport, place: int) -> float:
    """Returns what it costs to have the job on this carousel."""
    carousel = airport.carousels[place]
    towed = wish.terms.positions * airport.towing_metres(carousel, wish.terms.stand) / 1000
    is_off = (bool(own) and own != carousel.id for own in (wish.drafted, wish.habit))
    return float(np.dot([OFF_DRAFT, OFF_HABIT], list(is_off))) + PER_KILOMETRE * towed
