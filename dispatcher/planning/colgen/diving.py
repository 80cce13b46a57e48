"""Goes from the relaxation to one column per flight, by diving: fix what is surest, and solve again.

Only a plan's first step is carried out, so the dive settles each flight's first step before all else. A
branch that costs something is priced again: the master may lack the columns with which other flights would
make way, and would then give one of them up. The rest of each column is rounded among those at hand, so that
the plan fits later on too. To price there too, or to solve the integer program, leaves no fewer bags.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Generic, NamedTuple

import numpy as np

from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.planning.budget import Budget, OutOfBudget
from dispatcher.planning.colgen.loop import Pricer
from dispatcher.planning.colgen.master import Choice, Master, Relaxation

SURE = 0.55  # columns of this weight are fixed together
WHOLE = 1 - 1e-6
DEAR = 1.0  # a branch that adds more to the objective is priced again, and the other one is tried
DEAR_LATER = 10.0  # the same for the rest of a column, which is not priced again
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
        """Returns each flight's column. If the budget ends first it is the heaviest, which may not fit."""
        node = DiveNode((), relaxation)
        with suppress(OutOfBudget):
            while deeper := self._step_down(node, self._on_first_steps(node), DEAR, ROUNDS, budget):
                node = deeper
            settled = self._steps[self._heaviest(node)]
            node = node._replace(rules=(lambda flights, steps: steps == settled[flights],))
            while deeper := self._step_down(node, self._on_columns(node), DEAR_LATER, 0, budget):
                node = deeper
        return self._heaviest(node)

    def _step_down(
        self, node: DiveNode, branches: Iterable[Rule], dear: float, rounds: int, budget: Budget
    ) -> DiveNode | None:
        """Returns the first branch that is not `dear`, or else the cheapest with a solution."""
        solved, enough = [], node.relaxation.objective + dear
        for rule in branches:
            if budget.exhausted:
                break
            if relaxation := self._relax((*node.rules, rule), enough, rounds, budget):
                solved.append(DiveNode((*node.rules, rule), relaxation))
                if relaxation.objective <= enough:
                    break
        return min(solved, key=lambda one: one.relaxation.objective, default=None)

    def _relax(self, rules: tuple[Rule, ...], enough: float, most: int, budget: Budget) -> Relaxation | None:
        """Solves a branch, and prices for `most` rounds while its objective is above `enough`."""
        for rounds in range(most, -1, -1):
            self._master.allow(np.logical_and.reduce([rule(self._flights, self._steps) for rule in rules]))
            relaxation = self._master.relax(budget)
            if not (rounds and relaxation and relaxation.objective > enough) or budget.exhausted:
                break
            if not self._master.add(self._pricer(relaxation).columns):
                break
            self._note_new_columns()
        return relaxation

    def _on_first_steps(self, node: DiveNode) -> Iterator[Rule]:
        """Yields the branches with and without the heaviest first step that is not yet whole."""
        weights = node.relaxation.weights
        shares = np.zeros((self._master.flights, self._steps.max() + 1))
        np.add.at(shares, (self._flights[: len(weights)], self._steps[: len(weights)]), weights)
        if (split := _fractional(shares)).any():
            flight, step = np.unravel_index(split.argmax(), split.shape)
            yield lambda flights, steps: (flights != flight) | (steps == step)
            yield lambda flights, steps: (flights != flight) | (steps != step)

    def _on_columns(self, node: DiveNode) -> Iterator[Rule]:
        """Yields the branches with all sure columns fixed, with the heaviest alone, and without it."""
        if (split := _fractional(node.relaxation.weights)).any():
            heaviest, sure = np.array([split.argmax()]), np.flatnonzero(split >= SURE)
            if len(sure) > 1:
                yield _among(self._with_fixed(sure))
            yield _among(self._with_fixed(heaviest))
            yield _among(np.arange(len(self._flights)) != heaviest)

    def _with_fixed(self, columns: Ints) -> Flags:
        """Says which columns are allowed if these leave their flights no other."""
        is_free = np.ones(self._master.flights, np.bool_)
        is_free[self._flights[columns]] = False
        allowed: Flags = is_free[self._flights]
        allowed[columns] = True
        return allowed

    def _heaviest(self, node: DiveNode) -> list[int]:
        """Returns each flight's column of the most weight."""
        order = np.argsort(node.relaxation.weights, kind="stable")
        heaviest = dict(zip(self._flights[order].tolist(), order.tolist(), strict=True))
        return [heaviest[flight] for flight in range(self._master.flights)]

    def _note_new_columns(self) -> None:
        """Notes the flight and the first step of each column that the master has gained."""
        new = self._master.columns[len(self._flights) :]
        self._flights = np.append(self._flights, [column.flight for column in new])
        self._steps = np.append(self._steps, [self._first_step(column.choice) for column in new])


def _among(allowed: Flags) -> Rule:
    """Returns the rule that allows these columns. It holds for as long as none is added."""
    return lambda flights, steps: allowed


def _fractional(weights: Floats) -> Floats:
    """Returns the weights, with zero for those that are whole."""
    split: Floats = weights * ((weights > 1 - WHOLE) & (weights < WHOLE))
    return split
