from dataclasses import replace

import numpy as np
import pytest

from dispatcher.planning.budget import Work
from dispatcher.planning.greedy import Greedy
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.repair import repaired
from dispatcher.planning.snapshot import Loading
from dispatcher.planning.validation import broken_rules
from tests.builders import a_flight, a_snapshot, an_airport
from tests.dispatcher.planning.cases import tiny_snapshot, with_positions

LATER = Profile((0,) * 6 + (2,) * 6, 6)
SLIPPED = a_flight("slipped", 8, loading=Loading(1, 3, True, held=1, changes=2))


def mended(snapshot, **old):
    keys = {flight.key.flight: flight.key for flight in snapshot.flights}
    plan = repaired(Plan(snapshot.start, {keys[name]: old[name] for name in old}, ""), snapshot).plan("")
    assert broken_rules(plan, snapshot) == []
    return {key.flight: own for key, own in plan.flights.items()}


def test_a_flight_that_closes_sooner_opens_sooner_and_the_others_stay_as_they_were():
    snapshot = a_snapshot([a_flight("A", 12, stored=30), a_flight("B", 9, stored=30)])
    plans = mended(snapshot, A=FlightPlan(1, LATER), B=FlightPlan(1, LATER))
    assert plans == {"A": FlightPlan(1, LATER), "B": FlightPlan(1, Profile((0,) * 3 + (2,) * 6, 3))}


def test_a_flight_whose_stations_a_slip_has_kept_goes_to_another_carousel():
    snapshot = a_snapshot([SLIPPED, a_flight("A", 12, stored=30)], staff=5)
    assert mended(snapshot, A=FlightPlan(1, LATER))["A"] == FlightPlan(0, LATER)


def test_a_flight_whose_positions_a_slip_has_kept_goes_to_another_carousel():
    flights = [replace(SLIPPED, positions=2), a_flight("A", 12, stored=30, positions=2)]
    snapshot = with_positions(a_snapshot(flights, 9, an_airport([(9, 20)] * 2)), 3, 3)
    assert mended(snapshot, A=FlightPlan(1, LATER))["A"] == FlightPlan(0, LATER)


def test_the_last_free_handler_goes_to_the_flight_with_more_bags():
    snapshot = a_snapshot([SLIPPED, a_flight("small", 12, stored=9), a_flight("large", 12, stored=70)])
    plans = mended(snapshot, small=FlightPlan(0, LATER), large=FlightPlan(0, LATER))
    assert plans["small"].carousel is None
    assert plans["large"].profile.handlers[6:] == (1,) * 6


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_is_made_legal_for_any_hall(seed):
    before, now = (tiny_snapshot(one, 4, longest=9, pauses=seed % 2 == 1) for one in (seed + 99, seed))
    needs = np.random.default_rng(seed).integers(1, 3, 4).tolist()
    flights = tuple(replace(flight, positions=need) for flight, need in zip(now.flights, needs, strict=True))
    now = with_positions(replace(now, flights=flights), 3, 2)
    assert broken_rules(repaired(Greedy().plan(before, Work(0), None), now).plan(""), now) == []


def test_a_paused_flight_that_cannot_resume_stays_paused():
    paused = a_flight("A", 6, stored=30, loading=Loading(0, 0, True, held=1, changes=1), pause_from=-1)
    snapshot = a_snapshot([SLIPPED, paused], staff=3)
    assert mended(snapshot, A=FlightPlan(0, Profile((2,) * 6, 0)))["A"] == FlightPlan(0, Profile((0,) * 6, 0))
