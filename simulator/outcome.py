"""What happened in the hall."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from airport.clock import Time
from airport.crew import HandlerShift, Post
from airport.day import TaskRow
from airport.flights import Assignment, FlightKey
from airport.layout import Airport
from airport.terms import Terms
from simulator.crew.people import Person
from simulator.hall import HallFlight


class Incident(NamedTuple):
    """Something that went wrong, at a flight or with none."""

    time: Time
    flight: str
    what: str


class Decision(NamedTuple):
    """An order that took effect."""

    time: Time
    flight: str
    assignment: Assignment


@dataclass(frozen=True)
class FlightOutcome:
    """One flight's or part's day. Once it is over, `bags` is the sum of the four counts after it."""

    key: FlightKey
    terms: Terms
    assignments: tuple[tuple[Time, Assignment], ...]  # with no handlers from a close that did not last
    end: Time
    was_cancelled: bool
    bags: int
    loaded: int
    left: int
    late: int
    cancelled: int
    stays: tuple[tuple[Time, Time], ...] = ()  # from each opening to its close
    towed_metres: float = 0.0  # by all its carts, from its first carousel to its stand

    @classmethod
    def of(cls, flight: HallFlight, airport: Airport) -> "FlightOutcome":
        """Returns the flight's figures as they stand."""
        end = flight.close() if flight.ended is None else flight.ended
        steps: dict[Time, Assignment] = {}  # of one moment's, the last counts
        for earlier, ended in flight.earlier_stays:
            steps.update(earlier)
            if (last := earlier[-1][1]).handlers:
                steps[airport.loading.ceil(ended)] = Assignment(last.carousel, 0, releasing=False)
        steps.update(flight.assignments)
        first = airport.indices_of((steps[min(steps)].carousel,)) if steps else ()
        way = sum(airport.towing_metres(airport.carousels[at], flight.terms.stand) for at in first)
        counts = flight.loaded, flight.left, flight.late
        return cls(
            flight.key,
            flight.terms,
            tuple(sorted(steps.items())),
            end,
            flight.cancelled,
            flight.bags,
            *((0, 0, 0, sum(counts)) if flight.cancelled else (*counts, 0)),
            tuple(
                (own[0][0], until) for own, until in (*flight.earlier_stays, (flight.assignments, end)) if own
            ),
            flight.terms.positions * way,
        )

    @property
    def had_handlers(self) -> bool:
        """Says whether the flight ever had handlers of its own."""
        return any(assignment.handlers for _, assignment in self.assignments)

    @property
    def unopened(self) -> bool:
        """Says whether the flight never opened although it had bags to load."""
        return self.left > 0 and not self.assignments


@dataclass(frozen=True)
class HandlerOutcome:
    """One shift of a named handler. A move is a walk to a carousel."""

    shift: HandlerShift
    posts: tuple[tuple[Time, Post], ...]
    away: tuple[tuple[float, float], ...]
    lifted: int
    metres: float
    moves: int

    @classmethod
    def of(cls, person: Person) -> "HandlerOutcome":
        """Returns the handler's figures as they stand."""
        return cls(
            person.shift, tuple(person.posts), tuple(person.away), person.lifted, person.metres, person.moves
        )


@dataclass(frozen=True)
class Outcome:
    """A played day. The series hold each period's peak by its start, and leave out the periods at zero."""

    flights: tuple[FlightOutcome, ...]
    handlers: dict[Time, int]
    storage: dict[Time, int]
    queues: dict[str, dict[Time, int]]  # by carousel
    refusals: tuple[Incident, ...]
    breaches: tuple[Incident, ...]
    people: tuple[HandlerOutcome, ...] = ()
    stand_ins: tuple[Incident, ...] = ()
    actual: "Outcome | None" = None  # of what the hall really did, where the two are compared

    @property
    def decisions(self) -> list[Decision]:
        """Returns the orders that took effect, in order of time."""
        return sorted(
            Decision(time, flight.key.flight, assignment)
            for flight in self.flights
            for time, assignment in flight.assignments
        )

    @property
    def tasks(self) -> list[TaskRow]:
        """Returns the tasks that took effect, in order of time."""
        return sorted(
            TaskRow(time, person.shift.handler, place, flight.flight if flight else "")
            for person in self.people
            for time, (place, flight) in person.posts
        )

    @property
    def counts(self) -> dict[str, int]:
        """Returns the bags by their fate, and the unopened flights, under the keys of summary.json."""
        return _counts(self.flights)

    @property
    def counts_by_company(self) -> dict[str, dict[str, int]]:
        """Returns the same counts for each company that has flights."""
        companies = sorted({one.terms.company for one in self.flights})
        return {own: _counts([one for one in self.flights if one.terms.company == own]) for own in companies}

    @property
    def towed_km(self) -> float:
        """Returns how far all carts were towed from their carousels to their stands."""
        return round(sum(one.towed_metres for one in self.flights) / 1000, 1)


def _counts(jobs: Sequence[FlightOutcome]) -> dict[str, int]:
    """Adds up the jobs. A flight counts as unopened once, however many of its parts never opened."""
    fields = {"bags": "bags"} | {f"{kind}_bags": kind for kind in ("loaded", "left", "late", "cancelled")}
    unopened = {(one.key.date, one.terms.flight) for one in jobs if one.unopened}
    totals = {name: sum(getattr(one, field) for one in jobs) for name, field in fields.items()}
    return totals | {"unopened_flights": len(unopened)}
