"""Reads from a relaxation whether the hall has the staff to open every flight with a period in hand.

One price can't decide that. A price that moves every opening on a day with enough staff would, at a peak
without enough, buy periods in hand with left bags.
"""

from collections.abc import Iterator

from dispatcher.planning.colgen.master import Master, Relaxation
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.plan import Profile

SCARCE = 2.0  # bags for a handler and period: above this price, staff is short
PLENTY = 0.5  # below this one, rounding has no cause to put an opening off
GIVEN_UP = 0.5  # flights: the relaxation's share of unopened ones from which staff is short
IN_USE = 1e-3


def has_slack(problem: Problem, master: Master[Profile], relaxation: Relaxation) -> bool:
    """Says whether staff is never scarce, and no flight is given up."""
    closed = sum(weight for weight, _, opening in _openings(problem, master, relaxation) if opening is None)
    return closed < GIVEN_UP and _dearest_staff(problem, relaxation) < SCARCE


def may_open_late(problem: Problem, master: Master[Profile], relaxation: Relaxation) -> bool:
    """Says whether the relaxation opens a flight at its last moment, or its rounding is likely to."""
    return _dearest_staff(problem, relaxation) > PLENTY or any(
        len(chances) > 1 and opening == chances[-1]
        for _, chances, opening in _openings(problem, master, relaxation)
    )


def _dearest_staff(problem: Problem, relaxation: Relaxation) -> float:
    return float(problem.limits.staff_prices(relaxation.resource_prices).max())


def _openings(
    problem: Problem, master: Master[Profile], relaxation: Relaxation
) -> Iterator[tuple[float, range, int | None]]:
    """Yields the weight, the flight's chances and the opening of each used column whose flight may open."""
    for weight, column in zip(relaxation.weights.tolist(), master.columns, strict=False):
        if weight > IN_USE and problem.chances[column.flight] and problem.bags[column.flight] >= 1:
            yield weight, problem.chances[column.flight], column.choice.opening
