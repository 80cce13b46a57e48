"""Takes the steps of a replan: recall the last plan, relax, dive, place."""

from collections import Counter
from functools import partial

from dispatcher.planning.budget import Budget
from dispatcher.planning.colgen.diving import Dive
from dispatcher.planning.colgen.master import Master
from dispatcher.planning.expected.memory import (
    Memory,
    last_layout,
    old_choices,
    preferences,
    promising,
    recall,
)
from dispatcher.planning.expected.placement import Placement
from dispatcher.planning.expected.pricing import QUICK
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.expected.slack import SolvedMaster, relax_as_staff_allows
from dispatcher.planning.expected.weights import Weights
from dispatcher.planning.plan import Plan, Profile
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver

GAP, GAP_IN_BAGS = 0.01, 0.75  # the relaxation counts as solved this close to its bound
RELAXING, DIVING, REFITTING = 0.5, 0.5, 0.5  # each step's share of the budget that is left


class Expected:
    """Minimises the bags that are expected to be left. It is the default planner."""

    name = "expected"
    needs_notice = True

    def __init__(self, solver: Solver, weights: Weights | None = None) -> None:
        self._solver, self._weights = solver, weights or Weights()

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns a legal plan, with a bound on how much better any could be."""
        if not snapshot.flights:
            return Plan(snapshot.start, {}, self.name, cost=0.0, bound=0.0)
        problem = Problem(snapshot, self._weights.for_surprise(snapshot.surprise))
        memory = recall(previous, problem)
        problem.expect_neighbours(last_layout(memory, problem))
        masters: list[Master[Profile]] = []
        try:
            relax = partial(self._relax, memory=memory, budget=budget, masters=masters)
            relaxed, staffing = relax_as_staff_allows(problem, relax, memory.staffing)
            problem, master, (relaxation, bound, converged) = relaxed
            diving = budget.part(DIVING)
            pricer = partial(problem.price, widest=QUICK, budget=diving)
            taken = Dive(master, pricer, lambda profile: profile.handlers[0]).columns(relaxation, diving)
        finally:
            for each in masters:
                each.close()

        chosen, prices = [master.columns[index].choice for index in taken], relaxation.resource_prices
        placement = Placement(problem, chosen, preferences(memory, problem, chosen), prices)
        placement.arrange(budget.part(REFITTING))
        flights = placement.plans()
        pinned = frozenset(flight.key for flight in problem.flights if flight.is_pinned)
        return Plan(
            snapshot.start,
            flights,
            self.name,
            cost=problem.cost_of([own.profile for own in flights.values()]),
            bound=max(0.0, bound),
            staff_prices=tuple(problem.limits.staff_prices(prices).tolist()),
            cut_short=not converged,
            solves=sum((each.solves for each in masters), Counter[str]()),
            warm_start=Memory(promising(master, relaxation, problem), memory.promises, pinned, staffing),
        )

    def _relax(
        self, problem: Problem, memory: Memory, budget: Budget, masters: list[Master[Profile]]
    ) -> SolvedMaster:
        """Solves a new master, and adds it to `masters`. It starts from the columns of the last."""
        known = (
            [column[:2] for column in masters[-1].columns] if masters else list(old_choices(memory, problem))
        )
        masters.append(master := problem.master(self._solver))
        master.add(problem.columns(known))
        return SolvedMaster(problem, master, problem.relax(master, budget.part(RELAXING), _close_enough))


def _close_enough(objective: float, bound: float) -> bool:
    return objective - bound <= max(GAP_IN_BAGS, GAP * objective)
