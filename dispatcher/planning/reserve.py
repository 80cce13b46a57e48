"""Counts the handlers, stations and positions that a flight may keep if it slips after it has opened.

A delay that is told in small steps never leaves time for a last block, so the flight keeps all the handlers
that it had at its close. Where flights may pause, their orders end at that close, and nobody stays.
"""

from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Floats, Ints
from dispatcher.planning.snapshot import Job, Snapshot

SLACK_FACTOR = 0.4  # each of two periods of slack multiplies what a refusal costs by this


def staying(flight: Job, periods: int, handlers: bool = True) -> Floats:
    """Returns the chance in each period that the flight, past its close, still has its last handlers.

    Without `handlers`, it is the chance that it still has its positions, which no pause frees.
    """
    return _placed(_tail(flight, handlers), flight.close, periods)


def may_keep_handlers(snapshot: Snapshot) -> bool:
    """Says whether a slip could keep any handler past a close."""
    is_bound = (len(_tail(job, True)) for job in snapshot.flights)
    return any(is_bound) or any(job.handlers for job in snapshot.closing)


def closing_stays(snapshot: Snapshot) -> Floats:
    """Returns, as [flight, period], the chance that each of the snapshot's closing flights is still open."""
    stays = [_placed(flight.overstay, 0, snapshot.horizon) for flight in snapshot.closing]
    return np.array(stays).reshape(len(stays), snapshot.horizon)


class Overstays(NamedTuple):
    """Says what the open jobs may keep past their close, as [(stations, positions), carousel, period]."""

    chance: Floats
    amount: Floats  # if they keep any

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Overstays":
        """Adds up the jobs that are open, and those that close by the start."""
        chance, expected = np.zeros((2, 2, *snapshot.stations.shape))
        stayers = [
            (it.carousel, 0, (it.handlers, it.positions), (it.overstay,) * 2) for it in snapshot.closing
        ]
        stayers += [
            (now.carousel, job.close, (now.handlers, job.positions), (_tail(job, True), _tail(job, False)))
            for job in snapshot.flights
            if (now := job.loading)
        ]
        for carousel, close, amounts, tails in stayers:
            for kind in range(1 + snapshot.limits_positions):
                if amounts[kind] and len(tail := tails[kind][: snapshot.horizon - close]):
                    chance[kind, carousel, close : close + len(tail)] += tail
                    expected[kind, carousel, close : close + len(tail)] += amounts[kind] * tail
        return cls(chance.clip(max=1), np.rint(expected / chance.clip(min=1e-9)))


def fresh_slips(snapshot: Snapshot) -> Floats:
    """Returns the chance in each period that a job which was to free its handlers just then keeps them."""
    slips = np.zeros(snapshot.horizon + 1)
    slips[0] = sum(it.overstay[:1].sum() for it in snapshot.closing if it.handlers)
    for job in snapshot.flights:
        if len(tail := _tail(job, True)):
            slips[job.close] += tail[0]
    chances: Floats = -np.expm1(-slips[:-1])
    return chances


def share_at_stake(slack: Ints | int) -> Floats:
    """Returns the share of a flight's bags that a refused opening costs, with so many periods of slack."""
    share: Floats = SLACK_FACTOR ** np.minimum(np.maximum(slack, 0), 2)  # `clip` is slow on one number
    return share


def _tail(flight: Job, handlers: bool) -> Floats:
    """Returns the chances of `staying`, from the close on."""
    if handlers and flight.pause_from is not None:
        return flight.overstay[: max(0, flight.pause_from - flight.close)]
    return flight.overstay


def _placed(tail: Floats, first: int, periods: int) -> Floats:
    """Returns so many periods of zeros, with the tail from period `first` on."""
    chances, tail = np.zeros(periods), tail[: max(0, periods - first)]
    chances[first : first + len(tail)] = tail
    return chances
