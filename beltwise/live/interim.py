"""Gives the demo a plan to show while its planner is compiled. No order comes of that plan."""

import math
import time
from collections.abc import Callable
from functools import cache

from airport.clock import Time
from beltwise.replays.planners import EitherWay
from dispatcher.engine import Planned
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.budget import Budget, Work
from dispatcher.planning.fallback import plan_safely
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.repair import repaired
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.ways import TEAMS
from dispatcher.service.terminal_runtime import TerminalRuntime
from dispatcher.snapshot_builder import take_snapshot

PATIENCE = 3.0  # seconds, in which a planner that is compiled already has its first plan


class FirstFit:
    """Opens each job as late as suffices, where it fits. The greedy rule plans only the next period."""

    name, needs_notice = "first fit", False

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns the legal plan that is nearest to those wishes."""
        wishes = {job.key: FlightPlan(job.carousels[0], _late(job)) for job in snapshot.flights}
        return repaired(Plan(snapshot.start, wishes, self.name), snapshot).plan(self.name)


def interim_plan(runtime: TerminalRuntime, now: Time) -> Callable[[], Planned | None]:
    """Returns what gives a simple rule's plan while the planner's first is overdue, and else nothing."""
    airport, due = runtime.airport, time.monotonic() + PATIENCE

    @cache
    def by_a_rule() -> Planned:
        with runtime.state() as state:
            start, changes = runtime.clock.next_start(now, airport.loading), runtime.changes
            snapshot = take_snapshot(state, Forecast(runtime.history), start)
        made = plan_safely(EitherWay(FirstFit(), TEAMS.rule), snapshot, Work(0), None)
        return Planned(snapshot, made, now, changes=changes)

    def plan() -> Planned | None:
        is_overdue = time.monotonic() > due and runtime.now == now and not runtime.latest
        return by_a_rule() if is_overdue else None

    return plan


def _late(job: Job) -> Profile:
    """Returns the profile with the fewest handlers who can load the job, from as late as they can."""
    work = job.expected_bags / job.rate
    handlers = max(1, math.ceil(work / job.close))
    return Profile.steady(handlers, max(0, job.close - math.ceil(work / handlers)), job.close)
