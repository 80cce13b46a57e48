"""Why LX1 has left bags at 8:45, in halls that are played by hand."""

import pytest
from msgspec.structs import replace

from airport.layout import Carousel
from dispatcher.control_room.views.losses import why_left
from dispatcher.state.fold import HallState
from streams.messages.crew import ShiftScheduled, TaskRefused
from streams.messages.events import BagLoaded, OrderRefused, RosterChanged
from streams.messages.orders import Order, TaskOrder
from streams.messages.overrides import CarouselOutage, FlightPinned
from tests.builders import an_airport, at
from tests.dispatcher.control_room.crews import crew_hall
from tests.dispatcher.service.halls import bags, delayed, key, reported, said, scheduled, tick

HALL = replace(an_airport(), carousels=(Carousel("C1", 2, 200, 4), Carousel("C2", 2, 200, 4)))
ORDER = said(
    Order, "8:10", flight="LX1", effective=at("8:15"), carousel="C1", handlers=1, releasing=True, sequence=0
)
STOPPED = said(CarouselOutage, "8:20", carousel="C1", since=at("8:20"), until=at("10:00"))


def loaded(count, sorted_at="7:00"):
    return [said(BagLoaded, "8:40", flight="LX1", tag=bag.tag) for bag in bags("LX1", sorted_at, count)]


def neighbour(name, carousel, handlers=1, positions=1):
    return [scheduled(name, "9:00", positions=positions), reported(name, "8:00", handlers, carousel)]


OPEN = [reported("LX1", "8:15", 1), *loaded(60)]
CASES = {
    "outage": (
        [reported("LX1", "8:15", 1), *loaded(10), STOPPED],
        "C1 was out of service from 08:20 to the close.",
    ),
    "pin": (
        [said(FlightPinned, "8:00", flight="LX1", by="lead", handlers=1), *OPEN],
        "It was pinned to 1 handler.",
    ),
    "late_news": (
        [delayed("LX1", "7:00", "11:00"), delayed("LX1", "8:25", "9:00")],
        "Its close was known only at 08:25, with 20 minutes to go.",
    ),
    "not_obeyed": (
        [ORDER, said(OrderRefused, "8:10", flight="LX1", order=ORDER.id, reason="no")],
        "The hall refused its order at 08:10.",
    ),
    "late_bags": (
        [reported("LX1", "8:00", 1), *loaded(70), *bags("LX1", "8:44", 9)],
        "9 bags reached the sorter only after 08:40.",
    ),
    "positions": (
        [*neighbour("LX2", "C1", positions=3), *neighbour("LX3", "C2", positions=4)],
        "At 08:15 there was room for 1 of its 2 positions on C1, beside LX2. No other carousel had "
        "room for it.",
    ),
    "staff": (
        [*OPEN, *neighbour("LX2", "C2", 2), said(RosterChanged, "0:00", since=at("8:30"), workers=3)],
        "No handler was free from 08:30 to 08:45.",
    ),
    "stations": ([*OPEN, *neighbour("LX2", "C1")], "All stations of C1 were staffed from 08:15 to 08:45."),
    "storage": (
        [reported("LX1", "8:35", 1), *loaded(20)],
        "Its release from storage began at 08:35, too late for 31 bags.",
    ),
    "plan": (OPEN, "It had 1 handler at its close. Others were free, but not sent."),
}


@pytest.mark.parametrize("cause", CASES)
def test_the_reason_is_what_bound(cause):
    news, text = CASES[cause]
    roster = said(RosterChanged, "0:00", since=at("0:00"), workers=9)
    state = HallState(HALL)
    state.fold(
        [roster, scheduled("LX1", "9:00", positions=2), *bags("LX1", "7:00", 70), *news, tick("12:00")]
    )
    reason = why_left(state, [key("LX1")])[key("LX1")]
    assert (reason.cause, text in reason.text) == (cause, True), reason.text


def test_the_handler_of_a_flight_that_has_come_back_since_was_not_free():
    state = HallState(HALL)
    roster = said(RosterChanged, "0:00", since=at("0:00"), workers=1)
    state.fold([roster, scheduled("LX1", "9:00"), *bags("LX1", "7:00", 9), *neighbour("LX2", "C2")])
    state.fold([delayed("LX2", "8:50", "11:00"), tick("8:51")])
    assert why_left(state, [key("LX1")])[key("LX1")].text.startswith(
        "No handler was free from 08:15 to 08:45"
    )


@pytest.mark.parametrize("now", ["8:46", "12:00"])
def test_a_handler_who_never_turned_up_was_not_free_also_when_the_shift_is_over(now):
    hall = crew_hall("carousel")
    state, who = HallState(hall), {"handler": "Ada"}
    state.fold([said(ShiftScheduled, "0:00", start=at("8:00"), end=at("10:00"), **who)])
    for clock in "8:00", "8:05":
        task = said(TaskOrder, clock, effective=at(clock), sequence=0, place="C1", date=None, **who)
        state.fold([task, said(TaskRefused, clock, order=task.id, reason="away", code="handler", **who)])
    state.fold([scheduled("LX1", "9:00"), *bags("LX1", "7:00", 9), tick(now)])
    assert why_left(state, [key("LX1")])[key("LX1")].cause == "staff"
