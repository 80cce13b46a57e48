"""Books flights and handlers into the tallies, and works out what a carousel costs on all paths."""

import numpy as np

from dispatcher.arrays import Ints
from dispatcher.fluid import step
from dispatcher.kernels import inner_kernel
from dispatcher.planning.teams.search.blocking import blocking_share
from dispatcher.planning.teams.search.lanes import load, positive, spread, store, total
from dispatcher.planning.teams.search.state import (
    CAROUSEL,
    OPENING,
    RELEASE,
    Tallies,
    TeamProblem,
    TeamSolution,
    touch,
)
from dispatcher.planning.teams.tables import TICKS

# The cost of a jam sets in so many bags below the belt's capacity, and is complete so many bags later.
JAM_MARGIN, JAM_RAMP = 6.0, 10.0
BURST = 0.15  # of a period's inflow, by which its peak is taken to lie above its end
LAST_SHARE = 0.5  # a bag is at risk if the team would leave it with only so much of the flight's last period


@inner_kernel
def play_storage(problem: TeamProblem, solution: TeamSolution, tallies: Tallies, flight: int) -> None:
    """Works out the flight's present version: what storage holds and passes on, and its own costs."""
    flights, own, version = problem.flights, solution.assignments[flight], tallies.version[flight]
    carousel, opening, release, close = own[CAROUSEL], own[OPENING], own[RELEASE], flights.close[flight]
    periods, shares, is_tight = len(tallies.stored), load(flights.shares, 0), len(problem.hall.storage) > 0
    for period in range(opening if is_tight else 0):
        gathered = load(flights.gathered, flight * (periods + 1) + period + 1)
        tallies.own_stock[version, period] = total(gathered * shares)
    stored, cost = load(flights.gathered, flight * (periods + 1) + opening), spread(0)
    for period in range(opening, close):
        arrived = load(flights.arrivals, flight * periods + period) * flights.direct[flight, period - opening]
        supply = flights.supply[flight, period - release] if period >= release else np.float32(0)
        stored, inflow, _ = step(stored, spread(0), arrived, 1, supply, 0)
        store(tallies.inflow, version * periods + period, inflow)
        cost = cost + stored * flights.stored_cost[flight, period]
        if is_tight:
            tallies.own_stock[version, period] = total(stored * shares)
    tallies.own_cost[version] = flights.closed_cost[flight, opening] + total(cost * shares)
    if opening < close:
        restaging = flights.restaging[flight, carousel] * flights.staged[flight, opening]
        tallies.own_cost[version] += flights.preference[flight, carousel] + restaging


@inner_kernel
def book_flight(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, flight: int, sign: int
) -> float:
    """Adds the flight to the tallies, or takes it out. Returns the change in the costs that are its own."""
    flights, own, version = problem.flights, solution.assignments[flight], tallies.version[flight]
    carousel, opening, close = own[CAROUSEL], own[OPENING], flights.close[flight]
    cost = sign * tallies.own_cost[version]
    for period in range(min(close, len(problem.hall.storage))):
        before, room = tallies.stored[period], problem.hall.storage[period]
        tallies.stored[period] += sign * tallies.own_stock[version, period]
        cost += problem.hall.overflow * (max(tallies.stored[period], room) - max(before, room))
    if opening == close:
        return float(cost)
    taken, positions = tallies.taken[carousel, opening:close], sign * flights.positions[flight]
    for period in range(len(taken)):
        taken[period] += positions
    members, count = tallies.members, tallies.member_count[carousel]
    if sign > 0:
        while count and members[carousel, count - 1] > flight:
            members[carousel, count] = members[carousel, count - 1]
            count -= 1
        members[carousel, count] = flight
    else:
        for rank in range(count - 1):
            if members[carousel, rank] >= flight:
                members[carousel, rank] = members[carousel, rank + 1]
    tallies.member_count[carousel] += sign
    touch(tallies, carousel)
    return float(cost)


@inner_kernel
def swap_posts(
    problem: TeamProblem, posts: Ints, row: Ints, tallies: Tallies, handler: int
) -> tuple[float, int]:
    """Swaps the handler's posts with the row. Returns the change in their costs, and in stations lacking."""
    handlers, room, skill = problem.handlers, len(tallies.cost), problem.handlers.skill[handler]
    was = now = handlers.origin[handler]
    breaks, cost, lacking, old_walk, new_walk = handlers.break_cost[handler], 0.0, 0, 0, 0
    for period in range(len(row)):
        old, new = posts[period], row[period]
        if old != was:
            old_walk += handlers.walks[was, old]
            cost -= handlers.move_cost[was, old] + (old > room) * (breaks[period] - breaks[-1])
        if new != now:
            new_walk += handlers.walks[now, new]
            cost += handlers.move_cost[now, new] + (new > room) * (breaks[period] - breaks[-1])
        if old != new or old_walk != new_walk:
            posts[period], row[period] = new, old
            for place, walk, sign in (new, new_walk, 1), (old, old_walk, -1):
                if place < room:
                    before, stations = tallies.present[place, period], problem.hall.stations[place]
                    lacking += max(before + sign, stations) - max(before, stations)
                    tallies.present[place, period] += sign
                    tallies.staffed[place, skill] += sign
                    if problem.hall.in_service[place, period]:
                        tallies.working[place, skill, period] += sign * max(0, TICKS - walk)
                    else:  # so that nobody waits at a carousel that stands still
                        cost += sign * handlers.move_cost[place, place]
                    cost += sign * (handlers.period_cost[period] + handlers.strain_cost[handler])
                    touch(tallies, place)
        was, now, old_walk, new_walk = old, new, max(0, old_walk - TICKS), max(0, new_walk - TICKS)
    return cost, lacking


@inner_kernel
def carousel_cost(
    problem: TeamProblem, solution: TeamSolution, tallies: Tallies, carousel: int, limit: float
) -> float:
    """Returns the mean cost of the carousel's belt, jams and blocked openings, or a part above the limit."""
    flights, hall, members = problem.flights, problem.hall, tallies.members[carousel]
    count, periods = tallies.member_count[carousel], len(tallies.stored)
    if count == 0:
        return 0.0
    last, cost = flights.close[members[count - 1]], 0.0
    for skill in range(tallies.staffed.shape[1]):
        for period in range(last if tallies.staffed[carousel, skill] else 0):
            time = np.float32(tallies.working[carousel, skill, period]) * np.float32(1 / TICKS)
            store(tallies.spare, skill * periods + period, time)
    for period in range(last):
        store(tallies.level, period, 0)
    for rank in range(count):  # each flight gets what those that close earlier have left of the team
        flight = members[rank]
        opening = solution.assignments[flight, OPENING]
        own = _serve(problem, tallies, carousel, flight, opening)
        if not flights.is_open[flight]:
            own += flights.at_stake[flight, opening] * _blocked(problem, tallies, carousel, rank, opening)
        tallies.belt_cost[flight], cost = own, cost + own
        if cost > limit:
            return cost
    belt, jams = np.float32(hall.belts[carousel]), spread(0)
    onset = np.float32(max(hall.belts[carousel] - JAM_MARGIN, hall.belts[carousel] / 2))
    for period in range(last):
        level = load(tallies.level, period)
        jam = np.minimum(positive(level - onset) * (1 / JAM_RAMP), 1)
        jams = jams + (jam * hall.jam[period] + positive(level - belt) * hall.queued_bag)
    return float(cost + total(jams * load(flights.shares, 0)))


@inner_kernel
def _blocked(problem: TeamProblem, tallies: Tallies, carousel: int, rank: int, opening: int) -> float:
    """Returns the chance that flights which overstay keep the carousel's flight of this rank from opening."""
    flights, hall = problem.flights, problem.hall
    spare = max(0, hall.positions[carousel] - tallies.taken[carousel, opening])
    clear = hall.clear[carousel, opening, min(spare, hall.clear.shape[2] - 1)]
    for earlier in range(rank):
        other = tallies.members[carousel, earlier]
        clear *= 1 - flights.overstay[other, opening] * blocking_share(flights.positions[other], spare)
    return float(1 - clear)


@inner_kernel
def _serve(problem: TeamProblem, tallies: Tallies, carousel: int, flight: int, opening: int) -> float:
    """Returns the cost of the flight's belt, and takes its time from all who may load it in proportion."""
    flights, periods, rows = problem.flights, len(tallies.stored), 0
    tallies.able[0] = tallies.staffed.shape[1] * periods
    for skill in range(flights.able[flight, 0], flights.able[flight, 1]):
        if tallies.staffed[carousel, skill]:
            tallies.able[rows], rows = skill * periods, rows + 1
    first, per_bag = tallies.able[0], np.float32(1 / flights.rate[flight])
    on_belt, inflows = load(flights.on_belt, flight), tallies.version[flight] * periods
    pace, belt_cost = flights.pace[flight], flights.belt_cost[flight, opening : flights.close[flight]]
    cost = due = capacity = spread(0)
    for age in range(len(belt_cost)):
        period = opening + age
        time, inflow = load(tallies.spare, first + period), load(tallies.inflow, inflows + period)
        for row in range(1, rows):
            time = time + load(tallies.spare, tallies.able[row] + period)
        due, capacity = on_belt + inflow, time * pace[age]
        on_belt = step(spread(0), on_belt, inflow, 1, 0, capacity)[1]
        rest = positive(time - np.minimum(due, capacity) * per_bag)
        if rows < 2:
            store(tallies.spare, first + period, rest)
        else:
            for row in range(rows):
                at = tallies.able[row] + period
                store(tallies.spare, at, load(tallies.spare, at) * (rest / np.maximum(time, 1e-6)))
        store(tallies.level, period, load(tallies.level, period) + on_belt + inflow * BURST)
        cost = cost + on_belt * belt_cost[age]
    cost = cost + (positive(due - capacity * LAST_SHARE) - on_belt) * problem.hall.bag_at_risk
    return float(total(cost * load(flights.shares, 0)))
