"""A dispatcher who overrules at random all day. The room and the twin must never disagree."""

import random
from itertools import groupby

import pytest

from beltwise.replays.lockstep import Lockstep
from beltwise.replays.planners import make_planner
from beltwise.replays.settings import Settings
from dispatcher.control_room.actions.events import event_of
from dispatcher.control_room.actions.refusals import vet
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.errors import RoomError
from dispatcher.control_room.views.board import board_of
from dispatcher.control_room.views.facts import facts_of
from dispatcher.control_room.views.own_tasks import own_tasks_of
from dispatcher.control_room.views.panel.detail import detail_of
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.view_model import ViewModel
from simulator.generator.sample_airport import with_crew
from streams.logs.memory import MemoryLog
from streams.topics import EVENTS
from tests.builders import generated
from tests.dispatcher.control_room.rooms import ACTION, AIRPORT


def a_whim(rng, board):
    def soon():
        return board.start + 300 * rng.randrange(24)

    flight, carousel = rng.choice(board.flights), rng.choice(board.carousels).id
    about = {"date": flight.date, "flight": flight.flight}
    pins = {"carousel": carousel, "opening": soon(), "handlers": rng.randint(1, 3)}
    someone = {"handler": rng.choice(board.people).handler, "since": soon()} if board.people else None
    for_people = [
        {"kind": "absent", "until": soon()},
        {"kind": "break"},
        {"kind": "pin_handler", "carousel": carousel, "until": soon()},
    ]
    undoings = [{"kind": "undo", "override": given.id} for given in board.overrides if given.can_undo]
    return rng.choice(
        [
            *[{"kind": "pin", **about, **dict(rng.sample(sorted(pins.items()), rng.randint(1, 2)))}] * 3,
            {"kind": "delay", **about, "estimated": flight.departure + 300 * rng.randint(-4, 4)},
            {"kind": "cancel", **about},
            {"kind": "reinstate", **about},
            *[whim | someone for whim in for_people if someone],
            {"kind": "outage", "carousel": carousel, "since": rng.choice([0, soon()]), "until": soon()},
            {"kind": "staff", "change": rng.randint(-3, 3), "until": soon()},
            *undoings[:3],
        ]
    )


def changes(steps):
    """A flight whose cancellation is undone gets its last order again."""
    return [next(run) for _, run in groupby(steps, key=lambda step: step[1])]


@pytest.mark.parametrize(
    ("planner", "crew", "seed"), [("expected", None, 3), ("greedy", "flight", 1), ("greedy", "carousel", 2)]
)
def test_no_bag_is_lost_and_no_plan_fails(planner, crew, seed):
    airport = with_crew(AIRPORT, crew) if crew else AIRPORT
    day, history = generated(flights=6, seed=seed, history=1, airport=airport, workers=5)
    rng, log = random.Random(seed), MemoryLog()
    run = Lockstep(day, history, make_planner(Settings(planner=planner)), 50, log, "T")
    twin, state = run.twin, run.journal.state
    for planned in run:
        snapshot, plan, start = planned.snapshot, planned.plan, planned.plan.start
        assert not plan.failure
        view_model = ViewModel(facts_of(state), Projection(snapshot, plan))
        board = board_of(view_model, None)
        for facts in view_model.facts.flights.values():
            assert detail_of(facts, view_model).reasons
        for label in view_model.people:
            assert all(task.since < task.until for task in own_tasks_of(label, view_model).person.tasks)
        if board.flights:
            try:
                event = event_of(ACTION.validate_python(a_whim(rng, board)), state, start)
                vet(Trial(event, state.copy(), run.forecast, start))
            except RoomError:
                continue
            EVENTS.publish(log, "T", [event])
            twin.meet(event)

    assert len(state.overrides.given) > 5
    assert not [refusal for refusal in twin.outcome().refusals if "too often" in refusal.what]
    for outcome in twin.outcome().flights:
        known = state.flights[outcome.key]
        assert outcome.bags == outcome.loaded + outcome.left + outcome.late + outcome.cancelled
        assert outcome.was_cancelled == (known.cancelled is not None)
        if not outcome.was_cancelled:
            assert (outcome.end, outcome.loaded) == (known.close(), len(known.loaded))
            ordered = [step for step in state.history(known) if step[0] < outcome.end]
            assert changes(ordered) == changes(dict(outcome.assignments).items())
