"""Each bag counts once, on the operating flight, as the dispatcher's own ledger counts it."""

import random
from collections import Counter

import pytest

from dispatcher.state.fold import HallState
from streams.messages.events import BagLoaded, BagSorted
from tests.builders import an_airport
from tests.feeds import TAG, Feed, aidx, bags_by_flight, bpm, bsm, leg, mvt, scheduled, statuses

SHARED = aidx(leg(shares=["UA 9714"], SCT="2025-03-15T11:00:00Z"))
OFF = bpm("R///15MAR/0740L", "LH410/15MAR", f".B/OFF/{TAG}001", tags="")
LOADED = bpm("R///15MAR/0730L")
RELOADED, ON_ANOTHER = bpm("R///15MAR/0750L"), bpm("R///15MAR/0750L", "LH412/15MAR")
ON_LH410, ON_LH412 = {"15 LH410": 1}, {"15 LH412": 1}

STORIES = {
    "padded or not": ([bsm("LH0410/15MAR"), bsm()], ON_LH410),
    "deleted": ([bsm(), bsm(change="DEL")], {}),
    "deleted by its tag alone": ([bsm(), bsm("", change="DEL")], {}),
    "deleted and checked in again": ([bsm(), bsm(change="DEL"), bsm()], ON_LH410),
    "deleted, but on its way to the sorter": ([bsm(), bsm(change="DEL"), bpm("S")], {}),
    "one of a run changed": ([bsm(tags=f"{TAG}003"), bsm(change="CHG")], {"15 LH410": 3}),
    "one of a run re-flighted": (
        [bsm(tags=f"{TAG}003"), bsm("LH412/15MAR", change="CHG")],
        {"15 LH410": 2, "15 LH412": 1},
    ),
    "re-flighted by a new BSM": ([bsm(), bsm("LH412/15MAR")], ON_LH412),
    "re-flighted, the deletion last": ([bsm(), bsm("LH412/15MAR"), bsm(change="DEL")], ON_LH412),
    "re-flighted and back": ([bsm(), bsm("LH412/15MAR", change="CHG"), bsm(change="CHG")], ON_LH410),
    "re-flighted to tomorrow": ([bsm(), bsm("LH410/16MAR", change="CHG")], {"16 LH410": 1}),
    "re-flighted, and the sorter is behind": ([bsm(), bsm("LH412/15MAR"), bpm("S")], ON_LH412),
    "sorted for another flight": ([bsm(), bpm("S"), bpm("S", "LH412/15MAR")], ON_LH412),
    "loaded on another flight": ([bsm(), bpm("R", "LH412/15MAR")], ON_LH412),
    "its serial used again": ([bsm(), bsm("LH410/16MAR")], {"15 LH410": 1, "16 LH410": 1}),
    "scanned before its BSM": ([bpm("S"), bsm(), bpm("S"), bpm("R")], ON_LH410),
    "scanned by its tag alone": ([bsm(), bpm("S", "")], ON_LH410),
    "offloaded": ([bsm(), LOADED, OFF], {}),
    "offloaded, and the loading is repeated": ([bsm(), LOADED, OFF, LOADED], {}),
    "offloaded and loaded again": ([bsm(), LOADED, OFF, RELOADED], ON_LH410),
    "offloaded, and the loading is told late": ([bsm(), OFF, LOADED], {}),
    "loaded again, and the offloading is told late": ([bsm(), LOADED, RELOADED, OFF], ON_LH410),
    "loaded again, and the offloading is repeated": ([bsm(), LOADED, OFF, RELOADED, OFF], ON_LH410),
    "loaded on another flight, and the first is told late": ([ON_ANOTHER, LOADED], ON_LH412),
    "loaded on another flight, and sorting is told late": ([ON_ANOTHER, bpm("S///15MAR/0720L")], ON_LH412),
    "a code-share": ([SHARED, bsm("UA9714/15MAR")], ON_LH410),
    "under both numbers": ([SHARED, bsm("UA9714/15MAR"), bsm()], ON_LH410),
    "a code-share that is known later": ([bsm("UA9714/15MAR"), bpm("S", "UA9714/15MAR"), SHARED], ON_LH410),
    "deleted under the other number": ([bsm("UA9714/15MAR"), SHARED, bsm(change="DEL")], {}),
    "a code-share of today only": ([SHARED, bsm("UA9714/16MAR")], {"16 UA9714": 1}),
}


@pytest.mark.parametrize("minutes_apart", [0, 1])
@pytest.mark.parametrize("story", STORIES)
def test_a_bag_counts_once(story, minutes_apart):
    (messages, bags), feed = STORIES[story], Feed()
    for place, message in enumerate(messages):
        feed.send(message, at=f"08:{place * minutes_apart:02}")
        assert feed.send(message, at=f"08:{place * minutes_apart:02}") == []
    assert (feed.bags, feed.problems) == (bags, [])
    assert len({event.id for event in feed.events}) == len(feed.events)


def test_ids_do_not_depend_on_the_time_of_receipt():
    messages = SHARED, bsm(), bpm("S"), bsm(change="DEL"), mvt("LH410/15.DAIAA.MUC", "ED1130")
    early, late = ([event.id for event in Feed().send(*messages, at=at)] for at in ("08:00", "09:00"))
    assert early == late and len(early) == 5


def test_a_message_that_was_overtaken_undoes_nothing():
    feed = Feed()
    feed.send(bsm("LH412/15MAR", change="CHG"), bsm(change="DEL", tags="0220000002"), at="08:10")
    assert feed.send(bsm(tags=f"{TAG}002"), at="08:00") == []
    assert feed.bags == ON_LH412


def test_a_reflighted_bag_is_still_in_the_hall_and_from_its_inbound():
    feed = Feed()
    feed.send(bsm("LH410/15MAR", ".I/LH845/15MAR", version="1TMUC"), bpm("S"))
    scan = feed.send(bsm("LH412/15MAR", change="CHG"), at="08:30")[-1]
    assert (type(scan), scan.flight, scan.inbound) == (BagSorted, "LH412", "LH845")


def test_a_flight_that_has_left_keeps_its_bags():
    feed = Feed(scheduled("LH410", "09:00"))
    feed.send(bsm())
    feed.send(bsm("LH412/15MAR"), at="15:00")
    assert feed.bags == ON_LH410 | ON_LH412


@pytest.mark.parametrize(
    "message", [bsm("LH412/15MAR", change="CHG"), bpm("S", "LH412/15MAR")], ids=["CHG", "S"]
)
def test_a_bag_that_was_left_behind_moves_on(message):
    feed = Feed(scheduled("LH410", "09:00"))
    feed.send(bsm(), bpm("S"))
    feed.send(message, at="15:00")
    assert feed.bags == ON_LH412


def test_a_cancelled_flight_does_not_leave_with_its_bags():
    feed = Feed(scheduled("LH410", "09:00"))
    feed.send(bsm(), aidx(leg(more=statuses("DX"))))
    feed.send(bsm("LH412/15MAR"), at="15:00")
    assert feed.bags == ON_LH412


def test_a_bag_that_is_sorted_for_its_first_flight_again_moves_back():
    feed = Feed()
    for at, flight in (("08:00", "LH410"), ("08:10", "LH412"), ("08:20", "LH410")):
        feed.send(bpm("S", f"{flight}/15MAR"), at=at)
    assert feed.bags == ON_LH410


def test_bags_go_by_the_schedules_spelling_even_if_it_comes_after_them():
    feed = Feed()
    feed.send(bsm("LX16/15MAR"), bpm("R", "LX16/15MAR"))
    feed.decoder.learn([scheduled("LX016", "12:00")])
    events = feed.send(bsm("LX0016/15MAR", tags="0220000002"), at="08:30")
    assert feed.bags == {"15 LX016": 2}
    assert [event.flight for event in events if isinstance(event, BagLoaded)] == ["LX016"]


def test_a_flight_after_midnight_may_belong_to_the_day_before():
    feed = Feed(scheduled("LH410", "2025-03-16T00:20"))
    feed.send(bsm("LH410/16MAR"))
    assert feed.bags == ON_LH410


def test_one_number_twice_in_a_day():
    feed = Feed(
        scheduled("EK086", "09:00"),
        scheduled("EK086/2", "21:00"),
        scheduled("EK086/3", "22:00", destination="DXB"),
    )
    feed.send(bsm("EK86/15MAR/JFK"), bsm("EK86/15MAR/DXB", tags="0220000002"))
    feed.send(bpm("R", "EK86/15MAR/JFK"), bsm("EK86/15MAR/JFK", tags="0220000003002"), at="10:00")
    assert feed.bags == {"15 EK086": 1, "15 EK086/2": 2, "15 EK086/3": 1}


@pytest.mark.parametrize("seed", range(40))
def test_any_story_with_restarts_ends_as_a_plain_table_of_tags_does(seed):
    rng, feed, where, events = random.Random(seed), Feed(), {}, []
    for step in range(60):
        tag, flight = f"022000000{rng.randrange(5)}", f"LH41{rng.randrange(3)}"
        kind = rng.choice(["", "CHG", "DEL", "R"])
        if kind != "DEL":
            where[tag] = flight
        elif where.get(tag) == flight:
            del where[tag]
        at = f"08:{step // 10:02}"
        if kind == "R":  # a scan's own time tells it from a repeat
            events += feed.send(bpm(f"R///15MAR/07{step:02}L", f"{flight}/15MAR", tags=tag), at=at)
        else:
            events += feed.send(bsm(f"{flight}/15MAR", tags=tag, change=kind), at=at)
        if rng.random() < 0.2:
            feed = Feed(*events)
    state = HallState(an_airport())
    state.fold(rng.sample(events * 2, 2 * len(events)))
    assert bags_by_flight(state) == Counter(f"15 {flight}" for flight in where.values())
    assert len({event.id for event in events}) == len(events)
