"""Carries out each period's tasks, and keeps the crew within the rules where no task does.

The hall acts by itself in these cases, and reports each: an absent handler leaves, a break that can wait
no longer begins, a handler whose flight needs them no more waits, a free one fills a gap, and all go to
the room once the day is over.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

from airport.clock import Time
from airport.crew import BREAK, ROOM, HandlerShift, Post
from airport.flights import FlightKey
from airport.layout import Airport
from simulator.crew.people import NamedHall, Person
from simulator.crew.task_validator import break_window, is_resting, task_objection
from simulator.duty import Headcount
from simulator.hall import HallFlight
from simulator.reporter import Refusal, Reporter
from streams.messages.base import RefusalCode
from streams.messages.orders import TaskOrder
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import HandlerAbsent


class Supervisor(ABC):
    """Knows every shift, and moves the people of a hall at the start of each period."""

    def __init__(
        self,
        airport: Airport,
        hall: NamedHall,
        flights: Mapping[FlightKey, HallFlight],
        overrides: OverrideStore,
        reporter: Reporter,
        stays_away: Callable[[str], bool],
    ) -> None:
        self.people: list[Person] = []
        self._airport, self._hall, self._flights = airport, hall, flights
        self._overrides, self._reporter, self._stays_away = overrides, reporter, stays_away
        self._shifts_of: defaultdict[str, list[Person]] = defaultdict(list)
        self._early_breaks: dict[Person, Time] = {}
        self._on_shift: list[Person] = []
        self._now = 0
        self._posts: dict[Person, Post] = {}  # for the period that begins
        self._tasks: dict[Person, TaskOrder] = {}

    def schedule(self, shift: HandlerShift) -> None:
        """Takes in a shift. It replaces those of its handler that it overlaps."""
        own = self._shifts_of[shift.handler]
        replaced = [one for one in own if one.shift.start < shift.end and shift.start < one.shift.end]
        if replaced:
            replaced[0].shift = shift
        else:
            own.append(Person(shift, no_show=self._stays_away(f"{shift.handler}/{shift.start}")))
            self.people.append(own[-1])
        for person in replaced[1:]:
            own.remove(person)
            self.people.remove(person)
        self.note_absences(shift.handler)

    def note_absences(self, handler: str) -> None:
        """Works out anew when a handler is away. They take no bag from the first moment of it."""
        spans = [
            (float(absent.since), min(absent.until, entry.ends))
            for entry in self._overrides.entries()
            if isinstance(absent := entry.override, HandlerAbsent) and absent.handler == handler
        ]
        for person in self._shifts_of.get(handler, ()):
            person.away = spans

    def take_break(self, handler: str, since: Time) -> None:
        """Lets a handler stop work at once, for a break that nobody ordered."""
        if (person := self.person(handler, since)) and not (person.no_show or is_resting(person, since)):
            self._early_breaks[person] = since
            self._hall.dismiss(person)

    def person(self, handler: str, moment: Time) -> Person | None:
        """Returns the shift that a handler is on at the moment."""
        return next(
            (p for p in self._shifts_of.get(handler, ()) if p.shift.start <= moment < p.shift.end), None
        )

    @property
    def at_carousels(self) -> bool:
        """Says whether anybody who is on shift is still at a carousel."""
        return any(person.post.place in self._hall.belts for person in self._on_shift)

    def muster(self, now: Time) -> Headcount:
        """Sends home those whose shift is over, and returns who is in the hall."""
        before, self._now = self._on_shift, now
        self._on_shift = [
            one for one in self.people if one.shift.start <= now < one.shift.end and not one.no_show
        ]
        for person in set(before).difference(self._on_shift):
            self._hall.dismiss(person)
        present = (one.shift for one in self._on_shift if not (one.away and one.is_away(now)))
        return Counter((shift.company, shift.level) for shift in present)

    def start_period(self, tasks: Sequence[TaskOrder], day_is_over: bool) -> dict[HallFlight, int]:
        """Moves everybody after the muster and the orders. Returns how many handlers flights still lack."""
        self._posts, self._tasks = {person: person.post for person in self._on_shift}, {}
        for person, since in self._early_breaks.items():
            person.break_began = since
        for task in {task.handler: task for task in tasks}.values():
            self._consider(task)
        for person in self._on_shift:
            if day_is_over and self._posts[person].place in self._hall.belts:
                may_go = not self.objection(Post(), person, self._now)
                self._posts[person] = Post() if may_go else person.post
            self._enforce(person)
        lacking = self._keep_to_limits()
        for person, post in self._posts.items():
            if post == person.post and person in self._tasks:  # an answer, although nothing changes
                self._reporter.task(person.shift.handler, post)
            self.move(person, post, self._now)
        self._early_breaks.clear()
        return lacking

    def move(self, person: Person, post: Post, now: Time) -> None:
        """Puts a handler at a post with no check, and reports it if it is a new one."""
        if post.place == BREAK and person.break_began is None:
            window = break_window(person.shift, self._airport, self._overrides)
            if window and now >= window.first:
                person.break_began = now
        if post != person.post:
            self._reporter.task(person.shift.handler, post)
            self._hall.post(person, post)
        elif person.away:
            self._hall.wake(person)

    def objection(self, post: Post, person: Person, now: Time) -> Refusal | None:
        """Returns what speaks against a task by itself."""
        return task_objection(post, person, now, self._airport, self._overrides)

    @abstractmethod
    def _keep_to_limits(self) -> dict[HallFlight, int]:
        """Changes the posts that can't all be taken, and returns how many handlers flights still lack."""

    def _consider(self, task: TaskOrder) -> None:
        """Notes a task's post for the period that begins, or refuses it. A no-show does neither."""
        person = self.person(task.handler, self._now)
        if person is None:
            self._reporter.refuse_task(task, Refusal(RefusalCode.HANDLER, "the handler is not on shift"))
        elif person.no_show:
            pass
        elif refusal := self.objection(task.post, person, self._now):
            self._reporter.refuse_task(task, refusal)
        elif task.post.flight and task.post.flight not in self._flights:
            self._reporter.refuse_task(task, Refusal(RefusalCode.FLIGHT, "there is no such flight"))
        elif task.post.flight and not person.may_load(self._flights[task.post.flight]):
            reason = "the flight is another company's, or needs a higher level"
            self._reporter.refuse_task(task, Refusal(RefusalCode.HANDLER, reason))
        else:
            self._posts[person], self._tasks[person], person.standing_in = task.post, task, False

    def _enforce(self, person: Person) -> None:
        """Overrules the post of a handler who is absent, or who rests or must."""
        post, now = self._posts[person], self._now
        if person in self._early_breaks:
            post = Post(BREAK)
        elif post.place in self._hall.belts and person.away and person.is_away(now):
            post = Post(ROOM)
        if post.place != BREAK and self._must_rest(person):
            if post.place != ROOM:
                self._reporter.breach("", f"{person.shift.handler} left for their break with no task for it")
            post = Post(BREAK)
        self._posts[person] = post

    def _must_rest(self, person: Person) -> bool:
        """Says whether the break's window is about to close, or it fits into an absence that ends in time."""
        now, shift = self._now, person.shift
        if person.break_began is not None or not shift.break_minutes:
            return False
        away = person.is_away(now)
        if not away and now + self._airport.loading.period <= (shift.break_until or 0):
            return False
        window = break_window(shift, self._airport, self._overrides)
        if window is None or (away and person.is_away(shift.end - 1)):
            return False
        return now >= window.last or (
            away and now >= window.first and person.is_away(now + window.length - 1)
        )
