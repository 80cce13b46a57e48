import pytest

from airport.day import Shift, Update
from simulator.twin import Twin
from streams.messages.events import BagSorted, FlightDelayed, LoadingReported, OrderRefused
from tests.builders import a_day, an_airport, at, generated
from tests.simulator.playing import counts, load_times, order, play, rows


def test_one_handler_loads_sixty_bags_in_a_block_and_the_rest_are_left_or_late():
    day = a_day({"A": "10:00"}, [("8:00", "A", 70), ("9:45", "A", 2)], airport=an_airport([(4, 100)]))
    outcome, events = play(day, order("9:15"))
    assert counts(outcome.flights[0]) == (60, 10, 2, 0)
    assert load_times(events) == list(range(at("9:15"), at("9:45"), 30))
    assert outcome.handlers == dict.fromkeys(range(at("9:15"), at("9:45"), 300), 1)


def test_storage_releases_one_bag_at_once_and_then_at_its_rate():
    day = a_day({"A": "10:00"}, [("8:00", "A", 3)], airport=an_airport(release_rate=2))
    _, events = play(day, order("9:00", releasing=False), order("9:10"))
    assert load_times(events) == [at("9:10"), at("9:12:30"), at("9:15")]


def test_a_bag_waits_behind_another_flights_bags_for_a_full_belt():
    bags = [("9:16", "A", 5), ("9:16:01", "B", 1)]
    day = a_day({"A": "10:00", "B": "10:00"}, bags, airport=an_airport([(4, 2)]))
    outcome, events = play(day, order("9:15"), order("9:15", "B"))
    # One is taken at once and two ride the belt. B's bag is third in the queue: three takes later.
    assert load_times(events, "B") == [at("9:17:30")]
    assert outcome.queues == {"C1": {at("9:15"): 3}}


def test_a_cancellation_takes_every_bag_and_frees_the_handlers():
    bags = [("8:00", "A", 30), ("9:30", "A", 4)]
    day = a_day({"A": "10:00", "B": "10:10"}, bags, workers=1, updates=[Update(at("9:17"), "A", None)])
    outcome, _ = play(day, order("9:15"), order("9:20", "B"))
    assert counts(outcome.flights[0]) == (0, 0, 0, 34)
    assert not outcome.refusals


def test_a_delay_moves_the_close_and_after_the_close_the_flight_has_to_open_anew():
    updates = [Update(at("9:45"), "A", at("10:30")), Update(at("9:46"), "B", at("10:30"))]
    day = a_day({"A": "10:00", "B": "10:00"}, [("10:00", "A", 1), ("10:00", "B", 1)], updates=updates)
    outcome, _ = play(day, order("9:15"), order("9:15", "B"))
    assert [counts(flight) for flight in outcome.flights] == [(1, 0, 0, 0), (0, 1, 0, 0)]


def test_storage_is_measured_period_by_period():
    outcome, _ = play(a_day({"A": "9:00"}, [("8:31", "A", 2), ("8:40", "A", 1)]))
    assert outcome.storage == {at("8:30"): 2, at("8:35"): 2, at("8:40"): 3}
    assert outcome.flights[0].unopened


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([("6:40",)], "too early"),
        ([("9:20",)], "last block"),
        ([("9:01",)], "off the period grid"),
        ([("9:50",)], "has closed"),
        ([("9:00", "Z")], "no such flight"),
        ([("9:00", "A", 1, "C9")], "no carousel"),
        ([("9:00", "A", 0)], "needs a handler"),
        ([("9:00", "A", 5)], "too few free stations"),
        ([("9:00", "A", 4), ("9:05", "B", 2, "C2")], "too few handlers"),
        ([("8:00",), ("8:25", "A", 2)], "block is not over"),
        ([("8:00",), ("8:30", "A", 1, "C2")], "is loading on carousel C1"),
        ([("8:00",), ("8:30", "A", 1, "C1", False)], "can't be interrupted"),
        ([("7:00",), ("7:30", "A", 2), ("8:00", "A", 3), ("8:30", "A", 1)], "changed too often"),
    ],
)
def test_an_illegal_order_is_refused_loudly(steps, reason, caplog):
    orders = [order(*step) for step in steps]
    outcome, events = play(a_day({"A": "10:00", "B": "10:00"}, workers=5), *orders)
    (refusal,) = (event for event in events if isinstance(event, OrderRefused))
    assert refusal.order == orders[-1].id
    assert reason in refusal.reason and reason in caplog.text
    assert len(outcome.decisions) == len(orders) - 1 and len(outcome.refusals) == 1


@pytest.mark.parametrize(
    ("carousel", "at_least", "opened", "reason"),
    [
        ("C2", 1, [("9:15", 2)], "too few handlers are free, so the flight has 2 of its 4 handlers"),
        ("C1", 0, [("9:15", 1)], "too few free stations, so the flight has 1 of its 4 handlers"),
        ("C2", 3, [], "too few handlers are free"),
        ("C2", 9, [], "too few handlers are free"),
        ("C2", None, [], "too few handlers are free"),
        ("C9", 1, [], "there is no carousel C9"),
    ],
)
def test_an_order_that_allows_fewer_handlers_gets_those_that_are_free(carousel, at_least, opened, reason):
    day = a_day({"A": "10:00", "B": "10:00"}, workers=5)
    outcome, _ = play(day, order("9:00", "A", 3), order("9:15", "B", 4, carousel, at_least=at_least))
    (refusal,) = outcome.refusals
    assert rows(outcome, "B") == opened and refusal.what.endswith(reason)


def test_an_order_for_a_moment_that_has_passed_is_refused():
    twin = Twin([a_day({"A": "10:00"})])
    twin.advance(at("9:00"))
    twin.receive(order("9:00"))
    assert twin.outcome().refusals[0].what == "it came too late"


def test_handlers_can_pass_from_one_flight_to_another_in_one_moment():
    day = a_day({"A": "10:00", "B": "10:00"}, workers=2)
    outcome, _ = play(day, order("8:00", "B", 2), order("9:00", "A"), order("9:00", "B"))
    assert len(outcome.decisions) == 3


def test_a_declared_breach_is_obeyed_and_reported():
    outcome, _ = play(
        a_day({"A": "10:00"}), order("9:00", handlers=2), order("9:05", breach="short of staff")
    )
    assert len(outcome.decisions) == 2
    assert [breach.what for breach in outcome.breaches] == ["the present block is not over: short of staff"]


def test_handlers_leave_at_the_end_of_their_shift_even_without_an_order():
    day = a_day({"A": "10:00"}, staff=[Shift(at("0:00"), 3), Shift(at("9:10"), 2)])
    outcome, events = play(day, order("9:00", handlers=3))
    assert [event.handlers for event in events if isinstance(event, LoadingReported)] == [3, 2]
    assert len(outcome.breaches) == 1


def test_each_fact_is_told_when_it_becomes_known_and_never_before():
    day, _ = generated(storm=True, history=0)
    twin, told = Twin([day]), []
    while not twin.finished:
        since, events = twin.now, twin.advance(twin.now + 1000)
        assert all(since < event.time <= twin.now for event in events)
        told += events
    assert [event.time for event in told if isinstance(event, BagSorted)] == [bag.time for bag in day.bags]
    assert [e.time for e in told if isinstance(e, FlightDelayed)] == [
        u.time for u in day.updates if u.estimated
    ]
    assert len({event.id for event in told}) == len(told)


def test_random_loading_times_follow_the_seed_and_keep_the_rate():
    day = a_day({"A": "12:00"}, [("7:00", "A", 500)], airport=an_airport([(4, 500)]))
    first, again, other = (load_times(play(day, order("8:45"), seed=seed)[1]) for seed in (1, 1, 2))
    assert first == again != other
    assert len(first) == pytest.approx(360, rel=0.06)


def test_two_releases_of_one_moment_share_a_belt_alike_in_whichever_order_they_were_given():
    bags = [("7:00", "A", 30), ("7:00", "B", 30)]
    day = a_day({"A": "10:00", "B": "10:00"}, bags, airport=an_airport([(4, 1)]))
    runs = [play(day, *(order("9:00", name) for name in names))[1] for names in ("AB", "BA")]
    first, second = ([it.flight for it in events if getattr(it, "point", "") == "belt"] for events in runs)
    assert first == second == ["A", "B"] * 30
