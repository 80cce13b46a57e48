"""JSON and XML as a sheet: a row for each record, and a column for each key."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from airport.errors import InputError
from airport.tables.cells import quoted
from airport.tables.fields import is_date, is_flight, is_moment, words
from airport.tables.json_file import json_documents
from airport.tables.sheets import MAX_COLUMNS, Sheet
from airport.tables.text_file import is_xml, normalized

MAX_DEPTH = 16  # of the objects within a record
LOOKED_AT = 20  # records of a list, to tell what it holds

_SURROGATE = re.compile("[\ud800-\udfff]")

Record = dict[str, Any]

log = logging.getLogger(__name__)


def record_sheet(path: Path, text: str) -> Sheet:
    """Returns the records as rows, numbered from 1. The key `b` within `a` becomes the column `a.b`."""
    if is_xml(text):
        documents = [_xml_document(path, text)]
    else:  # numbers stay as they were written, like the cells of any other table
        documents = [document for _, document in json_documents(path, text, numbers_as_text=True)]
    found = _records(path, documents[0]) if len(documents) == 1 else documents
    for number, record in enumerate(found, 1):
        if not isinstance(record, dict):
            raise InputError(path, "this record is no JSON object with keys and values", number)
    rows = _unnested(path, found, MAX_DEPTH)
    headings = list(dict.fromkeys(key for row in rows for key in row))
    if len(headings) > MAX_COLUMNS:
        raise InputError(path, f"has more than the limit of {MAX_COLUMNS:,} different keys")

    def rows_after(_: int) -> Iterator[list[str]]:
        return ([row.get(heading, "") for heading in headings] for row in rows)

    return Sheet("records", [headings], rows_after, first_row=0)


def _xml_document(path: Path, text: str) -> Record:
    """Returns XML as JSON has it. Attributes are keys too, and an element that repeats anywhere is a list."""
    from defusedxml import ElementTree  # type: ignore[import-untyped]

    if "IATA_AIDX" in text[:2000]:
        raise InputError(path, "is AIDX, which beltwise decode reads")

    def converted(element: Element, depth: int) -> Any:
        if not depth:
            raise _too_deep(path)
        own, children = (element.text or "").strip(), dict[str, list[Any]]()
        for child in element:
            children.setdefault(child.tag.rpartition("}")[2], []).append(converted(child, depth - 1))
        record: Record = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        record |= {tag: items if tag in repeated else items[0] for tag, items in children.items()}
        return record | ({"": own} if own else {}) if record else own

    try:
        root = ElementTree.fromstring(text.lstrip())
        counts = (Counter(child.tag.rpartition("}")[2] for child in each) for each in root.iter() if each[1:])
        repeated = {tag for count in counts for tag, times in count.items() if times > 1}
        return {"": converted(root, MAX_DEPTH)}
    except (ValueError, ElementTree.ParseError) as error:
        raise InputError(path, f"is not XML that can be read: {error}") from None


def _records(path: Path, document: Any) -> list[Any]:
    """Returns the rows of one document, in the shapes that web services and pandas write."""
    for _ in range(MAX_DEPTH):  # past mere wrappers, such as XML's root
        inner = list(document.values()) if isinstance(document, dict) else []
        if len(inner) == 1 and isinstance(inner[0], dict):
            document = inner[0]
    if isinstance(document, list):
        return _under(path, document[0], document[1:]) if _all_are(document, list) else document
    lists = dict(islice(_lists(document, "", {}, MAX_DEPTH), MAX_COLUMNS))
    if cells := _described_rows(path, [items for items, _ in lists.values()]):
        return cells
    found = {
        name: [dates | item for item in items]
        for name, (items, dates) in lists.items()
        if _all_are(items, dict)
    }
    # A list without any time only describes the others, as an open-data portal's `fields` does.
    timed = {name: items for name, items in found.items() if _holds(items, is_moment)} or found
    if len(timed) > 1 and all(is_date(name.rpartition(".")[2]) for name in timed):
        return [{"date": name.rpartition(".")[2]} | item for name, items in timed.items() for item in items]
    if len(timed) > 1:
        return timed[_of_departures(path, list(timed))]
    values = list(document.values())
    if timed and (_holds([*timed.values()], is_moment) or not _holds(document, is_moment)):
        return next(iter(timed.values()))
    if _all_are(values, list) and len(set(map(len, values))) == 1:
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    if _all_are(values, dict) and all(value.keys() == values[0].keys() for value in values):
        by_column = all(key.isdigit() for key in values[0])
        return (
            [{name: document[name][row] for name in document} for row in values[0]] if by_column else values
        )
    return [document]


def _unnested(path: Path, records: list[Record], depth: int) -> list[dict[str, str]]:
    """Returns the cells of each record, or of each row that the records hold, with its holder's cells.

    A list within a record holds rows if it has times, and the record lacks a time or a flight of its own:
    a day's flights, or a bag's scans. Of any other list, such as a flight's numbers, the first is read.
    """
    sample = records[:LOOKED_AT]
    keys = dict.fromkeys(key for record in sample for key, value in record.items() if _all_are(value, dict))
    timed = [key for key in keys if _holds([record.get(key) for record in sample], is_moment)]
    outer = [_without(record, timed) for record in sample]
    if timed and depth and not (_holds(outer, is_moment) and _holds(outer, is_flight)):
        key = _of_departures(path, timed) if timed[1:] else timed[0]
        rows = [_without(record, timed) | item for record in records for item in _listed(record.get(key))]
        return _unnested(path, rows, depth - 1)
    return [dict(_cells(path, record, "", MAX_DEPTH)) for record in records]


def _listed(value: Any) -> list[Record]:
    """Returns the records in a value. XML can't tell a list of one from a single record."""
    return [value] if isinstance(value, dict) else value if _all_are(value, dict) else []


def _of_departures(path: Path, lists: list[str]) -> str:
    """Returns the one among several lists that is named for departures or flights, with a warning."""
    departures = [name for name in lists if re.search(r"\bdep(?:\b|art)", words(name))]
    departures = departures or [name for name in lists if re.fullmatch(r"(?!.*arr).*flights", words(name))]
    names = ", ".join(map(quoted, lists[:8]))
    if len(departures) != 1:
        raise InputError(path, f"has several lists of records ({names}): keep one")
    log.warning("%s: of its lists (%s), only %s is read", path, names, quoted(departures[0]))
    return departures[0]


def _without(record: Record, keys: list[str]) -> Record:
    """Returns the record without these keys."""
    return {name: value for name, value in record.items() if name not in keys}


def _holds(value: Any, test: Callable[[str], bool], depth: int = MAX_DEPTH) -> bool:
    """Says whether any text within the value passes the test."""
    if isinstance(value, dict | list) and depth:
        items = value.values() if isinstance(value, dict) else value[:LOOKED_AT]
        return any(_holds(item, test, depth - 1) for item in items)
    return isinstance(value, str) and test(value)


def _all_are(values: Any, kind: type) -> bool:
    """Says whether this is a list that has items, all of one kind."""
    return isinstance(values, list) and bool(values) and all(isinstance(value, kind) for value in values)


def _under(path: Path, headings: list[Any], rows: list[list[Any]]) -> list[Any]:
    """Returns rows of cells as records with these headings."""
    if len(set(map(str, headings))) < len(headings):
        raise InputError(path, "has a heading twice")
    for number, row in enumerate(rows, 1):
        if len(row) != len(headings):
            raise InputError(path, f"{len(row)} cells under {len(headings)} headings", number)
    return [dict(zip(map(str, headings), row, strict=True)) for row in rows]


def _described_rows(path: Path, lists: list[list[Any]]) -> list[Any]:
    """Returns a list of rows of cells as records, if another list names each cell's column."""
    for rows in (items for items in lists if _all_are(items, list)):
        for described in (items for items in lists if len(items) == len(rows[0])):
            headings = [one.get("name", one.get("id")) if isinstance(one, dict) else one for one in described]
            if _all_are(headings, str) and not "".join(map(str, headings)).isdigit():  # no pandas index
                return _under(path, headings, rows)
    return []


def _lists(
    document: Record, prefix: str, dates: Record, depth: int
) -> Iterator[tuple[str, tuple[list[Any], Record]]]:
    """Yields each list by its path, with any date that the objects around it give for all its items."""
    own = {
        key: value
        for key, value in document.items()
        if isinstance(value, str) and key.lower() in ("date", "day")
    }
    for key, value in document.items():
        if isinstance(value, list) and value:
            yield prefix + key, (value, dates | own)
        elif isinstance(value, dict) and depth:
            yield from _lists(value, f"{prefix}{key}.", dates | own, depth - 1)


def _cells(path: Path, record: Record, prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    """Yields the heading and the text of each value in a record."""
    if not depth:
        raise _too_deep(path)
    for key, value in record.items():
        if inner := _listed(value):
            yield from _cells(path, inner[0], f"{prefix}{key}.", depth - 1)
        else:
            text = " ".join(map(_text, value)) if isinstance(value, list) else _text(value)
            yield _text(prefix + key).strip("."), text


def _text(value: object) -> str:
    """Returns a JSON value as a cell's text."""
    if isinstance(value, str):  # whose escapes have hidden it from `normalized` so far
        return normalized(value if value.isascii() else _SURROGATE.sub("\ufffd", value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else "…"


def _too_deep(path: Path) -> InputError:
    """Returns the error for records that are nested past the limit."""
    return InputError(path, f"nests its records deeper than the limit of {MAX_DEPTH} levels")
