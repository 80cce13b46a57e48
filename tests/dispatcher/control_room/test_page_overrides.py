"""Overrides know of each other and of later news, and a preview says what the board then shows."""

import re
from itertools import product

import pytest
from playwright.sync_api import expect

from tests.builders import a_day, an_airport, at
from tests.dispatcher.control_room.days import (
    applied,
    crew_day,
    delay,
    entries,
    find,
    for_,
    outage,
    pin,
    plain_day,
    previewed,
    refused,
    tile,
)
from tests.dispatcher.control_room.rooms import PHONE, choose, press
from tests.dispatcher.service.halls import delayed


def late_bags_day():
    """LX1 closes at 8:45, and gets 14 more bags at 8:35:30."""
    return a_day(
        {"LX1": "9:00"}, [("7:00", "LX1", 30), ("8:35:30", "LX1", 14)], airport=an_airport(((4, 60),) * 2)
    )


def test_a_flight_that_is_reinstated_near_its_close_opens_and_undoing_that_cancels_it(stage, visit):
    hall = stage(plain_day())
    hall.play_to("8:21")
    page = visit(hall.url)
    panel = find(page, "LX2")
    press(page, "Cancel flight…")
    applied(page, hall)
    press(page, "Reinstate…")
    choose(page, estimated="08:45")
    expect(refused(page)).to_contain_text("before any order can open it")
    choose(page, estimated="09:00")
    expect(previewed(page)).to_contain_text("LX2 would open at 08:30")
    applied(page, hall)
    expect(entries(page).last).to_contain_text(re.compile("LX2 cancelled.*Replaced"))
    hall.play_to("8:31")
    expect(panel.locator(".standing")).to_contain_text("Loading on")
    expect(panel.locator(".reasons")).not_to_contain_text("only carousel allowed")
    expect(page.locator(".alerts")).not_to_contain_text("cancelled")
    panel.get_by_role("button", name=re.compile("Undo: LX2 reinstated")).click()
    applied(page, hall, "Undo it")
    expect(panel.locator(".standing")).to_contain_text("Cancelled")
    hall.play_to("8:32")
    assert hall.outcome("LX2").was_cancelled


# Each possible order of two to four: an undo takes back the last action that stands.
ORDERS_OF_ACTIONS = ["CR", "CU", "CRC", "CRU", "CUC", "CRCR", "CRCU", "CRUR", "CRUU", "CUCR", "CUCU"]


@pytest.mark.parametrize(("actions", "pause"), list(product(ORDERS_OF_ACTIONS, (0, 300))))
def test_after_cancelling_reinstating_and_undoing_in_any_order_the_page_is_true(stage, visit, actions, pause):
    """With a pause, the hall goes on between two actions, and the service starts anew after the last."""
    bags = [("7:00", "LX1", 100), ("8:50", "LX1", 10)]
    hall = stage(a_day({"LX1": "9:20"}, bags, airport=an_airport(((4, 200),) * 2)))
    hall.apply(pin("LX1", opening=at("8:10"), handlers=1))
    hall.play_to("8:11")
    page = visit(hall.url)
    panel = find(page, "LX1")
    for count, action in enumerate(actions, 1):
        if action == "U":
            panel.get_by_role("button", name=re.compile("Undo: LX1 (cancelled|reinstated)")).first.click()
        else:
            press(page, {"C": "Cancel flight…", "R": "Reinstate…"}[action])
        applied(page, hall, "Undo it" if action == "U" else "Apply")
        expect(panel.get_by_role("button", name="Reinstate…")).to_have_count(is_cancelled := count % 2)
        hall.play_to(hall.twin.now + pause)
    if pause:
        hall.restart()
    hall.play_to("8:49")
    expect(panel.locator(".standing b")).to_contain_text("Cancelled" if is_cancelled else "Loading on")
    at_risk, before = hall.flight("LX1")["at_risk"], hall.outcome("LX1").loaded
    hall.play_to("9:06")
    truth = hall.outcome("LX1")
    assert (truth.was_cancelled, truth.loaded > before) == (is_cancelled, not is_cancelled)
    if not is_cancelled:
        assert truth.left == pytest.approx(at_risk, abs=3)
        expect(panel).to_contain_text(f"with {truth.loaded} bags loaded and {truth.left} left")


@pytest.mark.parametrize("kind", ["flight", "carousel"])
def test_a_pin_to_a_carousel_that_earlier_pins_fill_is_refused_with_what_fills_it(stage, visit, kind):
    hall = stage(crew_day(kind, positions=4))
    hall.apply(pin("LX3", carousel="C2"))
    page = visit(hall.url)
    find(page, "LX4")
    press(page, "Pin…")
    expect(page.locator("dialog")).to_contain_text(
        "The plan must keep what you choose, and decides the rest."
    )
    choose(page, carousel="C2")
    expect(refused(page)).to_have_text(
        "At 09:15, C2 has 1 position for LX4, which needs 3. The rest is taken by the pin on LX3."
    )
    assert [(entry["text"], entry["status"]) for entry in hall.board()["overrides"]] == [
        ("LX3 pinned to carousel C2", "in_force")
    ]


def test_a_pin_does_not_oust_an_earlier_one_from_the_stations(stage, visit):
    hall = stage(plain_day(workers=9))
    hall.apply(pin("LX1", carousel="C3", handlers=3))
    page = visit(hall.url)
    find(page, "LX2")
    press(page, "Pin…")
    choose(page, carousel="C3")
    expect(refused(page)).to_contain_text(
        "C3 has 0 stations for LX2, which needs 1. The rest is taken by the pin on LX1"
    )


def test_one_outage_is_one_entry_and_the_list_has_the_newest_first_and_whole(stage, visit):
    hall = stage(plain_day())
    hall.apply(delay("LX3", "11:30"))
    hall.apply(outage("C3", "9:10"))
    page = visit(hall.url)
    press(page, "Carousel out")
    choose(page, carousel="C3", until="09:10")
    expect(refused(page)).to_have_text("C3 is out of service from 08:01 to 09:10 already.")
    choose(page, until="10:00")
    expect(previewed(page)).to_contain_text("It replaces this: C3 out of service from 08:01 to 09:10.")
    applied(page, hall)
    hall.tell(delayed("LX3", "8:01:30", "11:45"))
    expect(entries(page)).to_have_text(
        [
            re.compile(text)
            for text in (
                "^C3 .* to 10:00In force",
                "^C3 .* to 09:10Replaced",
                "^LX3 departs at 11:30Replaced.*11:45",
            )
        ]
    )
    expect(entries(page).get_by_role("button")).to_have_count(1)
    assert entries(page).evaluate_all("all => all.every((it) => it.scrollWidth <= it.clientWidth)")


def test_the_preview_of_an_outage_counts_the_bags_that_no_order_can_save(stage, visit):
    hall = stage(late_bags_day())
    hall.apply(pin("LX1", carousel="C1", handlers=1))
    hall.play_to("8:35:35")
    page = visit(hall.url)
    press(page, "Carousel out")
    expect(previewed(page).locator(".verdict")).to_have_text("13 more bags left")
    applied(page, hall)
    expect(tile(page, "Bags at risk").locator(".figure")).to_have_text("13")
    hall.play_to("8:46")
    assert hall.outcome("LX1").left == 13  # the first of the 14 was in a handler's hands
    expect(tile(page, "Bags left").locator(".figure")).to_have_text(str(hall.outcome("LX1").left))


def test_bags_that_a_delay_takes_out_of_the_plan_are_not_called_saved(stage, visit):
    hall = stage(plain_day(workers=0))
    page = visit(hall.url)
    expect(tile(page, "Bags at risk").locator(".figure")).to_have_text("160")
    find(page, "LX1")
    press(page, "Delay…")
    choose(page, estimated="15:00")
    shown = previewed(page)
    expect(shown.locator(".verdict")).to_have_text("No change in left bags on other flights")
    expect(shown).to_contain_text(
        "The 80 bags at risk of LX1 are not counted until it is planned, from 11:45 on."
    )
    expect(shown.locator(".bags td")).to_have_text(["160", "80"])
    applied(page, hall)
    expect(tile(page, "Bags at risk").locator(".figure")).to_have_text("80")


def test_an_open_dialog_says_what_a_colleague_and_the_clock_have_changed(stage, visit):
    hall = stage(plain_day())
    page = visit(hall.url)
    find(page, "LX3")
    press(page, "Delay…")
    hall.apply(delay("LX3", "12:10") | {"by": "night shift"})
    expect(page.locator("dialog .news")).to_contain_text("night shift entered: LX3 departs at 12:10.")
    expect(page.locator("dialog")).to_contain_text("Instead of 12:10")
    expect(refused(page)).to_contain_text("LX3 has changed since you looked, and departs at 12:10.")
    assert hall.flight("LX3")["departure"] == at("12:10")
    choose(page, estimated="11:10")
    applied(page, hall)
    expect(page.locator(".panel .standing")).to_contain_text("departs 11:10")
    press(page, "Pin…")
    choose(page, opening="08:15")
    hall.play_to("8:21")
    expect(page.locator("[name=opening] option")).to_contain_text(
        ["08:15 (no longer possible)", "Not pinned", "08:30"]
    )
    expect(refused(page)).to_have_text("No new order can take effect before 08:30.")


def test_a_pin_gives_way_to_an_outage_or_a_delay_and_the_preview_says_so(stage, visit):
    hall = stage(crew_day("carousel"))
    hall.apply(for_("A2", "pin_handler", carousel="C2", until="10:00"))
    hall.apply(pin("LX5", opening=at("8:45")))
    hall.play_to("8:11")
    page = visit(hall.url)
    press(page, "Carousel out")
    choose(page, carousel="C2", until="10:00")
    expect(previewed(page)).to_contain_text(
        re.compile("This can no longer be kept: A2 pinned to C2.*gives way")
    )
    applied(page, hall)
    expect(page.locator(".alert", has_text="A2: a pin can't be kept")).to_contain_text("C2 is out of service")
    find(page, "LX5")
    press(page, "Delay…")
    choose(page, estimated="12:30")
    expect(previewed(page)).to_contain_text(
        re.compile("no longer be kept: LX5 pinned .* can't open before 09:15")
    )
    applied(page, hall)
    expect(entries(page).filter(has_text="Not kept")).to_have_count(2)
    hall.play_to("8:26")
    expect(page.locator("[data-handler=A2] small")).not_to_have_text("C2")


def test_a_pinned_flight_goes_elsewhere_if_a_delay_keeps_its_carousel_full(stage, visit):
    hall = stage(crew_day("flight", positions=4))
    hall.apply(pin("LX1", carousel="C2"))
    hall.apply(pin("LX4", carousel="C2"))
    hall.play_to("8:16")
    page = visit(hall.url)
    find(page, "LX1")
    press(page, "Delay…")
    choose(page, estimated="10:00")
    expect(previewed(page)).to_contain_text(re.compile("no longer be kept: LX4 pinned .* taken by LX1"))
    applied(page, hall)
    assert hall.flight("LX4")["steps"][0]["carousel"] != "C2"


@pytest.mark.parametrize(
    "action",
    [for_("A3", "pin_handler", carousel="C3"), for_("A1", "break", since="9:05")],
    ids=["pin", "break"],
)
def test_an_undo_in_time_gives_the_plan_as_it_would_have_been(stage, visit, action):
    hall = stage(crew_day("carousel"))
    hall.play_to("8:06")
    page, before = visit(hall.url), hall.board()
    hall.apply(action)
    assert hall.board()["people"] != before["people"]
    entries(page).get_by_role("button").click()
    applied(page, hall, "Undo it")
    expect(page.locator("#toast")).to_contain_text("Undone: ")
    assert [hall.board()[part] for part in ("people", "flights")] == [before["people"], before["flights"]]


def test_what_has_been_sent_is_too_late_to_undo(stage, visit):
    hall = stage(crew_day("flight"), start="8:51")
    rest = hall.apply(for_("A1", "break", since="9:00"))
    hall.apply(for_("A4", "pin_handler", carousel="C3", until="11:00"))
    hall.apply(pin("LX5", carousel="C3", opening=at("9:00")))
    page = visit(hall.url)
    page.get_by_role("button", name=re.compile("Undo: A1 takes their break")).click()
    hall.play_to("8:56")
    press(page, "End it")
    too_late = "It is too late to undo: A1 has been sent on their break for 09:00."
    expect(page.locator("dialog .refusal")).to_have_text(too_late)
    assert (
        hall.api.post("/what-if", json={"kind": "undo", "override": rest["id"]}).json()["detail"] == too_late
    )
    again = hall.api.post("/overrides", json=for_("A1", "break", since="10:00"))
    assert again.json()["detail"] == "A1 has had their break, or has been sent on it."
    press(page, "Close")
    expect(entries(page).filter(has_text="Too late to undo")).to_have_count(3)
    entries(page).get_by_role("button").click()  # only the handler's pin has anything left to end
    applied(page, hall, "End it")
    expect(page.locator("#toast")).to_contain_text(re.compile("^Ended: A4 pinned .* too late to undo"))


def test_a_break_that_is_moved_past_the_plan_has_its_new_time_and_replaces_the_last_move(stage, visit):
    hall = stage(crew_day("flight"))
    hall.apply(for_("A1", "break", since="9:30"))
    page, phone = visit(hall.url), visit(f"{hall.url}/#handler=A1", viewport=PHONE)
    find(page, "A1")
    press(page, "Move break…")
    choose(page, since="11:25")
    applied(page, hall)
    expect(phone.locator(".break")).to_contain_text("11:25–11:55")
    expect(entries(page)).to_have_text(
        [re.compile("11:25 to 11:55In force"), re.compile("09:30 to 10:00Replaced")]
    )


@pytest.mark.parametrize("kind", ["flight", "carousel"])
def test_an_absence_ahead_leaves_the_present_alone_and_the_break_stays(stage, visit, kind):
    hall = stage(crew_day(kind, people=2))
    hall.play_to("8:16")
    [before] = [person for person in hall.board()["people"] if person["handler"] == "A1"]
    page, phone = visit(hall.url), visit(f"{hall.url}/#handler=A1", viewport=PHONE)
    panel = find(page, "A1")
    press(page, "Absent…")
    choose(page, since="09:15", until="10:15")
    applied(page, hall)
    expect(phone.locator(".own")).to_contain_text("You are marked absent from 09:15 to 10:15.")
    expect(phone.locator(".present .place")).to_contain_text(before["standing"])
    [after] = [person for person in hall.board()["people"] if person["handler"] == "A1"]
    assert any(
        task["until"] == at("9:15") or at("8:30") < task["since"] < at("9:15") for task in after["tasks"]
    )
    assert not [task for task in after["tasks"] if task["since"] < at("10:15") and task["until"] > at("9:15")]
    assert after["breaks"][0]["status"] in ("due", "planned")
    press(page, "Absent…")
    choose(page, since="08:45", until="12:00")
    expect(previewed(page)).to_contain_text("counts as the break of A1")
    applied(page, hall)
    hall.play_to("8:46")
    expect(panel.locator(".facts dd").first).to_have_text("absent")
    expect(phone.locator(".present .place")).to_have_text("Absent")
    expect(phone.locator(".own")).not_to_contain_text("m walk")


def test_a_preview_lists_who_takes_over_first_and_the_rest_on_request(stage, visit):
    hall = stage(crew_day("carousel", people=6, first_bags=600))  # so that LX1 needs its team to the end
    hall.play_to("8:16")
    busy = next(
        it.assignments[-1][1].carousel for it in hall.twin.outcome().flights if it.key.flight == "LX1"
    )
    working = next(it for it in hall.board()["people"] if (it["state"], it["standing"]) == ("working", busy))
    page = visit(hall.url)
    find(page, working["handler"])
    press(page, "Absent…")
    first = previewed(page).locator(".caused li")
    expect(first.first).to_contain_text(f"{working['handler']} from 08:25: {working['standing']} → room")
    expect(first.nth(1)).to_contain_text(f"→ {working['standing']}")
    press(page, "Close")
    find(page, "LX5")
    press(page, "Delay…")
    choose(page, estimated="10:35")
    shown = previewed(page)
    expect(shown.locator(".verdict")).to_have_text("No change in left bags")
    expect(shown.locator(".caused li").filter(has_not_text="LX5")).to_have_count(0)
    expect(shown.locator("details li:visible")).to_have_count(0)
