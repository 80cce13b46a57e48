"""What one BSM, BPM or BUM means."""

from datetime import date

import pytest

from streams.feeds.parsers.fields import CLOCK_SKEW
from streams.messages.events import BagAnnounced, BagLoaded, BagScanned, BagSorted, BagWithdrawn
from tests.feeds import TAG, Feed, bpm, bsm, when


def test_a_bsm_announces_a_bag_on_receipt():
    assert Feed().send(bsm(), at="08:00:07") == [
        BagAnnounced(
            id=f"2025-03-15/LH410/{TAG}/announced/1",
            time=when("08:00:07"),
            flight="LH410",
            date=date(2025, 3, 15),
            tag=TAG,
        )
    ]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("BA0117", "BA117"),
        ("4U0762", "4U762"),
        ("B6507", "B6507"),
        ("EZY2046", "EZY2046"),
        ("LH010A", "LH10A"),
    ],
)
def test_flight_numbers(written, read):
    assert Feed().send(bsm(f"{written}/15MAR"))[0].flight == read


@pytest.mark.parametrize(
    ("written", "received", "read"),
    [
        ("01JAN", "2025-12-31T23:00", "2026-01-01"),
        ("31DEC", "2026-01-01T00:10", "2025-12-31"),
        ("29FEB", "2024-02-28T12:00", "2024-02-29"),
        ("29FEB", "2027-03-01T12:00", "2028-02-29"),
    ],
)
def test_the_year_is_the_nearest(written, received, read):
    assert str(Feed().send(bsm(f"LH410/{written}"), at=received)[0].date) == read


@pytest.mark.parametrize(
    ("written", "tags"),
    [
        ("0085123456003", ["0085123456", "0085123457", "0085123458"]),
        ("0085123456", ["0085123456"]),
        ("0085999999002", ["0085999999", "0085000000"]),
        ("0000000000001", []),
    ],
)
def test_runs_of_tags(written, tags):
    feed = Feed()
    assert ([event.tag for event in feed.send(bsm(tags=written))], feed.problems) == (tags, [])


def test_each_flight_has_its_own_tags_and_inbound():
    first = ".I/LH0845/14MAR/FCO/Y", ".O/UA671/15MAR/ATL", ".O/UA281/16MAR", ".N/0220000007001", ".Q/NEW"
    events = Feed().send(bsm("LH410/15MAR", *first, ".F/LH412/15MAR", ".N/0220000009001", version="1TMUC"))
    assert [(event.flight, event.tag[-1], event.inbound) for event in events] == [
        ("LH410", "1", "LH845"),
        ("LH410", "7", "LH845"),
        ("LH412", "9", "unknown"),
    ]


def test_an_inbound_before_the_flights_is_that_of_them_all():
    text = bsm("", ".I/LH845/15MAR", ".F/LH1/15MAR", f".N/{TAG}", ".F/LH2/15MAR", ".N/0220000002", tags="")
    assert [event.inbound for event in Feed().send(text.replace("1LMUC", "1TMUC"))] == ["LH845"] * 2


@pytest.mark.parametrize(("version", "bags"), [("1RMUC", 1), ("1L", 1), ("1XMUC", 0), ("1LFRA", 0)])
def test_only_bags_that_leave_from_here_are_load(version, bags):
    feed = Feed()
    assert (len(feed.send(bsm(version=version))), feed.problems) == (bags, [])


def test_no_authority_to_load_is_no_deletion():
    feed = Feed()
    feed.send(bsm(), bsm("LH410/15MAR", ".S/N/05A/C", change="CHG"))
    assert feed.bags == {"15 LH410": 1}


@pytest.mark.parametrize(
    ("scan", "kind", "time"),
    [
        ("S/AGENT/SCANNER/15MAR/0755L/T2", BagSorted, "07:55"),
        ("R///15MAR/075503L", BagLoaded, "07:55:03"),
        ("S///15MAR/0655Z", BagSorted, "07:55"),
        ("S///14MAR/2359", BagSorted, "2025-03-14T23:59"),
        ("S", BagSorted, "08:00"),
        ("S///15MAR/0802L", BagSorted, "08:00"),  # its clock is ahead
    ],
)
def test_scans(scan, kind, time):
    (event,) = Feed(leeway=CLOCK_SKEW).send(bpm(scan))
    assert (type(event), event.time, event.tag) == (kind, when(time), TAG)


@pytest.mark.parametrize("offset", ["+02:00", "+01:00"])
def test_a_scan_in_the_hour_that_happens_twice_is_the_one_just_past(offset):
    (event,) = Feed(leeway=CLOCK_SKEW).send(
        bpm("S///26OCT/0230L", "LH410/26OCT"), at=f"2025-10-26T02:31{offset}"
    )
    assert event.time == when(f"2025-10-26T02:30{offset}")


def test_other_scans_and_statuses_say_nothing():
    feed = Feed()
    assert feed.send(bpm("G"), bpm("R", "LH410/15MAR", f".B/UNS/{TAG}001", tags="")) == feed.problems == []


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (bsm("LH/15MAR"), 3, ".F has no flight number"),
        (bsm("LH410/30FEB"), 3, ".F has no date"),
        (bsm("LH410"), 3, ".F has no date"),
        (bsm(tags="022000001001"), 4, ".N needs a tag"),
        (bsm(tags=f"{TAG}000"), 4, ".N needs a tag"),
        (bsm(tags=f"{TAG}001/0220000005001"), 4, ".N needs a tag"),
        (bsm(tags=""), 1, "no .N element"),
        (bsm(""), 1, "no .F element"),
        (bsm(change="DEI"), 2, "only CHG or DEL"),
        (bsm(version="1LMUC\nDELETE"), 3, "a line of its own"),
        (bsm("LH410/15MAR", ".V/1LMUC"), 5, "run together"),
        (bsm("LH410/15MAR", *[f".N/{TAG}999"] * 6), 1, "limit of 5,000 bags"),
        (bsm(f"LH410/15MAR/JFK .N/{TAG}002"), 3, "a line of its own"),
        (bsm(kind="BPM"), 1, "no .J element"),
    ],
    ids=lambda value: "" if "\n" in str(value) else None,
)
def test_a_bad_message_is_named_and_gives_nothing(text, line, cause):
    feed = Feed()
    assert feed.send(text) == []
    (problem,) = feed.problems
    assert problem.line == line and cause in problem.cause


@pytest.mark.parametrize(
    "line", ["F/LH412/15MAR/EWR", ". F/LH412/15MAR", "N/0220000007001", ".N 0220000007001"]
)
def test_a_damaged_flight_or_tag_is_not_skipped_as_an_unknown_element(line):
    feed = Feed()
    assert feed.send(bsm("LH410/15MAR", line, ".N/0220000002001")) == []
    assert feed.problems == [(5, "BSM: a flight or a tag has lost its .F/ or .N/")]


def test_free_text_may_run_over_its_line():
    assert len(Feed().send(bsm("LH410/15MAR", ".R/FRAGILE", "N/A FOR TRANSFER", "F/CLASS", "DELAYED"))) == 1


@pytest.mark.parametrize(
    "text",
    [
        *(bsm(f"LH410/{day}") for day in ("15 MAR", "15-MAR", "15MAR25", "15MAR2025", "MAR15", "2025-03-15")),
        bsm(change="ADD"),
        bsm(version="1LEDDM"),
        bsm(tags=f"{TAG} 001"),
        bsm().replace("ENDBSM", "END BSM"),
        bsm("LH410/15MAR", ".O/??", ".W/K/x", ".S"),
    ],
    ids=range(11),
)
def test_dialects_give_the_plain_result(text):
    feed = Feed()
    assert (feed.send(text), feed.problems) == (Feed().send(bsm()), [])


@pytest.mark.parametrize("day", ["/15 MAR", "/31FEB", "/", ""])
def test_the_inbounds_date_is_not_needed(day):
    assert Feed().send(bsm("LH410/15MAR", f".I/LH845{day}", version="1TMUC"))[0].inbound == "LH845"


@pytest.mark.parametrize(
    ("text", "inbound", "cause"),
    [
        (bsm("LH410/15MAR", ".I//15MAR", version="1TMUC"), "unknown", ".I has no flight number"),
        (bsm(version="1QMUC"), "", ".V needs a source"),
        (bpm("S///15MAR/2561L"), "", ".J has no date and time"),
    ],
    ids=[".I", ".V", ".J"],
)
def test_a_fault_that_can_be_done_without_is_reported_and_the_bag_counts(text, inbound, cause):
    feed = Feed()
    (event,), (problem,) = feed.send(text), feed.problems
    assert (event.tag, event.inbound, event.time) == (TAG, inbound, when("08:00")) and cause in problem.cause


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (bsm(), "repeats"),
        (bsm(version="1XMUC"), "end their journey"),
        (bsm(version="1QFRA"), "other airports"),
        (bsm(tags="0000000000"), "no tag"),
        (bpm("G"), "no scan at the sorter"),
    ],
    ids=lambda value: "" if "\n" in value else None,
)
def test_a_message_that_changes_nothing_says_why(text, reason):
    feed = Feed()
    feed.send(bsm())
    assert feed.send(text) == feed.problems == []
    (note,) = feed.notes
    assert reason in note


@pytest.mark.parametrize(
    ("flight", "more", "version", "segregation"),
    [
        ("LH410/15MAR/JFK/J", [], "1LMUC", "J"),
        ("LH410/15MAR/JFK/T", [], "1LMUC", ""),  # a booking class, and no transfer
        ("LH410/15MAR/JFK/Y", [".I/LH845/15MAR/FCO/J"], "1TMUC", "T Y"),
        ("LH410/15MAR/JFK/F", [".E/OOG", ".E/RUSH", ".E/MUSTERMANN"], "1TMUC", "OOG RUSH T F"),
    ],
)
def test_a_bag_has_its_exceptions_its_transfer_and_its_class(flight, more, version, segregation):
    announced, scanned = Feed().send(bsm(flight, *more, version=version), bpm("S"))
    assert announced.segregation == scanned.segregation == segregation


def test_a_change_keeps_what_it_leaves_out_of_the_segregation():
    feed = Feed()
    feed.send(bsm("LH410/15MAR/JFK/Y", ".E/OOG", version="1TMUC"))
    assert feed.send(bsm(change="CHG"), at="08:01") == []
    (upgraded,) = Feed(*feed.events).send(bsm("LH410/15MAR/JFK/C", change="CHG"), at="08:02")
    assert upgraded.segregation == "OOG T C"


@pytest.mark.parametrize(
    ("code", "places", "scan"),
    [
        ("S", "ATR1/EBS2", ("storage_in", "")),
        ("H", "EBS2", ("storage_in", "")),
        ("S", "EBS2/MU07", ("storage_out", "")),
        ("S", "MU07", ("belt", "C7")),
        ("S", "ATR1/MU07", None),
    ],
)
def test_a_scan_at_a_known_place_says_where_the_bag_is(code, places, scan):
    feed, text = Feed(places=(("MU07", "C7"), ("EBS*", "storage"))), bpm(f"{code}///15MAR/0755L/{places}")
    first, *others = feed.send(text, text)
    assert type(first) is BagSorted
    assert [(type(e), e.time, e.point, e.carousel) for e in others] == (
        [(BagScanned, when("07:55"), *scan)] if scan else []
    )


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        (bpm("H", "LH410/15MAR", ".U/AKE12345LH/11L"), [BagLoaded]),
        (bpm("G", "LH410/15MAR", ".U//AFTRT/X"), [BagLoaded]),
        (bpm("S", "LH410/15MAR", ".U/AKE12345LH"), [BagSorted, BagLoaded]),
        (bpm("S", "LH410/15MAR", ".U///T//MIA"), [BagSorted]),
        (bpm("R", "LH410/15MAR", f".B/ONA/{TAG}001"), [BagSorted]),
        (bpm("R", "LH410/15MAR", f".B/UNS/{TAG}001"), []),
        (bpm("G", "LH410/15MAR", f".B/NAL/{TAG}001", tags=""), [BagLoaded]),
        (bpm("R", "LH410/15MAR", f".B/LBA/{TAG}001", tags=""), [BagScanned]),
        (bsm("LH410/15MAR", ".U/AKE12345LH", kind="BUM"), [BagWithdrawn]),
        (bsm("LH410/15MAR", ".U/AKE12345LH"), [BagAnnounced]),
        *((bpm("R").replace("ENDBPM", end), [BagLoaded]) for end in ("ENDPART", "ENDPART1", "END PART 2")),
    ],
    ids=range(13),
)
def test_containers_statuses_unloading_and_parts(text, kinds):
    feed = Feed()
    assert ([type(event) for event in feed.send(text)], feed.problems) == (kinds, [])


def test_an_old_scan_is_not_dated_next_year():
    (event,) = Feed().send(bpm("R///15MAR/0755L"), at="2025-11-01T12:00")
    assert (event.time, event.date) == (when("07:55"), date(2025, 3, 15))


def test_in_a_file_of_a_whole_day_a_scan_of_the_afternoon_keeps_its_time():
    (event,) = Feed().send(bpm("R///15MAR/1730L"), at="12:00")
    assert event.time == when("17:30")
