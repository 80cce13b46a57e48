"""Reads from a day's scans which bags the hall left behind, and sets the twin's count beside them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from airport.clock import MINUTE, Time
from airport.day import Day
from airport.errors import BeltwiseError
from airport.terms import job_for, jobs_of
from airport.twin_settings import TwinSettings
from beltwise.replays.quiet import quietly
from simulator.actual import play_actual
from simulator.outcome import Outcome


class MissedBag(NamedTuple):
    """A bag that was scanned as left behind."""

    job: str
    tag: str
    inbound: str
    minutes_late: float | None  # by which it missed the close; none if it was in time, and so is left
    last_seen: str  # the point of its last scan before the close


class FlightMatch(NamedTuple):
    """One job's bags, by the scans and in the twin."""

    date: str
    flight: str
    company: str
    carousel: str
    close: Time
    bags: int
    recorded_left_bags: int
    recorded_late_bags: int
    twin_left_bags: int


def play_recorded(day: Day) -> Outcome:
    """Plays the recorded plan and roster in the hall that airport.toml describes, whatever twin.toml says."""
    if not day.loadings:
        raise BeltwiseError(f"{day.date} has no record of where flights were loaded: import its make-up plan")
    if day.lacks_tasks:
        raise BeltwiseError(
            f"{day.date} has no record of where the teams worked: import a roster with workplaces, "
            "or loading scans that name the handler"
        )
    with quietly():
        return play_actual(replace(day, twin=TwinSettings()))


def missed_bags(day: Day, outcome: Outcome) -> Iterator[MissedBag]:
    """Yields the bags of flights that flew whose last scan is `left`. The outcome has the closes."""
    airport = day.airport
    closes = {one.key.flight: one.end for one in outcome.flights if not one.was_cancelled}
    jobs = {flight.flight: jobs_of(airport, flight) for flight in day.flights}
    fates = {(scan.flight, scan.tag): scan.point for scan in day.scans if scan.point in ("loaded", "left")}
    bags = {
        (bag.flight, bag.tag): (bag, job)
        for bag in day.bags
        if fates.get((bag.flight, bag.tag)) == "left"
        and (job := job_for(jobs[bag.flight], bag.segregation).name) in closes
    }
    seen = {
        key: scan.point
        for scan in day.scans
        if (key := (scan.flight, scan.tag)) in bags
        and scan.point != "left"
        and scan.time < closes[bags[key][1]]
    }
    for key, (bag, job) in bags.items():
        late = (bag.time - closes[job]) / MINUTE + airport.loading.transit_minutes
        yield MissedBag(job, bag.tag, bag.inbound, late if late >= 0 else None, seen.get(key, "sorter"))


def flight_matches(day: Day, outcome: Outcome, missed: list[MissedBag]) -> Iterator[FlightMatch]:
    """Yields a row for each job that flew."""
    counts = Counter((bag.job, bag.minutes_late is not None) for bag in missed)
    for one in outcome.flights:
        if not one.was_cancelled:
            name, carousel = one.key.flight, one.assignments[-1][1].carousel if one.assignments else ""
            bags = one.bags, counts[name, False], counts[name, True], one.left
            yield FlightMatch(day.date.isoformat(), name, one.terms.company, carousel, one.end, *bags)
