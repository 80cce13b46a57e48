"""The one reader for every table: finds the header in a file's sheets, and gives the columns below it."""

import csv
import difflib
import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from airport.errors import InputError
from airport.tables.body import Body
from airport.tables.cells import quoted
from airport.tables.dates import SET_DATE_ORDER, DayOrMonth
from airport.tables.fields import is_date, is_moment, is_number, is_word
from airport.tables.opening import open_sheets
from airport.tables.sheets import MAX_COLUMNS, Sheet
from airport.tables.text_file import MAX_LINES
from airport.tables.unpacking import RECORD_SUFFIXES

SUFFIXES = (
    *(".csv", ".csv.gz", ".csv.xz", ".csv.bz2", ".csv.zst", ".csv.zip", ".tsv"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".fods"),
    ".xlsb",  # only to be refused: a table that is passed over would be a silent loss
)
SAMPLE_ROWS = 500

Aliases = Mapping[str, Sequence[str]]
Row = dict[str, str]
Value = TypeVar("Value")

log = logging.getLogger(__name__)


class Table(NamedTuple):
    """Holds columns of stripped text. An optional column that the file lacks is all empty."""

    path: Path
    row_numbers: list[int]
    columns: dict[str, list[str]]
    unread: tuple[str, ...] = ()  # the file's other headings

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Yields each row's number, and its cells by their columns."""
        for number, texts in zip(self.row_numbers, zip(*self.columns.values(), strict=True), strict=True):
            yield number, dict(zip(self.columns, texts, strict=True))


class Header(NamedTuple):
    """Holds a row that may be a table's header. `row` counts from 1."""

    sheet: Sheet
    row: int
    cells: list[str]
    places: dict[str, list[int]]  # of the columns that were found

    @property
    def number(self) -> int | None:
        """Returns the row's number as a user knows it. JSON and XML have none."""
        return self.row + self.sheet.first_row - 1 or None


def read_cell(row: Row, field: str, read: Callable[[str], Value]) -> Value:
    """Returns what `read` makes of a row's cell, and names the field if it fails."""
    try:
        return read(row.get(field, ""))
    except DayOrMonth as doubt:
        raise ValueError(f"{field}: {doubt}: {SET_DATE_ORDER}") from None
    except ValueError as error:
        raise ValueError(f"{field}: {error}") from None


def find_file(folder: Path, *names: str) -> Path | None:
    """Returns the one file with any of these names, in any letter case."""
    # Not `iterdir`, which makes a path of each of an archive's days, every time that one of them is read.
    found = sorted(folder / name for name in os.listdir(folder) if name.lower() in names)  # noqa: PTH208
    if len(found) > 1:
        raise InputError(found[0], f"{found[1].name} stands for the same file: keep one of them")
    return found[0] if found else None


def find_table(folder: Path, name: str) -> Path | None:
    """Returns the file that holds this table, whatever its kind."""
    # Excel's "Unicode Text" is a .txt, but so are notes: it counts only where there is nothing else.
    for suffixes in (SUFFIXES, (".txt",), RECORD_SUFFIXES):
        if found := find_file(folder, *(name + suffix for suffix in suffixes)):
            return found
    return None


def lookalikes(folder: Path, name: str) -> list[Path]:
    """Returns files that may be meant as this table: update.csv, updates (1).csv, updates.csv.txt."""
    return [path for path in sorted(folder.iterdir()) if _looks_like(path.name.lower(), name)]


@lru_cache(4096)
def _looks_like(file: str, table: str) -> bool:
    """Says whether a file's name is that of a table, and has a word that is nearly this table's name."""
    is_table = file.endswith((*SUFFIXES, ".csv.txt")) and not file.startswith((".", "~"))
    return is_table and bool(difflib.get_close_matches(table, re.findall("[a-z]+", file), cutoff=0.8))


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), encoding: str | None = None
) -> Table:
    """Returns these columns of the table in a file."""
    return TableFile(path, open_sheets(path, encoding=encoding)).read(required, optional)


def in_one_piece(batches: Callable[[int], Iterator[Table]]) -> Table:
    """Returns the one batch that holds a whole table, and refuses a table that is too long for that."""
    table, *rest = islice(batches(MAX_LINES + 1), 2)
    if rest or len(table.row_numbers) > MAX_LINES:
        raise InputError(table.path, f"has more than the limit of {MAX_LINES:,} lines")
    return table


class TableFile:
    """Finds a table in a file's sheets. `aliases` gives the headings that a column may have, the best first.

    After reading, `notes` counts the lines of notes and totals that were passed over.
    """

    def __init__(self, path: Path, sheets: list[Sheet]) -> None:
        self.path, self.sheets, self.notes = path, sheets, 0

    def by_sheet(self) -> list["TableFile"]:
        """Returns a file for each sheet of a workbook that has anything in it, and else this one."""
        used = [sheet for sheet in self.sheets if sheet.title and any(map(any, sheet.top))]
        return [TableFile(Path(f"{self.path} [{s.title}]"), [s]) for s in used] if used[1:] else [self]

    @property
    def is_sheet(self) -> bool:
        """Says whether this is one of a workbook's several sheets."""
        return self.path.name.endswith(f" [{self.sheets[0].title}]") if self.sheets else False

    @property
    def title(self) -> str:
        """Returns the text above the likeliest header."""
        header = self.likeliest_header
        return "\n".join(map(" ".join, header.sheet.top[: header.row - 1])) if header else ""

    @cached_property
    def sample(self) -> dict[str, list[str]]:
        """Returns the first cells under each heading of the likeliest header."""
        if (header := self.likeliest_header) is None:
            return {}
        top: list[list[str]] = []
        with suppress(csv.Error):
            rows = (row for row in header.sheet.rows_after(header.row) if any(row) and row != header.cells)
            top.extend(islice(rows, SAMPLE_ROWS))
        return {
            heading.strip(): [row[place].strip() if place < len(row) else "" for row in top]
            for place, heading in enumerate(header.cells[:MAX_COLUMNS])
            if heading.strip()
        }

    def headings_found(self, aliases: Aliases) -> dict[str, str]:
        """Returns the heading of each of these columns that the likeliest header has."""
        cells = self.likeliest_header.cells if self.likeliest_header else []
        return {name: cells[at[0]].strip() for name, at in _places(cells, list(aliases), aliases).items()}

    def read(
        self,
        required: Sequence[str],
        optional: Sequence[str] = (),
        aliases: Aliases | None = None,
        with_notes: bool = False,
    ) -> Table:
        """Returns these columns. `with_notes` allows for lines such as a source or a total below the rows."""
        return in_one_piece(partial(self.batches, required, optional, aliases or {}, with_notes))

    def batches(
        self, required: Sequence[str], optional: Sequence[str], aliases: Aliases, with_notes: bool, size: int
    ) -> Iterator[Table]:
        """Yields what `read` returns, about `size` rows at a time, and at least once."""
        names = (*required, *optional)
        if [sheet.top for sheet in self.sheets if sheet.first_row == 0] == [[[]]]:  # JSON with no record
            yield Table(self.path, [], {name: [] for name in names})
            return
        header = self._header(required, optional, aliases)
        for name, places in header.places.items():
            if len(places) > 1:
                raise InputError(self.path, f"there are {len(places)} columns {name!r}", header.number)
        used = {name: places[0] for name, places in header.places.items()}
        for name, place in list(used.items()):  # a column of AM and PM belongs to the times before it
            if heading_key([*header.cells, ""][place + 1]).rstrip("0123456789") in ("am/pm", "ampm"):
                used[f"{name} half"] = place + 1
        spare = (cell.strip() for place, cell in enumerate(header.cells) if place not in used.values())
        unread = tuple(filter(None, spare))
        self._warn_of_near_misses(unread, [name for name in optional if name not in used])
        body = Body(self.path, header.sheet, header.row, used, with_notes)
        for numbers, found in body.batches(size):
            self.notes = body.notes
            columns = {name: found.get(name) or [""] * len(numbers) for name in names}
            for name in (name for name in names if f"{name} half" in found):
                pairs = zip(found[name], found[f"{name} half"], strict=True)
                columns[name] = [f"{time} {half}" if time and half else time for time, half in pairs]
            yield Table(self.path, numbers, columns, unread)

    @cached_property
    def likeliest_header(self) -> Header | None:
        """Returns the widest row of words, above all one that has values below it and none of its own."""
        return max(self._headers((), {}), key=_likeness, default=None)

    def _headers(self, names: Sequence[str], aliases: Aliases) -> Iterator[Header]:
        """Yields every row that could be the header."""
        for sheet in self.sheets:
            for number, cells in enumerate(sheet.top, 1):
                if any(map(str.strip, cells)):
                    yield Header(sheet, number, cells, _places(cells, names, aliases))

    def _header(self, required: Sequence[str], optional: Sequence[str], aliases: Aliases) -> Header:
        """Returns the row with all the required headings, or says what is missing."""
        headers, one_sheet = list[Header](), len({sheet.title for sheet in self.sheets}) == 1
        for header in self._headers((*required, *optional), aliases):
            is_known = len(header.places) == len(header.cells) and header.places.keys() >= set(required)
            if one_sheet and is_known:
                return header
            headers.append(header)
        if not headers:
            raise InputError(self.path, f"is empty: it needs a header with {', '.join(required)}")
        whole = [header for header in headers if all(name in header.places for name in required)]
        if not whole:
            best = max(headers, key=lambda header: (len(header.places), len(header.cells)))
            missing = next(name for name in required if name not in best.places)
            wanted = " or ".join(map(repr, aliases.get(missing, (missing,))))
            seen = ", ".join(quoted(cell.strip()) for cell in best.cells[:12] if cell.strip())
            cause = f"no column {wanted} among {seen}{', …' * (len(best.cells) > 12)}"
            raise InputError(self.path, cause, best.number)
        if len(titles := list(dict.fromkeys(header.sheet.title for header in whole))) > 1:
            cause = f"sheets {titles[0]!r} and {titles[1]!r} both hold this table: keep one"
            raise InputError(self.path, cause)
        return max(whole, key=lambda header: len(header.places))

    def _warn_of_near_misses(self, unread: Sequence[str], absent: Sequence[str]) -> None:
        """Warns of each unread heading that is nearly that of an absent optional column."""
        spare = {heading_key(heading): heading for heading in unread}
        for name in absent if spare else ():
            for near in difflib.get_close_matches(heading_key(name), spare, n=1, cutoff=0.85):
                log.warning("%s: column %s is not read: is it %r?", self.path, quoted(spare[near]), name)


@lru_cache(4096)
def heading_key(heading: str) -> str:
    """Returns what `First Bag`, `first_bag` and `FIRSTBAG` have in common."""
    return re.sub(r"[\s_.-]+", "", heading).casefold()


def _places(cells: Sequence[str], names: Sequence[str], aliases: Aliases) -> dict[str, list[int]]:
    """Returns where each name's best heading stands in a row."""
    headings: dict[str, list[int]] = {}
    for place, cell in enumerate(cells if names else ()):
        headings.setdefault(heading_key(cell), []).append(place)
    headings.pop("", None)
    keys = ((name, heading_key(alias)) for name in names for alias in reversed(aliases.get(name, (name,))))
    return {name: headings[key] for name, key in keys if key in headings}


def _likeness(header: Header) -> tuple[bool, int]:
    """Returns whether a row has only words, and values below it, and then how many words it has."""
    below = list(islice((row for row in header.sheet.top[header.row :] if any(row)), 5))
    cells = header.cells[:MAX_COLUMNS]
    dated = [at for at, cell in enumerate(cells) if is_date(cell.strip())]
    under = [row[at].strip() for at in dated for row in below if row[at:]]
    is_grid = any(under) and not any(map(is_date, under))  # a roster's, whose dates are headings
    names = sum(map(is_word, cells)) + len(dated)
    values = sum(map(_is_value, cells)) - (len(dated) if is_grid or len(dated) > 4 else 0)
    has_rows = is_grid or any(_is_value(cell) or "-" in cell for cell in [*below, []][0][:MAX_COLUMNS])
    return has_rows and not values and names > 1, names - 2 * values


def _is_value(cell: str) -> bool:
    """Says whether a cell is a number, a date or a time, which a heading seldom is."""
    text = cell.strip()
    return any(map(str.isdigit, text[:12])) and (is_number(text) or is_moment(text) or is_date(text))
