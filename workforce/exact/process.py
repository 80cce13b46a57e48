"""The Markov decision process written out, for all crews of at most N people.

It is held by state-action pairs. Each is a crew whose starts have been enrolled, and one row of a sparse
matrix of chances. Seasons change only the costs, so they all share that matrix.
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workforce.controls import hold_to_vacancies
from workforce.instance import Instance
from workforce.layout import CrewLayout
from workforce.model import OUTSIDE, Doubles, Integers, Singles
from workforce.period import Bill, advance, blank_bill, charge, enrol
from workforce.ranking import rank, rank_terms

_TRANSITIONS_AT_A_TIME = 250_000


@dataclass(frozen=True)
class Size:
    """Counts what a process holds, or would without caps. States count once for each season."""

    states: int
    transitions: int
    entries: int  # The length of the longest array, which is what takes the memory.


def size_of(instance: Instance, most_workers: int) -> Size:
    """Counts by stars and bars: a pair adds each intake's starts, and a transition each row's leavers."""
    layout = CrewLayout(instance)
    counts, intakes = most_workers + len(layout.model.flows.state_rows), len(layout.intakes)
    leaving = sum(row.leaving > 0 for row in layout.rows)
    crews, pairs, transitions = (
        comb(counts + more, most_workers) for more in (0, intakes, intakes + leaving)
    )
    return Size(instance.seasons * crews, transitions, max(instance.seasons * pairs, transitions))


class Process:
    """Holds the crews of an instance in order of rank, and knows how each leads to the next."""

    def __init__(self, instance: Instance, most_workers: int) -> None:
        self.instance, self.most_workers, self.layout = instance, most_workers, CrewLayout(instance)
        self.model = self.layout.model
        self._terms = rank_terms(self.model.flows.state_rows, most_workers)
        crews = _all_crews(self.layout, most_workers)
        self.states: Singles = crews.take(np.argsort(self.rank(crews)), axis=1)

    def rank(self, crews: Singles) -> Integers:
        """Returns each crew's place among the states."""
        ranks: Integers = rank(self.model.flows.state_rows, self._terms, crews)
        return ranks

    def state_of(self, crew: Singles) -> int:
        """Returns one crew's place among the states."""
        return int(self.rank(crew[:, None].copy())[0])

    def every_decision(self, states: Singles) -> tuple[Integers, Singles, Singles]:
        """Tries each feasible decision in each state. Returns the states, the starts and the new crews."""
        intakes, state, crews = self.model.intakes, np.arange(states.shape[1]), states
        starts = np.zeros((len(intakes.order), len(state)), np.float32)
        for intake in intakes.order:
            vacancies = np.full((2, len(state)), np.inf, np.float32)
            hold_to_vacancies(intakes, crews, starts, intake, self.most_workers, vacancies)
            origin, people = _count_up_to(vacancies[0])
            state, crews, starts = state[origin], crews.take(origin, axis=1), starts.take(origin, axis=1)
            starts[intake] = people
            enrol(intakes, crews, starts, intake)
        return state, starts, crews

    def bill(self, decided: Singles, starts: Singles, season: int) -> Bill:
        """Returns what the season costs crews into which `starts` have been enrolled."""
        bill: Bill = blank_bill(self.layout.levels, decided.shape[1])
        charge(self.model.prices, decided, starts, bill, season)
        return bill

    def chances(self, decided: Singles) -> sparse.csr_array:
        """Returns the probabilities as a matrix [decided crew, next state]."""
        source, crews, chance = np.arange(decided.shape[1]), decided.copy(), np.ones(decided.shape[1])
        for at, row in enumerate(self.layout.rows):
            if row.leaving > 0:
                origin, leavers = _count_up_to(crews[at])
                source, crews = source[origin], crews.take(origin, axis=1)
                binomial = _binomial(self.most_workers, row.leaving)
                chance = chance[origin] * binomial[crews[at].astype(np.int64), leavers]
                crews[at] -= leavers
                if row.fallback != OUTSIDE:
                    crews[row.fallback] += leavers
        advance(self.model.flows, crews)
        row_starts = source.searchsorted(np.arange(decided.shape[1] + 1))
        entries = chance, self.rank(crews).astype(np.int32), row_starts.astype(np.int32)
        return sparse.csr_array(entries, shape=(decided.shape[1], self.states.shape[1]))


@dataclass(frozen=True)
class Pairs:
    """Holds all state-action pairs. Those of state s are first[s] up to first[s + 1]."""

    first: Integers
    starts: NDArray[np.int16]  # [pair, intake]
    cost: Doubles  # [season, pair]
    chances: sparse.csr_array


def enumerate_pairs(process: Process) -> Pairs:
    """Writes out every pair with its costs and chances, a part at a time to save memory."""
    size = size_of(process.instance, process.most_workers)
    parts = min(size.transitions // _TRANSITIONS_AT_A_TIME + 1, process.states.shape[1])
    decisions, starts, costs, chances = [], [], [], []
    for states in np.array_split(process.states, parts, axis=1):
        state, own, decided = process.every_decision(np.ascontiguousarray(states))
        decisions.append(np.bincount(state))
        starts.append(own.T.astype(np.int16))
        bills = (process.bill(decided, own, season) for season in range(process.instance.seasons))
        costs.append(np.array([bill.cost.sum(axis=0, dtype=np.float64) for bill in bills]))
        chances.append(process.chances(decided))
    first = np.concatenate([[0], *decisions]).cumsum()
    return Pairs(first, np.concatenate(starts), np.hstack(costs), sparse.vstack(chances, format="csr"))


def _count_up_to(limits: Singles | Integers) -> tuple[Integers, Integers]:
    """Returns every (i, n) with 0 ≤ n ≤ limits[i], as two arrays."""
    choices = limits.astype(np.int64) + 1
    origin = np.repeat(np.arange(len(choices)), choices)
    return origin, np.arange(len(origin)) - (choices.cumsum() - choices)[origin]


def _all_crews(layout: CrewLayout, most_workers: int) -> Singles:
    """Returns every crew of at most so many people that there can be before a decision."""
    crews = np.zeros((len(layout.rows), 1), np.float32)
    for row in layout.model.flows.state_rows:
        origin, people = _count_up_to(most_workers - crews.sum(axis=0))
        crews = crews.take(origin, axis=1)
        crews[row] = people
    return crews


def _binomial(most_workers: int, chance: float) -> Doubles:
    """Returns the probability that k of n leave as [n, k], by Pascal's rule."""
    table = np.zeros((most_workers + 1, most_workers + 1))
    table[0, 0] = 1
    for workers in range(most_workers):
        table[workers + 1] = np.convolve(table[workers], [1 - chance, chance])[:-1]
    return table
