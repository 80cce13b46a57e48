"""The estimates against the twin's truth, which reaches the dispatcher only through scans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as with_

from airport.clock import MINUTE
from airport.day import OutageRow
from airport.flight_rules import FlightRule
from airport.twin_settings import Scans, TwinSettings
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from dispatcher.forecast.history import remember
from dispatcher.forecast.paths import Forecast
from dispatcher.learner import learn
from dispatcher.learning.days import estimates_of
from dispatcher.learning.fit import Posterior
from dispatcher.learning.pooling import Normal, pooled
from dispatcher.learning.speeds import Classes, Speeds, classes_of, doubting, own_speeds
from dispatcher.service.archiving.recording import recorded
from dispatcher.snapshot_builder import take_snapshot
from dispatcher.state.fold import HallState
from simulator.twin import Twin
from streams.logs.memory import MemoryLog
from streams.messages.events import BagLoaded
from streams.messages.orders import Order
from streams.topics import EVENTS, ORDERS
from tests.builders import DATE, a_day, an_airport, at, generated
from tests.dispatcher.crew.people import a_hall
from tests.dispatcher.service.halls import everything

SLOW = TwinSettings(
    loading={"transit_minutes": 3, "setup_minutes": 7},
    storage={"retrieval_minutes": 5},
    flights=(FlightRule(speed=0.85), FlightRule(min_seats=170, speed=0.6)),
)
ENDS = ("sorter", "loaded")
GREEDY = Settings(planner="greedy")


def played(day, history=(), settings=GREEDY, log=None):
    run = Run(day, history, settings, log, "T")
    run.play()
    return run.lockstep.journal.state


@pytest.fixture(scope="module")
def slow_hall():
    day, history = generated(flights=24, history=1, workers=9, twin=SLOW)
    return played(day, history, Settings(planner="greedy", seed=1))


def rate_for(estimates, seats):
    return next(size.rate for size in reversed(estimates.rates) if size.min_seats <= seats)


def assert_near_the_truth(estimates):
    """Without belt scans, so small a day dates only a few dozen stored bags, so retrieval gets more room."""
    found = rate_for(estimates, 140), rate_for(estimates, 180), estimates.transit
    assert [estimate.value for estimate in found] == pytest.approx([8.5, 6, 3], rel=0.1)
    assert 4 < estimates.retrieval.low < 5 < estimates.retrieval.high < 6.5


def test_random_times_are_learnt_within_a_tenth(slow_hall):
    assert_near_the_truth(slow_hall.estimates)
    assert slow_hall.estimates.setup.low < 7 < slow_hall.estimates.setup.high < 10


@pytest.mark.slow
@pytest.mark.parametrize("airport", [an_airport([(4, 30)] * 3), a_hall("carousel", [(4, 30)] * 3)])
def test_sorter_and_loading_scans_are_enough_even_if_one_in_twenty_is_missed(airport):
    twin = with_(SLOW, scans=Scans(kinds=ENDS, missed=0.05))
    assert_near_the_truth(
        played(*generated(flights=30, history=1, airport=airport, workers=8, twin=twin)).estimates
    )


def test_an_archived_day_gives_the_same_estimates_and_is_the_prior_of_the_next(slow_hall):
    day = recorded(slow_hall, DATE)
    assert_near_the_truth(estimates_of([day]))
    assert_near_the_truth(learn(HallState(day.airport), Forecast([remember(day)]).physics))


def test_a_hall_without_scans_stays_as_stated():
    estimates = played(
        *generated(flights=6, history=1, twin=with_(SLOW, scans=Scans(kinds=("sorter",))))
    ).estimates
    assert [row[3].measured for row in estimates.rows() if row[0] != "volume"] == [None] * 4


@pytest.mark.parametrize("scans", [Scans(), Scans(kinds=ENDS)])
def test_where_airport_toml_is_right_learning_changes_no_order(scans):
    loading = with_(an_airport().loading, transit_minutes=2.5, setup_minutes=2)
    airport = with_(hall := an_airport(), loading=loading, storage=with_(hall.storage, retrieval_minutes=4))
    orders = []
    for learning in True, False:
        day, history = generated(
            10, history=1, airport=with_(airport, learning=learning), twin=TwinSettings(scans=scans)
        )
        state = played(day, history, log=(log := MemoryLog()))
        assert state.estimates.rates[0].rate.measured == pytest.approx(10, rel=0.02)
        orders.append(everything(log, ORDERS, "T"))
    assert orders[0] == orders[1]


def test_no_order_depends_on_the_twins_settings_but_through_events():
    """A dispatcher whose day says nothing of the real hall is told the same events, and orders the same."""
    day, history = generated(flights=8, history=1, twin=SLOW)
    logs = MemoryLog(), MemoryLog(), MemoryLog()
    settings, plain = Settings(), replace(day, twin=TwinSettings())
    played(day, history, settings, logs[0])
    blind = Run(plain, history, settings, logs[1], "T")
    blind.lockstep.twin = Twin([day])
    blind.play()
    played(plain, history, settings, logs[2])
    knowing, told, ideal = (everything(log, ORDERS, "T") for log in logs)
    assert everything(logs[0], EVENTS, "T") == everything(logs[1], EVENTS, "T")
    assert knowing == told != ideal


@pytest.mark.parametrize("trouble", ["a jam", "a known outage", "a dead scanner"])
def test_an_interruption_teaches_no_slower_rate(trouble):
    outages = [OutageRow(at("8:00"), "C1", at("9:20"), at("9:45"))] * (trouble != "a dead scanner")
    day = a_day({"A": "11:30"}, [("8:00", "A", 150)], outages=outages)
    twin, state = Twin([day], seed=2), HallState(day.airport)
    about = {"id": "1", "time": at("8:00"), "flight": "A", "date": DATE, "sequence": 1}
    twin.receive(Order(**about, effective=at("9:00"), carousel="C1", handlers=1, releasing=True))
    for event in twin.advance(at("11:15")):
        is_unseen = isinstance(event, BagLoaded) and at("9:20") < event.time < at("9:20") + 4 * MINUTE
        if not (
            (trouble == "a jam" and hasattr(event, "until")) or (trouble == "a dead scanner" and is_unseen)
        ):
            state.apply(event)
    estimates = learn(state, Posterior())
    assert estimates.rates[0].rate.samples > 100 and not estimates.outliers
    assert estimates.rates[0].rate.measured == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(("rate", "every"), [(10, 5 * MINUTE), (4, 5 * MINUTE), (10, MINUTE)])
def test_scans_that_are_stamped_in_bursts_give_the_true_rate(rate, every):
    day = replace(a_day({"A": "11:30"}, [("8:00", "A", 150)]), twin=TwinSettings(loading={"rate": rate}))
    twin, state = Twin([day]), HallState(day.airport)
    about = {"id": "1", "time": at("8:00"), "flight": "A", "date": DATE, "sequence": 1}
    twin.receive(Order(**about, effective=at("9:00"), carousel="C1", handlers=1, releasing=True))
    for event in twin.advance(at("11:15")):
        if isinstance(event, BagLoaded):
            event = with_(event, time=event.time // every * every + every + event.time % every // 30)
        state.apply(event)
    assert learn(state, Posterior()).rates[0].rate.measured == pytest.approx(rate, rel=0.05)


def test_a_day_with_half_as_many_bags_again_is_noticed_and_forecast():
    day, history = generated(flights=60, history=4, seed=5)
    more = [bag._replace(tag=f"x{bag.tag}") for bag in day.bags[::2]]
    transfers = tuple(
        row._replace(bags=row.bags * 3 // 2 + row.time % 2 * (row.bags % 2)) for row in day.transfers
    )
    busy = replace(day, bags=tuple(sorted([*day.bags, *more])), transfers=transfers)
    found = []
    for each in day, busy:
        state, forecast = HallState(day.airport), Forecast(history)
        state.fold(Twin([each]).advance(at("6:30")))
        jobs = take_snapshot(state, forecast, at("6:35")).flights
        found.append((forecast.volume, sum(job.uncertain.sum(axis=0).mean() for job in jobs)))
    (usual, to_come), (volume, more_to_come) = found
    assert volume.differs and volume.low < 1.5 * usual.measured < volume.high
    assert more_to_come / to_come == pytest.approx(1.5, rel=0.1)


def test_pooled_intervals_hold_the_truth_nineteen_times_in_twenty_despite_wild_jobs():
    rng, held = np.random.default_rng(0), 0
    for _ in range(400):
        variances = rng.uniform(0.01, 0.1, 40)
        values = rng.normal(3, np.sqrt(variances + 0.02))
        values[0] = 30
        low, high = pooled(values, variances, np.ones(40))[0].interval
        held += low <= 3 <= high
    assert 0.9 <= held / 400 <= 0.99


def test_a_prior_is_weighed_by_its_precision_and_gives_way_to_a_plain_contradiction():
    assert Normal(0, 1, 5).given(Normal(3, 2, 1)) == pytest.approx((1, 2 / 3, 6))
    assert Normal(0, 0.03**2).given(Normal(-0.9, 0.1**2)).mean == pytest.approx(-0.8)


def speeds(*jobs):
    seats, speed, samples = np.array(jobs, float).T
    return Speeds(seats, np.log(speed), 1 / 9 / samples, samples)


def test_size_classes_break_where_the_speed_does_and_only_an_odd_job_stands_out():
    jobs = speeds(
        *[(100, 1, 80), (150, 1.02, 80), (180, 0.98, 80), (260, 0.7, 80)] * 6, (150, 0.5, 60), (150, 0.8, 5)
    )
    classes = classes_of(jobs, Classes())
    assert classes.fewest_seats == (0, 220)
    assert [math.exp(speed.mean) for speed in classes.speeds] == pytest.approx([1, 0.7], rel=0.02)
    *usual, odd, barely_seen = np.exp(own_speeds(jobs, classes))
    assert np.isnan([*usual, barely_seen]).all() and 0.5 < odd < 0.55


def test_slow_wide_bodies_say_little_of_small_aircraft_and_a_few_of_those_make_a_class():
    classes = doubting(
        classes_of(speeds((300, 0.7, 40), (300, 0.7, 40)), Classes()), [300], {90, 180, 280, 300}
    )
    (low, high), (_, large_high) = (speed.interval for speed in classes.speeds)
    assert classes.fewest_seats == (0, 240) and low < large_high < 0 < high
    assert classes_of(speeds((300, 0.7, 80), (180, 0.9, 8), (180, 0.9, 8)), Classes()).fewest_seats == (
        0,
        240,
    )


def test_a_slow_morning_corrects_the_classes_that_have_not_flown_yet():
    past = classes_of(speeds(*[(150, 1, 80), (300, 0.7, 80)] * 20), Classes())
    today = classes_of(speeds(*[(150, 0.4, 40)] * 3), past)
    assert [math.exp(speed.mean) for speed in today.speeds] == pytest.approx([0.4, 0.28], rel=0.05)
