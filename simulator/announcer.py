"""Turns a day's tables into the events that tell of them, each at the moment it becomes known."""

from collections.abc import Iterator
from datetime import date
from itertools import count

from airport.archive.shifts import shift_faults
from airport.clock import DAY, Time, midnight
from airport.day import MAX_DAYS_AWAY, Day
from airport.layout import Airport
from airport.terms import jobs_of
from streams.messages.crew import ShiftScheduled
from streams.messages.events import (
    Event,
    FlightCancelled,
    FlightChanged,
    FlightDelayed,
    FlightScheduled,
    InboundTimed,
    MakeupPlanned,
    RosterChanged,
    TransferAnnounced,
)
from streams.messages.overrides import CarouselOutage, DelayEntered, HandlerAbsent

UNIX_EPOCH = date(1970, 1, 1)


def schedule_time(day: Day) -> Time:
    """Returns when the schedule and the roster are published: a day ahead, and before any other row."""
    tables = (
        day.updates,
        day.transfers,
        day.inbounds,
        day.bags,
        day.outages,
        day.absences,
        day.loadings,
        day.tasks,
        day.changes,
    )
    firsts = [table[0].time for table in tables if table]
    eves = [flight.scheduled - DAY for flight in day.flights]
    return min([midnight(day.date, day.airport.zone) - DAY, *firsts, *eves])


def announcements(day: Day) -> list[Event]:
    """Returns the events of all tables but the bags, in order of time."""
    return sorted(_announcements(day), key=lambda event: event.time)


def implausible(event: Event, airport: Airport) -> str | None:
    """Returns why somebody else's event could be no row of a day, if there is a reason."""
    if isinstance(event, ShiftScheduled):
        return next(shift_faults(event.shift, airport), None)
    if isinstance(event, FlightScheduled):
        try:
            jobs_of(airport, event)
        except ValueError as error:
            return str(error)
    if isinstance(event, FlightScheduled | FlightDelayed | DelayEntered):
        departure = event.scheduled if isinstance(event, FlightScheduled) else event.estimated
        if abs((event.date - UNIX_EPOCH).days * DAY - departure) > MAX_DAYS_AWAY * DAY:
            return f"the departure is more than {MAX_DAYS_AWAY} days from {event.date}"
    return None


def _announcements(day: Day) -> Iterator[Event]:
    """Yields the events table by table, with ids that a rerun repeats."""
    date, published = day.date, schedule_time(day)
    ids = (f"{date}/news/{number}" for number in count())
    for since, workers, company in day.staff:
        yield RosterChanged(
            id=next(ids), time=published, since=max(since, 0), workers=workers, company=company
        )
    for shift in day.shifts:
        yield ShiftScheduled(id=next(ids), time=published, date=date, **shift._asdict())
    flights = {flight.flight: flight for flight in day.flights}
    for flight in day.flights:
        yield FlightScheduled(id=next(ids), time=published, date=date, **flight._asdict())
    for time, name, estimated, reinstated in day.updates:
        if reinstated:  # under its old schedule, to which its passengers keep
            yield FlightScheduled(id=next(ids), time=time, date=date, **flights[name]._asdict())
        if estimated is None:
            yield FlightCancelled(id=next(ids), time=time, date=date, flight=name)
        else:
            yield FlightDelayed(id=next(ids), time=time, date=date, flight=name, estimated=estimated)
    for inbound in day.inbounds:
        yield InboundTimed(id=next(ids), date=date, **inbound._asdict())
    for transfer in day.transfers:
        yield TransferAnnounced(id=next(ids), date=date, **transfer._asdict())
    for outage in day.outages:
        yield CarouselOutage(id=next(ids), **outage._asdict())
    for absence in day.absences:
        yield HandlerAbsent(id=next(ids), **absence._asdict())
    for change in day.changes:
        yield FlightChanged(id=next(ids), date=date, **change._asdict())
    for planned in day.makeup:
        yield MakeupPlanned(id=next(ids), time=published, date=date, **planned._asdict())
