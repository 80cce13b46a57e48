"""Reads the cells that give a flight's or a handler's terms, within the limits that airport.toml has."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import msgspec

from airport import flight_rules
from airport.tables import cells
from airport.tables.toml_file import in_plain_words

BEFORE_A_LEVEL = "(?i:l|lvl|level|stufe) ?"


def label(text: str) -> str:
    """Returns a company, a stand, a part or a segregation. A blank cell gives none."""
    return "" if cells.is_blank(text) else str(_within(flight_rules.Label, text))


def carousel(text: str, ids: Sequence[str]) -> str:
    """Returns the one id that the text spells: `MU01` for `mu 1`, or else for `1` or `Carousel 1`."""

    def squeezed(name: str) -> str:
        return re.sub(r"(?<![0-9])0+(?=[0-9])|[\s_-]+|\.0$", "", name.upper())

    if cells.name(text) in ids:
        return text
    alike = [id for id in ids if squeezed(id) == squeezed(text)]
    if not alike and (
        number := re.fullmatch(r"(?:CAROUSEL|MAKEUP|BELT|BAND|RUNDLAUF)?([0-9]+)", squeezed(text))
    ):
        alike = [id for id in ids if re.findall("[0-9]+", squeezed(id)) == [number[1]]]
    if len(alike) != 1:
        raise ValueError(f"carousel {cells.quoted(text)} is not in airport.toml")
    return alike[0]


def level(text: str) -> Any:
    """Returns a skill level, which may be written `L2`, or None for a blank cell."""
    return _number(flight_rules.Level, re.sub(rf"^{BEFORE_A_LEVEL}(?=[0-9])", "", text))


def _number(limits: Any, text: str) -> Any:
    """Returns a number within its limits, or None for a blank cell."""
    return None if cells.is_blank(text) else _within(limits, float(cells.number(text)))


def _within(limits: Any, value: str | float) -> Any:
    """Returns the value as the annotated type `limits`, or raises ValueError."""
    try:
        return msgspec.convert(value, limits, strict=False)
    except msgspec.ValidationError as error:
        raise ValueError(f"{cells.quoted(str(value))}: {in_plain_words(str(error))}") from None


speed = partial(_number, flight_rules.Speed)
opens_minutes = partial(_number, flight_rules.OpensMinutes)
closes_minutes = partial(_number, flight_rules.ClosesMinutes)
