"""A flight's life: when it leaves and whether it does, by the latest status update from anybody.

Updates count in the order of their time. Within a second, a schedule comes before an estimate, and that
before a cancellation. The dispatcher states the same rules for itself.
"""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby

import msgspec

from airport.clock import Time
from airport.flight_numbers import unpadded
from airport.flights import FlightKey
from airport.layout import Airport
from airport.terms import Terms, job_for, jobs_of
from simulator.hall import Hall, HallFlight
from streams.messages.events import FlightCancelled, FlightChanged, FlightDelayed, FlightScheduled
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import CancellationEntered, ChangeEntered, DelayEntered

StatusUpdate = FlightScheduled | FlightDelayed | FlightCancelled | DelayEntered | CancellationEntered
Change = FlightChanged | ChangeEntered


@dataclass
class LatestStatus:
    """What the updates about a flight add up to, as they are heard one by one."""

    scheduled: Time
    departure: Time
    cancellations: list[StatusUpdate] = field(default_factory=list)

    def hear(self, updates: Iterable[StatusUpdate]) -> None:
        """Lets each update overrule those before it."""
        for update in updates:
            if isinstance(update, FlightScheduled):
                if self.cancellations or update.scheduled != self.scheduled:
                    self.scheduled, self.departure, self.cancellations = (
                        update.scheduled,
                        update.scheduled,
                        [],
                    )
            elif isinstance(update, FlightDelayed | DelayEntered):
                self.departure = update.estimated
                if isinstance(update, DelayEntered) and update.reinstates:
                    self.cancellations = []
            else:
                self.cancellations.append(update)


class Timetable:
    """Keeps the flights and parts, and calls `end` and `bring_back` as each stops and starts being active."""

    def __init__(
        self,
        airport: Airport,
        hall: Hall,
        overrides: OverrideStore,
        create: Callable[[FlightKey, Terms], HallFlight],
        end: Callable[[HallFlight], None],
        bring_back: Callable[[HallFlight, bool], None],
    ) -> None:
        self.flights: dict[FlightKey, HallFlight] = {}
        self.active: dict[FlightKey, HallFlight] = {}
        self._airport, self._hall, self._overrides = airport, hall, overrides
        self._create, self._end, self._bring_back = create, end, bring_back
        self._updates: defaultdict[FlightKey, list[StatusUpdate]] = defaultdict(list)
        self._changes: defaultdict[FlightKey, list[Change]] = defaultdict(list)
        self._jobs: dict[FlightKey, tuple[Terms, ...]] = {}
        self._changed: dict[FlightKey, None] = {}
        self._closing: defaultdict[Time, list[HallFlight]] = defaultdict(list)

    def note(self, update: StatusUpdate) -> None:
        """Files an update, or its undoing. Nothing happens until `settle`."""
        if update not in self._updates[update.key]:
            insort(self._updates[update.key], update, key=_precedence)
        self._changed[update.key] = None

    def change(self, change: Change) -> None:
        """Files a change of stand or aircraft, or its undoing. Nothing happens until `settle`."""
        insort(self._changes[change.key], change, key=lambda each: (each.time, each.id))
        self._changed[change.key] = None

    def taker(self, key: FlightKey, segregation: str) -> HallFlight:
        """Returns the part of a flight that takes a bag, or else the flight itself."""
        jobs = self._jobs[key]
        return self.flights[FlightKey(key.date, job_for(jobs, segregation).name) if jobs[1:] else key]

    def find(self, key: FlightKey) -> FlightKey:
        """Returns the key of the flight that a spelling stands for, or else the same key."""
        if key in self.flights:
            return key
        name = unpadded(key.flight)
        return next(
            (own for own in self.flights if own.date == key.date and unpadded(own.flight) == name), key
        )

    def settle(self, now: Time, closed_through: Time) -> None:
        """Acts on all the updates filed since the last call together."""
        changed, self._changed = self._changed, {}
        for key in changed:
            if schedules := [update for update in self._updates[key] if isinstance(update, FlightScheduled)]:
                self._jobs[key] = jobs_of(self._airport, self._as_changed(schedules[-1]), schedules[0])
                for terms in self._jobs[key]:
                    if (own := FlightKey(key.date, terms.name)) not in self.flights:
                        self.flights[own] = self.active[own] = self._create(own, terms)
                    self._hall.amend(self.flights[own], terms)
                    self._retime(self.flights[own], schedules[0].scheduled, now, closed_through)

    def close_due(self, now: Time) -> None:
        """Ends the flights that close at this start of a period."""
        for flight in self._closing.pop(now, ()):
            if flight.close() <= now:
                self._finish(flight)

    def _as_changed(self, schedule: FlightScheduled) -> FlightScheduled:
        """Returns the schedule with the latest stand and seats."""
        for change in self._changes.get(schedule.key, ()):
            if change.id in self._overrides.undone:
                continue
            seats = schedule.seats if change.seats is None else change.seats
            schedule = msgspec.structs.replace(schedule, stand=change.stand or schedule.stand, seats=seats)
        return schedule

    def _retime(self, flight: HallFlight, scheduled: Time, now: Time, closed_through: Time) -> None:
        """Ends the flight or brings it back, by its updates' own times, as the dispatcher counts stays."""
        self._read_life(flight, scheduled)
        if flight.cancelled or flight.close() <= closed_through:
            self._finish(flight)
            return
        anew = flight.comebacks > flight.comebacks_made
        if anew:
            self._finish(flight)  # in case the news of its end has come only now
        if flight.key not in self.active and flight.close() > now:
            self.active[flight.key], flight.comebacks_made = flight, flight.comebacks
            self._bring_back(flight, not anew)
        self._closing[flight.close()].append(flight)

    def _read_life(self, flight: HallFlight, scheduled: Time) -> None:
        """Works out the flight's closes, comebacks and cancellation anew, from all its updates."""
        updates = self._updates[FlightKey(flight.key.date, flight.terms.flight)]
        rules, overrides = flight.terms.rules, self._overrides
        undone: dict[StatusUpdate, Time] = {
            update: overrides.undone[update.id].time
            for update in updates
            if isinstance(update, DelayEntered | CancellationEntered) and update.id in overrides.undone
        }
        said = {moment: list(own) for moment, own in groupby(updates, key=lambda update: update.time)}
        latest, over = LatestStatus(scheduled, scheduled), False
        flight.closes, flight.comebacks = [(-math.inf, rules.close(scheduled))], 0
        for moment in sorted({*said, *undone.values()}):
            over |= flight.close() < moment
            if moment in undone.values():  # a cancellation that is taken back was a slip, and ends no stay
                latest = LatestStatus(scheduled, scheduled)
                latest.hear(one for one in updates if one.time < moment < undone.get(one, math.inf))
            was_cancelled = bool(latest.cancellations)
            latest.hear(one for one in said.get(moment, ()) if moment < undone.get(one, math.inf))
            over |= was_cancelled and not latest.cancellations
            if (close := rules.close(latest.departure)) != flight.close():
                flight.closes.append((moment, close))
            if over and not latest.cancellations and close > moment:
                over, flight.comebacks = False, flight.comebacks + 1
        flight.cancelled = bool(latest.cancellations)
        flight.may_resume = flight.cancelled and all(
            isinstance(update, CancellationEntered) for update in latest.cancellations
        )

    def _finish(self, flight: HallFlight) -> None:
        """Ends the flight, unless it has ended already."""
        if self.active.pop(flight.key, None):
            self._end(flight)


def _precedence(update: StatusUpdate) -> tuple[Time, int, Time]:
    """Returns the place of a status update among the others."""
    if isinstance(update, FlightScheduled):
        return update.time, 0, update.scheduled
    if isinstance(update, FlightDelayed | DelayEntered):
        return update.time, 1, update.estimated
    return update.time, 2, 0
