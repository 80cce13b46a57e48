"""Says where each override stands: in force, replaced, broken, too late to undo, ended or undone.

The board's list, the alerts about pins, a preview's notes and the refusal of an undo all read this.
"""

from collections.abc import Iterator
from typing import NamedTuple

from airport.clock import Time
from airport.crew import BREAK
from airport.flights import FlightKey
from dispatcher.control_room.views.facts import Facts, FlightFacts, ShiftFacts
from dispatcher.control_room.views.pins import PinCheck
from dispatcher.control_room.views.schema import OverrideStatus
from dispatcher.planning.snapshot import Snapshot
from streams.messages.base import FlightMessage
from streams.messages.override_store import Entry
from streams.messages.overrides import (
    BreakMoved,
    CancellationEntered,
    CarouselOutage,
    ChangeEntered,
    DelayEntered,
    FlightPinned,
    HandlerAbsent,
    HandlerPinned,
    Override,
)

Unavailability = CarouselOutage | HandlerAbsent
SETTINGS = {FlightPinned: ("carousel", "opening", "handlers"), ChangeEntered: ("stand", "seats")}


class OverrideStanding(NamedTuple):
    """Where an override stands. `note` says why, and `can_undo` whether an undo would change anything."""

    status: OverrideStatus
    note: str = ""
    can_undo: bool = False


IN_FORCE = OverrideStanding("in_force", can_undo=True)


def standings_of(facts: Facts, snapshot: Snapshot) -> dict[str, OverrideStanding]:
    """Returns the standing of each override by its id, the oldest first."""
    judge = _Judge(facts, snapshot)
    return {entry.override.id: judge.of(entry) for entry in facts.entries}


class _Judge:
    """Holds each override against the later ones, the news and the orders."""

    def __init__(self, facts: Facts, snapshot: Snapshot) -> None:
        self._facts, self._clock, self._pins = facts, facts.clock, PinCheck(facts, snapshot)

    def of(self, entry: Entry) -> OverrideStanding:
        """Returns the standing of one override."""
        override, undone = entry
        if undone:
            when = f"by {undone.by} at {self._clock(undone.time)}"
            if self._sent(override, undone.time):
                return OverrideStanding("ended", f"It was too late to undo, and was ended {when}.")
            return OverrideStanding("undone", f"It was undone {when}.")
        if isinstance(override, FlightMessage):
            return self._of_a_flight(override)
        if override.until <= self._facts.now:
            return OverrideStanding("ended", f"It ended at {self._clock(override.until)}.")
        if later := next(self._replacements(override), None):
            return self._replaced_by(later)
        if isinstance(override, BreakMoved):
            return self._of_a_break(override)
        if isinstance(override, HandlerPinned):
            return self._of_a_handlers_pin(override)
        return IN_FORCE

    def _of_a_flight(
        self, override: FlightPinned | DelayEntered | CancellationEntered | ChangeEntered
    ) -> OverrideStanding:
        """Judges a pin, or news that an operator has entered."""
        if (flight := self._facts.flights.get(override.key)) is None:
            return OverrideStanding("ended", "Its flight has left, or has no schedule.")
        if isinstance(override, DelayEntered | CancellationEntered):
            return self._of_an_update(override, flight)
        if flight.end <= self._facts.now or flight.cancelled is not None:
            return OverrideStanding("ended", self._over(flight))
        names, later = SETTINGS[type(override)], list(self._later(override))
        own = {
            name for name in names if getattr(override, name) and not any(getattr(it, name) for it in later)
        }
        if not own and later:
            return self._replaced_by(later[-1])
        if isinstance(override, ChangeEntered):
            present = {"stand": flight.terms.stand, "seats": flight.seats}
            holds = any(getattr(override, name) == present[name] for name in own)
            return IN_FORCE if holds else OverrideStanding("replaced", "Later news has replaced it.")
        if trouble := self._pins.against(flight, own):
            return OverrideStanding("broken", trouble, can_undo=True)
        if sent := self._sent(override):
            rest = " Ending the pin frees its handlers from here on." if "handlers" in own else ""
            return OverrideStanding("too_late", f"It is too late to undo: {sent}.{rest}", bool(rest))
        return IN_FORCE

    def _of_an_update(
        self, update: DelayEntered | CancellationEntered, flight: FlightFacts
    ) -> OverrideStanding:
        """Judges an estimate or a cancellation by what would hold without it."""
        without, now = flight.without[update.id], self._facts.now
        is_off = flight.cancelled is not None
        if (without.cancelled is not None) == is_off and (is_off or without.departure == flight.departure):
            if flight.close <= now:
                return OverrideStanding("ended", self._over(flight))
            since = "is cancelled" if is_off else f"now departs at {self._clock(flight.departure)}"
            return OverrideStanding("replaced", f"Later news has replaced it: the flight {since}.")
        if (close := flight.terms.rules.close(without.departure)) > now:
            return IN_FORCE
        if flight.close <= now:
            return OverrideStanding("ended", self._over(flight))
        if without.cancelled is not None:
            return IN_FORCE
        note = f"It is too late to undo: the flight would have closed at {self._clock(close)}."
        return OverrideStanding("too_late", f"{note} Enter a new departure instead.")

    def _of_a_break(self, moved: BreakMoved) -> OverrideStanding:
        """Judges a moved break by the tasks that were sent."""
        if sent := self._sent(moved):
            return OverrideStanding("too_late", f"It is too late to undo: {sent}.")
        shift = self._shift(moved)
        rests = (time for time, post in (shift.steps if shift else ()) if post.place == BREAK)
        if rest := next((time for time in rests if time > moved.time), None):
            return OverrideStanding("broken", f"Their break was at {self._clock(rest)} instead.")
        if away := self._absence(moved.handler, moved.since, moved.since + 1):
            return OverrideStanding("broken", away, can_undo=True)
        return IN_FORCE

    def _of_a_handlers_pin(self, pin: HandlerPinned) -> OverrideStanding:
        """Judges a handler's pin, which gives way for as long as they or their carousel can't work."""
        span = max(pin.since, self._facts.now), pin.until
        if trouble := self._pins.outage(pin.carousel, *span) or self._absence(pin.handler, *span):
            return OverrideStanding("broken", f"{trouble} The pin gives way for that time.", can_undo=True)
        if sent := self._sent(pin):
            note = f"It is too late to undo: {sent}. Ending the pin lets the plan move them on."
            return OverrideStanding("too_late", note, can_undo=True)
        return IN_FORCE

    def _sent(self, override: Override, by: Time | None = None) -> str:
        """Says which order has carried the override out, if one had by the time `by`."""
        notice = max(self._facts.airport.loading.notice, 60)
        first, last = override.time + notice, float("inf") if by is None else by + notice
        if isinstance(override, FlightPinned) and (flight := self._facts.flights.get(override.key)):
            for place, (time, step) in enumerate(flight.timeline):
                kept = step.carousel == override.carousel or step.handlers == override.handlers
                if first < time <= last and (kept or (time == override.opening and not place)):
                    return f"the order for {self._clock(time)} has been sent"
        if isinstance(override, BreakMoved | HandlerPinned) and (shift := self._shift(override)):
            goal = override.carousel if isinstance(override, HandlerPinned) else BREAK
            for time, post in shift.steps:
                if post.place == goal and override.since <= time < override.until and time <= last:
                    where = "on their break" if goal == BREAK else f"to {goal}"
                    return f"{override.handler} has been sent {where} for {self._clock(time)}"
        return ""

    def _replacements(self, override: Override) -> Iterator[Override]:
        """Yields the later overrides that leave this one with no effect of its own."""
        for later in self._later(override):
            if isinstance(later, BreakMoved) and isinstance(override, BreakMoved):
                yield from [later] * (self._shift(later) is self._shift(override) is not None)
            elif isinstance(later, Unavailability) and isinstance(override, Unavailability):
                covers = later.since <= max(override.since, self._facts.now) and override.until <= later.until
                yield from [later] * covers

    def _later(self, override: Override) -> Iterator[Override]:
        """Yields the later overrides of the same kind and subject that have not been undone."""
        alike = [it for it, undone in self._facts.entries if type(it) is type(override) and not undone]
        return (it for it in alike[alike.index(override) + 1 :] if _subject(it) == _subject(override))

    def _replaced_by(self, later: Override) -> OverrideStanding:
        """Returns the standing of an override that this later one has replaced."""
        return OverrideStanding("replaced", f"The entry of {self._clock(later.time)} has replaced it.")

    def _over(self, flight: FlightFacts) -> str:
        """Says how a flight has left the hall."""
        if flight.cancelled is None:
            return f"The flight closed at {self._clock(flight.close)}."
        return "The flight is cancelled."

    def _shift(self, override: BreakMoved | HandlerPinned) -> ShiftFacts | None:
        """Returns the shift that the override is for."""
        own = (it for it in self._facts.shifts if it.shift.handler == override.handler)
        return next((it for it in own if it.shift.end > override.since), None)

    def _absence(self, label: str, since: Time, until: Time) -> str:
        """Tells of an absence of the handler that touches that time, if there is one."""
        for leaves, returns in self._facts.absences.get(label, ()):
            if leaves < until and since < returns:
                return f"{label} is absent {self._facts.span(leaves, returns)}."
        return ""


def _subject(override: Override) -> FlightKey | str | None:
    """Returns the flight, handler or carousel that the override is about."""
    if isinstance(override, FlightMessage):
        return override.key
    return getattr(override, "handler", None) or getattr(override, "carousel", None)
