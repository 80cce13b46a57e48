"""No period is lost unseen, and no order is contradicted, whenever the lead changes hands."""

import threading
import time
from functools import partial

import pytest

from dispatcher.clocks import RunningClock
from dispatcher.engine import Engine, Outlets
from dispatcher.executors import InlineExecutor
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.fallback import fallback
from dispatcher.planning.greedy import Greedy
from dispatcher.service.leadership.election import Leadership
from dispatcher.service.leadership.follower import Follower
from dispatcher.service.monitoring.metrics import Meters, Metrics
from dispatcher.service.setup import ServiceSettings, Terminal
from streams.messages.events import FlightCancelled, FlightScheduled, RosterChanged
from streams.messages.orders import Fence, FlightClosed, Order, PeriodOrdered, Takeover
from streams.topics import ORDERS
from tests.builders import an_airport, at
from tests.dispatcher.service.halls import (
    PATIENCE,
    T1,
    FlakyLog,
    bags,
    delayed,
    everything,
    journal_of,
    metric,
    morning,
    orders_on,
    plan_for,
    play,
    said,
    scheduled,
    tell,
    terms,
    tick,
    wait_for,
    written,
)

FAR = 2**40  # an epoch
SIX = [f"LX{number}" for number in range(6)]


def last_chance():
    """At 8:10, six flights must open or never."""
    flights = [news for name in SIX for news in (scheduled(name, "8:55"), *bags(name, "6:00", 9))]
    return [said(RosterChanged, "0:00", since=at("0:00"), workers=6), *flights, tick("8:04:58")]


def accounts(log):
    return [
        (mark.effective, mark.source, mark.periods) for mark in written(log, PeriodOrdered) if mark.periods
    ]


@pytest.mark.parametrize("takeover", ["8:05:02", "8:09:30", "8:09:59"])
def test_a_successor_orders_the_period_whose_deadline_the_leader_did_not_live_to(
    serve, log, running, takeover
):
    tell(log, *last_chance())
    plan_for(serve()[1], "8:10")
    running.close()
    tell(log, tick(takeover))
    service, runtime = serve()
    plan_for(runtime, "8:15")
    assert sorted((order.flight, order.effective) for order in orders_on(log)) == [
        (n, at("8:10")) for n in SIX
    ]
    assert terms(log, orders_on(log)) == 6 * [2]
    source = "fallback" if takeover == "8:09:59" else "planned"  # with no time left for a solve
    assert accounts(log) == [(at("8:10"), source, 1)]
    assert metric(service, "periods_total", source=source) == 1


@pytest.mark.parametrize(("solved_at", "source"), [("8:07:50", "planned"), ("8:08:00", "fallback")])
def test_a_new_leader_waits_past_the_deadline_for_its_first_plan_but_not_for_ever(solved_at, source):
    class Slow(InlineExecutor):
        def collect(self):
            return super().collect() if journal.state.now > at(solved_at) else None

    journal, executor = journal_of(morning("8:04:59")), Slow(Greedy(), 0)
    engine = Engine(
        an_airport(), journal, RunningClock(), executor, Outlets(partial(journal_of, journal=journal))
    )
    for clock in "8:04:59", "8:05:10", "8:07:55", "8:08:00":
        journal_of([tick(clock)], journal)
        engine.step(Forecast([]))
    assert (journal.mark.effective, journal.mark.source) == (at("8:10"), source)


def test_periods_that_began_with_no_leader_are_counted_and_logged_once(serve, log, running, caplog):
    tell(log, *morning())
    plan_for(serve()[1], "8:10")
    running.close()
    tell(log, tick("8:12"), tick("8:21"))
    for missed in 3, 0:
        service, runtime = serve()
        plan_for(runtime, "8:30")
        assert metric(service, "periods_total", source="missed") == missed
        running.close()
    assert caplog.text.count("periods were missed, as no instance led the terminal") == 1
    assert accounts(log) == [(at("8:20"), "missed", 3), (at("8:25"), "planned", 1)]
    assert [order.effective for order in orders_on(log)] == [at("8:25")]


def test_orders_that_are_ready_only_once_their_period_has_begun_are_not_given(serve, log, monkeypatch):
    def slowly(*arguments):
        tell(log, tick("8:10:01"))
        wait_for(lambda: runtime.now > at("8:10"))
        return fallback(*arguments)

    monkeypatch.setattr("dispatcher.engine.fallback", slowly)
    ORDERS.publish(log, T1, [said(Takeover, "8:00", epoch=1)])
    _, runtime = serve()
    tell(log, *morning("8:09:59"))
    plan_for(runtime, "8:20")
    assert accounts(log) == [(at("8:10"), "missed", 1), (at("8:15"), "planned", 1)]
    assert [order.effective for order in orders_on(log)] == [at("8:15")]


def test_a_successor_completes_orders_that_were_cut_off_and_keeps_those_given(serve, log):
    place = {"carousel": "C2", "handlers": 1, "releasing": True, "effective": at("8:10")}
    given = [
        said(Order, "8:05", flight=name, epoch=1, sequence=n, **place) for n, name in enumerate(SIX[:4], 1)
    ]
    ORDERS.publish(log, T1, [said(Takeover, "8:00", epoch=1), *given])
    tell(log, *last_chance(), tick("8:05:30"))
    plan_for(serve()[1], "8:15")
    assert orders_on(log)[:4] == given
    assert sorted((order.flight, order.carousel) for order in orders_on(log)[4:]) == [
        ("LX4", "C1"),
        ("LX5", "C1"),
    ]


def test_of_two_claims_to_one_epoch_only_the_first_leads(log):
    settings = ServiceSettings(None, min_epoch=FAR)
    follower = Follower(log, Terminal(T1, an_airport()), settings, Meters(Metrics(), T1))
    follower.read_events()
    ORDERS.publish(log, T1, [said(Takeover, "8:00", epoch=FAR)])  # which the follower has not read yet
    leadership = Leadership(log, T1, follower, settings)
    leadership.review(candidate=True)
    assert ([claim.epoch for claim in ORDERS.tail(log, T1, 9)], leadership.epoch) == ([FAR, FAR], None)


def test_on_a_new_log_it_can_go_on_above_the_halls_last_epoch(serve, log, running):
    tell(log, *morning())
    play(log, serve(min_epoch=FAR)[1], "8:05")
    assert {order.epoch for order in orders_on(log)} == {FAR}
    running.close()
    plan_for(serve(min_epoch=FAR)[1], "8:15")
    assert [claim.epoch for claim in written(log, Takeover)] == [FAR, FAR + 1]


def test_the_sorter_hears_once_of_each_close_and_cancellation_and_of_a_return(serve, log, running):
    def told(count):
        closings = wait_for(lambda: len(found := written(log, FlightClosed)) >= count and found)
        return [(closing.flight, closing.effective, closing.cancelled) for closing in closings]

    tell(log, *morning(), scheduled("LX2", "8:18"), said(FlightCancelled, "8:01", flight="LX1"), tick("8:02"))
    first = [("LX1", at("8:01"), True), ("LX2", at("8:00"), False)]
    _, runtime = serve()
    assert sorted(told(2)) == first
    running.close()
    _, runtime = serve()
    tell(log, said(FlightScheduled, "8:03", flight="LX1", scheduled=at("10:00")), tick("8:03"))
    wait_for(lambda: runtime.latest and runtime.latest.snapshot.flights)
    play(log, runtime, "8:05")
    assert [order.flight for order in orders_on(log)] == ["LX1"]
    tell(log, delayed("LX1", "8:11", "8:20"), tick("8:11"))
    assert told(3)[2:] == [("LX1", at("8:05"), False)]


def test_an_epoch_does_not_go_back_with_the_log(serve, log, running, monkeypatch):
    tell(log, *morning())
    for _ in range(3):
        plan_for(serve()[1], "8:10")
        running.close()
    hall = Fence()
    assert all(map(hall.admits, everything(log, ORDERS)))
    later = time.time() + 60
    monkeypatch.setattr(time, "time", lambda: later)
    tell(restored := FlakyLog(), *morning())
    play(restored, serve(log=restored)[1], "8:05")
    assert [hall.admits(order) for order in orders_on(restored)] == [True]


def test_a_leader_that_was_frozen_claims_nothing_on_the_groups_old_word(serve, log, monkeypatch):
    tell(log, *morning())
    service, runtime = serve(session_timeout=0.1)
    plan_for(runtime, "8:10")
    thawed = threading.Event()  # its last answer, "the terminal is yours", has not come back yet
    monkeypatch.setattr(service, "_owned", lambda: thawed.wait(PATIENCE) and frozenset())
    time.sleep(1.1)
    ORDERS.publish(log, T1, [successor := said(Takeover, "8:01", epoch=FAR)])
    wait_for(lambda: not runtime.leading)
    time.sleep(0.4)
    thawed.set()
    wait_for(lambda: not runtime.owned)
    assert written(log, Takeover)[-1] == successor
