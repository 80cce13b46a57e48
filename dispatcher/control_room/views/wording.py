"""Puts names, times and overrides into plain words."""

from collections.abc import Callable
from datetime import timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from airport.clock import HOUR, Time, local, wall_clock
from airport.flight_rules import PART_MARK
from airport.wording import counted, listed
from streams.messages.overrides import (
    BreakMoved,
    CancellationEntered,
    CarouselOutage,
    ChangeEntered,
    DelayEntered,
    FlightPinned,
    HandlerAbsent,
    HandlerPinned,
    Override,
    StaffChanged,
)


def of_skill(company: str, level: int) -> str:
    """Returns what follows the word "handler" to say which kind is meant, if the hall has several."""
    return (f" of {company}" if company else "") + (f" at level {level}" if level > 1 else "")


def shown_name(job: str) -> str:
    """Returns the name of a flight or a part as a page shows it."""
    return job.replace(PART_MARK, " · ", 1)


@lru_cache(maxsize=1024)
def when(moment: Time, now: Time, zone: ZoneInfo) -> str:
    """Returns the moment as the zone's clocks show it, with its day unless that is the day of `now`."""
    clock, day = wall_clock(moment, zone), local(moment, zone).date()
    if clock in (wall_clock(moment - HOUR, zone), wall_clock(moment + HOUR, zone)):  # the clocks go back
        clock += f" GMT{(local(moment, zone).utcoffset() or timedelta()) / timedelta(hours=1):+g}"
    return clock if day == local(now, zone).date() else f"{clock}, {day:%a} {day.day} {day:%b}"


def described(override: Override, clock: Callable[[Time], str]) -> str:
    """Returns the override in one line."""
    match override:
        case FlightPinned(carousel=carousel, opening=opening, handlers=handlers):
            pins = [f"carousel {carousel}"] if carousel else []
            pins += [f"an opening at {clock(opening)}"] if opening else []
            pins += [counted(handlers, "handler")] if handlers else []
            return f"{shown_name(override.flight)} pinned to {listed(pins or ['nothing'])}"
        case DelayEntered(reinstates=True):
            return f"{override.flight} reinstated, to depart at {clock(override.estimated)}"
        case DelayEntered():
            return f"{override.flight} departs at {clock(override.estimated)}"
        case CancellationEntered():
            return f"{override.flight} cancelled"
        case ChangeEntered(stand=stand, seats=seats):
            changes = [f"stand {stand}"] if stand else []
            changes += [] if seats is None else [f"an aircraft of {seats} seats"]
            return f"{override.flight} changed to {listed(changes or ['nothing'])}"
        case CarouselOutage(since=since, until=until):
            return f"{override.carousel} out of service from {clock(since)} to {clock(until)}"
        case StaffChanged(change=change, since=since, until=until):
            handlers_word = counted(abs(change), "more handler" if change > 0 else "fewer handler")
            return f"{handlers_word} from {clock(since)} to {clock(until)}"
        case HandlerAbsent(since=since, until=until):
            return f"{override.handler} absent from {clock(since)} to {clock(until)}"
        case BreakMoved(since=since, until=until):
            return f"{override.handler} takes their break from {clock(since)} to {clock(until)}"
        case HandlerPinned(since=since, until=until):
            return f"{override.handler} pinned to {override.carousel} from {clock(since)} to {clock(until)}"
