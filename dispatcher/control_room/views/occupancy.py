"""Says what is taken in the hall at any moment, by what has happened joined to what is planned."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from airport.clock import Time
from airport.crew import BREAK
from airport.flights import Assignment, FlightKey
from airport.terms import Terms
from dispatcher.control_room.views.facts import Facts, FlightFacts
from dispatcher.control_room.views.schema import PersonView, Span, Step, Task


class Moment(NamedTuple):
    """What is taken at one moment."""

    flights: dict[str, list[FlightFacts]]  # that are open, by carousel
    stations: Counter[str]  # by carousel
    handlers: Counter[str]  # that flights have of their own, by company


class HallOccupancy:
    """The flights' courses and the people's tasks, read across by time."""

    def __init__(
        self, facts: Facts, steps: Mapping[FlightKey, Sequence[Step]], people: Iterable[PersonView]
    ) -> None:
        self.facts, self.steps, self.people = facts, steps, list(people)
        self.carousels = {carousel.id: carousel for carousel in facts.airport.carousels}
        self._moments: dict[Time, Moment] = {}

    def at(self, time: Time) -> Moment:
        """Adds up what the flights and the teams take at that moment."""
        if time not in self._moments:
            taken = self._moments[time] = Moment(defaultdict(list), Counter(), Counter())
            for key, steps in self.steps.items():
                flight = self.facts.flights[key]
                if step := _step_at(flight, steps, time):
                    handlers = step.handlers * self.facts.own_handlers
                    taken.flights[step.carousel].append(flight)
                    taken.stations[step.carousel] += handlers
                    taken.handlers[flight.terms.company] += handlers
            tasks = filter(None, (_task_at(person, time) for person in self.people))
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
        return [person for person in self.people if terms.may_be_loaded_by(person.company, person.level)]

    def _has_a_handler(self, terms: Terms, time: Time) -> bool:
        """Says whether somebody who may load on these terms is on duty, and neither loads nor rests."""
        if not self.people:
            roster = self.facts.rosters.get(terms.company)
            return roster is not None and roster.at(time) > self.at(time).handlers[terms.company]
        busy = {BREAK, *(name for name, flights in self.at(time).flights.items() if flights)}
        return any(
            (task := _task_at(person, time)) is None or task.waiting or task.place not in busy
            for person in self.able(terms)
            if person.state != "missing" and during(person.shifts, time) and not during(person.absences, time)
        )


def during(spans: Iterable[Span], time: Time) -> bool:
    """Says whether the moment lies in one of the spans."""
    return any(span.since <= time < span.until for span in spans)


def _step_at(flight: FlightFacts, steps: Sequence[Step], time: Time) -> Step | Assignment | None:
    """Returns what the flight has at that moment, if it is open: in its present stay or an earlier one."""
    if steps and steps[0].time <= time < flight.end:
        return next(step for step in reversed(steps) if step.time <= time)
    if flight.earlier and flight.earlier[0][0] <= time < flight.earlier[-1][0]:
        return next(had for since, had in reversed(flight.earlier) if since <= time)
    return None


def _task_at(person: PersonView, time: Time) -> Task | None:
    """Returns the handler's task at that moment, if they have one."""
    return next((task for task in person.tasks if task.since <= time < task.until), None)
