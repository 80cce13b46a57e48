"""The team planner against CP-SAT: the CPU time to come within 1% of the best plan known.

    pip install --target FOLDER ortools
    python -m benchmarks.against_cp_sat DAY --ortools FOLDER [--snapshots N] [--cap SECONDS]

Both start cold on a day's peak snapshots, cut down to what suits CP-SAT: the mean path in whole bags, no
walks, and the linear weights. The planner runs with ever more moves, and its longest run counts towards
the best plan known. Its time includes building its tables. CP-SAT's does not include building its model.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from msgspec import structs

from airport.clock import wall_clock
from beltwise.cli import terminal
from beltwise.replays.planners import PLANNERS
from benchmarks.days import day_in, peak_snapshots
from dispatcher.arrays import Bags
from dispatcher.planning.budget import Work
from dispatcher.planning.objective import IN_TEAMS, ONLY_LEFT_BAGS
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.teams.planner import TeamEffort, TeamPlanner
from dispatcher.planning.warm_up import warm_up

WEIGHTS = replace(ONLY_LEFT_BAGS, unopened_flight=IN_TEAMS.unopened_flight)
EFFORTS = (0.25, 1, 4, 16)  # times the moves of a replan from scratch
NEAR = 1.01

Progress = list[tuple[float, float]]  # CPU seconds, cost


def simplified(snapshot: Snapshot) -> Snapshot:
    """Returns the snapshot with one path of whole bags, and all places in one spot."""

    def whole(bags: Bags) -> Bags:
        rounded: Bags = bags.mean(axis=-1, keepdims=True).round()
        return rounded

    flights = []
    for flight in snapshot.flights:
        arrivals = np.diff(whole(flight.arrivals.cumsum(axis=0)), axis=0, prepend=np.float32(0))
        flights.append(
            replace(
                flight,
                stored=whole(flight.stored),
                on_belt=whole(flight.on_belt),
                certain=arrivals,
                uncertain=0 * arrivals,
            )
        )
    carousels = tuple(structs.replace(carousel, at=None) for carousel in snapshot.airport.carousels)
    return replace(
        snapshot, airport=structs.replace(snapshot.airport, carousels=carousels), flights=tuple(flights)
    )


def by_planner(snapshot: Snapshot) -> tuple[Progress, float]:
    """Returns the time and cost of each effort, and the bound."""
    progress, solver, bound = [], Solver(), 0.0
    warm_up(TeamPlanner(solver), snapshot.airport)
    for effort in EFFORTS:
        planner, began = (
            TeamPlanner(solver, WEIGHTS, TeamEffort(moves=round(effort * TeamEffort().moves))),
            time.process_time(),
        )
        plan = planner.plan(snapshot, Work(PLANNERS["expected"].work), None)
        progress.append((time.process_time() - began, plan.cost or 0.0))
        bound = max(bound, plan.bound or 0.0)
    return progress, bound


def by_cp_sat(snapshot: Snapshot, ortools: Path | None, cap: float) -> Progress:
    """Returns the time and cost of each solution. The hint is the plan from which the annealing starts."""
    problem, hint, _ = TeamPlanner(Solver(), WEIGHTS).prepare(snapshot, Work(200), None)
    path = os.pathsep.join(filter(None, [str(ortools or ""), os.environ.get("PYTHONPATH")]))
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "problem").write_bytes(pickle.dumps((problem, hint)))
        command = [sys.executable, "-m", "benchmarks.team_sat", str(file), str(cap)]
        lines = subprocess.check_output(
            command, env=os.environ | {"PYTHONPATH": path}, text=True
        ).splitlines()
    return [(float(seconds), float(cost)) for seconds, cost in map(str.split, lines)]


def race(snapshot: Snapshot, ortools: Path | None, cap: float) -> list[object]:
    """Returns a row of the table."""
    (ours, bound), theirs = by_planner(snapshot), by_cp_sat(snapshot, ortools, cap)
    best = min(cost for _, cost in ours + theirs)
    our_time, their_time = (
        next((s for s, cost in one if cost <= NEAR * best), None) for one in (ours, theirs)
    )
    return [
        f"{wall_clock(snapshot.start, snapshot.airport.zone)}, {len(snapshot.flights)} flights",
        f"{bound:.2f}",
        " ".join(f"{cost:.2f}" for _, cost in ours),
        "never" if our_time is None else f"{our_time:.2f}",
        f"{theirs[-1][1]:.2f}" if theirs else "none",
        "never" if their_time is None else f"{their_time:.1f}",
        "not within 1%"
        if our_time is None
        else f"{'' if their_time else '> '}{(their_time or cap) / our_time:,.0f}",
    ]


def main() -> None:
    """Prints the race on each peak snapshot."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("day", type=Path, help="a day or an archive with teams")
    parser.add_argument("--ortools", type=Path, help="the folder into which it was installed")
    parser.add_argument("--snapshots", type=int, default=3)
    parser.add_argument("--cap", type=float, default=60, help="CP-SAT's CPU seconds on each")
    given = parser.parse_args()
    snapshots = peak_snapshots(day_in(given.day), given.snapshots)
    header = ("snapshot", "bound", "costs by effort", "s", "CP-SAT cost", "CP-SAT s", "ratio")
    terminal.print_table(header, [race(simplified(one), given.ortools, given.cap) for one in snapshots])


if __name__ == "__main__":
    main()
