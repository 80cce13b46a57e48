"""A hall's own exports, made here from a known truth, give that truth in whatever layout they come."""

import csv
import io
import json
import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest

import beltwise
from airport.archive.reader import RECORDER, read_day
from airport.archive.writer import write_day
from airport.errors import BeltwiseError
from airport.importing.outcomes import news_is_assumed, retold

ZONE = ZoneInfo("Europe/Zurich")
DAYS = (date(2025, 8, 13), date(2025, 8, 14))
FLIGHTS = {"XA101": ("01:00", "M1"), "XA102": ("07:30", "M1"), "XB7": ("13:00", "M2"), "XB9": ("22:45", "M2")}
POINTS = ("sorter", "storage_in", "storage_out", "belt", "loaded", "left")
WORDS = dict(
    zip(POINTS, ("SORTER_IN", "EBS_IN", "EBS_OUT", "MAKEUP_IN", "LOADED", "LEFT_BEHIND"), strict=True)
)
HALL = """\
name = "ZRH"
timezone = "Europe/Zurich"
carousels = [{ id = "M1", stations = 4, belt = 20 }, { id = "M2", stations = 4, belt = 20 }]
loading = { period_minutes = 5, rate = 10, opens_minutes = 180, closes_minutes = 20, block_minutes = 30, \
notice_minutes = 5 }
storage = { capacity = 600, release_rate = 19 }
crew = { assignment = "carousel", walk_metres_per_minute = 70, room = [0, 0] }
"""


def departure(day, flight):
    delay = 40 * ((day, flight) == (DAYS[1], "XA102"))
    return datetime.fromisoformat(f"{day} {FLIGHTS[flight][0]}") + timedelta(minutes=delay)


def true_scans(bags=12):
    """Rows of (time, tag, flight, point, carousel, inbound, day). Each day uses the same tags again."""
    rng, rows = random.Random(5), []
    for day in DAYS:
        for number, flight in enumerate(FLIGHTS):
            for bag in range(bags):
                minutes = {"sorter": -rng.randint(45, 100), "belt": -40, "loaded": -rng.randint(21, 39)}
                if bag % 4 == 0:  # checked in the evening before
                    minutes |= {"sorter": -900, "storage_in": -899, "storage_out": -110}
                if bag % 6 == 1:
                    minutes = {"sorter": rng.choice((-15, 200)), "left": 201}
                for point, minute in minutes.items():
                    time = departure(day, flight) + timedelta(minutes=minute, seconds=bag)
                    carousel = FLIGHTS[flight][1] if point in ("belt", "loaded") else ""
                    rows.append(
                        (time, f"07{number:04}{bag:04}", flight, point, carousel, "XC5" * (bag % 2), day)
                    )
    return sorted(rows)


def flights_table():
    rows = [
        [
            flight[:2] + " " + flight[2:],
            f"{day:%d.%m.%Y}",
            std,
            f"{departure(day, flight):%H:%M}",
            "LIS",
            flight[1],
        ]
        for day in DAYS
        for flight, (std, _) in FLIGHTS.items()
    ]
    return [["Flight No", "Date", "STD", "ETD", "Destination", "Handling Agent"], *rows]


def scans_table(words=WORDS, scans=None):
    rows = [
        [
            str(time),
            tag,
            flight[:2] + flight[2:].zfill(4),
            words[point],
            carousel or "HALL",
            inbound,
            "DOE/JANE",
        ]
        for time, tag, flight, point, carousel, inbound, _ in scans or true_scans()
    ]
    return [["Timestamp", "LPN", "Flight", "Event", "Location", "Inbound Flight", "Passenger"], *rows]


def makeup_table():
    rows = [
        [day, flight, carousel, *((departure(day, flight) - timedelta(minutes=m)).time() for m in (120, 20))]
        for day in DAYS
        for flight, (_, carousel) in FLIGHTS.items()
    ]
    return [["Date", "Flight", "Carousel", "Open", "Close"], *rows]


def roster_table():
    people = (
        ["A101", "A", "05:00", "13:00", "09:00", "09:30", "M1"],
        ["B101", "B", "20:00", "02:00", "", "", "M2"],
    )
    header = ["Date", "Staff ID", "Company", "Start", "End", "Break start", "Break end", "Workplace"]
    return [header, *([day, *person] for day in DAYS for person in people)]


def saved(path, rows):
    if isinstance(rows, str):
        path.write_text(rows)
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for title, table in (rows if isinstance(rows, dict) else {"Sheet": rows}).items():
            sheet = book.create_sheet(title)
            for row in (["Baggage hall"], [], *table):
                sheet.append(row)
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows(rows)
        path.write_text(text.getvalue())
    return path


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Imports the four exports, of which any may be replaced, and answers one draft. Returns the result."""

    def run(hall=HALL, out=None, options=None, **changed):
        folder = tmp_path_factory.mktemp("exports")
        if out is None and (out := folder / "archive") and hall:
            out.mkdir()
            (out / "airport.toml").write_text(hall)
        tables = {
            "flights": flights_table(),
            "scans": scans_table(),
            "makeup": makeup_table(),
            "roster": roster_table(),
        }
        tables = {
            f"{name}_csv": rows
            for name, rows in tables.items()
            if not any(k.startswith(name) for k in changed)
        }
        files = [
            saved(folder / f"export{number}.{name.rpartition('_')[2]}", rows)
            for number, (name, rows) in enumerate((tables | changed).items())
            if rows
        ]
        options = {"out": out, "airport": "ZRH"} | (options or {})
        try:
            return beltwise.import_files(*files, **options)
        except BeltwiseError:
            if not (out / "mapping.toml").exists():
                raise
            return beltwise.import_files(*files, **options, mapping=out / "mapping.toml")

    return run


def days_of(imported):
    return [read_day(imported.archive / str(day), actual=True) for day in DAYS]


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def moment(wall):
    return int(
        (datetime.fromisoformat(wall) if isinstance(wall, str) else wall).replace(tzinfo=ZONE).timestamp()
    )


@pytest.fixture(scope="module")
def clean(run):
    return days_of(run())


def test_the_archive_holds_what_happened(run):
    imported = run()
    assert not (imported.archive / "mapping.toml").exists() and beltwise.check(imported.archive).ok
    for day in days_of(imported):
        truth = [(moment(time), *rest) for time, *rest, its_day in true_scans() if its_day == day.date]
        assert sorted(day.scans) == sorted(row[:5] for row in truth if row[3] != "sorter")
        assert sorted(bag[:4] for bag in day.bags) == [
            (*row[:3], row[5]) for row in truth if row[3] == "sorter"
        ]
    assert list(imported.days["left_behind"]) == [8, 8]
    assert day.makeup[0] == ("XA101", "M1", moment("2025-08-13 23:00"), moment("2025-08-14 00:40"))
    assert day.loadings[0] == (moment("2025-08-13 23:00"), "XA101", "M1", 0, True)
    assert [flight.company for flight in day.flights] == list("AABB")
    assert [(shift.handler, shift.company) for shift in day.shifts] == [
        ("B101", "B"),
        ("A101", "A"),
        ("B101", "B"),
    ]
    tasks = [("05:00", "M1"), ("09:00", "break"), ("09:30", "M1")]
    assert [(t.time, t.place) for t in day.tasks if t.handler == "A101"] == [
        (moment(f"2025-08-14 {time}"), place) for time, place in tasks
    ]
    assert day.updates == ((moment("2025-08-14 06:40"), "XA102", moment("2025-08-14 08:10"), False),)
    assert news_is_assumed(imported.archive / "2025-08-14")
    assert retold(day, 600).updates[0].time == moment("2025-08-14 07:00")


def test_no_passenger_is_stored_not_even_in_a_draft(run):
    imported = run(scans_csv=scans_table(dict(zip(POINTS, "PQRSTU", strict=True))))
    stored = [pd.read_csv(path).to_csv() for path in imported.archive.rglob("*.csv*")]
    assert "DOE" not in "".join([*stored, (imported.archive / "mapping.toml").read_text(), *imported.notes])


def retitled(table, *headings):
    return [list(headings), *table[1:]]


def disordered():
    header, *rows = scans_table()
    rows += rows[::7] + [[row[0][:-2] + "59", *row[1:]] for row in rows if row[3] == "LOADED"][::3]
    random.Random(1).shuffle(rows)
    return [header, *rows]


def date_and_time_apart():
    rows = [
        [f"{row[0][8:10]}.08.2025", row[0][11:], row[1].lstrip("0"), row[2][:2], row[2][2:], *row[3:6]]
        for row in scans_table()[1:]
    ]
    return [["Tag", "Uhrzeit", "Gepäckanhänger", "Airline", "Flugnr", "Ereignis", "Ort", "Zubringer"], *rows]


def flight_at_the_sorter_alone():
    return [[*row[:2], row[2] * (row[3] in ("Event", "SORTER_IN")), *row[3:]] for row in scans_table()]


def a_row_for_each_bag():
    bags = {}
    for time, tag, flight, point, _, inbound, day in true_scans():
        bags.setdefault((day, tag, flight, FLIGHTS[flight][1], inbound), dict.fromkeys(POINTS, ""))[point] = (
            time
        )
    header = [
        "Flight date",
        "Bag tag",
        "Outbound",
        "Chute",
        "Feeder",
        "Inducted",
        "Stored",
        "Released",
        "Tipped",
    ]
    return [[*header, "Loaded at", "Missed at"], *([*bag, *times.values()] for bag, times in bags.items())]


def json_by_bag():
    bags = {}
    for time, tag, flight, point, carousel, inbound, day in true_scans():
        bag = bags.setdefault(
            (day, tag), {"bagTag": tag, "flight": flight, "arrivalFlight": inbound, "history": []}
        )
        stamp = datetime.fromtimestamp(moment(time), UTC).isoformat()
        bag["history"].append({"at": stamp, "type": WORDS[point].title(), "station": carousel})
    return json.dumps({"bags": list(bags.values())})


def words(*spelt):
    return scans_table(dict(zip(POINTS, spelt, strict=True)))


def grid():
    days = [f"{day:%a %d %b %Y}" for day in DAYS]
    return [
        ["Name", "Employer", *days, "Hours"],
        ["A101", "A", *["05:00-13:00 break 09:00-09:30 M1"] * 2, "16"],
        ["B101", "B", *["8PM - 2AM (M2)"] * 2, "12"],
        ["C1", "B", "OFF", "", "0"],
    ]


def a_sheet_a_day():
    header, *rows = makeup_table()
    return {f"{day:%d.%m.%Y}": [header[1:], *(row[1:] for row in rows if row[0] == day)] for day in DAYS}


LAYOUTS = {
    "disorder and repeats": {"scans_csv": disordered()},
    "German, with date and time apart": {
        "scans_csv": date_and_time_apart(),
        "flights_csv": retitled(
            flights_table(), "Flug", "Datum", "Planzeit", "Erwartet", "Ziel", "Abfertiger"
        ),
        "makeup_csv": retitled(makeup_table(), "Datum", "Flug", "Rundlauf", "Öffnung", "Schluss"),
        "roster_csv": retitled(
            roster_table(),
            "Datum",
            "Pers.-Nr.",
            "Firma",
            "Beginn",
            "Ende",
            "Pause von",
            "Pause bis",
            "Einsatzort",
        ),
    },
    "a flight on the first scan alone": {"scans_csv": flight_at_the_sorter_alone()},
    "a row for each bag": {"scans_csv": a_row_for_each_bag()},
    "JSON by bag, in UTC": {"scans_json": json_by_bag()},
    "other words": {
        "scans_csv": words("Induction", "StoreIn", "StoreOut", "Chute", "ULD load", "Not loaded")
    },
    "German words": {
        "scans_csv": words(
            "Einschleusung", "Speicher ein", "Speicher aus", "Abwurf", "Verladen", "Liegengeblieben"
        )
    },
    "numbers for words": {"scans_csv": words("10", "31", "32", "40", "50", "99")},
    "a roster by the hour": {
        "roster_csv": [roster_table()[0], *([*r[:3], r[3][:2], r[4][:2], *r[5:]] for r in roster_table()[1:])]
    },
    "headings in a language that is not known": {
        "makeup_csv": retitled(makeup_table(), "Päivä", "Lento", "Karuselli", "Alkaa", "Päättyy"),
        "scans_csv": retitled(
            scans_table(), "Aika", "Tunniste", "Lento", "Tapahtuma", "Paikka", "Inbound", "Nimi"
        ),
    },
    "companies, estimates and breaks by their cells": {
        "flights_csv": retitled(flights_table(), "Flight", "Op Date", "STD", "Now", "To", "Vendor"),
        "roster_csv": retitled(
            roster_table(), "Date", "Agent", "Org", "On", "Off", "Break out", "Break in", "Zone"
        ),
    },
    "words that only their order tells apart": {
        "scans_csv": words("CHECKED_IN", "BUFFERED", "UNBUFFERED", "SORTED", "PACKED", "OFFLOAD")
    },
    "workbooks": {"flights_xlsx": flights_table(), "makeup_xlsx": a_sheet_a_day(), "roster_xlsx": grid()},
    "one workbook": {
        "flights_xlsx": {
            "A": flights_table(),
            "B": makeup_table(),
            "C": roster_table(),
            "Legend": [["M1", "North"]],
        },
        "makeup": None,
        "roster": None,
    },
    "a plan that has the schedule": {
        "flights_csv": [
            [*flight, *plan[2:]] for flight, plan in zip(flights_table(), makeup_table(), strict=True)
        ],
        "makeup": None,
    },
    "merged dates and bare carousel numbers": {
        "makeup_csv": [
            makeup_table()[0],
            *(
                [row[0] if row[1] == "XA101" else "", row[1], row[2][1:], *row[3:]]
                for row in makeup_table()[1:]
            ),
        ]
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_archive(run, clean, layout):
    assert days_of(run(**LAYOUTS[layout])) == clean


def test_a_scan_may_have_the_airlines_other_code(run):
    flights = [[row[0].replace("XA", "LH"), *row[1:]] for row in flights_table()]
    scans = [[*row[:2], row[2].replace("XA", "DLH"), *row[3:]] for row in scans_table()]
    assert list(run(flights_csv=flights, scans_csv=scans, makeup=None).days["bags"]) == [48, 48]


def test_unmarked_utc_is_told_by_the_departures(run):
    scans = true_scans(bags=140)
    in_utc = [(time - timedelta(hours=2), *rest) for time, *rest in scans]
    imported = run(scans_csv=scans_table(scans=in_utc))
    assert any("only in UTC" in note for note in imported.notes)
    assert days_of(imported) == days_of(run(scans_csv=scans_table(scans=scans)))


def test_exports_that_are_cut_anywhere_add_up_and_a_rerun_changes_nothing(run, clean):
    header, *rows = scans_table()
    out = run(scans_csv=[header, *rows[:170]]).archive
    assert days_of(run(out=out, scans_csv=[header, *rows[150:]])) == clean
    before = files(out)
    run(out=out)
    assert files(out) == before


def test_records_may_follow_their_flights_one_by_one(run, clean):
    nothing = dict.fromkeys(("flights", "scans", "makeup", "roster"))
    out = run(**nothing | {"flights_csv": flights_table(), "roster_csv": roster_table()}).archive
    (out / "mapping.toml").unlink()
    run(out=out, **nothing | {"scans_csv": scans_table()})
    assert days_of(run(out=out, **nothing | {"makeup_csv": makeup_table()})) == clean


def test_scans_say_where_flights_and_people_were_when_nothing_else_does(run):
    header, *rows = scans_table()
    scans = [
        [*header, "User"],
        *([*row, "A101" * (row[2] == "XA0102" and row[3] == "LOADED")] for row in rows),
    ]
    day = days_of(
        run(hall=None, scans_csv=scans, makeup=None, roster_csv=[row[:5] for row in roster_table()])
    )[0]
    assert [carousel.id for carousel in day.airport.carousels] == ["M1", "M2"]
    assert [(row.flight, row.carousel) for row in day.loadings] == [
        (name, at) for name, (_, at) in FLIGHTS.items()
    ]
    assert [task[1:3] for task in day.tasks] == [("A101", "M1")]


def test_a_bag_without_its_sorter_scan_counts_and_a_stray_scan_is_named(run, clean):
    header, first, *rows = scans_table()
    imported = run(scans_csv=[header, *rows, [first[0], "0799999999", "ZZ1", *first[3:]]])
    assert len(days_of(imported)[0].bags) == len(clean[0].bags)
    said = " ".join(imported.notes)
    assert (
        "1 bags have no scan at the sorter" in said
        and "Left out 1 scans that fit no listed departure: 'ZZ1'" in said
    )


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"scans_csv": [*scans_table(), ["soon", *scans_table()[1][1:]]]}, r"row \d+: time: 'soon'"),
        (
            {"scans_csv": [*scans_table(), [scans_table()[1][0], "7.1E+08", *scans_table()[1][2:]]]},
            "lost digits",
        ),
        (
            {"makeup_csv": [*makeup_table(), [DAYS[0], "XB7", "M9", "11:00", "12:00"]]},
            "row 10: carousel 'M9'",
        ),
        ({"roster_csv": [*roster_table(), roster_table()[1]]}, "row 6: the shift of 'A101' overlaps"),
        ({"options": {"model_bags": True}}, "is a record of the hall: leave out --model-bags"),
    ],
)
def test_a_refused_import_leaves_the_archive_as_it_was(run, changed, cause):
    out = run().archive
    before = files(out)
    with pytest.raises(BeltwiseError, match=cause):
        run(out=out, **changed)
    assert files(out) == before


def test_what_a_user_has_edited_is_replaced_only_on_request(run, clean):
    out = run().archive
    shifts = out / "2025-08-14" / "shifts.csv"
    shifts.write_text(shifts.read_text().replace("T13:00", "T12:00"))
    with pytest.raises(BeltwiseError, match=r"shifts\.csv: is there already.*--overwrite"):
        run(out=out)
    assert days_of(run(out=out, options={"overwrite": True})) == clean


def test_a_day_that_the_service_recorded_is_never_modelled(tmp_path, clean):
    table = pd.DataFrame(
        {"flight": ["XA102"], "origin": "ZRH", "scheduled": pd.Timestamp("2025-08-12 07:30")}
    )
    beltwise.import_files(table, out=tmp_path, model_bags=True)
    hall = read_day(tmp_path / "2025-08-12").airport
    folder = write_day(
        tmp_path, type(clean[0])(hall, DAYS[0], clean[0].flights, bags=clean[0].bags), by=RECORDER
    )
    assert hall.modelled_bags and not read_day(folder).airport.modelled_bags
    before, table["scheduled"] = files(tmp_path), pd.Timestamp("2025-08-13 07:35")
    with pytest.raises(BeltwiseError, match="is a recorded day, which is never modelled"):
        beltwise.import_files(table, out=tmp_path, model_bags=True, overwrite=True)
    assert files(tmp_path) == before


def test_a_grid_of_weekdays_holds_in_the_week_of_its_title(run):
    def week(monday, hours):
        return [[f"Week commencing {monday} August 2025"], ["Name", "Wed", "Thu"], ["A101", hours, hours]]

    imported = run(roster_xlsx={"Last": week(4, "07:00-15:00"), "This": week(11, "05:00-13:00")})
    shifts = read_day(imported.archive / "2025-08-14").shifts
    assert [shift.start for shift in shifts] == [moment("2025-08-14 05:00")]


def test_a_column_about_the_export_itself_comes_last(run, clean):
    header, *rows = scans_table()
    scans = [["Export Timestamp", "Scan Time", *header[1:]], *(["2025-08-15 09:00:00", *row] for row in rows)]
    assert days_of(run(scans_csv=scans)) == clean


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        (["Days"], ["..3...."], ["12.4567"]),
        (["Valid From", "Valid To"], ["2025-08-01", "2025-08-13"], ["2025-08-14", "2025-08-31"]),
        (["Eff", "Disc", "DOW"], ["2025-08-01", "2025-08-31", "135"], ["2025-08-01", "2025-08-31", "4"]),
    ],
)
def test_a_seasons_plan_holds_in_its_period_and_on_its_weekdays(run, headings, first, second):
    rows = [["XB7", "M1", "11:00", *first], ["XB7", "M2", "11:00", *second]]
    imported = run(makeup_csv=[["Flight", "Carousel", "Open", *headings], *rows])
    assert [[row.carousel for row in day.makeup] for day in days_of(imported)] == [["M1"], ["M2"]]


def test_a_plan_with_departure_times_may_come_alone(run, clean, tmp_path):
    archive = run(makeup_csv=None).archive
    header, *rows = makeup_table()
    plan = [[*header, "scheduled"], *([*row, FLIGHTS[row[1]][0]] for row in rows)]
    beltwise.import_files(saved(tmp_path / "export.csv", plan), out=archive, airport="ZRH")
    assert read_day(archive / str(DAYS[1])).makeup == clean[1].makeup


@pytest.mark.parametrize("has_places", [True, False])
def test_a_staff_number_that_spells_a_carousel_is_no_carousel(run, has_places):
    header, *rows = roster_table()
    rows = [[day, "M001" if name == "B101" else name, *rest] for day, name, *rest in rows]
    imported = run(roster_csv=[row[: None if has_places else -1] for row in (header, *rows)])
    day = read_day(imported.archive / str(DAYS[0]))
    assert [shift.handler for shift in day.shifts] == ["A101", "M001"]


@pytest.mark.parametrize(
    ("heading", "stands", "void"),
    [("Status", "Published", "Deleted"), ("IsDeleted", "0", "1"), ("Active", "true", "false")],
)
def test_a_row_that_the_plan_takes_back_does_not_count(run, clean, heading, stands, void):
    header, *rows = makeup_table()
    old = [DAYS[0], "XB7", "M1", "10:00", "12:40", void]
    imported = run(makeup_csv=[[*header, heading], old, *([*row, stands] for row in rows)])
    assert days_of(imported) == clean and "1 as deleted or rejected" in "".join(imported.notes)


@pytest.mark.parametrize(
    ("heading", "stands", "other", "reason"),
    [
        ("Result", "OK", "REJECTED", "deleted or rejected"),
        ("Valid", "Y", "N", "deleted or rejected"),
        ("Station", "ZRH", "GVA", "of other airports"),
    ],
)
def test_a_rejected_scan_or_another_airports_does_not_count(run, clean, heading, stands, other, reason):
    header, *rows = scans_table()
    time, *rest = next(row for row in true_scans() if row[3] == "loaded")
    _, extra = scans_table(scans=[(time - timedelta(minutes=9), *rest)])
    imported = run(scans_csv=[[heading, *header], [other, *extra], *([stands, *row] for row in rows)])
    assert days_of(imported) == clean and f"1 as {reason}" in "".join(imported.notes)


def test_a_tag_may_be_spaced_as_it_is_printed(run, clean):
    header, *rows = scans_table()
    for row in rows[::2]:
        row[1] = f"{row[1][0]} {row[1][1:4]} {row[1][4:]}"
    assert days_of(run(scans_csv=[header, *rows])) == clean


@pytest.mark.parametrize(
    ("name", "table", "column"), [("makeup", makeup_table, 2), ("roster", roster_table, 1)]
)
def test_merged_cells_hold_for_their_group_of_rows_but_a_gap_is_refused(run, clean, name, table, column):
    header, *rows = table()
    rows.sort(key=lambda row: row[column])
    values = [row[column] for row in rows]
    rows[-1][column] = ""
    with pytest.raises(BeltwiseError, match=f"row {len(rows) + 1}"):
        run(**{f"{name}_csv": [header, *rows]})
    for index, row in enumerate(rows):
        row[column] *= values.index(values[index]) == index
    assert days_of(run(**{f"{name}_csv": [header, *rows]})) == clean


def test_a_level_may_have_its_word(run):
    header, *rows = roster_table()
    rows = [[*row, "L2" if row[1] == "A101" else "Level 1"] for row in rows]
    assert [shift.level for shift in days_of(run(roster_csv=[[*header, "Skill"], *rows]))[0].shifts] == [2, 1]
