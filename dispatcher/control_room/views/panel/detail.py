"""Builds a flight's panel: its bags against the forecasts, and its reasons."""

import hashlib
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from airport.clock import HOUR, Time
from dispatcher.arrays import Floats
from dispatcher.control_room.views.facts import FlightFacts
from dispatcher.control_room.views.panel.reasons import reasons_of, remedy_of
from dispatcher.control_room.views.schema import FlightView
from dispatcher.control_room.views.view_model import ViewModel

LEAD_IN = HOUR  # shown before the flight can open, or before now


@dataclass(frozen=True)
class Count:
    """A flight's bags up to `time`. Without loading scans, `loaded` is not given."""

    time: Time
    arrived: int
    loaded: int | None


@dataclass(frozen=True)
class Band:
    """Bags at the sorter by `time`: the mean, and the 10% and 90% quantiles."""

    time: Time
    low: float
    mean: float
    high: float


@dataclass(frozen=True)
class Estimate:
    """A departure that held from the moment `known` on."""

    known: Time
    departure: Time


@dataclass(frozen=True)
class FlightDetail:
    """A flight's panel. `first_forecast` is the first that this process made of the flight.

    `parts` are the flight and its parts. An action with this `revision` is refused if the flight's
    departure, stand, seats or pins have changed since.
    """

    flight: FlightView
    reasons: list[str]
    actual: list[Count]
    forecast: list[Band]
    first_forecast: list[Band]
    allowed_carousels: list[str]
    earliest_opening: Time
    latest_opening: Time
    estimates: list[Estimate]
    remedy: str
    most_handlers: int
    seats: int | None
    level: int
    parts: list[FlightView]
    revision: str


class BagForecast(NamedTuple):
    """How many of a flight's bags will have reached the sorter, of which so many are `seen` by `now`."""

    now: Time
    seen: int
    times: range
    paths: Floats  # [time, path]

    def bands(self) -> list[Band]:
        """Returns the mean and the quantiles from then to the close."""
        low, high = np.quantile(self.paths, (0.1, 0.9), axis=1)
        figures = np.column_stack([low, self.paths.mean(axis=1), high]).astype(float).round(1).tolist()
        ahead = (Band(time, *band) for time, band in zip(self.times, figures, strict=True) if time > self.now)
        return [Band(self.now, self.seen, self.seen, self.seen), *ahead]


def detail_of(flight: FlightFacts, model: ViewModel, first: BagForecast | None = None) -> FlightDetail:
    """Returns the panel of one flight."""
    rules, end = flight.terms.rules, min(model.facts.now, flight.close)
    arrivals, loadings = sorted(flight.bags.arrived), sorted(flight.loadings)
    since = rules.floor(min(end, rules.earliest_opening(rules.close(flight.scheduled))) - LEAD_IN)
    is_scanned = not flight.bags.inferred_loading
    actual = [
        Count(at, bisect_right(arrivals, at), bisect_right(loadings, at) if is_scanned else None)
        for at in (*range(since, end, rules.period), end)
    ]
    allowed, snapshot = model.facts.carousels_for(flight), model.projection.snapshot
    stations = max((carousel.stations for carousel in allowed.values()), default=0)
    parts = (key for key, other in model.facts.flights.items() if other.whole == flight.whole)
    return FlightDetail(
        flight=model.flights[flight.key],
        reasons=reasons_of(flight, model),
        actual=actual,
        forecast=latest.bands() if (latest := forecast_of(flight, model)) else [],
        first_forecast=first.bands() if first and first.now <= model.facts.now else [],
        allowed_carousels=list(allowed),
        earliest_opening=max(snapshot.start, rules.earliest_opening(flight.close)),
        latest_opening=rules.latest_opening(flight.close),
        estimates=[Estimate(*revision) for revision in flight.revisions],
        remedy=remedy_of(flight, model),
        most_handlers=snapshot.airport.own_handlers(stations),
        seats=flight.seats,
        level=flight.terms.level,
        parts=[model.flights[key] for key in parts if key in model.flights],
        revision=revision_of(flight),
    )


def revision_of(flight: FlightFacts) -> str:
    """Returns a text that changes whenever something changes that an operator's action could overwrite."""
    entered = flight.key, flight.departure, flight.cancelled, flight.terms.stand, flight.seats, *flight.pins
    return hashlib.blake2s(repr(entered).encode(), digest_size=6).hexdigest()


def forecast_of(flight: FlightFacts, model: ViewModel) -> BagForecast | None:
    """Returns the forecast behind the plan in force, if the flight is in it."""
    snapshot, job = model.projection.snapshot, model.projection.jobs.get(flight.key)
    if job is None or not model.facts.is_active(flight):
        return None
    # The snapshot counts from its start, and has what is loaded by then taken off.
    seen, waiting = len(flight.bags.arrived), job.stored + job.on_belt
    if job.loading:
        at_start = np.maximum(seen - float(waiting.min()), 0) + waiting
    else:
        at_start = np.maximum(seen, flight.bags.loaded + waiting)
    times = range(snapshot.time_of(1), snapshot.time_of(job.close + 1), model.airport.loading.period)
    return BagForecast(model.facts.now, seen, times, at_start + job.arrivals.cumsum(axis=0))
