"""Builds a handler's phone page. Labels are personal data, so it holds nothing about anybody else."""

from dataclasses import dataclass, replace

from airport.clock import Time
from dispatcher.control_room.errors import Unknown
from dispatcher.control_room.views.alerts.system import staleness
from dispatcher.control_room.views.schema import CrewKind, FlightName, FlightView, PersonView, Step, Task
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
    tasks = [task for task in known.tasks if task.until > now and not shadow]
    breaks = [own for own in known.breaks if not shadow]
    loads = [
        Load(
            *key,
            flight.destination,
            step.carousel,
            flight.steps[0].time,
            flight.close,
            flight.loaded,
            flight.inferred_loaded,
        )
        for key, flight in model.flights.items()
        if flight.status in ("open", "planned")
        and model.facts.flights[key].terms.may_be_loaded_by(known.company, known.level)
        for step in [step for step in flight.steps if any(_serves(task, flight, step) for task in tasks)][:1]
    ]
    return OwnTasks(
        timezone=airport.timezone,
        now=now,
        crew=airport.crew.assignment,
        shadow=shadow,
        silence=" ".join(f"{alert.title}." for alert in staleness(model)),
        person=replace(known, pins=[], tasks=tasks, breaks=breaks),
        flights=loads,
    )


def _serves(task: Task, flight: FlightView, step: Step) -> bool:
    """Says whether the task loads the flight during that step. A team's task names no flight."""
    until = next((later.time for later in flight.steps if later.time > step.time), flight.close)
    if task.waiting or task.place != step.carousel or task.until <= step.time or until <= task.since:
        return False
    return task.flight is None or (task.flight.date, task.flight.flight) == (flight.date, flight.flight)
