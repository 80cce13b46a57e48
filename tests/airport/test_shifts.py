"""The tables of a hall with named handlers."""

from dataclasses import replace
from datetime import time

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from airport.archive.reader import inspect_day, read_day
from airport.archive.roster_layout import RosterFile, RosterLayout
from airport.archive.writer import write_airport, write_day
from airport.crew import HandlerShift
from airport.day import AbsenceRow, LoadingRow, TaskRow, Update
from airport.tables.opening import open_sheets
from airport.tables.reader import TableFile
from simulator.generator.sample_airport import with_crew
from tests.builders import a_day, an_airport, at

HEADER = "handler,start,end,break_minutes,break_from,break_until"
NIGHT = HandlerShift("007", at("22:00"), at("30:00"), 30, at("23:30"), at("27:00"))
DAY = a_day({"A": "10:00"}, airport=with_crew(an_airport(), "flight"), staff=(), shifts=[NIGHT])


@pytest.fixture
def folder(tmp_path):
    write_airport(tmp_path, DAY.airport)
    return write_day(tmp_path, DAY)


def causes(folder, table, *lines):
    (folder / f"{table}.csv").write_text("\n".join(lines))
    return {error.row: error.cause for error in inspect_day(folder).errors}


def test_every_table_survives_the_archive(folder):
    day = replace(
        DAY,
        flights=(DAY.flights[0]._replace(positions=3),),
        updates=(Update(at("8:00"), "A", None), Update(at("9:00"), "A", at("11:00"), reinstated=True)),
        absences=(AbsenceRow(at("21:00"), "007", at("22:00"), at("23:00")),),
        loadings=(LoadingRow(at("9:01"), "A", "C2", 2, False),),
        tasks=(TaskRow(at("23:00"), "007", "C1", "A"), TaskRow(at("23:30"), "007", "break")),
    )
    assert read_day(write_day(folder.parent, day)) == day and not day.cancelled
    assert read_day(write_day(folder.parent, DAY)) == DAY


@pytest.mark.parametrize(
    "row",
    [
        "007,22:00,06:00,30,23:30,03:00",
        "007,2200,0600,0:30,2330,0300",
        "007,22:00,06:00,3.0E+01,23:30,03:00",
        "007,10:00 PM,6:00 AM,30.0,11:30 PM,3:00 AM",
        "007,22.08.2025 22:00,06:00,30,23:30,23.08.2025 03:00",
    ],
)
def test_a_night_shift_may_be_given_by_times_of_day(folder, row):
    assert not causes(folder, "shifts", HEADER, row)
    assert read_day(folder).shifts == (NIGHT,)


def test_a_workbooks_cells_may_hold_times_of_day(folder):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    book.active.append(["007", time(22), time(6), 30, time(23, 30), time(3)])
    book.save(folder / "shifts.xlsx")
    (folder / "shifts.csv").unlink()
    assert read_day(folder).shifts == (NIGHT,)


DAYTIME, LATE = ("A", "6:00", "14:00"), ("B", "22:00", "30:00")


@pytest.mark.parametrize(
    ("lines", "shifts"),
    [
        (["date,handler,start,end", "2025-08-22,A,06:00,14:00", "2025-08-25,A,07:00,15:00"], [DAYTIME]),
        (["Name,Thu,Fri", "A,OFF,6a-2p"], [DAYTIME]),
        ([",Do 21.08.,Fr 22.08.", "A,,6-14"], [DAYTIME]),
        (["Date,A,B", "2025-08-21,OFF,OFF", "2025-08-22,6-14,22-6"], [DAYTIME, LATE]),
        (["Name,Thu In,Thu Out,Fri In,Fri Out", "A,7:00,15:00,6:00,14:00"], [DAYTIME]),
        (["Name,21/08/2025,,22/08/2025,", ",Start,End,Start,End", "A,7:00,15:00,6:00,14:00"], [DAYTIME]),
        (["handler,day,start,end", "A,Friday,6:00,14:00", "B,Monday,6:00,14:00"], [DAYTIME]),
        (["handler,start,end", "A,2025-08-22 6:00,14:00", "B,2025-08-25 6:00,14:00"], [DAYTIME]),
        (["handler,start,end,type", "A,6:00,14:00,Shift", "B,6:00,14:00,Sick leave"], [DAYTIME]),
        (["handler,start,end,start,end", "A,6:00,14:00,4pm,midnight"], [DAYTIME, ("A", "16:00", "24:00")]),
        (["First Name,Last Name,Start,End", "A,M,6,14"], [("A M", *DAYTIME[1:])]),
        (["handler,start,end,people", "E,6,14,2"], [("E-1", *DAYTIME[1:]), ("E-2", *DAYTIME[1:])]),
        (["handler,start,end", "A,6,14", "B,22,6"], [DAYTIME, LATE]),
        (["handler,start,end", "A,6AM,2 pm", "B,10PM,6AM"], [DAYTIME, LATE]),
        (["handler,start,end", "A,6.5,14.75"], [("A", "6:30", "14:45")]),
        (["handler,start,end", "A,6.30,14.45"], [("A", "6:30", "14:45")]),
        (["handler,start,end", "A,0.25,0.583333333"], [DAYTIME]),
        (["handler,start,end", "B,22:00:00,30:00:00", "C,22:00,06:00+1"], [LATE, ("C", *LATE[1:])]),
        (
            ["handler,start,end,start_2,end_2", "A,6:00,14:00,16:00,20:00", "B,22:00,6:00,,"],
            [DAYTIME, ("A", "16:00", "20:00"), LATE],
        ),
        (["Name,In 1,Out 1,In 2,Out 2", "A,6:00,14:00,16:00,20:00"], [DAYTIME, ("A", "16:00", "20:00")]),
        (["Name,AM In,AM Out,PM In,PM Out", "A,6:00,14:00,16:00,20:00"], [DAYTIME, ("A", "16:00", "20:00")]),
        (["Name,Start,AM/PM,End,AM/PM", "A,6:00,AM,2:00,PM", "B,10:00,PM,6:00,AM"], [DAYTIME, LATE]),
        (["Name,Start,End,Days", "A,6:00,14:00,Mon-Fri", "C,6:00,14:00,Sat Sun"], [DAYTIME]),
        (["Name,Thu 21,Fri 22,Fri 29", "A,,0600-1400,", "B,,22-6,", "C,6-14,,6-14"], [DAYTIME, LATE]),
        (["Name,Thu,Fri", "N,23:00-08:00,"], [("N", "-1:00", "8:00")]),
        (["Name,Start,End,Break", "A,6:00,14:00,1"], [(*DAYTIME, 60, "8:20", "10:40")]),
        (["Name,Start,End,Absent", "A,6:00,14:00,no", "C,6:00,14:00,yes"], [DAYTIME]),
        (["Name,2025-08-22", "A,06:00-14:00", "C,SICK 06:00-14:00"], [DAYTIME]),
        (["Name,Start,Duration", "A,6:00,8:00"], [DAYTIME]),
        (["Name,Start,End,Break", "A,6:00,14:00,1h"], [(*DAYTIME, 60, "8:20", "10:40")]),
        (["Name,Start,End,Break", "A,6:00,14:00,30m"], [(*DAYTIME, 30, "8:30", "11:00")]),
        (["Name,Start,End,Pause", "A,6:00,14:00,0h30"], [(*DAYTIME, 30, "8:30", "11:00")]),
        (["Name,Start,End,Pause", "A,6:00,14:00,0.30"], [(*DAYTIME, 30, "8:30", "11:00")]),
        (["Name,Break,2025-08-22", "A,30,6-14"], [(*DAYTIME, 30, "8:30", "11:00")]),
        (["Name,Start,Hours", "A,6:00,8h"], [DAYTIME]),
        (["Name,Start,End,Remarks", "A,6:00,14:00,leaves early", "C,6:00,14:00,sick"], [DAYTIME]),
        (["Name,Start,End,Remarks", "A,6:00,14:00,covers for a sick colleague"], [DAYTIME]),
        (["Name,Start,End,Type", "A,6:00,14:00,Public holiday"], [DAYTIME]),
        (["Name,Shift,Start,End", "A,Early,6:00,14:00", "C,Annual Leave,9:00,17:00"], [DAYTIME]),
        (["Agent,Début,Fin,Motif", "A,6:00,14:00,", "C,6:00,14:00,Maladie"], [DAYTIME]),
        (
            ["Name,Activity,Start,End", "A,Work,6:00,14:00", "A,Break,14:00,14:30", "C,PTO,6:00,9:00"],
            [DAYTIME],
        ),
        (["Name,Start,End", "A,06:00,14:00", "C,00:00,00:00"], [DAYTIME]),
        (["Name,Start,End,Count", "E,6,14,2.0", "L,14,22,0"], [("E-1", *DAYTIME[1:]), ("E-2", *DAYTIME[1:])]),
        (["Name,Start,End,Activity", "A,6:00,14:00,Hall", "C,9:00,17:00,Training"], [DAYTIME]),
        (["Name,Start,End", "A & C,6:00,14:00", "B,22:00,6:00"], [DAYTIME, ("C", *DAYTIME[1:]), LATE]),
        (["Name,Start,End", "7 / A,6:00,14:00"], [("7 / A", *DAYTIME[1:])]),
        (["handler,start,end", "A & C,6:00,14:00", "B,22:00,6:00"], [("A & C", *DAYTIME[1:]), LATE]),
        (["Employee Type,Name,Start,End", "Casual,A,6:00,14:00"], [DAYTIME]),
        (["Manager Name,Name,Start,End", "Z,A,6:00,14:00"], [DAYTIME]),
        (["Name,Hire Date,Shift Date,Start,End", "A,2019-03-01,2025-08-22,6:00,14:00"], [DAYTIME]),
        (["Name,Vorname,Von,Bis", "M,A,6,14"], [("A M", *DAYTIME[1:])]),
        (["Nombre,Apellidos,Start,End", "A,M,6,14"], [("A M", *DAYTIME[1:])]),
        (["Nombre,Lunes,Jueves,Viernes", "A,7-15,,6-14"], [DAYTIME]),
        (["Naam,ma,di,wo,do,vr", "A,7-15,,,,6-14"], [DAYTIME]),
        (["Nom,jeudi 21 août,vendredi 22 août", "A,,6h-14h", "B,6h-14h,"], [DAYTIME]),
        (["Name,Fecha,Start,End", "A,22-ago-2025,6:00,14:00", "B,25-ago-2025,6:00,14:00"], [DAYTIME]),
        (["Name,Week of,Thu,Fri", "A,2025-08-18,,6-14", "B,2025-08-25,,6-14"], [DAYTIME]),
        (["Name,Week ending,Thu,Fri", "B,2025-08-17,,6-14", "A,2025-08-24,,6-14"], [DAYTIME]),
        (["Name,Start (GMT+2),End (GMT+2)", "A,6:00,14:00"], [DAYTIME]),
        (["Name,Start,End,Time Zone", "A,4:00,12:00,UTC"], [DAYTIME]),
        (["Shift,Start,End,Staff", "E,6:00,14:00,2"], [("E-1", *DAYTIME[1:]), ("E-2", *DAYTIME[1:])]),
        (["August 2025", "Name,21,22,23", "A,OFF,06:00-14:00,22:00-06:00"], [DAYTIME]),
        (["Employee,Shift", "A,06:00-14:00", "B,2200–0600", "C,OFF"], [DAYTIME, LATE]),
        (
            ["Who,21/08/2025,22/08/2025", "A,,6:00 AM - 2:00 PM", "B,6-14,22-6", "C,6-14,day off"],
            [DAYTIME, LATE],
        ),
        (["handler,role,2025-08-22,2025-08-23", "A,x,6:00-14:00,OFF"], [DAYTIME]),
        (["handler,2025-08-22", "A,06:00-14:00 / 16:00-20:00"], [DAYTIME, ("A", "16:00", "20:00")]),
        (["handler,2025-08-21,2025-08-22", "N,23:00-08:00,"], [("N", "-1:00", "8:00")]),
        (
            ["handler,start,end,Break Start,Break End", "A,06:00,14:00,11:15,11:45"],
            [(*DAYTIME, 30, "11:15", "11:15")],
        ),
        (["handler,start,end,Break", "A,06:00,14:00,11:17-11:47"], [(*DAYTIME, 30, "11:15", "11:20")]),
        (["handler,2025-08-22", "A,06:00-14:00 break 30 min 09:00-11:00"], [(*DAYTIME, 30, "9:00", "11:00")]),
        (
            [
                "Member,Start Date,Start Time,End Date,End Time,Unpaid Break (hours)",
                "B,8/22/2025,22:00,8/23/2025,6:00,0.5",
            ],
            [(*LATE, 30, "24:30", "27:00")],
        ),
    ],
    ids=lambda value: value[0] + value[1][:9] if isinstance(value[0], str) else "",
)
def test_a_roster_is_read_in_the_layouts_that_people_keep(folder, lines, shifts):
    assert not causes(folder, "shifts", *lines)
    expected = [HandlerShift(*(at(cell) if ":" in str(cell) else cell for cell in shift)) for shift in shifts]
    assert list(read_day(folder).shifts) == expected


def test_days_that_cannot_be_read_are_not_all_put_on_one(folder):
    assert (
        "date: '21'"
        in causes(folder, "shifts", "Name,Day,Start,End", "A,21,6:00,14:00", "B,22,6:00,14:00")[2]
    )


def test_a_grid_of_days_that_cannot_be_read_is_not_taken_for_one_day(folder):
    found = causes(folder, "shifts", "Name,Pon,Wt,Czw", "A,6-14,7-15,8-16")
    assert "shifts under 'Wt', 'Czw'" in found[None]


def test_a_roster_with_another_days_title_gets_a_warning(folder):
    assert not causes(folder, "shifts", "Roster of 21.08.2025", "Name,Start,End", "A,6:00,14:00")
    assert "its title has the date 2025-08-21" in inspect_day(folder).warnings[0].cause


def test_the_mapping_of_an_imported_roster_does_not_touch_the_table_that_the_import_wrote(folder):
    roster = 'columns = { start = "End", end = "Stop" }\nkeep = { Team = "A" }'
    (folder.parent / "mapping.toml").write_text(f"[roster]\n{roster}")
    assert read_day(folder).shifts == DAY.shifts


def test_a_mapping_beside_the_hall_names_columns_codes_and_the_encoding(folder):
    (folder / "shifts.csv").write_bytes("Kdo,Směna\nŇ,R\nB,V".encode("cp1250"))
    assert "no column 'handler'" in inspect_day(folder).errors[0].cause
    roster = 'columns = { handler = "Kdo", shift = "Směna" }\ncodes = { R = "6-14", V = "" }'
    (folder.parent / "mapping.toml").write_text(f'encoding = "cp1250"\n[roster]\n{roster}', "utf-8")
    assert read_day(folder).shifts == (HandlerShift("Ň", at("6:00"), at("14:00")),)


SPELLINGS = st.sampled_from(["%H:%M", "%H%M", "%I:%M %p", "%H.%M", "%Hh%M", "%H:%M:00"])


@settings(derandomize=True, max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 287), st.integers(12, 168), SPELLINGS, st.booleans())
def test_any_shift_reads_back_in_any_spelling_as_a_list_or_a_grid(folder, start, length, spelling, as_grid):
    first, last = (
        time(*divmod(5 * periods % 1440, 60)).strftime(spelling) for periods in (start, start + length)
    )
    lines = (
        ("handler,22.08.2025", f"A,{first}-{last}") if as_grid else ("handler,start,end", f"A,{first},{last}")
    )
    assert not causes(folder, "shifts", *lines)
    assert read_day(folder).shifts == (
        HandlerShift("A", *(at("0:00") + 300 * n for n in (start, start + length))),
    )


def test_a_12_hour_clock_without_am_and_pm_is_named(folder):
    found = causes(folder, "shifts", "handler,start,end", "A,06:00,02:00", "B,06:00,11:00")
    assert list(found) == [2] and "20 hours: is this a 12-hour clock" in found[2]


@pytest.mark.parametrize(
    ("day", "end", "hours", "is_said"),
    [
        ("2025-10-25", "2:00", 10, True),
        ("2025-10-25", "02:00+01:00", 10, False),
        ("2026-03-28", "02:00", 9, True),
    ],
)
def test_a_shift_may_end_as_the_clocks_change(folder, day, end, hours, is_said):
    folder = folder.rename(folder.with_name(day))
    (folder / "flights.csv").write_text("flight,destination,scheduled")
    assert not causes(folder, "shifts", "handler,start,end", f"A,17:00,{end}")
    read, _, warnings = inspect_day(folder)
    assert (read.shifts[0].end - read.shifts[0].start, bool(warnings)) == (hours * 3600, is_said)


def test_the_break_columns_may_be_missing(folder):
    assert not causes(folder, "shifts", "Handler;Start;End", "X;06:00;24:00")
    assert read_day(folder).shifts == (HandlerShift("X", at("6:00"), at("24:00")),)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("X,13:00,20:00", "overlaps their shift in row 2"),
        ("Y,2025-08-22 22:00,2025-08-22 06:00", "a night shift ends on the next day's date"),
        ("Y,06:00,14:00,30,05:00,09:00", "outside its shift, 06:00–14:00"),
        ("Y,06:00,14:00,30,09:00,15:00", "outside its shift"),
        ("Y,06:00,14:00,30,13:45,13:50", "outside its shift"),
        ("Y,06:00,14:00,30,10:00,09:00", "break_until is before break_from"),
        ("Y,06:00,14:00,30,10:01,10:04", "could never start"),
        ("Y,06:00,14:00,30,09:00", "needs break_from and break_until"),
        ("Y,06:00,14:00,,09:00,10:00", "needs a length"),
        ("Y,0.25,0.50", "start: '0.25' is not"),
        ("Y,06:00,", "end: the cell is empty"),
        (",06:00,14:00", "handler: the cell is empty"),
    ],
)
def test_a_bad_shift_is_named_by_its_row(folder, row, cause):
    found = causes(folder, "shifts", HEADER, "X,06:00,14:00", row, "X,20:00,23:00")
    assert list(found) == [3] and cause in found[3]


def test_a_flight_that_fits_no_carousel_is_named_by_its_row(folder):
    rows = [
        f"{name},ZRH,2025-08-22 10:00,{size}" for name, size in (("A", "750,"), ("B", "751,"), ("C", "9,11"))
    ]
    found = causes(folder, "flights", "flight,destination,scheduled,seats,positions", *rows)
    assert list(found) == [3, 4] and "fits no carousel: it needs 11 positions" in found[3]


def test_an_absence_needs_a_shift_and_a_table_that_is_not_read_is_named(folder):
    times = "2025-08-22 09:00,{},2025-08-22 09:00,2025-08-22 10:00"
    found = causes(folder, "absences", "time,handler,since,until", times.format("007"), times.format("Q"))
    assert found == {3: "handler: 'Q' is not in the shifts table"}
    (folder / "staff.csv").write_text("time,workers")
    assert [warning.path.name for warning in inspect_day(folder).warnings] == ["staff.csv"]


def test_a_past_day_still_counts_as_history_once_the_hall_has_a_crew_and_other_carousels(tmp_path):
    past = a_day({"A": "10:00"}, [("8:00", "A", 3)])
    folder = write_day(tmp_path, replace(past, flights=(past.flights[0]._replace(carousels=("OLD",)),)))
    write_airport(tmp_path, DAY.airport)
    assert inspect_day(folder).errors
    assert read_day(folder, as_history=True).bags == past.bags


def test_a_handler_whose_name_begins_like_a_note_is_kept_and_a_total_is_counted(tmp_path):
    lines = ["handler,start,end", "Sum Wong,06:00,14:00", "Note,06:00,14:00", "Total,08:00,16:00", "Sum,,24"]
    (path := tmp_path / "shifts.csv").write_text("\n".join(lines))
    file = RosterFile(TableFile(path, open_sheets(path, None)), RosterLayout())
    assert file.shifts().columns["handler"] == ["Sum Wong", "Note"]
    assert file.left_out == {"as notes or totals": 2}


def test_a_roster_past_the_limit_of_lines_is_refused_and_not_cut_off(folder, monkeypatch):
    monkeypatch.setattr("airport.tables.reader.MAX_LINES", 3)
    rows = [f'"H{number}",06:00,14:00' for number in range(9)]
    assert "limit of 3 lines" in causes(folder, "shifts", "handler,start,end", *rows)[None]
