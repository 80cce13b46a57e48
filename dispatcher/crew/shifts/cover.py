"""Chooses the shifts that cover a workload at the fewest paid hours, by the L-shaped method.

    minimise    Σ hours(p) x(p)                        x(p): handlers on pattern p
    subject to  Σ x(p) over those on duty in g ≤ stations(g), wherever the patterns allow it
                n(g) ≤ Σ x(p) over those at work in g  n(g) ≤ stations(g): handlers of use in segment g
                Σ y(s, h) ≤ samples × allowance        y(s, h): undone in sample s, and due in hour h
                Σ y(s, h) ≥ W(s, a, b) − C(a, b)       over the hours of each interval (a, b)

The last rows are cuts, which are added as they are found broken. A segment is a run of steps in which
no shift or break begins or ends.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from airport.clock import HOUR, Time
from airport.errors import BeltwiseError
from airport.roster import Roster
from dispatcher.arrays import Floats, Ints
from dispatcher.crew.shifts.highs import new_highs, solved
from dispatcher.crew.shifts.patterns import STEP, Pattern, ShiftRules
from dispatcher.crew.shifts.workload import Shortfall, Workload

PER_SHIFT = 0.02  # hours: of two covers that cost the same, the one with fewer people wins
CROWDING = 100.0  # hours, for each handler and segment beyond the stations
UNLIMITED = 10**6
LINEAR_ROUNDS, INTEGER_ROUNDS = 200, 12
OPTIONS = {"mip_max_nodes": 40, "mip_rel_gap": 0.01, "mip_abs_gap": 0.5}
FEW_PATTERNS = 100  # more are thinned out by a dive, which saves nine tenths of the time
WHOLE = 1e-6
SLACK = 0.02  # bags a sample, by which the cuts may still be broken
STEPS_AN_HOUR = HOUR // STEP


class Pool(NamedTuple):
    """Describes the hall as the covering model sees it."""

    rate: float  # bags a handler and step
    stations: Roster  # that its handlers may man
    manned: tuple[Time, Time]  # the time for which the least crew is always there


class CoverModel:
    """Covers a workload with patterns. An allowance comes on top of what no cover can reach.

    With `most`, each pattern can be worked by only so many.
    """

    def __init__(
        self,
        workload: Workload,
        patterns: Sequence[Pattern],
        rules: ShiftRules,
        pool: Pool,
        most: Sequence[int] = (),
    ) -> None:
        self._workload, self._patterns, self._rules, self._pool = workload, patterns, rules, pool
        start, end, rest, length = np.array([pattern[:4] for pattern in patterns]).T[:, :, None]
        times = workload.times
        on_duty, stations = (start <= times) & (times < end), np.array(list(map(pool.stations.at, times)))
        working = on_duty & ~((rest < times + STEP) & (times < rest + length))
        begins = np.append(True, (working[:, 1:] != working[:, :-1]).any(axis=0) | (np.diff(stations) != 0))
        self._on_duty, self._stations = on_duty[:, begins], stations[begins]
        self._most = np.array(most or [UNLIMITED] * len(patterns), np.float64)
        self._segment, self._working = begins.cumsum() - 1, working[:, begins]  # [step], [pattern, segment]
        manned = (pool.manned[0] <= times) & (times < pool.manned[1]) & working.any(axis=0)
        self._manned = np.bincount(self._segment, manned) > 0
        self.unreachable = float(
            workload.undone(pool.rate * (self._most @ working).clip(max=stations))[0].mean()
        )
        self._hours, self._allowance = -(-workload.steps // STEPS_AN_HOUR), 0.0
        self._n, self._y = len(patterns), len(patterns) + self._working.shape[1]  # the first columns
        self._highs = new_highs(**OPTIONS)
        self._build()

    def relax(self, allowance: float, per_shift: float = 0.0) -> float:
        """Returns the fewest paid hours that leave so much undone on average, if handlers could be split."""
        costs = np.array([pattern.hours + per_shift for pattern in self._patterns])
        self._highs.changeColsCost(self._n, np.arange(self._n, dtype=np.int32), costs)
        self._allowance = allowance + self.unreachable + SLACK / 2
        self._highs.changeRowBounds(0, -self._workload.samples * self._allowance, np.inf)
        return float(costs @ self._settled(LINEAR_ROUNDS)[: self._n])

    def solve(self, allowance: float) -> list[Pattern]:
        """Returns a pattern for each handler. The model is used up by it."""
        self._keep_to_stations()
        self.relax(allowance, PER_SHIFT)
        unused = self._dive() if self._n > FEW_PATTERNS else np.empty(0, np.int64)
        self._make_whole()
        try:
            self._allow(unused, np.zeros(len(unused)))
            values = self._settled(INTEGER_ROUNDS)
        except BeltwiseError:
            self._allow(unused, self._most[unused])
            values = self._settled(INTEGER_ROUNDS)
        counts = values[: self._n].round().astype(np.int64).tolist()
        return [pattern for pattern, count in zip(self._patterns, counts, strict=True) for _ in range(count)]

    def _build(self) -> None:
        """Adds the columns, and all the rows but the cuts."""
        rules, undone = self._rules, self._workload.samples * self._hours
        upper = np.full(self._y + undone, np.inf)
        upper[: self._y] = np.append(self._most, self._stations)
        self._highs.addVars(len(upper), np.zeros(len(upper)), upper)
        self._row(0, self._y + np.arange(undone), -np.ones(undone))
        for segment, column in enumerate(range(self._n, self._y)):
            there = np.flatnonzero(self._working[:, segment])
            self._row(0, np.append(there, column), np.append(np.ones(len(there)), -1))
            if rules.least_crew and self._manned[segment]:
                self._row(rules.least_crew, there, np.ones(len(there)))
        if cap := rules.most_short:
            short = np.array([pattern.end - pattern.start < rules.short for pattern in self._patterns])
            self._row(-cap.number, np.arange(self._n), cap.share - short)

    def _keep_to_stations(self) -> None:
        """Makes it dear to have more on duty than can work. Fixed shifts that overlap may leave no choice."""
        for segment, stations in enumerate(self._stations.tolist()):
            there, excess = np.flatnonzero(self._on_duty[:, segment]), self._highs.getNumCol()
            self._highs.addVar(0, np.inf)
            self._highs.changeColCost(excess, CROWDING)
            self._row(-stations, np.append(there, excess), np.append(-np.ones(len(there)), 1))

    def _dive(self) -> Ints:
        """Rounds the cover up, segment by segment, and returns the patterns that no step made use of."""
        loose, values = list(range(self._n, self._y)), self._settled(LINEAR_ROUNDS)
        used = values[: self._n] > WHOLE
        while loose:
            column = loose.pop(int(((WHOLE - values[loose]) % 1).argmin()))
            handlers = math.ceil(values[column] - WHOLE)
            self._highs.changeColBounds(column, handlers, self._stations[column - self._n])
            values = self._settled(LINEAR_ROUNDS)
            used |= values[: self._n] > WHOLE
        return np.flatnonzero(~used)

    def _allow(self, columns: Ints, most: Floats) -> None:
        """Sets the most handlers on each of these patterns."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), np.zeros(len(columns)), most)

    def _settled(self, rounds: int) -> Floats:
        """Returns the columns' values once they break no cut, or the rounds are used up."""
        for _ in range(rounds):
            if not self._cut(values := self._run()):
                break
        return values

    def _make_whole(self) -> None:
        """Makes handlers whole, and lets nobody work with less than the least crew at the day's ends."""
        least, columns = self._rules.least_crew, list(range(self._n))
        for segment in np.flatnonzero(~self._manned).tolist() if least > 1 else ():
            there, column = np.flatnonzero(self._working[:, segment]), self._highs.getNumCol()
            self._highs.addVar(0, 1)
            columns.append(column)
            self._row(0, np.append(there, column), np.append(np.ones(len(there)), -least))
            self._row(
                0,
                np.append(there, column),
                np.append(-np.ones(len(there)), 2 * (self._stations.max() + least)),
            )
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger)
        self._highs.changeColsIntegrality(len(columns), np.array(columns, np.int32), kinds)

    def _run(self) -> Floats:
        """Solves the model as it stands, and returns the columns' values."""
        if (values := solved(self._highs)) is None:
            raise BeltwiseError(
                "no shifts were found that keep all the rules: allow more short shifts or a smaller crew"
            )
        return values

    def _cut(self, values: Floats) -> bool:
        """Adds the cuts that these values break, and says whether there was need of any."""
        cover = (values[: self._n] @ self._working).clip(max=self._stations)
        undone, shortfalls = self._workload.undone(self._pool.rate * cover[self._segment])
        if undone.mean() <= self._allowance + SLACK:
            return False
        groups: list[list[Shortfall]] = []
        for own in shortfalls:  # they run backwards in time; those that share an hour make one cut
            last = groups[-1][-1] if groups else None
            if (
                last
                and last.sample == own.sample
                and last.first // STEPS_AN_HOUR == (own.end - 1) // STEPS_AN_HOUR
            ):
                groups[-1].append(own)
            else:
                groups.append([own])
        for group in groups:
            steps = np.concatenate([np.arange(own.first, own.end) for own in group])
            segments, counts = np.unique(self._segment[steps], return_counts=True)
            hours = self._y + group[0].sample * self._hours + np.unique(steps // STEPS_AN_HOUR)
            columns = np.append(self._n + segments, hours)
            weights, work = (
                np.append(self._pool.rate * counts, np.ones(len(hours))),
                sum(own.work for own in group),
            )
            if weights @ values[columns] < work - SLACK / 100:
                self._row(work, columns, weights)
        return True

    def _row(self, least: float, columns: Ints, weights: Floats) -> None:
        """Adds a row that the weighted columns must bring to at least so much."""
        self._highs.addRow(least, np.inf, len(columns), columns.astype(np.int32), weights.astype(np.float64))
