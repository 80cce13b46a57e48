"""Checks people's tasks before they are published. It shares no logic with the stages that make them.

A fault names no handler, since it ends up in logs and labels are personal data.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress, groupby
from operator import itemgetter

from airport.crew import BREAK, ROOM, Post
from airport.layout import Airport
from dispatcher.crew.handlers import FlightCrew, HandlerSnapshot, Tasks


def broken_task_rules(
    tasks: Tasks, handlers: Sequence[HandlerSnapshot], airport: Airport, crews: Sequence[FlightCrew] | None
) -> list[str]:
    """Returns the rules that the tasks break. They must match the jobs' `crews`; with None, teams load."""
    lengths, shifts = {len(posts) for posts in tasks.values()}, Counter(handler.label for handler in handlers)
    if tasks.keys() != shifts.keys() or len(lengths) > 1 or 0 in lengths:
        return ["the tasks are not for this snapshot's handlers"]
    periods, faults = max(lengths, default=1), []
    off_duty = {label: set(range(periods)) for label in shifts}
    skills, carousels = {crew.flight: crew.skill for crew in crews or ()}, {c.id for c in airport.carousels}
    stay = airport.crew.stay_minutes / airport.loading.period_minutes if airport.crew and crews is None else 0
    for handler in handlers:
        posts, on_duty = tasks[handler.label], handler.on_duty.tolist()
        off_duty[handler.label].difference_update(compress(range(periods), on_duty))
        places = list(map(itemgetter(0), posts))
        if shifts[handler.label] > 1:
            places = [place if there else ROOM for place, there in zip(places, on_duty, strict=False)]
        is_bound = handler.post.place == BREAK or (crews is None and handler.post.place in carousels)
        if is_bound and set(places[: handler.held]) - {handler.post.place}:
            faults.append("a stay or a break that is under way is cut short")
        faults += _of_handler(places, handler, carousels, stay)
        faults += [
            f"{post.flight.flight}: a handler is of another company, or of too low a level"
            for post in (set(compress(posts, on_duty)) if skills else ())
            if post.flight and (needed := skills.get(post.flight))
            if needed.company != handler.skill.company or needed.level > handler.skill.level
        ]
    absent = [at for label, own in off_duty.items() for at in own if tasks[label][at].place != ROOM]
    faults[:0] = [f"period {period}: a handler has a task while off duty" for period in absent]
    return faults or list(_of_hall(tasks, periods, airport, crews))


def _of_handler(
    places: Sequence[str], handler: HandlerSnapshot, carousels: set[str], stay: float
) -> Iterator[str]:
    """Yields the faults in one handler's break, and in their stays, which must last so many periods."""
    due, since, rested = handler.due, 0, False
    for place, run in groupby(places):
        until = since + len(list(run))
        goes_on = until == len(places) or not handler.on_duty[until]  # or they leave the hall
        if place == BREAK and due and due.earliest <= since <= due.latest:
            rested |= goes_on or until - since >= due.length
        elif place not in (ROOM, BREAK):
            if place not in carousels:
                yield f"there is no place {place!r}"
            if due and not rested and until > due.latest:
                yield "a handler works on without a full break in its window"
            is_new = since > 0 or place != handler.post.place
            if is_new and not goes_on and until - since < stay:
                yield f"period {since}: a stay at {place} is too short"
        since = until


def _of_hall(
    tasks: Tasks, periods: int, airport: Airport, crews: Sequence[FlightCrew] | None
) -> Iterator[str]:
    """Yields a fault for each job whose people differ from its order, and each team beyond its stations."""
    comings = defaultdict[Post, list[int]](lambda: [0] * (periods + 1))  # less the goings, in each period
    for posts in tasks.values():
        period = 0
        for post, run in groupby(posts):
            comings[post][period] += 1
            period += len(list(run))
            comings[post][period] -= 1
    ordered = {Post(airport.carousels[crew.carousel].id, crew.flight): crew.handlers for crew in crews or ()}
    stations = {Post(carousel.id): carousel.stations for carousel in airport.carousels if crews is None}
    for post in dict.fromkeys([*ordered, *comings]):
        sent, own = list(accumulate(comings[post][:-1])), [*ordered.get(post, ()), *[0] * periods][:periods]
        if post.flight and sent != own:
            period = next(period for period in range(periods) if sent[period] != own[period])
            yield f"{post.flight.flight}, period {period}: its handlers' tasks differ from its order"
        elif post in stations and max(sent) > stations[post]:
            yield f"period {sent.index(max(sent))}: too few stations on {post.place}"
