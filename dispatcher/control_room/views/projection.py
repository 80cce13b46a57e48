"""Works out what a plan leads to on each sample path: left bags, belts, storage and handlers."""

from functools import cached_property

import numpy as np

from airport.clock import Time
from airport.crew import BREAK
from airport.flights import Assignment, FlightKey
from airport.layout import Airport
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.planning.flow import Flow, flows_of
from dispatcher.planning.plan import Plan
from dispatcher.planning.reserve import closing_stays, staying
from dispatcher.planning.snapshot import Job, Snapshot

LIKELY = 0.5  # of the paths


class Projection:
    """A plan, followed through the fluid model from its snapshot. Each figure is worked out on request."""

    def __init__(self, snapshot: Snapshot, plan: Plan) -> None:
        self.snapshot, self.plan, self.airport = snapshot, plan, snapshot.airport
        self.jobs = {flight.key: flight for flight in snapshot.flights}

    @cached_property
    def flows(self) -> dict[FlightKey, Flow]:
        """Returns what becomes of each flight's bags."""
        return flows_of(self.snapshot, self.plan)

    @cached_property
    def left(self) -> dict[FlightKey, float]:
        """Returns each flight's expected left bags, also if it closes before the plan's start."""
        planned = {key: float(own.left.mean()) for key, own in self.flows.items()}
        return planned | dict(self.snapshot.left_by_start)

    @cached_property
    def handlers(self) -> Ints:
        """Returns the handlers at work, as [carousel, period]."""
        return self.plan.staffing(self.snapshot)

    @cached_property
    def positions(self) -> Ints:
        """Returns the positions that are taken, as [carousel, period]."""
        taken = np.zeros_like(self.snapshot.stations)
        for job in self.snapshot.flights:
            if (carousel := self.plan.flights[job.key].carousel) is not None:
                taken[carousel, self.opening(job) : job.close] += job.positions
        return taken

    @cached_property
    def belts(self) -> Floats:
        """Returns the bags on each belt or in its queue, as [carousel, period, path]."""
        jobs = self.snapshot.flights
        bags = np.zeros((*self.snapshot.stations.shape, len(jobs[0].stored) if jobs else 1))
        for job in jobs:
            if (carousel := self.plan.flights[job.key].carousel) is not None:
                bags[carousel, : job.close] += self.flows[job.key].on_belt
        return bags

    @cached_property
    def storage(self) -> Floats:
        """Returns the expected bags in storage, in each period."""
        bags = np.full(self.snapshot.horizon, float(self.snapshot.stored_elsewhere))
        for job in self.snapshot.flights:
            bags[: job.close] += self.flows[job.key].stored.mean(axis=1)
        return bags

    @cached_property
    def jams(self) -> Flags:
        """Returns where bags are likely to queue for the belt, as [carousel, period]."""
        room = np.array([carousel.belt for carousel in self.airport.carousels])[:, None, None]
        likely: Flags = (self.belts > room).mean(axis=2) >= LIKELY
        return likely

    @cached_property
    def free_staff(self) -> Ints:
        """Returns the handlers on duty who neither load nor rest, in each period."""
        free: Ints = self.snapshot.staff - self.handlers.sum(axis=0)
        for posts in self.plan.tasks.values():
            free[[period for period, post in enumerate(posts[: len(free)]) if post.place == BREAK]] -= 1
        return free

    @cached_property
    def reserve(self) -> Floats:
        """Returns the handlers who are expected to be still bound to flights that slip, in each period."""
        closing = np.array([flight.handlers for flight in self.snapshot.closing], np.float64)
        return sum(map(self.bound_by, self.snapshot.flights), closing @ closing_stays(self.snapshot))

    def bound_by(self, flight: Job) -> Floats:
        """Returns one flight's part of the reserve. A team is bound to no flight."""
        last = self.plan.flights[flight.key].profile.handlers[-1]
        return last * staying(flight, self.snapshot.horizon)

    def opening(self, flight: Job) -> int:
        """Returns the first period in which a flight with a carousel is open. A paused one is open too."""
        return 0 if flight.loading else self.plan.flights[flight.key].profile.opening or 0

    def steps(self, key: FlightKey) -> list[tuple[Time, Assignment]]:
        """Returns what the plan gives the flight at first, and at each change."""
        flight, steps = self.jobs.get(key), list[tuple[Time, Assignment]]()
        if flight is None or (own := self.plan.flights[key]).carousel is None:
            return steps
        name, (handlers, release, _) = self.airport.carousels[own.carousel].id, own.profile
        for period in range(self.opening(flight), flight.close):
            paused = self.airport.may_pause and not handlers[period]
            step = Assignment(name, handlers[period], period >= release and not paused)
            if not steps or step != steps[-1][1]:
                steps.append((self.snapshot.time_of(period), step))
        return steps


def empty_plan(airport: Airport, start: Time, planner: str) -> tuple[Snapshot, Plan]:
    """Returns a snapshot and a plan without flights, for a board on which nothing is planned."""
    stations = np.zeros((len(airport.carousels), 0), np.int64)
    return Snapshot(airport, start, (), {}, stations), Plan(start, {}, planner)


def runs(flags: Flags) -> list[tuple[int, int]]:
    """Returns each run of true periods, as its first and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
