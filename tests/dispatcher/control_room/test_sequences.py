"""Overrides on top of each other and of later news. What the room says of each must stay true."""

import pytest

from streams.messages.crew import TaskRefused
from streams.messages.orders import TaskOrder
from streams.topics import ORDERS
from tests.dispatcher.control_room.days import crew_day, for_, outage, pin, plain_day
from tests.dispatcher.control_room.rooms import client, flight
from tests.dispatcher.control_room.test_page_access import COMPANIES, OF_A, shared_day
from tests.dispatcher.service.halls import everything, said


def alert(board, kind):
    return next(f"{it['title']}. {it['detail']}" for it in board["alerts"] if it["kind"] == kind)


def undo(override):
    return {"kind": "undo", "override": override["id"]}


def test_each_outage_is_told_with_its_own_time(stage):
    hall = stage(plain_day())
    for stop in outage("C3", "8:20"), outage("C2", "10:00", since="8:50"), outage("C3", "9:30", since="9:00"):
        hall.apply(stop)
    assert alert(hall.board(), "outage").startswith(
        "C3 is out of service. C3 from 08:01 to 08:20, C2 from 08:50 to 10:00 and C3 from 09:00 to 09:30."
    )


def test_undoing_a_cancellation_tells_what_comes_back(stage):
    hall = stage(plain_day())
    hall.apply(pin("LX1", carousel="C2", handlers=2))
    hall.play_to("8:16")
    cancellation = hall.apply(flight("LX1", kind="cancel"))
    notes = hall.api.post("/what-if", json=undo(cancellation)).json()["notes"]
    assert "LX1 would be open again on C2." in notes
    assert "This holds again: LX1 pinned to carousel C2 and 2 handlers." in notes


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


def test_a_moved_break_is_not_called_a_pin(stage):
    hall = stage(crew_day("flight"))
    hall.apply(for_("A1", "break", since="9:30"))
    hall.apply(for_("A1", "absent", since="9:20", until="9:40"))
    assert alert(hall.board(), "pin").startswith("A1: a moved break can't be kept.")
