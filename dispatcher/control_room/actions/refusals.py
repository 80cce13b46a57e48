"""Says why an override is impossible. One that is only costly is the dispatcher's to choose."""

from airport.clock import DAY
from airport.wording import counted
from dispatcher.control_room.actions.crew_refusals import against_the_crew_override
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.errors import Forbidden, Refused, Unknown
from dispatcher.control_room.views.facts import FlightFacts
from dispatcher.control_room.views.overrides import is_own
from dispatcher.control_room.views.panel.detail import revision_of
from dispatcher.control_room.views.wording import described
from streams.messages.base import FlightMessage
from streams.messages.overrides import (
    BreakMoved,
    CarouselOutage,
    ChangeEntered,
    CrewOverride,
    DelayEntered,
    FlightPinned,
    HandlerPinned,
    OverrideUndone,
    StaffChanged,
)

FURTHEST_DAYS = 3


def vet(trial: Trial, revision: str | None = None) -> None:
    """Raises a RoomError if the override is impossible, or its flight is no longer of that revision."""
    event, subject = trial.event, trial.subject
    if subject is None:
        raise Unknown("There is no such override.")
    if not is_own(subject, trial.before.facts):
        raise Forbidden("A company's token changes only that company's flights and people.")
    if (name := getattr(event, "carousel", None)) and not trial.airport.indices_of((name,)):
        raise (Refused if isinstance(event, FlightPinned) else Unknown)(f"There is no carousel {name}.")
    if isinstance(event, OverrideUndone):
        standing = trial.before.standings[subject.id]
        reason = None if standing.can_undo else standing.note
    elif isinstance(event, FlightMessage):
        flight = trial.before.facts.flights[event.key]
        reason = _changed(flight, revision, trial) or _against_the_news(event, flight, trial)
    else:
        reason = _against_the_span(event, trial)
    if reason is None and trial.set_aside:
        reason = f"The dispatcher would set it aside: {trial.set_aside}."
    if reason is None and isinstance(subject, ChangeEntered):
        close = trial.after.facts.flights[subject.key].close
        if close <= trial.before.facts.now:
            reason = f"{subject.flight} would close at {trial.clock(close)}, which has passed."
    if reason is None and isinstance(event, FlightPinned | HandlerPinned):
        reason = _against_keeping(event, trial)
    if reason:
        raise Refused(reason)


def _changed(flight: FlightFacts, revision: str | None, trial: Trial) -> str | None:
    """Says what holds for the flight now, if that is not what the operator has seen."""
    facts = trial.before.facts
    parts = (other for other in facts.flights.values() if other.whole == flight.whole)
    if revision is None or revision in map(revision_of, parts):
        return None
    standing = (it for it, undone in facts.entries if not undone)
    own = [it for it in standing if isinstance(it, FlightMessage) and it.key == flight.key]
    last = f" The last entry, by {own[-1].by}: {described(own[-1], facts.clock)}." if own else ""
    now = f"departs at {trial.clock(flight.departure)}" if flight.cancelled is None else "is cancelled"
    name = facts.name(flight.key)
    return f"{name} has changed since you looked, and {now}.{last} Apply again to overrule that."


def _against_the_news(event: FlightMessage, flight: FlightFacts, trial: Trial) -> str | None:
    """Judges an override of a flight."""
    if isinstance(event, DelayEntered):
        return _against_the_estimate(event, flight, trial)
    if flight.cancelled is not None:
        return f"{event.flight} is cancelled."
    if flight.close <= trial.before.facts.now:
        return f"{event.flight} closed at {trial.clock(flight.close)}."
    if isinstance(event, ChangeEntered):
        return _against_the_change(event, flight, trial)
    return _against_the_pin(event, flight, trial) if isinstance(event, FlightPinned) else None


def _against_the_estimate(event: DelayEntered, flight: FlightFacts, trial: Trial) -> str | None:
    """Judges a new departure. A flight that has closed may get one too, and comes back by it."""
    if flight.cancelled is not None and not event.reinstates:
        return f"{event.flight} is cancelled. Reinstate it, with its new departure."
    if flight.cancelled is None and event.reinstates:
        return f"{event.flight} is not cancelled."
    if event.estimated == flight.departure and not event.reinstates:
        return f"{event.flight} is already expected to depart at {trial.clock(event.estimated)}."
    close, now = flight.terms.rules.close(event.estimated), trial.before.facts.now
    would_close = f"{event.flight} would close at {trial.clock(close)}"
    if close <= now:
        return f"{would_close}, which has passed."
    if close <= trial.start and flight.end <= now:
        return f"{would_close}, before any order can open it. Choose a later departure."
    if event.estimated > flight.scheduled + FURTHEST_DAYS * DAY:
        return f"A delay can't be longer than {FURTHEST_DAYS} days."
    after = trial.after.facts.flights[event.key]
    if (after.departure, after.cancelled) != (event.estimated, None) and not trial.set_aside:
        return "News that is dated ahead of the hall's clock would count over it. Try again in a minute."
    return None


def _against_the_change(event: ChangeEntered, flight: FlightFacts, trial: Trial) -> str | None:
    """Judges another stand or another aircraft."""
    has_other_seats = event.seats is not None and (flight.misfit or event.seats != flight.seats)
    if event.stand in ("", flight.terms.stand) and not has_other_seats:
        return "Give another stand, or other seats."
    if event.stand and trial.airport.stands and event.stand not in trial.airport.stands:
        return f"There is no stand {event.stand} in airport.toml."
    if has_other_seats and (trouble := trial.state.flights[event.key].impossible_change):
        return f"With that aircraft, {event.flight} {trouble}."
    return None


def _against_the_pin(pin: FlightPinned, flight: FlightFacts, trial: Trial) -> str | None:
    """Judges what is wrong with a pin by itself. Whether it can be kept is judged with all the others."""
    rules, clock = flight.terms.rules, trial.clock
    if pin.carousel is None and pin.opening is None and pin.handlers is None:
        return "Name a carousel, an opening or a number of handlers."
    if pin.handlers and not trial.before.snapshot.least_handlers:
        return "Teams work the carousels here, so a flight has no handlers of its own. Pin a person instead."
    if flight.close <= trial.start:
        return f"{pin.flight} closes before any new order could take effect."
    if flight.timeline and pin.opening is not None:
        return f"{pin.flight} has its order to open at {clock(flight.timeline[0][0])} already."
    if pin.opening is not None and pin.opening % rules.period:
        nearest = clock(rules.ceil(pin.opening))
        return f"Orders take effect every {rules.period_minutes} minutes: try {nearest}."
    if pin.opening is not None and pin.opening < trial.start:
        return f"No new order can take effect before {clock(trial.start)}."
    pins = trial.after.facts.flights[pin.key].pins
    if pins == flight.pins:
        return f"{pin.flight} is pinned so already."
    place = pins.carousel or (flight.timeline[-1][1].carousel if flight.timeline else None)
    allowed = list(trial.before.facts.carousels_for(flight).values())
    if place:
        allowed = [it for it in trial.airport.carousels if it.id == place]
    if (pins.handlers or 1) > (most := max((carousel.stations for carousel in allowed), default=0)):
        return f"{place or 'The largest carousel that it may use'} has only {counted(most, 'station')}."
    return None


def _against_keeping(pin: FlightPinned | HandlerPinned, trial: Trial) -> str | None:
    """Refuses a pin that would be broken from the start, or would break one that is kept now."""
    before, after, facts = trial.before.standings, trial.after.standings, trial.after.facts
    if after[pin.id].status == "broken":
        return after[pin.id].note.removesuffix(" The pin gives way for that time.")
    for other, _ in facts.entries:
        if after[other.id].status == "broken" and before[other.id].status != "broken":
            if not is_own(other, facts):
                return "It leaves no room for another company's pin."
            earlier = described(other, facts.clock)
            return f"It leaves no room for an earlier pin: {earlier}. Undo that first."
    return None


def _against_the_span(event: CarouselOutage | StaffChanged | CrewOverride, trial: Trial) -> str | None:
    """Judges an override that holds for a time."""
    facts, clock = trial.before.facts, trial.clock
    if event.until > facts.now + FURTHEST_DAYS * DAY:
        return f"It must end within {FURTHEST_DAYS} days."
    if event.until <= event.since and not isinstance(event, BreakMoved):  # its length is the shift's
        return f"It must end after it starts, at {clock(event.since)}."
    if isinstance(event, CrewOverride):
        return against_the_crew_override(event, trial)
    if isinstance(event, CarouselOutage):
        for name, since, until in facts.downtimes:
            if name == event.carousel and since <= event.since and event.until <= until:
                return f"{name} is out of service {facts.span(since, until)} already."
        return None
    if trial.airport.crew:
        return "Handlers have names here: mark one absent, or send the shift of another."
    if facts.companies and event.company not in (*facts.companies, *facts.rosters):
        return f"Name one of these companies: {', '.join(facts.companies)}."
    roster = facts.rosters.get(event.company)
    if (fewest := roster.throughout(event.since, event.until) if roster else 0) + event.change < 0:
        return f"At one point in that time the roster has only {counted(fewest, 'handler')}."
    return None if event.change else "A change of no handlers changes nothing."
