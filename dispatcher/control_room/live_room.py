"""Runs the control room of a live terminal. It only reads the runtime, and writes to the log."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import msgspec

from airport.flights import FlightKey
from dispatcher.control_room.actions import clock_settings
from dispatcher.control_room.actions.clock_settings import ClockView
from dispatcher.control_room.actions.desk import OverrideDesk
from dispatcher.control_room.actions.requests import Action, SetClock, SetPace
from dispatcher.control_room.actions.what_if import Preview
from dispatcher.control_room.errors import Refused, StandingBy, Unavailable, Unknown
from dispatcher.control_room.room import EVERYTHING, MOST_WAITING, Room, TerminalView, Viewpoint, turn
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.alerts.system import SILENT_CLOCK, trouble_of
from dispatcher.control_room.views.board import board_of
from dispatcher.control_room.views.changes import replan_between
from dispatcher.control_room.views.facts import facts_of
from dispatcher.control_room.views.losses import updated
from dispatcher.control_room.views.projection import Projection, empty_plan
from dispatcher.control_room.views.schema import OverrideView, Pace, Replan
from dispatcher.control_room.views.search import Directory
from dispatcher.control_room.views.view_model import ServiceFacts, ViewModel
from dispatcher.engine import Planned
from dispatcher.service.health import Cause
from dispatcher.service.terminal_runtime import TerminalRuntime

REFRESH_SECONDS = 1.0
CPU_SHARE = 0.04  # of one core for building boards: in a large hall they come less often
STANDING_BY = "This instance stands by. The terminal's plan is on the one that leads it."
MOST_REST = 3.0  # seconds between two boards, whatever they cost


class HallClock(Protocol):
    """The clock of a simulated hall, which the page may pause or speed up."""

    speed: float
    paused: bool

    @property
    def finished(self) -> bool:
        """Says whether the day is over."""


@dataclass
class _Frame:
    """One moment of the hall, with the boards that have been asked of it, by company."""

    planned: Planned
    model: ViewModel
    pace: Pace | None
    good_until: float = 0.0
    boards: dict[str | None, bytes] = field(default_factory=dict)


class LiveRoom(Room):
    """A room that builds a board only when somebody asks, and then once for all viewers.

    Until there is a plan in force, it shows the `interim` one if it gets any. No action is taken on that.
    """

    def __init__(
        self,
        runtime: TerminalRuntime,
        sandbox: Sandbox,
        clock: HallClock | None = None,
        interim: Callable[[], Planned | None] = lambda: None,
    ) -> None:
        super().__init__(runtime.name, sandbox)
        self._runtime, self._clock, self._interim = runtime, clock, interim
        self._frame: _Frame | None = None
        self._last_plans = deque[Planned](maxlen=2)
        self._replan: Replan | None = None
        self._ran_at = -float("inf")  # when a simulated hall was last seen paused
        self._acted_at = -float("inf")
        self._desk, self._building = OverrideDesk(runtime, sandbox, self._latest), threading.RLock()
        self._previewing = threading.Semaphore(MOST_WAITING)
        runtime.on_plan(self._last_plans.append)

    def board(self, viewpoint: Viewpoint = EVERYTHING) -> bytes:
        """Returns the present board as JSON."""
        with self._building:
            frame, company = self._fresh(), viewpoint.company
            if company not in frame.boards:
                if company not in (known := frame.model.facts.companies):
                    others = f" There are {', '.join(known)}." if known else ""
                    raise Unknown(f"No flight or handler is of company {company}.{others}")
                board = board_of(frame.model.seen_by(company), self._replan, frame.pace)
                frame.boards[company] = msgspec.json.encode(board)
            return frame.boards[company]

    def view_model(self, viewpoint: Viewpoint = EVERYTHING, also: FlightKey | None = None) -> ViewModel:
        """Returns what the present board was built from. A flight that closed hours ago may come back."""
        model = self._fresh().model
        if also and also not in model.facts.flights:
            with self._runtime.state() as state:
                model = replace(model, facts=facts_of(state, [also]))
        return model.seen_by(viewpoint.company)

    def directory(self) -> Directory:
        """Returns all the flights and handlers that the terminal knows."""
        with self._runtime.state() as state:
            return Directory.of(state)

    def view(self, company: str | None = None) -> TerminalView:
        """Returns the terminal's name and mode, and what is wrong with it."""
        runtime, health = self._runtime, self._runtime.health
        trouble = "" if health.ready else trouble_of(health)[0]
        if self._silence() >= SILENT_CLOCK and not (runtime.latest and not runtime.latest.snapshot.flights):
            trouble = "The feed is silent"
        return TerminalView(self.name, shadow=runtime.shadow, trouble=trouble)

    def check_lead(self) -> None:
        """Raises StandingBy if the terminal is not this instance's, or not yet."""
        if not (self._runtime.owned or self._interim()):
            health = self._runtime.health
            if health.ready:
                raise StandingBy(STANDING_BY, health.about_the_clock, self._runtime.leader_url)
            raise StandingBy("{}. {}".format(*trouble_of(health)), health.about_the_clock)

    def preview(self, action: Action, company: str | None) -> Preview:
        """Returns what the action would do, and changes nothing."""
        with turn(self._previewing):
            return self._desk.preview(action, company)

    def apply(self, action: Action, company: str | None) -> OverrideView:
        """Writes the action to the log. The next board shows it, and the next plan follows at once."""
        override = self._desk.apply(action, company)
        self._acted_at = time.monotonic()
        self._outdate()
        return override

    def set_pace(self, wanted: SetPace) -> Pace:
        """Pauses the simulated hall, or sets its speed."""
        if (clock := self._clock) is None:
            return super().set_pace(wanted)
        clock.speed = wanted.speed or clock.speed
        clock.paused = clock.paused if wanted.paused is None else wanted.paused
        self._ran_at = time.monotonic()
        self._outdate()
        return Pace(clock.paused, clock.speed, clock.finished)

    def clock_jump(self, wanted: SetClock) -> ClockView:
        """Returns what it would do to set the clock, and changes nothing."""
        if self._clock:
            raise Refused("A simulated hall keeps its own time.")
        return clock_settings.jump_of(wanted, self._runtime)

    def set_clock(self, wanted: SetClock) -> ClockView:
        """Tells every dispatcher of the terminal what time it is. This needs no plan."""
        return clock_settings.set_clock(wanted, self.clock_jump(wanted), self._runtime)

    def _latest(self) -> Planned:
        """Returns the plan in force, or raises with what a dispatcher must know if there is none."""
        runtime = self._runtime
        if planned := runtime.latest:
            return planned
        self.check_lead()
        health = runtime.health
        if health.cause is Cause.NO_ROSTER:  # the hall can still be shown, and say why
            start = runtime.clock.next_start(runtime.now, runtime.airport.loading)
            return Planned(*empty_plan(runtime.airport, start, ""), runtime.now)
        if not health.ready:
            raise Unavailable("{}. {}".format(*trouble_of(health)), health.about_the_clock)
        why = "the first is being made" if runtime.now else "no event has told the hall's time yet"
        raise Unavailable(f"There is no live plan: {why}.")

    def _outdate(self) -> None:
        """Has the next viewer get a new board."""
        with self._building:
            if self._frame:
                self._frame.good_until = time.monotonic()

    def _fresh(self) -> _Frame:
        """Returns the last frame while it is good, and else a new one."""
        with self._building:
            interim = self._interim()
            planned, frame = interim or self._latest(), self._frame
            if frame and frame.model.service.is_interim and not interim:  # nothing is compared with it
                frame, self._first_forecasts = None, {}
            is_awaited = frame and frame.planned is not planned and frame.planned.made_at < self._acted_at
            if frame is None or is_awaited or time.monotonic() >= frame.good_until:
                frame = self._frame = self._build(planned, frame, interim is not None)
            return frame

    def _build(self, planned: Planned, last: _Frame | None, is_interim: bool) -> _Frame:
        """Returns a frame of the hall as it is now, with the board for all companies."""
        if last is None and not is_interim:  # somebody is looking, so questions may follow
            self._sandbox.warm_up(self._runtime.airport)
        began = time.thread_time()
        with self._runtime.state() as state:
            facts, unplanned = facts_of(state), self._runtime.changes - planned.changes
            losses = updated(last.model.losses if last else {}, state, facts)
        if last and last.planned is planned:
            projection = last.model.projection
        else:
            projection = Projection(planned.snapshot, planned.plan)
            self._note_changes(planned, last)
        pace = Pace(clock.paused, clock.speed, clock.finished) if (clock := self._clock) else None
        service = self._service_facts(unplanned, is_interim)
        frame = _Frame(planned, ViewModel(facts, projection, service, losses), pace)
        self._first_forecasts = {k: bands for k, bands in self._first_forecasts.items() if k in facts.flights}
        self._keep_first_forecasts(frame.model)
        frame.boards[None] = msgspec.json.encode(board_of(frame.model, self._replan, pace))
        rest = min(MOST_REST, max(REFRESH_SECONDS, (time.thread_time() - began) / CPU_SHARE))
        frame.good_until = time.monotonic() + rest
        return frame

    def _service_facts(self, unplanned_news: int, is_interim: bool) -> ServiceFacts:
        """Returns what the runtime knows beyond the hall's state."""
        runtime = self._runtime
        set_aside, letters = runtime.dead_letters
        return ServiceFacts(
            silence=self._silence(),
            shadow=runtime.shadow,
            set_aside=set_aside,
            dead_letters=tuple(letters),
            health=runtime.health,
            warnings=tuple(runtime.warnings()),
            clock_settings=tuple(clock_settings.settings_of(runtime)),
            unplanned_news=unplanned_news,
            is_interim=is_interim,
        )

    def _silence(self) -> float:
        """Returns the seconds since the hall was heard of. A simulated one that is paused is not silent."""
        if self._clock and (self._clock.paused or self._clock.finished):
            self._ran_at = time.monotonic()
        return min(self._runtime.silence, time.monotonic() - self._ran_at)

    def _note_changes(self, planned: Planned, last: _Frame | None) -> None:
        """Compares with the plan that viewers saw last, so that no change in between goes unseen."""
        watched = last and time.monotonic() < last.good_until + MOST_REST
        for earlier in [last.planned] if last and watched else list(self._last_plans)[:1]:
            if (replan := replan_between(earlier.plan, planned.plan, planned.snapshot, planned.now)).count:
                self._replan = replan
