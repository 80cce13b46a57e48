"""Takes a day that has gone to the archive out of a checkpoint."""

from collections.abc import Callable
from datetime import date, timedelta

from msgspec.structs import replace

from airport.clock import Time
from airport.day import MAX_DAYS_AWAY
from dispatcher.state.checkpoint import Checkpoint
from dispatcher.state.flight import BAG_MESSAGES
from dispatcher.state.fold import HallState
from streams.messages.base import FlightMessage, Message
from streams.messages.crew import HandlerMessage, ShiftScheduled, TaskRefused
from streams.messages.events import InboundTimed, RosterChanged
from streams.messages.orders import TaskOrder
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import Intervention


def unclaimed(state: HallState, day: date) -> list[FlightMessage]:
    """Returns what has waited in vain for a schedule: of this day, and bags whose date must be mistyped."""
    reach = day + timedelta(days=MAX_DAYS_AWAY + 1)
    return [
        message
        for key, flight in state.flights.items()
        if not flight.schedules
        for message in flight.messages()
        if key.date <= day or (key.date > reach and type(message) in BAG_MESSAGES)
    ]


def without_day(whole: Checkpoint, state: HallState, day: date, midnight: Time) -> Checkpoint:
    """Returns this state's checkpoint less `day`, which ends at `midnight`, and all that is unclaimed."""
    outlive, trials = _outlives(state, day, midnight), OverrideStore()
    for each in whole.shadow_overrides:
        trials.file(each.override)
    spent, strays = trials.spent(day, midnight), {(it.id, it.key) for it in unclaimed(state, day)}

    def stays(message: Message) -> bool:
        return outlive(message) and not (
            isinstance(message, FlightMessage) and (message.id, message.key) in strays
        )

    return replace(
        whole,
        archived_through=day,
        events=list(filter(stays, whole.events)),
        orders=list(filter(stays, whole.orders)),
        unjudged=list(filter(stays, whole.unjudged)),
        shadow_overrides=[each for each in whole.shadow_overrides if each.override.id not in spent],
        faults=[fault for fault in whole.faults if fault.time >= midnight],
    )


def _outlives(state: HallState, day: date, midnight: Time) -> Callable[[Message], bool]:
    """Returns a test of whether a message outlives `day`, which ends at `midnight`.

    A night shift does, with all that was said of it, for its handler is still at work.
    """
    steps = sorted((step.since, step.company) for step in state.shifts.values() if step.since <= midnight)
    in_force = {company: since for since, company in steps}
    spent = state.overrides.spent(day, midnight)
    kept_from = {
        label: min([midnight, *(shift.start for shift in handler.shifts() if shift.end > midnight)])
        for label, handler in state.handlers.items()
    }

    def stays(message: Message) -> bool:
        if isinstance(message, Intervention):
            return message.id not in spent
        if isinstance(message, FlightMessage | InboundTimed):
            return message.date > day
        if isinstance(message, RosterChanged):
            return message.since >= in_force.get(message.company, 0)
        if isinstance(message, ShiftScheduled):  # one that was replaced must not come back
            return message.date > day or (
                message.end > midnight and message in state.handlers[message.handler].scheduled()
            )
        if isinstance(message, TaskRefused) and (
            task := state.handlers[message.handler].tasks.get(message.order)
        ):
            return stays(task)
        if isinstance(message, HandlerMessage):
            moment = message.effective if isinstance(message, TaskOrder) else message.time
            return moment >= kept_from[message.handler]
        return message.time >= midnight

    return stays
