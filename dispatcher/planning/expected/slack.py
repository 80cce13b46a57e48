"""Decides from the relaxation whether the hall has the staff to open every flight with a period in hand.

One price can't decide that. A price that moves every opening on a day with enough staff would, at a peak
without enough, buy periods in hand with left bags. It would do the same just after such a peak, while the
belts are still full. So the high price stays off for as long as the shortage lasted.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from airport.clock import HOUR, Time
from dispatcher.planning.budget import OutOfBudget
from dispatcher.planning.colgen.loop import Generated
from dispatcher.planning.colgen.master import Master
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.plan import Profile

SCARCE = 2.0  # bags for a handler and period: above this price, staff is short
GIVEN_UP = 0.5  # flights: the relaxation's share of unopened ones from which staff is short
LONGEST_RECOVERY = 2 * HOUR


class Staffing(NamedTuple):
    """Says how the staff stood in a replan."""

    start: Time | None = None
    has_slack: bool = False
    recovery: int = 0  # seconds that must pass without a shortage before the hall has staff to spare

    def at(self, start: Time, is_short: bool) -> "Staffing":
        """Returns the staffing of a later replan, whose relaxation did or did not find staff short."""
        elapsed = 0 if self.start is None else start - self.start
        if is_short:
            return Staffing(start, False, min(LONGEST_RECOVERY, self.recovery + elapsed))
        recovery = max(0, self.recovery - elapsed)
        return Staffing(start, not recovery, recovery)


class SolvedMaster(NamedTuple):
    """Holds a problem with its master, and that master's solution."""

    problem: Problem
    master: Master[Profile]
    generated: Generated


def is_short(relaxed: SolvedMaster) -> bool:
    """Says whether staff is ever scarce, or a flight is given up. An unsolved relaxation counts as short."""
    problem, master, (relaxation, _, converged) = relaxed
    given_up = sum(
        weight
        for weight, (flight, profile, *_) in zip(relaxation.weights.tolist(), master.columns, strict=False)
        if weight and profile.opening is None and problem.chances[flight] and problem.bags[flight] >= 1
    )
    dearest = float(problem.limits.staff_prices(relaxation.resource_prices).max())
    return not converged or given_up >= GIVEN_UP or dearest >= SCARCE


def relax_as_staff_allows(
    problem: Problem, relax: Callable[[Problem], SolvedMaster], before: Staffing
) -> tuple[SolvedMaster, Staffing]:
    """Returns the relaxation at the price that staff allows, and how the staff stands.

    The high price makes staff look scarcer than it is, so it can only confirm. The low price decides.
    """
    start = problem.snapshot.start
    careful = relax(problem.with_slack()) if before.has_slack else None
    if careful and not is_short(careful):
        return careful, before.at(start, is_short=False)
    try:
        plain = relax(problem)
    except OutOfBudget:
        if careful is None:
            raise
        return careful, before.at(start, is_short=False)
    staffing = before.at(start, is_short(plain))
    if staffing.has_slack:
        with suppress(OutOfBudget):
            return careful or relax(problem.with_slack()), staffing
    return plain, staffing._replace(has_slack=False)
