"""The rows below a header, without empty ones, repeats of the header, and notes."""

import csv
import re
from collections.abc import Iterator, Mapping
from operator import itemgetter
from pathlib import Path

from airport.errors import InputError
from airport.tables.sheets import UNSAVED, Sheet
from airport.tables.writer import unguard

_NOTE = re.compile(
    r"\W*(?:sources?|notes?|(?:grand |sub)?totals?|sum|summe|gesamt|quelle|generated|exported|copyright"
    r"|page [0-9]+|end of|[0-9][0-9,.]* (?:rows?|records?|flights?))\b|©|# |```",
    re.IGNORECASE,
)
# Any table may end with these. A bare Sum may be a handler's name.
_LAST_LINE = re.compile(r"(?i)(?:(?:grand )?totals?|summe|gesamt):?|sum:|```")
_TWO_CLOCKS = re.compile(r"\d:[0-5]\d[^:].*\d:[0-5]\d")
_SENTENCE = re.compile(r"[^\W\d]{2}\W* +\W*[^\W\d]{2}|^[-=_*]{3,}$")
_CELL_ERROR = re.compile(r"#(?:[A-Z/0]{3,9}!|NAME\?|#{3,})|Err:5\d\d")
_DATED = re.compile(r"time|date|sched|estim|actual|depart|since|until|from|start|end|open|close|_bag")
_DAY_NUMBER = re.compile(r"^[2-7]\d{4}(?=$|\.)")

Batch = tuple[list[int], dict[str, list[str]]]  # row numbers, and the cells of each column


class Body:
    """Reads the columns at `places` below a sheet's header. `notes` counts the notes that it passed over."""

    def __init__(
        self, path: Path, sheet: Sheet, header_row: int, places: Mapping[str, int], with_notes: bool
    ) -> None:
        self._path, self._sheet, self._header_row, self._places = path, sheet, header_row, places
        self._with_notes, self.notes = with_notes, 0

    def batches(self, size: int) -> Iterator[Batch]:
        """Yields about `size` rows at a time, and at least once."""
        header, first = self._sheet.top[self._header_row - 1], next(iter(self._places.values()))
        done, numbers, columns = self._header_row, list[int](), {name: list[str]() for name in self._places}
        for block in self._sheet.plain_after(self._header_row, len(header)):
            has_notes = self._with_notes and any(map(_NOTE.match, set(block[0])))
            has_notes = has_notes or bool(_LAST_LINE.fullmatch(block[0][-1]))
            if has_notes or not all(block[first]) or header[first] in block[first]:
                break
            if len(numbers) >= size:
                yield numbers, columns
                numbers, columns = [], {name: [] for name in columns}
            numbers += range(done + 1, (done := done + len(block[0])) + 1)
            for name, place in self._places.items():
                columns[name] += block[place]
        for more_numbers, more in self._row_by_row(done, size):
            yield numbers + more_numbers, {name: columns[name] + more[name] for name in more}
            numbers, columns = [], {name: [] for name in columns}

    def _row_by_row(self, done: int, size: int) -> Iterator[Batch]:
        """Yields the rows after the first `done`, whatever is wrong with them."""
        header, places = self._sheet.top[self._header_row - 1], list(self._places.values())
        width, first, with_notes = len(header), places[0], self._with_notes
        pick = itemgetter(*places, first)  # with one place alone it would give no tuple
        headings, number = pick(header), done + self._sheet.first_row - 1
        numbers, rows = list[int](), list[tuple[str, ...]]()
        sentences = set()  # rows that are notes if nothing else follows
        try:
            for number, row in enumerate(self._sheet.rows_after(done), number + 1):  # noqa: B020
                if with_notes and (len(row) != width or not row[first].strip() or _NOTE.match(row[0])):
                    filled = [cell for cell in map(str.strip, row) if cell]
                    is_odd = len(row) != width or not row[first].strip() or 0 in places
                    if is_odd and filled and _NOTE.match(filled[0]) and not _is_shift(row, width):
                        self.notes += 1
                        continue
                    if 0 < len(filled) <= 2 and _SENTENCE.search(filled[0]):
                        sentences.add(number)
                        row = [*row, *[""] * width][:width]
                if row and _LAST_LINE.fullmatch(row[0]):
                    sentences.add(number)
                if len(row) != width:
                    row = self._fitted(row, width, number)
                cells = pick(row)
                if (cells[0].strip() or "".join(cells).strip()) and cells != headings:
                    numbers.append(number)
                    rows.append(cells)
                    if len(rows) >= size and number not in sentences:
                        yield self._columns(numbers, rows)
                        numbers, rows = [], []
        except csv.Error as error:
            raise InputError(self._path, f"a quote is not closed properly ({error})", number + 1) from None
        while numbers and numbers[-1] in sentences:
            del numbers[-1], rows[-1]
            self.notes += 1
        yield self._columns(numbers, rows)

    def _fitted(self, row: list[str], width: int, number: int) -> list[str]:
        """Fills up a short row. In text, a long one has a separator within a cell."""
        if not self._sheet.title and "".join(row[width:]).strip():
            cause = f"{len(row)} cells under {width} headings: put a cell with a separator in quotes"
            raise InputError(self._path, cause, number)
        return row + [""] * (width - len(row))

    def _columns(self, numbers: list[int], rows: list[tuple[str, ...]]) -> Batch:
        """Returns the rows as columns of clean text, and refuses a spreadsheet's error in any of them."""
        columns = {}
        for index, name in enumerate(self._places):
            cells = list(map(str.strip, map(itemgetter(index), rows)))
            joined = "".join(cells)
            for number, cell in zip(numbers, cells, strict=True) if "#" in joined or "Err:" in joined else ():
                if _CELL_ERROR.fullmatch(cell):
                    raise InputError(self._path, self._cell_error(name, number, cell), number)
            if "'" in joined or '="' in joined:
                cells = list(map(_unmarked, cells))
            if (shift := self._sheet.day_shift) and _DATED.search(name):
                cells = [_DAY_NUMBER.sub(lambda day: str(int(day[0]) + shift), cell) for cell in cells]
            columns[name] = cells
        return numbers, columns

    def _cell_error(self, name: str, number: int, cell: str) -> str:
        """Returns the cause for a cell that has no value, with its place as a spreadsheet shows it."""
        from openpyxl.utils import get_column_letter

        place = f"{name}: cell {get_column_letter(min(self._places[name] + 1, 18278))}{number}"
        if cell == UNSAVED:
            return f"{place} has a formula and no saved value: open the workbook and save it again"
        return f"{place} shows {cell}, and no value"


def _is_shift(row: list[str], width: int) -> bool:
    """Says whether a row is whole, is no total and has two times, as that of a handler named Sum Wong."""
    is_whole = len(row) == width and bool(row[0].strip()) and "total" not in row[0].lower()
    return is_whole and not _LAST_LINE.match(row[0]) and bool(_TWO_CLOCKS.search(" ".join(row[1:])[:1000]))


def _unmarked(cell: str) -> str:
    """Takes off what kept a spreadsheet from reading a formula or a number: '=A1, '0123, ="0123"."""
    digits = re.fullmatch(r"'([0-9]+)|=\"([0-9]+)\"", cell)
    return digits[1] or digits[2] if digits else unguard(cell)
