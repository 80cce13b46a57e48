"""Runs policies on all cores, in blocks of independent replications.

A block's random numbers follow from the seed, a purpose and the block's number. So two policies
meet the same luck in the same block, the final estimate meets none that the search has seen, and
no result depends on which thread ran what.
"""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from math import ceil

import numpy as np

from airport.cores import on_all_cores
from airport.errors import BeltwiseError
from workforce.controls import Controls
from workforce.headcount import season_crew
from workforce.instance import Instance
from workforce.layout import CrewLayout
from workforce.model import Doubles, Singles
from workforce.policies import Policy, home
from workforce.search.first_guess import first_guess
from workforce.simulation.engine import RunTally, Span, World, run
from workforce.simulation.resignations import tabulate

CREWS_PER_BLOCK = 128
LONGEST_STAY = 2000  # Periods. A run must outlast the mean stay many times over.


class Purpose(IntEnum):
    """Keeps apart the random numbers of searches, reports and outlooks."""

    SEARCH = 0
    TUNING = 1
    SELECTION = 2
    REPORT = 3
    OUTLOOK = 4
    ROLLOUT = 5


class SlowTurnoverError(BeltwiseError):
    """Says that no simulation would reach the long run."""

    def __init__(self, stay: float) -> None:
        super().__init__(
            f"`resignation` keeps people for {stay:,.0f} periods on average, and the long run can't be "
            f"simulated beyond {LONGEST_STAY:,}. Choose a longer period, or write 0 where next to nobody "
            "leaves. A small instance can be solved by `exact`"
        )


class Simulator:
    """Simulates policies on one instance, from one seed: in the long run, or through a season."""

    def __init__(self, instance: Instance, seed: int = 0, room_for: int = 0) -> None:
        """`room_for` is the largest headcount that the caller will bring."""
        if seed < 0:
            raise BeltwiseError("the seed is a whole number from 0 up")
        self.instance, self.seed, self.layout = instance, seed, CrewLayout(instance)
        self._payroll, rows = season_crew(self.layout), self.layout.rows
        heads = first_guess(instance).headcount / min(row.hours for row in rows)
        present = 0 if self._payroll is None else int(self._payroll.sum())
        self.most_workers = max(ceil(2 * heads), room_for, present + ceil(heads) * instance.ends) + 20
        quantiles = tabulate([row.leaving for row in rows], self.most_workers)
        self.world = World(self.layout.model, quantiles, self.most_workers)
        # A season is short, so its blocks are wider.
        self.width = CREWS_PER_BLOCK * (8 if instance.ends else 1)
        # A crew forgets its start through turnover and through the length of the training ladder.
        self._stay = max((1 / chance for chance in instance.resignation if chance > 0), default=0)
        ladder = sum(instance.lead_times) + max((hire.term or 0 for hire in instance.hires), default=0)
        self.memory, self._seasons = int(2 * self._stay) + 3 * ladder, instance.seasons
        self.periods_simulated = 0
        self.position = cache(self._position)

    def span(self, periods: int, warm_ups: int = 1, itemised: bool = False) -> Span:
        """Returns whole years of at least so many periods after a warm-up, or else the season."""
        if self.instance.ends:
            return Span(0, self._seasons, itemised=itemised)
        if self._stay > LONGEST_STAY:
            raise SlowTurnoverError(self._stay)
        return Span(warm_ups * self._whole_years(self.memory), self._whole_years(periods), itemised=itemised)

    def home(self, policy: Policy) -> Singles:
        """Returns the crew from which the policy's runs set out."""
        return home(self.layout, policy) if self._payroll is None else self._payroll

    def run(self, controls: Controls, crews: Singles, span: Span, purpose: Purpose, *block: int) -> RunTally:
        """Advances `crews` in place, under the block's random numbers."""
        self.periods_simulated += crews.shape[1] * (span.warm_up + span.periods)
        tally: RunTally = run(self.world, controls, crews, self.position(purpose, *block), span)
        return tally

    def tallies(self, jobs: Sequence[tuple[Policy, int]], purpose: Purpose, span: Span) -> list[RunTally]:
        """Runs each (policy, block) from the policy's home."""
        policies = {id(policy): policy for policy, _ in jobs}
        ready = {key: (own.controls(self.layout), self.home(own)) for key, own in policies.items()}

        def work(job: tuple[Policy, int]) -> RunTally:
            controls, crew = ready[id(job[0])]
            return self.run(controls, copies(crew, self.width), span, purpose, job[1])

        return on_all_cores(work, jobs)

    def costs(self, jobs: Sequence[tuple[Policy, int]], purpose: Purpose = Purpose.SEARCH) -> Doubles:
        """Returns the mean cost per period as [job, replication], over runs short enough for a search."""
        span = self.span(max(3 * self.memory, 200))
        return np.array([tally.total for tally in self.tallies(jobs, purpose, span)]) / span.periods

    def _position(self, purpose: Purpose, *block: int) -> np.uint64:
        """Returns where the block's random numbers begin."""
        sequence = np.random.SeedSequence(self.seed, spawn_key=(purpose, *block))
        return np.uint64(sequence.generate_state(1, np.uint64)[0])

    def _whole_years(self, periods: int) -> int:
        """Rounds up, so that a run ends where the year does and weighs all seasons alike."""
        return periods + -periods % self._seasons


def copies(crew: Singles, count: int = CREWS_PER_BLOCK) -> Singles:
    """Returns an array of `count` crews that all equal this one."""
    return np.repeat(crew[:, None], count, axis=1)
