"""Follows the rule of a human dispatcher (Appendix C.2 of the dissertation).

Each free handler goes to the flight that needs most: its bags per period until the close, in handlers,
less those that it has been given. Open flights get one handler first, which the rules demand, and no
handler is promised for a period in which the roster or the carousel can't keep the promise. Where
positions are limited, each flight that is still to open has its own set aside, the largest first.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace

from airport.flights import FlightKey
from airport.rules import Rules
from dispatcher.planning.booking import Booking
from dispatcher.planning.budget import Budget
from dispatcher.planning.commitments import Commitment
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.snapshot import Job, Loading, Snapshot
from dispatcher.planning.work_rules import minimal, next_change

NO_BAGS = 0.01


class Greedy:
    """Serves as the baseline, and the fallback for the other planners."""

    name = "greedy"
    needs_notice = False

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns a plan that hands out the handlers who are free now, and promises no more than it must."""
        booking = Booking(snapshot)
        plans, positions = booking.plans, booking.free.positions
        set_aside = _set_positions_aside(booking) if snapshot.limits_positions else {}
        candidates = [
            (floor.profile.handlers[0] - job.expected_bags / (job.close * job.rate), index)
            for index, (job, floor, _) in enumerate(booking.commitments)
            if _may_change_now(booking.commitments[index], snapshot)
        ]
        heapq.heapify(candidates)
        while candidates:
            surplus, index = heapq.heappop(candidates)
            job = booking.commitments[index].flight
            before, place = plans[job.key].profile.handlers[0], set_aside.pop(job.key, None)
            if place:
                positions[place] += job.positions
            if booking.offer(job, _with_one_more(job, plans[job.key], booking)):
                heapq.heappush(candidates, (surplus + plans[job.key].profile.handlers[0] - before, index))
            elif place:
                positions[place] -= job.positions
        undecided = {
            job.key: due
            for job in booking.unopened()
            if (due := _due(job, snapshot)) and booking.free.staff_for(job)[due]
        }
        return replace(booking.plan(self.name), undecided=undecided)


def _due(job: Job, snapshot: Snapshot) -> int:
    """Returns the period in which the job must open for two handlers to load it, or 0 if it never may."""
    chances, needed = snapshot.openings(job), math.ceil(job.expected_bags / (2 * job.rate))
    return max(chances[0], min(job.close - needed, chances[-1])) if chances else 0


def _set_positions_aside(booking: Booking) -> dict[FlightKey, tuple[int, slice]]:
    """Takes each unopened job's positions for as long as two handlers would need, and returns where."""
    set_aside, free = {}, booking.free
    for job in sorted(booking.unopened(), key=lambda job: -job.expected_bags):
        if chances := booking.snapshot.openings(job):
            for opening in range(max(chances[0], _due(job, booking.snapshot) - 1), chances.stop):
                if roomy := [one for one in job.carousels if free.has_room(job, one, opening)]:
                    carousel = max(
                        roomy, key=lambda one: (one == job.planned_carousel, free.stations[one, opening])
                    )
                    set_aside[job.key] = carousel, slice(opening, job.close)
                    free.positions[set_aside[job.key]] -= job.positions
                    break
    return set_aside


def _may_change_now(commitment: Commitment, snapshot: Snapshot) -> bool:
    """Says whether the job may open now, or may have another number of handlers and has bags for them."""
    job = commitment.flight
    if job.loading:
        is_done = job.bound_until == 0 and job.expected_bags < NO_BAGS
        change = next_change(job.loading, snapshot.airport.loading, job.close, job.pause_from)
        return change == 0 and not (commitment.fixed or is_done)
    return 0 in snapshot.openings(job) and not job.pinned_opening


def _with_one_more(job: Job, plan: FlightPlan, booking: Booking) -> Iterator[FlightPlan]:
    """Yields the minimal plans with one more handler now: on the planned carousel, or else the emptiest."""
    handlers, loading, rules = plan.profile.handlers[0] + 1, job.loading, booking.snapshot.airport.loading
    if job.pinned_handlers:
        if handlers > 1:
            return
        profile = Profile.steady(job.pinned_handlers, 0, job.close)
    elif loading and loading.handlers == handlers:
        profile = _hold_then_drop(loading._replace(held=loading.held + 1), job, rules)
    else:
        fresh = Loading(0, handlers, True, held=1, changes=loading.changes + 1 if loading else 0)
        profile = _hold_then_drop(fresh, job, rules)
    if plan.carousel is not None:
        yield FlightPlan(plan.carousel, profile)
    else:
        stations = booking.free.stations[:, 0]
        for carousel in sorted(job.carousels, key=lambda one: (one != job.planned_carousel, -stations[one])):
            yield FlightPlan(carousel, profile)


def _hold_then_drop(after_one_period: Loading, flight: Job, rules: Rules) -> Profile:
    """Returns the profile that keeps these handlers for the first period, and is minimal after that."""
    pause_from = None if flight.pause_from is None else flight.pause_from - 1
    rest = minimal(after_one_period, rules, flight.close - 1, pause_from)[0]
    return Profile((after_one_period.handlers, *rest.handlers), 0)
