"""Workforce results on the terminal."""

import json
from collections.abc import Sequence

from beltwise.cli.terminal import print_table, say
from beltwise.hiring_results import HiringPlan, PolicyReport
from workforce import display, tables
from workforce.advice import HiringAdvice
from workforce.display import TextTable
from workforce.exact.solve import ExactSolution
from workforce.instance import Instance
from workforce.layout import CrewLayout
from workforce.optimize import Result
from workforce.performance import MeanEstimate
from workforce.policies import DecisionTable, Rule, SeasonalRule, StockRule
from workforce.simulation.projection import CrewProjection


def print_json(summary: dict[str, object]) -> None:
    """Prints one key a line, so that the figures aren't lost among a policy's weights."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in summary.items())
    print("{\n" + ",\n".join(lines) + "\n}")


def print_result(result: HiringPlan | PolicyReport) -> None:
    """Prints a plan or a policy as tables."""
    if isinstance(result, HiringPlan):
        _print_advice(result._advice)
        return
    instance = result._instance
    _print_policy(instance, result._result)
    if instance.seasons > 1:
        say("The season, from its payroll:" if instance.ends else "A usual year:")
        _print_periods(CrewLayout(instance), result._year, instance.season_names)


def _print_advice(advice: HiringAdvice) -> None:
    """Prints whom to hire and train now, the state that this is for, and the budget."""
    today = advice.today
    say(*display.decision(advice), "")
    say(display.headline(advice), display.turnover(today.instance, today.period_length), "")
    _show(display.state(advice))
    if len(advice.alternatives) > 1:
        _show(display.alternatives(advice))
    _print_periods(today.layout, advice.budget, advice.period_names)
    _show(display.causes(today.instance, advice.budget))
    _show(display.attrition(advice))


def _print_periods(layout: CrewLayout, projection: CrewProjection, names: Sequence[str]) -> None:
    """Prints each period's starts, shortages and cash."""
    _show(display.starts(layout, projection, names))
    _show(display.shortages(layout.instance, projection, names))
    _show(display.spending(layout.instance, projection, names))


def _print_policy(instance: Instance, result: Result) -> None:
    """Prints a policy's cost, stocks and shortages."""
    performance, policy = result.performance, result.policy
    say(*display.policy_headline(instance, result), display.turnover(instance, instance.period_length))
    if result.solution:
        say(*_proof(instance, result.solution))
    if result.saving:
        say(*_improvement(result, result.saving))
    columns = _stocks(policy) if isinstance(policy, StockRule) else {}
    margins = zip(instance.options, columns.pop("margin", ()), strict=False)
    columns |= {
        "available": [f"{people:.1f}" for people in performance.available],
        "trainees": [f"{people:.1f}" for people in performance.trainees],
        "short": list(map("{:.1%} by {:.1f}".format, performance.shortage_risk, performance.shortage_size)),
    }
    if instance.overtime:
        columns["shutdown"] = list(
            map("{:.1%} by {:.1f}".format, performance.shutdown_risk, performance.shutdown_size)
        )
    print_table(["", *columns], zip(instance.names, *columns.values(), strict=True))
    say("A shortage is given as the share of periods that have one, and by how many people on average.")
    say(*(f"The margin of {option.name} is {margin}." for option, margin in margins))
    costs = tables.costs(performance).items()
    print_table(["cause", "cost"], ([cause, f"{cost:,.2f}"] for cause, cost in costs if cost))
    if isinstance(policy, SeasonalRule):
        _print_seasonal_stocks(instance, policy)


def _print_seasonal_stocks(instance: Instance, rule: SeasonalRule) -> None:
    """Prints a row of stocks for each period."""
    say("The rule in each period, lowest level first:")
    rows = (
        [
            name,
            *(" ".join(str(cell) or "-" for cell in cells).rstrip(" -") for cells in _stocks(own).values()),
        ]
        for name, own in zip(instance.season_names, rule.seasons, strict=True)
    )
    print_table(["period", *_stocks(rule.seasons[0])], rows)


def _proof(instance: Instance, solution: ExactSolution) -> list[str]:
    """Returns the evidence that a table is optimal."""
    discounted = (
        f"Discounted by {solution.discount}, from the best crew: {solution.discounted_cost:,.2f} a period."
    )
    bound = (
        f"{solution.size.states:,} states. The bound of {solution.policy.most_workers} people doesn't bind: "
        f"the policy never has more than {solution.largest_crew}."
    )
    return [bound] if instance.ends else [discounted, bound]


def _improvement(result: Result, saving: MeanEstimate) -> list[str]:
    """Says what `improved` gains over its stock rule."""
    if isinstance(result.policy, Rule):
        return ["Nothing was found that beats the best stock rule, so this is that rule."]
    form = "A table of optimal decisions" if isinstance(result.policy, DecisionTable) else "A weighted rule"
    share = saving.mean / (result.performance.cost.mean + saving.mean)
    margin = f" ± {saving.half_width:,.2f}" * bool(saving.half_width)
    return [
        f"{form} saves {saving.mean:,.2f}{margin}, or {share:.1%}, over the best stock rule.",
        "To follow it, save it with --json and give that to `advise --policy-file`.",
    ]


def _stocks(rule: StockRule) -> dict[str, Sequence[object]]:
    """Returns the lists that the rule has."""
    columns: dict[str, Sequence[object]] = {"base": rule.base}
    if rule.minimum:
        columns["minimum"] = [*rule.minimum, ""]
    if rule.capacity:
        columns["capacity"] = ["" if places is None else places for places in rule.capacity]
    if rule.margin:
        columns["margin"] = rule.margin
    return columns


def _show(table: TextTable) -> None:
    """Prints a table below its title. It may be wider than the terminal, so that no amount is split."""
    say(table.title)
    columns = zip(table.header, *table.rows, strict=True)
    width = sum(max(map(len, [*heading.split(), *cells])) + 3 for heading, *cells in columns)
    print_table(table.header, table.rows, width + 6)
