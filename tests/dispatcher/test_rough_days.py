"""Whole small days on which delays come late, orders go astray and flights come back."""

from dataclasses import replace

import pytest

from airport.clock import HOUR, MINUTE
from airport.day import Update
from beltwise.replays.planners import PLANNERS
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from dispatcher.forecast.history import remember
from simulator import order_executor
from streams.messages.base import RefusalCode
from tests.builders import a_day, an_airport, at, generated
from tests.dispatcher.planning.cases import with_positions
from tests.rulebook import faults

SHORT = {"opens_minutes": 60}


def played(day, history=(), planner="expected", lose=None):
    """The outcome. The orders for the period `lose` never reach the hall."""
    run = Run(day, history, Settings(planner=planner))
    receive = run.lockstep.twin.receive
    run.lockstep.twin.receive = lambda order: getattr(order, "effective", 0) == lose or receive(order)
    outcome = run.play()
    assert run.replans.fallbacks == []
    return outcome


def left(outcome):
    return {flight.key.flight: flight.left for flight in outcome.flights if flight.left}


def slips(flight, departure, steps):
    """Each step of ten minutes is told two minutes before the close, which is inside the notice."""
    times = [at(departure) + 10 * MINUTE * step for step in range(steps)]
    return [Update(time - 17 * MINUTE, flight, time + 10 * MINUTE) for time in times]


def test_no_flight_stays_unopened_whichever_periods_orders_are_lost():
    flights = {"A": "10:00", "B": "10:00", "C": "10:05", "D": "10:15"}
    bags = [("8:00", name, count) for name, count in zip(flights, (3, 30, 12, 45), strict=True)]
    day = a_day(flights, bags, workers=5, airport=an_airport(**SHORT))
    openings = {flight.assignments[0][0] for flight in played(day).flights}
    for period in openings:
        outcome = played(day, lose=period)
        assert left(outcome) == {} and faults(day, outcome.decisions) == []


def test_a_lost_order_whose_repeat_is_refused_is_given_late_and_not_a_third_time():
    flights, airport = {"A": "9:00", "B": "10:00"}, an_airport(opens_minutes=30)
    outcome = played(a_day(flights, [("8:00", name, 9) for name in flights], 1, airport), lose=at("9:15"))
    assert left(outcome) == {} and len(outcome.refusals) <= 1
    assert [breach.flight for breach in outcome.breaches][:1] == ["B"]


def test_a_blocked_carousel_is_left_for_another_and_soon_avoided_by_all(monkeypatch):
    objection = order_executor.objection
    monkeypatch.setattr(
        order_executor,
        "objection",
        lambda order, *rest: (
            (RefusalCode.CAROUSEL, "Band blockiert") if order.carousel == "C1" else objection(order, *rest)
        ),
    )
    flights = {"A": "10:00", "B": "10:05", "C": "10:20", "D": "10:25", "E": "10:30"}
    airport = an_airport([(6, 90), (4, 30)], **SHORT)
    outcome = played(a_day(flights, [("8:00", name, 20) for name in flights], 6, airport))
    assert left(outcome) == {}
    assert len({refusal.flight for refusal in outcome.refusals}) == len(outcome.refusals) == 2


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_flight_that_comes_back_loads_its_left_and_late_bags(planner):
    bags = [("9:44", "A", 25), ("9:48", "A", 10)]
    updates = [Update(at("9:50"), "A", at("11:00"))]
    day = a_day({"A": "10:00"}, [("8:00", "A", 5), *bags], 1, an_airport(**SHORT), updates=updates)
    (flight,) = played(day, planner=planner).flights
    assert (flight.loaded, flight.left, flight.late) == (40, 0, 0)


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_pause_frees_the_handler_on_time_even_if_the_delay_comes_inside_the_notice(planner):
    bags, updates = [("8:00", "A", 20), ("8:00", "B", 20)], slips("A", "10:00", 5)
    outcomes = {}
    for pauses in (False, True):
        airport = an_airport(pause_delayed=pauses, **SHORT)
        day = a_day({"A": "10:00", "B": "10:30"}, bags, 1, airport, updates=updates)
        outcomes[pauses] = played(day, planner=planner)
        assert faults(day, outcomes[pauses].decisions) == []
    assert left(outcomes[False]) == {"B": 20}
    assert left(outcomes[True]) == {} and not outcomes[True].refusals


def test_a_slip_inside_the_notice_costs_a_flight_at_its_last_chance_one_handler_and_not_all():
    bags, updates = [("8:00", "A", 20), ("8:00", "B", 90)], slips("A", "10:00", 1)
    airport = an_airport([(4, 90)] * 2, opens_minutes=30)
    day = a_day({"A": "10:00", "B": "10:30"}, bags, 2, airport, updates=updates)
    outcome = played(day)
    assert left(outcome) == {"B": 90 - 60} and faults(day, outcome.decisions) == []
    assert [refusal.flight for refusal in outcome.refusals] == ["B"]


def test_of_two_openings_the_hall_refuses_the_one_with_less_at_stake():
    """A slip keeps one of two handlers. The large flight has a period of slack, but needs all seven."""
    bags = [("8:00", "A", 20), ("8:00", "B", 20), ("8:00", "small", 9), ("8:00", "large", 70)]
    flights = {"A": "10:00", "B": "10:00", "small": "10:30", "large": "10:35"}
    airport = an_airport([(4, 90)] * 2, opens_minutes=35)
    day = a_day(flights, bags, 2, airport, updates=slips("A", "10:00", 2))
    assert left(played(day, [remember(replace(day, updates=()))] * 16)) == {"small": 9}


def test_where_flights_often_slip_the_last_handler_is_kept_for_the_large_one():
    bags, airport = [("8:00", "small", 3), ("8:00", "large", 50)], an_airport(opens_minutes=90)
    day = a_day({"small": "10:00", "large": "10:35"}, bags, 1, airport, updates=slips("small", "10:00", 5))
    assert left(played(day, [remember(replace(day, updates=()))] * 16)) == {"large": 50}
    assert left(played(day, [remember(day)] * 16)) == {"small": 3}


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_planner_overfills_the_positions(planner):
    airport = an_airport([(4, 40)] * 2, seats_per_position=75, **SHORT)
    flights = {f"F{number}": f"10:{5 * number:02}" for number in range(7)}
    day = a_day(flights, [("8:00", name, 15) for name in flights], 8, airport)
    assert "positions" in dict(faults(with_positions(day, 4, 3), played(day, planner=planner).decisions))
    day = with_positions(day, 4, 3)
    outcome = played(day, planner=planner)
    assert faults(day, outcome.decisions) == [] and not outcome.refusals
    assert len(left(outcome)) <= 4


@pytest.mark.parametrize("pauses", [False, True])
def test_no_order_depends_on_a_later_step_of_a_delay(pauses):
    airport = an_airport(pause_delayed=pauses, **SHORT)
    day, history = generated(flights=12, history=2, airport=airport, storm=True, workers=4)
    moment = sorted(update.time for update in day.updates)[len(day.updates) // 2]
    told = [update for update in day.updates if update.time <= moment]
    to_come = [flight.flight for flight in day.flights if flight.scheduled > moment + 20 * MINUTE]
    others = [Update(moment + 1, flight, moment + 2 * HOUR) for flight in to_come]
    one, two = (played(replace(day, updates=tuple(news)), history) for news in (day.updates, told + others))
    early = [[row for row in outcome.decisions if row.time <= moment] for outcome in (one, two)]
    assert early[0] == early[1] != [] and one.decisions != two.decisions
