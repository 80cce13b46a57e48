"""Says what is taken in the hall at any moment, by what has happened joined to what is planned."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from airport.clock import Time
from airport.crew import BREAK
from airport.flights import Assignment
from airport.terms import Terms
from dispatcher.control_room.views.facts import Facts, FlightFacts
from dispatcher.control_room.views.people import people_of
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.schema import PersonView, Step, span_at
from dispatcher.control_room.views.steps import steps_of


class Moment(NamedTuple):
    """What is taken at one moment."""

    flights: dict[str, list[FlightFacts]]  # that are open, by carousel
    stations: Counter[str]  # by carousel
    handlers: Counter[str]  # that flights have of their own, by company


class HallOccupancy:
    """The flights' courses and the people's tasks, read across by time."""

    def __init__(self, facts: Facts, projection: Projection) -> None:
        self.facts, self.people = facts, people_of(facts, projection)
        self.steps = {key: steps_of(flight, facts, projection) for key, flight in facts.flights.items()}
        self.carousels = {carousel.id: carousel for carousel in facts.airport.carousels}
        self.missing = facts.missing  # who is not counted on
        self._moments: dict[Time, Moment] = {}

    def at(self, time: Time) -> Moment:
        """Adds up what the flights and the teams take at that moment."""
        if time not in self._moments:
            taken = self._moments[time] = Moment(defaultdict(list), Counter(), Counter())
            for key, steps in self.steps.items():
                flight = self.facts.flights[key]
                if step := _step_at(flight, steps, time):
                    handlers = self.facts.airport.own_handlers(step.handlers)
                    taken.flights[step.carousel].append(flight)
                    taken.stations[step.carousel] += handlers
                    taken.handlers[flight.terms.company] += handlers
            tasks = filter(None, (span_at(person.tasks, time) for person in self.people.values()))
            taken.stations.update(task.place for task in tasks if not (task.flight or task.waiting))
        return self._moments[time]

    def periods(self, since: Time, until: Time) -> range:
        """Returns the starts of the periods in that time."""
        rules = self.facts.airport.loading
        return range(rules.ceil(since), until, rules.period)

    def without_a_station(self, name: str, since: Time, until: Time) -> list[Time]:
        """Returns the periods of that time in which all stations of the carousel are staffed."""
        stations = self.carousels[name].stations if name in self.carousels else 0
        return [time for time in self.periods(since, until) if self.at(time).stations[name] >= stations]

    def without_a_handler(self, terms: Terms, since: Time, until: Time) -> list[Time]:
        """Returns the periods of that time in which nobody is free who may load on these terms."""
        return [time for time in self.periods(since, until) if not self._has_a_handler(terms, time)]

    def able(self, terms: Terms) -> list[PersonView]:
        """Returns the named handlers who may load on these terms."""
        return [it for it in self.people.values() if terms.may_be_loaded_by(it.company, it.level)]

    def _has_a_handler(self, terms: Terms, time: Time) -> bool:
        """Says whether somebody who may load on these terms is on duty, and neither loads nor rests."""
        if not self.people:
            roster = self.facts.rosters.get(terms.company)
            return roster is not None and roster.at(time) > self.at(time).handlers[terms.company]
        busy = {BREAK, *(name for name, flights in self.at(time).flights.items() if flights)}
        return any(
            (task := span_at(person.tasks, time)) is None or task.waiting or task.place not in busy
            for person in self.able(terms)
            if person.handler not in self.missing
            and span_at(person.shifts, time)
            and not span_at(person.absences, time)
        )


def _step_at(flight: FlightFacts, steps: Sequence[Step], time: Time) -> Step | Assignment | None:
    """Returns what the flight has at that moment, if it is open: in its present stay or an earlier one."""
    if steps and steps[0].time <= time < flight.end:
        return next(step for step in reversed(steps) if step.time <= time)
    if flight.earlier and flight.earlier[0][0] <= time < flight.earlier[-1][0]:
        return next(had for since, had in reversed(flight.earlier) if since <= time)
    return None
