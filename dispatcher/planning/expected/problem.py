"""States a snapshot for column generation: a column is one job's profile, on no carousel yet."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dispatcher.arrays import Floats
from dispatcher.planning.budget import Budget
from dispatcher.planning.colgen.loop import Generated, Priced, generate_columns
from dispatcher.planning.colgen.master import Column, Master, Relaxation
from dispatcher.planning.commitments import commitments
from dispatcher.planning.expected.exposure import from_then_on
from dispatcher.planning.expected.limits import Limits
from dispatcher.planning.expected.pricing import EXACT, QUICK, cheapest, evaluate
from dispatcher.planning.expected.pricing_input import JAM_MARGIN, PricingInput, Profiles, tasks_of
from dispatcher.planning.objective import Objective
from dispatcher.planning.plan import FlightPlan, Profile
from dispatcher.planning.reserve import fresh_slips, share_at_stake
from dispatcher.planning.rows import EXPOSED, HANDLERS, LEFT, OPEN, STORED
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.solvers.program import SolverError

WORTHWHILE = 1e-3  # bags: a column that gains less is not looked for
REFUSED_FIRST = 0.6  # the chance that a slip takes its handlers from a given opening at its last chance
SMALL_JOB = 0.5  # of what one handler loads in a block
BELT_SHARE = 0.9  # of a belt, that a job may count on before it is placed
# How far the last plan's neighbours replace that share. If they did so wholly, two jobs that jam one belt
# would both make way, and both come back.
TRUST = 0.6


class Problem:
    """Holds the jobs with their commitments, the master's rows, and the pricing that joins them."""

    def __init__(self, snapshot: Snapshot, objective: Objective) -> None:
        self.snapshot, self.objective = snapshot, objective
        self.commitments = commitments(snapshot)
        self.flights = [commitment.flight for commitment in self.commitments]
        self.closes = np.array([flight.close for flight in self.flights])
        self.free = np.flatnonzero([not commitment.fixed for commitment in self.commitments])
        self.limits = Limits(snapshot, self.commitments, objective)
        self.tasks = tasks_of(self.flights, snapshot, objective)
        self._last_priced: Relaxation | None = None
        self._bounds = np.full(len(self.flights), -np.inf)  # on each job's cheapest column, at those prices
        belts = [carousel.belt for carousel in snapshot.airport.carousels]
        rooms = {
            pool: BELT_SHARE * sum(belts[carousel] for carousel in pool) / max(1, len(pool)) - JAM_MARGIN
            for pool in {flight.carousels for flight in self.flights}
        }
        shape, minutes = self.limits.most.shape, snapshot.airport.loading.period_minutes
        room = np.empty((*shape, len(self.flights[0].stored)), np.float32)
        room[:] = np.array([rooms[flight.carousels] for flight in self.flights])[:, None, None]
        self.unpriced = PricingInput(
            np.arange(len(self.flights)),
            self.limits.most,
            np.full(shape, float(objective.handler_minute * minutes)),
            self._costs_of_opening(),
            np.full(shape, float(objective.stored_bag_minute * minutes)),
            np.zeros(len(self.flights)),
            room,
        )

    def expect_neighbours(self, placed: Sequence[tuple[int, FlightPlan]]) -> None:
        """Moves the room that these jobs count on towards what they leave each other in these places."""
        if not placed:
            return
        indices, carousels = np.array([(index, plan.carousel) for index, plan in placed]).T.copy()
        profiles = Profiles.of([plan.profile for _, plan in placed], self.snapshot.horizon)
        own = evaluate(self.tasks, self.unpriced.of(indices), profiles).load
        belts = np.array([carousel.belt for carousel in self.snapshot.airport.carousels], np.float32)
        loads = np.zeros((len(belts), *own.shape[1:]), np.float32)
        for carousel, load in zip(carousels, own, strict=True):
            loads[carousel] += load
        others = loads[carousels] - own
        room = self.unpriced.room
        room[indices] += TRUST * (belts[carousels, None, None] - JAM_MARGIN - others - room[indices])

    def priced(self, prices: Floats) -> PricingInput:
        """Returns every job's terms for pricing: the objective's own weights, and the rows' prices on top."""
        limits, own, charges = self.limits, self.unpriced, self.limits.rows.charges(prices)
        handler, opening = own.handler_price + charges[:, HANDLERS], own.opening_price
        if self.snapshot.limits_positions:
            opening = opening + from_then_on(charges[:, OPEN] * limits.is_within)
        if charges[:, EXPOSED].any():
            handler += limits.exposure.handler_prices(charges[:, EXPOSED])
            opening = opening + limits.exposure.opening_prices(charges[:, EXPOSED])
        storage = own.storage_price + charges[:, STORED]
        return own._replace(
            handler_price=handler,
            opening_price=opening,
            storage_price=storage,
            left_price=charges[:, LEFT, 0].copy(),
        )

    def columns(
        self, choices: Sequence[tuple[int, Profile]], are_legal: int = 0, stacked: Profiles | None = None
    ) -> list[Column[Profile]]:
        """Returns the columns of these jobs and profiles that the rules allow. The first `are_legal` are."""
        indices = np.array([index for index, _ in choices], np.int64)
        stacked = stacked or Profiles.of([profile for _, profile in choices], self.snapshot.horizon)
        result = evaluate(self.tasks, self.unpriced.of(indices), stacked)
        usage = self.limits.rows.usage(indices, self.limits.amounts(indices, stacked.handlers, result))
        result.legal[:are_legal] = True
        return [
            Column(index, profile, cost, rows, taken)
            for (index, profile), cost, (rows, taken), legal in zip(
                choices, result.costs.tolist(), usage, result.legal.tolist(), strict=True
            )
            if legal
        ]

    def master(self, solver: Solver, known: Sequence[tuple[int, Profile]] = ()) -> Master[Profile]:
        """Returns a master with each job's floor, so that it has a solution, and the `known` profiles."""
        master = Master[Profile](
            solver, len(self.flights), self.limits.rows.limits, self.limits.rows.penalties
        )
        floors = [(index, one.floor.profile) for index, one in enumerate(self.commitments)]
        master.add(self.columns(list(dict.fromkeys([*floors, *known])), are_legal=len(floors)))
        return master

    def relax(
        self,
        master: Master[Profile],
        budget: Budget,
        close_enough: Callable[[float, float], bool],
        widths: Sequence[int] = (QUICK, EXACT),
    ) -> Generated:
        """Solves the master's relaxation by column generation, with so many labels a period in turn."""
        pricers = [partial(self.price, widest=width, budget=budget) for width in widths]
        generated = generate_columns(master, pricers, budget, close_enough)
        if generated is None:
            raise SolverError("the master has no solution, although the floors are one")
        return generated

    def price(self, relaxation: Relaxation, widest: int, budget: Budget) -> Priced[Profile]:
        """Returns each job's column of the lowest reduced cost, if that is negative.

        At the same prices again, it passes over the jobs that are proven to have none.
        """
        if relaxation is not self._last_priced:
            self._last_priced, self._bounds[:] = relaxation, -np.inf
        paid = relaxation.flight_prices
        jobs = self.free[(self._bounds < paid - WORTHWHILE)[self.free]]
        inputs = self.priced(relaxation.resource_prices).of(jobs)
        best = cheapest(self.tasks, inputs, paid[jobs] - WORTHWHILE, widest, budget)
        self._bounds[jobs] = best.bounds
        found, indices = best.profiles.among(best.found), jobs[best.found]
        choices = list(zip(indices.tolist(), found.each(self.closes[indices]), strict=True))
        return Priced(
            self.columns(choices, len(choices), found), float((self._bounds - paid)[self.free].sum())
        )

    def cost_of(self, profiles: Profiles) -> float:
        """Returns the master's objective for one profile per job."""
        result = evaluate(self.tasks, self.unpriced, profiles)
        amounts = self.limits.amounts(self.unpriced.flight, profiles.handlers, result)
        return float(result.costs.sum()) + self.limits.rows.penalty(amounts)

    def stakes(self) -> Floats:
        """Returns what a refused opening would cost, as [job, period], with one more period for never."""
        periods, block = np.arange(self.snapshot.horizon + 1), self.snapshot.airport.loading.block
        losses = [0 if job.loading else job.expected_bags for job in self.flights] + self.tasks.unopened
        to_close = self.closes[:, None] - periods
        stakes: Floats = losses[:, None] * share_at_stake(to_close - block) * (to_close > 0)
        return stakes

    def _costs_of_opening(self) -> Floats:
        """Returns [job, period]: the risk of the last legal opening, or the cost of ending a pause."""
        costs, objective = np.zeros(self.limits.most.shape), self.objective
        slips, block = REFUSED_FIRST * fresh_slips(self.snapshot), self.snapshot.airport.loading.block
        for index, (job, unopened) in enumerate(zip(self.flights, self.tasks.unopened.tolist(), strict=True)):
            if job.loading:
                costs[index] = objective.move
            elif len(chances := self.snapshot.openings(job)) > 1:
                # A slip takes a handler from some job in any case, and it should be a small one.
                bags, small = job.expected_bags, SMALL_JOB * block * job.rate
                by_a_slip = objective.refusal * slips[chances[-1]] * max(0, bags - small)
                costs[index, chances[-1]] = objective.opening_risk * (bags + unopened) + by_a_slip
        return costs
