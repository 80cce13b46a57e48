"""A label is a flight's profile up to some period, with its cost and its bags on every scenario.

This is how a label grows by one period, and what the period costs.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.typing import NDArray

from dispatcher.arrays import Bags, Floats, Ints
from dispatcher.fluid import step
from dispatcher.kernels import Int, inner_kernel, kernel
from dispatcher.planning.expected.pricing_input import Evaluation, Penalties, PricingInput, Profiles, Tasks
from dispatcher.planning.work_rules import ProfileLimits, count_period, may_have

NEVER = 1e9  # the cost of what is not allowed; finite, so that running sums can be subtracted
ZERO = np.float32(0)
LIMIT_FIELDS = len(ProfileLimits._fields)
LABEL = np.dtype(
    [("cost", np.float64)]
    + [(name, np.int64) for name in ("handlers", "releasing", "wait", "changes", "parent")]
)


class Task(NamedTuple):
    """One request's share of Tasks and PricingInput."""

    limits: ProfileLimits
    arrivals: Bags  # [period, scenario]
    room: Bags  # [period, scenario]
    idle_jam: Floats  # [period]: the jam that other flights cause by themselves
    most: Ints
    handler_price: Floats
    opening_price: Floats
    storage_price: Floats
    ends: Bags
    rate: Bags
    left_cost: Bags
    share: Bags
    release_rate: np.float32
    unopened: float
    penalties: Penalties


class Labels(NamedTuple):
    """The labels of one search. The first is the flight as it stands."""

    state: NDArray[Any]  # of LABEL
    bound: Floats  # on the cost of any whole profile that starts so
    stored: Bags  # [label, scenario]
    on_belt: Bags


@kernel
def task_of(tasks: Tasks, inputs: PricingInput, request: int) -> Task:
    """Returns one request's pricing problem."""
    flight, paths = inputs.flight[request], inputs.room.shape[2]
    limits = ProfileLimits(*to_fixed_tuple(tasks.limits[flight], LIMIT_FIELDS))
    room, idle_jam = (np.empty((limits.close, 2 * paths), np.float32), np.empty(limits.close, np.float64))
    for period in range(limits.close):
        jam = ZERO
        for path in range(paths):
            room[period, path] = room[period, paths + path] = inputs.room[request, period, path]
            jam += tasks.share[path] * jam_cost(-room[period, path], tasks.penalties)
        idle_jam[period] = jam
    storage_price = inputs.storage_price.copy()
    storage_price[limits.close - 1] += tasks.unreleased[flight]
    return Task(
        limits,
        tasks.arrivals[flight],
        room,
        idle_jam,
        inputs.most[request],
        inputs.handler_price[request],
        inputs.opening_price[request],
        storage_price,
        tasks.ends[flight],
        tasks.rate,
        tasks.left_cost[flight],
        tasks.share,
        tasks.release_rate,
        tasks.unopened[flight],
        tasks.penalties,
    )


@kernel
def new_labels(limits: ProfileLimits, stored: Bags, on_belt: Bags, count: int) -> Labels:
    """Returns room for so many labels, with the first filled in."""
    shape = (count, len(stored))
    labels = Labels(
        np.empty(count, LABEL),
        np.empty(count, np.float64),
        np.empty(shape, np.float32),
        np.empty(shape, np.float32),
    )
    first = labels.state[0]
    first.cost, first.handlers, first.releasing = 0, limits.handlers, limits.releasing
    first.wait, first.changes = limits.wait, max(0, limits.changes)
    for scenario in range(shape[1]):
        labels.stored[0, scenario], labels.on_belt[0, scenario] = stored[scenario], on_belt[scenario]
    return labels


@inner_kernel
def advance(
    task: Task, labels: Labels, label: int, into: int, period: int, handlers: int, releasing: int
) -> None:
    """Plays one period: moves the bags on every scenario, and adds up what that costs."""
    storage_price, cost = np.float32(task.storage_price[period]), ZERO
    for scenario in range(len(task.rate)):
        stored, on_belt, peak = _move(task, labels, label, scenario, period, handlers, releasing)
        labels.stored[into, scenario], labels.on_belt[into, scenario] = stored, on_belt
        jam = jam_cost(peak - task.room[period, scenario], task.penalties)
        cost += task.share[scenario] * (storage_price * stored + jam)

    old, new = labels.state[label], labels.state[into]
    switch = task.penalties.change if old.handlers else task.opening_price[period]
    new.cost = old.cost + cost - task.idle_jam[period] + handlers * task.handler_price[period]
    new.cost += (handlers != old.handlers) * switch
    new.releasing = releasing
    count_period(task.limits, old, new, handlers, period)


@inner_kernel
def _move(
    task: Task, labels: Labels, label: int, scenario: int, period: int, handlers: int, releasing: int
) -> tuple[np.float32, np.float32, np.float32]:
    """Returns one scenario's storage and belt at the end of the period, and the belt's peak within it."""
    arrived, before = task.arrivals[period, scenario], labels.on_belt[label, scenario]
    is_open = np.float32(handlers > 0) * np.float32(np.float32(period) < task.ends[scenario])
    capacity = np.float32(handlers) * task.rate[scenario]
    release = task.release_rate * np.float32(releasing)
    stored, on_belt, released = step(
        labels.stored[label, scenario], before, arrived, is_open, release, capacity
    )
    peak = (before + arrived) * is_open + task.penalties.burst * (released - capacity)
    return stored, on_belt, max(on_belt, peak)


@inner_kernel
def jam_cost(excess: np.float32, penalties: Penalties) -> np.float32:
    """Returns the cost of a period with so many bags beyond the belt's room."""
    excess = max(excess, ZERO)
    return min(excess * penalties.jam_per_bag, penalties.jam) + excess * penalties.queued_bag


@kernel
def follow(tasks: Tasks, inputs: PricingInput, profiles: Profiles, result: Evaluation) -> None:
    """Grows one label along each given profile."""
    for request in range(len(inputs.flight)):
        task, flight = task_of(tasks, inputs, request), inputs.flight[request]
        labels = new_labels(task.limits, tasks.stored[flight], tasks.on_belt[flight], Int(1))
        only, state = Int(0), labels.state[0]
        for period in range(task.limits.close):
            handlers = profiles.handlers[request, period]
            releasing = Int(period >= profiles.release[request])
            allowed = handlers <= task.most[period] and may_have(task.limits, state, handlers, period)
            if not (allowed and state.releasing <= releasing <= handlers + task.limits.is_open):
                result.legal[request] = False
            mean = ZERO
            for path in range(result.load.shape[2]):
                stored, _, peak = _move(task, labels, only, path, period, handlers, releasing)
                mean += task.share[path] * stored
                result.load[request, period, path] = peak
            result.stored[request, period] = mean
            advance(task, labels, only, only, period, handlers, releasing)
        cost = state.cost + (0 if state.handlers else task.unopened)
        for scenario in range(len(task.rate)):
            cost += task.left_cost[scenario] * (
                labels.stored[only, scenario] + labels.on_belt[only, scenario]
            )
        result.costs[request] = cost
