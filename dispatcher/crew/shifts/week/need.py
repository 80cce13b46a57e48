"""States what a company's roster is to cover, and what it costs to fall short or to go beyond.

There is a row for each level and segment. A segment is a stretch of one day in which no shift begins or
ends. A break counts as spread over its window, since the dispatcher chooses its moment.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from airport.clock import HOUR, Time
from dispatcher.arrays import Floats, Ints
from dispatcher.crew.shifts.patterns import Pattern

# What a handler's hour is worth, in paid hours, until the cover reaches `share * need + more` people.
SHARE, MORE, WORTH = np.array(
    [
        (0.8, -0.3, 30.0),
        (1.0, -0.3, 10.0),
        (1.0, 0.0, 2.0),
        (1.03, 0.0, 1.5),  # a reserve in the peaks, since most days were not checked
        (1.25, 1.0, 0.25),  # worth less than it costs: it only places hours that contracts pay for anyway
    ]
).T
CROWDING = 5.0  # the cost of an hour beyond the stations
NOTABLE = 0.5  # people, from which on a shortage is named


class Uncovered(NamedTuple):
    """Names a time in which a company is short of people of this level or a higher one."""

    start: Time
    end: Time
    company: str
    level: int
    people: int  # at most


class DayNeed(NamedTuple):
    """Holds a day's planned shifts of all companies, and the shifts that a person may be given for it."""

    planned: Sequence[Pattern]
    options: Sequence[Pattern]


class Need:
    """Holds how many of a company's people should be at work, as the days' planned shifts have it."""

    def __init__(self, days: Sequence[DayNeed], company: str, stations: int) -> None:
        own = [shift for day in days for shift in day.planned if shift.company == company]
        self.company, self.levels = company, sorted({shift.level for shift in own}) or [1]
        self.options = [option for day in days for option in day.options]
        edges = [np.unique([shift[:2] for shift in (*day.planned, *day.options)]) for day in days]
        self._segments = np.concatenate([np.column_stack([each[:-1], each[1:]]) for each in edges])
        blocks = [
            sparse.csr_array(_presence(day.options, each)) for day, each in zip(days, edges, strict=True)
        ]
        self._presence = sparse.block_diag(blocks, "csr")

        def planned(name: str | None, level: int) -> Floats:
            counted = (
                [one for one in day.planned if name in (None, one.company) and one.level >= level]
                for day in days
            )
            return np.concatenate([_presence(*each).sum(axis=0) for each in zip(counted, edges, strict=True)])

        self.people = np.concatenate([planned(company, level) for level in self.levels])
        self.hours = np.tile(np.diff(self._segments)[:, 0] / HOUR, len(self.levels))
        companies = len({one.company for day in days for one in day.planned}) or 1
        room = planned(company, 0) + (stations - planned(None, 0)).clip(min=0) / companies
        self.room = np.append(room, np.full(len(self.people) - len(room), np.inf))
        tiers = (SHARE[:, None] * self.people + MORE[:, None]) * (self.people > 0)
        self.tiers = tiers.clip(0, self.room)

    def presence(self, level: int) -> sparse.csr_array:
        """Returns as [option, row] how much a person of this level adds to each row on each shift."""
        return sparse.hstack([self._presence * (level >= own) for own in self.levels], "csr")

    def cost(self, cover: Floats, rows: Ints) -> Floats:
        """Returns the cost of each of these rows under so much cover."""
        steps = WORTH - np.append(WORTH[1:], 0)
        short = steps @ (self.tiers[:, rows] - cover).clip(min=0)
        cost: Floats = self.hours[rows] * (short + CROWDING * (cover - self.room[rows]).clip(min=0))
        return cost

    def gaps(self, cover: Floats) -> Iterator[Uncovered]:
        """Yields the times at which the cover is short."""
        for level, short in zip(self.levels, np.split(self.people - cover, len(self.levels)), strict=True):
            rows = np.flatnonzero(short >= NOTABLE)
            apart = self._segments[rows[1:], 0] != self._segments[rows[:-1], 1]
            for run in np.split(rows, np.flatnonzero(apart) + 1) if len(rows) else ():
                start, end = self._segments[run[0], 0], self._segments[run[-1], 1]
                yield Uncovered(int(start), int(end), self.company, level, int(short[run].max() + 0.5))


def _presence(shifts: Sequence[Pattern], edges: Ints) -> Floats:
    """Returns as [shift, segment] the share of each segment that each shift is at work."""

    def overlap(spans: Sequence[tuple[Time, Time]]) -> Floats:
        start, end = np.array(spans, np.float64).reshape(-1, 2).T[:, :, None]
        seconds: Floats = np.minimum(end, edges[1:]) - np.maximum(start, edges[:-1])
        return np.maximum(seconds, 0) / np.diff(edges).astype(np.float64)

    breaks = [(own.window[0], own.window[1] + own.rest_length) if own.window else (0, 1) for own in shifts]
    resting = np.array(
        [own.rest_length / (end - start) for own, (start, end) in zip(shifts, breaks, strict=True)]
    )
    presence: Floats = overlap([own[:2] for own in shifts]) - resting[:, None] * overlap(breaks)
    return presence
