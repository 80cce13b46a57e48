"""What was not read is counted and shown, and a day with a hole in it is no history."""

import json
import threading
from dataclasses import replace
from datetime import timedelta
from functools import partial
from unittest.mock import Mock

import pytest

from airport.archive.reader import day_folders, read_day
from airport.archive.writer import write_airport, write_day
from airport.clock import HOUR
from dispatcher.control_room.live_room import LiveRoom
from dispatcher.service.archiving.filing import file_day, set_days_aside
from dispatcher.service.health import Cause
from dispatcher.service.leadership.checkpoints import last_checkpoint
from streams.feeds.bridge import Bridge, Delivery
from streams.feeds.decoder import Decoder
from streams.feeds.transport.splitter import split
from streams.logs.sqlite import SqliteLog
from streams.messages.events import FlightScheduled, OrderRefused, RosterChanged
from streams.messages.feed import FeedFault
from streams.messages.overrides import OverrideUndone
from streams.topics import DEAD_LETTERS, EVENTS
from tests.builders import DATE, a_day, an_airport, at
from tests.dispatcher.service.halls import (
    PATIENCE,
    T1,
    ailing,
    bags,
    everything,
    metric,
    morning,
    orders_on,
    play,
    ready,
    said,
    scheduled,
    tell,
    tick,
    wait_for,
)
from tests.dispatcher.service.planners import Moody
from tests.feeds import MUNICH

ROSTER = said(RosterChanged, "0:00", since=at("0:00"), workers=4)


def test_a_feeds_faults_reach_the_metrics_and_the_warnings_once_and_then_clear(serve, log):
    service, runtime = serve()
    lost = said(FeedFault, "8:01", kind="lost", messages=95, reason="raw, partition 0: removed by retention")
    tell(log, *morning(), lost, lost, said(FeedFault, "8:01", kind="bad", reason="line 3: no flight"))
    wait_for(lambda: metric(service, "warnings", kind="feed_bad"))
    assert [metric(service, "feed_faults_total", kind=kind) for kind in ("lost", "bad")] == [95, 1]
    assert "95 messages" in runtime.warnings()[0].text
    tell(log, tick("15:00"), tick("15:01"))
    wait_for(lambda: not runtime.warnings())


def test_what_a_bridge_cannot_read_is_counted_and_on_the_page(serve, log):
    service, runtime = serve()
    room = LiveRoom(runtime, Mock())
    tell(log, *morning())
    bridge = Bridge(log, T1, Decoder(MUNICH))
    bridge.read(Delivery("typeb", at("8:01"), raw) for raw in split(b"BSM\n.F/nonsense\nENDBSM\n"))
    bridge.flush()
    wait_for(lambda: runtime.latest and metric(service, "feed_faults_total", kind="bad") == 1)
    assert any("typeb" in alert["detail"] for alert in json.loads(room.board())["alerts"])


def test_a_bad_message_in_a_backlog_counts_from_when_the_bridge_reads_it(log):
    bridge = Bridge(log, T1, Decoder(MUNICH))
    bridge.catch_up(at("11:00"))
    bridge.read(Delivery("typeb", at("8:01"), raw) for raw in split(b"BSM\n.F/nonsense\nENDBSM\n"))
    bridge.flush()
    assert [fault.time for fault in EVENTS.tail(log, T1, 9)] == [at("11:00")]


def test_events_that_were_deleted_before_any_checkpoint_are_counted(serve, running, tmp_path):
    running.callback((log := SqliteLog(tmp_path / "log")).close)
    tell(log, *bags("LX1", "5:00", 7), *morning())
    log.delete_before(EVENTS.name, T1, 7)
    service, _ = serve(log=log)
    wait_for(lambda: metric(service, "feed_faults_total", kind="lost") == 7)


def test_an_undoing_or_a_refusal_of_an_unknown_id_is_a_dead_letter(serve, log, running, monkeypatch):
    monkeypatch.setattr("dispatcher.service.leadership.follower.OVERTAKING_SECONDS", 0)
    tell(log, *morning())
    play(log, serve()[1], "8:05")
    running.close()
    refusal = partial(said, OrderRefused, "8:05", flight="LX1", reason="no")
    tell(log, refusal(order=orders_on(log)[0].id), refusal(order="typo"))  # a start reads events first
    tell(log, said(OverrideUndone, "8:05", by="Ana", override="slip"))
    serve()
    assert [letter.reason for letter in wait_for(lambda: everything(log, DEAD_LETTERS))] == [
        "there is no order with the id 'typo'",
        "there is no override with the id 'slip'",
    ]


def late_start():
    """All that the hall sends is from noon on."""
    flight = said(FlightScheduled, "12:00", flight="LX1", scheduled=at("15:00"))
    return [
        said(RosterChanged, "12:00", since=at("12:00"), workers=4),
        flight,
        tick("12:00"),
        *bags("LX1", "12:01", 9),
    ]


def old_schedule():
    """The whole schedule is known, but the bags only from noon on."""
    return [
        ROSTER,
        scheduled("LX1", "12:30"),
        scheduled("LX2", "15:00"),
        tick("12:00"),
        *bags("LX1", "12:01", 9),
    ]


def dead_feed():
    return [*morning(), scheduled("LX2", "18:00")]


def lost_messages():
    return [*morning(), said(FeedFault, "8:01", kind="lost", messages=0, reason="made anew")]


@pytest.mark.parametrize("news", [late_start, old_schedule, dead_feed, lost_messages])
def test_a_day_that_was_seen_in_part_is_kept_but_is_no_history(serve, log, tmp_path, caplog, news):
    write_airport(archive := tmp_path / "archive", an_airport())
    tell(log, *news(), tick("27:00"), tick("27:01"))
    serve(archive=archive)
    wait_for(lambda: last_checkpoint(log, T1))
    assert day_folders(archive) == []
    assert read_day(archive / "partial" / str(DATE)).bags
    assert f"{DATE} is no history, as " in caplog.text


def test_a_day_whose_folder_is_there_is_recorded_beside_it_and_serves_as_history(
    serve, log, tmp_path, caplog
):
    write_airport(tmp_path, an_airport())
    imported = write_day(tmp_path, a_day({"LX1": "10:00"}))
    before = {path: path.read_bytes() for path in imported.iterdir()}
    tell(log, *morning(), tick("27:00"), tick("27:01"))
    _, runtime = serve(archive=tmp_path)
    wait_for(lambda: last_checkpoint(log, T1))
    assert {path: path.read_bytes() for path in imported.iterdir()} == before
    record = tmp_path / "recorded" / str(DATE)
    assert (len(read_day(record).bags), str(record) in caplog.text) == (30, True)
    assert {path.stat().st_mode & 0o077 for path in (record, *record.iterdir())} == {0}
    wait_for(lambda: runtime.history and len(runtime.history[0].flights["LX1"].arrival) == 30)


@pytest.mark.parametrize("whole", [True, False])
def test_a_day_that_ended_too_early_is_recorded_again_and_the_users_folder_stays(tmp_path, whole):
    write_airport(tmp_path, an_airport())
    own = write_day(tmp_path, a_day({"LX1": "10:00"}))
    file_day(tmp_path, a_day({"LX1": "10:00"}), whole, simulated=False)
    set_days_aside(tmp_path, DATE, DATE)
    record = file_day(tmp_path, a_day({"LX1": "10:00", "LX2": "20:00"}), whole, simulated=False)
    assert [len(read_day(folder).flights) for folder in (own, record)] == [1, 2]


def test_a_twins_day_does_not_get_among_a_real_halls(tmp_path):
    write_airport(tmp_path, an_airport())
    day = a_day({"LX1": "10:00"})
    real = file_day(tmp_path, replace(day, date=DATE - timedelta(days=1)), whole=True, simulated=False)
    assert file_day(tmp_path, day, whole=True, simulated=True) == tmp_path / "simulated" / str(DATE)
    assert day_folders(tmp_path) == [real]


def test_yesterdays_roster_alone_is_no_roster(serve, log):
    _, runtime = serve()
    yesterday = [
        said(RosterChanged, "0:00", since=at("0:00") - hours * HOUR, workers=n)
        for hours, n in ((19, 4), (1, 0))
    ]
    tell(log, *yesterday, *morning()[1:])
    assert "for today" in ailing(runtime, Cause.NO_ROSTER)
    tell(log, ROSTER)
    ready(runtime)


def test_it_is_not_ready_while_the_orders_thread_is_stuck(serve, log, monkeypatch):
    monkeypatch.setattr("dispatcher.service.terminal_runtime.STUCK_SECONDS", 0.5)
    (_, runtime), freed = serve(), threading.Event()
    runtime.on_plan(lambda _: freed.wait(PATIENCE))
    tell(log, *morning())
    wait_for(lambda: "orders of T1 is stuck" in ailing(runtime, Cause.PLANNING_STUCK))
    freed.set()
    ready(runtime)


@pytest.mark.slow
def test_it_is_not_ready_while_the_planner_fails_again_and_again(serve, log, tmp_path):
    (mood := tmp_path / "mood").write_text("raise")
    _, runtime = serve(partial(Moody, mood))
    tell(log, *morning())
    wait_for(lambda: tell(log, *bags("LX1", "7:00", 1)) or runtime.health.cause is Cause.PLANNING_STUCK)
    assert "the solver is unwell" in runtime.health.detail
    mood.unlink()
    wait_for(lambda: tell(log, *bags("LX1", "7:00", 1)) or runtime.health.ready)
