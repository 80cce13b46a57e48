"""The people's timeline and a handler's phone in Chromium, before a running service of either kind."""

import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from airport.errors import BeltwiseError
from dispatcher.control_room.api.access import Access, Token
from tests.dispatcher.control_room.crews import KINDS, crew_hall, crew_morning
from tests.dispatcher.control_room.rooms import (
    MARKUP,
    OPERATOR,
    PHONE,
    choose,
    client,
    live,
    press,
    row,
)

ADA = "handler-token-0123456789"
TOKENS = Access((Token("shift lead", "operator", OPERATOR), Token("Ada", "handler", ADA)))


@pytest.fixture(scope="module", params=KINDS)
def crew(request, sandbox):
    kind, clock = request.param, SimpleNamespace(paused=True, speed=1, finished=False)
    with live(crew_hall(kind), crew_morning(kind), sandbox, TOKENS, clock) as hall:
        yield SimpleNamespace(**vars(hall), kind=kind)


def apply_after_a_preview(page):
    press(page, "Preview")
    expect(page.locator(".verdict")).to_be_visible()
    press(page, "Apply")
    expect(page.locator("dialog")).to_be_hidden()


def test_what_an_operator_does_for_a_person_shows_on_the_timeline_and_on_their_phone(crew, visit):
    page, phone = visit(crew.url, OPERATOR), visit(f"{crew.url}/#token={ADA}", viewport=PHONE)
    ada = page.locator(".row.person", has_text="Ada")
    expect(ada.locator(".task").first).to_have_text("C1LX1" if crew.kind == "flight" else "C1")
    expect(row(page, "C1").locator(".used")).to_have_text("3/4")
    expect(row(page, "C1").locator(".team-size").first).to_have_count(int(crew.kind == "carousel"))
    expect(page.locator(".row.person", has_text=MARKUP)).to_be_visible()
    expect(phone.locator(".present")).to_contain_text(re.compile("C1until.*LX1.*closes 08:45"))
    assert ADA not in phone.url and phone.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    ada.get_by_role("button").click()
    press(page, "Move break…")
    choose(page, since="09:15")
    apply_after_a_preview(page)
    expect(ada.locator(".task.rest")).to_have_attribute("title", "09:15–09:45 Break")
    expect(phone.locator(".break")).to_contain_text("09:15–09:45")

    press(page, "Pin…")
    choose(page, carousel="C2", since="09:45", until="10:15")
    apply_after_a_preview(page)
    expect(ada.locator(".task[title*=pinned]").first).to_have_attribute("title", re.compile("^09:45.*C2"))
    expect(phone.locator(".later")).to_contain_text(re.compile("09:45[^:]*C2"))

    press(page, "Absent…")
    apply_after_a_preview(page)
    expect(ada).to_contain_text("Absent until 12:00")
    expect(phone.locator(".present")).to_contain_text("You are marked absent until 12:00.")
    expect(phone.locator("body")).not_to_contain_text("onerror")
    expect(page.locator("img")).to_have_count(1)


def test_a_handlers_token_opens_their_own_tasks_and_no_other_route_or_stream(crew):
    paths = crew.api.get(f"{crew.url}/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths if path.startswith("/api/") for method in paths[path]]
    with client(crew.url, ADA) as ada:
        answers = {path: ada.request(method, crew.url + path, json={}) for method, path in routes}
        assert answers.pop("/api/v1/tasks").json()["person"]["handler"] == "Ada"
        assert "/api/v1/stream" in answers and {answer.status_code for answer in answers.values()} == {403}
        for query in {"handler": MARKUP}, {"handler": ""}, {"terminal": "T2"}:
            assert ada.get("/tasks", params=query).status_code == 403
        for path in "/metrics", "/readyz", "/healthz":
            assert not re.search("Ada|onerror", ada.get(crew.url + path).text)
    assert crew.api.get("/tasks", params={"handler": MARKUP}).json()["person"]["handler"] == MARKUP


def test_among_several_terminals_a_handlers_token_must_name_its_own():
    with pytest.raises(BeltwiseError, match="entry 2 is a handler's, and needs a `terminal`: T1 or T2"):
        TOKENS.check_terminals(["T1", "T2"])
