"""Builds a handler's phone page. Labels are personal data, so it holds nothing about anybody else."""

from dataclasses import dataclass, replace

from airport.clock import Time
from airport.flights import FlightKey
from dispatcher.control_room.errors import Unknown
from dispatcher.control_room.views.alerts.system import staleness
from dispatcher.control_room.views.schema import CrewKind, FlightName, FlightView, PersonView, Task
from dispatcher.control_room.views.steps import with_ends
from dispatcher.control_room.views.view_model import ViewModel


@dataclass(frozen=True)
class Load(FlightName):
    """A flight as its handlers need to know it."""

    destination: str
    carousel: str
    opens: Time
    close: Time
    loaded: int
    inferred: bool


@dataclass(frozen=True)
class OwnTasks:
    """All that one handler may see. If the hall has stopped reporting, `silence` says so."""

    timezone: str
    now: Time
    crew: CrewKind
    shadow: bool
    silence: str
    person: PersonView
    flights: list[Load]


def own_tasks_of(label: str, model: ViewModel) -> OwnTasks:
    """Returns one handler's tasks from now on. In shadow mode nobody is given any."""
    airport, now, shadow = model.airport, model.facts.now, model.service.shadow
    if airport.crew is None:
        raise Unknown("This hall has no named handlers.")
    known = model.people.get(label) or PersonView(label, [], [], [], [], [])
    link = replace(model.facts, company=known.company if model.facts.companies else None).link
    tasks = [
        replace(task, flight=task.flight and link(FlightKey(task.flight.date, task.flight.flight)))
        for task in known.tasks
        if task.until > now and not shadow
    ]
    breaks = [own for own in known.breaks if not shadow]
    loads = []
    for key, flight in model.flights.items():
        may_load = model.facts.flights[key].terms.may_be_loaded_by(known.company, known.level)
        if may_load and flight.status in ("open", "planned") and (carousel := _served_at(flight, tasks)):
            opens, bags = flight.steps[0].time, (flight.loaded, flight.inferred_loaded)
            loads.append(Load(*key, flight.destination, carousel, opens, flight.close, *bags))
    return OwnTasks(
        timezone=airport.timezone,
        now=now,
        crew=airport.crew.assignment,
        shadow=shadow,
        silence=" ".join(f"{alert.title}." for alert in staleness(model)),
        person=replace(known, pins=[], tasks=tasks, breaks=breaks),
        flights=loads,
    )


def _served_at(flight: FlightView, tasks: list[Task]) -> str | None:
    """Returns the carousel at which the tasks first load the flight. A team's task names no flight."""
    own = [
        it for it in tasks if not it.waiting and it.flight in (None, FlightName(flight.date, flight.flight))
    ]
    for step, until in with_ends(flight.steps, flight.close):
        if any(task.place == step.carousel and step.time < task.until and task.since < until for task in own):
            return step.carousel
    return None
