"""Turns the evidence of today's jobs and of earlier days into estimates."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from airport.clock import MINUTE
from airport.flights import FlightKey
from airport.layout import Airport
from dispatcher.arrays import Floats
from dispatcher.learning.estimates import Estimate, Estimates, SizeClass, Travel
from dispatcher.learning.evidence import Evidence, Guess, SpanMean
from dispatcher.learning.pooling import Normal, pooled
from dispatcher.learning.setup import FirstBags, first_bags, setup_of
from dispatcher.learning.speeds import (
    BETWEEN_DAYS,
    SPREAD,
    Classes,
    Speeds,
    classes_of,
    doubting,
    is_timed,
    own_speeds,
)

FEWEST_SAMPLES, FEWEST_LOADING_TIMES = 8, 3
MOST_PASSES = 4
# The error of the method itself, which no number of scans removes: a share of the value, and seconds.
METHOD_ERROR, ERROR_BY_ORDER, CLOCK_ERROR = 0.01, 0.04, 1.0


class Posterior(NamedTuple):
    """What some days have shown. It is the prior of the next."""

    classes: Classes = Classes()
    transit: Normal = Normal()  # seconds
    retrieval: Normal = Normal()
    first_bags: FirstBags = Counter()  # noqa: RUF012 (it is never changed)
    is_direct: bool = False  # travel was mostly timed to the belt
    stated_rates: tuple[tuple[int, float], ...] = ()  # the seats and the stated rates of the timed jobs

    def given(self, evidence: Sequence[Evidence]) -> "Posterior":
        """Returns what is known with this evidence too."""
        if not evidence:
            return self
        stated = {(it.seats, it.stated_rate) for it in evidence if is_timed(it)}
        return Posterior(
            classes_of(Speeds.of(evidence), self.classes),
            _travel(self.transit, [it.transit for it in evidence]),
            _travel(self.retrieval, [it.retrieval for it in evidence]),
            self.first_bags + first_bags(evidence),
            2 * sum(it.is_direct for it in evidence) > len(evidence),
            tuple(sorted(stated.union(self.stated_rates))),
        )


def estimates_from(
    evidence: Mapping[FlightKey, Evidence], past: Posterior, airport: Airport, sizes: Collection[int] = ()
) -> Estimates:
    """Returns the estimates, given what each of today's jobs has shown, and the seats of all its flights."""
    stated, used = Estimates.stated(airport), airport.learning
    known = past.given(list(evidence.values()))
    speeds = own_speeds(Speeds.of(list(evidence.values())), known.classes).tolist()
    known = known._replace(classes=doubting(known.classes, [it for it, _ in known.stated_rates], sizes))
    error = METHOD_ERROR if known.is_direct else ERROR_BY_ORDER
    timed = (key for key, own in evidence.items() if is_timed(own))
    return Estimates(
        _minutes(known.transit, stated.transit, METHOD_ERROR)._replace(may_be_used=used),
        _minutes(known.retrieval, stated.retrieval, error)._replace(may_be_used=used),
        setup_of(known.first_bags, stated.setup.stated)._replace(may_be_used=used),
        tuple(_size_class(known, index, airport) for index in range(len(known.classes.speeds))),
        outliers={
            key: math.exp(it) for key, it in zip(timed, speeds, strict=True) if used and not math.isnan(it)
        },
        prior=past,
    )


def converged(
    read: Callable[[Estimates], Mapping[FlightKey, Evidence] | None],
    estimates: Estimates,
    past: Posterior,
    airport: Airport,
    sizes: Collection[int] = (),
) -> Estimates:
    """Has the scans `read` under the estimates and fits new ones, until it finds nothing more to read."""
    for _ in range(MOST_PASSES):
        if (evidence := read(estimates)) is None:
            break
        estimates = estimates_from(evidence, past, airport, sizes)
    return estimates


def volume_of(shown: Floats, expected: Floats) -> Estimate:
    """Returns the bags that jobs have shown over those of earlier days by now, as a ratio estimator."""
    if len(shown) < 2 or expected.sum() < FEWEST_SAMPLES:
        return Estimate(1.0)
    ratio = shown.sum() / expected.sum()
    scatter = max(((shown - ratio * expected) ** 2).sum() * len(shown) / (len(shown) - 1), shown.sum())
    low, high = Normal(float(ratio), float(scatter / expected.sum() ** 2)).interval
    return Estimate(1.0, float(ratio), max(0.0, low), high, int(shown.sum()))


def guess_of(estimates: Estimates, seats: int | None, stated_rate: float, period: int) -> Guess:
    """Returns the best guess for a job, also where the estimates may not be planned with."""
    times = estimates.transit, estimates.retrieval, estimates.setup
    rate = next(size.rate for size in reversed(estimates.rates) if size.min_seats <= (seats or 0))
    travel = Travel(*(MINUTE * time.best for time in times))
    return Guess(travel, period * rate.stated / (stated_rate * rate.best))


def _travel(prior: Normal, samples: Sequence[SpanMean]) -> Normal:
    """Pools the jobs' travel times, and updates those of earlier days with them."""
    spans, means = np.array([it[:2] for it in samples if it.spans], np.float64).reshape(-1, 2).T
    usual = spans @ means / max(1, spans.sum())
    today, _ = pooled(means, ((SPREAD * usual) ** 2 + CLOCK_ERROR**2) / spans, spans)
    return prior.widened(BETWEEN_DAYS * prior.mean).given(today)


def _minutes(seconds: Normal, stated: Estimate, error: float) -> Estimate:
    """Returns the estimate of a travel time."""
    if seconds.samples < FEWEST_SAMPLES:
        return stated
    low, high = seconds.widened(error * seconds.mean).widened(CLOCK_ERROR).interval
    mean, low, high = (max(0.0, value) / MINUTE for value in (seconds.mean, low, high))
    return Estimate(stated.stated, mean, low, high, seconds.samples)


def _size_class(known: Posterior, index: int, airport: Airport) -> SizeClass:
    """Returns one class, whose stated rate is the median of those that its jobs have."""
    (fewest, *larger), speed = known.classes.fewest_seats[index:], known.classes.speeds[index]
    most = larger[0] - 1 if larger else None
    rates = sorted(rate for seats, rate in known.stated_rates if fewest <= seats <= (most or seats))
    stated = rates[len(rates) // 2] if rates else airport.handler_rate
    if speed.samples < FEWEST_LOADING_TIMES:
        return SizeClass(fewest, most, Estimate(stated))
    interval = speed.widened(METHOD_ERROR if known.is_direct else ERROR_BY_ORDER / 2).interval
    mean, low, high = (stated * math.exp(it) for it in (speed.mean, *interval))
    return SizeClass(fewest, most, Estimate(stated, mean, low, high, speed.samples, airport.learning))
