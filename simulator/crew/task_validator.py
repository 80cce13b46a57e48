"""Why the hall would refuse a task. Written apart from the dispatcher's own check, on purpose."""

from typing import NamedTuple

from airport.clock import MINUTE, Time
from airport.crew import BREAK, ROOM, HandlerShift, Post
from airport.layout import Airport
from simulator.crew.people import Person
from simulator.reporter import Refusal
from streams.messages.base import RefusalCode
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import BreakMoved, HandlerPinned


class BreakWindow(NamedTuple):
    """The first and the last start of a period at which a break may begin, and its length in seconds."""

    first: Time
    last: Time
    length: int


def break_window(shift: HandlerShift, airport: Airport, overrides: OverrideStore) -> BreakWindow | None:
    """Returns when the shift's break is due, if it has one. An operator who moves it widens the window."""
    if not shift.break_minutes or shift.break_from is None or shift.break_until is None:
        return None
    rules = airport.loading
    first, last, length = (
        rules.ceil(shift.break_from),
        rules.floor(shift.break_until),
        shift.break_minutes * MINUTE,
    )
    for moved in overrides.given.values():
        if (
            isinstance(moved, BreakMoved)
            and moved.handler == shift.handler
            and shift.start <= moved.since < shift.end
            and moved.id not in overrides.undone
        ):
            first, last = min(first, rules.floor(moved.since)), max(last, rules.ceil(moved.since))
    return BreakWindow(first, last, length)


def is_resting(person: Person, now: Time) -> bool:
    """Says whether the handler is on a break that has not yet lasted long enough."""
    return person.break_began is not None and now < person.break_began + person.shift.break_minutes * MINUTE


def task_objection(
    post: Post, person: Person, now: Time, airport: Airport, overrides: OverrideStore
) -> Refusal | None:
    """Returns what speaks against a task by itself. Stations and flights are checked for all at once."""
    at_carousel = post.place not in (ROOM, BREAK)
    if at_carousel and all(carousel.id != post.place for carousel in airport.carousels):
        return Refusal(RefusalCode.CAROUSEL, f"there is no place {post.place}")
    if post.flight and not at_carousel:
        return Refusal(RefusalCode.RULE, "a flight is loaded at a carousel")
    if at_carousel and person.is_away(now):
        return Refusal(RefusalCode.HANDLER, "the handler is absent")
    if post.place != BREAK and is_resting(person, now):
        return Refusal(RefusalCode.RULE, "the break is not over")
    if post.place == person.post.place:
        return None
    stay = airport.stay_minutes * MINUTE
    window = break_window(person.shift, airport, overrides)
    if post.place == BREAK and window and person.break_began is None and now < window.first:
        return Refusal(RefusalCode.RULE, "it is too early for the break")
    until = min(now + max(stay, airport.loading.period), person.shift.end)
    if at_carousel and window and person.break_began is None and until > window.last:
        return Refusal(RefusalCode.RULE, "the break is due")
    leaves_early = person.post.place not in (ROOM, BREAK) and now < person.placed + stay
    if leaves_early and not _is_called_away(person, post, now, overrides):
        return Refusal(RefusalCode.RULE, "the stay at the carousel is not over")
    return None


def _is_called_away(person: Person, post: Post, now: Time, overrides: OverrideStore) -> bool:
    """Says whether an absence, an outage or an operator's override cuts the stay short."""
    return (
        person.is_away(now)
        or any(down.carousel == person.post.place and now < down.until for down in overrides.downtimes())
        or any(
            isinstance(override, BreakMoved | HandlerPinned)
            and override.handler == person.shift.handler
            and post.place == getattr(override, "carousel", BREAK)
            and now < override.until
            for override in overrides.given.values()
        )
    )
