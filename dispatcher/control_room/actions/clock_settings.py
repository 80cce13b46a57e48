"""Lets an operator set the hall's clock, with the jump shown first, and lists and undoes such settings."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from airport.clock import DAY, HOUR, MINUTE, Time, local
from airport.wording import counted, listed
from dispatcher.control_room.actions.requests import SetClock, moment_of
from dispatcher.control_room.errors import Refused, Unconfirmed
from dispatcher.control_room.views.schema import FlightName, OverrideView
from dispatcher.control_room.views.wording import shown_name, when
from dispatcher.service.terminal_runtime import TerminalRuntime
from streams.logs.interface import LogUnavailable

MOST_NAMED = 8


@dataclass(frozen=True)
class ClockView:
    """A jump of the hall's clock to `now`, and the flights that it `closes`. A `large` one is confirmed."""

    now: Time
    text: str
    large: bool
    closes: list[FlightName]
    notes: list[str]


def jump_of(wanted: SetClock, runtime: TerminalRuntime) -> ClockView:
    """Returns what it would do to set the clock so, and changes nothing."""
    zone = runtime.airport.zone
    with _answered():
        jump = runtime.clock_jump(int(time.time()) if wanted.time is None else moment_of(wanted.time, zone))
    to, notes = f"{local(jump.to, zone):%H:%M on %a %d %b %Y}", []
    size = f"{_length(abs(jump.to - jump.since))} {'ahead' if jump.to >= jump.since else 'back'}"
    if jump.closes:
        names = listed((shown_name(key.flight) for key in jump.closes), MOST_NAMED)
        flights = counted(len(jump.closes), "flight")
        notes.append(f"{flights} would close at once, and the sorter would be told: {names}.")
    if jump.runs_on:
        notes.append("Time runs on from there by the server's clock, until the hall's own agrees with it.")
    else:
        notes.append(
            "Time does not run on by itself: it stands there, with no orders, until the hall's own "
            "clock passes it."
        )
    text = f"The clock goes {size}, to {to}." if jump.since else f"The clock goes to {to}."
    return ClockView(jump.to, text, jump.large, [FlightName(*key) for key in jump.closes], notes)


def set_clock(wanted: SetClock, jump: ClockView, runtime: TerminalRuntime) -> ClockView:
    """Tells every dispatcher of the terminal what time it is, unless the jump lacks its confirmation."""
    if jump.large and not wanted.confirmed:
        closes = f" It closes {counted(len(jump.closes), 'flight')}." * bool(jump.closes)
        raise Refused(f'{jump.text}{closes} To do that, send it again with "confirmed": true.')
    with _answered():
        runtime.set_clock(jump.now, wanted.by, wanted.confirmed)
    return jump


def undo_setting(setting: str, by: str, runtime: TerminalRuntime) -> None:
    """Takes a setting of the clock back."""
    with _answered():
        runtime.undo_clock(setting, by)


def settings_of(runtime: TerminalRuntime) -> Iterator[OverrideView]:
    """Yields the latest settings of the clock, in the form of overrides."""
    settings = runtime.clock_settings
    for setting in settings:
        clock = partial(when, now=setting.since or setting.to, zone=runtime.airport.zone)
        yield OverrideView(
            id=setting.id,
            time=min(setting.to, runtime.now),
            by=setting.by,
            text=f"Clock set{f' from {clock(setting.since)}' * (setting.since > 0)} to {clock(setting.to)}",
            flight=None,
            can_undo=setting is settings[-1] and not setting.undone_by and setting.since > 0,
            undone_time=None,
            undone_by=setting.undone_by or None,
            handler=None,
            status="undone" if setting.undone_by else "in_force" if setting is settings[-1] else "replaced",
            note=f"It was undone by {setting.undone_by}." if setting.undone_by else "",
            of_the_clock=True,
        )


@contextmanager
def _answered() -> Iterator[None]:
    """Turns the service's refusals and failures into the control room's."""
    try:
        yield
    except ValueError as error:
        raise Refused(f"The clock can't be set so: {error}.") from None
    except LogUnavailable as error:
        raise Unconfirmed(f"The log did not confirm it ({error}).") from error


def _length(seconds: Time) -> str:
    """Returns a length of time in its largest fitting unit."""
    if seconds >= 2 * DAY:
        return counted(seconds / DAY, "day")
    return counted(seconds / HOUR, "hour") if seconds >= 3 * HOUR else counted(seconds / MINUTE, "minute")
