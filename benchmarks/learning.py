"""Checks the estimates against the truth of seeded halls, whose airport.toml knows none of it.

    python -m benchmarks.learning --seeds 1030:1060

Each seed draws a hall's physics, and plays one day with random times and 2% of the scans missed.
"""

import argparse
import logging
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import msgspec
import numpy as np

from airport.day import Day
from airport.flight_rules import FlightRule
from airport.twin_settings import Scans, TwinSettings
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from benchmarks.fresh_days import DATES, KINDS
from dispatcher.forecast.history import PastDay, remember
from dispatcher.learning.estimates import Estimate, Estimates
from simulator.generator.days import generate_days

HALLS = KINDS["slow"], KINDS["named"]._replace(staffing=0.9), KINDS["slow-teams"]
SCANS = {"all": Scans(missed=0.02), "sorter and loading": Scans(kinds=("sorter", "loaded"), missed=0.02)}
LARGE, SMALL_AIRCRAFT, LARGE_AIRCRAFT = 200, 150, 300  # seats


def a_day(seed: int, flights: int) -> tuple[Day, list[PastDay]]:
    """Returns a day in a hall of random physics, and its history, which has no scans."""
    rng, kind = random.Random(seed), HALLS[seed % len(HALLS)]
    twin = TwinSettings(
        loading={"transit_minutes": rng.uniform(1.5, 6), "setup_minutes": rng.choice([0, rng.uniform(2, 9)])},
        storage={"retrieval_minutes": rng.uniform(3, 10)},
        flights=(
            FlightRule(speed=rng.uniform(0.85, 1.1)),
            FlightRule(min_seats=LARGE, speed=rng.uniform(0.5, 0.7)),
        ),
    )
    airport = kind._replace(carousels=kind.carousels * max(1, flights // 80)).airport("hall")
    *past, day = generate_days(airport, DATES, flights, seed, staffing=kind.staffing, twin=twin)
    return day, list(map(remember, past))


def against_the_truth(day: Day, estimates: Estimates) -> Iterator[tuple[str, Estimate, float]]:
    """Yields each estimate with its name and its true value."""
    real = day.twin.real_hall(day.airport)
    for name, seats, rule in zip(
        ("small", "large"), (SMALL_AIRCRAFT, LARGE_AIRCRAFT), real.flights, strict=True
    ):
        size = next(size for size in reversed(estimates.rates) if size.min_seats <= seats)
        yield f"rate, {name}", size.rate, real.handler_rate * (rule.speed or 1)
    yield "transit", estimates.transit, real.loading.transit_minutes
    yield "retrieval", estimates.retrieval, real.storage.retrieval_minutes
    yield "setup", estimates.setup, real.loading.setup_minutes


def report(found: dict[tuple[str, str], list[tuple[Estimate, float]]]) -> None:
    """Prints how near each quantity's estimates came, and how often the interval held the truth."""
    print("scans               quantity     measured  bias   worst  within 10%  covered  half width")
    for (scans, name), rows in found.items():
        told = [(it, truth) for it, truth in rows if it.measured is not None and truth]
        errors = np.array([(it.measured or 0) / truth - 1 for it, truth in told] or [np.nan])
        widths = [(it.high - it.low) / 2 / truth for it, truth in told] or [np.nan]
        covered = sum(it.low <= truth <= it.high for it, truth in rows)
        print(
            f"{scans:19} {name:12} {len(told):3}/{len(rows):<3} {errors.mean():+6.1%}"
            f" {abs(errors).max():6.1%} {np.sum(abs(errors) <= 0.1):7}/{len(told):<3}"
            f" {covered:4}/{len(rows):<3} {np.mean(widths):8.1%}"
        )


def main() -> None:
    """Plays the days, and prints the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", default="1030:1060")
    parser.add_argument("--flights", type=int, default=240)
    parser.add_argument("--planner", default="expected")
    options, found = parser.parse_args(), defaultdict(list)
    logging.disable(logging.WARNING)
    for seed in range(*map(int, options.seeds.split(":"))):
        day, history = a_day(seed, options.flights)
        for label, scans in SCANS.items():
            twin = msgspec.structs.replace(day.twin, scans=scans)
            run = Run(replace(day, twin=twin), history, Settings(planner=options.planner, seed=seed))
            run.play()
            for name, estimate, truth in against_the_truth(day, run.lockstep.journal.state.estimates):
                found[label, name].append((estimate, truth))
    report(found)


if __name__ == "__main__":
    main()
