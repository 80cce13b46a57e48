"""Wires a replay: archive, twin, log and dispatcher. Internal."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from airport.archive.reader import archive_of, read_day
from airport.day import Day
from airport.errors import BeltwiseError
from airport.garbage import collector_paused
from airport.terms import split_job
from beltwise.replays.changes import changed_day, changed_history
from beltwise.replays.lockstep import Lockstep, periods_of
from beltwise.replays.planners import check_planner, planner_entry
from beltwise.replays.settings import Settings
from beltwise.replays.steadiness import Steadiness
from dispatcher.forecast.history import PastDay
from dispatcher.forecast.history_cache import read_history
from dispatcher.hindsight import least_left_bags
from dispatcher.planning.plan import Plan
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from simulator.actual import play_actual
from simulator.outcome import Incident, Outcome
from streams.logs.interface import Log

Progress = Callable[[int, int], None]

PERIODS_BETWEEN_COUNTS = 6


@dataclass
class Replans:
    """What is kept of a day's replans."""

    seconds: list[float] = field(default_factory=list)  # from the state to a checked plan
    gaps: list[float] = field(default_factory=list)  # cost less bound
    solves: Counter[str] = field(default_factory=Counter)
    fallbacks: list[Incident] = field(default_factory=list)
    cut_short: int = 0
    steadiness: Steadiness = field(default_factory=Steadiness)

    def add(self, plan: Plan, snapshot: Snapshot, seconds: float) -> None:
        """Notes one period's plan, and the seconds that it took."""
        self.seconds.append(seconds)
        self.solves.update(plan.solves)
        self.cut_short += plan.cut_short
        self.steadiness.watch(plan, snapshot)
        if plan.cost is not None and plan.bound is not None:
            self.gaps.append(plan.cost - plan.bound)
        if plan.failure:
            self.fallbacks.append(Incident(plan.start, "", plan.failure))


class Run:
    """One day, replayed once."""

    def __init__(
        self,
        day: Day,
        history: Sequence[PastDay],
        settings: Settings,
        log: Log | None = None,
        terminal: str = "",
    ) -> None:
        self.archived, self.day, self.settings = day, changed_day(day, settings), settings
        self.history_days, history = len(history), changed_history(history, settings)
        self.replans, self._actual = Replans(), play_actual(day, settings.seed) if settings.actual else None
        self.left_bags_bound: int | None = None
        check_planner(settings.planner, self.day.airport, self.day.flights)
        entry = planner_entry(settings.planner)
        self.lockstep = Lockstep(
            self.day,
            history,
            entry.make(settings),
            entry.work,
            log,
            terminal or day.airport.name,
            settings.seed,
        )

    @classmethod
    def of(cls, folder: Path, settings: Settings, log: Log | None = None, terminal: str = "") -> "Run":
        """Returns the run of a day's folder, with the earlier days beside it as its history."""
        planner_entry(settings.planner)  # a slip of the keyboard is named before the archive is read
        day = read_day(folder, actual=settings.actual)
        return cls(day, read_history(archive_of(folder), day.date), settings, log, terminal)

    def steps(self, progress: Progress | None = None) -> Iterator[tuple[Snapshot, Plan]]:
        """Yields each period's snapshot and plan. The day is played out once they are exhausted."""
        periods = len(periods_of(self.day))
        for done, planned in enumerate(self.lockstep, 1):
            if planned.snapshot.flights:
                self.replans.add(planned.plan, planned.snapshot, planned.seconds)
            if progress:
                progress(done, periods)
            yield planned.snapshot, planned.plan

    def play(
        self, progress: Progress | None = None, bound: bool = False, most_left: int | None = None
    ) -> Outcome:
        """Plays the day out, or until over `most_left` bags are left for good, and returns what happened.

        With `bound`, it then works out how few bags any plan could have left.
        """
        if bound and self.settings.seed is not None:
            raise BeltwiseError("the bound holds for fixed loading times only: leave out the seed")
        with collector_paused():
            for period, _ in enumerate(self.steps(progress)):
                if (
                    most_left is not None
                    and period % PERIODS_BETWEEN_COUNTS == 0
                    and self._lost() > most_left
                ):
                    break
        if bound:
            self.prove_bound()
        return replace(self.lockstep.twin.outcome(), actual=self._actual)

    def prove_bound(self) -> None:
        """Works out how few bags any plan could have left, once the day has been played."""
        solver = Solver("highs")  # a whole day's columns are beyond Gurobi's bundled licence
        hall = self.day.twin.real_hall(self.day.airport)
        self.left_bags_bound = least_left_bags(self.lockstep.journal.state, hall, solver)

    def _lost(self) -> int:
        """Counts the bags that are left so far, but for flights that later news may bring back."""
        twin, airport = self.lockstep.twin, self.day.airport
        pending = {row.flight for row in self.day.updates if row.time > twin.now}
        flights = twin.outcome().flights
        return sum(one.left for one in flights if split_job(airport, one.key.flight)[0] not in pending)
