"""Finds what somebody must look into: news without an effect, and counts without proof."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from airport.clock import HOUR, MINUTE, wall_clock
from airport.flights import FlightKey
from dispatcher.state.filing import in_time_order
from dispatcher.state.flight import FlightState
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory
from dispatcher.state.job import JobState
from streams.messages.events import BagLoaded, BagSorted

SCHEDULE_GRACE = 10 * MINUTE  # for which bags and news may wait for their flight's schedule
UNMATCHED_FOR = 4 * HOUR  # after the last of them, so that one mistyped number or date is not shown for ever
FRESH = 30 * MINUTE
MOST_UNMATCHED = 20  # flights that are named one by one

WarningKind = Literal[
    "no_roster",
    "unmatched_bags",
    "unmatched_news",
    "unknown_handler",
    "idle_company",
    "two_spellings",
    "inferred_sorting",
    "inferred_loading",
    "refused_orders",
    "unconfirmed_orders",
    "misplaced",
    "not_loading",
    "missing_handler",
    "impossible_change",
    "closed_early",
    "estimate_while_cancelled",
    # The service finds these, as they are not in the state.
    "feed_lost",
    "feed_bad",
    "feed_doubt",
    "no_reports",
    "machine_clock",
    "bad_makeup",
]


class HallWarning(NamedTuple):
    """Something to look into. `text` says what is wrong and what to do, in whole sentences."""

    kind: WarningKind
    text: str
    bags: int = 0
    flight: FlightKey | None = None
    carousel: str | None = None
    handler: str | None = None


def warnings_of(state: HallState, inventory: Inventory | None = None) -> list[HallWarning]:
    """Returns the warnings that hold now."""
    inventory, zone = inventory or Inventory(state), state.airport.zone
    found = [*_of_the_unscheduled(state, inventory), *_of_idle_companies(state), *_of_unknown_handlers(state)]
    for label, since in state.missing().items():
        text = f"{label} has followed no task since {wall_clock(since, zone)}, and is not counted on."
        found.append(HallWarning("missing_handler", f"{text} Find them, or mark them absent.", handler=label))
    for company, count in state.shortages().items():
        text = (
            f"By its refusals, the hall has {count} fewer{f' of {company}' * bool(company)} than the roster."
        )
        found.append(HallWarning("missing_handler", f"{text} They are not counted on. Correct the staff."))
    if state.flights and not state.has_roster:
        found.append(
            HallWarning("no_roster", "No roster is known, so no orders are given. Send the day's handlers.")
        )
    for flight in state.flights.values():
        if flight.schedules and max(flight.close(), flight.life[-1].known) > state.now - HOUR:
            found += _of_the_news(flight, state, inventory)
            if flight.cancelled is None:
                for job in flight.jobs:
                    found += [*_of_the_loading(job, state, inventory), *_of_the_orders(job, state, inventory)]
    for keys in state.spellings.values():
        if len(keys) > 1 and all(state.flights[key].schedules for key in keys):
            live = [key for key in keys if state.flights[key].cancelled is None]
            if len(live) > 1:
                names = " and ".join(key.flight for key in live)
                text = f"{names} are planned as different flights. If they are one, cancel the other."
                found.append(HallWarning("two_spellings", text, flight=live[0]))
    return found


def _of_the_unscheduled(state: HallState, inventory: Inventory) -> Iterator[HallWarning]:
    """Yields the flights whose bags or news have waited too long for a schedule, the most bags first."""
    bags, waiting = inventory.unmatched(), []
    for key, flight in state.flights.items():
        times = [] if flight.schedules else [message.time for message in flight.messages()]
        if times and min(times) + SCHEDULE_GRACE <= state.now < max(times) + UNMATCHED_FOR:
            waiting.append((bags.get(key, 0), key))
    waiting.sort(key=lambda entry: (-entry[0], entry[1]))
    for count, key in waiting[:MOST_UNMATCHED]:
        what = f"{count} {'bag has' if count == 1 else 'bags have'}" if count else "News has"
        text = f"{what} come for {key.flight} of {key.date}, which has no schedule. Check the number."
        yield HallWarning("unmatched_bags" if count else "unmatched_news", text, count, key)
    if rest := waiting[MOST_UNMATCHED:]:
        count = sum(count for count, _ in rest)
        yield HallWarning(
            "unmatched_bags", f"{len(rest)} more flights, with {count} bags, have no schedule.", count
        )


def _of_idle_companies(state: HallState) -> Iterator[HallWarning]:
    """Yields the companies that have staff on duty and no flight, as one with a mistyped name would."""
    served = {job.terms.company for job in state.jobs.values()}
    served |= {rule.company for rule in state.airport.flights if rule.company}
    staffed = {company for (company, _), roster in state.rosters.items() if roster.at(state.now)}
    for company in sorted(staffed - served)[:MOST_UNMATCHED] if state.jobs else ():
        whose = f"of {company}" if company else "without a company"
        text = f"Handlers {whose} are on duty, and no flight is theirs. Check the name."
        yield HallWarning("idle_company", text)


def _of_unknown_handlers(state: HallState) -> Iterator[HallWarning]:
    """Yields the labels that have news and no shift. A mistyped one would leave a sick handler planned."""
    named = {label for label, spans in state.absences().items() if max(end for _, end in spans) > state.now}
    named |= {
        label
        for label, handler in state.handlers.items()
        if not handler.schedules and any(each.time > state.now - FRESH for each in handler.reports.values())
    }
    known = {label for label, handler in state.handlers.items() if handler.schedules}
    for label in sorted(named - known)[:MOST_UNMATCHED] if known else ():
        yield HallWarning("unknown_handler", f"News has come for {label}, who has no shift. Check the label.")


def _of_the_news(flight: FlightState, state: HallState, inventory: Inventory) -> Iterator[HallWarning]:
    """Yields the news of a flight that had no effect, or a doubtful one."""
    if reason := flight.impossible_change:
        text = f"With its new aircraft, {flight.key.flight} {reason}. It is planned as for the old one."
        yield HallWarning("impossible_change", text, inventory.count(flight).in_hall, flight.key)
    for name, part in flight.named_parts.items():
        if part.key not in state.jobs and any(it.time > state.now - FRESH for it in part.messages()):
            text = f"News names a part {name!r} of {flight.key.flight}, which has none. Check the name."
            yield HallWarning("unmatched_news", text, flight=flight.key)
    *earlier, last = flight.life
    if not earlier or last.departure == earlier[-1].departure:
        return
    name, rules = flight.key.flight, flight.terms.rules
    departure = wall_clock(last.departure, state.airport.zone)
    if last.cancelled is not None:
        text = f"{name} is cancelled, yet an estimate of {departure} has come. If it flies, reinstate it."
        yield HallWarning("estimate_while_cancelled", text, inventory.count(flight).in_hall, flight.key)
    elif (
        rules.close(last.departure) <= last.known + rules.notice < rules.close(earlier[-1].departure) - FRESH
    ):
        count = inventory.count(flight)
        text = f"An estimate of {departure} has closed {name} without warning. If it is wrong, correct it."
        yield HallWarning("closed_early", text, count.in_hall + count.late, flight.key)


def _of_the_loading(flight: JobState, state: HallState, inventory: Inventory) -> Iterator[HallWarning]:
    """Yields the job's refusals, and where its count rests on no scans."""
    key = flight.key
    if refused := [each for each in in_time_order(flight.refusals) if each.time > state.now - FRESH]:
        order, last = flight.orders.get(refused[-1].order), refused[-1]
        often = "an order" if len(refused) == 1 else f"{len(refused)} orders"
        text = f"The hall has refused {often} for {key.flight}: {last.reason[:200].rstrip('.')}."
        yield HallWarning(
            "refused_orders", text, inventory.count(flight).in_hall, key, order.carousel if order else None
        )
    if BagLoaded in state.heard and (flight.orders or flight.reports) and not flight.bags.loadings:
        count = inventory.count(flight)
        if count.inferred_loading:
            text = (
                f"{key.flight} has no loading scan, so its loading is only inferred. Check that it goes on."
            )
            yield HallWarning("inferred_loading", text, count.loaded, key, state.stays(flight)[-1].carousel)
    if (
        BagSorted in state.heard
        and not inventory.ledgers.is_scanned(flight)
        and (inventory.ledgers.hall_scans or flight.bags.sorter_scans > 2)
    ):
        count = inventory.count(flight)
        if count.inferred_sorting:
            text = (
                f"The bags of {key.flight} have no sorter scans, and are only inferred. Check the scanners."
            )
            yield HallWarning("inferred_sorting", text, len(count.arrived) - flight.bags.sorter_scans, key)


def _of_the_orders(job: JobState, state: HallState, inventory: Inventory) -> Iterator[HallWarning]:
    """Yields where the hall does not do with an open job what it was told, or does not say."""
    if job.close() <= state.now or not job.orders | job.reports:
        return
    name, zone, count, seen = job.key.flight, state.airport.zone, inventory.count(job), job.seen()
    if (order := state.unconfirmed(job)) and (bags := count.in_hall + count.unconfirmed):
        text = f"No report or scan shows that the order of {wall_clock(order.effective, zone)} for {name}"
        text += f" was carried out. Check carousel {order.carousel}."
        yield HallWarning("unconfirmed_orders", text, bags, job.key, order.carousel)
    if misplaced := job.misplaced():
        text = f"{name} was ordered to {misplaced.carousel}, and is reported on {seen[-1][1].carousel}."
        text += " The plan goes by the report. Check that the sorter sends its bags there."
        yield HallWarning("misplaced", text, count.in_hall, job.key, seen[-1][1].carousel)
    if since := inventory.stalled().get(job.key):
        carousel = state.stays(job)[-1].carousel
        text = f"No bag of {name} has been loaded since {wall_clock(since, zone)}, though some are waiting."
        text += f" Help is sent if anybody is free. Check carousel {carousel}."
        yield HallWarning("not_loading", text, count.in_hall, job.key, carousel)
