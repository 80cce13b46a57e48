"""Supervises named handlers who work a carousel as a team."""

from collections import Counter

from airport.clock import Time
from airport.crew import Post
from simulator.crew.people import Person
from simulator.crew.supervisor import Supervisor
from simulator.hall import HallFlight
from simulator.reporter import Refusal
from streams.messages.base import RefusalCode


class TeamSupervisor(Supervisor):
    """Keeps each team within its carousel's stations."""

    def objection(self, post: Post, person: Person, now: Time) -> Refusal | None:
        """Returns what speaks against a task by itself, which a flight in it does."""
        if post.flight and post.place in self._hall.belts:
            return Refusal(RefusalCode.RULE, "a team's task names no flight")
        return super().objection(post, person, now)

    def _keep_to_limits(self) -> dict[HallFlight, int]:
        """Turns newcomers away from full carousels. Each stays put, which may turn another away."""
        while True:
            teams = Counter(post.place for post in self._posts.values())
            newcomers = (
                person
                for person in reversed(self._tasks)
                if (place := self._posts[person].place) != person.post.place
                and place in self._hall.belts
                and teams[place] > self._hall.belts[place].carousel.stations
            )
            if (person := next(newcomers, None)) is None:
                return {}
            task = self._tasks.pop(person)
            reason = f"carousel {task.place} has too few free stations"
            self._reporter.refuse_task(task, Refusal(RefusalCode.STATIONS, reason))
            self._posts[person] = person.post
            self._enforce(person)
