"""Chooses one past departure for each flight and sample path.

A path is a whole past day, so that busy days are busy for every flight at once. Where the flight did
not fly on that day, or the days run out, it takes one of its other departures. If it has too few, it
borrows a flight of like size, scaled to its own mean.
"""

import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.forecast.history import PastDay, PastFlight
from dispatcher.forecast.prior import USUAL_SEATS, prior_day

SEATS_EVIDENCE = 0.5  # the size of the aircraft counts as this many past departures
ENOUGH_DEPARTURES = 4
LIKE_SIZED = 4  # the fewest flights a day to borrow from


class Precedents(NamedTuple):
    """Holds the bags of all paths in order of arrival, in seconds after the scheduled departure."""

    path: Ints
    arrival: Ints
    known: Ints
    checked_in: Flags
    weight: Floats


class Library:
    """Holds the past departures that flights can be modelled on."""

    def __init__(self, history: Sequence[PastDay], paths: int) -> None:
        self._paths = paths
        self._days = [day for day in history if day.flights] or [prior_day()]
        self._names = [list(day.flights) for day in self._days]
        self._seats = [np.array([_seats(past.seats) for past in day.flights.values()]) for day in self._days]
        self._bags = [np.array([len(past.arrival) for past in day.flights.values()]) for day in self._days]
        self._own: defaultdict[str, list[PastFlight]] = defaultdict(list)
        for day in self._days:
            for name, past in day.flights.items():
                self._own[name].append(past)
        self._bags_by_seats: dict[int, float] = {}
        self._means: dict[tuple[str, int | None], float] = {}

    def precedents(
        self, name: str, seats: int | None, takes: Callable[[str], bool] | None = None
    ) -> Precedents:
        """Returns the flight's bags on every path, or those of the segregations that a job `takes`."""
        chosen = [self._precedent(name, _seats(seats), path) for path in range(self._paths)]
        sizes = [len(past.arrival) for past, _ in chosen]
        bags = Precedents(
            np.repeat(np.arange(self._paths), sizes),
            np.concatenate([past.arrival for past, _ in chosen], dtype=np.int64),
            np.concatenate([past.known for past, _ in chosen], dtype=np.int64),
            np.concatenate([past.checked_in for past, _ in chosen]),
            np.repeat([weight for _, weight in chosen], sizes),
        )
        order = bags.arrival.argsort()
        if takes:
            taken = [np.array(list(map(takes, past.codes)))[past.segregation] for past, _ in chosen]
            order = order[np.concatenate(taken)[order]]
        return Precedents._make(column[order] for column in bags)

    def _precedent(self, name: str, seats: int, path: int) -> tuple[PastFlight, float]:
        """Returns the departure on which a flight is modelled on one path, and the weight of its bags."""
        index = path % len(self._days)
        flights = self._days[index].flights
        if path == index and name in flights:
            return flights[name], 1.0
        own, draw = self._own.get(name, []), zlib.crc32(name.encode()) + path
        if len(own) >= ENOUGH_DEPARTURES:
            return own[draw % len(own)], 1.0
        alike = self._like_sized(index, seats)
        donor = self._names[index][alike[draw % len(alike)]]
        # The less is known of the flight, the more of the donor's own character is kept, as doubt.
        past = flights[donor]
        doubt = SEATS_EVIDENCE / (SEATS_EVIDENCE + len(own))
        donor_mean = (1 - doubt) * self.mean(donor, _seats(past.seats)) + doubt * self._usual(
            _seats(past.seats)
        )
        return past, self.mean(name, seats) / max(donor_mean, 1.0)

    def _like_sized(self, index: int, seats: int) -> Ints:
        """Returns which flights of a past day are nearest to this size."""
        distance = np.abs(self._seats[index] - seats)
        reach = np.partition(distance, min(LIKE_SIZED, len(distance)) - 1)[:LIKE_SIZED].max()
        return np.flatnonzero(distance <= reach)

    def mean(self, name: str, seats: int | None) -> float:
        """Returns a flight's mean bags, shrunk towards those of its size."""
        if (name, seats) not in self._means:
            counts = [len(past.arrival) for past in self._own.get(name, ())]
            usual = SEATS_EVIDENCE * self._usual(_seats(seats))
            self._means[name, seats] = (sum(counts) + usual) / (len(counts) + SEATS_EVIDENCE)
        return self._means[name, seats]

    def _usual(self, seats: int) -> float:
        """Returns the mean bags of an aircraft of this size."""
        if seats not in self._bags_by_seats:
            alike = [self._like_sized(index, seats) for index in range(len(self._days))]
            bags = sum(self._bags[index][rows].sum() for index, rows in enumerate(alike))
            offered = sum(self._seats[index][rows].sum() for index, rows in enumerate(alike))
            self._bags_by_seats[seats] = float(seats * bags / offered)
        return self._bags_by_seats[seats]


def _seats(seats: int | None) -> int:
    """Returns the seats, or the usual ones if they are unknown."""
    return seats or USUAL_SEATS
