"""Shows whether the forecast of closes is calibrated, with history and without.

python -m benchmarks.calibration [ARCHIVE...] [--last DAYS]
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from airport.archive.reader import day_folders, read_day
from airport.clock import HOUR, MINUTE
from airport.rules import Rules
from beltwise.cli import terminal
from benchmarks.days import generated_archive
from dispatcher.arrays import Flags, Floats
from dispatcher.forecast.closes import RECENT, CloseForecast
from dispatcher.forecast.estimates import Revisions
from dispatcher.forecast.history import HISTORY_DAYS, remember
from dispatcher.forecast.proneness import Proneness

OVERRUNS = MINUTE * np.array([0, 15, 30, 60])
BANDS = (0.05, 0.15, 0.3, 0.5, 0.7)


class Record(NamedTuple):
    """The forecast chances of closing later by more than each of OVERRUNS, and whether the flight did."""

    chances: Floats  # [forecast, overrun]
    outcomes: Flags

    def bands(self) -> list[tuple[int, float, float]]:
        """Returns the count, the mean chance and the observed share in each band of chances."""
        band = np.searchsorted(BANDS, self.chances)
        members = [band == each for each in range(len(BANDS) + 1)]
        return [
            (int(one.sum()), self.chances[one].mean(), self.outcomes[one].mean()) if one.any() else (0, 0, 0)
            for one in members
        ]

    @property
    def error(self) -> float:
        """Returns the expected calibration error: how far a band's chance is from its share, on average."""
        return sum(count * abs(chance - share) for count, chance, share in self.bands()) / self.chances.size

    @property
    def skill(self) -> float:
        """Returns the Brier skill against one who knows each overrun's true share, and nothing else."""
        return float(1 - ((self.chances - self.outcomes) ** 2).mean() / self.outcomes.var(axis=0).mean())


def record_of(
    days: Sequence[Mapping[str, Revisions]], rules: Rules, last: int, history: int = HISTORY_DAYS
) -> Record:
    """Forecasts, every quarter of an hour of the last days, each flight that is to close within the hour."""
    chances, outcomes = [], []
    for index in range(max(0, len(days) - last), len(days)):
        past, today = days[max(0, index - history) : index], list(days[index].values())
        forecast = CloseForecast([flight for day in past for flight in day.values()], rules)
        proneness = list(map(Proneness(past).of, days[index]))
        final = np.array([rules.close(flight[-1][1]) for flight in today])
        for now in range(final.min() - HOUR, final.max(), 15 * MINUTE):
            known = [tuple(word for word in flight if word[0] <= now) for flight in today]
            closes = np.array([rules.close(flight[-1][1]) for flight in known])
            recent = [flight for flight, close in zip(known, closes, strict=True) if close >= now - RECENT]
            if len(due := np.flatnonzero((now < closes) & (closes <= now + HOUR))):
                flights, factors = [known[one] for one in due], [proneness[one] for one in due]
                overrun = forecast.closes(flights, [True] * len(due), recent, now, factors).overrun
                chances.append(overrun[:, OVERRUNS // rules.period])
                outcomes.append((final - closes)[due, None] > OVERRUNS)
    return Record(np.concatenate(chances), np.concatenate(outcomes))


def main() -> None:
    """Prints each archive's error and skill, and the bands of all archives together."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archives", nargs="*", type=Path)
    parser.add_argument("--last", type=int, default=4)
    given, rows, records = parser.parse_args(), [], []
    for archive in given.archives or [generated_archive(425, days=12)]:
        days = []
        for day in map(read_day, day_folders(archive)):
            days.append(remember(day).revisions)
        records.append([record_of(days, day.airport.loading, given.last, kept) for kept in (HISTORY_DAYS, 0)])
        rows.append([archive.name, *(f"{x:.3f}" for one in records[-1] for x in (one.error, one.skill))])
    terminal.print_table(("archive", "error", "skill", "error, no history", "skill, no history"), rows)
    for title, some in zip(("with history", "no history"), zip(*records, strict=True), strict=True):
        bands = Record(*map(np.concatenate, zip(*some, strict=True))).bands()
        table = [[f"{chance:.1%}", f"{share:.1%}", count] for count, chance, share in bands if count]
        terminal.print_table((f"forecast, {title}", "observed", "forecasts"), table)


if __name__ == "__main__":
    main()
