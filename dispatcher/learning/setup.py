"""Estimates the setup time from when jobs' first bags were loaded, by its likelihood on a grid.

Mostly the first bag comes after the setup is over, which only bounds it. So the scans often can't tell a
setup that is shorter than the travel times, and then it does not matter either.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from airport.clock import MINUTE
from dispatcher.arrays import Floats
from dispatcher.learning.estimates import Estimate
from dispatcher.learning.evidence import Evidence

STEP = 5  # seconds
SETUPS = np.arange(1, 30 * MINUTE, STEP, dtype=np.float64)
SPREADS = np.array([[0.05], [0.2], [0.35]])  # of the logarithm of one job's setup
STRAY = 0.05  # the share of first scans that are late for some other reason
FEWEST_WAITS, TOLERANCE = 5, 0.05
BOTH_SIDES = 1 / 3  # of the waits, that must be no longer than the estimate
RULED_OUT = 1.92  # log-likelihood below the best: half the 95% point of χ² with one degree of freedom

FirstBags = Counter[tuple[int, bool]]  # by steps from the opening, and whether the bag waited for the setup


def first_bags(evidence: Iterable[Evidence]) -> FirstBags:
    """Counts the jobs by when their first bag was loaded."""
    timed = ((it.first_bag, it.waited_for_setup) for it in evidence)
    return Counter((round(at / STEP), waited) for at, waited in timed if at is not None and at < SETUPS[-1])


def setup_of(jobs: FirstBags, stated: float) -> Estimate:
    """Returns the estimate in minutes. Where few bags waited, or only for long setups, it is a bound."""
    if not jobs:
        return Estimate(stated)
    likelihood = np.sum([count * _log_likelihood(*job) for job, count in jobs.items()], axis=0).max(axis=0)
    likely = SETUPS[likelihood >= likelihood.max() - RULED_OUT]
    low, high = max(0.0, likely[0] * (1 - TOLERANCE) - STEP), likely[-1] * (1 + TOLERANCE) + STEP
    best, measured = float(SETUPS[likelihood.argmax()]), None
    waits = [steps * STEP for steps, waited in jobs.elements() if waited]
    # Where only the longest setups show, their mean would hang on the shape that is assumed for the rest.
    shorter = sum(wait <= best * (1 + TOLERANCE) + STEP for wait in waits)
    if len(waits) >= FEWEST_WAITS and shorter >= BOTH_SIDES * len(waits) and low > 0:
        measured = best / MINUTE
    else:
        low, measured = 0.0, float(high) / MINUTE if high < stated * MINUTE else None
    return Estimate(stated, measured, float(low) / MINUTE, float(high) / MINUTE, jobs.total())


@lru_cache(maxsize=1024)
def _log_likelihood(steps: int, waited: bool) -> Floats:
    """Returns the log-likelihood of one job under each lognormal setup, as [spread, setup]."""
    seconds = max(1, steps * STEP) if waited else (steps + 1) * STEP * (1 + TOLERANCE)
    score = np.log(seconds / SETUPS) / SPREADS + SPREADS / 2
    if waited:
        chance = np.exp(-(score**2) / 2) / (SPREADS * np.sqrt(2 * np.pi))
    else:
        chance = np.vectorize(math.erfc)(-score / math.sqrt(2)) / 2
    likelihood: Floats = np.log(chance + (STRAY if waited else STRAY / 50))
    return likelihood
