"""Decides which of the hall's ticks to believe. A wrong one would skip periods, or end the day."""

import time
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from airport.clock import DAY, MINUTE, Time
from dispatcher.state.stamps import TOLERANCE
from streams.logs.interface import Record
from streams.messages.events import ClockSet, ClockTicked

LEAP = 15 * MINUTE
KEPT_SETTINGS = 20
ANOTHER_TERMINAL = "give one of the two another --terminal, or another log"


def is_ahead(moment: Time) -> bool:
    """Says whether a hall's clock that shows this moment is too far ahead of the machine's to be right."""
    return moment > time.time() + LEAP


class TickVerdict(NamedTuple):
    """What a tick comes to. With none of these set, it is a repeat."""

    believed: int = 0  # ticks: this one, and the leap that it bears out
    held: bool = False  # it leaps, and waits for the next
    refused: tuple[Record, str] | None = None  # this tick or the leap before it, and why


class Doubt(NamedTuple):
    """Why the last tick did not move the clock."""

    kind: Literal["ahead", "behind", "mixed"]
    text: str


class ClockSetting(Struct, frozen=True):
    """An operator's setting of the clock, from one time to another."""

    id: str
    by: str
    since: Time
    to: Time
    undone_by: str = ""


class ClockState(Struct, kw_only=True):
    """What a checkpoint keeps of the clock, beside the time."""

    settings: list[ClockSetting] = []  # the latest last
    last_tick: Time = 0
    runs_on: bool = False  # by the machine's clock, from a setting until a tick agrees with that
    provisional: bool = False  # only an operator says that it is this late


class Ticks:
    """Judges the ticks of one hall in turn. The first decides whether the hall is real or simulated."""

    def __init__(self, wall_clock: bool, simulated: bool, state: ClockState, offset: int) -> None:
        self.simulated, self.state = simulated, replace(state)
        self.leap: tuple[Time, Record] | None = None
        self.doubt: Doubt | None = None
        self.last_offset = self.moved_offset = offset  # of the last new tick, and of the last believed
        self._wall_clock, self._last_refused, self._last_heard = wall_clock, 0, 0

    @property
    def by_machine(self) -> bool:
        """Says whether the machine's clock tells the time, and not the hall's."""
        return self._wall_clock or self.state.runs_on

    def judge(self, tick: ClockTicked, record: Record, now: Time, last_news: Time) -> TickVerdict:
        """Judges a tick that comes when the hall's time is `now`, or 0 if that is not yet known."""
        verdict = self._verdict(tick, record, now, last_news)
        if verdict.believed:
            self.moved_offset = record.offset
        if tick.time != self._last_heard and tick.simulated == self.simulated:
            self._last_heard, self.last_offset = tick.time, record.offset
        return verdict

    def _verdict(self, tick: ClockTicked, record: Record, now: Time, last_news: Time) -> TickVerdict:
        """Returns what the tick comes to, and notes any leap or doubt."""
        if self._wall_clock or (self.state.runs_on and abs(tick.time - time.time()) > TOLERANCE):
            return TickVerdict()
        if doubt := self._against(tick, now):
            repeated, self._last_refused, self.doubt = tick.time == self._last_refused, tick.time, doubt
            return TickVerdict(refused=None if repeated else (record, doubt.text))
        leap, self.doubt, self.state.last_tick, self.state.runs_on = self.leap, None, tick.time, False
        if leap and tick.time == leap[0]:
            return TickVerdict()
        if tick.time <= now and not self._puts_right(tick.time, now):
            if self.state.provisional and (minutes := (now - tick.time) // MINUTE):
                text = f"the hall's ticks are {minutes:,} minutes behind the clock's setting, so time stands"
                self.doubt = Doubt("behind", f"{text} still: undo the setting, or put the hall's clock right")
            return TickVerdict()
        confirmed = leap is not None and _confirms(tick.time, leap[0], now)
        reason = "the clock leapt, and the next tick did not bear it out"
        refused = (leap[1], reason) if leap and not confirmed else None
        if confirmed or (tick.time <= now + LEAP if now else abs(tick.time - last_news) <= 2 * DAY):
            self.leap, self.simulated, self.state.provisional = None, tick.simulated, False
            return TickVerdict(1 + confirmed, refused=refused)
        self.leap = tick.time, record
        return TickVerdict(held=True, refused=refused)

    def against_setting(self, now: Time, is_archived: bool) -> str:
        """Returns why an operator can't set the clock to this time, or nothing if they can."""
        if is_archived and not self.simulated and abs(now - time.time()) > LEAP:
            return "that day is over and in the archive"
        if self._wall_clock:
            return "the time is this machine's, so it is set on the machine"
        if is_ahead(now) and not self.simulated:
            return "the clock can't be set ahead of this machine's"
        return ""

    def set(self, setting: ClockSet, now: Time) -> None:
        """Notes that an operator has set the clock, which showed `now`."""
        state, self.leap, self.doubt = self.state, None, None
        state.settings = [*state.settings, ClockSetting(setting.id, setting.by, now, setting.time)]
        del state.settings[:-KEPT_SETTINGS]
        state.runs_on = setting.runs_on and not self.simulated
        state.provisional = not state.runs_on

    @property
    def undoable(self) -> ClockSetting | None:
        """Returns the setting that can be undone: the latest, unless it is already."""
        return next((last for last in self.state.settings[-1:] if not last.undone_by), None)

    def undo(self, by: str) -> Time:
        """Undoes the latest setting, and returns the time that it would be without it."""
        state, self.leap, self.doubt = self.state, None, None
        *earlier, last = state.settings
        state.settings = [*earlier, replace(last, undone_by=by)]
        state.runs_on = state.provisional = False
        return max(last.since, state.last_tick)

    def _against(self, tick: ClockTicked, now: Time) -> Doubt | None:
        """Returns why the tick can't be this hall's time, whatever the next may say."""
        if now and tick.simulated != self.simulated:
            kinds = ("a real", "a simulated") if self.simulated else ("a simulated", "a real")
            return Doubt("mixed", f"{kinds[0]} hall's tick has come to {kinds[1]} one: {ANOTHER_TERMINAL}")
        if not tick.simulated and is_ahead(tick.time):
            minutes = round((tick.time - time.time()) / MINUTE)
            return Doubt(
                "ahead", f"the hall's clock is {minutes} minutes ahead of this machine's, and not believed"
            )
        return None

    def _puts_right(self, tick: Time, now: Time) -> bool:
        """Says whether the hall's clock has run some minutes fast, and agrees with the machine's again."""
        return not self.simulated and abs(tick - time.time()) <= TOLERANCE < now - max(tick, time.time())


def _confirms(tick: Time, leap: Time, now: Time) -> bool:
    """Says whether a tick bears a leap out. It does not if both are far ahead of the machine's clock too."""
    return leap < tick <= leap + DAY and tick <= max(now, time.time()) + DAY
