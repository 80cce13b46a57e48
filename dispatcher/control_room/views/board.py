"""Builds the board: everything that the main view shows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

from airport.clock import MINUTE
from airport.flights import FlightKey
from airport.wording import counted
from dispatcher.control_room.views import schema as views
from dispatcher.control_room.views.alerts import alerts_of
from dispatcher.control_room.views.deviations import deviations_of
from dispatcher.control_room.views.losses import loss_views
from dispatcher.control_room.views.overrides import overrides_of
from dispatcher.control_room.views.projection import runs
from dispatcher.control_room.views.usage import others_of, usage_of
from dispatcher.control_room.views.view_model import ViewModel

NEXT_ORDERS = 15 * MINUTE
CHANGES_SHOWN = 40


def board_of(model: ViewModel, replan: views.Replan | None, pace: views.Pace | None = None) -> views.Board:
    """Returns the board of one moment."""
    facts, projection, airport = model.facts, model.projection, model.airport
    usage = usage_of(model)
    carousels = _carousels(model, usage)
    own_usage = usage if facts.company is None else usage_of(model, own=True)
    counts = [count for count in facts.counts.values() if facts.company in (None, count.company)]
    at_work = filter(None, (views.span_at(spans, facts.now) for spans in own_usage.values()))
    totals = views.Totals(
        loaded=sum(count.loaded for count in counts),
        at_risk=round(sum(flight.at_risk for flight in model.flights.values()), 1),
        left=sum(count.left for count in counts),
        handlers=sum(span.handlers for span in at_work),
        on_duty=_on_duty(model, facts.now, 1),
        stored=facts.stored,
        storage_peak=round(projection.storage.max(initial=facts.stored)),
        storage_capacity=airport.storage.capacity,
        unconfirmed=sum(count.unconfirmed for count in counts),
        inferred=any(count.inferred for count in counts),
    )
    if replan:
        changes = [change for change in replan.changes if facts.owns(FlightKey(change.date, change.flight))]
        replan = replace(replan, count=len(changes), changes=changes[:CHANGES_SHOWN])
    return views.Board(
        airport=airport.name,
        timezone=airport.timezone,
        modelled_bags=airport.modelled_bags,
        period=airport.loading.period,
        now=facts.now,
        start=projection.snapshot.start,
        planner=projection.plan.planner,
        unplanned_news=model.service.unplanned_news,
        totals=totals,
        alerts=alerts_of(model, carousels),
        carousels=carousels,
        flights=list(model.flights.values()),
        periods=_periods(model, own_usage),
        orders=sorted(_orders(model), key=lambda order: (order.time, order.carousel)),
        replan=replan,
        overrides=overrides_of(model),
        pace=pace,
        shadow=model.service.shadow,
        crew=airport.crew_kind,
        people=list(model.people.values()),
        company=facts.company,
        companies=facts.companies if facts.company is None else [facts.company],
        losses=loss_views(model.losses, facts.company),
        deviations=list(deviations_of(model)),
        measures=list(_measures(model)),
    )


def _carousels(model: ViewModel, usage: dict[str, list[views.Usage]]) -> list[views.CarouselView]:
    """Returns the carousels, with what all companies take of them."""
    facts, time_of, bags = model.facts, model.projection.snapshot.time_of, Counter[str]()
    for flight in facts.flights.values():
        if assignment := flight.assignment(facts.now):
            bags[assignment.carousel] += flight.bags.on_belt
    downtimes = [downtime for downtime in facts.downtimes if downtime.until > facts.since]
    carousels, others = [], others_of(model)
    for carousel, jams in zip(model.airport.carousels, model.projection.jams, strict=True):
        spans = [span for span in usage[carousel.id] if span.until > facts.since]
        present = views.span_at(spans, facts.now)
        carousels.append(
            views.CarouselView(
                id=carousel.id,
                stations=carousel.stations,
                belt=carousel.belt,
                bags=bags[carousel.id],
                handlers=present.handlers if present else 0,
                outages=[views.Span(since, until) for name, since, until in downtimes if name == carousel.id],
                jams=[views.Span(time_of(first), time_of(end)) for first, end in runs(jams)],
                positions=carousel.positions,
                positions_used=present.positions if present else 0,
                usage=spans if carousel.positions or any(span.team for span in spans) else [],
                others=others[carousel.id],
            )
        )
    return carousels


def _on_duty(model: ViewModel, since: int, seconds: int) -> int:
    """Counts the handlers, of the company that looks, who are on duty throughout that time."""
    rosters = (own for name, own in model.facts.rosters.items() if model.facts.company in (None, name))
    return sum(roster.throughout(since, since + seconds) for roster in rosters)


def _periods(model: ViewModel, usage: dict[str, list[views.Usage]]) -> list[views.PeriodView]:
    """Returns the periods from the oldest flights shown to the end of the plan."""
    projection, rules = model.projection, model.airport.loading
    snapshot, joining = projection.snapshot, Counter[int]()
    for span in (span for spans in usage.values() for span in spans):
        joining[rules.ceil(span.since)] += span.handlers
        joining[rules.ceil(span.until)] -= span.handlers
    first = rules.ceil(model.facts.since)
    prices = {snapshot.time_of(at): price for at, price in enumerate(projection.plan.staff_prices)}
    bound = projection.reserve.round(1).tolist() if model.facts.company is None else []
    reserve = dict(zip(map(snapshot.time_of, count()), bound, strict=False))
    periods, handlers = [], sum(more for time, more in joining.items() if time < first)
    for time in range(first, snapshot.time_of(max(snapshot.horizon, rules.window)), rules.period):
        handlers += joining[time]
        on_duty, price = _on_duty(model, time, rules.period), round(prices.get(time, 0.0), 2)
        periods.append(views.PeriodView(time, handlers, on_duty, price, reserve.get(time, 0.0)))
    return periods


def _orders(model: ViewModel) -> Iterator[views.OrderView]:
    """Yields the next orders. What has been sent in a shadow's hall is the people's own, and no advice."""
    now, shadow = model.facts.now, model.service.shadow
    for key, flight in model.flights.items():
        for before, step in pairwise([None, *flight.steps]) if flight.status in ("open", "planned") else ():
            if not step or not now < step.time <= now + NEXT_ORDERS or (shadow and step.ordered):
                continue
            if text := _order_text(before, step):
                instead_of = _in_the_hall(flight) if shadow else None
                yield views.OrderView(*key, step.time, step.carousel, text, step.ordered, instead_of)


def _in_the_hall(flight: views.FlightView) -> str:
    """Says what the people who run the hall have given the flight."""
    if (given := next((step for step in reversed(flight.steps) if step.ordered), None)) is None:
        return "not open"
    crew = "paused" if given.paused else counted(given.handlers, "handler") if given.handlers else "open"
    return f"{crew} on {given.carousel}{'' if given.releasing else ', storage held'}"


def _order_text(before: views.Step | None, step: views.Step) -> str:
    """Says what the step changes."""
    parts, crew = [], f" with {counted(step.handlers, 'handler')}" if step.handlers else ""
    if before is None:
        parts.append(f"open{crew}")
    elif before.carousel != step.carousel:
        parts.append(f"move from {before.carousel}{crew}")
    elif before.paused != step.paused:
        parts.append("pause" if step.paused else f"resume{crew}")
    elif before.handlers != step.handlers:
        parts.append(f"{before.handlers} → {counted(step.handlers, 'handler')}")
    if step.releasing and not (before and before.releasing):
        parts.append("release storage")
    return ", ".join(parts)


def _measures(model: ViewModel) -> Iterator[views.Measure]:
    """Yields what airport.toml states, beside what the scans have shown."""
    for _, label, unit, it in model.facts.estimates.rows():
        figures = it.measured, it.low, min(it.high, 1e6)
        measured, low, high = (None if it.measured is None else round(figure or 0.0, 2) for figure in figures)
        yield views.Measure(
            label, unit, it.stated, measured, low, high, it.samples, it.differs, round(it.value, 2)
        )
