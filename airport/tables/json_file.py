"""The one reader of JSON: a document, or several that stand one after another, as in JSON Lines."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from airport.errors import InputError
from airport.tables.cells import quoted

_BETWEEN = re.compile(r"[\s,\x1e]*")
_BETWEEN_ITEMS = re.compile(r"[][\s,\x1e]*")


def json_documents(
    path: Path, text: str, numbers_as_text: bool = False, unwrapped: bool = False
) -> Iterator[tuple[int, Any]]:
    """Yields each document with the line on which it begins. `unwrapped`, an array gives its items."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"a JSON object has the key {quoted(twice)} twice")
        return record

    number = str if numbers_as_text else None
    decoder = json.JSONDecoder(
        parse_float=number, parse_int=number, parse_constant=number, object_pairs_hook=unique
    )
    between, counted, end, line = _BETWEEN_ITEMS if unwrapped else _BETWEEN, 0, 0, 1
    while (gap := between.match(text, end)) and (start := gap.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"is not JSON at line {error.lineno}, column {error.colno}: {error.msg.lower()}"
            raise InputError(path, cause) from None
        except RecursionError:
            raise InputError(path, "nests JSON deeper than can be read", line) from None
        except ValueError as error:
            raise InputError(path, str(error), line) from None
        yield line, document
    if unwrapped and text.lstrip().startswith("[") and "]" not in text[end:]:
        raise InputError(path, "ends within a JSON array, so it was cut off", line)
