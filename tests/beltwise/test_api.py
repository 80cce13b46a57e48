from datetime import datetime
from importlib import import_module

import pytest
from openpyxl import load_workbook

import beltwise
from airport.day import LoadingRow
from simulator.generator.sample_airport import with_crew
from simulator.generator.staffing import staffed
from tests.builders import a_day, an_airport, at


@pytest.fixture
def day(save):
    return save(a_day({"A": "10:00", "B": "10:30"}, [("7:00", "A", 30), ("7:00", "B", 20)]))


def test_a_replay_gives_its_summary_and_decisions_and_can_be_written(day, tmp_path):
    steps = []
    result = beltwise.replay(
        str(day), max_changes="none", progress=lambda done, total: steps.append((done, total))
    )
    assert result.summary["loaded_bags"] == 50
    assert {decision.flight for decision in result.decisions} == {"A", "B"}
    assert steps[-1] == (len(steps), len(steps))
    result.write(tmp_path / "out")
    assert len((tmp_path / "out" / "decisions.csv").read_text().splitlines()) == 1 + len(result.decisions)


def test_one_snapshot_can_be_planned_by_any_planner(day):
    snapshot = beltwise.snapshot(day, "2025-08-22T08:58")
    assert snapshot.time == datetime.fromisoformat("2025-08-22T09:00+02:00")
    plan = beltwise.plan(snapshot)
    assert [(flight.flight, flight.close.timestamp()) for flight in plan.flights] == [
        ("A", at("9:45")),
        ("B", at("10:15")),
    ]
    assert all(
        snapshot.time <= flight.handlers[0][0] <= flight.release < flight.close for flight in plan.flights
    )
    assert plan.bound <= plan.cost and plan.expected_left_bags < 1 and plan.failure is None
    assert beltwise.plan(snapshot, planner="greedy", seconds=60).bound is None


def test_bad_input_raises_the_public_error(day):
    with pytest.raises(beltwise.BeltwiseError, match="no such day folder"):
        beltwise.replay(day / "nowhere")
    with pytest.raises(beltwise.BeltwiseError, match="can be loading at"):
        beltwise.snapshot(day, "2025-08-22T23:00")


def test_a_replay_gives_data_frames_that_add_up_to_its_summary(save):
    bags = [("7:00", "A", 500), ("7:00", "B", 20), ("9:50", "A", 2)]
    result = beltwise.replay(save(a_day({"A": "10:00", "B": "10:30"}, bags, workers=1)), planner="greedy")
    flights, periods = result.flights.set_index("flight"), result.periods.set_index("time")
    for column in "bags", "loaded_bags", "left_bags", "late_bags":
        assert flights[column].sum() == result.summary[column] > 0
    assert flights.loc["A", "closed"] == datetime.fromisoformat("2025-08-22T09:45+02:00")
    assert periods["belt_violations"].sum() == result.summary["belt_violations"] > 0
    assert periods["working"].sum() / 12 == pytest.approx(result.summary["worker_hours"], abs=0.05)
    assert periods.loc[flights.loc["A", "opened"], "open_flights"] == 1
    assert (
        result.handlers.empty
        and result.tasks == ()
        and str(result.handlers["start"].dt.tz) == "Europe/Berlin"
    )


@pytest.mark.parametrize("kind", ["flight", "carousel"])
def test_named_handlers_have_tasks_in_replays_and_plans(save, kind):
    day = a_day({"A": "10:00"}, [("7:00", "A", 30)], airport=with_crew(an_airport(), kind))
    folder = save(staffed(day, 2))
    result = beltwise.replay(folder)
    assert result.handlers["lifted_bags"].sum() == result.summary["loaded_bags"] == 30
    plan = beltwise.plan(beltwise.snapshot(folder, "2025-08-22T08:00"))
    assert plan.expected_left_bags < 1
    for tasks, carousel in (
        (result.tasks, result.decisions[0].carousel),
        (plan.tasks, plan.flights[0].carousel),
    ):
        assert (carousel, "A" if kind == "flight" else None) in {(task.place, task.flight) for task in tasks}


def test_a_replay_can_score_what_the_hall_really_did(save, tmp_path):
    really = [LoadingRow(at("9:15"), "A", "C1", 1, True)]  # one handler loads 60 bags in the half hour
    day = save(a_day({"A": "10:00"}, [("7:00", "A", 100)], loadings=really))
    result = beltwise.replay(day, planner="greedy", actual=True)
    assert result.summary["actual"]["left_bags"] == 40
    result.write(tmp_path / "out")
    assert " What the hall did leaves 40." in (tmp_path / "out/report.html").read_text("utf-8")


def test_the_package_lists_its_whole_api():
    for module, names in beltwise._MODULES.items():
        assert sorted(import_module(f"beltwise.{module}").__all__) == sorted(names.split())
    assert all(getattr(beltwise, name) for name in dir(beltwise)) and "replay" in dir(beltwise)


def test_data_frames_and_their_selections_can_be_saved_as_workbooks(save, tmp_path):
    result = beltwise.replay(save(a_day({"=1+1": "10:00"}, [("7:00", "=1+1", 5)])), planner="greedy")
    result.flights.query("bags > 0").set_index("scheduled").to_excel(tmp_path / "flights.xlsx")
    row = list(load_workbook(tmp_path / "flights.xlsx").active.rows)[1]
    assert row[0].value.isoformat() == "2025-08-22T10:00:00" and row[1].data_type == "s"
