"""Keeps the best plan so far. It is legal from the start, so the search can stop at any moment."""

from collections.abc import Mapping

import numpy as np

from airport.flights import FlightKey
from dispatcher.planning.lexicographic.constraints import NOWHERE, Option
from dispatcher.planning.lexicographic.problem import LadderProblem, Reservation
from dispatcher.planning.lexicographic.scenarios import Rank
from dispatcher.planning.lexicographic.usage import KINDS, TOLERANCE, take
from dispatcher.planning.plan import FlightPlan, Plan
from dispatcher.planning.work_rules import declared, is_legal


class Incumbent:
    """Holds each flight's booking, and what the bookings leave free."""

    def __init__(self, problem: LadderProblem) -> None:
        self.problem, self.free = problem, problem.limits.copy()
        self.bookings = [task.booked(Rank(), task.floor) for task in problem.tasks]
        # The bookings again as arrays, to see quickly who takes a resource.
        self.usage = np.zeros((len(self.bookings), KINDS, problem.snapshot.horizon))
        self.carousels = np.full(len(self.bookings), NOWHERE)
        self.homes: dict[int, int] = {}  # where the last plan had the flights that are not open yet
        for flight, booking in enumerate(self.bookings):
            self.put(flight, booking)

    @property
    def fits(self) -> bool:
        """Says whether no resource is overdrawn."""
        return bool(self.free.min() >= -TOLERANCE)

    def lift(self, flight: int) -> Reservation:
        """Frees what the flight takes, until it is `put` down again."""
        booking = self.bookings[flight]
        take(self.free, booking.usage, booking.option.carousel, -1.0)
        return booking

    def put(self, flight: int, booking: Reservation) -> bool:
        """Puts the flight down, and says whether there was room."""
        self.bookings[flight], self.carousels[flight] = booking, booking.option.carousel
        self.usage[flight, :, : booking.usage.shape[1]] = booking.usage
        return take(self.free, booking.usage, booking.option.carousel, 1.0)

    def offer(self, flight: int, booking: Reservation | None) -> bool:
        """Takes the booking if there is room for it."""
        if booking is None:
            return False
        old = self.lift(flight)
        if self.put(flight, booking):
            return True
        self.replace({flight: old})
        return False

    def replace(self, bookings: Mapping[int, Reservation]) -> dict[int, Reservation]:
        """Gives these flights new bookings, and returns the old ones."""
        old = {flight: self.lift(flight) for flight in bookings}
        for flight, booking in bookings.items():
            self.put(flight, booking)
        return old

    def resume(self, previous: Plan) -> None:
        """Lets each flight go on with its old plan, if that is still legal and fits."""
        snapshot = self.problem.snapshot
        if (elapsed := previous.periods_before(snapshot)) < 0:
            return
        for index, task in enumerate(self.problem.tasks):
            flight, _, fixed = task.commitment
            old = previous.flights.get(flight.key)
            if old and not fixed and old.carousel is not None and old.carousel in flight.carousels:
                if not flight.loading:
                    self.homes[index] = old.carousel
                profile = old.profile.later(elapsed, flight.close)
                if is_legal(flight, profile, snapshot):
                    self.offer(index, task.book(Rank(), Option(old.carousel, profile)))

    def release_early(self) -> None:
        """Moves releases forward where no rank suffers, since an empty storage leaves more slack."""
        for flight, task in enumerate(self.problem.tasks):
            rank, (carousel, profile), _ = self.bookings[flight]
            if profile.opening is not None:
                for release in range(profile.opening, profile.release):
                    earlier = Option(carousel, profile._replace(release=release))
                    if self.offer(flight, task.book(rank, earlier)):
                        break

    def plans(self) -> dict[FlightKey, FlightPlan]:
        """Returns each flight's plan as it stands."""
        plans = {}
        for task, (_, (carousel, profile), _) in zip(self.problem.tasks, self.bookings, strict=True):
            flight, floor, _ = task.commitment
            plan = FlightPlan(None if carousel == NOWHERE else carousel, profile, floor.breach)
            plans[flight.key] = declared(flight, plan, self.problem.snapshot)
        return plans
