"""The policies: stock rules with and without seasons, the weighted rule, and a table of decisions.

Each gives the simulator its `controls`, and has a stock `rule` that it is, has grown from, or falls back on.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from workforce.controls import LIMITS, NEED, ROOM, SPARE, Controls
from workforce.instance import MAX_WORKERS
from workforce.layout import CrewLayout
from workforce.model import Singles
from workforce.ranking import rank_terms

MOST_PEOPLE = 3 * MAX_WORKERS  # A search may go well beyond the first guess, which is what is limited.

Decision = tuple[int, ...]  # How many start on each intake.
People = Annotated[int, Meta(ge=0, le=MOST_PEOPLE)]
Margin = Annotated[int, Meta(ge=-MOST_PEOPLE, le=MOST_PEOPLE)]


class StockRule(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Keeps each level at its stock (equations 2.12 to 2.17).

    Fill each course until its level and all those above, trainees included, are at their `base`
    stocks; but leave the `minimum` at the level below, and keep the course within its `capacity`.
    Without minimums this is the rule `base`, and without capacities `base-minimum`.

    An option is filled up to the same stocks plus its `margin`, counting only those who arrive no later
    than its own people would. That is the dual-index policy of inventories with two suppliers
    (Veeraraghavan and Scheller-Wolf, 2008): a quick option with a negative margin is for emergencies.
    The stocks are a core of permanent full-time people, and only a contract counts those on contracts.
    """

    base: tuple[People, ...]
    minimum: tuple[People, ...] = ()  # For each level but the top.
    capacity: tuple[People | None, ...] = ()  # For each usual course; None is no limit.
    margin: tuple[Margin, ...] = ()  # For each option, in its own people. Without any, no option is used.

    @property
    def rule(self) -> "StockRule":
        """Returns the rule itself."""
        return self

    @property
    def seasons(self) -> tuple["StockRule", ...]:
        """Returns this rule alone, since it holds in every season."""
        return (self,)

    @property
    def headcount(self) -> int:
        """Returns the headcount that the rule hires up to, if all work full time."""
        return sum(self.base) + max((0, *self.margin))

    def controls(self, layout: CrewLayout) -> Controls:
        """Returns the stocks as the offsets of limits."""
        return Controls(_offsets(layout, self)[None], _stock_weights(layout))


@dataclass(frozen=True)
class SeasonalRule:
    """Follows a stock rule of its own in each season. All are of one kind."""

    seasons: tuple[StockRule, ...]

    @property
    def rule(self) -> "SeasonalRule":
        """Returns the rule itself."""
        return self

    @property
    def headcount(self) -> int:
        """Returns the largest headcount that any season hires up to."""
        return max(rule.headcount for rule in self.seasons)

    def controls(self, layout: CrewLayout) -> Controls:
        """Returns the limits, with each season's stocks as its offsets."""
        return Controls(np.array([_offsets(layout, rule) for rule in self.seasons]), _stock_weights(layout))


Rule = StockRule | SeasonalRule


def rule_of(seasons: Iterable[StockRule]) -> Rule:
    """Returns the rule that follows these in turn, which is a plain stock rule if there is only one."""
    rules = tuple(seasons)
    return SeasonalRule(rules) if rules[1:] else rules[0]


@dataclass(frozen=True, eq=False)
class WeightedRule:
    """Has the limits of a stock rule, with offsets and weights that are free to take any value."""

    rule: Rule
    offset: Singles
    weight: Singles

    def controls(self, layout: CrewLayout) -> Controls:
        """Returns the limits as they were tuned."""
        return Controls(self.offset, self.weight)


@dataclass(frozen=True, eq=False)
class DecisionTable:
    """Holds a decision for every crew of at most `most_workers`. A larger crew follows `rule`."""

    starts: Singles  # [season, rank, intake]
    most_workers: int
    best_crew: Singles  # From which the future is cheapest.
    rule: Rule

    def controls(self, layout: CrewLayout) -> Controls:
        """Returns the table, on top of the stock rule's limits."""
        terms = rank_terms(layout.model.flows.state_rows, self.most_workers)
        return self.rule.controls(layout)._replace(table=self.starts, rank_terms=terms)


Policy = Rule | WeightedRule | DecisionTable


def home(layout: CrewLayout, policy: Policy) -> Singles:
    """Returns the crew from which the long run sets out: a table's best, or the first base stocks."""
    return policy.best_crew if isinstance(policy, DecisionTable) else layout.crew(policy.rule.seasons[0].base)


def fixed(layout: CrewLayout, decision: Sequence[int]) -> Controls:
    """Returns the controls that take this decision whatever the crew, as far as it is feasible."""
    offset = np.array(decision, np.float32).reshape(1, -1, 1)
    return Controls(offset, np.zeros((len(decision), 1, len(layout.rows)), np.float32))


@lru_cache(maxsize=1024)  # A search changes one season at a time.
def _offsets(layout: CrewLayout, rule: StockRule) -> Singles:
    """Returns the rule's stocks as [intake, limit]."""
    offset = np.full((len(layout.intakes), len(LIMITS)), np.inf, np.float32)
    margins = [0] * layout.levels + list(rule.margin or [-np.inf] * len(layout.instance.options))
    for at, (intake, margin) in enumerate(zip(layout.intakes, margins, strict=True)):
        offset[at, NEED] = sum(rule.base[intake.level :]) / layout.rows[intake.entry].hours + margin
        if rule.minimum and not intake.is_hire:
            offset[at, SPARE] = -rule.minimum[intake.source]
    offset[: len(rule.capacity), ROOM] = [np.inf if places is None else places for places in rule.capacity]
    return offset


@lru_cache(maxsize=8)
def _stock_weights(layout: CrewLayout) -> Singles:
    """Returns the weights that all stock rules share, as [intake, limit, row]."""
    weight = np.zeros((len(layout.intakes), len(LIMITS), len(layout.rows)), np.float32)
    for at, intake in enumerate(layout.intakes):
        weight[at, NEED] = -layout.positions[at] / layout.rows[intake.entry].hours
        weight[at, ROOM, intake.waiting_rows] = -1
        if not intake.is_hire:
            weight[at, SPARE] = layout.at_work[intake.source]
    return weight
