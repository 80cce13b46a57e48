"""Policy and value iteration for  V(s) = min over the pairs (s, a) of  c(s, a) + γ Σ P(s′ | s, a) V(s′).

Both stop on MacQueen's bounds: with d = TV − V, the optimal value lies between TV + γ/(1−γ) · min d
and TV + γ/(1−γ) · max d. So whatever a linear solver did on the way, the answer comes certified.

With seasons, T is a whole year worked backwards, γ the discount over that year, and V the value in its first
season. The bounds then close as fast as the crews mix, which they would not on the periodic chain.
"""

from dataclasses import dataclass
from functools import reduce
from operator import matmul

import numpy as np
from scipy import sparse

from airport.errors import BeltwiseError
from workforce.choices import Method
from workforce.exact.process import Pairs
from workforce.model import Doubles, Integers

TOLERANCE = 1e-6  # As a share of the least value.
_MOST_STEPS = 200_000


@dataclass(frozen=True)
class Optimum:
    """Holds the optimal decisions and their value."""

    choice: Integers  # [season, state] → pair
    value: Doubles  # [state] in the first season, to within `error`
    error: float


def iterate(pairs: Pairs, discount: float, method: Method) -> Optimum:
    """Finds the optimum. The methods follow each greedy policy for ever, or for one step."""
    value, yearly = np.zeros(len(pairs.first) - 1), discount ** len(pairs.cost)
    for _ in range(_MOST_STEPS):
        choice, improved = _bellman(pairs, discount, value)
        change = (improved - value) * yearly / (1 - yearly)
        middle, error = improved + (change.max() + change.min()) / 2, float(np.ptp(change)) / 2
        if error <= TOLERANCE * max(middle.min(), 1):
            return Optimum(choice, middle, error)
        for_ever = method is Method.POLICY_ITERATION
        value = _evaluate(pairs, choice, discount, improved) if for_ever else improved
    raise BeltwiseError(f"{method} did not converge; try a lower `discount`")


def induct(pairs: Pairs) -> Optimum:
    """Finds the optimum of seasons that pass once, by backward induction without a discount."""
    return Optimum(*_bellman(pairs, 1, np.zeros(len(pairs.first) - 1)), error=0)


def _bellman(pairs: Pairs, discount: float, value: Doubles) -> tuple[Integers, Doubles]:
    """Returns each season's and state's greedy pair (the first of equals), and the first season's value."""
    choice = []
    for cost in pairs.cost[::-1]:
        outlook = cost + discount * (pairs.chances @ value)
        value = np.minimum.reduceat(outlook, pairs.first[:-1])
        greedy = np.flatnonzero(outlook == np.repeat(value, np.diff(pairs.first)))
        choice.append(greedy[greedy.searchsorted(pairs.first[:-1])])
    return np.array(choice[::-1]), value


def _evaluate(pairs: Pairs, choice: Integers, discount: float, guess: Doubles) -> Doubles:
    """Solves (I − γP) V = c by a Krylov method: inverting it is what runs out of memory."""
    from scipy.sparse.linalg import aslinearoperator, lgmres  # Most commands start without it.

    steps, cost = [discount * pairs.chances[chosen] for chosen in choice], np.zeros_like(guess)
    for season in reversed(range(len(steps))):
        cost = pairs.cost[season, choice[season]] + steps[season] @ cost
    identity = sparse.eye_array(len(guess), format="csr")
    if steps[1:]:  # The product of a year's matrices would be dense, so it is only ever applied.
        system = aslinearoperator(identity) - reduce(matmul, map(aslinearoperator, steps))
    else:
        system = identity - steps[0]
    value: Doubles = lgmres(system, cost, x0=guess, rtol=1e-11, maxiter=100)[0]
    return value
