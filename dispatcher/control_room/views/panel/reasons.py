"""Says why a flight is planned as it is, in numbers of the plan or of a variant of it."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from airport.wording import counted, listed
from dispatcher.control_room.views.deviations import deviation_of
from dispatcher.control_room.views.facts import FlightFacts
from dispatcher.control_room.views.schema import Cause
from dispatcher.control_room.views.steps import with_ends
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.planning.flow import flow
from dispatcher.planning.plan import Profile

REMEDIES: dict[Cause, str] = {
    "outage": "If the carousel can run again sooner, undo the outage. The preview says what that saves.",
    "pin": "Undo the pin. The preview says what that saves.",
    "late_news": "If the departure is wrong, enter the right one.",
    "not_obeyed": "Call the carousel, and ask what holds it up.",
    "positions": "Ask whether a flight on that carousel can close, or enter any delay that you know of.",
    "staff": "Call in a handler, or move a break. See below for what one more would save.",
    "plan": "Pin its opening or its handlers. The preview says what that costs other flights.",
}


def reasons_of(facts: FlightFacts, model: ViewModel) -> list[str]:
    """Returns the reasons as whole sentences. If bags are left or at risk, the first says why."""
    view, reason = model.flights[facts.key], model.reason(facts)
    if facts.cancelled is not None:
        return [f"It was cancelled at {model.clock(facts.cancelled)}, and its bags leave the hall."]
    reasons = [reason.text] if reason else []
    if view.status == "closed":
        bags = f"{counted(view.loaded, 'bag')} loaded and {view.left} left"
        reasons.append(f"It closed at {model.clock(facts.close)}, with {bags}.")
        reasons += [f"{counted(facts.bags.late, 'more bag')} came too late."] * (facts.bags.late > 0)
    elif not model.is_counted(facts):
        first = model.clock(model.planned_from(facts))
        why = f"Its window begins at {first}."
        if facts.key in model.projection.plan.undecided:
            why = f"The rule does not plan ahead, and it is due to open by {first}."
        reasons.append(f"{why} Until then, its bags do not count as at risk.")
    elif facts.key in model.projection.jobs:
        reasons += _Reasons(facts, model).all()
    else:
        reasons.append(f"It closes at {model.clock(facts.close)}, before any new order could take effect.")
    if view.steps and facts.makeup and (deviation := deviation_of(facts, model)):
        reasons.append(f"The make-up plan has it on {facts.makeup.carousel}. {deviation.text}")
    return reasons


def remedy_of(facts: FlightFacts, model: ViewModel) -> str:
    """Returns what a dispatcher can do about the flight's risk, if it has one and there is time."""
    reason = model.reason(facts) if facts.close > model.projection.snapshot.start else None
    return REMEDIES.get(reason.cause, "") if reason else ""


class _Reasons:
    """Explains the plan of one flight."""

    def __init__(self, facts: FlightFacts, model: ViewModel) -> None:
        self.facts, self.model, self.clock, self.projection = facts, model, model.clock_of, model.projection
        self.job, self.plan = self.projection.jobs[facts.key], self.projection.plan.flights[facts.key]
        self.profile, self.snapshot = self.plan.profile, self.projection.snapshot

    def all(self) -> Iterator[str]:
        """Yields the sentences, the most pressing first."""
        if self.plan.carousel is None:
            yield self._bags()
            yield from self._worth_of_a_handler()
            return
        if self.facts.earlier:
            yield f"It has come back: its last stay ended at {self.model.clock(self.facts.earlier[-1][0])}."
        if self.plan.breach:
            yield f"{self._it('break')} a work rule, because {self.plan.breach}."
        yield self._bags()
        yield self._handlers() if self.profile.team_opening is None else self._team(self.plan.carousel)
        yield from self._pause()
        if not self.job.loading:
            yield self._opening()
        yield self._carousel(self.plan.carousel)
        yield from self._release()

    def _it(self, verb: str) -> str:
        """Begins a sentence about the plan, which in shadow mode is only advice."""
        return f"It would {verb}" if self.model.service.shadow else f"It {verb}s"

    def _bags(self) -> str:
        """Says how many bags there are to load, and where they are."""
        job = self.job
        low, high = np.quantile(job.bags, (0.1, 0.9))
        sources = {
            "in storage": job.stored,
            "at the carousel": job.on_belt,
            "announced": job.certain.sum(axis=0),
            "forecast": job.uncertain.sum(axis=0),
        }
        parts = [f"{bags.mean():.0f} {where}" for where, bags in sources.items() if bags.mean() >= 0.5]
        if not parts:
            return f"By {self.clock(0)} it should have no bag waiting, and no more are expected."
        spread = f" ({low:.0f} to {high:.0f})" if round(low) < round(high) else ""
        total = counted(float(job.bags.mean()), "bag")
        return f"From {self.clock(0)} there will be about {total} to load{spread}: {listed(parts)}."

    def _worth_of_a_handler(self) -> Iterator[str]:
        """Says what speaks against opening it at its last chance, in the planner's own figures."""
        last = max(0, self.job.close - self.facts.terms.rules.block)
        if (price := sum(self.projection.plan.staff_prices[last : self.job.close])) >= 0.5:
            yield (
                f"From {self.clock(last)} to its close, a handler is worth {counted(price, 'bag')} elsewhere."
            )
        if (bound := self.projection.reserve[last : self.job.close].max(initial=0)) >= 0.5:
            yield f"In that time, {counted(bound, 'handler')} may be held up by flights that slip."

    def _handlers(self) -> str:
        """Says what its own handlers can load."""
        handlers = self.profile.handlers
        blocks = [next(run) for _, run in groupby(enumerate(handlers), key=lambda step: step[1])]
        shifts = [f"{counted(n, 'handler')} from {self.clock(at)}" for at, n in blocks if n or at]
        pinned = ", as pinned," if self.job.pinned_handlers == handlers[-1] else ""
        can = "could" if self.model.service.shadow else "can"
        return (
            f"With {listed(shifts or ['no handler'])}{pinned} it {can} load "
            f"{sum(handlers) * self.job.rate:.0f} by the close."
        )

    def _team(self, place: int) -> str:
        """Says how large the team of its carousel is."""
        opening = self.projection.opening(self.job)
        sizes = self.projection.handlers[place, opening : self.job.close]
        if not sizes.any():
            return f"The plan has nobody at its carousel from {self.clock(opening)} on."
        size = f"{sizes.min()} to {sizes.max()}" if sizes.min() < sizes.max() else f"{sizes.max()}"
        return f"{self._it('share')} a team of {size}, which takes first the bags whose flight closes first."

    def _pause(self) -> Iterator[str]:
        """Says when an open flight pauses, if it does."""
        for step, until in with_ends(self.model.steps[self.job.key], self.facts.close):
            if step.paused and until > self.snapshot.start and self.model.airport.may_pause:
                span = self.model.facts.span(step.time, until)
                yield f"{self._it('pause')} {span}, with its bags in storage."

    def _opening(self) -> str:
        """Says when it opens, and what an earlier opening would gain and cost."""
        opening, earliest, handlers = self.profile.opening or 0, self.job.earliest, self.profile.handlers
        opens = f"{self._it('open')} at {self.clock(opening)}"
        if self.job.pinned_opening == opening:
            return f"{opens}, as pinned."
        if opening <= earliest:
            return f"{opens}, as early as it can."
        if self.profile.team_opening is not None:
            return f"{opens}, with {counted(self.job.positions, 'position')} from then on."
        longer = (0,) * earliest + handlers[opening : opening + 1] * (opening - earliest) + handlers[opening:]
        left = flow(self.job, Profile(longer, earliest), self.snapshot).left.mean()
        gain = self.projection.left[self.job.key] - left
        worth = f"save {counted(gain, 'bag')} here" if gain >= 0.5 else "load no more bags"
        price = sum(self.projection.plan.staff_prices[earliest:opening]) * handlers[opening]
        taken = f"take handlers who are worth about {counted(price, 'bag')} elsewhere"
        cost = taken if price >= 0.5 else "tie up handlers for longer"
        return f"{opens}. Opening at {self.clock(earliest)} would {worth}, and {cost}."

    def _carousel(self, place: int) -> str:
        """Says why it has this carousel, and how full that gets."""
        carousels, loading, facts = self.model.airport.carousels, self.job.loading, self.facts
        name, opening = carousels[place].id, self.projection.opening(self.job)
        if loading and loading.carousel != place:
            broken = carousels[loading.carousel].id
            why = f"{self._it('move')} to {name}, because {broken} is out of service before its close"
        elif facts.pins.carousel == name:
            why = f"It is pinned to {name}"
        elif loading:
            why = f"It stays on {name}, as an open flight must"
        elif facts.terms.carousels == (name,):
            why = f"{name} is the only carousel allowed for it"
        elif facts.earlier and facts.earlier[-1][1].carousel == name:
            why = f"{self._it('return')} to {name}, where its containers stand"
        elif facts.makeup and facts.makeup.carousel == name:
            why = f"The make-up plan has it on {name}"
        else:
            why = f"{name} has room for it"
        peak = self.projection.belts[place, opening : self.job.close].mean(axis=1).max()
        backlog = f"should peak at about {counted(peak, 'bag')}" if peak >= 0.5 else "should have no backlog"
        return f"{why}. That belt holds {carousels[place].belt}, and {backlog}."

    def _release(self) -> Iterator[str]:
        """Says why its stored bags are held back, if they are."""
        opening, release = self.projection.opening(self.job), self.profile.release
        if not opening < release < self.job.close:
            return
        yield f"{self._it('wait')} until {self.clock(release)} for its stored bags."
        if self.profile.team_opening is None:
            at_once = flow(self.job, self.profile._replace(release=opening), self.snapshot)
            peaks = [own.on_belt.mean(axis=1).max() for own in (at_once, self.projection.flows[self.job.key])]
            if peaks[0] > peaks[1] + 1:
                yield f"Released at once, they would peak at {peaks[0]:.0f} on the belt, not {peaks[1]:.0f}."
