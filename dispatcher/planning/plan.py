"""Describes what a planner returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from airport.clock import MINUTE, Time
from airport.crew import Post
from airport.flights import FlightKey
from dispatcher.arrays import Ints
from dispatcher.crew.handlers import FlightCrew
from dispatcher.planning.budget import Budget
from dispatcher.planning.snapshot import Snapshot

STAGING = 30 * MINUTE  # before its opening, a flight's containers may be on their way to its carousel


class Profile(NamedTuple):
    """Holds a job's own handlers in each period up to its close, and the period from which storage releases.

    A job that a team loads has no handlers of its own, so its opening is stated.
    """

    handlers: tuple[int, ...]
    release: int  # the close, if never
    team_opening: int | None = None

    @classmethod
    def unopened(cls, close: int) -> "Profile":
        """Returns the profile of a job that never opens."""
        return cls((0,) * close, close)

    @classmethod
    def steady(cls, handlers: int, opening: int, close: int, release: int = 0) -> "Profile":
        """Returns the profile with so many handlers from the opening on. With none, a team loads the job."""
        counts = (0,) * opening + (handlers,) * (close - opening)
        return cls(counts, max(opening, release), None if handlers else opening)

    @property
    def opening(self) -> int | None:
        """Returns the first period in which the job is loaded, if there is one."""
        return (
            self.handlers.index(first)
            if (first := next(filter(None, self.handlers), 0))
            else self.team_opening
        )

    def is_loading(self, period: int) -> bool:
        """Says whether the job is open in this period, and not paused."""
        return self.handlers[period] > 0 if self.team_opening is None else period >= self.team_opening

    def later(self, periods: int, close: int) -> "Profile":
        """Returns the profile as seen `periods` later. If the close has moved, its last block goes along."""
        before, release, opening = self
        handlers = before[periods : periods + close]
        handlers += before[-1:] * (close - len(handlers))
        release = close if release >= len(before) else min(close, max(0, release - periods))
        return Profile(handlers, release, opening and max(0, opening - periods))


class FlightPlan(NamedTuple):
    """Says what a plan gives one flight."""

    carousel: int | None  # none: it stays unopened
    profile: Profile
    breach: str = ""  # why it must break a work rule


@dataclass(frozen=True)
class Plan:
    """Says what every flight and every named handler is to do, from `start` on."""

    start: Time
    flights: Mapping[FlightKey, FlightPlan]
    planner: str
    cost: float | None = None  # in the planner's own objective
    bound: float | None = None  # no plan costs less
    staff_prices: tuple[float, ...] = ()  # per period, the bags that one more handler would save
    cut_short: bool = False  # the budget ended before the search did
    failure: str = ""  # why this is a fallback
    solves: Mapping[str, int] = field(default_factory=dict)  # by solver
    tasks: Mapping[str, tuple[Post, ...]] = field(default_factory=dict)  # by handler, per period
    # The jobs that a rule without foresight leaves to a later replan, each with the period when it is due.
    undecided: Mapping[FlightKey, int] = field(default_factory=dict)
    # Sizes as [carousel, period], and empty where no teams load.
    teams: Ints = field(default_factory=lambda: np.zeros((0, 0), np.int64), compare=False)
    warm_start: object = field(default=None, compare=False, repr=False)  # what its planner keeps for the next
    last_good: "Plan | None" = field(default=None, compare=False, repr=False)  # before a fallback

    def periods_before(self, snapshot: Snapshot) -> int:
        """Returns how many periods before the snapshot's start this plan began."""
        return (snapshot.start - self.start) // snapshot.airport.loading.period

    def crews(self, snapshot: Snapshot) -> list[FlightCrew]:
        """Returns the own handlers of each job that opens."""
        return [
            FlightCrew(job.key, own.carousel, own.profile.handlers, job.skill)
            for job in snapshot.flights
            if (own := self.flights[job.key]).carousel is not None
        ]

    def staffing(self, snapshot: Snapshot) -> Ints:
        """Returns the handlers who load at each carousel, as [carousel, period], in either kind of hall."""
        handlers = np.zeros_like(snapshot.stations)
        handlers[: len(self.teams), : self.teams.shape[1]] = self.teams[:, : snapshot.horizon]
        for carousel, profile, _ in self.flights.values():
            if carousel is not None:
                handlers[carousel, : len(profile.handlers)] += profile.handlers
        return handlers

    @property
    def at_work(self) -> int:
        """Returns how many handlers load in the first period."""
        own = sum(plan.profile.handlers[0] for plan in self.flights.values())
        return own + int(self.teams[:, :1].sum())


class Planner(Protocol):
    """Makes a plan from a snapshot, within a budget."""

    @property
    def name(self) -> str:
        """Returns the name by which users choose it."""

    @property
    def needs_notice(self) -> bool:
        """Says whether its orders must be given the hall's notice before they take effect."""

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns a plan for the snapshot. It may start from the previous one."""
