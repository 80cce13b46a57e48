"""Corrections, late delays, returns and reinstatements come through, as the dispatcher folds them."""

import random
from datetime import UTC

import pytest

from airport.clock import iso
from dispatcher.state.fold import HallState
from tests.builders import an_airport
from tests.feeds import Feed, aidx, leg, mvt, scheduled, statuses, when


def movement(*lines):
    return mvt("LH410/15.DAIAA.MUC", *lines)


def update(*codes, **clocks):
    times = {kind: f"2025-03-15T{clock}:00Z" if clock else "" for kind, clock in clocks.items()}
    return aidx(leg(more=statuses(*codes), **times))


def outcome(events):
    """The departure in UTC, whatever the order of the log."""
    state = HallState(an_airport())
    state.fold(random.Random(0).sample(events, len(events)))
    (flight,) = state.flights.values()
    return "cancelled" if flight.cancelled else iso(flight.departure(), UTC)[11:16]


# The flight is scheduled at 11:00 UTC, and all news comes after its close.
STORIES = {
    "a late delay": ([movement("ED1300")], "13:00"),
    "corrected to later": ([movement("ED0930"), "COR " + movement("ED1330")], "13:30"),
    "corrected to earlier": ([movement("ED1500"), "COR " + movement("ED1300")], "13:00"),
    "a wrong departure": ([movement("ED1300"), movement("AD1110"), "COR " + movement("ED1300")], "13:00"),
    "a return": ([movement("AD1110"), movement("AD1110 RR1125")], "12:25"),
    "a return with a time": ([movement("AD1110 RR1125", "ED1400")], "14:00"),
    "a return, told again": ([movement("RR1125"), movement("ED1215"), movement("RR1125")], "12:15"),
    "a return, and the departure again": ([movement("RR1125"), movement("AD1110")], "12:25"),
    "a return, and off again": ([movement("RR1125"), movement("AD1205/1215")], "12:05"),
    "a return, and the old estimate again": ([movement("RR1125"), movement("ED1110")], "12:25"),
    "a return that is told late": ([movement("AD1205/1215"), movement("AD1110 RR1125", "ED1300")], "12:05"),
    "an old estimate after it has left": ([movement("AD1120"), movement("ED1110")], "11:20"),
    "AIDX lags behind the MVT": ([movement("AD1120"), update(EST="11:10")], "11:20"),
    "left before its estimate": ([update(EST="11:30"), update(EST="11:30", ACT="11:20")], "11:20"),
    "AIDX return": ([update(ACT="11:10"), update("GRT", ACT="11:10")], "12:30"),
    "AIDX return with a time": ([update(ACT="11:10"), update("GRT", ACT="11:10", EST="14:00")], "14:00"),
    "AIDX return by a new estimate": ([update(ACT="11:10"), update(ACT="11:10", EST="14:00")], "14:00"),
    "AIDX return, and off again": ([update("GRT", ACT="11:10"), update("GRT", ACT="12:10")], "12:10"),
    "the schedule again": ([update(SCT="11:00", EST="13:00"), update(SCT="11:00")], "13:00"),
    "rescheduled": ([update(EST="13:00"), update(SCT="15:00")], "15:00"),
    "rescheduled and back": ([update(SCT="15:00"), update(SCT="11:00")], "11:00"),
    "reinstated": ([update(EST="13:00"), update("DX"), update("SQ")], "11:00"),
    "reinstated with a time": ([update("DX"), update("DX", "SQ", SCT="11:00", EST="14:00")], "14:00"),
    "reinstated at a time told before": ([update("DX"), update(SCT="15:00"), update("SQ")], "15:00"),
    **{f"cancelled by {code}": ([update(code)], "cancelled") for code in ("SO", "NOP")},
    "only SQ reinstates": ([update("DX"), update("BST"), update(SCT="15:00")], "cancelled"),
    **{f"a return by {c}": ([update(c, ACT="11:10")], "12:30") for c in ("RST", "RFA", "RR", "FR")},
    "a target time": ([update(TAR="13:00")], "13:00"),
    "a target time beside an estimate": ([update(TAR="13:00", EST="12:00")], "13:00"),
    "left before its target": ([update(TAR="11:30"), update(TAR="11:30", ACT="11:20")], "11:20"),
    "a withdrawn estimate": ([update(EST="13:00"), update(EST=None)], "11:00"),
    "a withdrawn target": ([update(EST="12:00"), update(TAR="13:00"), update(TAR=None)], "12:00"),
    "a withdrawal of what was not in force": ([update(EST="13:00"), update(TAR=None)], "13:00"),
    "AIDX withdraws no MVT": ([movement("ED1300"), update(EST=None)], "13:00"),
    "cancelled again": ([update("DX"), update("SQ"), update("DX")], "cancelled"),
    "cancelled and moved": ([update("DX"), update("DX", SCT="15:00")], "cancelled"),
    "an estimate does not reinstate": ([update("DX"), movement("ED1300")], "cancelled"),
    "nor does the old schedule": ([update("DX"), update(SCT="11:00")], "cancelled"),
}


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("story", STORIES)
def test_the_latest_word_holds_even_within_one_second(story, restarts):
    (messages, departure), events = STORIES[story], [scheduled("LH410", "11:00Z")]
    feed = Feed(*events)
    for message in messages:
        events += feed.send(message, at="11:30Z")
        feed = Feed(*events) if restarts else feed
        assert feed.send(message, at="11:30Z") == feed.problems == []
    assert outcome(events) == departure


def test_news_of_a_flight_that_stays_cancelled_is_pointed_out():
    feed = Feed(scheduled("LH410", "11:00Z"))
    feed.send(update("DX"), update(SCT="11:00"), movement("ED1300"))
    assert ["stays cancelled" in note for note in feed.notes] == [True, True]


def test_a_schedule_file_that_is_read_again_undoes_nothing():
    feed, listed = Feed(), scheduled("LH410", "11:00Z")
    feed.decoder.schedule(listed)
    feed.send(update("DX", SCT="15:00"))
    restarted = Feed(*feed.events)
    restarted.decoder.schedule(listed)
    assert restarted.send() == []


def test_a_cancellation_before_its_schedule_still_holds_under_another_spelling():
    feed, listed = Feed(), scheduled("LH0410", "11:00Z")
    feed.send(update("DX"), at="2025-03-13T08:00")
    feed.decoder.learn([listed])
    assert outcome([listed, *feed.send()]) == "cancelled"


@pytest.mark.parametrize("seed", range(20))
def test_any_history_ends_as_a_plain_record_of_the_last_word_does(seed):
    rng, events = random.Random(seed), [scheduled("LH410", "11:00Z")]
    feed, planned, departure, cancelled = Feed(*events), "11:00", "11:00", False
    for step in range(30):
        clock, kind = f"{rng.randint(10, 13)}:00", rng.choice(["ED", "EST", "SCT", "DX", "SQ"])
        if kind in ("ED", "EST"):
            message = movement(f"ED15{clock[:2]}00") if kind == "ED" else update(EST=clock)
            departure = clock
        elif kind == "SCT":
            message = update(SCT=clock)
            if clock != planned:
                planned, departure = clock, clock
        else:
            message = update(kind)
            departure, cancelled = planned if cancelled else departure, kind == "DX"
        events += feed.send(message, at=iso(when("11:30Z") + step // 5, UTC))
        assert outcome(events) == ("cancelled" if cancelled else departure)
        feed = Feed(*events) if rng.random() < 0.2 else feed


def test_a_status_that_no_source_confirms_is_pointed_out_once():
    feed = Feed(scheduled("LH410", "11:00Z"))
    feed.send(update("SCH", "ZZ", EST="12:00"), update("ZZ", EST="13:00"), update("DX"), update("SQ"))
    assert [note.partition(": ")[0] for note in feed.notes] == ["AIDX for LH410, ZZ"]
    feed.send(update("SO"), update("SO"))
    assert sum("reinstate it if it does fly" in note for note in feed.notes) == 1


@pytest.mark.parametrize("message", [movement("ED1200"), update(EST="12:00")], ids=["MVT", "AIDX"])
def test_an_estimate_that_brings_back_a_flight_that_has_left_is_pointed_out(message):
    feed = Feed(scheduled("LH410", "11:00Z"))
    feed.send(movement("AD1120"), message, movement("ED1230"), at="11:30Z")
    assert ["it had left" in note for note in feed.notes] == [True]


def test_an_estimate_that_was_sent_before_the_departure_does_not_undo_it():
    listed = scheduled("LH410", "11:00Z")
    left = aidx(leg(ACT="2025-03-15T11:20:00Z"), TimeStamp="2025-03-15T11:21:00Z")
    late = aidx(leg(TAR="2025-03-15T12:00:00Z"), TimeStamp="2025-03-15T10:50:00Z")
    assert outcome([listed, *Feed(listed).send(left, late, at="11:30Z")]) == "11:20"
