"""A policy's long run, or its season, worked out from its Markov chain."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from airport.errors import BeltwiseError
from workforce.controls import decide
from workforce.exact.process import Process
from workforce.headcount import season_crew
from workforce.model import SHORTAGE, Doubles, Singles
from workforce.performance import MeanEstimate, Performance, cash_range
from workforce.period import NOTICEABLE
from workforce.policies import Policy, home

_MOST_STEPS = 1_000_000


def evaluate_exactly(process: Process, policy: Policy) -> Performance:
    """Works out the policy's figures. The crew that it sets out from must be among the process's states."""
    layout, controls, most = process.layout, policy.controls(process.layout), process.most_workers
    decided = [process.states.copy() for _ in range(process.instance.seasons)]
    starts = [decide(layout.model, controls, crews, most, season) for season, crews in enumerate(decided)]
    bills = [process.bill(crews, starts[season], season) for season, crews in enumerate(decided)]
    forward = [process.chances(crews).T.tocsr() for crews in decided]
    payroll, share = season_crew(layout), np.zeros(process.states.shape[1])
    share[process.state_of(home(layout, policy) if payroll is None else payroll)] = 1
    shares = _year(forward, _settled(forward, share) if payroll is None else share)[:-1]

    def mean(by_season: Iterable[Singles | NDArray[np.bool_]]) -> Doubles:
        means = [rows @ share for rows, share in zip(by_season, shares, strict=True)]
        return np.asarray(np.mean(means, axis=0))

    cost_by_cause, people = mean(bill.cost for bill in bills), mean(decided)
    cash = np.concatenate([bill.cost[:SHORTAGE].sum(axis=0, dtype=np.float64) for bill in bills])
    return Performance(
        cost=MeanEstimate(float(cost_by_cause.sum())),
        cost_by_cause=cost_by_cause,
        cash_range=cash_range(cash, np.concatenate(shares)),
        available=layout.at_work @ people,
        trainees=layout.on_the_way @ people,
        starts=mean(starts),
        short=mean(bill.short for bill in bills),
        missing=mean(bill.missing for bill in bills),
        shortage_risk=mean(bill.short > NOTICEABLE for bill in bills),
        shutdown_risk=mean(bill.missing > NOTICEABLE for bill in bills),
    )


def _year(forward: Sequence[sparse.csr_array], first: Doubles) -> list[Doubles]:
    """Returns the chance of each state in each season, and then a year after the first."""
    return list(accumulate(forward, lambda now, step: step @ now, initial=first))


def _settled(forward: Sequence[sparse.csr_array], share: Doubles) -> Doubles:
    """Returns the first season's chances in the long run, by the power method over years."""
    for _ in range(_MOST_STEPS):
        # Staying put now and then leaves the limit as it is, and breaks any period of the chain.
        previous, share = share, 0.1 * share + 0.9 * _year(forward, share)[-1]
        if np.abs(share - previous).sum() < 1e-11:
            return share
    raise BeltwiseError("`resignation` is so low that the long run is out of reach: choose a longer period")
