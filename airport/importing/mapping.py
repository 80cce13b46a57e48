"""A user's mapping file, and the built-in layout of flight table that it changes."""

import re
from collections.abc import Mapping
from typing import Literal

from airport.archive.roster_layout import RosterLayout
from airport.errors import InputError
from airport.importing.dialects import FIELDS, PLAIN, PUBLIC, Dialect
from airport.importing.makeup import MakeupLayout
from airport.importing.scan_layout import ScanLayout
from airport.tables.cells import quoted
from airport.tables.mapping import Layout, NeedsMapping
from airport.tables.reader import TableFile, heading_key
from airport.tables.text_file import check_encoding

LISTED_HEADINGS = 120  # the widest BTS table has about as many

_COMMON = {*PLAIN.headings, "flightnumber", "flightnum"}  # headings that any table may have
_TIME_OR_DATE = re.compile(r"[0-9]+[:./-][0-9][0-9T :+Z./-]*(?:[AP]M)?")


class TableMapping(Layout, frozen=True, kw_only=True):
    """Holds a mapping file, in which everything is optional. Its top level is about the flights."""

    FIELDS = FIELDS

    version: Literal[1] = 1
    airport: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    ignore_offsets: bool = False
    delay_unit: Literal["minutes", "seconds"] | None = None
    cancelled_values: tuple[str, ...] | None = None
    flying_values: tuple[str, ...] = ()
    carousels: dict[str, str] = {}  # noqa: RUF012
    scans: ScanLayout | None = None
    makeup: MakeupLayout | None = None
    roster: RosterLayout | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_encoding(self.encoding)
        if "" in (self.named.get("flight"), self.named.get("scheduled")):
            raise ValueError("columns: flight and scheduled each need a heading")


class UnknownLayout(NeedsMapping):
    """Refuses a flight table that lacks columns that are needed, and names those that it has."""

    def __init__(self, file: TableFile, dialect: Dialect, missing: list[str]) -> None:
        wanted = " and no column ".join(repr(dialect.headings.get(field, (field,))[0]) for field in missing)
        headings = [quoted(heading) for heading in file.sample]
        seen = ", ".join(headings[:LISTED_HEADINGS]) + ", …" * (len(headings) > LISTED_HEADINGS)
        likeness = f"looks like {dialect.name}, but " * bool(dialect.name)
        super().__init__(file.path, f"{likeness}has no column {wanted} among {seen}")


def best_fit(file: TableFile, named: Mapping[str, str]) -> tuple[Dialect, dict[str, str]]:
    """Returns the built-in layout that fits the file best, with the headings of it that the file has."""
    fits = [(dialect, file.headings_found(dialect.headings)) for dialect in (*PUBLIC, PLAIN)]
    for dialect, found in fits:
        if not _missing(dialect, found):
            return dialect, found
    # A public layout has a claim on the table only if some headings are its own and no other's.
    dialect, found = max(
        (fit for fit in fits if fit[0] is PLAIN or _has_own_headings(fit[1])),
        key=lambda fit: (not _missing(fit[0], fit[1] | dict(named)), -len(_missing(*fit)), len(fit[1])),
    )
    return dialect._replace(usual_date_order=None, blank_actual_cancels=False), found


def dialect_of(file: TableFile, mapping: TableMapping) -> Dialect:
    """Returns how to read the file: by the layout that fits it best, as the mapping changes that."""
    dialect, found = best_fit(file, mapping.named)
    if missing := _missing(dialect, found | mapping.named):
        if not file.sample:
            raise InputError(file.path, "has no rows")
        if any(map(_TIME_OR_DATE.fullmatch, file.sample)):  # a mapping would take a flight for headings
            raise InputError(file.path, "has no headings: add a first line such as flight,origin,scheduled")
        raise UnknownLayout(file, dialect, missing)
    return _changed(dialect, found, mapping)


def _missing(dialect: Dialect, found: Mapping[str, str]) -> list[str]:
    """Returns the fields that a layout needs and the table lacks."""
    return [field for field in dialect.required if field not in found]


def _has_own_headings(found: Mapping[str, str]) -> bool:
    """Says whether enough of these headings are ones that not just any table has."""
    own = {field for field, heading in found.items() if heading_key(heading) not in _COMMON}
    return len(own) >= 3 and bool(own & {"scheduled", "flight"})


def _changed(dialect: Dialect, found: Mapping[str, str], mapping: TableMapping) -> Dialect:
    """Returns the layout with the mapping's columns, which no other field may have or outrank."""
    named = mapping.named
    taken = set(map(heading_key, named.values()))
    outranked = {"delay"} if named.get("actual") else set()
    if all(named.get(field) for field in ("year", "month", "day")):
        outranked.add("date")
    headings = {
        field: names
        for field, names in dialect.headings.items()
        if field not in named and field not in outranked and heading_key(found.get(field, "?")) not in taken
    }
    given = {field: (heading,) for field, heading in named.items() if heading}
    given |= {name: (heading,) for name, heading in mapping.filters.items()}
    required = tuple(dict.fromkeys(("scheduled", "flight", *given)))
    return dialect._replace(headings=headings | given, required=required)
