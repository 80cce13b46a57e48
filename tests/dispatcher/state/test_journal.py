import random
import time
from dataclasses import replace
from datetime import timedelta

import msgspec
import pytest

from airport.archive.reader import read_day
from airport.archive.writer import write_airport, write_day
from airport.clock import DAY
from airport.day import Transfer
from dispatcher.forecast.history import remember
from dispatcher.service.archiving.recording import finished_day, recorded
from dispatcher.service.leadership import checkpoints
from dispatcher.service.leadership.checkpoints import last_checkpoint, write_checkpoint
from dispatcher.state.checkpoint import Checkpoint
from dispatcher.state.journal import Journal
from dispatcher.state.warnings import warnings_of
from simulator.twin import Twin
from streams.logs.memory import MemoryLog
from streams.messages import events
from streams.messages.crew import BreakTaken, ShiftScheduled
from streams.messages.events import RosterChanged
from streams.messages.orders import Order, Takeover
from streams.messages.overrides import CarouselOutage, DelayEntered, HandlerAbsent
from streams.topics import CHECKPOINTS
from tests.builders import DATE, an_airport, at, generated
from tests.dispatcher.service.halls import (
    T1,
    bags,
    delayed,
    everything,
    journal_of,
    key,
    morning,
    reported,
    said,
    scheduled,
    tick,
)

FAR = 2**33
NEXT_YEAR = DATE.replace(year=DATE.year + 1)
TOMORROW = DATE + timedelta(days=1)


@pytest.fixture(scope="module")
def day():
    return generated(flights=8, history=0, storm=True)[0]


def told_of(*days):
    twin = Twin(days)
    return [*twin.advance(at("0:00")), *twin.advance(at("71:59")), *twin.advance(at("72:00"))]


def order(epoch, sequence):
    where = {"carousel": "C1", "handlers": 1, "releasing": True, "effective": at("9:00")}
    return said(Order, "8:00", flight="LX1", epoch=epoch, sequence=sequence, **where)


def test_repeats_disorder_and_garbage_leave_the_same_state(day):
    news = [event for event in told_of(day) if not isinstance(event, events.ClockTicked)]
    spoilt = [*news, *news, *[b"{", b"", b"\xff"] * 10]
    random.Random(1).shuffle(spoilt)
    journal = journal_of(spoilt)
    assert journal.state == journal_of(news).state
    assert journal.tally == {"applied": len(news), "repeated": len(news), "set_aside": 30}


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (b"not json", "malformed"),
        (b"[" * 50_000, "Expected `object`"),
        (b" " * 100_000, "over the limit"),
        (b'{"type": "clock_ticked", "version": 2, "id": "a", "time": 1}', "$.version"),
        (b'{"type": "teleported", "id": "a", "time": 1}', "$.type"),
        (b'{"type": "clock_ticked", "id": "a", "time": 1755849600000}', "$.time"),
        (said(events.FlightDelayed, "8:00", flight="LX1", estimated=FAR), "`estimated` is more than"),
        (said(events.FlightDelayed, "8:00", flight="LX1", estimated=0), "`estimated` is more than"),
        (said(events.BagSorted, FAR, flight="LX1", tag="1"), "`time` is more than"),
        (said(events.BagSorted, "8:00", flight="LX1", tag="1", date=DATE.max), "days before"),
        (said(events.BagSorted, "8:00", flight="LX1 ", tag="1"), "space"),
        (said(events.BagSorted, "8:00", flight="LX1", tag="1e9"), "scientific notation"),
        (said(events.BagScanned, "8:00", flight="LX1", tag="1", point="belt", date=NEXT_YEAR), "days before"),
        (said(events.BagSorted, "8:00", flight="LX1", tag="a\x00"), "control character"),
        (said(DelayEntered, "8:00", flight="LX1", by="\x1b[2J", estimated=at("11:00")), "control character"),
        (said(CarouselOutage, "8:00", carousel="C1", since=at("9:00"), until=at("8:30")), "not after"),
        (said(HandlerAbsent, "8:00", handler="Anna", since=at("9:00"), until=at("9:00")), "not after"),
        (said(events.MakeupPlanned, "8:00", flight="LX1", carousel="C1", open=5), "`open` is more than"),
        (said(events.FlightChanged, "8:00", flight="LX1"), "changes nothing"),
        (reported("LX1", "8:00", 65535), "`handlers` is 65,535"),
        (said(events.TransferAnnounced, "8:00", flight="LX1", inbound="A", bags=65535), "`bags` is 65,535"),
        (said(events.FlightChanged, "8:00", flight="LX1", seats=9999), "`seats` is 9,999"),
        (said(RosterChanged, "8:00", since=at("9:00"), workers=65535), "`workers` is 65,535"),
        (said(CarouselOutage, "8:00", carousel="C1", since=5, until=at("9:00") - 365 * DAY), "days before"),
        (said(events.InboundTimed, "8:00", inbound="A", first_bag=at("9:00"), last_bag=at("8:59")), "before"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_event_becomes_a_dead_letter_with_its_reason(bad, reason):
    good = morning()
    journal = journal_of([*good[:2], bad, *good[2:]])
    (letter,) = journal.dead_letters
    assert reason in letter.reason
    assert letter.offset == 2
    assert journal.state == journal_of(good).state


@pytest.mark.parametrize(
    ("ticks", "now", "set_aside"),
    [
        (["8:01", FAR, "8:02"], "8:02", 1),
        (["8:01", FAR, FAR, "8:02"], "8:02", 1),  # sent twice
        (["8:01", FAR - 1, FAR, "8:02"], "8:02", 2),  # a source with a wrong year
        ([FAR, "8:01"], "8:01", 1),
        (["8:01", "11:00", "8:02"], "8:02", 1),
        (["8:01", "11:00"], "8:01", 0),
        (["8:01", "11:00", "11:01"], "11:01", 0),  # the hall was silent for three hours
        (["8:01", "7:00"], "8:01", 0),
    ],
)
def test_the_clock_leaps_only_if_the_next_tick_bears_it_out(ticks, now, set_aside):
    journal = journal_of([*morning()[:-1], *map(tick, ticks)])
    assert (journal.state.now, len(journal.dead_letters)) == (at(now), set_aside)


def test_a_clock_that_ran_some_minutes_fast_is_put_right_by_its_next_good_tick():
    now = int(time.time())
    journal = journal_of([said(events.RosterChanged, now, since=0, workers=1), tick(now), tick(now + 600)])
    assert journal.state.now == now + 600
    assert journal_of([tick(now - 600), tick(now + 5)], journal).state.now == now + 5


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (events.BagSorted, {"flight": "LX1", "tag": "1"}),
        (events.BagLoaded, {"flight": "LX1", "tag": "1"}),
        (events.BagAnnounced, {"flight": "LX1", "tag": "1"}),
        (events.BagWithdrawn, {"flight": "LX1", "tag": "1"}),
        (events.TransferAnnounced, {"flight": "LX1", "inbound": "BA1", "bags": 3}),
        (events.InboundTimed, {"inbound": "BA1", "first_bag": at("9:00"), "last_bag": at("9:10")}),
        (events.RosterChanged, {"since": at("9:00"), "workers": 1}),
        (events.FlightCancelled, {"flight": "LX1"}),
        (DelayEntered, {"flight": "LX1", "by": "shift lead", "estimated": at("11:00")}),
        (ShiftScheduled, {"handler": "Anna", "start": at("6:00"), "end": at("14:00")}),
        (BreakTaken, {"handler": "Anna"}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_any_event_stamped_ahead_counts_from_its_receipt_also_across_a_checkpoint(kind, fields):
    before, ahead = morning(), said(kind, at("8:01") + DAY, **fields)
    on_time = journal_of([*before, msgspec.structs.replace(ahead, time=at("8:01")), tick("8:02")])
    journal = journal_of([*before, ahead])
    for each in Journal(start=journal.checkpoint(), airport=journal.state.airport), journal:
        journal_of([tick("8:02")], each)
        assert (
            each.state == Journal(start=each.checkpoint(), airport=each.state.airport).state == on_time.state
        )


def test_on_the_wall_clock_a_backlog_keeps_the_order_of_receipt():
    news = [
        delayed("LX1", "7:00", "10:10"),
        delayed("LX1", "31:00", "10:40"),
        delayed("LX1", "7:30", "10:20"),
    ]
    journal = Journal(wall_clock=True, airport=an_airport())
    for event in [*morning(), *news]:
        journal_of([event], journal).set_clock(at("8:00"), caught_up=False)
    journal.set_clock(at("8:00"))
    departures = [departure for _, departure in journal.state.flights[key("LX1")].revisions()]
    assert departures == [at(clock) for clock in ("10:00", "10:10", "10:40", "10:20")]


def test_only_so_many_flights_may_wait_for_a_schedule(monkeypatch):
    monkeypatch.setattr("dispatcher.state.screening.MAX_FLIGHTS", 3)
    strays = [bag for number in (0, 1, 2, 3, 0) for bag in bags(f"XX{number}", "7:00", 1)]
    journal = journal_of([*morning(), *strays, scheduled("LX2", "10:00"), *bags("LX02", "7:00", 1)])
    assert ["XX3" in letter.excerpt for letter in journal.dead_letters] == [True]


def test_a_second_event_under_a_used_id_is_a_repeat_or_a_dead_letter():
    first = delayed("LX1", "8:00", "11:00")
    again, other = (
        msgspec.structs.replace(first, time=at("8:01"), **more) for more in ({}, {"estimated": at("12:00")})
    )
    journal = journal_of([*morning(), first])
    for each in Journal(start=journal.checkpoint(), airport=journal.state.airport), journal:
        journal_of([again, other], each)
        assert ["says something else" in letter.reason for letter in each.dead_letters] == [True]
        assert (each.tally["repeated"], each.state.flights[key("LX1")].departure()) == (1, at("11:00"))


def test_a_bag_whose_time_and_date_are_both_a_year_off_is_neither_shown_nor_kept_for_ever():
    stray = said(events.BagSorted, at("8:00") + 365 * DAY, flight="LX1", tag="1", date=NEXT_YEAR)
    journal = journal_of([*morning(), stray, tick("8:02"), tick("8:15")])
    assert [warning.kind for warning in warnings_of(journal.state)] == ["unmatched_bags"]
    assert warnings_of(journal_of([tick("13:00"), tick("13:01")], journal).state) == []
    assert (len(journal.forget(DATE, at("24:00"))), journal.state.flights) == (1, {})


def test_bags_wait_for_their_flight():
    journal = journal_of([*bags("LX7", "6:00", 3), scheduled("LX7", "10:00")])
    assert len(journal.state.flights[key("LX7")].sorted) == 3
    assert not journal.dead_letters


def test_a_takeover_voids_later_orders_of_earlier_epochs():
    first, rival = (said(Takeover, "8:00", epoch=2) for _ in range(2))
    given = [order(1, 1), first, rival, order(1, 2), order(2, 1)]
    journal = journal_of([*given, given[-1]])
    assert list(journal.state.flights[key("LX1")].orders.values()) == [given[0], given[-1]]
    assert journal.takeover == first


def test_a_recorded_day_is_the_day_that_was_played(day, tmp_path):
    state = journal_of(told_of(day)).state
    assert finished_day(state) == DATE
    write_airport(tmp_path, day.airport)
    again = read_day(write_day(tmp_path, recorded(state, DATE)))
    assert day.updates
    for table in ("flights", "updates", "transfers", "inbounds", "bags", "staff"):
        assert set(getattr(again, table)) == set(getattr(day, table))


def test_without_sorter_scans_bags_are_recorded_when_expected():
    announced = [said(events.BagAnnounced, "7:00", flight="LX1", tag=tag) for tag in "ab"]
    withdrawn = said(events.BagWithdrawn, "7:10", flight="LX1", tag="b")
    state = journal_of([scheduled("LX1", "10:00"), *announced, withdrawn]).state
    assert [(bag.time, bag.tag) for bag in recorded(state, DATE).bags] == [(at("7:05"), "a")]


def test_bags_announced_one_by_one_are_recorded_as_a_transfer(tmp_path):
    def announced(clock, tag, inbound, flight="LX1"):
        return said(events.BagAnnounced, clock, flight=flight, tag=tag, inbound=inbound)

    news = [
        announced("6:10", "a", "BA17"),
        announced("6:00", "b", "BA017"),
        announced("5:00", "gone", "BA17"),
        said(events.BagWithdrawn, "5:30", flight="LX1", tag="gone"),
        announced("6:20", "c", "BA17", flight="LX2"),
        announced("6:30", "d", "AF009"),
        said(events.TransferAnnounced, "6:40", flight="LX1", inbound="AF9", bags=5),
        announced("7:00", "checked in", ""),
        said(events.InboundTimed, "6:00", inbound="BA17", first_bag=at("8:00"), last_bag=at("8:10")),
    ]
    state = journal_of([scheduled("LX1", "10:00"), scheduled("LX2", "10:00"), *news]).state
    write_airport(tmp_path, an_airport())
    day = read_day(write_day(tmp_path, recorded(state, DATE)))
    assert day.transfers == (
        Transfer(at("6:00"), "BA17", "LX1", 2),
        Transfer(at("6:20"), "BA17", "LX2", 1),
        Transfer(at("6:40"), "AF9", "LX1", 5),
    )
    past = remember(day).flights["LX1"]
    assert list(past.known[past.arrival == at("8:00") - at("10:00")]) == 2 * [at("6:00") - at("10:00")]


def test_forgetting_a_day_leaves_just_the_next(day):
    second = generated(flights=8, history=0, last=TOMORROW)[0]
    journal = journal_of(told_of(day, second))
    journal.forget(DATE, at("0:00") + DAY)
    assert journal.state == replace(journal_of(told_of(second)).state, heard=journal.state.heard)
    journal_of(bags(day.flights[0].flight, "9:00", 1), journal)
    assert "in the archive" in journal.dead_letters[-1].reason


def test_a_checkpoint_and_the_rest_of_the_log_give_the_whole_state(day, monkeypatch):
    monkeypatch.setattr(checkpoints, "PART_BYTES", 50)
    log, told = MemoryLog(), [order(1, 1), said(Takeover, "8:00", epoch=2), *told_of(day), order(1, 2)]
    assert last_checkpoint(log, T1) is None
    write_checkpoint(log, T1, journal_of(told[:700]).checkpoint())
    torn = [msgspec.structs.replace(part, id="torn") for part in everything(log, CHECKPOINTS)[:-1]]
    CHECKPOINTS.publish(log, T1, torn)
    resumed, whole = (
        journal_of(told[700:], Journal(start=last_checkpoint(log, T1), airport=an_airport())),
        journal_of(told),
    )
    assert resumed.state == whole.state
    assert resumed.checkpoint() == whole.checkpoint()


def test_each_companys_roster_outlives_the_day():
    steps = ("5:00", 9, "A"), ("20:00", 2, "A"), ("22:00", 3, "B")
    events = [
        RosterChanged(id=since, time=at("4:00"), since=at(since), workers=workers, company=company)
        for since, workers, company in steps
    ]
    journal = Journal(start=Checkpoint(events=events), airport=an_airport())
    journal.forget(DATE, at("24:00"))
    assert (journal.state.roster.at(at("25:00")), len(journal.state.shifts)) == (5, 2)
