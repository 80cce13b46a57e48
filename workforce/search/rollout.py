"""Searches today's decision by rollout (Bertsekas, Tsitsiklis and Wu, 1997).

A policy is tuned on usual crews, and today's may be far from those. So each candidate a is priced as

    Q(a) = E[ c(today's crew, a) + Σ_t γᵗ c_t ],  with the policy deciding from the next period on,

on common random numbers, and a descent over the whole numbers finds the cheapest. It sets out from the
policy's own decision, so up to sampling error its result is never worse.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import log

import numpy as np

from airport.cores import on_all_cores
from workforce.controls import Controls, decide
from workforce.model import Doubles, Integers, Singles
from workforce.performance import MeanEstimate
from workforce.policies import Decision, Policy, fixed
from workforce.search.racing import Descent, Race, strides
from workforce.simulation.engine import Span
from workforce.simulation.simulator import Purpose, Simulator, copies

INDIFFERENCE = 5e-4  # As a share of one period's cost.
# Shortages are rare and dear, so no decision is judged on a single block.
SAMPLE_BLOCKS = (4, 8, 16, 32, 64)
_LONGEST = 1000  # Periods.
_NEGLIGIBLE = 1e-3  # A discount.


class Rollout:
    """Prices decisions for one crew in one season, with a policy as the continuation."""

    def __init__(self, simulator: Simulator, policy: Policy, crew: Singles, season: int) -> None:
        self._simulator, self._crew, self._season = simulator, crew, season
        self.policy, self._controls = policy, policy.controls(simulator.layout)
        instance = simulator.instance
        if instance.ends:
            self._later = Span(0, instance.seasons - season - 1, season + 1)
        else:
            periods = min(simulator.memory, int(log(_NEGLIGIBLE) / log(instance.discount)) + 1, _LONGEST)
            self._later = Span(0, periods, season + 1, instance.discount)
        worth = (self._later.discount ** np.arange(self._later.periods + 1)).sum()  # In periods.
        self._race = Race(self._costs, INDIFFERENCE / worth, SAMPLE_BLOCKS)
        self.policys_own = self._decide(self._controls)

    def best(self, *suggestions: Decision) -> Decision:
        """Descends from the policy's decision, or a better suggestion, in long strides while they pay."""
        descent, layout = Descent(self._race, self.policys_own), self._simulator.layout
        simple, compound = _directions(len(layout.intakes), layout.levels)

        def improve(candidates: Iterable[Iterable[int]]) -> bool:
            # Each is taken as far as the crew and the caps allow it.
            return descent.step(sorted({self._decide(fixed(layout, list(each))) for each in candidates}))

        improve(suggestions)
        for stride in strides(max(*layout.instance.demands[self._season], self._crew.max())):
            while improve(descent.best + stride * simple) or improve(descent.best + stride * compound):
                pass
        return descent.best

    def cost(self, decision: Decision) -> float:
        """Returns Q of the decision."""
        return float(self._race.sample([decision], SAMPLE_BLOCKS[-1]).mean())

    def extra_cost(self, decision: Decision, over: Decision) -> MeanEstimate:
        """Estimates by how much the one's Q exceeds the other's, on numbers that the search has not seen."""
        blocks = range(SAMPLE_BLOCKS[-1], 2 * SAMPLE_BLOCKS[-1])
        own, other = (self._costs([(each, block) for block in blocks]).ravel() for each in (decision, over))
        return MeanEstimate.of(own - other)

    def _decide(self, controls: Controls) -> Decision:
        """Returns what the controls do with today's crew."""
        model, most = self._simulator.layout.model, self._simulator.most_workers
        starts = decide(model, controls, copies(self._crew, 1), most, self._season)
        return tuple(int(people) for people in starts[:, 0])

    def _costs(self, jobs: Sequence[tuple[Decision, int]]) -> Doubles:
        """Runs each (decision, block), and returns the discounted costs as [job, replication]."""
        simulator, today = self._simulator, Span(0, 1, self._season)

        def work(job: tuple[Decision, int]) -> Doubles:
            (decision, block), crews = job, copies(self._crew, simulator.width)
            now = simulator.run(fixed(simulator.layout, decision), crews, today, Purpose.ROLLOUT, block, 0)
            later = simulator.run(self._controls, crews, self._later, Purpose.ROLLOUT, block, 1)
            return now.total + self._later.discount * later.total

        return np.array(on_all_cores(work, jobs))


def _directions(intakes: int, levels: int) -> tuple[Integers, Integers]:
    """Returns the steps on one intake, and then those on two or along a stretch of the ladder."""
    unit = np.eye(intakes, dtype=np.int64)
    pairs = [one + sign * other for one, other in combinations(unit, 2) for sign in (1, -1)]
    stretches = [unit[low:high].sum(axis=0) for low in range(levels) for high in range(low + 3, levels + 1)]
    compound = np.array(pairs + stretches, np.int64).reshape(-1, intakes)
    return np.vstack([unit, -unit]), np.vstack([compound, -compound])
