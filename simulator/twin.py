"""The twin: plays days in the hall, tells what becomes known, and takes orders.

Within one moment the news comes first, then the closings, the orders and the tasks, and the bags last.
"""

import heapq
import logging
from collections import deque
from collections.abc import Callable, Sequence

import msgspec
import simpy

from airport.clock import MINUTE, Time
from airport.day import Day
from airport.flights import FlightKey
from airport.terms import Terms
from simulator.announcer import announcements, implausible, schedule_time
from simulator.crew.people import NamedHall
from simulator.crew.supervisor import Supervisor
from simulator.disobedience import Mishaps
from simulator.durations import Durations
from simulator.duty import CountedStaff
from simulator.hall import Hall, HallFlight, Process
from simulator.order_executor import OrderExecutor
from simulator.outages import watch_outage
from simulator.outcome import FlightOutcome, HandlerOutcome, Outcome
from simulator.reporter import Reporter
from simulator.timetable import Change, StatusUpdate, Timetable
from simulator.ways import practice_of
from simulator.work_rules import last_block_is_short
from streams.messages.crew import BreakTaken, ShiftScheduled
from streams.messages.events import ClockTicked, Event, FlightChanged, RosterChanged
from streams.messages.orders import Instruction
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import CarouselOutage, HandlerAbsent, Intervention, StaffChanged

CLOCK_SKEW = 2 * MINUTE  # news stamped further ahead than this counts from its receipt

News = StatusUpdate | FlightChanged | RosterChanged | ShiftScheduled | BreakTaken | Intervention

log = logging.getLogger(__name__)


class Twin:
    """A hall that plays days as twin.toml says that it is. With a `seed`, its times are random."""

    def __init__(
        self,
        days: Sequence[Day],
        seed: int | None = None,
        executor: Callable[..., OrderExecutor] = OrderExecutor,
    ) -> None:
        settings = days[0].twin
        self._airport, self._seed = settings.real_hall(days[0].airport), seed
        self._rules, way = self._airport.loading, practice_of(self._airport)
        self._env = simpy.Environment(initial_time=min(map(schedule_time, days)) - 1)
        self._reporter = Reporter(self._env, self._airport.zone, settings.scans, seed)
        self._overrides, mishaps = OverrideStore(), Mishaps(settings.disobedience, seed)
        self._next_tick = self._rules.ceil(self.now + 1)
        self._hall = (way.named_hall if self._airport.crew else Hall)(
            self._env, self._airport, self._reporter.scan
        )
        self._timetable = Timetable(
            self._airport, self._hall, self._overrides, self._create, self._end, self._bring_back
        )
        self._flights, self._active = self._timetable.flights, self._timetable.active
        self._crew: Supervisor | None = None
        if isinstance(self._hall, NamedHall):
            self._crew = way.supervisor(
                self._airport,
                self._hall,
                self._flights,
                self._overrides,
                self._reporter,
                mishaps.stays_away,
            )
        self._staff = CountedStaff(self._overrides, mishaps.stays_away)
        self._news = deque(heapq.merge(*map(announcements, days), key=lambda event: event.time))
        self._heard: set[Event] = set()
        self._executor = executor(
            self._hall,
            way,
            self._timetable,
            self._staff,
            self._crew,
            self._overrides,
            mishaps,
            self._reporter,
        )
        self._arrivals = [self._env.process(self._arrive(day)) for day in days]

    @property
    def now(self) -> Time:
        """Returns the moment up to which the hall has played."""
        return self._reporter.now

    @property
    def finished(self) -> bool:
        """Says whether every flight has ended, all news and bags have come, and the carousels are left."""
        busy = any(process.is_alive for process in self._arrivals) or (self._crew and self._crew.at_carousels)
        return not (self._news or self._active or busy)

    def receive(self, order: Instruction) -> None:
        """Keeps an order or a task for its moment."""
        self._executor.receive(order)

    def meet(self, *events: Event) -> None:
        """Acts at once on what others say of flights and staff. Repeats and pins change nothing here."""
        if self.now > self._env.now:
            self._env.run(until=self.now)
        for event in events:
            if reason := implausible(event, self._airport):
                log.warning("the hall passes over event %s: %s", event.id, reason)
                continue
            if isinstance(event, StatusUpdate | Change):
                event = msgspec.structs.replace(event, flight=self._timetable.find(event.key).flight)
            self._hear(event)
        self._timetable.settle(self.now, closed_through=self.now)

    def advance(self, to: Time) -> list[Event]:
        """Plays up to and including `to`, and returns what became known."""
        reporter = self._reporter
        while (moment := self._next_moment()) <= to:
            self._play(moment)
        while self._env.peek() <= to:
            self._env.step()
        reporter.now = max(self.now, to)
        events, reporter.outbox = reporter.outbox, []
        return [*events, ClockTicked(id=f"clock/{self.now}", time=self.now, simulated=True)]

    def outcome(self) -> Outcome:
        """Returns what has happened so far."""
        return Outcome(
            tuple(FlightOutcome.of(flight, self._airport) for flight in self._flights.values()),
            self._hall.handlers.peaks(),
            self._hall.storage.peaks(),
            {name: belt.waiting.peaks() for name, belt in self._hall.belts.items()},
            tuple(self._reporter.refusals),
            tuple(self._reporter.breaches),
            tuple(map(HandlerOutcome.of, self._crew.people if self._crew else ())),
            tuple(self._reporter.stand_ins),
        )

    def _next_moment(self) -> Time:
        """Returns when the next period begins, or the next news comes if that is sooner."""
        return min(self._next_tick, self._news[0].time) if self._news else self._next_tick

    def _play(self, moment: Time) -> None:
        """Moves the bags up to a moment, hears its news, and starts its period if it has one."""
        if moment > self._env.now:
            self._env.run(until=moment)
        self._reporter.now = moment
        while self._news and self._news[0].time == moment:
            self._reporter.outbox.append(self._news[0])
            self._hear(self._news.popleft())
        self._timetable.settle(moment, closed_through=moment - 1)
        if moment == self._next_tick:
            self._next_tick += self._rules.period
            self._timetable.close_due(moment)
            self._executor.start_period(has_news_to_come=bool(self._news))

    def _arrive(self, day: Day) -> Process:
        """Brings each of the day's bags to the sorter at its time."""
        for bag in day.bags:
            yield self._env.timeout(bag.time - self._env.now)
            self._reporter.sorted(key := FlightKey(day.date, bag.flight), bag)
            self._hall.sort(self._timetable.taker(key, bag.segregation), bag.tag)

    def _hear(self, news: Event) -> None:
        """Hands news that the hall acts on to the part that it concerns, once."""
        if not isinstance(news, News) or news in self._heard:
            return
        self._heard.add(news)
        if news.time > self.now + CLOCK_SKEW:
            news = msgspec.structs.replace(news, time=self.now)
        if isinstance(news, Intervention):
            self._overrule(news)
        elif isinstance(news, StatusUpdate):
            self._timetable.note(news)
        elif isinstance(news, FlightChanged):
            self._timetable.change(news)
        elif isinstance(news, RosterChanged):
            self._staff.note(news)
        elif self._crew and isinstance(news, ShiftScheduled):
            self._crew.schedule(news.shift)
        elif self._crew:
            self._crew.take_break(news.handler, min(news.time, self.now))

    def _overrule(self, intervention: Intervention) -> None:
        """Files an override or its undoing, and tells the part of the hall that it concerns."""
        entry = self._overrides.file(intervention)
        override = entry.override if entry else None
        if isinstance(override, StatusUpdate):
            self._timetable.note(override)
        elif isinstance(override, Change):
            self._timetable.change(override)
        elif isinstance(override, StaffChanged):
            self._staff.note()
        elif isinstance(override, HandlerAbsent) and self._crew:
            self._crew.note_absences(override.handler)
        elif isinstance(override, CarouselOutage) and override.carousel in self._hall.belts:
            self._env.process(watch_outage(self._env, self._hall, override, self._overrides))

    def _create(self, key: FlightKey, terms: Terms) -> HallFlight:
        """Returns a new flight or part, with its own random times."""
        return HallFlight(key, terms, Durations(self._airport, key, self._seed))

    def _end(self, flight: HallFlight) -> None:
        """Ends a flight, and notes if that cuts its last block short."""
        if not flight.cancelled and last_block_is_short(flight, self._airport):
            self._reporter.breach(flight.key.flight, "the close came before the last block was over")
        self._hall.end(flight)

    def _bring_back(self, flight: HallFlight, resume: bool) -> None:
        """Brings back a flight that had ended. If it is to `resume`, it is still at its carousel."""
        self._executor.bring_back(flight, resume)
