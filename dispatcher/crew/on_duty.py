"""Reads from the hall's state who is on duty, where they stand, and which breaks they are still owed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from airport.clock import MINUTE, Time
from airport.crew import BREAK, HandlerShift, Post
from airport.layout import Airport
from dispatcher.arrays import Flags
from dispatcher.crew.handlers import BreakDue, CarouselPin, HandlerSnapshot, Skill, least_stay
from dispatcher.state.fold import HallState
from dispatcher.stints import Posts, Span, Stint, is_loading, least_presence, outside, posts_in_shift
from streams.messages.overrides import BreakMoved, HandlerPinned


class _Overrides(NamedTuple):
    """What holds for one handler beside their shifts."""

    absences: list[Span]
    breaks: list[Span]
    pins: list[Stint]


def handlers_on_duty(state: HallState, start: Time, horizon: int) -> tuple[HandlerSnapshot, ...]:
    """Returns a snapshot of each shift that reaches into the plan, in the order of the labels."""
    airport, overrides, period = state.airport, _overrides(state), state.airport.loading.period
    grid = range(start, start + period * max(1, horizon), period)
    handlers = [
        _of_shift(shift, state.tasks(handler), overrides[label], grid, airport)
        for label, handler in sorted(state.handlers.items())
        for shift in handler.shifts()
        if shift.start <= grid[-1] and start < shift.end
    ]
    surplus = set(_surplus(handlers, airport))
    return tuple(replace(handler, held=0) if handler in surplus else handler for handler in handlers)


def shift_steps(state: HallState) -> list[tuple[HandlerShift, Posts]]:
    """Returns each shift with the posts that its handler has had and been promised, less absences."""
    away = state.unavailable()
    return [
        (shift, posts_in_shift(state.tasks(handler), shift, away.get(label, ())))
        for label, handler in sorted(state.handlers.items())
        for shift in handler.shifts()
    ]


def _surplus(handlers: Sequence[HandlerSnapshot], airport: Airport) -> Iterator[HandlerSnapshot]:
    """Yields the last to come of those who are held at a carousel that has no station for them."""
    held = sorted((handler for handler in handlers if handler.held), key=lambda handler: handler.held)
    for carousel in airport.carousels if held else ():
        yield from [handler for handler in held if handler.post == (carousel.id, None)][carousel.stations :]


def _overrides(state: HallState) -> defaultdict[str, _Overrides]:
    """Gathers the overrides that are not undone. A pin gives way while its carousel stands still."""
    found: defaultdict[str, _Overrides] = defaultdict(lambda: _Overrides([], [], []))
    for label, absences in state.unavailable().items():
        found[label].absences.extend(absences)
    for override, undone in state.overrides.entries():
        if isinstance(override, BreakMoved) and not undone:
            found[override.handler].breaks.append((override.since, override.until))
        elif isinstance(override, HandlerPinned) and not undone:
            pin = Stint(override.since, override.until, override.carousel, None)
            found[override.handler].pins.extend(outside([pin], state.overrides.downtimes()))
    return found


def _of_shift(
    shift: HandlerShift, posts: Posts, overrides: _Overrides, grid: range, airport: Airport
) -> HandlerSnapshot:
    """Describes one shift to the planners."""
    start, period = grid.start, grid.step
    own = posts_in_shift(posts, shift, overrides.absences)
    steps = [(shift.start - 1, Post()), *(step for step in own if step[0] <= start)]
    stays = [(place, next(run)[0]) for place, run in groupby(steps, key=lambda step: step[1].place)]
    (place, since), rest = stays[-1], shift.break_minutes * MINUTE
    moved = next((span for span in reversed(overrides.breaks) if shift.start <= span[0] < shift.end), None)
    if moved and (place != BREAK or since >= moved[0]):
        rest = max(rest, moved[1] - moved[0])
    least = rest if place == BREAK else least_stay(airport) * period * is_loading(Post(place), airport)
    held = max(int(steps[-1][0] == start), -((start - since - least) // period))
    rested = place == BREAK or any(
        where == BREAK and until - since >= shift.break_minutes * MINUTE
        for (where, since), (_, until) in pairwise(stays)
    )
    on_duty = _present(shift, overrides.absences, grid, least_presence(airport))
    held = next((index for index, there in enumerate(on_duty[:held].tolist()) if not there), held)
    window = (moved[0], moved[0] + period - 1) if moved else (shift.break_from, shift.break_until)
    lifting = sum(
        until - since
        for (since, post), (until, _) in pairwise([*steps, (start, Post())])
        if is_loading(post, airport)
    )
    return HandlerSnapshot(
        shift.handler,
        on_duty,
        steps[-1][1],
        held,
        None if rested or not rest else _due(shift, window, rest, overrides.absences, start, held, period),
        tuple(
            CarouselPin(carousel, *(max(0, -int((start - at) // period)) for at in (pin.since, pin.until)))
            for pin in overrides.pins
            for carousel in airport.indices_of((pin.carousel,))
            if pin.until > start
        ),
        end=-((start - shift.end) // period),
        reachable=shift.start <= start
        and not any(since <= start < until for since, until in overrides.absences),
        strain=lifting / max(start - shift.start, 60 * MINUTE),
        skill=Skill(shift.company, shift.level),
    )


def _present(shift: HandlerShift, absences: Sequence[Span], moments: range, seconds: int) -> Flags:
    """Says for each moment whether the handler is there for so many seconds from it on."""

    def first_from(time: Time) -> int:
        return max(0, -((moments.start - time) // moments.step))

    present = np.zeros(len(moments), np.bool_)
    present[first_from(shift.start) : first_from(shift.end - seconds + 1)] = True
    for since, until in absences:
        present[first_from(since - seconds + 1) : first_from(until)] = False
    return present


def _due(
    shift: HandlerShift,
    window: tuple[Time | None, Time | None],
    rest: int,
    absences: Sequence[Span],
    start: Time,
    held: int,
    period: int,
) -> BreakDue | None:
    """Returns when the break may start: in its window if it still can, and otherwise at the first chance."""
    opens, closes = window[0] or shift.start, window[1] or shift.end - rest
    soonest = min(max(opens, start), closes)
    if any(since <= soonest and closes < until and until - since >= rest for since, until in absences):
        return None  # away for longer than the break, and for all that is left of its window
    if any(since <= closes - closes % period and shift.end <= until for since, until in absences):
        return None  # gone for the day before it has to start
    possible = _present(shift, absences, range(start, shift.end, period), 1)
    possible[: max(held, -((start - opens) // period))] = False
    starts = possible.nonzero()[0].tolist()
    if not starts:
        return None
    in_time = bisect_right(starts, (closes - start) // period)
    return BreakDue(-(-rest // period), starts[0], starts[max(0, in_time - 1)], overdue=not in_time)
