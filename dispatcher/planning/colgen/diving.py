"""Goes from the relaxation to one column per flight, by diving: fix what is surest, and solve again.

Only a plan's first step is carried out, so the dive settles each flight's first step, and leaves the rest of
its column to rounding. A branch that costs something is priced again: the master may lack the columns with
which other flights would make way, and would then give one of them up. To dive on to whole columns, or to
solve the integer program, takes longer and leaves no fewer bags.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Generic, NamedTuple

import numpy as np

from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.planning.budget import Budget, OutOfBudget
from dispatcher.planning.colgen.loop import Pricer
from dispatcher.planning.colgen.master import Choice, Master, Relaxation

WHOLE = 1 - 1e-6
DEAR = 1.0  # a branch that adds more to the objective is priced again, and the other one is tried
ROUNDS = 2  # of pricing, in one branch

Rule = Callable[[Ints, Ints], Flags]  # says which columns a branch allows, from their flights and first steps


class DiveNode(NamedTuple):
    """Holds the rules of the branches taken so far, which bind columns found later too, and the solution."""

    rules: tuple[Rule, ...]
    relaxation: Relaxation


class Dive(Generic[Choice]):
    """Rounds a master's relaxation. `first_step` returns the part of a choice that is carried out next."""

    def __init__(
        self, master: Master[Choice], pricer: Pricer[Choice], first_step: Callable[[Choice], int]
    ) -> None:
        self._master, self._pricer, self._first_step = master, pricer, first_step
        self._flights = self._steps = np.empty(0, np.int64)  # by column
        self._note_new_columns()

    def columns(self, relaxation: Relaxation, budget: Budget) -> list[int]:
        """Returns each flight's heaviest column. Their first steps fit, unless the budget has ended."""
        node = DiveNode((), relaxation)
        with suppress(OutOfBudget):
            while deeper := self._step_down(node, budget):
                node = deeper
        order = np.argsort(node.relaxation.weights, kind="stable")
        heaviest = dict(zip(self._flights[order].tolist(), order.tolist(), strict=True))
        return [heaviest[flight] for flight in range(self._master.flights)]

    def _step_down(self, node: DiveNode, budget: Budget) -> DiveNode | None:
        """Returns the first branch that is not dear, or else the cheapest with a solution."""
        solved, enough = [], node.relaxation.objective + DEAR
        for rule in self._branches(node.relaxation.weights):
            if budget.exhausted:
                break
            if relaxation := self._relax((*node.rules, rule), enough, budget):
                solved.append(DiveNode((*node.rules, rule), relaxation))
                if relaxation.objective <= enough:
                    break
        return min(solved, key=lambda one: one.relaxation.objective, default=None)

    def _relax(self, rules: tuple[Rule, ...], enough: float, budget: Budget) -> Relaxation | None:
        """Solves a branch, and prices while its objective is above `enough`."""
        for rounds in range(ROUNDS, -1, -1):
            self._master.allow(np.logical_and.reduce([rule(self._flights, self._steps) for rule in rules]))
            relaxation = self._master.relax(budget)
            if not (rounds and relaxation and relaxation.objective > enough) or budget.exhausted:
                break
            if not self._master.add(self._pricer(relaxation).columns):
                break
            self._note_new_columns()
        return relaxation

    def _branches(self, weights: Floats) -> Iterator[Rule]:
        """Yields the branches with and without the heaviest first step that is not yet whole."""
        shares = np.zeros((self._master.flights, self._steps.max() + 1))
        np.add.at(shares, (self._flights[: len(weights)], self._steps[: len(weights)]), weights)
        if (split := shares * ((shares > 1 - WHOLE) & (shares < WHOLE))).any():
            flight, step = np.unravel_index(split.argmax(), split.shape)
            yield lambda flights, steps: (flights != flight) | (steps == step)
            yield lambda flights, steps: (flights != flight) | (steps != step)

    def _note_new_columns(self) -> None:
        """Notes the flight and the first step of each column that the master has gained."""
        new = self._master.columns[len(self._flights) :]
        self._flights = np.append(self._flights, [column.flight for column in new])
        self._steps = np.append(self._steps, [self._first_step(column.choice) for column in new])
