"""Picks the best of several candidates, and spends random numbers only where the race is close.

All run the same blocks, so each replication gives a paired difference from the incumbent; and
replications are independent, so the standard error of that difference is honest. The sample doubles
until a challenger is clearly ahead, or none can still be ahead by a margin that matters.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from math import log2
from typing import Generic, TypeVar

import numpy as np

from workforce.model import Doubles

INDIFFERENCE = 2e-4  # As a share of the cost.
STANDARD_ERRORS = 2.0
SAMPLE_BLOCKS = (1, 2, 4, 8, 16, 32, 64)

Entrant = TypeVar("Entrant", bound=Hashable)


class Race(Generic[Entrant]):
    """Compares rules or decisions on common random numbers, and remembers the blocks that each has run."""

    def __init__(
        self,
        costs: Callable[[Sequence[tuple[Entrant, int]]], Doubles],
        indifference: float = INDIFFERENCE,
        sample_blocks: Sequence[int] = SAMPLE_BLOCKS,
    ) -> None:
        """`costs` runs each (entrant, block), and returns the costs as [job, replication]."""
        self._costs, self._indifference, self._sample_blocks = costs, indifference, sample_blocks
        self._blocks: dict[Entrant, list[Doubles]] = defaultdict(list)

    def winner(self, incumbent: Entrant, challengers: Sequence[Entrant]) -> Entrant:
        """Returns the challenger that is clearly ahead of the incumbent, or else the incumbent."""
        for blocks in self._sample_blocks:
            if not challengers:
                break
            costs = self.sample([incumbent, *challengers], blocks)
            savings = costs[0] - costs[1:]
            saving = savings.mean(axis=1)
            doubt = STANDARD_ERRORS * savings.std(axis=1, ddof=1) / np.sqrt(savings.shape[1])
            leader = int(saving.argmax())
            if saving[leader] > doubt[leader]:
                return challengers[leader]
            hopeful = saving + doubt > self._indifference * costs[0].mean()
            challengers = list(compress(challengers, hopeful))
        return incumbent

    def sample(self, entrants: Sequence[Entrant], blocks: int) -> Doubles:
        """Returns the costs as [entrant, replication], over the first `blocks`. No block is run twice."""
        done = {entrant: self._blocks[entrant] for entrant in entrants}
        jobs = [(entrant, block) for entrant, own in done.items() for block in range(len(own), blocks)]
        for (entrant, _), costs in zip(jobs, self._costs(jobs), strict=True):
            done[entrant].append(costs)
        return np.array([np.concatenate(done[entrant][:blocks]) for entrant in entrants])


class Descent(Generic[Entrant]):
    """Goes from a start to each neighbour that wins its race."""

    def __init__(self, race: Race[Entrant], start: Entrant) -> None:
        self._race, self.best, self._visited = race, start, {start}

    def step(self, neighbours: Sequence[Entrant]) -> bool:
        """Races the neighbours against the best so far, and says whether one has won."""
        # Races differ in sample size, so without `_visited` the descent could go round in circles.
        challengers = [each for each in neighbours if each not in self._visited]
        previous, self.best = self.best, self._race.winner(self.best, challengers)
        self._visited.add(self.best)
        return self.best != previous


def strides(people: float) -> list[int]:
    """Returns powers of two, from about a standard deviation of so many people down to one."""
    return [2**power for power in range(int(log2(max(people, 1)) / 2), -1, -1)]
