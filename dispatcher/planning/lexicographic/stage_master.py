"""States one stage's master problem (3.3 to 3.9) and its pricing.

A column is a flight's option at a rank. It costs 1 if the flight stays below its target, else nothing.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dispatcher.arrays import Flags, Floats
from dispatcher.planning.budget import Budget
from dispatcher.planning.colgen.loop import Priced
from dispatcher.planning.colgen.master import Column, Master, Relaxation
from dispatcher.planning.lexicographic.branching import FRACTIONAL, Choice, Domain, Fractional
from dispatcher.planning.lexicographic.constraints import Option
from dispatcher.planning.lexicographic.incumbent import Incumbent
from dispatcher.planning.lexicographic.labels import Effort
from dispatcher.planning.lexicographic.pricing import ResourcePrices, cheapest
from dispatcher.planning.lexicographic.problem import LadderProblem
from dispatcher.planning.lexicographic.profiles import minimal_profiles
from dispatcher.planning.lexicographic.scenarios import Rank
from dispatcher.planning.lexicographic.usage import (
    BELT,
    PER_CAROUSEL,
    POSITIONS,
    STAFF,
    STATIONS,
    STORAGE,
    TOLERANCE,
)
from dispatcher.planning.solvers.choice import Solver

NO_ROW = -1
NO_PLAN = 1e4  # the cost of a column without a choice, which keeps every branch's master feasible
THRIFT = 1e-7  # added to the price of a handler, so that of equal columns the minimal is found
WORTHWHILE = 1e-5
GENERATED = 3  # profiles for each flight that is short of its target


class StageMaster:
    """Holds the master of one stage, at one node of the tree at a time."""

    def __init__(self, solver: Solver, incumbent: Incumbent, domains: Sequence[Domain]) -> None:
        """A domain's first rank is the flight's target."""
        self._tasks, self.domains = incumbent.problem.tasks, domains
        self._branched: Mapping[int, Domain] = {}
        can_bind = _can_bind(incumbent.problem, domains)
        self._rows = np.where(can_bind, can_bind.cumsum().reshape(can_bind.shape) - 1, NO_ROW)
        limits = incumbent.problem.limits[can_bind]
        self.master = Master[Choice | None](solver, len(domains), limits, np.full(len(limits), np.inf))
        self.master.add(self.column(f, Choice(b.rank, b.option)) for f, b in enumerate(incumbent.bookings))
        self.master.add(self._first_columns(incumbent))

    def column(self, flight: int, choice: Choice) -> Column[Choice | None]:
        """Returns the master's column for the flight's choice."""
        usage, carousel = self._tasks[flight].booked(*choice).usage, max(0, choice.option.carousel)
        own = (kind + PER_CAROUSEL * carousel for kind in (STATIONS, BELT, POSITIONS))
        rows = self._rows[[STAFF, STORAGE, *own], : usage.shape[1]]
        used = (rows != NO_ROW) & (usage > 0)
        return Column(flight, choice, self._cost(flight, choice.rank), rows[used], usage[used])

    def domain(self, flight: int) -> Domain:
        """Returns what the present node leaves open to the flight."""
        return self._branched.get(flight, self.domains[flight])

    def restrict(self, branched: Mapping[int, Domain]) -> None:
        """Moves to the node at which these flights have narrower domains."""
        self._branched = branched
        self.master.add(
            Column(flight, None, NO_PLAN, np.empty(0, np.int64), np.empty(0)) for flight in branched
        )
        allowed = [
            choice is None or flight not in branched or branched[flight].admits(choice)
            for flight, choice, *_ in self.master.columns
        ]
        self.master.allow(np.array(allowed))

    def mixes(self, weights: Floats) -> dict[int, Fractional]:
        """Returns the columns that each flight has in a relaxation with these weights."""
        taken: dict[int, dict[Choice, float]] = {}
        for index in np.argsort(-weights, kind="stable")[: (weights > FRACTIONAL).sum()].tolist():
            flight, choice, *_ = self.master.columns[index]
            if choice:
                taken.setdefault(flight, {})[choice] = weights[index]
        return {
            flight: Fractional(list(mix), np.array(list(mix.values())) / sum(mix.values()))
            for flight, mix in taken.items()
        }

    def price(self, relaxation: Relaxation, effort: Effort, budget: Budget) -> Priced[Choice | None]:
        """Returns each flight's column of the lowest reduced cost at each rank, if that is negative."""
        price = np.append(relaxation.resource_prices, 0.0)[self._rows]
        price[STAFF] += THRIFT
        nothing = np.zeros_like(price)
        columns, least = [], 0.0
        for flight, task in enumerate(self._tasks):
            if budget.seconds_left <= 0:
                return Priced([], -math.inf)
            if task.commitment.fixed:
                continue  # the master has all its columns
            (ranks, constraints), lowest = self.domain(flight), 0.0
            tariff = ResourcePrices(price, nothing, nothing, task.reach)
            thrift = THRIFT * int(constraints.most.sum())
            for rank in ranks:
                worth = float(relaxation.flight_prices[flight]) - self._cost(flight, rank)
                if worth > WORTHWHILE:
                    found = cheapest(task.scenarios.at(rank), constraints, tariff, worth - WORTHWHILE, effort)
                    lowest = min(lowest, found.bound - thrift - worth)
                    if found.option:
                        columns.append(self.column(flight, Choice(rank, found.option)))
                else:
                    lowest = min(lowest, -worth)
            least += lowest
        return Priced(columns, least)

    def _cost(self, flight: int, rank: Rank) -> float:
        """Returns 1 for a rank below the flight's target, and 0 for the target."""
        return float(rank != self.domains[flight].ranks[0])

    def _first_columns(self, incumbent: Incumbent) -> Iterator[Column[Choice | None]]:
        """Yields the incumbent's options at other ranks, and generated ones for flights that are short."""
        for flight, (task, (ranks, constraints)) in enumerate(zip(self._tasks, self.domains, strict=True)):
            rank, option, _ = incumbent.bookings[flight]
            for other in ranks:
                if other != rank and task.book(other, option):
                    yield self.column(flight, Choice(other, option))
            if rank != ranks[0] and not task.commitment.fixed and len(constraints.carousels):
                stations = incumbent.free[STATIONS::PER_CAROUSEL, : len(constraints.most)].sum(axis=1)
                carousel = int(max(constraints.carousels, key=stations.__getitem__))
                for profile in minimal_profiles(task.scenarios.at(ranks[0]), constraints, GENERATED):
                    yield self.column(flight, Choice(ranks[0], Option(carousel, profile)))


def _can_bind(problem: LadderProblem, domains: Sequence[Domain]) -> Flags:
    """Says for each resource and period whether all flights together could ask for more than there is."""
    demand = np.zeros_like(problem.limits)
    for task, (ranks, constraints) in zip(problem.tasks, domains, strict=True):
        scenario, close = task.scenarios.at(ranks[0]), len(constraints.most)
        bags = scenario.stored + scenario.on_belt + scenario.arrivals.cumsum()
        demand[STORAGE, :close] += scenario.storage_share * bags
        if constraints.limits.is_open or constraints.limits.earliest <= constraints.limits.latest:
            working, places = slice(constraints.limits.earliest, close), PER_CAROUSEL * constraints.carousels
            demand[STAFF, working] += constraints.most[working]
            demand[STATIONS + places, working] += constraints.most[working]
            demand[BELT + places, working] += scenario.belt_share * bags[working]
            demand[POSITIONS + places, working] += scenario.positions
    demand[STATIONS::PER_CAROUSEL] = np.minimum(demand[STATIONS::PER_CAROUSEL], problem.limits[STAFF])
    return demand > problem.limits + TOLERANCE
