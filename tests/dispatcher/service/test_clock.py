"""A clock that is slow, stands still or is set, and the silences of a hall."""

import re
import threading
import time

import pytest

from airport.clock import DAY, HOUR, MINUTE
from dispatcher.service.health import Cause
from dispatcher.service.leadership.checkpoints import last_checkpoint, write_checkpoint
from dispatcher.service.leadership.pulse import Pulse
from streams.messages.events import ClockTicked, FlightDelayed
from streams.messages.feed import FeedFault
from streams.messages.orders import FlightClosed, PeriodOrdered
from streams.messages.overrides import DelayEntered
from streams.topics import EVENTS
from tests.builders import at
from tests.dispatcher.service.halls import (
    T1,
    ailing,
    key,
    metric,
    morning,
    orders_on,
    plan_for,
    play,
    present_day,
    ready,
    said,
    tell,
    tick,
    wait_for,
    written,
)


def simulated(clock):
    return said(ClockTicked, clock, simulated=True)


def test_ticks_that_are_an_hour_slow_are_in_doubt_and_get_no_orders(serve, log):
    (then, news), (service, runtime) = present_day(ago=HOUR), serve()
    tell(log, *news, tick(then), tick(then + 10 * MINUTE))
    assert re.search("is 5[0-3] minutes behind", ailing(runtime, Cause.CLOCK_BEHIND))  # it grows meanwhile
    wait_for(lambda: runtime.leading)
    assert metric(service, "clock_behind_seconds") >= 50 * MINUTE
    tell(log, tick(then + HOUR), tick(then + HOUR + 1))
    ready(runtime)
    assert min(mark.effective for mark in written(log, PeriodOrdered)) > then + 50 * MINUTE


def test_slow_ticks_that_come_just_as_the_clock_is_judged_get_no_orders(serve, log, monkeypatch):
    def judged_just_before_the_ticks(pulse):
        health = clock_health(pulse)
        if threading.current_thread().name == f"orders of {T1}" and not log.end(EVENTS.name, T1):
            tell(log, *news, tick(then))
            time.sleep(0.3)  # in which they are folded, unless the judge holds the lock
        verdicts.append((threading.current_thread().name, health.cause))
        return health

    (then, news), clock_health, verdicts = present_day(ago=HOUR), Pulse.clock_health.fget, []
    monkeypatch.setattr(Pulse, "clock_health", property(judged_just_before_the_ticks))
    serve()
    wait_for(lambda: (f"orders of {T1}", Cause.CLOCK_BEHIND) in verdicts)
    assert written(log, PeriodOrdered) == []


def test_ticks_with_the_wrong_year_are_no_recording_if_the_flights_are_todays(serve, log):
    (then, news), (_, runtime) = present_day(ago=365 * DAY), serve()
    tell(log, *news, tick(then), tick(then + MINUTE))
    assert "minutes behind" in ailing(runtime, Cause.CLOCK_BEHIND)


@pytest.mark.parametrize("off", [None, -HOUR, HOUR], ids=["stopped", "slow", "fast"])
def test_time_runs_on_from_a_setting_until_the_halls_clock_is_right(serve, log, running, off):
    (now, news), (_, runtime) = present_day(), serve()
    tell(log, *news, tick(now - HOUR))
    wait_for(lambda: runtime.now)
    assert runtime.clock_jump(now).runs_on
    runtime.set_clock(now, "shift lead", confirmed=True)
    tell(log, *[tick(now + off + second) for second in range(2)] if off else [])
    wait_for(lambda: ready(runtime).now > now)
    running.close()
    write_checkpoint(log, T1, runtime._follower.journal.checkpoint())
    runtime = ready(serve()[1])
    assert [warning.kind for warning in runtime.warnings()] == ["machine_clock"]
    tell(log, tick(int(time.time())))
    wait_for(lambda: not runtime.warnings())


def test_a_jump_is_shown_confirmed_listed_and_undone(serve, log, running):
    _, runtime = serve()
    tell(log, *morning()[:-1], simulated("8:01"))
    plan_for(runtime, "8:10")
    tell(log, simulated("8:05"))
    plan_for(runtime, "8:15")
    jump = runtime.clock_jump(slip := at("8:05") + 365 * DAY)
    assert (jump.closes, jump.large, jump.runs_on) == ([key("LX1")], True, False)
    assert not runtime.clock_jump(at("8:10")).large
    with pytest.raises(ValueError, match="by 525,600 minutes and close 1 flights, so confirm it"):
        runtime.set_clock(slip, "Ana")

    setting = runtime.set_clock(slip, "Ana", confirmed=True)
    tell(log, simulated("8:06"))
    assert "time stands still" in ailing(runtime, Cause.CLOCK_BEHIND)
    running.close()
    _, runtime = serve()
    (listed,) = wait_for(lambda: runtime.clock_settings)
    assert (listed.id, listed.by, listed.since, listed.to) == (setting, "Ana", at("8:05"), slip)
    assert last_checkpoint(log, T1) is None  # the day has not ended

    runtime.undo_clock(setting, "Ben")
    assert plan_for(runtime, "8:15").snapshot.flights[0].loading
    assert (runtime.now, runtime.clock_settings[0].undone_by) == (at("8:06"), "Ben")
    with pytest.raises(ValueError, match="only once"):
        runtime.undo_clock(setting, "Ben")


def test_a_flight_that_a_jump_has_closed_loads_again_after_the_undoing(serve, log):
    _, runtime = serve()
    tell(log, *morning())
    play(log, runtime, "8:05")
    setting = runtime.set_clock(at("20:00"), "Ana", confirmed=True)
    (closing,) = wait_for(lambda: written(log, FlightClosed))
    runtime.undo_clock(setting, "Ana")
    play(log, runtime, "8:10")
    assert orders_on(log)[-1].sequence > closing.sequence


def test_a_mistyped_year_takes_no_day_out_of_a_real_halls_archive(serve, log):
    _, runtime = serve()
    tell(log, *morning(), tick("27:00"), tick("27:01"))
    wait_for(lambda: last_checkpoint(log, T1))
    with pytest.raises(ValueError, match="in the archive"):
        runtime.set_clock(at("27:01") - 365 * DAY, "Ana", confirmed=True)


@pytest.mark.parametrize("wall_clock", [False, True])
def test_only_the_halls_own_events_end_a_silence(serve, log, running, monkeypatch, wall_clock):
    (now, news), machine = present_day(), time.time
    with monkeypatch.context() as earlier:
        earlier.setattr(time, "time", lambda: machine() - 10 * MINUTE)
        tell(log, *news, tick(now - 10 * MINUTE))
    about = {"flight": "LX1", "date": news[1].date, "estimated": now + 3 * HOUR}
    for _ in range(2):  # a restart ends none either
        running.close()
        service, runtime = serve(wall_clock=wall_clock)
        applied = wait_for(lambda runtime=runtime: runtime.latest).changes
        runtime.publish([said(DelayEntered, now - HOUR, by="Ana", **about)])
        tell(log, said(FeedFault, now, kind="bad", reason="no BSM"))
        wait_for(lambda runtime=runtime, applied=applied: runtime.latest.changes > applied)
        assert min(runtime.silence, metric(service, "feed_silence_seconds")) >= 10 * MINUTE
    assert runtime.health.cause is (Cause.READY if wall_clock else Cause.CLOCK_STOPPED)
    tell(log, said(FlightDelayed, now - HOUR, **about))
    wait_for(lambda: runtime.silence < MINUTE)
