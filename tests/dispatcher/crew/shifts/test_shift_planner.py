from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from airport.clock import HOUR, MINUTE
from airport.day import Update
from airport.flight_rules import FlightRule, Part
from airport.roster import headcount
from dispatcher.crew.handlers import Skill
from dispatcher.crew.shifts.patterns import Limit, ShiftRules
from dispatcher.crew.shifts.planner import Loss, plan_shifts
from dispatcher.crew.shifts.problem import ShiftProblem
from dispatcher.forecast.history import remember
from simulator.generator.sample_airport import with_crew
from tests.builders import a_day, an_airport, at, generated

TEAMS = with_crew(an_airport([(6, 40)] * 4), "carousel")
NO_MARGIN = {Skill(company, level): np.ones(24) for company in ("", "A", "B") for level in (1, 2)}
HOURLY = ShiftRules(shortest=HOUR, longest=3 * HOUR, grid=HOUR)


def test_a_sample_has_a_past_days_bags_and_its_delays_as_late_as_they_were_told():
    late = [Update(at("9:40"), "A", at("10:20")), Update(at("10:00"), "A", at("11:00"))]
    history = [remember(a_day({"A": "10:00"}, [("8:00", "A", 30)], updates=late))]
    today = a_day({"A": "12:00"}, [("8:00", "A", 999)])
    sampled = ShiftProblem(today, history, HOURLY, Limit(), 0).sampled_day(0)
    assert Counter(bag.time for bag in sampled.bags) == {at("10:00"): 30}
    assert sampled.updates == (Update(at("11:40"), "A", at("12:20")), Update(at("12:00"), "A", at("13:00")))


def test_a_sample_announces_its_transfer_bags_before_they_come():
    day, history = generated(10)
    sampled = ShiftProblem(day, history, HOURLY, Limit(), 0).sampled_day(0)
    came = Counter((bag.inbound, bag.flight) for bag in sampled.bags if bag.inbound)
    assert came and {(row.inbound, row.flight): row.bags for row in sampled.transfers} == came
    assert all(row.time < row.first_bag + 30 * MINUTE for row in sampled.inbounds)


@pytest.fixture(scope="module")
def problem():
    """From 8 to 18 o'clock, the flights bring work for four handlers."""
    flights = {f"F{minute}": f"{8 + minute // 60}:{minute % 60}" for minute in range(0, 600, 15)}
    bags = [
        (f"{int(clock.split(':')[0]) - 1}:{clock.split(':')[1]}", name, 105)
        for name, clock in flights.items()
    ]
    day = a_day(flights, bags, airport=TEAMS)
    return ShiftProblem(day, [remember(day)] * 8, HOURLY, Limit(number=5), 0)


def test_the_cover_is_corrected_where_the_replays_fail_and_the_failing_one_is_not_chosen(problem):
    def a_hall_that_needs_six_at_noon(days):
        return [[Loss(at("12:30"), 150)] * (day.roster.at(at("12:00")) < 6) for day in days]

    plan = plan_shifts(problem, a_hall_that_needs_six_at_noon, rounds=4, replays=2)
    assert plan.tried[0].expected_left == 150 and plan.chosen.expected_left == 0 and not list(plan.doubts())
    margins = plan.chosen.margins[Skill()]
    assert margins[12] > 1.15 * max(margins[[7, 17]])


def test_hours_are_saved_while_replays_pass_but_never_below_the_bound(problem):
    plan = plan_shifts(problem, lambda days: [[] for _ in days], rounds=3, replays=1)
    assert (4200 - 5) / 108 <= problem.bound(5) + 0.01 <= plan.chosen.hours < plan.tried[0].hours


@pytest.mark.parametrize(("left", "rounds"), [(0, 2), (3, 1), (50, 3)])
def test_the_last_round_is_played_only_if_no_candidate_has_passed(problem, left, rounds):
    plan = plan_shifts(problem, lambda days: [[Loss(at("12:30"), left)] for _ in days], rounds=3, replays=1)
    assert len(plan.tried) == rounds


def test_hours_that_a_check_did_not_see_get_the_mean_margin(problem):
    margins = problem.for_all_hours({Skill(): np.array([1.0] * 7 + [2.0] * 12 + [1.0] * 5)})
    assert margins[Skill()].tolist() == [2] * 24


def test_a_loss_that_no_hours_cure_is_reported_and_not_paid_for(problem):
    plan = plan_shifts(problem, lambda days: [[Loss(at("12:30"), 50)] for _ in days], rounds=2, replays=1)
    assert plan.chosen.hours == plan.tried[0].hours < plan.tried[1].hours
    assert "no candidate kept within 5.00" in next(plan.doubts())


def test_the_bound_by_flight_counts_each_flights_block_unless_its_bags_may_be_left():
    day = a_day(dict.fromkeys("ABC", "10:15"), [("7:00", name, 4) for name in "ABC"])
    problem = ShiftProblem(day, [remember(day)] * 8, HOURLY, Limit(), 0)
    assert [problem.bound(bags) for bags in (0, 4, 12)] == pytest.approx([3, 2, 0], abs=0.01)
    assert problem.cover(NO_MARGIN).hours == 3
    in_teams = ShiftProblem(replace(day, airport=TEAMS), problem.history, HOURLY, Limit(), 0)
    assert in_teams.cover(NO_MARGIN).hours == 1


def hall_with(*rules, hall=TEAMS, **loading):
    return structs.replace(hall, flights=rules, loading=structs.replace(hall.loading, **loading))


def problem_of(hall, flights, bags, rules=HOURLY):
    day = a_day(flights, bags, airport=hall)
    return ShiftProblem(day, [remember(day)] * 8, rules, Limit(), 0)


def people(candidate):
    return Counter(
        (shift.company, shift.level) for shift in candidate.shifts for _ in range(round(shift.hours))
    )


def test_each_company_covers_its_own_flights_with_as_few_of_a_higher_level_as_will_do():
    """One handler loads 108 bags in the hour that each flight has."""
    rules = (
        FlightRule(company="A"),
        FlightRule(airlines=("XB",), level=2),
        FlightRule(airlines=("XC",), company="B"),
    )
    flights = dict.fromkeys(("XA1", "XB1", "XC1"), "10:15")
    bags = [("9:00", "XA1", 260), ("9:00", "XB1", 50), ("9:00", "XC1", 50)]
    problem = problem_of(hall_with(*rules), flights, bags)
    assert people(problem.cover(NO_MARGIN)) == {("A", 1): 2, ("A", 2): 1, ("B", 1): 1}
    assert problem.bound(0) == pytest.approx(360 / 108, abs=0.01)


def test_a_loss_raises_the_margins_only_of_the_pools_that_may_load_it():
    rules = FlightRule(company="A"), FlightRule(airlines=("XC",), company="B")
    problem = problem_of(
        hall_with(*rules), {"XA1": "10:15", "XC1": "10:15"}, [("9:00", f, 160) for f in ("XA1", "XC1")]
    )
    plan = plan_shifts(problem, lambda days: [[Loss(at("10:00"), 90, Skill("B"))] for _ in days], 2, 1)
    first, second = map(people, plan.tried)
    assert second["B", 1] > first["B", 1] and second["A", 1] <= first["A", 1]


@pytest.mark.parametrize(
    ("hall", "hours"),
    [
        (TEAMS, 2),
        (hall_with(FlightRule(speed=0.5)), 4),
        (hall_with(transit_minutes=30), 4),
        (hall_with(transit_minutes=60), 0),  # all bags are late
        (hall_with(FlightRule(closes_minutes=45)), 4),
    ],
    ids=["plain", "slow", "transit", "late", "early close"],
)
def test_speeds_travel_and_closes_decide_the_hours(hall, hours):
    assert problem_of(hall, {"XA1": "10:15"}, [("9:00", "XA1", 200)]).cover(NO_MARGIN).hours == hours


def test_a_part_is_sampled_with_its_own_bags_and_calls_for_its_own_level():
    hall = hall_with(FlightRule(parts=(Part(name="priority", segregations=("J",), level=2),)))
    day = a_day({"XA1": "10:15"}, [("9:00", "XA1", 200)], airport=hall)
    day = replace(day, bags=tuple(bag._replace(segregation="J" * (n < 30)) for n, bag in enumerate(day.bags)))
    problem = ShiftProblem(day, [remember(day)] * 8, HOURLY, Limit(), 0)
    assert Counter(bag.segregation for bag in problem.sampled_day(0).bags) == {"J": 30, "": 170}
    assert people(problem.cover(NO_MARGIN)) == {("", 1): 1, ("", 2): 1}


@pytest.mark.parametrize("kind", ["flight", "carousel"])
@pytest.mark.parametrize("companies", [1, 3])
def test_never_more_people_than_stations(kind, companies):
    rules = [FlightRule(airlines=(f"X{name}",), company=name) for name in "ABC"[:companies] if companies > 1]
    hall = hall_with(*rules, hall=with_crew(an_airport([(4, 40)] * 2), kind))
    flights = {f"X{'ABC'[n % 3]}{n}": f"{9 + n // 6}:{n % 6}0" for n in range(18)}
    bags = [(f"{8 + n // 6}:{n % 6}0", name, 170) for n, name in enumerate(flights)]
    shifts = problem_of(hall, flights, bags, ShiftRules()).cover().shifts
    assert max(count for _, count in headcount(shift[:2] for shift in shifts)) == 8
