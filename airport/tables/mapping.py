"""What a mapping may say of any table, and a table read by it and by guesses."""

import difflib
import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import compress, groupby
from typing import ClassVar
from zoneinfo import ZoneInfo

from msgspec import Struct

from airport.errors import InputError
from airport.tables.cells import quoted
from airport.tables.dates import DateOrder, date_order
from airport.tables.fields import UTC, Clue, filled, guess, matches, mostly, sampled, says_utc, title_says_utc
from airport.tables.moments import Moments, filled_down
from airport.tables.reader import Table, TableFile, heading_key

MAPPING_FILE = "mapping.toml"
NOTES = "as notes or totals"  # why rows are left out

log = logging.getLogger(__name__)

Values = dict[str, bool | str | int | list[bool | str | int]]


class NeedsMapping(InputError):
    """Refuses a table that can't be read for certain until a mapping says how."""


class Layout(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Holds what a mapping says of one kind of table. An empty heading says that it has no such column."""

    FIELDS: ClassVar[tuple[str, ...]] = ()

    utc: bool | None = None
    date_order: DateOrder | None = None
    columns: dict[str, str | list[str]] = {}
    keep: Values = {}
    exclude: Values = {}

    def __post_init__(self) -> None:
        for key in {field.partition("+")[0] for field in self.named}.difference(self.FIELDS):
            near = difflib.get_close_matches(key, self.FIELDS, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"the keys here are {', '.join(self.FIELDS)}"
            raise ValueError(f"columns: unknown key {quoted(key)}: {hint}")

    @property
    def named(self) -> dict[str, str]:
        """Returns the headings by field, of which one may have several."""
        spelt = {heading_key(field): field for field in self.FIELDS}
        named: dict[str, str] = {}
        for key, given in self.columns.items():
            named |= numbered(spelt.get(heading_key(key), key), [given] if isinstance(given, str) else given)
        return named

    @property
    def filters(self) -> dict[str, str]:
        """Returns the headings under [keep] and [exclude], as columns to be read."""
        return {f"rows.{heading}": heading for heading in (*self.keep, *self.exclude)}

    def filtered(self, table: Table, left_out: Counter[str]) -> Table:
        """Returns the rows that pass [keep] and [exclude], and counts the others."""
        for rules, reason in ((self.keep, "not kept"), (self.exclude, "excluded")):
            for heading, values in rules.items():
                listed = {
                    str(v).strip().casefold() for v in (values if isinstance(values, list) else [values])
                }
                texts = table.columns[f"rows.{heading}"]
                stay = [(text.casefold() in listed) == (rules is self.keep) for text in texts]
                table = kept_rows(table, stay, f"{reason} by the mapping", left_out)
        return table


class MappedFile:
    """A table whose `columns` are those that the mapping names, those with a field's name, and guesses."""

    KIND: ClassVar[str]  # as an import's account calls it

    def __init__(self, file: TableFile, layout: Layout, clues: Sequence[Clue]) -> None:
        self.file, self.layout = file, layout
        self.left_out = Counter[str]()
        self.spread: list[str] = []  # headings that are values themselves, such as the dates of a grid
        self.needed: tuple[str, ...] = ()  # the fields without which it is refused
        present, named = set(map(heading_key, file.sample)), layout.named
        # A mapping may have been written for another of the airport's tables of this kind.
        self.is_named = any(named.values()) and all(heading_key(h) in present for h in named.values() if h)
        plain = file.headings_found({field: (field,) for field in layout.FIELDS})
        for field, heading in list(plain.items()):  # German calls a day `Tag`
            own = {heading: file.sample[heading]}
            claims = {clue.field for clue in clues if clue.words and guess(own, [clue])}
            if claims and field not in claims and any(clue.field == field for clue in clues):
                del plain[field]
        exact = {heading_key(heading): heading for heading in file.sample} | {"": ""}
        known = {f: exact[key] for f, heading in named.items() if (key := heading_key(heading)) in exact}
        known |= {
            f: heading for f, heading in plain.items() if f not in named and heading not in known.values()
        }
        self.columns = {
            field: heading for field, heading in guess(file.sample, clues, known).items() if heading
        }

    @property
    def unread(self) -> list[str]:
        """Returns the headings of the columns that are not read."""
        used = {*self.columns.values(), *self.spread, *self.layout.filters.values()}
        return [heading for heading in self.file.sample if heading not in used]

    def sampled(self, field: str) -> Sequence[str]:
        """Returns the first cells of a field, or none if no column holds it."""
        return sampled(self.file.sample, self.columns, field)

    def batches(self, size: int) -> Iterator[Table]:
        """Yields the rows that the mapping keeps, with every field and each `spread.HEADING`."""
        if missing := [field for field in self.needed if field not in self.columns]:
            wrong = [heading for field, heading in self.layout.named.items() if heading and field in missing]
            seen = ", ".join(map(quoted, list(self.file.sample)[:30]))
            raise NeedsMapping(self.file.path, f"has no column {(wrong or missing)[0]!r} among {seen}")
        more = {f"spread.{heading}": heading for heading in self.spread}
        aliases = {name: (heading,) for name, heading in (self.columns | more | self.layout.filters).items()}
        for table in self.file.batches(list(aliases), (), aliases, True, size):
            table = self.layout.filtered(table, self.left_out)
            if self.file.notes:
                self.left_out[NOTES] = self.file.notes
            blank = [""] * len(table.row_numbers)
            yield table._replace(columns={field: list(blank) for field in self.layout.FIELDS} | table.columns)

    def moments(self, zone: ZoneInfo, field: str, dates: Sequence[str], near: date | None) -> Moments:
        """Returns a reader for the table's times, which are in UTC if the mapping or the table says so."""
        zones = matches(self.file.sample, r"time ?zone|zeitzone|\btz\b", mostly(UTC.fullmatch))
        is_utc = says_utc(self.columns.get(field, "")) or title_says_utc(self.file.title) or bool(zones)
        is_utc = is_utc if self.layout.utc is None else self.layout.utc
        order = self.layout.date_order or date_order(dates, near)
        return Moments(ZoneInfo("UTC") if is_utc else zone, order, near)


def kept_rows(table: Table, stay: Sequence[bool], reason: str, left_out: Counter[str]) -> Table:
    """Returns the rows that are to stay, and counts the others under this reason."""
    if all(stay):
        return table
    left_out[reason] += stay.count(False)
    columns = {name: list(compress(cells, stay)) for name, cells in table.columns.items()}
    return table._replace(row_numbers=list(compress(table.row_numbers, stay)), columns=columns)


def ungroup(table: Table, field: str) -> None:
    """Fills a column in which each value heads a group of rows, as merged cells do. A mere gap stays."""
    values, column = filled(table.columns[field]), filled_down(table.columns[field])
    groups = [len(list(rows)) for _, rows in groupby(column)]
    if len(set(values)) == len(values) == len(groups) > 2 * groups.count(1):
        log.warning("%s: rows without a %s are taken to have that of the row above", table.path, field)
        table.columns[field] = column


def numbered(field: str, headings: Sequence[str]) -> dict[str, str]:
    """Returns a field's several headings under `field`, `field+2` and so on."""
    return {field + f"+{number}" * (number > 1): heading for number, heading in enumerate(headings, 1)}


def reading_of(columns: Mapping[str, str]) -> str:
    """Returns which heading was taken for which field, where the two differ."""
    fields = ((field.partition("+")[0], heading) for field, heading in columns.items() if heading)
    return ", ".join(f"{quoted(h)} as {field}" for field, h in fields if heading_key(h) != heading_key(field))
