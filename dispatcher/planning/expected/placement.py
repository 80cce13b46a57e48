"""Puts the master's profiles on carousels, then fits each to the neighbours that it got.

It starts from the floors, which fit, and every step keeps the limits. So the result is legal whatever
the master chose: a profile that fits nowhere gives way to the best one that does.
"""

from collections.abc import Sequence

import numpy as np

from airport.clock import MINUTE
from airport.flights import FlightKey
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.expected import exchange
from dispatcher.planning.expected.exchange import ANYWHERE, Occupancy, Shapes
from dispatcher.planning.expected.pricing import QUICK, cheapest, evaluate
from dispatcher.planning.expected.pricing_input import JAM_MARGIN, PricingInput, Profiles
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.expected.repacking import Menu, Packing, repack, steady_profiles
from dispatcher.planning.objective import BARRED, staged_share
from dispatcher.planning.plan import FlightPlan, Profile
from dispatcher.planning.promises import NOWHERE, Promises
from dispatcher.planning.reserve import Overstays
from dispatcher.planning.rows import EXPOSED, LEFT, STORED
from dispatcher.planning.work_rules import declared

ENDLESS_BELT = 1e6
WORTH_A_REFIT = 0.05
PASSES = 2
MOST_REPACKED = 60  # flights
GOOD_ENOUGH = 2.0  # bags above what the master promised, at which repacking stops
OTHER_CAROUSELS = 2
DISTANT = 25 * MINUTE  # a flight that opens later than this, and is well placed, is left to a later refit
BADLY_OFF = 0.2  # bags that a flight pays for its place


class Placement:
    """Finds the chosen profiles their carousels."""

    def __init__(
        self, problem: Problem, chosen: Sequence[Profile], promises: Promises, prices: Floats
    ) -> None:
        snapshot, rows, everyone = problem.snapshot, problem.limits.rows, problem.unpriced.flight
        self._problem = problem
        # The soft limits keep the master's prices, or a refit would take what the master kept spare.
        self._inputs = problem.priced(prices * rows.of_measure(STORED, EXPOSED, LEFT))
        self._inputs = self._inputs._replace(room=np.full_like(self._inputs.room, ENDLESS_BELT))
        self._is_open = np.array([flight.loading is not None for flight in problem.flights])
        needs = np.array([flight.positions for flight in problem.flights])
        self._needs = needs * ~self._is_open * snapshot.limits_positions
        self._stakes = problem.objective.refusal * problem.stakes()
        self._chosen = Profiles.of(chosen, snapshot.horizon)
        self._chosen_shapes = self._shapes(everyone, self._chosen)
        staged = staged_share(np.minimum(promises.opening, self._chosen_shapes.opening), snapshot)
        self._carousel_costs = problem.objective.carousel_costs(problem.flights, snapshot)
        restaging = problem.objective.restaging * staged[:, None] * promises.broken(len(snapshot.stations))
        self._preference = self._carousel_costs + restaging
        is_best = self._preference == self._preference.min(axis=1, keepdims=True)
        self._homes = np.where(is_best.sum(axis=1) == 1, is_best.argmax(axis=1), NOWHERE)
        self._layout, self._release = self._floors()

    @property
    def profiles(self) -> Profiles:
        """Returns each flight's profile as it stands."""
        return Profiles(self._layout.shapes.handlers, self._release)

    def arrange(self, budget: Budget) -> None:
        """Places the profiles, and then improves them for as long as the budget lasts."""
        free, place_costs = self._problem.free, np.zeros(len(self._needs))
        distant = DISTANT // self._problem.snapshot.airport.loading.period
        waiting = self._place(place_costs)
        is_pressing = len(waiting) and (
            self._needs.any() or self._chosen_shapes.opening[waiting].min() <= distant
        )
        if is_pressing and budget.seconds_left > 0:
            self._repack(waiting)
            exchange.improve(self._layout, place_costs)
        shapes = self._layout.shapes
        can_wait = (
            (distant < shapes.opening) & (shapes.opening < shapes.close) & ~self._is_badly_off(place_costs)
        )
        unsettled = free[~can_wait[free]]
        for _ in range(PASSES):
            if len(unsettled) and budget.seconds_left > 0:
                unsettled = self._refit(unsettled, place_costs, budget)
                exchange.improve(self._layout, place_costs)
                unsettled = np.union1d(unsettled, free[self._is_badly_off(place_costs)[free]])

    def plans(self) -> dict[FlightKey, FlightPlan]:
        """Returns each flight's plan as it stands."""
        problem, carousels = self._problem, self._layout.carousel.tolist()
        return {
            flight.key: floor
            if fixed or carousel == NOWHERE
            else declared(flight, FlightPlan(carousel, profile), problem.snapshot)
            for (flight, floor, fixed), carousel, profile in zip(
                problem.commitments, carousels, self.profiles.each(problem.closes), strict=True
            )
        }

    def _floors(self) -> tuple[Occupancy, Ints]:
        """Returns the layout in which each flight has its floor, and each one's release."""
        problem, snapshot, hall = self._problem, self._problem.snapshot, self._problem.limits.hall
        floors = [commitment.floor for commitment in problem.commitments]
        profiles = Profiles.of([floor.profile for floor in floors], snapshot.horizon)
        shapes = self._shapes(problem.unpriced.flight, profiles)
        rows = {skill: hall.rows_of(skill) for skill in hall.skills}
        room = np.empty((*hall.stations.shape, shapes.load.shape[2]), np.float32)
        room[:] = np.array([carousel.belt - JAM_MARGIN for carousel in snapshot.airport.carousels])[
            :, None, None
        ]
        layout = Occupancy(
            shapes=shapes,
            carousel=np.array([NOWHERE if floor.carousel is None else floor.carousel for floor in floors]),
            preference=self._preference,
            staff_rows=np.array([(rows[job.skill].start, rows[job.skill].stop) for job in problem.flights]),
            staff=hall.handlers.copy(),
            storage=problem.limits.storage - shapes.stored.sum(axis=0),
            stations=hall.stations.copy(),
            positions=problem.limits.free_positions.copy(),
            room=room,
            overstays=Overstays.of(snapshot),
            constants=problem.tasks.constants,
            overflow=float(
                problem.objective.overflowing_bag_minute * snapshot.airport.loading.period_minutes
            ),
        )
        exchange.put_all(layout)
        return layout, profiles.release

    def _is_badly_off(self, place_costs: Floats) -> Flags:
        """Says of each flight whether jams or a broken promise make its place dear."""
        given = self._carousel_costs[np.arange(len(place_costs)), self._layout.carousel]
        is_badly_off: Flags = place_costs - given > BADLY_OFF
        return is_badly_off

    def _place(self, place_costs: Floats) -> Ints:
        """Offers the chosen profiles, the open flights' first. Returns the flights that found no place."""
        free = self._problem.free
        waiting = free[
            np.lexsort([self._chosen_shapes.opening[free], -self._needs[free], ~self._is_open[free]])
        ]
        # First where each was promised, then anywhere, and once more after others have moved.
        for attempt in range(3):
            if len(waiting):
                shapes = Shapes._make(table[waiting] for table in self._chosen_shapes)
                wanted = np.full(len(waiting), ANYWHERE) if attempt else self._homes[waiting]
                waiting = waiting[
                    ~self._offer(shapes, self._chosen.release[waiting], wanted, must_gain=False)
                ]
            if attempt:
                exchange.improve(self._layout, place_costs)
                if not len(waiting):
                    break
        return waiting

    def _repack(self, waiting: Ints) -> None:
        """Lets the unopened flights that close near those without a place choose their places anew."""
        problem, layout, snapshot = self._problem, self._layout, self._problem.snapshot
        movable = problem.free[
            [
                not (problem.flights[index].loading or problem.flights[index].is_pinned)
                for index in problem.free
            ]
        ]
        distance = abs(problem.closes[movable, None] - problem.closes[waiting]).min(axis=1)
        jobs = np.sort(
            movable[np.argsort(distance - np.isin(movable, waiting), kind="stable")[:MOST_REPACKED]]
        )
        if not len(jobs):
            return
        menus, closes = [], problem.closes[jobs]
        present, chosen = self.profiles.among(jobs).each(closes), self._chosen.among(jobs).each(closes)
        for job, *known in zip((problem.flights[index] for index in jobs), present, chosen, strict=True):
            offered = dict.fromkeys([*known, *steady_profiles(job, snapshot)])
            menus.append([*(one for one in offered if one.opening is not None), Profile.unopened(job.close)])
        starts = np.cumsum([0, *map(len, menus)])
        owners = jobs.repeat(np.diff(starts))
        profiles = Profiles.of([profile for menu in menus for profile in menu], snapshot.horizon)
        inputs = self._inputs._replace(room=problem.unpriced.room)
        shapes = self._shapes(owners, profiles, inputs)
        menu = Menu(
            starts,
            closes,
            self._needs[jobs],
            layout.staff_rows[jobs],
            self._preference[jobs],
            shapes.opening,
            profiles.handlers,
            shapes.cost,
        )
        packing = Packing(
            np.where(layout.carousel[jobs] == NOWHERE, starts[1:] - 1, starts[:-1]),
            layout.carousel[jobs],
            layout.staff.copy(),
            layout.stations.copy(),
            layout.positions.copy(),
        )
        promised = self._shapes(jobs, self._chosen.among(jobs), inputs).cost.sum()
        repack(menu, packing, float(promised) + GOOD_ENOUGH, snapshot.start % 2**31)
        for taken, carousels in (
            (starts[1:] - 1, np.full(len(jobs), NOWHERE)),
            packing[:2],
        ):  # all are lifted first
            self._offer(
                self._shapes(jobs, profiles.among(taken)), profiles.release[taken], carousels, must_gain=False
            )

    def _refit(self, flights: Ints, place_costs: Floats, budget: Budget) -> Ints:
        """Prices flights again, against the handlers and the belt that the others really leave them.

        All are priced at once, and then served in order of their gains. Returns those that wanted a change.
        """
        layout, shapes = self._layout, self._layout.shapes
        indices, carousels = self._candidates(flights, place_costs)
        if not len(indices):
            return indices
        held, is_home = shapes.handlers[indices], layout.carousel[indices] == carousels
        stations = layout.stations[carousels] + held * is_home[:, None]
        room = layout.room[carousels] + shapes.load[indices] * is_home[:, None, None]
        taken = (np.arange(held.shape[1]) >= shapes.opening[indices, None]) & is_home[:, None]
        spare = layout.positions[carousels] - self._needs[indices, None] * ~taken
        stations *= (spare >= 0) | taken | self._is_open[indices, None]
        rows, (first, end) = np.arange(len(layout.staff)), layout.staff_rows[indices].T[:, :, None]
        counts_in = (first <= rows) & (rows < end)  # [request, row of handlers]
        staff = np.where(counts_in[:, :, None], layout.staff, layout.staff.max()).min(axis=1)
        inputs = self._inputs.of(indices)
        crew = np.maximum(
            1, held[np.arange(len(held)), shapes.opening[indices].clip(max=held.shape[1] - 1), None]
        )
        risk = exchange.chance_of_refusal(layout.overstays, carousels, slice(None), stations - crew, spare)
        inputs = inputs._replace(
            most=np.minimum(inputs.most, np.minimum(staff + held, stations)),
            opening_price=inputs.opening_price + risk * self._stakes[indices, :-1],
            room=room,
        )
        cutoffs = (
            shapes.cost[indices]
            + place_costs[indices]
            - layout.preference[indices, carousels]
            - WORTH_A_REFIT
        )
        best = cheapest(self._problem.tasks, inputs, cutoffs, QUICK, budget)
        order = np.argsort(best.costs - cutoffs, kind="stable")[: best.found.sum()]
        if len(order):
            profiles = best.profiles.among(order)
            shapes = self._shapes(indices[order], profiles)
            self._offer(shapes, profiles.release, np.full(len(order), ANYWHERE), must_gain=True)
        return np.unique(indices[order])

    def _candidates(self, flights: Ints, place_costs: Floats) -> tuple[Ints, Ints]:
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
        is_badly_off = (homes == NOWHERE) | self._is_badly_off(place_costs)[flights]
        others[~is_badly_off[:, None] | (others == homes[:, None])] = NOWHERE
        carousels = np.column_stack([homes, others])
        allowed = (carousels != NOWHERE) & (np.take_along_axis(preference, carousels, axis=1) < BARRED)
        return flights.repeat(allowed.sum(axis=1)), carousels[allowed]

    def _offer(self, shapes: Shapes, releases: Ints, carousels: Ints, must_gain: bool) -> Flags:
        """Gives the flights these shapes in turn where they fit, and says which were taken."""
        taken = np.zeros(len(releases), np.bool_)
        exchange.offer(self._layout, shapes, carousels, must_gain, taken)
        for index, release in zip(shapes.flight[taken].tolist(), releases[taken].tolist(), strict=True):
            self._release[index] = release
        return taken

    def _shapes(self, indices: Ints, profiles: Profiles, inputs: PricingInput | None = None) -> Shapes:
        """Returns what these profiles cost, by default on an endless belt, and what they need."""
        result = evaluate(self._problem.tasks, (inputs or self._inputs).of(indices), profiles)
        close, working = self._problem.closes[indices], profiles.handlers > 0
        opening = np.where(working.any(axis=1), working.argmax(axis=1), close) * ~self._is_open[indices]
        return Shapes(
            indices,
            opening,
            close,
            self._needs[indices],
            result.costs,
            self._stakes[indices, opening],
            profiles.handlers,
            result.stored,
            result.load,
        )
