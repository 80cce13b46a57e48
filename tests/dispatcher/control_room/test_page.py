"""The page in real Chromium, in another time zone than the airport. Any script error fails a test."""

import re

from playwright.sync_api import expect

from airport.clock import parse_time
from streams.messages.events import FlightCancelled
from tests.builders import at
from tests.dispatcher.control_room.rooms import (
    AIRPORT,
    MARKUP,
    OPERATOR,
    VIEWER,
    choose,
    flight,
    press,
    row,
    served,
)
from tests.dispatcher.service.halls import bags, delayed, said, scheduled, tell
from tests.live import free_port


def test_a_flight_is_pinned_after_an_impossible_pin_is_refused_and_the_pin_is_undone(hall, visit):
    page = visit(hall.url, OPERATOR)
    page.locator(".bar", has_text="LX3").click()
    press(page, "Pin…")
    choose(page, carousel="C3", opening="09:20", handlers="4 handlers")
    press(page, "Apply")
    expect(page.locator("dialog .refusal")).to_have_text("C3 has only 3 stations.")
    choose(page, handlers="2 handlers")
    press(page, "Apply")
    bar = row(page, "C3").locator(".bar", has_text="LX3")
    expect(bar).to_have_accessible_name(re.compile("Opens 09:20 on C3, 2 handlers from 09:20, .*pinned"))
    expect(page.locator(".reasons")).to_contain_text("It opens at 09:20, as pinned.")
    expect(page.locator(".panel .override").first).to_contain_text("shift lead, 08:01")
    page.locator(".panel").get_by_role("button", name="Undo").click()
    press(page, "Undo it")
    expect(page.locator(".panel .override").first).to_contain_text("undone by shift lead at 08:01")
    expect(page.locator(".bar", has_text="LX3")).not_to_have_accessible_name(re.compile("pinned|2 handlers"))


def test_a_failed_carousel_hands_its_flight_over_and_its_handlers_are_told(hall, visit):
    page = visit(hall.url, OPERATOR)
    press(page, "Carousel out")
    choose(page, carousel="C1", until="09:30")
    press(page, "Apply")
    expect(row(page, "C1")).to_contain_text(re.compile("Out.* until 09:30"))
    expect(page.locator(".orders")).to_contain_text("LX1 move from C1 with 1 handler")
    expect(row(page, "C2").locator(".bar", has_text="LX1")).to_be_visible()
    page.get_by_role("link", name="C1").click()
    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator(".handlers")).to_contain_text("Out of service from 08:01 to 09:30")
    expect(page.locator(".handlers li", has_text="LX1")).to_contain_text("08:10 moves to C2")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_flight_that_a_wrong_estimate_has_closed_comes_back_and_so_does_a_cancelled_one(hall, visit):
    tell(hall.log, scheduled("LX4", "11:00"), *bags("LX4", "7:00", 8), delayed("LX4", "8:00", "6:00"))
    page = visit(hall.url, OPERATOR)
    page.locator(".alert", has_text="LX4: closed without warning").click()
    press(page, "Delay or return to stand…")
    choose(page, estimated="11:00")
    press(page, "Preview")
    expect(page.locator(".verdict")).to_have_text("8 fewer bags left")
    press(page, "Apply")
    expect(page.locator(".standing")).to_contain_text(re.compile("Opens .* departs 11:00"))
    expect(page.locator(".alert", has_text="closed without warning")).to_have_count(0)
    tell(hall.log, said(FlightCancelled, "8:01:05", flight="LX4"))
    press(page, "Reinstate…")
    choose(page, estimated="10:50")
    press(page, "Apply")
    expect(page.locator(".standing")).to_contain_text(re.compile("Opens .* departs 10:50"))
    tell(hall.log, said(FlightCancelled, "8:01:10", flight="LX4"))  # for good: other tests share the hall
    expect(page.locator(".standing")).to_contain_text("Cancelled")


def test_an_outage_into_another_day_names_that_day(hall, visit):
    outage = {"kind": "outage", "carousel": "C3", "until": at("33:30")}
    hall.api.post("/overrides", json=outage).raise_for_status()
    page = visit(hall.url, VIEWER)
    expect(row(page, "C3")).to_contain_text(re.compile("Out.* until 09:30, Sat,? 23 Aug"))
    expect(page.locator(".overrides")).to_contain_text("C3 out of service from 08:01 to 09:30, Sat 23 Aug")
    page.get_by_role("link", name="C3").click()
    expect(page.locator(".handlers")).to_contain_text(re.compile("from 08:01 to 09:30, Sat,? 23 Aug"))


def test_no_two_times_on_offer_read_alike_as_the_clocks_go_back(hall, visit):
    midnight = parse_time("2025-10-26T00:00", AIRPORT.zone)
    board = hall.board() | {"now": midnight, "start": midnight}
    options = """async (board) => {
        const { fields } = (await import('./static/actions/forms.js')).FORMS.staff(board, {});
        return fields.find(({ name }) => name === 'until').options.map(([, label]) => label);
    }"""
    labels = visit(hall.url, VIEWER).evaluate(options, board)
    assert len(set(labels)) == len(labels)
    assert {"01:55", "02:30 GMT+2", "02:30 GMT+1", "03:00"} <= set(labels)


def test_a_what_if_shows_its_price_and_changes_nothing_until_it_is_applied(hall, visit):
    page, overrides = visit(hall.url, OPERATOR), hall.board()["overrides"]
    press(page, "Staff")
    press(page, "Preview")
    expect(page.locator(".verdict")).to_have_text("20 fewer bags left")
    assert (hall.board()["overrides"], hall.board()["totals"]["at_risk"]) == (overrides, 20)
    choose(page, until="09:00")
    expect(page.locator(".verdict")).to_have_count(0)  # it was the price of something else
    press(page, "Apply")
    expect(page.locator(".hero")).to_contain_text("No flight at risk")


def test_a_lost_connection_is_unmistakable_and_heals_with_what_was_missed(hall, visit):
    port = free_port()
    with served(hall.app(), port) as url:
        page = visit(url, OPERATOR)
        expect(page.locator(".banner")).to_have_count(0)
    expect(page.get_by_role("alert")).to_have_text("NOT LIVE")
    expect(page).to_have_title(re.compile("^NOT LIVE"))
    expect(page.get_by_role("button", name="Carousel out")).to_be_disabled()
    hall.api.post("/overrides", json=flight("LX3", kind="delay", estimated=at("11:10"))).raise_for_status()
    with served(hall.app(), port):
        expect(page.locator(".overrides")).to_contain_text("LX3 departs at 11:10")
        expect(page.locator(".banner")).to_have_count(0)


def test_a_server_that_hangs_with_the_connection_open_counts_as_lost(hall, visit):
    page = visit(hall.url, VIEWER)
    with hall.runtime.state():
        expect(page.get_by_role("alert")).to_have_text("NOT LIVE")
    expect(page.locator(".banner")).to_have_count(0)


def test_a_flight_named_with_html_stays_text(hall, visit):
    page = visit(hall.url, OPERATOR)
    expect(page.locator(".hero")).to_contain_text(MARKUP)
    expect(page.locator(".alerts")).to_contain_text(f"{MARKUP} stays unopened")
    page.locator(".hero").click()
    expect(page.locator(".panel .advice")).to_contain_text(f"saves about 20 bags, all of them on {MARKUP}.")
    press(page, "Delay…")
    press(page, "Preview")
    expect(page.locator(".preview")).to_contain_text(MARKUP)
    press(page, "Apply")
    expect(page.locator(".panel .override").first).to_contain_text(f"{MARKUP} departs at 09:30")
    expect(page.locator("img")).to_have_count(1)
    expect(page).to_have_title("T1 · Beltwise")


def test_a_viewer_sees_all_and_is_offered_nothing_to_change(hall, visit):
    hall.api.post("/overrides", json=flight("LX3", kind="pin", carousel="C2")).raise_for_status()
    page = visit(hall.url, VIEWER)
    page.locator(".bar", has_text="LX3").click()
    expect(page.locator(".panel")).to_contain_text("LX3 pinned to carousel C2")
    changes = re.compile("^(Pin…|Delay…|Cancel flight…|Undo|Carousel out|Staff|Resume)")
    expect(page.get_by_role("button", name=changes)).to_have_count(0)
    attempt = """import('./static/core/client.js')
        .then((client) => client.post('pace', {}, {paused: false})).catch((error) => error.status)"""
    assert page.evaluate(attempt) == 403
    assert hall.board()["pace"]["paused"]


def test_the_keyboard_reaches_a_flight_and_comes_back(hall, visit):
    page = visit(hall.url, VIEWER)
    page.keyboard.press("/")
    page.keyboard.type("lx 2\n")
    expect(page.locator("#panel-title")).to_be_focused()
    expect(page.locator("#panel-title")).to_contain_text("LX2")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="8 h").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#panel-title")).to_be_focused()
    page.keyboard.press("Escape")
    expect(row(page, "C1").locator(".bar").first).to_be_focused()
