"""Takes the snapshot: the hall as it will stand when the next orders can take effect."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airport.clock import DAY, Time
from airport.layout import Airport
from airport.roster import Roster
from airport.terms import Terms
from dispatcher.arrays import Floats, Ints
from dispatcher.crew.handlers import Skill
from dispatcher.crew.on_duty import handlers_on_duty
from dispatcher.forecast.closes import AHEAD, RECENT, Closes
from dispatcher.forecast.paths import Forecast
from dispatcher.lead_time import Projected, project
from dispatcher.planning.snapshot import Closing, Job, Physics, Snapshot
from dispatcher.standing import Standing, Standings
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory
from dispatcher.state.job import JobState
from dispatcher.state.overrides import Pins, pins_of
from streams.messages.override_store import Downtime

FURTHEST_CLOSE = DAY  # an open job that is delayed further is planned as if it closed then
STALLED_SPEED = 0.5  # of its rate, so that a job that is not being loaded is given more handlers
_NO_PINS = Pins()


class _Jobs(NamedTuple):
    """The jobs of a state, by what a replan does with them."""

    in_view: list[tuple[Time, JobState]]  # with their closes, in that order, and those before the start too
    recent: list[JobState]  # flights whose delays say what kind of day it is
    stored_elsewhere: int


def take_snapshot(state: HallState, forecast: Forecast, start: Time) -> Snapshot:
    """Returns what a planner needs to know. `start` is on the period grid, and after the state's time."""
    airport, inventory, period = state.airport, Inventory(state), state.airport.loading.period
    in_view, recent, stored_elsewhere = _sorted_out(state, inventory, forecast, start)
    grid = range(start, in_view[-1][0] if in_view else start, period)
    jobs, closing, left = list[Job](), list[Closing](), {}
    if in_view:
        everyone, standings = [job for _, job in in_view], Standings(state, inventory, start, in_view)
        is_open = [standings[job].loading is not None for job in everyone]
        slips = forecast.closes(everyone, is_open, recent, state.now)
        until_start = [state.now, *range(airport.loading.ceil(state.now + 1), start + 1, period)]
        edges = np.array([*until_start, *(time + period for time in grid)], np.int64)
        coming = forecast.arrivals(state, [(job, inventory.ledgers.of(job)) for job in everyone], edges)
        bags = project(state, inventory, everyone, coming, edges, len(until_start) - 1)
        arrivals = bags.arrivals.certain + bags.arrivals.uncertain
        arrivals[np.array(grid) >= np.array([[close] for close, _ in in_view])] = 0
        totals = bags.stored + bags.on_belt + arrivals.sum(axis=1)
        means = totals.mean(axis=1, dtype=np.float64).tolist()
        for index, (close, job) in enumerate(in_view):
            if close > start:
                own = _job(state, job, standings, start, bags, index, slips[index])
                jobs.append(own.with_totals(arrivals[index, : own.close], totals[index], means[index]))
            else:
                left[job.key] = float((bags.stored[index] + bags.on_belt[index]).mean())
                closing += _closing(
                    job, standings[job], slips[index].overstay[(start - close) // period :], airport
                )
    return Snapshot(
        airport,
        start,
        tuple(jobs),
        {Skill(*skill): _on_duty(roster, grid) for skill, roster in state.rosters.items()},
        _stations(airport, grid, inventory.downtimes),
        stored_elsewhere,
        handlers_on_duty(state, start, len(grid)) if airport.crew else (),
        tuple(closing),
        Physics(*(seconds / period for seconds in state.estimates.travel)),
        left,
    )


def _sorted_out(state: HallState, inventory: Inventory, forecast: Forecast, start: Time) -> _Jobs:
    """Finds the jobs that are open or can soon open. A part is left out until it has or expects a bag."""
    now, long_ago, period = state.now, state.now - RECENT, state.airport.loading.period
    in_view, recent, furthest = [], [], start + FURTHEST_CLOSE // period * period
    stored = sum(inventory.stored(flight) for flight in state.flights.values() if not flight.schedules)
    for job in state.jobs.values():
        close, part = job.closes_at, job.terms.part
        if close < long_ago or job.life[-1].cancelled is not None:
            continue
        if not part and (close <= now + AHEAD or len(job.life) > 1):
            recent.append(job)
        if close <= now:
            continue
        is_open = bool((job.orders or job.reports) and state.timeline(job))
        if not is_open and job.terms.rules.earliest_opening(close) > start:
            stored += inventory.stored(job)
        elif not part or is_open or _has_bags(job, inventory) or forecast.expects_bags(state, job):
            in_view.append((min(close, furthest), job))
    in_view.sort(key=lambda entry: (entry[0], entry[1].key))
    return _Jobs(in_view, recent, stored)


def _has_bags(job: JobState, inventory: Inventory) -> bool:
    """Says whether any bag has come or is announced for the job."""
    return any(inventory.ledgers.of(job))


def _on_duty(roster: Roster, grid: range) -> Ints:
    """Returns the fewest handlers on duty in each period."""
    return np.array([roster.throughout(time, time + grid.step) for time in grid], np.int64)


def _stations(airport: Airport, grid: range, downtimes: list[Downtime]) -> Ints:
    """Returns [carousel, period]. A carousel has none in a period that an outage touches."""
    stations = np.array([[it.stations] for it in airport.carousels], np.int64).repeat(len(grid), 1)
    for downtime in downtimes:
        for index in airport.indices_of((downtime.carousel,)):
            stations[index] *= np.array([not downtime.overlaps(at, at + grid.step) for at in grid], bool)
    return stations


def _job(
    state: HallState,
    job: JobState,
    standings: Standings,
    start: Time,
    bags: Projected,
    index: int,
    slips: Closes,
) -> Job:
    """Describes one job to the planners. Its bags are those at `index`."""
    airport, terms, makeup, standing = state.airport, job.terms, job.makeup, standings[job]
    pins, period = pins_of(job.overrides.values()) if job.overrides else _NO_PINS, terms.rules.period
    close, loading = (standing.close - start) // period, standing.loading
    return Job(
        job.key,
        close,
        standing.earliest,
        standings.carousels(job, pins),
        loading,
        bags.stored[index],
        bags.on_belt[index],
        bags.arrivals.certain[index, :close],
        bags.arrivals.uncertain[index, :close],
        rate=state.rate(job) * (STALLED_SPEED if loading and loading.stalled else 1),
        positions=terms.positions,
        skill=_skill(terms, airport),
        stand=airport.stands.get(terms.stand),
        planned_carousel=standings.indices.get(makeup.carousel) if makeup else None,
        may_open_late=standing.may_open_late,
        pinned_opening=None
        if pins.opening is None or loading
        else max(0, -((start - pins.opening) // period)),
        pinned_handlers=pins.handlers,
        pause_from=standing.pause_from,
        overrun=slips.overrun,
        overstay=slips.overstay,
        undelayed=slips.undelayed,
    )


def _closing(job: JobState, standing: Standing, overstay: Floats, airport: Airport) -> Iterator[Closing]:
    """Yields what a job that closes by the start would keep if it were delayed, provided that it is open."""
    if loading := standing.loading:
        is_freed = loading.until is not None and loading.until <= 0
        yield Closing(
            loading.carousel,
            0 if is_freed else loading.handlers,
            job.terms.positions,
            overstay,
            _skill(job.terms, airport),
        )


def _skill(terms: Terms, airport: Airport) -> Skill:
    """Returns the skill that a job calls for. Handlers who are only counted load any level."""
    return Skill(terms.company, terms.level if airport.crew else 1)
