"""Solves an instance exactly, with a bound on the headcount that is raised until it doesn't bind."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from scipy import sparse

from airport.errors import BeltwiseError
from airport.progress import Progress, silent
from workforce.choices import Method
from workforce.exact.iteration import induct, iterate
from workforce.exact.process import Process, Size, enumerate_pairs, size_of
from workforce.headcount import season_crew
from workforce.instance import Instance
from workforce.layout import CrewLayout
from workforce.model import OUTSIDE, Integers, Singles
from workforce.policies import DecisionTable
from workforce.search.first_guess import first_guess

MOST_TRANSITIONS = 60_000_000
_BYTES_PER_TRANSITION = 32  # At the peak, while the parts of the matrix are joined.


class TooLargeError(BeltwiseError):
    """Says that an instance has too many transitions to be solved exactly."""

    def __init__(self, most_workers: int, size: Size, limit: int) -> None:
        memory = Decimal(size.entries * _BYTES_PER_TRANSITION) / 2**30
        super().__init__(
            f"too large to solve exactly: crews of up to {most_workers:,} people make "
            f"{Decimal(size.states):.2g} states and {Decimal(size.entries):.2g} transitions "
            f"(about {memory:.2g} GiB), and the limit is {limit:,} transitions. Use `--policy improved`"
        )


@dataclass(frozen=True)
class ExactSolution:
    """Holds the optimal policy, with the evidence that it is optimal."""

    policy: DecisionTable
    discount: float
    discounted_cost: float  # (1 − γ) min V: per period, from the best crew. Of a season, its mean.
    error: float  # Of `discounted_cost`, at most.
    largest_crew: int  # That the policy can ever reach from the best crew, or from today's.
    size: Size


@dataclass(frozen=True)
class ExactSettings:
    """Says how an instance is to be solved, and how large it may be."""

    method: Method = Method.POLICY_ITERATION
    discount: float | None = None  # Instead of the instance's.
    room_for: int = 0  # A headcount that the table must cover.
    today: tuple[Singles, int] | None = None  # A crew and a season from which the bound must not bind either.
    most_transitions: int = MOST_TRANSITIONS


def solve(
    instance: Instance, settings: ExactSettings | None = None, progress: Progress = silent
) -> ExactSolution:
    """Raises the bound until no run of luck takes the optimal policy from the best crew up to it."""
    settings = settings or ExactSettings()
    crews = season_crew(CrewLayout(instance)), settings.today[0] if settings.today else None
    present = (int(crew.sum()) for crew in crews if crew is not None)
    most_workers, attempts = max(first_guess(instance).headcount, settings.room_for, *present) + 1, 0
    while (size := size_of(instance, most_workers)).entries <= settings.most_transitions:
        progress(attempts, attempts + 1)
        solution = solve_within(instance, most_workers, settings)
        if solution.largest_crew < most_workers:
            return solution
        most_workers, attempts = most_workers + 1 + most_workers // 20, attempts + 1
    raise TooLargeError(most_workers, size, settings.most_transitions)


def solve_within(instance: Instance, most_workers: int, settings: ExactSettings) -> ExactSolution:
    """Returns the policy that is optimal among those that keep to `most_workers`."""
    process = Process(instance, most_workers)
    pairs, payroll = enumerate_pairs(process), season_crew(process.layout)
    if payroll is None:
        discount = settings.discount or instance.discount
        optimum, share = iterate(pairs, discount, settings.method), 1 - discount
        best = int(optimum.value.argmin())
    else:
        discount, optimum, share, best = 1, induct(pairs), 1 / instance.seasons, process.state_of(payroll)
    origins = [(best, 0)]
    if settings.today:
        origins.append((process.state_of(settings.today[0]), settings.today[1]))
    reachable = _reachable([pairs.chances[chosen] for chosen in optimum.choice], origins, instance.ends)
    table = np.ascontiguousarray(pairs.starts[optimum.choice], np.float32)
    headcount = process.states.sum(axis=0) + table @ (process.model.intakes.source == OUTSIDE)
    return ExactSolution(
        policy=DecisionTable(table, most_workers, process.states[:, best].copy(), first_guess(instance)),
        discount=discount,
        discounted_cost=share * float(optimum.value[best]),
        error=share * optimum.error,
        largest_crew=int(headcount.flat[reachable].max()),
        size=size_of(instance, most_workers),
    )


def _reachable(steps: Sequence[sparse.csr_array], origins: Sequence[tuple[int, int]], ends: bool) -> Integers:
    """Returns the states that each (state, season) can lead to, numbered season after season."""
    from scipy.sparse.csgraph import breadth_first_order  # Most commands start without it.

    seasons, states = range(len(steps)), steps[0].shape[0]
    steps = [*steps[:-1], sparse.csr_array((states, states))] if ends else steps
    blocks = [[steps[now] if then == (now + 1) % len(steps) else None for then in seasons] for now in seasons]
    graph = sparse.block_array(blocks, format="csr")
    sources = [season * states + state for state, season in origins]
    return np.concatenate([breadth_first_order(graph, own, return_predecessors=False) for own in sources])
