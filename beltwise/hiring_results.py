"""What `beltwise.workforce` returns: results as DataFrames, JSON, a workbook or a page."""

import json
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from airport.files import write_file
from airport.tables.writer import table_bytes, workbook_bytes
from workforce import display, tables
from workforce.advice import HiringAdvice
from workforce.choices import PAGE_SUFFIXES, TABLE_SUFFIXES, WRITER, check_suffix
from workforce.instance import Instance
from workforce.optimize import Result, room_for
from workforce.simulation.projection import CrewProjection, horizon, look_ahead, usual_crew, usual_year
from workforce.simulation.simulator import Simulator
from workforce.summary import summarize, summarize_advice

if TYPE_CHECKING:  # The commands start without pandas and matplotlib.
    from matplotlib.figure import Figure
    from pandas import DataFrame


class HiringPlan:
    """Holds today's decision and the budget that follows. `notes` has what the command would warn of."""

    def __init__(self, advice: HiringAdvice, source: str) -> None:
        self._advice, self._source, self.notes = advice, source, advice.notes

    def __repr__(self) -> str:
        return " ".join([*display.decision(self._advice), display.headline(self._advice)])

    @property
    def decision(self) -> "DataFrame":
        """Returns the people who start today, by the name of their course or way of being hired."""
        return _frame(tables.decision(self._advice), "name")

    @property
    def today(self) -> "DataFrame":
        """Returns each level's people as they were understood, with its demand and turnover."""
        return _frame(tables.state(self._advice.today), "level")

    @property
    def budget(self) -> "DataFrame":
        """Returns a row for each period and line, with `planned`, `mean`, `p5` and `p95`."""
        return _frame(tables.by_period(self._advice.budget, self._advice.period_names))

    @property
    def totals(self) -> "DataFrame":
        """Returns the same figures for the whole horizon, by `item` and `name`."""
        return _frame(tables.totals(self._advice.budget), "item", "name")

    @property
    def alternatives(self) -> "DataFrame":
        """Returns the advice beside your own decision and the policy's."""
        return _frame(tables.alternatives(self._advice), "decision")

    @property
    def attrition(self) -> "DataFrame":
        """Returns the totals if fewer or more resign, by the factor on all resignations."""
        return _frame(tables.attrition(self._advice), "attrition_factor")

    def to_dict(self) -> dict[str, Any]:
        """Returns what `advise --json` prints."""
        return summarize_advice(self._advice)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Writes all tables as a workbook (.xlsx), or the budget with its totals as .csv."""
        advice, path = self._advice, check_suffix(Path(path), TABLE_SUFFIXES)
        totals = [{"period": "total", "period_name": ""} | row for row in tables.totals(advice.budget)]
        rows = tables.by_period(advice.budget, advice.period_names) + totals
        if path.suffix.lower() == ".xlsx":
            about = [self._made(), display.headline(advice), *self.notes]
            sheets = {
                "Decision": tables.decision(advice),
                "Budget": tables.spread(advice.budget, advice.period_names),
                "Alternatives": tables.alternatives(advice),
                "Attrition": tables.attrition(advice),
                "Today": tables.state(advice.today),
                "Data": rows,
                "Notes": [{"note": note} for note in about],
            }
            content = workbook_bytes({name: [list(own[0]), *_cells(own)] for name, own in sheets.items()})
        else:
            content = table_bytes(path, list(rows[0]), _cells(rows))
        write_file(path, content, by=WRITER, overwrite=overwrite)

    def report(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Draws the plan on one sheet of A4, as .pdf, .png or .svg."""
        from workforce.plots.plan import draw_plan

        _write_page(path, partial(draw_plan, advice=self._advice, caption=self._made()), overwrite)

    def _made(self) -> str:
        """Says what the plan is for, when it was made, and in which currency."""
        currency = self._advice.today.instance.currency or "the unit of its salaries"
        day = datetime.now().astimezone().date()
        return f"Hiring and training plan for {self._source}, made on {day}. Amounts are in {currency}."


class PolicyReport:
    """Holds a policy with its means per period. `notes` has what the command would warn of."""

    def __init__(self, instance: Instance, result: Result, seed: int, notes: list[str]) -> None:
        self._instance, self._result, self._seed, self.notes = instance, result, seed, notes
        self.policy: str = result.name.value
        self.cash, self.cash_range = result.performance.cash, result.performance.cash_range
        self.cost = result.performance.cost.mean  # With the shortage penalty.

    def __repr__(self) -> str:
        return " ".join(display.policy_headline(self._instance, self._result))

    @property
    def levels(self) -> "DataFrame":
        """Returns each level's people, and how often and by how many it is short."""
        return _frame(tables.levels(self._instance, self._result.performance), "name")

    @property
    def costs(self) -> "DataFrame":
        """Returns the cost by cause."""
        causes = tables.costs(self._result.performance).items()
        return _frame([{"cause": cause, "cost": cost} for cause, cost in causes], "cause")

    @property
    def year(self) -> "DataFrame":
        """Returns the season or a usual year, in the form of a plan's `budget`."""
        return _frame(tables.by_period(self._year, self._instance.season_names))

    def to_dict(self) -> dict[str, Any]:
        """Returns what `--json` prints, which `evaluate` and `advise` can follow."""
        return summarize(self._instance, self._result, self._year if self._instance.seasons > 1 else None)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the policy file."""
        write_file(Path(path), json.dumps(self.to_dict()) + "\n", by=WRITER, overwrite=overwrite)

    def report(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Draws the policy's figures on one page, as .pdf, .png or .svg."""
        from workforce.plots.report import draw_report

        simulator, policy = self._simulator, self._result.policy
        if self._instance.is_steady:
            outlook = look_ahead(simulator, policy, usual_crew(simulator, policy), horizon(simulator))
        else:
            outlook = self._year
        draw = partial(draw_report, instance=self._instance, result=self._result, outlook=outlook)
        _write_page(path, draw, overwrite)

    @cached_property
    def _simulator(self) -> Simulator:
        """Returns a simulator with room for the policy."""
        return Simulator(self._instance, self._seed, room_for(self._result.policy))

    @cached_property
    def _year(self) -> CrewProjection:
        """Returns the season or a usual year."""
        return usual_year(self._simulator, self._result.policy)


def _frame(records: tables.Records, *index: str) -> "DataFrame":
    """Returns the rows as a DataFrame."""
    from beltwise.frames import Frame

    return Frame(records).set_index(list(index)) if index else Frame(records)


def _cells(records: tables.Records) -> list[Sequence[object]]:
    """Returns the rows without their columns' names."""
    return [list(row.values()) for row in records]


def _write_page(path: str | PathLike[str], draw: Callable[["Figure"], None], overwrite: bool) -> None:
    """Writes what `draw` draws."""
    from workforce.plots.canvas import render

    path = check_suffix(Path(path), PAGE_SUFFIXES)
    write_file(path, render(path, draw), by=WRITER, overwrite=overwrite)
