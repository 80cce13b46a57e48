"""Describes named handlers as a planner sees them. Periods count from the start of the plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from airport.crew import BREAK, ROOM, Post
from airport.flights import FlightKey
from airport.layout import Airport
from dispatcher.arrays import Flags, Floats, Ints

Tasks = Mapping[str, tuple[Post, ...]]  # by handler, a post for each period
NO_END = 10**6


class Skill(NamedTuple):
    """Holds a handler's company and level, or those that a job calls for. No company is a company too."""

    company: str = ""
    level: int = 1

    def covers(self, needed: "Skill") -> bool:
        """Says whether a handler with this skill may load a job that calls for the other."""
        return self.company == needed.company and self.level >= needed.level


class BreakDue(NamedTuple):
    """A break that is still to be taken. Nobody may be at a carousel from `latest` on without it."""

    length: int
    earliest: int
    latest: int
    overdue: bool = False  # its window was missed, and `latest` is the first chance since


class CarouselPin(NamedTuple):
    """An operator's wish to have the handler at a carousel."""

    carousel: int
    since: int
    until: int


class FlightCrew(NamedTuple):
    """The handlers that a plan gives one flight, in each period."""

    flight: FlightKey
    carousel: int
    handlers: tuple[int, ...]
    skill: Skill = Skill()


@dataclass(frozen=True, eq=False)
class HandlerSnapshot:
    """One shift of one handler. Two shifts of a handler share the label, and no period."""

    label: str
    on_duty: Flags  # [period]: on shift and not absent, though perhaps on a break
    post: Post = Post()  # noqa: RUF009 (it is immutable)
    held: int = 0  # periods for which they must keep that place: the rest of a stay or of a break
    due: BreakDue | None = None
    pins: tuple[CarouselPin, ...] = ()  # a later one overrules an earlier one
    end: int = NO_END  # the first period that begins after the shift
    reachable: bool = True  # a task can take effect at the start
    strain: float = 0.0  # the share of the shift so far that they have spent lifting
    skill: Skill = Skill()  # noqa: RUF009 (it is immutable)

    @property
    def resting(self) -> int:
        """Returns the periods that are left of a break under way."""
        return self.held if self.post.place == BREAK else 0


class Places(NamedTuple):
    """The places of a hall by index: the carousels, then the room, then the break."""

    names: tuple[str, ...]
    walks: Floats  # [from, to], in periods

    @property
    def room(self) -> int:
        """Returns the index of the room, which is also the number of carousels."""
        return len(self.names) - 2

    @property
    def on_break(self) -> int:
        """Returns the index that stands for a break."""
        return len(self.names) - 1

    def index_of(self, post: Post) -> int:
        """Returns the index of the post's place. A place that the hall lacks counts as the room."""
        return self.names.index(post.place) if post.place in self.names else self.room


@lru_cache(maxsize=8)
def places_of(airport: Airport) -> Places:
    """Returns the hall's places, with the time that it takes to walk between them."""
    room = airport.crew.room if airport.crew else (0.0, 0.0)
    points = np.array([*(carousel.at or room for carousel in airport.carousels), room, room], np.float64)
    pace = airport.crew.walk_metres_per_minute * airport.loading.period_minutes if airport.crew else 1.0
    metres = np.abs(points[:, None] - points).sum(axis=2)
    return Places((*(carousel.id for carousel in airport.carousels), ROOM, BREAK), metres / pace)


def least_stay(airport: Airport) -> int:
    """Returns the fewest periods that a handler stays at a carousel. By flight, that is one."""
    return max(1, -(-airport.stay_minutes // airport.loading.period_minutes))


def duty_of(handlers: Sequence[HandlerSnapshot], periods: int) -> Flags:
    """Returns who is on duty, as [handler, period]."""
    duty = np.zeros((len(handlers), periods), np.bool_)
    for row, handler in zip(duty, handlers, strict=True):
        row[: len(handler.on_duty)] = handler.on_duty[:periods]
    return duty


def skills_of(handlers: Sequence[HandlerSnapshot]) -> list[Skill]:
    """Returns the skills that the handlers have, by company and level. Even an empty hall has one."""
    return sorted({handler.skill for handler in handlers}) or [Skill()]


def skill_indices(handlers: Sequence[HandlerSnapshot]) -> Ints:
    """Returns each handler's place among `skills_of`."""
    index_of = {skill: index for index, skill in enumerate(skills_of(handlers))}
    return np.array([index_of[handler.skill] for handler in handlers], np.int64)


def by_skill(handlers: Sequence[HandlerSnapshot], present: Flags) -> dict[Skill, Ints]:
    """Counts the handlers of each skill in each period, given who is present as [handler, period]."""
    counts: dict[Skill, Ints] = {}
    for handler, row in zip(handlers, present.astype(np.int64), strict=True):
        counts[handler.skill] = counts.get(handler.skill, 0) + row
    return counts


def pins_of(handlers: Sequence[HandlerSnapshot], periods: int) -> Ints:
    """Returns the carousel to which each handler is pinned, or -1, as [handler, period]."""
    pinned = np.full((len(handlers), periods), -1)
    for index, handler in enumerate(handlers):
        for carousel, since, until in handler.pins:
            pinned[index, since:until] = carousel
    return pinned


def by_label(handlers: Sequence[HandlerSnapshot], posts: Sequence[Sequence[Post]]) -> Tasks:
    """Joins the posts of each handler's shifts. Off duty, the post is the room."""
    tasks: dict[str, tuple[Post, ...]] = {}
    for handler, own in zip(handlers, posts, strict=True):
        if other := tasks.get(handler.label):
            own = [old if new == Post() else new for old, new in zip(other, own, strict=True)]
        tasks[handler.label] = tuple(own)
    return tasks
