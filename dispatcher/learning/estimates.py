"""Sets what airport.toml states beside what the scans have shown."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from airport.clock import MINUTE
from airport.flights import FlightKey
from airport.layout import Airport


class Estimate(NamedTuple):
    """One quantity, as stated and as measured, with the measurement's 95% interval."""

    stated: float
    measured: float | None = None  # none: the scans can't tell
    low: float = 0.0
    high: float = math.inf
    samples: int = 0
    may_be_used: bool = True  # not with `learning = false`

    @property
    def differs(self) -> bool:
        """Says whether the scans rule out the stated value."""
        return self.measured is not None and not self.low <= self.stated <= self.high

    @property
    def best(self) -> float:
        """Returns the stated value until the scans rule that out, and then the measured one."""
        return self.measured if self.measured is not None and self.differs else self.stated

    @property
    def value(self) -> float:
        """Returns what is planned with."""
        return self.best if self.may_be_used else self.stated


class SizeClass(NamedTuple):
    """Aircraft that load alike, with their bags per handler and period. Unknown seats count as none."""

    min_seats: int
    max_seats: int | None
    rate: Estimate

    @property
    def label(self) -> str:
        """Returns the class in words."""
        if self.max_seats is None:
            return f"from {self.min_seats} seats" if self.min_seats else "all aircraft"
        return f"{self.min_seats} to {self.max_seats} seats"


class Travel(NamedTuple):
    """The hall's travel times, in seconds."""

    transit: float  # from the sorter to a carousel's queue
    retrieval: float  # from storage to that queue
    setup: float  # from an opening until the first bag can be taken


@dataclass(frozen=True)
class Estimates:
    """All that has been learnt of a hall. Times are in minutes."""

    transit: Estimate
    retrieval: Estimate
    setup: Estimate
    rates: tuple[SizeClass, ...]  # by size, from no seats on
    volume: Estimate = Estimate(1.0)  # noqa: RUF009 (it is immutable)
    outliers: Mapping[FlightKey, float] = field(default_factory=dict)  # speeds of jobs unlike their class
    prior: object = field(default=None, compare=False, repr=False)  # the earlier days that they rest on

    @classmethod
    def stated(cls, airport: Airport) -> "Estimates":
        """Returns the estimates of a hall that has shown nothing yet."""
        rules = airport.loading
        minutes = rules.transit_minutes, airport.storage.retrieval_minutes, rules.setup_minutes
        transit, retrieval, setup = map(Estimate, minutes)
        return cls(transit, retrieval, setup, (SizeClass(0, None, Estimate(airport.handler_rate)),))

    @cached_property
    def travel(self) -> Travel:
        """Returns the travel times that are planned with."""
        return Travel(*(MINUTE * time.value for time in (self.transit, self.retrieval, self.setup)))

    def speed(self, job: FlightKey, seats: int | None) -> float:
        """Returns the factor on a job's stated rate that is planned with."""
        if job in self.outliers:
            return self.outliers[job]
        fewest_seats, speeds = self._speeds
        return speeds[bisect_right(fewest_seats, seats or 0) - 1]

    def rows(self) -> list[tuple[str, str, str, Estimate]]:
        """Returns each estimate with its name, its label and its unit, for tables and metrics."""
        return [
            *(
                ("rate", f"Loading rate, {size.label}", "bags per handler and period", size.rate)
                for size in self.rates
            ),
            ("transit", "From the sorter to a carousel", "minutes", self.transit),
            ("retrieval", "From storage to a carousel", "minutes", self.retrieval),
            ("setup", "From an opening to the first bag", "minutes", self.setup),
            ("volume", "Bags, against earlier days", "times as many", self.volume),
        ]

    @cached_property
    def _speeds(self) -> tuple[list[int], list[float]]:
        """Returns the classes' fewest seats, and their factors on the stated rate."""
        return [it.min_seats for it in self.rates], [it.rate.value / it.rate.stated for it in self.rates]
