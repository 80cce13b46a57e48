"""Overrides on top of each other and of later news. What the room says of each must stay true."""

import dataclasses

import pytest
from msgspec.structs import replace

from airport.clock import HOUR, parse_time, wall_clock
from airport.flight_rules import FlightRule
from beltwise.replays.planners import planner_entry
from beltwise.replays.settings import Settings
from dispatcher.control_room.views.wording import when
from streams.messages.crew import ShiftScheduled, TaskRefused, TaskReported
from streams.messages.events import FlightChanged, LoadingReported
from streams.messages.orders import TaskOrder
from streams.messages.overrides import DelayEntered
from streams.topics import ORDERS
from tests.builders import a_day, at
from tests.dispatcher.control_room.days import crew_day, delay, for_, outage, pin, plain_day
from tests.dispatcher.control_room.rooms import AIRPORT, client, flight
from tests.dispatcher.control_room.test_page_access import COMPANIES, OF_A, shared_day
from tests.dispatcher.service.halls import everything, reported, said
from tests.live import wait_for


def alert(board, kind):
    return next(f"{it['title']}. {it['detail']}" for it in board["alerts"] if it["kind"] == kind)


def undo(override):
    return {"kind": "undo", "override": override["id"]}


def test_each_outage_is_told_with_its_own_time(stage):
    hall = stage(plain_day())
    for stop in outage("C3", "8:20"), outage("C2", "10:00", since="8:50"), outage("C3", "9:30", since="9:00"):
        hall.apply(stop)
    assert alert(hall.board(), "outage").startswith(
        "C3 is out of service. C3 from 08:01 to 08:20, C2 from 08:50 to 10:00 and C3 from 09:00 to 09:30."
    )


def test_undoing_a_cancellation_tells_what_comes_back(stage):
    hall = stage(plain_day())
    hall.apply(pin("LX1", carousel="C2", handlers=2))
    hall.play_to("8:16")
    cancellation = hall.apply(flight("LX1", kind="cancel"))
    notes = hall.api.post("/what-if", json=undo(cancellation)).json()["notes"]
    assert "LX1 would be open again on C2." in notes
    assert "This holds again: LX1 pinned to carousel C2 and 2 handlers." in notes


def test_an_order_that_went_out_before_a_pin_has_not_carried_it_out(stage):
    hall = stage(plain_day())
    hall.apply(pin("LX3", carousel="C3", opening=at("8:10")))
    hall.play_to("8:06")
    handlers = hall.flight("LX3")["steps"][0]["handlers"]
    assert hall.apply(pin("LX3", handlers=handlers))["status"] == "in_force"


def test_the_feed_replaces_an_entered_aircraft_in_a_hall_without_stands(stage):
    hall = stage(plain_day())
    hall.apply(flight("LX3", kind="change", seats=200))
    hall.play_to("8:03")
    hall.tell(said(FlightChanged, "8:03", flight="LX3", seats=100))
    assert [it["status"] for it in hall.board()["overrides"]] == ["replaced"]


def test_an_undo_that_would_close_the_flight_at_once_is_refused(stage):
    day = plain_day(airport=replace(AIRPORT, flights=(FlightRule(min_seats=300, closes_minutes=30),)))
    hall = stage(day)
    hall.tell(said(FlightChanged, "8:00", flight="LX2", seats=300))
    smaller = hall.apply(flight("LX2", kind="change", seats=150))
    hall.play_to("8:31")
    for route in "/what-if", "/overrides":
        assert hall.api.post(route, json=undo(smaller)).json() == {
            "detail": "LX2 would close at 08:30, which has passed."
        }


@pytest.mark.parametrize("name", ["LX1", "LX1#priority"])
def test_a_colleague_s_pin_is_not_overwritten_unseen_where_a_flight_has_parts(stage, name):
    hall = stage(shared_day())
    seen = hall.api.get("/flight", params=flight(name)).json()["revision"]
    hall.apply(pin(name, carousel="C2"))
    answer = hall.api.post("/overrides", json=pin(name, carousel="C3", revision=seen))
    assert "has changed since you looked" in answer.text


def test_a_company_undoes_what_was_entered_under_another_spelling(stage):
    hall = stage(shared_day(), access=COMPANIES)
    hall.tell(said(DelayEntered, "8:01", by="ops", flight="LX001", estimated=at("10:00")))
    with client(hall.url, OF_A) as alpha:
        [entered] = alpha.get("/board").json()["overrides"]
        assert alpha.post("/overrides", json=undo(entered)).json().get("status") == "undone"


def test_the_hall_s_words_for_a_refused_task_are_kept_from_a_company(stage):
    hall = stage(shared_day(), access=COMPANIES)
    hall.play_to("8:56")
    sent = [it for it in everything(hall.log, ORDERS) if isinstance(it, TaskOrder) and it.handler != "Bert"]
    about = {"handler": sent[0].handler, "order": sent[0].id}
    hall.tell(said(TaskRefused, "8:56", reason="Bert loads UA77 there", **about))
    assert "Bert loads UA77 there" in alert(hall.board(), "refused_task")
    with client(hall.url, OF_A) as alpha:
        assert "UA77" not in alert(alpha.get("/board").json(), "refused_task")


def test_a_moved_break_is_not_called_a_pin(stage):
    hall = stage(crew_day("flight"))
    hall.apply(for_("A1", "break", since="9:30"))
    hall.apply(for_("A1", "absent", since="9:20", until="9:40"))
    assert alert(hall.board(), "pin").startswith("A1: a moved break can't be kept.")


def test_a_flight_that_is_brought_forward_is_compared_with_the_opening_that_it_had(stage):
    hall = stage(plain_day())
    had = wall_clock(hall.flight("LX3")["steps"][0]["time"], AIRPORT.zone)
    changes = hall.api.post("/what-if", json=delay("LX3", "9:15")).json()["replan"]["changes"]
    assert had > "09:00" and f"opens {had} → " in changes[0]["text"]


@pytest.mark.parametrize("kind", ["flight", "carousel"])
def test_an_absence_takes_nobody_off_their_break(stage, kind):
    def state():
        person = hall.board()["people"][0]
        return person["state"], person["breaks"][0]["status"]

    hall = stage(crew_day(kind), start="8:46")
    hall.apply(for_("A1", "break", since="9:00"))
    hall.play_to("9:06")
    hall.apply(for_("A1", "absent", until="9:15"))
    hall.play_to("9:21")
    assert state() == ("break", "under_way")
    hall.play_to("9:36")
    assert state()[1] == "absent"  # no other is planned, so it must not be shown as due


def test_who_goes_home_early_is_not_sent_on_a_break_first(stage):
    hall = stage(crew_day("flight"), start="8:46")
    hall.apply(for_("A1", "absent", since="9:05"))
    board = hall.board()
    assert board["people"][0]["breaks"][0]["status"] == "absent"
    assert "break_at_risk" not in [it["kind"] for it in board["alerts"]]


def test_an_aircraft_that_fits_no_carousel_blocks_neither_a_stand_nor_the_old_seats(stage):
    hall = stage(shared_day())
    seats = hall.api.get("/flight", params=flight("LX1")).json()["seats"]
    hall.tell(said(FlightChanged, "8:01", flight="LX1", seats=600))
    assert hall.apply(flight("LX1", kind="change", stand="S2"))["status"] == "in_force"
    assert hall.apply(flight("LX1", kind="change", seats=seats))["status"] == "in_force"
    assert "impossible_change" not in [it["kind"] for it in hall.board()["alerts"]]


def by_flight(day):
    crew = replace(day.airport.crew, assignment="flight", stay_minutes=0)
    return dataclasses.replace(day, airport=replace(day.airport, crew=crew))


def test_a_handler_who_helps_out_on_another_company_s_flight_does_not_give_its_name_away(stage):
    hall = stage(by_flight(shared_day()), access=COMPANIES)
    hall.tell(said(TaskReported, "8:01", handler="Arno", place="C3", flight="UA77"))
    assert "UA77" in str(hall.board()["people"][1])
    with client(hall.url, OF_A) as alpha:
        assert "UA77" not in alpha.get("/board").text
    assert "UA77" not in hall.api.get("/tasks", params={"terminal": "T1", "handler": "Arno"}).text


def test_a_preview_does_not_name_what_a_handler_loads_in_a_shift_for_another_company(stage):
    hall = stage(by_flight(shared_day()), access=COMPANIES)
    shifts = ("6:00", "8:10", "Alpha"), ("8:10", "14:00", "Bravo")
    for start, end, company in shifts:
        hall.tell(said(ShiftScheduled, start, handler="Arno", start=at(start), end=at(end), company=company))
    with client(hall.url, OF_A) as alpha:
        preview = alpha.post("/what-if", json=for_("Arno", "absent", until="9:00")).text
    assert "another company's flight at" in preview and "UA" not in preview


def test_a_service_that_can_t_dispatch_tells_nobody_which_flight_is_in_the_way(stage):
    hall = stage(shared_day(), access=COMPANIES, tells=lambda it: not isinstance(it, LoadingReported))
    hall.apply(pin("UA77", carousel="C3", opening=at("8:10")))
    hall.play_to("8:11")
    hall.instance.stop()
    airport = hall.hall.terminal.airport
    hall.hall.terminal = dataclasses.replace(
        hall.hall.terminal, airport=replace(airport, carousels=airport.carousels[:2])
    )
    other = hall.another(COMPANIES, accept_changed_hall=True)
    wait_for(lambda: "UA77" in other.runtimes["T1"].health.detail)
    with client(other.url, OF_A) as alpha:
        for answer in alpha.get("/board"), alpha.get(f"{other.url}/readyz"):
            assert "layout" in answer.text and "UA77" not in answer.text


def test_a_task_that_spells_its_flight_otherwise_is_still_the_company_s_own(stage):
    hall = stage(by_flight(shared_day()), access=COMPANIES)
    hall.tell(said(TaskReported, "8:01", handler="Arno", place="C3", flight="LX001"))
    with client(hall.url, OF_A) as alpha:
        assert alpha.get("/board").json()["people"][1]["tasks"][1]["flight"]["flight"] == "LX1"


def test_after_midnight_an_override_of_the_evening_is_not_told_as_tonight_s(stage):
    hall = stage(a_day({"LX1": "25:00"}, [("23:00", "LX1", 10)], airport=AIRPORT), start="23:56")
    hall.apply(outage("C2", "24:30"))
    hall.play_to("24:01")
    assert hall.board()["overrides"][0]["text"] == "C2 out of service from 23:56, Fri 22 Aug to 00:30"


def test_the_hour_that_comes_twice_is_told_apart():
    first = parse_time("2025-10-26T02:30+02:00", AIRPORT.zone)
    told = [when(first + hours * HOUR, first, AIRPORT.zone) for hours in (-1, 0, 1, 2)]
    assert told == ["01:30", "02:30 GMT+2", "02:30 GMT+1", "03:30"]


def test_one_more_handler_is_tried_where_bags_are_left_though_handlers_have_no_price(stage):
    hall = stage(by_flight(shared_day()), shadow=True)
    hall.tell(
        reported("UA77", "8:01", 1, "C1"),
        said(TaskReported, "8:01", handler="Bert", place="C1", flight="UA77"),
    )
    assert hall.flight("UA88")["status"] == "unopened"
    assert hall.api.get("/advice").json()["saved"] > 50


def test_nobody_is_told_to_dispatch_by_hand_while_the_fallback_s_orders_go_on(stage, monkeypatch):
    monkeypatch.setattr(type(planner_entry("expected").make(Settings())), "plan", lambda *_, **__: 1 / 0)
    hall = stage(plain_day())
    hall.play_to("8:21")
    assert not hall.instance.runtimes["T1"].health.ready
    board = hall.board()
    assert "Orders go on" in alert(board, "fallback") and "by hand" not in str(board["alerts"])
