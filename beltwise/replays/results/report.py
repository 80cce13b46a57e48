"""Gathers what report.html shows of a played day."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from airport.clock import HOUR, MINUTE, Time, midnight
from airport.day import Day
from beltwise.printing import render
from beltwise.replays.results import drawing
from beltwise.replays.results.drawing import FlightBar, TimeAxis, chart, lanes
from simulator.outcome import FlightOutcome, Outcome

PAGE_WIDTH = 1140
PIXELS_PER_MINUTE = 2.2  # enough for a flight's name in half an hour


def render_report(day: Day, outcome: Outcome, summary: dict[str, Any]) -> str:
    """Returns the page for a played day, beside what the hall really did if the outcome has that."""
    airport, rules = day.airport, day.airport.loading
    sides = {f"the {summary['planner']} planner": outcome}
    if outcome.actual:
        sides["what the hall did"] = outcome.actual
    moments = [moment for side in sides.values() for moment in _moments(side)]
    moments = moments or [midnight(day.date, airport.zone)]
    start, end = rules.floor(min(moments) - HOUR // 2), rules.ceil(max(moments) + HOUR // 2)
    overview = TimeAxis(start, end, PAGE_WIDTH, airport.zone)
    width = max(PAGE_WIDTH - 30, (end - start) / MINUTE * PIXELS_PER_MINUTE)
    losses, causes = {row["flight"]: row for row in summary["losses"]}, Counter[str]()
    for row in losses.values():
        causes[row["title"]] += row["left_bags"]
    return render(
        "results/report",
        airport,
        losses=losses,
        causes=causes.most_common(),
        flights_short=len({one.terms.flight for one in outcome.flights if one.left}),
        numbers={one.key: number for number, one in enumerate(outcome.flights)},
        outages=day.outages,
        summary=summary,
        overview=overview,
        chart_height=drawing.CHART_HEIGHT,
        axis=TimeAxis(start, end, width, airport.zone),
        sides={name: _drawn(day, side, overview) for name, side in sides.items()},
        short=_short_flights(list(sides.values())),
        destinations={flight.flight: flight.destination for flight in day.flights},
    )


def _moments(outcome: Outcome) -> Iterator[Time]:
    """Yields the moments that the timelines must reach."""
    yield from outcome.handlers
    yield from (flight.end for flight in outcome.flights if not flight.was_cancelled)
    yield from (moment for flight in outcome.flights for stay in flight.stays for moment in stay)
    yield from (moment for person in outcome.people for moment, _ in person.posts)


def _drawn(day: Day, outcome: Outcome, axis: TimeAxis) -> dict[str, Any]:
    """Returns the charts and the rows of the timelines, for one side."""
    airport, period = day.airport, day.airport.loading.period
    people = sorted(outcome.people, key=lambda person: (person.shift.start, person.shift.handler))
    spells = [drawing.spells(person, airport) for person in people]
    stays, teams = drawing.stays_by_carousel(outcome.flights), drawing.team_sizes(spells)
    return {
        "handlers": chart(axis, period, outcome.handlers, day.roster.at, drawing.off_work(spells).at),
        "flights": outcome.flights,
        "unopened": lanes(drawing.unopened_stays(outcome.flights), FlightBar.span),
        "storage": chart(axis, period, outcome.storage, lambda _: airport.storage.capacity),
        "carousels": [
            (it, lanes(stays[it.id], FlightBar.span), outcome.queues[it.id], teams.get(it.id, []))
            for it in airport.carousels
        ],
        "people": [
            (person, own)
            for person, own in zip(people, spells, strict=True)
            if person.shift.start < axis.end and axis.start < person.shift.end
        ],
        "shifts": len(people),
        "has_team_strips": any(teams.values()),
        "has_waiting": any(spell.kind == "waiting" for own in spells for spell in own),
    }


def _short_flights(outcomes: list[Outcome]) -> list[tuple[FlightOutcome, ...]]:
    """Returns each flight that left bags on any side, as each side played it, the worst first."""
    by_flight = zip(*(outcome.flights for outcome in outcomes), strict=True)
    short = [own for own in by_flight if any(flight.left for flight in own)]
    return sorted(short, key=lambda own: -max(flight.left for flight in own))
