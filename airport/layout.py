"""An airport's hall, as airport.toml describes it."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, Struct

from airport.crew import BREAK, ROOM, Crew, CrewKind, Point
from airport.flight_rules import Code, FlightRule
from airport.rules import Minutes, Rules


class Carousel(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A carousel, with room for so many handlers, bags and carts."""

    id: Annotated[str, Meta(min_length=1, max_length=64)]
    stations: Annotated[int, Meta(ge=1, le=24)]
    belt: Annotated[int, Meta(ge=1, le=100_000)]  # bags
    positions: Annotated[int, Meta(ge=1, le=100_000)] | None = None  # none: no limit
    at: Point | None = None

    def __post_init__(self) -> None:
        if self.id.split() != [self.id]:
            raise ValueError(f"carousel id {self.id!r} has a space, which separates ids in the flights table")


class Storage(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The store in which bags wait until their flight opens."""

    capacity: Annotated[int, Meta(ge=0, le=10**9)]
    release_rate: Annotated[float, Meta(ge=0.1, le=10_000)]  # bags a period, per flight
    retrieval_minutes: Minutes = 0.0  # from storage to the carousel's queue


class Airport(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, dict=True):
    """A hall with its rules: the whole of airport.toml."""

    version: Literal[1] = 1  # of the archive format
    name: Annotated[str, Meta(min_length=1, max_length=64)]
    timezone: str
    modelled_bags: bool = False
    learning: bool = True  # whether measured rates and travel times replace stated ones that they rule out
    loading: Rules
    storage: Storage
    carousels: Annotated[tuple[Carousel, ...], Meta(min_length=1, max_length=1000)]
    crew: Crew | None = None
    flights: Annotated[tuple[FlightRule, ...], Meta(max_length=1000)] = ()
    stands: dict[Code, Point] = {}

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"timezone {self.timezone!r} is not a name such as Europe/Berlin") from None
        for name, count in Counter(carousel.id for carousel in self.carousels).items():
            if count > 1:
                raise ValueError(f"carousel {name!r} is listed {count} times")
            if self.crew and name in (ROOM, BREAK):
                raise ValueError(f"a carousel can't be called {name!r}, which is a place in a handler's task")
        known = {carousel.id for carousel in self.carousels}
        for number, rule in enumerate(self.flights, 1):
            for settings in (rule, *(rule.parts or ())):
                if unknown := sorted(set(settings.carousels or ()) - known):
                    raise ValueError(f"flights[{number}]: there is no carousel {unknown[0]!r}")
                if settings.carousels == ():
                    raise ValueError(f"flights[{number}]: `carousels` is empty, which allows no carousel")

    def __hash__(self) -> int:
        return hash((self.name, self.loading, self.storage))  # `stands` can't be hashed

    @cached_property
    def zone(self) -> ZoneInfo:
        """Returns the time zone of the hall's clocks."""
        return ZoneInfo(self.timezone)

    @cached_property
    def crew_kind(self) -> CrewKind | None:
        """Returns `crew.assignment`, to be shown or compared, or none if handlers are only counted."""
        return self.crew.assignment if self.crew else None

    @cached_property
    def teams(self) -> bool:
        """Says whether handlers work a carousel as a team, and not one flight each."""
        return self.crew_kind == "carousel"

    @cached_property
    def has_parts(self) -> bool:
        """Says whether any rule splits flights into parts."""
        return any(rule.parts for rule in self.flights)

    @cached_property
    def may_pause(self) -> bool:
        """Says whether a delayed flight may be left without handlers. Teams need no pause."""
        return self.loading.pause_delayed and not self.teams

    @cached_property
    def team_rate(self) -> float | None:
        """Returns the rate that holds in place of `loading.rate`, if teams load and have their own."""
        return self.crew.team_rate if self.crew and self.teams else None

    @cached_property
    def handler_rate(self) -> float:
        """Returns the bags that one handler loads in a period."""
        return self.team_rate or self.loading.rate

    @cached_property
    def least_handlers(self) -> int:
        """Returns the handlers that an open job must have of its own, which is none where teams load."""
        return self.own_handlers(1)

    @cached_property
    def stay_minutes(self) -> int:
        """Returns the shortest stay of a handler at a carousel. Only teams have one."""
        return self.crew.stay_minutes if self.crew and self.teams else 0

    def own_handlers(self, handlers: int) -> int:
        """Returns how many of the handlers at a job are its own. Those of a team are the carousel's."""
        return 0 if self.teams else handlers

    def metres(self, origin: str, goal: str) -> float:
        """Returns the walk between two places. A place that is no carousel is the crew's room."""
        room = self.crew.room if self.crew else (0.0, 0.0)
        points = {carousel.id: carousel.at for carousel in self.carousels}
        (x, y), (to_x, to_y) = points.get(origin) or room, points.get(goal) or room
        return abs(x - to_x) + abs(y - to_y)

    def towing_metres(self, carousel: Carousel, stand: str) -> float:
        """Returns the way from a carousel to a stand, which is none if the place of either is unknown."""
        if carousel.at is None or stand not in self.stands:
            return 0.0
        return sum(abs(start - end) for start, end in zip(carousel.at, self.stands[stand], strict=True))

    def fits(self, positions: int, allowed: tuple[str, ...] = ()) -> bool:
        """Says whether a flight that needs so many positions could open on an allowed carousel, if empty."""
        return any(
            positions <= (self.carousels[index].positions or positions) for index in self.indices_of(allowed)
        )

    def indices_of(self, allowed: tuple[str, ...]) -> tuple[int, ...]:
        """Returns where these ids stand in `carousels`. An empty list allows them all."""
        return tuple(
            place for place, carousel in enumerate(self.carousels) if not allowed or carousel.id in allowed
        )
