"""Holds one job, which is a flight or a part of one: its terms, its bags, its orders and its reports."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from airport.clock import MINUTE, Time
from airport.flights import Assignment, FlightKey
from airport.terms import Terms
from dispatcher.learning.evidence import Evidence
from dispatcher.state.confirmation import Confirmations
from dispatcher.state.filing import derived, in_time_order, keep_first
from dispatcher.state.life import Comeback, KnownClose, Revision, closes_of, comebacks, end_of_loading
from dispatcher.state.tally import Tally
from streams.messages import events
from streams.messages.base import FlightMessage, RefusalCode
from streams.messages.orders import FlightClosed, Order
from streams.messages.override_store import Entry

AVOIDED_FOR = 30 * MINUTE  # a carousel that refused a job may be clear again after that

Timeline = list[tuple[Time, Assignment]]
JobMessage = Order | FlightClosed | events.LoadingReported | events.OrderRefused | events.MakeupPlanned


class ScanReading(NamedTuple):
    """What was last learnt from a job's scans, and how far its loading had come by then."""

    evidence: Evidence
    loadings: int
    had_closed: bool


@dataclass(slots=True)
class JobState:
    """All that was said of one job. Until its flight has a schedule, it has no terms and no life."""

    key: FlightKey
    patience: int  # the seconds within which a report confirms an order
    orders: dict[str, Order] = field(default_factory=dict)
    closings: dict[str, FlightClosed] = field(default_factory=dict)
    reports: dict[str, events.LoadingReported] = field(default_factory=dict)
    refusals: dict[str, events.OrderRefused] = field(default_factory=dict)  # by order
    makeups: dict[str, events.MakeupPlanned] = field(default_factory=dict)
    overrides: dict[str, Entry] = field(default_factory=dict)
    bags: Tally = derived(default_factory=Tally)
    last_instruction: Order | FlightClosed | None = derived(default=None)
    reading: ScanReading | None = derived(default=None)
    memo: dict[Any, Any] = derived(default_factory=dict)  # until more is said of its departure or its loading
    # Set by `resolve`:
    terms: Terms = derived()
    schedule: events.FlightScheduled = derived()  # the latest, with any new stand or aircraft
    life: list[Revision] = derived()  # each change of the departure, each cancellation and reinstatement
    closes_at: Time = derived()  # by the latest update
    ends_at: Time = derived()  # the same, but news of a close that is past ends the loading when it comes
    _revisions: tuple[tuple[Time, Time], ...] = derived()
    _closes: list[KnownClose] = derived()
    _comebacks: list[Comeback] = derived(default_factory=list)

    def resolve(
        self, terms: Mapping[Time, Terms], schedule: events.FlightScheduled, life: list[Revision]
    ) -> None:
        """Takes in what now holds for the job's flight, and its terms from each moment on, from 0."""
        self.terms, self.schedule, self.life = terms[max(terms)], schedule, life
        self._closes = closes = closes_of(life, {since: own.rules for since, own in terms.items()})
        self._revisions = tuple(
            each[:2] for index, each in enumerate(life) if not index or each[1] != life[index - 1][1]
        )
        self.closes_at, self.ends_at = closes[-1].close, end_of_loading(closes)
        self._comebacks, self.memo = comebacks(closes), {}

    def file(self, message: FlightMessage) -> None:
        """Files a message by its identity, so that a repeat changes nothing."""
        self.memo = {}
        match message:
            case events.LoadingReported():
                keep_first(self.reports, message.id, message)
            case events.OrderRefused():
                keep_first(self.refusals, message.order, message)
            case events.MakeupPlanned():
                keep_first(self.makeups, message.id, message)
            case Order():
                self.orders[message.id] = message
            case FlightClosed():
                self.closings[message.id] = message
        if isinstance(message, Order | FlightClosed):
            last = self.last_instruction or message
            if (message.epoch, message.sequence) >= (last.epoch, last.sequence):
                self.last_instruction = message

    def messages(self) -> Iterator[FlightMessage]:
        """Yields all that is filed here, but for the overrides."""
        for filed in self.orders, self.closings, self.reports, self.refusals, self.makeups:
            yield from filed.values()

    @property
    def flight_key(self) -> FlightKey:
        """Returns the key of the job's flight."""
        return FlightKey(self.key.date, self.terms.flight)

    @property
    def cancelled(self) -> Time | None:
        """Returns since when the flight is cancelled, if it is."""
        return self.life[-1].cancelled

    @property
    def makeup(self) -> events.MakeupPlanned | None:
        """Returns the job's row of the latest make-up plan, if it has one."""
        return in_time_order(self.makeups)[-1] if self.makeups else None

    def departure(self, as_of: float = math.inf) -> Time:
        """Returns the departure by the latest update that was known at `as_of`."""
        life = self.life
        if life[-1].known <= as_of:
            return life[-1].departure
        return next((each for each in reversed(life) if each.known <= as_of), life[0]).departure

    def close(self, as_of: float = math.inf) -> Time:
        """Returns the close by the latest update that was known at `as_of`."""
        if self._closes[-1].known <= as_of:
            return self.closes_at
        return next((each for each in reversed(self._closes) if each.known <= as_of), self._closes[0]).close

    def revisions(self) -> tuple[tuple[Time, Time], ...]:
        """Returns each (known, departure), oldest first. The first is the schedule, known since 0."""
        return self._revisions

    def comebacks(self) -> list[Comeback]:
        """Returns the times in which the job was over in the hall, before news brought it back."""
        return self._comebacks

    @property
    def back_since(self) -> Time:
        """Returns when the job last came back, or 0."""
        return self._comebacks[-1].known if self._comebacks else 0

    def seen(self) -> Timeline:
        """Returns what the hall has reported of the job, and nothing that was only ordered."""
        reports = in_time_order(self.reports)
        return list({it.time: Assignment(it.carousel, it.handlers, it.releasing) for it in reports}.items())

    @property
    def confirmations(self) -> Confirmations[Order, Assignment]:
        """Returns the orders that are not void, set against the reports."""
        found: Confirmations[Order, Assignment] | None = self.memo.get("confirmations")
        if found is None:
            orders = {order.effective: order for order in self.orders.values() if not self._is_void(order)}
            ordered = [(order, order.assignment) for _, order in sorted(orders.items())]
            found = self.memo["confirmations"] = Confirmations(ordered, self.seen(), self.patience)
        return found

    def believed(self, overdue: float | None) -> list[Order]:
        """Returns the orders that count beside the reports. Loading scans vouch for a job that has none."""
        confirmations = self.confirmations
        lost = confirmations.disbelieved(overdue if self.reports or not self.bags.loadings else None)
        return (
            [order for order in confirmations.orders if order not in lost] if lost else confirmations.orders
        )

    def steps(self, overdue: float | None) -> Timeline:
        """Returns the reports and the believed orders as one timeline. An order that runs out is a pause."""
        found: Timeline | None = self.memo.get("steps")
        if found is not None:
            return found
        orders, confirmations = self.believed(overdue), self.confirmations
        if (found := self.memo.get(len(orders))) is None:
            steps = {order.effective: order.assignment for order in orders}
            for order in orders:
                if order.until and not any(order.effective < it.effective <= order.until for it in orders):
                    steps[order.until] = Assignment(order.carousel, 0, False)
            found = self.memo[len(orders)] = sorted((steps | dict(self.seen())).items())
        if not (confirmations.unanswered or confirmations.overruled):
            self.memo["steps"] = found  # whatever is overdue
        return found

    def misplaced(self) -> Order | None:
        """Returns the job's last order before it was reported on a carousel to which none had sent it."""
        seen = [(time, step.carousel) for time, step in self.seen() if time > self.back_since]
        since = min((time for time, carousel in seen if carousel == seen[-1][1]), default=0)
        given = [order for order in self.orders.values() if self.back_since <= order.time <= since]
        is_unasked = given and all(order.carousel != seen[-1][1] for order in given)
        return max(given, key=lambda order: order.effective) if is_unasked else None

    def refused_carousels(self, now: Time) -> set[str]:
        """Returns the carousels on which orders were refused of late: twice, or for the carousel's sake."""
        blame = Counter[str]()
        for name, refusal in self.refusals.items():
            if (order := self.orders.get(name)) and refusal.time > now - AVOIDED_FOR:
                blame[order.carousel] += 2 if refusal.code == RefusalCode.CAROUSEL else 1
        return {carousel for carousel, count in blame.items() if count >= 2}

    def _is_void(self, order: Order) -> bool:
        """Says whether the order was refused, or overtaken, or never confirmed and refused when repeated."""
        if order.id in self.refusals or self._is_overtaken(order):
            return True
        if not self.refusals or any(report.time >= order.effective for report in self.reports.values()):
            return False
        return any(
            repeat.effective > order.effective
            and (repeat.assignment, repeat.until) == (order.assignment, order.until)
            for name in self.refusals
            if (repeat := self.orders.get(name))
        )

    def _is_overtaken(self, order: Order) -> bool:
        """Says whether the job turned up on another carousel while the order was under way."""
        if all(report.carousel == order.carousel for report in self.reports.values()):
            return False
        seen = self.seen()
        known = [step.carousel for time, step in seen if time < order.time][-1:]
        later = [step.carousel for time, step in seen if order.time <= time < order.effective][-1:]
        asked = {other.carousel for other in self.orders.values() if other.effective <= order.effective}
        return bool(later) and later != known and later[0] not in asked
