"""Raises flights one at a time, before any linear program is built.

A flight takes its cheapest option even if that overdraws the hall. Those in its way are then priced
again in turn, while whatever stays overdrawn grows dearer, until all fit or the attempt is undone.
Routers of circuits know this as negotiated congestion.
"""

import heapq
import math
from collections.abc import Mapping, Sequence

import numpy as np

from dispatcher.arrays import Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.lexicographic.constraints import NOWHERE
from dispatcher.planning.lexicographic.incumbent import Incumbent
from dispatcher.planning.lexicographic.labels import Effort
from dispatcher.planning.lexicographic.pricing import PricedOption, ResourcePrices, cheapest
from dispatcher.planning.lexicographic.problem import Reservation
from dispatcher.planning.lexicographic.scenarios import Rank
from dispatcher.planning.lexicographic.usage import BELT, PER_CAROUSEL, STAFF, STATIONS, STORAGE, TOLERANCE
from dispatcher.planning.plan import STAGING

# Costs are in handler periods.
EFFORT = Effort(labels=1500, carousels=2, haste=0.02, change=0.5, move=3.0)
HANDLER_PENALTY, BAG_PENALTY, GROWTH = 2.0, 0.5, 1.5
MOVES = 20  # of other flights, for one that is raised
FAILURES = 3  # in a stage, after which flights are raised only into what is free
SWAPS = 3  # rivals tried for a flight that fell short
TOP_UP = 0.01  # of the certain bags, at a time


class EjectionSearch:
    """Improves the incumbent in place, flight by flight."""

    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self._incumbent, self._tasks, self._budget = incumbent, incumbent.problem.tasks, budget
        self._random = np.random.default_rng(0)
        self._price, self._first_penalty = np.zeros((2, *incumbent.free.shape))
        self._first_penalty[:] = HANDLER_PENALTY
        self._first_penalty[STORAGE] = self._first_penalty[BELT::PER_CAROUSEL] = BAG_PENALTY
        self._penalty = self._first_penalty.copy()
        self._held = np.array([task.held for task in self._tasks])
        self._freedoms = [task.constraints for task in self._tasks]
        self._movable = np.array([not task.commitment.fixed for task in self._tasks])

    def raise_all(self, targets: Mapping[int, Rank]) -> list[int]:
        """Raises the flights, and returns those that fell short but might not in some other plan."""
        self._set_prices()
        short: list[int] = []
        order = list(targets)
        if self._incumbent.problem.snapshot.limits_positions:  # large flights first, while there is room
            order.sort(key=lambda flight: -self._tasks[flight].commitment.flight.positions)
        for flight in order:
            rank = targets[flight]
            if self._budget.seconds_left <= 0:
                short.append(flight)
                continue
            undo = self._begin()
            if self._movable[flight]:
                if (found := self._move(flight, rank, undo)).bound == math.inf:
                    continue
                placed = found.option is not None
            elif booking := self._tasks[flight].book(rank, self._tasks[flight].floor):
                undo, placed = self._incumbent.replace({flight: booking}), True
            else:
                continue
            if not (placed and self._make_room(flight, MOVES if len(short) < FAILURES else 0, undo)):
                self._incumbent.replace(undo)
                if not self._insert(flight, rank):
                    short.append(flight)
        return short

    def break_ties(self, ranks: Sequence[Rank], targets: Mapping[int, Rank]) -> None:
        """Raises the flight with more bags, where only one of two can leave its rank."""
        incumbent, tasks = self._incumbent, self._tasks
        short = [
            f for f, target in targets.items() if incumbent.bookings[f].rank != target and self._movable[f]
        ]
        for flight in sorted(short, key=lambda flight: -tasks[flight].bags):
            smaller = {
                f
                for f in targets
                if tasks[f].bags < tasks[flight].bags and incumbent.bookings[f].rank != ranks[f]
            }
            for _ in range(SWAPS):
                if not smaller or self._budget.seconds_left <= 0:
                    break
                if self._swap(flight, targets[flight], smaller, ranks):
                    break

    def _swap(self, flight: int, target: Rank, rivals: set[int], ranks: Sequence[Rank]) -> bool:
        """Tries to raise the flight in place of a rival, who is struck off, and says whether all fit."""
        incumbent, undo = self._incumbent, self._begin()
        self._move(flight, target, undo)
        if not incumbent.fits and (in_the_way := rivals.intersection(self._in_the_way().tolist())):
            rival = min(sorted(in_the_way), key=lambda rival: self._tasks[rival].bags)
            rivals.remove(rival)
            self._move(rival, ranks[rival], undo)
            self._make_room(flight, MOVES, undo)
        if not (settled := incumbent.fits):
            incumbent.replace(undo)
        return settled

    def top_up(self) -> None:
        """Flights that fell short of their certain bags get what is still free, the worst off first."""
        bookings = self._incumbent.bookings
        waiting = [
            (booking.rank, flight) for flight, booking in enumerate(bookings) if booking.rank.loaded < 1
        ]
        heapq.heapify(waiting)
        while waiting and self._budget.seconds_left > 0:
            rank, flight = heapq.heappop(waiting)
            rank = rank._replace(loaded=min(1.0, rank.loaded + TOP_UP))
            as_it_is = self._tasks[flight].book(rank, bookings[flight].option)
            if (self._incumbent.offer(flight, as_it_is) or self._insert(flight, rank)) and rank.loaded < 1:
                heapq.heappush(waiting, (rank, flight))

    def go_home(self) -> None:
        """Flights that open soon go back to where their containers are staged, if no rank suffers."""
        incumbent, soon = self._incumbent, STAGING // self._incumbent.problem.snapshot.airport.loading.period
        for flight, home in incumbent.homes.items():
            rank, (carousel, profile), _ = incumbent.bookings[flight]
            if profile.opening is None or profile.opening > soon or self._budget.seconds_left <= 0:
                continue
            self._freedoms[flight] = self._freedoms[flight]._replace(carousels=np.array([home]))
            undo = self._begin()
            if carousel != home and not (
                self._move(flight, rank, undo).option and self._make_room(flight, MOVES, undo)
            ):
                incumbent.replace(undo)
                self._freedoms[flight] = self._tasks[flight].constraints

    def _begin(self) -> dict[int, Reservation]:
        """Starts an attempt. Each flight that it moves is noted here with its old booking."""
        self._penalty[:] = self._first_penalty
        return {}

    def _set_prices(self) -> None:
        """Busy periods and busy carousels cost more, which spreads the flights."""
        limits = self._incumbent.problem.limits
        busy = 1 - self._incumbent.free / np.maximum(limits, 1)
        self._price[STAFF] = 0.5 + busy[STAFF] ** 4
        self._price[STATIONS::PER_CAROUSEL] = 0.1 * busy[STATIONS::PER_CAROUSEL]
        self._price[BELT::PER_CAROUSEL] = 0.02 * busy[BELT::PER_CAROUSEL]
        np.maximum(self._price, 0, out=self._price)

    def _make_room(self, raised: int, moves: int, undo: dict[int, Reservation]) -> bool:
        """Moves flights out of the way at growing penalties, and says whether all fit in the end."""
        incumbent = self._incumbent
        turns = np.zeros(len(self._tasks))
        turns[raised] = 1
        for _ in range(moves):
            if incumbent.fits or self._budget.seconds_left <= 0:
                break
            self._penalty[incumbent.free < -TOLERANCE] *= GROWTH
            if not len(flights := self._in_the_way()):
                break
            flight = int(flights[(turns[flights] + self._random.random(len(flights))).argmin()])
            turns[flight] += 1
            self._move(flight, incumbent.bookings[flight].rank, undo)
        return incumbent.fits

    def _in_the_way(self) -> Ints:
        """Returns the flights that could give way at one overdrawn resource and period, drawn at random."""
        incumbent = self._incumbent
        cells = np.argwhere(incumbent.free < -TOLERANCE)
        resource, period = cells[self._random.integers(len(cells))].tolist()
        carousel, kind = divmod(resource - STATIONS, PER_CAROUSEL)
        kind = resource if carousel < 0 else STATIONS + kind
        takers = (incumbent.usage[:, kind, period] > self._held[:, kind, period]) & self._movable
        return np.flatnonzero(takers if carousel < 0 else takers & (incumbent.carousels == carousel))

    def _move(self, flight: int, rank: Rank, undo: dict[int, Reservation]) -> PricedOption:
        """Gives the flight its cheapest option at this rank, and notes its old one in `undo`."""
        task, old = self._tasks[flight], self._incumbent.lift(flight)
        undo.setdefault(flight, old)
        found = self._cheapest(flight, rank, task.reach)
        self._incumbent.put(flight, task.booked(rank, found.option) if found.option else old)
        return found

    def _insert(self, flight: int, rank: Rank) -> bool:
        """Raises the flight into what is free, at whatever price."""
        if not self._movable[flight]:
            return False
        old = self._incumbent.lift(flight)
        option = self._cheapest(flight, rank, self._incumbent.free).option
        self._incumbent.put(flight, old)
        return option is not None and self._incumbent.offer(flight, self._tasks[flight].book(rank, option))

    def _cheapest(self, flight: int, rank: Rank, limit: Floats) -> PricedOption:
        """Returns the flight's cheapest option within the limit, at the present prices and penalties."""
        scenario = self._tasks[flight].scenarios.at(rank)
        tariff = ResourcePrices(self._price, self._penalty, self._incumbent.free, limit)
        home = self._incumbent.homes.get(flight, NOWHERE)
        return cheapest(scenario, self._freedoms[flight], tariff, math.inf, EFFORT, home)
