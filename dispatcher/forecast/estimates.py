"""Sorts a flight's estimates into kinds, and says of each how long it stood and how wrong it was."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

import numpy as np

from airport.clock import MINUTE, Time
from airport.rules import Rules
from dispatcher.arrays import Ints

Revisions = tuple[tuple[Time, Time], ...]  # each (known, departure); the first is the schedule

# A delay is timely if it is told this long before the close that it moves. A late one is of a kind by its
# step and by the number of revisions so far, unless its step is shorter than the one before.
SCHEDULE, TIMELY, EARLIER, SHORTER_STEP, STEP = range(5)
TIMELY_LEAD = 25 * MINUTE
STEP_BANDS, COUNT_BANDS = (10 * MINUTE, 20 * MINUTE), (2, 5)
KINDS = STEP + (len(STEP_BANDS) + 1) * (len(COUNT_BANDS) + 1)
NEVER = -(10**12)


class EstimateTable(NamedTuple):
    """Holds one entry for each schedule and each revision of some flights."""

    kind: Ints
    close: Ints
    given: Ints  # seconds before that close
    replaced: Ints  # the same, or NEVER
    overrun: Ints  # periods from that close to the flight's latest


def estimates_of(flights: Iterable[Revisions], rules: Rules) -> EstimateTable:
    """Returns all the estimates of these flights."""
    rows = b"".join(map(_rows, flights, repeat(rules.closes_minutes * MINUTE), repeat(rules.period)))
    return EstimateTable(*np.frombuffer(rows, np.int64).reshape(-1, len(EstimateTable._fields)).T)


def latest_kind(revisions: Revisions, rules: Rules) -> int:
    """Returns the kind of the estimate that stands."""
    return _kind(revisions, rules.close(revisions[-2][1])) if len(revisions) > 1 else SCHEDULE


@lru_cache(maxsize=8192)
def _rows(revisions: Revisions, closes_before: int, period: int) -> bytes:
    """Returns a flight's rows of the table, as bytes, which are quicker to join than arrays."""
    closes = [(departure - closes_before) // period * period for _, departure in revisions]
    rows = [
        (
            _kind(revisions[: index + 1], closes[index - 1]),
            close,
            close - revisions[index][0],
            close - revisions[index + 1][0] if index + 1 < len(closes) else NEVER,
            (closes[-1] - close) // period,
        )
        for index, close in enumerate(closes)
    ]
    return np.array(rows, np.int64).tobytes()


def _kind(revisions: Sequence[tuple[Time, Time]], close_before: Time) -> int:
    """Returns the kind of the last of these estimates."""
    if len(revisions) == 1:
        return SCHEDULE
    (_, before), (known, departure) = revisions[-2:]
    step, count = departure - before, len(revisions) - 1
    if step < 0:
        return EARLIER
    if known <= close_before - TIMELY_LEAD:
        return TIMELY
    if count > 1 and step < before - revisions[-3][1]:
        return SHORTER_STEP
    size, number = sum(step > edge for edge in STEP_BANDS), sum(count > edge for edge in COUNT_BANDS)
    return STEP + size * (len(COUNT_BANDS) + 1) + number
