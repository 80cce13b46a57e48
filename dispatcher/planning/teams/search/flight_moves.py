"""Proposes changes to flights: another time, another carousel, or a place that others make room for."""

from dispatcher.kernels import inner_kernel
from dispatcher.planning.objective import BARRED
from dispatcher.planning.teams.search.state import (
    CAROUSEL,
    MOST_FLIGHTS,
    OPENING,
    RELEASE,
    Change,
    Tallies,
    TeamProblem,
    TeamSolution,
    below,
    nudge,
    someone,
    uniform,
)


@inner_kernel
def propose_for_flights(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change, flight: int
) -> None:
    """Writes a random change of the flight or of a neighbour, and of those that are in its way."""
    flights, assignments = problem.flights, solution.assignments
    if uniform(change) < 0.3 or not problem.movable[flight]:
        flight = _neighbour(tallies, change, assignments[flight, CAROUSEL], flight)
        if flight < 0 or not problem.movable[flight]:
            return
    own = assignments[flight]
    home, opening, release = own[CAROUSEL], own[OPENING], own[RELEASE]
    carousel, close, kind = home, flights.close[flight], uniform(change)
    is_placed = opening < close

    if flights.is_open[flight] or (kind < 0.08 and is_placed):
        release = opening if uniform(change) < 0.2 else release + nudge(change, 6)
    elif kind < 0.28 and is_placed:
        shift = nudge(change, 6)
        opening, release = opening + shift, release + shift * (release == opening or uniform(change) < 0.5)
    else:
        if kind >= 0.35:
            carousel = _somewhere(problem, solution, tallies, change, flight)
        timing = uniform(change)
        if timing < 0.15:
            opening, release = problem.advice[flight, 0], problem.advice[flight, 1]
        elif timing < 0.4 or carousel == home or not is_placed:
            opening = release = below(change, close + 1)
    _list(change, flight, carousel, opening, release)

    if flights.is_open[flight]:
        return
    lacking = _lacking_positions(problem, solution, tallies, flight, carousel, opening)
    if uniform(change) > (0.7 if lacking > 0 else 0.2):
        return
    # Those that give way go to the place that is now free, to any other, or wait where they are.
    for _ in range(2 * MOST_FLIGHTS):
        other = _neighbour(tallies, change, carousel, flight)
        if other < 0 or flights.is_open[other] or _is_listed(change, other):
            continue
        if lacking > 0 and (flights.close[other] <= opening or assignments[other, OPENING] >= close):
            continue
        way = uniform(change)
        goal = home if way < 0.5 else carousel
        if way > 0.65:
            goal = _somewhere(problem, solution, tallies, change, other)
        if flights.preference[other, goal] < BARRED:
            _list(change, other, goal, assignments[other, OPENING], assignments[other, RELEASE])
            lacking -= flights.positions[other]
        if lacking <= 0 or change.counts[0] == MOST_FLIGHTS:
            break


@inner_kernel
def _lacking_positions(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, flight: int, carousel: int, opening: int
) -> int:
    """Returns the most positions that the flight would lack there, from this opening on."""
    own, positions, most = solution.assignments[flight], problem.flights.positions[flight], 0
    for period in range(max(0, opening), problem.flights.close[flight]):
        is_there = own[CAROUSEL] == carousel and period >= own[OPENING]
        most = max(most, tallies.taken[carousel, period] + (0 if is_there else positions))
    return int(most - problem.hall.positions[carousel])


@inner_kernel
def make_fit(problem: TeamProblem, solution: TeamSolution, tallies: Tallies, flight: int) -> bool:
    """Puts the opening off until its carousel runs and has room, or for good. Says if that is allowed."""
    flights, assignments = problem.flights, solution.assignments
    carousel, close = assignments[flight, CAROUSEL], flights.close[flight]
    opening = min(max(assignments[flight, OPENING], flights.earliest[flight]), flights.latest[flight])
    if flights.preference[flight, carousel] >= BARRED:
        opening = close
    elif not flights.is_open[flight]:
        room = problem.hall.positions[carousel] - flights.positions[flight]
        for period in range(close - 1, opening - 1, -1):
            if tallies.taken[carousel, period] > room:
                opening = period + 1
                break
        while opening < close and problem.hall.in_service[carousel, opening] == 0:
            opening += 1
    assignments[flight, OPENING] = opening
    assignments[flight, RELEASE] = max(
        opening, min(assignments[flight, RELEASE], flights.last_release[flight])
    )
    return bool(opening <= flights.latest[flight])


@inner_kernel
def _somewhere(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change, flight: int
) -> int:
    """Picks a carousel: where somebody who may load the flight is near its close, a near one, or any."""
    flights, way, place = problem.flights, uniform(change), -1
    home, period = (
        solution.assignments[flight, CAROUSEL],
        max(0, flights.close[flight] - 1 - below(change, 6)),
    )
    if way < 0.35:
        handler = someone(problem, tallies, change, home, period, flights.able[flight])
        if handler >= 0:
            place = solution.posts[handler, period]
    elif way < 0.7:
        place = problem.handlers.neighbours[home, below(change, problem.handlers.neighbours.shape[1])]
    if 0 <= place < len(problem.hall.belts) and flights.preference[flight, place] < BARRED:
        return int(place)
    return int(flights.carousels[flight, below(change, flights.carousels.shape[1])])


@inner_kernel
def _list(change: Change, flight: int, carousel: int, opening: int, release: int) -> None:
    """Adds the flight's new assignment to the change."""
    entry = change.counts[0]
    change.flights[entry], change.counts[0] = flight, entry + 1
    own = change.assignments[entry]
    own[CAROUSEL], own[OPENING], own[RELEASE] = carousel, opening, release


@inner_kernel
def _is_listed(change: Change, flight: int) -> bool:
    """Says whether the change has the flight already."""
    listed = False
    for entry in range(change.counts[0]):
        listed |= change.flights[entry] == flight
    return listed


@inner_kernel
def _neighbour(tallies: Tallies, change: Change, carousel: int, flight: int) -> int:
    """Picks a flight of the carousel that closes near this one, or -1."""
    count, rank = tallies.member_count[carousel], 0
    while rank < count and tallies.members[carousel, rank] < flight:
        rank += 1
    rank += below(change, 8) - 3
    return int(tallies.members[carousel, min(max(rank, 0), count - 1)]) if count else -1
