"""Finds what makes an instance unfit to dispatch a hall whose log it has read."""

from typing import Literal

from airport.clock import DAY, Time, local, midnight
from dispatcher.state.flight import FlightState
from dispatcher.state.fold import HallState
from dispatcher.state.job import JobState
from streams.messages.events import LoadingReported

Fitness = Literal["starting", "fit", "cut off", "unfit"]


def lacks_reports(state: HallState) -> bool:
    """Says whether a flight has closed, and the hall has never said what it does with any."""
    if LoadingReported in state.heard:
        return False
    flights = (flight for flight in state.flights.values() if flight.schedules and flight.cancelled is None)
    return any(flight.close() <= state.now for flight in flights)


def lacks_a_roster(state: HallState) -> bool:
    """Says whether the staff is unknown: there is no roster, or none for the flights that are due."""
    rules, now = state.airport.loading, state.now
    soon, today = now + rules.notice + 2 * rules.period, local(now, state.airport.zone).date()
    if state.airport.crew:
        shifts = [shift for handler in state.handlers.values() for shift in handler.schedules.values()]
        covered = any(shift.start <= soon and now < shift.end for shift in shifts)
        is_todays = any(shift.date == today for shift in shifts)
    else:
        steps, begin = [step.since for step in state.shifts.values()], midnight(today, state.airport.zone)
        is_todays = any(begin <= since < begin + DAY for since in steps)
        covered = any(since <= soon for since in steps) and (is_todays or state.roster.at(now) > 0)
    if covered or not state.has_roster:
        return not covered
    return any(
        (flight.reports and _is_open(flight, flight, state))
        or (not is_todays and key.date == today and _is_to_leave(flight, now))
        for key, flight in state.flights.items()
    )


def missing_carousel(state: HallState) -> str:
    """Returns a refusal that names a flight whose carousel is not in airport.toml, if there is one."""
    there = {carousel.id for carousel in state.airport.carousels}
    for key, flight in state.flights.items():
        for job in flight.jobs:
            timeline = state.timeline(job)
            if (
                timeline
                and (carousel := timeline[-1][1].carousel) not in there
                and _is_open(flight, job, state)
            ):
                return (
                    f"{job.key.flight} is open on carousel {carousel}, which airport.toml does not have: "
                    "put it back, and enter an outage for it until its flights have left"
                )
        if _is_to_leave(flight, state.now) and not state.timeline(flight):
            allowed = flight.schedule.carousels
            if allowed and there.isdisjoint(allowed):
                return (
                    f"{key.flight} of {key.date} may use only {', '.join(allowed)}, which airport.toml does "
                    "not have: put that back, or send the flight's schedule again with another carousel"
                )
    return ""


def _is_to_leave(flight: FlightState, now: Time) -> bool:
    """Says whether the flight is scheduled, and is neither cancelled nor closed."""
    return bool(flight.schedules) and flight.cancelled is None and flight.close() > now


def _is_open(flight: FlightState, job: JobState, state: HallState) -> bool:
    """Says whether this job of the flight is at a carousel now."""
    if not (timeline := state.timeline(job)):
        return False
    if flight.schedules:
        return flight.cancelled is None and job.close() > state.now
    # Its schedule may have been set aside, for naming only a carousel that is gone.
    return not job.closings and timeline[-1][0] > state.now - DAY
