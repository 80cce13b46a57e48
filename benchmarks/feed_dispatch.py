"""How well a day is dispatched from industry messages, against the same day from native events.

    python -m benchmarks.feed_dispatch [DAY ...]

Without a day's folder, a synthetic day of 100 flights stands in. Bags and traffic are modelled.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from airport.archive.reader import archive_of, read_day
from airport.day import Day
from beltwise.cli.terminal import print_table
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from benchmarks.feed_traffic import BridgedLog
from dispatcher.forecast.history import PastDay, remember
from dispatcher.forecast.history_cache import read_history
from simulator.generator.days import generate_days
from simulator.generator.sample_airport import sample_airport


def days() -> Iterator[tuple[Day, list[PastDay]]]:
    """Yields each day with its history."""
    for folder in map(Path, sys.argv[1:]):
        day = read_day(folder)
        yield day, read_history(archive_of(folder), day.date)
    if not sys.argv[1:]:
        dates = [date(2025, 5, 1) + timedelta(weeks=week) for week in range(13)]
        *earlier, day = generate_days(sample_airport(), dates, 100, seed=1)
        yield day, [remember(past) for past in earlier]


def main() -> None:
    """Prints the left bags and belt violations for each source of news."""
    left, violations, bags = Counter[str](), Counter[str](), 0
    for day, history in days():
        bags += len(day.bags)
        for name, planner, log in (
            ("native events", "expected", None),
            ("BSM, BPM, MVT and AIDX", "expected", BridgedLog(day)),
            ("BSMs only", "expected", BridgedLog(day, only_bsms=True)),
            ("native events, greedy rule", "greedy", None),
        ):
            outcome = Run(day, history, Settings(planner=planner), log).play()
            if outcome.refusals or (log and log.decoder.tally.problems):
                sys.exit(f"{day.date}, {name}: an order was refused, or a message was not read")
            left[name] += sum(flight.left for flight in outcome.flights)
            violations[name] += sum(map(len, outcome.queues.values()))
    print_table(
        (f"{bags:,} bags", "left bags", "belt violations"),
        ((name, left[name], violations[name]) for name in left),
    )


if __name__ == "__main__":
    main()
