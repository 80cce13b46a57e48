"""Builds the master's rows for a hall that is worked by flight, on top of those that teams have too.

Pooled profiles need slack to pack onto real carousels, so soft rows keep some stations and positions spare.
Other soft rows keep each company's staff in reserve: in them, a profile counts with the handlers that it is
expected to hold once delays are told.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dispatcher.arrays import Floats, Ints
from dispatcher.planning.capacities import Capacities
from dispatcher.planning.commitments import Commitment
from dispatcher.planning.expected.exposure import Exposure
from dispatcher.planning.expected.pricing_input import Evaluation
from dispatcher.planning.objective import Objective
from dispatcher.planning.reserve import closing_stays, may_keep_handlers
from dispatcher.planning.rows import (
    EXPOSED,
    HANDLERS,
    LEFT,
    MEASURES,
    OPEN,
    STORED,
    Rows,
    free_positions,
    pools_of,
    storage_limit,
)
from dispatcher.planning.snapshot import Snapshot

WORTH_A_RESERVE = 0.05  # jobs that are expected to be open past their close
SPARE_STATIONS, SPARE_POSITIONS = 0.3, 0.1  # of the hall's, beyond those of its largest carousel
POSITIONS_PER_STATION = 5  # that cost as much to take


class Limits:
    """Holds the rows, the most handlers that each job can have, and what a profile amounts to in the rows."""

    def __init__(self, snapshot: Snapshot, made: Sequence[Commitment], objective: Objective) -> None:
        self._snapshot, self._jobs = snapshot, [commitment.flight for commitment in made]
        self.hall, self.free_positions = Capacities(snapshot), free_positions(snapshot, made)
        self.is_within = np.arange(snapshot.horizon) < np.array([[job.close] for job in self._jobs])
        self.most = self._most_handlers(made)
        self.storage, most_stored = storage_limit(snapshot, self.hall.storage)
        self.rows, minutes = Rows(len(made), snapshot.horizon), snapshot.airport.loading.period_minutes
        self.rows.add_handlers([job.skill for job in self._jobs], self.hall, self.most)
        self.rows.add(
            "storage", STORED, 1, self.storage, most_stored, objective.overflowing_bag_minute * minutes
        )
        self.rows.add_fair_shares(self._jobs, objective.starved_bag)
        self._add_stations(objective.packing_minute * minutes)
        if snapshot.limits_positions:
            self._add_positions(objective.packing_minute * minutes / POSITIONS_PER_STATION)
        self.has_reserve = self._add_reserve(objective.reserve_minute * minutes)

    @cached_property
    def exposure(self) -> Exposure:
        """Returns what delays do to the jobs' handlers. Only the reserve's rows need that."""
        return Exposure(self._snapshot, self._jobs)

    def amounts(self, indices: Ints, handlers: Ints, result: Evaluation) -> Floats:
        """Returns these jobs' profiles in the rows' measures, as [profile, measure, period]."""
        amounts = np.zeros((len(indices), MEASURES, handlers.shape[1]))
        amounts[:, HANDLERS], amounts[:, STORED], amounts[:, LEFT, 0] = handlers, result.stored, result.left
        if self._snapshot.limits_positions:
            amounts[:, OPEN] = (handlers.cumsum(axis=1) > 0) & self.is_within[indices]
        if self.has_reserve:
            amounts[:, EXPOSED] = self.exposure.handlers(indices, handlers)
        return amounts

    def _add_stations(self, spare_price: float) -> None:
        """Adds the rows of each pool's stations, and those that keep some of the hall's spare."""
        snapshot, stations = self._snapshot, self._snapshot.stations
        pools = pools_of(self._jobs, self._jobs, len(stations))
        demands = np.minimum(np.array(list(pools.values()), np.float64) @ self.most, snapshot.staff)
        fewest = stations.min(axis=1).tolist()
        for (pool, members), demand, peak in zip(pools.items(), demands, demands.max(axis=1), strict=True):
            if peak > sum(fewest[carousel] for carousel in pool):
                self.rows.add(("stations", pool), HANDLERS, members, stations[list(pool)].sum(axis=0), demand)
        total = stations.sum(axis=0)
        packable = total - np.floor(SPARE_STATIONS * (total - stations.max(axis=0)))
        self.rows.add("spare stations", HANDLERS, 1, packable, np.minimum(demands[0], total), spare_price)

    def _add_positions(self, spare_price: float) -> None:
        """Adds the rows of each pool's positions, and those that keep some of the hall's spare."""
        positions, may_be_open = self._snapshot.positions, (self.most.cumsum(axis=1) > 0) & self.is_within
        self.rows.add_positions(self._jobs, self.free_positions, may_be_open)
        needs = np.array([0 if job.loading else job.positions for job in self._jobs])
        spare = np.floor(SPARE_POSITIONS * (positions.sum(axis=0) - positions.max(axis=0)))
        packable = np.maximum(self.free_positions.sum(axis=0) - spare, 0)
        self.rows.add("spare positions", OPEN, needs, packable, needs @ may_be_open, spare_price)

    def _add_reserve(self, price: float) -> bool:
        """Adds each company's rows for the periods in which a slip is likely, and says if there are any."""
        snapshot, before = self._snapshot, len(self.rows.limits)
        if not (price and may_keep_handlers(snapshot)):
            return False
        stays, most = closing_stays(snapshot), self.exposure.most(self.most)
        for company in dict.fromkeys(skill.company for skill in self.hall.skills):
            own = np.array([job.skill.company == company for job in self._jobs])
            kept = np.array([one.handlers * (one.skill.company == company) for one in snapshot.closing])
            matters = own @ self.exposure.staying + (kept > 0) @ stays > WORTH_A_RESERVE
            staff = self.hall.handlers[[skill.company for skill in self.hall.skills].index(company)]
            limit, demand = np.maximum(staff - kept @ stays, 0), np.where(matters, own @ most, -np.inf)
            self.rows.add(("reserve", company), EXPOSED, own, limit, demand, price, staff_of=company)
        return len(self.rows.limits) > before

    def _most_handlers(self, made: Sequence[Commitment]) -> Ints:
        """Returns [job, period]. What open jobs hold in any plan is out of everyone else's reach."""
        snapshot, free = self._snapshot, Capacities(self._snapshot)
        held = np.zeros((len(made), snapshot.horizon), np.int64)
        for own, commitment in zip(held, made, strict=True):
            if (job := commitment.flight).loading:
                own[: job.close] = commitment.held(snapshot.airport.loading)
                free.stations[commitment.floor.carousel] -= own
                free.handlers[free.rows_of(job.skill)] -= own
        kinds = [(job.carousels, job.skill, 0 if job.loading else job.positions) for job in self._jobs]
        spare = {}
        for (pool, _, need), job in dict(zip(kinds, self._jobs, strict=True)).items():
            stations = (
                free.stations * (self.free_positions >= need) if snapshot.limits_positions else free.stations
            )
            spare[pool, job.skill, need] = np.minimum(
                free.staff_for(job), stations[list(pool)].max(axis=0, initial=0)
            )
        earliest = np.array([[0 if job.loading else job.earliest] for job in self._jobs])
        most: Ints = held + np.array([spare[kind] for kind in kinds])
        most *= self.is_within & (np.arange(snapshot.horizon) >= earliest)
        for row, (job, floor, fixed) in zip(most, made, strict=True):
            if fixed:
                row[: job.close] = floor.profile.handlers
            elif job.pinned_handlers:
                row.clip(max=job.pinned_handlers, out=row)
        return most
