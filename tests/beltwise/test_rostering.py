import csv
import shutil
from dataclasses import replace
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest
from msgspec import structs

import beltwise
from airport.archive.reader import read_day
from airport.errors import InputError
from airport.flight_rules import FlightRule
from beltwise.rostering import replay_check
from beltwise.rostering.staff_list import read_staff
from simulator.generator.sample_airport import with_crew
from simulator.generator.staffing import staffed
from tests.builders import DATE, a_day, an_airport

FLIGHTS = {"A": "10:00", "B": "10:10", "C": "10:20", "D": "12:00"}
BAGS = [("8:00", name, 40) for name in FLIGHTS]


def tomorrow(save, airport):
    """The day's folder holds only its flights. So does the day before it, which is not over yet."""
    day = staffed(a_day(FLIGHTS, BAGS, airport=airport), 1)
    folders = [save(replace(day, date=date(2025, 8, number))) for number in (20, 21, 22)]
    for path in (path for folder in folders[1:] for path in folder.iterdir() if path.name != "flights.csv"):
        path.unlink()
    return day, folders[-1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [None, "flight", "carousel"])
def test_shifts_from_flights_alone_load_the_day(run_cli, save, tmp_path, kind):
    day, folder = tomorrow(save, with_crew(an_airport(), kind) if kind else an_airport())
    name, plot = "shifts.csv" if kind else "staff.csv", tmp_path / "plan.svg"
    flags = "--rounds", 1, "--replays", 1, "--plot", plot
    code, text = run_cli("shifts", folder, "--out", tmp_path / name, *flags)
    assert code == 0 and "Lower bound" in text and "from 1 earlier day" in text and "warning" not in text
    assert {"Cover against work", "Left bags against paid hours"} <= set(
        ElementTree.parse(plot).getroot().itertext()
    )
    shutil.rmtree(folder.with_name("2025-08-21"))
    (tmp_path / name).replace(save(day) / name)
    summary = beltwise.replay(folder).summary
    assert summary["left_bags"] == 0 and summary["rule_breaches"] == []
    assert read_day(folder).most_on_duty <= (2 if kind == "carousel" else 4)


def test_fixed_patterns_that_miss_a_flight_are_written_with_a_warning(run_cli, save, tmp_path):
    _, folder = tomorrow(save, with_crew(an_airport(), "carousel"))
    flags = "--pattern", "2-9", "--pattern", "22:00–05:00", "--rounds", 0, "--least-crew", 2
    code, text = run_cli("shifts", folder, "--out", tmp_path / "shifts.csv", *flags)
    assert code == 0 and "miss some flights' hours" in text and "not checked" in text
    rows = list(csv.DictReader((tmp_path / "shifts.csv").open()))
    assert [(row["start"][11:16], row["break_minutes"]) for row in rows] == [("02:00", "30")] * 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--max-left", "0.1"], "--max-left takes a whole number such as 20, or a share"),
        (["--pattern", "early"], "--pattern takes a start and an end"),
        (["--pattern", "20:00-23:00"], "none of the allowed shifts meets the flights"),
        (["--to", "2025-08-25"], "needs --staff"),
        (["--plot", "plan.bmp"], "ends in .png"),
        (["--planner", "best"], "there is no planner"),
    ],
)
def test_bad_flags_are_named(run_cli, save, tmp_path, flags, cause):
    code, text = run_cli("shifts", tomorrow(save, an_airport())[1], "--out", tmp_path / "shifts.csv", *flags)
    assert code == 2 and cause in text


def test_a_real_roster_is_replaced_only_on_request(run_cli, save):
    folder = save(staffed(a_day(FLIGHTS, BAGS, airport=with_crew(an_airport(), "carousel")), 3))
    command, real = (
        ("shifts", folder, "--out", folder / "shifts.csv", "--rounds", 0),
        (folder / "shifts.csv").read_bytes(),
    )
    code, text = run_cli(*command)
    assert code == 2 and "--overwrite" in text and (folder / "shifts.csv").read_bytes() == real
    assert not list(folder.glob("*.png"))
    planned = beltwise.shifts(folder, rounds=0)
    planned.write(folder / "shifts.csv", overwrite=True)
    assert planned.write(folder / "shifts.csv") == [folder / "shifts.csv"]  # its own file, it may replace
    assert [shift.start for shift in read_day(folder).shifts] == [
        at.timestamp() for at in planned.shifts["start"]
    ]


STAFF = """Name;Contract hours;Company;Level;Days away
=1+1;24;A;2;
Zoë;20,5;A;2;23.08.2025 - 24.08.2025
P3;15:30;A;;2025-08-22, 2025-08-25
P4;28 h;B;1;
P5;14;B;1;
"""


@pytest.fixture
def week(save, tmp_path):
    """The first of four days of two companies, with a staff list as a German spreadsheet saves it."""
    rules = (
        FlightRule(company="A"),
        FlightRule(airlines=("XB",), level=2),
        FlightRule(airlines=("XC",), company="B"),
    )
    hall = structs.replace(with_crew(an_airport(), "carousel"), flights=rules)
    (tmp_path / "people.csv").write_text(STAFF, "cp1252")
    for later in (3, 2, 1, 0):
        day = a_day({"XA1": "6:30", "XB1": "7:00", "XC1": "7:30"}, airport=hall)
        flights = tuple(own._replace(scheduled=own.scheduled + 86_400 * later) for own in day.flights)
        folder = save(replace(day, date=DATE + timedelta(later), flights=flights))
        (folder / "shifts.csv").unlink()
    return folder


@pytest.mark.parametrize("name", ["roster.csv", "roster.xlsx"])
def test_a_roster_is_a_grid_that_reads_back(week, tmp_path, name):
    roster = beltwise.roster(
        week, tmp_path / "people.csv", until="2025-08-25", rounds=0, min_hours=2, start_every=60
    )
    grid, page = roster.write(tmp_path / name)
    assert list(roster.grid["handler"]) == ["=1+1", "Zoë", "P3", "P4", "P5"] and "Zoë" in page.read_text(
        "utf-8"
    )
    assert list(roster.grid.loc[1, "2025-08-23":"2025-08-24"]) == ["OFF", "OFF"]
    read = []
    for folder in sorted(week.parent.glob("2025-*")):
        shutil.copy(grid, folder / f"shifts{grid.suffix}")
        read += read_day(folder, tables=["shifts"]).shifts
    written = roster.shifts.itertuples()
    assert sorted((*own[:4], *own[6:]) for own in read) == sorted(
        (own.handler, own.start.timestamp(), own.end.timestamp(), own.break_minutes, own.company, own.level)
        for own in written
    )


def test_a_roster_replays_only_the_peak_of_a_large_day(week, tmp_path, monkeypatch):
    played, play = [], replay_check._play
    monkeypatch.setattr("beltwise.rostering.week.PEAK_FLIGHTS", 2)
    monkeypatch.setattr(replay_check, "_play", lambda day, **rest: played.append(day) or play(day, **rest))
    roster = beltwise.roster(
        week, tmp_path / "people.csv", until="2025-08-23", planner="greedy", jobs=1, replays=1, start_every=60
    )
    assert {tuple(own.flight for own in day.flights) for day in played} == {("XA1", "XB1")}
    assert set(roster.shifts["company"]) == {"A", "B"}


def test_the_command_names_what_cannot_be_covered(run_cli, week, tmp_path):
    (tmp_path / "people.csv").write_text("handler,hours,company\nP1,28,A\nP2,28,B\n")
    command = (
        "shifts",
        week,
        "--staff",
        tmp_path / "people.csv",
        "--out",
        tmp_path / "roster.csv",
        "--rounds",
        0,
    )
    code, text = run_cli(*command, "--to", "2025-08-23")
    assert code == 0 and "can't be covered" in text and "Sat 23 Aug" in text
    assert "What can't be covered" in (tmp_path / "roster.html").read_text("utf-8")
    assert "2025-08-26: no such day folder" in run_cli(*command)[1]


def test_a_staff_list_as_people_type_it(week, tmp_path):
    people = read_staff(tmp_path / "people.csv", {"A", "B"}, DATE)
    assert [(own.hours, own.level, sorted(day.day for day in own.away)) for own in people[1:4]] == [
        (20.5, 2, [23, 24]),
        (15.5, 1, [22, 25]),
        (28, 1, []),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("P1,40,A,", "listed twice"),
        ("P2,0.8,A,", "not a week's hours"),
        ("P2,160,A,", "not a week's hours"),
        ("P2,40,a,", "only by 'A'"),
        ("P2,40,A,next week", "away: "),
        ("P2,40,A,2025-08-25 to 2025-08-22", "has no range"),
    ],
)
def test_a_bad_row_of_the_staff_list_is_named(tmp_path, row, cause):
    (tmp_path / "people.csv").write_text(f"handler,hours,company,away\nP1,40,A,\n{row}\n")
    with pytest.raises(InputError, match=f"row 3: .*{cause}"):
        read_staff(tmp_path / "people.csv", {"A"}, DATE)


@pytest.mark.parametrize(
    "table",
    [
        "Staff ID;Hours per week (contract);Employer;Skill Level;Holiday\nP1;38,5;A;2;22.08.2025-23.08.2025",
        "Personalnummer;Wochenstunden;Firma;Stufe;Urlaub\nP1;38,5;A;2;22.08.2025 bis 23.08.2025",
        "handler,hours,company,level,Leave from,Leave until\nP1,38.5,A,2,2025-08-22,2025-08-23",
        "handler,hours,company,level,leave,Training days,Holiday left\nP1,38.5,A,2,2025-08-22,2025-08-23,12",
    ],
)
def test_a_staff_list_may_have_its_own_headings(tmp_path, table):
    (tmp_path / "people.csv").write_text(table)
    [own] = read_staff(tmp_path / "people.csv", {"A"}, DATE)
    assert (own.handler, own.hours, own.level, sorted(d.day for d in own.away)) == ("P1", 38.5, 2, [22, 23])


def test_an_employer_is_no_company_in_a_hall_without_any(tmp_path):
    (tmp_path / "people.csv").write_text("handler,hours,Employer\nP1,40,Temps Ltd")
    assert read_staff(tmp_path / "people.csv", {""}, DATE)[0].company == ""
