"""Gives each of a company's people a line of shifts, by relax-and-fix with HiGHS.

    minimise    Σ paid hours + the cost of the cover's shortage + the slack in hours and early starts
    subject to  each person's rules (lines.py)

People of one level and about the same hours form a group, whose rules are the sums of theirs. The linear
program over the groups prices the cover. One person at a time then takes their best line at those prices,
and leaves the program. At the end each may change their line, given those of all the others.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import highspy
import numpy as np
from scipy import sparse

from dispatcher.arrays import Floats, Ints
from dispatcher.crew.shifts.highs import program
from dispatcher.crew.shifts.week.lines import LineModel
from dispatcher.crew.shifts.week.need import CROWDING, WORTH, Need
from dispatcher.crew.shifts.week.people import Employee

MOST_CONTRACTS = 3  # groups of each level
NEAR = 1.5  # hours, by which a person's week may at first differ from their share of the group's
FOLLOWING = 0.05  # paid hours; of shifts that cost the same, one that the linear program has wins
PASSES = 3
WORTH_A_PASS = 0.2  # paid hours for each person, that the pass before must have gained
WHOLE = 1e-6


class CompanyRoster:
    """Holds a company's lines as they are found, and the cover that they give."""

    def __init__(self, people: Sequence[Employee], need: Need, lines: LineModel, early_starts: int) -> None:
        self._people, self._need, self._lines = people, need, lines
        due = np.array([sum(map(person.hours_in, lines.weeks)) for person in people])
        fair = early_starts * due / max(due.sum(), 1)
        self._limits = [lines.limits(person, early) for person, early in zip(people, fair, strict=True)]
        self._presence = {level: need.presence(level) for level in {person.level for person in people}}
        self.chosen: list[Ints] = [np.empty(0, np.int64) for _ in people]  # indices of options
        self.cover = np.zeros(len(need.people))

    def solve(self, advance: Callable[[], None]) -> None:
        """Finds all lines. `advance` is called at most `1 + PASSES` times for each person."""
        self._relax_and_fix(advance)
        for _ in range(PASSES):
            gain = 0.0
            for index in range(len(self._people)):
                gain += self._improve(index)
                advance()
            if gain < WORTH_A_PASS * len(self._people):
                break

    def _relax_and_fix(self, advance: Callable[[], None]) -> None:
        """Gives each person a first line. Those with the fewest days to choose from go first."""
        groups, lines, need = self._groups(), self._lines, self._need
        relaxation, options = self._relaxation(groups), len(lines.hours)
        group_of = {index: number for number, group in enumerate(groups) for index in group}
        turn = {index: place / len(group) for group in groups for place, index in enumerate(group)}
        for index in sorted(turn, key=lambda index: (-len(self._people[index].away), turn[index])):
            remaining = [sum((self._limits[own] for own in group), 0 * self._limits[0]) for group in groups]
            lower, upper = np.hstack([np.array([need.tiers[-1] - self.cover] * 2), *remaining])
            relaxation.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
            relaxation.run()
            solution, number, person = relaxation.getSolution(), group_of[index], self._people[index]
            shifts = np.array(solution.col_value)[number * options :][:options]
            prices = np.array(solution.row_dual)[: len(self.cover)]
            costs = lines.hours - self._presence[person.level] @ prices - FOLLOWING * shifts.clip(max=1)
            limits, weekly = self._limits[index].copy(), slice(-len(lines.prices), -1)
            share = limits[1, weekly] / remaining[number][1, weekly].clip(min=WHOLE)
            aim = share * (lines.rows @ shifts)[weekly]
            limits[:, weekly] = np.clip([aim - NEAR, aim + NEAR], *limits[:, weekly])
            self._give(index, lines.best(person, limits, costs, shifts > WHOLE))
            groups[number].remove(index)
            advance()

    def _improve(self, index: int) -> float:
        """Gives a person their best line beside all the others', and returns what that gains."""
        person, limits, old = self._people[index], self._limits[index], self.chosen[index]
        self._give(index, old[:0])
        presence = self._presence[person.level]
        rows, change = presence.indices, presence.copy()
        before = self._need.cost(self.cover, np.arange(len(self.cover)))
        change.data = self._need.cost(self.cover[rows] + presence.data, rows) - before[rows]
        costs = self._lines.hours + change.sum(axis=1)
        new = self._lines.best(person, limits, costs, np.isin(np.arange(len(costs)), old))
        gain = self._lines.cost(old, limits, costs) - self._lines.cost(new, limits, costs)
        self._give(index, new if gain > 0 else old)
        return max(gain, 0)

    def _give(self, index: int, line: Ints) -> None:
        """Replaces a person's line."""
        presence = self._presence[self._people[index].level]
        self.cover += presence[line].sum(axis=0) - presence[self.chosen[index]].sum(axis=0)
        self.chosen[index] = line

    def _groups(self) -> list[list[int]]:
        """Returns the people by level, and by which of a few equal bands of hours their contract is in."""
        groups, most = defaultdict[tuple[int, int], list[int]](list), max(own.hours for own in self._people)
        for index, person in enumerate(self._people):
            groups[person.level, int(np.ceil(MOST_CONTRACTS * person.hours / (most or 1)))].append(index)
        return list(groups.values())

    def _relaxation(self, groups: list[list[int]]) -> highspy.Highs:
        """Returns the linear program without its rows' limits. The cover's rows come first, as do shifts."""
        lines, need, count = self._lines, self._need, len(groups)
        one = sparse.eye_array(len(self.cover))
        shifts = sparse.hstack([self._presence[self._people[group[0]].level].T for group in groups])
        matrix = sparse.block_array(
            [
                [shifts, None, sparse.hstack([*[one] * len(WORTH), -one, -one])],
                [sparse.block_diag([lines.rows] * count), sparse.block_diag([lines.slack] * count), None],
            ],
            format="csr",
        )
        costs = np.concatenate(
            [
                *[lines.hours] * count,
                *[lines.prices] * 2 * count,
                *np.outer([*WORTH, 0, CROWDING], need.hours),
            ]
        )
        widths: list[Floats] = [*np.diff(need.tiers, axis=0, prepend=0), need.room - need.tiers[-1]]
        upper = np.full(len(costs), np.inf)
        upper[-(len(widths) + 1) * len(self.cover) : -len(self.cover)] = np.concatenate(widths)
        return program(costs, upper, matrix, np.zeros((2, matrix.shape[0])))
