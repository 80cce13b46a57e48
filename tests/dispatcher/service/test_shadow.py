"""Shadow mode, from following a hall that people run to the cut-over."""

import random

import pytest
from fastapi.testclient import TestClient

from airport.archive.reader import read_day
from airport.archive.writer import write_airport
from airport.clock import HOUR
from airport.day import LoadingRow
from beltwise.live.serving import web_app
from dispatcher.clocks import Clock
from dispatcher.engine import Engine, Outlets
from dispatcher.executors import InlineExecutor
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.greedy import Greedy
from dispatcher.service.leadership.checkpoints import write_checkpoint
from dispatcher.snapshot_builder import take_snapshot
from simulator.actual import play_actual
from streams.messages.orders import FlightClosed
from streams.messages.overrides import CancellationEntered
from streams.topics import ORDERS, PLANS
from tests.builders import DATE, an_airport, at
from tests.dispatcher.service.halls import (
    T1,
    bags,
    everything,
    journal_of,
    key,
    metric,
    morning,
    orders_on,
    plan_for,
    play,
    reported,
    said,
    scheduled,
    tell,
    tick,
    wait_for,
    written,
)


def run_by_people():
    """They have opened LX1, off the grid, and seem to have forgotten LX2."""
    return [
        scheduled("LX2", "10:00"),
        *bags("LX2", "6:10", 40),
        reported("LX1", "7:52:30", 1, "C2"),
        *morning(),
    ]


def test_it_plans_from_what_people_do_gives_no_order_and_records_the_day(serve, log, tmp_path):
    write_airport(tmp_path, an_airport())
    log.unwritable = (ORDERS.name,)
    service, runtime = serve(archive=tmp_path, shadow=True)
    tell(log, *run_by_people())
    play(log, runtime, "8:05", "8:10")
    flights = runtime.latest.plan.flights
    assert (flights[key("LX1")].carousel, flights[key("LX2")].profile.opening) == (1, 0)
    assert TestClient(web_app(service)).get("/readyz").json()["terminals"][T1] == {
        "role": "shadow",
        "unready": None,
        "cause": None,
    }
    assert (metric(service, "shadow"), metric(service, "leader")) == (1, 0)

    tell(log, reported("LX2", "9:30", 1), tick("9:49"), tick("9:50"))
    wait_for(lambda: metric(service, "left_bags") == 10)
    tell(log, tick("27:00"), tick("27:01"))
    day = read_day(wait_for(lambda: runtime.history and tmp_path / str(DATE)))
    assert day.loadings == (
        LoadingRow(at("7:52:30"), "LX1", "C2", 1, True),
        LoadingRow(at("9:30"), "LX2", "C1", 1, True),
    )
    assert play_actual(day).counts["left_bags"] == 10
    assert everything(log, ORDERS) == everything(log, PLANS) == []


def test_a_cut_over_takes_the_open_flights_as_they_are_and_a_shadow_takes_no_terminal(serve, log):
    _, shadow = serve(shadow=True)
    tell(log, *run_by_people())
    play(log, shadow, "8:05")
    _, leader = serve()
    play(log, leader, "8:10")
    assert [(order.flight, order.effective) for order in orders_on(log)] == [("LX2", at("8:15"))]
    wait_for(lambda: all(flight.loading for flight in plan_for(shadow, "8:20").snapshot.flights))
    assert (leader.leading, shadow.leading) == (True, False)


def test_no_leader_obeys_a_shadows_override_and_no_archive_records_it(serve, log, running, tmp_path):
    def plans(runtime):
        return {flight.key.flight for flight in wait_for(lambda: runtime.latest).snapshot.flights}

    write_airport(tmp_path, an_airport())
    (service, shadow), (_, leader) = serve(shadow=True, archive=tmp_path), serve()
    tell(log, *run_by_people())
    plan_for(shadow, "8:10")
    shadow.publish([said(CancellationEntered, "8:01", flight="LX1", by="trainee")])
    play(log, leader, "8:05")
    wait_for(lambda: plans(shadow) == {"LX2"})
    assert (plans(leader), written(log, FlightClosed)) == ({"LX1", "LX2"}, [])
    wait_for(lambda: metric(service, "epoch"))  # the shadow has read of the leader
    with pytest.raises(ValueError, match="on the leader's page"):
        shadow.set_clock(at("9:00"), "trainee", confirmed=True)
    running.close()

    write_checkpoint(log, T1, shadow._follower.journal.checkpoint())
    assert (plans(serve(shadow=True, archive=tmp_path)[1]), plans(serve()[1])) == ({"LX2"}, {"LX1", "LX2"})
    tell(log, tick("27:00"), tick("27:01"))
    wait_for((tmp_path / str(DATE)).exists)
    assert read_day(tmp_path / str(DATE)).updates == ()


def test_it_says_when_the_hall_does_not_report(serve, log, caplog):
    _, runtime = serve(shadow=True)
    tell(log, scheduled("LX2", "8:00"), *morning())
    wait_for(lambda: "send loading_reported" in caplog.text)
    assert [warning.kind for warning in runtime.warnings()] == ["no_reports"]
    assert plan_for(runtime, "8:10").snapshot.flights


@pytest.mark.parametrize("pauses", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_whatever_rules_people_have_broken_it_takes_over_with_a_legal_plan(seed, pauses):
    pick, airport, names = random.Random(seed), an_airport(pause_delayed=pauses), ["LX1", "LX2", "LX3", "LX4"]
    flights = [scheduled(name, f"{pick.randint(8, 12)}:{pick.randrange(60)}") for name in names[1:]]
    wild = [
        reported(
            pick.choice(names),
            at("5:00") + pick.randrange(3 * HOUR),
            pick.randrange(7),
            pick.choice(["C1", "C2"]),
        )
        for _ in range(12)
    ]
    journal = journal_of([*flights, *wild, *morning()])
    outlets = Outlets(lambda orders: journal_of(orders, journal))
    engine = Engine(airport, journal, Clock(), InlineExecutor(Greedy(), 0), outlets)
    journal_of([tick("8:05")], journal)
    engine.step(Forecast([]))
    assert (journal.mark.effective, journal.mark.source) == (at("8:10"), "planned")
    snapshot = take_snapshot(journal.state, Forecast([]), at("8:15"))
    assert sum(flight.loading.handlers for flight in snapshot.flights if flight.loading) <= 4
