"""Runs the one dispatch loop: screen, fold, snapshot, plan, repair, order.

The journal screens and folds. The engine replans after every change, and gives each period's orders
once, at its deadline. One solve runs at a time, and whatever comes in meanwhile is in the next snapshot,
so a flood of events neither queues solves nor holds them back.

A period's orders end with a mark on the orders topic, also if there are none. The marks are the one
account of the periods: a new leader goes on from the last, and the metrics count them.
"""

import dataclasses
import logging
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace

from airport.clock import MINUTE, Time
from airport.flights import FlightKey
from airport.layout import Airport
from dispatcher.baseline import Baselines, in_force, previous_plan, with_plan
from dispatcher.clocks import Clock
from dispatcher.closings import closings_due, resumptions
from dispatcher.crew.task_orders import roll_calls
from dispatcher.executors import GRACE_SECONDS, PLANNER_SHARE, Executor, Solved
from dispatcher.forecast.paths import Forecast
from dispatcher.handover import already_ordered, first_open_period, subject_of, with_orders_kept, within_reach
from dispatcher.learner import learn
from dispatcher.ordering import orders_of
from dispatcher.planning.fallback import TRUSTED_PERIODS, fallback
from dispatcher.planning.flow import flows_of
from dispatcher.planning.plan import Plan
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.validation import broken_rules
from dispatcher.snapshot_builder import take_snapshot
from dispatcher.state.journal import Journal
from streams.messages.orders import Instruction, PeriodOrdered, PeriodSource

REFRESH = MINUTE  # of hall time: with no news, the forecast still moves on
LATE_SOLVE_SECONDS = 2.0  # for a period that waits for its plan past the deadline
CLOSINGS_SECONDS = 0.25  # between two searches for closed flights, where the hall does not wait

Outgoing = Instruction | PeriodOrdered

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Planned:
    """A plan in force, with what it was made from."""

    snapshot: Snapshot
    plan: Plan
    now: Time  # the hall's time at the snapshot
    seconds: float = 0.0  # from the state to a checked plan
    changes: int = 0  # the journal's count of them at the snapshot
    baselines: Baselines = ()  # from which the next replan starts
    made_at: float = field(default_factory=time.monotonic)

    @property
    def age(self) -> float:
        """Returns the real seconds since the plan was made."""
        return time.monotonic() - self.made_at

    @cached_property
    def expected_left_bags(self) -> float:
        """Returns the mean of the bags that will be left, by jobs that close before the plan's start too.

        A job whose loading is not planned yet is left out, as is an open one delayed beyond its window.
        """
        flows, jobs = flows_of(self.snapshot, self.plan), self.snapshot.flights
        planned = (flows[job.key] for job in jobs if not (job.earliest or job.key in self.plan.undecided))
        return sum(float(own.left.mean()) for own in planned) + sum(self.snapshot.left_by_start.values())


class Outlets(NamedTuple):
    """Where the engine's results go. With nothing to `give` to, it only plans, as in shadow mode."""

    give: Callable[[list[Outgoing]], None] | None  # returns once they are in the journal
    announce: Callable[[Planned], None] = lambda planned: None
    replanned: Callable[[Solved, float], None] = lambda solved, seconds: None


class _PlanInput(NamedTuple):
    """A snapshot, with when it was taken: by the hall's clock, the journal's changes and the machine's."""

    snapshot: Snapshot
    now: Time
    changes: int
    began: float
    overrides: frozenset[str]


@dataclass
class _Extension:
    """How long past their deadline orders wait for a plan, by the hall's clock and by the machine's."""

    hall_time: Time
    real_time: float = math.inf  # until the deadline has passed


class Engine:
    """Dispatches one terminal for one epoch. Its own orders count only once they are in the journal."""

    def __init__(
        self, airport: Airport, journal: Journal, clock: Clock, executor: Executor, outlets: Outlets
    ) -> None:
        self._airport, self._rules, self._journal = airport, airport.loading, journal
        self._clock, self._executor, self._outlets = clock, executor, outlets
        self.latest: Planned | None = None
        self.epoch = journal.state.fence.epoch
        self.start: Time = 0  # the period that is to be ordered next
        self._extension: _Extension | None = None
        self._solving: _PlanInput | None = None  # the last solve to begin
        self._last_good: Plan | None = None
        self._baselines: Baselines = ()
        self._usual_seconds = 0.0
        self._closings_seen, self._closings_at = (0, 0), 0.0
        self._sequence = journal.state.fence.sequence

    @property
    def deadline(self) -> Time:
        """Returns the moment at which the orders for the period `start` are due."""
        return self._clock.deadline(self.start, self._rules)

    def step(self, forecast: Forecast) -> None:
        """Does whatever is due: it takes a plan in, gives orders, and begins a solve."""
        self._clock.watch(now := self._journal.state.now)
        if not (self.start and within_reach(self.start, now, self._clock, self._rules)):
            self._resume()
        if self._clock.waits or time.monotonic() >= self._closings_at + CLOSINGS_SECONDS:
            self.give_closings()
        self._order_what_is_due(forecast)
        if self._executor.idle:
            with self._journal.lock:
                if self._journal.state.now >= self.start or not self._worth_a_solve():
                    return
                self._solving = self._plan_input(forecast)
                previous = previous_plan(self._baselines, self.start, self._journal.state.overrides)
            self._executor.begin(self._solving.snapshot, previous, self._seconds_to_solve())
            self._order_what_is_due(forecast)

    def give_closings(self) -> None:
        """Tells the sorter of each flight that has closed or been cancelled since it was last told."""
        journal = self._journal
        with journal.lock:
            if not self._outlets.give or self._closings_seen == (journal.state.now, journal.changes):
                return
            self._closings_seen, self._closings_at = (journal.state.now, journal.changes), time.monotonic()
            closings = list(closings_due(journal.state, journal.archived_through))
        self._give(closings)

    def _resume(self) -> None:
        """Finds the period to order next, at the start or after the clock was set back."""
        journal, period = self._journal, self._rules.period
        with journal.lock:
            if self._outlets.give:
                self._turn_to(first_open_period(journal, self._clock, self._rules))
            else:
                self._turn_to(self._clock.next_start(journal.state.now, self._rules))
            marked = journal.mark and journal.mark.effective == self.start - period
        self.latest = self._solving = self._last_good = None
        self._baselines = ()
        if not marked:  # so that a successor knows from where periods are owed
            self._note_unordered(0, self.start - period)
            self._give([self._mark(self.start - period, "planned", 0)])

    def _note_unordered(self, first: Time, last: Time) -> None:
        """Notes periods without orders, so that a job whose last chance lay in them may open late."""
        state = self._journal.state
        if self._outlets.give:
            goes_on = state.unordered[1] + self._rules.period == first
            state.unordered = state.unordered[0] if goes_on else first, last

    def _turn_to(self, start: Time) -> None:
        """Goes on to a period. One that is late, or has no recent plan to fall back on, waits for its own.

        Short notice does less harm than the greedy rule's openings, which can't be taken back.
        """
        now, self.start, self._extension = self._journal.state.now, start, None
        good = self._last_good
        is_covered = good and good.start >= start - TRUSTED_PERIODS * self._rules.period
        if not self._clock.waits and not (is_covered and now < self.deadline):
            self._extension = _Extension(
                max(self.deadline, start - 2 * self._clock.latency, (now + start) // 2)
            )

    def _is_due(self, now: Time) -> bool:
        """Says whether the period's orders must go out now."""
        extension = self._extension
        if now < self.deadline or not extension or self._has_a_plan():
            return now >= self.deadline
        extension.real_time = min(extension.real_time, time.monotonic() + 2 * LATE_SOLVE_SECONDS)
        return now >= extension.hall_time or time.monotonic() >= extension.real_time

    def _seconds_to_solve(self) -> float:
        """Returns the real seconds that a solve may take."""
        seconds = self._clock.seconds_until(self.deadline)
        if not self._extension or self._has_a_plan():
            return seconds
        return max(seconds, min(self._clock.seconds_until(self._extension.hall_time), LATE_SOLVE_SECONDS))

    def _has_a_plan(self) -> bool:
        """Says whether the latest plan is for the period that is to be ordered."""
        return self.latest is not None and self.latest.plan.start == self.start

    def _worth_a_solve(self) -> bool:
        """Says whether there is news, and time enough to plan for it."""
        last, now = self._solving, self._journal.state.now
        if self._clock.waits != self._is_due(now):  # a hall that waits gets one solve, with all its news
            return False
        if last is None or last.snapshot.start != self.start:
            return True
        changed = self._journal.changes != last.changes or now >= last.now + REFRESH
        # A solve that the deadline cuts off would only replace a good plan with a worse one.
        needed = min(self._usual_seconds, GRACE_SECONDS) / PLANNER_SHARE
        return changed and self._clock.seconds_until(self.deadline) > needed

    def _plan_input(self, forecast: Forecast) -> _PlanInput:
        """Brings the estimates up to date, and takes a snapshot."""
        began = time.monotonic()
        with self._journal.lock:
            state = self._journal.state
            try:
                state.estimates = learn(state, forecast.physics)
            except Exception:  # the hall needs its orders, if only by the last estimates
                log.exception("the scans could not be learnt from")
            snapshot = take_snapshot(state, forecast, self.start)
            state.estimates = dataclasses.replace(state.estimates, volume=forecast.volume)
            if self._journal.furthest_ordered >= self.start:
                snapshot = with_orders_kept(snapshot, state)
            return _PlanInput(snapshot, state.now, self._journal.changes, began, in_force(state.overrides))

    def _collect(self) -> None:
        """Takes in the solve that has ended, if one has."""
        solved, taken = self._executor.collect(), self._solving
        if solved is None or taken is None:
            return
        self._usual_seconds = time.monotonic() - taken.began
        self._outlets.replanned(solved, self._usual_seconds)
        if solved.plan and not solved.failure:
            self._last_good = solved.plan
            self._baselines = with_plan(self._baselines, solved.plan, taken.overrides)
        if taken.snapshot.start != self.start:  # its period has been ordered without it
            return
        known = self._clock.waits or (self.latest and self.latest.plan.failure == solved.failure)
        if solved.plan and solved.failure and not known:
            log.warning("a fallback plan is in force: %s", solved.failure)
        self._adopt(solved.plan or fallback(taken.snapshot, self._last_good, solved.failure), taken)

    def _adopt(self, plan: Plan, taken: _PlanInput) -> Planned:
        """Puts a plan in force, and announces it."""
        self._baselines, seconds = (
            with_plan(self._baselines, plan, taken.overrides),
            time.monotonic() - taken.began,
        )
        self.latest = Planned(taken.snapshot, plan, taken.now, seconds, taken.changes, self._baselines)
        self._outlets.announce(self.latest)
        return self.latest

    def _order_what_is_due(self, forecast: Forecast) -> None:
        """Orders each period whose deadline has come, or marks it as missed."""
        self._collect()
        period = self._rules.period
        while self._is_due(now := self._journal.state.now):
            if not self._outlets.give:
                self.start = max(self.start + period, self._clock.next_start(now, self._rules))
            elif now >= self.start:
                begun = self._rules.floor(now)
                self._give([self._mark(begun, "missed", (begun - self.start) // period + 1)])
                self._note_unordered(self.start, begun)
                self._turn_to(begun + period)
            elif self._clock.waits and not self._has_a_plan():
                return
            else:
                self._order(forecast)

    def _order(self, forecast: Forecast) -> None:
        """Gives the period's orders, and then its mark."""
        taken, journal = self._solving, self._journal
        with journal.lock:
            if journal.state.now >= self.start:  # the clock has moved on just now
                return
            seen = taken and (taken.snapshot.start, taken.now, taken.changes)
            if not taken or seen != (self.start, journal.state.now, journal.changes):
                taken = self._plan_input(forecast)
            begun = journal.furthest_ordered >= self.start
            standing = already_ordered(journal.state, self.start) if begun else set()
            extra: list[Instruction] = [*resumptions(journal.state, taken.snapshot)]
            extra += roll_calls(journal.state, self.start)
        orders: list[Instruction] = []
        source: PeriodSource = "planned"
        if taken.snapshot.flights or self._airport.crew:
            plan, source = self._plan_to_order(taken)
            orders += orders_of(plan, taken.snapshot, taken.now)
        if journal.state.now >= self.start:  # a fallback took too long, and the period counts as missed
            return
        ordered = set(map(subject_of, orders))
        orders += (order for order in extra if subject_of(order) not in ordered)
        fresh = (order for order in orders if subject_of(order) not in standing)
        self._give([*fresh, self._mark(self.start, source, 1)])
        self._turn_to(self.start + self._rules.period)

    def _plan_to_order(self, taken: _PlanInput) -> tuple[Plan, PeriodSource]:
        """Checks the plan against the hall as it stands, for it may be a solve behind the news."""
        snapshot, latest = taken.snapshot, self.latest
        if latest is None or latest.plan.start != snapshot.start:
            late = fallback(snapshot, self._last_good, "there was no plan by the deadline")
            latest = self._adopt(late, taken)
        plan = latest.plan
        if latest.snapshot is not snapshot and (
            broken_rules(plan, snapshot) or _pins(snapshot) - _pins(latest.snapshot)
        ):
            mended = fallback(snapshot, self._last_good, "news came after the last plan")
            return mended, "fallback" if plan.failure else "mended"
        return plan, "fallback" if plan.failure else "planned"

    def _mark(self, start: Time, source: PeriodSource, periods: int) -> PeriodOrdered:
        """Returns the message that ends a period's orders."""
        now = self._journal.state.now
        return PeriodOrdered(id="", time=now, effective=start, source=source, periods=periods, sequence=0)

    def _give(self, messages: Iterable[Outgoing]) -> None:
        """Numbers the messages, and sends them."""
        numbered = [self._numbered(message) for message in messages]
        if numbered and self._outlets.give:
            self._outlets.give(numbered)

    def _numbered(self, message: Outgoing) -> Outgoing:
        """Gives a message the engine's next number. By now, the journal's fence may be a successor's."""
        self._sequence += 1
        name = f"{message.__struct_config__.tag}/{self.epoch}/{self._sequence}"
        return replace(message, id=name, epoch=self.epoch, sequence=self._sequence)


def _pins(snapshot: Snapshot) -> set[tuple[FlightKey, int | None, int | None]]:
    """Returns the pins, which the plan's validation does not see."""
    pins = ((flight.key, flight.pinned_opening, flight.pinned_handlers) for flight in snapshot.flights)
    return {pin for pin in pins if pin[1:] != (None, None)}
