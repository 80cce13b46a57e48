"""Places the breaks where they cost least, and says which of them are at risk.

One more handler off in a period costs its price, scaled by how few hands that leaves. The cost is convex
in the number who rest, so breaks spread out. Each break in turn moves to its cheapest start until none does.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from airport.crew import BREAK
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.crew.handlers import NO_END, BreakDue, HandlerSnapshot, Tasks, duty_of, pins_of

Risk = Literal["overdue", "last_moment", "unplanned"]

PRICE_GROWTH = 0.35  # of a period's price, with each hand fewer
LAST_HAND, LAST_HAND_GROWTH = 0.3, 0.5  # bags a period: the worth of the last spare hand, with no price
PUTTING_OFF = 0.004  # bags for each period of each period's delay: flights not yet in view will need hands
AGAINST_A_PIN, AGAINST_THE_RULES = 1e3, 1e6
PASSES = 4


class Demand(NamedTuple):
    """The call on the handlers in each period."""

    least: Ints  # what the work rules promise to the open flights
    wanted: Floats
    prices: Floats  # the bags that one more handler would save


def place_breaks(handlers: Sequence[HandlerSnapshot], demand: Demand, kept: Sequence[int] = ()) -> Ints:
    """Returns the period in which each handler's break starts, or NO_END if none is due.

    A start that `kept` names for a handler stands, unless the rules or a pin are against it.
    """
    periods, starts = len(demand.wanted), np.full(len(handlers), NO_END)
    free, pinned = available(handlers, starts, periods), pins_of(handlers, periods) >= 0
    hands, owed = free.sum(axis=0), []
    for index, handler in enumerate(handlers):
        if due := handler.due:
            start = kept[index] if index < len(kept) else NO_END
            is_allowed = due.earliest <= start <= due.latest and (start >= periods or free[index, start])
            if is_allowed and not (handler.pins and pinned[index, start : start + due.length].any()):
                starts[index] = start
                hands[start : start + due.length] -= free[index, start : start + due.length]
            elif due.earliest >= periods:
                starts[index] = due.earliest
            else:
                owed.append((due, index))
    if owed:
        owed.sort(key=lambda entry: entry[0].latest)
        rows = [index for _, index in owed]
        starts[rows] = _cheapest_starts([due for due, _ in owed], free[rows], pinned[rows], hands, demand)
    return starts


def _cheapest_starts(
    dues: Sequence[BreakDue], free: Flags, pinned: Flags, hands: Ints, demand: Demand
) -> list[int]:
    """Moves each break in turn to its cheapest start. `hands` are those who are free without these breaks."""
    periods = len(hands)
    grid, options, starts = np.arange(periods), np.arange(periods + 1), [NO_END] * len(dues)
    length, earliest, latest = np.array([due[:3] for due in dues]).T[:, :, None]
    ends = np.minimum(options + length, periods)
    beyond = (options + length - ends) * (periods > 1)  # such a period costs what the plan's last one does
    may_start = np.hstack([free, np.ones_like(free[:, :1])]) | (options == latest)
    may_start &= (earliest <= options) & (options <= latest)
    fixed = np.where(may_start, PUTTING_OFF * length * options, np.inf)
    costs, against = _cost_of_one_off(np.arange(hands.max() + 1)[:, None], demand), AGAINST_A_PIN * pinned
    summed, unmoved = np.zeros(periods + 1), 0
    for row in list(range(len(dues))) * PASSES:
        old, own, span = starts[row], free[row], dues[row].length
        hands[old : old + span] += own[old : old + span]
        cost = costs[hands, grid] * own + against[row]
        cost.cumsum(out=summed[1:])
        total = summed[ends[row]] - summed + beyond[row] * (cost[-1] % AGAINST_A_PIN) + fixed[row]
        starts[row] = new = int(total.argmin())
        hands[new : new + span] -= own[new : new + span]
        if (unmoved := unmoved + 1 if new == old else 1) == len(dues):
            break
    return starts


def free_hands_first(handlers: Sequence[HandlerSnapshot], starts: Ints, is_busy: Sequence[bool]) -> Ints:
    """Swaps breaks that are alike, so that a free handler goes now and a busy one needs no relief."""
    starts = starts.copy()
    for busy in np.flatnonzero((starts == 0) & np.array(is_busy, np.bool_)).tolist():
        for idle in np.argsort(starts, kind="stable").tolist():
            one, other, later = handlers[busy], handlers[idle], starts[idle]
            if is_busy[idle] or later == 0 or not (one.due and other.due) or one.pins or other.pins:
                continue
            until = later + one.due.length
            alike = (
                one.due.length == other.due.length
                and one.on_duty[:until].all()
                and other.on_duty[:until].all()
            )
            if alike and one.skill == other.skill and other.due.earliest == 0 and later <= one.due.latest:
                starts[busy], starts[idle] = later, 0
                break
    return starts


def on_break(handlers: Sequence[HandlerSnapshot], starts: Ints, periods: int) -> Flags:
    """Returns who rests, as [handler, period], with the breaks that are under way."""
    return duty_of(handlers, periods) & _resting(handlers, starts, periods)


def available(handlers: Sequence[HandlerSnapshot], starts: Ints, periods: int) -> Flags:
    """Returns who is on duty and not on a break, as [handler, period]."""
    return duty_of(handlers, periods) & ~_resting(handlers, starts, periods)


def _resting(handlers: Sequence[HandlerSnapshot], starts: Ints, periods: int) -> Flags:
    """Returns the periods of each handler's break, whether they are on duty then or not."""
    resting = np.zeros((len(handlers), periods), np.bool_)
    for index, (handler, start) in enumerate(zip(handlers, starts.tolist(), strict=True)):
        if handler.resting:
            resting[index, : handler.resting] = True
        if handler.due and start < periods:
            resting[index, start : start + handler.due.length] = True
    return resting


def breaks_at_risk(handlers: Sequence[HandlerSnapshot], tasks: Tasks) -> list[tuple[str, Risk]]:
    """Returns the handlers whose break is overdue, is missing from the plan, or has no slack left."""
    risks: list[tuple[str, Risk]] = []
    for handler in handlers:
        places = [post.place for post in tasks.get(handler.label, ())]
        if not (due := handler.due) or due.latest >= len(places):
            continue
        if due.overdue:
            risks.append((handler.label, "overdue"))
        elif BREAK not in places[due.earliest : due.latest + 1]:
            risks.append((handler.label, "unplanned"))
        elif 0 < due.latest <= due.length and due.earliest < due.latest == places.index(BREAK, due.earliest):
            risks.append((handler.label, "last_moment"))
    return risks


def _cost_of_one_off(hands: Ints, demand: Demand) -> Floats:
    """Returns what it costs, in each period, if one more of these hands rests."""
    short = np.clip(demand.wanted - hands + 1, -20, 10)
    worth = demand.prices * np.exp(PRICE_GROWTH * short) + LAST_HAND * np.exp(LAST_HAND_GROWTH * short)
    cost: Floats = worth.clip(max=AGAINST_A_PIN / 2) + AGAINST_THE_RULES * (hands <= demand.least)
    return cost
