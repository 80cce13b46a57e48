import random
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from airport.clock import DAY, HOUR, MINUTE, iso, local
from tests.feeds import Feed, aidx, bsm, leg, mvt, scheduled, when

HERE = "LH410/15.DAIAA.MUC"


def estimates(events):
    return [(f"{event.date.day} {event.flight}", event.estimated) for event in events]


@pytest.mark.parametrize("schedule", [[], [scheduled("LH410", "12:00")]], ids=["no schedule", "schedule"])
@pytest.mark.parametrize(
    ("lines", "estimate"),
    [
        (["ED151125", "DL72/0025"], "11:25Z"),
        (["ED1125"], "11:25Z"),
        (["AD1110/1125 EA1900 JFK", "DL64/72/0005/0005", "DLA841/812", "PX12/134/10"], "11:10Z"),
        (["AD151110/151125"], "11:10Z"),
        (["AD1110 RR1125", "ED151230"], "12:30Z"),
        (["AD1110 RR1125"], "12:25Z"),
        (["FR1140/1150"], "12:50Z"),
        (["ED1125Z", "EDL93/0010"], "11:25Z"),
        (["DL72/0025 ED1125 SI ED1300"], "11:25Z"),
        (["AD1110/1125 DLRA/AD/0005/0005"], "11:10Z"),
        (["ED1125", "DL RA/FR/0010/0015"], "11:25Z"),
        (["NI151150"], None),
        (["PX112", "SI WAITING", "ED151150"], None),
    ],
)
def test_departures(lines, estimate, schedule):
    feed = Feed(*schedule)
    assert estimates(feed.send(mvt(HERE, *lines))) == ([("15 LH410", when(estimate))] if estimate else [])
    assert feed.problems == []


@pytest.mark.parametrize(
    "flight",
    [
        "LH410/15MAR.DAIAA.MUC",
        "LH 0410/15.D-AIAA.MUC",
        "LH410/15..MUC",
        "LH410/15.MUC",
        "LH410/15.DAIAA.EDDM",
    ],
)
def test_spellings_of_the_flight_line(flight):
    for text in (mvt(flight, "ED1125"), mvt(f"{flight} ED1125")):
        assert estimates(Feed().send(text)) == [("15 LH410", when("11:25Z"))]


def test_a_bad_time_costs_only_itself():
    feed = Feed()
    assert estimates(feed.send(mvt(HERE, "AD1110/1125 EA19X0 JFK"))) == [("15 LH410", when("11:10Z"))]
    assert feed.problems == [(3, "MVT: EA has no time of the form HHMM or DDHHMM near the flight's day")]


def test_a_correction_counts_and_a_repeat_does_not():
    first, second = mvt(HERE, "ED1130"), "COR " + mvt(HERE, "ED1145")
    events = Feed().send(first, first, second, first)
    assert [event.estimated for event in events] == [when("11:30Z"), when("11:45Z"), when("11:30Z")]
    assert len({event.id for event in events}) == 3


def test_an_estimate_that_was_overtaken_is_dropped():
    feed = Feed()
    feed.send(mvt(HERE, "ED1145"), at="09:00")
    assert feed.send(mvt(HERE, "ED1130"), at="08:00") == []


@pytest.mark.parametrize("schedule", [[], [scheduled("LH410", "2025-03-16T00:30", "2025-03-16")]])
def test_after_local_midnight_the_utc_day_is_still_the_day_before(schedule):
    events = Feed(*schedule).send(mvt(HERE, "ED2350"), at="23:00")
    assert estimates(events) == [("16 LH410", when("23:50Z"))]


def test_in_the_west_the_utc_day_is_already_the_next():
    feed = Feed(airport="EWR", zone=ZoneInfo("America/New_York"))
    events = feed.send(mvt("UA5/16.N1UA.EWR", "ED160210"), at="20:00")
    assert estimates(events) == [("15 UA5", when("2025-03-16T02:10Z"))]


@pytest.mark.parametrize(
    ("schedule", "lines", "flight"),
    [([scheduled("LH0410", "21:55")], [], "15 LH0410"), ([], ["DL93/0315"], "15 LH410")],
)
def test_a_delay_past_midnight_keeps_the_operating_day(schedule, lines, flight):
    events = Feed(*schedule).send(mvt(HERE, "AD0010/0025", *lines), at="2025-03-16T01:30")
    assert estimates(events) == [(flight, when("2025-03-16T00:10Z"))]


def test_the_month_is_the_nearest():
    (event,) = Feed().send(mvt("LH410/01.DAIAA.MUC", "ED010600"), at="2025-12-31T22:00")
    assert (str(event.date), event.estimated) == ("2026-01-01", when("2026-01-01T06:00Z"))


DELAYS = ("DL41/0430", "DL 41/0430", "DL41 / 04:30", "DL41/93/0400/0030", "DL41/0030 EDL93/0400")
DELAYS += ("DL41 0430", "DL41/430")


@pytest.mark.parametrize(
    ("lines", "flight"),
    [
        (["ED0830"], "LH410"),
        (["ED1230"], "LH410/2"),
        (["ED1230 DL41/0430"], "LH410"),
        *((["ED1230", delay], "LH410") for delay in DELAYS),
    ],
)
def test_one_number_twice_in_a_day(lines, flight):
    feed = Feed(scheduled("LH410", "09:00"), scheduled("LH410/2", "13:00"))
    assert feed.send(mvt(HERE, *lines))[0].flight == flight


def test_a_delay_before_its_schedule_finds_the_flight():
    feed = Feed()
    feed.send(mvt("LX16/15.HBJHA.MUC", "ED1130"))
    feed.decoder.learn([scheduled("LX016", "12:00")])
    assert estimates(feed.send()) == [("15 LX016", when("11:30Z"))]


@pytest.mark.parametrize(
    ("flight", "line", "received", "on_block"),
    [
        ("LH0845/15.DAIAA.FCO", "AD0600/0615 EA0730 MUC", "07:20", "07:35Z"),
        ("LH845/15.DAIAA.FCO", "EA 0740 MUC", "08:00", "07:45Z"),
        ("LH845/15.DAIAA.MUC", "AA0731/0738", "08:40", "07:38Z"),
        ("LH845/15.DAIAA.MUC", "AA0731 / 0748", "08:50", "07:48Z"),
        ("LH845/15.DAIAA.MUC", "AA0731 0748", "08:50", "07:48Z"),
        ("LH845/15.DAIAA.FCO", "AD0600/0615EA0730MUC", "07:20", "07:35Z"),
        ("LH845/14.DAIAA.JFK", "AD2200/2220 EA0610 MUC", "2025-03-14T23:25", "06:15Z"),
        ("LH845/14.DAIAA.MUC", "AA0610/0619", "07:20", "06:19Z"),
        ("LH845/14.DAIAA.MUC", "AA2358/0004", "01:05", "00:04Z"),
    ],
)
def test_an_arrival_times_the_inbounds_bags(flight, line, received, on_block):
    (event,) = Feed().send(mvt(flight, line), at=received)
    assert (event.inbound, event.date.day) == ("LH845", 15)
    assert (event.first_bag, event.last_bag) == (when(on_block) + 10 * MINUTE, when(on_block) + 20 * MINUTE)


def test_other_stations_say_nothing():
    feed = Feed()
    assert feed.send(mvt("LH1/15.DAIAA.FRA", "AD0600/0615 EA0730 HAM")) == feed.problems == []


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (mvt("LH410/32.DAIAA.MUC", "ED1130"), 2, "flight/day"),
        (mvt(HERE, "ED1190"), 3, "ED has no time"),
        (mvt(HERE, "AD111005"), 3, "near the flight's day"),
        (mvt(HERE, "ED1130 LT"), 3, "ED has no time"),
        (mvt(HERE, "ED"), 3, "ED has no time"),
        (mvt(HERE), 1, "a line about it"),
        (mvt(HERE, "PX1", "LH412/15.DAIAB.MUC", "ED1130"), 4, "run together"),
    ],
    ids=lambda value: "" if "\n" in str(value) else None,
)
def test_a_bad_message_is_named_and_gives_nothing(text, line, cause):
    feed = Feed()
    assert feed.send(text) == []
    (problem,) = feed.problems
    assert problem.line == line and cause in problem.cause


@pytest.mark.parametrize(
    ("flight", "lines", "received", "on_block"),
    [
        ("LH845/14.DAIAA.MUC", ["AA2210/2215"], "08:25Z", "2025-03-14T22:15Z"),
        ("LH845/14.DAIAA.MUC", ["AA2358/0004"], "2025-03-25T12:00Z", "00:04Z"),
        ("LH845/14.DAIAA.LIS", ["AD0810/0820 EA1130 MUC", "DL41/1040"], "08:25Z", "11:35Z"),
        ("LH845/14.DAIAA.LIS", ["AD0810/0820 EA1130 MUC", "DL41/1040"], "2025-03-20T00:00Z", "11:35Z"),
        ("LH845/14.DAIAA.LIS", ["AD0810/0820 EA1130 MUC"], "08:25Z", "11:35Z"),
        ("LH845/14.DAIAA.LIS", ["AD0810/0820 EA1130 MUC", "DL41/0010"], "08:25Z", "2025-03-14T11:35Z"),
        ("LH845/15.DAIAA.LIS", ["AD2357/2359 EA0300 MUC"], "00:01Z", "03:05Z"),
        ("LH845/10.DAIAA.MUC", ["AA0700/0705"], "2025-03-31T12:00Z", "2025-03-10T07:05Z"),
        ("LH845/10MAR.DAIAA.MUC", ["AA100700/100705"], "2025-12-01T12:00Z", "2025-03-10T07:05Z"),
    ],
)
def test_the_day_of_a_time_that_is_told_late_or_after_a_long_delay(flight, lines, received, on_block):
    (event,) = Feed(leeway=0).send(mvt(flight, *lines), at=received)
    assert event.first_bag == when(on_block) + 10 * MINUTE


def test_a_stated_delay_of_more_than_a_day():
    (event,) = Feed(scheduled("LH410", "11:00Z")).send(mvt(HERE, "ED1200", "DL41/2500"))
    assert event.estimated == when("2025-03-16T12:00Z")


@pytest.mark.parametrize("line", ["AD1110", "AD151110", "AD0600 RR1110", "AA1100/1110"])
def test_an_actual_time_that_is_yet_to_come_is_refused(line):
    feed = Feed(scheduled("LH410", "05:50Z"), leeway=15 * MINUTE)
    assert feed.send(mvt(HERE, line), at="07:00Z") == []
    assert "later than the message's receipt" in feed.problems[0].cause


@pytest.mark.parametrize("seed", range(4))
def test_any_departure_is_dated_rightly_however_late_it_left_or_is_told(seed):
    rng = random.Random(seed)
    for _ in range(100):
        due = when("2025-01-01T00:00Z") + rng.randrange(365 * 24 * 60) * MINUTE
        delay = rng.choice([0, 20, 200, 900, 1500]) * MINUTE
        told = due + delay + rng.choice([MINUTE, 5 * HOUR, 2 * DAY, 20 * DAY])
        left = f"AD{local(due + delay, UTC):{rng.choice(['%H%M', '%d%H%M'])}}"
        text = mvt(
            f"LH410/{local(due, UTC):%d}.DAIAA.MUC", left, f"DL93/{delay // HOUR:02}{delay % HOUR // 60:02}"
        )
        (event,) = Feed(leeway=0).send(text, at=iso(told, UTC))
        assert event.estimated == due + delay, (text, iso(told, UTC))


@pytest.mark.parametrize(("listed", "said"), [("LH0410", "DLH410"), ("DLH410", "LH410"), ("EZY410", "U2410")])
def test_either_code_of_an_airline_finds_its_flight(listed, said):
    feed, other = Feed(scheduled(listed, "12:00"), scheduled("UA410", "12:00")), f"{said[:-3]} 410"
    texts = (
        mvt(f"{said}/15.DAIAA.MUC", "ED1130"),
        aidx(leg(other, EST="2025-03-15T11:50:00Z")),
        bsm(f"{said}/15MAR"),
    )
    assert [event.flight for event in feed.send(*texts)] == [listed] * 3 and feed.notes == []


@pytest.mark.parametrize(("said", "words"), [("QQQ410", "another airline's"), ("LH9", "waits for one")])
def test_news_of_a_flight_that_the_schedule_lacks_is_pointed_out(said, words):
    feed = Feed(scheduled("LH410", "12:00"))
    assert feed.send(mvt(f"{said}/15.DAIAA.MUC", "ED1130"))[0].flight == said
    assert [words in note for note in feed.notes] == [True]


def test_a_delay_code_is_no_sign_that_the_flight_has_moved():
    (event,) = Feed(leeway=0).send(mvt("LH410/16.DAIAA.MUC", "ED1200", "DLRA/AD/0030/0030"))
    assert event.estimated == when("2025-03-16T12:00Z")
