from dataclasses import replace
from functools import cache
from itertools import groupby, product

import numpy as np
import pytest

from airport.crew import Post
from dispatcher.crew.handlers import BreakDue, CarouselPin, Skill
from dispatcher.planning.budget import Deadline, OutOfBudget, Work
from dispatcher.planning.fallback import fallback, plan_safely
from dispatcher.planning.flow import flows_of
from dispatcher.planning.objective import IN_TEAMS, ONLY_LEFT_BAGS
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.snapshot import Loading, Physics
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.teams.planner import TeamEffort, TeamPlanner
from dispatcher.planning.teams.rule import TeamRule, with_posts
from dispatcher.planning.teams.search.annealing import Annealing
from dispatcher.planning.validation import broken_rules
from tests.builders import a_flight
from tests.dispatcher.crew.people import a_hall, a_handler, spelled, with_people

SOLVER = Solver("highs")
PLAIN = replace(ONLY_LEFT_BAGS, unopened_flight=30, handler_minute=0.004, walking_minute=0.02, move=0.03)
OPEN = Loading(0, 0, True, 1, 0)


def planned(snapshot, weights=IN_TEAMS, previous=None, **effort):
    plan = TeamPlanner(SOLVER, weights, TeamEffort(**effort)).plan(snapshot, Work(200), previous)
    assert broken_rules(plan, snapshot) == []
    return plan


def a_tiny_case(seed):
    rng = np.random.default_rng(seed)
    flights = [
        a_flight(
            name,
            close,
            rng.integers(0, 30, 2),
            certain=rng.integers(0, 9, (close, 2)),
            paths=2,
            positions=int(rng.integers(1, 3)),
        )
        for name, close in zip("XYZ", np.sort([*rng.integers(2, 5, 2), 4]).tolist(), strict=True)
    ]
    handlers = [
        a_handler("A", 4, due=BreakDue(1, 0, int(rng.integers(0, 4)))),
        a_handler("B", 4, post=Post("C2"), held=1),
    ]
    return with_people(flights, handlers, a_hall("carousel", ((1, 20), (2, 20)), positions=2, stay=10))


def rows_of(handler):
    """Yields every legal row with its cost and loading time. Place 0 is the room, and 3 a break."""
    origin = int(handler.post.place == "C2") * 2
    for row in product(range(4), repeat=4):
        runs = [(place, len(list(run))) for place, run in groupby(row)]
        too_short = any(
            place in (1, 2) and length < 2 and (n or place != origin)
            for n, (place, length) in enumerate(runs[:-1])
        )
        rests = row.count(3) == 1 and row.index(3) <= handler.due.latest if handler.due else 3 not in row
        if too_short or not rests or (handler.held and row[0] != origin):
            continue
        cost, loading = 0.0, np.zeros((4, 4))
        for period, (before, place) in enumerate(zip((origin, *row), row, strict=False)):
            walk = abs(before % 3 - place % 3) / 5
            loading[place, period] = 1 - walk
            cost += (
                5 * PLAIN.walking_minute * walk
                + 5 * PLAIN.handler_minute * (1 + 25 * (period / 36) ** 2) * (place > 0)
                + PLAIN.move * (place in (1, 2) and place != before)
            )
        yield row, cost, loading[1:3]


def brute_force(snapshot):
    @cache
    def left(openings, hands):
        """Of one carousel. Only a job that takes a higher level's time can gain by a later release."""
        tops = max(f.skill.level for f in snapshot.flights)
        waits = product(
            *(
                range(3) if o is not None and f.skill.level < tops else [0]
                for f, o in zip(snapshot.flights, openings, strict=True)
            )
        )
        return min(left_if(openings, dict(zip(snapshot.flights, own, strict=True)), hands) for own in waits)

    def left_if(openings, waits, hands):
        here = [(f, o) for f, o in zip(snapshot.flights, openings, strict=True) if o is not None]
        if any(sum(f.positions for f, o in here if o <= t < f.close) > 2 for t in range(4)):
            return np.inf
        bags = 0.0
        for path in range(2):
            spare = [list(own) for own in hands]
            for flight, opening in here:
                stored, belt = float(flight.stored[path] + flight.arrivals[:opening, path].sum()), 0.0
                able = [
                    own
                    for own, (company, level) in zip(spare, skills, strict=True)
                    if company == flight.skill.company and level >= flight.skill.level
                ]
                for period in range(opening, flight.close):
                    released = min(19, stored) * (
                        period >= opening + waits[flight] + snapshot.physics.retrieval
                    )
                    belt += float(flight.arrivals[period, path]) + released
                    offered = flight.rate * sum(own[period] for own in able)
                    stored, loaded = stored - released, min(belt, offered)
                    belt -= loaded
                    for own in able if offered else ():
                        own[period] *= 1 - loaded / offered
                bags += (stored + belt) / 2
        return bags

    layouts, skills, nobody = [], [handler.skill for handler in snapshot.handlers], ((0,) * 4,) * 2
    for places in product(*([None, *product((0, 1), range(f.close))] for f in snapshot.flights)):
        own = [tuple(place[1] if place and place[0] == c else None for place in places) for c in (0, 1)]
        unopened = sum(
            f.bags.mean() + PLAIN.unopened_flight
            for f, place in zip(snapshot.flights, places, strict=True)
            if not place
        )
        if left(own[0], nobody) + left(own[1], nobody) < np.inf:
            layouts.append((unopened, *own))
    least = np.inf
    for (row, cost, loading), (other, more, too) in product(*(list(rows_of(h)) for h in snapshot.handlers)):
        if all(not a == b == 1 for a, b in zip(row, other, strict=True)):
            first, second = ((tuple(loading[c]), tuple(too[c])) for c in (0, 1))
            least = min(least, cost + more + min(u + left(a, first) + left(b, second) for u, a, b in layouts))
    return least


def shared(snapshot, seed, skills, physics):
    """Deals the skills out to handlers and jobs in turn, and gives each job a rate of its own."""
    rng = np.random.default_rng(seed)
    jobs = [
        replace(job, skill=skills[(seed + n) % len(skills)], rate=float(rng.integers(6, 12)))
        for n, job in enumerate(snapshot.flights)
    ]
    handlers = [replace(one, skill=skills[n % len(skills)]) for n, one in enumerate(snapshot.handlers)]
    return replace(with_people(jobs, handlers, snapshot.airport), stations=snapshot.stations, physics=physics)


def best_of_three(snapshot):
    """The annealing is seeded by the start's time, and one run may end in a local optimum."""
    plans = [planned(replace(snapshot, start=snapshot.time_of(run)), PLAIN) for run in range(3)]
    return min(plans, key=lambda plan: plan.cost)


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_case_matches_brute_force(seed):
    snapshot = a_tiny_case(seed)
    plan, least = best_of_three(snapshot), brute_force(snapshot)
    assert plan.cost == pytest.approx(least, abs=0.005) and 0 < plan.bound <= least + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("skills", [(Skill("A"), Skill("B")), (Skill("A"), Skill("A", 2))])
def test_a_tiny_hall_with_companies_or_levels_and_travel_matches_brute_force(skills, seed):
    snapshot = shared(a_tiny_case(seed), seed, skills, Physics(retrieval=1))
    plan, least = best_of_three(snapshot), brute_force(snapshot)
    assert plan.cost == pytest.approx(least, abs=0.005) and 0 < plan.bound <= least + 1e-3


def a_rough_case(seed):
    """Short of everything, with outages, absences, pins and open flights."""
    rng = np.random.default_rng(seed)

    def some(low, high):
        return int(rng.integers(low, high))

    flights = []
    for number, close in enumerate([*rng.integers(1, 15, some(1, 14)).tolist(), 14]):
        fields = {"carousels": tuple(np.flatnonzero(rng.random(3) < 0.8).tolist()), "positions": some(1, 5)}
        if rng.random() < 0.3:
            fields["loading"] = Loading(some(0, 3), 0, bool(some(0, 2)), 1, 0)
        elif rng.random() < 0.2:
            fields["pinned_opening"] = some(0, 14)
        else:
            fields["earliest"] = some(0, 3)
        flights.append(
            a_flight(f"F{number}", close, some(0, 90), certain=rng.poisson(3, (close, 3)), paths=3, **fields)
        )
    handlers = []
    for number in range(some(0, 7)):
        is_placed, first = number < 3 and some(0, 2), some(3, 12)
        handler = a_handler(
            f"H{number}",
            14,
            end=some(4, 30),
            post=Post(f"C{number + 1}") if is_placed else Post(),
            held=some(0, 3) if is_placed else 0,
            due=BreakDue(some(1, 4), first, first + some(0, 9)) if some(0, 3) else None,
            pins=(CarouselPin(some(0, 3), first - 3, first + some(0, 5)),) if rng.random() < 0.3 else (),
        )
        handler.on_duty[2 : some(0, 4)] = False
        handlers.append(handler)
    snapshot = with_people(
        flights, handlers, a_hall("carousel", ((1, 10), (2, 20), (3, 20)), 6, capacity=some(50, 600))
    )
    snapshot.stations[some(0, 3), some(0, 14) : some(0, 14)] = 0
    return snapshot


SKILLS = Skill("A"), Skill("A", 2), Skill("B")


@pytest.mark.parametrize("seed", range(40))
def test_the_rule_the_search_and_the_repair_are_legal(seed):
    snapshot = a_rough_case(seed)
    snapshot = shared(snapshot, seed, SKILLS, Physics(0.4, 1.2, 0.4)) if seed % 2 else snapshot
    rule, plan = TeamRule().plan(snapshot, Work(0), None), planned(snapshot, moves=50)
    assert broken_rules(rule, snapshot) == [] and plan.bound <= plan.cost + 1e-3
    if not any(handler.pins for handler in snapshot.handlers):
        assert fallback(snapshot, plan, "nothing has changed").tasks == plan.tasks
    other = replace(a_rough_case(seed + 100), start=snapshot.time_of(1))
    assert broken_rules(fallback(other, plan, "all has changed"), other) == []
    planned(other, previous=plan, moves=50)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_counts_the_bags_that_the_plain_fluid_model_leaves(seed):
    snapshot = a_rough_case(seed)
    snapshot = shared(snapshot, seed, SKILLS, Physics(0, 1.2, 1.4)) if seed % 2 else snapshot
    plan = planned(snapshot, ONLY_LEFT_BAGS, moves=50)
    assert plan.cost == pytest.approx(
        sum(flow.left.mean() for flow in flows_of(snapshot, plan).values()), abs=0.05
    )


def test_the_bound_is_the_optimum_where_pooling_loses_nothing():
    flights = [a_flight("X", 4, stored=50, carousels=(0,)), a_flight("Y", 6, stored=30, carousels=(0,))]
    snapshot = with_people(flights, [a_handler("A", 6, post=Post("C1"))], a_hall("carousel", ((4, 20),)))
    plan = planned(snapshot, replace(PLAIN, handler_minute=0))
    assert plan.cost == pytest.approx(20) and plan.bound == pytest.approx(20, abs=0.5)


def test_small_flights_wait_so_that_a_large_one_gets_its_positions_in_time():
    small = [a_flight(f"S{n}", 12, stored=10, carousels=(0,), positions=2) for n in range(3)]
    large = a_flight("L", 8, stored=130, carousels=(0,), positions=5)
    handlers = [a_handler(label, post=Post("C1")) for label in "AB"]
    snapshot = with_people([large, *small], handlers, a_hall("carousel", ((4, 20),), positions=6))
    plan = planned(snapshot)
    assert [plan.flights[f.key].profile.opening for f in (large, *small)] == [0, 8, 8, 8]


@pytest.mark.parametrize("start", [1200, 1500, 2100])
def test_small_flights_give_their_positions_up_to_a_large_one_that_came_into_view_later(start):
    small = [a_flight(f"S{n}", 12, stored=10, carousels=(0,), positions=2) for n in range(3)]
    large = a_flight("L", 8, stored=130, carousels=(0,), positions=5)
    handlers = [a_handler(label, post=Post("C1")) for label in "AB"]
    now = with_people([large, *small], handlers, a_hall("carousel", ((4, 20),), positions=6))
    now = replace(now, start=start)
    before_it_came = TeamRule().plan(replace(now, flights=tuple(small)), Work(0), None)
    assert planned(now, previous=before_it_came, moves=0).flights[large.key].profile.opening is None
    assert planned(now, previous=before_it_came).flights[large.key].profile.opening in (0, 1)


def risk_of_opening_after(holder, positions, slip_minutes):
    """Returns what it costs to open where one closes that overstays every other time, and not elsewhere."""
    slips = {"overstay": 0.5 * np.exp(-np.arange(36) * 5 / slip_minutes)}
    flights = [
        a_flight("H", 10, loading=OPEN, positions=holder, **slips),
        a_flight("X", 30, stored=190, positions=positions, **slips),
    ]
    snapshot = with_people(flights, [], a_hall("carousel", positions=5))
    problem, start, _ = TeamPlanner(SOLVER).prepare(snapshot, Work(200), None)
    after, elsewhere = (
        Annealing(problem, start._replace(assignments=np.array([[0, 0, 0], [carousel, 10, 10]]))).cost
        for carousel in (0, 1)
    )
    return after - elsewhere


def test_a_large_flight_in_a_storm_risks_most_by_counting_on_positions_that_another_holds():
    large_in_a_storm = risk_of_opening_after(holder=2, positions=5, slip_minutes=120)
    assert 10 < large_in_a_storm < 0.5 * 190
    assert risk_of_opening_after(holder=2, positions=5, slip_minutes=15) < large_in_a_storm / 5
    assert risk_of_opening_after(holder=5, positions=2, slip_minutes=120) < large_in_a_storm / 5


@pytest.mark.parametrize(("promised", "opening", "cost"), [(20, 0, 1.5), (0, 20, 1.5), (20, 20, 0)])
def test_another_carousel_costs_if_the_old_or_the_new_opening_is_near(promised, opening, cost):
    flight = a_flight("X", 24, stored=10)
    snapshot = with_people([flight], [], a_hall("carousel"))
    flights = {flight.key: FlightPlan(1, Profile.steady(0, promised, flight.close))}
    previous = replace(TeamRule().plan(snapshot, Work(0), None), flights=flights)
    planner = TeamPlanner(SOLVER, replace(PLAIN, restaging=1.5))
    problem, start, _ = planner.prepare(snapshot, Work(200), previous)
    moved, kept = (
        Annealing(problem, start._replace(assignments=np.array([[c, opening, opening]]))).cost for c in (0, 1)
    )
    assert moved - kept == pytest.approx(cost, abs=0.02)


def opening_too_late(minute, bags):
    flight = a_flight("X", 12, stored=bags)
    snapshot = replace(with_people([flight], [a_handler("A")], a_hall("carousel")), start=60 * minute)
    plan = Plan(snapshot.start, {flight.key: FlightPlan(0, Profile.steady(0, 10, flight.close))}, "old")
    return snapshot, with_posts(plan, snapshot, np.zeros((1, 12), np.int64))


@pytest.mark.parametrize(("minute", "bags", "restarts"), [(15, 60, True), (20, 60, False), (15, 12, False)])
def test_a_hall_in_trouble_restarts_from_the_relaxation_each_quarter_hour(minute, bags, restarts):
    snapshot, previous = opening_too_late(minute, bags)
    plan = planned(snapshot, PLAIN, previous, moves=0)  # with no moves, only a restart can change the plan
    (flow,) = flows_of(snapshot, plan).values()
    assert (plan.flights != previous.flights) == restarts
    assert (flow.left.max() > 0) == (bags == 60 and not restarts)


def test_a_restart_that_runs_out_of_time_leaves_the_first_plan(monkeypatch):
    prepare = TeamPlanner.prepare

    def too_slow(planner, snapshot, budget, previous, anew):
        if anew:
            raise OutOfBudget
        return prepare(planner, snapshot, budget, previous)

    monkeypatch.setattr(TeamPlanner, "prepare", too_slow)
    snapshot, previous = opening_too_late(15, 60)
    assert planned(snapshot, PLAIN, previous, moves=0).flights == previous.flights


def test_a_lone_handler_gets_the_flights_on_one_carousel_and_rests_before_their_bags_come():
    flights = [a_flight(name, 12, certain=np.array([[0]] * 6 + [[3]] * 6)) for name in "XYZ"]
    plan = planned(with_people(flights, [a_handler("A", due=BreakDue(4, 0, 8))], a_hall("carousel")))
    assert len({own.carousel for own in plan.flights.values()}) == 1
    assert "bbbb" in spelled(plan.tasks["A"])[:6] and "-" not in spelled(plan.tasks["A"])[6:]


def test_pins_of_flights_and_people_are_kept():
    flights = [a_flight("X", 12, stored=30, pinned_opening=4, carousels=(0,))]
    handlers = [a_handler("A", pins=(CarouselPin(1, 2, 7),)), a_handler("B")]
    plan = planned(with_people(flights, handlers, a_hall("carousel")))
    assert plan.flights[flights[0].key].profile.opening == 4 and spelled(plan.tasks["A"])[2:7] == "22222"


def test_the_rule_opens_by_the_bags_and_shares_the_handlers_by_work():
    flights = [
        a_flight("X", 30, stored=150),
        a_flight("Y", 30, stored=30),
        a_flight("Z", 10, stored=5, loading=OPEN),
    ]
    snapshot = with_people(flights, [a_handler(str(n), 30) for n in range(5)], a_hall("carousel"))
    plan = TeamRule().plan(snapshot, Work(0), None)
    assert [(own.carousel, own.profile.opening) for own in plan.flights.values()] == [(1, 2), (0, 10), (0, 0)]
    assert plan.teams[:, 15].tolist() == [1, 4]  # for 1.5 and 5.4 bags


def test_the_rule_keeps_companies_apart_and_sends_each_handler_to_their_own():
    jobs = [a_flight(f"F{n}", 12, stored=30, skill=Skill("AB"[n % 2])) for n in range(6)]
    handlers = [a_handler(f"{company}{n}", skill=Skill(company)) for company in "AB" for n in range(2)]
    plan = TeamRule().plan(with_people(jobs, handlers, a_hall("carousel")), Work(0), None)
    assert [plan.flights[job.key].carousel for job in jobs] == [0, 1] * 3
    assert [spelled(plan.tasks[one.label]) for one in handlers] == ["1" * 12] * 2 + ["2" * 12] * 2


def test_somebody_of_the_same_company_fills_in_for_a_handler_who_is_gone():
    job = a_flight("X", 12, stored=30, carousels=(1,), skill=Skill("B"))
    handlers = [a_handler(label, skill=Skill(label[0])) for label in ("A1", "B1", "B2")]
    hall = a_hall("carousel", ((4, 20), (1, 20)))
    plan = TeamRule().plan(with_people([job], handlers, hall), Work(0), None)
    assert [spelled(posts)[0] for posts in plan.tasks.values()] == ["-", "2", "-"]
    repair = fallback(with_people([job], handlers[::2], hall), plan, "B1 is struck off the roster")
    assert {label: spelled(posts) for label, posts in repair.tasks.items()} == {
        "A1": "-" * 12,
        "B2": "2" * 12,
    }


@pytest.mark.parametrize("planner", [TeamRule(), TeamPlanner(SOLVER)], ids=["rule", "expected"])
def test_one_more_than_a_carousel_has_stations_for_is_sent_away(planner):
    handlers = [
        a_handler(label, post=Post("C1"), held=held) for label, held in zip("ABC", (2, 2, 0), strict=True)
    ]
    snapshot = with_people([a_flight("X", 12, 90, loading=OPEN)], handlers, a_hall("carousel", ((2, 20),)))
    plan = planner.plan(snapshot, Work(200), None)
    assert broken_rules(plan, snapshot) == []
    assert [plan.tasks[label][0].place for label in "ABC"] == ["C1", "C1", "room"]


@pytest.mark.parametrize("planner", [TeamRule(), TeamPlanner(SOLVER)], ids=["rule", "expected"])
def test_a_flight_opens_only_once_its_carousel_runs_again(planner):
    snapshot = with_people([a_flight("X", 12, 60, carousels=(0,))], [a_handler("A")], a_hall("carousel"))
    snapshot.stations[0, :4] = 0
    assert planner.plan(snapshot, Work(200), None).flights[snapshot.flights[0].key].profile.opening == 4


def test_with_no_time_at_all_a_legal_plan_goes_out():
    snapshot = a_rough_case(1)
    assert broken_rules(plan_safely(TeamPlanner(SOLVER), snapshot, Deadline(0), None), snapshot) == []


@pytest.mark.parametrize(
    ("name", "plan", "fault"),
    [
        ("X", FlightPlan(1, Profile.steady(0, 0, 3)), "moves to another carousel"),
        ("X", FlightPlan(0, Profile.steady(0, 1, 3)), "leaves its carousel"),
        ("X", FlightPlan(0, Profile.steady(0, 0, 3, release=1)), "release is interrupted"),
        ("Y", FlightPlan(0, Profile.steady(0, 1, 4)), "too few free positions"),
        ("Y", FlightPlan(1, Profile.steady(0, 0, 4)), "too early"),
        ("Y", FlightPlan(1, Profile.steady(1, 1, 4)), "the other kind of hall"),
        ("Y", FlightPlan(1, Profile((0, 0, 0, 0), 1, team_opening=2)), "releases before"),
        ("Y", FlightPlan(2, Profile.steady(0, 1, 4)), "not allowed"),
    ],
)
def test_the_validation_finds_each_fault_of_a_flight(name, plan, fault):
    flights = {"X": a_flight("X", 3, loading=OPEN), "Y": a_flight("Y", 4, earliest=1)}
    snapshot = with_people(list(flights.values()), [], a_hall("carousel", [(4, 20)] * 3, positions=1))
    good = TeamRule().plan(snapshot, Work(0), None)
    assert (
        fault in broken_rules(replace(good, flights={**good.flights, flights[name].key: plan}), snapshot)[0]
    )
