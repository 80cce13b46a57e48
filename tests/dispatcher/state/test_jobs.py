"""Flights and their parts as jobs, each with its own terms and bags."""

import random
from dataclasses import replace

import pytest
from msgspec.structs import replace as with_

from airport.flight_rules import FlightRule, Part
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from dispatcher.closings import closings_due
from dispatcher.forecast.history import remember
from dispatcher.forecast.paths import Forecast
from dispatcher.snapshot_builder import take_snapshot
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory
from dispatcher.state.warnings import warnings_of
from streams.messages import events
from streams.messages.overrides import ChangeEntered, OverrideUndone
from tests.builders import DATE, a_day, at, generated
from tests.dispatcher.crew.people import a_hall
from tests.dispatcher.service.halls import delayed, key, reported, said, scheduled, tick

PARTS = Part(name="first", segregations=("F",)), Part(name="transfer", segregations=("T",), closes_minutes=10)
RULES = (
    FlightRule(company="A", closes_minutes=20, parts=PARTS),
    FlightRule(min_seats=250, closes_minutes=40, level=2, speed=0.5, positions=3),
    FlightRule(min_seats=500, positions=9),
)
HALL = with_(a_hall("carousel", positions=4), flights=RULES, stands={"S1": (0.0, 9.0)})


def state_of(*messages, now="8:00"):
    state = HallState(HALL)
    state.fold([scheduled("LX1", "10:00"), *messages, tick(now)])
    return state


def sorted_(tag, segregation="", clock="7:00", **more):
    return said(events.BagSorted, clock, flight="LX1", tag=tag, segregation=segregation, **more)


def planned(state, history=()):
    snapshot = take_snapshot(state, Forecast(history, paths=1), at("8:05"))
    return {job.key.flight: job for job in snapshot.flights}


def test_a_bag_goes_to_the_part_of_its_segregation_whichever_message_names_it():
    announced = said(events.BagAnnounced, "6:50", flight="LX1", tag="c", segregation="OOG F")
    loaded = said(events.BagLoaded, "7:30", flight="LX1", tag="b")
    state = state_of(loaded, sorted_("a", "Y"), sorted_("b", "F"), sorted_("c"), announced)
    counts = [Inventory(state).count(job) for job in state.flights[key("LX1")].jobs]
    assert [(count.stored, count.loaded) for count in counts] == [(1, 0), (1, 1), (0, 0)]


def test_transfers_that_are_only_counted_are_awaited_by_their_part_and_only_once():
    notice = said(events.TransferAnnounced, "6:00", flight="LX1", inbound="IN1", bags=5)
    state = state_of(notice, sorted_("a", "T", inbound="IN1"), sorted_("b", "F", inbound="IN1"), sorted_("c"))
    ledgers = [Inventory(state).ledgers.of(job) for job in state.flights[key("LX1")].jobs]
    assert [len(it.arrived) + sum(batch.bags for batch in it.coming) for it in ledgers] == [1, 1, 4]


def test_each_job_is_forecast_from_the_past_bags_of_its_segregations():
    past = a_day({"LX1": "10:00"}, [("9:00", "LX1", 10)])
    bags = tuple(bag._replace(segregation="F" if n < 3 else "Y") for n, bag in enumerate(past.bags))
    jobs = planned(state_of(), [remember(replace(past, bags=bags))])
    assert {name: job.bags[0] for name, job in jobs.items()} == {"LX1": 7, "LX1#first": 3}


def test_parts_are_delayed_and_cancelled_with_their_flight_and_close_on_their_own():
    opened = [reported(name, "7:50", 0) for name in ("LX1", "LX1#transfer")]
    state = state_of(*opened, delayed("LX1", "7:55", "11:00"), now="10:45")
    assert [job.close() for job in state.jobs.values()] == [at("10:40"), at("10:40"), at("10:50")]
    assert [closing.flight for closing in closings_due(state, DATE.min)] == ["LX1"]
    state.apply(said(events.FlightCancelled, "10:45", flight="LX1"))
    assert [closing.flight for closing in closings_due(state, DATE.min)] == ["LX1", "LX1#transfer"]


def test_another_aircraft_or_stand_resolves_the_terms_again_until_it_is_undone():
    change = said(ChangeEntered, "7:30", flight="LX1", by="duty", seats=300)
    stand = said(events.FlightChanged, "7:00", flight="LX1", stand="S1")
    job = planned(state := state_of(change, stand))["LX1"]
    assert (job.close, job.rate, job.positions, job.skill, job.stand) == (15, 5, 3, ("A", 2), (0, 9))
    state.apply(said(OverrideUndone, "7:40", by="duty", override=change.id))
    job = planned(state)["LX1"]
    assert (job.close, job.rate, job.positions, job.skill, job.stand) == (19, 10, 1, ("A", 1), (0, 9))


def test_an_aircraft_that_moves_the_close_ends_the_loading_when_it_is_told_or_brings_the_job_back():
    larger = said(events.FlightChanged, "9:30", flight="LX1", seats=300)
    state = state_of(reported("LX1", "9:00", 0), larger, now="9:31")
    job = state.jobs[key("LX1")]
    assert (job.close(as_of=at("9:29")), job.close(), job.ends_at) == (at("9:40"), at("9:20"), at("9:30"))
    state.apply(said(events.FlightChanged, "9:32", flight="LX1", seats=100))
    assert (job.comebacks(), job.ends_at, state.timeline(job)) == ([(at("9:30"), at("9:32"))], at("9:40"), [])


@pytest.mark.parametrize(
    ("news", "kind"),
    [
        (said(events.FlightChanged, "7:00", flight="LX1", seats=600), "impossible_change"),
        (reported("LX1#frist", "7:50", 0), "unmatched_news"),
    ],
)
def test_an_aircraft_that_fits_nowhere_and_a_part_that_the_flight_lacks_are_warned_of(news, kind):
    state = state_of(news)
    assert kind in {warning.kind for warning in warnings_of(state)}
    assert planned(state)["LX1"].positions == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_tallies_equal_a_count_from_scratch_in_any_order_and_a_copy_has_its_own(seed):
    rng, told = random.Random(seed), [scheduled("LX1", "10:00")]
    for _ in range(40):
        kind = rng.choice([events.BagAnnounced, events.BagSorted, events.BagLoaded, events.BagWithdrawn])
        about = {"flight": "LX1", "tag": (tag := str(rng.randrange(12)))}
        if kind in (events.BagAnnounced, events.BagSorted):
            about |= {"segregation": "YFT"[int(tag) % 3], "inbound": "IN1" * (int(tag) % 3 == 2)}
        told.append(said(kind, at("7:00") + 20 * len(told), **about))
    state = HallState(HALL)
    state.fold(rng.sample(told * 2, 2 * len(told)))
    flight, copy = state.flights[key("LX1")], state.copy()
    copy.fold([sorted_("new", "F"), said(events.BagLoaded, "7:40", flight="LX1", tag="new")])
    assert "new" in copy.jobs[key("LX1#first")].bags.by_tag
    for index, job in enumerate(flight.jobs):
        named = flight.announced.keys() | flight.sorted.keys()
        tags = [tag for tag in map(str, range(12)) if (int(tag) % 3 if tag in named else 0) == index]
        tags = [tag for tag in tags if not flight.is_withdrawn(tag)]
        seen = {tag: scan.time for tag in tags if (scan := flight.sorted.get(tag) or flight.loaded.get(tag))}
        assert job.bags.arrived == sorted(seen.values())
        assert job.bags.loadings == sorted(flight.loaded[tag].time for tag in tags if tag in flight.loaded)
        assert job.bags.waiting == {tag: time for tag, time in seen.items() if tag not in flight.loaded}
        assert job.bags.sorter_scans == sum(tag in flight.sorted for tag in tags)
        assert len(job.bags.awaited) == sum(t in flight.announced and t not in seen for t in tags) * (
            index < 2
        )


@pytest.mark.parametrize("planner", ["greedy", "expected"])
@pytest.mark.parametrize("kind", ["flight", "carousel"])
def test_one_company_one_level_and_a_part_without_bags_change_no_order(kind, planner):
    day, history = generated(flights=6, history=1, airport=a_hall(kind), workers=3)
    rule = FlightRule(company="A", level=1, parts=(Part(name="pets", segregations=("AVIH",)),))
    shifts = tuple(shift._replace(company="A") for shift in day.shifts)
    described = replace(day, airport=with_(day.airport, flights=(rule,)), shifts=shifts)
    plain, same = (Run(each, history, Settings(planner=planner)).play() for each in (day, described))
    assert plain.decisions == same.decisions != []
    assert [person.posts for person in plain.people] == [person.posts for person in same.people]
