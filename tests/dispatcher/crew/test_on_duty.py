import pytest

from airport.crew import BREAK, Post
from dispatcher.crew.handlers import BreakDue, CarouselPin
from dispatcher.crew.on_duty import handlers_on_duty
from dispatcher.crew.task_orders import task_orders
from dispatcher.state.fold import HallState
from dispatcher.state.hands import Hands
from streams.messages.crew import BreakTaken, ShiftScheduled
from streams.messages.orders import TaskOrder
from streams.messages.overrides import (
    BreakMoved,
    CarouselOutage,
    HandlerAbsent,
    HandlerPinned,
    OverrideUndone,
)
from tests.builders import DATE, at
from tests.dispatcher.crew.people import a_hall
from tests.dispatcher.service.halls import key, reported, scheduled

TEAMS, BY_FLIGHT = a_hall("carousel"), a_hall("flight")


def shift(start="6:00", end="14:00", **fields):
    rest = {"break_minutes": 30, "break_from": at("8:00"), "break_until": at("11:00")} | fields
    return ShiftScheduled(
        id=f"shift/{start}", time=0, handler="A", date=DATE, start=at(start), end=at(end), **rest
    )


def task(clock, place):
    return TaskOrder(id=clock, time=0, handler="A", place=place, effective=at(clock), sequence=at(clock))


def override(kind, since, until, **fields):
    return kind(id=kind.__name__, time=0, by="op", handler="A", since=at(since), until=at(until), **fields)


def state_of(*messages, now="8:55", airport=TEAMS):
    state = HallState(airport, now=at(now))
    state.fold(messages)
    return state


def seen(*messages, airport=TEAMS):
    return handlers_on_duty(state_of(*messages, airport=airport), at("9:00"), 6)[0]


@pytest.mark.parametrize(
    ("news", "place", "held", "due"),
    [
        ([], "room", 0, BreakDue(6, 0, 24)),
        ([task("8:55", "C1")], "C1", 2, BreakDue(6, 2, 24)),
        ([task("9:00", "room")], "room", 1, BreakDue(6, 1, 24)),
        ([task("8:50", BREAK)], BREAK, 4, None),
        ([task("8:00", BREAK), task("8:30", "C1")], "C1", 0, None),
        ([task("8:00", BREAK), task("8:20", "C1")], "C1", 0, BreakDue(6, 0, 24)),
        ([task("8:50", "C1"), BreakTaken(id="b", time=at("8:52"), handler="A")], BREAK, 5, None),
        ([override(BreakMoved, "9:20", "10:00")], "room", 0, BreakDue(8, 4, 4)),
        ([task("8:50", "C1"), override(HandlerAbsent, "8:53", "9:10")], "room", 0, BreakDue(6, 2, 24)),
        ([override(HandlerAbsent, "8:53", "14:00")], "room", 0, None),
        ([override(HandlerAbsent, "9:20", "14:00")], "room", 0, None),
        ([override(HandlerAbsent, "11:01", "14:00")], "room", 0, BreakDue(6, 0, 24)),
    ],
)
def test_where_a_handler_stands_and_what_they_are_owed(news, place, held, due):
    handler = seen(shift(), *news)
    assert (handler.post.place, handler.held, handler.due) == (place, held, due)


def test_a_missed_break_is_due_at_once():
    assert seen(shift(break_until=at("8:30"))).due == BreakDue(6, 0, 0, overdue=True)


def test_a_shift_that_ends_within_a_period_counts_there_for_a_team_and_not_for_a_flight():
    assert seen(shift(end="9:12")).on_duty.tolist() == [True] * 3 + [False] * 3
    assert seen(shift(end="9:12"), airport=BY_FLIGHT).on_duty.tolist() == [True] * 2 + [False] * 4


def test_a_pin_holds_until_it_is_undone():
    pin = override(HandlerPinned, "8:00", "9:18", carousel="C2")
    assert seen(shift(), pin).pins == (CarouselPin(1, 0, 4),)
    assert seen(shift(), pin, OverrideUndone(id="u", time=1, by="op", override=pin.id)).pins == ()


def test_only_a_change_is_ordered_and_only_to_someone_who_is_there():
    def ordered(place, *news):
        orders = task_orders({"A": (Post(place),)}, [seen(shift(), task("8:00", "C1"), *news)], at("9:00"), 0)
        return [order.place for order in orders]

    assert ordered("C1") == [] and ordered("C2") == ["C2"]
    assert ordered("C2", override(HandlerAbsent, "8:30", "10:00")) == []
    assert ordered("C1", override(HandlerAbsent, "8:30", "9:00")) == ["C1"]


def test_a_walk_takes_from_a_stint():
    state = state_of(shift(), task("8:55", "C2"), scheduled("LX1", "10:00"), reported("LX1", "8:00", 0, "C2"))
    (stint,) = Hands.expected(state).of(state.jobs[key("LX1")])
    assert stint[:3] == (pytest.approx(at("8:56:40")), at("14:00"), "C2")


def test_a_pin_gives_way_while_its_carousel_stands_still():
    outage = CarouselOutage(id="o", time=0, carousel="C2", since=at("9:05"), until=at("9:15"))
    pins = seen(shift(), override(HandlerPinned, "8:00", "9:30", carousel="C2"), outage).pins
    assert pins == (CarouselPin(1, 0, 1), CarouselPin(1, 3, 6))


def test_an_absence_over_the_end_of_the_window_leaves_the_break_due_before_it():
    assert seen(shift(), override(HandlerAbsent, "10:30", "11:30")).due == BreakDue(6, 0, 17)
