"""A hall that a test plays by hand."""

import time
import uuid
from contextlib import closing

import msgspec

from airport.clock import HOUR, local
from airport.flights import FlightKey
from dispatcher.state.journal import Journal
from streams.logs.interface import LogUnavailable, Record
from streams.logs.memory import MemoryLog
from streams.messages import events
from streams.messages.orders import Fence, Order, Takeover
from streams.topics import EVENTS, ORDERS, valid_instructions
from tests.builders import DATE, an_airport, at

T1 = "T1"
PATIENCE = 180  # seconds, which only a test that fails spends


class FlakyLog(MemoryLog):
    down = False
    unwritable = ()  # topics

    def append(self, topic, *arguments):
        self.check_writable(topic, T1)
        super().append(topic, *arguments)

    def check_writable(self, topic, terminal):
        self._reach()
        if topic in self.unwritable:
            raise LogUnavailable("the disk is full")

    def empty(self, topic):
        self._values[topic.name, T1].clear()

    def end(self, *arguments):
        self._reach()
        return super().end(*arguments)

    def extent(self, *arguments):
        self._reach()
        return super().extent(*arguments)

    def reader(self, *arguments):
        reader = super().reader(*arguments)
        poll = reader.poll
        reader.poll = lambda wait=0.0: self._reach() or poll(wait)
        return reader

    def _reach(self):
        if self.down:
            raise LogUnavailable("the log is down")


def key(flight):
    return FlightKey(DATE, flight)


def said(kind, clock, /, **fields):
    moment = at(clock) if isinstance(clock, str) else clock
    dated = {"date": DATE} if "date" in kind.__struct_fields__ else {}
    return kind(id=uuid.uuid4().hex, time=moment, **dated | fields)


def tick(clock):
    return said(events.ClockTicked, clock)


def scheduled(flight, clock, **more):
    return said(events.FlightScheduled, "0:00", flight=flight, scheduled=at(clock), seats=150, **more)


def delayed(flight, clock, until):
    return said(events.FlightDelayed, clock, flight=flight, estimated=at(until))


def bags(flight, clock, count):
    return [said(events.BagSorted, clock, flight=flight, tag=f"{clock}/{number}") for number in range(count)]


def reported(flight, clock, handlers, carousel="C1"):
    return said(
        events.LoadingReported, clock, flight=flight, carousel=carousel, handlers=handlers, releasing=True
    )


def morning(clock="8:01"):
    """LX1 leaves at 10:00 and could be open since 6:45."""
    roster = said(events.RosterChanged, "0:00", since=at("0:00"), workers=4)
    return [roster, scheduled("LX1", "10:00"), *bags("LX1", "6:00", 30), tick(clock)]


def journal_of(messages, journal=None):
    journal = journal or Journal(airport=an_airport())
    for message in messages:
        value = message if isinstance(message, bytes) else msgspec.json.encode(message)
        if hasattr(message, "epoch"):
            journal.take_order(Record(journal.orders_offset, value))
        else:
            journal.take_event(Record(journal.events_offset, value))
    return journal


def everything(log, topic, terminal=T1):
    with closing(log.reader(topic.name, terminal)) as reader:
        return list(topic.sift(reader))


def orders_on(log, terminal=T1):
    with closing(log.reader(ORDERS.name, terminal)) as reader:
        return [each for each in valid_instructions(reader, Fence()) if isinstance(each, Order)]


def tell(log, *messages):
    EVENTS.publish(log, T1, messages)


def wait_for(condition, seconds=PATIENCE):
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"still false after {seconds} s"
        time.sleep(0.02)
    return value


def metric(service, name, **labels):
    return service.registry.get_sample_value(f"beltwise_{name}", {"terminal": T1, **labels})


def plan_for(runtime, clock):
    return wait_for(lambda: (planned := runtime.latest) and planned.plan.start == at(clock) and planned)


def play(log, runtime, *clocks):
    """Ticks at each of these deadlines, and waits for the period's orders."""
    for clock in clocks:
        wait_for(lambda clock=clock: runtime.latest and runtime.latest.plan.start == at(clock) + 300)
        tell(log, tick(clock))
    wait_for(lambda: runtime.latest and runtime.latest.plan.start == at(clocks[-1]) + 600)


def terms(log, messages):
    """Numbers each message's epoch by its takeover, from 1."""
    epochs = [claim.epoch for claim in written(log, Takeover)]
    return [epochs.index(message.epoch) + 1 for message in messages]


def present_day(ago=0):
    """The machine's time less `ago`, and a hall with one flight that leaves two hours after the present."""
    now = int(time.time())
    today = local(now, an_airport().zone).date()
    flight = said(events.FlightScheduled, now - 2 * HOUR, flight="LX1", date=today, scheduled=now + 2 * HOUR)
    return now - ago, [said(events.RosterChanged, now - 2 * HOUR, since=0, workers=4), flight]


def ailing(runtime, cause):
    """Waits for this cause, and returns the detail."""
    return wait_for(lambda: (health := runtime.health).cause is cause and health.detail)


def ready(runtime):
    wait_for(lambda: runtime.health.ready and runtime.latest)
    return runtime


def written(log, kind):
    """The messages of this kind on the orders topic that count."""
    return [each for each in filter(Fence().admits, everything(log, ORDERS)) if isinstance(each, kind)]
