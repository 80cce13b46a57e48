"""Rolls the days over: a finished day goes to the archive, leaves memory, and comes back as history."""

import logging
import time
from collections.abc import Callable
from datetime import date, timedelta

from airport.clock import local, midnight
from dispatcher.service.archiving.completeness import unseen_part
from dispatcher.service.archiving.filing import file_day, set_days_aside
from dispatcher.service.archiving.history_reader import HistoryReader
from dispatcher.service.archiving.recording import finished_day, recorded
from dispatcher.service.leadership.checkpoints import write_checkpoint
from dispatcher.service.leadership.follower import Follower
from dispatcher.service.setup import Terminal
from streams.logs.interface import Log

RETRY_SECONDS = 30.0
REGISTRY_SECONDS = 3600.0  # between two checks that the registration has not expired

log = logging.getLogger(__name__)


class Archiver:
    """Archives on a standby too, so that it has the history. Only the leader writes the checkpoints."""

    def __init__(
        self,
        log: Log,
        terminal: Terminal,
        follower: Follower,
        history: HistoryReader,
        speaks: Callable[[], bool],
    ) -> None:
        self.failing = False  # to write a day, which then stays in memory
        self.checkpoint_failing = False
        self._log, self._terminal, self._follower = log, terminal, follower
        self._history, self._speaks = history, speaks
        self._checkpoint_due, self._retry_at = False, 0.0
        self._unseen = ""  # of the day that is being retired
        self._registered: tuple[float, bool | None] = (0.0, None)  # until when, and as what

    def step(self) -> None:
        """Keeps the history fresh, retires a day that is over, and writes a checkpoint if one is due."""
        try:
            self._history.refresh()
        finally:  # an archive that can't be read must still raise the alarm when a day is due
            if self._follower.has_both_topics and time.monotonic() >= self._retry_at:
                self._roll_over()
            self._keep_the_checkpoint()

    def _roll_over(self) -> None:
        """Retires a day that is over. After a failure, it waits before it tries again."""
        try:
            self._take_back_early_days()
            self._retire_a_day()
        except Exception:
            self.failing, self._retry_at = True, time.monotonic() + RETRY_SECONDS
            raise
        self.failing = False

    def _keep_the_checkpoint(self) -> None:
        """Writes a checkpoint if one is due, and then the registration, which must outlive it."""
        follower, recovery = self._follower, self._follower.recovery
        if follower.replaced:  # nobody leads now, and a restart is to keep what is known of today
            due = recovery.outdated and follower.has_restored
        else:
            due = (self._checkpoint_due or recovery.outdated) and follower.has_both_topics and self._speaks()
        try:
            if due:
                with follower.lock:
                    checkpoint = follower.journal.checkpoint()
                    self._checkpoint_due = recovery.outdated = False
                write_checkpoint(self._log, self._terminal.name, checkpoint)
            self._keep_the_registration(renew=due)
        except Exception:
            self.checkpoint_failing, recovery.outdated = True, recovery.outdated or due
            raise
        self.checkpoint_failing = False

    def _keep_the_registration(self, renew: bool) -> None:
        """Has the registration say whether the hall is real, as soon as its first tick has decided that."""
        journal, (until, registered) = self._follower.journal, self._registered
        with journal.lock:
            now, simulated = journal.state.now, journal.ticks.simulated if journal.state.now else None
        if self._follower.caught_up and (renew or simulated != registered or time.monotonic() > until):
            self._follower.recovery.registry.review(now, simulated, renew)
            self._registered = time.monotonic() + REGISTRY_SECONDS, simulated

    def _take_back_early_days(self) -> None:
        """Moves the folders that a wrong clock has written, which would keep the whole day out."""
        recovery, now = self._follower.recovery, self._follower.journal.state.now
        if (archive := self._terminal.archive) and now and recovery.archived_early > date.min:
            today = local(now, self._terminal.airport.zone).date()
            for folder in set_days_aside(archive, today, recovery.archived_early):
                about = {"terminal": self._terminal.name, "folder": folder}
                log.warning("a day that was archived too early is open again", extra=about)
            recovery.archived_early = date.min

    def _retire_a_day(self) -> None:
        """Writes the oldest day to the archive and drops it from memory, if it is over."""
        airport, archive, journal = self._terminal.airport, self._terminal.archive, self._follower.journal
        with journal.lock:
            # A setting of the clock may be a slip, and ends no day before a tick has borne it out.
            if journal.ticks.state.provisional or not finished_day(journal.state):
                return
            if not self._follower.caught_up or (day := finished_day(facts := journal.facts())) is None:
                self._retry_at = time.monotonic() + RETRY_SECONDS * self._follower.caught_up
                return
            state, tables = journal.state, recorded(facts, day)
            if day > journal.archived_through:  # or else it is tried again
                self._unseen = unseen_part(tables, journal)
            journal.archived_through = max(day, journal.archived_through)  # a straggler is now a dead letter
        about = {"terminal": self._terminal.name, "date": day.isoformat()}
        if archive and tables.flights:  # without the lock, for a disk may hang
            folder = file_day(archive, tables, not self._unseen, journal.ticks.simulated)
            if folder.parent != archive:
                cause = "is a twin's" if journal.ticks.simulated else "has a folder already"
                cause = f"is no history, as {self._unseen}" if self._unseen else cause
                log.warning("%s %s, so its record is in %s", day, cause, folder, extra=about)
        with journal.lock:
            if journal.state is not state or not self._follower.caught_up:  # the clock may have been set back
                return
            journal.dead_letters.post(journal.forget(day, midnight(day + timedelta(days=1), airport.zone)))
        self._checkpoint_due = True
        self._history.outdate()
        log.info("a day is over", extra=about)
