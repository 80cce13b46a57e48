"""The physics of the hall: the ways from sorter and storage, each belt with its queue, and the handlers."""

import math
from collections import Counter, deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import partial

import simpy

from airport.clock import Time
from airport.day import ScanPoint
from airport.flights import Assignment, FlightKey
from airport.layout import Airport, Carousel
from airport.terms import Terms
from simulator.durations import Durations
from simulator.duty import Headcount
from simulator.level_monitor import LevelMonitor

Process = Generator[simpy.Event, None, None]
Steps = list[tuple[Time, Assignment]]


@dataclass(eq=False, slots=True)
class HallFlight:
    """A flight or a part of one, with its bags, which are known by their tags."""

    key: FlightKey
    terms: Terms
    durations: Durations
    closes: list[tuple[float, Time]] = field(default_factory=list)  # (known since, close), oldest first
    cancelled: bool = False
    may_resume: bool = False  # only operators have cancelled it, and they may take that back
    comebacks: int = 0  # from a close or a cancellation, by the times of its news
    comebacks_made: int = 0
    ended: Time | None = None
    assignments: Steps = field(default_factory=list)  # of its present stay at a carousel
    earlier_stays: list[tuple[Steps, Time]] = field(default_factory=list)  # each with its end
    until: Time | None = None  # when it is to pause
    handlers: int = 0
    paused: bool = False
    release: object | None = None  # stands for the release under way
    set_aside: list[str] = field(default_factory=list)  # what it has not loaded, once it has ended
    ready: float = 0.0  # when its setup is over
    due: dict[str, float] = field(default_factory=dict)  # by tag, the first moment at which it can be there
    under_way: list[str] = field(default_factory=list)
    stored: deque[str] = field(default_factory=deque)
    on_belt: deque[str] = field(default_factory=deque)
    busy_handlers: int = 0
    bags: int = 0
    loaded: int = 0
    left: int = 0
    late: int = 0

    @property
    def assignment(self) -> Assignment | None:
        """Returns what the flight was last given in its present stay, if it has opened."""
        return self.assignments[-1][1] if self.assignments else None

    def close(self, as_of: float = math.inf) -> Time:
        """Returns the close as it was known at a moment, by default the latest."""
        if as_of >= self.closes[-1][0]:
            return self.closes[-1][1]
        return next(close for since, close in reversed(self.closes) if since <= as_of)


@dataclass(eq=False)
class Belt:
    """A carousel with its flights, the bags on it, and those that queue for it."""

    carousel: Carousel
    waiting: LevelMonitor
    queue: deque[tuple[HallFlight, str]] = field(default_factory=deque)
    flights: list[HallFlight] = field(default_factory=list)
    bags: int = 0
    running: bool = True

    @property
    def handlers(self) -> int:
        """Returns how many handlers its flights have between them."""
        return sum(flight.handlers for flight in self.flights)

    @property
    def free_positions(self) -> float:
        """Returns how many positions no flight's carts take."""
        return (self.carousel.positions or math.inf) - sum(flight.terms.positions for flight in self.flights)


Scanner = Callable[[HallFlight, str, ScanPoint, str], None]  # is given the tag, the point and the carousel


class Hall:
    """Moves the bags. Its handlers have no names, and are at a flight as soon as they are ordered to be."""

    def __init__(self, env: simpy.Environment, airport: Airport, scan: Scanner) -> None:
        period = airport.loading.period
        self.storage = LevelMonitor(env, period)
        self.handlers = LevelMonitor(env, period)
        self.at_work: Headcount = Counter()  # by the company and level of their flights
        self.belts = {
            carousel.id: Belt(carousel, LevelMonitor(env, period)) for carousel in airport.carousels
        }
        self._env, self._scan, self._may_pause = env, scan, airport.may_pause
        self._release_interval = period / airport.storage.release_rate
        self._releases_due: list[tuple[HallFlight, object]] = []

    def sort(self, flight: HallFlight, tag: str) -> None:
        """Takes in a bag that reaches the sorter."""
        flight.bags += 1
        if transit := flight.durations.transit():
            flight.due[tag] = self._env.now + transit
        if flight.ended is not None:
            flight.late += 1
            self._set_aside(flight, [tag])
        elif flight.assignments and not flight.paused:
            self._travel(flight, tag, transit)
        else:
            self._store(flight, [tag])

    def assign(self, flight: HallFlight, assignment: Assignment) -> None:
        """Gives a flight its carousel and handlers. Its bags follow it, or go to storage in a pause."""
        before, carried = flight.assignment, []
        flight.paused = self._may_pause and not assignment.handlers
        if before and (flight.paused or before.carousel != assignment.carousel):
            carried = self._clear_belt(flight)
        if before:
            self._leave(flight)
        elif setup := flight.durations.setup():
            flight.ready = self._env.now + setup
            self._env.timeout(setup).callbacks.append(partial(self._begin, flight))
        flight.assignments.append((int(self._env.now), assignment))
        self._occupy(flight)
        if flight.paused:
            self._store(flight, carried)
        else:
            for tag in carried:
                self._send(flight, tag)
        self._work(flight)
        self._admit(self._belt(flight))

    def end(self, flight: HallFlight) -> None:
        """Takes a flight's bags out of the hall, at its close or its cancellation."""
        now, tags, flight.under_way = self._env.now, [*flight.stored, *flight.under_way], []
        self.storage.add(-len(flight.stored))
        flight.stored.clear()
        if flight.assignments:
            tags += self._clear_belt(flight)
            self._leave(flight)
        self._set_aside(flight, tags)
        flight.late = sum(flight.due.get(tag, -math.inf) >= now for tag in tags)
        flight.left, flight.ended, flight.release = len(tags) - flight.late, int(now), None

    def bring_back(self, flight: HallFlight, resume: bool) -> None:
        """Returns an ended flight's bags to storage. It goes on as it was, or else waits to open anew."""
        assert flight.ended is not None
        if flight.assignments and not resume:
            flight.earlier_stays.append((flight.assignments, flight.ended))
            flight.assignments, flight.until, flight.paused = [], None, False
        flight.left, flight.late, flight.ended = 0, 0, None
        self._store(flight, flight.set_aside)
        flight.set_aside = []
        if flight.assignments:
            self._occupy(flight)

    def amend(self, flight: HallFlight, terms: Terms) -> None:
        """Gives a flight new terms. Those who work on it go on doing so."""
        self._count_handlers(flight, -flight.handlers)
        flight.terms = terms
        self._count_handlers(flight, flight.handlers)

    def switch(self, carousel: str, running: bool) -> None:
        """Stops or starts a carousel. One that stands still takes no bag, and none is loaded from it."""
        belt = self.belts[carousel]
        belt.running = running
        for flight in belt.flights:
            self._work(flight)
        self._admit(belt)

    def _occupy(self, flight: HallFlight) -> None:
        """Puts a flight at its carousel with its handlers, and starts or stops its release."""
        _, flight.handlers, releasing = flight.assignments[-1][1]
        self._belt(flight).flights.append(flight)
        self._count_handlers(flight, flight.handlers)
        if flight.paused or not releasing:
            flight.release = None
        elif flight.release is None:
            flight.release = object()
            if not self._releases_due:
                self._env.process(self._begin_releases())
            self._releases_due.append((flight, flight.release))

    def _leave(self, flight: HallFlight) -> None:
        """Takes a flight and its handlers from its carousel."""
        self._belt(flight).flights.remove(flight)
        self._count_handlers(flight, -flight.handlers)
        flight.handlers = 0

    def _count_handlers(self, flight: HallFlight, more: int) -> None:
        """Adds to the handlers at work, in all and by the flight's company and level."""
        self.handlers.add(more)
        self.at_work[flight.terms.company, flight.terms.level] += more

    def _set_aside(self, flight: HallFlight, tags: list[str]) -> None:
        """Sets the bags of an ended flight aside. Unless it is cancelled, they are scanned as left."""
        flight.set_aside += tags
        for tag in () if flight.cancelled else tags:
            self._scan(flight, tag, "left", "")

    def _store(self, flight: HallFlight, tags: list[str]) -> None:
        """Puts bags in storage."""
        flight.stored.extend(tags)
        self.storage.add(len(tags))
        for tag in tags:
            self._scan(flight, tag, "storage_in", "")

    def _clear_belt(self, flight: HallFlight) -> list[str]:
        """Takes the flight's bags off its belt and out of the queue."""
        belt = self._belt(flight)
        tags = [*flight.on_belt, *(tag for owner, tag in belt.queue if owner is flight)]
        belt.waiting.add(len(flight.on_belt) - len(tags))
        belt.queue = deque(entry for entry in belt.queue if entry[0] is not flight)
        belt.bags -= len(flight.on_belt)
        flight.on_belt.clear()
        self._admit(belt)
        return tags

    def _belt(self, flight: HallFlight) -> Belt:
        """Returns the carousel that the flight was last given."""
        return self.belts[flight.assignments[-1][1].carousel]

    def _begin_releases(self) -> Process:
        """Begins one moment's releases by name, so that the order of their orders changes nothing."""
        due, self._releases_due = self._releases_due, []
        for flight, release in sorted(due, key=lambda entry: entry[0].key):
            self._env.process(self._release(flight, release))
        yield self._env.timeout(0)

    def _release(self, flight: HallFlight, release: object) -> Process:
        """Sends stored bags on their way at the release rate, while this release is the flight's."""
        yield self._env.timeout(0)  # bags that reach the sorter at this very moment go first
        while flight.stored and flight.release is release:
            self.storage.add(-1)
            self._scan(flight, tag := flight.stored.popleft(), "storage_out", "")
            self._travel(flight, tag, flight.durations.retrieval())
            yield self._env.timeout(self._release_interval)

    def _travel(self, flight: HallFlight, tag: str, seconds: float) -> None:
        """Sends a bag on a way of so many seconds to its carousel."""
        if not seconds:
            self._send(flight, tag)
            return
        flight.under_way.append(tag)
        self._env.timeout(seconds).callbacks.append(partial(self._deliver, flight, flight.under_way, tag))

    def _deliver(self, flight: HallFlight, under_way: list[str], tag: str, _: simpy.Event) -> None:
        """Ends a bag's way. A flight that has ended meanwhile has a new list of those under way."""
        if under_way is flight.under_way:
            under_way.remove(tag)
            self._store(flight, [tag]) if flight.paused else self._send(flight, tag)

    def _send(self, flight: HallFlight, tag: str) -> None:
        """Puts a bag on its flight's belt, or in the queue for it."""
        belt = self._belt(flight)
        if belt.running and not belt.queue and belt.bags < belt.carousel.belt:
            self._put(belt, flight, tag)
        else:
            belt.queue.append((flight, tag))
            belt.waiting.add(1)
            self._admit(belt)

    def _admit(self, belt: Belt) -> None:
        """Lets the queue move up while the belt runs and has room."""
        while belt.queue and belt.running and belt.bags < belt.carousel.belt:
            belt.waiting.add(-1)
            self._put(belt, *belt.queue.popleft())

    def _put(self, belt: Belt, flight: HallFlight, tag: str) -> None:
        """Puts a bag on the belt, where a free handler may take it."""
        belt.bags += 1
        flight.on_belt.append(tag)
        self._scan(flight, tag, "belt", belt.carousel.id)
        self._work(flight)

    def _work(self, flight: HallFlight) -> None:
        """Lets the flight's free handlers take its bags, once its setup is over."""
        while flight.on_belt and flight.busy_handlers < flight.handlers:
            if not (belt := self._belt(flight)).running or self._env.now < flight.ready:
                return
            flight.busy_handlers += 1
            self._env.timeout(self._take(belt, flight), flight).callbacks.append(self._free)

    def _take(self, belt: Belt, flight: HallFlight) -> float:
        """Loads the flight's next bag, and returns for how long that keeps a handler busy."""
        belt.bags -= 1
        flight.loaded += 1
        self._scan(flight, flight.on_belt.popleft(), "loaded", belt.carousel.id)
        return flight.durations.loading() / flight.terms.speed

    def _free(self, done: simpy.Event) -> None:
        """Frees the handler who has loaded a bag."""
        flight = done.value
        assert isinstance(flight, HallFlight)
        flight.busy_handlers -= 1
        self._begin(flight, done)

    def _begin(self, flight: HallFlight, _: simpy.Event) -> None:
        """Lets the flight's free handlers take bags, and the queue move up."""
        if flight.on_belt:
            self._work(flight)
            self._admit(self._belt(flight))
