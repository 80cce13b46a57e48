"""A policy as JSON. What `optimize --json` prints can be saved, and read back as the policy it found.

Format 2 added seasons to format 1. Format 3 holds the instance that the policy was made for, and has no
weights on sums of rows.
"""

import difflib
import zlib
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from math import prod
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, Struct

from airport.errors import BeltwiseError, InputError
from airport.tables.cells import quoted
from airport.tables.text_file import read_text
from workforce.choices import PolicyName
from workforce.controls import LIMITS
from workforce.exact.process import size_of
from workforce.exact.solve import MOST_TRANSITIONS
from workforce.fingerprint import Fingerprint, fingerprint, matching_periods, shape_of
from workforce.instance import Instance
from workforce.layout import CrewLayout
from workforce.policies import (
    MOST_PEOPLE,
    DecisionTable,
    Margin,
    People,
    Policy,
    Rule,
    StockRule,
    WeightedRule,
    rule_of,
)

FORMAT = 3
_STARTS = np.dtype("<u2")

Weight = Annotated[float, Meta(ge=-1e9, le=1e9)]


class _Limit(Struct):
    """Holds one limit of a weighted rule."""

    offset: Weight | list[Weight]  # By season, if the policy has seasons.
    weights: list[Weight]  # By row of a crew.


class _Table(Struct):
    """Holds a table of decisions."""

    most_workers: People
    best_crew: list[People]  # By state row.
    starts: bytes  # [season, rank, intake], deflated


class SavedPolicy(Struct, omit_defaults=True, kw_only=True):
    """Holds the keys of a policy file, which need not fit today's instance."""

    format: Annotated[int, Meta(ge=1, le=FORMAT)]
    policy: PolicyName | None = None
    base: tuple[People, ...] = ()
    minimum: tuple[People, ...] = ()
    capacity: tuple[People | None, ...] = ()
    margin: tuple[Margin, ...] = ()
    seasons: tuple[StockRule, ...] = ()  # In place of the four above.
    limits: list[Annotated[list[_Limit | None], Meta(min_length=len(LIMITS), max_length=len(LIMITS))]] = []
    table: _Table | None = None
    made_for: Fingerprint = {}


def describe(instance: Instance, policy: Policy) -> dict[str, Any]:
    """Returns the keys from which `build_policy` makes the policy again."""
    stocks = policy.rule.seasons
    own = {"seasons": stocks} if stocks[1:] else msgspec.structs.asdict(stocks[0])
    saved = SavedPolicy(format=FORMAT, made_for=fingerprint(instance), **own)
    if isinstance(policy, WeightedRule):
        saved.limits = [
            [
                _Limit(offsets.squeeze().tolist(), weights.tolist()) if np.isfinite(offsets[0]) else None
                for offsets, weights in zip(*intake, strict=True)
            ]
            for intake in zip(np.moveaxis(policy.offset, 0, -1), policy.weight, strict=True)
        ]
    if isinstance(policy, DecisionTable):
        best_crew = policy.best_crew[CrewLayout(instance).model.flows.state_rows].astype(int).tolist()
        saved.table = _Table(
            policy.most_workers, best_crew, zlib.compress(policy.starts.astype(_STARTS).tobytes(), 9)
        )
    fields: dict[str, Any] = msgspec.to_builtins(saved)
    return fields


def read_policy(source: str | PathLike[str] | Mapping[str, Any]) -> SavedPolicy:
    """Reads a policy of any format, from its file or from a mapping with the same keys."""
    try:
        fields = source if isinstance(source, Mapping) else msgspec.json.decode(read_text(Path(source)))
        fields = {"format": 1} | msgspec.convert(fields, dict[str, Any])
        _check_spelling(fields)
        older = msgspec.convert(fields["format"], int, strict=False) in (1, 2)
        return msgspec.convert(upcast_v2_v3(fields) if older else fields, SavedPolicy, strict=False)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        if isinstance(source, Mapping):
            raise BeltwiseError(f"the policy: {error}") from error
        raise InputError(Path(source), f"holds no policy: {error}") from error


def upcast_v2_v3(fields: dict[str, Any]) -> dict[str, Any]:
    """Lifts a file of format 1 or 2, and keeps the little that its results tell of its instance."""
    try:
        lengths, year = fields.get("training_periods", ()), fields.get("year", ())
        known = {
            "level_names": [level["name"] for level in fields.get("levels", ())],
            "period_names": [period["name"] for period in year],
            "training_periods": lengths,
        }
        lifted = fields | {"format": 3, "made_for": {key: value for key, value in known.items() if value}}
        if table := fields.get("table"):
            lifted["table"] = table | {
                "best_crew": [*table["best_available"], *chain(*table["best_trainees"])]
            }
        lifted["limits"] = [
            [limit and limit | {"weights": _without_sums(limit["weights"], lengths)} for limit in course]
            for course in fields.get("limits", ())
        ]
    except (KeyError, TypeError, IndexError) as error:
        raise ValueError(f"it is damaged ({error})") from error
    return lifted


def _without_sums(weights: list[float], lengths: list[int]) -> list[float]:
    """Adds the weight on each course's trainees in all to those on its cohorts."""
    levels = len(lengths)
    if len(weights) != 2 * levels + sum(lengths):
        raise ValueError("`limits` and `training_periods` don't agree")
    sums = np.repeat(weights[levels : 2 * levels], lengths)
    return [*weights[:levels], *(sums + weights[2 * levels :]).tolist()]


def build_policy(instance: Instance, saved: SavedPolicy) -> Policy:
    """Inverts `describe`, with periods matched by name. Raises a ValueError that names the key at fault."""
    rule = _rule(instance, saved)
    order = matching_periods(saved.made_for, instance, len(rule.seasons))
    in_order = rule_of(rule.seasons[season] for season in order)
    if not (saved.limits or saved.table):
        return in_order
    if (shape := shape_of(saved.made_for)) != shape_of(fingerprint(instance)):
        raise ValueError(
            f"its weights or table fit only the courses and options that it was made for: {shape}"
        )
    if saved.table:
        table = _table(CrewLayout(instance), saved.table, rule)
        return replace(table, starts=table.starts[order], rule=in_order)
    weighted = _weighted_rule(CrewLayout(instance), saved.limits, rule)
    return WeightedRule(in_order, weighted.offset[order], weighted.weight)


def _check_spelling(fields: dict[str, Any]) -> None:
    """Refuses a key that is nearly a policy's. Other keys are results, and are passed over."""
    keys = SavedPolicy.__struct_fields__
    for key in fields:
        if key not in keys and (near := difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.7)):
            raise ValueError(f"unknown key {quoted(key)}: did you mean {near[0]!r}?")


def _rule(instance: Instance, saved: SavedPolicy) -> Rule:
    """Returns the stock rule, with its seasons in the order of the file."""
    if saved.seasons and (saved.base or saved.minimum or saved.capacity or saved.margin):
        raise ValueError("with `seasons`, the stocks go into each of them")
    seasons = saved.seasons or [StockRule(saved.base, saved.minimum, saved.capacity, saved.margin)]
    if len({(len(own.minimum), *(places is None for places in own.capacity)) for own in seasons}) > 1:
        raise ValueError("all `seasons` need a `minimum` or none, and a `capacity` on the same courses")
    for own in seasons:
        _check_stocks(instance, own)
    return rule_of(seasons)


def _check_stocks(instance: Instance, rule: StockRule) -> None:
    """Checks that one season's lists have the instance's lengths. All but `base` may be left out."""
    for key, needs, count in (
        ("base", "one number for each level", instance.levels),
        ("minimum", "one number for each level but the top", instance.levels - 1),
        ("capacity", "one entry for each course", instance.levels),
        ("margin", "one number for each of `courses` and `hires`", len(instance.options)),
    ):
        if (given := len(getattr(rule, key))) != count and (given or key == "base"):
            raise ValueError(f"`{key}` needs {needs}: {count}, not {given}")
    if sum(rule.base) > MOST_PEOPLE:
        raise ValueError(f"`base` adds up to more than the limit of {MOST_PEOPLE:,}")


def _weighted_rule(layout: CrewLayout, limits: list[list[_Limit | None]], rule: Rule) -> WeightedRule:
    """Returns the weighted rule, if it has a limit for each intake and a weight for each row."""
    intakes, rows = len(layout.intakes), len(layout.rows)
    unlimited = _Limit([np.inf] * len(rule.seasons), [0] * rows)
    filled = [[limit or unlimited for limit in intake] for intake in limits]
    if len(filled) != intakes or any(len(each.weights) != rows for intake in filled for each in intake):
        raise ValueError(f"`limits` needs {intakes} entries, with {rows} weights in each limit")
    if any(np.size(limit.offset) != len(rule.seasons) for intake in filled for limit in intake):
        raise ValueError(f"each of `limits` needs an `offset` for each season: {len(rule.seasons)}")
    by_limit = np.array([[np.ravel(limit.offset) for limit in intake] for intake in filled], np.float32)
    weight = np.array([[limit.weights for limit in intake] for intake in filled], np.float32)
    return WeightedRule(rule, np.ascontiguousarray(np.moveaxis(by_limit, -1, 0)), weight)


def _table(layout: CrewLayout, table: _Table, rule: Rule) -> DecisionTable:
    """Returns the table, and unpacks no more of it than its size allows."""
    size, state_rows = size_of(layout.instance, table.most_workers), layout.model.flows.state_rows
    if size.transitions > MOST_TRANSITIONS:
        raise ValueError("`table.most_workers` is larger than any table that can be solved")
    shape = len(rule.seasons), size.states // layout.instance.seasons, len(layout.intakes)
    expected_bytes = prod(shape) * _STARTS.itemsize
    try:
        packed = zlib.decompressobj().decompress(table.starts, expected_bytes + 1)
    except zlib.error:
        packed = b""
    crew_fits = len(table.best_crew) == len(state_rows) and sum(table.best_crew) <= table.most_workers
    if len(packed) != expected_bytes or not crew_fits:
        raise ValueError("`table` is damaged")
    best_crew = np.zeros(len(layout.rows), np.float32)
    best_crew[state_rows] = table.best_crew
    starts = np.frombuffer(packed, _STARTS).astype(np.float32).reshape(shape)
    return DecisionTable(starts, table.most_workers, best_crew, rule)
