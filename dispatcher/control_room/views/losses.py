"""Says why flights that have closed left bags, for the control room and a replay's report alike."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from airport.clock import Time
from airport.flights import FlightKey
from dispatcher.control_room.views.causes import LAST_STRETCH, FlightDiagnosis, Reason
from dispatcher.control_room.views.facts import Facts, facts_between
from dispatcher.control_room.views.occupancy import HallOccupancy
from dispatcher.control_room.views.projection import Projection, empty_plan
from dispatcher.control_room.views.schema import Loss
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory


class Lost(NamedTuple):
    """The bags that one flight or part has left. `own_reason` names nothing of another company."""

    close: Time
    bags: int
    company: str
    reason: Reason
    own_reason: Reason


Losses = Mapping[FlightKey, Lost]


def why_left(state: HallState, keys: Collection[FlightKey]) -> dict[FlightKey, Reason]:
    """Returns the reason for each of these flights or parts, which have closed."""
    return {key: lost.reason for key, lost in losses_of(state, keys).items()}


def losses_of(state: HallState, keys: Collection[FlightKey]) -> dict[FlightKey, Lost]:
    """Explains these flights or parts by what the hall did up to their closes, and by no plan."""
    jobs = {key: job for key in keys if (job := state.job(key))}
    if not jobs:
        return {}
    first = min(job.terms.rules.latest_opening(job.close()) for job in jobs.values()) - LAST_STRETCH
    facts = facts_between(Inventory(state), state, first, state.now)
    hall, found = HallOccupancy(facts, Projection(*empty_plan(state.airport, state.now, ""))), {}
    for key, job in jobs.items():
        flight, company = facts.flights[job.key], job.terms.company
        left, then = flight.bags.in_hall, copy(state)
        then.now = flight.close - 1  # nobody is missing once their shift is over
        hall.missing = then.missing()
        reason = own_reason = FlightDiagnosis(flight, hall).reason(max(1, left))
        if facts.companies:
            own_reason = FlightDiagnosis(flight, hall, replace(facts, company=company)).reason(max(1, left))
        found[key] = Lost(flight.close, left, company, reason, own_reason)
    return found


def updated(known: Losses, state: HallState, facts: Facts) -> Losses:
    """Returns today's losses and those on the board. Only what is not known yet is explained anew."""
    left = {
        key: (it.close, it.bags.in_hall)
        for key, it in facts.flights.items()
        if it.end == it.close <= facts.now and it.cancelled is None
    }
    left |= {key: (count.close, count.left) for key, count in facts.counts.items()}
    kept = {key: lost for key, lost in known.items() if left.get(key) == lost[:2]}
    return kept | losses_of(state, [key for key, (_, bags) in left.items() if bags and key not in kept])


def loss_views(losses: Losses, company: str | None) -> list[Loss]:
    """Lists the losses of one company or of all, the earliest first."""
    return [
        Loss(key.date, key.flight, lost.close, lost.bags, reason.cause, reason.title, reason.text)
        for key, lost in sorted(losses.items(), key=lambda entry: (entry[1].close, entry[0]))
        if company in (None, lost.company)
        for reason in [lost.reason if company is None else lost.own_reason]
    ]
