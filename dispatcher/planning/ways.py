"""Chooses, once, between the two ways to work a hall, and gives a plan its people either way."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from airport.layout import Airport
from dispatcher.planning.bounds import left_by_pooled_teams, left_by_the_relaxation
from dispatcher.planning.greedy import Greedy
from dispatcher.planning.people import People
from dispatcher.planning.plan import Plan, Planner
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.teams.rule import TeamRule
from dispatcher.planning.teams.staffing import Teams


class Staffing(Protocol):
    """Stands between the named handlers and any planner, for one replan."""

    counted: Snapshot  # what the planner is to be given

    def __init__(self, snapshot: Snapshot, previous: Plan | None) -> None:
        """Prepares the replan of a snapshot."""

    def with_tasks(self, plan: Plan) -> Plan:
        """Returns the plan with a task for each person and period."""


class WayOfWorking(NamedTuple):
    """Holds what differs between a hall that is worked by flight and one with teams."""

    name: str
    rule: Planner  # of a human dispatcher: the baseline and the fallback
    staffing: type[Staffing]
    least_left: Callable[[Snapshot, Solver], int]  # a bound on any plan's left bags


BY_FLIGHT = WayOfWorking("handlers by flight", Greedy(), People, left_by_the_relaxation)
TEAMS = WayOfWorking("teams", TeamRule(), Teams, left_by_pooled_teams)


def way_of_working(airport: Airport) -> WayOfWorking:
    """Returns how this hall is worked."""
    return TEAMS if airport.teams else BY_FLIGHT
