"""Prices an override in bags: the hall is planned without it and with it, and counted as on the board."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from airport.crew import ROOM, Post
from airport.flights import FlightKey
from airport.wording import counted, listed
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.changes import TaskChange, replan_between, task_changes
from dispatcher.control_room.views.overrides import is_own
from dispatcher.control_room.views.schema import Change, FlightName, Replan
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.control_room.views.wording import described
from streams.messages.base import FlightMessage
from streams.messages.overrides import CarouselOutage, CrewOverride, HandlerPinned, Override, OverrideUndone

EFFECTS_SHOWN = 8
NOTICEABLE = 0.5  # bags


@dataclass(frozen=True)
class Effect(FlightName):
    """A flight's expected left bags without and with an action, after which they may not be `counted`."""

    before: float
    after: float
    counted: bool


@dataclass(frozen=True)
class Preview:
    """Expected left bags without and with an action, counted as the board counts its bags at risk.

    Of those `before`, `uncounted` leave the count and are not saved: their flight is cancelled, or put off.
    """

    text: str
    before: float
    after: float
    uncounted: float
    jams_before: int
    jams_after: int
    effects: list[Effect]
    replan: Replan
    people: list[TaskChange]
    notes: list[str]


def preview(trial: Trial, sandbox: Sandbox) -> Preview:
    """Returns what the override would change. Both plans are made as the engine would make them."""
    assert trial.subject
    before, after = (version.planned(sandbox) for version in (trial.before, trial.after))
    comparison, text = _Comparison(trial.subject, before, after), described(trial.subject, trial.clock)
    effects = sorted(comparison.effects, key=lambda effect: -abs(effect.after - effect.before))
    changes = comparison.flight_changes()
    return Preview(
        text=f"Undo: {text}" if isinstance(trial.event, OverrideUndone) else text,
        before=round(sum(effect.before for effect in effects), 1),
        after=round(sum(effect.after for effect in effects), 1),
        uncounted=round(sum(effect.before for effect in effects if not effect.counted), 1),
        jams_before=int(before.projection.jams.sum()),
        jams_after=int(after.projection.jams.sum()),
        effects=[it for it in effects[:EFFECTS_SHOWN] if abs(it.after - it.before) >= NOTICEABLE],
        replan=replace(comparison.replan, count=len(changes), changes=changes),
        people=comparison.task_changes(),
        notes=[*comparison.on_other_overrides(), *comparison.on_the_count(), *comparison.on_people()],
    )


class _Comparison:
    """Two boards, and the override that tells them apart."""

    def __init__(self, subject: Override, before: ViewModel, after: ViewModel) -> None:
        self._subject, self._before, self._after, self._facts = subject, before, after, after.facts
        self._plans = before.projection.plan, after.projection.plan
        self._jobs = {
            key
            for key, flight in after.facts.flights.items()
            if isinstance(subject, FlightMessage) and subject.key in (key, flight.whole)
        }
        self.effects = [self._effect(key) for key in sorted(before.flights.keys() & after.flights.keys())]
        self.replan = replan_between(*self._plans, after.projection.snapshot, after.facts.now)

    def flight_changes(self) -> list[Change]:
        """Returns the changes to flights: the subject's, those that the override causes, and the rest."""
        changed = {FlightKey(it.date, it.flight): abs(it.after - it.before) for it in self.effects}
        ranked = []
        for change in self.replan.changes:
            key = FlightKey(change.date, change.flight)
            bags = changed.get(key, 0.0) * (changed.get(key, 0.0) >= 2 * NOTICEABLE)
            if self._facts.owns(key):
                caused = key in self._jobs or bags > 0 or self._loses_its_carousel(key)
                ranked.append(((key not in self._jobs, not caused, -bags), replace(change, caused=caused)))
        return [change for _, change in sorted(ranked, key=lambda entry: entry[0])]

    def task_changes(self) -> list[TaskChange]:
        """Returns the changes to people, with the subject's own first."""
        changes = task_changes(*self._plans, self._after.projection.snapshot, self._concerns, self._facts)
        own = (change for change in changes if change.handler in self._after.people)
        return sorted(own, key=lambda change: change.handler != getattr(self._subject, "handler", None))

    def on_other_overrides(self) -> Iterator[str]:
        """Yields what becomes of the overrides that are there already."""
        before, after = self._before.standings, self._after.standings
        if (own := before.get(self._subject.id)) and own.status == "too_late":
            yield own.note
        for other, _ in self._facts.entries:
            if other.id == self._subject.id or not is_own(other, self._facts):
                continue
            was, now, text = before[other.id], after[other.id], described(other, self._facts.clock)
            if now.status == "broken" != was.status:
                yield f"This can no longer be kept: {text}. {now.note}"
            elif now.status == "replaced" != was.status:
                yield f"It replaces this: {text}."
            elif was.status in ("broken", "replaced", "ended") and now.status in ("in_force", "too_late"):
                yield f"This holds again: {text}."

    def on_the_count(self) -> Iterator[str]:
        """Yields what the count of bags does not show."""
        before, after, clock = self._before, self._after, self._facts.clock
        end = after.projection.snapshot.time_of(after.projection.snapshot.horizon)
        if not isinstance(self._subject, FlightMessage) and self._subject.until > end:
            yield f"The plan ends at {clock(end)}. What happens later is not counted."
        for key in sorted(self._jobs & before.flights.keys() & after.flights.keys()):
            yield from self._on_a_job(key)
        breaches = [sum(bool(own.breach) for own in plan.flights.values()) for plan in self._plans]
        if breaches[1] > breaches[0]:
            yield f"{counted(breaches[1] - breaches[0], 'more flight')} would break a work rule."

    def on_people(self) -> Iterator[str]:
        """Yields what it does to breaks, and how far a handler's pin can be kept."""
        at_risk, absorbed = [], []
        for label, person in self._after.people.items():
            for was, own in zip(self._before.people[label].breaks, person.breaks, strict=True):
                at_risk += [label] * (own.status == "at_risk" != was.status)
                absorbed += [label] * (own.status == "absent" != was.status)
        if absorbed:
            yield f"The absence counts as the break of {listed(absorbed)}."
        if at_risk:
            yield f"It puts at risk the break of {listed(at_risk)}."
        pin, snapshot = self._subject, self._after.projection.snapshot
        if isinstance(pin, HandlerPinned) and self._after.standings[pin.id].status == "in_force":
            posts = enumerate(self._plans[1].tasks.get(pin.handler, ()))
            places = {
                at: post.place
                for period, post in posts
                if pin.since <= (at := snapshot.time_of(period)) < pin.until
            }
            arrival = next((at for at, place in places.items() if place == pin.carousel), None)
            if places and arrival is None:
                yield f"The rules would not let {pin.handler} go to {pin.carousel} in that time."
            elif arrival and arrival > pin.since:
                yield f"{pin.handler} can be at {pin.carousel} only from {self._facts.clock(arrival)}."

    def _on_a_job(self, key: FlightKey) -> Iterator[str]:
        """Yields what becomes of the override's flight, or of a part of it where that adds anything."""
        after, clock, name = self._after, self._facts.clock, self._facts.name(key)
        was, flight = self._before.flights[key], after.facts.flights[key]
        has_risk = was.at_risk >= NOTICEABLE
        if flight.whole != key and flight.whole in self._jobs and not (has_risk or after.is_counted(flight)):
            return
        at_stake = f"The {counted(was.at_risk, 'bag')} at risk" if has_risk else "The bags"
        if flight.cancelled is not None:
            yield f"{at_stake} of {name} count as cancelled, and not as left."
        elif not after.is_counted(flight):
            first = clock(after.planned_from(flight))
            yield f"{at_stake} of {name} are not counted until it is planned, from {first} on."
        elif after.flights[key].status == "unopened" and (reason := after.reason(flight)):
            yield f"{name} would stay unopened. {reason.text}"
        elif was.status == "cancelled" and (present := after.flights[key].now):
            yield f"{name} would be open again on {present.carousel}."
        elif not was.steps or was.status in ("closed", "cancelled"):
            for step in after.steps[key][:1]:
                yield f"{name} would open at {clock(step.time)} on {step.carousel}."
        if was.status == "cancelled" and flight.cancelled is None and flight.whole == key:
            yield f"Without it, the bags of {name} count as cancelled, and not as left."

    def _effect(self, key: FlightKey) -> Effect:
        """Returns a flight's bags at risk on the two boards. One that comes back had left its bags."""
        was, flight = self._before.flights[key], self._after.facts.flights[key]
        is_back = was.status == "closed" and self._after.facts.is_active(flight)
        before = was.left + self._before.facts.flights[key].bags.late if is_back else was.at_risk
        return Effect(*key, before, self._after.at_risk(flight), self._after.is_counted(flight))

    def _loses_its_carousel(self, key: FlightKey) -> bool:
        """Says whether the flight leaves the very carousel that the override stops, or gives to another."""
        old, new = (
            model.steps[key][-1].carousel if model.steps.get(key) else None
            for model in (self._before, self._after)
        )
        return old != new and getattr(self._subject, "carousel", "") in (old, new)

    def _concerns(self, label: str, period: int, was: Post, post: Post) -> bool:
        """Says whether a handler's change follows straight from the override, and not by chance."""
        subject, time = self._subject, self._after.projection.snapshot.time_of(period)
        if isinstance(subject, CarouselOutage):
            return subject.since <= time < subject.until and subject.carousel in (was.place, post.place)
        if not isinstance(subject, CrewOverride):
            return was.flight in self._jobs or post.flight in self._jobs
        own = [plan.tasks.get(subject.handler, ())[period : period + 1] for plan in self._plans]
        if label == subject.handler or own[0] == own[1] or not subject.since <= time < subject.until:
            return label == subject.handler
        # Who takes over the post that the subject leaves, or makes way at their new one.
        return ((post,) == own[0] and post.place != ROOM) or ((was,) == own[1] and was.place != ROOM)
