"""Prices a team's flight exactly: its opening, its release, and the periods in which its bags are loaded.

At given prices, a bag on the belt is loaded at once or waits, whichever is cheaper:

    value[t] = min(price of loading in t, cost of waiting through t + value[t + 1])

The cost is then linear in the flow onto the belt, so the mean over the paths is enough, and every pair
of an opening and a release can be tried. The setup is left out, which keeps the value a bound.
"""

from typing import NamedTuple

import numpy as np

from dispatcher.arrays import Floats, Ints
from dispatcher.fluid import step
from dispatcher.kernels import inner_kernel, kernel
from dispatcher.planning.teams.search.lanes import load, spread, total
from dispatcher.planning.teams.tables import FlightTables


class Prices(NamedTuple):
    """What a flight pays for the hall's resources."""

    loading: Floats  # [flight, period], for a bag
    storage: Floats  # [flight, period], for a bag
    positions: Floats  # [flight, period], for all that it needs


class Schedules(NamedTuple):
    """Each flight's cheapest schedule."""

    opening: Ints
    release: Ints
    cost: Floats  # at the prices
    loaded: Floats  # [flight, period], as a mean over the paths
    stored: Floats  # [flight, period]


def cheapest_schedules(flights: FlightTables, prices: Prices) -> Schedules:
    """Returns each flight's schedule of the least cost at these prices."""
    count, periods = flights.belt_cost.shape
    best = Schedules(
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.full(count, 1e30),
        np.zeros((count, periods)),
        np.zeros((count, periods)),
    )
    _price(flights, prices, best, np.empty((5, periods + 1)))
    return best


@kernel
def _price(flights: FlightTables, prices: Prices, best: Schedules, scratch: Floats) -> None:
    """Tries each flight's openings and releases, and writes the cheapest with its flows into `best`."""
    value, storing, arrived, released, direct = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    periods, shares = flights.belt_cost.shape[1], load(flights.shares, 0)
    for flight in range(len(flights.close)):
        close = flights.close[flight]
        value[close] = storing[close] = direct[close] = 0.0  # each is the cost from a period to the close
        for period in range(close - 1, -1, -1):
            arrived[period] = total(load(flights.arrivals, flight * periods + period) * shares)
            value[period] = min(
                prices.loading[flight, period], flights.belt_cost[flight, period] + value[period + 1]
            )
            storing[period] = (
                storing[period + 1] + flights.stored_cost[flight, period] + prices.storage[flight, period]
            )
            direct[period] = (
                direct[period + 1] + arrived[period] * value[period] + prices.positions[flight, period]
            )
        on_belt, rent = float(total(load(flights.on_belt, flight) * shares)), 0.0
        waiting = flights.stored[flight]
        for opening in range(flights.latest[flight] + 1):
            stored = total(load(flights.gathered, flight * (periods + 1) + opening) * shares)
            waiting += arrived[opening - 1] if opening else 0.0
            rent += waiting * prices.storage[flight, opening - 1] if opening else 0.0
            if opening < flights.earliest[flight]:
                continue
            count = _release(flights, flight, opening, released)
            base = flights.closed_cost[flight, opening] + rent + direct[opening] + stored * storing[opening]
            for age in range(close - opening):  # those that were in transit to storage are counted there
                if flights.direct[flight, age] == 1:
                    break
                base -= (1 - flights.direct[flight, age]) * arrived[opening + age] * value[opening + age]
            for release in range(opening, max(opening, flights.last_release[flight]) + 1):
                cost = base + on_belt * value[0]
                for later in range(min(count, close - release)):
                    cost += released[later] * (value[release + later] - storing[release + later])
                if cost < best.cost[flight] - 1e-9:
                    best.cost[flight], best.opening[flight], best.release[flight] = cost, opening, release

        opening, release = best.opening[flight], best.release[flight]
        count, stored = _release(flights, flight, opening, released), flights.stored[flight]
        for period in range(close):
            leaving = released[period - release] if 0 <= period - release < count else 0.0
            share = flights.direct[flight, period - opening] if period >= opening else 0.0
            stored += arrived[period] * (1 - share) - leaving
            on_belt += arrived[period] * share + leaving
            if value[period] == prices.loading[flight, period]:
                best.loaded[flight, period], on_belt = on_belt, 0.0
            best.stored[flight, period] = stored


@inner_kernel
def _release(flights: FlightTables, flight: int, opening: int, released: Floats) -> int:
    """Writes the mean bags released in each period of a release, and returns how many periods it takes."""
    stored, nothing = load(flights.gathered, flight * flights.gathered.shape[1] + opening), spread(0)
    for later in range(flights.close[flight] - opening):
        stored, _, leaving = step(stored, nothing, nothing, 1, flights.supply[flight, later], 0)
        released[later] = total(leaving * load(flights.shares, 0))
        if released[later] <= 0 < flights.supply[flight, later]:
            return later
    return int(flights.close[flight] - opening)
