"""Holds the one table of what jobs share in each period: handlers, stations, positions and storage.

Handlers have a row for each company and "level l or higher" that a job calls for. A job counts in its
company's rows up to its own level. Levels are nested, so by Hall's theorem people can be matched to the jobs
exactly if no row is overdrawn.
"""

import math

import numpy as np

from dispatcher.arrays import Ints
from dispatcher.crew.handlers import Skill
from dispatcher.planning.plan import FlightPlan
from dispatcher.planning.snapshot import Job, Snapshot


class Capacities:
    """Starts as all that the hall has, and says what is still free as jobs take and return their share."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.skills = sorted({job.skill for job in snapshot.flights})  # of the handlers' rows
        self.handlers = np.zeros((len(self.skills), snapshot.horizon), np.int64)  # [row, period]
        for skill, on_duty in snapshot.on_duty.items():
            self.handlers[self.rows_of(skill)] += on_duty
        self.stations, self.positions = snapshot.stations.copy(), snapshot.positions.copy()
        self.storage = max(0, snapshot.airport.storage.capacity - snapshot.stored_elsewhere)
        self._counts_positions = snapshot.limits_positions
        self._rows = {skill: self.rows_of(skill) for skill in self.skills}

    def rows_of(self, skill: Skill) -> slice:
        """Returns the handlers' rows in which a job, or a handler, of this skill counts."""
        rows = [row for row, needed in enumerate(self.skills) if skill.covers(needed)]
        return slice(rows[0], rows[-1] + 1) if rows else slice(0)

    def staff_for(self, job: Job) -> Ints:
        """Returns how many handlers the job could have, per period."""
        staff: Ints = self.handlers[self._rows[job.skill]].min(axis=0)
        return staff

    def has_room(self, job: Job, carousel: int, opening: int) -> bool:
        """Says whether the job's positions are free on the carousel from `opening` to its close."""
        if not self._counts_positions:
            return True
        return min(self.positions[carousel, opening : job.close].tolist(), default=math.inf) >= job.positions

    def fits(self, job: Job, plan: FlightPlan) -> bool:
        """Says whether all that the plan needs is free. An open job has its positions in any case."""
        carousel, handlers = plan.carousel, plan.profile.handlers
        if carousel is None:
            return True
        if not (job.loading or self.has_room(job, carousel, plan.profile.opening or 0)):
            return False
        if not any(handlers):
            return True
        return bool((np.minimum(self.staff_for(job), self.stations[carousel])[: job.close] >= handlers).all())

    def take(self, job: Job, plan: FlightPlan, times: int = 1) -> None:
        """Books the plan, whether it fits or not."""
        if plan.carousel is None:
            return
        if any(plan.profile.handlers):
            handlers = times * np.array(plan.profile.handlers, np.int64)
            self.handlers[self._rows[job.skill], : job.close] -= handlers
            self.stations[plan.carousel, : job.close] -= handlers
        if self._counts_positions:
            opening = 0 if job.loading else plan.profile.opening
            self.positions[plan.carousel, opening : job.close] -= times * job.positions

    def give_back(self, job: Job, plan: FlightPlan) -> None:
        """Frees what the plan has taken."""
        self.take(job, plan, -1)
