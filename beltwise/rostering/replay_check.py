"""Replays sampled days with the real dispatcher, one per core, and so checks candidate shifts."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count

from airport.day import Day
from airport.errors import BeltwiseError
from airport.layout import Airport
from airport.progress import Progress
from beltwise.replays.planners import check_planner, make_planner
from beltwise.replays.quiet import quietly
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from dispatcher.crew.handlers import Skill
from dispatcher.crew.shifts.planner import Loss, ShiftPlan, plan_shifts
from dispatcher.crew.shifts.problem import ShiftProblem
from dispatcher.forecast.history import PastDay
from dispatcher.planning.warm_up import warm_up
from dispatcher.worker import Workers
from simulator.outcome import Outcome

Replayer = Callable[[Sequence[Day], Sequence[PastDay]], list[Outcome]]


@dataclass(frozen=True)
class Checking:
    """Says how hard shifts are checked, and under which dispatcher."""

    settings: Settings
    rounds: int
    replays: int  # in each round
    jobs: int | None = None

    def __post_init__(self) -> None:
        if self.rounds < 0 or self.replays < 1 or (self.jobs is not None and self.jobs < 1):
            raise BeltwiseError("rounds must be 0 or more, and replays and jobs 1 or more")


@contextmanager
def replaying(airport: Airport, checking: Checking, progress: Progress) -> Iterator[Replayer]:
    """Yields a function that replays days side by side. Its workers get ready while the caller goes on.

    `progress` gets the replays that are done, and the most that one plan can take.
    """
    check_planner(checking.settings.planner, airport)
    processes = min(checking.jobs or os.cpu_count() or 1, checking.replays)
    done, most = count(1), checking.rounds * checking.replays
    workers = Workers(processes) if processes > 1 and most else None

    def replay(days: Sequence[Day], history: Sequence[PastDay]) -> list[Outcome]:
        play, outcomes = partial(_play, history=history, settings=checking.settings), []
        for outcome in workers.map(play, days) if workers else map(play, days):
            outcomes.append(outcome)
            progress(next(done), most)
        return outcomes

    try:
        if workers:
            for _ in range(processes):
                workers.submit(_get_ready, airport, checking.settings)
        progress(0, most)
        yield replay
    except BrokenExecutor:
        raise BeltwiseError(
            "a replay's process ended: try --jobs 1, and in a script call this under "
            'if __name__ == "__main__"'
        ) from None
    finally:
        if workers:
            workers.kill()


def checked_plan(problem: ShiftProblem, checking: Checking, replay: Replayer) -> ShiftPlan:
    """Plans the problem's shifts, and checks them by replay."""

    def check(days: Sequence[Day]) -> list[list[Loss]]:
        return [_losses(outcome) for outcome in replay(days, problem.history)]

    return plan_shifts(problem, check, checking.rounds, checking.replays)


def _losses(outcome: Outcome) -> list[Loss]:
    """Returns the bags that each job left, if it left any."""
    return [
        Loss(job.end, job.left, Skill(job.terms.company, job.terms.level))
        for job in outcome.flights
        if job.left
    ]


def _get_ready(airport: Airport, settings: Settings) -> None:
    """Loads the planner and its kernels in a worker."""
    warm_up(make_planner(settings), airport)


def _play(day: Day, history: Sequence[PastDay], settings: Settings) -> Outcome:
    """Replays one sampled day. What goes wrong on a day that never was is no news, so nothing is logged."""
    with quietly():
        return Run(day, history, settings).play()
