"""Seeded overrides, undos, news and restarts against `serve`. Preview, board and twin must agree."""

import random

import msgspec
import pytest

from dispatcher.control_room.views.schema import Board
from simulator.generator.sample_airport import with_crew
from streams.messages.events import FlightDelayed
from streams.messages.orders import Order
from streams.topics import ORDERS
from tests.builders import generated
from tests.dispatcher.control_room.rooms import AIRPORT
from tests.dispatcher.control_room.test_storm import a_whim
from tests.dispatcher.service.halls import everything, said

TURNS = 14
# These end from now on and leave their mark, so only the others can be undone without a trace.
TRACELESS = "pin", "delay", "staff", "break", "pin_handler"


def planned(board):
    return [(flight["flight"], flight["steps"], flight["at_risk"]) for flight in board["flights"]], board[
        "people"
    ]


def check_against_orders_and_twin(hall):
    board, outcome = hall.board(), hall.twin.outcome()
    sent = {
        (it.flight, it.effective, it.carousel) for it in everything(hall.log, ORDERS) if isinstance(it, Order)
    }
    truths = {flight.key.flight: flight for flight in outcome.flights}
    for order in board["orders"]:
        if order["text"] != "pause":  # which the end of the last order may imply
            assert order["ordered"] == ((order["flight"], order["time"], order["carousel"]) in sent), order
    for flight in board["flights"]:
        truth, now = truths[flight["flight"]], flight["now"]
        assert truth.was_cancelled == (flight["status"] == "cancelled"), flight
        if not truth.was_cancelled:
            assert flight["loaded"] == truth.loaded, flight
        if flight["status"] == "closed":
            assert flight["left"] == truth.left, flight
        if now:
            assert (now["carousel"], now["handlers"]) == truth.assignments[-1][1][:2], flight


def a_possible_action(hall, rng, board):
    """Returns it with its preview. Apply must refuse those before it just as the preview does."""
    while True:
        action = msgspec.to_builtins(a_whim(rng, board))
        if (shown := hall.api.post("/what-if", json=action)).is_success:
            return action, shown.json()
        assert (shown.status_code, shown.json()) == (409, hall.api.post("/overrides", json=action).json())


@pytest.mark.slow
@pytest.mark.parametrize(("crew", "seed"), [(None, 1), ("flight", 2), ("carousel", 3)])
def test_preview_board_orders_and_twin_agree(served_stage, crew, seed):
    day, _ = generated(8, seed, history=0, airport=with_crew(AIRPORT, crew) if crew else AIRPORT, workers=4)
    rng, undone = random.Random(seed), 0
    restarts = rng.sample(range(4, TURNS), 2)
    start = sorted(flight.scheduled for flight in day.flights)[2] - 2 * 3600
    hall = served_stage(day, start=start - start % 300 + 60)
    for turn in range(TURNS):
        before = hall.board()
        board = msgspec.convert(before, Board)
        action, shown = a_possible_action(hall, rng, board)
        given = hall.apply(action)
        assert hall.board()["totals"]["at_risk"] == shown["after"], action
        if action["kind"] in TRACELESS and given["can_undo"] and rng.random() < 0.7:
            undone += hall.undo(given)["status"] == "undone"
            assert planned(hall.board()) == planned(before), action
        if rng.random() < 0.2:
            late = rng.choice(board.flights)
            news = {
                "flight": late.flight,
                "date": late.date,
                "estimated": late.departure + 300 * rng.randint(1, 6),
            }
            hall.tell(said(FlightDelayed, board.now, **news))
        if turn in restarts:
            listed = hall.board()["overrides"]
            hall.instance.kill()
            hall.restart()
            assert hall.board()["overrides"] == listed
        hall.play_to(board.now + 300 * rng.randint(0, 2))
        hall.hall.hear()
        check_against_orders_and_twin(hall)
    assert undone > 0
