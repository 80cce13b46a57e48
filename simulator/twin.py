"""The twin: plays days in the hall, tells what becomes known, and obeys legal orders.

Within one moment the news comes first, then the closings, the orders and the tasks, and the bags last.
"""

import heapq
import logging
from collections import defaultdict, deque
from collections.abc import Sequence
from functools import partial

import msgspec
import simpy

from airport.clock import MINUTE, Time
from airport.day import Day
from airport.flights import Assignment, FlightKey
from airport.terms import Terms
from simulator.announcer import announcements, implausible, schedule_time
from simulator.crew.people import NamedHall
from simulator.crew.supervisor import Supervisor
from simulator.disobedience import Mishaps, Reaction
from simulator.durations import Durations
from simulator.duty import CountedStaff, Headcount, free_for
from simulator.hall import Hall, HallFlight, Process
from simulator.order_validator import objection
from simulator.outages import watch_outage
from simulator.outcome import FlightOutcome, HandlerOutcome, Outcome
from simulator.reporter import Refusal, Reporter
from simulator.timetable import Change, StatusUpdate, Timetable
from simulator.ways import practice_of
from simulator.work_rules import last_block_is_short
from streams.messages.base import RefusalCode
from streams.messages.crew import BreakTaken, ShiftScheduled
from streams.messages.events import ClockTicked, Event, FlightChanged, RosterChanged
from streams.messages.orders import Fence, Instruction, Order, TaskOrder
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import CarouselOutage, HandlerAbsent, Intervention, StaffChanged

CLOCK_SKEW = 2 * MINUTE  # news stamped further ahead than this counts from its receipt

News = StatusUpdate | FlightChanged | RosterChanged | ShiftScheduled | BreakTaken | Intervention

log = logging.getLogger(__name__)


class Twin:
    """A hall that plays days as twin.toml says that it is. With a `seed`, its times are random."""

    def __init__(self, days: Sequence[Day], seed: int | None = None) -> None:
        settings = days[0].twin
        self._airport, self._seed = settings.real_hall(days[0].airport), seed
        self._rules, self._way = self._airport.loading, practice_of(self._airport)
        self._env = simpy.Environment(initial_time=min(map(schedule_time, days)) - 1)
        self._reporter = Reporter(self._env, self._airport.zone, settings.scans, seed)
        self._overrides, self._mishaps = OverrideStore(), Mishaps(settings.disobedience, seed)
        self._next_tick = self._rules.ceil(self.now + 1)
        self._hall = (self._way.named_hall if self._airport.crew else Hall)(
            self._env, self._airport, self._reporter.scan
        )
        self._timetable = Timetable(
            self._airport, self._hall, self._overrides, self._create, self._end, self._bring_back
        )
        self._flights, self._active = self._timetable.flights, self._timetable.active
        self._crew: Supervisor | None = None
        if isinstance(self._hall, NamedHall):
            self._crew = self._way.supervisor(
                self._airport,
                self._hall,
                self._flights,
                self._overrides,
                self._reporter,
                self._mishaps.stays_away,
            )
        self._staff = CountedStaff(self._overrides, self._mishaps.stays_away)
        self._news = deque(heapq.merge(*map(announcements, days), key=lambda event: event.time))
        self._heard: set[Event] = set()
        self._orders: defaultdict[Time, list[Order]] = defaultdict(list)
        self._tasks: defaultdict[Time, list[TaskOrder]] = defaultdict(list)
        self._fence = Fence()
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
        """Keeps an order or a task for its moment. Repeats, and a deposed dispatcher's, are ignored."""
        if not self._fence.admits(order) or not isinstance(order, Order | TaskOrder):
            return  # the hall closes its flights by itself
        reaction = self._mishaps.reaction()
        refusal = self._refusal_on_receipt(order, reaction)
        if refusal and isinstance(order, Order):
            self._reporter.refuse(order, refusal)
        elif refusal and isinstance(order, TaskOrder):
            self._reporter.refuse_task(order, refusal)
        elif reaction is not Reaction.IGNORE:
            moment = order.effective + self._rules.period * (reaction is Reaction.DELAY)
            if isinstance(order, Order):
                self._orders[moment].append(order)
            else:
                self._tasks[moment].append(order)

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

    def _refusal_on_receipt(self, order: Order | TaskOrder, reaction: Reaction) -> Refusal | None:
        """Returns why the hall turns an order or a task down at once, if it does."""
        if order.effective % self._rules.period:
            return Refusal(RefusalCode.RULE, "it is off the period grid")
        if order.effective <= self.now:
            return Refusal(RefusalCode.LATE, "it came too late")
        if isinstance(order, TaskOrder) and self._crew is None:
            return Refusal(RefusalCode.RULE, "this hall has no named handlers")
        return Refusal(RefusalCode.OTHER, "the hall declines it") if reaction is Reaction.REFUSE else None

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
            self._start_period()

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

    def _on_duty(self, until: Time) -> Headcount:
        """Returns who is in the hall now, and where they are only counted, up to `until`."""
        return self._crew.muster(self.now) if self._crew else self._staff.throughout(self.now, until)

    def _free_for(self, flight: HallFlight, on_duty: Headcount) -> int:
        """Returns how many more handlers the flight could get."""
        return free_for(flight.terms, on_duty, self._hall.at_work)

    def _orders_due(self) -> list[Order]:
        """Returns this moment's orders. One that was put off is excused the work rules, or else overtaken."""
        orders = self._orders.pop(self.now, [])
        on_time = [order for order in orders if order.effective == self.now]
        newer = {order.key for order in on_time}
        return on_time + [
            msgspec.structs.replace(order, effective=self.now, breach="the hall was a period late")
            for order in orders
            if order.key not in newer
        ]

    def _start_period(self) -> None:
        """Carries out the period's pauses, orders and tasks, and keeps to the staff that is there."""
        on_duty = self._on_duty(self._next_tick)
        orders = sorted(self._orders_due(), key=self._reductions_first)
        ordered = {order.key for order in orders}
        for flight in self._open_flights():
            if flight.key not in ordered:
                self._pause_if_due(flight)
        for order in orders:
            self._obey(order, on_duty)
            if order.key in self._active:
                self._pause_if_due(self._active[order.key])
        if self._crew:
            tasks, day_is_over = self._tasks.pop(self.now, []), not (self._active or self._news)
            for flight, lacking in self._crew.start_period(tasks, day_is_over).items():
                self._reduce(flight, lacking, "a handler is missing, and nobody is free to stand in")
        else:
            self._keep_to_the_roster(on_duty)

    def _keep_to_the_roster(self, on_duty: Headcount) -> None:
        """Takes handlers from a company's flights for as long as it has more at work than on duty."""
        for any_own in {flight.terms.company: flight for flight in self._open_flights()}.values():
            for _ in range(-self._free_for(any_own, on_duty)):
                own = (one for one in self._active.values() if one.terms.company == any_own.terms.company)
                flight = max(own, key=lambda flight: (flight.handlers, flight.close()))
                self._reduce(flight, 1, "a handler went off duty with no order for it")

    def _open_flights(self) -> list[HallFlight]:
        """Returns the flights that are at a carousel."""
        return [flight for belt in self._hall.belts.values() for flight in belt.flights]

    def _pause_if_due(self, flight: HallFlight) -> None:
        """Takes the flight's handlers away if its order has run out."""
        if flight.until is None or flight.until > self.now:
            return
        flight.until = None
        if flight.handlers:
            if broken := self._way.broken_rule(self.now, 0, flight):
                self._reporter.breach(flight.key.flight, f"{broken}: its order ran out")
            self._assign(flight, Assignment(flight.assignments[-1][1].carousel, 0, releasing=False))

    def _reduce(self, flight: HallFlight, fewer: int, why: str) -> None:
        """Takes handlers from a flight with no order for it, which is a breach."""
        self._reporter.breach(flight.key.flight, why)
        self._assign(flight, flight.assignments[-1][1]._replace(handlers=max(0, flight.handlers - fewer)))

    def _reductions_first(self, order: Order) -> tuple[int, int, int]:
        """Returns a key that puts first what makes room: reductions, then moves, then the rest as listed."""
        flight = self._active.get(order.key)
        if flight and flight.assignment and flight.assignment.carousel != order.carousel:
            return 1, order.handlers - flight.handlers, order.sequence
        return 2 if flight is None or order.handlers >= flight.handlers else 0, 0, order.sequence

    def _obey(self, order: Order, on_duty: Headcount) -> None:
        """Carries an order out, in whole or with fewer handlers, or refuses it."""
        flight, refuse = self._flights.get(order.key), partial(self._reporter.refuse, order)
        if flight is None:
            refuse(Refusal(RefusalCode.FLIGHT, "there is no such flight"))
        elif flight.may_resume:  # so the order matters
            refuse(Refusal(RefusalCode.FLIGHT, "the flight is cancelled"))
        elif flight.ended is not None:
            overtaken = flight.ended >= order.time and (flight.cancelled or flight.closes[1:])
            if not overtaken:  # by news that the dispatcher could not have had
                refuse(Refusal(RefusalCode.FLIGHT, "the flight has closed"))
        elif refusal := self._objection(order, flight, on_duty):
            if smaller := self._cut_to_fit(order, flight, on_duty):
                outcome = f"so the flight has {smaller.handlers} of its {order.handlers} handlers"
                refuse(refusal._replace(reason=f"{refusal.reason}, {outcome}"))
                self._carry_out(smaller, flight)
            else:
                refuse(refusal)
        else:
            self._carry_out(order, flight)

    def _objection(self, order: Order, flight: HallFlight, on_duty: Headcount) -> Refusal | None:
        """Returns why the order can't be obeyed as the hall stands, if there is a reason."""
        free = self._free_for(flight, on_duty)
        return objection(order, flight, self._hall, free, self._way, self._overrides)

    def _cut_to_fit(self, order: Order, flight: HallFlight, on_duty: Headcount) -> Order | None:
        """Returns the order with the most handlers that the hall can give, if it allows so few."""
        if order.at_least is None:
            return None
        for handlers in range(min(order.handlers - 1, on_duty.total()), max(1, order.at_least) - 1, -1):
            smaller = msgspec.structs.replace(order, handlers=handlers)
            if not self._objection(smaller, flight, on_duty):
                return smaller
        return None

    def _carry_out(self, order: Order, flight: HallFlight) -> None:
        """Gives the flight what the order says, and notes any work rule that it was excused."""
        flight.until = order.until
        if order.assignment != flight.assignment:
            if broken := self._way.broken_rule(self.now, order.handlers, flight):
                self._reporter.breach(order.flight, f"{broken}: {order.breach}")
            self._assign(flight, order.assignment)

    def _assign(self, flight: HallFlight, assignment: Assignment) -> None:
        """Reports the flight's new assignment, and makes it."""
        self._reporter.loading(flight.key, assignment)
        self._hall.assign(flight, assignment)

    def _create(self, key: FlightKey, terms: Terms) -> HallFlight:
        """Returns a new flight or part, with its own random times."""
        return HallFlight(key, terms, Durations(self._airport, key, self._seed))

    def _end(self, flight: HallFlight) -> None:
        """Ends a flight, and notes if that cuts its last block short."""
        if not flight.cancelled and last_block_is_short(flight, self._airport):
            self._reporter.breach(flight.key.flight, "the close came before the last block was over")
        self._hall.end(flight)

    def _bring_back(self, flight: HallFlight, resume: bool) -> None:
        """A flight that resumes gets back as many of its handlers as are still free."""
        self._hall.bring_back(flight, resume)
        if had := flight.assignment:
            belt = self._hall.belts[had.carousel]
            over = belt.handlers - belt.carousel.stations
            if not self._crew:  # or the next period's tasks show who is left
                over = max(over, -self._free_for(flight, self._on_duty(self.now + 1)))
            if over > 0 and flight.handlers:
                self._reduce(flight, over, "its handlers were given away while it was cancelled")
            if belt.free_positions < 0:
                self._reporter.breach(
                    flight.key.flight, "its positions were given away while it was cancelled"
                )
