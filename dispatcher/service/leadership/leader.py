"""Does the work of a terminal's orders thread: it leads and runs the engine, or it stands by."""

import logging
import time
from collections.abc import Callable

from airport.clock import iso
from dispatcher.clocks import Clock
from dispatcher.engine import Engine, Outgoing, Outlets, Planned
from dispatcher.executors import PlannerSetup, ProcessExecutor, Solved
from dispatcher.planning.warm_up import warm_up
from dispatcher.planning.ways import way_of_working
from dispatcher.service.archiving.history_reader import HistoryReader
from dispatcher.service.health import NO_ROSTER, Cause, Health
from dispatcher.service.leadership.election import Leadership
from dispatcher.service.leadership.fitness import lacks_a_roster, missing_carousel
from dispatcher.service.leadership.follower import Follower
from dispatcher.service.monitoring.metrics import Meters
from dispatcher.service.notices.notifier import Notifier
from dispatcher.service.setup import ServiceSettings, Terminal
from streams.logs.interface import Log, LogUnavailable
from streams.messages.orders import PeriodOrdered
from streams.topics import ORDERS

GLANCE_SECONDS = 0.1
LAYOUT_SECONDS = 1.0  # between two comparisons of the orders with airport.toml, on a standby
MOST_FAILURES = 3  # of the planner in a row, from which on the instance is not ready
NO_LEADER = "no instance led the terminal"
SHADOW_TERM = 0  # no takeover has this epoch

log = logging.getLogger(__name__)


class Leader:
    """Writes to no topic but the orders, and in shadow mode to none."""

    def __init__(
        self,
        log: Log,
        terminal: Terminal,
        settings: ServiceSettings,
        meters: Meters,
        follower: Follower,
        history: HistoryReader,
        clock: Clock,
    ) -> None:
        self.latest: Planned | None = None
        self.notifier = Notifier(log, terminal.name, follower, meters, settings.shadow)
        self.owned = settings.shadow
        self.fit = False  # to lead at once
        self.refusal = ""  # why it will not dispatch this hall
        self.outage = ""  # why the orders topic failed in the last step
        self._log, self._terminal, self._settings, self._meters = log, terminal, settings, meters
        self._follower, self._history, self._clock = follower, history, clock
        self._listeners: tuple[Callable[[Planned], None], ...] = ()
        self._leadership = Leadership(log, terminal.name, follower, settings)
        self._executor: ProcessExecutor | None = None
        self._engine: Engine | None = None
        self._term: int | None = None
        self._group_failure, self._compared_at = "", 0.0
        self._fallback_is_warm, self._asked_at = False, 0.0
        self._failures: list[str] = []  # of the planner, since its last good plan
        self._obstacle = NO_LEADER  # what last kept it from ordering
        self._orphaned_since: float | None = None

    @property
    def epoch(self) -> int | None:
        """Returns the epoch in which this instance leads, if it does."""
        return self._leadership.epoch

    @property
    def speaks(self) -> bool:
        """Says whether this instance plans and publishes for the terminal, as a leader or in shadow."""
        return self._term is not None

    @property
    def warmed_up(self) -> bool:
        """Says whether the planner and the fallback have loaded their kernels."""
        return bool(self._fallback_is_warm and self._executor and self._executor.warmed_up)

    @property
    def group_failure(self) -> str:
        """Returns why the group does not answer, unless this instance leads all the same."""
        return "" if self.speaks else self._group_failure

    @property
    def planner_health(self) -> Health:
        """Returns whether the planner gives plans, or fails again and again."""
        if len(failures := self._failures) < MOST_FAILURES:
            return Health()
        return Health(Cause.PLANNING_STUCK, f"the last {MOST_FAILURES} replans have failed: {failures[-1]}")

    def hear_the_group(self, owned: bool | None, failure: str, asked_at: float) -> None:
        """Takes the group's answer to a question of this monotonic time. With none, the last one holds."""
        self._group_failure = failure
        if owned is not None:
            self.owned = owned
            self._asked_at = asked_at

    def on_plan(self, listener: Callable[[Planned], None]) -> None:
        """Has `listener` called with each new plan, on the orders thread. It must not block."""
        self._listeners += (listener,)

    def start(self) -> None:
        """Starts the planner's process."""
        setup = PlannerSetup(self._settings.make_planner, self._settings.budget, self._settings.work)
        self._executor = ProcessExecutor(setup, self._terminal.airport, self._follower.news.set)

    def close(self) -> None:
        """Ends the planner's process and the lead."""
        if self._executor:
            self._executor.close()
        self._leadership.resign()

    def step(self) -> None:
        """Waits a moment for news, and does what is due."""
        if not self._fallback_is_warm:  # it runs in this process, and just when time is shortest
            try:
                warm_up(way_of_working(self._terminal.airport).rule, self._terminal.airport)
            finally:
                self._fallback_is_warm = True
        self._follower.news.wait(GLANCE_SECONDS)
        self._follower.news.clear()
        try:
            self._lead_or_stand_by()
        except LogUnavailable as error:
            self.outage, self.fit, self._obstacle = str(error), False, str(error)
            self._leadership.resign()
            self._turn_to(None)
            raise
        self.outage = ""

    def _lead_or_stand_by(self) -> None:
        """Reviews the lead, and steps the engine if this instance speaks for the terminal and can plan."""
        assert self._executor
        caught_up = self._follower.caught_up  # first, so that the orders are then at least as fresh
        self._follower.read_orders()
        fit = caught_up and self._follower.caught_up and self.warmed_up and self._knows_the_layout()
        self.fit = fit and not self._history.holds_orders_up
        if self._settings.shadow:
            self._turn_to(SHADOW_TERM if fit else None)
        else:
            # A process that was frozen holds an old answer, and must not depose its successor by it.
            is_fresh = time.monotonic() < self._asked_at + max(1.0, self._settings.session_timeout)
            stands_in = not (self.owned and is_fresh) and self._stands_in()
            self._leadership.review(fit and (self.owned or stands_in), may_claim=is_fresh or stands_in)
            self._turn_to(self._leadership.epoch)
        journal, forecast = self._follower.journal, self._history.forecast
        if not (self.speaks and forecast and self._can_plan()):
            self._engine = self.latest = None
            if journal.state.now and caught_up:  # so that the first solve knows how fast the hall's time runs
                self._clock.watch(journal.state.now)
            self._executor.collect()
            self._executor.rest()
            return
        if self._engine is None:
            outlets = Outlets(None if self._settings.shadow else self._give, self._announce, self._replanned)
            self._engine = Engine(self._terminal.airport, journal, self._clock, self._executor, outlets)
            with journal.lock:
                self._follower.unplanned.clear()
        self._engine.step(forecast)

    def _can_plan(self) -> bool:
        """Says whether the time and the roster are known, and notes the obstacle if not."""
        journal = self._follower.journal
        with journal.lock:
            clock = self._follower.pulse.clock_health  # of the same ticks as the time that is read here
            if not journal.state.now:
                return False
            if lacks_a_roster(journal.state):
                self._obstacle = NO_ROSTER.detail
                return False
        if clock.cause is Cause.CLOCK_BEHIND:  # its orders would be for periods that are over
            self._obstacle = clock.detail
        return clock.cause is not Cause.CLOCK_BEHIND

    def _replanned(self, solved: Solved, seconds: float) -> None:
        """Counts a replan, and keeps the run of failures."""
        self._meters.replanned(solved, seconds)
        self._failures = [*self._failures, solved.failure][-MOST_FAILURES:] if solved.failure else []

    def _turn_to(self, term: int | None) -> None:
        """Begins or ends a term as leader or shadow, unless it is the present one."""
        if term != self._term:
            self._term, self._engine, self.latest, self._failures = term, None, None, []
            self._obstacle = self._obstacle or NO_LEADER
            if term is None:
                self.notifier.end_term()
            else:
                self.notifier.begin_term()

    def _knows_the_layout(self) -> bool:
        """Says whether airport.toml has every carousel in use. A leader's own orders name no others."""
        about_to_lead = self.owned and not self.refusal
        if not self.speaks and (about_to_lead or time.monotonic() >= self._compared_at + LAYOUT_SECONDS):
            with self._follower.lock:
                refusal = missing_carousel(self._follower.journal.state)
            if refusal and not self.refusal:
                log.error("%s", refusal, extra={"terminal": self._terminal.name})
            self.refusal, self._compared_at = refusal, time.monotonic()
        return not self.refusal

    def _stands_in(self) -> bool:
        """Says whether to lead without the group, as orders are overdue. The epochs keep that safe."""
        journal, rules = self._follower.journal, self._terminal.airport.loading
        if self._group_failure and self.speaks:
            return True
        due = self._clock.deadline(journal.mark.effective + rules.period, rules) if journal.mark else 1
        if not self._group_failure or journal.state.now < due:
            self._orphaned_since = None
            return False
        self._orphaned_since = self._orphaned_since or time.monotonic()
        return time.monotonic() > self._orphaned_since + self._settings.session_timeout

    def _announce(self, planned: Planned) -> None:
        """Hands a new plan to the notifier and the listeners. One that fails stops no order."""
        self.latest = planned
        self.notifier.offer(planned)
        for listener in self._listeners:
            try:
                listener(planned)
            except Exception:
                log.exception("a listener failed", extra={"terminal": self._terminal.name})

    def _give(self, messages: list[Outgoing]) -> None:
        """Writes to the orders topic, reads it back, and warns of periods that were missed."""
        if not self._follower.caught_up:  # what it has planned from may be a state that is being rebuilt
            raise LogUnavailable("the events are being read again")
        ORDERS.publish(self._log, self._terminal.name, messages)
        self._follower.read_orders()
        self._meters.gave(messages)
        for mark in messages:
            if isinstance(mark, PeriodOrdered) and mark.source == "missed":
                cause = self._obstacle or "the hall's clock passed them before their orders were ready"
                last = iso(mark.effective, self._terminal.airport.zone)
                about = {"terminal": self._terminal.name, "periods": mark.periods, "last": last}
                log.warning("periods were missed, as %s", cause, extra=about)
            if isinstance(mark, PeriodOrdered) and mark.periods:
                self._obstacle = ""
