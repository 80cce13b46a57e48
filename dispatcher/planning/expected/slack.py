"""Decides from the relaxation whether the hall has the staff to open every flight with a period in hand.

One price can't decide that. A price that moves every opening on a day with enough staff would, at a peak
without enough, buy periods in hand with left bags.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from dispatcher.planning.budget import OutOfBudget
from dispatcher.planning.colgen.loop import Generated
from dispatcher.planning.colgen.master import Master
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.plan import Profile

SCARCE = 2.0  # bags for a handler and period: above this price, staff is short
GIVEN_UP = 0.5  # flights: the relaxation's share of unopened ones from which staff is short


class SolvedMaster(NamedTuple):
    """Holds a problem with its master, and that master's solution."""

    problem: Problem
    master: Master[Profile]
    generated: Generated


def has_slack(relaxed: SolvedMaster) -> bool:
    """Says whether staff is never scarce, and no flight is given up."""
    problem, master, (relaxation, _, converged) = relaxed
    given_up = sum(
        weight
        for weight, (flight, profile, *_) in zip(relaxation.weights.tolist(), master.columns, strict=False)
        if weight and profile.opening is None and problem.chances[flight] and problem.bags[flight] >= 1
    )
    dearest = float(problem.limits.staff_prices(relaxation.resource_prices).max())
    return converged and given_up < GIVEN_UP and dearest < SCARCE


def relax_as_staff_allows(
    problem: Problem, relax: Callable[[Problem], SolvedMaster], had_slack: bool
) -> tuple[SolvedMaster, bool]:
    """Returns the relaxation at the price that staff allows, and whether there is staff to spare.

    The high price makes staff look scarcer than it is, so it can only confirm. The low price decides.
    """
    careful = relax(problem.with_slack()) if had_slack else None
    if careful and has_slack(careful):
        return careful, True
    try:
        plain = relax(problem)
    except OutOfBudget:
        if careful is None:
            raise
        return careful, True
    if has_slack(plain):
        with suppress(OutOfBudget):
            return careful or relax(problem.with_slack()), True
    return plain, False
