"""Results in words and rounded figures, the same on the terminal and on the printed page."""

from collections.abc import Sequence
from typing import NamedTuple

from workforce import tables
from workforce.advice import HiringAdvice
from workforce.instance import Instance, PeriodLength
from workforce.layout import CrewLayout, Intake
from workforce.optimize import Result
from workforce.simulation.projection import CrewProjection, Item, Series


class TextTable(NamedTuple):
    """Holds a table whose cells are ready to be shown."""

    title: str
    header: list[str]
    rows: list[list[str]]


def money(instance: Instance, amount: float, sign: str = "") -> str:
    """Rounds an amount as finely as suits the instance's salaries, which may be in thousands."""
    return f"{amount:{sign}z,.{0 if max(instance.salary) >= 100 else 2 if max(instance.salary) < 1 else 1}f}"


def priced(instance: Instance, amount: float) -> str:
    """Returns an amount with its currency."""
    return f"{money(instance, amount)} {instance.currency}".strip()


def scope(instance: Instance) -> str:
    """Says over what time a policy's means are taken."""
    return "over the season" if instance.ends else "in the long run"


def decision(advice: HiringAdvice) -> list[str]:
    """Returns a sentence for each usual course, and for each option that the advice uses."""
    layout, sentences = advice.today.layout, []
    for at, (intake, people) in enumerate(zip(layout.intakes, advice.decision, strict=True)):
        names, usual = layout.instance.names, at < layout.levels
        move = "" if intake.is_hire else f" from {names[intake.source]} to {names[intake.level]}"
        way = "" if usual else f' as "{intake.name}"' if intake.is_hire else f' on the course "{intake.name}"'
        if usual or people:
            sentences.append(f"{'Hire' if intake.is_hire else 'Train'} {people:,}{move}{way}.")
    return sentences


def headline(advice: HiringAdvice) -> str:
    """Returns the cash of the whole horizon with its range, and the penalty apart."""
    instance, cash = advice.today.instance, advice.budget.total(Item.CASH)
    periods = len(advice.period_names)
    return (
        f"Cash for {periods} {advice.today.period_length or 'period'}{'s' * (periods != 1)}: "
        f"{priced(instance, cash.mean[-1])}, and in 9 futures of 10 between "
        f"{money(instance, cash.low[-1])} and {money(instance, cash.high[-1])}. "
        "Missing people are valued at a further "
        f"{priced(instance, advice.budget.total(Item.PENALTY).mean[-1])}, which nobody is paid."
    )


def turnover(instance: Instance, length: PeriodLength | None) -> str:
    """Says what the resignations come to in a year."""
    a_year = (length or PeriodLength.MONTH).a_year
    each, yearly = (
        ", ".join(f"{100 * chance * times:.3g}%" for chance in instance.resignation) for times in (1, a_year)
    )
    proviso = "" if length else " if a period is a month"
    return f"Resignations: {each} a {length or 'period'}, which is {yearly} a year{proviso}."


def state(advice: HiringAdvice) -> TextTable:
    """Shows back the people whom the advice is for."""
    today = advice.today
    named = not today.instance.is_steady or today.month is not None
    rows = [
        [row["level"], f"{row['at_work']:g}", str(row["on_the_way"]), f"{row['demand']:.1f}"]
        for row in tables.state(today)
    ]
    title = f"Today, in {advice.period_names[0]}" if named else "Today"
    return TextTable(title, ["", "at work", "on the way", "demand"], rows)


def alternatives(advice: HiringAdvice) -> TextTable:
    """Compares the advice with the other decisions."""
    instance, advised, rows = advice.today.instance, advice.budget.cost[-1], []
    for own in advice.alternatives:
        amounts = [money(instance, own.budget.total(item).mean[-1]) for item in (Item.CASH, Item.PENALTY)]
        error = f" ± {money(instance, own.extra_cost.half_width)}" * bool(own.extra_cost.half_width)
        dearer = money(instance, own.budget.cost[-1] - advised, "+")
        for_good = money(instance, own.extra_cost.mean, "+") + error
        extras = ["", ""] if own.decision == advice.decision else [dearer, for_good]
        rows.append([own.label, ", ".join(map(str, own.decision)), *amounts, *extras])
    later = "over the season" if instance.ends else "for good, discounted"
    header = ["", ", ".join(advice.today.layout.intake_names), "cash", "penalty", "dearer by", later]
    return TextTable("The advice beside other starts today", header, rows)


def starts(layout: CrewLayout, projection: CrewProjection, names: Sequence[str]) -> TextTable:
    """Shows the hires and course starts of each period in whole people, and leaves out idle options."""
    lines = projection.starts
    used = [
        own for at, own in enumerate(layout.intakes) if at < layout.levels or lines[own.name].mean[-1] >= 0.05
    ]
    columns = [_whole(lines[intake.name]) for intake in used]
    header = ["period", *(_heading(layout, intake) for intake in used)]
    return TextTable("Hires and course starts (5th to 95th percentile)", header, _rows(names, columns))


def shortages(instance: Instance, projection: CrewProjection, names: Sequence[str]) -> TextTable:
    """Shows each period's people on overtime and missing."""
    items = [Item.OVERTIME] * bool(instance.overtime) + [Item.MISSING]
    columns = [_people(projection.total(item)) for item in items]
    return TextTable("Shortages, in people", ["period", *items], _rows(names, columns))


def spending(instance: Instance, projection: CrewProjection, names: Sequence[str]) -> TextTable:
    """Shows each period's cash by cause and with its range, and the penalty apart."""
    cash, penalty = projection.total(Item.CASH), projection.total(Item.PENALTY)
    amounts = {cause: series.mean for cause, series in projection.parts(Item.CASH).items() if series.mean[-1]}
    amounts |= {"cash": cash.mean, "5th": cash.low, "95th": cash.high, "penalty": penalty.mean}
    columns = [[money(instance, amount) for amount in own] for own in amounts.values()]
    title = f"Cash{f' in {instance.currency}' * bool(instance.currency)}, and the shortage penalty apart"
    return TextTable(title, ["period", *amounts], _rows(names, columns))


def causes(instance: Instance, projection: CrewProjection) -> TextTable:
    """Shows the whole horizon's cash by cause, and the penalty below it."""
    lines = {name: series for name, series in projection.parts(Item.CASH).items() if series.mean[-1]}
    lines |= {"cash": projection.total(Item.CASH), "penalty, not cash": projection.total(Item.PENALTY)}
    rows = [
        [name, *(money(instance, figure[-1]) for figure in (own.mean, own.low, own.high))]
        for name, own in lines.items()
    ]
    return TextTable("The total by cause", ["", "mean", "5th", "95th"], rows)


def attrition(advice: HiringAdvice) -> TextTable:
    """Shows what the same decision and policy lead to if fewer or more resign."""
    instance, planned = advice.today.instance, advice.budget.total(Item.CASH).mean[-1]
    rows = [
        [
            "as planned" if factor == 1 else f"{abs(factor - 1):.0%} {'more' if factor > 1 else 'fewer'}",
            *(f"{budget.total(item).whole[-1]:,}" for item in (Item.HIRES, Item.COURSE_STARTS)),
            f"{budget.total(Item.MISSING).mean[-1]:,.1f}",
            money(instance, cash := budget.total(Item.CASH).mean[-1]),
            "" if factor == 1 else money(instance, cash - planned, "+"),
            money(instance, budget.total(Item.PENALTY).mean[-1]),
        ]
        for factor, budget in advice.attrition.items()
    ]
    header = ["", "hires", "course starts", "missing", "cash", "difference", "penalty"]
    return TextTable("If fewer or more resign, under the same decision and policy", header, rows)


def policy_headline(instance: Instance, result: Result) -> list[str]:
    """Returns a policy's cash with its range, and then the cost by which policies are compared."""
    performance, period = result.performance, instance.period_length or "period"
    low, high = (money(instance, amount) for amount in performance.cash_range)
    penalty = priced(instance, performance.cost_by_cause[-1])
    error = f" (simulation error ± {performance.cost.half_width:,.2f})" * bool(performance.cost.half_width)
    return [
        f"{result.name}: {priced(instance, performance.cash)} in cash a {period} "
        f"{scope(instance)}, and {low} to {high} in 9 {period}s of 10.",
        f"With the shortage penalty of {penalty}, which nobody is paid, "
        f"the cost is {performance.cost.mean:,.2f}{error}.",
    ]


def _heading(layout: CrewLayout, intake: Intake) -> str:
    """Returns the heading of an intake's column."""
    usual = intake.name == layout.instance.names[intake.level]
    return f"{'hire' if intake.is_hire else 'train to' if usual else 'course'} {intake.name}"


def _whole(series: Series) -> list[str]:
    """Returns whole people, with their range where there is one."""
    figures = zip(series.whole, series.low, series.high, strict=True)
    return [
        f"{people:,}" + f" ({low:,.0f}–{high:,.0f})" * (not people == low == high)
        for people, low, high in figures
    ]


def _people(series: Series) -> list[str]:
    """Returns full-time equivalents, with their range where there is one."""
    figures = zip(series.mean, series.low, series.high, strict=True)
    return [
        f"{mean:,.1f}" + f" ({low:,.1f}–{high:,.1f})" * bool(high - low >= 0.05)
        for mean, low, high in figures
    ]


def _rows(names: Sequence[str], columns: Sequence[Sequence[str]]) -> list[list[str]]:
    """Returns a row for each period, and one for the total."""
    return [list(row) for row in zip([*names, "total"], *columns, strict=True)]
