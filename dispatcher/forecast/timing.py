"""Forecasts when announced bags will come: each path shifts an inbound by an error seen in the past."""

import zlib
from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from operator import attrgetter
from statistics import NormalDist

import numpy as np

from airport.clock import MINUTE
from dispatcher.arrays import Bags, Ints
from dispatcher.forecast.history import PastDay
from dispatcher.state.ledger import Batch

FORESIGHT_BANDS = (30 * MINUTE, 60 * MINUTE)  # a timing given further ahead is further off
DEVIATIONS_WITHOUT_HISTORY = (1 * MINUTE, 3 * MINUTE, 7 * MINUTE)
ENOUGH_TIMINGS = 50
SHUFFLES = 251
_TIMING = attrgetter("first", "last", "inbound", "foresight")


class Timing:
    """Holds the errors of past inbound timings, one for each path."""

    def __init__(self, history: Sequence[PastDay], paths: int) -> None:
        shares = (np.arange(paths) + 0.5) / paths
        none = np.empty(0, np.int64)
        bands = np.searchsorted(
            FORESIGHT_BANDS, np.concatenate([none, *(d.foresight for d in history)]), "right"
        )
        errors = np.concatenate([none, *(day.timing_error for day in history)])
        by_band = [
            np.quantile(errors[bands == band], shares)
            if np.count_nonzero(bands == band) >= ENOUGH_TIMINGS
            else np.array([NormalDist(0, deviation).inv_cdf(share) for share in shares])
            for band, deviation in enumerate(DEVIATIONS_WITHOUT_HISTORY)
        ]
        self._errors = np.array([np.zeros(paths), *by_band])
        self._shuffles = np.random.default_rng(0).permuted(np.tile(np.arange(paths), (SHUFFLES, 1)), axis=1)

    def arrivals(self, batches: Sequence[Sequence[Batch]], edges: Ints) -> Bags:
        """Returns each flight's announced bags as [flight, interval, path]. The first edge is now."""
        timings: dict[tuple[int, int, str, int], int] = {}  # many flights wait for the same inbound
        every_batch = list(chain.from_iterable(batches))
        kinds = [timings.setdefault(timing, len(timings)) for timing in map(_TIMING, every_batch)]
        arrivals = np.zeros((len(batches), len(edges) - 1, self._errors.shape[1]), np.float32)
        if not kinds:
            return arrivals
        first, last, inbounds, foresight = zip(*timings, strict=True)
        # An inbound has one error per path, for all its flights and from one replan to the next.
        shuffles = self._shuffles[[zlib.crc32(inbound.encode()) % SHUFFLES for inbound in inbounds]]
        error = self._errors[np.searchsorted((1, *FORESIGHT_BANDS), foresight, "right")[:, None], shuffles]
        begins, ends = (
            (np.array(times)[:, None] - edges[0] + error).astype(np.float32) for times in (first, last)
        )
        start = np.maximum(begins, 0)[:, None]
        end, ahead = np.maximum(ends[:, None], start + MINUTE), (edges - edges[0]).astype(np.float32)
        shares = np.diff(((ahead[:, None] - start) / (end - start)).clip(0, 1), axis=1)
        taken = shares.reshape(len(timings), -1).take(kinds, axis=0)
        bags = np.array([batch.bags for batch in every_batch], np.float32)
        spans = pairwise(accumulate(map(len, batches), initial=0))
        for row, (since, until) in zip(arrivals.reshape(len(batches), -1), spans, strict=True):
            if since < until:
                bags[since:until].dot(taken[since:until], out=row)
        return arrivals
