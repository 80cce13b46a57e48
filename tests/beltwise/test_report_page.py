"""report.html and review.html in a real browser, at the size of a phone."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

import beltwise
from airport.archive.writer import write_airport, write_day
from airport.crew import HandlerShift
from simulator.generator.sample_airport import with_crew
from tests.builders import a_day, an_airport, at
from tests.live import tool

pytestmark = pytest.mark.browser
PHONE = {"width": 390, "height": 700}


@pytest.fixture(scope="module")
def phone():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium", "chromium"))
        yield browser.new_context(viewport=PHONE, has_touch=True)


@pytest.fixture(scope="module")
def page(phone, tmp_path_factory):
    """One handler can't open both flights, and takes a break before them."""
    folder, hall = tmp_path_factory.mktemp("report"), with_crew(an_airport([(4, 20)] * 30), "flight")
    day = a_day(
        {"BIG": "10:00", "SMALL": "10:00"}, [("6:00", "BIG", 300), ("6:00", "SMALL", 7)], airport=hall
    )
    shift = HandlerShift("Ann", at("6:00"), at("12:00"), 30, at("6:00"), at("6:10"))
    write_airport(folder, hall)
    beltwise.replay(write_day(folder, replace(day, shifts=(shift,))), planner="greedy", close="C2").write(
        folder
    )
    (page := phone.new_page()).goto((folder / "report.html").as_uri())
    return page


def test_the_first_screen_has_the_answer_the_what_if_and_the_losses(page):
    for text in "left 7 of 307 bags, on 1 flight", "a what-if, with C2 closed":
        expect(page.get_by_text(text)).to_be_in_viewport()
    expect(page.locator(".losses").get_by_role("cell", name="SMALL", exact=True)).to_be_in_viewport()
    expect(page.locator(".losses td").last).to_contain_text("handler")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert page.locator(".chart span:visible").first.bounding_box()["height"] >= 12


def test_an_unopened_flight_is_drawn_and_answers_to_keyboard_and_tap(page):
    page.get_by_role("region", name="Carousel timeline").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("aside:visible")).to_contain_text(
        "SMALL to ZRH: 0 loaded, 7 left, 0 late. It never opened"
    )
    page.get_by_role("link", name="Close").tap()
    page.locator(".people a b").tap()
    expect(page.locator("aside:visible")).to_contain_text("break")
    assert page.locator(".chart .break").first.bounding_box()["width"] > 0


def test_the_ruler_stays_in_view(page):
    timeline = page.get_by_role("region", name="Carousel timeline")
    assert timeline.evaluate("box => { box.scrollTop = 9999; return box.scrollTop }") > 100
    assert abs(timeline.locator(".ruler").bounding_box()["y"] - timeline.bounding_box()["y"]) < 3


def test_a_review_has_its_answer_first_and_its_figures_and_plots_are_readable(phone, run_cli, tmp_path):
    assert run_cli("generate", tmp_path, "--records", "--flights", 12, "--days", 2, "--workers", 2)[0] == 0
    exports = "flights.csv", "scans.csv.gz", "makeup.xlsx", "roster.xlsx"
    beltwise.import_files(*(tmp_path / name for name in exports), out=tmp_path)
    review = beltwise.review(tmp_path, jobs=1)
    (page := phone.new_page()).goto(review.write(tmp_path / "review")[1].as_uri())
    expect(page.locator(".answer")).to_have_text(review.answer.splitlines()[0])
    expect(page.locator(".answer")).to_be_in_viewport(ratio=1)
    sums = (review.days[f"{side}_left_bags"].sum() for side in ("recorded", "twin", "gentle", "planned"))
    expect(page.locator("dd")).to_have_text([f"{bags:,}" for bags in sums])
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    heights = page.locator("figure text").evaluate_all(
        "all => all.map((it) => it.getBoundingClientRect().height)"
    )
    assert page.locator("figure svg").count() == 3 and min(heights) >= 11
    sides = page.get_by_role("region", name="The sides compared")
    sides.scroll_into_view_if_needed()
    expect(sides.get_by_text("The planner", exact=True)).to_be_in_viewport(ratio=1)
