"""Writes fitted values into the text of airport.toml, and keeps the user's comments and layout."""

from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import tomlkit

from airport.flight_rules import FlightRule
from airport.layout import Airport
from airport.tables.text_file import encoding_of
from airport.tables.toml_file import plain_key

SIZE_KEYS = ("min_seats", "max_seats", "speed")


def is_size_rule(rule: FlightRule) -> bool:
    """Says whether a rule does nothing but set a speed by seats. A fit replaces these, and no others."""
    return rule.speed is not None and msgspec.to_builtins(rule).keys() <= set(SIZE_KEYS)


def edited(
    text: str, airport: Airport, values: Mapping[tuple[str, str], float], rules: Sequence[FlightRule] | None
) -> str:
    """Returns the text with these `values`, by table and key, and with these size `rules`, if given."""
    document = tomlkit.parse(text)
    for (table, key), value in values.items():
        own: Any = document[_spelt(document, table)]
        own[_spelt(own, key)] = value
    if rules is not None:
        stated = [{key: value for key in SIZE_KEYS if (value := getattr(rule, key))} for rule in rules]
        _replace_size_rules(document, airport, stated)
    return tomlkit.dumps(document)


def saved_like(path: Path, original: bytes, text: str) -> bytes:
    """Returns the text with the encoding, the byte order mark and the line ends of the original."""
    before = original.decode(encoding := encoding_of(path, [original]))
    text = "\ufeff" * before.startswith("\ufeff") + text
    return text.replace("\n", "\r\n" if "\r\n" in before else "\n").encode(encoding)


def _replace_size_rules(document: Any, airport: Airport, rules: list[dict[str, Any]]) -> None:
    """Edits the earlier size rules where they stand. New ones go before the rules that should win."""
    places = [place for place, rule in enumerate(airport.flights) if is_size_rule(rule)]
    if rules and _spelt(document, "flights") not in document:
        document["flights"] = tomlkit.aot()
    tables = document.get(_spelt(document, "flights"))
    for place, rule in zip(places, rules, strict=False):
        for key in [key for key in tables[place] if key not in rule]:
            del tables[place][key]
        tables[place].update(rule)
    for place in reversed(places[len(rules) :]):
        del tables[place]
    first = next((place for place, rule in enumerate(airport.flights) if rule.speed), len(airport.flights))
    first = places[-1] + 1 if places else first
    for rule in reversed(rules[len(places) :]):
        tables.insert(first, rule)


def _spelt(table: MutableMapping[str, Any], key: str) -> str:
    """Returns the key as the user spells it."""
    return next((own for own in table if plain_key(own) == key), key)
