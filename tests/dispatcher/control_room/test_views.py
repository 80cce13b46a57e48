"""Boards, alerts and reasons, against the twin and against cases worked by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest

from airport.day import OutageRow
from airport.flights import FlightKey
from beltwise.live.scrubbing import record
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from dispatcher.control_room.recorded_room import RecordedRoom
from dispatcher.control_room.room import Viewpoint
from dispatcher.control_room.views.board import board_of
from dispatcher.control_room.views.changes import replan_between
from dispatcher.control_room.views.panel.advice import advice_for, dearest_window
from dispatcher.control_room.views.panel.detail import detail_of
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.view_model import ServiceFacts
from dispatcher.engine import Planned
from dispatcher.forecast.history import remember
from dispatcher.planning.plan import FlightPlan, Profile
from simulator.twin import Twin
from streams.logs.memory import MemoryLog
from streams.messages.events import BagSorted, FlightCancelled, OrderRefused
from streams.messages.overrides import CarouselOutage, DelayEntered, FlightPinned, StaffChanged
from tests.builders import DATE, a_day, an_airport, at, generated
from tests.dispatcher.control_room.rooms import MARKUP, model_of, the_morning


def morning(*overrides, **plans):
    _, events, order = the_morning()
    return model_of([*events, order, *overrides], **plans)


def said(kind, **fields):
    return kind(id=kind.__name__, time=at("8:01"), by="shift lead", **fields)


def alerts(view_model, **more):
    board = board_of(replace(view_model, service=ServiceFacts(**more)), None)
    return [(alert.kind, alert.bags, alert.detail) for alert in board.alerts]


def reasons(view_model, name):
    return " ".join(detail_of(view_model.facts.flights[FlightKey(DATE, name)], view_model).reasons)


def test_the_flight_that_must_stay_shut_is_named_with_its_last_chance_and_its_reason():
    view_model = morning()
    assert alerts(view_model) == [
        ("unopened", 20, "Too few handlers. Closes 08:45. It can open until 08:15.")
    ]
    assert "No handler is free from 08:15 to 08:45." in reasons(view_model, MARKUP)
    assert "about 20 bags to load: 20 in storage" in reasons(view_model, MARKUP)
    assert "It stays on C1, as an open flight must" in reasons(view_model, "LX1")


def test_a_flight_that_the_rule_leaves_for_later_is_not_given_up_but_one_without_a_handler_is():
    view_model = morning(planner="greedy")
    assert [alert[:2] for alert in alerts(view_model)] == [("unopened", 20)]
    later = view_model.flights[FlightKey(DATE, "LX3")]
    assert (later.standing, later.at_risk) == ("Not planned yet", 0)
    assert "due to open by 10:15" in reasons(view_model, "LX3")
    planned = Planned(view_model.projection.snapshot, view_model.projection.plan, at("8:01"))
    assert planned.expected_left_bags == pytest.approx(20)


@pytest.mark.parametrize(("company", "count"), [("", 0), ("Swisport", 1)])
def test_staff_of_a_company_without_flights_is_pointed_out(company, count):
    more = said(StaffChanged, change=3, since=at("8:00"), until=at("9:00"), company=company)
    assert [kind for kind, _, _ in alerts(morning(more))].count("idle_company") == count


def test_the_next_orders_are_those_of_fifteen_minutes():
    view_model = morning(
        LX2=FlightPlan(1, Profile((0, 1, 1, 1, 1, 1, 1), 2)),
        LX3=FlightPlan(2, Profile((0,) * 2 + (1,) * 29, 2)),
    )
    [order] = board_of(view_model, None).orders
    assert (order.time, order.flight, order.carousel, order.text) == (
        at("8:15"),
        "LX2",
        "C2",
        "open with 1 handler",
    )


def test_alerts_are_ranked_by_bags_and_a_failing_system_comes_first():
    view_model = morning(LX2=FlightPlan(1, Profile((0, 1, 1, 1, 1, 1, 1), 5)))  # two periods for 50 bags
    assert [alert[:2] for alert in alerts(view_model)] == [("left_bags", 30), ("unopened", 20)]
    failing = replace(
        view_model,
        projection=Projection(
            view_model.projection.snapshot, replace(view_model.projection.plan, failure="x")
        ),
    )
    assert [alert[0] for alert in alerts(failing, silence=100)[:2]] == ["silent_feed", "fallback"]
    assert alerts(replace(view_model, facts=replace(view_model.facts, now=at("8:15"))))[0][0] == "late_plan"


def test_a_jam_and_a_full_storage_are_seen_coming():
    day = a_day({"F": "10:00"}, [("7:00", "F", 95)], airport=an_airport(((4, 20),), capacity=100))
    opens = FlightPlan(0, Profile((0, 0) + (1,) * 17, 2))  # from 8:20 the belt gains 9 bags a period
    view_model = model_of(Twin([day]).advance(at("8:01")), day.airport, [remember(day)], F=opens)
    assert {kind: detail for kind, _, detail in alerts(view_model)} == {
        "jam": "From 08:30 to 08:55, with up to 25 bags in the queue.",
        "storage": "About 95 bags now, with room for 100.",
    }


def test_a_sorter_that_falls_silent_is_told_from_a_quiet_hour():
    busy = a_day({"F": "10:00"}, [(f"{hour}:{minute}", "F", 3) for hour in (7, 8) for minute in range(60)])
    events = [
        e for e in Twin([busy]).advance(at("8:01")) if not isinstance(e, BagSorted) or e.time < at("7:50")
    ]
    assert alerts(model_of(events, busy.airport, [remember(busy)]))[0][0] == "silent_feed"
    assert "silent_feed" not in [alert[0] for alert in alerts(morning())]


def test_a_pin_that_later_news_has_made_impossible_raises_an_alert():
    pin = said(FlightPinned, date=DATE, flight="LX3", carousel="C2", handlers=2)
    fewer = said(StaffChanged, change=-1, since=at("9:00"), until=at("12:00"))
    outage = said(CarouselOutage, carousel="C2", since=at("9:00"), until=at("12:00"))
    assert "pin" not in [alert[0] for alert in alerts(morning(pin))]
    assert ("pin", 0, "C2 is out of service from 09:00 to 12:00.") in alerts(morning(pin, outage))
    assert "leave 1 handler for LX3, which would need 2." in "".join(
        it[2] for it in alerts(morning(pin, fewer))
    )


def test_a_replan_names_what_it_changed():
    old = morning(LX3=FlightPlan(1, Profile((0,) * 20 + (1,) * 11, 20))).projection
    new = morning(
        LX3=FlightPlan(2, Profile((0,) * 22 + (1,) * 9, 22)), LX2=FlightPlan(None, Profile.unopened(7))
    ).projection
    changes = replan_between(old.plan, new.plan, new.snapshot, 0).changes
    assert [(change.flight, change.text) for change in changes] == [
        ("LX2", "now stays unopened"),
        ("LX3", "C2 → C3, opens 09:50 → 10:00"),
    ]


def test_advice_gives_what_a_second_plan_saves(sandbox):
    advice = advice_for(FlightKey(DATE, MARKUP), morning(), sandbox)
    assert advice.saved == 20
    assert advice.window.since <= at("8:15") and advice.window.until == at("8:45")
    assert advice_for(None, morning(), sandbox).saved == 20
    assert advice.text.endswith(f"to 08:45 saves about 20 bags, all of them on {MARKUP}.")
    plenty = morning(said(StaffChanged, change=9, since=at("8:10"), until=at("12:00")))
    assert advice_for(None, plenty, sandbox).window is None


def test_the_dearest_window_grows_over_dear_neighbours_only():
    prices = np.array([0, 0.1, 3, 4, 4, 3, 0.5])
    assert dearest_window(prices, block=2) == (2, 6)


@pytest.fixture(scope="module")
def recorded(sandbox):
    day, history = generated(flights=10, workers=2, storm=True)
    day = replace(day, outages=(OutageRow(at("7:02"), "C1", at("7:02"), at("8:00")),))
    log, room = MemoryLog(), RecordedRoom("test", sandbox)
    run = Run(day, history, Settings(), log)
    record(run, room, lambda: False)
    return room, run.lockstep.twin.outcome()


def test_a_recorded_day_counts_what_the_twin_counts(recorded):
    room, outcome = recorded
    boards = [json.loads(room.board(Viewpoint(moment))) for moment in room.view().moments]
    assert boards[-1]["totals"]["left"] == sum(flight.left for flight in outcome.flights) > 0
    assert boards[-1]["totals"]["loaded"] == sum(flight.loaded for flight in outcome.flights)
    for board in boards:
        assert board["totals"]["handlers"] == outcome.handlers.get(board["now"], 0)
        assert all(period["handlers"] <= period["on_duty"] for period in board["periods"])


def test_every_flight_has_reasons_and_a_forecast_that_starts_from_the_bags_seen(recorded):
    room, _ = recorded
    statuses = set()
    for moment in room.view().moments[::3]:
        view_model = room.view_model(Viewpoint(moment))
        for facts in view_model.facts.flights.values():
            detail = detail_of(facts, view_model)
            statuses.add(detail.flight.status)
            assert all(reason.endswith(".") and "nan" not in reason for reason in detail.reasons)
            means = [detail.actual[-1].arrived, *(band.mean for band in detail.forecast)]
            assert means == sorted(means)
    assert statuses == {"open", "planned", "unopened", "later", "closed", "cancelled"}


def test_an_override_under_another_spelling_is_its_flights():
    board = board_of(morning(said(DelayEntered, date=DATE, flight="LX03", estimated=at("11:20"))), None)
    assert [(it.text, it.status) for it in board.overrides] == [("LX3 departs at 11:20", "in_force")]


def test_a_refusal_for_being_cancelled_raises_no_alert_once_the_flight_is_back():
    about = {"date": DATE, "flight": "LX1"}
    refusal = OrderRefused(id="no", time=at("8:00"), order="first", reason="it is cancelled", **about)
    off = FlightCancelled(id="off", time=at("7:58"), **about)
    back = said(DelayEntered, estimated=at("9:30"), reinstates=True, **about)
    assert "refused_orders" in [alert[0] for alert in alerts(morning(refusal))]
    assert "refused_orders" not in [alert[0] for alert in alerts(morning(off, refusal, back))]


def test_with_handlers_to_spare_the_work_rules_are_the_cause():
    plenty = said(StaffChanged, change=9, since=at("8:00"), until=at("12:00"))
    more = [
        BagSorted(id=f"more/{n}", time=at("8:01"), date=DATE, flight="LX1", tag=f"m{n}") for n in range(40)
    ]
    assert reasons(morning(plenty, *more), "LX1").startswith(
        "It has 1 handler, and no time is left for another"
    )
