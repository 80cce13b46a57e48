"""From a hall's exports to the review. The oracle is the twin.toml that the exports were played under."""

import csv
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import beltwise
from airport.archive.reader import read_airport
from airport.day import LoadingRow, ScanRow, Update
from airport.flight_rules import FlightRule
from airport.layout import Airport
from airport.tables.toml_file import read_toml
from beltwise.replays.records.airport_file import edited
from beltwise.replays.records.fates import FlightMatch, missed_bags, play_recorded
from beltwise.replays.records.match import Match
from tests.builders import a_day, an_airport, at

EXPORTS = ("flights.csv", "scans.csv.gz", "makeup.xlsx", "roster.xlsx")


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    words = ["generate", folder, "--records", "--flights", "24", "--days", "4", "--workers", "4"]
    subprocess.run([sys.executable, "-m", "beltwise", *words], check=True)
    beltwise.import_files(*(folder / name for name in EXPORTS), out=folder)
    return folder


@pytest.fixture
def archive(imported, tmp_path):
    return shutil.copytree(imported, tmp_path / "archive")


@pytest.mark.slow
def test_calibrate_finds_the_truth_and_keeps_the_users_text(run_cli, archive):
    file = archive / "airport.toml"
    before = f"# Zürich's hall\n{file.read_text()}".replace("team_rate = 9.0", "team_rate   = 9.0  # a guess")
    file.write_bytes(before.replace("\n", "\r\n").encode("utf-8-sig"))
    assert beltwise.calibrate(archive, dry_run=True).text != before == file.read_text("utf-8-sig")
    code, text = run_cli("calibrate", archive)
    assert code == 0 and "95% interval" in text and "On those days, the twin matches" in text
    hall, after = read_airport(archive), file.read_bytes()
    assert (hall.loading.transit_minutes, hall.storage.retrieval_minutes) == pytest.approx((3, 6), rel=0.1)
    assert hall.handler_rate == pytest.approx(9, rel=0.1)
    assert f"team_rate   = {hall.handler_rate}  # a guess\r\n".encode() in after
    assert after.startswith("# Zürich's hall\r\n".encode("utf-8-sig")) and after.count(b"\n") == after.count(
        b"\r\n"
    )
    assert "needs no change" in run_cli("calibrate", archive)[1] and file.read_bytes() == after


@pytest.mark.slow
def test_a_review_is_trusted_only_once_the_twin_matches(run_cli, archive, tmp_path):
    file, out = archive / "airport.toml", tmp_path / "out"
    stated = file.read_bytes()
    code, text = run_cli("review", archive, "--last", 1, "--jobs", 1, "--out", out)
    assert code == 0 and file.read_bytes() == stated
    assert (
        "does not match the record" in text
        and "does not match the record" in (out / "review.html").read_text()
    )

    beltwise.calibrate(archive, until="2025-08-15")
    review = beltwise.review(archive, last=2, jobs=1)
    days, table = review.days, review.table
    assert review.trusted and list(days["fitted"]) == [True, False]
    assert days["planned_left_bags"].sum() < days["twin_left_bags"].sum()
    assert table.loc["planned", "saved"] == (days["twin_left_bags"] - days["planned_left_bags"]).mean()
    assert table.loc["gentle", "other_carousel"] < table.loc["planned", "other_carousel"] / 2
    assert table.loc["gentle", "moves"] < table.loc["planned", "moves"]
    assert len(review.missed_bags) == days[["recorded_left_bags", "recorded_late_bags"]].sum(axis=None)
    rows, page = review.write(out)
    header, *lines = csv.reader(rows.read_text().splitlines())
    assert header[:5] == [
        "date",
        "recorded_left_bags",
        "recorded_late_bags",
        "twin_left_bags",
        "planned_left_bags",
    ]
    assert [line[0] for line in lines] == ["2025-08-15", "2025-08-22"]
    for words in "95% interval", "On the other 1 day, the twin matches", "told 30 minutes before", "<svg":
        assert words in page.read_text()


@pytest.mark.parametrize("command", ["calibrate", "review"])
def test_an_archive_without_scans_is_named(run_cli, save, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, text = run_cli(command, save(a_day({"A": "10:00"})).parent)
    assert code == 2 and "these days have no scans" in text


def test_left_and_late_bags_worked_by_hand():
    """A closes at 9:45, and a bag needs 5 minutes from the sorter. B is cancelled."""
    bags = [("7:00", "A", 3), ("7:01", "B", 1), ("9:39", "A", 1), ("9:40", "A", 1), ("9:52", "A", 1)]
    day = a_day({"A": "10:00", "B": "10:00"}, bags, airport=an_airport(transit_minutes=5))
    trails = [
        ("storage_in", "left"),
        ("belt",),
        ("left", "loaded"),
        ("left",),
        ("left",),
        ("left",),
        ("left",),
    ]
    scans = [
        ScanRow(
            at("9:00") if point in ("storage_in", "belt") else at("10:00") + step, bag.tag, bag.flight, point
        )
        for bag, trail in zip(day.bags, trails, strict=True)
        for step, point in enumerate(trail)
    ]
    tables = {
        "updates": (Update(at("8:00"), "B", None),),
        "loadings": (LoadingRow(at("9:00"), "A", "C1", 1, True),),
    }
    day = replace(day, scans=tuple(sorted(scans)), **tables)
    missed = [(int(bag.tag), bag.minutes_late, bag.last_seen) for bag in missed_bags(day, play_recorded(day))]
    assert missed == [(0, None, "storage_in"), (4, None, "sorter"), (5, 0, "sorter"), (6, 12, "sorter")]


@pytest.mark.parametrize(
    ("recorded", "twin", "holds"),
    [
        ([100, 0, 0], [72, 0, 0], True),
        ([100, 0, 0], [69, 0, 0], False),
        ([100, 0, 0], [0, 100, 0], False),  # the right total, on the wrong flight
        ([0, 0, 0], [0, 2, 0], True),
        ([0, 0, 0], [0, 9, 0], False),
    ],
)
def test_when_the_twin_matches(recorded, twin, holds):
    rows = [
        FlightMatch("2025-08-22", "", "", "", 0, 0, one, 0, other)
        for one, other in zip(recorded, twin, strict=True)
    ]
    assert Match.of(rows).holds == holds


HALL = """name = "x"
timezone = "UTC"
carousels = [{ id = "C1", stations = 4, belt = 20 }]
%s
[Loading]
period_minutes = 5
Rate = 10 # mine
opens_minutes = 180
closes_minutes = 15
block_minutes = 30
notice_minutes = 5
[storage]
capacity = 10
release_rate = 19
%s"""
OWN = FlightRule(airlines=("LX",), speed=2)


@pytest.mark.parametrize("sizes", [[], [200], [100, 200, 300]])
@pytest.mark.parametrize(
    "text",
    [
        HALL % ("", '[[flights]]\nairlines = ["LX"] # theirs\nspeed = 2\n'),
        HALL
        % (
            "",
            '[[flights]]\nmax_seats = 50\nspeed = 3\n[[flights]]\nairlines = ["LX"] # theirs\nspeed = 2\n',
        ),
        HALL % ('flights = [{ min_seats = 9, speed = 3 }, { airlines = ["LX"], speed = 2 }] # theirs', ""),
    ],
)
def test_size_rules_are_replaced_and_the_users_own_still_win(text, sizes, tmp_path):
    def parsed(text):
        (tmp_path / "airport.toml").write_text(text)
        return read_toml(tmp_path / "airport.toml", Airport)

    rules = tuple(FlightRule(min_seats=seats, speed=0.5) for seats in sizes)
    new = edited(text, parsed(text), {("loading", "rate"): 8.5}, rules)
    assert parsed(new).flights == (*rules, OWN) and "Rate = 8.5 # mine" in new and "# theirs" in new
