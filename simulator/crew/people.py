"""The physics of a hall whose handlers have names: they finish the bag in hand, walk, and then load."""

from bisect import insort
from dataclasses import dataclass, field
from functools import cache

import simpy

from airport.clock import MINUTE, Time
from airport.crew import HandlerShift, Post
from airport.layout import Airport
from simulator.hall import Belt, Hall, HallFlight, Scanner


@dataclass(eq=False)
class Person:
    """One shift of one handler."""

    shift: HandlerShift
    no_show: bool = False  # they never turn up, and nobody says so
    post: Post = field(default_factory=Post)
    posts: list[tuple[Time, Post]] = field(default_factory=list)
    placed: Time = 0  # when they were sent to their present place
    break_began: Time | None = None  # of the break that counts
    standing_in: bool = False
    away: list[tuple[float, float]] = field(default_factory=list)
    free_at: float = 0.0
    lifted: int = 0
    metres: float = 0.0
    moves: int = 0

    def is_away(self, moment: float) -> bool:
        """Says whether the handler is absent at the moment."""
        return any(since <= moment < until for since, until in self.away)

    def may_load(self, flight: HallFlight) -> bool:
        """Says whether the flight is of the handler's company, and of their level or a lower one."""
        return flight.terms.may_be_loaded_by(self.shift.company, self.shift.level)


class NamedHall(Hall):
    """Moves the bags with the people who are posted at each carousel, each for one flight."""

    def __init__(self, env: simpy.Environment, airport: Airport, scan: Scanner) -> None:
        super().__init__(env, airport, scan)
        assert airport.crew
        self.metres = cache(airport.metres)
        self._pace = MINUTE / airport.crew.walk_metres_per_minute
        self._posted: dict[str, list[Person]] = {name: [] for name in self.belts}  # by label

    def post(self, person: Person, post: Post) -> None:
        """Sends a handler to a post, from the bag in hand or from the end of their present walk."""
        now, metres = self._env.now, self.metres(person.post.place, post.place)
        if post.place != person.post.place:
            person.placed = int(now)
        self.dismiss(person)
        person.post = post
        person.posts.append((int(now), post))
        person.metres += metres
        person.free_at = max(person.free_at, now) + metres * self._pace
        if post.place in self.belts:
            person.moves += metres > 0
            insort(self._posted[post.place], person, key=lambda other: other.shift.handler)
            self._count_posted(1)
            self.wake(person)

    def dismiss(self, person: Person) -> None:
        """Takes a handler off their carousel, if they are at one."""
        if person in self._posted.get(person.post.place, ()):
            self._posted[person.post.place].remove(person)
            self._count_posted(-1)

    def wake(self, person: Person) -> None:
        """Has a handler look for a bag as soon as they are free."""
        if belt := self.belts.get(person.post.place):
            delay = max(0.0, person.free_at - self._env.now)
            person.free_at = self._env.now + delay  # to the last bit, as the event will have it
            self._env.timeout(delay, belt).callbacks.append(self._free)

    def _count_posted(self, more: int) -> None:
        """Leaves the count of those at work alone, since their flights' orders have counted them."""

    def _takes(self, person: Person, flight: HallFlight) -> bool:
        """Says whether the handler takes this flight's bags from the belt."""
        return flight.key == person.post.flight

    def _work(self, flight: HallFlight) -> None:
        """Lets those at the flight's carousel take bags, if it has any there."""
        if flight.on_belt:
            self._load(self._belt(flight))

    def _load(self, belt: Belt) -> None:
        """Gives each free handler at the carousel the most urgent bag that is theirs to take."""
        now = self._env.now
        for person in self._posted[belt.carousel.id]:
            if not (belt.bags and belt.running):
                return
            if person.free_at <= now < person.shift.end and not (person.away and person.is_away(now)):
                theirs = [
                    flight
                    for flight in belt.flights
                    if flight.on_belt and flight.ready <= now and self._takes(person, flight)
                ]
                if theirs:
                    person.lifted += 1
                    person.free_at = now + self._take(belt, min(theirs, key=_urgency))
                    self.wake(person)

    def _free(self, done: simpy.Event) -> None:
        """Lets a handler who has become free take a bag, and the queue move up."""
        belt = done.value
        assert isinstance(belt, Belt)
        self._load(belt)
        self._admit(belt)


class TeamHall(NamedHall):
    """Lets everybody at a carousel load each flight that they may, the earliest close first."""

    def _count_posted(self, more: int) -> None:
        """Counts those at carousels as at work, since no flight's order has."""
        self.handlers.add(more)

    def _takes(self, person: Person, flight: HallFlight) -> bool:
        """Says whether the handler may load the flight."""
        return person.may_load(flight)


def _urgency(flight: HallFlight) -> tuple[Time, str]:
    """Returns the key by which a team takes the flight that closes first."""
    return flight.close(), flight.key.flight
