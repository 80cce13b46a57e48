"""States a person's rules as rows over the shifts on offer, and finds the best line that keeps them.

A line is one person's shifts over all the dates. The rows of several people add up to those of their group.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import highspy
import numpy as np
from scipy import sparse

from airport.clock import HOUR, local
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.crew.shifts.highs import program, solved
from dispatcher.crew.shifts.patterns import Pattern
from dispatcher.crew.shifts.week.people import Employee, WeekRules, weeks_of

OFF_CONTRACT = 200.0  # paid hours, for each hour beyond the tolerance
UNFAIR = 3.0  # for each early start beyond a fair share, or short of it
OPTIONS = {"mip_max_nodes": 20, "mip_abs_gap": 0.5, "presolve": "off"}
A_DATE = 8  # shifts on the shortlist, beside the best of each length


class LineModel:
    """Holds the rows: one shift a date, rest, days in a row; then, as soft ones, hours and early starts."""

    def __init__(
        self, options: Sequence[Pattern], dates: Sequence[date], rules: WeekRules, zone: ZoneInfo
    ) -> None:
        self._dates, self._rules, self._zone, self.weeks = dates, rules, zone, weeks_of(dates)
        self._start, self._end = np.array([option[:2] for option in options]).T
        starts = [local(option.start, zone) for option in options]
        self._day = np.array([(start.date() - dates[0]).days for start in starts])
        self._last_day = np.array(
            [(local(option.end - 1, zone).date() - dates[0]).days for option in options]
        )
        self.hours = (self._end - self._start) / HOUR
        days, moments = np.arange(len(dates))[:, None], np.unique(self._start)[:, None]
        busy = (self._start <= moments) & (moments < self._end + rules.rest)  # at work or at rest
        busy = busy[[np.ptp(self._day[row]) > 0 for row in busy]]  # within a date, its own row says as much
        runs = (days - rules.days_in_a_row <= self._day) & (self._day <= days)
        weekly = [
            self.hours * np.isin(self._day, [(day - dates[0]).days for day in own]) for own in self.weeks
        ]
        early = [start.hour < rules.early for start in starts]
        self.rows = sparse.csc_array(np.vstack([self._day == days, busy, runs, *weekly, early]))
        self.prices = np.array([OFF_CONTRACT] * len(self.weeks) + [UNFAIR])  # of the soft rows' slack
        soft = sparse.eye_array(self.rows.shape[0], format="csc")[:, -len(self.prices) :]
        self.slack = sparse.hstack([soft, -soft], "csc")  # misses them from below, and then from above
        self._rests = len(busy)

    def limits(self, person: Employee, early: float) -> Floats:
        """Returns the rows' lower and upper limits for a person whose fair share is so many early starts."""
        rules = self._rules
        worked = {local(start, self._zone).date() for start, _ in person.before}
        hard = [
            *(day not in person.away for day in self._dates),
            *[1] * self._rests,
            *(
                rules.days_in_a_row
                - sum(day - timedelta(back) in worked for back in range(1, rules.days_in_a_row + 1))
                for day in self._dates
            ),
        ]
        due = np.array([person.hours_in(week) for week in self.weeks])
        lower = [*[0] * len(hard), *due * (1 - rules.tolerance), math.floor(early)]
        return np.array([lower, [*hard, *due * (1 + rules.tolerance), math.ceil(early)]], np.float64)

    def best(self, person: Employee, limits: Floats, costs: Floats, liked: Flags) -> Ints:
        """Returns the cheapest line under these limits, from a shortlist that has the `liked` shifts.

        The linear relaxation draws up that list by its reduced costs, unless it has a whole line already.
        """
        allowed = np.flatnonzero(self._open_to(person))
        relaxation = self._program(allowed, limits, costs, whole=False)
        if (values := solved(relaxation)) is None:
            return allowed[:0]
        values = values[: len(allowed)]
        if np.allclose(values, values.round()):
            return allowed[values > 0.5]
        reduced = np.array(relaxation.getSolution().col_dual)[: len(allowed)]
        day, length = self._day[allowed], (self._end - self._start)[allowed]
        cheap = (_rank(reduced, day) < A_DATE) | (_rank(reduced, day * 10**6 + length) == 0)
        listed = allowed[cheap | liked[allowed] | (values > 0)]
        values = solved(self._program(listed, limits, costs, whole=True))
        found: Ints = listed[:0] if values is None else listed[values[: len(listed)] > 0.5]
        return found

    def cost(self, line: Ints, limits: Floats, costs: Floats) -> float:
        """Returns the cost of a line's shifts, and of its slack in the soft rows."""
        values = self.rows[:, line].sum(axis=1)
        beyond = np.maximum(limits[0] - values, values - limits[1]).clip(min=0)
        return float(costs[line].sum() + self.prices @ beyond[-len(self.prices) :])

    def _open_to(self, person: Employee) -> Flags:
        """Says of each shift whether it follows the person's rest, and keeps clear of their days away."""
        rested = max((end + self._rules.rest for _, end in person.before), default=0)
        away = [(day - self._dates[0]).days for day in person.away]
        is_open: Flags = (self._start >= rested) & ~np.isin([self._day, self._last_day], away).any(axis=0)
        return is_open

    def _program(self, listed: Ints, limits: Floats, costs: Floats, whole: bool) -> highspy.Highs:
        """Returns the program of one line of these shifts."""
        matrix = sparse.hstack([self.rows[:, listed], self.slack])
        upper = np.append(np.ones(len(listed)), np.full(2 * len(self.prices), np.inf))
        objective = np.concatenate([costs[listed], self.prices, self.prices])
        return program(objective, upper, matrix, limits, whole * len(listed), **OPTIONS)


def _rank(costs: Floats, kinds: Ints) -> Ints:
    """Returns each entry's place among those of its kind, from the cheapest on."""
    order, rank = np.lexsort((costs, kinds)), np.empty(len(costs), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(kinds[order], kinds[order])
    return rank
