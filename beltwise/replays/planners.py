"""Makes the planners by name. Internal."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from airport.day import Flight
from airport.errors import BeltwiseError
from airport.layout import Airport
from beltwise.replays.settings import Settings
from dispatcher.planning.budget import Budget
from dispatcher.planning.expected.planner import Expected
from dispatcher.planning.lexicographic.scope import beyond_the_dissertation
from dispatcher.planning.objective import IN_TEAMS, Objective
from dispatcher.planning.plan import Plan, Planner
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.teams.planner import TeamPlanner
from dispatcher.planning.ways import BY_FLIGHT, TEAMS, WayOfWorking, way_of_working


class PlannerEntry(NamedTuple):
    """Says how to make a planner, and what it can do."""

    make: Callable[[Settings], Planner]
    work: int  # its budget in a replay, in master solves per replan
    lacks: Callable[[Airport, Sequence[Flight]], str | None] = lambda *_: None  # names what it can't plan
    ways: Sequence[WayOfWorking] = BY_FLIGHT, TEAMS


class EitherWay:
    """Holds one planner for halls that are worked by flight, and another for those with teams."""

    def __init__(self, by_flight: Planner, teams: Planner) -> None:
        self.name, self.needs_notice = by_flight.name, by_flight.needs_notice
        self._planners = {BY_FLIGHT: by_flight, TEAMS: teams}

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns the plan of whichever planner suits the snapshot's hall."""
        return self._planners[way_of_working(snapshot.airport)].plan(snapshot, budget, previous)


def _expected(settings: Settings) -> Planner:
    """Makes the default planner, with the weights that the settings change."""
    weights, solver = dict(settings.weights), Solver(settings.solver)
    if settings.unopened_penalty is not None:
        weights["unopened_flight"] = settings.unopened_penalty
    return EitherWay(
        Expected(solver, Objective().with_weights(weights)),
        TeamPlanner(solver, IN_TEAMS.with_weights(weights)),
    )


def _lexicographic(settings: Settings) -> Planner:
    """Makes the dissertation's planner. Few runs use it, so only they load it."""
    from dispatcher.planning.lexicographic.planner import Lexicographic

    return Lexicographic(Solver(settings.solver))


PLANNERS = {
    "expected": PlannerEntry(_expected, work=200),
    "greedy": PlannerEntry(lambda _: EitherWay(BY_FLIGHT.rule, TEAMS.rule), work=0),
    "lexicographic": PlannerEntry(_lexicographic, work=16, lacks=beyond_the_dissertation, ways=[BY_FLIGHT]),
}


def planner_entry(name: str) -> PlannerEntry:
    """Returns the entry of the planner with this name."""
    if name not in PLANNERS:
        raise BeltwiseError(f"there is no planner {name!r}: choose from {', '.join(PLANNERS)}")
    return PLANNERS[name]


def can_plan(name: str, airport: Airport, flights: Sequence[Flight] = ()) -> bool:
    """Says whether the planner with this name can plan the hall."""
    return _lacking(name, airport, flights) is None


def check_planner(name: str, airport: Airport, flights: Sequence[Flight] = ()) -> None:
    """Raises an error if there is no such planner, or if it can't plan this hall."""
    if lacking := _lacking(name, airport, flights):
        able = " or ".join(other for other in PLANNERS if can_plan(other, airport, flights))
        raise BeltwiseError(f"the {name} planner can't plan {lacking}: choose {able}")


def _lacking(name: str, airport: Airport, flights: Sequence[Flight]) -> str | None:
    """Returns what this hall or these flights have that the planner can't plan, if anything."""
    entry, way = planner_entry(name), way_of_working(airport)
    if way not in entry.ways:
        return f'{way.name}, and {airport.name} has crew.assignment = "{airport.crew_kind}"'
    return entry.lacks(airport, flights)


def make_planner(settings: Settings) -> Planner:
    """Makes the planner that the settings name. A worker process imports this, and no web server."""
    return planner_entry(settings.planner).make(settings)
