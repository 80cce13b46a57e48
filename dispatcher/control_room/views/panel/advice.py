"""Says what one more handler would save. The staff duals say when, and a second plan how much.

A dual holds at the margin of the relaxation, and also prices jams and safety margins. It may also
put a whole block's worth on one period. So the handler is offered for a block more on either side,
and the advice is when the second plan uses them, and how many fewer bags it leaves.
"""

from dataclasses import dataclass, replace

import numpy as np

from airport.crew import ROOM
from airport.flights import FlightKey
from airport.wording import counted
from dispatcher.arrays import Floats
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.schema import Span
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.control_room.views.wording import of_skill
from dispatcher.crew.handlers import HandlerSnapshot, Skill
from dispatcher.planning.snapshot import Job, Snapshot

LONGEST_BLOCKS = 3
SPARE = ""  # the label of the handler on offer, which no real one can have


@dataclass(frozen=True)
class Advice:
    """The worth of one more handler: `priced` by the staff duals, and `saved` in a second plan."""

    text: str
    window: Span | None = None
    priced: float = 0.0
    saved: float = 0.0


def advice_for(key: FlightKey | None, model: ViewModel, sandbox: Sandbox) -> Advice:
    """Returns what one more handler would save before the flight closes, or else in the whole plan."""
    snapshot, plan = model.projection.snapshot, model.projection.plan
    if key is not None and key not in model.projection.jobs:
        return Advice("This flight is not in the plan, so no handler can be priced for it.")
    if snapshot.flights and not plan.staff_prices:
        return Advice(f"The {plan.planner} plan puts no price on handlers.")
    prices = np.array(plan.staff_prices)
    first, end = _offer(prices, model.airport.loading.block, model.projection.jobs.get(key) if key else None)
    own_jobs = [job for job in snapshot.flights if model.facts.owns(job.key)]
    # A price of nothing proves little where bags are left: a whole handler may save what a fraction can't.
    if prices[first:end].sum() < 0.5 and all(model.projection.left[job.key] < 0.5 for job in own_jobs):
        return Advice("Handlers are not scarce in that time: one more would save no bag.")
    neediest = max(own_jobs, key=lambda job: (job.key == key, model.projection.left[job.key]), default=None)
    skill = neediest.skill if neediest else Skill()
    richer = _with_one_more(snapshot, first, end, skill)
    before, after = (Projection(it, sandbox.plan(it, plan)) for it in (snapshot, richer))
    saved = round(sum(before.left[job.key] - after.left[job.key] for job in own_jobs), 1)
    spare = [post.place != ROOM for post in after.plan.tasks.get(SPARE, ())]
    needed = np.flatnonzero(spare or after.handlers.sum(axis=0) > snapshot.staff)
    if saved >= 0.5 and len(needed):
        first, end = int(needed[0]), int(needed[-1]) + 1
        outcome = f"saves about {counted(saved, 'bag')}"
        if key:
            own = round(min(saved, max(0.0, before.left[key] - after.left[key])))
            outcome += (
                f", {'all' if own == round(saved) else own or 'none'} of them on {model.facts.name(key)}"
            )
    else:
        saved, outcome = 0.0, "saves no bag"
    window = Span(snapshot.time_of(first), snapshot.time_of(end))
    text = f"One more handler{of_skill(*skill)} {model.facts.span(window.since, window.until)} {outcome}."
    return Advice(text, window, round(float(prices[first:end].sum()), 1), saved)


def _with_one_more(snapshot: Snapshot, first: int, end: int, skill: Skill) -> Snapshot:
    """Returns the snapshot with one more handler of that skill in those periods."""
    present = np.zeros(snapshot.horizon, np.bool_)
    present[first:end] = True
    spare = HandlerSnapshot(SPARE, present, end=end, reachable=not first, skill=skill)
    return replace(
        snapshot,
        on_duty={**snapshot.on_duty, skill: snapshot.on_duty.get(skill, 0) + present.astype(np.int64)},
        handlers=(*snapshot.handlers, spare) if snapshot.airport.crew else (),
    )


def _offer(prices: Floats, block: int, flight: Job | None) -> tuple[int, int]:
    """Returns the periods in which the handler is on offer. A flight needs them up to its close."""
    if not len(prices):
        return 0, 0
    until = flight.close if flight else len(prices)
    since = max(0, until - LONGEST_BLOCKS * block) if flight else 0
    first, end = dearest_window(prices[since:until], block)
    return max(0, since + first - block), until if flight else min(until, end + block)


def dearest_window(prices: Floats, block: int) -> tuple[int, int]:
    """Returns the dearest block, grown while a period beside it has half that block's mean price."""
    block, close = min(block, len(prices)), len(prices)
    sums = np.convolve(prices, np.ones(block), "valid")
    first = int(sums.argmax())
    end, least = first + block, sums.max() / block / 2
    while end - first < LONGEST_BLOCKS * block:
        earlier, later = prices[first - 1] if first else 0, prices[end] if end < close else 0
        if max(earlier, later) <= least:
            break
        first, end = (first - 1, end) if earlier > later else (first, end + 1)
    return first, end
