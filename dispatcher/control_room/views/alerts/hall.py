"""Raises the alerts about flights, outages, pins, belts and storage."""

from collections.abc import Iterator, Sequence

from airport.clock import HOUR
from airport.wording import counted, listed
from dispatcher.control_room.views.causes import TITLES
from dispatcher.control_room.views.overrides import is_own
from dispatcher.control_room.views.schema import Alert, CarouselView, FlightName
from dispatcher.control_room.views.view_model import ViewModel
from streams.messages.base import FlightMessage
from streams.messages.overrides import BreakMoved, CrewOverride

WORTH_AN_ALERT = 1.0  # expected left bags
WARNING_AHEAD = 1 * HOUR  # of a jam or an outage
CLOSING_PERIODS = 3  # a queue puts the bags at risk whose flight closes this soon
STORAGE_WARNING = 0.9
MOST_NAMED = 6


def alerts(model: ViewModel, carousels: Sequence[CarouselView]) -> list[Alert]:
    """Returns the alerts about what the plan leads to."""
    return [
        *_of_outages(model),
        *_of_flights(model),
        *_of_pins(model),
        *_of_belts(model, carousels),
        *_of_storage(model),
    ]


def _of_flights(model: ViewModel) -> Iterator[Alert]:
    """Yields an alert for each flight that is expected to leave a bag, with the cause."""
    would = model.service.shadow
    for key, flight in model.flights.items():
        if flight.at_risk < WORTH_AN_ALERT:
            continue
        name, link = model.facts.name(key), FlightName(*key)
        closes = f"{flight.cause}. Closes {model.clock(flight.close)}"
        if flight.status == "unopened":
            job = model.projection.jobs.get(key)
            openings = model.projection.snapshot.openings(job) if job else ()
            chance = (
                f"It can open until {model.clock_of(openings[-1])}" if openings else "It is too late to open"
            )
            title = f"{name} {'would stay' if would else 'stays'} unopened"
            yield Alert("unopened", flight.at_risk, title, f"{closes}. {chance}.", link)
        elif flight.steps:
            carousel, own = (flight.now or flight.steps[0]).carousel, model.projection.flows.get(key)
            odds = f"Chance: {(own.left >= 0.5).mean():.0%}" if own else "No new order can help"
            title = f"{name} may leave bags"
            yield Alert("left_bags", flight.at_risk, title, f"{closes}. {odds}.", link, carousel)


def _of_outages(model: ViewModel) -> Iterator[Alert]:
    """Yields one alert for the carousels that stand still or soon will, with the bags at risk by it."""
    facts = model.facts
    downs = [down for down in facts.downtimes if down.overlaps(facts.now, facts.now + WARNING_AHEAD)]
    if not downs:
        return
    stopped = [down for down in downs if down.since <= facts.now]
    names = list(dict.fromkeys(down.carousel for down in stopped or downs))
    verb = "will be" if not stopped else "are" if names[1:] else "is"
    title = f"{listed(names, MOST_NAMED)} {verb} out of service"
    at_risk = (it for it in model.flights.values() if it.at_risk >= WORTH_AN_ALERT)
    hit = [flight for flight in at_risk if flight.cause == TITLES["outage"]]
    flights = counted(len(hit), "flight") if hit else "no flight"
    spans = listed((f"{it.carousel} {facts.span(it.since, it.until)}" for it in downs), MOST_NAMED)
    detail = f"{spans}. It puts {flights} at risk."
    yield Alert("outage", round(sum(it.at_risk for it in hit), 1), title, detail, carousel=names[0])


def _of_pins(model: ViewModel) -> Iterator[Alert]:
    """Yields an alert for each pin that news has broken."""
    for override, _ in model.facts.entries:
        standing = model.standings[override.id]
        if standing.status != "broken" or not standing.can_undo or not is_own(override, model.facts):
            continue
        if isinstance(override, FlightMessage):
            key, title = override.key, f"{model.facts.name(override.key)}: a pin can't be kept"
            yield Alert("pin", model.flights[key].at_risk, title, standing.note, FlightName(*key))
        elif isinstance(override, CrewOverride):
            label, what = override.handler, "moved break" if isinstance(override, BreakMoved) else "pin"
            yield Alert("pin", 0.0, f"{label}: a {what} can't be kept", standing.note, handler=label)


def _of_belts(model: ViewModel, carousels: Sequence[CarouselView]) -> Iterator[Alert]:
    """Yields an alert for each belt that is jammed, or is likely to be within the hour."""
    projection, now = model.projection, model.facts.now
    for place, carousel in enumerate(carousels):
        jam = next((it for it in carousel.jams if now < it.until and it.since <= now + WARNING_AHEAD), None)
        if jam is None and carousel.bags <= carousel.belt:
            continue
        load = projection.belts[place].mean(axis=1)
        queue = (load - carousel.belt).clip(min=0) * projection.jams[place]
        closing = 0 * load
        for key, own in projection.flows.items():
            if projection.plan.flights[key].carousel == place:
                last = slice(max(0, len(own.on_belt) - CLOSING_PERIODS), len(own.on_belt))
                closing[last] += own.on_belt[last].mean(axis=1)
        bags = round(float((queue * closing / load.clip(min=1)).max(initial=0)), 1)
        if jam is None or carousel.bags > carousel.belt:
            title = f"{carousel.id} is jammed"
            detail = f"About {counted(carousel.bags - carousel.belt, 'bag')} in the queue for its belt."
        else:
            title = f"{carousel.id} is about to jam"
            detail = (
                f"From {model.clock(jam.since)} to {model.clock(jam.until)}, with up to "
                f"{counted(max(1, queue.max()), 'bag')} in the queue."
            )
        yield Alert("jam", bags, title, detail, carousel=carousel.id)


def _of_storage(model: ViewModel) -> Iterator[Alert]:
    """Yields an alert if storage is expected to be nearly full."""
    storage, capacity = model.projection.storage, model.airport.storage.capacity
    stored = model.facts.stored
    peak = float(storage.max(initial=stored))
    if peak and peak >= STORAGE_WARNING * capacity:
        when = "now" if peak == stored else f"at {model.clock_of(int(storage.argmax()) + 1)}"
        detail = f"About {peak:,.0f} bags {when}, with room for {capacity:,}."
        yield Alert("storage", round(max(0.0, peak - capacity), 1), "Storage is filling", detail)
