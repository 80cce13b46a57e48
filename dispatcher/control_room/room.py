"""States what the API asks of a terminal, be it live or recorded."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from airport.clock import Time
from airport.flight_numbers import unpadded
from airport.flights import FlightKey
from dispatcher.control_room.actions.clock_settings import ClockView
from dispatcher.control_room.actions.requests import Action, SetClock, SetPace
from dispatcher.control_room.actions.what_if import Preview
from dispatcher.control_room.errors import Busy, Refused, Unknown
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.own_tasks import OwnTasks, own_tasks_of
from dispatcher.control_room.views.panel.advice import Advice, advice_for
from dispatcher.control_room.views.panel.detail import BagForecast, FlightDetail, detail_of, forecast_of
from dispatcher.control_room.views.schema import FlightName, Loss, OverrideView, Pace
from dispatcher.control_room.views.search import Directory, Match, matches_of
from dispatcher.control_room.views.view_model import ViewModel

MOST_WAITING = 3  # questions of one kind for the sandbox
UNCHANGEABLE = "A recorded day can't be changed."


@dataclass(frozen=True)
class TerminalView:
    """One terminal. A recorded day has `moments`, which grow until it is `complete`.

    `worst` ends the hour with most left bags.
    """

    name: str
    moments: list[Time] | None = None
    complete: bool = True
    shadow: bool = False
    trouble: str = ""
    losses: list[Loss] = field(default_factory=list)
    worst: Time | None = None


class Viewpoint(NamedTuple):
    """Picks a moment of a recorded day, and the company whose flights and people alone are named."""

    at: Time | None = None
    company: str | None = None


EVERYTHING = Viewpoint()


class Room(ABC):
    """The control room of one terminal. Any thread may call it."""

    def __init__(self, name: str, sandbox: Sandbox) -> None:
        self.name, self._sandbox = name, sandbox
        self._first_forecasts: dict[FlightKey, BagForecast] = {}
        self._advice: dict[tuple[object, FlightKey | None], Advice] = {}
        self._advising = threading.Semaphore(MOST_WAITING)

    @abstractmethod
    def board(self, viewpoint: Viewpoint = EVERYTHING) -> bytes:
        """Returns the board as JSON."""

    @abstractmethod
    def view_model(self, viewpoint: Viewpoint = EVERYTHING, also: FlightKey | None = None) -> ViewModel:
        """Returns what the board is built from, with the flight `also` even if that is off the board."""

    @abstractmethod
    def directory(self) -> Directory:
        """Returns all the flights and handlers that the terminal knows."""

    @abstractmethod
    def view(self, company: str | None = None) -> TerminalView:
        """Returns what is said of the terminal while another may be shown."""

    def check_lead(self) -> None:  # noqa: B027 (only a live terminal can be another instance's)
        """Raises StandingBy if the terminal is not this instance's."""

    def find(self, number: str, viewpoint: Viewpoint) -> list[FlightName]:
        """Returns the flights with any spelling of that number, the one that closes nearest to now first."""
        nearest = self.directory().nearest(self.view_model(viewpoint).facts.now, viewpoint.company)
        return [FlightName(*key) for key, listing in nearest if listing.number == unpadded(number)]

    def search(self, text: str, viewpoint: Viewpoint) -> list[Match]:
        """Returns the flights, carousels and handlers that the text may mean."""
        return matches_of(text, self.directory(), self.view_model(viewpoint))

    def tasks(self, label: str, viewpoint: Viewpoint) -> OwnTasks:
        """Returns one handler's tasks, and nothing of anybody else."""
        model = self.view_model(viewpoint)
        if label in model.people or (viewpoint.company is None and label in self.directory().handlers):
            return own_tasks_of(label, model)
        remedy = "If you are to work, tell the shift lead."
        raise Unknown(f"Unknown handler: the roster has no shift for {label}. {remedy}")

    def detail(self, key: FlightKey, viewpoint: Viewpoint) -> FlightDetail:
        """Returns the panel of a flight."""
        model = self.view_model(viewpoint, key)
        if key not in model.flights:
            raise Unknown(f"There is no flight {key.flight} of {key.date}.")
        return detail_of(model.facts.flights[key], model, self._first_forecasts.get(key))

    def advice(self, key: FlightKey | None, viewpoint: Viewpoint) -> Advice:
        """Returns what one more handler would save. It is kept until period, staff, closes or pins change."""
        model = self.view_model(viewpoint)
        if key and not model.facts.owns(key):
            raise Unknown(f"There is no flight {key.flight} of {key.date}.")
        snapshot = model.projection.snapshot
        terms = [(f.close, f.carousels, f.pinned_opening, f.pinned_handlers) for f in snapshot.flights]
        capacities = snapshot.staff.tobytes(), snapshot.stations.tobytes()
        basis = snapshot.start, capacities, tuple(terms), viewpoint.company
        if (advice := self._advice.get((basis, key))) is None:
            with turn(self._advising):
                advice = advice_for(key, model, self._sandbox)
            kept = {asked: given for asked, given in self._advice.items() if asked[0] == basis}
            self._advice = kept | {(basis, key): advice}
        return advice

    def preview(self, action: Action, company: str | None) -> Preview:
        """Returns what the action would do, and changes nothing."""
        raise Refused(UNCHANGEABLE)

    def apply(self, action: Action, company: str | None) -> OverrideView:
        """Writes the action to the log, or raises with the reason against it."""
        raise Refused(UNCHANGEABLE)

    def set_pace(self, wanted: SetPace) -> Pace:
        """Pauses a simulated hall, or sets its speed."""
        raise Refused("Only the demo's clock can be set.")

    def clock_jump(self, wanted: SetClock) -> ClockView:
        """Returns what it would do to set the clock, and changes nothing."""
        raise Refused(UNCHANGEABLE)

    def set_clock(self, wanted: SetClock) -> ClockView:
        """Tells every dispatcher of the terminal what time it is."""
        raise Refused(UNCHANGEABLE)

    def _keep_first_forecasts(self, model: ViewModel) -> None:
        """Notes the forecast of each flight that is in a plan for the first time."""
        for key in model.projection.jobs.keys() - self._first_forecasts.keys():
            if (flight := model.facts.flights.get(key)) and (forecast := forecast_of(flight, model)):
                self._first_forecasts[key] = forecast


@contextmanager
def turn(queue: threading.Semaphore) -> Iterator[None]:
    """Takes a place in the queue for the sandbox, or raises Busy if there is none."""
    if not queue.acquire(blocking=False):
        raise Busy("Other trial plans are being made. Try again in a moment.")
    try:
        yield
    finally:
        queue.release()
