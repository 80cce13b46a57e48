"""Keeps what the forecast needs of a past day: its bags, its delays, and its errors of inbound timing."""

from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airport.day import Day
from dispatcher.arrays import Flags, Ints
from dispatcher.forecast.estimates import Revisions
from dispatcher.learning.days import evidence_in
from dispatcher.learning.evidence import Evidence

HISTORY_DAYS = 16

Narrow = NDArray[Any]  # whole numbers in as few bits as they need, since a history has many


class PastFlight(NamedTuple):
    """Holds a past departure's bags, in seconds after its schedule."""

    seats: int | None
    arrival: Narrow
    known: Narrow  # when it was announced, or else when it arrived
    checked_in: Flags
    segregation: Narrow  # its place in `codes`
    codes: tuple[str, ...]


class PastDay(NamedTuple):
    """Holds what is kept of one day."""

    flights: dict[str, PastFlight]
    foresight: Ints  # per inbound timing: how many seconds ahead it was given
    timing_error: Ints  # and by how many seconds the first bag was later
    revisions: dict[str, Revisions]  # of each flight that flew
    evidence: tuple[Evidence, ...] = ()  # of the hall's physics, if the day has scans


def remember(day: Day) -> PastDay:
    """Returns what the forecast needs of the day."""
    announced = {(row.inbound, row.flight): row.time for row in reversed(day.transfers)}
    times, names, inbounds = (list(map(attrgetter(name), day.bags)) for name in ("time", "flight", "inbound"))
    first_bag = dict(zip(reversed(inbounds), reversed(times), strict=True))
    indices = {row.flight: index for index, row in enumerate(day.flights)}
    owner = np.fromiter(map(indices.__getitem__, names), np.int64, len(names))
    came = np.array(times, np.int64)
    told = np.fromiter(map(announced.get, zip(inbounds, names, strict=True), times), np.int64, len(times))
    scheduled = np.array([row.scheduled for row in day.flights], np.int64)[owner]
    order = owner.argsort(kind="stable")
    arrival, known = ((at - scheduled).astype(np.int32)[order] for at in (came, np.minimum(came, told)))
    checked_in = ~np.fromiter(map(bool, inbounds), np.bool_, len(inbounds))[order]
    codes = list(map(attrgetter("segregation"), day.bags))
    places = {code: place for place, code in enumerate(dict.fromkeys(["", *codes]))}
    segregation = np.fromiter(map(places.__getitem__, codes), np.min_scalar_type(len(places)), len(codes))[
        order
    ]
    ends = [0, *np.bincount(owner, minlength=len(day.flights)).cumsum().tolist()]

    cancelled = day.cancelled
    flights = {
        row.flight: PastFlight(
            row.seats, arrival[own], known[own], checked_in[own], segregation[own], tuple(places)
        )
        for row, own in zip(day.flights, map(slice, ends, ends[1:]), strict=True)
        # Check-in stops at a cancellation, and a day with no bags at all was not recorded.
        if day.bags and row.flight not in cancelled
    }
    timings = [row for row in day.inbounds if row.inbound in first_bag]
    return PastDay(
        flights,
        np.array([row.first_bag - row.time for row in timings], np.int64),
        np.array([first_bag[row.inbound] - row.first_bag for row in timings], np.int64),
        _revisions(day, cancelled),
        evidence_in(day),
    )


def _revisions(day: Day, cancelled: set[str]) -> dict[str, Revisions]:
    """Returns the schedule and each later estimate of the flights that flew."""
    told = {row.flight: {0: row.scheduled} for row in day.flights if row.flight not in cancelled}
    estimates = [(row.time, row.estimated, row.flight) for row in day.updates if row.estimated is not None]
    for time, departure, flight in sorted(estimates):  # of two in one second, the later departure holds
        if flight in told:
            told[flight][time] = departure
    return {
        flight: tuple(next(run) for _, run in groupby(words.items(), key=itemgetter(1)))
        for flight, words in told.items()
    }
