"""Runs the twin and the engine in turns. Neither waits for a clock, so a run repeats."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain

import msgspec

from airport.clock import MINUTE, Time
from airport.day import Day
from dispatcher.clocks import Clock
from dispatcher.engine import Engine, Outlets, Planned
from dispatcher.executors import InlineExecutor
from dispatcher.forecast.history import PastDay
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.plan import Planner
from dispatcher.planning.warm_up import warm_up
from dispatcher.state.journal import Journal
from simulator.twin import Twin
from streams.logs.interface import Log, Reader, Record
from streams.messages.notices import DeadLetter
from streams.messages.orders import Instruction, PeriodOrdered
from streams.topics import EVENTS, ORDERS

log = logging.getLogger(__name__)


def periods_of(day: Day) -> range:
    """Returns the periods from the first in which a flight may open until the latest close ever told."""
    rules = day.airport.loading
    departures = [flight.scheduled for flight in day.flights]
    departures += [update.estimated for update in day.updates if update.estimated is not None]
    if not departures:
        return range(0)
    first, last = rules.earliest_opening(rules.close(min(departures))), rules.close(max(departures))
    if day.airport.crew:  # breaks fall due before the first flight, and people are sent back after the last
        first = min([first, *(rules.ceil(shift.start) for shift in day.shifts)])
        last = rules.ceil(last + day.airport.crew.stay_minutes * MINUTE) + 2 * rules.period
    return range(first, last, rules.period)


class Lockstep:
    """Plays a day out as one iterates over it, and yields each period's plan just after its orders.

    With a `log`, all that hall and dispatcher tell each other goes through it.
    """

    def __init__(
        self,
        day: Day,
        history: Sequence[PastDay],
        planner: Planner,
        work: int,
        log: Log | None,
        terminal: str,
        seed: int | None = None,
    ) -> None:
        self.twin, self.journal = Twin([day], seed), Journal(wall_clock=True, airport=day.airport)
        self.forecast, self.dead_letters = Forecast(history), list[DeadLetter]()
        self._day, self._planner, self._work, self._log, self._terminal = day, planner, work, log, terminal

    def __iter__(self) -> Iterator[Planned]:
        airport, twin, clock = self._day.airport, self.twin, Clock(self._planner.needs_notice)
        executor, engine = InlineExecutor(self._planner, self._work), None
        warm_up(self._planner, airport)
        with ExitStack() as readers:
            events = orders = None
            if self._log:
                events = readers.enter_context(closing(self._log.reader(EVENTS.name, self._terminal)))
                orders = readers.enter_context(closing(self._log.reader(ORDERS.name, self._terminal)))
            outlets = Outlets(partial(self._give, orders))
            for start in periods_of(self._day):
                self._advance(events, clock.deadline(start, airport.loading))
                engine = engine or Engine(airport, self.journal, clock, executor, outlets)
                engine.step(self.forecast)
                assert engine.latest
                yield engine.latest
            while not twin.finished:
                self._advance(events, twin.now + 12 * airport.loading.period)
                if engine:
                    engine.give_closings()

    def _advance(self, reader: Reader | None, to: Time) -> None:
        """Lets the hall play up to a moment, and the dispatcher hear of it."""
        events = self.twin.advance(to)
        if self._log and reader:
            EVENTS.publish(self._log, self._terminal, events)
            for record in chain.from_iterable(iter(reader.poll, [])):
                self.journal.take_event(record)
        else:
            self.journal.take_events(events)
        self.journal.set_clock(self.twin.now)
        while self.journal.dead_letters:
            self.dead_letters.append(letter := self.journal.dead_letters.popleft())
            log.warning("an event was set aside: %s: %s", letter.reason, letter.excerpt)

    def _give(self, reader: Reader | None, orders: Sequence[Instruction | PeriodOrdered]) -> None:
        """Hands the hall those of the orders that the journal counts."""
        records: Iterable[Record]
        if self._log and reader:
            ORDERS.publish(self._log, self._terminal, orders)
            records = chain.from_iterable(iter(reader.poll, []))
        else:
            records = (Record(self.journal.orders_offset, msgspec.json.encode(order)) for order in orders)
        for order in filter(None, map(self.journal.take_order, records)):
            self.twin.receive(order)
