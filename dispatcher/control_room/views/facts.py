"""Copies out of the state what the views need, so that they are built while the dispatcher goes on."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from airport.clock import HOUR, MINUTE, Time, local, midnight
from airport.crew import HandlerShift, Post
from airport.flights import Assignment, FlightKey
from airport.layout import Airport, Carousel
from airport.roster import Roster
from airport.terms import Terms
from dispatcher.control_room.views.schema import FlightName
from dispatcher.control_room.views.wording import shown_name, when
from dispatcher.crew.on_duty import shift_steps
from dispatcher.learning.estimates import Estimates
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory, JobCount
from dispatcher.state.job import JobState, Timeline
from dispatcher.state.life import Revision, StatusUpdate, life_of
from dispatcher.state.overrides import Crowding, Pins, crowded_pins, pins_of
from dispatcher.state.rosters import total
from dispatcher.state.warnings import HallWarning, warnings_of
from streams.messages.base import FlightMessage
from streams.messages.crew import TaskRefused
from streams.messages.events import BagSorted, MakeupPlanned, OrderRefused
from streams.messages.orders import Order
from streams.messages.override_store import Downtime, Entry
from streams.messages.overrides import FlightPinned, Override

BEHIND, AHEAD = 1 * HOUR, 8 * HOUR  # the closes and shifts that are shown, around now
REFUSALS_KEPT = 30 * MINUTE


class FlightFacts(NamedTuple):
    """What is known of one flight, or of a part of one. Its bags are counted now, or at its close."""

    key: FlightKey
    terms: Terms
    destination: str
    seats: int | None
    misfit: bool  # its latest aircraft fits no carousel, so `seats` are not those last given
    scheduled: Time
    departure: Time
    close: Time
    cancelled: Time | None
    told: Time  # when its close was last brought forward, or it came back
    revisions: tuple[tuple[Time, Time], ...]  # (known, departure), after the first schedule
    without: dict[str, Revision]  # by override: what would hold if that were undone
    pins: Pins
    makeup: MakeupPlanned | None
    timeline: Timeline  # of its present stay: what it has had, and the orders under way
    earlier: Timeline  # of the stays before it came back
    seen: frozenset[Time]  # the steps that the hall has reported
    misplaced: bool  # the hall has it on a carousel to which no order sent it
    settled: Time  # a step after this is only the pause that an order's end implies
    unconfirmed: Order | None
    refusal: OrderRefused | None  # the latest since it came back
    stalled: Time | None  # since when its bags wait, and none is loaded
    bags: JobCount
    loadings: list[Time]  # that were scanned

    @property
    def whole(self) -> FlightKey:
        """Returns the key of the flight, also for a part."""
        return FlightKey(self.key.date, self.terms.flight)

    @property
    def end(self) -> Time:
        """Returns when the flight gives back its carousel."""
        return min(self.close, self.cancelled or self.close)

    def assignment(self, at: Time) -> Assignment | None:
        """Returns what the flight has at that moment, if it is open."""
        steps = reversed(self.timeline) if at < self.end else ()
        return next((step for time, step in steps if time <= at), None)


class ShiftFacts(NamedTuple):
    """One shift, with the posts that its handler has had and has been sent."""

    shift: HandlerShift
    steps: list[tuple[Time, Post]]


class DayCount(NamedTuple):
    """The bags of one flight or part that closes today or later."""

    company: str
    close: Time
    loaded: int
    left: int
    inferred: bool
    unconfirmed: int


@dataclass(frozen=True)
class Facts:
    """The part of a terminal's state that the page shows. With a `company`, only its names are given."""

    airport: Airport
    now: Time
    since: Time  # from when on flights and tasks are here
    flights: dict[FlightKey, FlightFacts]
    rosters: dict[str, Roster]  # by company
    shifts: list[ShiftFacts]
    employed: frozenset[tuple[str, str]]  # the label and the company of every shift that is known
    absences: dict[str, list[tuple[Time, Time]]]
    missing: dict[str, Time]  # those who have not turned up, and since when
    refused_tasks: list[TaskRefused]
    entries: list[Entry]
    downtimes: list[Downtime]
    crowded: dict[FlightKey, Crowding]  # the flights whose pinned carousel has no room for them
    estimates: Estimates
    company_of: dict[FlightKey, str]  # every flight and part that is known
    # Only a board needs these four.
    counts: dict[FlightKey, DayCount] = field(default_factory=dict)
    stored: int = 0
    warnings: Sequence[HallWarning] = ()
    last_bag: Time | None = None  # heard of, from the sorter or else from check-in
    company: str | None = None

    @property
    def companies(self) -> list[str]:
        """Returns the handling companies that have a name."""
        named = {*self.rosters, *self.company_of.values(), *(rule.company for rule in self.airport.flights)}
        return sorted(filter(None, named))

    def is_active(self, flight: FlightFacts) -> bool:
        """Says whether the flight is neither closed nor cancelled."""
        return flight.cancelled is None and flight.close > self.now

    def carousels_for(self, flight: FlightFacts) -> dict[str, Carousel]:
        """Returns the carousels that the flight may use, by their names."""
        return {it.id: it for it in self.airport.carousels if it.id in (flight.terms.carousels or [it.id])}

    def outage(self, carousel: str, since: Time, until: Time) -> Downtime | None:
        """Returns the first outage of the carousel that touches that time, if there is one."""
        own = (down for down in self.downtimes if down.carousel == carousel)
        return next((down for down in own if down.overlaps(since, until)), None)

    def owns(self, key: FlightKey) -> bool:
        """Says whether whoever looks may see the flight by name."""
        return self.company is None or self.company_of.get(key) == self.company

    def name(self, key: FlightKey) -> str:
        """Returns the flight's name as whoever looks may see it."""
        return shown_name(key.flight) if self.owns(key) else "another company's flight"

    def link(self, key: FlightKey) -> FlightName:
        """Returns the flight as the API names it, without the number of another company's."""
        return FlightName(key.date, key.flight if self.owns(key) else self.name(key))

    def employs(self, label: str) -> bool:
        """Says whether whoever looks may see the handler."""
        return self.company is None or (label, self.company) in self.employed

    def clock(self, moment: Time) -> str:
        """Returns the moment as the airport's clocks show it, with its day unless that is today."""
        return when(moment, self.now, self.airport.zone)

    def span(self, since: Time, until: Time) -> str:
        """Puts a stretch of time into words, as in "from 08:00 to 09:30"."""
        return f"from {self.clock(since)} to {self.clock(until)}"


def facts_of(state: HallState, also: Collection[FlightKey] = ()) -> Facts:
    """Returns all that a board shows, with the flights in `also` even if they are off it."""
    now, zone, inventory = state.now, state.airport.zone, Inventory(state)
    facts = facts_between(inventory, state, now - BEHIND, now + AHEAD, also)
    today = midnight(local(now, zone).date(), zone)
    flying = (job for job in state.jobs.values() if job.closes_at >= today and job.cancelled is None)
    return dataclasses.replace(
        facts,
        counts={job.key: _day_count(job, inventory.count(job), now) for job in flying},
        stored=inventory.totals().stored,
        warnings=warnings_of(state, inventory),
        last_bag=_last_bag(state, facts.flights),
    )


def facts_between(
    inventory: Inventory, state: HallState, since: Time, until: Time, also: Collection[FlightKey] = ()
) -> Facts:
    """Returns the facts of the flights that close in that time, of later ones with news, and of `also`."""
    now, shown, stalled = state.now, {}, inventory.stalled()
    for flight in (flight for flight in state.flights.values() if flight.schedules):
        jobs = flight.jobs
        is_wanted = flight.life[-1].known >= now - BEHIND  # news may be wrong, however long ago it closes it
        for job in jobs:
            is_touched = flight.delays or job.orders or job.reports or job.overrides
            is_near = since <= job.closes_at and (job.closes_at <= until or bool(is_touched))
            is_wanted |= is_near or job.key in also
        for job in jobs if is_wanted else ():
            shown[job.key] = _of_job(job, state, inventory, stalled.get(job.key))
    refusals = (refusal for handler in state.handlers.values() for refusal in handler.refusals.values())
    rosters, shifts = state.rosters, (it for own in state.handlers.values() for it in own.shifts())
    return Facts(
        airport=state.airport,
        now=now,
        since=since,
        flights=shown,
        rosters={
            name: total([own for (its, _), own in rosters.items() if its == name]) for name, _ in rosters
        },
        shifts=[
            ShiftFacts(shift, [(time, _at_filed(post, state)) for time, post in steps])
            for shift, steps in shift_steps(state)
            if shift.end > since and shift.start <= now + AHEAD
        ],
        employed=frozenset((shift.handler, shift.company) for shift in shifts),
        absences=state.absences(),
        missing=state.missing(),
        refused_tasks=[refusal for refusal in refusals if refusal.time > now - REFUSALS_KEPT],
        entries=[Entry(as_filed(it, state), undone) for it, undone in state.overrides.entries()],
        downtimes=state.overrides.downtimes(),
        crowded=crowded_pins(state),
        estimates=state.estimates,
        company_of={key: job.terms.company for key, job in state.jobs.items()},
    )


def _last_bag(state: HallState, keys: Collection[FlightKey]) -> Time | None:
    """Returns when a bag of these flights was last sorted, or announced in a hall without sorter scans."""
    if BagSorted in state.heard:
        return max((state.jobs[key].bags.last_sorter_scan for key in keys), default=0) or None
    flights = (state.flights[key] for key in keys if key in state.flights)
    return max((bag.time for flight in flights for bag in flight.announced.values()), default=None)


def _day_count(job: JobState, count: JobCount, now: Time) -> DayCount:
    """Returns what a flight or part adds to today's totals."""
    left = count.in_hall if job.close() <= now else 0
    is_inferred = count.inferred_sorting or count.inferred_loading
    return DayCount(job.terms.company, job.close(), count.loaded, left, is_inferred, count.unconfirmed)


def as_filed(override: Override, state: HallState) -> Override:
    """Returns it under the name of what it concerns: another producer may spell a flight otherwise."""
    if not isinstance(override, FlightMessage) or (job := state.job(override.key)) is None:
        return override
    name = job.terms.name if isinstance(override, FlightPinned) else job.terms.flight
    return replace(override, flight=name)


def _at_filed(post: Post, state: HallState) -> Post:
    """Returns the post with its flight's filed name, in the same way."""
    job = state.job(post.flight) if post.flight and post.flight not in state.jobs else None
    return post._replace(flight=job.key) if job else post


def _of_job(job: JobState, state: HallState, inventory: Inventory, stalled: Time | None) -> FlightFacts:
    """Returns the facts of one flight or part."""
    count, close, stay = inventory.count(job), job.closes_at, state.timeline(job)
    back, revisions, reported = job.back_since, job.revisions(), [it.time for it in job.reports.values()]
    ordered = [order.effective for order in state.believed_orders(job)] if job.orders else []
    forward = [after[0] for before, after in pairwise(revisions) if after[1] < before[1]]
    revived = max([back, *(after.known for before, after in pairwise(job.life) if before.cancelled)])
    refusals = [it for it in job.refusals.values() if it.time > revived]
    return FlightFacts(
        key=job.key,
        terms=job.terms,
        destination=job.schedule.destination,
        seats=job.schedule.seats,
        misfit=bool(state.flights[job.flight_key].impossible_change),
        scheduled=job.schedule.scheduled,
        departure=job.departure(),
        close=close,
        cancelled=job.cancelled,
        told=max([back, *forward]),
        revisions=revisions[1:],
        without=_without_each(state, job),
        pins=pins_of(job.overrides.values()),
        makeup=job.makeup,
        timeline=[step for step in stay if step[0] < close],
        earlier=[step for step in state.history(job) if step[0] <= back] if back else [],
        seen=frozenset(reported),
        misplaced=bool(job.orders) and job.misplaced() is not None,
        settled=max([0, *ordered, *reported]),
        unconfirmed=state.unconfirmed(job) if job.orders else None,
        refusal=max(refusals, key=lambda refusal: refusal.time) if refusals else None,
        stalled=stalled,
        bags=count._replace(arrived=list(count.arrived)),
        loadings=list(job.bags.loadings),
    )


def _without_each(state: HallState, job: JobState) -> dict[str, Revision]:
    """Returns the departure and cancellation that would hold without each override of a whole flight."""
    if not job.overrides or (flight := state.flights.get(job.key)) is None:
        return {}
    news: list[StatusUpdate] = [
        *flight.schedules.values(),
        *flight.delays.values(),
        *flight.cancellations.values(),
    ]
    entries = flight.overrides
    return {
        name: life_of(news, [it for other, it in entries.items() if other != name])[-1] for name in entries
    }
