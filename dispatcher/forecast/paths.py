"""Forecasts the bags still to come, per flight, period and sample path.

Announced bags come for certain, at an uncertain time. The rest of a path is what was still
unannounced at this point of a past day, scaled by what today has shown so far. If a flight's demand is
gamma with shape α and its bags are Poisson, the posterior means of two days that have shown n and m
bags stand as (α + n) / (α + m). That ratio is applied to the whole hall first, with the flights that
have closed as its prior, and then to each flight.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from airport.clock import Time, local, midnight
from airport.flights import FlightKey
from airport.rules import Rules
from dispatcher.arrays import Bags, Floats, Ints
from dispatcher.forecast.closes import CloseForecast, Closes
from dispatcher.forecast.history import PastDay
from dispatcher.forecast.precedents import Library, Precedents
from dispatcher.forecast.proneness import Proneness
from dispatcher.forecast.timing import Timing
from dispatcher.learning.estimates import Estimate
from dispatcher.learning.fit import Posterior, volume_of
from dispatcher.state.flight import CHECK_IN_TRANSIT
from dispatcher.state.fold import HallState
from dispatcher.state.job import JobState
from dispatcher.state.ledger import Ledger
from streams.messages.events import BagAnnounced, TransferAnnounced

PATHS = 16
HALL_SHAPE = 300.0
FLIGHT_SHAPES = (4.0, 30.0)  # the range allowed to an estimate from so few paths


class Arrivals(NamedTuple):
    """Holds some jobs' announced and other bags, each as [job, interval, path]."""

    certain: Bags
    uncertain: Bags


class _PastBags:
    """Holds a job's past bags in the order in which they became known, each in a cell by period and path."""

    def __init__(self, past: Precedents, known: Ints, departure: Time, period: int, paths: int) -> None:
        order = known.argsort()
        self.known, self.weights = known[order] + departure, past.weight[order]
        self.cells = (past.arrival[order] + departure) // period * paths + past.path[order]
        self.last_period = int(self.cells.max(initial=0)) // paths
        self.totals = np.bincount(past.path, past.weight, paths)


class Forecast:
    """Forecasts bags and closes from the past days that it is given."""

    def __init__(self, history: Sequence[PastDay], paths: int = PATHS) -> None:
        self.paths, self._has_history = paths, any(day.flights for day in history)
        self.physics = Posterior().given([job for day in history for job in day.evidence])
        self.volume = Estimate(1.0)  # today's bags over those of earlier days, as of the last forecast
        self._library, self._timing = Library(history, paths), Timing(history, paths)
        self._kept: dict[tuple[FlightKey, int | None, Time, bool, bool], _PastBags] = {}
        self._revisions = [revisions for day in history for revisions in day.revisions.values()]
        self._proneness = Proneness([day.revisions for day in history])
        self._closes: dict[Rules, CloseForecast] = {}

    def closes(
        self, jobs: Sequence[JobState], is_open: Sequence[bool], recent: Sequence[JobState], now: Time
    ) -> list[Closes]:
        """Returns how each job's close may slip, given how today's `recent` flights have fared."""
        alike, others = defaultdict[Rules, list[int]](list), [flight.revisions() for flight in recent]
        for index, job in enumerate(jobs):
            alike[job.terms.rules].append(index)
        slips, window = dict[int, Closes](), max(rules.window for rules in alike)
        for rules, indices in alike.items():
            if rules not in self._closes:
                self._closes[rules] = CloseForecast(self._revisions, rules)
            own, opened = (
                [jobs[index].revisions() for index in indices],
                [is_open[index] for index in indices],
            )
            proneness = [self._proneness.of(jobs[index].terms.flight) for index in indices]
            closes = self._closes[rules].closes(own, opened, others, now, proneness, window)
            slips.update(zip(indices, map(Closes, *closes), strict=True))
        return [slips[index] for index in range(len(jobs))]

    def expects_bags(self, state: HallState, job: JobState) -> bool:
        """Says whether the job had any bag on the past days on which it is modelled."""
        return bool(self._precedents(state, job).totals.any())

    def arrivals(self, state: HallState, jobs: Sequence[tuple[JobState, Ledger]], edges: Ints) -> Arrivals:
        """Returns the bags that reach the sorter between each two edges. They are now, and the grid on."""
        pasts, period = [self._precedents(state, job) for job, _ in jobs], state.airport.loading.period
        unknown = self._unknown(pasts, state.now, period, len(edges) - 1)
        totals = np.array([it.totals for it in pasts], np.float64)
        to_come, shown_then = unknown[:, : len(edges) - 1], totals - unknown.sum(axis=1)
        self._kept = {key: past for key, past in self._kept.items() if not _is_over(key[0], state)}
        shown = np.array([[len(it.arrived) + sum([batch.bags for batch in it.coming])] for _, it in jobs])
        brought, usual = self._closed_flights(state)
        so_far = (HALL_SHAPE + brought.sum()) / (HALL_SHAPE + usual.sum())
        level = (HALL_SHAPE * so_far + shown.sum()) / (HALL_SHAPE + shown_then.sum(axis=0))
        if self._has_history:
            self.volume = volume_of(np.append(brought, shown), np.append(usual, shown_then.mean(axis=1)))
        shape = _gamma_shape(totals)
        uncertain = to_come * (level * (shape + shown) / (shape + level * shown_then))[:, None]
        certain = self._timing.arrivals([ledger.coming for _, ledger in jobs], edges)
        return Arrivals(certain, uncertain.astype(np.float32))

    def _unknown(self, pasts: Sequence[_PastBags], now: Time, period: int, periods: int) -> Floats:
        """Returns the past bags that were not known by now, as [job, period from this one on, path]."""
        first, told = now // period, [past.known.searchsorted(now, "right") for past in pasts]
        size = max(periods, max(past.last_period for past in pasts) + 1 - first) * self.paths
        own = [past.cells[since:] for past, since in zip(pasts, told, strict=True)]
        cells = np.concatenate(own)
        cells += (np.arange(len(own)) * size - first * self.paths).repeat(list(map(len, own)))
        weights = np.concatenate([past.weights[since:] for past, since in zip(pasts, told, strict=True)])
        return (
            np.bincount(cells, weights, len(own) * size)
            .reshape(len(own), -1, self.paths)
            .astype(np.float64, copy=False)
        )

    def _closed_flights(self, state: HallState) -> Floats:
        """Returns as two rows the bags that the day's closed flights have brought, and their usual bags."""
        since = midnight(local(state.now, state.airport.zone).date(), state.airport.zone)
        closed = [
            it
            for it in state.flights.values()
            if it.sorted
            and it.schedules
            and since < it.closes_at <= state.now
            and it.life[-1].cancelled is None
        ]
        usual = [self._library.mean(it.key.flight, it.schedule.seats) for it in closed]
        return np.array([[len(it.sorted) for it in closed], usual], np.float64)

    def _precedents(self, state: HallState, job: JobState) -> _PastBags:
        """Returns the past bags on which the job is modelled, as today's feeds would have told of them."""
        schedule, by_tag = job.schedule, BagAnnounced in state.heard
        transfers = by_tag or TransferAnnounced in state.heard
        if (key := (job.key, schedule.seats, schedule.scheduled, by_tag, transfers)) not in self._kept:
            flight = state.flights[job.flight_key]
            takes = cache(lambda code: flight.job_taking(code) is job) if flight.parts else None
            past = self._library.precedents(job.terms.flight, schedule.seats, takes)
            known = (past.known if transfers else past.arrival) - by_tag * CHECK_IN_TRANSIT * past.checked_in
            self._kept[key] = _PastBags(past, known, schedule.scheduled, job.terms.rules.period, self.paths)
        return self._kept[key]


def _is_over(key: FlightKey, state: HallState) -> bool:
    """Says whether the job has closed or is gone."""
    return key not in state.jobs or state.jobs[key].closes_at <= state.now


def _gamma_shape(totals: Floats) -> Floats:
    """Fits the shape by moments: a total's variance is its mean, plus its mean squared over the shape."""
    mean, variance = totals.mean(axis=1, keepdims=True), totals.var(axis=1, keepdims=True)
    shape: Floats = np.clip(mean**2 / np.maximum(variance - mean, 1e-9), *FLIGHT_SHAPES)
    return shape
