"""States a snapshot as model 3.3 to 3.9: what the hall has, and what each flight may do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Floats
from dispatcher.planning.capacities import Capacities
from dispatcher.planning.commitments import Commitment, commitments
from dispatcher.planning.lexicographic.constraints import NOWHERE, Option, ProfileConstraints, constraints_of
from dispatcher.planning.lexicographic.scenarios import Rank, Scenarios, Stage
from dispatcher.planning.lexicographic.usage import (
    BELT,
    KINDS,
    PER_CAROUSEL,
    POSITIONS,
    STAFF,
    STATIONS,
    STORAGE,
    take,
    usage_of,
)
from dispatcher.planning.reserve import closing_stays, staying
from dispatcher.planning.snapshot import Snapshot


class Reservation(NamedTuple):
    """Holds an option that meets the flight's scenario at this rank."""

    rank: Rank
    option: Option
    usage: Floats


class FlightProblem(NamedTuple):
    """Holds one flight's part of the problem."""

    commitment: Commitment
    floor: Option
    constraints: ProfileConstraints
    scenarios: Scenarios
    held: Floats  # [kind, period]: what it takes in any plan, which is nothing until it is open
    reach: Floats  # [resource, period]: the limits, less what the other flights hold

    @property
    def bags(self) -> float:
        """Returns the mean of the bags that are still to load."""
        return float(self.commitment.flight.bags.mean())

    def book(self, rank: Rank, option: Option) -> Reservation | None:
        """Returns the option as a reservation at this rank, if it meets it."""
        handlers = np.array(option.profile.handlers, np.int64)
        usage, meets = usage_of(self.scenarios.at(rank), handlers, option.profile.release)
        return Reservation(rank, option, usage) if meets else None

    def booked(self, rank: Rank, option: Option) -> Reservation:
        """Returns the reservation of an option that is known to meet the rank."""
        booking = self.book(rank, option)
        assert booking, "the option is known to meet the rank"
        return booking


class LadderProblem:
    """Holds the hall's limits, and each flight's problem."""

    def __init__(self, snapshot: Snapshot, ladder: Sequence[Stage]) -> None:
        airport, free, stations = snapshot.airport, Capacities(snapshot), int(snapshot.stations.max())
        self.snapshot, self.limits = snapshot, _limits(snapshot, free)
        made = commitments(snapshot, free)
        floors = [Option(NOWHERE if carousel is None else carousel, own) for _, (carousel, own, _), _ in made]
        held, all_held = [_held(commitment, snapshot) for commitment in made], np.zeros_like(self.limits)
        for floor, usage in zip(floors, held, strict=True):
            take(all_held, usage, floor.carousel, -1.0)
        # Flights that are open stay, even where the hall reports more of them than it has positions.
        positions = slice(POSITIONS, None, PER_CAROUSEL)
        self.limits[positions] = np.maximum(self.limits[positions], all_held[positions])
        # The reserve gets only the handlers whom the floors leave free.
        self.limits[STAFF] -= np.minimum(_reserve(snapshot, made), free.handlers[0])
        self.tasks = []
        for commitment, floor, usage in zip(made, floors, held, strict=True):
            reach = self.limits - all_held
            take(reach, usage, floor.carousel, -1.0)
            constraints = constraints_of(commitment.flight, airport.loading, stations)
            scenarios = Scenarios(commitment.flight, airport, ladder)
            self.tasks.append(FlightProblem(commitment, floor, constraints, scenarios, usage, reach))


def _limits(snapshot: Snapshot, hall: Capacities) -> Floats:
    """Returns what the hall has, as [resource, period]."""
    carousels = snapshot.airport.carousels
    limits = np.empty((STATIONS + PER_CAROUSEL * len(carousels), snapshot.horizon))
    limits[STAFF], limits[STORAGE] = hall.handlers[0], hall.storage
    limits[STATIONS::PER_CAROUSEL] = hall.stations
    limits[BELT::PER_CAROUSEL] = [[carousel.belt] for carousel in carousels]
    limits[POSITIONS::PER_CAROUSEL] = hall.positions
    return limits


def _reserve(snapshot: Snapshot, made: Sequence[Commitment]) -> Floats:
    """Returns the whole handlers who are expected to stay at slipping flights."""
    bound: Floats = np.array([flight.handlers for flight in snapshot.closing]) @ closing_stays(snapshot)
    for flight, floor, _ in made:
        bound += max(1, floor.profile.handlers[-1]) * staying(flight, snapshot.horizon)
    return bound.round()


def _held(commitment: Commitment, snapshot: Snapshot) -> Floats:
    """Returns what the flight takes in any plan, as [kind, period]."""
    flight, usage = commitment.flight, np.zeros((KINDS, snapshot.horizon))
    if flight.loading:
        usage[[STAFF, STATIONS], : flight.close] = commitment.held(snapshot.airport.loading)
        usage[POSITIONS, : flight.close] = flight.positions
    return usage
