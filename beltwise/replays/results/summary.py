"""A replay in figures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from airport.clock import HOUR, iso
from airport.crew import HandlerShift
from airport.layout import Airport
from beltwise.replays.changes import described
from beltwise.replays.runner import Run
from dispatcher.learning.estimates import Estimates
from simulator.outcome import HandlerOutcome, Incident, Outcome

FORMAT_VERSION = 1


def summarise(run: Run, outcome: Outcome) -> dict[str, Any]:
    """Returns the contents of summary.json."""
    airport, replans, rules = run.day.airport, run.replans, run.day.airport.loading
    summary = {
        "version": FORMAT_VERSION,
        "airport": airport.name,
        "date": run.day.date.isoformat(),
        "modelled_bags": airport.modelled_bags,
        "crew": airport.crew_kind,
        "history_days": run.history_days,
        "planner": run.settings.planner,
        "settings": {
            "solver": run.settings.solver,
            "workers": run.settings.workers,
            "block_minutes": rules.block_minutes,
            "max_changes": rules.max_changes,
            "seed": run.settings.seed,
            "unopened_penalty": run.settings.unopened_penalty,
            "people": run.settings.people,
            "close": list(run.settings.close),
            "bags": run.settings.bags,
        },
        "notes": list(_notes(run)),
        "flights": len(run.day.flights),
        **scores(outcome, airport),
        **({} if run.left_bags_bound is None else {"left_bags_bound": run.left_bags_bound}),
        "measured": list(_measured(run.lockstep.journal.state.estimates)),
        "restaged_share": round(replans.steadiness.share, 4),
        "replans": len(replans.seconds),
        "replan_seconds": _spread(replans.seconds),
        "replans_cut_short": replans.cut_short,
        "plan_gap": _spread(replans.gaps) if replans.gaps else None,
        "solves": dict(replans.solves),
        "fallbacks": _listed(replans.fallbacks, airport),
        "refused_orders": _listed(outcome.refusals, airport),
        "rule_breaches": _listed(outcome.breaches, airport),
        "dead_letters": [
            {"time": iso(letter.time, airport.zone), "reason": letter.reason, "excerpt": letter.excerpt}
            for letter in run.lockstep.dead_letters
        ],
    }
    if airport.crew:
        summary["stand_ins"] = _listed(outcome.stand_ins, airport)
    if actual := outcome.actual:
        figures = scores(actual, airport, people=bool(actual.people))
        summary["actual"] = figures | {"rule_breaches": _listed(actual.breaches, airport)}
    return summary


def losses(run: Run, outcome: Outcome) -> list[dict[str, Any]]:
    """Returns why each flight or part left bags, in the words of the control room, the worst first."""
    short = sorted((one for one in outcome.flights if one.left), key=lambda one: -one.left)
    if not short:
        return []
    from dispatcher.control_room.views.losses import (
        why_left,
    )  # studies, and a day without loss, need no views

    reasons = why_left(run.lockstep.journal.state, [one.key for one in short])
    return [
        {
            "flight": one.key.flight,
            "left_bags": one.left,
            "cause": why.cause,
            "title": why.title,
            "text": why.text,
        }
        for one in short
        if (why := reasons.get(one.key))
    ]


def scores(outcome: Outcome, airport: Airport, people: bool = True) -> dict[str, Any]:
    """Returns the figures by which a played day is judged, with those of its `people` if they have names."""
    figures: dict[str, Any] = outcome.counts | {
        "belt_violations": sum(map(len, outcome.queues.values())),
        "storage_violations": sum(peak > airport.storage.capacity for peak in outcome.storage.values()),
    }
    figures["worker_hours"] = round(sum(outcome.handlers.values()) * airport.loading.period / HOUR, 1)
    if airport.crew and people:
        figures |= _work_of(outcome.people)
    if airport.stands:
        figures["towed_km"] = outcome.towed_km
    if any(companies := outcome.counts_by_company):
        for company, counts in companies.items():
            own = [one for one in outcome.people if one.shift.company == company]
            figures.setdefault("companies", {})[company] = counts | (_work_of(own) if outcome.people else {})
    return figures


def _work_of(people: Sequence[HandlerOutcome]) -> dict[str, Any]:
    """Returns the hours for which named handlers were paid, and how often and how far they walked."""
    return {
        "paid_hours": round(sum(one.shift.end - one.shift.start for one in people) / HOUR, 1),
        "moves": sum(one.moves for one in people),
        "walked_km": round(sum(one.metres for one in people) / 1000, 1),
    }


def _measured(estimates: Estimates) -> Iterator[dict[str, Any]]:
    """Yields each quantity as stated and as the scans had shown it by the end of the day."""
    for name, label, unit, one in estimates.rows():
        row = {"name": name, "label": label, "unit": unit, "stated": round(one.stated, 2)}
        for key in "measured", "low", "high":
            row[key] = None if one.measured is None else round(getattr(one, key), 2)
        yield row | {"samples": one.samples, "used": one.value != one.stated}


def _notes(run: Run) -> Iterator[str]:
    """Yields what a reader must know before trusting the figures: above all, what is not as archived."""
    before, after = run.archived, run.day
    if changes := " and ".join(described(before.airport, run.settings)):
        yield f"This is a what-if, with {changes}."
    if after.shifts != before.shifts:
        had = f"the archive's {_payroll(before.shifts)}" if before.shifts else "its unnamed staff"
        yield f"The roster is replaced: {_payroll(after.shifts)} stand in for {had}."
    if not after.bags:
        yield "This day has no bags, so none could be left."


def _payroll(shifts: Sequence[HandlerShift]) -> str:
    """Returns a roster's people and paid hours, in words."""
    hours = sum(shift.end - shift.start for shift in shifts) / HOUR
    return f"{len({shift.handler for shift in shifts}):,} people with {hours:,.1f} paid hours"


def _listed(incidents: Sequence[Incident], airport: Airport) -> list[dict[str, str]]:
    """Returns incidents as summary.json lists them."""
    return [
        {"time": iso(time, airport.zone), "flight": flight, "what": what} for time, flight, what in incidents
    ]


def _spread(values: list[float]) -> dict[str, float]:
    """Returns the median, the 95th percentile and the largest of the values."""
    quantiles = np.quantile(values or [0.0], [0.5, 0.95, 1], method="higher").round(4).tolist()
    return dict(zip(("p50", "p95", "max"), quantiles, strict=True))
