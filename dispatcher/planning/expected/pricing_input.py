"""Puts the jobs' pricing problems in arrays, as the compiled kernels take them.

A scenario is one sample path at one loading rate. Each path has two: as it is, and with slow handlers, who
show the bags at risk. Arrays run to the snapshot's horizon, and are zero after a job's close.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.arrays import Bags, Flags, Floats, Ints
from dispatcher.planning.flow import ages_of
from dispatcher.planning.objective import Objective
from dispatcher.planning.plan import Profile
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.work_rules import ProfileLimits, limits_of

SLOW_RATE = 0.9
# The cost of a jam sets in so many bags below the belt's capacity, and is complete so many bags later.
JAM_MARGIN, JAM_RAMP = 4.0, 5.0
TERMS = np.dtype(
    [(name, np.int64) for name in (*ProfileLimits._fields, "open_for", "releasing_for")]
    + [("setup", np.float32)],
    align=True,
)


class Constants(NamedTuple):
    """Holds the weights and the physics that the kernels need, per period."""

    jam: np.float32
    jam_per_bag: np.float32
    queued_bag: np.float32
    release_rate: np.float32
    transit: np.float32
    retrieval: np.float32
    change: np.float32


class Tasks(NamedTuple):
    """Holds what does not change during a replan."""

    terms: NDArray[Any]  # [job], of TERMS
    arrivals: Bags  # [job, period, scenario]
    stored: Bags  # [job, scenario]
    on_belt: Bags
    rate: Bags  # [job, scenario]: per handler and period
    unopened: Floats  # [job]: the cost of staying closed, on top of `left_cost`
    left_cost: Bags  # [scenario]: of a bag that is left at the close
    share: Bags  # [scenario]: its weight in the means of belt and storage
    constants: Constants


class PricingInput(NamedTuple):
    """Holds what the rest of the hall offers. A job may be asked about more than once, on other terms."""

    flight: Ints  # [request]
    most: Ints  # [request, period]: handlers
    handler_price: Floats  # [request, period]
    opening_price: Floats  # [request, period]: of opening then, or of ending a pause
    storage_price: Floats  # [request, period]
    left_price: Floats  # [request]: of a left bag, on top of `left_cost`
    room: Bags  # [request, period, path]: the job's bags on the belt at which a jam sets in

    def of(self, requests: Ints) -> "PricingInput":
        """Returns some of the requests."""
        return PricingInput._make(table.take(requests, axis=0) for table in self)


class Profiles(NamedTuple):
    """Holds several profiles, padded to one horizon."""

    handlers: Ints  # [request, period]
    release: Ints  # [request]

    @classmethod
    def of(cls, profiles: Sequence[Profile], horizon: int) -> "Profiles":
        """Returns the profiles in arrays."""
        rows = b"".join([bytes(profile.handlers).ljust(horizon, b"\0") for profile in profiles])
        handlers = np.frombuffer(rows, np.uint8).reshape(len(profiles), horizon).astype(np.int64)
        return cls(handlers, np.array([profile.release for profile in profiles], np.int64))

    def among(self, requests: Ints | Flags) -> "Profiles":
        """Returns some of the profiles."""
        return Profiles(self.handlers[requests], self.release[requests])

    def each(self, closes: Ints) -> list[Profile]:
        """Returns the profiles one by one, each up to its close."""
        rows = zip(self.handlers.tolist(), self.release.tolist(), closes.tolist(), strict=True)
        return [Profile(tuple(handlers[:close]), release) for handlers, release, close in rows]


class Evaluation(NamedTuple):
    """Holds what given profiles cost, and what they take of storage and belt."""

    costs: Floats
    legal: Flags
    left: Floats  # the mean
    stored: Floats  # [request, period], the mean
    load: Bags  # [request, period, path]: the peak of its bags on the belt


def tasks_of(jobs: Sequence[Job], snapshot: Snapshot, objective: Objective) -> Tasks:
    """Returns the jobs' rules and bags in the kernels' form."""
    rules, paths = snapshot.airport.loading, len(jobs[0].stored)
    arrivals = np.zeros((len(jobs), snapshot.horizon, 2, paths), np.float32)
    for row, job in zip(arrivals, jobs, strict=True):
        row[: job.close] = job.arrivals[:, None]
    stored, on_belt, bags = np.array(
        [(job.stored, job.on_belt, job.bags) for job in jobs], np.float32
    ).swapaxes(0, 1)
    speed, left_cost, share = np.array(
        [(1, SLOW_RATE), (1 / paths, objective.bag_at_risk / paths), (1 / paths, 0)], np.float32
    ).repeat(paths, axis=1)
    is_awaited = bags.clip(max=1).mean(axis=1, dtype=np.float64) * [job.loading is None for job in jobs]
    jam, queued = (
        objective.jam_minute * rules.period_minutes,
        objective.queued_bag_minute * rules.period_minutes,
    )
    constants = (
        jam,
        jam / JAM_RAMP,
        queued,
        snapshot.airport.storage.release_rate,
        *snapshot.physics[:2],
        objective.move,
    )
    return Tasks(
        np.array(
            [(*limits_of(job, rules), *ages_of(job, snapshot), snapshot.setup_of(job)) for job in jobs], TERMS
        ),
        arrivals.reshape(len(jobs), snapshot.horizon, 2 * paths),
        np.hstack([stored, stored]),
        np.hstack([on_belt, on_belt]),
        np.array([[job.rate] for job in jobs], np.float32) * speed,
        objective.unopened_flight * is_awaited,
        left_cost,
        share,
        Constants(*map(np.float32, constants)),
    )
