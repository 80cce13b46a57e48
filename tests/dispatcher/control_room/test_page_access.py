"""Signing in and out, several terminals, the search, and two companies in one hall."""

import json
import re
from dataclasses import replace

from msgspec.structs import replace as changed
from playwright.sync_api import expect

from airport.crew import HandlerShift
from airport.flight_rules import FlightRule, Part
from dispatcher.control_room import live_room
from dispatcher.control_room.api.access import Access, Token
from tests.builders import DATE, a_day, at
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
    refused,
)
from tests.dispatcher.control_room.rooms import OPERATOR, choose, client, flight, press, row

LEAD = Token("shift lead", "operator", OPERATOR)
WITH_A_PLUS, STRANGER = "a+handler+token+0123456789", "stranger-token-0123456789"
OF_A, OF_B = "company-a-token-0123456789", "company-b-token-0123456789"


def test_links_wrong_tokens_unknown_handlers_and_signing_out(stage, visit):
    tokens = LEAD, Token("A1", "handler", WITH_A_PLUS), Token("Z9", "handler", STRANGER)
    hall = stage(crew_day("flight"), access=Access(tokens))
    page = visit(hall.url, OPERATOR)
    press(page, "Sign out")
    page.get_by_label("Token").fill("ein-schlüssel-0123456789→")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That token is wrong.")
    page.goto(f"{hall.url}/#token={WITH_A_PLUS}")
    expect(page.locator(".own h3")).to_have_text("A1")
    page.goto(f"{hall.url}/#token={STRANGER}")
    expect(page.locator(".notice")).to_contain_text("Unknown handler: the roster has no shift for Z9.")
    page.goto(f"{hall.url}/#token={OPERATOR}")
    expect(page.locator(".who")).to_have_text("shift lead · operator")
    assert "token" not in page.url


def test_a_restart_with_another_role_takes_the_buttons_away(stage, visit):
    hall = stage(plain_day(), access=Access((LEAD,)))
    page = visit(hall.url, OPERATOR)
    press(page, "Carousel out")
    hall.instance.access = Access((Token("shift lead", "viewer", OPERATOR),))
    hall.restart()
    expect(page.locator(".who")).to_have_text("shift lead · viewer")
    expect(page.locator("dialog")).to_be_hidden()
    expect(page.get_by_role("button", name="Carousel out")).to_have_count(0)


def test_with_two_terminals_a_dialog_names_its_own_and_trouble_in_the_other_shows(stage, visit, monkeypatch):
    hall = stage(plain_day(), plain_day(workers=3))
    page = visit(hall.url)
    page.get_by_label("Terminal").select_option("T2")
    expect(page.locator(".tile", has_text="Handlers at work")).to_contain_text("of 3")
    press(page, "Carousel out")
    expect(page.locator("#dialog-title .tag")).to_have_text("T2")
    page.go_back()
    expect(page.locator("dialog")).to_be_hidden()
    expect(page.get_by_label("Terminal")).to_have_value("T1")
    monkeypatch.setattr(live_room, "SILENT_CLOCK", 0.5)  # its hall has said nothing since the start
    expect(page.locator(".elsewhere")).to_have_text("T2: The feed is silent")
    page.goto(f"{hall.url}/#terminal=T22")
    expect(page.locator(".notice")).to_have_text("There is no terminal T22. This server has T1 and T2.")


def test_the_search_offers_matches_finds_a_cancelled_flight_and_says_when_it_is_offline(stage, visit):
    hall = stage(crew_day("flight"))
    hall.apply(flight("LX5", kind="cancel"))
    hall.apply(pin("LX3", carousel="C3"))
    page = visit(hall.url)

    def matches(text):
        page.locator("#find").fill(text)
        page.locator("#find").press("Enter")
        return page.locator(".matches")

    expect(matches("zrh").locator("b")).to_have_text(["LX1", "LX2", "LX3", "LX4", "LX5"])
    expect(matches("1").locator("b")).to_have_text(["A1", "C1", "LX1"])
    expect(matches("c3").locator("b")).to_contain_text(["C3", "LX3"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#panel-title")).to_contain_text("LX")
    expect(matches("A99")).to_have_text("No flight, destination, carousel or handler matches “A99”.")
    expect(find(page, "LX5").locator(".standing b")).to_have_text("Cancelled")
    hall.instance.stop()
    expect(matches("LX1")).to_contain_text("The search is offline.")


def shared_day():
    """Alpha loads LX, whose priority bags are a part, and Bravo loads the two UA flights with one handler."""
    base = crew_day("carousel", positions=4)
    rules = (
        FlightRule(airlines=("LX",), company="Alpha", parts=(Part(name="priority", segregations=("J",)),)),
        FlightRule(airlines=("UA",), company="Bravo"),
        FlightRule(min_seats=300, closes_minutes=30),
    )
    airport = changed(base.airport, flights=rules, stands={"S1": (0, 0), "S2": (300, 0)})
    shifts = [HandlerShift(name, at("6:00"), at("14:00"), company=company) for name, company in CREW.items()]
    bags = [("7:00", "LX1", 60), ("7:00", "UA77", 90), ("7:00", "UA88", 90)]
    day = a_day(
        {"LX1": "9:30", "UA77": "9:00", "UA88": "9:00"}, bags, airport=airport, staff=(), shifts=shifts
    )
    priority = (
        bag._replace(segregation="J") if bag.flight == "LX1" and place % 6 == 0 else bag
        for place, bag in enumerate(day.bags)
    )
    return replace(day, bags=tuple(priority))


CREW = {"Alma": "Alpha", "Arno": "Alpha", "Bert": "Bravo"}
COMPANIES = Access(
    (
        LEAD,
        Token("desk A", "operator", OF_A, company="Alpha"),
        Token("desk B", "operator", OF_B, company="Bravo"),
    )
)


def test_each_company_sees_its_own_by_name_and_the_others_as_grey_bars(stage, visit):
    hall = stage(shared_day(), access=COMPANIES)
    hall.apply(pin("UA77", carousel="C2"))
    alpha, bravo, lead = (visit(hall.url, token) for token in (OF_A, OF_B, OPERATOR))
    expect(alpha.locator(".bar .caption")).to_have_text([re.compile("^LX1")] * 2)
    expect(alpha.locator("[data-handler] b")).to_have_text(["Alma", "Arno"])
    expect(row(alpha, "C2").locator(".other")).to_have_count(1)
    expect(alpha.locator(".hero")).to_contain_text("No flight at risk")
    expect(alpha.get_by_role("button", name="Carousel out")).to_have_count(0)
    bravo.locator(".hero").click()
    expect(bravo.locator(".cause")).to_contain_text("No handler of Bravo is free")
    expect(bravo.locator("body")).not_to_contain_text(re.compile("LX1|Alma|Arno"))

    expect(find(alpha, "LX1").locator(".parts li > :first-child")).to_have_text(["LX1", "LX1 · priority"])
    press(alpha, "Pin…")
    choose(alpha, carousel="C2", opening="08:15")
    expect(refused(alpha)).to_contain_text("The rest is taken by the pin on another company's flight.")
    press(alpha, "Close")
    alpha.locator(".parts").get_by_role("button").click()
    press(alpha, "Stand or aircraft…")
    alpha.locator("dialog [name=stand]").fill("S9")
    expect(refused(alpha)).to_have_text("There is no stand S9 in airport.toml.")
    alpha.locator("dialog [name=stand]").fill("S2")
    applied(alpha, hall)
    expect(alpha.locator(".terms")).to_contain_text("company Alpha · stand S2")

    expect(entries(lead)).to_have_count(2)
    lead.get_by_label("Company").select_option("Bravo")
    expect(lead.locator("[data-handler] b")).to_have_text(["Bert"])
    expect(entries(lead)).to_have_text([re.compile("^UA77 pinned")])


def test_a_company_can_neither_read_nor_change_what_is_another_s(stage):
    hall = stage(shared_day(), access=COMPANIES)
    theirs = [
        hall.apply(action)
        for action in (delay("UA88", "9:05"), for_("Bert", "absent", since="8:30"), outage("C3"))
    ]
    about = {"date": DATE.isoformat(), "flight": "UA77"}
    with client(hall.url, OF_A) as alpha:
        actions = [
            delay("UA77", "9:30"),
            for_("Bert", "absent"),
            outage("C1"),
            *({"kind": "undo", "override": it["id"]} for it in theirs),
        ]
        for route in "/what-if", "/overrides":
            assert [alpha.post(route, json=it).status_code for it in actions] == [
                404,
                404,
                403,
                403,
                403,
                403,
            ]
        assert {alpha.post(route, json={}).status_code for route in ("/clock", "/pace")} == {403}
        for route, query in ("/flight", about), ("/advice", about), ("/tasks", {"handler": "Bert"}):
            assert alpha.get(route, params=query | {"company": "Bravo"}).status_code == 404
        for clock in "8:16", "8:51":
            hall.play_to(clock)
            answers = [
                alpha.get("/board", params={"company": "Bravo"}),
                alpha.get("/search", params={"text": "7"}),
                alpha.get("/flights", params={"flight": "UA77"}),
                alpha.get("/flight", params=about | {"flight": "LX1"}),
                alpha.post("/what-if", json=delay("LX1", "9:50")),
            ]
            assert not re.search(
                "UA77|UA88|Bert|Bravo", "".join(it.raise_for_status().text for it in answers)
            )
        with alpha.stream("GET", "/stream") as stream:
            line = next(line for line in stream.iter_lines() if line.startswith('data: {"airport'))
        assert json.loads(line.removeprefix("data: "))["totals"]["left"] == 0 < hall.board()["totals"]["left"]


def test_another_aircraft_changes_the_close_and_undoing_it_brings_that_back(stage):
    hall = stage(
        replace(
            shared_day(),
            airport=changed(
                shared_day().airport, loading=changed(shared_day().airport.loading, seats_per_position=100)
            ),
        )
    )
    change = hall.apply(flight("LX1", kind="change", seats=350))
    assert (hall.flight("LX1")["close"], hall.flight("LX1")["positions"]) == (at("9:00"), 4)
    too_large = hall.api.post("/overrides", json=flight("LX1", kind="change", seats=600))
    assert "fits no carousel" in too_large.json()["detail"]
    hall.undo(change)
    assert (hall.flight("LX1")["close"], hall.flight("LX1")["positions"]) == (at("9:15"), 2)
