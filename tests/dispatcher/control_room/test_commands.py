"""`demo`, `scrub`, the manual's shadow and the control room's flags, as real processes."""

import inspect
import re
import subprocess
import threading
from contextlib import ExitStack, contextmanager

import httpx
import pytest
from playwright.sync_api import expect

from airport.archive.writer import write_airport, write_day
from airport.errors import BeltwiseError
from beltwise.cli.commands.demo import demo
from beltwise.live.demo import demo_hall, running
from beltwise.live.serving import listen
from beltwise.replays.settings import Settings
from dispatcher.control_room.api.access import Access
from dispatcher.service.leadership.leader import Leader
from tests.dispatcher.control_room.days import applied, plain_day, previewed
from tests.dispatcher.control_room.rooms import AIRPORT, OPERATOR, client, served
from tests.live import wait_for
from tests.rig.programs import ROOT, Program, Server, beltwise


@contextmanager
def started(*arguments):
    command = beltwise(*map(str, arguments), "--port", "0", "--no-browser", "--planner", "greedy")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://\S+", process.stdout.readline())[0]
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as room:
                wait_for(lambda: room.get("/api/v1/board").is_success)
                yield room
                with room.stream("GET", "/api/v1/stream"):
                    process.terminate()
                    errors = process.communicate(timeout=60)[1]
            assert (process.returncode, "error" in errors.lower()) == (0, False), errors
        finally:
            process.kill()


@pytest.mark.slow
def test_the_demo_runs_pauses_has_metrics_and_stops_cleanly():
    with started("demo", "--flights", 30, "--crew", "carousel", "--companies") as room:
        board = room.get("/api/v1/board").json()
        assert board["crew"] == "carousel" and board["people"] and board["companies"] == ["A", "B"]
        start = board["now"]
        wait_for(lambda: room.get("/api/v1/board").json()["now"] > start)
        assert room.post("/api/v1/pace", json={"paused": True, "speed": 30}).json()["speed"] == 30
        assert room.get("/api/v1/board").json()["pace"] == {"paused": True, "speed": 30, "finished": False}
        assert "beltwise_replans_total" in room.get("/metrics").text


def test_the_first_screen_of_the_usual_demo_has_one_risk_with_its_cause_and_its_remedy(stage, visit):
    usual = {name: option.default for name, option in inspect.signature(demo).parameters.items()}
    day, history, start, [pin] = demo_hall(usual["flights"], usual["crew"])
    hall = stage(day, start=start + 1, history=history)
    hall.tell(pin)
    assert {flight["status"] for flight in hall.board()["flights"]} == {"planned", "later"}
    page = visit(hall.url)
    expect(page.locator(".hero")).to_contain_text(re.compile(f"{pin.flight}.*Cause: a pin"))
    page.locator(".hero").click()
    expect(page.locator(".remedy")).to_contain_text("Undo the pin.")
    page.locator(".panel .override button").click()
    expect(previewed(page).locator(".verdict")).to_contain_text("fewer bags left")
    applied(page, hall, "Undo it")
    assert hall.flight(pin.flight)["at_risk"] < 1


def test_the_manuals_shadow_keeps_its_advice_apart_from_the_peoples_orders(visit, tmp_path, monkeypatch):
    """It runs the commands of "Try it" as they stand, but on free ports."""
    commands = re.findall(
        r"^    (.+?)(?: &)?$", (ROOT / "docs/shadow.md").read_text().split("## Try it")[1], re.M
    )
    monkeypatch.setattr("tests.rig.programs.ROOT", tmp_path)  # where programs run
    with ExitStack() as stack:
        servers = []
        for command in commands:
            program, verb, *words = command.split()
            if verb == "serve":
                servers.append(stack.enter_context(Server(tmp_path, *words)))
            elif verb == "simulate":
                wait_for(lambda: all(server.is_ready() for server in servers))
                stack.enter_context(Program(beltwise(verb, *words), tmp_path / "simulate.log"))
            else:
                words = beltwise(verb, *words) if program == "beltwise" else command.split()
                subprocess.run(words, cwd=tmp_path, check=True)
        people, shadow = servers
        page, advised = visit(shadow.url), set()

        def has_seen_both():
            board = shadow.get("/api/v1/board").json()
            advised.update((order["ordered"], bool(order["instead_of"])) for order in board.get("orders", ()))
            return advised and any(flight["now"] for flight in board.get("flights", ()))

        wait_for(has_seen_both)
        assert advised == {(False, True)} and people.metric("orders_total") > 0 == shadow.metric(
            "orders_total"
        )
        expect(page.locator(".shadow-band")).to_contain_text("Beltwise gives no orders")
        expect(page.locator(".bar.open").first).to_be_visible()
        expect(page.locator(".bar.planned").first).to_have_accessible_name(re.compile("[Ww]ould"))


@pytest.mark.slow
def test_the_demo_shows_the_rules_plan_and_says_so_until_the_planner_is_ready(monkeypatch, visit):
    ready, warmed_up = threading.Event(), Leader.warmed_up.fget
    monkeypatch.setattr(Leader, "warmed_up", property(lambda self: ready.is_set() and warmed_up(self)))
    monkeypatch.setattr("beltwise.live.interim.PATIENCE", 0)
    with (
        running(demo_hall(40, "flight"), Settings(), Access(), 1) as live,
        served(live.app) as url,
        client(url, OPERATOR) as api,
    ):
        page, note = visit(url), "A simple rule's plan"
        expect(page.locator("body")).to_contain_text(note)
        board = api.get("/board").json()
        action = {"kind": "cancel", **{name: board["flights"][0][name] for name in ("date", "flight")}}
        refusal = api.post("/overrides", json=action)
        assert (board["planner"], live.hall.paused, refusal.status_code) == ("first fit", True, 503)
        assert "unopened" not in {flight["status"] for flight in board["flights"]}
        ready.set()
        wait_for(lambda: not live.hall.paused)
        expect(page.locator("body")).not_to_contain_text(note)
        assert api.get("/board").json()["planner"] == "expected"


def test_a_recorded_day_cannot_be_changed(tmp_path):
    write_airport(tmp_path, AIRPORT)
    with started("scrub", write_day(tmp_path, plain_day())) as scrub:
        answer = scrub.post("/api/v1/overrides", json={"kind": "undo", "override": "any"})
        assert (answer.status_code, answer.json()["detail"]) == (409, "A recorded day can't be changed.")


def test_a_misspelt_host_is_a_plain_error():
    with pytest.raises(BeltwiseError, match="no host name"):
        listen("zürich..invalid", 0)


def test_serve_does_not_open_the_room_to_a_network_without_tokens(tmp_path):
    write_airport(tmp_path, AIRPORT)
    command = beltwise("serve", tmp_path, "--host", "0.0.0.0", "--planner", "greedy")
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "needs --tokens FILE" in done.stderr) == (2, True)
