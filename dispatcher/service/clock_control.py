"""Lets an operator set the hall's clock: it shows what a jump would do, and takes one back."""

import time
import uuid
from collections.abc import Callable, Iterable
from typing import NamedTuple

from airport.clock import MINUTE, Time
from airport.flights import FlightKey
from dispatcher.state.journal import Journal
from dispatcher.state.stamps import TOLERANCE
from dispatcher.state.ticks import LEAP
from streams.messages.events import ClockSet, Event
from streams.messages.overrides import OverrideUndone


class ClockJump(NamedTuple):
    """What it would do to set the clock."""

    since: Time  # 0 if the time is not known yet
    to: Time
    closes: list[FlightKey]  # the flights that would close at once, the earliest first
    runs_on: bool  # by the machine's clock; or else time stands until the hall's ticks pass it

    @property
    def large(self) -> bool:
        """Says whether the jump has to be confirmed."""
        return bool(self.closes) or (self.since > 0 and abs(self.to - self.since) > LEAP)


class ClockControl:
    """Sets one terminal's clock through the log. Each call raises ValueError with the reason if it can't."""

    def __init__(self, journal: Journal, shadow: bool, publish: Callable[[Iterable[Event]], None]) -> None:
        self._journal, self._shadow, self._publish = journal, shadow, publish

    def jump(self, to: Time) -> ClockJump:
        """Returns what it would do to set the clock to this time, and changes nothing."""
        journal = self._journal
        with journal.lock:
            if not 0 < to <= 2**33:
                raise ValueError("the time must be in the years 1970 to 2241")
            if reason := self._against_a_shadow() or journal.against_setting(to):
                raise ValueError(reason)
            since, flights = journal.state.now, journal.state.flights.items()
            closes = sorted((it.close(), key) for key, it in flights if it.schedules and not it.cancelled)
        runs_on = abs(to - time.time()) <= TOLERANCE and not journal.ticks.simulated
        return ClockJump(since, to, [key for close, key in closes if since < close <= to], runs_on)

    def set(self, to: Time, by: str, confirmed: bool = False) -> str:
        """Tells every instance that this is the hall's time, and returns the setting's id."""
        if (jump := self.jump(to)).large and not confirmed:
            size = f"by {abs(to - jump.since) // MINUTE:,} minutes " if jump.since else ""
            raise ValueError(f"it would jump {size}and close {len(jump.closes):,} flights, so confirm it")
        self._publish([setting := ClockSet(id=uuid.uuid4().hex, time=to, by=by, runs_on=jump.runs_on)])
        return setting.id

    def undo(self, setting: str, by: str) -> None:
        """Puts the clock back to where the hall's ticks have come, without the setting of this id."""
        with self._journal.lock:
            if reason := self._against_a_shadow():
                raise ValueError(reason)
            if not (last := self._journal.ticks.undoable) or last.id != setting:
                raise ValueError("only the latest setting of the clock can be undone, and only once")
        self._publish([OverrideUndone(id=uuid.uuid4().hex, time=last.since, by=by, override=setting)])

    def _against_a_shadow(self) -> str:
        """Returns a refusal if this is a shadow, and a leader would follow its setting."""
        state, mark = self._journal.state, self._journal.mark
        is_led = state.fence.epoch and not (mark and mark.effective < state.now - LEAP)
        return "this is a shadow, so set the clock on the leader's page" if self._shadow and is_led else ""
