"""The running service beside a hall that does not do as it is told. The twin plays that hall."""

from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest
from msgspec.structs import replace as with_

from airport.clock import MINUTE
from airport.crew import ROOM, HandlerShift
from airport.twin_settings import Scans, TwinSettings
from beltwise.replays.planners import make_planner
from beltwise.replays.settings import Settings
from dispatcher.executors import InlineExecutor
from dispatcher.planning.expected.planner import Expected
from dispatcher.planning.warm_up import warm_up
from dispatcher.state.inventory import Inventory
from dispatcher.state.warnings import warnings_of
from simulator.twin import Twin
from streams.messages.crew import TaskRefused, TaskReported
from streams.messages.events import BagLoaded, OrderRefused
from streams.messages.orders import Instruction, Order, PeriodOrdered, TaskOrder
from streams.messages.overrides import StaffChanged
from streams.topics import ORDERS
from tests.builders import a_day, an_airport, at
from tests.dispatcher.crew.people import a_hall
from tests.dispatcher.service.conftest import OnTheSpot
from tests.dispatcher.service.halls import T1, key, metric, reported, said, tell, wait_for, written

pytestmark = pytest.mark.slow

PERIOD, SHORT = 5 * MINUTE, {"opens_minutes": 60}
COUNTED = an_airport([(4, 60)] * 3, **SHORT)


class Hall:
    """Plays a day against the service. `obeys` and `tells` say which orders and events get through."""

    def __init__(self, log, day, service, runtime):
        self.log, self.twin, self.service, self.runtime = log, Twin([day]), service, runtime
        self.obeys = self.tells = lambda message: True
        self.now, self.warned, self._read = at("8:40"), {}, 0
        tell(log, *self.twin.advance(self.now))
        wait_for(lambda: runtime.leading and runtime.latest)

    def play(self, until):
        """Tells each period's news a minute before its deadline, so that a plan is made of it, and at it."""
        while self.now < at(until):
            self._advance(self.now + PERIOD - MINUTE)
            wait_for(lambda: self.runtime.latest.now == self.now)
            self._advance(self.now + MINUTE)
            self._hand_over_orders()
            with self.runtime.state() as state:
                for warning in warnings_of(state):
                    self.warned.setdefault(warning.kind, (self.now, warning))
        return self

    def skip(self, to):
        """Goes on while the service hears nothing."""
        self._advance(at(to))
        self._hand_over_orders()

    @property
    def left(self):
        return self.twin.outcome().counts["left_bags"]

    def totals(self):
        with self.runtime.state() as state:
            return Inventory(state).totals()

    def _advance(self, to):
        self.now = to
        tell(self.log, *filter(self.tells, self.twin.advance(to)))

    def _hand_over_orders(self):
        """Waits for the orders and for the plan after them, so that every run makes that plan."""
        wait_for(lambda: self.runtime.latest.plan.start == self.now + 2 * PERIOD)
        with closing(self.log.reader(ORDERS.name, T1, self._read)) as reader:
            for message in ORDERS.drain(reader):
                self._read += 1
                if isinstance(message, Instruction) and self.obeys(message):
                    self.twin.receive(message)


@pytest.fixture
def hall(serve, log, monkeypatch):
    """Starts the service with the default planner, on the spot, and a hall that plays the day."""

    def start(day, **twin):
        warm_up(planner := make_planner(Settings()), day.airport)
        monkeypatch.setattr(
            OnTheSpot, "__init__", lambda self, *_: InlineExecutor.__init__(self, planner, 60)
        )
        day = replace(day, twin=TwinSettings(**twin))
        return Hall(log, day, *serve(airport=day.airport))

    return start


def flights(count, bags, airport=COUNTED, workers=12, apart=0):
    """LX1 leaves at 10:00 and closes at 9:45. All bags are in storage from 8:00."""
    names = {f"LX{number + 1}": f"10:{apart * number:02}" for number in range(count)}
    tables = {}
    if airport.crew:
        shifts = [HandlerShift(f"H{number}", at("8:00"), at("12:00")) for number in range(workers)]
        tables = {"shifts": shifts, "staff": []}
    return a_day(names, [("8:00", name, bags) for name in names], workers, airport, **tables)


def refuse(hall, order, code="", reason="nein"):
    if isinstance(order, TaskOrder):
        refusal = said(TaskRefused, hall.now, handler=order.handler, order=order.id, reason=reason, code=code)
    else:
        refusal = said(OrderRefused, hall.now, flight=order.flight, order=order.id, reason=reason, code=code)
    tell(hall.log, refusal)


def test_one_person_too_many_at_a_carousel_is_a_fact_and_one_is_sent_away(hall):
    run = hall(flights(2, 150, a_hall("carousel", [(2, 60)], **SHORT), workers=4)).play("9:00")
    there = {task.handler for task in written(run.log, TaskOrder) if task.place == "C1"}
    assert len(there) == 2
    given = len(written(run.log, TaskOrder))
    extra = min({f"H{number}" for number in range(4)} - there)
    tell(run.log, said(TaskReported, run.now, handler=extra, place="C1"))
    run.play("9:05")
    assert [task.place for task in written(run.log, TaskOrder)[given:]] == [ROOM]
    assert {mark.source for mark in written(run.log, PeriodOrdered)} == {"planned"}
    assert run.runtime.health.ready


@pytest.mark.parametrize(("kind", "refuses"), [("flight", True), ("flight", False), ("carousel", False)])
def test_others_are_sent_for_two_who_never_turn_up(hall, kind, refuses):
    run, absent = hall(flights(4, 40, a_hall(kind, [(4, 60)] * 2, **SHORT), workers=8)), set()

    def obeys(task):
        if isinstance(task, TaskOrder) and len(absent) < 2:
            absent.add(task.handler)
        if getattr(task, "handler", "") in absent and refuses:
            refuse(run, task)
        return getattr(task, "handler", "") not in absent

    run.obeys = obeys
    run.twin._crew._stand_in = lambda *_: False  # nobody fills a gap of their own accord
    run.play("9:50")
    tasks = Counter(task.handler for task in written(run.log, TaskOrder) if task.place != ROOM)
    assert max(tasks[handler] for handler in absent) <= 3
    assert "missing_handler" in run.warned and metric(run.service, "warnings", kind="missing_handler") >= 1
    assert run.left == run.totals().left == metric(run.service, "left_bags") <= 10


def test_counted_handlers_whom_a_refusal_shows_to_be_missing_are_not_counted_on(hall):
    run = hall(flights(4, 130, workers=8))
    run.twin.meet(said(StaffChanged, "8:00", by="nobody", change=-1, since=at("8:00"), until=at("12:00")))
    run.play("9:25")
    assert "missing_handler" in run.warned and run.runtime.latest.snapshot.staff[0] == 7
    assert len({refusal.time for refusal in run.twin.outcome().refusals}) <= 2


@pytest.mark.parametrize("code", ["", "handlers"])
def test_eight_flights_whose_first_orders_are_refused_all_open(hall, code):
    run, refused = hall(flights(8, 20)), set()

    def obeys(order):
        if is_first := isinstance(order, Order) and order.flight not in refused:
            refused.add(order.flight)
            refuse(run, order, code)
        return not is_first

    run.obeys = obeys
    assert (run.play("9:45").left, len(refused)) == (0, 8)


def test_orders_of_which_the_hall_says_nothing_are_unconfirmed_and_load_no_bag(hall):
    run = hall(flights(2, 40), scans=Scans(kinds=("sorter",), reports=False))
    run.obeys = lambda order: False
    totals = run.play("9:50").totals()
    assert (run.left, totals.loaded, totals.unconfirmed) == (80, 0, 80)
    assert metric(run.service, "loaded_bags") == 0
    assert run.warned["unconfirmed_orders"][0] <= written(run.log, Order)[0].effective + PERIOD


def test_a_report_of_another_carousel_holds_over_an_order_under_way(hall):
    run = hall(flights(1, 100))
    run.obeys = lambda order: False
    while not written(run.log, Order):
        run.play(f"0:{(run.now - at('0:00')) // MINUTE + 5}")
    (order,) = written(run.log, Order)
    other = "C2" if order.carousel != "C2" else "C3"
    tell(run.log, reported("LX1", run.now + 30, order.handlers, other))
    run.play(f"0:{(run.now - at('0:00')) // MINUTE + 10}")
    (job,) = run.runtime.latest.snapshot.flights
    assert COUNTED.carousels[job.loading.carousel].id == other == run.warned["misplaced"][1].carousel
    assert {later.carousel for later in written(run.log, Order)[1:]} <= {other}


@pytest.mark.parametrize("scans", [Scans(), Scans(kinds=("sorter", "loaded"))])
def test_a_flight_whose_loading_stops_raises_an_alert_and_gets_help(hall, scans):
    run = hall(flights(1, 150), scans=scans).play("9:10")
    had = written(run.log, Order)[-1].handlers
    assert run.totals().loaded and had < 4 and "not_loading" not in run.warned
    run.tells = lambda event: not isinstance(event, BagLoaded)
    run.play("9:25")
    assert run.warned["not_loading"][0] <= at("9:20") and run.warned["not_loading"][1].flight == key("LX1")
    assert written(run.log, Order)[-1].handlers > had and not run.twin.outcome().refusals


@pytest.mark.parametrize("learning", [True, False])
def test_a_hall_that_loads_at_two_fifths_of_its_rate_is_learnt_and_the_idle_are_sent(hall, learning):
    airport = with_(an_airport([(8, 60)] * 3, opens_minutes=60, max_changes=None), learning=learning)
    run = hall(flights(4, 80, airport, workers=20, apart=15), loading={"rate": 4}).play("10:30")
    with run.runtime.state() as state:
        (size,) = state.estimates.rates
    assert (size.rate.measured, size.rate.value) == pytest.approx((4, 4 if learning else 10), rel=0.03)
    later = sum(flight.left for flight in run.twin.outcome().flights[1:])
    assert later == 0 if learning else later > 0


def test_a_flight_whose_last_chance_lay_in_a_missed_period_opens_late_with_a_breach(hall):
    run = hall(flights(2, 20, an_airport(opens_minutes=30))).play("9:05")
    run.skip("9:15")
    run.play("9:45")
    assert "missed" in {mark.source for mark in written(run.log, PeriodOrdered)}
    assert [bool(order.breach) for order in written(run.log, Order)] == [True, True]
    assert run.left == 0


def test_the_bags_of_a_doomed_flight_are_expected_left_until_they_are_left(hall):
    run, expected = hall(flights(1, 200, workers=1)).play("9:25"), []
    for clock in "9:30", "9:35", "9:40", "9:45":
        run.play(clock)
        wait_for(lambda: run.runtime.latest.now == run.now)
        expected.append(metric(run.service, "expected_left_bags") + metric(run.service, "left_bags"))
    assert expected == pytest.approx([run.left] * 4, abs=3) and run.left > 50


def test_after_a_fallback_the_planner_goes_on_from_its_own_last_plan(hall, monkeypatch):
    run, plan, given = hall(flights(4, 60, workers=2, apart=15)).play("8:50"), Expected.plan, {}

    def fails_for_one_period(planner, snapshot, budget, previous):
        given[snapshot.start] = previous
        if snapshot.start == at("9:05"):
            raise RuntimeError("the solver is unwell")
        return plan(planner, snapshot, budget, previous)

    monkeypatch.setattr(Expected, "plan", fails_for_one_period)
    run.play("9:05")
    sources = {mark.effective: mark.source for mark in written(run.log, PeriodOrdered)}
    assert [sources[at(clock)] for clock in ("9:00", "9:05", "9:10")] == ["planned", "fallback", "planned"]
    last_good = given[at("9:10")]
    assert (last_good.start, last_good.planner) == (at("9:00"), "expected")
    assert last_good.warm_start.profiles and any(last_good.staff_prices)


def test_a_carousel_that_refuses_by_its_code_is_avoided_whatever_the_words(hall):
    run = hall(flights(1, 40))

    def obeys(order):
        if is_blocked := isinstance(order, Order) and order.carousel == written(run.log, Order)[0].carousel:
            refuse(run, order, "carousel", "tapis bloqué")
        return not is_blocked

    run.obeys = obeys
    run.play("9:45")
    first, *others = (order.carousel for order in written(run.log, Order))
    assert others and first not in others and run.left == 0


def test_overloaded_teams_without_loading_scans_count_the_twins_left_bags(hall):
    day = flights(4, 90, a_hall("carousel", [(4, 20)], **SHORT), workers=2, apart=5)
    run = hall(day, scans=Scans(kinds=("sorter",))).play("10:05")
    assert run.left > 50 and metric(run.service, "left_bags") == pytest.approx(run.left, abs=2)


def test_a_successor_finds_the_same_estimates(hall, running, serve):
    run = hall(flights(3, 80, apart=5), loading={"rate": 7, "transit_minutes": 2}).play("10:00")
    with run.runtime.state() as state:
        before = state.estimates.rates
    running.close()
    _, successor = serve(airport=COUNTED)
    wait_for(lambda: successor.latest)
    with successor.state() as state:
        assert before[0].rate.differs
        assert state.estimates.rates[0].rate.value == pytest.approx(before[0].rate.value, rel=0.01)
