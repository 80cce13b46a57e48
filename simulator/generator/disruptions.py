"""Delays and cancellations, and the moments at which they become known.

In public estimate histories of ten US airports (November 2020), flights at least half an hour late had a
median of six revisions, 17% were moved earlier at some point, and 29% showed half their delay 30 minutes
ahead. The shares here follow those figures. The steps, and the news after the close, are modelled.
"""

from collections.abc import Sequence

import numpy as np

from airport.clock import MINUTE, Time
from airport.day import Flight, Update
from airport.layout import Airport
from airport.rules import Rules
from airport.terms import jobs_of

SHORTEST_DELAY = 15 * MINUTE  # a shorter one does not move the close
LONGEST_WARNING = 150 * MINUTE
CREEPING_DELAY = 60 * MINUTE  # even if it is told early, a longer one is admitted in two steps
TOLD_EARLY_SHARE = 0.29
OVERSHOOT_SHARE = 0.17 / (1 - TOLD_EARLY_SHARE)
AFTER_THE_CLOSE_SHARE = 0.15  # of the delays that are told late
GRAIN, MOST_STEPS = 5 * MINUTE, 8  # estimates are round times


def disruptions(
    flights: Sequence[Flight], airport: Airport, storm: bool, early: bool, rng: np.random.Generator
) -> list[Update]:
    """Draws a day's delays and cancellations, in the order in which they become known."""
    cancelled_share, delayed_share, mean_delay = (0.2, 0.6, 90) if storm else (0.01, 0.15, 25)
    updates = []
    for flight in flights:
        if rng.random() < cancelled_share:
            updates.append(cancellation_notice(flight, airport.loading, rng))
        elif rng.random() < delayed_share:
            delay = SHORTEST_DELAY + int(rng.exponential(mean_delay)) // 5 * GRAIN
            updates += delay_notices(flight, flight.scheduled + delay, airport, early, rng)
    return sorted(updates, key=lambda update: update.time)


def cancellation_notice(flight: Flight, rules: Rules, rng: np.random.Generator) -> Update:
    """Draws the moment at which a cancellation becomes known."""
    return Update(
        _last_moment(flight.scheduled, rules) - int(rng.integers(2 * LONGEST_WARNING)), flight.flight, None
    )


def delay_notices(
    flight: Flight, departure: Time, airport: Airport, early: bool, rng: np.random.Generator
) -> list[Update]:
    """Draws the estimates that lead to a late departure. Their timing is from a stream of its own."""
    if departure - flight.scheduled < SHORTEST_DELAY:
        return []
    (own,) = rng.spawn(1)  # so that the same flights are as late, however that is told
    rules = max((job.rules for job in jobs_of(airport, flight)), key=lambda own: own.closes_minutes)
    if early or own.random() < TOLD_EARLY_SHARE:
        return _told_early(flight, departure, rules, own)
    # Only a hall with pauses and without positions can write the gap down as an ordinary, legal pause.
    may_come_back = airport.may_pause and not any(carousel.positions for carousel in airport.carousels)
    after_the_close = may_come_back and own.random() < AFTER_THE_CLOSE_SHARE
    return _told_late(flight, departure, rules, after_the_close, own)


def _told_early(flight: Flight, departure: Time, rules: Rules, rng: np.random.Generator) -> list[Update]:
    """Each notice comes well before the close that it moves."""
    delay = departure - flight.scheduled
    estimates = [departure] if delay <= CREEPING_DELAY else [flight.scheduled + delay // 600 * 300, departure]
    notices, known, expected = [], flight.scheduled - LONGEST_WARNING, flight.scheduled
    for estimate in estimates:
        last = _last_moment(expected, rules)
        known = int(rng.integers(min(known + 1, last), last + 1))
        notices.append(Update(known, flight.flight, estimate))
        expected = estimate
    return notices


def _told_late(
    flight: Flight, departure: Time, rules: Rules, after_the_close: bool, rng: np.random.Generator
) -> list[Update]:
    """Each step comes in the last quarter of an hour before the close that it moves, or one just after it."""
    between = np.arange(flight.scheduled + 2 * GRAIN, departure - GRAIN, GRAIN)
    steps = rng.choice(between, min(len(between), int(rng.integers(3, MOST_STEPS))), replace=False)
    estimates = [*sorted(map(int, steps)), departure]
    if rng.random() < OVERSHOOT_SHARE:
        estimates.insert(-1, departure + GRAIN * int(rng.integers(1, 4)))
    tardy = int(rng.integers(len(steps) + 1)) if after_the_close else None
    notices, known, close = [], 0, rules.close(flight.scheduled)
    for step, estimate in enumerate(estimates):
        new_close = rules.close(estimate)
        if step == tardy and new_close > close:
            moment = close + int(rng.integers(1, min(new_close - close, 10 * MINUTE)))
        else:
            moment = min(close, new_close) - int(rng.integers(MINUTE, 15 * MINUTE))
        known, close = max(known + 1, moment), new_close
        notices.append(Update(known, flight.flight, estimate))
    return notices


def _last_moment(departure: Time, rules: Rules) -> Time:
    """Returns the last moment at which news comes well before the close of this departure."""
    return rules.close(departure) - rules.notice - 10 * MINUTE
