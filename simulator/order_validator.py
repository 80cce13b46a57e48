"""Why the hall would refuse an order. Written apart from the dispatcher's own check, on purpose."""

from airport.layout import Airport
from simulator.hall import Hall, HallFlight
from simulator.reporter import Refusal
from simulator.ways import WorkPractice
from streams.messages.base import RefusalCode
from streams.messages.orders import Order
from streams.messages.override_store import OverrideStore
from streams.messages.overrides import CarouselOutage


def objection(
    order: Order, flight: HallFlight, hall: Hall, free: int, way: WorkPractice, overrides: OverrideStore
) -> Refusal | None:
    """Returns why an order can't be obeyed with `free` more handlers. A breach is excused the work rules."""
    broken = None if order.breach else way.broken_rule(order.effective, order.handlers, flight)
    return (
        _against_the_kind_of_hall(order, way)
        or _against_the_layout(order, flight, hall, way.airport)
        or _against_the_outages(order, flight, overrides)
        or _against_the_limits(order, flight, hall, free)
        or (Refusal(RefusalCode.RULE, broken) if broken else None)
    )


def _against_the_kind_of_hall(order: Order, way: WorkPractice) -> Refusal | None:
    """Refuses a flight's own handlers in a hall with teams, and a pause that the hall can't make."""
    airport = way.airport
    if order.handlers != way.own_handlers(order.handlers):
        return Refusal(RefusalCode.RULE, "in a team's hall, a flight has no handlers of its own")
    if order.until is None:
        return None
    if not airport.may_pause:
        return Refusal(RefusalCode.RULE, "this hall does not pause flights")
    if order.until % airport.loading.period or order.until <= order.effective:
        return Refusal(RefusalCode.RULE, "`until` is not the start of a later period")
    return None


def _against_the_layout(order: Order, flight: HallFlight, hall: Hall, airport: Airport) -> Refusal | None:
    """Refuses a carousel that the flight may not use, an early opening and an interrupted release."""
    before, rules, allowed = flight.assignment, flight.terms.rules, flight.terms.carousels
    if order.carousel not in hall.belts:
        return Refusal(RefusalCode.CAROUSEL, f"there is no carousel {order.carousel}")
    stays = before is not None and before.carousel == order.carousel  # whatever a later schedule says
    if allowed and order.carousel not in allowed and not stays:
        return Refusal(RefusalCode.CAROUSEL, f"carousel {order.carousel} is not allowed for this flight")
    if before is None:
        too_early = order.effective < rules.earliest_opening(
            flight.close(as_of=order.effective - rules.notice)
        )
        return Refusal(RefusalCode.RULE, "it is too early to open") if too_early else None
    pausing = airport.may_pause and not (before.handlers and order.handlers)
    if before.releasing and not order.releasing and not pausing:
        return Refusal(RefusalCode.RULE, "storage release can't be interrupted")
    return None


def _against_the_outages(order: Order, flight: HallFlight, overrides: OverrideStore) -> Refusal | None:
    """A flight may leave a carousel that was known to fail before its close when the order was given."""
    before = flight.assignment
    if before and before.carousel != order.carousel:
        close = max(flight.close(), flight.close(as_of=order.time))
        if not any(
            isinstance(outage := entry.override, CarouselOutage)
            and outage.carousel == before.carousel
            and outage.since < close
            and order.time <= min(outage.until, entry.ends)
            for entry in overrides.entries()
        ):
            return Refusal(RefusalCode.RULE, f"the flight is loading on carousel {before.carousel}")
    arrives = before is None or before.carousel != order.carousel
    if (arrives or order.handlers > flight.handlers) and any(
        down.carousel == order.carousel and down.overlaps(order.effective, order.effective + 1)
        for down in overrides.downtimes()
    ):
        return Refusal(RefusalCode.CAROUSEL, f"carousel {order.carousel} is out of service")
    return None


def _handlers_there(order: Order, flight: HallFlight) -> int:
    """Returns the handlers that the flight has on the order's carousel already."""
    return flight.handlers if flight.assignment and flight.assignment.carousel == order.carousel else 0


def _against_the_limits(order: Order, flight: HallFlight, hall: Hall, free: int) -> Refusal | None:
    """Refuses an order for which there are too few positions, stations or handlers."""
    more, belt = order.handlers - flight.handlers, hall.belts[order.carousel]
    if flight not in belt.flights and flight.terms.positions > belt.free_positions:
        return Refusal(RefusalCode.POSITIONS, f"carousel {order.carousel} has too few free positions")
    if belt.handlers + order.handlers - _handlers_there(order, flight) > belt.carousel.stations:
        return Refusal(RefusalCode.STATIONS, f"carousel {order.carousel} has too few free stations")
    if more > max(0, free):
        return Refusal(RefusalCode.HANDLERS, "too few handlers are free")
    return None
