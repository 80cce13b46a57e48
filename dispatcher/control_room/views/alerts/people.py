"""Raises the alerts about named handlers: breaks at risk, and tasks that were refused."""

from collections.abc import Iterator

from dispatcher.control_room.views.schema import Alert, AlertKind, BreakStatus, BreakView
from dispatcher.control_room.views.view_model import ViewModel

BREAK_ALERTS: dict[BreakStatus, tuple[AlertKind, str]] = {
    "overdue": ("break_overdue", "break overdue"),
    "at_risk": ("break_at_risk", "break at risk"),
}


def alerts(model: ViewModel) -> Iterator[Alert]:
    """Yields the alerts about breaks and then those about tasks, each in the order of the labels."""
    facts = model.facts
    for label, person in model.people.items():
        for own in person.breaks if person.state not in ("off", "missing") else ():
            if own.status in BREAK_ALERTS:
                kind, trouble = BREAK_ALERTS[own.status]
                yield Alert(kind, 0.0, f"{label}: {trouble}", _trouble(own, model), handler=label)
    refusals = {it.handler: it for it in facts.refused_tasks if facts.employs(it.handler)}
    for label, refusal in refusals.items():
        # The hall's own words may name another company's flights and people.
        words = f": {refusal.reason[:200].rstrip('.')}" * (facts.company is None)
        detail = f"At {model.clock(refusal.time)}{words}."
        yield Alert("refused_task", 0.0, f"{label}: task refused", detail, handler=label)


def _trouble(own: BreakView, model: ViewModel) -> str:
    """Says when the break was due, and what the plan does about it."""
    due = f"It {'had to' if own.status == 'overdue' else 'must'} start by {model.clock(own.window.until)}"
    if own.span is None:
        return f"{due}, and the plan has no time for it."
    return f"{due}, and is planned for {model.clock(own.span.since)}."
