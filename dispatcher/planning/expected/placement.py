"""Puts the master's profiles on carousels, then fits each to the neighbours that it got.

It starts from the floors, which fit, and every step keeps the limits. So the result is legal whatever
the master chose: a profile that fits nowhere gives way to the best one that does.
"""

from collections.abc import Sequence

import numpy as np

from airport.clock import MINUTE
from airport.flights import FlightKey
from dispatcher.arrays import Bags, Flags, Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.expected import exchange
from dispatcher.planning.expected.exchange import ANYWHERE, BARRED, NOWHERE, Layout, Shapes
from dispatcher.planning.expected.pricing import QUICK, cheapest, evaluate
from dispatcher.planning.expected.pricing_input import PricingInput, Profiles
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.plan import FlightPlan, Profile
from dispatcher.planning.reserve import closing_stays, staying

ENDLESS_BELT = 1e6
WORTH_A_REFIT = 0.05
PASSES = 2
RESTARTS = 2
OTHER_CAROUSELS = 2
DISTANT = 25 * MINUTE  # a flight that opens later than this, and is well placed, is left to a later refit
BADLY_OFF = 0.2  # bags that a flight pays for its place


class Placement:
    """Finds the chosen profiles their carousels. `preference` is what each flight pays for each."""

    def __init__(
        self, problem: Problem, chosen: Sequence[Profile], preference: Floats, prices: Floats
    ) -> None:
        self._problem, self._chosen, self._preference = problem, chosen, preference
        everyone = np.arange(len(problem.flights))
        # The soft limits keep the master's prices, or a refit would take what the master kept spare.
        self._inputs = problem.inputs(everyone)
        self._inputs.storage_price[:] += problem.limits.storage_prices(prices)
        for_handler, for_opening = problem.limits.reserve_prices(everyone, prices)
        self._inputs.handler_price[:] += for_handler
        self._inputs.opening_price[:] += for_opening
        self._is_open = np.array([flight.loading is not None for flight in problem.flights])
        needs = np.array([flight.positions for flight in problem.flights])
        self._needs = needs * ~self._is_open * problem.snapshot.limits_positions
        self._layout, self._release = self._floors()

    def arrange(self, budget: Budget) -> None:
        """Places the profiles, and then improves them for as long as the budget lasts."""
        free, burden = self._problem.free, np.zeros(len(self._chosen))
        waiting = self._place(np.empty(0, np.int64), burden)
        distant = DISTANT // self._problem.snapshot.airport.loading.period
        if any(self._needs.any() or (self._chosen[index].opening or 0) <= distant for index in waiting):
            burden = self._place_again(waiting, burden)
        shapes = self._layout.shapes
        can_wait = (distant < shapes.opening) & (shapes.opening < shapes.close) & (burden <= BADLY_OFF)
        restless = free[~can_wait[free]]
        for _ in range(PASSES):
            if len(restless) and budget.seconds_left > 0:
                restless = self._refit(restless, burden, budget)
                exchange.improve(self._layout, burden)
                restless = np.union1d(restless, free[burden[free] > BADLY_OFF])

    def plans(self) -> dict[FlightKey, FlightPlan]:
        """Returns each flight's plan as it stands."""
        profiles = Profiles(self._layout.shapes.handlers, self._release)
        return {
            flight.key: floor
            if fixed
            else FlightPlan(None if carousel == NOWHERE else carousel, profiles.one(index, flight.close))
            for index, ((flight, floor, fixed), carousel) in enumerate(
                zip(self._problem.commitments, self._layout.carousel.tolist(), strict=True)
            )
        }

    def _floors(self) -> tuple[Layout, Ints]:
        """Returns the layout in which each flight has its floor, and each one's release."""
        problem, snapshot, weights = self._problem, self._problem.snapshot, self._problem.weights
        floors = [commitment.floor for commitment in problem.commitments]
        profiles = Profiles.of([floor.profile for floor in floors], snapshot.horizon)
        shapes = self._shapes(np.arange(len(floors)), profiles)
        carousel = np.array([NOWHERE if floor.carousel is None else floor.carousel for floor in floors])
        stations, positions = snapshot.stations.copy(), problem.limits.free_positions.copy()
        room = np.empty((*stations.shape, shapes.load.shape[2]), np.float32)
        room[:] = problem.belts[:, None, None] - weights.jam_margin
        for index in np.flatnonzero(carousel != NOWHERE).tolist():
            stations[carousel[index]] -= shapes.handlers[index]
            room[carousel[index]] -= shapes.load[index]
            if self._needs[index]:
                positions[carousel[index], shapes.opening[index] : shapes.close[index]] -= self._needs[index]
        lingering, kept_positions = self._kept_by_slips()
        layout = Layout(
            shapes=shapes,
            carousel=carousel,
            preference=self._preference,
            staff=snapshot.staff - shapes.handlers.sum(axis=0),
            storage=problem.limits.storage - shapes.stored.sum(axis=0),
            stations=stations,
            positions=positions,
            lingering=lingering,
            kept_positions=kept_positions,
            room=room,
            penalties=problem.tasks.penalties,
            overflow=float(weights.overflowing_bag),
            crowding=float(weights.crowding),
            blocking=float(weights.blocking),
        )
        return layout, profiles.release

    def _kept_by_slips(self) -> tuple[Floats, Floats]:
        """Returns the stations and positions that flights are expected to keep past their close."""
        problem, snapshot = self._problem, self._problem.snapshot
        stations, positions = np.zeros((2, *snapshot.stations.shape))
        for closing, stays in zip(snapshot.closing, closing_stays(snapshot), strict=True):
            stations[closing.carousel] += closing.handlers * stays
            positions[closing.carousel] += closing.positions * stays
        homes = self._homes(np.arange(len(self._chosen)))
        last = np.array([profile.handlers[-1] for profile in self._chosen]) * (homes != NOWHERE)
        np.add.at(stations, homes, last[:, None] * problem.limits.exposure.staying)
        for flight, home in zip(problem.flights, homes, strict=True) if snapshot.limits_positions else ():
            if home != NOWHERE:
                positions[home] += flight.positions * staying(flight, snapshot.horizon, handlers=False)
        return stations, positions

    def _homes(self, indices: Ints) -> Ints:
        """Returns the carousel that each of the flights has, or was promised."""
        is_free = self._preference[indices] == 0
        return np.where(is_free.sum(axis=1) == 1, is_free.argmax(axis=1), NOWHERE)

    def _place(self, first: Ints, burden: Floats) -> Ints:
        """Offers the chosen profiles, and returns the flights that found no place.

        Open flights come first, since they can't go elsewhere, and then those of `first`.
        """
        chosen, horizon = self._chosen, self._problem.snapshot.horizon
        others = set(self._problem.free.tolist()).difference(first.tolist())
        order = sorted(others, key=lambda index: (-self._needs[index], chosen[index].opening or 0, index))
        waiting = np.array([*first, *order], np.int64)
        waiting = waiting[np.argsort(~self._is_open[waiting], kind="stable")]
        # First where each was promised, then anywhere, and once more after others have moved.
        for anywhere in (False, True, True):
            wanted = np.full(len(waiting), ANYWHERE) if anywhere else self._homes(waiting)
            wanted[np.isin(waiting, first)] = ANYWHERE
            if len(waiting):
                profiles = Profiles.of([chosen[index] for index in waiting], horizon)
                waiting = waiting[~self._offer(waiting, profiles, wanted, must_gain=False)]
            if anywhere:
                exchange.improve(self._layout, burden)
        return waiting

    def _place_again(self, waiting: Ints, burden: Floats) -> Floats:
        """Starts over with the flights that found no place in front, and keeps the best layout."""
        tried, first = [(self._layout, self._release, burden)], np.empty(0, np.int64)
        while len(late := np.setdiff1d(waiting, first)) and len(tried) <= RESTARTS:
            first = np.concatenate([first, late])
            first = first[np.argsort(-self._needs[first], kind="stable")]
            (self._layout, self._release), burden = self._floors(), np.zeros_like(burden)
            waiting = self._place(first, burden)
            tried.append((self._layout, self._release, burden))
        self._layout, self._release, burden = min(
            tried, key=lambda one: one[0].shapes.cost.sum() + one[2].sum()
        )
        return burden

    def _refit(self, flights: Ints, burden: Floats, budget: Budget) -> Ints:
        """Prices flights again, against the handlers and the belt that the others really leave them.

        All are priced at once, and then served in order of their gains. Returns those that wanted a change.
        """
        layout, shapes = self._layout, self._layout.shapes
        indices, carousels = self._candidates(flights, burden)
        held, is_home = shapes.handlers[indices], layout.carousel[indices] == carousels
        stations = layout.stations[carousels] + held * is_home[:, None]
        room = layout.room[carousels] + shapes.load[indices] * is_home[:, None, None]
        if self._needs.any():
            taken = (np.arange(held.shape[1]) >= shapes.opening[indices, None]) & is_home[:, None]
            stations *= taken | (layout.positions[carousels] >= self._needs[indices, None])
        inputs = self._terms(indices, room)
        inputs = inputs._replace(most=np.minimum(inputs.most, np.minimum(layout.staff + held, stations)))
        cutoffs = (
            shapes.cost[indices] + burden[indices] - layout.preference[indices, carousels] - WORTH_A_REFIT
        )
        best = cheapest(self._problem.tasks, inputs, cutoffs, QUICK, budget)
        order = np.argsort(best.costs - cutoffs, kind="stable")[: best.found.sum()]
        profiles = Profiles(best.profiles.handlers[order], best.profiles.release[order])
        self._offer(indices[order], profiles, np.full(len(order), ANYWHERE), must_gain=True)
        return np.unique(indices[order])

    def _candidates(self, flights: Ints, burden: Floats) -> tuple[Ints, Ints]:
        """Returns each flight's own carousel and, if it is badly off, the emptiest before its close."""
        layout, shapes = self._layout, self._layout.shapes
        spare = (10 * layout.stations.clip(max=2) + layout.room.mean(axis=2)).cumsum(axis=1)
        block = self._problem.snapshot.airport.loading.block
        homes, last, preference = (
            layout.carousel[flights],
            shapes.close[flights] - 1,
            layout.preference[flights],
        )
        score = (spare[:, last] - spare[:, np.maximum(0, last - block - 2)]).T - 100 * preference
        score -= 1e6 * (layout.positions[:, np.maximum(0, last - block)] < self._needs[flights]).T
        others = np.argsort(-score, axis=1, kind="stable")[:, :OTHER_CAROUSELS]
        is_badly_off = (homes == NOWHERE) | (burden[flights] > BADLY_OFF)
        others[~is_badly_off[:, None] | (others == homes[:, None])] = NOWHERE
        carousels = np.column_stack([homes, others])
        allowed = (carousels != NOWHERE) & (np.take_along_axis(preference, carousels, axis=1) < BARRED)
        return flights.repeat(allowed.sum(axis=1)), carousels[allowed]

    def _offer(self, indices: Ints, profiles: Profiles, carousels: Ints, must_gain: bool) -> Flags:
        taken = np.zeros(len(indices), np.bool_)
        exchange.offer(self._layout, self._shapes(indices, profiles), carousels, must_gain, taken)
        for index, release in zip(indices[taken], profiles.release[taken], strict=True):
            self._release[index] = release
        return taken

    def _shapes(self, indices: Ints, profiles: Profiles) -> Shapes:
        endless = np.full((len(indices), *self._problem.room.shape[1:]), ENDLESS_BELT, np.float32)
        result = evaluate(self._problem.tasks, self._terms(indices, endless), profiles)
        close, working = self._problem.closes[indices], profiles.handlers > 0
        opening = np.where(working.any(axis=1), working.argmax(axis=1), close) * ~self._is_open[indices]
        return Shapes(
            indices,
            opening,
            close,
            self._needs[indices],
            self._problem.stakes(indices, opening),
            result.costs,
            profiles.handlers,
            result.stored,
            result.load,
        )

    def _terms(self, indices: Ints, room: Bags) -> PricingInput:
        _, most, handler, opening, _, storage = self._inputs
        return PricingInput(indices, most[indices], handler[indices], opening[indices], room, storage)
