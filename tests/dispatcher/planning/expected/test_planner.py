from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from dispatcher.planning.budget import Deadline, Work
from dispatcher.planning.expected.planner import Expected
from dispatcher.planning.expected.problem import Problem
from dispatcher.planning.fallback import plan_safely
from dispatcher.planning.flow import flow
from dispatcher.planning.objective import ONLY_LEFT_BAGS, Objective
from dispatcher.planning.plan import FlightPlan, Profile
from dispatcher.planning.snapshot import Closing, Loading
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.validation import broken_rules
from tests.builders import a_flight, a_snapshot, an_airport
from tests.dispatcher.planning.cases import tiny_snapshot, with_positions
from tests.rulebook import legal_profiles, play


def planned(snapshot, weights=None, previous=None, solver="auto", work=200):
    plan = Expected(Solver(solver), weights).plan(snapshot, Work(work), previous)
    assert broken_rules(plan, snapshot) == []
    return plan


def flows(plan, snapshot):
    return [flow(flight, plan.flights[flight.key].profile, snapshot) for flight in snapshot.flights]


def left(plan, snapshot):
    return sum(one.left.mean() for one in flows(plan, snapshot))


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
@pytest.mark.parametrize("seed", range(15))
def test_the_bound_is_the_full_relaxation_and_the_plan_the_exhaustive_optimum(seed, solver):
    snapshot, options = tiny_snapshot(seed, flights=3, longest=5, stations=3, staff=2), []
    for flight in snapshot.flights:
        best = {}
        for handlers, release in legal_profiles(flight, snapshot.airport.loading, snapshot.staff):
            stored, belt = play(flight, handlers, release, 10, 19)
            padded = handlers + (0,) * (snapshot.horizon - flight.close)
            best[padded] = min(best.get(padded, np.inf), (stored[-1] + belt[-1]).mean())
        options.append(best)
    optimum = min(
        sum(own[handlers] for own, handlers in zip(options, choice, strict=True))
        for choice in product(*options)
        if max(map(sum, zip(*choice, strict=True))) <= 2
    )
    owner = np.repeat(range(3), [len(own) for own in options])
    relaxed = linprog(
        [cost for own in options for cost in own.values()],
        np.array([handlers for own in options for handlers in own]).T,
        snapshot.staff,
        np.eye(3)[:, owner],
        np.ones(3),
    ).fun

    plan = planned(snapshot, ONLY_LEFT_BAGS, solver=solver)
    assert plan.bound <= relaxed + 1e-3 and plan.bound == pytest.approx(relaxed, rel=0.01, abs=0.3)
    assert optimum - 1e-3 <= left(plan, snapshot) <= 1.05 * optimum + 1.5  # a dive takes cheap branches
    assert plan.solves.keys() == {solver}


def test_the_last_handler_goes_to_the_flight_with_more_bags_and_the_dual_says_what_another_would_save():
    snapshot = a_snapshot([a_flight("small", 6, stored=12), a_flight("large", 6, stored=40)], staff=1)
    plan = planned(snapshot, ONLY_LEFT_BAGS)
    assert [own.carousel is not None for own in plan.flights.values()] == [False, True]
    assert 12 - 0.3 <= sum(plan.staff_prices) <= 40


@pytest.mark.parametrize(("penalty", "opens"), [(0.0, False), (30.0, True)])
def test_a_penalty_keeps_a_small_flight_from_being_given_up(penalty, opens):
    flights = [a_flight("small", 6, stored=5), a_flight("large", 6, stored=80)]
    snapshot = a_snapshot(flights, staff=2, airport=an_airport([(4, 200), (4, 200)]))
    plan = planned(snapshot, Objective(unopened_flight=penalty))
    assert (plan.flights[flights[0].key].carousel is not None) == opens


@pytest.mark.parametrize(("bags", "loss"), [(57, 3 * 0.3 - 6 * 0.02), (100, 6 * 0.5)])
def test_the_master_takes_spare_stations_for_bags_but_not_for_a_margin(bags, loss):
    """Of 16 stations, 3 are spare. One handler loads 60 bags in the block, or 54 if slow."""
    flights = [a_flight(str(name), 6, stored=bags, carousels=(0, 1, 2, 3)) for name in range(8)]
    snapshot = a_snapshot(flights, staff=20, airport=an_airport(4 * [(4, 200)]))
    unspared = planned(snapshot, Objective(packing_minute=0))
    assert planned(snapshot).bound - unspared.bound == pytest.approx(3 * loss, abs=0.25)


def test_no_flight_is_given_up_for_the_slack_of_others():
    flights = [a_flight("A", 6, stored=1), a_flight("B", 12, stored=20, earliest=5)]
    plan = planned(a_snapshot(flights, staff=1))
    assert [own.profile.opening for own in plan.flights.values()] == [0, 6]


@pytest.mark.parametrize(("bags", "opening"), [(20, 2), (50, 1)])
def test_only_a_large_flight_pays_for_opening_a_period_before_its_last_chance(bags, opening):
    """The period costs 0.4 bags, and the last chance a hundredth of the bags and of the 5 for not opening."""
    snapshot = a_snapshot([a_flight("B", 8, stored=bags)], airport=an_airport([(4, 200)] * 2))
    (own,) = planned(snapshot, Objective(handler_minute=0.08)).flights.values()
    assert own.profile.opening == opening


@pytest.mark.parametrize(("chance", "opens"), [(0.0, True), (0.9, False)])
def test_a_handler_whom_a_slip_is_likely_to_keep_is_not_promised_to_a_small_flight(chance, opens):
    closing = Closing(carousel=0, handlers=1, positions=0, overstay=np.full(6, chance))
    snapshot = a_snapshot([a_flight("A", 6, stored=10)], staff=1, closing=(closing,))
    (own,) = planned(snapshot).flights.values()
    assert (own.carousel is not None) == opens


@pytest.mark.parametrize(("kept", "carousel"), [(3, 0), (4, 1)])
def test_a_last_chance_is_not_planned_where_a_slip_may_keep_the_stations(kept, carousel):
    """Leaving the make-up plan costs 4 bags, and a refusal 0.7 x 0.3 x (40 + 5)."""
    closing = Closing(carousel=0, handlers=kept, positions=0, overstay=np.full(6, 0.3))
    job = a_flight("A", 6, certain=40 / 6, planned_carousel=0)
    snapshot = a_snapshot([job], staff=9, airport=an_airport([(4, 200)] * 2), closing=(closing,))
    (own,) = planned(snapshot).flights.values()
    assert own.carousel == carousel


@pytest.mark.parametrize(("chance", "opening"), [(0.0, 2), (0.3, 1)])
def test_a_large_flight_opens_before_another_may_slip_at_its_last_chance(chance, opening):
    """The period costs 1 bag. The last chance costs 0.55, and 20 more at the chance of a slip."""
    loading = Loading(0, 1, releasing=True, held=9, changes=0)
    flights = [
        a_flight("A", 2, loading=loading, overstay=np.full(6, chance)),
        a_flight("B", 8, stored=50, carousels=(1,)),
    ]
    snapshot = a_snapshot(flights, staff=9, airport=an_airport([(4, 200)] * 2))
    _, own = planned(snapshot, Objective(handler_minute=0.2)).flights.values()
    assert own.profile.opening == opening


def test_an_opening_does_not_take_the_stations_that_an_open_flight_needs():
    """Both want three of the six stations, which are split four to two."""
    loading = Loading(0, 1, releasing=True, held=9, changes=0)
    flights = [a_flight("A", 6, on_belt=160, loading=loading), a_flight("B", 6, certain=21)]
    plan = planned(a_snapshot(flights, staff=6, airport=an_airport([(4, 400), (2, 400)])))
    assert [(own.carousel, own.profile.handlers[0]) for own in plan.flights.values()] == [(0, 3), (1, 2)]


def a_tight_packing(seed):
    """Each carousel of ten has a row of turns of half an hour, for a 7 and a 3 or for two 4s."""
    rng, flights = np.random.default_rng(seed), []
    for first, turn in product(rng.integers(6, 12, 4).tolist(), range(3)):
        for size in [(7, 3), (4, 4)][rng.integers(2)]:
            name, close = f"F{len(flights)}", first + 6 * turn
            flights.append(a_flight(name, close, stored=12 * size, positions=size, carousels=(0, 1, 2, 3)))
    return with_positions(a_snapshot(flights, 30, an_airport([(4, 40)] * 4)), *[10] * 4)


def test_repacking_opens_most_of_the_flights_that_fit_only_in_a_tight_packing(monkeypatch):
    snapshots = list(map(a_tight_packing, range(6)))
    repacked = [left(planned(snapshot), snapshot) for snapshot in snapshots]
    monkeypatch.setattr("dispatcher.planning.expected.placement.repack", lambda *_: None)
    assert np.median(repacked) == 0 and sum(repacked) < 0.5 * sum(
        left(planned(one), one) for one in snapshots
    )


def test_a_small_storage_makes_flights_open_early():
    flights = [a_flight(name, 24, uncertain=2) for name in "AB"]
    peaks = []
    for capacity in (6000, 30):
        snapshot = a_snapshot(flights, airport=an_airport(capacity=capacity))
        peaks.append(sum(one.stored for one in flows(planned(snapshot), snapshot)).max())
    assert peaks[0] > 30 >= peaks[1]


def test_flights_confined_to_one_carousel_share_its_stations():
    flights = [a_flight(name, 12, stored=50, carousels=(1,)) for name in "AB"]
    snapshot = a_snapshot(flights, staff=9, airport=an_airport([(4, 90), (1, 90)]))
    plan = planned(snapshot)
    assert sorted(own.carousel for own in plan.flights.values() if own.carousel is not None) == [1]


def test_two_heavy_flights_do_not_share_a_belt():
    snapshot = a_snapshot([a_flight(name, 6, stored=40) for name in "AB"], staff=2)
    assert {own.carousel for own in planned(snapshot).flights.values()} == {0, 1}


def test_release_waits_until_a_burst_has_been_cleared():
    burst = np.zeros((8, 1))
    burst[0] = 22
    snapshot = a_snapshot([a_flight("A", 8, stored=25, certain=burst, pinned_opening=0)], staff=1)
    (own,) = planned(snapshot).flights.values()
    assert own.profile.release >= 2


def test_a_staged_flight_keeps_its_carousel():
    snapshot = a_snapshot([a_flight("A", 8, stored=10)])
    plan = planned(snapshot)
    ((key, own),) = plan.flights.items()
    moved = replace(plan, flights={key: own._replace(carousel=1 - own.carousel)})
    assert planned(snapshot, previous=moved).flights[key].carousel == 1 - own.carousel


def busy_snapshot():
    rng = np.random.default_rng(5)
    closes = rng.integers(8, 30, 25).tolist()
    flights = [
        a_flight(f"F{n}", c, stored=20, uncertain=rng.poisson(2, (c, 8)), paths=8)
        for n, c in enumerate(closes)
    ]
    return a_snapshot(flights, staff=7)


def test_a_warm_start_needs_fewer_solves():
    snapshot = busy_snapshot()
    cold = planned(snapshot)
    assert sum(planned(snapshot, previous=cold).solves.values()) < sum(cold.solves.values())


@pytest.mark.parametrize("work", [0, 1, 3, 6])
def test_a_budget_that_ends_early_still_gives_a_legal_plan(work):
    snapshot = busy_snapshot()
    plan = planned(snapshot, work=work)
    assert plan.cut_short
    assert left(plan, snapshot) < 0.8 * sum(flight.bags.mean() for flight in snapshot.flights)


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_no_time_at_all_still_gives_a_legal_plan_that_opens_flights(solver):
    snapshot = busy_snapshot()
    plan = plan_safely(Expected(Solver(solver)), snapshot, Deadline(0), None)
    assert plan.failure and broken_rules(plan, snapshot) == []
    assert any(own.carousel is not None for own in plan.flights.values())


def test_a_job_counts_on_less_of_a_belt_that_it_shared_in_the_last_plan():
    """Alone, a job counts on 0.9 × 20 − 4 bags. B's 10 bags leave it 6, and a belt of its own 16."""
    stuck = Loading(0, 0, False, held=1, changes=0)
    flights = [a_flight("A", 6), a_flight("B", 6, on_belt=10, rate=1e-6, loading=stuck), a_flight("C", 6)]
    problem = Problem(a_snapshot(flights), Objective())
    profile = Profile.steady(1, 0, 6)
    problem.expect_neighbours([(index, FlightPlan(at, profile)) for index, at in enumerate([0, 0, 1])])
    assert problem.unpriced.room[:, 3, 0] == pytest.approx(14 + 0.6 * (np.array([6, 16, 16]) - 14), abs=0.01)
