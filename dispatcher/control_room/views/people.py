"""Gives each named handler one course: what they have done, what they have been sent, and what is planned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from airport.clock import MINUTE, Time
from airport.crew import BREAK, ROOM, HandlerShift, Post
from dispatcher.control_room.views import schema as views
from dispatcher.control_room.views.facts import Facts, ShiftFacts
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.schema import BreakView, PersonPin, PersonView, Span, Task, span_at
from dispatcher.crew.breaks import Risk, breaks_at_risk
from dispatcher.stints import is_loading
from streams.messages.overrides import BreakMoved, HandlerPinned

AWAY = Post("")  # no place has this name


def people_of(facts: Facts, projection: Projection) -> dict[str, PersonView]:
    """Returns everybody with a shift around now, in the order of their labels."""
    snapshot, people = projection.snapshot, {}
    risks = dict(breaks_at_risk(snapshot.handlers, projection.plan.tasks))
    owed = {(it.label, snapshot.time_of(it.end)): it.due is not None for it in snapshot.handlers}
    pins, moves = defaultdict[str, list[PersonPin]](list), defaultdict[str, list[Span]](list)
    for override, undone in facts.entries:
        if isinstance(override, HandlerPinned) and not undone and override.until > facts.since:
            pins[override.handler].append(PersonPin(override.since, override.until, override.carousel))
        elif isinstance(override, BreakMoved) and not undone:
            moves[override.handler].append(Span(override.since, override.until))
    for label, run in groupby(facts.shifts, key=lambda own: own.shift.handler):
        absences = [Span(*span) for span in facts.absences.get(label, ())]
        shifts, tasks, breaks = list(run), list[Task](), list[BreakView]()
        for own in shifts:
            shift, its_tasks = own.shift, list(_tasks(own, absences, facts, projection))
            tasks += (task for task in its_tasks if task.until > facts.since)
            if shift.break_minutes:
                risk = risks.pop(label, None) if shift.end > facts.now else None
                within = (it for it in reversed(moves[label]) if shift.start <= it.since < shift.end)
                is_owed = owed.get((label, facts.airport.loading.ceil(shift.end)), shift.end > snapshot.start)
                breaks.append(
                    _break(shift, its_tasks, absences, next(within, None), risk, is_owed, facts.now)
                )
        shift = next((own.shift for own in shifts if own.shift.end > facts.now), shifts[-1].shift)
        people[label] = PersonView(
            label,
            [Span(own.shift.start, own.shift.end) for own in shifts],
            [span for span in absences if span.until > facts.since],
            pins[label],
            tasks,
            breaks,
            *_present(shift, tasks, absences, facts),
            shift.company,
            shift.level,
        )
    return people


def break_window(shift: HandlerShift) -> tuple[Time, Time]:
    """Returns the first and the last moment at which the shift's break may start."""
    return shift.break_from or shift.start, shift.break_until or shift.end - shift.break_minutes * MINUTE


def _tasks(own: ShiftFacts, absences: Sequence[Span], facts: Facts, projection: Projection) -> Iterator[Task]:
    """Yields the tasks of one shift. Nobody has one while absent, and an absence ahead cuts none short."""
    (shift, given), snapshot, now = own, projection.snapshot, facts.now
    planned = projection.plan.tasks.get(shift.handler, ())
    given = [step for step in given if step[0] <= max(now, snapshot.start)]  # no task is sent further ahead
    last = max([now, *(time for time, _ in given)])
    steps = {shift.start: (Post(), True)} | {time: (post, True) for time, post in given}
    for period, post in enumerate((*planned, Post())):  # the plan says nothing of what follows it
        if last < (time := snapshot.time_of(period)) < shift.end and time >= shift.start:
            steps[time] = post, False
    for away in (away for away in absences if away.since < shift.end and shift.start < away.until):
        since = max(time for time in steps if time < away.until)
        rests_on = steps[since][0].place == BREAK and away.until < since + shift.break_minutes * MINUTE
        back = steps[since] if rests_on else (Post(), away.until <= last)
        steps = {time: step for time, step in steps.items() if not away.since <= time < away.until}
        steps[max(away.since, shift.start)] = AWAY, True
        if away.until < shift.end and not span_at(absences, away.until):
            steps.setdefault(away.until, back)
    changes = [next(run) for _, run in groupby(sorted(steps.items()), key=lambda step: step[1][0])]
    origin, plan_end = ROOM, snapshot.time_of(len(planned))
    for (since, (post, ordered)), (until, _) in pairwise([*changes, (shift.end, (Post(), True))]):
        if post.place == BREAK and until == plan_end:
            until = min(shift.end, max(until, since + shift.break_minutes * MINUTE))
        if post != AWAY and (post.place != ROOM or since < plan_end or ordered or not planned):
            metres = round(facts.airport.metres(origin, post.place))
            waiting = post.place not in (ROOM, BREAK) and not is_loading(post, facts.airport)
            flight = post.flight and facts.link(post.flight)
            yield Task(since, until, post.place, flight, ordered, metres, waiting)
        origin = post.place or ROOM


def _present(
    shift: HandlerShift, tasks: Sequence[Task], absences: Sequence[Span], facts: Facts
) -> tuple[views.PersonState, str]:
    """Returns the one state that a handler is in now, and that in a word or two."""
    now = facts.now
    if not shift.start <= now < shift.end:
        return "off", "gone home" if shift.end <= now else f"from {facts.clock(shift.start)}"
    if span_at(absences, now):
        return "absent", "absent"
    if shift.handler in facts.missing:
        return "missing", "not seen"
    place = task.place if (task := span_at(tasks, now)) else ROOM
    return "room" if place == ROOM else "break" if place == BREAK else "working", place


def _break(
    shift: HandlerShift,
    tasks: Sequence[Task],
    absences: Sequence[Span],
    moved: Span | None,
    risk: Risk | None,
    is_owed: bool,
    now: Time,
) -> BreakView:
    """Returns the shift's break. One that an operator has moved has that time, also past the plan's end."""
    length = shift.break_minutes * MINUTE
    window = Span(*break_window(shift))
    # One that was cut short does not count.
    rests = (t for t in tasks if t.place == BREAK and (t.until > now or t.until - t.since >= length))
    rest = next(rests, None)
    is_sent = rest is not None and rest.ordered
    span = moved if moved and moved.since > now and not is_sent else rest and Span(rest.since, rest.until)
    status: views.BreakStatus
    if rest and rest.since <= now:
        status = "taken" if rest.until <= now else "under_way"
    elif not (rest or is_owed) and any(it.since < shift.end and shift.start < it.until for it in absences):
        status, span = "absent", None
    elif now > window.until and not span_at(absences, now):
        status = "overdue"
    elif (span and span.since > window.until) or (risk and not (span is moved is not None or is_sent)):
        status = "at_risk"
    else:
        status = "due" if span is None else "ordered" if is_sent else "planned"
    return BreakView(shift.break_minutes, window, span, status, moved is not None and span == moved)
