"""States a snapshot for column generation: a column is one flight's profile, on no carousel yet."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial

import numpy as np

from dispatcher.arrays import Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.colgen.loop import Generated, Priced, generate_columns
from dispatcher.planning.colgen.master import Column, Master, Relaxation
from dispatcher.planning.commitments import commitments
from dispatcher.planning.expected.limits import Limits
from dispatcher.planning.expected.pricing import EXACT, QUICK, cheapest, evaluate
from dispatcher.planning.expected.pricing_input import Evaluation, PricingInput, Profiles, tasks_of
from dispatcher.planning.expected.weights import Weights
from dispatcher.planning.plan import Profile
from dispatcher.planning.reserve import fresh_slips, share_at_stake
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.solvers.program import SolverError
from dispatcher.planning.work_rules import openings

WORTHWHILE = 1e-3  # bags: a column that gains less is not looked for


class Problem:
    """Holds the flights with their commitments, the master's rows, and the pricing that joins them."""

    def __init__(self, snapshot: Snapshot, weights: Weights) -> None:
        self.snapshot, self.weights = snapshot, weights
        self.commitments = commitments(snapshot)
        self.flights = [commitment.flight for commitment in self.commitments]
        self.closes = np.array([flight.close for flight in self.flights])
        self.free = np.flatnonzero([not commitment.fixed for commitment in self.commitments])
        self.limits = Limits(snapshot, self.commitments, weights)
        self.tasks = tasks_of(self.flights, snapshot.airport, weights)
        self.bags = (self.tasks.stored + self.tasks.arrivals.sum(axis=1)).mean(axis=1, dtype=np.float64)
        self.chances = [  # the periods in which each flight may still open
            range(0) if flight.loading else openings(flight, snapshot.airport.loading)
            for flight in self.flights
        ]
        is_closed = np.array([not flight.loading for flight in self.flights])
        self._is_awaited = self.bags.clip(max=1) * is_closed
        self._at_stake = self.bags * is_closed + weights.unopened_flight * self._is_awaited
        self._opening_costs = self._costs_of_opening(weights.last_moment)
        self.belts = np.array([carousel.belt for carousel in snapshot.airport.carousels], np.float32)
        shares = {
            pool: weights.belt_share * self.belts[list(pool)].sum() / max(1, len(pool)) - weights.jam_margin
            for pool in {flight.carousels for flight in self.flights}
        }
        self.room = np.empty((len(self.flights), snapshot.horizon, len(self.flights[0].stored)), np.float32)
        self.room[:] = np.array([shares[flight.carousels] for flight in self.flights])[:, None, None]

    def with_slack(self) -> "Problem":
        """Returns the problem of a hall with staff to spare, in which a period in hand is worth more.

        So is an opening, or a small flight would be given up for the periods in hand that its block buys.
        """
        problem, worth = copy(self), self.weights.last_moment_with_slack
        more = self.snapshot.airport.loading.block * worth * self._is_awaited
        problem.tasks = self.tasks._replace(unopened=self.tasks.unopened + more)
        problem._opening_costs = self._costs_of_opening(worth)
        return problem

    def expect_neighbours(self, layout: Sequence[tuple[int, int, Profile]]) -> None:
        """Gives the last plan's flights, as (index, carousel, profile), the belt that they can expect.

        The last plan is trusted only in part. If it were wholly, two flights that jammed one belt would
        both make way, and both come back.
        """
        indices, carousels = np.array([entry[:2] for entry in layout], np.int64).reshape(-1, 2).T.copy()
        own = self._evaluate(indices, [profile for _, _, profile in layout])[1].load
        loads = np.zeros((len(self.belts), *own.shape[1:]), np.float32)
        for carousel, load in zip(carousels, own, strict=True):
            loads[carousel] += load
        room = self.belts[carousels, None, None] - self.weights.jam_margin - (loads[carousels] - own)
        self.room[indices] += self.weights.trust_in_last_plan * (room - self.room[indices])

    def inputs(self, indices: Ints, prices: Floats | None = None) -> PricingInput:
        """Returns the terms for pricing: the planner's own weights, and the master's prices on top."""
        most = self.limits.most[indices]
        handler = np.full(most.shape, float(self.weights.handler_period))
        storage = np.full(self.snapshot.horizon, float(self.weights.stored_bag))
        opening = self._opening_costs[indices]
        if prices is not None:
            for_handler, for_opening = self.limits.reserve_prices(indices, prices)
            handler += self.limits.handler_prices(indices, prices) + for_handler
            opening += self.limits.opening_prices(indices, prices) + for_opening
            storage += self.limits.storage_prices(prices)
        return PricingInput(indices, most, handler, opening, self.room[indices], storage)

    def columns(
        self, choices: Sequence[tuple[int, Profile]], are_legal: bool = False
    ) -> list[Column[Profile]]:
        """Returns the columns of these flights and profiles, without those that the rules forbid."""
        indices = np.array([index for index, _ in choices], np.int64)
        profiles, result = self._evaluate(indices, [profile for _, profile in choices])
        usage = self.limits.usage(indices, profiles.handlers, result.stored)
        return [
            Column(index, profile, cost, *used)
            for (index, profile), cost, used, legal in zip(
                choices, result.costs.tolist(), usage, result.legal, strict=True
            )
            if legal or are_legal
        ]

    def master(self, solver: Solver) -> Master[Profile]:
        """Returns a master with each flight's floor, so that it has a solution."""
        master = Master[Profile](solver, len(self.flights), self.limits.limits, self.limits.penalties)
        floors = [(index, one.floor.profile) for index, one in enumerate(self.commitments)]
        master.add(self.columns(floors, are_legal=True))
        return master

    def relax(
        self, master: Master[Profile], budget: Budget, close_enough: Callable[[float, float], bool]
    ) -> Generated:
        """Solves the master's relaxation by column generation."""
        pricers = [partial(self.price, widest=width, budget=budget) for width in (QUICK, EXACT)]
        generated = generate_columns(master, pricers, budget, close_enough)
        if generated is None:
            raise SolverError("the master has no solution, although the floors are one")
        return generated

    def price(self, relaxation: Relaxation, widest: int, budget: Budget) -> Priced[Profile]:
        """Returns each flight's column of the lowest reduced cost, if that is negative."""
        indices = self.free
        paid = relaxation.flight_prices[indices]
        best = cheapest(
            self.tasks, self.inputs(indices, relaxation.resource_prices), paid - WORTHWHILE, widest, budget
        )
        found = [
            (index, best.profiles.one(request, self.flights[index].close))
            for request, index in enumerate(indices.tolist())
            if best.found[request]
        ]
        return Priced(self.columns(found, are_legal=True), float((best.bounds - paid).sum()))

    def cost_of(self, profiles: Sequence[Profile]) -> float:
        """Returns the master's objective for one profile per flight."""
        stacked, result = self._evaluate(np.arange(len(profiles)), profiles)
        return float(result.costs.sum()) + self.limits.penalty(stacked.handlers, result.stored)

    def stakes(self, indices: Ints, opening: Ints) -> Floats:
        """Returns what it costs if these openings are refused: all at the last chance, and less before it."""
        share = share_at_stake(self.closes[indices] - self.snapshot.airport.loading.block - opening)
        stakes: Floats = self.weights.refusal * share * self._at_stake[indices]
        return stakes

    def _costs_of_opening(self, last_moment: float) -> Floats:
        """Returns [flight, period]: the risk of the last legal moment, or the cost of ending a pause."""
        costs, weights = np.zeros((len(self.flights), self.snapshot.horizon)), self.weights
        risk, rules = weights.lost_to_slip * fresh_slips(self.snapshot), self.snapshot.airport.loading
        small = weights.small_flight * rules.block * rules.rate
        for row, flight, chances, own in zip(costs, self.flights, self.chances, self.bags, strict=True):
            if flight.loading:
                row[:] = weights.resuming
            elif len(chances) > 1:
                at_risk = weights.lost_order * own + risk[chances[-1]] * max(0, own - small)
                row[chances[-1]] = at_risk + last_moment * min(own, 1)
        return costs

    def _evaluate(self, indices: Ints, profiles: Sequence[Profile]) -> tuple[Profiles, Evaluation]:
        stacked = Profiles.of(profiles, self.snapshot.horizon)
        return stacked, evaluate(self.tasks, self.inputs(indices), stacked)
