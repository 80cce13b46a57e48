"""Tells from its headings and first rows whether a table holds flights, scans, a make-up plan or a roster."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from airport.archive import term_cells
from airport.archive.roster_layout import RosterFile, RosterLayout
from airport.importing.flight_table import guessed
from airport.importing.makeup import MakeupFile, MakeupLayout
from airport.importing.mapping import TableMapping, best_fit
from airport.importing.scan_layout import ScanFile, ScanLayout
from airport.tables.fields import FLIGHT, PERSON, Clue, mostly, reads, words
from airport.tables.reader import TableFile

Record = ScanFile | MakeupFile | RosterFile

_FILE_NAMES = {
    ScanFile: r"scan|\bbags?\b",
    MakeupFile: r"make ?up|alloc",
    RosterFile: r"roster|shift|dienst|rota\b",
}


class Kind(NamedTuple):
    """Says what a table holds. A make-up plan may have the schedule too, and a legend has neither."""

    has_flights: bool = False
    record: Record | None = None


def kind_of(file: TableFile, mapping: TableMapping, carousels: Sequence[str]) -> Kind:
    """Returns what a table holds. The ids of the hall's `carousels` show their column under any heading."""

    def placed(field: str) -> list[Clue]:
        # A staff number such as C001 may be a carousel's id too, but not most of them.
        tests = mostly(lambda text: has_any_of(carousels, [text])), partial(has_any_of, carousels)
        return [Clue(field, "", test, unless=rf"^(?:{PERSON})\w*(?: id| n[or]| num\w*)?$") for test in tests]

    scans = ScanFile(file, mapping.scans or ScanLayout(), placed("place"))
    if scans.is_whole:
        return Kind(record=scans)
    plan = MakeupFile(file, mapping.makeup or MakeupLayout(), placed("carousel"))
    roster = RosterFile(file, mapping.roster or RosterLayout(), placed("place"))
    records: list[Record] = [plan, roster, scans]
    named = [table for table in records if re.search(_FILE_NAMES[type(table)], words(file.path.name))]

    columns = guessed(file, mapping, {})
    has_flights = "flight" in columns and columns.get("scheduled") in file.sample
    spans = {table.columns.get(field) for table in records for field in ("open", "close", "start", "end")}
    is_schedule = has_flights and columns["scheduled"] not in spans
    flight = plan.columns.get("flight", "")
    if flight == roster.columns.get("handler") and not re.search(FLIGHT, words(flight)):
        records.remove(plan)  # staff numbers such as A101 look like flights
    for table in sorted(records, key=lambda table: not (table.is_named or table in named)):
        if table.is_whole and (table is plan or not is_schedule):
            return Kind(is_schedule and named != [plan] and not (plan.is_named and not mapping.named), table)
    if has_flights or best_fit(file, {})[0].name:
        return Kind(has_flights=True)
    return Kind(record=named[0] if named and not file.is_sheet else None)


def has_any_of(carousels: Sequence[str], texts: Sequence[str]) -> bool:
    """Says whether some cell is a carousel's id. A bare number could be anything."""
    is_id = partial(reads, lambda text: term_cells.carousel(text, carousels))
    return any(text[:1].isalpha() and len(text) < 70 and is_id(text) for text in set(texts))
