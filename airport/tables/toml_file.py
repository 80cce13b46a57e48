"""Reads a TOML file into a typed structure, however it was saved."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import tomli  # unlike tomllib, it has limits on nesting and on the parts of a key
from msgspec import inspect

from airport.errors import InputError
from airport.tables.cells import quoted
from airport.tables.text_file import read_text
from airport.tables.unpacking import MIB

Shape = TypeVar("Shape")

MAX_TOML_BYTES = MIB

_PLAIN_WORDS = {
    "Object missing required field": "missing key",
    "Invalid enum value": "this release knows no value",
    "`int`": "a whole number",
    "`float`": "a number",
    "`str`": "text",
    "`bool`": "true or false",
    "`array`": "a list",
    "`object`": "a table",
}


class _UnknownKey(Exception):
    """Carries an unknown key up to where the file's top level is known."""

    def __init__(self, where: str, key: str, hint: str) -> None:
        self.where, self.key, self.hint = where, key, hint


def read_toml(path: Path, shape: type[Shape]) -> Shape:
    """Returns the file as `shape`, a msgspec structure. An error names the key at fault."""
    text = read_text(path, MAX_TOML_BYTES)
    try:
        parsed, kind = _parsed(text), inspect.type_info(shape)
        return msgspec.convert(_respelt(parsed, kind, ""), shape, strict=False)
    except _UnknownKey as error:
        # TOML gives a line that is added at the end of a file to the last table.
        at_top = isinstance(kind, inspect.StructType) and plain_key(error.key) in _fields(kind)
        hint = error.hint + " (or does it belong above the first [table]?)" * at_top
        raise InputError(path, f"{error.where}unknown key {quoted(error.key)}: {hint}") from error
    except msgspec.ValidationError as error:
        raise InputError(path, in_plain_words(str(error))) from error
    except (ValueError, RecursionError) as error:
        raise InputError(path, str(error)) from error


def _parsed(text: str) -> dict[str, Any]:
    """Parses the text. An error never shows the line itself, which may hold a password."""
    try:
        return tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        hints = {
            r"[“”„‘’]": "use straight quotes",
            r"=\s*\d+,\d+\s*(#|$)": "write decimals with a point, and no thousands separator",
            r"\d ?%": "write a share as a fraction, such as 0.08",
            r'"[^"]*\\': "put text with backslashes in 'single quotes'",
            r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in small letters",
            r"^[\w\s-]+=\s*[A-Za-z]": "put text in quotes",
        }
        hint = next((f": {hint}" for sign, hint in hints.items() if re.search(sign, line[:1000])), "")
        raise ValueError(f"not TOML: {error}{hint}") from None


def _respelt(value: Any, kind: inspect.Type, place: str) -> Any:
    """Returns the value with keys as the structure spells them, and text where a number stands for a name."""
    match kind, value:
        case inspect.Metadata(), _:
            return _respelt(value, kind.type, place)
        case inspect.UnionType(), _:
            kinds = [member for member in kind.types if not isinstance(member, inspect.NoneType)]
            return _respelt(value, kinds[0], place) if len(kinds) == 1 else value
        case inspect.StructType(), dict():
            return _respelt_table(value, kind, place)
        case inspect.CollectionType(), list():
            return [_respelt(item, kind.item_type, f"{place}[{at}]") for at, item in enumerate(value, 1)]
        case inspect.DictType(), dict():
            return {key: _respelt(item, kind.value_type, f"{place}.{key}") for key, item in value.items()}
        case inspect.LiteralType(), str():
            return _choice(value, kind.values, place)
        case inspect.EnumType(), str():
            return _choice(value, [member.value for member in kind.cls], place)
        case inspect.StrType(), int() if not isinstance(value, bool):
            return str(value)
    return value


def _choice(text: str, choices: Sequence[Any], place: str) -> Any:
    """Returns the choice that the text spells, in any letter case."""
    for choice in choices:
        if plain_key(str(choice)) == plain_key(text):
            return choice
    known = " or ".join(map(repr, choices))
    raise ValueError(f"{place.lstrip('.')}: this release knows no value {quoted(text)}, only {known}")


def _respelt_table(table: dict[str, Any], kind: inspect.StructType, place: str) -> dict[str, Any]:
    """Returns a table with its keys and values respelt, and refuses a key that is unknown or repeated."""
    fields = _fields(kind)
    where = f"{place.lstrip('.')}: " if place else ""
    respelt = {}
    for key, value in table.items():
        if field := fields.get(plain_key(key)):
            if field.encode_name in respelt:
                raise ValueError(f"{where}key {field.encode_name!r} is given twice")
            respelt[field.encode_name] = _respelt(value, field.type, f"{place}.{field.encode_name}")
        elif kind.forbid_unknown_fields and key != kind.tag_field:
            names = [field.encode_name for field in kind.fields]
            near = difflib.get_close_matches(plain_key(key), names, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"the keys here are {', '.join(names)}"
            raise _UnknownKey(where, key, hint)
        else:
            respelt[key] = value
    return respelt


def _fields(kind: inspect.StructType) -> dict[str, inspect.Field]:
    """Returns a structure's fields by their plain keys."""
    return {plain_key(field.encode_name): field for field in kind.fields}


def plain_key(key: str) -> str:
    """Returns a key as it is compared, whatever its letter case, spaces and hyphens."""
    return re.sub(r"[ -]", "_", key.strip().lower())


def in_plain_words(message: str) -> str:
    """Returns a message of msgspec in the words of a TOML file."""
    cause, _, place = message.replace(" | null`", "`").partition(" - at `$")
    for term, words in _PLAIN_WORDS.items():
        cause = cause.replace(term, words)
    cause = cause.replace("Expected", "expected", 1).replace("`", "'")
    # People count from 1.
    place = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", place.strip(".`"))
    return f"{place}: {cause}" if place else cause
