"""Lists where the hall departs from the published make-up plan, and why."""

from collections.abc import Iterator

from dispatcher.control_room.views.causes import FlightDiagnosis
from dispatcher.control_room.views.facts import FlightFacts
from dispatcher.control_room.views.schema import Deviation
from dispatcher.control_room.views.view_model import ViewModel


def deviations_of(model: ViewModel) -> Iterator[Deviation]:
    """Yields each flight that is, or is to be, on another carousel than was published, or on none."""
    for key in model.flights:
        if deviation := deviation_of(model.facts.flights[key], model):
            yield deviation


def deviation_of(flight: FlightFacts, model: ViewModel) -> Deviation | None:
    """Returns how the flight departs from the make-up plan, if it does."""
    view, steps = model.flights[flight.key], model.steps[flight.key]
    if flight.makeup is None or view.status in ("cancelled", "later"):
        return None
    published = flight.makeup.carousel
    if not steps:
        reason = model.reason(flight)
        return Deviation(*flight.key, f"{published} → unopened", reason.text) if reason else None
    if steps[-1].carousel == published:
        return None
    return Deviation(*flight.key, f"{published} → {steps[-1].carousel}", _why(flight, published, model))


def _why(flight: FlightFacts, published: str, model: ViewModel) -> str:
    """Says what keeps the flight off its published carousel."""
    steps, makeup = model.steps[flight.key], flight.makeup
    arrival = next(step for step in steps if step.carousel == steps[-1].carousel)
    if published not in model.facts.carousels_for(flight):
        return f"It may not use {published}."
    if flight.pins.carousel == arrival.carousel:
        return f"It is pinned to {arrival.carousel}."
    moved = makeup and makeup.close and makeup.close != flight.close
    news = f" Its close is now {model.clock(flight.close)}." if moved else ""
    diagnosis = FlightDiagnosis(flight, model.occupancy)
    if obstacle := diagnosis.obstacle(published, arrival.time):
        return obstacle.text + news
    if flight.refusal:
        return f"The hall refused its order at {model.clock(flight.refusal.time)}."
    if flight.misplaced:
        return f"The hall put it on {arrival.carousel} with no such order."
    if drawback := diagnosis.drawback(published, arrival.time):
        return drawback + news
    return (
        f"No outage, pin or lack of room forces it. The plan prefers {arrival.carousel} for its belt and "
        f"its handlers.{news}"
    )
