"""Turns a finished day of the state back into the tables of an archive."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import TypeVar

from airport.clock import DAY, HOUR, Time, midnight
from airport.day import (
    MAX_DAYS_AWAY,
    Bag,
    ChangeRow,
    Day,
    Flight,
    Inbound,
    LoadingRow,
    MakeupRow,
    OutageRow,
    ScanRow,
    Shift,
    Transfer,
    Update,
)
from airport.flight_numbers import unpadded
from airport.layout import Airport
from dispatcher.service.archiving.crew_recording import with_the_crew
from dispatcher.state.filing import in_time_order
from dispatcher.state.flight import FlightState
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory
from dispatcher.state.job import JobState
from streams.messages.events import BagAnnounced, FlightChanged
from streams.messages.overrides import CarouselOutage, ChangeEntered

STRAGGLERS = 3 * HOUR  # for which a day stays open after midnight, and after its last departure
EVENING, NEXT_MORNING = 6 * HOUR, 12 * HOUR  # before and after midnight

Row = TypeVar("Row", Update, Transfer, Inbound, Bag, OutageRow, LoadingRow, ScanRow, ChangeRow)


def finished_day(state: HallState) -> date | None:
    """Returns the oldest day in the state, if it is over. A delayed or stopped flight keeps it open."""
    day = min((key.date for key in state.flights), default=None)
    if not day or state.now < _end(state, day) + STRAGGLERS:
        return None
    night = midnight(day + timedelta(days=1), state.airport.zone)
    flights = _flights_of(state, day)
    may_fly = state.now < night + NEXT_MORNING and any(_was_stopped(it, night - EVENING) for it in flights)
    return None if may_fly else day


def _flights_of(state: HallState, day: date) -> list[FlightState]:
    """Returns the day's flights that have a schedule."""
    return [flight for key, flight in state.flights.items() if key.date == day and flight.schedules]


def _was_stopped(flight: FlightState, evening: Time) -> bool:
    """Says whether a flight of the evening has bags and did not load, as when a curfew stops it."""
    never_opened = not any(job.orders or job.reports for job in flight.jobs)
    has_bags = bool(flight.sorted or flight.announced)
    return flight.departure() >= evening and has_bags and (flight.cancelled is not None or never_opened)


def recorded(state: HallState, day: date) -> Day:
    """Returns what the day brought, as it became known, and what the hall did with it."""
    flights = _flights_of(state, day)
    begin, end, inventory = midnight(day, state.airport.zone), _end(state, day), Inventory(state)

    def table(rows: Iterable[Row]) -> tuple[Row, ...]:
        oldest = begin - MAX_DAYS_AWAY * DAY  # an archive takes nothing older
        known = (row if row.time >= oldest else row._replace(time=oldest) for row in rows)
        return tuple(sorted(known, key=lambda row: row.time))

    timings = (timing for timings in state.inbounds.values() for timing in timings.values())
    tables = Day(
        state.airport,
        day,
        tuple(_flight(flight, state.airport) for flight in flights),
        table(row for flight in flights for row in _updates(flight)),
        table(row for flight in flights for row in _transfers(flight)),
        table(sorted(Inbound(t.time, t.inbound, t.first_bag, t.last_bag) for t in timings if t.date == day)),
        table(sorted(bag for flight in flights for bag in inventory.tagged(flight))),
        outages=table(_outages(state, begin, end)),
        loadings=table(row for flight in flights for job in flight.jobs for row in _loadings(job, state)),
        scans=table(row for flight in flights for row in _scans(flight)),
        makeup=tuple(row for flight in flights for job in flight.jobs for row in _makeup(job, state)),
        changes=table(row for flight in flights for row in _changes(flight)),
    )
    if state.airport.crew:
        return with_the_crew(tables, state, end)
    return replace(tables, staff=_staff(state, begin, end))


def _staff(state: HallState, begin: Time, end: Time) -> tuple[Shift, ...]:
    """Returns each company's handlers on duty, from the day's beginning on."""
    steps = [
        Shift(since, roster.at(since), company)
        for (company, _), roster in state.rosters.items()
        for since in {begin, *(since for since in roster.changes if begin < since < end)}
    ]
    return tuple(sorted(steps)) or (Shift(begin, 0),)


def _outages(state: HallState, begin: Time, end: Time) -> Iterator[OutageRow]:
    """Yields the carousels' outages, cut to the day."""
    there = {carousel.id for carousel in state.airport.carousels}
    for entry in state.overrides.entries():
        if isinstance(outage := entry.override, CarouselOutage) and outage.carousel in there:
            since, until = max(outage.since, begin), int(min(outage.until, entry.ends, end))
            if since < until:
                yield OutageRow(min(outage.time, until), outage.carousel, since, until)


def _end(state: HallState, day: date) -> Time:
    """Returns the day's last departure, or its midnight if that is later."""
    departures = (flight.departure() for flight in _flights_of(state, day) if flight.cancelled is None)
    return max([midnight(day + timedelta(days=1), state.airport.zone), *departures])


def _flight(flight: FlightState, airport: Airport) -> Flight:
    """Returns the flight as scheduled. A new time is an update, since a replay must not know it early."""
    schedule, there = in_time_order(flight.schedules)[-1], {carousel.id for carousel in airport.carousels}
    return Flight._make(getattr(schedule, name) for name in Flight._fields)._replace(
        flight=flight.key.flight,
        scheduled=flight.life[0].departure,
        carousels=tuple(name for name in schedule.carousels if name in there),
    )


def _changes(flight: FlightState) -> Iterator[ChangeRow]:
    """Yields each new stand or aircraft, from a feed or from an operator who has not taken it back."""
    entered = (it for it, undone in flight.overrides.values() if isinstance(it, ChangeEntered) and not undone)
    changes: list[FlightChanged | ChangeEntered] = [*flight.changes.values(), *entered]
    for change in changes:
        yield ChangeRow(change.time, flight.key.flight, change.stand, change.seats)


def _scans(flight: FlightState) -> Iterator[ScanRow]:
    """Yields where the flight's bags were seen after the sorter. Nothing is inferred."""
    name = flight.key.flight
    for tag, scans in flight.scans.items():
        yield from (ScanRow(scan.time, tag, name, scan.point, scan.carousel) for scan in scans)
    yield from (ScanRow(scan.time, tag, name, "loaded") for tag, scan in flight.loaded.items())


def _makeup(job: JobState, state: HallState) -> Iterator[MakeupRow]:
    """Yields the job's row of the make-up plan. Where only a carousel was told, the times are the job's."""
    if (planned := job.makeup) and state.airport.indices_of((planned.carousel,)):
        close = planned.close or job.close()
        opened = (time for time, _ in state.history(job) if time < close)
        opening = planned.open or next(opened, job.terms.rules.earliest_opening(close))
        if opening < close:
            yield MakeupRow(job.key.flight, planned.carousel, opening, close)


def _updates(flight: FlightState) -> Iterator[Update]:
    """Yields each change of the departure, each cancellation and each reinstatement."""
    name = flight.key.flight
    for before, after in pairwise(flight.life):
        if before.cancelled is not None and after.cancelled is None:
            yield Update(after.known, name, after.departure, reinstated=True)
        elif after.departure != before.departure:
            yield Update(after.known, name, after.departure)
        if before.cancelled is None and after.cancelled is not None:
            yield Update(after.known, name, None)


def _transfers(flight: FlightState) -> Iterator[Transfer]:
    """Yields the notices. Bags announced one by one make one too, or history would see a surprise."""
    for notice in flight.transfers.values():
        yield Transfer(notice.time, notice.inbound, flight.key.flight, notice.bags)
    noticed = {unpadded(notice.inbound) for notice in flight.transfers.values()}
    singly = defaultdict[str, list[BagAnnounced]](list)
    for bag in in_time_order(flight.announced):
        if bag.inbound and not flight.is_withdrawn(bag.tag):
            singly[unpadded(bag.inbound)].append(bag)
    for inbound, bags in singly.items():
        if inbound not in noticed:
            yield Transfer(bags[0].time, bags[0].inbound, flight.key.flight, len(bags))


def _loadings(flight: JobState, state: HallState) -> Iterator[LoadingRow]:
    """Yields what the job has had. A step that repeats the last, or comes after the end, makes no row."""
    there, last = {carousel.id for carousel in state.airport.carousels}, None
    over = min(flight.close(), flight.cancelled or flight.close())
    comebacks = flight.comebacks()
    for time, step in state.history(flight):
        if any(time == back.ended for back in comebacks):  # its close or cancellation says that
            last = None
        elif step != last and step.carousel in there and time < over:
            yield LoadingRow(time, flight.key.flight, *step)
            last = step
