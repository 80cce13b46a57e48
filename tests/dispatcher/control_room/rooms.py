"""A small hall whose right answers can be worked out by hand, and a web server for it.

It is 8:01, and two handlers load 10 bags a period each. LX1 (80 bags) has had one since 8:00, on C1.
LX2 (50) and MARKUP (20) close at 8:45 too, so only one of them can open. LX3 (30) closes at 10:45.
"""

import threading
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import httpx
import msgspec
import uvicorn
from fastapi import FastAPI
from pydantic import TypeAdapter

from beltwise.live.serving import listen, policy_of, web_app
from beltwise.replays.planners import make_planner
from beltwise.replays.settings import Settings
from dispatcher.control_room.actions.events import event_of
from dispatcher.control_room.actions.requests import Action
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.api.access import Access
from dispatcher.control_room.api.web import mount
from dispatcher.control_room.live_room import LiveRoom
from dispatcher.control_room.room import Room, TerminalView
from dispatcher.control_room.views.board import board_of
from dispatcher.control_room.views.facts import facts_of
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.search import Directory
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.forecast.history import remember
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.budget import Work
from dispatcher.planning.fallback import plan_safely
from dispatcher.service.service import Service
from dispatcher.service.setup import Terminal
from dispatcher.snapshot_builder import take_snapshot
from dispatcher.state.fold import HallState
from simulator.twin import Twin
from streams.logs.memory import MemoryLog
from streams.messages.orders import Order
from streams.topics import EVENTS, ORDERS
from tests.builders import DATE, a_day, an_airport, at
from tests.live import wait_for

ACTION = TypeAdapter(Action)
MARKUP = '<img src=x onerror="document.title=1">'
OPERATOR, VIEWER = "operator-token-0123456789", "viewer-token-0123456789"
PHONE = {"width": 360, "height": 740}
AIRPORT = an_airport(((4, 60), (4, 60), (3, 60)))
DAY = a_day(
    {"LX1": "9:00", "LX2": "9:00", MARKUP: "9:00", "LX3": "11:00"},
    [("7:00", "LX1", 80), ("7:00", "LX2", 50), ("7:00", MARKUP, 20), ("7:00", "LX3", 30)],
    workers=2,
    airport=AIRPORT,
)
START = at("8:10")  # of the next orders
HISTORY = [remember(DAY)] * 16  # so the forecast is exact


def the_morning():
    """The twin at 8:01, the events so far, and the order that opened LX1."""
    twin, about = Twin([DAY]), {"id": "first", "date": DATE, "flight": "LX1", "sequence": 0}
    order = Order(**about, time=at("7:55"), effective=at("8:00"), carousel="C1", handlers=1, releasing=True)
    twin.receive(order)
    return twin, twin.advance(at("8:01")), order


def model_of(messages, airport=AIRPORT, history=HISTORY, planner="expected", start=START, **plans):
    """The view model after the messages. A flight that is named gets that plan instead of the planner's."""
    state = HallState(airport)
    state.fold(messages)
    snapshot = take_snapshot(state, Forecast(history), start)
    plan = plan_safely(make_planner(Settings(planner=planner)), snapshot, Work(200), None)
    assert not plan.failure
    plan = replace(plan, flights={key: plans.get(key.flight, own) for key, own in plan.flights.items()})
    return ViewModel(facts_of(state), Projection(snapshot, plan))


class StillRoom(Room):
    """A room that shows one view model for ever."""

    def __init__(self, model):
        super().__init__("T1", None)
        self._model = model

    def board(self, viewpoint=None):
        return msgspec.json.encode(board_of(self._model, None))

    def view_model(self, viewpoint=None, also=None):
        return self._model

    def view(self, company=None):
        return TerminalView("T1")

    def directory(self):
        return Directory({}, frozenset())


def showing(model):
    mount(app := FastAPI(), [StillRoom(model)], Access())
    return served(app)


@contextmanager
def live(airport, messages, sandbox, access, clock=None, **settings):
    """A service with the greedy rule and its control room, for a hall that the test plays by hand."""
    log, policy = MemoryLog(), replace(policy_of(Settings(planner="greedy")), **settings)
    for message in messages:
        (ORDERS if hasattr(message, "epoch") else EVENTS).publish(log, "T1", [message])
    service = Service(log, [Terminal("T1", airport, history=HISTORY)], policy)
    mount(app := web_app(service), [LiveRoom(service.runtimes["T1"], sandbox, clock)], access)
    with service, served(app) as url, client(url, OPERATOR) as api:
        wait_for(lambda: api.get("/board").is_success, 300)
        yield SimpleNamespace(url=url, api=api, log=log, runtime=service.runtimes["T1"])


def client(url, token):
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.Client(base_url=f"{url}/api/v1", headers=headers, timeout=200, trust_env=False)


def tried(actions, messages, airport, history=HISTORY):
    """The last action, tried at 8:01 after the messages and the other actions."""
    state, event = HallState(airport), None
    state.fold(messages)
    for action in actions:
        state.fold([event] if event else [])
        event = event_of(ACTION.validate_python(action), state, START)
    return Trial(event, state, Forecast(history), START)


def flight(name, **more):
    return {"date": DATE.isoformat(), "flight": name, **more}


@contextmanager
def served(app, port=0):
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=1)
    server = app.state.server = uvicorn.Server(config)
    with listen("127.0.0.1", port) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            wait_for(lambda: server.started)
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, **choices):
    for name, label in choices.items():
        page.locator(f"dialog [name={name}]").select_option(label=label)


def row(page, carousel):
    return page.locator(".row", has=page.locator(f"[data-carousel={carousel}]"))
