"""Checks what a log holds: that a start can go on from it, and that the hall's clock can be believed."""

import time
from collections.abc import Iterator

from airport.clock import MINUTE, iso
from airport.errors import BeltwiseError
from beltwise.live.doctor.finding import Diagnosis, failure, ok, warning
from dispatcher.service.leadership.checkpoints import last_checkpoint
from dispatcher.service.leadership.pulse import RECORDING_AGE
from dispatcher.service.leadership.recovery import REMEDY
from dispatcher.service.registry import RECENT_EVENTS, OtherHall, check_hall, check_real, registration_of
from dispatcher.service.setup import Terminal
from dispatcher.state.ticks import LEAP, is_ahead
from streams.logs.interface import Bookmark, Log, LogRewound, LogUnavailable
from streams.messages.events import ClockSet, ClockTicked
from streams.topics import EVENTS, ORDERS

SKEW = 2 * MINUTE


def check_contents(log: Log, terminal: Terminal, wall_clock: bool) -> Iterator[Diagnosis]:
    """Yields the findings about one terminal. On Kafka, its topics may be absent yet."""
    try:
        yield _check_events(log, terminal, wall_clock)
        check_hall(registration_of(log, terminal.name), terminal)
        if wall_clock:
            check_real(log, terminal.name, "--clock wall is for a real hall")
        if last := last_checkpoint(log, terminal.name):
            for topic, offset, identity in (
                (EVENTS.name, last.events_offset, last.events_identity),
                (ORDERS.name, last.orders_offset, last.orders_identity),
            ):
                place = Bookmark(f"{topic} of {terminal.name}", offset, identity)
                place.verify(log.extent(topic, terminal.name))
    except OtherHall as error:
        yield failure("log", *str(error).rsplit(": ", 1))
    except LogRewound as error:
        yield failure("log", error, REMEDY)
    except LogUnavailable as error:
        yield failure("log", error, "mend that, and run this again")
    except BeltwiseError:  # a topic is absent or unfit, which the topics' checks tell
        return


def _check_events(log: Log, terminal: Terminal, wall_clock: bool) -> Diagnosis:
    """Checks that events have come, and compares the hall's last tick with this machine's clock."""
    if not log.end(EVENTS.name, terminal.name):
        remedy = "start the hall's producers, and check that they use this terminal's name"
        return warning("log", f"no event has come for {terminal.name}", remedy)
    events, zone = EVENTS.tail(log, terminal.name, RECENT_EVENTS), terminal.airport.zone
    ticks = [event for event in events if isinstance(event, ClockTicked | ClockSet)]
    if not events:
        remedy = "compare them with the schema, or try one with `beltwise send`"
        return failure("log", f"none of the latest records of {terminal.name} is an event", remedy)
    if not (wall_clock or ticks):
        fact = f"the latest events of {terminal.name} hold no clock_ticked, so no orders would go out"
        return failure("clock", fact, "have the hall send its clock, or pass --clock wall")
    last = events[-1] if wall_clock else ticks[-1]
    fact, offset = f"{terminal.name} last told the time {iso(last.time, zone)}", last.time - time.time()
    if isinstance(last, ClockTicked) and last.simulated and not wall_clock:
        return ok("clock", f"{fact}, as a simulation")
    if offset > SKEW:
        trouble = failure if is_ahead(last.time) else warning
        remedy = "set both clocks by NTP, and check that the hall sends UTC, not local time"
        return trouble("clock", f"{fact}, {offset / MINUTE:,.0f} minutes ahead of this machine", remedy)
    if offset < -SKEW:
        remedy = "check that the hall still sends, and both clocks"
        trouble = failure if LEAP < -offset < RECORDING_AGE and not wall_clock else warning
        return trouble("clock", f"{fact}, {-offset / MINUTE:,.0f} minutes behind this machine", remedy)
    return ok("clock", f"{fact}, which agrees with this machine")
