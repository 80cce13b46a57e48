"""Pauses and positions, on cases worked by hand."""

from dataclasses import replace

import pytest

from airport.day import Update
from streams.messages.events import LoadingReported
from tests.builders import a_day, an_airport, at
from tests.simulator.playing import counts, load_times, order, play, rows, whats


def delayed(bags=(), known="9:42", flights=None, workers=4, **rules):
    """A closes at 9:45 by its schedule, and at 10:45 in the end."""
    airport = an_airport([(4, 5)], **{"pause_delayed": True} | rules)
    updates = [Update(at(known), "A", at("11:00"))]
    return a_day({"A": "10:00"} | (flights or {}), bags, workers, airport, updates=updates)


def test_a_pause_sends_belt_queue_and_new_bags_to_storage_and_stops_the_release():
    day = delayed([("8:00", "A", 100), ("10:00", "A", 3)])
    outcome, events = play(day, order("9:15"), order("9:45", handlers=0), order("10:35", handlers=2))
    assert not [time for time in load_times(events) if at("9:45") <= time < at("10:35")]
    assert (outcome.storage[at("9:50")], outcome.storage[at("10:00")]) == (40, 43)
    assert max(outcome.queues["C1"]) < at("9:45")
    assert counts(outcome.flights[0]) == (60 + 38, 5, 0, 0)  # two periods' release
    assert (outcome.refusals, outcome.breaches) == ((), ())


def test_an_order_runs_out_and_frees_its_handler_although_the_delay_came_inside_the_notice():
    day = delayed(flights={"B": "10:30"}, workers=1)
    outcome, events = play(day, order("9:15", until=at("9:45")), order("9:45", "B"))
    assert (rows(outcome), rows(outcome, "B")) == ([("9:15", 1), ("9:45", 0)], [("9:45", 1)])
    told = [(event.flight, event.handlers) for event in events if isinstance(event, LoadingReported)]
    assert told == [("A", 1), ("A", 0), ("B", 1)]
    assert (outcome.refusals, outcome.breaches) == ((), ())


@pytest.mark.parametrize("known", ["9:12", "9:20"])
def test_a_block_that_an_earlier_close_cuts_short_is_neither_refused_nor_a_breach(known):
    day = a_day({"A": "10:00"}, [("8:00", "A", 9)], updates=[Update(at(known), "A", at("9:50"))])
    outcome, _ = play(day, order("9:15"))
    assert (counts(outcome.flights[0]), outcome.refusals, outcome.breaches) == ((9, 0, 0, 0), (), ())


def test_a_flight_that_closes_in_time_gets_no_pause():
    day = a_day({"A": "10:00"}, airport=an_airport(pause_delayed=True))
    assert rows(play(day, order("9:15", until=at("9:45")))[0]) == [("9:15", 1)]


def test_a_later_order_renews_until_but_a_refused_one_does_not():
    outcome, _ = play(delayed(), order("9:15", until=at("9:45")), order("9:45", until=at("10:00")))
    assert rows(outcome) == [("9:15", 1), ("10:00", 0)]
    outcome, _ = play(delayed(), order("9:15", until=at("9:45")), order("9:45", handlers=5))
    assert rows(outcome) == [("9:15", 1), ("9:45", 0)]


def test_after_the_first_close_any_number_of_handlers_will_do_in_any_period():
    steps = [("9:15", 1), ("9:45", 3), ("9:50", 0), ("9:55", 2), ("10:00", 1), ("10:40", 4)]
    outcome, _ = play(delayed(), *(order(clock, handlers=handlers) for clock, handlers in steps))
    assert (rows(outcome), outcome.refusals, outcome.breaches) == (steps, (), ())


@pytest.mark.parametrize(
    ("day", "steps", "reason"),
    [
        (delayed(known="9:00"), [("9:15", 1), ("9:45", 0)], "an open flight needs a handler"),
        (delayed(known="9:12"), [("9:00", 1), ("9:30", 2), ("9:45", 0)], "the present block is not over"),
        (delayed(pause_delayed=False), [("9:15", 1), ("9:45", 0)], "an open flight needs a handler"),
    ],
    ids=["the delay was known at the opening", "a bound block is running", "the hall has no pauses"],
)
def test_a_pause_is_refused_while_the_work_rules_bind(day, steps, reason):
    outcome, _ = play(day, *(order(clock, handlers=handlers) for clock, handlers in steps))
    assert whats(outcome.refusals) == [reason]


def test_a_paused_flight_keeps_its_positions_until_it_closes():
    day = delayed(flights={"B": "12:00"}, seats_per_position=60)  # three positions each
    (carousel,) = day.airport.carousels
    day = replace(
        day, airport=an_airport([(carousel.stations, 5, 5)], pause_delayed=True, seats_per_position=60)
    )
    outcome, _ = play(day, order("9:15", until=at("9:45")), order("10:40", "B"), order("10:45", "B"))
    assert whats(outcome.refusals) == ["carousel C1 has too few free positions"]
    assert rows(outcome, "B") == [("10:45", 1)]


@pytest.mark.parametrize("names", ["AB", "BA"])
def test_two_pauses_of_one_moment_go_by_name_in_whichever_order_they_were_given(names):
    """B's handler waits for a bag that queues behind A's, and gets it as A's pause clears the belt."""
    day = delayed([("9:44", "A", 20), ("9:44:01", "B", 1)], flights={"B": "10:00"})
    day = replace(day, updates=(*day.updates, Update(at("9:42"), "B", at("11:00"))))
    _, events = play(day, order("9:15"), order("9:15", "B"), *(order("9:45", it, handlers=0) for it in names))
    assert load_times(events, "B") == [at("9:45")]
