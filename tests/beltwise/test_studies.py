import csv
from dataclasses import replace
from datetime import date

import pytest

import beltwise
from airport.day import Update
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from beltwise.replays.studies.runner import InlinePool
from beltwise.replays.studies.staffing import fewest, next_to_try
from simulator.generator.sample_airport import with_crew
from simulator.generator.staffing import staffed
from tests.builders import a_day, an_airport, at

GREEDY = ("--planners", "greedy", "--jobs", 1)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def heavy_day(bags=900):
    """A handler loads 360 bags in the three hours."""
    return a_day(
        {"A": "10:00"}, [("5:00", "A", bags)], workers=1, airport=an_airport([(6, 999)], release_rate=99)
    )


def test_compare_resumes_and_notices_a_changed_day(run_cli, save, tmp_path):
    archive = save(replace(heavy_day(400), date=date(2025, 8, 21)), heavy_day()).parent
    out = tmp_path / "study"

    def compare():
        code, text = run_cli("compare", archive, "--out", out, *GREEDY)
        assert code == 0 and "greedy leaves" in text
        runs = {path.name: path.stat().st_mtime_ns for path in (out / "runs").iterdir()}
        return [row["left_bags"] for row in rows(out / "compare.csv")], runs

    left, runs = compare()
    assert left == ["40", "540"] and (out / "compare.png").read_bytes().startswith(b"\x89PNG")
    damaged, whole = runs
    (out / "runs" / damaged).write_text('{"left')
    left, later = compare()
    assert left == ["40", "540"] and later[whole] == runs[whole]
    save(heavy_day(500))
    assert compare()[0] == ["40", "140"]


@pytest.mark.slow
def test_flexibility_covers_the_grid_in_two_processes(run_cli, save, tmp_path):
    assert run_cli("flexibility", save(heavy_day(50)), "--out", tmp_path, *GREEDY[:2], "--jobs", 2)[0] == 0
    grid = [(row["block_minutes"], row["max_changes"]) for row in rows(tmp_path / "flexibility.csv")]
    assert grid == [(block, changes) for block in ("15", "30", "60") for changes in ("none", "2", "0")]


def test_staffing_finds_the_fewest_handlers(run_cli, save, tmp_path):
    code, text = run_cli("staffing", save(heavy_day()), "--max-left", 200, "--out", tmp_path, *GREEDY)
    assert code == 0 and "fewest for 200 left 2" in " ".join(text.split())
    curve = {row["workers"]: row["left_bags"] for row in rows(tmp_path / "staffing.csv")}
    assert (curve["1"], curve["2"]) == ("540", "180")


def crewed(kind, handlers):
    day = a_day({"A": "10:00", "B": "10:10", "C": "10:20"}, [("5:00", name, 20) for name in "ABC"])
    return staffed(replace(day, airport=with_crew(day.airport, kind)), handlers)


def test_staffing_shows_what_teams_would_save(save):
    """The three flights overlap in their last blocks, but one team can load them all."""
    day = save(a_day({"A": "10:00", "B": "10:10", "C": "10:20"}, [("5:00", name, 20) for name in "ABC"]))
    by_flight, in_teams = (
        beltwise.staffing(day, max_left=0, planners="greedy", crew=kind, jobs=1).table.loc["greedy"]
        for kind in ("flight", "carousel")
    )
    assert (
        in_teams["workers"] < 3 <= by_flight["workers"] and in_teams["paid_hours"] < by_flight["paid_hours"]
    )


def test_a_study_gives_its_replays_as_data_frames_and_leaves_out_a_planner_that_has_no_teams(save):
    day = save(crewed("carousel", 3))
    study, alone = beltwise.compare(day, jobs=1), beltwise.replay(day, planner="greedy")
    assert list(study.table.index) == list(study.runs["planner"]) == ["expected", "greedy"]
    assert study.answer.startswith("expected leaves the fewest bags, 0.0 a day.\ngreedy leaves 0.0")
    for name in "flights", "periods", "handlers":
        joined, own = getattr(study, name), getattr(alone, name)
        assert len(own) and joined[joined["planner"] == "greedy"][own.columns].reset_index(drop=True).equals(
            own
        )
    assert list(study.handlers.groupby("run")["paid_hours"].sum()) == list(study.runs["paid_hours"])
    with pytest.raises(beltwise.BeltwiseError, match="can't plan teams"):
        beltwise.compare(day, planners=["lexicographic"])
    with pytest.raises(beltwise.BeltwiseError, match="no blocks and changes"):
        beltwise.flexibility(day)


def test_staffing_says_when_no_number_suffices(run_cli, save, tmp_path):
    day = a_day({"A": "10:00"}, [("5:00", "A", 400)], airport=an_airport([(1, 999)]))
    assert "none suffice" in run_cli("staffing", save(day), "--max-left", 0, "--out", tmp_path, *GREEDY)[1]


@pytest.mark.parametrize("guess", [0, 3, 30, 60, 500])
def test_the_search_agrees_with_trying_every_number(guess):
    for answer in *range(61), None:
        curve, rounds = {}, 0
        while tried := next_to_try(curve, max_left=0, most=60, guess=guess):
            curve |= {workers: int(answer is None or workers < answer) for workers in tried}
            rounds += 1
        assert fewest(curve, 0) == answer and rounds <= (3 if answer == guess else 8)


def test_a_lost_replay_stops_early_unless_the_flight_may_come_back():
    bags = [("5:00", "A", 400), ("14:00", "B", 5)]
    lost = a_day({"A": "10:00", "B": "18:00"}, bags, workers=1)
    back = replace(lost, updates=(Update(at("11:00"), "A", at("15:00")),))
    runs = [Run(day, [], Settings("greedy")) for day in (lost, back)]
    assert [run.play(most_left=10).counts["left_bags"] for run in runs] == [40, 0]
    assert [run.lockstep.twin.finished for run in runs] == [False, True]


def three_days(save):
    """One handler leaves 40, 90 and 140 bags."""
    days = [replace(heavy_day(bags), date=date(2025, 8, 19 + bags // 50 - 8)) for bags in (400, 450, 500)]
    return save(*days).parent


def test_what_if_gives_the_difference_and_says_when_it_is_within_chance(run_cli, save, tmp_path):
    archive, flags = three_days(save), ("--planner", "greedy", "--jobs", 1, "--out", tmp_path / "out")
    code, text = run_cli("what-if", archive, "--people", 1, *flags)
    assert code == 0 and "With 1 more person" in text
    assert "90.0 fewer, which is within chance (95% interval -214.2 to +34.2, 3 days)" in text
    study = beltwise.what_if(archive, people=-1, planner="greedy", since="2025-08-20", jobs=1, out=flags[-1])
    assert list(study.runs["left_bags"]) == [90, 450, 140, 500] and "beyond chance" in study.answer
    assert list(study.table.loc["left_bags"]) == [115, 475, 360, 360, 360, "worse"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "name a change"),
        (["--close", "7"], "'7' names no one carousel: choose from C1"),
        (["--bags", "1.1"], "such as +10%"),
        (["--people", "1", "--from", "2026-01-01"], "its days run from 2025-08-22 to 2025-08-22"),
        (["--people", "1", "--to", "22.8.25"], "not a date"),
    ],
)
def test_a_bad_what_if_is_named(run_cli, save, tmp_path, flags, cause):
    code, text = run_cli("what-if", save(heavy_day(1)), "--out", tmp_path / "out", *flags)
    assert code == 2 and cause in text


def test_runs_of_one_solver_are_not_resumed_or_mixed_with_another(save, tmp_path, monkeypatch):
    day, options = save(heavy_day(5)), {"planners": "greedy", "jobs": 1, "out": tmp_path / "out"}
    here = beltwise.compare(day, **options).runs["solver"][0]
    monkeypatch.setattr(InlinePool, "solver", lambda *_: "another")
    with pytest.raises(beltwise.BeltwiseError, match=f"ran on {here} and the others on another"):
        beltwise.compare(day, **options)


def test_a_study_replaces_no_file_of_the_user(run_cli, save, tmp_path):
    (tmp_path / "compare.csv").write_text("mine")
    code, text = run_cli("compare", save(heavy_day(5)), "--out", tmp_path, *GREEDY)
    assert code == 2 and "--overwrite" in text and (tmp_path / "compare.csv").read_text() == "mine"
