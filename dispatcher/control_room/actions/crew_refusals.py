"""Says why an override for a named handler is impossible."""

from airport.clock import MINUTE, Time
from airport.crew import HandlerShift
from airport.wording import counted
from dispatcher.control_room.actions.events import shift_of
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.views.people import break_window
from dispatcher.crew.on_duty import handlers_on_duty
from streams.messages.overrides import BreakMoved, CrewOverride, HandlerAbsent, HandlerPinned


def against_the_crew_override(event: CrewOverride, trial: Trial) -> str | None:
    """Returns the reason, if there is one. The override's own span has been checked."""
    shift, clock = shift_of(event.handler, event.since, trial.state), trial.clock
    if event.until <= shift.start or (event.since < shift.start and isinstance(event, BreakMoved)):
        return f"The shift of {event.handler} starts only at {clock(shift.start)}."
    for since, until in trial.before.facts.absences.get(event.handler, ()):
        is_within = since <= event.since and event.until <= until
        if is_within or (_overlaps(event, since, until) and not isinstance(event, HandlerAbsent)):
            return f"{event.handler} is absent from {clock(since)} to {clock(until)}."
    if isinstance(event, HandlerAbsent):
        return None
    if event.handler in trial.before.facts.missing:
        return f"{event.handler} has not turned up, and is not counted on."
    rules = trial.airport.loading
    if event.since % rules.period:
        nearest = clock(rules.ceil(event.since))
        return f"Tasks take effect every {rules.period_minutes} minutes: try {nearest}."
    if event.since < trial.start:
        return f"No new task can take effect before {clock(trial.start)}."
    if isinstance(event, BreakMoved):
        return _against_the_break(event, shift, trial)
    return _against_the_pin(event, shift, trial)


def _against_the_break(event: BreakMoved, shift: HandlerShift, trial: Trial) -> str | None:
    """Judges a moved break by its window, the pins and the least stay."""
    label, clock = event.handler, trial.clock
    if not shift.break_minutes:
        return f"The shift of {label} has no break."
    first, last = break_window(shift)
    if not _is_owed_a_break(shift, trial):
        return f"{label} has had their break, or has been sent on it."
    # One that is overdue can only be taken as soon as possible.
    if not first <= event.since <= max(last, trial.start):
        return f"The break of {label} must start between {clock(first)} and {clock(last)}."
    for pin in _standing(trial):
        if isinstance(pin, HandlerPinned) and pin.handler == label and _overlaps(event, pin.since, pin.until):
            return f"{label} is pinned to {pin.carousel} until {clock(pin.until)}. Undo that first."
    snapshot = trial.after.snapshot
    due = next((own.due for own in snapshot.handlers if own.label == label and own.due), None)
    if due and event.since < (earliest := snapshot.time_of(due.earliest)) < shift.end:
        return f"{label} must stay at their carousel until {clock(earliest)}."
    return None


def _against_the_pin(pin: HandlerPinned, shift: HandlerShift, trial: Trial) -> str | None:
    """Judges a handler's pin by the other pins, the stations and their break."""
    clock, standing = trial.clock, _standing(trial)
    carousel = next(each for each in trial.airport.carousels if each.id == pin.carousel)
    pins = [other for other in standing if isinstance(other, HandlerPinned)]
    clashing = [other for other in pins if _overlaps(pin, other.since, other.until)]
    if own := next((other for other in clashing if other.handler == pin.handler), None):
        return f"{pin.handler} is pinned to {own.carousel} until {clock(own.until)}. Undo that first."
    here = [other for other in clashing if other.carousel == pin.carousel]
    for moment in sorted({pin.since, *(other.since for other in here if other.since > pin.since)}):
        if sum(other.since <= moment < other.until for other in here) >= carousel.stations:
            stations = counted(carousel.stations, "station")
            return f"{pin.carousel} has {stations}, and at {clock(moment)} others are pinned to all of them."
    if not shift.break_minutes or not _is_owed_a_break(shift, trial):
        return None
    moved = [it for it in standing if isinstance(it, BreakMoved) and it.handler == pin.handler]
    if moved and _overlaps(pin, moved[-1].since, moved[-1].until):
        return f"The break of {pin.handler} is set for {clock(moved[-1].since)}. Undo that first."
    first, last = break_window(shift)
    if max(first, trial.start) + shift.break_minutes * MINUTE > pin.since and pin.until > last:
        return f"It leaves {pin.handler} no time for their break, which must start by {clock(last)}."
    return None


def _standing(trial: Trial) -> list[CrewOverride]:
    """Returns the overrides of handlers that have not been undone."""
    return [it for it, undone in trial.before.facts.entries if isinstance(it, CrewOverride) and not undone]


def _overlaps(event: CrewOverride, since: Time, until: Time) -> bool:
    """Says whether the override touches that time."""
    return event.since < until and since < event.until


def _is_owed_a_break(shift: HandlerShift, trial: Trial) -> bool:
    """Says whether the handler has neither had their break nor been sent on it."""
    start = max(trial.start, trial.airport.loading.ceil(shift.start))
    return any(own.due for own in handlers_on_duty(trial.state, start, 1) if own.label == shift.handler)
