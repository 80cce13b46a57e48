"""Takes a day that has gone to the archive out of a checkpoint."""

from datetime import date, timedelta

from msgspec.structs import replace

from airport.clock import Time
from airport.day import MAX_DAYS_AWAY
from dispatcher.state.checkpoint import Checkpoint
from dispatcher.state.flight import BAG_MESSAGES
from dispatcher.state.fold import HallState
from dispatcher.state.retention import outlives
from streams.messages.base import FlightMessage, Message
from streams.messages.override_store import OverrideStore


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
    outlive, trials = outlives(state, day, midnight), OverrideStore()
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
