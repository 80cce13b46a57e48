"""Says how a day will go under its plan: the bags to expect left, and where and when it will be tight."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from airport.clock import HOUR, Time, local
from airport.day import MakeupRow
from airport.layout import Airport
from beltwise.makeup_plan.fitting import Wish
from simulator.outcome import Outcome

COVERAGE = 0.8
LEAST_SPREAD = 0.5  # of the square root of a count, as Poisson's law has it
NOTABLE_BAGS = 2.0  # left on average in one hour
NAMED_FLIGHTS = 6


class LeftBags(NamedTuple):
    """Holds the bags to expect left, and the range that holds on four days of five."""

    expected: float
    low: int
    high: int


class TightSpot(NamedTuple):
    """Names a time and the carousels at which the day will be tight, with the flights concerned."""

    start: Time
    end: Time
    carousels: str
    cause: str
    flights: str


def left_bags(replays: Sequence[int]) -> LeftBags:
    """Returns the replays' mean, with Student's prediction interval on the scale of square roots."""
    roots, count = np.sqrt(replays), len(replays)
    spread = math.hypot(roots.std(ddof=1), LEAST_SPREAD) * math.sqrt(1 + 1 / count)
    reach = stdtrit(count - 1, (1 + COVERAGE) / 2) * spread
    low, high = max(0, roots.mean() - reach) ** 2, (roots.mean() + reach) ** 2
    return LeftBags(float(np.mean(replays)), math.floor(low), math.ceil(high))


def losses(rows: Sequence[MakeupRow], outcomes: Sequence[Outcome], airport: Airport) -> Iterator[TightSpot]:
    """Yields the hours whose flights leave bags in the replays, by their scheduled closes."""
    planned, hours = {row.flight: row for row in rows}, defaultdict[Time, Counter[str]](Counter)
    for job in (job for outcome in outcomes for job in outcome.flights if job.left):
        close = planned[job.key.flight].close
        hours[close - 60 * local(close, airport.zone).minute][job.key.flight] += job.left
    for start, left in hours.items():
        if (mean := left.total() / len(outcomes)) >= NOTABLE_BAGS:
            worst = [name for name, _ in left.most_common(NAMED_FLIGHTS)]
            carousels = ", ".join(sorted({planned[name].carousel for name in worst}))
            yield TightSpot(start, start + HOUR, carousels, f"about {mean:.0f} bags left", ", ".join(worst))


def crowding(
    rows: Sequence[MakeupRow], wishes: Sequence[Wish], airport: Airport, delayed: bool
) -> Iterator[TightSpot]:
    """Yields the times at which a carousel has too few positions, as scheduled or after likely delays."""
    cause = "no room for likely delays" if delayed else "more carts than positions"
    for carousel in (carousel for carousel in airport.carousels if carousel.positions):
        stays = [
            (row.open, wish.likely_close if delayed else row.close, wish.terms)
            for row, wish in zip(rows, wishes, strict=True)
            if row.carousel == carousel.id
        ]
        spans: list[tuple[Time, Time]] = []
        for start, end in pairwise(sorted({moment for stay in stays for moment in stay[:2]})):
            taken = sum(own.positions for since, until, own in stays if since <= start < until)
            if taken > (carousel.positions or 0):
                spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
        for start, end in spans:
            names = [own.name for since, until, own in stays if since < end and start < until]
            yield TightSpot(start, end, carousel.id, cause, ", ".join(names))
