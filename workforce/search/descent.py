"""The default search for a stock rule: variable neighbourhood descent, decided by races.

Algorithm 3 looks at all 3ⁿ neighbours of a rule with n parameters. Few directions matter: a stock
up or down, a worker moved between two levels, and either of those with one limit eased or
tightened. The descent tries the simplest kind first, and takes long strides while they pay.

A seasonal rule first moves in all seasons at once. Then the descent goes round the year, and makes the simple
moves in one season at a time, until a whole round gains nothing.
"""

from collections.abc import Iterable
from itertools import permutations, product

import numpy as np

from airport.progress import Progress, silent
from workforce.model import Integers
from workforce.policies import Rule
from workforce.search.parameters import parameters, shifted
from workforce.search.racing import Descent, Race, strides
from workforce.simulation.simulator import Simulator


def descend(simulator: Simulator, start: Rule, race: Race[Rule], progress: Progress = silent) -> Rule:
    """Returns a locally best rule of the same kind as `start`."""
    descent = Descent(race, start)
    simple, compound = _directions(simulator.instance.levels, len(parameters(start.seasons[0])))

    def improve(moves: Iterable[Integers], season: int | None = None) -> bool:
        neighbours = {shifted(descent.best, move, season) for move in moves}
        allowed = [each for each in neighbours if each and each.headcount <= simulator.most_workers]
        return descent.step(sorted(allowed, key=parameters))

    def go_round(moves: Integers) -> bool:
        before = descent.best
        for season in range(len(start.seasons)):
            while improve(moves, season):
                pass
        return descent.best != before

    lengths = strides(max(max(own.base) for own in start.seasons))
    for done, stride in enumerate(lengths):
        progress(done, len(lengths))
        while (
            improve(stride * simple)
            or improve(stride * compound)
            or (start.seasons[1:] and go_round(stride * simple))
        ):
            pass
    return descent.best


def _directions(levels: int, size: int) -> tuple[Integers, Integers]:
    """Returns the moves of stocks or of one limit, and then those of both together."""
    unit = np.eye(size, dtype=np.int64)
    stocks, limits = unit[:levels], unit[levels:]
    stock_moves = [*stocks, *-stocks, *(up - down for up, down in permutations(stocks, 2))]
    limit_moves = [*limits, *-limits]
    compound = [stock + limit for stock, limit in product(stock_moves, limit_moves)]
    return np.array(stock_moves + limit_moves), np.array(compound, np.int64)
