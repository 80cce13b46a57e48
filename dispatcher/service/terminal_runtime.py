"""Runs one terminal in a service: its threads, and what the control room and the probes may read."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from airport.clock import Time
from dispatcher.clocks import Clock, RunningClock
from dispatcher.engine import Planned
from dispatcher.forecast.history import PastDay
from dispatcher.service.archiving.archiver import Archiver
from dispatcher.service.archiving.history_reader import HistoryReader
from dispatcher.service.archiving.makeup_reader import MakeupReader
from dispatcher.service.clock_control import ClockControl
from dispatcher.service.health import NO_CLOCK, NO_ROSTER, Cause, Health
from dispatcher.service.leadership.fitness import Fitness, lacks_a_roster
from dispatcher.service.leadership.follower import Follower
from dispatcher.service.leadership.leader import Leader
from dispatcher.service.monitoring.metrics import Meters
from dispatcher.service.monitoring.warnings import service_warnings
from dispatcher.service.retrying_thread import RetryingThread
from dispatcher.service.setup import ServiceSettings, Terminal
from dispatcher.state.fold import HallState
from dispatcher.state.ticks import ClockSetting
from dispatcher.state.warnings import HallWarning
from streams.logs.interface import Log
from streams.messages.events import Event, ShadowOverride
from streams.messages.notices import DeadLetter
from streams.messages.overrides import Intervention
from streams.topics import EVENTS, ORDERS

ARCHIVE_SECONDS = 0.1
CHECK_SECONDS = 1.0
UNWRITABLE_SECONDS = 30.0  # after which another instance may do better
STUCK_SECONDS = 30.0  # in one step of a thread that orders depend on
FIRST_TICK_SECONDS = 120.0  # for which a hall may send news before it tells the time

log = logging.getLogger(__name__)


class TerminalRuntime:
    """One terminal of a running service. Its public members are safe to use from any thread."""

    def __init__(
        self,
        log: Log,
        terminal: Terminal,
        settings: ServiceSettings,
        meters: Meters,
        stopping: threading.Event,
    ) -> None:
        self.name, self.airport, self.shadow = terminal.name, terminal.airport, settings.shadow
        self.clock = RunningClock() if settings.work is None else Clock()
        self._log = log
        self._follower = follower = Follower(log, terminal, settings, meters)
        self._history = HistoryReader(terminal, follower)
        self._leader = leader = Leader(log, terminal, settings, meters, follower, self._history, self.clock)
        self.on_plan, self.hear_the_group = leader.on_plan, leader.hear_the_group
        self._archiver = Archiver(log, terminal, follower, self._history, lambda: leader.speaks)
        self._makeup = MakeupReader(terminal, follower.journal)
        self._clockless_since = self._unwritable_since = math.inf
        self._told: set[str] = set()
        control = ClockControl(follower.journal, self.shadow, partial(EVENTS.publish, log, self.name))
        self.clock_jump, self.set_clock, self.undo_clock = control.jump, control.set, control.undo

        def thread(job: str, step: Callable[[], None], pause: float = 0) -> RetryingThread:
            return RetryingThread(f"{job} of {self.name}", step, stopping, pause)

        self._events = thread("events", follower.read_events)
        self._orders = thread("orders", leader.step)
        self._checks = thread("checks", self._check, CHECK_SECONDS)
        self._notices = thread("notices", leader.notifier.step)
        self._archive = thread("archive", self._keep_the_archive, ARCHIVE_SECONDS)
        self._threads = self._events, self._orders, self._checks, self._notices, self._archive

    @property
    def leading(self) -> bool:
        """Says whether this instance gives the terminal's orders."""
        return self._leader.epoch is not None

    @property
    def owned(self) -> bool:
        """Says whether this instance is to plan for the terminal, as the group has decided or in shadow."""
        return self._leader.owned or self._leader.speaks

    @property
    def latest(self) -> Planned | None:
        """Returns the plan in force. There is none on a standby, and until the first is made."""
        return self._leader.latest

    @property
    def now(self) -> Time:
        """Returns the hall's time, or 0 until it is known."""
        return self._follower.journal.state.now

    @property
    def changes(self) -> int:
        """Returns how many messages have been news so far. A plan has the count that it was made from."""
        return self._follower.journal.changes

    @property
    def history(self) -> Sequence[PastDay]:
        """Returns the past days for a Forecast of one's own: the runtime's is not to be shared by threads."""
        return self._history.days

    @property
    def dead_letters(self) -> tuple[int, list[DeadLetter]]:
        """Returns how many events were set aside since the start, and the last few, the newest last."""
        with self._follower.lock:
            letters = self._follower.journal.dead_letters
            return letters.made, list(letters.last)

    @property
    def silence(self) -> float:
        """Returns the real seconds since the hall's own last event or tick."""
        return self._follower.pulse.silence

    @property
    def clock_settings(self) -> list[ClockSetting]:
        """Returns the latest settings of the clock by operators, the newest last."""
        return list(self._follower.journal.ticks.state.settings)

    @property
    def leader_url(self) -> str | None:
        """Returns where the control room of the last instance to take over is, if it has said."""
        takeover = self._follower.journal.takeover
        return takeover.url if takeover and takeover.url.startswith(("http://", "https://")) else None

    def warnings(self) -> list[HallWarning]:
        """Returns the warnings about feeds, clock and archive. `warnings_of` has those about the hall."""
        with self._follower.lock:
            found = list(service_warnings(self._follower.journal, self.shadow))
        texts = (f"The make-up plan can't be read, and is not kept to: {it}." for it in self._makeup.faults)
        return found + [HallWarning("bad_makeup", text) for text in texts]

    @contextmanager
    def state(self) -> Iterator[HallState]:
        """Lends the state to read briefly, not to keep: events wait meanwhile, and each day has its own."""
        with self._follower.lock:
            yield self._follower.journal.state

    def publish(self, events: Iterable[Event]) -> None:
        """Appends events, which reach the state through the log like any others. Raises LogUnavailable.

        A shadow's overrides are wrapped, so that no leader and no hall obeys them.
        """
        EVENTS.publish(self._log, self.name, map(_for_shadows, events) if self.shadow else events)

    @property
    def health(self) -> Health:
        """Returns whether this instance could dispatch the terminal now. A standby that could is ready."""
        return next((health for health in self._troubles() if health.detail), Health())

    @property
    def other_hall(self) -> str:
        """Returns why the log's terminal of this name is another hall, if it is. It waits for no lock."""
        return self._follower.recovery.registry.refusal

    @property
    def fitness(self) -> Fitness:
        """Says whether the group should give this instance the terminal. It is internal."""
        unwritable = time.monotonic() > self._unwritable_since + UNWRITABLE_SECONDS
        if unwritable or self._leader.refusal or not self._follower.refusal.ready:
            return "unfit"
        return "cut off" if self._log_down else "fit" if self._leader.fit else "starting"

    @property
    def stuck(self) -> list[str]:
        """Returns the stuck threads that orders depend on. No other is worth a restart."""
        return [thread.name for thread in (self._events, self._orders) if thread.stuck]

    def vitals(self) -> dict[str, float]:
        """Returns the figures for the gauges of the same names. It is internal."""
        follower = self._follower
        with follower.lock:
            epoch = follower.journal.state.fence.epoch
        return {
            "leader": self.leading,
            "shadow": self.shadow,
            "ready": self.health.ready,
            "log_up": not self._log_down,
            "epoch": epoch,
            "lag_events": follower.lag,
            "feed_silence_seconds": follower.pulse.news.seconds,
            "clock_behind_seconds": follower.pulse.behind if follower.caught_up else 0,
            "hall_time_seconds": self.now,
            "archive_failing": self._archiver.failing or self._history.failing or self._archive.stuck,
            "publishing_failing": bool(self._notices.failure) or self._archiver.checkpoint_failing,
            "history_days": len(self.history),
        }

    def start(self) -> None:
        """Starts the planner's process and the threads."""
        self._leader.start()
        for thread in self._threads:
            thread.start()

    def close(self, seconds: float) -> None:
        """Ends all, once `stopping` is set. A thread that still waits for a dead broker is left behind."""
        self._history.close()
        give_up = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(0.0, give_up - time.monotonic()))
        if not (self._events.is_alive() or self._orders.is_alive()):
            self._follower.close()
        self._leader.close()

    @property
    def _log_down(self) -> str:
        """Returns why the events can't be read or the orders can't be written, or nothing if they can."""
        return self._follower.outage or self._checks.failure or self._leader.outage

    def _troubles(self) -> Iterator[Health]:
        """Yields each thing that may be wrong, the most basic first. One without a detail is not."""
        follower, leader = self._follower, self._leader
        yield follower.refusal
        yield Health(Cause.LOG_DOWN, self._log_down)
        if not follower.caught_up:
            yield Health(Cause.FAILING, self._events.failure)
            yield Health(Cause.STARTING, "catching up with the log")
        yield Health(Cause.LAYOUT, leader.refusal)
        yield follower.pulse.clock_health
        yield Health(Cause.FAILING, self._orders.failure)
        if not leader.warmed_up:
            yield Health(Cause.STARTING, "warming up the planner")
        if self._history.holds_orders_up:
            yield Health(Cause.STARTING, "reading the history")
        for thread in self._events, self._orders:  # before the lock, which such a thread may hold
            if thread.busy_seconds > STUCK_SECONDS:
                yield Health(Cause.PLANNING_STUCK, f"the thread for {thread.name} is stuck: restart it")
        if not self.now and time.monotonic() > self._clockless_since + FIRST_TICK_SECONDS:
            yield NO_CLOCK
        yield NO_ROSTER if self._lacks_a_roster() else Health()
        yield leader.planner_health
        yield Health(Cause.GROUP_DOWN, leader.group_failure)

    def _lacks_a_roster(self) -> bool:
        """Says whether there are flights to plan, and no roster to plan them with."""
        with self.state() as state:
            return bool(state.now and state.flights) and lacks_a_roster(state)

    def _check(self) -> None:
        """Checks that orders could be written. A standby would otherwise learn that only when needed."""
        self._say_what_the_hall_lacks()
        # An instance that can't even read is not heard by the group either, and need not leave it.
        self._unwritable_since = (
            math.inf if self._follower.outage else min(self._unwritable_since, time.monotonic())
        )
        if not self.shadow:
            self._log.check_writable(ORDERS.name, self.name)
        self._unwritable_since = math.inf

    def _say_what_the_hall_lacks(self) -> None:
        """Logs each trouble with the hall or the planner once, as it begins."""
        if not self.now and self._follower.caught_up and self._follower.journal.changes:
            self._clockless_since = min(self._clockless_since, time.monotonic())
        troubles: dict[str, str] = {warning.kind: warning.text for warning in self.warnings()}
        if (health := self.health).about_the_clock or health.cause in (Cause.NO_ROSTER, Cause.PLANNING_STUCK):
            troubles[health.cause] = health.detail
        for kind in troubles.keys() - self._told:
            log.warning("%s", troubles[kind], extra={"terminal": self.name, "kind": kind})
        self._told = set(troubles)

    def _keep_the_archive(self) -> None:
        """Does all that touches the archive, whose disk may hang."""
        try:
            self._archiver.step()
        finally:
            self._makeup.refresh()


def _for_shadows(event: Event) -> Event:
    """Returns an override wrapped so that only shadows fold it, and any other event as it is."""
    if isinstance(event, Intervention):
        return ShadowOverride(id=event.id, time=event.time, override=event)
    return event
