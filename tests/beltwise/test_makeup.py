import json
import random
import shutil
import subprocess
from dataclasses import replace
from datetime import timedelta
from itertools import product

import numpy as np
import pytest
from msgspec import structs
from openpyxl import load_workbook

import beltwise
from airport.archive.reader import read_day
from airport.archive.writer import write_airport, write_day
from airport.clock import MINUTE
from airport.day import Flight
from airport.errors import InputError
from airport.flight_rules import FlightRule, Part
from airport.terms import jobs_of
from beltwise.makeup_plan.fitting import Wish, fit
from beltwise.makeup_plan.outlook import crowding, left_bags
from beltwise.makeup_plan.pins import PinnedRow, read_pins
from simulator.generator.days import generate_days
from simulator.generator.sample_airport import sample_airport, with_companies
from tests.builders import DATE, an_airport, at
from tests.live import tool

HALL = an_airport([(4, 20, 3), (4, 20, 4)])


def wish(name, close, positions=1, lead=60, delay=0, needs=30, **more):
    (terms,) = jobs_of(HALL, Flight(name, "ZRH", close + 15 * MINUTE, positions=positions))
    return Wish(terms, *(close + m * MINUTE for m in (-lead, -needs, -30, 0, delay)), **more)


def overfilled(stays, hall):
    """Stays are (carousel, open, close, positions)."""
    return any(
        sum(n for place, since, until, n in stays if place == own.id and since <= moment < until)
        > own.positions
        for own in hall.carousels
        for _, moment, _, _ in stays
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_plan_fits_the_positions_whenever_any_plan_does(seed):
    rng = random.Random(seed)
    wishes = [
        wish(f"F{n}", at("9:00") + 300 * rng.randrange(14), rng.randint(1, 3), 120, 10, drafted="C1")
        for n in range(6)
    ]
    rows = fit(wishes, HALL)
    assert all(own.opening <= row.open <= own.latest for row, own in zip(rows, wishes, strict=True))
    some_plan_fits = not all(
        overfilled(
            [(c, w.latest, w.close, w.terms.positions) for c, w in zip(places, wishes, strict=True)], HALL
        )
        for places in product(("C1", "C2"), repeat=6)
    )
    fits = not overfilled(
        [(*row[1:], own.terms.positions) for row, own in zip(rows, wishes, strict=True)], HALL
    )
    assert fits == some_plan_fits == (not list(crowding(rows, wishes, HALL, delayed=False)))


def test_a_flight_opens_only_after_the_likely_delay_of_the_one_before():
    wishes = [
        wish("A", at("9:00"), 3, delay=20, pinned="C1"),
        wish("B", at("10:00"), 3, lead=90, pinned="C1"),
    ]
    assert [row.open for row in fit(wishes, HALL)] == [at("8:00"), at("9:20")]
    wishes[1] = wish("B", at("10:00"), 3, lead=90, needs=50, pinned="C1")  # unless its own bags need the time
    assert fit(wishes, HALL)[1].open == at("9:10")


def test_last_weeks_carousel_is_kept_unless_it_is_full_and_a_pin_always_is():
    habitual = wish("A", at("9:00"), 2, drafted="C2", habit="C1")
    assert fit([habitual], HALL)[0].carousel == "C1"
    assert [row.carousel for row in fit([habitual, wish("B", at("9:00"), 2, pinned="C1")], HALL)] == [
        "C2",
        "C1",
    ]


def test_a_large_hall_is_fitted_in_blocks_that_keep_drafts_and_pins():
    hall = structs.replace(
        HALL, carousels=tuple(structs.replace(HALL.carousels[0], id=f"C{n}") for n in range(40))
    )
    full = hall.carousels[0].positions
    wishes = [wish(f"F{n}", at("9:00"), full, drafted=f"C{n // 2 * 2}") for n in range(36)]
    rows = fit([*wishes, wish("P", at("9:00"), full, drafted="C0", pinned="C39")], hall)
    assert len({row.carousel for row in rows}) == 37 and rows[-1].carousel == "C39"
    assert {row.carousel for row in rows} >= {own.drafted for own in wishes}


def test_the_range_holds_on_four_days_of_five():
    days = np.random.default_rng(0).negative_binomial(2, 2 / 62, (1000, 5))
    held = [left.low <= day[0] <= left.high for day in days for left in [left_bags(day[1:])]]
    assert 0.75 < np.mean(held) < 0.87


@pytest.fixture
def pins(tmp_path):
    rules = (
        FlightRule(parts=(Part(name="priority", segregations=("J",), carousels=("C2",)),)),
        FlightRule(positions=4),
    )
    hall = structs.replace(HALL, flights=rules)
    closes = dict.fromkeys(jobs_of(hall, Flight("LH0410", "JFK", at("0:45"))), at("0:30"))

    def read(*lines):
        (tmp_path / "pins.csv").write_text("\n".join(lines))
        return read_pins(tmp_path / "pins.csv", hall, closes)

    return read


def test_pins_by_clock_and_by_mark(pins):
    assert pins("flight,carousel,open", "lh410,C2,23:00") == {
        "LH0410": PinnedRow("C2", at("0:00") - 3600, True)
    }
    marked = pins("flight,part,carousel,pinned", "LH410,,C2,", "LH410,priority,C2,x", "XX1,,C2,")
    assert marked == {"LH0410": PinnedRow("C2", None, False), "LH0410#priority": PinnedRow("C2", None, True)}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("XX1,,C2,", "not in the flights table"),
        ("LH410,crew,C2,", "has no part"),
        ("LH410,,C9,", "is not in airport.toml"),
        ("LH410,,C1,", "needs 4 positions"),
        ("LH410,priority,C1,", "may only have C2"),
        ("LH410,,C2,00:20", "from 21:30 to 00:00"),
    ],
)
def test_a_pin_that_cannot_hold_is_named(pins, row, cause):
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        pins("flight,part,carousel,open", row)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Last week's plan is in its day's folder. Today has only its flights and its roster."""
    archive, hall = tmp_path_factory.mktemp("archive"), with_companies(sample_airport())
    write_airport(archive, hall)
    *earlier, today = generate_days(hall, [DATE - timedelta(7 * back) for back in (2, 1, 0)], 14, 1)
    last_week = [write_day(archive, day) for day in earlier][-1]
    beltwise.makeup(last_week, planner="greedy", replays=3, jobs=1).write(last_week)
    folder = write_day(archive, replace(today, bags=(), updates=(), transfers=(), inbounds=()))
    (folder / "bags.csv.gz").unlink()
    plan = beltwise.makeup(folder, planner="greedy", replays=3, jobs=1)
    plan.write(out := tmp_path_factory.mktemp("out"))
    return folder, plan, out


@pytest.mark.slow
def test_a_plan_has_a_legal_row_for_every_job_and_keeps_to_last_week(planned):
    folder, plan, out = planned
    shutil.copy(out / "makeup.csv", folder)
    day = read_day(folder, tables=["makeup", "shifts"])
    (folder / "makeup.csv").unlink()
    jobs = {job.name: (job, own.scheduled) for own in day.flights for job in jobs_of(day.airport, own)}
    assert sorted(row.flight for row in day.makeup) == sorted(jobs) and len(jobs) > len(day.flights)
    for row in day.makeup:
        job, scheduled = jobs[row.flight]
        assert (
            row.close == job.rules.close(scheduled)
            and 30 <= (row.close - row.open) / 60 <= job.rules.opens_minutes
        )
        assert any(
            s.start <= row.open < s.end and job.may_be_loaded_by(s.company, s.level) for s in day.shifts
        )
    assert not overfilled([(*row[1:], jobs[row.flight][0].positions) for row in day.makeup], day.airport)
    recurring = plan.plan[plan.plan["last_week"] != ""]
    assert len(recurring) > 10 and (recurring["last_week"] == recurring["carousel"]).mean() > 0.8
    assert json.loads((out / "outlook.json").read_text()) == plan.summary and not plan.warnings


@pytest.mark.slow
def test_a_row_that_is_marked_in_the_workbook_is_kept(planned, run_cli, tmp_path):
    folder, plan, out = planned
    book = load_workbook(out / "plan.xlsx")
    flight, part, carousel, opening, _, mark, *_ = book["Plan"][2]
    carousel.value, mark.value = "C02" if carousel.value == "C01" else "C01", "x"
    book.save(tmp_path / "pins.xlsx")
    flags = "--pins", tmp_path / "pins.xlsx", "--planner", "greedy", "--replays", 3
    code, text = run_cli("makeup", folder, "--out", tmp_path, *flags)
    assert code == 0 and "80% range" in text, text
    table = (tmp_path / "makeup.csv").read_text()
    assert f"{flight.value},{part.value or ''},{carousel.value},{DATE}T{opening.value}" in table
    assert (
        sum(f"{own.flight},{own.part},{own.carousel}," in table for own in plan.plan.itertuples())
        > len(plan.plan) - 5
    )


@pytest.mark.browser
def test_the_page_prints_a_sheet_for_each_carousel_and_a_slip_for_each_person(planned, tmp_path):
    from playwright.sync_api import sync_playwright

    folder, plan, out = planned
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=tool("chromium", "chromium")).new_page()
        page.goto((out / "plan.html").as_uri())
        page.pdf(path=tmp_path / "plan.pdf", prefer_css_page_size=True)
    command = [tool("pdftotext", "poppler-utils"), tmp_path / "plan.pdf", "-"]
    pages = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\f")
    assert "on four days of five" in pages[0] and "The hall from" in pages[1]
    for line in plan.plan.itertuples():
        (sheet,) = (text for text in pages if f"Carousel {line.carousel}" in text)
        assert line.flight in sheet and sheet.count("Carousel ") == 1
    assert all(shift.handler in "".join(pages) for shift in read_day(folder, tables=["shifts"]).shifts)


def test_a_pin_spells_carousels_and_marks_as_other_tables_do(pins):
    marked = pins("flight,part,carousel,pinned", "LH410,,2,nein", "LH410,priority,c 02,ja")
    assert marked == {"LH0410": PinnedRow("C2", None, False), "LH0410#priority": PinnedRow("C2", None, True)}
