"""Times the hall's silences, and judges its clock by them. A restart ends no silence."""

import time
from collections.abc import Callable

from airport.clock import DAY, MINUTE
from dispatcher.service.health import CLOCK_STOPPED, Cause, Health
from dispatcher.state.journal import Journal
from dispatcher.state.ticks import LEAP

STANDSTILL_SECONDS = 180.0
RECORDING_AGE = 7 * DAY  # beyond which a hall may be playing a past day again
DOUBTS = {"ahead": Cause.CLOCK_AHEAD, "behind": Cause.CLOCK_BEHIND, "mixed": Cause.CLOCK_MIXED}


class Stopwatch:
    """Counts the seconds since some kind of record was last appended to the events topic."""

    def __init__(self, stored_at: Callable[[int], float | None]) -> None:
        self._stored_at, self._offset, self._since = stored_at, -1, time.monotonic()

    @property
    def seconds(self) -> float:
        """Returns the seconds since that record, or since the start if the log can't tell."""
        return time.monotonic() - self._since

    def note(self, offset: int, backlog: bool) -> None:
        """Takes the offset of the last such record. In a backlog it may be old, so the log is asked."""
        if offset != self._offset and offset >= 0:
            stored_at = self._stored_at(offset) if backlog else None
            self._since = time.monotonic() - max(0.0, time.time() - stored_at if stored_at else 0.0)
            self._offset = offset


class Pulse:
    """Knows when the hall last sent news, last ticked, and last moved its clock."""

    def __init__(self, journal: Journal, stored_at: Callable[[int], float | None]) -> None:
        self.news, self.ticks, self.moves = (Stopwatch(stored_at) for _ in range(3))
        self._journal = journal

    def take(self, backlog: bool) -> None:
        """Notes what the journal has read. Raises LogUnavailable."""
        self.news.note(self._journal.news_offset, backlog)
        self.ticks.note(self._journal.ticks.last_offset, backlog)
        self.moves.note(self._journal.ticks.moved_offset, backlog)

    @property
    def silence(self) -> float:
        """Returns the seconds since the hall's own last event."""
        return min(self.news.seconds, self.ticks.seconds)

    @property
    def behind(self) -> float:
        """Returns the seconds by which a real hall's time is behind the machine's."""
        now = self._journal.state.now
        return max(0.0, time.time() - now) if now and not self._journal.ticks.simulated else 0.0

    @property
    def clock_health(self) -> Health:
        """Returns whether the hall's time can be trusted. Only a simulation may stand still."""
        ticks = self._journal.ticks
        if ticks.doubt:
            return Health(DOUBTS[ticks.doubt.kind], ticks.doubt.text)
        if ticks.by_machine or ticks.simulated or not self._journal.state.now:
            return Health()
        if self.moves.seconds > STANDSTILL_SECONDS:
            return CLOCK_STOPPED
        if (behind := self.behind) > LEAP and not self._plays_a_past_day:
            cause = f"the hall's clock is {behind / MINUTE:,.0f} minutes behind this machine's"
            return Health(Cause.CLOCK_BEHIND, f"{cause}, so no orders go out: put it right, or set the clock")
        return Health()

    @property
    def _plays_a_past_day(self) -> bool:
        """Says whether the hall is long ago as a whole. With a wrong month or year, its flights are not."""
        around, now = self._journal.has_flights_around, self._journal.state.now
        return self.behind >= RECORDING_AGE and (around(now) or not around(int(time.time())))
