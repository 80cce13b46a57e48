"""Forecasts the bags still to come, per flight, period and sample path.

Announced bags come for certain, at an uncertain time. The rest of a path is what was still
unannounced at this point of a past day, scaled by what today has shown so far. If a flight's demand is
gamma with shape α and its bags are Poisson, the posterior means of two days that have shown n and m
bags stand as (α + n) / (α + m). That ratio is applied to the whole hall first, then to each flight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airport.clock import Time
from airport.flights import FlightKey
from airport.rules import Rules
from dispatcher.arrays import Bags, Floats, Ints
from dispatcher.forecast.closes import CloseForecast, Closes
from dispatcher.forecast.history import PastDay
from dispatcher.forecast.precedents import Library, Precedents
from dispatcher.forecast.proneness import Proneness
from dispatcher.forecast.timing import Timing
from dispatcher.state.fold import FlightState, HallState
from dispatcher.state.ledger import CHECK_IN_TRANSIT, Ledger
from streams.messages.events import BagAnnounced, TransferAnnounced

PATHS = 16
HALL_SHAPE = 300.0
FLIGHT_SHAPES = (4.0, 30.0)  # the range allowed to an estimate from so few paths


class Arrivals(NamedTuple):
    """Holds a flight's announced and other bags, each as [interval, path]."""

    certain: Bags
    uncertain: Bags

    def during(self, first: int, intervals: int) -> "Arrivals":
        """Returns so many intervals, from the first on."""
        return Arrivals(self.certain[first : first + intervals], self.uncertain[first : first + intervals])


class Forecast:
    """Forecasts bags and closes from the past days that it is given."""

    def __init__(self, history: Sequence[PastDay], paths: int = PATHS) -> None:
        self.paths = paths
        self._library, self._timing = Library(history, paths), Timing(history, paths)
        self._kept: dict[FlightKey, Precedents] = {}
        self._revisions = [revisions for day in history for revisions in day.revisions.values()]
        self._proneness = Proneness([day.revisions for day in history])
        self._closes: dict[Rules, CloseForecast] = {}

    def closes(
        self,
        flights: Sequence[FlightState],
        is_open: Sequence[bool],
        recent: Sequence[FlightState],
        now: Time,
        rules: Rules,
    ) -> Closes:
        """Returns the distribution of each flight's close, given how today's `recent` flights have fared."""
        if rules not in self._closes:
            self._closes[rules] = CloseForecast(self._revisions, rules)
        own, others = ([tuple(flight.revisions()) for flight in group] for group in (flights, recent))
        proneness = [self._proneness.of(flight.key.flight) for flight in flights]
        return self._closes[rules].closes(own, is_open, others, now, proneness)

    def arrivals(
        self, state: HallState, flights: Sequence[tuple[FlightState, Ledger]], edges: Ints
    ) -> list[Arrivals]:
        """Returns each flight's bags between each two edges. The first edge is now."""
        self._kept = {
            flight.key: self._kept.get(flight.key)
            or self._library.precedents(flight.key.flight, flight.schedule.seats)
            for flight, _ in flights
        }
        if not flights:
            return []
        past = np.array([self._past(flight, state, edges) for flight, _ in flights])
        shown_then, to_come = past[:, 0], past[:, 1:-1]
        shown = np.array(
            [[len(ledger.arrived) + sum(batch.bags for batch in ledger.coming)] for _, ledger in flights]
        )
        level = (HALL_SHAPE + shown.sum()) / (HALL_SHAPE + shown_then.sum(axis=0))
        shape = _gamma_shape(past.sum(axis=1))
        uncertain = to_come * (level * (shape + shown) / (shape + level * shown_then))[:, None]
        certain = self._timing.arrivals([ledger.coming for _, ledger in flights], edges)
        return list(map(Arrivals, certain.astype(np.float32), uncertain.astype(np.float32)))

    def _past(self, flight: FlightState, state: HallState, edges: Ints) -> Floats:
        """[row, path]: the bags that were known by now, then the others by interval, then the rest."""
        past, departure = self._kept[flight.key], flight.schedule.scheduled
        known = past.known if state.heard & {TransferAnnounced, BagAnnounced} else past.arrival
        if BagAnnounced in state.heard:  # announcements run ahead of the sorter
            known = known - CHECK_IN_TRANSIT * past.checked_in
        ends = np.concatenate([[0], past.arrival.searchsorted(edges - departure), [len(known)]])
        row = np.arange(len(edges) + 1).repeat(ends[1:] - ends[:-1]) * (known > state.now - departure)
        counts = np.bincount(row * self.paths + past.path, past.weight, (len(edges) + 1) * self.paths)
        return counts.reshape(-1, self.paths).astype(np.float64, copy=False)


def _gamma_shape(totals: Floats) -> Floats:
    """By the method of moments: a total's variance is its mean, plus its mean squared over the shape."""
    mean, variance = totals.mean(axis=1, keepdims=True), totals.var(axis=1, keepdims=True)
    shape: Floats = np.clip(mean**2 / np.maximum(variance - mean, 1e-9), *FLIGHT_SHAPES)
    return shape
