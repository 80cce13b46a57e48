"""Keeps well-formed nonsense out of the state: above all, moments far from where they belong."""

import re
from collections import Counter
from datetime import date
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, cast

from airport.archive.shifts import shift_faults
from airport.clock import DAY, Time
from airport.crew import BREAK, ROOM
from airport.day import MAX_DAYS_AWAY
from airport.layout import Airport
from airport.tables import cells
from airport.terms import impossibilities, split_job
from dispatcher.state.flight import BAG_MESSAGES, BagMessage
from dispatcher.state.fold import HallState
from streams.messages.base import FlightMessage, Message
from streams.messages.crew import HandlerMessage, ShiftScheduled, TaskReported
from streams.messages.events import (
    Event,
    FlightChanged,
    FlightScheduled,
    InboundTimed,
    LoadingReported,
    MakeupPlanned,
    OrderRefused,
    RosterChanged,
)
from streams.messages.overrides import FlightPinned

MAX_DAYS_AHEAD = 400  # a schedule may be known a year before, though no bag
MAX_FLIGHTS = 10_000  # a day
# A count beyond these is a sender's mark for no value, such as 65535, or a slip.
MAX_COUNTS = {"handlers": 50, "seats": 5000, "bags": 5000, "workers": 20_000, "change": 20_000}
NAMES = "flight", "inbound", "handler", "company", "by"
TEXTS = "destination", "stand", "place", "carousel", "segregation"  # which may have spaces around them
BAG_NAMES = "flight", "inbound", "segregation", "carousel"
SPAN = "since", "until", "open", "close"
MOMENTS = "scheduled", "estimated", "first_bag", "last_bag", "open", "close", "opening"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_EPOCH = date(1970, 1, 1).toordinal()


def objection(event: Event, archived_through: date) -> str | None:
    """Returns why the event can't be true or can't count any more, if there is a reason."""
    kind = type(event)
    if kind in BAG_MESSAGES:
        return against_a_bag(cast(BagMessage, event), archived_through)
    for name in fields_of(kind, NAMES + TEXTS):
        if (text := getattr(event, name)) and (reason := _against_a_name(name, text)):
            return reason
    for name in fields_of(kind, tuple(MAX_COUNTS)):
        if abs(count := getattr(event, name) or 0) > MAX_COUNTS[name]:
            return f"`{name}` is {count:,}, and can't be more than {MAX_COUNTS[name]:,}"
    if span := fields_of(kind, SPAN):
        since, until = getattr(event, span[0]), getattr(event, span[-1])
        if span[1:] and None not in (since, until) and until <= since:
            return f"it must end after it starts, but `{span[1]}` is not after `{span[0]}`"
        if span[-1] == "until" and event.time - until > MAX_DAYS_AWAY * DAY:
            return f"`until` is more than {MAX_DAYS_AWAY} days before `time`"
    if isinstance(event, FlightMessage | InboundTimed):
        return _against_a_flight(event, archived_through)
    if isinstance(event, ShiftScheduled) and abs(event.start - _midnight(event.date)) > 2 * DAY:
        return f"`start` is more than 2 days from {event.date}"
    return None


@cache
def fields_of(kind: type[Message], names: tuple[str, ...]) -> tuple[str, ...]:
    """Returns those of the names that are fields of this kind of message."""
    return tuple(name for name in names if name in kind.__struct_fields__)


_SHARED_NAMES = {kind: attrgetter(*fields_of(kind, BAG_NAMES), "date") for kind in BAG_MESSAGES}


def _against_a_flight(event: FlightMessage | InboundTimed, archived_through: date) -> str | None:
    """Returns why news of a departure or an inbound can't be true, if there is a reason."""
    if reason := _against_the_date(event.date, event.time, archived_through, MAX_DAYS_AHEAD):
        return reason
    midnight = _midnight(event.date)
    if isinstance(event, LoadingReported) and midnight - event.time > 2 * DAY:
        return f"`time` is more than 2 days before {event.date}, when the flight can't be loading"
    for name in fields_of(type(event), MOMENTS):
        if (moment := getattr(event, name)) is not None and abs(moment - midnight) > MAX_DAYS_AWAY * DAY:
            return f"`{name}` is more than {MAX_DAYS_AWAY} days from {event.date}"
    if isinstance(event, InboundTimed) and event.last_bag < event.first_bag:
        return "`last_bag` is before `first_bag`"
    if isinstance(event, FlightChanged) and not event.stand and event.seats is None:
        return "it has neither `stand` nor `seats`, so it changes nothing"
    return None


def against_a_bag(news: BagMessage, archived_through: date) -> str | None:
    """Returns why news of a bag can't be true, if there is a reason."""
    reason, midnight = _against_the_names(kind := type(news), _SHARED_NAMES[kind](news))
    if news.date <= archived_through or abs(midnight - news.time) > MAX_DAYS_AWAY * DAY:
        return _against_the_date(news.date, news.time, archived_through, MAX_DAYS_AWAY)
    if reason or news.tag.isdigit():
        return reason
    try:
        cells.tag(news.tag)
    except ValueError:
        return _against_a_name("tag", news.tag) or "`tag` is a word for no value, or in scientific notation"
    return _against_a_name("tag", news.tag)


def _against_the_date(day: date, time: Time, archived_through: date, days_ahead: int) -> str | None:
    """Returns why nothing can be said of this operating day at this time, if there is a reason."""
    if day <= archived_through:
        return f"{day} is over and in the archive"
    ahead = _midnight(day) - time
    if ahead > days_ahead * DAY:
        return f"`time` is more than {days_ahead} days before {day}"
    return f"`time` is more than {MAX_DAYS_AWAY} days after {day}" if -ahead > MAX_DAYS_AWAY * DAY else None


@lru_cache(2**14)
def _against_the_names(kind: type[Message], shared: tuple[Any, ...]) -> tuple[str | None, Time]:
    """Returns what is wrong with the names that many bags share, if anything is, and their midnight."""
    reasons = map(_against_a_name, fields_of(kind, BAG_NAMES), shared)
    return next(filter(None, reasons), None), _midnight(shared[-1])


def _against_a_name(name: str, text: str) -> str | None:
    """Returns why an archive would refuse a field's text, or read it as another name."""
    if not text.isprintable() and _CONTROL.search(text):
        return f"`{name}` has a control character"
    return f"`{name}` begins or ends with a space" if text != text.strip() and name not in TEXTS else None


@lru_cache(1024)
def _midnight(day: date) -> Time:
    """Returns when the day begins in UTC, which is near enough for limits of whole days."""
    return (day.toordinal() - _EPOCH) * DAY


def unknown_carousels(event: Event, airport: Airport) -> list[str]:
    """Returns the carousels that the event names and the hall does not have."""
    if isinstance(event, FlightScheduled):
        named = list(event.carousels)
    elif isinstance(event, TaskReported):
        named = [] if event.place in (ROOM, BREAK) else [event.place]
    elif name := getattr(event, "carousel", None):
        named = [name]
    else:
        return []
    return [name for name in named if all(name != carousel.id for carousel in airport.carousels)]


def misfit(event: Event, airport: Airport) -> str | None:
    """Returns why news of the staff or a flight does not suit this hall, if there is a reason."""
    if isinstance(event, HandlerMessage) and not airport.crew:
        return "this hall counts its handlers: only with [crew] in airport.toml are they named"
    if isinstance(event, RosterChanged) and airport.crew:
        return "this hall has named handlers, so its shifts say who is on duty: send shift_scheduled"
    if isinstance(event, ShiftScheduled):
        return next(shift_faults(event.shift, airport), None)
    if isinstance(event, FlightScheduled):
        return next((f"the flight {cause}" for cause in impossibilities(airport, event)), None)
    of_a_job = isinstance(event, LoadingReported | OrderRefused | MakeupPlanned | FlightPinned)
    if isinstance(event, FlightMessage) and not of_a_job and split_job(airport, event.flight)[1]:
        return "`flight` names a part, but this event is about the whole flight"
    return None


def past_the_limit(event: Event, state: HallState, scheduled: Counter[date]) -> str | None:
    """Returns why there is no room for the event's flight, given how many each day has `scheduled`."""
    if len(state.flights) < MAX_FLIGHTS or not isinstance(event, FlightMessage):
        return None
    if isinstance(event, FlightScheduled):
        if is_new(event, state) and scheduled[event.date] >= MAX_FLIGHTS:
            return f"{event.date} has {MAX_FLIGHTS} flights already, which is the limit for a day"
    elif len(state.flights) - scheduled.total() >= MAX_FLIGHTS and state.flight(event.key) is None:
        return f"news of {MAX_FLIGHTS} flights waits for a schedule already, which is the limit"
    return None


def is_new(schedule: FlightScheduled, state: HallState) -> bool:
    """Says whether this is the flight's first schedule."""
    known = state.flights.get(schedule.key)
    return not (known and known.schedules)
