"""Keeps the state, with the messages that it was folded from.

To forget a day is to fold the other messages again, and a checkpoint is those messages written down.
So neither needs to know what the state looks like.
"""

import threading
from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Any

import msgspec
from msgspec.structs import replace

from airport.clock import DAY, Time, local
from airport.layout import Airport
from dispatcher.state import screening
from dispatcher.state.checkpoint import Checkpoint
from dispatcher.state.flight import BAG_MESSAGES
from dispatcher.state.fold import HallState
from dispatcher.state.forgetting import unclaimed, without_day
from dispatcher.state.identities import Identities
from dispatcher.state.letters import Letters, letter
from dispatcher.state.screening import against_a_bag, objection
from dispatcher.state.stamps import TOLERANCE, Stamps
from dispatcher.state.ticks import LEAP, Ticks
from streams.logs.interface import Record
from streams.messages.events import ClockSet, ClockTicked, Event, FlightScheduled, ShadowOverride
from streams.messages.feed import FeedFault
from streams.messages.notices import DeadLetter
from streams.messages.orders import FlightClosed, Instruction, PeriodOrdered, Takeover
from streams.messages.overrides import OverrideUndone
from streams.topics import EVENTS, ORDERS, BadMessage


class Journal:
    """Files each record of the log as the screening and the ticks judge it. Hold `lock` among threads."""

    state: HallState
    furthest_ordered: Time
    _orders: list[Instruction]
    _identities: Identities

    def __init__(
        self,
        wall_clock: bool = False,
        start: Checkpoint | None = None,
        *,
        airport: Airport,
        shadow: bool = False,
    ) -> None:
        self.lock = threading.RLock()
        self.changes = 0  # rises with each message that is news
        self.tally = Counter[str]()  # events by what became of them
        self.dead_letters = Letters()
        # By id. The machine's clock is not on the log, so its corrections must be, to outlast a restart.
        self.corrections: dict[str, Event] = {}
        self.first_reading: Time = 0  # of the clock, since the start
        self._wall_clock, self._airport, self._shadow = wall_clock, airport, shadow
        self._last_news: Time = 0
        self.restore(start or Checkpoint())

    def restore(self, checkpoint: Checkpoint) -> None:
        """Starts again from a checkpoint."""
        self.events_offset, self.orders_offset = checkpoint.events_offset, checkpoint.orders_offset
        self.events_identity, self.orders_identity = checkpoint.events_identity, checkpoint.orders_identity
        self.news_offset = checkpoint.events_offset - 1  # of the hall's own last news
        self.mark = checkpoint.mark  # of the last period that was ordered to its end
        self.takeover, self.has_predecessor = checkpoint.takeover, False  # the one in force
        self.ticks = Ticks(self._wall_clock, checkpoint.simulated, checkpoint.clock, self.news_offset)
        self._refold(checkpoint)

    def take_event(self, record: Record) -> None:
        """Folds a record of the events topic, or makes it a dead letter."""
        self.events_offset = record.offset + 1
        try:
            event = EVENTS.decode(record.value)
        except BadMessage as error:
            self._set_aside(record, str(error))
            return
        if self._took_bag_news(event, record.offset):
            return
        if (own := self.corrections.get(event.id)) and event.time <= own.time + TOLERANCE:
            del self.corrections[event.id]  # it is on the log now
        if type(event) is ClockTicked:  # `isinstance` is slow on a message's class
            self._take_tick(event, record)
        elif event in self._events or event in self._shadow_overrides:
            self.tally["repeated"] += 1
        elif type(event) is FeedFault:
            self._take_fault(event)
        elif type(event) is ShadowOverride:
            self._take_shadow_override(event, record)
        elif type(event) is ClockSet:
            self._take_setting(event, record)
        elif type(event) is OverrideUndone and (last := self.ticks.undoable) and last.id == event.override:
            self._put_clock(self.ticks.undo(event.by), event)
        else:
            self._take_news(event, record)

    def take_events(self, events: Iterable[Event]) -> None:
        """Folds what a hall in this process tells. Sound news of bags need not go through bytes."""
        for event in events:
            if self._took_bag_news(event, self.events_offset):
                self.events_offset += 1
            else:
                self.take_event(Record(self.events_offset, msgspec.json.encode(event)))

    def take_order(self, record: Record) -> Instruction | None:
        """Folds a record of the orders topic, and returns it if it is an order that counts."""
        self.orders_offset = record.offset + 1
        try:
            message = ORDERS.decode(record.value)
        except BadMessage:
            return None  # the hall passes over it too
        fence = self.state.fence
        if (message.epoch, message.sequence) <= (fence.epoch, fence.sequence):
            return None
        self._identities.know(message)
        if isinstance(message, Instruction) and (message.date or date.max) > self.archived_through:
            self._orders.append(message)
            self.state.apply(message)
            if not isinstance(message, FlightClosed):  # which changes no plan
                self.furthest_ordered = max(self.furthest_ordered, message.effective)
                self.changes += 1
            return message
        if isinstance(message, Takeover):
            self.takeover, self.has_predecessor = message, fence.epoch > 0
        elif isinstance(message, PeriodOrdered):
            self.mark = message
        fence.admits(message)
        return None

    def settle(self, before: float) -> None:
        """Sets aside each undoing or refusal that came before this monotonic time, and still names nothing.

        Call it only once both topics have been read up to where they ended at that time.
        """
        found, unknown = self._identities.settle(before)
        self.tally["applied"] += found
        for record, reason in unknown:
            self._set_aside(record, reason)

    def against_setting(self, now: Time) -> str:
        """Returns why an operator can't set the clock to this time, or nothing if they can."""
        return self.ticks.against_setting(now, local(now, self._airport.zone).date() <= self.archived_through)

    def has_flights_around(self, moment: Time) -> bool:
        """Says whether any flight is scheduled for the moment's day or one beside it. It needs no lock."""
        days = (local(moment + offset, self._airport.zone).date() for offset in (-DAY, 0, DAY))
        return any(self._scheduled[day] for day in days)

    def first_stamp(self) -> Time:
        """Returns the earliest time of any event that it still holds."""
        return min((event.time for event in self._events), default=self.state.now)

    def facts(self) -> HallState:
        """Returns the state without the overrides that were only tried on a shadow."""
        if not (self._shadow and self._shadow_overrides):
            return self.state
        return Journal(self._wall_clock, self.checkpoint(), airport=self._airport).state

    def set_clock(self, now: Time, caught_up: bool = True) -> None:
        """Moves the hall's time on, where a clock and not the hall's ticks tell it.

        Until the log has been read, no stamp is judged: its event may have been received long ago.
        """
        if self.state.now - LEAP <= now < self.state.now:  # any further, and a wrong clock was put right
            now = self.state.now
        if caught_up:
            self._move_clock(now)
        else:
            self.state.now = now

    def checkpoint(self) -> Checkpoint:
        """Returns all that a restart needs of the log so far."""
        return Checkpoint(
            events_offset=self.ticks.leap[1].offset if self.ticks.leap else self.events_offset,
            orders_offset=self.orders_offset,
            archived_through=self.archived_through,
            now=self.state.now,
            epoch=self.state.fence.epoch,
            sequence=self.state.fence.sequence,
            heard=sorted(str(kind.__struct_config__.tag) for kind in self.state.heard),
            events=list(self._events),
            orders=list(self._orders),
            mark=self.mark,
            simulated=self.ticks.simulated,
            events_identity=self.events_identity,
            orders_identity=self.orders_identity,
            unjudged=[event for event in self._stamps.unjudged if event.time > self.state.now + TOLERANCE],
            clock=replace(self.ticks.state),
            takeover=self.takeover,
            shadow_overrides=list(self._shadow_overrides),
            faults=list(self.faults.values()),
        )

    def forget(self, day: date, roster_from: Time) -> list[DeadLetter]:
        """Drops `day`, and the roster before `roster_from`. Returns what waited in vain for a schedule."""
        state, reason = self.facts(), "the day ended, and its flight was never scheduled"
        self._refold(without_day(self.checkpoint(), state, day, roster_from))
        return [
            letter(f"unclaimed/{day}/{number}", state.now, None, msgspec.json.encode(event), reason)
            for number, event in enumerate(unclaimed(state, day))
        ]

    def _refold(self, checkpoint: Checkpoint) -> None:
        """Builds the state from a checkpoint's messages."""
        self.archived_through = checkpoint.archived_through
        self.faults = {fault.id: fault for fault in checkpoint.faults}  # each with the hall's time
        self._stamps = Stamps(checkpoint.now, checkpoint.unjudged)
        orders = (order for order in checkpoint.orders if not isinstance(order, FlightClosed))
        self.furthest_ordered = max((order.effective for order in orders), default=0)
        self._events, self._orders = dict.fromkeys(checkpoint.events), list(checkpoint.orders)
        self._shadow_overrides = dict.fromkeys(checkpoint.shadow_overrides)
        self._identities = Identities([*self._events, *self._orders])
        self.state = HallState(self._airport, now=checkpoint.now, heard=checkpoint.kinds_heard())
        self.state.fold([*self._events, *self._orders])
        self.state.fold(each.override for each in self._shadow_overrides if self._shadow)
        self._scheduled = Counter(key.date for key, flight in self.state.flights.items() if flight.schedules)
        self.state.fence.epoch, self.state.fence.sequence = checkpoint.epoch, checkpoint.sequence

    def _took_bag_news(self, event: Any, offset: int) -> bool:
        """Folds the event if it is sound news of a bag. This limits the intake, so it does no more."""
        state, known = self.state, len(self._events)
        if type(event) not in BAG_MESSAGES or len(state.flights) >= screening.MAX_FLIGHTS:
            return False
        if against_a_bag(event, self.archived_through):
            return False
        self._events[event] = None
        if len(self._events) == known:
            return False
        self._stamps.unjudged.append(event)
        state.apply_bag_news(event)
        self._last_news, self.news_offset = event.time, offset
        self.changes += 1
        self.tally["applied"] += 1
        return True

    def _take_news(self, event: Event, record: Record) -> None:
        """Folds an event that is not about the clock, unless something speaks against it."""
        if reason := self._objection(event):
            self._set_aside(record, reason)
            return
        if self._identities.earlier(event):
            if clash := self._identities.clash(event):
                self._set_aside(record, clash)
            else:
                self.tally["repeated"] += 1
            return
        if unknown := screening.unknown_carousels(event, self._airport):
            # A flight must not be lost over one wrong name, if it has a right one too.
            counts = isinstance(event, FlightScheduled) and len(unknown) < len(event.carousels)
            outcome = "the flight is planned on its other carousels" if counts else "the event does not count"
            self._set_aside(record, f"the hall has no carousel {unknown[0]}: {outcome}")
            if not counts:
                return
        elif not self._identities.awaits(event, record):
            self.tally["applied"] += 1
        self._apply(event)
        self._identities.know(event)
        if not getattr(event, "by", ""):  # an operator's override is no sign of life from the hall
            self.news_offset = record.offset

    def _take_fault(self, fault: FeedFault) -> None:
        """Files a fault of a feed, with the hall's time at its receipt."""
        if fault.id in self.faults:
            self.tally["repeated"] += 1
        else:
            self.faults[fault.id] = fault if self.ticks.by_machine else replace(fault, time=self.state.now)
            self.tally[fault.kind] += fault.messages or 1

    def _take_shadow_override(self, event: ShadowOverride, record: Record) -> None:
        """Keeps it on every instance, since they share the checkpoints, but folds it only on a shadow."""
        if reason := self._objection(event.override):
            self._set_aside(record, reason)
            return
        self._shadow_overrides[event] = None
        self.tally["applied"] += 1
        if self._shadow:
            self.state.apply(event.override)
            self.changes += 1

    def _objection(self, event: Event) -> str | None:
        """Returns why the event can't count in this hall as it stands, if there is a reason."""
        return (
            objection(event, self.archived_through)
            or screening.misfit(event, self._airport)
            or screening.past_the_limit(event, self.state, self._scheduled)
        )

    def _apply(self, event: Event) -> None:
        """Keeps the event, and folds it."""
        if type(event) is FlightScheduled:
            self._scheduled[event.date] += screening.is_new(event, self.state)
        self._events[event] = None
        self._stamps.unjudged.append(event)
        self.state.apply(event)
        self._last_news = event.time
        self.changes += 1

    def _take_tick(self, tick: ClockTicked, record: Record) -> None:
        """Moves the clock if the tick is believed."""
        believed, held, refused = self.ticks.judge(tick, record, self.state.now, self._last_news)
        if refused:
            self._set_aside(*refused)
        if believed:
            self._move_clock(tick.time)
            self.tally["applied"] += believed
        elif not (held or refused):
            self.tally["repeated"] += 1

    def _take_setting(self, setting: ClockSet, record: Record) -> None:
        """Sets the clock as an operator says, unless that can't be right."""
        if reason := self.against_setting(setting.time) or objection(setting, date.min):
            self._set_aside(record, reason)
        else:
            self.ticks.set(setting, self.state.now)
            self._put_clock(setting.time, setting)

    def _put_clock(self, now: Time, cause: Event) -> None:
        """Puts the clock where an operator wants it. No stamp is judged by that, for it may be a slip."""
        self._events[cause] = None  # so that a repeat does not set it back again
        self.state.now = now
        self.tally["applied"] += 1
        self.changes += 1

    def _move_clock(self, now: Time) -> None:
        """Takes a reading of the clock, and corrects the events that were stamped ahead of it."""
        if not self.first_reading:
            self.faults = {
                name: replace(fault, time=fault.time or now) for name, fault in self.faults.items()
            }
        self.state.now, self.first_reading = now, self.first_reading or now
        self.state.heard.add(ClockTicked)
        for event in self._stamps.corrections(now):
            self._events[event] = None
            self.state.apply(event)
            self._identities.know(event)
            self.changes += 1
            self.tally["restamped"] += 1
            if self.ticks.by_machine and type(event) not in BAG_MESSAGES:  # a bag's time overrules nothing
                self.corrections[event.id] = event

    def _set_aside(self, record: Record, reason: str) -> None:
        """Makes the record a dead letter."""
        self.tally["set_aside"] += 1
        name = f"events/{record.offset}"
        self.dead_letters.post([letter(name, self.state.now, record.offset, record.value, reason)])
