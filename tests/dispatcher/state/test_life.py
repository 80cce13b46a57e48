import random

import msgspec
import pytest

from airport.clock import DAY, MINUTE
from airport.flights import Assignment
from dispatcher.state.fold import HallState
from dispatcher.state.journal import Journal
from dispatcher.state.warnings import warnings_of
from streams.messages.events import FlightCancelled, FlightScheduled, LoadingReported, OrderRefused
from streams.messages.orders import Order
from streams.messages.overrides import CancellationEntered, DelayEntered, OverrideUndone
from tests.builders import an_airport, at
from tests.dispatcher.service.halls import bags, delayed, journal_of, key, morning, said, scheduled, tick

AIRPORT = an_airport()


def flight_after(*messages):
    state = HallState(AIRPORT)
    state.fold([scheduled("LX1", "10:00"), *messages])
    return state.flights[key("LX1")]


def timeline_after(*messages):
    state = HallState(AIRPORT)
    state.fold([scheduled("LX1", "10:00"), *messages])
    return state.timeline(state.jobs[key("LX1")])


def cancelled(clock):
    return said(FlightCancelled, clock, flight="LX1")


def rescheduled(clock, to):
    return said(FlightScheduled, clock, flight="LX1", scheduled=at(to))


def order(clock, sequence=1, carousel="C1", **more):
    where = {"carousel": carousel, "handlers": 1, "releasing": True, "effective": at(clock)}
    return said(Order, at(clock) - 300, flight="LX1", sequence=sequence, **where, **more)


def warned(journal):
    return {warning.kind: warning for warning in warnings_of(journal.state)}


@pytest.mark.parametrize(
    ("news", "departure", "is_cancelled"),
    [
        ([delayed("LX1", "7:20", "7:30"), delayed("LX1", "7:20:30", "9:30")], "9:30", False),
        ([delayed("LX1", "9:50", "12:00")], "12:00", False),
        ([cancelled("8:00"), rescheduled("8:10", "10:00")], "10:00", False),
        ([cancelled("8:00"), delayed("LX1", "8:10", "11:00")], "11:00", True),
        ([delayed("LX1", "7:00", "10:30"), rescheduled("8:00", "14:00")], "14:00", False),
        ([delayed("LX1", "7:00", "10:30"), rescheduled("8:00", "10:00")], "10:30", False),
        ([delayed("LX1", "7:00", "10:30"), delayed("LX1", "7:00", "11:00")], "11:00", False),
        ([cancelled("8:00"), rescheduled("8:00", "12:00")], "12:00", True),
    ],
    ids=[
        "corrected",
        "after the close",
        "reinstated",
        "not by an estimate",
        "rescheduled",
        "repeated schedule",
        "one second",
        "cancelled last",
    ],
)
def test_the_latest_word_holds_in_whatever_order_it_comes(news, departure, is_cancelled):
    for flight in flight_after(*news), flight_after(*reversed(news), *news):
        assert (flight.departure(), flight.cancelled is not None) == (at(departure), is_cancelled)


def test_an_undone_word_brings_back_the_one_before():
    entered = said(DelayEntered, "8:00", flight="LX1", by="duty", estimated=at("13:00"))
    undone = said(OverrideUndone, "8:30", by="duty", override=entered.id)
    flight = flight_after(delayed("LX1", "7:00", "10:30"), undone, entered)
    assert [departure for _, departure in flight.revisions()] == [
        at(t) for t in ("10:00", "10:30", "13:00", "10:30")
    ]


@pytest.mark.parametrize(
    ("news", "ended"),
    [
        ([delayed("LX1", "9:50", "12:00")], "9:45"),
        ([delayed("LX1", "9:20", "9:00"), delayed("LX1", "9:21", "10:00")], "9:20"),
        ([cancelled("9:10"), rescheduled("9:30", "12:00")], "9:10"),
        ([delayed("LX1", "9:50", "10:05"), delayed("LX1", "9:55", "12:00")], "9:45"),
    ],
)
def test_a_flight_that_comes_back_has_given_up_its_carousel(news, ended):
    state = journal_of([scheduled("LX1", "10:00"), order("9:00"), *news]).state
    assert state.timeline(job := state.jobs[key("LX1")]) == []
    assert state.history(job)[1:] == [(at(ended), Assignment("C1", 0, False))]


def test_a_flight_keeps_its_carousel_if_the_news_is_in_time_or_a_slip_is_undone():
    slip = said(CancellationEntered, "9:10", flight="LX1", by="duty")
    for news in (
        [delayed("LX1", "9:45", "12:00")],
        [slip, said(OverrideUndone, "9:12", by="duty", override=slip.id)],
    ):
        assert timeline_after(order("9:00"), *news) == [(at("9:00"), Assignment("C1", 1, True))]


def test_an_order_that_runs_out_pauses_the_flight_unless_another_follows():
    first, late = order("9:00", until=at("9:45")), delayed("LX1", "9:42", "12:00")
    assert timeline_after(first, late)[-1] == (at("9:45"), Assignment("C1", 0, False))
    assert [step.handlers for _, step in timeline_after(first, late, order("9:45", 2))] == [
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("reasons", "avoided"),
    [(["carousel"], {"C1"}), (["handlers"], set()), (["no", "no"], {"C1"})],
)
def test_a_carousel_that_refuses_is_avoided_for_a_while(reasons, avoided):
    orders = [order("9:00", sequence) for sequence, _ in enumerate(reasons)]
    refusals = [
        said(OrderRefused, "9:00", flight="LX1", order=o.id, reason=f"Band blockiert: {r}", code=r)
        for o, r in zip(orders, reasons, strict=True)
    ]
    flight = flight_after(*orders, *refusals)
    assert (flight.refused_carousels(at("9:05")), flight.refused_carousels(at("9:31"))) == (avoided, set())
    assert reasons[-1] in warned(journal_of([*morning("9:01"), *orders, *refusals]))["refused_orders"].text


@pytest.mark.parametrize("ahead", [10 * MINUTE, DAY])
def test_news_that_is_stamped_ahead_counts_from_its_receipt(ahead):
    early = msgspec.structs.replace(delayed("LX1", "8:01", "11:00"), time=at("8:01") + ahead)
    journal = journal_of([*morning(), early, tick("8:02")])
    assert journal.state.flights[key("LX1")].revisions()[-1] == (at("8:01"), at("11:00"))
    journal_of([delayed("LX1", "8:03", "10:30"), early, tick("8:04")], journal)
    for state in journal.state, Journal(start=journal.checkpoint(), airport=journal.state.airport).state:
        assert state.flights[key("LX1")].departure() == at("10:30")


def test_news_without_an_effect_and_a_sudden_close_are_warned_of():
    assert warned(journal_of(morning())) == {}
    assert warned(journal_of([*morning("7:21"), delayed("LX1", "7:20", "7:30")]))["closed_early"].bags == 30
    assert (
        "reinstate"
        in warned(journal_of([*morning(), cancelled("7:00"), delayed("LX1", "8:00", "11:00")]))[
            "estimate_while_cancelled"
        ].text
    )
    assert list(warned(journal_of([*morning(), delayed("LX9", "7:00", "11:00")]))) == ["unmatched_news"]
    assert list(warned(journal_of([*morning(), scheduled("LX001", "10:00")]))) == ["two_spellings"]
    assert list(warned(journal_of(morning()[1:]))) == ["no_roster"]


def test_bags_and_news_find_their_flight_by_any_spelling_in_any_order():
    news = [
        scheduled("LX16", "10:00"),
        *bags("LX016", "6:00", 3),
        *bags("lx 16", "6:10", 2),
        delayed("LX0016", "7:00", "11:00"),
    ]
    for seed in range(8):
        ((found, flight),) = journal_of(random.Random(seed).sample(news, len(news))).state.flights.items()
        assert (found, len(flight.sorted), flight.departure()) == (key("LX16"), 5, at("11:00"))
    assert warned(journal_of([*morning(), *bags("LX61", "7:00", 4)]))["unmatched_bags"].bags == 4


def test_an_unknown_carousel_or_a_report_from_last_year_is_a_dead_letter():
    report = {"flight": "LX1", "handlers": 1, "releasing": True}
    wrong = [
        scheduled("LX2", "10:00", carousels=("C9",)),
        scheduled("LX3", "10:00", carousels=("C9", "C1")),
        said(LoadingReported, "8:00", carousel="C9", **report),
        said(LoadingReported, at("8:00") - 365 * DAY, carousel="C1", **report),
    ]
    journal = journal_of([*morning(), *wrong], Journal(airport=AIRPORT))
    assert ["C9" in letter.reason for letter in journal.dead_letters] == [True, True, True, False]
    assert list(journal.state.flights) == [key("LX1"), key("LX3")]
    assert not journal.state.flights[key("LX1")].reports


def test_flights_past_the_limit_and_letters_past_theirs_are_counted(monkeypatch):
    monkeypatch.setattr("dispatcher.state.screening.MAX_FLIGHTS", 3)
    monkeypatch.setattr("dispatcher.state.letters.MOST_WAITING_LETTERS", 2)
    journal = journal_of([*(scheduled(f"LX{n}", "10:00") for n in range(8)), rescheduled("1:00", "11:00")])
    assert (len(journal.state.flights), len(journal.dead_letters), journal.dead_letters.lost) == (3, 2, 3)
    assert journal.state.flights[key("LX1")].departure() == at("11:00")
