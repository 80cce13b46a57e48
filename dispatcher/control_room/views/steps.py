"""Gives each flight one course, in which what it has now, what is ordered and what is planned stay apart."""

from collections.abc import Iterator, Sequence

from airport.clock import Time
from dispatcher.control_room.views.facts import Facts, FlightFacts
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.schema import Activity, Status, Step


def steps_of(flight: FlightFacts, facts: Facts, projection: Projection) -> list[Step]:
    """Returns what the flight has had, then the orders under way, and then what the plan would change."""
    ahead = projection.steps(flight.key) if facts.is_active(flight) else []
    snapshot = projection.snapshot
    last, start = max(facts.now, flight.settled), snapshot.start
    # The pause at the end of an order stands only for as long as the plan has no say.
    given = [(time, step) for time, step in flight.timeline if not ahead or time <= last or time < start]
    planned = [(time, step) for time, step in ahead if last < time < flight.close]
    steps, before = [], None
    for place, (time, step) in enumerate([*given, *planned]):
        if (step := step._replace(handlers=snapshot.airport.own_handlers(step.handlers))) != before:
            paused = step.handlers < snapshot.least_handlers
            steps.append(Step(time, *step, place < len(given), time in flight.seen, paused))
        before = step
    return steps


def with_ends(steps: Sequence[Step], end: Time) -> Iterator[tuple[Step, Time]]:
    """Yields each step before `end`, with when it is over."""
    ends = [*(min(step.time, end) for step in steps[1:]), end]
    return ((step, until) for step, until in zip(steps, ends, strict=False) if step.time < end)


def present_step(flight: FlightFacts, steps: list[Step], facts: Facts) -> Step | None:
    """Returns what the flight has now, if it is open."""
    if not (steps and facts.is_active(flight)):
        return None
    return next((step for step in reversed(steps) if step.time <= facts.now), None)


def activity_of(flight: FlightFacts, present: Step | None, facts: Facts) -> Activity | None:
    """Returns what is going on with a flight that is open, or ought to be."""
    if present and facts.outage(present.carousel, facts.now, facts.now + 1):
        return "stopped"
    if flight.unconfirmed and facts.is_active(flight):
        return "unconfirmed"
    if present is None:
        return None
    return "paused" if present.paused else "loading" if flight.stalled is None else "stalled"


def standing_of(flight: FlightFacts, status: Status, steps: list[Step], facts: Facts, shadow: bool) -> str:
    """Says where the flight is now and, apart from that, where it is to go next."""
    present, clock = present_step(flight, steps, facts), facts.clock
    activity, parts = activity_of(flight, present, facts), []
    if activity == "unconfirmed" and (order := flight.unconfirmed):
        parts.append(f"Ordered to {order.carousel} for {clock(order.effective)}, unconfirmed")
    elif present and activity:
        doing = {"loading": "Loading", "paused": "Paused", "stopped": "Stopped", "stalled": "Not loading"}
        parts.append(f"{doing[activity]} on {present.carousel}")
    here = present.carousel if present else None
    coming = (step for step in steps if step.time > facts.now and step.carousel != here)
    if status in ("open", "planned") and (step := next(coming, None)):
        verb = "move" if present else "open"
        does = f"would {verb}" if shadow and not step.ordered else f"{verb}s"
        at, place = clock(step.time), step.carousel
        parts.append(f"{does} to {place} at {at}" if present else f"{does} {at} on {place}")
    elif status == "unopened":
        parts.append("would stay unopened" if shadow else "stays unopened")
    text = " · ".join(parts) or {"later": "not planned yet"}.get(status, status)
    return text[0].upper() + text[1:]
