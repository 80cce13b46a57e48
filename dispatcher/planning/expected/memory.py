"""Hands promising columns, and the carousels that flights were promised, from one replan to the next."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from airport.clock import MINUTE, Time
from airport.flights import FlightKey
from dispatcher.arrays import Floats
from dispatcher.planning.colgen.master import Master, Relaxation
from dispatcher.planning.expected.exchange import BARRED
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.expected.slack import Staffing
from dispatcher.planning.plan import STAGING, Plan, Profile

KEPT_COLUMNS = 4  # per flight
KEPT_REDUCED_COST = 0.3
FIRM = STAGING + 5 * MINUTE  # this long before an opening, a move costs in full
HALF_LIFE = 10 * MINUTE  # before that, an opening may still jump forward, so the cost of a move fades


class Promise(NamedTuple):
    """Says where and when the last plan would open a flight."""

    carousel: int
    opening: Time


class Memory(NamedTuple):
    """Holds the profiles and promises of the last replan, by flight."""

    profiles: dict[FlightKey, list[Profile]]
    promises: dict[FlightKey, Promise]  # they outlast a plan that leaves the flight closed
    pinned: frozenset[FlightKey] = frozenset()
    staffing: Staffing = Staffing()


def recall(previous: Plan | None, problem: Problem) -> Memory:
    """Returns the last plan and its memory, as seen from this snapshot."""
    snapshot, memory = problem.snapshot, Memory({}, {})
    if previous is None or (elapsed := previous.periods_before(snapshot)) < 0:
        return memory
    kept = previous.warm_start if isinstance(previous.warm_start, Memory) else Memory({}, {})
    for flight in problem.flights:
        # A profile that a pin forced would outlast the pin, wherever it costs less than the master's gap.
        is_unpinned = flight.key in kept.pinned and not flight.is_pinned
        if (plan := previous.flights.get(flight.key)) is not None and not is_unpinned:
            old = (plan.profile, *kept.profiles.get(flight.key, ()))
            memory.profiles[flight.key] = list(dict.fromkeys(one.later(elapsed, flight.close) for one in old))
        if plan is not None and plan.carousel is not None:
            memory.promises[flight.key] = Promise(
                plan.carousel, snapshot.time_of((plan.profile.opening or 0) - elapsed)
            )
        elif flight.key in kept.promises:
            memory.promises[flight.key] = kept.promises[flight.key]
    return memory._replace(staffing=kept.staffing)


def old_choices(memory: Memory, problem: Problem) -> Iterator[tuple[int, Profile]]:
    """Yields the remembered profiles of the flights that have a choice, each with its flight's index."""
    for index in problem.free.tolist():
        for profile in memory.profiles.get(problem.flights[index].key, ()):
            yield index, profile


def last_layout(memory: Memory, problem: Problem) -> list[tuple[int, int, Profile]]:
    """Returns each flight's index, carousel and profile in the last plan."""
    return [
        (index, memory.promises[flight.key].carousel, memory.profiles[flight.key][0])
        for index, flight in enumerate(problem.flights)
        if flight.key in memory.promises and flight.key in memory.profiles
    ]


def promising(
    master: Master[Profile], relaxation: Relaxation, problem: Problem
) -> dict[FlightKey, list[Profile]]:
    """Returns each flight's few profiles of the lowest reduced cost."""
    columns, reduced = master.columns, master.reduced_costs(relaxation)
    profiles: dict[FlightKey, list[Profile]] = {}
    for index in np.argsort(reduced, kind="stable").tolist():
        own = profiles.setdefault(problem.flights[columns[index].flight].key, [])
        if reduced[index] < KEPT_REDUCED_COST and len(own) < KEPT_COLUMNS:
            own.append(columns[index].choice)
    return profiles


def preferences(memory: Memory, problem: Problem, chosen: Sequence[Profile]) -> Floats:
    """Returns what it costs to break the promise made to a flight, as [flight, carousel]."""
    snapshot = problem.snapshot
    preference = np.full((len(chosen), len(problem.belts)), BARRED)
    for row, (flight, floor, fixed), profile in zip(preference, problem.commitments, chosen, strict=True):
        allowed = (floor.carousel,) if fixed and floor.carousel is not None else flight.carousels
        row[slice(None) if len(allowed) == len(row) else list(allowed)] = 0
        promise = memory.promises.get(flight.key)
        if promise and row[promise.carousel] == 0:
            opening = min(
                promise.opening,
                snapshot.time_of(flight.close if profile.opening is None else profile.opening),
            )
            row += problem.weights.restaging * 0.5 ** (max(0, opening - snapshot.start - FIRM) / HALF_LIFE)
            row[promise.carousel] = 0
    return preference
