"""Follows the team rule of a human dispatcher, which is the baseline and the fallback.

A flight opens 90 minutes before its close, plus 5 for every 15 bags, on the carousel with room and the
least work per station. Every quarter of an hour, the handlers are shared out by work. Where companies share
the hall, each keeps to carousels of its own while they have room, and to as many as it can staff.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airport.clock import MINUTE
from airport.flights import FlightKey
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.crew.breaks import Demand, available, place_breaks
from dispatcher.crew.handlers import Skill, places_of, skills_of
from dispatcher.crew.team_assignment import assign_teams, tasks_of
from dispatcher.kernels import kernel
from dispatcher.planning.booking import Booking
from dispatcher.planning.budget import Budget
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.teams.relaxation import Relaxed

LEAD, LEAD_PER_STEP, BAGS_PER_STEP = 90 * MINUTE, 5 * MINUTE, 15
SHARING = 15 * MINUTE
USUAL_TEAM = 2  # a company takes a further carousel only if it has so many handlers for each


class TeamRule:
    """Serves as the greedy planner of a hall with teams."""

    name = "greedy"
    needs_notice = False

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns the rule's plan, which takes no budget and no notice of the last plan."""
        booking = Booking(snapshot)
        open_by_rule(booking)
        plan = booking.plan(self.name)
        return with_posts(plan, snapshot, posts_by_rule(plan, snapshot))


def open_by_rule(booking: Booking, advice: Mapping[FlightKey, tuple[int, int]] | None = None) -> None:
    """Gives each unopened flight the rule's opening, or the first one after it at which there is room.

    `advice` has an opening and a release for each flight, to take the place of the rule's.
    """
    if not (waiting := booking.unopened()):
        return
    snapshot, skills = booking.snapshot, skills_of(booking.snapshot.handlers)
    by_skill, work = work_of(booking.plans, snapshot), {}
    for company in {skill.company for skill in (*skills, *(one.skill for one in snapshot.flights))}:
        work[company] = by_skill[[skill.company == company for skill in skills]].sum(axis=0)
    total = by_skill.sum(axis=0)
    wanted = advice or {
        flight.key: (_opening(flight, snapshot.airport.loading.period), 0) for flight in waiting
    }
    stations = np.pad(snapshot.stations.cumsum(axis=1), ((0, 0), (1, 0)))  # summed up to each period
    is_still, ends = snapshot.stations == 0, np.arange(1, snapshot.horizon + 1)
    for flight in sorted(waiting, key=lambda flight: (wanted[flight.key][0], flight.close)):
        (soonest, release), close = wanted[flight.key], flight.close
        # The rule opens a flight only after the last period in which a carousel is full or stands still.
        blocked = (booking.free.positions[:, :close] < flight.positions) | is_still[:, :close]
        first = (blocked * ends[:close]).max(axis=1, initial=max(flight.earliest, soonest)).tolist()
        if (opening := min((first[at] for at in flight.carousels), default=close)) >= close:
            continue
        soonest_at, own = [at for at in flight.carousels if first[at] == opening], work[flight.skill.company]
        if (carousel := flight.planned_carousel) not in soonest_at:
            load = total[:, opening:close].sum(axis=1) + 1 / flight.rate
            load /= np.maximum(stations[:, close] - stations[:, opening], 1)
            if len(work) > 1:
                load += _foreignness(flight, opening, own, total, snapshot)
            carousel = min(soonest_at, key=load.item)
        booking.offer(flight, [FlightPlan(carousel, Profile.steady(0, opening, close, release))])
        pace = _pace(flight, opening)
        for table in (own, total) if len(work) > 1 else (total,):
            table[carousel, opening:close] += pace


def _foreignness(flight: Job, opening: int, own: Floats, total: Floats, snapshot: Snapshot) -> Floats:
    """Returns what speaks against each carousel, given the work of the flight's company and of all."""
    is_own, is_used = (table[:, opening : flight.close].any(axis=1) for table in (own, total))
    company = (heads for skill, heads in snapshot.on_duty.items() if skill.company == flight.skill.company)
    can_spread = sum(heads[flight.close - 1] for heads in company) >= USUAL_TEAM * (is_own.sum() + 1)
    return np.where(is_own, 0.0, 1e3 * (is_used + float(not can_spread)))


class TeamMemory(NamedTuple):
    """Holds what a team hall's plan keeps for the next replan."""

    skills: Mapping[str, Skill]  # by handler, for the case that one is gone by then
    relaxed: Relaxed | None


def with_posts(plan: Plan, snapshot: Snapshot, posts: Ints, relaxed: Relaxed | None = None) -> Plan:
    """Returns the plan with the tasks and the teams that these places, as [handler, period], stand for."""
    handlers, carousels = snapshot.handlers, len(snapshot.stations)
    teams = np.zeros((carousels + 2, posts.shape[1]), np.int64)
    np.add.at(teams, (posts, np.arange(posts.shape[1])), 1)
    tasks, skills = tasks_of(handlers, posts, snapshot.airport), {one.label: one.skill for one in handlers}
    return replace(plan, tasks=tasks, teams=teams[:carousels], warm_start=TeamMemory(skills, relaxed))


def posts_by_rule(plan: Plan, snapshot: Snapshot) -> Ints:
    """Returns each handler's place as [handler, period], with the breaks where there is least work."""
    periods, airport, handlers = snapshot.task_periods, snapshot.airport, snapshot.handlers
    places, skills = places_of(airport), skills_of(handlers)
    work, stations = np.zeros((len(skills), places.room, periods)), np.zeros((places.room, periods), np.int64)
    work[:, :, : snapshot.horizon] = work_of(plan.flights, snapshot)[:, :, :periods]
    stations[:, : snapshot.horizon] = snapshot.stations[:, :periods]
    breaks, hands = np.empty(len(handlers), np.int64), np.zeros((len(skills), periods), np.int64)
    teams = np.zeros((len(skills), len(places.names)), np.int64)
    for row, skill in enumerate(skills):
        own = [index for index, handler in enumerate(handlers) if handler.skill == skill]
        people, wanted = [handlers[index] for index in own], np.ceil(work[row]).sum(axis=0)
        breaks[own] = place_breaks(people, Demand(np.full(periods, -1), wanted, np.zeros(periods)))
        hands[row] = available(people, breaks[own], periods).sum(axis=0)
        np.add.at(teams[row], np.array([places.index_of(one.post) for one in people], np.int64), 1)
    for low, high in pairwise(range(len(skills))):  # a higher level takes its share of a lower one's work
        if skills[high].covers(skills[low]):
            fair = (work[low] + work[high]).sum(axis=0) * hands[low] / np.maximum(hands[low] + hands[high], 1)
            share = np.minimum(1, fair / np.maximum(work[low].sum(axis=0), 1e-9))
            work[high] += work[low] * (1 - share)
            work[low] *= share
    is_time = (
        snapshot.start + np.arange(periods) * airport.loading.period
    ) % SHARING < airport.loading.period
    sizes = np.zeros(work.shape, np.int64)
    _share_out(hands, teams, work, stations, is_time, sizes)
    return assign_teams(handlers, breaks, sizes, airport)


def work_of(plans: Mapping[FlightKey, FlightPlan], snapshot: Snapshot) -> Floats:
    """Returns the handlers that the flights call for, as [skill, carousel, period].

    A flight counts for the lowest of the handlers' skills that may load it, and for none if there is none.
    """
    skills = skills_of(snapshot.handlers)
    work, lowest = np.zeros((len(skills) + 1, *snapshot.stations.shape)), dict[Skill, int]()
    for needed in {flight.skill for flight in snapshot.flights}:
        lowest[needed] = next((row for row, skill in enumerate(skills) if skill.covers(needed)), len(skills))
    for flight in snapshot.flights:
        carousel, profile, _ = plans[flight.key]
        if (opening := profile.team_opening) is not None:
            own = work[lowest[flight.skill], carousel]
            own[opening : flight.close] += _pace(flight, opening)
            if flight.loading:
                own[0] += sum(flight.on_belt.tolist()) / len(flight.on_belt) / flight.rate
    return work[:-1]


def _opening(flight: Job, period: int) -> int:
    """Returns the period in which the rule opens the flight, if there is room."""
    lead = LEAD + LEAD_PER_STEP * int(flight.expected_bags / BAGS_PER_STEP)
    return max(flight.earliest, flight.close - max(1, lead // period))


def _pace(flight: Job, opening: int) -> float:
    """Returns the handlers that the flight calls for once it is open."""
    return (flight.expected_bags + 0.01) / (flight.close - opening) / flight.rate


@kernel
def _share_out(hands: Ints, teams: Ints, work: Floats, stations: Ints, is_time: Flags, sizes: Ints) -> None:
    """Writes the teams' sizes. Each carousel with work gets one, and then that with most work a head."""
    skills, carousels, periods = work.shape
    for period in range(periods):
        for skill in range(skills - 1, -1, -1):
            free = hands[skill, period]
            for carousel in range(carousels):
                had = sizes[skill, carousel, period - 1] if period else teams[skill, carousel]
                if work[skill, carousel, period] > 0:
                    kept = min(stations[carousel, period], 1 if is_time[period] else max(1, had))
                    sizes[skill, carousel, period], free = kept, free - kept
                    stations[carousel, period] -= kept
            for _ in range(free):
                best, most = -1, 0.0
                for carousel in range(carousels):
                    load = work[skill, carousel, period] / (sizes[skill, carousel, period] + 1e-6)
                    if load > most and stations[carousel, period] > 0:
                        best, most = carousel, load
                if best >= 0:
                    sizes[skill, best, period] += 1
                    stations[best, period] -= 1
