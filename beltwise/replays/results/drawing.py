"""The geometry of the report's charts, in pixels."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from airport.clock import HOUR, MINUTE, Time, local
from airport.crew import BREAK, ROOM, Post
from airport.layout import Airport
from airport.roster import Roster, headcount
from dispatcher.stints import is_loading
from simulator.outcome import FlightOutcome, HandlerOutcome

CHART_HEIGHT = 130
Bar = TypeVar("Bar")


@dataclass(frozen=True)
class TimeAxis:
    """A span of time, drawn so many pixels wide."""

    start: Time
    end: Time
    width: float
    zone: ZoneInfo

    def x(self, time: Time) -> float:
        """Returns how far from the left a moment is drawn."""
        return round((time - self.start) / (self.end - self.start) * self.width, 1)

    @cached_property
    def ticks(self) -> list[tuple[float, str]]:
        """Returns the wall clock's whole hours, one of which may repeat or be missing as clocks change."""
        quarters = range(-(-self.start // (15 * MINUTE)) * 15 * MINUTE, self.end + 1, 15 * MINUTE)
        hours = [time for time in quarters if local(time, self.zone).minute == 0]
        every = math.ceil(44 / (self.x(self.start + HOUR) or 1))
        return [(self.x(time), f"{local(time, self.zone):%H:%M}") for time in hours[::every]]


class Chart(NamedTuple):
    """A level over time, with its limit."""

    level: str  # an SVG path
    limit: str
    band: str  # the part of the limit that can't be used
    top: int
    peak: int


def chart(
    axis: TimeAxis,
    period: int,
    level: dict[Time, int],
    limit: Callable[[Time], int],
    unusable: Callable[[Time], int] = lambda _: 0,
) -> Chart:
    """Returns the paths of a level and its limit, each as one step a period."""
    times = range(axis.start, axis.end, period)
    peak = max(level.values(), default=0)
    top = max(1, peak, *map(limit, times))

    def steps(value: Callable[[Time], int]) -> str:
        return "".join(
            f"V{CHART_HEIGHT * (1 - value(time) / top):.1f}H{axis.x(time + period)}" for time in times
        )

    area = f"M0 {CHART_HEIGHT}{steps(lambda time: level.get(time, 0))}V{CHART_HEIGHT}Z"
    line = f"M0 {CHART_HEIGHT * (1 - limit(axis.start) / top):.1f}{steps(limit)}"
    band = "".join(
        f"M{axis.x(time)} {CHART_HEIGHT * (1 - limit(time) / top):.1f}H{axis.x(time + period)}"
        f"v{CHART_HEIGHT * count / top:.1f}H{axis.x(time)}Z"
        for time in times
        if (count := unusable(time))
    )
    return Chart(area, line, band, top, peak)


class FlightBar(NamedTuple):
    """A flight's time on one carousel, from an opening to the close or to a move."""

    flight: FlightOutcome
    blocks: list[tuple[Time, Time, int]]  # since, until, handlers
    releases: list[Time]

    def span(self) -> tuple[Time, Time]:
        """Returns when the bar begins and ends."""
        return self.blocks[0][0], self.blocks[-1][1]


def stays_by_carousel(flights: Sequence[FlightOutcome]) -> defaultdict[str, list[FlightBar]]:
    """Returns each carousel's stays. A flight that moved, or came back after its close, has several."""
    stays = defaultdict[str, list[FlightBar]](list)
    for flight in flights:
        for opening, close in flight.stays:
            steps = [(time, given) for time, given in flight.assignments if opening <= time < close]
            stay, before = FlightBar(flight, [], []), None
            for (since, given), until in zip(steps, [*(time for time, _ in steps[1:]), close], strict=False):
                if before is None or before.carousel != given.carousel:
                    stays[given.carousel].append(stay := FlightBar(flight, [], []))
                goes_on = stay.blocks and stay.blocks[-1][2] == given.handlers
                stay.blocks.append((stay.blocks.pop()[0] if goes_on else since, until, given.handlers))
                if given.releasing and not (before and before.releasing):
                    stay.releases.append(since)
                before = given
    return stays


def unopened_stays(flights: Sequence[FlightOutcome]) -> list[FlightBar]:
    """Returns the last hour of each flight that never opened."""
    return [FlightBar(one, [(one.end - HOUR, one.end, 0)], []) for one in flights if one.unopened]


def lanes(bars: Iterable[Bar], span: Callable[[Bar], tuple[Time, Time]]) -> list[list[Bar]]:
    """Returns as few rows as possible in which no two bars' spans overlap."""
    rows: list[list[Bar]] = []
    for bar in sorted(bars, key=lambda bar: span(bar)[0]):
        if (row := next((row for row in rows if span(row[-1])[1] <= span(bar)[0]), None)) is None:
            rows.append(row := [])
        row.append(bar)
    return rows


class Spell(NamedTuple):
    """A part of a handler's shift: `loading`, `waiting` at a carousel, on a `break`, or `absent`."""

    since: Time
    until: Time
    kind: str
    place: str = ""
    flight: str = ""


def spells(person: HandlerOutcome, airport: Airport) -> list[Spell]:
    """Returns a handler's day but for the time in the room. Absences come last, to be drawn on top."""
    shift, found = person.shift, []
    for (since, (place, flight)), (until, _) in pairwise([*person.posts, (shift.end, Post())]):
        if place == BREAK:
            found.append(Spell(since, until, "break"))
        elif place != ROOM:
            kind = "loading" if is_loading(Post(place, flight), airport) else "waiting"
            found.append(Spell(since, until, kind, place, flight.flight if flight else ""))
    absences = ((int(max(since, shift.start)), int(min(until, shift.end))) for since, until in person.away)
    return found + [Spell(since, until, "absent") for since, until in absences if since < until]


def off_work(people: Iterable[list[Spell]]) -> Roster:
    """Returns how many handlers are on a break or absent. One who is both counts once."""
    away = (headcount(one[:2] for one in own if not one.place and one.since < one.until) for own in people)
    spans = ((since, until) for own in away for (since, count), (until, _) in pairwise(own) if count)
    return Roster(headcount(spans))


def team_sizes(people: Iterable[list[Spell]]) -> dict[str, list[tuple[Time, Time, int]]]:
    """Returns for each carousel the runs in which it has a team: since, until and size."""
    spans: defaultdict[str, list[tuple[Time, Time]]] = defaultdict(list)
    for spell in chain.from_iterable(people):
        if spell.kind == "loading" and not spell.flight:
            spans[spell.place].append((spell.since, spell.until))
    return {
        place: [(since, until, size) for (since, size), (until, _) in pairwise(headcount(own)) if size]
        for place, own in spans.items()
    }
