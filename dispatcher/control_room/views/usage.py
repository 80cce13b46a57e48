"""Adds up the handlers and positions that each carousel has in use over time."""

from collections import Counter, defaultdict
from itertools import groupby, pairwise

from airport.clock import Time
from dispatcher.control_room.views.schema import Span, Usage
from dispatcher.control_room.views.steps import with_ends
from dispatcher.control_room.views.view_model import ViewModel

Changes = defaultdict[str, Counter[Time]]  # by carousel


def usage_of(model: ViewModel, own: bool = False) -> dict[str, list[Usage]]:
    """Returns each carousel's spans of constant use: by all, or with `own` by the company that looks."""
    handlers, positions, teams = Changes(Counter), Changes(Counter), Changes(Counter)
    for key in model.flights if own else model.steps:
        flight = model.facts.flights[key]
        for (since, had), (until, _) in pairwise(flight.earlier):
            _use(handlers[had.carousel], since, until, model.facts.airport.own_handlers(had.handlers))
        for step, until in with_ends(model.steps[key], flight.end):
            _use(handlers[step.carousel], step.time, until, step.handlers)
            _use(positions[step.carousel], step.time, until, flight.terms.positions)
    for person in (model.people if own else model.occupancy.people).values():
        for task in (task for task in person.tasks if not (task.flight or task.waiting)):
            _use(teams[task.place], task.since, task.until, 1)
    return {it.id: _spans(handlers[it.id], positions[it.id], teams[it.id]) for it in model.airport.carousels}


def others_of(model: ViewModel) -> defaultdict[str, list[Span]]:
    """Returns when the flights of other companies are on each carousel, and nothing else of them."""
    spans = defaultdict[str, list[Span]](list)
    for key in model.steps.keys() - model.flights.keys():
        ended = with_ends(model.steps[key], model.facts.flights[key].end)
        for carousel, run in groupby(ended, key=lambda entry: entry[0].carousel):
            stay = list(run)
            spans[carousel].append(Span(stay[0][0].time, stay[-1][1]))
    for own in spans.values():
        own.sort(key=lambda span: (span.since, span.until))
    return spans


def _use(changes: Counter[Time], since: Time, until: Time, amount: int) -> None:
    """Books an amount for that time."""
    if since < until:
        changes[since] += amount
        changes[until] -= amount


def _spans(*changes: Counter[Time]) -> list[Usage]:
    """Turns the changes in the flights' own handlers, in positions and in the team into spans."""
    spans, (own, taken, team) = [], (0, 0, 0)
    moments = sorted({time for each in changes for time, change in each.items() if change})
    for since, until in pairwise(moments):
        own, taken, team = own + changes[0][since], taken + changes[1][since], team + changes[2][since]
        if own or taken or team:
            spans.append(Usage(since, until, own + team, taken, team))
    return spans
