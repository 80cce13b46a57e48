"""The default search for a stock rule: variable neighbourhood descent, decided by races.

Algorithm 3 looks at all 3ⁿ neighbours of a rule with n parameters. Few directions matter: a stock
up or down, a worker moved between two levels, and either of those with one limit eased or
tightened. The descent tries the simplest kind first, and takes long strides while they pay.

A seasonal rule first moves in all seasons at once. Then the descent goes round the year, and makes the simple
moves in one season at a time, until a whole round gains nothing.
"""

from collections.abc import Iterable, Iterator
from itertools import permutations, product

import numpy as np

from airport.progress import Progress, silent
from workforce.model import Integers
from workforce.policies import Rule
from workforce.search.parameters import parameters, shifted
from workforce.search.racing import Race
from workforce.simulation.simulator import Simulator


def descend(simulator: Simulator, start: Rule, race: Race[Rule], progress: Progress = silent) -> Rule:
    """Returns a locally best rule of the same kind as `start`."""
    rule, visited = start, {start}
    simple, compound = _directions(simulator.instance.levels, len(parameters(start.seasons[0])))

    def improve(moves: Iterable[Integers], season: int | None = None) -> bool:
        nonlocal rule
        # Races differ in sample size, so without `visited` the descent could go round in circles.
        neighbours = {shifted(rule, move, season) for move in moves} - visited
        challengers = [each for each in neighbours if each and each.headcount <= simulator.most_workers]
        previous, rule = rule, race.winner(rule, sorted(challengers, key=parameters))
        visited.add(rule)
        return rule != previous

    def go_round(moves: Integers) -> bool:
        before = rule
        for season in range(len(rule.seasons)):
            while improve(moves, season):
                pass
        return rule != before

    strides = list(_strides(start))
    for done, stride in enumerate(strides):
        progress(done, len(strides))
        while (
            improve(stride * simple)
            or improve(stride * compound)
            or (rule.seasons[1:] and go_round(stride * simple))
        ):
            pass
    return rule


def _strides(start: Rule) -> Iterator[int]:
    """Yields powers of two, from about a standard deviation of the largest stock down to one."""
    stride = 1 << int(np.log2(max(1, *(max(rule.base) for rule in start.seasons))) / 2)
    while stride:
        yield stride
        stride //= 2


def _directions(levels: int, size: int) -> tuple[Integers, Integers]:
    """Returns the moves of stocks or of one limit, and then those of both together."""
    unit = np.eye(size, dtype=np.int64)
    stocks, limits = unit[:levels], unit[levels:]
    stock_moves = [*stocks, *-stocks, *(up - down for up, down in permutations(stocks, 2))]
    limit_moves = [*limits, *-limits]
    compound = [stock + limit for stock, limit in product(stock_moves, limit_moves)]
    return np.array(stock_moves + limit_moves), np.array(compound, np.int64)
