"""Relaxes a team hall's plan to a linear program, and solves that by column generation.

A job's column is its opening, its release and the mean handler time that it takes in each period. A handler's
column is the start of their break, which takes their time too. The rows are those of `rows.py`: handlers by
company and level, the hall's stations, positions and storage.

Every legal plan is a solution, and costs no less, since pooling drops only walks, stays and jams. So the
value is a bound. The positions' rows are hard: they make small jobs wait where a large one needs room.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.capacities import Capacities
from dispatcher.planning.colgen.loop import Priced, generate_columns
from dispatcher.planning.colgen.master import Column, Master, Relaxation
from dispatcher.planning.commitments import Commitment
from dispatcher.planning.rows import HANDLERS, MEASURES, OPEN, STORED, Rows, free_positions
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.solvers.program import SolverError
from dispatcher.planning.teams.pricing import Prices, Schedules, cheapest_schedules
from dispatcher.planning.teams.tables import FlightTables, HallTables, HandlerTables

GAP, GAP_IN_BAGS = 0.01, 0.5  # the relaxation counts as solved this close to its bound
WORTHWHILE = 2e-3  # bags: a column that gains less is left out
PROHIBITIVE = 1e4
SMOOTHING = 0.7
LEAST_CAP, FIRST_CAP, HIGHEST_CAP = 0.03, 0.15, 3.0  # bags for a bag of work; the second with no prices yet
CAP_GROWTH = 2.5  # times the highest price so far


class ColumnChoice(NamedTuple):
    """Says what a column stands for. A break has only a start."""

    start: int
    release: int = 0
    loading: bytes = b""  # the periods in which bags are loaded


class Relaxed(NamedTuple):
    """Holds what the relaxation tells the search, and the next replan."""

    timings: Ints  # [flight, (opening, release)]: of each flight's heaviest column
    prices: Mapping[Hashable, Floats]  # by family of rows, per period
    staff_prices: tuple[float, ...]
    highest_price: float  # of a bag's work, in the master
    bound: float
    solves: dict[str, int]


class TeamRelaxation:
    """Holds the master's rows and its pricer, for one snapshot. `made` is in the order of the tables."""

    def __init__(
        self,
        snapshot: Snapshot,
        made: Sequence[Commitment],
        flights: FlightTables,
        hall: HallTables,
        handlers: HandlerTables,
    ) -> None:
        self._flights, self._handlers, self._horizon = flights, handlers, snapshot.horizon
        self._rate = float(flights.rate.mean())  # turns the price of a bag's work into that of a handler
        self._grid = grid = np.arange(len(hall.jam))
        self._owed, jobs = np.flatnonzero(handlers.break_length), [one.flight for one in made]
        capacities, stations = Capacities(snapshot), hall.in_service.sum(axis=0)
        hands = handlers.on_duty & (grid >= handlers.resting[:, None])
        able = [[one.skill.covers(needed) for one in snapshot.handlers] for needed in capacities.skills]
        capacities.handlers = np.array(able, np.int64) @ hands
        self._rows = rows = Rows(len(jobs) + len(self._owed), len(grid))
        skills = [job.skill for job in jobs] + [snapshot.handlers[index].skill for index in self._owed]
        rows.add_handlers(skills, capacities)
        rows.add("stations", HANDLERS, np.ones(len(jobs)), stations, hands.sum(axis=0))
        if len(hall.storage):
            rows.add("storage", STORED, 1, hall.storage, penalty=hall.overflow)
        if snapshot.limits_positions:
            free = free_positions(snapshot, made)[:, : len(grid)]
            rows.add_positions(jobs, free, grid < flights.close[:, None])
        self._is_work = rows.of_measure(HANDLERS)
        self._bound, self._best_prices = -np.inf, np.zeros(len(rows.limits))

    def solve(
        self, solver: Solver, budget: Budget, rounds: int, last: Relaxed | None = None, elapsed: int = 0
    ) -> Relaxed:
        """Generates columns for so many rounds, starting from the prices of the `last` replan.

        Without those, the cap on the price of work starts low, and is raised for as long as it is reached.
        """
        rows, solves, highest = self._rows, Counter[str](), last.highest_price if last else 0.0
        guess = rows.carried_on(last.prices if last else {}, elapsed)
        while True:
            cap = (LEAST_CAP if last else FIRST_CAP) + CAP_GROWTH * highest
            timings, highest = self._generate(solver, budget, rounds, guess, cap, solves)
            guess = self._best_prices
            if last or highest < 0.99 * cap or cap > HIGHEST_CAP or budget.exhausted:
                return self._relaxed(timings, highest, solves)

    def at_old_prices(self, last: Relaxed, elapsed: int) -> Relaxed:
        """Prices each job once, at the `last` replan's prices. That needs no master, and gives a bound."""
        prices = self._rows.carried_on(last.prices, elapsed)
        best, *_ = self._cheapest(prices, self._rows.charges(prices))
        return self._relaxed(np.column_stack([best.opening, best.release]), last.highest_price, {})

    def _relaxed(self, timings: Ints, highest: float, solves: dict[str, int]) -> Relaxed:
        """Returns the result at the best prices so far."""
        rows, prices = self._rows, self._best_prices
        staff_prices, bound = rows.staff_prices(prices, self._horizon), max(0.0, self._bound)
        return Relaxed(timings, rows.by_name(prices), staff_prices, min(highest, HIGHEST_CAP), bound, solves)

    def _generate(
        self, solver: Solver, budget: Budget, rounds: int, guess: Floats, cap: float, solves: Counter[str]
    ) -> tuple[Ints, float]:
        """Returns the timings and the highest price of a bag's work.

        Work may be overdrawn at the cap. That steadies its prices, and any prices give a bound.
        """
        count, rate = len(self._flights.close), self._rate
        penalties = np.where(self._is_work, cap * rate, self._rows.penalties)
        master = Master[ColumnChoice](solver, count + len(self._owed), self._rows.limits, penalties)
        with closing(master):
            # At prohibitive prices for positions, no flight opens that need not, which always fits.
            for prices in (np.where(np.isfinite(penalties), guess, PROHIBITIVE), guess):
                master.add(self._columns(prices, prices, np.full(master.flights, np.inf)))
            pricers = [partial(self.price, smoothing=smoothing) for smoothing in (SMOOTHING, 0.0)]
            generated = generate_columns(master, pricers, budget, _close_enough, rounds)
            solves.update(master.solves)
        if generated is None:
            raise SolverError("the master has no solution, although opening nothing is one")
        timings = np.zeros((master.flights, 2), np.int64)
        for index in np.argsort(generated.relaxation.weights, kind="stable").tolist():
            timings[master.columns[index].flight] = master.columns[index].choice[:2]
        return timings[:count], float(generated.relaxation.resource_prices[self._is_work].max()) / rate

    def price(self, relaxation: Relaxation, smoothing: float) -> Priced[ColumnChoice]:
        """Returns the columns of a negative reduced cost that are best between two sets of prices.

        The master's own prices swing from round to round, so they are blended with the best so far.
        """
        own = relaxation.resource_prices
        blend = smoothing * self._best_prices + (1 - smoothing) * own
        columns = self._columns(blend, own, relaxation.flight_prices - WORTHWHILE)
        return Priced(columns, self._bound - relaxation.objective)

    def _cheapest(self, prices: Floats, charges: Floats) -> tuple[Schedules, Ints, Floats, Floats]:
        """Returns the jobs' schedules, the breaks' starts, and all costs and amounts. It notes the bound."""
        flights, count, rate = self._flights, len(self._flights.close), self._flights.rate[:, None]
        loading = (charges[:count, HANDLERS] + self._handlers.period_cost) / rate
        best = cheapest_schedules(
            flights, Prices(loading, charges[:count, STORED].copy(), charges[:count, OPEN].copy())
        )
        amounts = np.zeros((len(charges), MEASURES, len(self._grid)))
        amounts[:count, HANDLERS], amounts[:count, STORED] = best.loaded / rate, best.stored
        amounts[:count, OPEN] = (best.opening[:, None] <= self._grid) & (self._grid < flights.close[:, None])
        starts, break_costs, amounts[count:, HANDLERS] = self._breaks(charges[count:, HANDLERS])
        costs = np.concatenate([best.cost, break_costs])
        if (bound := float(costs.sum() - prices @ self._rows.limits)) > self._bound:  # Lagrange's
            self._bound, self._best_prices = bound, prices
        return best, starts, costs, amounts

    def _columns(self, prices: Floats, master_prices: Floats, cutoffs: Floats) -> list[Column[ColumnChoice]]:
        """Finds the cheapest columns at `prices`, and keeps those below their cutoffs at the master's."""
        count, charges = len(self._flights.close), self._rows.charges(prices)
        best, starts, costs, amounts = self._cheapest(prices, charges)
        own_costs = costs - (amounts * charges).sum(axis=(1, 2))
        kept = np.flatnonzero(
            own_costs + (amounts * self._rows.charges(master_prices)).sum(axis=(1, 2)) < cutoffs
        )
        openings, releases, is_loading = (
            [*best.opening.tolist(), *starts.tolist()],
            best.release.tolist(),
            best.loaded > 0,
        )
        choices = (
            ColumnChoice(openings[index], releases[index], is_loading[index].tobytes())
            if index < count
            else ColumnChoice(openings[index])
            for index in kept.tolist()
        )
        return [
            Column(index, choice, own_costs[index], *usage)
            for index, choice, usage in zip(
                kept.tolist(), choices, self._rows.usage(kept, amounts[kept]), strict=True
            )
        ]

    def _breaks(self, prices: Floats) -> tuple[Ints, Floats, Floats]:
        """Returns each due break's cheapest start, with its cost and the handler time that it takes away."""
        on_duty, lengths, ends, own_costs = self._break_options
        summed = np.zeros(ends.shape)
        (on_duty * prices).cumsum(axis=1, out=summed[:, 1:])
        costs = summed.take(ends) - summed + own_costs
        best = costs.argmin(axis=1)
        since = self._grid - best[:, None]
        return best, costs.min(axis=1), 1.0 * (on_duty & (since >= 0) & (since < lengths))

    @cached_property
    def _break_options(self) -> tuple[Flags, Ints, Ints, Floats]:
        """Returns each due break's duty and length, and by start its end, as a flat index, and its cost."""
        handlers, owed, periods = self._handlers, self._owed, len(self._grid)
        starts, lengths = np.arange(periods + 1), handlers.break_length[owed, None]
        ends = np.minimum(starts + lengths, periods) + len(starts) * np.arange(len(owed))[:, None]
        earliest, latest = np.minimum(handlers.break_earliest, periods), handlers.break_latest
        is_allowed = (earliest[owed, None] <= starts) & (starts <= latest[owed, None])
        return handlers.on_duty[owed], lengths, ends, np.where(is_allowed, handlers.break_cost[owed], np.inf)


def _close_enough(objective: float, bound: float) -> bool:
    """Says whether more pricing could gain too little."""
    return objective - bound <= max(GAP_IN_BAGS, GAP * objective)
