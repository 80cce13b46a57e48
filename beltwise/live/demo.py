"""Wires the demo: a generated day, the twin and the service, on a log in memory. It is internal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

import msgspec
from fastapi import FastAPI

from airport.clock import HOUR, MINUTE, Time, midnight
from airport.day import Day
from airport.terms import job_for, jobs_of
from beltwise.live import serving
from beltwise.live.interim import interim_plan
from beltwise.live.serving import control_room
from beltwise.replays.settings import Settings
from dispatcher.control_room.api.access import Access
from dispatcher.forecast.history import PastDay, remember
from dispatcher.service.service import Service
from dispatcher.service.setup import Terminal
from simulator.generator.days import generate_days
from simulator.generator.sample_airport import SAMPLE_TWIN, sample_airport, with_companies, with_travel
from simulator.generator.schedule import WAVE_HOURS
from simulator.generator.staffing import staffed
from simulator.real_time import RealTime
from simulator.twin import Twin
from streams.logs.memory import MemoryLog
from streams.messages.overrides import FlightPinned
from streams.topics import EVENTS

DATE, PAST_WEEKS, SEED = date(2025, 8, 22), 4, 1
BEFORE_THE_PEAK = 130 * MINUTE
FIRST_DEPARTURE = 70 * MINUTE  # after the start: an earlier flight would have been loading already
STAFFING = 1.3  # times a roster that is only just workable, so that no aircraft is given up


class DemoHall(NamedTuple):
    """A generated day, the days before it, when the demo joins it, and what is pinned by then."""

    day: Day
    history: Sequence[PastDay]
    start: Time
    pins: Sequence[FlightPinned]


class Demo(NamedTuple):
    """The parts of a running demo."""

    app: FastAPI
    service: Service
    hall: RealTime


def demo_hall(flights: int, crew: Literal["flight", "carousel"] | None, companies: bool = False) -> DemoHall:
    """Returns the demo's day from just before its morning peak, with named handlers unless `crew` is None."""
    airport = with_travel(sample_airport(name="Demo hall", crew=crew))
    airport = msgspec.structs.replace(with_companies(airport) if companies else airport, modelled_bags=True)
    dates = [DATE - timedelta(weeks=back) for back in range(PAST_WEEKS, -1, -1)]
    *earlier, day = generate_days(airport, dates, flights, SEED, twin=SAMPLE_TWIN)
    start = midnight(DATE, airport.zone) + int(WAVE_HOURS[0] * HOUR) - BEFORE_THE_PEAK
    kept = {flight.flight for flight in day.flights if flight.scheduled >= start + FIRST_DEPARTURE}
    day = replace(
        day,
        flights=tuple(row for row in day.flights if row.flight in kept),
        updates=tuple(row for row in day.updates if row.flight in kept),
        transfers=tuple(row for row in day.transfers if row.flight in kept),
        bags=tuple(row for row in day.bags if row.flight in kept),
        changes=tuple(row for row in day.changes if row.flight in kept),
    )
    day = _shifts_from(start - HOUR // 2, staffed(day, factor=STAFFING))
    return DemoHall(day, [remember(past) for past in earlier], start, _costly_pin(day, start))


def _costly_pin(day: Day, start: Time) -> list[FlightPinned]:
    """Pins the fullest flight of the peak to its last opening: a risk with a cause and a remedy."""
    jobs = {flight.flight: jobs_of(day.airport, flight) for flight in day.flights}
    openings = {
        it.flight: (rules := jobs[it.flight][0].rules).latest_opening(rules.close(it.scheduled))
        for it in day.flights
    }
    stored = Counter(
        bag.flight
        for bag in day.bags
        if max(bag.time, start + HOUR) <= openings[bag.flight] <= start + 3 * HOUR
        and not job_for(jobs[bag.flight], bag.segregation).part
    )
    return [
        FlightPinned(
            id="demo/pin", time=start, by="night shift", date=day.date, flight=name, opening=openings[name]
        )
        for name, _ in stored.most_common(1)
    ]


def _shifts_from(start: Time, day: Day) -> Day:
    """Moves all shifts later. Had the first begun hours ago, everybody would be owed a break at once."""
    late = start - min((shift.start for shift in day.shifts), default=start)
    times = "start", "end", "break_from", "break_until"
    moved = (
        shift._replace(**{name: time + late for name in times if (time := getattr(shift, name))})
        for shift in day.shifts
    )
    return replace(day, shifts=tuple(moved))


@contextmanager
def running(
    stage: DemoHall, settings: Settings, access: Access, speed: float, paused: bool = False
) -> Iterator[Demo]:
    """Runs the hall and the service. The clock waits for the first plan, however long compiling takes."""
    log, airport = MemoryLog(), stage.day.airport
    service = Service(
        log, [Terminal(airport.name, airport, history=stage.history)], serving.policy_of(settings)
    )
    hall, app = RealTime(Twin([stage.day]), log, airport.name, speed, stage.start), serving.web_app(service)
    EVENTS.publish(log, airport.name, stage.pins)
    hall.paused, waiting = True, not paused

    def begin(_: object) -> None:
        nonlocal waiting
        if waiting:
            hall.paused = waiting = False

    runtime = service.runtimes[airport.name]
    runtime.on_plan(begin)
    is_simple = settings.planner == "greedy"  # its own plan is ready as soon as any other could be
    interim = (lambda: None) if is_simple else interim_plan(runtime, stage.start)
    with control_room(app, service, settings, access, hall, interim), service, hall:
        yield Demo(app, service, hall)
