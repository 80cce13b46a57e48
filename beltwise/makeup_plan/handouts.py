"""Gives a make-up plan as the archive's table, a workbook, and a page to print."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from airport.archive.writer import TIME_COLUMNS, table_content, with_parts
from airport.clock import HOUR, Time, local, wall_clock
from airport.crew import ROOM, HandlerShift
from airport.day import MakeupRow
from airport.tables.writer import workbook_bytes
from airport.terms import Terms
from beltwise.makeup_plan.outlook import TightSpot
from beltwise.makeup_plan.planning import MakeupPlan
from beltwise.printing import render
from beltwise.replays.results.drawing import TimeAxis, lanes
from dispatcher.stints import is_loading

WRITER = "makeup"
FILES = "makeup.csv", "plan.xlsx", "plan.html", "outlook.json"  # only the first may pass for a day's table
LONGEST_TIMELINE = 7 * HOUR  # on one page
TIMELINE_WIDTH = 1000


class Line(NamedTuple):
    """Holds all that the handouts say of one job."""

    flight: str
    part: str
    carousel: str
    open: Time
    close: Time
    pinned: str
    destination: str
    scheduled: Time
    positions: int
    bags: int
    stand: str
    company: str
    level: int
    last_week: str


class Posting(NamedTuple):
    """Holds where a handler is expected to be for a while, and the flights that they may load there."""

    handler: str
    start: Time
    end: Time
    place: str
    flights: str


def lines_of(plan: MakeupPlan) -> list[Line]:
    """Returns a line for each job, in the order of their openings."""
    flights, lines = {flight.flight: flight for flight in plan.day.flights}, []
    for row, wish, bags in zip(plan.rows, plan.wishes, plan.bags, strict=True):
        terms, flight = wish.terms, flights[wish.terms.flight]
        place = terms.flight, terms.part, row.carousel, row.open, row.close, "x" * bool(wish.pinned)
        facts = flight.destination, flight.scheduled, terms.positions, round(bags), terms.stand
        fields = *place, *facts, terms.company, terms.level, plan.last_week.get(row.flight, "")
        lines.append(Line(*fields))
    return sorted(lines, key=lambda line: (line.open, line.close, line.flight, line.part))


def stays_of(plan: MakeupPlan) -> dict[HandlerShift, list[Posting]]:
    """Returns each person's places in a replay of the plan. A team's flights are those planned there."""
    stays, jobs = {}, defaultdict[str, list[tuple[MakeupRow, Terms]]](list)
    for row, wish in zip(plan.rows, plan.wishes, strict=True):
        jobs[row.carousel].append((row, wish.terms))
    for person in sorted(plan.outcomes[-1].people, key=lambda own: own.shift[:2]):
        shift, own = person.shift, list[Posting]()
        for (start, post), (end, _) in pairwise([*person.posts, (shift.end, None)]):
            if post is None or post.place == ROOM or start >= end:
                continue
            names = [post.flight.flight] if post.flight else []
            if not names and is_loading(post, plan.day.airport):
                there = (job for row, job in jobs[post.place] if start < row.close and row.open < end)
                names = [job.name for job in there if job.may_be_loaded_by(shift.company, shift.level)]
            own.append(Posting(shift.handler, start, end, post.place, ", ".join(names)))
        stays[shift] = own
    return stays


def summary(plan: MakeupPlan) -> dict[str, Any]:
    """Returns the plan's figures, as outlook.json has them."""
    left, (kept, recurring) = plan.left_bags, plan.kept
    return {
        "version": 1,
        "date": str(plan.day.date),
        "expected_bags": round(sum(plan.bags)),
        "expected_left_bags": round(left.expected, 1),
        "left_bags_range": [left.low, left.high],
        "left_in_replays": [outcome.counts["left_bags"] for outcome in plan.outcomes],
        "history_days": plan.history_days,
        "recurring": recurring,
        "on_last_weeks_carousel": kept,
        "warnings": list(plan.warnings()),
    }


def handouts(plan: MakeupPlan, folder: Path) -> dict[Path, bytes | str]:
    """Returns the content of each of `FILES`."""
    airport, lines, stays, spots = plan.day.airport, lines_of(plan), stays_of(plan), plan.tight_spots()
    rows = sorted(plan.rows, key=lambda row: (row.open, row.close, row.flight))
    table = table_content(FILES[0], *with_parts(airport, MakeupRow._fields, rows, last=False), airport.zone)
    by_carousel = {own: [line for line in lines if line.carousel == own.id] for own in airport.carousels}
    figures = summary(plan)
    page = render(
        "makeup",
        airport,
        date=plan.day.date,
        figures=figures,
        lines=lines,
        spots=spots,
        by_carousel=by_carousel,
        stays=stays,
        timelines=[
            (axis, {own.id: _lanes(each, axis) for own, each in by_carousel.items()}) for axis in _axes(plan)
        ],
    )
    workbook = workbook_bytes(dict(_sheets(plan, lines, [stay for own in stays.values() for stay in own])))
    contents: tuple[bytes | str, ...] = table, workbook, page, json.dumps(figures, indent=2) + "\n"
    return {folder / name: content for name, content in zip(FILES, contents, strict=True)}


def _sheets(
    plan: MakeupPlan, lines: list[Line], stays: list[Posting]
) -> Iterator[tuple[str, list[list[object]]]]:
    """Yields the workbook's sheets. Only the first has flights with carousels, so it reads back as pins."""
    airport = plan.day.airport

    def cell(name: str, value: Any) -> object:
        return wall_clock(value, airport.zone) if name in TIME_COLUMNS else value

    def table(header: Sequence[str], rows: Sequence[tuple[object, ...]]) -> list[list[object]]:
        return [[*header], *([cell(name, getattr(row, name)) for name in header] for row in rows)]

    yield "Plan", table(Line._fields, lines)
    yield "Tight", table(TightSpot._fields, plan.tight_spots())
    if stays:
        yield "People", table(Posting._fields, stays)
    header = [name for name in Line._fields if name not in ("carousel", "pinned")]
    for number, carousel in enumerate(airport.carousels, 1):
        title = carousel.id if re.fullmatch(r"[\w.-]{1,20}", carousel.id) else f"no. {number}"
        yield f"Carousel {title}", table(header, [line for line in lines if line.carousel == carousel.id])


def _axes(plan: MakeupPlan) -> Iterator[TimeAxis]:
    """Yields equal stretches of whole hours that span the plan, each short enough for a page."""
    zone = plan.day.airport.zone
    first, last = min(row.open for row in plan.rows), max(row.close for row in plan.rows)
    first -= 60 * local(first, zone).minute
    length = HOUR * math.ceil((last - first) / math.ceil((last - first) / LONGEST_TIMELINE) / HOUR)
    return (TimeAxis(start, start + length, TIMELINE_WIDTH, zone) for start in range(first, last, length))


def _lanes(lines: list[Line], axis: TimeAxis) -> list[list[Line]]:
    """Returns a carousel's jobs of this stretch in as few lanes as keep them apart."""
    shown = (line for line in lines if axis.start < line.close and line.open < axis.end)
    return lanes(shown, lambda line: (line.open, line.close))
