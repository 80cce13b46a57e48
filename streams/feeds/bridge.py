"""Carries a feed into a terminal's log, and the carousel assignments back out."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from airport.clock import DAY, HOUR, Time
from airport.flight_rules import PART_MARK
from airport.flights import FlightKey
from streams.feeds.assignments import as_aidx
from streams.feeds.decoder import Decoder
from streams.feeds.flight_index import LEGS, LegIdentified
from streams.feeds.parsers.raw import Raw
from streams.feeds.plan_history import PlanHistory, PlanRow
from streams.logs.interface import Log
from streams.messages.events import Event
from streams.messages.feed import FaultKind, FeedFault
from streams.messages.notices import DeadLetter
from streams.messages.orders import Fence, FlightClosed, Order, TaskOrder
from streams.topics import DEAD_LETTERS, EVENTS, ORDERS, valid_instructions

MEMORY = 3 * DAY
RECENT_ORDERS = 12 * HOUR  # a bridge that starts publishes these again, as it can't know which went out

logger = logging.getLogger(__name__)


class Gap(NamedTuple):
    """Stands for records that the feed no longer has. Their number is 0 if nobody can tell."""

    records: int
    cause: str


class Delivery(NamedTuple):
    """Holds a raw message or a gap, with where and when it came."""

    place: str  # such as a topic and an offset
    received: Time
    message: Raw | Gap


class Bridge:
    """Joins a decoder to a log. It keeps no file: all that it remembers, it reads from the log.

    A call that raises LogUnavailable has lost nothing. Call `flush` until it returns.
    """

    def __init__(self, log: Log, terminal: str, decoder: Decoder) -> None:
        self.events_written = 0
        self._log, self._terminal, self._decoder = log, terminal, decoder
        self._events, self._legs, self._orders = (
            log.reader(t.name, terminal) for t in (EVENTS, LEGS, ORDERS)
        )
        self._unsent_events: list[Event] = []
        self._unsent_legs: list[LegIdentified] = []
        self._unsent_faults: list[FeedFault] = []
        self._unsent_letters: list[DeadLetter] = []
        self._forgotten: Time = 0
        self._now: Time = 0
        self._plans = PlanHistory()
        self._fence, self._has_seen_part = Fence(), False
        self._carousels: dict[FlightKey, Order | FlightClosed] = {}
        self._unpublished: dict[FlightKey, Order | FlightClosed] = {}

    def catch_up(self, now: Time) -> None:
        """Learns what is new in the log: schedules from other sources, and at the start its own past."""
        self._now = now
        self._decoder.learn(LEGS.sift(self._legs))
        while records := self._events.poll():
            events = [event for _, event in EVENTS.readable(records)]
            self._decoder.learn(events)
            self._plans.learn(events)
            news = [event for event in events if not isinstance(event, FeedFault)]  # those are dated now
            if news and (before := min(now, news[-1].time) - MEMORY) > self._forgotten + 6 * HOUR:
                self._decoder.forget(before)
                self._forgotten = before

    def publish_plans(self, rows: Iterable[PlanRow]) -> None:
        """Tells the rows of rosters and make-up plans. Call `catch_up` first."""
        EVENTS.publish(self._log, self._terminal, self._plans.named(list(rows)))

    def read(self, deliveries: Iterable[Delivery]) -> None:
        """Decodes the messages. A gap, a bad message and news that no event can carry are each a fault."""
        for place, received, message in deliveries:
            if isinstance(message, Gap):
                self._decoder.tally.lost += message.records
                logger.warning("%s", reason := f"{place}: {message.cause}")
                self._report(
                    "lost", message.records, f"feed/{received}/{place[-120:]}/lost", received, reason
                )
                continue
            problems = self._decoder.read(message, received)
            notes = [*((*problem, True) for problem in problems), *self._decoder.tally.take_notes()]
            for index, (line, text, needs_attention) in enumerate(notes):
                logger.warning("%s", reason := f"{place}, line {line}: {text}")
                if needs_attention:
                    name = f"feed/{received}/{place[-120:]}/{line}" + f"/{index}" * bool(index)
                    self._report("bad" if index < len(problems) else "doubt", 1, name, received, reason)

    def flush(self) -> None:
        """Returns once all that was read is in the log."""
        for fact in self._decoder.take():
            if isinstance(fact, LegIdentified):
                self._unsent_legs.append(fact)
            else:
                self._unsent_events.append(fact)
        LEGS.publish(self._log, self._terminal, self._unsent_legs)
        self._unsent_legs = []
        EVENTS.publish(self._log, self._terminal, [*self._unsent_events, *self._unsent_faults])
        self.events_written += len(self._unsent_events)
        self._unsent_events, self._unsent_faults = [], []
        DEAD_LETTERS.publish(self._log, self._terminal, self._unsent_letters)
        self._unsent_letters = []

    def assignments(self, now: Time) -> list[bytes]:
        """Returns an AIDX document for each flight whose carousel is new or withdrawn since the last call."""
        for order in valid_instructions(self._orders, self._fence):
            if isinstance(order, TaskOrder):
                continue
            if PART_MARK in order.flight:  # a receiver would take its belt for the whole flight's
                if not self._has_seen_part:
                    logger.warning(
                        "AIDX can't name a flight's parts: the sorter must take those from the orders"
                    )
                self._has_seen_part = True
                continue
            last = self._carousels.get(order.key)
            if last is None or _for_the_sorter(last) != _for_the_sorter(order):
                self._carousels[order.key] = self._unpublished[order.key] = order
        if not self._unpublished:
            return []
        self.catch_up(now)  # a flight's schedule is in the log before its first order
        newest = max(order.effective for order in self._unpublished.values())
        self._carousels = {key: o for key, o in self._carousels.items() if o.effective > newest - MEMORY}
        documents = []
        for order in self._unpublished.values():
            try:
                if order.effective > newest - RECENT_ORDERS:
                    documents.append(as_aidx(order, self._decoder.airport, self._decoder.timetable))
            except ValueError as error:
                logger.warning("no AIDX for %s of %s: %s", order.flight, order.date, error)
        self._unpublished = {}
        return documents

    def close(self) -> None:
        """Closes its readers of the log."""
        for reader in (self._events, self._legs, self._orders):
            reader.close()

    def _report(self, kind: FaultKind, messages: int, name: str, received: Time, reason: str) -> None:
        """Keeps a fault for the dead letters, and for the service, which counts it and alerts."""
        noticed = max(received, self._now)  # or the page would take a backlog's faults for long over
        self._unsent_faults.append(
            FeedFault(id=name, time=noticed, kind=kind, messages=messages, reason=reason)
        )
        self._unsent_letters.append(
            DeadLetter(id=name, time=received, reason=reason, offset=None, excerpt="")
        )


def _for_the_sorter(order: Order | FlightClosed) -> str | tuple[Time, bool]:
    """Returns as much of an order as an assignment tells."""
    return order.carousel if isinstance(order, Order) else (order.effective, order.cancelled)
