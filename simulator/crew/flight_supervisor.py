"""Supervises named handlers who each load one flight."""

from airport.crew import BREAK, Post
from simulator.crew.people import Person
from simulator.crew.supervisor import Supervisor
from simulator.crew.task_validator import is_resting
from simulator.hall import HallFlight
from simulator.reporter import Refusal
from streams.messages.base import RefusalCode


class FlightSupervisor(Supervisor):
    """Lets those wait whom a flight's order has no place for, and fills gaps with those who are free."""

    def _keep_to_limits(self) -> dict[HallFlight, int]:
        """Leaves each flight with as many handlers as its order says, as far as there are any."""
        wanted = {
            Post(name, flight.key): flight.handlers
            for name, belt in self._hall.belts.items()
            for flight in belt.flights
        }
        sent = [person for person, post in self._posts.items() if post.flight]
        for person in sorted(sent, key=lambda one: (one.standing_in, self._posts[one] != one.post)):
            post = self._posts[person]
            if wanted.get(post):
                wanted[post] -= 1
                continue
            self._posts[person], person.standing_in = Post(post.place), False
            assert post.flight
            if person in self._tasks and self._flights[post.flight].ended is None:
                reason = "the flight's order has no place for them there, so they wait"
                self._reporter.refuse_task(self._tasks[person], Refusal(RefusalCode.RULE, reason))
        gaps = [
            (self._flights[post.flight], post, gap) for post, gap in wanted.items() if gap and post.flight
        ]
        gaps.sort(key=lambda entry: entry[0].handlers - entry[2])  # first those that would have nobody
        lacking = {
            flight: sum(not self._stand_in(flight, post) for _ in range(gap)) for flight, post, gap in gaps
        }
        return {flight: gap for flight, gap in lacking.items() if gap}

    def _stand_in(self, flight: HallFlight, gap: Post) -> bool:
        """Sends the nearest free handler who may load the flight, and says whether there was one."""
        idle = (person for person, post in self._posts.items() if not post.flight)
        free = [person for person in idle if person.may_load(flight) and self._is_free(person)]
        if not free:
            return False
        person = min(free, key=lambda one: self._hall.metres(one.post.place, gap.place))
        self._posts[person], person.standing_in = gap, True
        self._reporter.stand_in(flight.key.flight, person.shift.handler)
        return True

    def _is_free(self, person: Person) -> bool:
        """Says whether a handler without a flight is in the hall, and needs no more rest."""
        if person.is_away(self._now) or is_resting(person, self._now) or person in self._early_breaks:
            return False
        rested = person.break_began is not None and person.post.place == BREAK
        return self._posts[person].place != BREAK or rested
