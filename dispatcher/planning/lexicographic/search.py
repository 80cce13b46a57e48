"""Solves one stage by branch-and-price, steered by limited discrepancy search (sections 3.5.4 and 3.5.5)."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from dispatcher.planning.budget import Budget, OutOfBudget
from dispatcher.planning.colgen.loop import generate_columns
from dispatcher.planning.lexicographic.branching import RULES, Choice, Domain, Fractional
from dispatcher.planning.lexicographic.incumbent import Incumbent
from dispatcher.planning.lexicographic.labels import Effort
from dispatcher.planning.lexicographic.stage_master import StageMaster
from dispatcher.planning.solvers.program import SolverError

EFFORTS = Effort(labels=1500, carousels=2), Effort(labels=100_000, carousels=1000)  # quick, then exact
RELAXATION_SHARE = 0.7  # of the budget, so that an integer solve can follow
NODES_BETWEEN_SOLVES, COLUMNS_BETWEEN_SOLVES = 10, 20
SOLVE_SHARE, SOLVE_NODES = 1 / 3, 1


class Node(NamedTuple):
    """Describes a node of the tree that is still to be solved."""

    branched: Mapping[int, Domain]
    discrepancies: int  # branches on the way here that were not the first choice
    bound: int


class BranchAndPrice:
    """Improves the incumbent in place. Its cost is the number of flights below their target."""

    def __init__(self, stage: StageMaster, incumbent: Incumbent, budget: Budget) -> None:
        self._stage, self._incumbent, self._budget = stage, incumbent, budget
        self._solved_at = (-NODES_BETWEEN_SOLVES, -COLUMNS_BETWEEN_SOLVES)  # nodes and columns
        self.nodes = 0

    @property
    def cost(self) -> int:
        """Returns the number of flights that the incumbent has below their target."""
        bookings = self._incumbent.bookings
        return sum(b.rank != domain.ranks[0] for b, domain in zip(bookings, self._stage.domains, strict=True))

    def run(self) -> bool:
        """Searches the tree, and says whether the incumbent is proven optimal.

        Nodes with fewer discrepancies go first, and the deepest among those. Keeping the open nodes
        gives the order of limited discrepancy search with a rising limit, without solving any twice.
        """
        waiting, unsettled = [Node({}, 0, 0)], []
        with suppress(OutOfBudget):
            while waiting := [node for node in waiting if node.bound < self.cost]:
                if self._budget.exhausted:
                    return False
                node = waiting.pop(min(reversed(range(len(waiting))), key=lambda n: waiting[n].discrepancies))
                bound, children = self._expand(node)
                waiting += reversed(children)
                if not children:
                    unsettled.append(bound)
            return all(bound >= self.cost for bound in unsettled)
        return False

    def _expand(self, node: Node) -> tuple[int, list[Node]]:
        """Solves the node's relaxation, and returns its bound and its children."""
        stage, budget = self._stage, self._budget.part(RELAXATION_SHARE)
        stage.restrict(node.branched)
        pricers = [partial(stage.price, effort=effort, budget=budget) for effort in EFFORTS]
        generated = generate_columns(stage.master, pricers, budget, self._close_enough)
        if generated is None:
            # The branches shut out the columns that left room for some flight without a stand-in.
            stage.restrict({flight: stage.domain(flight) for flight in range(len(stage.domains))})
            generated = generate_columns(stage.master, pricers, budget, self._close_enough)
        if generated is None:
            raise SolverError("the master has no solution, although its stand-in columns are one")
        self.nodes += 1
        bound, mixes = max(node.bound, _whole(generated.bound)), stage.mixes(generated.relaxation.weights)
        if len(mixes) == len(stage.domains):
            self._consider((flight, mix.choices[0]) for flight, mix in mixes.items())
        if bound < self.cost and not self._budget.exhausted:
            self._solve_restricted_master()
        if bound >= self.cost:
            return bound, []
        flight, branches = self._branch(mixes)
        if not branches and not generated.converged:
            return bound, [node._replace(bound=bound)]
        return bound, [
            Node({**node.branched, flight: branch}, node.discrepancies + (index > 0), bound)
            for index, branch in enumerate(branches)
        ]

    def _close_enough(self, objective: float, bound: float) -> bool:
        """Costs are whole numbers, so pricing can stop once it can't change the bound rounded up."""
        return _whole(bound) >= min(self.cost, _whole(objective))

    def _branch(self, mixes: Mapping[int, Fractional]) -> tuple[int, list[Domain]]:
        """Branches by the first rule that applies, on the flight that is nearest to a decision."""
        split = [flight for flight, mix in mixes.items() if len(mix.choices) > 1]
        split.sort(key=lambda flight: -mixes[flight].weights[0])
        for rule in RULES:
            for flight in split:
                if branches := rule(self._stage.domain(flight), mixes[flight]):
                    return flight, branches
        return 0, []

    def _solve_restricted_master(self) -> None:
        """Solves an integer program over all columns of the stage, whichever branch they came from."""
        master, (nodes, columns) = self._stage.master, self._solved_at
        new_nodes, new_columns = self.nodes - nodes, len(master.columns) - columns
        if new_nodes < NODES_BETWEEN_SOLVES or new_columns < COLUMNS_BETWEEN_SOLVES:
            return
        self._solved_at = self.nodes, len(master.columns)
        self._stage.restrict({})
        start = [master.place_of(f, Choice(b.rank, b.option)) for f, b in enumerate(self._incumbent.bookings)]
        known = [index for index in start if index is not None]
        taken = master.solve(known, 0.99, SOLVE_NODES, self._budget.part(SOLVE_SHARE)) or []
        self._consider((c.flight, c.choice) for c in (master.columns[index] for index in taken) if c.choice)

    def _consider(self, choices: Iterable[tuple[int, Choice]]) -> None:
        """Makes these choices the incumbent if they fit and cost less."""
        incumbent, cost = self._incumbent, self.cost
        undo = incumbent.replace({f: incumbent.problem.tasks[f].booked(*choice) for f, choice in choices})
        if not (incumbent.fits and self.cost < cost):
            incumbent.replace(undo)
            return
        for flight, old in undo.items():  # a solver moves flights for no reason, and the hall minds
            new = incumbent.bookings[flight]
            if old.rank == new.rank and old.option != new.option:
                incumbent.offer(flight, old)


def _whole(bound: float) -> int:
    """Rounds a bound up to whole flights."""
    return math.ceil(max(bound, 0.0) - 1e-4)
