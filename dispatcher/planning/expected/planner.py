"""Takes the steps of a replan by flight: recall the last plan, relax, dive, place."""

from contextlib import closing
from functools import partial

from dispatcher.planning.budget import Budget
from dispatcher.planning.colgen.diving import Dive
from dispatcher.planning.expected.memory import Memory, old_choices, old_places, promising
from dispatcher.planning.expected.placement import Placement
from dispatcher.planning.expected.pricing import NARROW, QUICK
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.expected.repacking import compile_kernel
from dispatcher.planning.objective import Objective
from dispatcher.planning.plan import Plan
from dispatcher.planning.promises import promises_of
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver

# The relaxation counts as solved this close to its bound: as a share, in bags, or in bags a job.
GAP, GAP_IN_BAGS, GAP_PER_JOB = 0.02, 0.75, 0.035
RELAXING, DIVING, REFITTING = 0.5, 0.5, 0.5  # each step's share of the budget that is left


class Expected:
    """Minimises the bags that are expected to be left. It is the default planner."""

    name = "expected"
    needs_notice = True

    def __init__(self, solver: Solver, objective: Objective | None = None) -> None:
        self._solver, self._objective = solver, objective or Objective()

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns a legal plan, with a bound on how much better any could be."""
        if not snapshot.flights:
            return Plan(snapshot.start, {}, self.name, cost=0.0, bound=0.0)
        if previous is None:
            compile_kernel()
        problem = Problem(snapshot, self._objective)
        problem.expect_neighbours(old_places(previous, problem))
        with closing(problem.master(self._solver, old_choices(previous, problem))) as master:
            close_enough = partial(_close_enough, len(problem.flights))
            relaxation, bound, converged = problem.relax(
                master, budget.part(RELAXING), close_enough, (NARROW, QUICK)
            )
            diving = budget.part(DIVING)
            pricer = partial(problem.price, widest=NARROW, budget=diving)
            taken = Dive(master, pricer, lambda profile: profile.handlers[0]).columns(relaxation, diving)

        chosen, prices = [master.columns[index].choice for index in taken], relaxation.resource_prices
        placement = Placement(problem, chosen, promises_of(previous, problem.flights, snapshot), prices)
        placement.arrange(budget.part(REFITTING))
        pinned = frozenset(flight.key for flight in problem.flights if flight.is_pinned)
        return Plan(
            snapshot.start,
            placement.plans(),
            self.name,
            cost=problem.cost_of(placement.profiles),
            bound=max(0.0, bound),
            staff_prices=problem.limits.rows.staff_prices(prices, snapshot.horizon),
            cut_short=not converged,
            solves=master.solves,
            warm_start=Memory(promising(master, relaxation, problem), pinned),
        )


def _close_enough(jobs: int, objective: float, bound: float) -> bool:
    """Says whether more pricing could gain too little."""
    return objective - bound <= max(GAP_IN_BAGS, GAP_PER_JOB * jobs, GAP * objective)
