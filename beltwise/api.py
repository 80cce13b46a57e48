"""The Python API of replays and plans. Import it from `beltwise`; docs/python.md describes it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from airport.clock import iso, local, parse_time
from airport.crew import Post
from airport.day import Day
from airport.errors import BeltwiseError
from airport.garbage import collector_paused
from airport.layout import Airport
from airport.terms import split_job
from beltwise.replays.lockstep import periods_of
from beltwise.replays.planners import check_planner, planner_entry
from beltwise.replays.results.files import write_results
from beltwise.replays.results.summary import losses, summarise
from beltwise.replays.runner import Run
from beltwise.replays.settings import Options, Settings, spelt_out
from beltwise.replays.tables import frame_of, rows_of
from dispatcher.planning import snapshot as planning
from dispatcher.planning.budget import Deadline, Work
from dispatcher.planning.fallback import plan_safely
from dispatcher.planning.flow import Flow, flows_of
from dispatcher.planning.plan import FlightPlan
from dispatcher.planning.warm_up import warm_up
from simulator.outcome import Outcome

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Decision", "Plan", "PlannedFlight", "Replay", "Snapshot", "Task", "plan", "replay", "snapshot"]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """Holds a row of decisions.csv."""

    time: datetime
    flight: str
    carousel: str
    workers: int
    releasing: bool
    part: str | None = None


@dataclass(frozen=True, kw_only=True)
class Task:
    """Holds a row of tasks.csv: where a named handler was from `time` on."""

    time: datetime
    handler: str
    place: str  # a carousel, "room" or "break"
    flight: str | None
    part: str | None = None


@dataclass(frozen=True, kw_only=True)
class Replay:
    """Holds what happened on a replayed day."""

    summary: Mapping[str, Any]  # as in summary.json
    decisions: tuple[Decision, ...] = field(repr=False)
    tasks: tuple[Task, ...] = field(default=(), repr=False)
    _day: Day = field(repr=False)
    _outcome: Outcome = field(repr=False)

    @cached_property
    def flights(self) -> "DataFrame":
        """Returns a row for each flight: where and when it was loaded, and what became of its bags."""
        return self._frame("flights")

    @cached_property
    def periods(self) -> "DataFrame":
        """Returns a row for each period, with the handlers at work and the bags that wait."""
        return self._frame("periods")

    @cached_property
    def handlers(self) -> "DataFrame":
        """Returns a row for each named handler's shift. A hall without names has none."""
        return self._frame("handlers")

    def write(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the files that `beltwise replay` writes."""
        write_results(Path(folder), self._day, self._outcome, dict(self.summary), overwrite)

    def _frame(self, table: str) -> "DataFrame":
        """Returns one of the day's tables."""
        return frame_of(table, rows_of(table, self._day, self._outcome), self._day.airport.timezone)


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """Holds what a dispatcher knew when it planned for `time`."""

    time: datetime
    _inner: planning.Snapshot = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class PlannedFlight:
    """Holds what a plan gives one flight."""

    flight: str
    carousel: str | None  # none: it stays unopened
    handlers: tuple[tuple[datetime, int], ...]  # from each moment on, starting with the opening; 0 in teams
    release: datetime | None
    close: datetime
    expected_left_bags: float
    part: str | None = None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Holds a plan for the flights in view and for the named handlers."""

    flights: tuple[PlannedFlight, ...] = field(repr=False)
    tasks: tuple[Task, ...] = field(default=(), repr=False)
    expected_left_bags: float
    cost: float | None  # in the planner's objective, which also weighs jams and handler time
    bound: float | None  # on that cost
    failure: str | None  # why this is a fallback plan


@spelt_out
@collector_paused()
def replay(
    day: str | PathLike[str],
    *,
    planner: str = "expected",
    bound: bool = False,
    actual: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[Options],
) -> Replay:
    """Replays a day folder. The options are those of `beltwise replay`; `progress` gets (done, total)."""
    settings = Settings.checked(planner=planner, actual=actual, **options)
    return finish(Run.of(Path(day), settings), bound, progress)


def finish(run: Run, bound: bool, progress: Callable[[int, int], None] | None) -> Replay:
    """Plays a run out. It is internal."""
    outcome, airport = run.play(progress, bound), run.day.airport
    zone = airport.zone
    decisions = tuple(
        Decision(
            time=local(time, zone), carousel=at, workers=count, releasing=releasing, **_job(airport, job)
        )
        for time, job, (at, count, releasing) in outcome.decisions
    )
    tasks = tuple(
        Task(time=local(time, zone), handler=handler, place=place, **_job(airport, job))
        for time, handler, place, job in outcome.tasks
    )
    return Replay(
        summary=summarise(run, outcome) | {"losses": losses(run, outcome)},
        decisions=decisions,
        tasks=tasks,
        _day=run.day,
        _outcome=outcome,
    )


@spelt_out
@collector_paused()
def snapshot(
    day: str | PathLike[str],
    time: datetime | str,
    *,
    planner: str = "expected",
    **options: Unpack[Options],
) -> Snapshot:
    """Replays a day up to the first period from `time` on. With no offset, `time` is the airport's."""
    run = Run.of(Path(day), Settings.checked(planner=planner, **options))
    airport, periods = run.day.airport, periods_of(run.day)
    try:
        start = airport.loading.ceil(
            parse_time(time if isinstance(time, str) else time.isoformat(), airport.zone)
        )
    except ValueError as error:
        raise BeltwiseError(str(error)) from None
    if start not in periods:
        raise BeltwiseError(f"no flight of {day} can be loading at {iso(start, airport.zone)}")
    inner = next(taken for taken, _ in run.steps() if taken.start == start)
    return Snapshot(time=local(start, airport.zone), _inner=inner)


def plan(
    snapshot: Snapshot, *, planner: str = "expected", solver: str = "auto", seconds: float | None = None
) -> Plan:
    """Plans one snapshot: repeatably, or within `seconds`. The plan is legal even if the planner fails."""
    entry, inner = planner_entry(planner), snapshot._inner
    check_planner(planner, inner.airport)
    chosen = entry.make(Settings.checked(planner=planner, solver=solver))
    warm_up(chosen, inner.airport)
    made = plan_safely(chosen, inner, Work(entry.work) if seconds is None else Deadline(seconds), None)
    flows = flows_of(inner, made)
    flights = tuple(
        _planned(flight, made.flights[flight.key], flows[flight.key], inner) for flight in inner.flights
    )
    return Plan(
        flights=flights,
        tasks=tuple(_tasks(made.tasks, inner)),
        expected_left_bags=sum(flight.expected_left_bags for flight in flights),
        cost=made.cost,
        bound=made.bound,
        failure=made.failure or None,
    )


def _job(airport: Airport, name: str) -> dict[str, Any]:
    """Returns the fields `flight` and `part` of the job with this name."""
    flight, part = split_job(airport, name)
    return {"flight": flight or None, "part": part or None}


def _tasks(posts: Mapping[str, tuple[Post, ...]], inner: planning.Snapshot) -> Iterator[Task]:
    """Yields each handler's present post, and each later one."""
    for handler, own in sorted(posts.items()):
        for (place, key), run in groupby(enumerate(own), key=lambda step: step[1]):
            time = local(inner.time_of(next(run)[0]), inner.airport.zone)
            yield Task(
                time=time, handler=handler, place=place, **_job(inner.airport, key.flight if key else "")
            )


def _planned(flight: planning.Job, own: FlightPlan, flow: Flow, inner: planning.Snapshot) -> PlannedFlight:
    """Returns what a plan gives one job, with moments for its periods."""

    def at(period: int) -> datetime:
        return local(inner.time_of(period), inner.airport.zone)

    steps = (
        (period, count, own.profile.is_loading(period)) for period, count in enumerate(own.profile.handlers)
    )
    blocks = [next(run) for _, run in groupby(steps, key=lambda step: step[1:])]
    return PlannedFlight(
        **_job(inner.airport, flight.key.flight),
        carousel=None if own.carousel is None else inner.airport.carousels[own.carousel].id,
        handlers=tuple(
            (at(period), handlers) for period, handlers, is_loading in blocks if is_loading or period
        ),
        release=at(own.profile.release) if own.profile.release < flight.close else None,
        close=at(flight.close),
        expected_left_bags=float(flow.left.mean()),
    )
