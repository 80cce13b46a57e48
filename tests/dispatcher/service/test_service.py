import multiprocessing
import os
import time
from datetime import timedelta
from functools import partial

import pytest
from fastapi.testclient import TestClient
from prometheus_client import generate_latest

from airport.archive.reader import inspect_day
from airport.archive.writer import write_airport
from airport.clock import HOUR, MINUTE, local
from airport.errors import BeltwiseError
from beltwise.live.serving import web_app
from dispatcher.service.leadership.checkpoints import last_checkpoint
from simulator.real_time import RealTime
from simulator.twin import Twin
from streams.messages import events
from streams.messages.orders import Takeover
from streams.messages.overrides import FlightPinned
from streams.topics import DEAD_LETTERS, EVENTS, ORDERS, PLANS
from tests.builders import DATE, a_day, an_airport, at
from tests.dispatcher.service.halls import (
    T1,
    bags,
    delayed,
    everything,
    key,
    metric,
    morning,
    orders_on,
    plan_for,
    play,
    reported,
    said,
    scheduled,
    tell,
    terms,
    tick,
    wait_for,
)
from tests.dispatcher.service.planners import Moody


def close_of(planned, flight):
    return planned and next(
        planned.snapshot.time_of(f.close) for f in planned.snapshot.flights if f.key == key(flight)
    )


def test_a_change_is_replanned_at_once_and_ordered_once_at_the_deadline(serve, log):
    service, runtime = serve()
    heard = []
    runtime.on_plan(lambda _: 1 / 0)
    runtime.on_plan(heard.append)
    tell(log, *morning())
    assert close_of(plan_for(runtime, "8:10"), "LX1") == at("9:45")
    wait_for(lambda: everything(log, PLANS))  # or else the next plan could overtake it

    runtime.publish([delayed("LX1", "8:01", "10:30")])
    wait_for(lambda: heard and close_of(heard[-1], "LX1") == at("10:15") and everything(log, PLANS)[1:])
    assert [(told.close, told.opening) for told in everything(log, PLANS)] == [
        (at("9:45"), at("8:10")),
        (at("10:15"), at("8:10")),
    ]
    assert orders_on(log) == []

    tell(log, tick("8:05"), tick("8:05"), tick("8:06"))
    plan_for(runtime, "8:15")
    assert [(order.flight, order.effective) for order in orders_on(log)] == [("LX1", at("8:10"))]
    assert metric(service, "periods_total", source="planned") == 1


def test_changes_during_a_solve_are_merged_into_the_next(serve, log, tmp_path):
    (mood := tmp_path / "mood").write_text("wait")
    service, runtime = serve(partial(Moody, mood))
    tell(log, *morning())
    wait_for((tmp_path / "solving").exists)
    for minute in range(1, 51):
        tell(log, said(events.FlightDelayed, at("8:00") + minute, flight="LX1", estimated=at(f"10:{minute}")))
    wait_for(lambda: metric(service, "events_total", fate="applied") == len(morning()) + 50)
    mood.unlink()
    wait_for(lambda: close_of(runtime.latest, "LX1") == at("10:35"))
    assert metric(service, "replans_total", outcome="planned") == 2


def test_news_after_the_last_plan_is_not_ordered_against(serve, log):
    service, runtime = serve()
    tell(log, scheduled("LX2", "10:00"), *bags("LX2", "6:00", 30), *morning())
    assert plan_for(runtime, "8:10").plan.flights[key("LX2")].profile.opening == 0
    tell(log, delayed("LX2", "8:04", "15:00"), tick("8:05"))
    plan_for(runtime, "8:15")
    assert [order.flight for order in orders_on(log)] == ["LX1"]
    assert metric(service, "periods_total", source="mended") == 1


@pytest.mark.parametrize("pin", [{"opening": at("9:00")}, {"opening": at("8:10"), "handlers": 1}])
def test_a_pin_that_comes_after_the_last_plan_is_kept(serve, log, pin):
    service, runtime = serve()
    tell(log, scheduled("LX2", "10:00"), *bags("LX2", "6:00", 30), *morning())
    assert plan_for(runtime, "8:10").plan.flights[key("LX2")].profile.handlers[0] == 2
    tell(log, said(FlightPinned, "8:04", flight="LX2", by="shift lead", **pin), tick("8:05"))
    plan_for(runtime, "8:15")
    handlers = {order.flight: order.handlers for order in orders_on(log)}
    assert (handlers["LX1"], handlers.get("LX2")) == (2, pin.get("handlers"))
    assert metric(service, "periods_total", source="mended") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "outcome"), [("hang", "killed"), ("die", "crashed"), ("raise", "fallback")]
)
def test_a_failing_planner_leaves_the_hall_with_orders_and_is_replaced(
    serve, log, tmp_path, trouble, outcome
):
    (mood := tmp_path / "mood").write_text(trouble)
    others = set(multiprocessing.active_children())
    service, runtime = serve(partial(Moody, mood), budget=1 if trouble == "hang" else 300)
    (worker,) = set(multiprocessing.active_children()) - others
    tell(log, *morning())
    assert plan_for(runtime, "8:10").plan.failure
    assert metric(service, "replans_total", outcome=outcome) == 1
    wait_for(lambda: worker.is_alive() == (trouble == "raise"))
    mood.unlink()
    tell(log, tick("8:05"))
    assert [order.flight for order in wait_for(lambda: orders_on(log))] == ["LX1"]
    wait_for(
        lambda: (
            runtime.publish([said(events.RosterChanged, "8:05", since=0, workers=4)])
            or not runtime.latest.plan.failure
        )
    )


@pytest.mark.slow
def test_orders_go_out_at_the_deadline_while_a_solver_hangs(serve, log, tmp_path, monkeypatch):
    monkeypatch.setattr("dispatcher.engine.LATE_SOLVE_SECONDS", 0.1)
    (mood := tmp_path / "mood").write_text("hang")
    service, _ = serve(partial(Moody, mood))
    tell(log, *morning())
    wait_for((tmp_path / "solving").exists)
    tell(log, tick("8:05"))
    assert [order.effective for order in wait_for(lambda: orders_on(log))] == [at("8:10")]
    assert metric(service, "replans_total", outcome="killed") == 0


def test_a_refused_order_is_given_again(serve, log):
    _, runtime = serve()
    tell(log, *morning())
    plan_for(runtime, "8:10")
    tell(log, tick("8:05"))
    (first,) = wait_for(lambda: orders_on(log))
    assert plan_for(runtime, "8:15").snapshot.flights[0].loading
    tell(log, said(events.OrderRefused, "8:06", flight="LX1", order=first.id, reason="the gate is shut"))
    wait_for(lambda: not runtime.latest.snapshot.flights[0].loading)
    tell(log, tick("8:10"))
    assert wait_for(lambda: orders_on(log)[1:])[0].effective == at("8:15")


def test_a_successor_has_the_same_state_and_repeats_neither_orders_nor_dead_letters(serve, log, running):
    _, first = serve()
    log.append(EVENTS.name, T1, [b"garbage"])
    tell(log, *morning())
    plan_for(first, "8:10")
    tell(log, tick("8:05"))
    plan_for(first, "8:15")
    running.close()

    _, second = serve()
    assert plan_for(second, "8:15").snapshot.flights[0].loading
    with first.state() as before, second.state() as after:
        assert before == after
    log.append(EVENTS.name, T1, [b"more garbage"])
    wait_for(lambda: everything(log, DEAD_LETTERS)[1:])
    assert [letter.excerpt for letter in everything(log, DEAD_LETTERS)] == ["garbage", "more garbage"]
    assert len(orders_on(log)) == 1


def test_a_deposed_leader_stands_back(serve, log):
    service, runtime = serve(session_timeout=3600)
    tell(log, *morning())
    plan_for(runtime, "8:10")
    ORDERS.publish(log, T1, [Takeover(id="another", time=at("8:02"), epoch=2**40)])
    wait_for(lambda: not runtime.leading and runtime.latest is None)
    assert metric(service, "leader") == 0
    assert metric(service, "expected_left_bags") is None


def test_an_outage_shows_in_readiness_and_heals(serve, log):
    service, runtime = serve()
    web = TestClient(web_app(service))
    tell(log, *morning())
    plan_for(runtime, "8:10")
    wait_for(lambda: web.get("/readyz").status_code == 200)
    log.down = True
    wait_for(lambda: not (runtime.leading or runtime.latest) and metric(service, "log_up") == 0)
    wait_for(lambda: "the log is down" in web.get("/readyz").text)
    assert metric(service, "expected_left_bags") is None
    assert (web.get("/readyz").status_code, web.get("/healthz").status_code) == (503, 200)
    log.down = False
    wait_for(
        lambda: (
            web.get("/readyz").json()["terminals"][T1] == {"role": "leader", "unready": None, "cause": None}
        )
    )
    plan_for(runtime, "8:10")
    tell(log, tick("8:05"))
    assert terms(log, wait_for(lambda: orders_on(log))) == [2]


def test_readiness_names_a_topic_that_is_refused(serve, log, monkeypatch):
    def refuse(*_):
        raise BeltwiseError("the topic has 3 partitions")

    monkeypatch.setattr(log, "end", refuse)
    monkeypatch.setattr("dispatcher.service.leadership.follower.SILENCE_SECONDS", 0)
    _, runtime = serve()
    wait_for(lambda: "3 partitions" in runtime.health.detail)


def test_on_the_wall_clock_no_tick_is_needed_and_none_is_believed(serve, log):
    _, runtime = serve(wall_clock=True)
    now = int(time.time())
    today = local(now, runtime.airport.zone).date()
    flight = said(events.FlightScheduled, now, flight="LX1", date=today, scheduled=now + 2 * HOUR)
    tell(log, said(events.RosterChanged, now, since=0, workers=4), tick(now + HOUR), flight)
    planned = wait_for(lambda: (planned := runtime.latest) and planned.snapshot.flights and planned)
    assert now <= planned.now <= time.time() < planned.plan.start


def test_a_day_waits_for_its_delayed_flight_then_becomes_history(serve, log, running, tmp_path):
    write_airport(tmp_path, an_airport())
    (tmp_path / "2025-08-01").mkdir()  # a damaged day is left out of the history
    service, runtime = serve(archive=tmp_path)
    tomorrow = scheduled("LX1", "40:00", date=DATE + timedelta(days=1))
    tell(log, *morning(), tomorrow, delayed("LX1", "8:01", "30:00"), *bags("XX9", "8:01", 2))
    tell(log, tick("27:58"), tick("27:59"))
    assert [flight.key for flight in plan_for(runtime, "28:05").snapshot.flights] == [key("LX1")]
    assert not (tmp_path / "2025-08-22").exists()

    tell(log, tick("35:59"), tick("36:00"))  # the flight never opened, so it might have flown until noon
    wait_for(lambda: len(runtime.history) == 1 and last_checkpoint(log, T1) and everything(log, DEAD_LETTERS))
    day, errors, _ = inspect_day(tmp_path / "2025-08-22")
    assert (len(day.bags), day.updates[0].estimated, errors) == (30, at("30:00"), [])
    assert ["never scheduled" in letter.reason for letter in everything(log, DEAD_LETTERS)] == [True, True]
    running.close()

    service, runtime = serve(archive=tmp_path)
    wait_for(lambda: runtime.latest)
    with runtime.state() as state:
        assert (list(state.flights), state.roster.at(state.now)) == ([tomorrow.key], 4)
    assert metric(service, "events_total", fate="applied") == 0  # it all came from the checkpoint


def test_a_day_is_on_the_disk_before_a_checkpoint_drops_it(serve, log, tmp_path, monkeypatch):
    write_airport(tmp_path, an_airport())
    synced, folder = set(), tmp_path / str(DATE)
    monkeypatch.setattr(
        os, "fsync", lambda file: last_checkpoint(log, T1) or synced.add(os.fstat(file).st_ino)
    )
    tell(log, *morning(), *bags("XX9", "8:01", 1), tick("27:00"), tick("27:01"))
    serve(archive=tmp_path)
    wait_for(lambda: last_checkpoint(log, T1))
    assert synced >= {path.stat().st_ino for path in (tmp_path, folder, *folder.iterdir())}
    assert wait_for(lambda: everything(log, DEAD_LETTERS))  # though the day may have ended before it led


def test_a_day_that_cannot_be_written_stays_in_memory(serve, log, tmp_path, monkeypatch):
    monkeypatch.setattr("dispatcher.service.archiving.archiver.RETRY_SECONDS", 0.1)
    write_airport(tmp_path, an_airport())
    (obstacle := tmp_path / "2025-08-22").symlink_to(tmp_path / "nowhere")
    service, runtime = serve(archive=tmp_path)
    tell(log, *morning(), tick("27:00"), tick("27:01"))
    wait_for(lambda: metric(service, "archive_failing") and runtime.latest)
    with runtime.state() as state:
        assert key("LX1") in state.flights
    obstacle.unlink()
    wait_for(lambda: runtime.history and not metric(service, "archive_failing"))


def test_an_archive_that_is_gone_raises_the_alarm(serve, log, tmp_path):
    write_airport(archive := tmp_path / "archive", an_airport())
    service, runtime = serve(archive=archive)
    tell(log, *morning())
    plan_for(runtime, "8:10")
    archive.rename(tmp_path / "elsewhere")
    tell(log, tick("27:00"), tick("27:01"))
    wait_for(lambda: metric(service, "archive_failing"))
    assert not archive.exists()


def test_the_twin_and_the_service_run_in_one_process(serve, log):
    service, runtime = serve()
    day = a_day(
        {"<b>LX1": "10:00", "LX2": "10:30"}, [("6:00", "<b>LX1", 40), ("9:00", "LX2", 400)], workers=2
    )
    hall = RealTime(twin := Twin([day]), log, T1, speed=1, start=at("7:00"))
    hall.paused, advance = True, twin.advance

    def advance_once_ordered(to):  # at this speed, a busy machine would miss every deadline
        if twin.now > at("7:00"):
            wait_for(lambda: runtime.latest.plan.start - 5 * MINUTE > twin.now)
        return advance(to)

    twin.advance = advance_once_ordered
    with hall:
        plan_for(runtime, "7:10")
        assert hall.now == at("7:00")
        hall.speed, hall.paused = 6000, False
        wait_for(lambda: hall.finished and runtime.now == hall.now)
    flights = twin.outcome().flights
    assert metric(service, "loaded_bags") == sum(flight.loaded for flight in flights) > 40
    assert metric(service, "left_bags") == sum(flight.left for flight in flights) > 0
    assert b"LX" not in generate_latest(service.registry)


def test_the_gauges_set_the_measured_rate_against_the_stated(serve, log):
    service, runtime = serve()
    waiting = bags("LX1", "6:30", 120)
    scans = [
        said(events.BagLoaded, at("7:00") + 50 * number, flight="LX1", tag=bag.tag)
        for number, bag in enumerate(waiting[:70], 1)
    ]
    tell(log, reported("LX1", "7:00", 1), *waiting, *scans, *morning()[:2], tick("8:01"))
    plan_for(runtime, "8:10")
    stated, low, measured, high, planned = (
        metric(service, "loading_rate_bags", aircraft="all aircraft", value=value)
        for value in ("stated", "low", "measured", "high", "planned")
    )
    assert low <= measured == planned == pytest.approx(300 / 50, rel=0.1)
    assert high < stated == runtime.airport.loading.rate
    assert metric(service, "travel_seconds", leg="transit", value="measured") is None


def test_orders_that_the_hall_ignores_show_as_unconfirmed_and_not_as_loaded(serve, log):
    service, runtime = serve()
    tell(log, *morning())
    play(log, runtime, "8:05", "8:10", "8:15", "8:20")
    assert metric(service, "warnings", kind="unconfirmed_orders") == 1
    assert metric(service, "unconfirmed_bags") > metric(service, "loaded_bags") == 0
