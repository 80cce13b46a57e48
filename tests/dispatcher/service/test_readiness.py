"""Ready means that it can dispatch, and nothing minor stops the orders."""

import threading
import time
from copy import copy
from datetime import timedelta

import msgspec
import pytest

from airport.archive.reader import read_day
from airport.archive.writer import write_airport, write_day
from airport.clock import DAY, HOUR, MINUTE
from dispatcher.forecast.history import remember
from dispatcher.service.archiving import history_reader
from dispatcher.service.leadership.checkpoints import last_checkpoint, write_checkpoint
from streams.messages.events import ClockTicked, FlightDelayed, FlightScheduled, RosterChanged
from streams.topics import CHECKPOINTS, DEAD_LETTERS, EVENTS, ORDERS, PLANS
from tests.builders import DATE, an_airport, at, generated
from tests.dispatcher.service.halls import (
    PATIENCE,
    T1,
    bags,
    everything,
    journal_of,
    metric,
    morning,
    orders_on,
    plan_for,
    play,
    present_day,
    ready,
    reported,
    said,
    scheduled,
    tell,
    terms,
    tick,
    wait_for,
)

ONE_CAROUSEL = an_airport(carousels=((4, 20),))


def unready(runtime, cause):
    wait_for(lambda: cause in runtime.health.detail)
    return runtime.health.detail


@pytest.mark.parametrize("hours", [2, 23])
def test_ticks_ahead_of_the_machine_are_not_believed(serve, log, hours):
    (now, news), (service, runtime) = present_day(), serve()
    tell(log, *news, tick(now))
    ready(runtime)
    tell(log, tick(now + hours * HOUR), tick(now + hours * HOUR + MINUTE))
    assert "minutes ahead of this machine's" in unready(runtime, "not believed")
    wait_for(lambda: len(everything(log, DEAD_LETTERS)) == 2)
    assert (runtime.now, metric(service, "ready")) == (now, 0)
    tell(log, tick(now + 1))
    ready(runtime)


def test_a_day_that_a_clock_ahead_has_ended_comes_back_by_an_operators_word(serve, log):
    (now, news), (_, runtime) = present_day(), serve()
    leap = [
        said(ClockTicked, now + ahead, simulated=True)
        for ahead in (0, DAY - 9, DAY - 8, 2 * DAY - 9, 2 * DAY - 8)
    ]
    tell(log, *news, *leap)
    assert wait_for(lambda: last_checkpoint(log, T1)).archived_through == news[1].date
    runtime.set_clock(now, "shift lead", confirmed=True)
    planned = wait_for(lambda: (planned := runtime.latest) and planned.snapshot.flights and planned)
    assert planned.plan.start < now + HOUR
    wait_for(lambda: last_checkpoint(log, T1).archived_through < news[1].date)


def test_a_folder_that_a_clock_ahead_has_written_is_set_aside(serve, log, tmp_path):
    now, news = present_day()
    write_airport(tmp_path, an_airport())
    (folder := tmp_path / str(news[1].date)).mkdir()
    tell(log, *news, tick(now))
    early = {"version": 1, "now": now + 23 * HOUR, "archived_through": news[1].date, "events_offset": 3}
    write_checkpoint(log, T1, msgspec.structs.replace(journal_of([]).checkpoint(), **early))
    _, runtime = serve(archive=tmp_path)
    wait_for(lambda: runtime.latest and runtime.latest.snapshot.flights and not folder.exists())
    assert len(list(tmp_path.glob(f"{folder.name}.early-*"))) == 1


def test_a_setting_of_the_clock_that_would_not_count_is_refused(serve):
    with pytest.raises(ValueError, match="ahead of this machine's"):
        serve()[1].set_clock(int(time.time()) + HOUR, "shift lead")
    with pytest.raises(ValueError, match="set on the machine"):
        serve(wall_clock=True)[1].set_clock(at("8:00"), "shift lead")


def test_a_clock_that_never_starts_or_stands_still_is_named(serve, log, monkeypatch):
    monkeypatch.setattr("dispatcher.service.terminal_runtime.FIRST_TICK_SECONDS", 0)
    _, runtime = serve()
    tell(log, *morning()[:-1])
    unready(runtime, "no clock_ticked yet")
    tell(log, tick("8:01"))
    ready(runtime)
    monkeypatch.setattr("dispatcher.service.leadership.pulse.STANDSTILL_SECONDS", 0)
    unready(runtime, "stands still")


def test_on_the_wall_clock_a_corrected_stamp_outlasts_a_restart(serve, log, running, monkeypatch):
    (now, news), (service, runtime) = present_day(), serve(wall_clock=True)
    tell(log, *news)
    ready(runtime)
    about = {"flight": "LX1", "date": news[1].date}
    tell(log, said(FlightDelayed, now + 10 * MINUTE, estimated=now + 5 * HOUR, **about))
    wait_for(lambda: len(everything(log, EVENTS)) == 4 and metric(service, "restamped_events_total") == 1)
    running.close()
    tell(log, said(FlightDelayed, now + 5 * MINUTE, estimated=now + 3 * HOUR, **about))
    monkeypatch.setattr(time, "time", lambda: now + 30 * MINUTE)
    ready(runtime := serve(wall_clock=True)[1])
    with runtime.state() as state:
        assert state.flights[news[1].key].departure() == now + 3 * HOUR
    assert len(everything(log, EVENTS)) == 5


@pytest.mark.parametrize("topic", [EVENTS, ORDERS], ids=["events", "orders"])
@pytest.mark.parametrize("meanwhile", ["running", "stopped"])
def test_a_topic_that_was_emptied_is_named_with_the_remedy(serve, log, running, topic, meanwhile):
    _, runtime = serve()
    tell(log, *morning())
    play(log, runtime, "8:05")
    last_epoch = orders_on(log)[-1].epoch
    if meanwhile == "stopped":
        running.close()
        write_checkpoint(log, T1, runtime._follower.journal.checkpoint())
    log.empty(topic)
    runtime = serve()[1] if meanwhile == "stopped" else runtime
    assert "--accept-new-log" in unready(runtime, "emptied")
    wait_for(lambda: not runtime.leading and last_checkpoint(log, T1))
    running.close()

    service, runtime = serve(accept_new_log=True)
    more_hands = said(RosterChanged, "8:05", since=at("8:05"), workers=8)
    tell(log, more_hands, scheduled("LX2", "10:00"), *bags("LX2", "8:05", 30), tick("8:06"))
    wait_for(lambda: runtime.latest and len(runtime.latest.snapshot.flights) == 2)
    play(log, runtime, "8:10")
    assert orders_on(log)[-1].flight == "LX2"
    assert last_epoch < orders_on(log)[-1].epoch
    wait_for(
        lambda: last_checkpoint(log, T1).epoch > last_epoch and metric(service, "warnings", kind="feed_lost")
    )
    running.close()
    ready(serve()[1])


def test_once_it_is_ready_no_order_waits_for_the_history(serve, log, tmp_path, monkeypatch):
    def slowly(folder):
        assert turns.acquire(timeout=PATIENCE)
        return remember(read_day(folder))

    write_airport(tmp_path, an_airport())
    for weeks in -1, 1:  # the last folder misleads it, as where an earlier day is played
        write_day(
            tmp_path, generated(2, history=0, airport=an_airport(), last=DATE + timedelta(weeks=weeks))[0]
        )
    turns = threading.Semaphore(0)
    monkeypatch.setattr(history_reader, "past_day", slowly)
    monkeypatch.setattr(history_reader, "HISTORY_DAYS", 1)
    _, runtime = serve(archive=tmp_path)
    unready(runtime, "reading the history")
    turns.release()
    wait_for(lambda: runtime.health.ready)
    tell(log, *morning())
    play(log, runtime, "8:05")
    assert (len(orders_on(log)), runtime.history) == (1, [])
    turns.release()
    wait_for(lambda: runtime.history)


def test_a_full_disk_shows_on_a_standby_too(serve, log):
    tell(log, *morning())
    ready(serve()[1])
    service, standby = serve()
    wait_for(lambda: standby.health.ready)
    log.unwritable = (ORDERS.name,)
    unready(standby, "the disk is full")
    assert metric(service, "log_up") == 0
    log.unwritable = ()
    wait_for(lambda: metric(service, "log_up") == 1)


def test_an_instance_that_cannot_write_leaves_the_terminal_to_one_that_can(serve, log, monkeypatch):
    monkeypatch.setattr("dispatcher.service.terminal_runtime.UNWRITABLE_SECONDS", 0.1)
    _, first = serve(log=(own_view := copy(log)))
    tell(log, *morning())
    ready(first)
    own_view.unwritable = (ORDERS.name,)
    _, second = serve()
    wait_for(lambda: second.leading and not first.owned)


def test_an_instance_joins_the_group_only_once_it_is_warm(serve, log, monkeypatch):
    warm = threading.Event()
    monkeypatch.setattr("dispatcher.service.leadership.leader.warm_up", lambda *_: warm.wait(PATIENCE))
    _, cold = serve()
    tell(log, *morning())
    wait_for(lambda: cold.now and "warming up" in cold.health.detail)
    time.sleep(0.3)  # the group is asked five times a second
    assert not cold.owned
    warm.set()
    wait_for(lambda: cold.leading)


def test_orders_go_on_without_the_topics_of_plans_letters_and_checkpoints(serve, log):
    log.unwritable = PLANS.name, DEAD_LETTERS.name, CHECKPOINTS.name
    service, runtime = serve()
    log.append(EVENTS.name, T1, [b"garbage"])
    tell(log, *morning())
    play(log, runtime, "8:05")
    assert terms(log, orders_on(log)) == [1]
    wait_for(lambda: metric(service, "publishing_failing") == 1)
    assert runtime.health.detail == ""
    log.unwritable = ()
    wait_for(lambda: everything(log, PLANS) and everything(log, DEAD_LETTERS))
    wait_for(lambda: not metric(service, "publishing_failing"))
    assert (len(everything(log, PLANS)), len(everything(log, DEAD_LETTERS))) == (1, 1)


def test_without_the_group_it_leads_once_orders_are_overdue(serve, log, monkeypatch):
    monkeypatch.setattr(log, "join", lambda *_: 1 / 0)
    tell(log, *morning())
    _, runtime = serve(session_timeout=0.1)
    play(log, runtime, "8:05")
    assert [order.flight for order in orders_on(log)] == ["LX1"]


@pytest.mark.parametrize("roster", [[], [said(RosterChanged, "8:00", since=at("24:00"), workers=4)]], ids=len)
def test_with_no_roster_for_now_nobody_is_ordered_away(serve, log, roster):
    service, runtime = serve()
    tell(log, *roster, *morning()[1:], reported("LX1", "7:00", 3), tick("8:05"), tick("8:06"))
    wait_for(lambda: runtime.leading and runtime.now == at("8:06"))
    unready(runtime, "no roster is known")
    assert (runtime.latest, metric(service, "sorted_bags"), metric(service, "left_bags")) == (None, 30, 0)
    tell(log, said(RosterChanged, "8:06", since=at("6:00"), workers=4))
    assert plan_for(runtime, "8:15").snapshot.flights[0].loading.handlers == 3
    assert all(order.handlers for order in orders_on(log))


def test_a_carousel_that_is_gone_from_under_an_open_flight_is_named(serve, log, running):
    tell(log, scheduled("LX2", "10:00", carousels=("C2",)), *bags("LX2", "6:00", 30), *morning())
    play(log, serve()[1], "8:05")
    running.close()
    _, runtime = serve(airport=ONE_CAROUSEL, accept_changed_hall=True)
    unready(runtime, "LX2 is open on carousel C2")
    assert not runtime.leading


@pytest.mark.parametrize("read_from", ["checkpoint", "log"])
def test_a_flight_that_may_use_only_a_carousel_that_is_gone_is_named(serve, log, running, read_from):
    tell(log, scheduled("LX2", "15:00", carousels=("C2",)), *morning())
    log.append(EVENTS.name, T1, [b"garbage"])
    _, runtime = serve()
    wait_for(lambda: everything(log, DEAD_LETTERS))
    running.close()
    if read_from == "checkpoint":
        write_checkpoint(log, T1, runtime._follower.journal.checkpoint())
    _, runtime = serve(airport=ONE_CAROUSEL, accept_changed_hall=True)
    if read_from == "checkpoint":
        unready(runtime, "LX2 of 2025-08-22 may use only C2")
        tell(log, said(FlightScheduled, "8:01", flight="LX2", scheduled=at("15:00")))
    else:
        assert "no carousel C2" in wait_for(lambda: everything(log, DEAD_LETTERS)[1:])[0].reason
    ready(runtime)


def test_letters_that_find_no_room_are_counted_and_summed_up(serve, log, monkeypatch):
    monkeypatch.setattr("dispatcher.state.letters.MOST_WAITING_LETTERS", 5)
    service, runtime = serve()
    tell(log, *morning(), *bags("XX9", "7:00", 50))
    wait_for(lambda: metric(service, "unmatched_bags") == 50)
    assert metric(service, "warnings", kind="unmatched_bags") == 1
    ready(runtime)
    tell(log, tick("27:00"), tick("27:01"))
    wait_for(lambda: metric(service, "dead_letters_dropped_total") == 45)
    assert metric(service, "dead_letters_total") == 5
    assert everything(log, DEAD_LETTERS)[-1].reason.startswith("45 more events")
