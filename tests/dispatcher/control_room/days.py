"""Small days for the stage, and the actions and gestures that its tests share."""

from msgspec.structs import replace
from playwright.sync_api import expect

from airport.crew import Crew, HandlerShift
from airport.layout import Carousel
from tests.builders import a_day, an_airport, at
from tests.dispatcher.control_room.rooms import AIRPORT, flight, press


def plain_day(workers=4, airport=AIRPORT, **tables):
    """LX1 (80 bags) and LX2 (50) close at 8:45, and LX3 (30) at 10:45. A handler loads 10 bags a period."""
    bags = [("7:00", "LX1", 80), ("7:00", "LX2", 50), ("7:00", "LX3", 30)]
    return a_day({"LX1": "9:00", "LX2": "9:00", "LX3": "11:00"}, bags, workers, airport, **tables)


def crew_day(kind, people=4, positions=6, first_bags=60, **tables):
    """Five flights, with named handlers. Only A1 has a break, to start from 9:00 to 11:30."""
    carousels = tuple(Carousel(f"C{n}", 4, 60, positions, (160 * (n - 1), 20)) for n in (1, 2, 3))
    crew = Crew(
        assignment=kind, walk_metres_per_minute=400, room=(0, 0), stay_minutes=15 * (kind == "carousel")
    )
    airport = replace(an_airport(seats_per_position=50), carousels=carousels, crew=crew)
    shifts = [HandlerShift(f"A{n}", at("6:00"), at("14:00")) for n in range(1, people + 1)]
    shifts[0] = shifts[0]._replace(break_minutes=30, break_from=at("9:00"), break_until=at("11:30"))
    flights = {"LX1": "9:00", "LX2": "9:30", "LX3": "10:00", "LX4": "10:00", "LX5": "10:30"}
    bags = [("7:00", name, first_bags if name == "LX1" else 60) for name in flights]
    return a_day(flights, bags, airport=airport, staff=(), shifts=shifts, **tables)


def pin(name, **what):
    return flight(name, kind="pin", **what)


def delay(name, clock):
    return flight(name, kind="delay", estimated=at(clock))


def outage(carousel, until="12:00", since=None):
    return {"kind": "outage", "carousel": carousel, "until": at(until), "since": at(since) if since else 0}


def for_(handler, kind, **fields):
    times = {name: at(fields[name]) for name in ("since", "until") if name in fields}
    return {"kind": kind, "handler": handler, **fields, **times}


def find(page, text):
    """Opens the panel of a flight or a handler."""
    page.locator("#find").fill(text)
    page.locator("#find").press("Enter")
    expect(page.locator("#panel-title")).to_contain_text(text)
    return page.locator(".panel")


def previewed(page):
    press(page, "Preview")
    expect(page.locator(".verdict")).to_be_visible()
    return page.locator(".preview")


def applied(page, stage, button="Apply"):
    page.locator("dialog").get_by_role("button", name=button, exact=True).click()
    expect(page.locator("dialog")).to_be_hidden()
    stage.settle()


def refused(page):
    press(page, "Apply")
    return page.locator("dialog .refusal")


def entries(page):
    return page.locator(".overrides .override")


def tile(page, label):
    return page.locator(".tile", has_text=label)
