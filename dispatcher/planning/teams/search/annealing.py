"""Runs the annealing. It starts from a legal plan, and no move that it keeps breaks a rule.

Most of a plan is as good as it was five minutes ago. So moves come in bursts about one flight, and a flight
is drawn by what is at stake there, and by how soon it closes.
"""

import numpy as np

from dispatcher.arrays import Floats, Ints
from dispatcher.planning.budget import Budget
from dispatcher.planning.teams.search.metropolis import BURST, try_moves
from dispatcher.planning.teams.search.state import (
    CAROUSEL,
    TeamProblem,
    TeamSolution,
    new_change,
    new_tallies,
)

MOVES_PER_STAGE, LEAST_STAGES, MOST_STAGES = 2000, 6, 24  # a stage has one temperature
# Temperatures are in bags. Heat undoes what earlier replans have found, and it takes moves to find that
# again. So the first temperature grows with the square of the moves for each flight and handler.
COLD, WARM, HOTTEST, MOVES_WHEN_WARM = 0.005, 0.4, 4.0, 330
LEAST_STAKE, MOST_STAKE = 0.1, 8.0  # bags: no flight is forgotten, and a hopeless one doesn't get all
FARTHEST = 0.25  # of the moves, for a flight that closes at the plan's end: later replans will see to it


class Annealing:
    """Holds a search under way, with the `best` solution at the end of any stage, and its `cost`."""

    def __init__(self, problem: TeamProblem, start: TeamSolution, seed: int = 0) -> None:
        self._problem, self._solution, self._tallies = problem, _copy(start), new_tallies(problem)
        self._change, self._random = new_change(start.posts.shape[1], seed), np.random.default_rng(abs(seed))
        self._least_own_cost = problem.flights.closed_cost.min(axis=1)
        self._nearness = FARTHEST ** (problem.flights.close / start.posts.shape[1])
        self.best, self.size = start, int(problem.movable.sum()) + len(start.posts)
        self.cost = self._present_cost = self._stage(np.zeros(0, np.int64), -1.0)

    def stakes(self) -> Floats:
        """Returns what each flight costs beyond the least that it could, with a share of its carousel's."""
        tallies, carousels = self._tallies, self._solution.assignments[:, CAROUSEL]
        shared = tallies.cost[carousels] / np.maximum(tallies.member_count[carousels], 1)
        own = tallies.own_cost[tallies.version] - self._least_own_cost + tallies.belt_cost
        stakes: Floats = own + shared
        return stakes

    def cool(self, moves: int, budget: Budget) -> None:
        """Tries so many moves, at falling temperatures."""
        hot = min(HOTTEST, COLD + WARM * (moves / max(self.size, 1) / MOVES_WHEN_WARM) ** 2)
        stages = min(max(moves // MOVES_PER_STAGE, LEAST_STAGES), MOST_STAGES)
        for stage in range(stages):
            if budget.exhausted:
                break
            budget.spend()
            summed = (self.stakes().clip(LEAST_STAKE, MOST_STAKE) * self._nearness).cumsum()
            foci = summed.searchsorted(summed[-1] * self._random.random(moves // stages // BURST))
            self._present_cost += self._stage(foci, hot * (COLD / hot) ** (stage / (stages - 1)))
            if self._present_cost < self.cost:
                self.best, self.cost = _copy(self._solution), self._present_cost

    def _stage(self, foci: Ints, temperature: float) -> float:
        """Runs the kernel on this search's arrays."""
        return try_moves(self._problem, self._solution, self._tallies, self._change, foci, temperature)


def _copy(solution: TeamSolution) -> TeamSolution:
    """Returns a solution that shares no array with this one."""
    return TeamSolution(solution.assignments.copy(), solution.posts.copy())
