"""Moves and swaps flights between carousels, judged by the joint belt load on each path."""

from typing import Any, NamedTuple

import numpy as np

from dispatcher.arrays import Bags, Flags, Floats, Ints
from dispatcher.kernels import Int, inner_kernel, kernel
from dispatcher.planning.expected.labels import ZERO, jam_cost
from dispatcher.planning.expected.pricing_input import Constants
from dispatcher.planning.objective import BARRED
from dispatcher.planning.promises import NOWHERE
from dispatcher.planning.reserve import Overstays

ANYWHERE = -2
WORTH_A_MOVE, WORTH_A_SWAP = 1e-3, 0.05
SWEEPS = 4


class Shapes(NamedTuple):
    """Holds profiles, with what they need of a carousel."""

    flight: Ints  # [shape]
    opening: Ints  # [shape]: the close, if it never opens
    close: Ints
    positions: Ints  # none for a flight that is open, and has its own
    cost: Floats  # [shape]: on a belt without end
    stake: Floats  # [shape]: what it costs if the opening is refused
    handlers: Ints  # [shape, period]
    stored: Floats  # [shape, period], the mean
    load: Bags  # [shape, period, path]: bags on the belt


class Occupancy(NamedTuple):
    """Says who is where, and what that leaves free."""

    shapes: Shapes  # one for each flight, in their order
    carousel: Ints  # [flight]
    preference: Floats  # [flight, carousel]: the cost of being there, or BARRED
    staff_rows: Ints  # [flight, (first, end)]: the rows of `staff` in which its handlers count
    staff: Ints  # [row, period]
    storage: Floats  # [period]
    stations: Ints  # [carousel, period]
    positions: Ints  # [carousel, period]
    room: Bags  # [carousel, period, path]: bags until a jam sets in
    overstays: Overstays
    constants: Constants
    overflow: float  # the cost of a bag and period beyond the storage


@kernel
def put_all(layout: Occupancy) -> None:
    """Takes what every flight needs out of a layout in which all is still free."""
    for flight in range(len(layout.carousel)):
        _count(layout, flight, Int(1))


@kernel
def offer(layout: Occupancy, shapes: Shapes, carousels: Ints, must_gain: bool, taken: Flags) -> None:
    """Gives each flight its new shape in turn, on the carousel named or on its best one, if it fits."""
    own = layout.shapes
    for shape in range(len(shapes.flight)):
        flight = shapes.flight[shape]
        home = _lift(layout, flight)
        there, cost = _best_place(layout, shapes, shape, carousels[shape])
        if must_gain:
            cost += shapes.cost[shape] + _more_overflow(layout, shapes, shape) + WORTH_A_MOVE
            taken[shape] = cost < own.cost[flight] + _cost_at(layout, own, flight, home)
        else:
            taken[shape] = cost < BARRED
        if taken[shape]:
            own.opening[flight], own.cost[flight] = shapes.opening[shape], shapes.cost[shape]
            own.stake[flight] = shapes.stake[shape]
            for period in range(shapes.close[shape]):
                layout.storage[period] -= shapes.stored[shape, period] - own.stored[flight, period]
                own.stored[flight, period] = shapes.stored[shape, period]
                own.handlers[flight, period] = shapes.handlers[shape, period]
                for path in range(own.load.shape[2]):
                    own.load[flight, period, path] = shapes.load[shape, period, path]
        _put(layout, flight, there if taken[shape] else home)


@kernel
def improve(layout: Occupancy, place_costs: Floats) -> None:
    """Moves and swaps flights. Writes what each costs where it stood when last looked at."""
    for _ in range(SWEEPS):
        moved = False
        for flight in range(len(layout.carousel)):
            home = _lift(layout, flight)
            at_home = place_costs[flight] = _cost_at(layout, layout.shapes, flight, home)
            there, cost = _best_place(layout, layout.shapes, flight, Int(ANYWHERE))
            if cost >= at_home - WORTH_A_MOVE:
                there = _swap(layout, flight, home, at_home) if at_home > WORTH_A_SWAP else home
            _put(layout, flight, there)
            moved |= there != home
        if not moved:
            return


@inner_kernel
def _swap(layout: Occupancy, flight: int, home: int, at_home: float) -> int:
    """Sends another flight to this one's home, if trading places pays. Returns where this one goes."""
    shapes = layout.shapes
    for other in range(len(layout.carousel)):
        there = layout.carousel[other]
        overlap = min(shapes.close[flight], shapes.close[other]) > max(
            shapes.opening[flight], shapes.opening[other]
        )
        if (
            not overlap
            or there == home
            or layout.preference[flight, there] + layout.preference[other, home]
            >= at_home + layout.preference[other, there]
        ):
            continue
        _lift(layout, other)
        before = at_home + _cost_at(layout, shapes, other, there) - WORTH_A_MOVE
        after = _cost_at(layout, shapes, flight, there)
        if after < before and after + _cost_at(layout, shapes, other, home) < before:
            _put(layout, other, home)
            return int(there)
        _put(layout, other, there)
    return home


@inner_kernel
def _best_place(layout: Occupancy, shapes: Shapes, shape: int, wanted: int) -> tuple[int, float]:
    """Returns the cheapest of the wanted carousels for the shape, and what it costs there."""
    if shapes.opening[shape] == shapes.close[shape]:
        return NOWHERE, 0.0
    best, lowest = NOWHERE, BARRED
    for carousel in range(len(layout.stations)):
        if wanted in (ANYWHERE, carousel) and layout.preference[shapes.flight[shape], carousel] < lowest:
            cost = _cost_at(layout, shapes, shape, carousel)
            if cost < lowest:
                best, lowest = carousel, cost
    return best, lowest


@inner_kernel
def _cost_at(layout: Occupancy, shapes: Shapes, shape: int, carousel: int) -> float:
    """Returns what a flight that is lifted would cost on the carousel."""
    if carousel == NOWHERE:
        return 0.0
    flight, need, jam = shapes.flight[shape], shapes.positions[shape], ZERO
    for period in range(shapes.opening[shape], shapes.close[shape]):
        free = layout.stations[carousel, period]
        for row in range(layout.staff_rows[flight, 0], layout.staff_rows[flight, 1]):
            free = min(free, layout.staff[row, period])
        if shapes.handlers[shape, period] > free or need > layout.positions[carousel, period]:
            return BARRED
        for path in range(shapes.load.shape[2]):
            room = layout.room[carousel, period, path]
            jam += jam_cost(shapes.load[shape, period, path] - room, layout.constants) - jam_cost(
                -room, layout.constants
            )
    risk, opening = 0.0, shapes.opening[shape]
    if shapes.stake[shape] > 0:
        stations = layout.stations[carousel, opening] - shapes.handlers[shape, opening]
        positions = layout.positions[carousel, opening] - need
        risk = shapes.stake[shape] * chance_of_refusal(
            layout.overstays, carousel, opening, stations, positions
        )
    return float(layout.preference[flight, carousel] + jam / shapes.load.shape[2] + risk)


@inner_kernel
def chance_of_refusal(kept: Overstays, carousel: Any, period: Any, stations: Any, positions: Any) -> Any:
    """Returns the chance that a slip spoils an opening that leaves so much spare, for numbers or arrays."""
    return np.maximum(
        kept.chance[0, carousel, period] * (stations < kept.amount[0, carousel, period]),
        kept.chance[1, carousel, period] * (positions < kept.amount[1, carousel, period]),
    )


@inner_kernel
def _more_overflow(layout: Occupancy, shapes: Shapes, shape: int) -> float:
    """Returns how much more the storage's overflow costs than with the flight's present shape."""
    bags = 0.0
    for period in range(shapes.close[shape]):
        more = shapes.stored[shape, period] - layout.shapes.stored[shapes.flight[shape], period]
        bags += max(more - layout.storage[period], 0.0) - max(-layout.storage[period], 0.0)
    return bags * layout.overflow


@inner_kernel
def _put(layout: Occupancy, flight: int, carousel: int) -> None:
    """Puts a flight that is lifted down on the carousel."""
    layout.carousel[flight] = carousel
    _count(layout, flight, Int(1))


@inner_kernel
def _lift(layout: Occupancy, flight: int) -> int:
    """Frees what the flight takes, and returns the carousel that it was on."""
    _count(layout, flight, Int(-1))
    return int(layout.carousel[flight])


@inner_kernel
def _count(layout: Occupancy, flight: int, sign: int) -> None:
    """Takes the flight's share out of what is free, or with -1 gives it back."""
    shapes, carousel = layout.shapes, layout.carousel[flight]
    for period in range(shapes.opening[flight], shapes.close[flight]):
        for row in range(layout.staff_rows[flight, 0], layout.staff_rows[flight, 1]):
            layout.staff[row, period] -= sign * shapes.handlers[flight, period]
        layout.stations[carousel, period] -= sign * shapes.handlers[flight, period]
        layout.positions[carousel, period] -= sign * shapes.positions[flight]
        for path in range(shapes.load.shape[2]):
            layout.room[carousel, period, path] -= np.float32(sign) * shapes.load[flight, period, path]
