"""Describes a planner's input. Periods count from `start`, and carousels go by their place in the airport."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airport.clock import Time
from airport.crew import Point
from airport.flights import FlightKey
from airport.layout import Airport
from airport.rules import Rules
from dispatcher.arrays import Bags, Floats, Ints
from dispatcher.crew.handlers import HandlerSnapshot, Skill

ENDLESS_POSITIONS = 10**9  # at a carousel that states no limit
LONG_AGO = 10**6  # periods


class Physics(NamedTuple):
    """Holds the hall's travel times, stated or learnt, in periods."""

    transit: float = 0.0  # from the sorter to a carousel
    retrieval: float = 0.0  # from storage to a carousel
    setup: float = 0.0  # from an opening until the first bag can be taken


class Loading(NamedTuple):
    """Says what an open job has just before `start`."""

    carousel: int
    handlers: int
    releasing: bool
    held: int  # periods since the number of handlers was last set
    changes: int
    until: int | None = None  # the period at which its last order ends in a pause
    unconfirmed: int = 0  # periods for which its last order has held without a word from the hall
    open_for: int = LONG_AGO  # periods since its opening
    releasing_for: int = LONG_AGO  # periods since its release began, or began again after a pause
    stalled: bool = False  # it has bags on its belt and handlers, and none has been loaded for a while


class Closing(NamedTuple):
    """Describes an open flight that is to close by `start`, and may yet be delayed."""

    carousel: int
    handlers: int  # that would stay bound to it
    positions: int
    overstay: Floats  # [period]: the chance that it is still open
    skill: Skill = Skill()


@dataclass(frozen=True, eq=False)
class Job:
    """Describes what is loaded, a flight or a part of one, with its terms and its bags on each sample path.

    A bag that is still to come counts in the period in which it would reach a carousel, which is the
    transit after the sorter. One that is on its way from storage counts as stored until it is there.
    """

    key: FlightKey
    close: int
    earliest: int  # the first period in which it may open
    carousels: tuple[int, ...]  # where it may be; an open job leaves its own only if that is not listed
    loading: Loading | None
    stored: Bags  # [path]
    on_belt: Bags  # [path], with those that queue for it
    certain: Bags  # [period, path]: announced arrivals up to the close, and those in transit
    uncertain: Bags  # [period, path]: all other arrivals
    rate: float  # the bags that one handler loads in a period, at this job's speed
    positions: int = 1  # that it takes at its carousel, from its opening to its close
    skill: Skill = Skill()  # noqa: RUF009 (it is immutable)
    stand: Point | None = None  # to which its carts are towed
    planned_carousel: int | None = None  # in the make-up plan
    may_open_late: bool = False  # it has missed its last legal opening through no choice of a planner
    pinned_opening: int | None = None
    pinned_handlers: int | None = None
    pause_from: int | None = None  # the close that was known at its opening, in a hall that may pause
    # [k]: the chance that it closes after close + k, and the part of that which is told after it opens.
    overrun: Floats = field(default_factory=lambda: np.zeros(0))
    overstay: Floats = field(default_factory=lambda: np.zeros(0))
    # [period]: the chance that no delay has been told by then, or by its last chance to open if sooner.
    undelayed: Floats = field(default_factory=lambda: np.ones(1))

    @property
    def bound_until(self) -> int:
        """Returns the period up to which the work rules bind. From then on the flight may pause."""
        return self.close if self.pause_from is None else min(self.close, max(0, self.pause_from))

    @property
    def is_pinned(self) -> bool:
        """Says whether an operator has set the flight's opening or its handlers."""
        return self.pinned_opening is not None or self.pinned_handlers is not None

    def block(self, rules: Rules) -> int:
        """Returns the shortest block with which it may open."""
        return max(1, min(rules.block, self.close - self.earliest)) if self.may_open_late else rules.block

    def confined_to(self, carousel: int) -> "Job":
        """Returns the open job with no other carousel than this."""
        job = object.__new__(Job)  # it keeps what has been worked out, which `replace` would not
        vars(job).update(vars(self), carousels=(carousel,), pinned_opening=None)
        return job

    def with_totals(self, arrivals: Bags, bags: Bags, expected_bags: float) -> "Job":
        """Returns the job, which now knows these three. They are quicker to work out for all at once."""
        vars(self).update(arrivals=arrivals, bags=bags, expected_bags=expected_bags)
        return self

    @cached_property
    def arrivals(self) -> Bags:
        """Returns all the bags that come, as [period, path]."""
        return self.certain + self.uncertain

    @cached_property
    def bags(self) -> Bags:
        """Returns all that there is still to load, per path."""
        total: Bags = self.stored + self.on_belt + self.arrivals.sum(axis=0)
        return total

    @cached_property
    def expected_bags(self) -> float:
        """Returns the mean of all that there is still to load."""
        return sum(self.bags.tolist()) / len(self.bags)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Describes the hall as it will stand when the next orders can take effect."""

    airport: Airport
    start: Time  # the first moment at which orders can take effect
    flights: tuple[Job, ...]
    on_duty: Mapping[Skill, Ints]  # [period]: the handlers of exactly this company and level
    stations: Ints  # [carousel, period]
    stored_elsewhere: int = 0  # bags in storage for flights beyond the horizon
    handlers: tuple[HandlerSnapshot, ...] = ()  # where they are named
    closing: tuple[Closing, ...] = ()
    physics: Physics = Physics()  # noqa: RUF009 (it is immutable)
    left_by_start: Mapping[FlightKey, float] = field(default_factory=dict)  # by jobs that close before then

    @cached_property
    def staff(self) -> Ints:
        """Returns all the handlers on duty, per period."""
        return sum(self.on_duty.values(), np.zeros(self.horizon, np.int64))

    @cached_property
    def positions(self) -> Ints:
        """Returns the positions as [carousel, period], with those that open flights take."""
        stated = [carousel.positions or ENDLESS_POSITIONS for carousel in self.airport.carousels]
        return np.array(stated, np.int64)[:, None].repeat(self.horizon, axis=1)

    @cached_property
    def limits_positions(self) -> bool:
        """Says whether any carousel has only so many positions."""
        return any(carousel.positions for carousel in self.airport.carousels)

    @cached_property
    def horizon(self) -> int:
        """Returns the number of periods up to the last close."""
        return int(self.stations.shape[1])

    @cached_property
    def task_periods(self) -> int:
        """Returns the number of periods for which a plan has tasks. Even an empty hall needs the first."""
        unopened = [flight.close for flight in self.flights if not flight.loading]
        return max([1, min(self.horizon, self.airport.loading.window), *unopened])

    @cached_property
    def least_handlers(self) -> int:
        """Returns the handlers that an open job must have of its own, which is none where teams load."""
        return self.airport.least_handlers

    def openings(self, job: Job) -> range:
        """Returns the periods in which the rules let the job open, whatever is pinned."""
        return range(
            job.earliest, job.close + 1 - max(1, self.least_handlers * job.block(self.airport.loading))
        )

    def setup_of(self, job: Job) -> float:
        """Returns the periods for which no bag of the job can be taken, from its opening or the start."""
        return max(0.0, self.physics.setup - (job.loading.open_for if job.loading else 0))

    def time_of(self, period: int) -> Time:
        """Returns the moment at which the period begins."""
        return self.start + period * self.airport.loading.period
