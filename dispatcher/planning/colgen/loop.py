"""Runs the column generation loop. It knows neither the solver nor what a column stands for.

Each flight takes exactly one column, so the master's value plus each flight's lowest reduced cost is a
lower bound in every round, not only in the last.
"""

import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

from dispatcher.planning.budget import Budget, OutOfBudget
from dispatcher.planning.colgen.master import Choice, Column, Master, Relaxation


class Priced(NamedTuple, Generic[Choice]):
    """Holds what a pricer has found."""

    columns: list[Column[Choice]]  # with a negative reduced cost
    least_reduced_cost: float  # a proven bound on each flight's lowest, summed over the flights


Pricer = Callable[[Relaxation], Priced[Choice]]


class Generated(NamedTuple):
    """Holds the master's last solution, and the best bound of any round."""

    relaxation: Relaxation
    bound: float
    converged: bool


def generate_columns(
    master: Master[Choice],
    pricers: Sequence[Pricer[Choice]],
    budget: Budget,
    close_enough: Callable[[float, float], bool],
    rounds: float = math.inf,
) -> Generated | None:
    """Prices until `close_enough(objective, bound)`, no column is left to find, or the rounds are up.

    The pricers go from the quickest to the most thorough; each is asked only if those before it found
    nothing. Returns None if the master has no solution, and raises OutOfBudget if it was never solved.
    """
    relaxation, bound = master.relax(budget), -math.inf
    while relaxation is not None:
        if close_enough(relaxation.objective, bound):  # by the bound of an earlier round
            return Generated(relaxation, bound, converged=True)
        columns: list[Column[Choice]] = []
        for pricer in pricers:
            if budget.exhausted:
                return Generated(relaxation, bound, converged=False)
            priced = pricer(relaxation)
            bound = max(bound, relaxation.objective + priced.least_reduced_cost)
            if close_enough(relaxation.objective, bound):
                break
            if columns := [new for new in priced.columns if master.place_of(new.flight, new.choice) is None]:
                break
        if (rounds := rounds - 1) <= 0:
            return Generated(relaxation, bound, converged=not columns)
        if not master.add(columns):
            return Generated(relaxation, bound, converged=True)
        last = relaxation
        try:
            relaxation = master.relax(budget)
        except OutOfBudget:
            return Generated(last, bound, converged=False)
    return None
