"""Takes a team hall through a replan: recall the last plan, relax, place, anneal, and perhaps restart."""

from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from airport.clock import MINUTE
from airport.flights import FlightKey
from dispatcher.planning.booking import Booking
from dispatcher.planning.budget import Budget, OutOfBudget
from dispatcher.planning.commitments import NO_POSITIONS
from dispatcher.planning.flow import by_close
from dispatcher.planning.objective import IN_TEAMS, Objective
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.promises import promises_of
from dispatcher.planning.repair import repaired
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.teams.relaxation import Relaxed, TeamRelaxation
from dispatcher.planning.teams.rule import TeamMemory, TeamRule, open_by_rule, with_posts
from dispatcher.planning.teams.search.annealing import Annealing
from dispatcher.planning.teams.search.state import TeamProblem, TeamSolution
from dispatcher.planning.teams.staffing import kept_posts
from dispatcher.planning.teams.tables import flight_tables, hall_tables, handler_tables, with_pins

REPRICING = 15 * MINUTE  # the hall's prices change slowly, so the master is solved only so often
RELAXING = 0.5  # of the budget
# The annealing's effort is counted in flights and handlers. From the last plan, it is a share of them, and
# one more for each bag that is at stake, up to so many times them.
LEAST_EFFORT, MOST_EFFORT = 0.25, 5.0
SMALLEST_SIZE, LARGEST_SIZE = 64, 600  # a hall counts as no fewer and no more, so that replans stay quick
# As an overload comes into view, the best plan is too far from the last for moves of a few jobs. So the
# search restarts from the relaxation, this often, while so many bags are at stake for each job and handler.
RESTARTING, TROUBLE = 15 * MINUTE, 1.5
LARGEST_RESTART = 250  # jobs and handlers: a larger hall's relaxation takes seconds to solve from nothing


class TeamEffort(NamedTuple):
    """How hard a replan tries, within its budget."""

    rounds: int = 5  # of column generation
    moves: int = 70  # of the annealing, for each flight and handler
    from_scratch: int = 10  # times the moves, for a search that starts anew


class TeamPlanner:
    """The `expected` planner of a hall with teams."""

    name = "expected"
    needs_notice = True

    def __init__(
        self, solver: Solver, objective: Objective = IN_TEAMS, effort: TeamEffort | None = None
    ) -> None:
        self._solver, self._objective, self._effort = solver, objective, effort or TeamEffort()

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns carousels, openings, releases and everybody's tasks, with a bound on their cost."""
        if not snapshot.flights:
            return replace(TeamRule().plan(snapshot, budget, None), planner=self.name)
        if previous and not (
            previous.flights and 0 <= previous.periods_before(snapshot) < snapshot.task_periods
        ):
            previous = None
        search, relaxed = self._search(snapshot, budget, previous, anew=previous is None)
        is_time = snapshot.start % RESTARTING < snapshot.airport.loading.period
        may_restart = previous and is_time and search.size <= LARGEST_RESTART and not budget.exhausted
        if may_restart and search.stakes().sum() > TROUBLE * search.size:
            with suppress(OutOfBudget):  # the first search's plan is better than a fallback
                restart, relaxed = self._search(snapshot, budget, previous, anew=True)
                search = min(search, restart, key=attrgetter("cost"))
        plan = Plan(
            snapshot.start,
            _flight_plans(search.best, snapshot),
            self.name,
            cost=search.cost,
            bound=relaxed.bound,
            staff_prices=relaxed.staff_prices,
            cut_short=budget.exhausted,
            solves=relaxed.solves,
        )
        return with_posts(plan, snapshot, search.best.posts, relaxed)

    def _search(
        self, snapshot: Snapshot, budget: Budget, previous: Plan | None, anew: bool
    ) -> tuple[Annealing, Relaxed]:
        """Anneals, with as many moves as the hall's size and the bags at stake call for."""
        problem, start, relaxed = self.prepare(snapshot, budget.part(RELAXING), previous, anew)
        search = Annealing(problem, start, snapshot.start)
        at_stake = min(MOST_EFFORT, LEAST_EFFORT + search.stakes().sum() / max(search.size, 1))
        moves = self._effort.moves * min(max(search.size, SMALLEST_SIZE), LARGEST_SIZE)
        search.cool(round(moves * (self._effort.from_scratch if anew else at_stake)), budget)
        return search, relaxed

    def prepare(
        self, snapshot: Snapshot, budget: Budget, previous: Plan | None, anew: bool = False
    ) -> tuple[TeamProblem, TeamSolution, Relaxed]:
        """Returns the search's problem and a legal start for it, with the relaxation that shaped both.

        A start that is made `anew` keeps nothing of the previous plan but its promises of carousels.
        """
        flights, periods = by_close(snapshot.flights), snapshot.task_periods
        promises, previous = promises_of(previous, flights, snapshot), None if anew else previous
        booking = repaired(previous, snapshot) if previous else Booking(snapshot)
        by_key = {commitment.flight.key: commitment for commitment in booking.commitments}
        made, objective = [by_key[flight.key] for flight in flights], self._objective
        tables = flight_tables(made, snapshot, objective, promises)
        hall, handlers = hall_tables(snapshot, objective), handler_tables(snapshot, objective)
        relaxation = TeamRelaxation(snapshot, made, tables, hall, handlers)
        relaxed = self._relax(relaxation, snapshot, budget, previous)
        open_by_rule(
            booking, {f.key: (o, r) for f, (o, r) in zip(flights, relaxed.timings.tolist(), strict=True)}
        )
        posts = kept_posts(previous, booking.plan(self.name), snapshot)
        assignments = np.array(
            [
                (tables.carousels[index, 0], flight.close, flight.close)
                if (own := booking.plans[flight.key]).carousel is None
                else (own.carousel, own.profile.opening, own.profile.release)
                for index, flight in enumerate(flights)
            ]
        ).clip(max=[len(hall.belts), periods, periods])
        has_choice = ~tables.is_open | (tables.last_release > 0)
        problem = TeamProblem(tables, hall, with_pins(handlers, snapshot, posts), relaxed.timings, has_choice)
        return problem, TeamSolution(assignments, posts), relaxed

    def _relax(
        self, relaxation: TeamRelaxation, snapshot: Snapshot, budget: Budget, kept: Plan | None
    ) -> Relaxed:
        """Solves the relaxation from the kept plan's prices, or only applies those while they are fresh."""
        if not (kept and isinstance(kept.warm_start, TeamMemory) and (last := kept.warm_start.relaxed)):
            return relaxation.solve(self._solver, budget, 3 * self._effort.rounds)
        elapsed = kept.periods_before(snapshot)
        if elapsed and kept.start // REPRICING == snapshot.start // REPRICING:
            return relaxation.at_old_prices(last, elapsed)
        return relaxation.solve(self._solver, budget, self._effort.rounds, last, elapsed)


def _flight_plans(solution: TeamSolution, snapshot: Snapshot) -> dict[FlightKey, FlightPlan]:
    """Returns the plans that the solution's assignments stand for, in the snapshot's order."""
    plans = {flight.key: FlightPlan(None, Profile.unopened(flight.close)) for flight in snapshot.flights}
    for flight, (carousel, opening, release) in zip(
        by_close(snapshot.flights), solution.assignments.tolist(), strict=True
    ):
        if opening < min(flight.close, snapshot.task_periods):
            is_stuck = flight.loading and flight.carousels and carousel not in flight.carousels
            profile = Profile.steady(0, opening, flight.close, release)
            plans[flight.key] = FlightPlan(carousel, profile, NO_POSITIONS if is_stuck else "")
    return plans
