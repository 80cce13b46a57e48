"""Overrides on top of each other and of later news. What the room says of each must stay true."""

import pytest

from streams.messages.crew import TaskRefused
from streams.messages.orders import TaskOrder
from streams.topics import ORDERS
from tests.dispatcher.control_room.days import pin
from tests.dispatcher.control_room.rooms import client, flight
from tests.dispatcher.control_room.test_page_access import COMPANIES, OF_A, shared_day
from tests.dispatcher.service.halls import everything, said


def alert(board, kind):
    return next(f"{it['title']}. {it['detail']}" for it in board["alerts"] if it["kind"] == kind)


def undo(override):
    return {"kind": "undo", "override": override["id"]}


@pytest.mark.parametrize("name", ["LX1", "LX1#priority"])
def test_a_colleague_s_pin_is_not_overwritten_unseen_where_a_flight_has_parts(stage, name):
    hall = stage(shared_day())
    seen = hall.api.get("/flight", params=flight(name)).json()["revision"]
    hall.apply(pin(name, carousel="C2"))
    answer = hall.api.post("/overrides", json=pin(name, carousel="C3", revision=seen))
    assert "has changed since you looked" in answer.text


def test_the_hall_s_words_for_a_refused_task_are_kept_from_a_company(stage):
    hall = stage(shared_day(), access=COMPANIES)
    hall.play_to("8:56")
    sent = [it for it in everything(hall.log, ORDERS) if isinstance(it, TaskOrder) and it.handler != "Bert"]
    about = {"handler": sent[0].handler, "order": sent[0].id}
    hall.tell(said(TaskRefused, "8:56", reason="Bert loads UA77 there", **about))
    assert "Bert loads UA77 there" in alert(hall.board(), "refused_task")
    with client(hall.url, OF_A) as alpha:
        assert "UA77" not in alert(alpha.get("/board").json(), "refused_task")
