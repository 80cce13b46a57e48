"""Finds what one plan does differently from another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from airport.clock import Time
from airport.crew import BREAK, ROOM, Post
from airport.wording import counted
from dispatcher.control_room.views.facts import Facts
from dispatcher.control_room.views.schema import Change, Replan
from dispatcher.control_room.views.wording import when
from dispatcher.planning.plan import FlightPlan, Plan
from dispatcher.planning.snapshot import Job, Snapshot

Concern = Callable[[str, int, Post, Post], bool]  # of a handler's old and new post in a period


@dataclass(frozen=True)
class TaskChange:
    """What one plan does differently for a named handler."""

    handler: str
    text: str
    caused: bool


def replan_between(old: Plan, new: Plan, snapshot: Snapshot, now: Time) -> Replan:
    """Returns the changes, the soonest first. A flight that has just come into view has not changed."""
    elapsed, found = old.periods_before(snapshot), []
    for job in snapshot.flights if elapsed >= 0 else ():
        if job.key in old.flights and (
            change := _change(job, old.flights[job.key], elapsed, new.flights[job.key], snapshot)
        ):
            found.append((*change, job.key))
    return Replan(now, len(found), [Change(*key, text) for _, text, key in sorted(found)])


def task_changes(
    old: Plan, new: Plan, snapshot: Snapshot, concerns: Concern, facts: Facts
) -> list[TaskChange]:
    """Returns one difference for each handler between two plans of one start, the soonest first.

    It is their first that an action `concerns`, and is then marked as caused. Those come before the rest.
    """
    found = []
    for label, posts in new.tasks.items():
        pairs = enumerate(zip(old.tasks.get(label, ()), posts, strict=False))
        if changes := [(period, was, post) for period, (was, post) in pairs if was != post]:
            caused = next((change for change in changes if concerns(label, *change)), None)
            period, was, post = caused or changes[0]
            text = f"from {_clock(snapshot, period)}: {_post(was, facts)} → {_post(post, facts)}"
            found.append((not caused, period, label, text))
    return [TaskChange(label, text, not by_chance) for by_chance, _, label, text in sorted(found)]


def _post(post: Post, facts: Facts) -> str:
    """Puts a post into words."""
    if post.place in (ROOM, BREAK) or not post.flight:
        return post.place
    return f"{facts.name(post.flight)} at {post.place}"


def _change(
    job: Job, old: FlightPlan, elapsed: int, new: FlightPlan, snapshot: Snapshot
) -> tuple[int, str] | None:
    """Returns the period from which the plans differ, and how. The old one is `elapsed` periods older."""
    carousels, clock = snapshot.airport.carousels, partial(_clock, snapshot)
    was, opening = max(0, (old.profile.opening or 0) - elapsed), new.profile.opening or 0
    old = old._replace(profile=old.profile.later(elapsed, job.close))
    if new.carousel is None:
        return None if old.carousel is None else (was, "now stays unopened")
    if old.carousel is None:
        return opening, f"now opens at {clock(opening)} on {carousels[new.carousel].id}"
    parts, first = [], min(was, opening)
    if old.carousel != new.carousel:
        parts.append(f"{carousels[old.carousel].id} → {carousels[new.carousel].id}")
    if was != opening and not job.loading:
        parts.append(f"opens {clock(was)} → {clock(opening)}")
    elif old.profile.handlers != new.profile.handlers:
        differ = [a != b for a, b in zip(old.profile.handlers, new.profile.handlers, strict=True)].index(True)
        first = first if parts else differ
        had, has = old.profile.handlers[differ], new.profile.handlers[differ]
        parts.append(f"{had} → {counted(has, 'handler')} at {clock(differ)}")
    return (first, ", ".join(parts)) if parts else None


def _clock(snapshot: Snapshot, period: int) -> str:
    """Returns the start of a period as the airport's clocks show it."""
    return when(snapshot.time_of(period), snapshot.start, snapshot.airport.zone)
