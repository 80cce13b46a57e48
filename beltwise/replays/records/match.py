"""Judges whether the twin, under the recorded plan, leaves the bags that the hall really left."""

from collections.abc import Iterable
from statistics import StatisticsError, correlation
from typing import NamedTuple

import pandas as pd

from airport.layout import Airport
from beltwise.frames import Frame
from beltwise.replays.records.fates import FlightMatch

TOLERATED_SHARE, TOLERATED_A_DAY = 0.3, 2  # of the recorded bags; and bags, where there are few
LEAST_CORRELATION = 0.5
FEWEST_TO_CORRELATE = 30  # left bags


class Match(NamedTuple):
    """Holds the left bags of some days, by the scans and in the twin."""

    days: int
    recorded: int
    twin: int
    correlation: float | None  # between the two over flights, if they differ from flight to flight

    @classmethod
    def of(cls, flights: Iterable[FlightMatch]) -> "Match":
        """Adds up these flights."""
        rows = list(flights)
        recorded, twin = [row.recorded_left_bags for row in rows], [row.twin_left_bags for row in rows]
        try:
            alike = round(correlation(recorded, twin), 2)
        except StatisticsError:
            alike = None
        return cls(len({row.date for row in rows}), sum(recorded), sum(twin), alike)

    @property
    def holds(self) -> bool:
        """Says whether the totals are close, and the same flights lose the bags."""
        tolerated = max(TOLERATED_SHARE * self.recorded, TOLERATED_A_DAY * self.days)
        near = abs(self.twin - self.recorded) <= tolerated
        return near and (self.recorded < FEWEST_TO_CORRELATE or (self.correlation or 0) >= LEAST_CORRELATION)

    @property
    def figures(self) -> str:
        """Returns the figures in words, as said of the twin."""
        text = f"its left bags come to {self.twin:,}, where the scans show {self.recorded:,}"
        if self.recorded < FEWEST_TO_CORRELATE:
            return text
        text += f" ({self.twin / self.recorded - 1:+.0%})"
        if self.correlation is None:
            return text
        return f"{text}, with a correlation of {self.correlation:.2f} by flight"

    def __str__(self) -> str:
        return f"the twin {'matches' if self.holds else 'does not match'}: {self.figures}"


def frame_of_matches(flights: Iterable[FlightMatch], airport: Airport) -> pd.DataFrame:
    """Returns the flights as a DataFrame, with each close in the airport's time."""
    frame = Frame(flights, columns=list(FlightMatch._fields))
    closes = pd.to_datetime(frame["close"], unit="s", utc=True)
    return frame.assign(close=closes.dt.tz_convert(airport.timezone))
