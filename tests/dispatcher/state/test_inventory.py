import pytest

from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory
from dispatcher.state.warnings import warnings_of
from streams.messages.crew import ShiftScheduled, TaskReported
from streams.messages.events import BagAnnounced, BagLoaded, BagSorted, BagWithdrawn, LoadingReported
from streams.messages.overrides import HandlerAbsent
from tests.builders import an_airport, at
from tests.dispatcher.crew.people import a_hall
from tests.dispatcher.service.halls import bags, delayed, key, morning, reported, said, scheduled, tick

AIRPORT = an_airport(pause_delayed=True)


def counted(clock, *messages):
    """LX1 leaves at 10:00, and has no bags but those given."""
    state = HallState(AIRPORT)
    state.fold([*morning()[:2], *messages, tick(clock)])
    inventory = Inventory(state)
    kinds = {warning.kind for warning in warnings_of(state)}
    return inventory.count(state.flights[key("LX1")]), inventory.totals(), kinds


def tags(kind, clock, numbers, flight="LX1"):
    return [said(kind, clock, flight=flight, tag=f"{flight}/{number}") for number in numbers]


def loading(clock, handlers, flight="LX1"):
    return said(
        LoadingReported, clock, flight=flight, carousel="C1", handlers=handlers, releasing=handlers > 0
    )


@pytest.mark.parametrize("stray", ["ZZ9", "LX2", "LX1"])
def test_one_stray_scan_does_not_empty_a_hall_without_scanners(stray):
    scan = said(BagSorted, "7:30", flight=stray, tag="LX1/0" if stray == "LX1" else "x")
    count, _, _ = counted("8:00", scheduled("LX2", "11:00"), *tags(BagAnnounced, "6:00", range(150)), scan)
    assert (count.stored, count.inferred_sorting) == (150, True)


def test_a_few_bags_that_never_come_are_lost_but_a_run_of_them_is_a_broken_scanner():
    scanned = [*tags(BagAnnounced, "6:00", range(40)), *tags(BagSorted, "6:04", range(38))]
    count, _, kinds = counted("8:00", *scanned)
    assert (count.stored, kinds) == (38, set())
    count, _, kinds = counted("8:00", *scanned, *tags(BagAnnounced, "7:00", range(40, 50)))
    assert (count.stored, kinds) == (50, {"inferred_sorting"})


def test_bags_for_a_flight_far_ahead_are_in_storage():
    _, totals, _ = counted("8:00", scheduled("LX2", "20:00"), *tags(BagAnnounced, "6:00", range(150), "LX2"))
    assert totals.stored == 150


def test_a_bag_that_is_withdrawn_and_announced_again_is_left():
    story = [*tags(BagSorted, "7:00", [0]), *tags(BagWithdrawn, "7:10", [0])]
    assert counted("9:50", *story)[1].left == 0
    assert counted("9:50", *story, *tags(BagAnnounced, "7:20", [0]))[1].left == 1


def test_a_flight_without_loading_scans_is_inferred_and_warned_of():
    other = [scheduled("BA2", "10:00"), loading("7:00", 1, "BA2"), *tags(BagLoaded, "7:01", [0], "BA2")]
    count, totals, kinds = counted("9:50", *other, *bags("LX1", "6:00", 100), loading("8:00", 1))
    assert (count.loaded, count.inferred_loading, totals.left, kinds) == (100, True, 0, {"inferred_loading"})


@pytest.mark.parametrize("order", [1, -1])
def test_a_tag_that_is_sorted_for_a_second_flight_moves_and_may_move_back(order):
    def scan(clock, flight):
        return said(BagSorted, clock, flight=flight, tag="0085123456")

    story = [scheduled("LX2", "12:00"), scan("7:00", "LX1"), scan("7:30", "LX2")]
    for more, here in ([], 0), ([scan("7:40", "LX1")], 1):
        count, totals, _ = counted("8:00", *[*story, *more][::order])
        assert (count.stored, totals.stored) == (here, 1)
    assert counted("10:40", *story[:2], scan("10:30", "LX2"))[1].left == 1  # rebooked after it was left


@pytest.mark.parametrize("scans", [True, False])
def test_a_flight_that_comes_back_has_its_left_and_late_bags_in_storage(scans):
    story = [*bags("LX1", "6:00", 80), loading("9:15", 1), *bags("LX1", "9:47", 5)]
    story += [said(BagLoaded, "9:30", flight="LX1", tag=f"6:00/{n}") for n in range(60 * scans)]
    count, totals, _ = counted("9:49", *story)
    assert (totals.left, count.late) == (20, 5)
    count, totals, _ = counted("9:55", *story, delayed("LX1", "9:50", "12:00"))
    assert (count.stored, count.on_belt, totals.left, totals.loaded) == (25, 0, 0, 60)


@pytest.mark.parametrize("scans", [True, False])
def test_a_pause_sends_the_belt_to_storage_and_release_starts_again(scans):
    story = [
        delayed("LX1", "9:20", "12:00"),
        *bags("LX1", "6:00", 100),
        loading("9:15", 1),
        loading("9:45", 0),
    ]
    story += [said(BagLoaded, "9:30", flight="LX1", tag=f"6:00/{n}") for n in range(60 * scans)]
    assert counted("10:00", *story)[0].stock == (40, 0, (), 0)
    assert counted("10:35", *story, loading("10:30", 1))[0].stored == 40 - 20


def test_named_handlers_are_on_duty_in_their_shifts_less_their_absences():
    state = HallState(AIRPORT)
    assert not state.has_roster
    state.fold(said(ShiftScheduled, "0:00", handler=name, start=at("6:00"), end=at("14:00")) for name in "AB")
    state.apply(said(ShiftScheduled, "1:00", handler="B", start=at("7:00"), end=at("12:00")))
    for since, until in ("8:00", "9:00"), ("8:30", "10:00"):
        state.apply(said(HandlerAbsent, "7:00", handler="A", since=at(since), until=at(until)))
    on_duty = [state.roster.at(at(f"{hour}:15")) for hour in range(5, 15)]
    assert (state.has_roster, on_duty) == (True, [0, 1, 2, 1, 1, 2, 2, 1, 1, 0])


@pytest.mark.parametrize(("other_leaves", "stalls"), [("9:55", False), ("11:00", True)])
def test_a_team_may_leave_an_urgent_flight_waiting_only_for_one_that_closes_sooner(other_leaves, stalls):
    state = HallState(a_hall("carousel"))
    state.fold([scheduled("LX1", "10:00"), scheduled("LX2", other_leaves), *bags("LX1", "6:00", 30)])
    state.apply(said(ShiftScheduled, "0:00", handler="A", start=at("6:00"), end=at("14:00")))
    state.fold([said(TaskReported, "8:30", handler="A", place="C1"), tick("9:15")])
    state.fold(reported(name, "8:40", 0) for name in ("LX1", "LX2"))
    state.fold(tags(BagLoaded, "9:14", range(5), "LX2"))
    assert list(Inventory(state).stalled()) == [key("LX1")] * stalls


@pytest.mark.parametrize(("clock", "loaded"), [("9:03", [0, 7]), ("9:08", [7, 10])])
def test_without_scans_a_team_is_shared_by_its_own_flights_the_earliest_close_first(clock, loaded):
    """Of the two at the carousel, only A may load these flights. A takes a bag every 30 seconds from 9:00."""
    state = HallState(a_hall("carousel"))
    state.fold([scheduled("LX1", "11:00"), scheduled("LX2", "10:00")])
    state.fold([*tags(BagSorted, "6:00", range(10)), *tags(BagSorted, "6:00", range(10), "LX2")])
    for handler, company in ("A", ""), ("B", "another"):
        shift = {"handler": handler, "company": company, "start": at("6:00"), "end": at("14:00")}
        state.fold(
            [said(ShiftScheduled, "0:00", **shift), said(TaskReported, "8:30", handler=handler, place="C1")]
        )
    for flight, since in ("LX2", "9:00"), ("LX1", "9:01"):
        state.apply(said(LoadingReported, since, flight=flight, carousel="C1", handlers=0, releasing=True))
    state.apply(tick(clock))
    inventory = Inventory(state)
    assert [inventory.count(state.flights[key(name)]).loaded for name in ("LX1", "LX2")] == loaded
