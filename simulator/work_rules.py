"""The rules on blocks and changes, which bind a flight that has handlers of its own."""

import math
from itertools import groupby

from airport.clock import Time
from airport.layout import Airport
from simulator.hall import HallFlight


def against_the_work_rules(now: Time, handlers: int, flight: HallFlight, airport: Airport) -> str | None:
    """Returns the work rule that the flight would break with so many handlers from now on."""
    rules, starts = airport.loading, _block_starts(flight)
    block, bound = rules.block * rules.period, _bound_until(flight, airport, now)
    if starts and handlers == flight.handlers:
        return None
    if now < bound and handlers < 1:
        return "an open flight needs a handler"
    if starts and starts[-1] < bound and now - starts[-1] < block:
        return "the present block is not over"
    if now < bound and _foreseen_close(flight, now, airport) - now < block:
        return "the last block would be too short"
    if now < bound and rules.max_changes is not None and len(starts) > rules.max_changes:
        return "the handlers have changed too often"
    return None


def last_block_is_short(flight: HallFlight, airport: Airport) -> bool:
    """Says whether the close cuts short a block that the work rules bind."""
    rules, starts = airport.loading, _block_starts(flight)
    if not flight.handlers or starts[-1] >= _bound_until(flight, airport, starts[0]):
        return False
    return _foreseen_close(flight, starts[-1], airport) - starts[-1] < rules.block * rules.period


def _foreseen_close(flight: HallFlight, start: Time, airport: Airport) -> Time:
    """A close that moves earlier after a block was ordered is no fault of the order."""
    return max(flight.close(), flight.close(as_of=start), flight.close(as_of=start - airport.loading.notice))


def _bound_until(flight: HallFlight, airport: Airport, now: Time) -> float:
    """With pauses, the work rules bind up to the close that was known, with notice, at the opening."""
    opening = flight.assignments[0][0] if flight.assignments else now
    return flight.close(as_of=opening - airport.loading.notice) if airport.may_pause else math.inf


def _block_starts(flight: HallFlight) -> list[Time]:
    """Returns when each run of so many handlers began. Of one moment's changes, the last counts."""
    steps = dict(flight.assignments).items()
    return [next(run)[0] for _, run in groupby(steps, key=lambda entry: entry[1].handlers)]
