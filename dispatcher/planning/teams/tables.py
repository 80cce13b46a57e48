"""Lays a team hall's snapshot and weights out as arrays, which pricing and the search both read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Bags, Flags, Floats, Ints
from dispatcher.crew.handlers import NO_END, duty_of, least_stay, pins_of, places_of, skill_indices, skills_of
from dispatcher.fluid import share_after
from dispatcher.planning.capacities import Capacities
from dispatcher.planning.commitments import Commitment
from dispatcher.planning.flow import ages_of
from dispatcher.planning.objective import Objective, staged_share
from dispatcher.planning.promises import Promises
from dispatcher.planning.rows import storage_limit
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.teams.search.blocking import blocking_share
from dispatcher.planning.teams.search.lanes import LANES

FREE = -1
BEYOND_THE_PLAN = 0.02  # bags, for one that is not loaded by the plan's end and has time after it
NEIGHBOURS = 12
TICKS = 1 << 16  # in a period: whole numbers can be added and taken back without drift

# How the objective's weights spread over time. Half lives are in minutes.
JAM_HALF_LIFE = 40.0  # later replans can still avert a distant jam
LATE_SHARE, LATE_HALF_LIFE = 2 / 3, 5.0  # of `bag_at_risk`, for a bag that is still there near its close
STRANDED = 7 / 3  # times `bag_at_risk`, for a bag that storage can't release in time: no replan mends that
# An opening that is not now is charged `opening_risk`, and one whose positions a delayed flight keeps so
# many times that. The more time it has to spare, the less of the flight is at stake.
BLOCKED, WAITING_HALF_LIFE = 20.0, 12.0
GAP_HALF_LIFE = 24.0  # of the wait until positions come free elsewhere, for a job of the mean size
USUAL_OVERSTAY = 7.5  # minutes that a job is expected to overstay: beyond this, the rent grows in proportion
UNSEEN_WORK = 25.0  # times `handler_minute` at the window's end, when flights not yet in view will want it
STRAIN = 2.0  # times `handler_minute`, for a handler who has been at a carousel all the time so far


class FlightTables(NamedTuple):
    """Holds the flights in the order in which a team serves them. An opening at the close stands for none."""

    close: Ints  # at most the plan's length
    positions: Ints
    is_open: Flags
    earliest: Ints  # opening
    latest: Ints
    last_release: Ints
    able: Ints  # [flight, (first, end)]: the handlers' skills that may load it
    carousels: Ints  # [flight, choice]: the allowed ones, repeated to fill the row
    preference: Floats  # [flight, carousel]: what it costs to be there, or BARRED
    restaging: Floats  # [flight, carousel]: and on top of that, once its containers are staged
    staged: Floats  # [flight, opening]: how far its containers are by now
    stored: Floats  # now, as a mean
    gathered: Bags  # [flight, opening, lane]: in storage by then
    direct: Bags  # [flight, periods since the opening]: the share of the arrivals that pass the storage by
    supply: Bags  # [flight, periods since the release]: the most bags that come from storage
    pace: Bags  # [flight, periods since the opening]: the bags that one handler loads
    rate: Floats  # the same, once the setup is over
    arrivals: Bags  # [flight, period, lane]
    on_belt: Bags  # [flight, lane]
    shares: Bags  # [lane]: each one's weight in a mean
    belt_cost: Bags  # [flight, period]: of a bag on the belt at the period's end
    stored_cost: Bags  # [flight, period]
    closed_cost: Floats  # [flight, opening]: of all the time before it, and the rent of its positions
    at_stake: Floats  # [flight, opening]: if its positions turn out to be taken
    overstay: Floats  # [flight, period]: the chance that it holds its positions past its close


class HallTables(NamedTuple):
    """Holds the carousels and the storage."""

    stations: Ints  # [carousel]
    in_service: Ints  # [carousel, period]: stations
    positions: Ints  # [carousel]
    belts: Floats  # [carousel]
    clear: Floats  # [carousel, period, spare positions]: the chance that no `Closing` blocks an opening
    jam: Floats  # [period]
    storage: Floats  # [period]: its room; empty if it can't run out
    overflow: float
    queued_bag: float  # each period
    bag_at_risk: float


class HandlerTables(NamedTuple):
    """Holds the handlers. Places are numbered as in `Places`."""

    skill: Ints  # its place among the hall's skills, which are sorted by company and level
    peers: Ints  # [handler, (first, end)]: the skills of their company
    by_skill: Ints  # the handlers, in that order
    skill_starts: Ints  # [skill]: where each begins in `by_skill`; the last entry counts all
    origin: Ints
    fixed: Ints  # [handler, period]: the only place allowed, or FREE
    on_duty: Flags  # [handler, period]
    end: Ints
    resting: Ints
    break_length: Ints  # 0 if none is due
    break_earliest: Ints
    break_latest: Ints
    break_cost: Floats  # [handler, start]; the last entry is for a break after the plan
    period_cost: Floats  # [period]
    strain_cost: Floats  # [handler], for each period
    walks: Ints  # [from, to], in ticks
    move_cost: Floats  # [from, to]
    neighbours: Ints  # [place, rank]: carousels, the nearest first
    stay: int


def flight_tables(
    made: Sequence[Commitment], snapshot: Snapshot, objective: Objective, promises: Promises
) -> FlightTables:
    """Returns the tables of these commitments' flights."""
    flights, count, periods = [one.flight for one in made], len(made), snapshot.task_periods
    airport, minutes = snapshot.airport, snapshot.airport.loading.period_minutes
    skills, paths = skills_of(snapshot.handlers), min(LANES, len(flights[0].stored))
    arrivals, stocks = np.zeros((count, periods, LANES), np.float32), np.zeros((2, count, LANES), np.float32)
    overstay, windows = np.zeros((count, periods)), np.empty((3, count), np.int64)
    for index, (flight, floor, _) in enumerate(made):
        close, opening = min(flight.close, periods), floor.profile.opening
        arrivals[index, :close, :paths] = flight.arrivals[:close, :paths]
        stocks[:, index, :paths] = flight.stored[:paths], flight.on_belt[:paths]
        overstay[index, close : close + len(flight.overstay)] = flight.overstay[: periods - close]
        earliest, latest = (min(flight.earliest, close), close) if opening is None else (opening, opening)
        windows[:, index] = earliest, latest, 0 if flight.loading and flight.loading.releasing else close
    shares = ((np.arange(LANES) < paths) / paths).astype(np.float32)
    gathered = np.concatenate([stocks[0][:, None], arrivals], axis=1).cumsum(axis=1)

    direct, supply, pace = _timing(flights, snapshot)
    at_opening = gathered.copy()  # with the bags that reach the sorter before it, and a carousel only after
    for age in range(min(periods, math.ceil(snapshot.physics.transit))):
        at_opening[:, : periods - age] += arrivals[:, age:] * (1 - direct[:, age, None, None])

    true_close = np.array([flight.close for flight in flights])
    closes, grid = true_close.clip(max=periods), np.arange(periods + 1)
    to_go = true_close[:, None] - grid[1:]  # periods from each one's end to the close
    late = LATE_SHARE * objective.bag_at_risk * 0.5 ** (to_go.clip(min=0) * minutes / LATE_HALF_LIFE)
    urgency = np.where(to_go == 0, 1.0, late)
    urgency[true_close > periods, -1] += BEYOND_THE_PLAN
    stored_cost = (urgency + objective.stored_bag_minute * minutes) * (to_go >= 0)
    closed_cost = np.zeros((count, periods + 1))
    closed_cost[:, 1:] = (stored_cost * (gathered[:, 1:] @ shares)).cumsum(axis=1)
    waits = snapshot.physics.retrieval * ~np.array([bool(one.loading) for one in flights])  # before any comes
    releasable = airport.storage.release_rate * ((true_close - waits)[:, None] - grid).clip(min=0)
    closed_cost += (
        STRANDED * objective.bag_at_risk * ((at_opening - releasable[:, :, None]).clip(min=0) @ shares)
    )
    bags, is_waiting = gathered[:, -1] @ shares, grid < closes[:, None]
    spare = ((closes - waits - bags / airport.storage.release_rate)[:, None] - grid).clip(min=0) * minutes
    at_stake = objective.opening_risk * (bags + objective.unopened_flight)[:, None] * is_waiting
    closed_cost += at_stake * 0.5 ** (spare / WAITING_HALF_LIFE) * (grid > 0)
    closed_cost += objective.unopened_flight * ~is_waiting
    positions, is_open = np.array([(one.positions, bool(one.loading)) for one in flights], np.int64).T.copy()
    scarcity, unblocking = _scarcity(flights, positions, snapshot)
    rent = objective.packing_minute * minutes * scarcity * positions * (1 - is_open)
    closed_cost += rent[:, None] * (closes[:, None] - grid).clip(min=0)
    able = {own: _span([skill.covers(own) for skill in skills]) for own in {one.skill for one in flights}}
    preference = objective.carousel_costs(flights, snapshot)
    choices = np.arange(len(airport.carousels)) % np.array([[len(one.carousels) or 1] for one in flights])
    return FlightTables(
        closes,
        positions,
        is_open > 0,
        windows[0],
        windows[1],
        windows[2],
        np.array([able[one.skill] for one in flights], np.int64),
        np.take_along_axis(preference.argsort(axis=1, kind="stable"), choices, axis=1),
        preference,
        objective.restaging * promises.broken(len(airport.carousels)),
        staged_share(np.minimum(promises.opening[:, None], grid), snapshot),
        (stocks[0] @ shares).astype(np.float64),
        at_opening,
        direct,
        supply,
        pace,
        np.array([flight.rate for flight in flights], np.float64),
        arrivals,
        stocks[1],
        shares,
        (urgency + objective.waiting_bag_minute * minutes).astype(np.float32),
        stored_cost.astype(np.float32),
        closed_cost,
        BLOCKED * at_stake * np.exp(-spare * unblocking[:, None]),
        overstay,
    )


def _timing(jobs: Sequence[Job], snapshot: Snapshot) -> Bags:
    """Returns the tables `direct`, `supply` and `pace`, which hold the hall's travel times."""
    ages, physics = np.arange(snapshot.task_periods), snapshot.physics
    open_for, releasing_for, setup, rate = np.array(
        [(*ages_of(job, snapshot), snapshot.setup_of(job), job.rate) for job in jobs]
    ).T[:, :, None]
    supply = snapshot.airport.storage.release_rate * share_after(releasing_for + ages, physics.retrieval)
    direct, pace = share_after(open_for + ages, physics.transit), rate * share_after(ages, setup)
    return np.array([direct, supply, pace], np.float32)


def _scarcity(jobs: Sequence[Job], positions: Ints, snapshot: Snapshot) -> tuple[float, Floats]:
    """Returns how sought after positions are, and each job's chance per minute to get some once blocked.

    An opening can't be taken back, and jobs that are not yet in view or are blocked will want positions too.
    So a rent lets a job open early only if it has many bags for each. A blocked job waits until the flight
    in its way closes, or a gap comes up elsewhere. A large one needs several to leave, so its gaps are rare.
    """
    overstays, sizes = [job.overstay for job in jobs], np.maximum(positions, 1)
    minutes = np.concatenate(overstays).sum() * snapshot.airport.loading.period_minutes
    closing = sum(own[0] for own in overstays if len(own)) / max(minutes, 1e-9)
    needed = min(1, positions.sum() / snapshot.positions[:, 0].sum())
    gaps = math.log(2) / GAP_HALF_LIFE * (sizes.mean() / sizes) ** 2
    return needed * max(1, minutes / len(jobs) / USUAL_OVERSTAY), closing + gaps


def _span(flags: list[bool]) -> tuple[int, int]:
    """Returns the first and the end of the one run of true flags."""
    first = flags.index(True) if any(flags) else 0
    return first, first + sum(flags)


def hall_tables(snapshot: Snapshot, objective: Objective) -> HallTables:
    """Returns the tables of the carousels and the storage."""
    airport, periods = snapshot.airport, snapshot.task_periods
    spare = np.arange(2 * max((closing.positions for closing in snapshot.closing), default=0))
    clear = np.ones((len(airport.carousels), periods, len(spare) + 1))
    for carousel, _, positions, overstay, _ in snapshot.closing:
        clear[carousel, : len(overstay), :-1] *= 1 - overstay[:periods, None] * blocking_share(
            positions, spare
        )
    room, most = storage_limit(snapshot, Capacities(snapshot).storage)
    minutes = airport.loading.period_minutes
    return HallTables(
        np.array([carousel.stations for carousel in airport.carousels]),
        np.ascontiguousarray(snapshot.stations[:, :periods]),
        snapshot.positions[:, 0].copy(),
        np.array([carousel.belt for carousel in airport.carousels], np.float64),
        clear,
        objective.jam_minute * minutes * 0.5 ** (np.arange(periods) * minutes / JAM_HALF_LIFE),
        room[: periods * bool((most > room).any())].copy(),
        float(objective.overflowing_bag_minute * minutes),
        float(objective.queued_bag_minute * minutes),
        float(objective.bag_at_risk),
    )


def handler_tables(snapshot: Snapshot, objective: Objective) -> HandlerTables:
    """Returns the tables of the handlers. They leave out the pins."""
    airport, handlers, periods = snapshot.airport, snapshot.handlers, snapshot.task_periods
    places, grid, on_duty = places_of(airport), np.arange(periods), duty_of(handlers, periods)
    origin, end, held, resting, length, earliest, latest = (
        np.array(
            [
                (places.index_of(h.post), h.end, h.held, h.resting, *(h.due or (0, NO_END, NO_END))[:3])
                for h in handlers
            ],
            np.int64,
        )
        .reshape(-1, 7)
        .T.copy()
    )
    handler_period = objective.handler_minute * airport.loading.period_minutes
    period_cost = handler_period * (1 + UNSEEN_WORK * (grid / airport.loading.window) ** 2)
    summed = np.concatenate([[0.0], period_cost, np.full(length.max(initial=0), period_cost[-1])]).cumsum()
    starts = np.arange(periods + 1)
    move_cost = objective.walking_minute * airport.loading.period_minutes * places.walks
    move_cost[:, : places.room] += objective.move
    skills, skill = skills_of(handlers), skill_indices(handlers)
    peers = np.array([_span([other.company == own.company for other in skills]) for own in skills], np.int64)
    return HandlerTables(
        skill,
        peers[skill],
        skill.argsort(kind="stable"),
        np.bincount(skill + 1, minlength=len(skills) + 1).cumsum(),
        origin,
        np.where(on_duty, np.where(grid < held[:, None], origin[:, None], FREE), places.room),
        on_duty,
        end,
        resting,
        length,
        earliest,
        latest,
        summed[starts + length[:, None]] - summed[starts],
        period_cost,
        np.array([STRAIN * handler_period * handler.strain for handler in handlers], np.float64),
        (TICKS * places.walks).round().astype(np.int64),
        move_cost,
        np.ascontiguousarray(
            np.argsort(places.walks[:, : places.room], axis=1, kind="stable")[:, :NEIGHBOURS]
        ),
        least_stay(airport),
    )


def with_pins(tables: HandlerTables, snapshot: Snapshot, posts: Ints) -> HandlerTables:
    """Returns the tables with each pin fixed in the periods in which the legal `posts` keep it."""
    is_kept = pins_of(snapshot.handlers, snapshot.task_periods) == posts
    return tables._replace(fixed=np.where(is_kept, posts, tables.fixed))
