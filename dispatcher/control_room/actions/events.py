"""Turns an operator's request into the event that goes on the log."""

import uuid
from typing import Any

from airport.clock import MINUTE, Time
from airport.crew import HandlerShift
from airport.flights import FlightKey
from dispatcher.control_room.actions import requests
from dispatcher.control_room.errors import Refused, Unknown
from dispatcher.state.flight import FlightState
from dispatcher.state.fold import HallState
from dispatcher.state.stamps import TOLERANCE
from streams.messages import overrides
from streams.messages.base import Message


def event_of(
    action: requests.Action, state: HallState, start: Time, company: str | None = None
) -> overrides.Intervention:
    """Returns the event, with what was left open filled in. New orders can take effect from `start` on.

    To a `company`, the flights and people of others are unknown.
    """
    fields: dict[str, Any] = action.model_dump(exclude={"kind", "revision"})
    fields.update(id=f"override/{uuid.uuid4().hex}", time=state.now)
    rules = state.airport.loading
    if isinstance(action, requests.ForFlight):
        job = state.job(FlightKey(action.date, action.flight))
        if job is None or company not in (None, job.terms.company):
            raise Unknown(f"There is no flight {action.flight} on {action.date}.")
        flight = state.flights[job.flight_key]
        if isinstance(action, requests.Pin):  # which alone may be for a part
            fields.update(flight=job.key.flight)
        else:
            fields.update(flight=flight.key.flight, time=_last_word(flight, state.now))
    elif isinstance(action, requests.ForHandler):
        shift = shift_of(action.handler, max(action.since, state.now), state, company)
    match action:
        case requests.Pin():
            return overrides.FlightPinned(**fields)
        case requests.Delay():
            return overrides.DelayEntered(**fields)
        case requests.Reinstate():
            fields.update(estimated=action.estimated or flight.departure())
            return overrides.DelayEntered(**fields, reinstates=True)
        case requests.Cancel():
            return overrides.CancellationEntered(**fields)
        case requests.ChangeTerms():
            return overrides.ChangeEntered(**fields)
        case requests.Outage():
            fields.update(since=max(action.since, state.now))
            return overrides.CarouselOutage(**fields)
        case requests.Staff():
            fields.update(since=max(action.since, start), company=action.company or company or "")
            return overrides.StaffChanged(**fields)
        case requests.Absent():
            fields.update(since=max(action.since, state.now), until=action.until or shift.end)
            return overrides.HandlerAbsent(**fields)
        case requests.MoveBreak():
            since = action.since or start
            fields.update(since=since, until=rules.ceil(since + shift.break_minutes * MINUTE))
            return overrides.BreakMoved(**fields)
        case requests.PinHandler():
            fields.update(since=max(action.since, start), until=action.until or shift.end)
            return overrides.HandlerPinned(**fields)
        case requests.Undo():
            return overrides.OverrideUndone(**fields)


def shift_of(label: str, since: Time, state: HallState, company: str | None = None) -> HandlerShift:
    """Returns the handler's shift at that moment, or else their next one."""
    known = state.handlers[label].shifts() if label in state.handlers else []
    if not (shifts := [shift for shift in known if company in (None, shift.company)]):
        raise Unknown(f"There is no handler {label}.")
    if shift := next((shift for shift in shifts if shift.end > since), None):
        return shift
    raise Refused(f"{label} has no shift at that time.")


def _last_word(flight: FlightState, now: Time) -> Time:
    """Returns a time that counts over all news of the flight, which runs a little ahead of the last tick."""
    words: list[Message] = [
        *flight.schedules.values(),
        *flight.delays.values(),
        *flight.changes.values(),
        *flight.cancellations.values(),
    ]
    words += [entry.override for entry in flight.overrides.values() if not entry.undone]
    return max([now, *(word.time + 1 for word in words if word.time <= now + TOLERANCE)])
