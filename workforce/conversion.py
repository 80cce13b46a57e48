"""Restates an instance for periods of another length."""

from collections.abc import Callable
from math import ceil
from typing import Any

import msgspec

from airport.errors import BeltwiseError
from workforce.instance import Instance, PeriodLength


def converted(instance: Instance, old: PeriodLength, new: PeriodLength) -> Instance:
    """Returns the steady instance with the same pay, turnover and durations, to the nearest period."""
    share = old.a_year / new.a_year  # Of an old period in a new one.

    def amount(value: float) -> float:
        return float(f"{value * share:.6g}")

    def length(periods: int) -> int:
        return max(round(periods / share), 1) if periods else 0

    def cap(people: int) -> int:
        return ceil(people * share)

    units: dict[str, Callable[[Any], float]] = {
        **dict.fromkeys(("salary", "training_cost", "cost", "shortage_penalty", "resignation"), amount),
        **dict.fromkeys(("training_periods", "recruiting_periods", "term"), length),
        **dict.fromkeys(("class_size", "hiring_cap"), cap),
    }

    def restated(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):  # A key means the same in the instance and in each of its tables.
            return {name: restated(own, name) for name, own in value.items()}
        if isinstance(value, tuple | list):
            return [restated(own, key) for own in value]
        return units[key](value) if key in units else value

    keys = restated(msgspec.to_builtins(instance.steady(instance.demand)))
    keys |= {"period": new.value, "discount": min(round(instance.discount**share, 6), 0.9999)}
    try:
        return msgspec.convert(keys, Instance)
    except msgspec.ValidationError as error:
        raise BeltwiseError(f"an instance by the {old} can't be restated by the {new}: {error}") from error
