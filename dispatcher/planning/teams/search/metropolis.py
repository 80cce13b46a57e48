"""Tries moves at one temperature, and keeps or takes back each by Metropolis's rule."""

import math

from dispatcher.arrays import Ints
from dispatcher.kernels import Int, inner_kernel, kernel
from dispatcher.planning.teams.search.costs import book_flight, carousel_cost, play_storage, swap_posts
from dispatcher.planning.teams.search.flight_moves import make_fit, propose_for_flights
from dispatcher.planning.teams.search.handler_moves import propose_for_handlers
from dispatcher.planning.teams.search.state import (
    SEEN,
    Change,
    Tallies,
    TeamProblem,
    TeamSolution,
    settle,
    touch,
    uniform,
)

BURST = 8  # moves about one flight
FLIGHT_SHARE, JOINT_SHARE = 0.5, 0.08  # of the moves; the rest are of handlers alone


@kernel
def try_moves(
    problem: TeamProblem,
    solution: TeamSolution,
    tallies: Tallies,
    change: Change,
    foci: Ints,
    temperature: float,
) -> float:
    """Tries a burst of moves about each of these flights. Returns the change in the solution's cost.

    Below zero, the temperature asks to book the whole solution first. Both are one flat kernel, since each
    entry point and each level of calls is compiled anew in full.
    """
    gained = _book_all(problem, solution, tallies, change) if temperature < 0 else 0.0
    for move in range(BURST * len(foci)):
        flight, kind = foci[move // BURST], uniform(change)
        change.counts[0] = change.counts[1] = 0
        if kind < FLIGHT_SHARE:
            propose_for_flights(problem, solution, tallies, change, flight)
        needs_handlers = kind < JOINT_SHARE or change.counts[0] == 0
        if needs_handlers and not propose_for_handlers(problem, solution, tallies, change, flight):
            continue
        allowance, is_kept = -temperature * math.log(1 - uniform(change)), False
        for is_undoing in range(2):  # one call for both, since each call is compiled in full
            extra, is_worth_judging = _make(problem, solution, tallies, change, is_undoing)
            if is_undoing or not is_worth_judging:
                continue
            extra = _with_carousels(problem, solution, tallies, extra, allowance)
            is_kept = extra <= allowance
            if is_kept:
                gained += extra
                break
        settle(tallies, is_kept)
    return gained + _take_stock(problem, solution, tallies)


@inner_kernel
def _take_stock(problem: TeamProblem, solution: TeamSolution, tallies: Tallies) -> float:
    """Notes who is where, and works out every carousel anew. Returns the change in their costs."""
    for handler in range(len(solution.posts)):
        for period in range(solution.posts.shape[1]):
            seen = tallies.seen[solution.posts[handler, period], period]
            seen[seen[SEEN] % SEEN], seen[SEEN] = handler, seen[SEEN] + 1
    for flight in range(len(tallies.belt_cost)):
        tallies.belt_cost[flight] = 0
    for carousel in range(len(tallies.cost)):
        touch(tallies, carousel)
    extra = _with_carousels(problem, solution, tallies, 0.0, math.inf)
    settle(tallies, extra < math.inf)
    return extra


@inner_kernel
def _book_all(problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change) -> float:
    """Books the solution into empty tallies, and returns the costs that are not the carousels'."""
    handlers, room, row, cost = problem.handlers, len(tallies.cost), change.posts[0], 0.0
    for flight in range(len(solution.assignments)):
        play_storage(problem, solution, tallies, flight)
        cost += book_flight(problem, solution, tallies, flight, Int(1))
    for handler in range(len(solution.posts)):
        posts = solution.posts[handler]
        for period in range(len(row)):
            row[period], posts[period] = posts[period], room
        cost += handlers.move_cost[handlers.origin[handler], room] + handlers.break_cost[handler, -1]
        cost += swap_posts(problem, posts, row, tallies, handler)[0]
    return cost


@inner_kernel
def _with_carousels(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, extra: float, allowance: float
) -> float:
    """Adds the change in the touched carousels' costs. None is negative, so it stops above the allowance."""
    for entry in range(tallies.touched[-1]):
        extra -= tallies.cost[tallies.touched[entry]]
    for entry in range(tallies.touched[-1] - 1, -1, -1):  # the last to be touched is likeliest to get dearer
        if extra <= allowance:
            carousel = tallies.touched[entry]
            tallies.new_cost[carousel] = carousel_cost(
                problem, solution, tallies, carousel, allowance - extra
            )
            extra += tallies.new_cost[carousel]
    return extra


@inner_kernel
def _make(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change, is_undoing: int
) -> tuple[float, bool]:
    """Swaps the change with the solution. Returns the change in own costs, and if it is legal and new."""
    extra, lacking, is_legal, is_new = 0.0, 0, True, change.counts[1] > 0
    for sign in range(-1, 2, 2):  # all are taken out before any is put back
        for entry in range(change.counts[0]):
            flight = change.flights[entry]
            if sign > 0:
                own, other = solution.assignments[flight], change.assignments[entry]
                for field in range(3):
                    own[field], other[field] = other[field], own[field]
                tallies.version[flight] ^= 1
                if not is_undoing:
                    is_legal &= make_fit(problem, solution, tallies, flight)
                    play_storage(problem, solution, tallies, flight)
                for field in range(3):
                    is_new |= own[field] != other[field]
            extra += book_flight(problem, solution, tallies, flight, sign)
    for entry in range(change.counts[1]):
        handler = change.handlers[entry]
        cost, more = swap_posts(problem, solution.posts[handler], change.posts[entry], tallies, handler)
        extra, lacking = extra + cost, lacking + more
    return extra, is_legal & is_new & (lacking <= 0)
