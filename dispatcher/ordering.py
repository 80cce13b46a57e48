"""Turns the first period of a plan into orders. The rest of it stays open to the next replan."""

from operator import itemgetter

from airport.clock import Time
from airport.layout import Airport
from dispatcher.crew.task_orders import task_orders
from dispatcher.planning.plan import Plan
from dispatcher.planning.reserve import share_at_stake
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.work_rules import first_pause
from streams.messages.orders import Instruction, Order

ALREADY_LOADING = 0.3  # of an opening's stake: a flight whose change is refused goes on loading


def orders_of(plan: Plan, snapshot: Snapshot, now: Time) -> list[Instruction]:
    """Returns an order for each flight and each handler that changes, still to be numbered.

    The most urgent flights come first, so that if the hall must refuse an order, it is one that costs least.
    """
    airport, changes = snapshot.airport, []
    for job in snapshot.flights:
        (carousel, profile, breach), loading = plan.flights[job.key], job.loading
        if carousel is None or not (loading or profile.is_loading(0)):
            continue
        handlers = profile.handlers[0]
        releasing, until = (
            profile.release == 0 and (handlers > 0 or not airport.may_pause),
            _until(job, handlers, airport),
        )
        if (
            loading
            and (carousel, handlers, releasing) == loading[:3]
            and not _is_due_again(job, until, airport)
        ):
            continue
        order = Order(
            id="",
            time=now,
            effective=plan.start,
            sequence=0,
            carousel=airport.carousels[carousel].id,
            handlers=handlers,
            releasing=releasing,
            breach="" if loading and loading.handlers == handlers else breach,
            until=None if until is None else snapshot.time_of(until),
            at_least=1 if _is_better_than_none(job, handlers, airport) else None,
            **job.key._asdict(),
        )
        changes.append((_urgency(job, airport), order))
    changes.sort(key=itemgetter(0), reverse=True)
    return [*(order for _, order in changes), *task_orders(plan.tasks, snapshot.handlers, plan.start, now)]


def _urgency(flight: Job, airport: Airport) -> float:
    """Returns the bags that a refusal of the flight's order is likely to cost."""
    share = share_at_stake(flight.close - airport.loading.block) * (ALREADY_LOADING if flight.loading else 1)
    return float(share * flight.expected_bags)


def _is_better_than_none(flight: Job, handlers: int, airport: Airport) -> bool:
    """Says whether the flight should open with fewer handlers rather than not, since it can't open later.

    Named handlers are left out: their tasks say who comes, and others stand in for them.
    """
    is_last_chance = not flight.loading and flight.close <= airport.loading.block
    return is_last_chance and handlers > 1 and not airport.crew


def _until(flight: Job, handlers: int, airport: Airport) -> int | None:
    """Returns the period at which the order is to end, so that no late delay keeps its handlers."""
    if not (airport.may_pause and handlers):
        return None
    return max(flight.close, first_pause(flight, handlers, airport.loading))


def _is_due_again(flight: Job, until: int | None, airport: Airport) -> bool:
    """Says whether the standing order must be given again, because it ends wrongly or may be lost."""
    loading = flight.loading
    assert loading
    # The hall's report may lag, so an order is repeated at once only if waiting could lose the flight.
    is_last_chance = flight.close == airport.loading.block and not loading.changes
    if loading.unconfirmed > (0 if is_last_chance else 1):
        return True
    if until is None:
        return False
    soonest = max(1, first_pause(flight, loading.handlers, airport.loading))
    return loading.until is None or not soonest <= loading.until <= until
