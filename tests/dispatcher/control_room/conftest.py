import os
from contextlib import ExitStack, closing
from functools import partial
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from beltwise.live.serving import policy_of, sandbox_of, web_app
from beltwise.replays.settings import Settings
from dispatcher.control_room.api.access import Access, Token
from dispatcher.control_room.api.web import mount
from dispatcher.control_room.live_room import LiveRoom
from dispatcher.service.service import Service
from dispatcher.service.setup import Terminal
from simulator.real_time import RealTime
from streams.logs.memory import MemoryLog
from streams.topics import EVENTS, ORDERS
from tests.dispatcher.control_room.rooms import (
    AIRPORT,
    HISTORY,
    OPERATOR,
    VIEWER,
    client,
    served,
    the_morning,
)
from tests.dispatcher.control_room.stage import ServedStage, Stage, without_haste
from tests.live import tool, wait_for

PATIENCE = int(os.environ.get("BELTWISE_TEST_PATIENCE_MS", 60_000))
expect.set_options(timeout=PATIENCE)
TOKENS = Access((Token("shift lead", "operator", OPERATOR), Token("wall screen", "viewer", VIEWER)))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "visit" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="package")
def sandbox():
    with closing(sandbox_of(Settings())) as sandbox:
        yield sandbox


@pytest.fixture(scope="package")
def paused_hall(sandbox):
    log, (twin, events, order) = MemoryLog(), the_morning()
    EVENTS.publish(log, "T1", events)
    ORDERS.publish(log, "T1", [order])
    service = Service(log, [Terminal("T1", AIRPORT, history=HISTORY)], policy_of(Settings()))
    clock = RealTime(twin, log, "T1", speed=1)
    clock.paused = True
    room = LiveRoom(service.runtimes["T1"], sandbox, clock)

    def app(access=TOKENS):
        app = web_app(service)
        mount(app, [room], access)
        return app

    with service, clock, served(app()) as url:
        wait_for(lambda: service.runtimes["T1"].latest, 300)
        yield SimpleNamespace(url=url, app=app, log=log, twin=twin, runtime=service.runtimes["T1"])


@pytest.fixture
def hall(paused_hall):
    """Each test finds it as the morning left it: its overrides are undone."""
    with client(paused_hall.url, OPERATOR) as api:

        def board():
            return api.get("/board").raise_for_status().json()

        def planned_with_all_news():
            """A solve that began before the last test's undoings could still replace a good plan."""
            return paused_hall.runtime.latest.changes == paused_hall.runtime.changes

        def settled():
            now = board()
            return now["totals"]["at_risk"] == 20 and all(
                step["ordered"] or flight["flight"] != "LX1"
                for flight in now["flights"]
                for step in flight["steps"]
            )

        wait_for(planned_with_all_news)
        wait_for(settled)
        yield SimpleNamespace(**vars(paused_hall), api=api, board=board)
        while override := next((entry for entry in board()["overrides"] if entry["can_undo"]), None):
            api.post("/overrides", json={"kind": "undo", "override": override["id"]}).raise_for_status()


@pytest.fixture
def stage(sandbox, monkeypatch):
    without_haste(monkeypatch)
    with ExitStack() as stack:
        yield partial(Stage, stack, sandbox)


@pytest.fixture
def served_stage(tmp_path):
    with ExitStack() as stack:
        yield partial(ServedStage, stack, tmp_path)


@pytest.fixture(scope="package")
def browser():
    path = tool("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    context, faults = (
        browser.new_context(
            viewport={"width": 1600, "height": 800}, timezone_id="Asia/Tokyo", ignore_https_errors=True
        ),
        [],
    )
    context.set_default_timeout(PATIENCE)

    def visit(url, token=None, viewport=None, wait=True):
        page = context.new_page()
        if viewport:
            page.set_viewport_size(viewport)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.goto(url)
        if token:
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
        if wait:
            expect(page.locator(".room, .handlers")).to_be_visible()
        return page

    yield visit
    context.close()
    assert faults == []
