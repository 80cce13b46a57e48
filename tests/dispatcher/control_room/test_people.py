"""Named handlers: their views and alerts, and overrides on them with their refusals and previews."""

import msgspec
import pytest

from dispatcher.control_room.actions.refusals import vet
from dispatcher.control_room.actions.what_if import preview
from dispatcher.control_room.errors import RoomError
from dispatcher.control_room.views.board import board_of
from dispatcher.control_room.views.own_tasks import own_tasks_of
from dispatcher.control_room.views.schema import Span
from streams.messages.base import RefusalCode
from streams.messages.crew import BreakTaken, TaskRefused
from streams.messages.orders import TaskOrder
from streams.messages.overrides import HandlerAbsent
from tests.builders import at
from tests.dispatcher.control_room.crews import KINDS, crew_hall, crew_morning
from tests.dispatcher.control_room.rooms import MARKUP, flight, model_of, tried
from tests.dispatcher.service.halls import delayed, reported, said, tick

both_kinds = pytest.mark.parametrize("kind", KINDS)


def for_(handler, kind, **fields):
    times = {name: at(fields[name]) for name in ("since", "until") if name in fields}
    return {"kind": kind, "handler": handler, **fields, **times}


def pin(handler, carousel, since, until):
    return for_(handler, "pin_handler", carousel=carousel, since=since, until=until)


def model(kind, *news, **window):
    return model_of([*crew_morning(kind, **window), *news], crew_hall(kind), planner="greedy")


@pytest.mark.parametrize(
    ("actions", "reason"),
    [
        ([for_("Eve", "absent")], "There is no handler Eve"),
        ([for_("Ada", "absent", since="13:00")], "Ada has no shift at that time"),
        ([for_("Ada", "absent"), for_("Ada", "absent")], "Ada is absent from 08:01 to 12:00"),
        ([for_("Ada", "absent"), pin("Ada", "C1", "10:00", "11:00")], "Ada is absent"),
        ([for_(MARKUP, "break")], "has no break"),
        ([for_("Ada", "break")], "must start between 09:00 and 09:30"),
        ([for_("Ada", "break", since="9:02")], "try 09:05"),
        ([pin("Ada", "C9", "10:00", "11:00")], "There is no carousel C9"),
        ([pin("Ada", "C1", "8:30", "11:00")], "no time for their break, which must start by 09:30"),
        ([pin("Ada", "C1", "9:00", "9:15"), for_("Ada", "break", since="9:00")], "pinned to C1 until 09:15"),
        ([for_("Ada", "break", since="9:00"), pin("Ada", "C1", "9:15", "9:25")], "is set for 09:00"),
        ([pin(MARKUP, "C2", "10:30", "11:00"), pin("Ada", "C2", "10:00", "11:00")], "C2 has 1 station"),
        ([{"kind": "staff", "change": 1, "until": at("12:00")}], "Handlers have names here"),
        ([flight("LX2", kind="pin", carousel="C1")], "C1 has 1 position for LX2, which needs 3"),
    ],
)
def test_the_impossible_is_refused_with_its_reason(actions, reason):
    for kind in KINDS:
        with pytest.raises(RoomError, match=reason):
            vet(tried(actions, crew_morning(kind), crew_hall(kind)))


def previewed(kind, action, sandbox):
    trial = tried([action], crew_morning(kind), crew_hall(kind))
    vet(trial)
    return preview(trial, sandbox)


@pytest.mark.parametrize(("kind", "left"), [("flight", 50), ("carousel", 40)])
def test_an_absence_costs_the_bags_that_one_handler_cannot_load(sandbox, kind, left):
    """From 8:10 Ada can load 70 of the 110 bags, but by flight only the 60 of LX1."""
    shown = previewed(kind, for_(MARKUP, "absent"), sandbox)
    assert (shown.before, shown.after) == pytest.approx((0, left), abs=1)
    assert (shown.people[0].handler, shown.people[0].text[-6:]) == (MARKUP, "→ room")


@both_kinds
def test_the_preview_of_a_pin_says_who_changes_places(sandbox, kind):
    shown = previewed(kind, pin(MARKUP, "C1", "8:10", "8:45"), sandbox)
    assert [change.handler for change in shown.people] == [MARKUP, "Ada"]
    assert shown.people[0].text.endswith("C1") and shown.after < 1


@both_kinds
def test_the_board_has_each_persons_day_and_the_positions_in_use(kind):
    board = board_of(model(kind), None)
    ada = next(person for person in board.people if person.handler == "Ada")
    task, [rest] = next(task for task in ada.tasks if task.since == at("8:00")), ada.breaks
    assert (task.place, task.ordered, task.metres) == ("C1", True, 20)
    assert (task.flight and task.flight.flight) == ("LX1" if kind == "flight" else None)
    assert at("9:00") <= rest.span.since <= at("9:30") and rest.span.until == rest.span.since + 1800
    assert [(each.handlers, each.positions_used) for each in board.carousels] == [(1, 3), (0, 0)]
    assert (board.totals.handlers, board.totals.on_duty) == (1, 2)


@both_kinds
def test_a_break_that_is_overdue_is_the_first_alert_until_it_is_taken(kind):
    [first, *_] = board_of(model(kind, window=("7:00", "7:30")), None).alerts
    assert (first.kind, first.handler) == ("break_overdue", "Ada")
    assert first.detail == "It had to start by 07:30, and is planned for 08:10."
    rested = model(kind, said(BreakTaken, "8:00:30", handler="Ada"), window=("7:00", "7:30"))
    assert not [alert for alert in board_of(rested, None).alerts if alert.handler]
    assert rested.people["Ada"].breaks[0].status == "under_way"


@both_kinds
def test_a_break_that_no_order_can_start_in_time_is_at_risk(kind):
    shown = model(kind, window=("7:30", "8:05"))
    assert ("break_at_risk", "Ada") in [(alert.kind, alert.handler) for alert in board_of(shown, None).alerts]
    assert shown.people["Ada"].breaks[0].window == Span(at("7:30"), at("8:05"))


@both_kinds
def test_people_are_still_shown_when_the_last_flight_has_closed(kind):
    messages = [*crew_morning(kind), tick("11:01")]
    board = board_of(model_of(messages, crew_hall(kind), planner="greedy", start=at("11:10")), None)
    assert ({flight.status for flight in board.flights}, len(board.people)) == ({"closed"}, 2)


def test_a_refused_task_raises_an_alert():
    refusal = said(TaskRefused, "8:00", handler=MARKUP, order="any", reason="not trained for it")
    alerts = board_of(model("flight", refusal), None).alerts
    assert ("refused_task", "At 08:00: not trained for it.") in [(it.kind, it.detail) for it in alerts]


@both_kinds
def test_a_handlers_own_tasks_name_their_flights_and_nobody_else(kind):
    shown = model(kind)
    own = own_tasks_of("Ada", shown)
    assert own.flights[0].flight == "LX1"
    assert b"onerror" not in msgspec.json.encode(own)
    assert b"Ada" not in msgspec.json.encode(own_tasks_of(MARKUP, shown))


def test_a_team_counts_once_in_the_earlier_stay_of_a_flight_that_has_come_back():
    """Ada is alone on C1, and the hall reports her as the flight's handler too."""
    news = reported("LX1", "8:00", 1), delayed("LX1", "8:50", "11:00"), tick("8:51")
    view = model_of(
        [*crew_morning("carousel"), *news], crew_hall("carousel"), planner="greedy", start=at("9:00")
    )
    [first, *_] = board_of(view, None).carousels[0].usage
    assert (first.since, first.handlers, first.team) == (at("8:00"), 1, 1)


def test_one_who_has_not_turned_up_is_neither_said_to_have_rested_nor_to_be_owed_a_break():
    morning = crew_morning("flight", window=("7:00", "7:30"))
    task = next(it for it in morning if isinstance(it, TaskOrder))
    about = {"handler": "Ada", "order": task.id, "code": RefusalCode.HANDLER}
    morning.append(said(TaskRefused, "8:00", reason="not here", **about))
    for action in for_("Ada", "break"), pin("Ada", "C1", "10:00", "11:00"):
        with pytest.raises(RoomError, match="Ada has not turned up"):
            vet(tried([action], morning, crew_hall("flight")))
    alerts = board_of(model_of(morning, crew_hall("flight"), planner="greedy"), None).alerts
    assert {it.kind for it in alerts if it.handler == "Ada"} == {"missing_handler", "refused_task"}


@pytest.mark.parametrize(("since", "status"), [("7:10", "absent"), ("7:25", "overdue")])
def test_an_absence_counts_as_the_break_just_where_the_planner_gives_no_other(since, status):
    away = said(HandlerAbsent, "7:00", handler="Ada", since=at(since), until=at("7:45"))
    [rest] = model("flight", away, window=("7:00", "7:30")).people["Ada"].breaks
    assert (rest.status, rest.span is None) == (status, status == "absent")
