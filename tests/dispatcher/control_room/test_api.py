"""The API over a real socket, in front of a running service."""

import json
import re
import socket
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from airport.errors import BeltwiseError
from beltwise.live.serving import listen
from dispatcher.control_room.actions.requests import moment_of
from dispatcher.control_room.api import broadcast
from dispatcher.control_room.api.access import Access, Address
from dispatcher.control_room.errors import Malformed
from dispatcher.state.journal import Journal
from streams.messages.overrides import Intervention
from streams.topics import EVENTS
from tests.builders import an_airport, at
from tests.dispatcher.control_room.rooms import AIRPORT, OPERATOR, VIEWER, flight, served
from tests.live import wait_for

CANCEL = flight("LX3", kind="cancel")


def interventions(hall):
    return [
        event for event in EVENTS.drain(hall.log.reader(EVENTS.name, "T1")) if isinstance(event, Intervention)
    ]


def test_an_override_is_logged_with_who_and_when_and_the_twin_meets_it_and_its_undoing(hall):
    def cancelled():
        return [outcome.key.flight for outcome in hall.twin.outcome().flights if outcome.was_cancelled]

    given = hall.api.post("/overrides", json=CANCEL | {"by": "somebody else"}).json()
    logged = interventions(hall)[-1]
    assert (logged.id, logged.by, logged.time) == (given["id"], "shift lead", at("8:01"))
    assert wait_for(cancelled) == ["LX3"]
    undo = {"kind": "undo", "override": given["id"]}
    assert hall.api.post("/overrides", json=undo).json()["undone_by"] == "shift lead"
    wait_for(lambda: not cancelled())
    again = hall.api.post("/overrides", json=undo)
    assert (again.status_code, again.json()) == (409, {"detail": "It was undone by shift lead at 08:01."})

    restarted = Journal(airport=an_airport())
    for record in hall.log.reader(EVENTS.name, "T1").poll():
        restarted.take_event(record)
    with hall.runtime.state() as state:
        assert restarted.state.overrides == state.overrides


def test_every_route_needs_a_token_and_a_viewer_may_post_to_none(hall):
    before = interventions(hall)
    paths = hall.api.get(f"{hall.url}/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths if path.startswith("/api/") for method in paths[path]]
    manual = (Path(__file__).parents[3] / "docs" / "control-room.md").read_text()
    listed = re.findall(r"- `(GET|POST)`: (.*)", manual)
    assert {(m.lower(), f"/api/v1{p}") for m, paths in listed for p in re.findall(r"/[\w-]+", paths)} == set(
        routes
    )
    for method, path in routes:
        for token in "", "Bearer not-one-of-the-tokens":
            assert (
                hall.api.request(
                    method, hall.url + path, json=CANCEL, headers={"Authorization": token}
                ).status_code
                == 401
            )
        if method == "post":
            answer = hall.api.post(
                hall.url + path, json=CANCEL, headers={"Authorization": f"Bearer {VIEWER}"}
            )
            assert (answer.status_code, answer.json()["detail"]) == (403, "A viewer can change nothing.")
    assert interventions(hall) == before


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({"json": CANCEL, "headers": {"Host": "elsewhere.example"}}, 421),
        ({"json": CANCEL, "headers": {"Host": "127.0.0.1.elsewhere.example"}}, 421),
        ({"json": CANCEL, "headers": {"Origin": "https://elsewhere.example"}}, 403),
        ({"json": CANCEL, "headers": {"Origin": "http://127.0.0.1:1"}}, 403),
        ({"json": CANCEL, "headers": {"Origin": "null"}}, 403),
        ({"json": CANCEL, "headers": {"Sec-Fetch-Site": "cross-site"}}, 403),
        ({"content": json.dumps(CANCEL), "headers": {"Content-Type": "text/plain"}}, 415),
        ({"json": CANCEL | {"by": "x" * 20_000}}, 413),
        ({"content": iter([b"{}"]), "headers": {"Content-Type": "application/json"}}, 411),
        ({"content": "[" * 15_000, "headers": {"Content-Type": "application/json"}}, (400, 422)),
        (
            {
                "content": json.dumps(CANCEL | {"by": "\ud800"}),
                "headers": {"Content-Type": "application/json"},
            },
            422,
        ),
        ({"json": CANCEL | {"by": "night\x00shift"}}, 422),
        ({"json": CANCEL | {"by": "\x1b[2Jnight shift"}}, 422),
        ({"json": CANCEL | {"kind": "explode"}}, 422),
        ({"json": flight("LX3", kind="pin", handler=2)}, 422),
        ({"json": flight("LX3", kind="pin", handlers=True)}, 422),
        ({"json": CANCEL, "params": {"terminal": "T9"}}, 404),
    ],
)
def test_a_bad_request_gets_a_reason_and_changes_nothing(hall, request_, status):
    before = interventions(hall)
    answer = hall.api.post("/overrides", **request_)
    assert answer.status_code in (status if isinstance(status, tuple) else (status,))
    assert isinstance(answer.json()["detail"], str)
    assert interventions(hall) == before


def test_without_tokens_this_machine_operates_and_no_foreign_name_is_served(hall):
    with served(hall.app(Access())) as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        assert (
            client.post("/api/v1/overrides", json=CANCEL | {"by": "night shift"}).json()["by"]
            == "night shift"
        )
        for path in "/", "/api/v1/board":
            assert client.get(path).status_code == 200
            assert client.get(path, headers={"Host": "elsewhere.example"}).status_code == 421
            for header in "Forwarded", "X-Forwarded-For", "X-Forwarded-Prefix", "X-Real-IP", "Via":
                assert client.get(path, headers={header: "127.0.0.1"}).status_code == 401
        for path in "/metrics", "/healthz", "/readyz":
            for method in "GET", "HEAD":
                assert client.request(method, path, headers={"Host": "dispatcher", "Via": "1.1 a"}).is_success


def test_answers_do_not_wait_for_an_acknowledgement():
    with listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        connection, _ = listener.accept()
        with connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_the_limit_of_viewers_holds_when_all_come_at_once_and_frees_their_places(hall, monkeypatch):
    monkeypatch.setattr(broadcast, "MOST_VIEWERS", 5)
    request = b"GET /api/v1/stream HTTP/1.1\r\nHost: localhost\r\n\r\n"

    def admitted(port):
        with ExitStack() as stack:
            pages = [stack.enter_context(socket.create_connection(("127.0.0.1", port))) for _ in range(30)]
            for page in pages:
                page.sendall(request)
            return Counter(int(page.recv(12).split()[1]) for page in pages)

    with served(hall.app(Access())) as url:
        assert admitted(httpx.URL(url).port) == {200: 5, 429: 25}
        wait_for(lambda: admitted(httpx.URL(url).port) == {200: 5, 429: 25})


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_the_stream_brings_the_board_then_heartbeats_then_each_change(hall, encoding):
    with hall.api.stream("GET", "/stream", headers={"Accept-Encoding": encoding}) as stream:
        assert stream.headers.get("Content-Encoding", "identity") == encoding
        lines = stream.iter_lines()
        assert "event: board" in lines
        assert json.loads(next(lines).removeprefix("data: "))["now"] == at("8:01")
        assert "event: heartbeat" in lines
        given = hall.api.post("/overrides", json=CANCEL).json()
        assert any(given["id"] in line for line in lines)


def test_a_stream_of_patches_adds_up_to_the_board(hall):
    with hall.api.stream("GET", "/stream", params={"patches": True}) as stream:
        lines = stream.iter_lines()
        assert "event: board" in lines
        board = json.loads(next(lines).removeprefix("data: "))
        hall.api.post("/overrides", json=CANCEL).raise_for_status()
        while board != hall.board():
            assert "event: patch" in lines
            patch = json.loads(next(lines).removeprefix("data: "))
            assert "airport" not in patch
            for name, value in patch.items():
                is_list = isinstance(value, list)
                board[name] = (
                    [board[name][it] if isinstance(it, int) else it for it in value] if is_list else value
                )
    assert [each["flight"] for each in board["flights"] if each["status"] == "cancelled"] == ["LX3"]


def test_any_address_but_loopback_needs_good_tokens(tmp_path):
    assert Access.of("::1", None) == Access.of("localhost", None) == Access()
    for host, names in ("0.0.0.0", ()), ("", ()), ("127.0.0.1", ["room.example"]):
        with pytest.raises(BeltwiseError, match="needs --tokens"):
            Access.of(host, None, names)
    path = tmp_path / "tokens.toml"
    path.write_text('[[tokens]]\nname = "a"\nrole = "operator"\ntoken = "tiny-secret"')
    with pytest.raises(BeltwiseError, match="16 or more") as refusal:
        Access.of("0.0.0.0", path)
    assert "tiny-secret" not in str(refusal.value)
    path.write_text(f'[[tokens]]\nname = "a"\nrole = "viewer"\ntoken = "{OPERATOR}"')
    access = Access.of("0.0.0.0", path, ["Room.example"])
    assert (access.visitor(OPERATOR), access.visitor("é"), access.visitor(None)) == (
        ("a", "viewer", None, None),
        None,
        None,
    )
    assert access.answers_to("room.example", "") and not access.answers_to("elsewhere.example", "")
    assert access.is_public(Address.of("https://room.example:8443"))
    with pytest.raises(BeltwiseError, match="give NAME or NAME:PORT"):
        Access.of("0.0.0.0", path, ["https://room.example"])


@pytest.mark.parametrize(
    "time", ["0001-01-01T00:00", "0001-01-01T00:00+01:00", "9999-12-31T23:59", "soon", 0]
)
def test_a_time_that_no_clock_shows_is_malformed(time):
    with pytest.raises(Malformed):
        moment_of(time, AIRPORT.zone)
