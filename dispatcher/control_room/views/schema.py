"""Describes the board. Times are seconds since the Unix epoch. No field is ever taken away."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

from airport.clock import Time
from dispatcher.state.warnings import WarningKind

Status = Literal["open", "planned", "unopened", "later", "closed", "cancelled"]
BreakStatus = Literal["due", "planned", "ordered", "under_way", "taken", "at_risk", "overdue", "absent"]
Activity = Literal["loading", "paused", "stopped", "stalled", "unconfirmed"]
PersonState = Literal["off", "absent", "missing", "room", "break", "working"]
OverrideStatus = Literal["in_force", "replaced", "broken", "too_late", "ended", "undone"]
Cause = Literal[
    "outage",
    "pin",
    "late_news",
    "not_obeyed",
    "late_bags",
    "positions",
    "staff",
    "stations",
    "storage",
    "work_rules",
    "plan",
]
CrewKind = Literal["flight", "carousel"]
AlertKind = Literal[
    "left_bags",
    "unopened",
    "jam",
    "storage",
    "silent_feed",
    "clock",
    "service",
    "outage",
    "fallback",
    "late_plan",
    "pin",
    "dead_letters",
    "break_at_risk",
    "break_overdue",
    "refused_task",
    WarningKind,
]


@dataclass(frozen=True)
class FlightName:
    """A flight, by its operating day and its number. A part of one is named `FLIGHT#PART`."""

    date: datetime.date
    flight: str


@dataclass(frozen=True)
class Step:
    """What a flight has from `time` on. A step that is not `ordered` may still change.

    It is `seen` once the hall has reported it. A flight that a team loads has no `handlers` of its own.
    """

    time: Time
    carousel: str
    handlers: int
    releasing: bool
    ordered: bool
    seen: bool
    paused: bool


@dataclass(frozen=True)
class PinsView:
    """What operators have fixed for a flight."""

    carousel: str | None
    opening: Time | None
    handlers: int | None


@dataclass(frozen=True)
class Threat(FlightName):
    """A flight that would have to wait, with the further bags that it would then leave."""

    bags: float


@dataclass(frozen=True)
class Slip:
    """The `chance` that a flight closes later than is known, and its median `close` if it does."""

    chance: float
    likely: bool
    close: Time
    threatens: list[Threat]
    text: str


@dataclass(frozen=True)
class FlightView(FlightName):
    """One flight. If `unopened`, it will not open in this plan, and if `later`, it can't open yet.

    `at_risk` is a mean over sample days. A count that is inferred does not rest on scans, and `unconfirmed`
    bags are loaded only if orders were obeyed. `now` is its present step, and `standing` says that in words.
    `cause` is why bags are left or at risk.
    """

    destination: str
    status: Status
    scheduled: Time
    departure: Time
    close: Time
    steps: list[Step]
    pins: PinsView | None
    arrived: int
    loaded: int
    left: int
    at_risk: float
    paused: bool
    positions: int
    inferred_arrived: bool
    inferred_loaded: bool
    slip: Slip | None
    now: Step | None
    activity: Activity | None
    standing: str
    cause: str
    unconfirmed: int
    company: str
    stand: str


@dataclass(frozen=True)
class Span:
    """A stretch of time."""

    since: Time
    until: Time


AnySpan = TypeVar("AnySpan", bound=Span)


def span_at(spans: Iterable[AnySpan], time: Time) -> AnySpan | None:
    """Returns the first of the spans in which the moment lies, if there is one."""
    return next((span for span in spans if span.since <= time < span.until), None)


@dataclass(frozen=True)
class Usage(Span):
    """The handlers at work and the positions taken at one carousel. A `team` loads all its flights."""

    handlers: int
    positions: int
    team: int


@dataclass(frozen=True)
class CarouselView:
    """One carousel. `bags` are on its belt or queue for it, as far as scans and the release rate tell.

    `usage` is given where positions are limited or teams work. `others` are other companies' flights.
    """

    id: str
    stations: int
    belt: int
    bags: int
    handlers: int
    outages: list[Span]
    jams: list[Span]
    positions: int | None
    positions_used: int
    usage: list[Usage]
    others: list[Span]


@dataclass(frozen=True)
class Task(Span):
    """Where a handler is: at a carousel, in the `room` or on a `break`. They walk `metres` to get there.

    At a carousel with no `flight`, they are `waiting` for one, or else load all that are open there.
    """

    place: str
    flight: FlightName | None
    ordered: bool
    metres: int
    waiting: bool


@dataclass(frozen=True)
class BreakView:
    """A shift's break. It must start within `window`, and `span` is when it was taken or is planned."""

    minutes: int
    window: Span
    span: Span | None
    status: BreakStatus
    moved: bool


@dataclass(frozen=True)
class PersonPin(Span):
    """An operator's wish to have a handler at a carousel."""

    carousel: str


@dataclass(frozen=True)
class PersonView:
    """One named handler, from an hour ago to the end of the plan. `standing` is their `state` in words."""

    handler: str
    shifts: list[Span]
    absences: list[Span]
    pins: list[PersonPin]
    tasks: list[Task]
    breaks: list[BreakView]
    state: PersonState = "off"
    standing: str = ""
    company: str = ""
    level: int = 1


@dataclass(frozen=True)
class PeriodView:
    """One period of the hall. `price` is what the planner would give for one more handler, in bags.

    `reserve` is how many more handlers are expected to be still bound to flights that slip.
    """

    time: Time
    handlers: int
    on_duty: int
    price: float
    reserve: float


@dataclass(frozen=True)
class Totals:
    """The hall's figures. `loaded` and `left` count the flights that close today or later."""

    loaded: int
    at_risk: float
    left: int
    handlers: int
    on_duty: int
    stored: int
    storage_peak: int
    storage_capacity: int
    inferred: bool
    unconfirmed: int


@dataclass(frozen=True)
class Alert:
    """Something that puts `bags` at risk. For a feed or a plan that fails, those are all still to load."""

    kind: AlertKind
    bags: float
    title: str
    detail: str
    flight: FlightName | None = None
    carousel: str | None = None
    handler: str | None = None


@dataclass(frozen=True)
class OrderView(FlightName):
    """An order that is sent or planned. In shadow mode, `instead_of` is what the hall does now."""

    time: Time
    carousel: str
    text: str
    ordered: bool
    instead_of: str | None


@dataclass(frozen=True)
class Change(FlightName):
    """What one plan does differently for a flight. In a preview, the action has `caused` it, or not."""

    text: str
    caused: bool = False


@dataclass(frozen=True)
class Replan:
    """The last replan that changed anything. `changes` holds the most urgent of `count`."""

    time: Time
    count: int
    changes: list[Change]


@dataclass(frozen=True)
class OverrideView:
    """An override or a setting of the clock, with who gave it and who undid it. `note` explains `status`."""

    id: str
    time: Time
    by: str
    text: str
    flight: FlightName | None
    can_undo: bool
    undone_time: Time | None
    undone_by: str | None
    handler: str | None
    status: OverrideStatus
    note: str
    of_the_clock: bool = False


@dataclass(frozen=True)
class Pace:
    """The clock of a simulated hall."""

    paused: bool
    speed: float
    finished: bool


@dataclass(frozen=True)
class Loss(FlightName):
    """The bags that a flight has left, and why."""

    close: Time
    bags: int
    cause: Cause
    title: str
    text: str


@dataclass(frozen=True)
class Deviation(FlightName):
    """How a flight departs from the published make-up plan, and why."""

    change: str
    text: str


@dataclass(frozen=True)
class Measure:
    """A rate or a travel time: as stated, as measured with its 95% interval, and as it is `planned` with."""

    name: str
    unit: str
    stated: float
    measured: float | None
    low: float | None
    high: float | None
    samples: int
    differs: bool
    planned: float


@dataclass(frozen=True)
class Board:
    """All that the page shows of a terminal at one moment. `start` is when the plan's next orders act.

    `unplanned_news` counts the messages that the board knows of, and the plan does not yet.
    """

    airport: str
    timezone: str
    modelled_bags: bool
    period: int
    now: Time
    start: Time
    planner: str
    unplanned_news: int
    totals: Totals
    alerts: list[Alert]
    carousels: list[CarouselView]
    flights: list[FlightView]
    periods: list[PeriodView]
    orders: list[OrderView]
    replan: Replan | None
    overrides: list[OverrideView]
    pace: Pace | None
    shadow: bool
    crew: CrewKind | None
    people: list[PersonView]
    company: str | None
    companies: list[str]
    losses: list[Loss]
    deviations: list[Deviation]
    measures: list[Measure]
