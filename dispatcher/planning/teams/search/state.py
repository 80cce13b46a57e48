"""Holds the plan that the search works on, with the tallies that make a change quick to judge."""

from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Bags, Flags, Floats, Ints
from dispatcher.kernels import inner_kernel
from dispatcher.planning.teams.search.lanes import LANES
from dispatcher.planning.teams.tables import FlightTables, HallTables, HandlerTables

CAROUSEL, OPENING, RELEASE = range(3)
MOST_FLIGHTS, MOST_HANDLERS = 4, 3  # in one change
SEEN = 4  # handlers who are noted for each place and period


class TeamProblem(NamedTuple):
    """Holds all that stays the same during a search."""

    flights: FlightTables
    hall: HallTables
    handlers: HandlerTables
    advice: Ints  # [flight, (opening, release)]: the relaxation's
    movable: Flags  # [flight]: it has a choice


class TeamSolution(NamedTuple):
    """Holds a plan as arrays."""

    assignments: Ints  # [flight, (carousel, opening, release)]
    posts: Ints  # [handler, period]


class Tallies(NamedTuple):
    """Holds what a solution adds up to. A flight has two versions, so that taking a move back is cheap."""

    version: Ints  # [flight]: its present row in the next three tables; the other differs in the last bit
    inflow: Bags  # [version, period, lane]: onto the belt
    own_stock: Floats  # [version, period]: in storage, as a mean
    own_cost: Floats  # [version]: all that does not depend on the team or the other flights
    belt_cost: Floats  # [flight]: the rest, when its carousel was last worked out
    members: Ints  # [carousel, rank]: its flights, in the order of service
    member_count: Ints  # [carousel]
    taken: Ints  # [carousel, period]: positions
    present: Ints  # [carousel, period]: handlers
    working: Ints  # [carousel, skill, period]: their ticks, less those spent walking
    staffed: Ints  # [carousel, skill]: their periods in all
    stored: Floats  # [period]
    cost: Floats  # [carousel]
    new_cost: Floats  # [carousel]
    is_touched: Flags  # [carousel]: by the move in hand
    touched: Ints  # those carousels; the last entry counts them
    seen: Ints  # [place, period, entry]: the last to be noted there, after a stage; then their count
    spare: Bags  # [skill, period, lane]: handler time, as scratch; one more skill stands for nobody
    able: Ints  # rows of `spare`, as scratch
    level: Bags  # [period, lane], as scratch


class Change(NamedTuple):
    """Holds a move. Making it swaps its values with the solution's, so making it again takes it back."""

    counts: Ints  # of flights, and of handlers
    flights: Ints
    assignments: Ints
    handlers: Ints
    posts: Ints
    seed: Ints  # the state of the random numbers


def new_tallies(problem: TeamProblem) -> Tallies:
    """Returns the tallies of an empty hall."""
    carousels, periods = shape = problem.hall.in_service.shape
    flights, skills = len(problem.advice), len(problem.handlers.skill_starts) - 1
    return Tallies(
        2 * np.arange(flights),
        np.empty((2 * flights, periods, LANES), np.float32),
        np.zeros((2 * flights, periods)),
        np.zeros(2 * flights),
        np.zeros(flights),
        np.zeros((carousels, flights), np.int64),
        np.zeros(carousels, np.int64),
        np.zeros(shape, np.int64),
        np.zeros(shape, np.int64),
        np.zeros((carousels, skills, periods), np.int64),
        np.zeros((carousels, skills), np.int64),
        np.zeros(periods),
        np.zeros(carousels),
        np.zeros(carousels),
        np.zeros(carousels, np.bool_),
        np.zeros(carousels + 1, np.int64),
        np.zeros((carousels + 2, periods, SEEN + 1), np.int64),
        np.zeros((skills + 1, periods, LANES), np.float32),
        np.zeros(skills, np.int64),
        np.zeros((periods, LANES), np.float32),
    )


def new_change(periods: int, seed: int) -> Change:
    """Returns an empty change."""
    return Change(
        np.zeros(2, np.int64),
        np.zeros(MOST_FLIGHTS, np.int64),
        np.zeros((MOST_FLIGHTS, 3), np.int64),
        np.zeros(MOST_HANDLERS, np.int64),
        np.zeros((MOST_HANDLERS, periods), np.int64),
        np.array([seed], np.int64),
    )


@inner_kernel
def someone(
    problem: TeamProblem, tallies: Tallies, change: Change, near: int, period: int, skills: Ints
) -> int:
    """Picks a handler on duty in this span of skills, from a team near the place or from all, or else -1."""
    handlers = problem.handlers
    first, end = handlers.skill_starts[skills[0]], handlers.skill_starts[skills[1]]
    for attempt in range(4 if first < end else 0):
        if attempt < 3 and uniform(change) < 0.4:
            place = handlers.neighbours[near, int(uniform(change) ** 2 * handlers.neighbours.shape[1])]
            handler = seen_at(tallies, change, place, period)
        else:
            handler = handlers.by_skill[first + below(change, end - first)]
        if skills[0] <= handlers.skill[handler] < skills[1] and handlers.on_duty[handler, period]:
            return int(handler)
    return -1


@inner_kernel
def seen_at(tallies: Tallies, change: Change, place: int, period: int) -> int:
    """Picks a handler who has lately been planned at the place in the period, or else the first."""
    seen = tallies.seen[place, period]
    return int(seen[below(change, min(seen[SEEN], SEEN))])


@inner_kernel
def touch(tallies: Tallies, carousel: int) -> None:
    """Notes that the carousel's cost must be worked out again."""
    if not tallies.is_touched[carousel]:
        tallies.is_touched[carousel], tallies.touched[tallies.touched[-1]] = True, carousel
        tallies.touched[-1] += 1


@inner_kernel
def settle(tallies: Tallies, is_kept: bool) -> None:
    """Ends a move. If it is kept, the touched carousels take their new costs."""
    for entry in range(tallies.touched[-1]):
        carousel = tallies.touched[entry]
        tallies.is_touched[carousel] = False
        if is_kept:
            tallies.cost[carousel] = tallies.new_cost[carousel]
    tallies.touched[-1] = 0


@inner_kernel
def uniform(change: Change) -> float:
    """Returns a random number from 0 up to 1, from the high bits of a linear congruential generator."""
    change.seed[0] = change.seed[0] * 6364136223846793005 + 1442695040888963407
    return float(((change.seed[0] >> 33) & 0x7FFFFFFF) / 0x80000000)


@inner_kernel
def below(change: Change, count: int) -> int:
    """Returns a random whole number from 0 up to `count`."""
    return int(uniform(change) * count)


@inner_kernel
def nudge(change: Change, most: int) -> int:
    """Returns a random step either way, of at least one. Short ones are likelier."""
    size = 1 + int(uniform(change) ** 2 * most)
    return size if uniform(change) < 0.5 else -size
