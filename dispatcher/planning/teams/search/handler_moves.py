"""Proposes changes to people: a stay elsewhere, an earlier or later move, a swap, or a moved break."""

from dispatcher.arrays import Ints
from dispatcher.kernels import Int, inner_kernel
from dispatcher.planning.teams.search.state import (
    CAROUSEL,
    MOST_HANDLERS,
    OPENING,
    RELEASE,
    Change,
    Tallies,
    TeamProblem,
    TeamSolution,
    below,
    nudge,
    seen_at,
    someone,
    uniform,
)
from dispatcher.planning.teams.tables import FREE, HandlerTables


@inner_kernel
def propose_for_handlers(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change, flight: int
) -> bool:
    """Writes a random change of a few handlers, and says whether it keeps their own rules."""
    if len(solution.posts) == 0:
        return False
    if change.counts[0]:
        _follow_flight(problem, solution, tallies, change)
    else:
        _rearrange(problem, solution, tallies, change, flight)
    differs = False
    for entry in range(change.counts[1]):
        handler, row = change.handlers[entry], change.posts[entry]
        if not _make_legal(problem.handlers, handler, row, len(problem.hall.belts)):
            return False
        for period in range(len(row)):
            differs |= row[period] != solution.posts[handler, period]
    return differs


@inner_kernel
def _follow_flight(problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change) -> None:
    """Sends handlers along with the change's flight, best from the carousel that it leaves."""
    handlers, flight, goal = problem.handlers, change.flights[0], change.assignments[0, CAROUSEL]
    home, close = solution.assignments[flight, CAROUSEL], problem.flights.close[flight]
    since, able = min(max(0, change.assignments[0, RELEASE]), close - 1), problem.flights.able[flight]
    for _ in range(1 + int(uniform(change) ** 2 * MOST_HANDLERS)):
        until = close if uniform(change) < 0.6 else since + handlers.stay + below(change, close - since)
        period = since + below(change, close - since)
        handler = seen_at(tallies, change, home, period)
        if home == goal or not able[0] <= handlers.skill[handler] < able[1] or uniform(change) < 0.3:
            handler = someone(problem, tallies, change, goal, period, able)
        is_new = handler != change.handlers[0] or change.counts[1] < 1
        is_new &= handler != change.handlers[1] or change.counts[1] < 2
        if handler >= 0 and is_new:
            _paint(handlers, handler, change.posts[_list(solution, change, handler)], since, until, goal)


@inner_kernel
def _rearrange(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, change: Change, flight: int
) -> None:
    """Changes the posts of somebody near the flight while it is open, or of anybody at any time."""
    handlers, posts, own = problem.handlers, solution.posts, solution.assignments[flight]
    periods, room, close = posts.shape[1], len(problem.hall.belts), problem.flights.close[flight]
    kind, goal = uniform(change), own[CAROUSEL]
    length = handlers.stay + int(uniform(change) ** 3 * periods)
    if kind < 0.15 or uniform(change) < 0.5:
        since = max(0, close - 1 - int(uniform(change) ** 2 * (close - own[OPENING] + handlers.stay)))
        handler = someone(problem, tallies, change, goal, since, problem.flights.able[flight])
    else:
        since, handler = int(uniform(change) ** 2 * periods), below(change, len(posts))
    if handler < 0:
        return
    row, place = change.posts[_list(solution, change, handler)], posts[handler, since]

    if kind < 0.4:  # a stay at the flight's carousel, or elsewhere
        if kind >= 0.15:
            near = handlers.neighbours[place, below(change, handlers.neighbours.shape[1])]
            goal = room if uniform(change) < 0.2 else near
        if uniform(change) < 0.3:  # for the rest of this stay
            length = _end_of_stay(row, since) - since
        _paint(handlers, handler, row, since, since + length, goal)
    elif kind < 0.7:  # an earlier or later move
        edge, shift = _end_of_stay(row, since), nudge(change, 4)
        if uniform(change) < 0.15:  # the first stay goes on, or there is none
            _paint(handlers, handler, row, Int(0), abs(shift), min(handlers.origin[handler], room))
        elif edge < periods:
            goal = min(row[edge] if shift < 0 else place, room)
            _paint(handlers, handler, row, min(edge, edge + shift), max(edge, edge + shift), goal)
    elif kind < 0.9 or not handlers.break_length[handler]:  # a swap with a colleague
        other = someone(problem, tallies, change, place, since, handlers.peers[handler])
        if other < 0 or other == handler:
            return
        if uniform(change) < 0.7:
            since = _end_of_stay(row, since) % periods
        other_row = change.posts[_list(solution, change, other)]
        for period in range(since, periods if uniform(change) < 0.6 else min(periods, since + length)):
            if handlers.on_duty[handler, period] and handlers.on_duty[other, period]:
                row[period], other_row[period] = other_row[period], row[period]
    else:
        _move_break(handlers, handler, row, change, room)


@inner_kernel
def _list(solution: TeamSolution, change: Change, handler: int) -> int:
    """Adds the handler to the change, with their present posts, and returns their entry."""
    entry = change.counts[1]
    change.handlers[entry], change.counts[1] = handler, entry + 1
    for period in range(change.posts.shape[1]):
        change.posts[entry, period] = solution.posts[handler, period]
    return int(entry)


@inner_kernel
def _end_of_stay(row: Ints, since: int) -> int:
    """Returns the first later period in which the row has another place."""
    until = since + 1
    while until < len(row) and row[until] == row[since]:
        until += 1
    return until


@inner_kernel
def _paint(handlers: HandlerTables, handler: int, row: Ints, since: int, until: int, goal: int) -> None:
    """Sends the handler to the goal in those of the periods that are neither fixed nor a break."""
    on_break = len(handlers.walks) - 1
    for period in range(max(0, since), min(until, len(row))):
        if handlers.fixed[handler, period] == FREE and row[period] != on_break:
            row[period] = goal


@inner_kernel
def _move_break(handlers: HandlerTables, handler: int, row: Ints, change: Change, room: int) -> None:
    """Gives the break another start. The stay before the old one, or that after it, takes up its time."""
    periods, old = len(row), 0
    while old < periods and row[old] <= room:
        old += 1
    until = _end_of_stay(row, old) if old < periods else periods
    before = row[old - 1] if old else min(handlers.origin[handler], room)
    filler = row[until] if until < periods and uniform(change) < 0.5 else before
    for period in range(old, until):
        row[period] = filler
    first, last = min(handlers.break_earliest[handler], periods), min(handlers.break_latest[handler], periods)
    start = old + nudge(change, 4) if uniform(change) < 0.5 else first + below(change, last - first + 1)
    _paint(handlers, handler, row, start, start + handlers.break_length[handler], room + 1)


@inner_kernel
def _make_legal(handlers: HandlerTables, handler: int, row: Ints, room: int) -> bool:
    """Lets a neighbouring stay absorb each that is too short, and says whether the row keeps the rules."""
    periods, latest, since, rested = len(row), handlers.break_latest[handler], 0, False
    while since < periods:
        until, place = _end_of_stay(row, since), row[since]
        before = row[since - 1] if since else handlers.origin[handler]
        is_new, least = place != before, min(since + handlers.stay, handlers.end[handler])
        if place < room and is_new and until < min(least, periods):
            place = before if before < room else row[until] if row[until] < room else room
            for period in range(since, until):
                row[period] = place
            until, is_new = _end_of_stay(row, since), place != before
            if place < room and is_new and until < min(least, periods):
                return False
        if place < room and not rested and max(until, least * is_new) > latest:
            return False
        if place > room and until > handlers.resting[handler]:
            length, is_cut = (
                handlers.break_length[handler],
                until == periods or not handlers.on_duty[handler, until],
            )
            if rested or not handlers.break_earliest[handler] <= since <= latest:
                return False
            if until - since > length or (until - since < length and not is_cut):
                return False
            rested = True
        since = until
    for period in range(periods):
        if FREE != handlers.fixed[handler, period] != row[period]:
            return False
    return bool(rested or latest >= periods)
