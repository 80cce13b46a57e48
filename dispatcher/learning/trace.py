"""Lays out the scans of one job's bags side by side, whether they come from the state or from an archive."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from math import nan
from typing import NamedTuple, Protocol

import numpy as np

from airport.clock import Time
from airport.flights import FlightKey
from airport.terms import Terms
from dispatcher.arrays import Flags, Floats
from dispatcher.stays import Stay

_COLUMNS = {"storage_out": 1, "belt": 2, "loaded": 3, "left": 4, "storage_in": 5}  # after the sorter


class Scan(Protocol):
    """A row of the scans table, or the event that tells of it."""

    @property
    def time(self) -> Time:
        """Returns when the bag was seen."""

    @property
    def point(self) -> str:
        """Returns where the bag was seen."""


class Trace(NamedTuple):
    """One job's first stay at a carousel. Each array has an entry per bag, which is NaN without a scan."""

    key: FlightKey
    terms: Terms
    seats: int
    stay: Stay
    sorted: Floats
    retrieved: Floats  # from storage
    on_belt: Floats
    loaded: Floats
    left: Flags


def trace_of(
    key: FlightKey,
    terms: Terms,
    seats: int | None,
    stay: Stay,
    bags: Iterable[tuple[Time | None, Iterable[Scan], Time | None]],
) -> Trace:
    """Returns the trace of bags that are each given by its sorter scan, its later scans and its loading."""
    cells: list[float] = []
    for sorted_at, scans, loaded in bags:
        row = [sorted_at or nan, nan, nan, nan, 0.0, nan]
        for scan in scans:
            if scan.time <= stay.until:
                row[_COLUMNS[scan.point]] = scan.time
        row[3] = loaded or row[3]
        cells += row
    table = np.array(cells, np.float64).reshape(-1, 6)[:, :5]
    table[table > stay.until] = nan
    table[:, 1:4][table[:, 1:4] < stay.since] = nan  # as of a bag that another part has taken
    sorted_, retrieved, on_belt, loadings, left = table[np.argsort(table[:, 0], kind="stable")].T.copy()
    return Trace(key, terms, seats or 0, stay, sorted_, retrieved, on_belt, loadings, left > 0)


def stays_beside(stays: Mapping[FlightKey, Stay]) -> Callable[[FlightKey], list[FlightKey]]:
    """Returns a function that finds the other jobs that were at a job's carousel during its stay."""
    by_carousel = defaultdict[str, list[tuple[FlightKey, Stay]]](list)
    for key, stay in stays.items():
        by_carousel[stay.carousel].append((key, stay))

    def beside(job: FlightKey) -> list[FlightKey]:
        carousel, since, until, *_ = stays[job]
        return [
            key for key, it in by_carousel[carousel] if it.since < until and since < it.until and key != job
        ]

    return beside
