"""Checks every plan before it is published. It shares no logic with any planner."""

from collections.abc import Iterator
from itertools import accumulate, groupby

import numpy as np

from airport.rules import Rules
from dispatcher.crew.validation import broken_task_rules
from dispatcher.planning.plan import FlightPlan, Plan
from dispatcher.planning.snapshot import Job, Snapshot


def broken_rules(plan: Plan, snapshot: Snapshot) -> list[str]:
    """Returns the plan's faults. A declared breach excuses the work rules of an open or overdue job."""
    if plan.start != snapshot.start or plan.flights.keys() != {flight.key for flight in snapshot.flights}:
        return ["the plan is not for this snapshot's time and flights"]
    rules, teams = snapshot.airport.loading, snapshot.airport.teams
    faults = [
        f"{flight.key.flight}: {fault}"
        for flight in snapshot.flights
        for fault in _of_flight(plan.flights[flight.key], flight, None if teams else rules)
    ]
    faults = faults or [*_of_positions(plan, snapshot), *_of_handlers(plan, snapshot)]
    if (teams or plan.tasks) and not faults:
        crews = None if teams else plan.crews(snapshot)
        return broken_task_rules(plan.tasks, snapshot.handlers, snapshot.airport, crews)
    return faults


def _of_flight(plan: FlightPlan, flight: Job, rules: Rules | None) -> Iterator[str]:
    """Yields the faults in one job's plan. Where teams load, there are no work `rules`."""
    (handlers, release, team_opening), loading = plan.profile, flight.loading
    if len(handlers) != flight.close or min(handlers) < 0 or release < 0:
        yield "the profile does not run from the start to the close"
        return
    if any(handlers) if rules is None else team_opening is not None:
        yield "is planned for the other kind of hall"
        return
    if plan.carousel is None:
        if loading or plan.profile.opening is not None or release < flight.close:
            yield "loads without a carousel"
        return
    opening = 0 if loading and rules else plan.profile.opening
    if opening is None or opening >= flight.close:
        yield "has a carousel and never opens"
        return
    if loading and opening:
        yield "leaves its carousel"
    if loading and (loading.carousel in flight.carousels or not flight.carousels):
        if plan.carousel != loading.carousel:
            yield "moves to another carousel"
    elif plan.carousel not in flight.carousels and not (
        loading and plan.breach and plan.carousel == loading.carousel
    ):
        yield "the carousel is not allowed"
    if not loading and opening < flight.earliest:
        yield "opens too early"
    if release < opening:
        yield "releases before it opens"
    if loading and loading.releasing and release > 0:
        yield "storage release is interrupted"
    if rules and not (plan.breach and (loading or flight.may_open_late)):
        yield from _of_blocks(handlers, opening, flight, rules)


def _of_blocks(handlers: tuple[int, ...], opening: int, flight: Job, rules: Rules) -> Iterator[str]:
    """Yields the work rules that these handlers break."""
    loading = flight.loading
    free_from = flight.close if flight.pause_from is None else flight.pause_from
    past = (loading.handlers,) * loading.held if loading else ()
    lengths = [len(list(run)) for _, run in groupby(past + handlers[opening:])]
    starts = accumulate(lengths, initial=opening - len(past))
    blocks = [length for start, length in zip(starts, lengths, strict=False) if start < free_from]
    if 0 in handlers[opening : max(0, free_from)]:
        yield "has no handler while it is open"
    if loading and len(lengths) == 1:
        return  # holding on is all that can be done, even if an earlier close has cut the block short
    if min(blocks, default=rules.block) < rules.block:
        yield "a block is too short"
    changes = len(blocks) - 1
    if rules.max_changes is not None and changes > max(
        0, rules.max_changes - (loading.changes if loading else 0)
    ):
        yield "the handlers change too often"


def _of_positions(plan: Plan, snapshot: Snapshot) -> Iterator[str]:
    """Yields a fault for each job that opens or moves where too few positions are free.

    Those that stand on a carousel already can't help it if it is overfull.
    """
    carousels, taken, comings = snapshot.airport.carousels, np.zeros_like(snapshot.stations), []
    for flight in snapshot.flights:
        carousel, profile, _ = plan.flights[flight.key]
        if carousel is not None and (most := carousels[carousel].positions):
            since = 0 if flight.loading else profile.opening or 0
            taken[carousel, since : flight.close] += flight.positions
            if not flight.loading or flight.loading.carousel != carousel:
                comings.append((flight.key.flight, carousel, since, most))
    for name, carousel, since, most in comings:
        if taken[carousel, since] > most:
            yield f"{name}: too few free positions on {carousels[carousel].id}"


def _of_handlers(plan: Plan, snapshot: Snapshot) -> Iterator[str]:
    """Yields a fault for each period in which the jobs' own handlers exceed the staff or the stations."""
    taken, skills = np.zeros_like(snapshot.stations), {flight.skill for flight in snapshot.flights}
    ordered = {skill: np.zeros(snapshot.horizon, np.int64) for skill in skills}
    for flight in snapshot.flights:
        carousel, profile, _ = plan.flights[flight.key]
        if carousel is not None and any(profile.handlers):
            handlers = np.array(profile.handlers)
            taken[carousel, : flight.close] += handlers
            ordered[flight.skill][: flight.close] += handlers
    for company, level in sorted(skills):
        wanted, able = (
            sum(own for (whose, rank), own in counts.items() if whose == company and rank >= level)
            for counts in (ordered, snapshot.on_duty)
        )
        kind = (f" of {company}" if company else "") + (f" with level {level}" if level > 1 else "")
        for period in np.flatnonzero(wanted > np.maximum(able, 0)):
            yield f"period {period}: more handlers{kind} than are on duty"
    for carousel, period in np.argwhere(taken > snapshot.stations):
        yield f"period {period}: too few stations on {snapshot.airport.carousels[carousel].id}"
