"""Refusals and what-ifs, on the small hall."""

from copy import deepcopy

import pytest

from airport.day import OutageRow, Shift, Update
from airport.flights import FlightKey
from dispatcher.control_room.actions.refusals import vet
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.actions.what_if import preview
from dispatcher.control_room.errors import RoomError
from dispatcher.forecast.paths import Forecast
from dispatcher.service.archiving.recording import recorded
from dispatcher.state.journal import Journal
from streams.messages.events import FlightCancelled
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import OverrideUndone
from tests.builders import DATE, at
from tests.dispatcher.control_room.rooms import AIRPORT, HISTORY, MARKUP, START, flight, the_morning, tried
from tests.dispatcher.service.halls import delayed, journal_of, tick

CANCELLED = FlightCancelled(id="off", time=at("8:00"), date=DATE, flight="LX3")


def trial_of(*actions, news=()):
    """The last action, tried after the news and the other actions."""
    _, events, order = the_morning()
    return tried(actions, [*events, order, *news], AIRPORT)


def pin(name, **what):
    return flight(name, kind="pin", **what)


def outage(carousel, until="12:00", **more):
    return {"kind": "outage", "carousel": carousel, "until": at(until), **more}


def staff(change, until="12:00"):
    return {"kind": "staff", "change": change, "until": at(until)}


def delay(name, clock):
    return flight(name, kind="delay", estimated=at(clock))


@pytest.mark.parametrize(
    ("actions", "reason"),
    [
        ([pin("LX9", handlers=1)], "There is no flight LX9"),
        ([pin("LX3")], "Name a carousel"),
        ([pin("LX3", carousel="C9")], "There is no carousel C9"),
        ([pin("LX1", carousel="C2")], "an open flight moves only if its carousel fails"),
        ([pin("LX1", opening=at("8:10"))], "order to open at 08:00"),
        ([pin("LX1", handlers=2)], "must keep its 1 handler: too little time is left"),
        ([pin("LX3", opening=at("8:05"))], "No new order can take effect before 08:10"),
        ([pin("LX3", opening=at("9:02"))], "try 09:05"),
        ([pin("LX3", opening=at("10:20"))], "can't open after 10:15"),
        ([delay("LX3", "13:00"), pin("LX3", opening=at("9:00"))], "can't open before 09:45"),
        ([pin("LX3", carousel="C3", handlers=4)], "C3 has only 3 stations"),
        ([pin("LX3", handlers=4), pin("LX3", carousel="C3")], "C3 has only 3 stations"),
        ([pin("LX2", handlers=2)], "At 08:15, open and pinned flights leave 1 handler for LX2"),
        (
            [staff(9), pin("LX2", carousel="C1", handlers=4)],
            "C1 has 3 stations for LX2, which needs 4. The rest is taken by LX1",
        ),
        ([pin("LX2", handlers=1), pin("LX3", opening=at("8:20"))], "no room for an earlier pin: LX2 pinned"),
        ([outage("C2"), pin("LX3", carousel="C2")], "C2 is out of service from 08:01 to 12:00"),
        ([flight("LX3", kind="cancel"), delay("LX3", "12:00")], "LX3 is cancelled"),
        ([flight("LX3", kind="reinstate")], "LX3 is not cancelled"),
        ([{"kind": "pin_handler", "handler": "Ada", "carousel": "C1"}], "no handler Ada"),
        ([delay("LX3", "8:10")], "would close at 07:55, which has passed"),
        ([delay("LX3", "11:00")], "already expected"),
        ([delay("LX3", "99:00")], "longer than 3 days"),
        ([outage("C9")], "There is no carousel C9"),
        ([outage("C1", until="8:00")], "must end after it starts"),
        ([staff(-3)], "the roster has only 2 handlers"),
        ([{"kind": "undo", "override": "nothing"}], "no such override"),
    ],
)
def test_the_impossible_is_refused_with_its_reason(actions, reason):
    with pytest.raises(RoomError, match=reason):
        vet(trial_of(*actions))


def test_an_operator_counts_over_news_that_came_after_the_last_tick_and_over_their_own_last_word():
    news = [delayed("LX3", "8:01:30", "12:20")]
    trial = trial_of(delay("LX3", "12:00"), delay("LX03", "11:40"), news=news)
    vet(trial)
    assert trial.state.flights[FlightKey(DATE, "LX3")].departure() == at("11:40")


def test_what_the_journal_would_set_aside_is_refused():
    late = [tick(at("8:01") + 7 * 86_400), delayed("LX3", "8:00", "200:00")]
    with pytest.raises(RoomError, match="would set it aside: `time` is more than 6 days after"):
        vet(trial_of(flight("LX3", kind="cancel"), news=late))


def test_a_what_if_plans_from_the_very_snapshot_of_the_service(hall):
    with hall.runtime.state() as state:
        trial = Trial(CANCELLED, state.copy(), Forecast(HISTORY), START)

    def essence(snapshot):
        return [(own.key, own.close, own.loading, own.bags.tolist()) for own in snapshot.flights]

    assert (
        essence(trial.before.snapshot)
        == essence(hall.runtime.latest.snapshot)
        != essence(trial.after.snapshot)
    )


def test_a_what_if_changes_nothing_in_the_live_state(hall):
    with hall.runtime.state() as state:
        untouched = deepcopy(state)
    for action in pin("LX3", carousel="C3"), flight("LX2", kind="cancel"), outage("C1"), staff(-1):
        hall.api.post("/what-if", json=action).raise_for_status()
    with hall.runtime.state() as state:
        assert state == untouched


def test_a_delay_that_would_have_no_effect_is_refused():
    with pytest.raises(RoomError, match="ahead of the hall's clock"):
        vet(trial_of(delay("LX3", "12:00"), news=[delayed("LX3", "8:30", "11:20")]))


@pytest.mark.parametrize(
    ("news", "action", "before", "note"),
    [
        (delayed("LX3", "8:00", "8:10"), delay("LX3", "11:00"), 50, "LX3 would open at"),
        (CANCELLED, flight("LX3", kind="reinstate"), 20, "count as cancelled"),
    ],
)
def test_a_flight_that_is_over_is_brought_back_and_its_bags_are_saved(sandbox, news, action, before, note):
    trial = trial_of(action, news=[news])
    vet(trial)
    shown = preview(trial, sandbox)
    assert (shown.before, shown.after) == pytest.approx((before, 20), abs=1)
    assert note in " ".join(shown.notes)
    assert FlightKey(DATE, "LX3") in {own.key for own in trial.after.snapshot.flights} - {
        own.key for own in trial.before.snapshot.flights
    }


@pytest.mark.parametrize(
    ("actions", "before", "after"),
    [
        ([staff(1, "8:45")], 20, 0),
        ([staff(-1)], 20, 70),
        ([pin(MARKUP, handlers=1)], 20, 50),
        ([pin("LX3", carousel="C3", opening=at("9:00"), handlers=2)], 20, 20),
        ([delay(MARKUP, "9:30")], 20, 0),
        ([delay("LX3", "8:20")], 20, 50),  # it closes at 8:05, with all its bags
        ([flight("LX2", kind="cancel")], 20, 0),
        ([outage("C2"), outage("C3"), outage("C1")], 20, 177),
        ([outage("C1"), pin("LX1", carousel="C3")], 27, 27),  # it loses the minutes until it can be moved
    ],
)
def test_a_what_if_gives_the_price_in_bags(sandbox, actions, before, after):
    trial = trial_of(*actions)
    vet(trial)
    shown = preview(trial, sandbox)
    assert (shown.before, shown.after) == pytest.approx((before, after), abs=1)


def test_overrides_outlive_a_checkpoint_reach_the_archive_and_leave_with_their_day():
    _, events, _ = the_morning()
    given = [
        trial_of(action).event
        for action in (outage("C1"), staff(1), delay("LX3", "11:30"), pin("LX2", handlers=1))
    ]
    undo = OverrideUndone(id="undo", time=at("9:00"), by="shift lead", override=given[0].id)
    journal = journal_of([*events, undo, *given])
    assert Journal(start=journal.checkpoint(), airport=journal.state.airport).state == journal.state
    day = recorded(journal.state, DATE)
    assert day.outages == (OutageRow(at("8:01"), "C1", at("8:01"), at("9:00")),)
    assert day.staff[1:] == (Shift(at("8:10"), 3), Shift(at("12:00"), 2))
    assert day.updates == (Update(at("8:01"), "LX3", at("11:30")),)
    journal.forget(DATE, at("24:00"))
    assert journal.state.overrides == OverrideStore()
