"""Results as tables of numbers, for workbooks, DataFrames and JSON. The columns are public."""

from collections.abc import Iterable
from typing import Any

from workforce.advice import HiringAdvice
from workforce.instance import Instance
from workforce.model import CAUSES
from workforce.performance import Performance
from workforce.simulation.projection import CrewProjection, Item, Series
from workforce.today import Today

Records = list[dict[str, Any]]  # A row is its cells by the names of their columns.

_IN_WHOLE_PEOPLE = Item.HIRES, Item.COURSE_STARTS


def decision(advice: HiringAdvice) -> Records:
    """Returns how many start today on each course and each way to hire."""
    levels = advice.today.instance.names
    return [
        {
            "name": intake.name,
            "action": "hire" if intake.is_hire else "train",
            "level": levels[intake.level],
            "people": people,
            "periods_until_ready": intake.lead_time,
        }
        for intake, people in zip(advice.today.layout.intakes, advice.decision, strict=True)
    ]


def state(today: Today) -> Records:
    """Returns each level's people as they were understood, beside its demand and turnover."""
    layout, instance, length = today.layout, today.instance, today.period_length
    at_work, on_the_way = (layout.at_work @ today.crew).tolist(), (layout.on_the_way @ today.crew).tolist()
    return [
        {
            "level": name,
            "at_work": round(at_work[level], 3),
            "on_the_way": int(on_the_way[level]),
            "demand": round(instance.demands[today.season][level], 6),
            "resignation": instance.resignation[level],
            "yearly_turnover": round(instance.resignation[level] * length.a_year, 9) if length else None,
        }
        for level, name in enumerate(instance.names)
    ]


def by_period(projection: CrewProjection, names: Iterable[str]) -> Records:
    """Returns a row for each period, from 1, and each line."""
    lines = _lines(projection)
    return [
        {"period": at + 1, "period_name": period} | line | figures[at]
        for at, period in enumerate(names)
        for line, figures in lines
    ]


def totals(projection: CrewProjection) -> Records:
    """Returns a row for each line, over all periods."""
    return [line | figures[-1] for line, figures in _lines(projection)]


def spread(projection: CrewProjection, names: Iterable[str]) -> Records:
    """Returns the budget as finance reads it, with a column for each period and one for the total."""
    columns = [name if name == str(at) else f"{at} {name}" for at, name in enumerate(names, 1)] + ["total"]
    return [
        line
        | {"figure": figure}
        | {column: own[figure] for column, own in zip(columns, figures, strict=True)}
        for line, figures in _lines(projection)
        for figure in ("planned", "p5", "p95")
    ]


def alternatives(advice: HiringAdvice) -> Records:
    """Returns the advice and each other decision, with what follows from it."""
    starts = [f"starts {name}" for name in advice.today.layout.intake_names]
    return [
        {"decision": own.label}
        | dict(zip(starts, own.decision, strict=True))
        | _outcome(own.budget)
        | {"extra_cost": own.extra_cost.mean, "extra_cost_error": own.extra_cost.half_width}
        for own in advice.alternatives
    ]


def attrition(advice: HiringAdvice) -> Records:
    """Returns what follows from the advice if all resignations are so many times as frequent."""
    return [{"attrition_factor": factor} | _outcome(budget) for factor, budget in advice.attrition.items()]


def levels(instance: Instance, performance: Performance) -> Records:
    """Returns a policy's means per period at each level."""
    figures = "available", "trainees", "shortage_risk", "shortage_size", "shutdown_risk", "shutdown_size"
    return [
        {"name": name} | {figure: float(getattr(performance, figure)[level]) for figure in figures}
        for level, name in enumerate(instance.names)
    ]


def costs(performance: Performance) -> dict[str, float]:
    """Returns a policy's mean cost per period by cause."""
    return dict(zip(CAUSES, performance.cost_by_cause.tolist(), strict=True))


def _lines(projection: CrewProjection) -> list[tuple[dict[str, Any], Records]]:
    """Returns the cells that name each line, with its figures."""
    return [
        ({"item": item.value, "name": name or "all"}, _figures(item, series))
        for (item, name), series in projection.lines.items()
    ]


def _figures(item: Item, series: Series) -> Records:
    """Returns a line's figures in each period, and last in total."""
    planned = series.whole if item in _IN_WHOLE_PEOPLE else series.mean.round(2)
    columns = planned, series.mean, series.low.round(4), series.high.round(4)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [dict(zip(("planned", "mean", "p5", "p95"), row, strict=True)) for row in rows]


def _outcome(budget: CrewProjection) -> dict[str, float]:
    """Returns each item's mean total, and the range of the cash."""
    means = {
        item.name.lower(): float(budget.total(item).mean[-1]) for item in Item if item is not Item.AT_WORK
    }
    cash = budget.total(Item.CASH)
    return means | {"cash_p5": float(cash.low[-1]), "cash_p95": float(cash.high[-1])}
