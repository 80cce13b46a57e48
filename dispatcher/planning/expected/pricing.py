"""Runs the pricing kernels over many flights."""

from typing import NamedTuple

import numpy as np

from airport.cores import on_all_cores
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.expected.labels import NEVER, follow
from dispatcher.planning.expected.pricing_input import Evaluation, PricingInput, Profiles, Tasks
from dispatcher.planning.expected.search import search

NARROW, QUICK, EXACT = 8, 64, 4096  # the most labels a period
FEW_REQUESTS, REQUESTS_PER_PAIR = 16, 96  # for one call, and for each two calls, which two cores share evenly


class Cheapest(NamedTuple):
    """Holds the best profile of each request."""

    found: Flags  # whether a profile beats the cutoff
    profiles: Profiles
    costs: Floats
    bounds: Floats  # equal to the cost where that is proven optimal


def cheapest(tasks: Tasks, inputs: PricingInput, cutoffs: Floats, widest: int, budget: Budget) -> Cheapest:
    """Finds each request's cheapest profile below its cutoff, with at most `widest` labels a period."""
    count, cutoffs = len(inputs.flight), np.minimum(cutoffs, NEVER / 10)
    profiles = Profiles(np.zeros_like(inputs.most), np.zeros(count, np.int64))
    costs, bounds = cutoffs.copy(), np.full(count, -np.inf)

    def run(requests: Ints) -> None:
        """Searches for some of the requests, unless time is up."""
        if budget.seconds_left > 0:
            search(tasks, inputs, requests, widest, profiles, costs, bounds)

    calls = 1 if count <= FEW_REQUESTS else 2 * -(-count // REQUESTS_PER_PAIR)
    on_all_cores(run, [np.arange(first, count, calls) for first in range(calls)])
    return Cheapest(costs < cutoffs, profiles, costs, bounds)


def evaluate(tasks: Tasks, inputs: PricingInput, profiles: Profiles) -> Evaluation:
    """Returns the cost, the legality and the bags of one given profile per request."""
    count = len(inputs.flight)
    result = Evaluation(
        np.empty(count),
        np.ones(count, np.bool_),
        np.zeros(count),
        np.zeros(inputs.most.shape),
        np.zeros_like(inputs.room),
    )
    follow(tasks, inputs, profiles, result)
    return result
