"""Learns which airlines and flights are delayed more often than the others of their day.

Delays are counted against those that an average flight would have had on the same days, so a storm blames
nobody. The ratio is shrunk towards 1, first for the airline and then for the flight, as far as chance alone
could explain the differences. Where all flights are alike, it therefore stays near 1.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from airport.flight_numbers import airline_of
from dispatcher.arrays import Floats
from dispatcher.forecast.estimates import Revisions

SHAPES = (2.0, 100.0)  # the least and the most delays that the prior of 1 counts as


class Proneness:
    """Holds the factor on each airline's and each flight's hazard of a delay."""

    def __init__(self, days: Sequence[Mapping[str, Revisions]]) -> None:
        names = [name for day in days for name in day]
        by_day = [[own[-1][1] > own[0][1] for own in day.values()] for day in days if day]
        delayed = np.array([one for day in by_day for one in day], np.float64)
        expected = np.repeat([np.mean(day) for day in by_day], [len(day) for day in by_day])
        airlines = list(map(airline_of, names))
        self._airlines = _shrunk_ratios(airlines, delayed, expected)
        ratios = _shrunk_ratios(names, delayed, expected * [self._airlines[one] for one in airlines])
        self._flights = {name: self._airlines[airline_of(name)] * ratio for name, ratio in ratios.items()}

    def of(self, name: str) -> float:
        """Returns the flight's factor. A new flight has its airline's, and a new airline has 1."""
        return self._flights.get(name) or self._airlines.get(airline_of(name), 1.0)


def _shrunk_ratios(groups: Sequence[str], observed: Floats, expected: Floats) -> dict[str, float]:
    """Returns each group's gamma-Poisson posterior mean, with the prior's shape by the method of moments."""
    if not expected.any():
        return dict.fromkeys(groups, 1.0)
    names, group = np.unique(groups, return_inverse=True)
    counts, means = np.bincount(group, observed), np.bincount(group, expected)
    by_chance = expected @ (1 - expected.clip(max=1))
    variance = (((counts - means) ** 2).sum() - by_chance) / (means @ means)
    shape = 1 / np.clip(variance, 1 / SHAPES[1], 1 / SHAPES[0])
    return dict(zip(names.tolist(), ((shape + counts) / (shape + means)).tolist(), strict=True))
