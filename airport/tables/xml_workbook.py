"""The cells of workbooks that are XML: OpenDocument, and the XML of Excel 2003 that report tools call .xls.

python-calamine reads .ods too, but it loses a midnight's clock, and unfolds repeated rows without a bound.
"""

import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element

from airport.errors import InputError
from airport.tables.sheets import MAX_COLUMNS, UNSAVED

MAX_CELLS = 2**24  # with the empty ones among them

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_ROOT = re.compile(r"<(?:office:document|(?:\w+:)?Workbook)\s[^>]*(?:opendocument|office:spreadsheet)")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")

Rows = list[list[object]]


class Grid:
    """Gathers a sheet's rows. The empty cells and rows that fill it to its edges cost nothing."""

    def __init__(self, path: Path, cells: int = 0) -> None:
        self.rows: Rows = []
        self.height = 0  # with the empty rows at the end
        self._path, self.cells = path, cells  # with those of the file's earlier sheets

    def add(self, cells: dict[int, object], times: int = 1) -> None:
        """Appends a row so many times. `cells` has its filled ones by their column."""
        if cells:
            row = [cells.get(column) for column in range(min(max(cells) + 1, MAX_COLUMNS))]
            self.cells += self.height - len(self.rows) + max(0, times) * max(1, len(row))
            if self.cells > MAX_CELLS:
                raise InputError(self._path, f"has more than the limit of {MAX_CELLS:,} cells")
            self.rows += [[]] * (self.height - len(self.rows)) + [row] * times
        self.height += max(0, times)


def is_xml_workbook(text: str) -> bool:
    """Says whether the text begins as a flat OpenDocument file or a workbook of Excel 2003 does."""
    return bool(_ROOT.search(text[:2000]))


def xml_sheets(path: Path, file: IO[bytes] | IO[str]) -> Iterator[tuple[str, Rows]]:
    """Yields each visible sheet's title and rows."""
    from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped]

    grid, hidden, with_clock = Grid(path), set[str](), set[str]()  # the sets have names of styles
    for _, element in iterparse(file):
        if element.tag == f"{_TABLE}table-row":
            grid.add(_open_cells(element), int(element.get(f"{_TABLE}number-rows-repeated", 1)))
        elif element.tag == f"{_SS}Row":
            grid.add({}, int(element.get(f"{_SS}Index", 0)) - 1 - grid.height)
            grid.add(_excel_cells(element, with_clock), 1 + int(element.get(f"{_SS}Span", 0)))
        elif element.tag == f"{_STYLE}style":
            if element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_SS}Style":
            if any(re.search(r"(?i)h\\?:|general date", each.get(f"{_SS}Format", "")) for each in element):
                with_clock.add(element.get(f"{_SS}ID"))
        elif element.tag in (f"{_TABLE}table", f"{_SS}Worksheet"):
            state = element.findtext("{*}WorksheetOptions/{*}Visible", "")
            if element.get(f"{_TABLE}style-name") not in hidden and "Hidden" not in state:
                yield element.get(f"{_TABLE}name") or element.get(f"{_SS}Name") or "Sheet", grid.rows
            grid = Grid(path, grid.cells)
        else:
            continue
        element.clear()


def _open_cells(row: Element) -> dict[int, object]:
    """Returns the filled cells of an OpenDocument row, by their column."""
    cells, column = dict[int, object](), 0
    for cell in row:
        first, column = column, column + max(1, int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        if cell.tag == f"{_TABLE}table-cell" and (value := _open_value(cell)) != "":
            cells |= dict.fromkeys(range(first, min(column, MAX_COLUMNS)), value)
    return cells


def _open_value(cell: Element) -> object:
    """Returns an OpenDocument cell's value. An error such as #REF! is its text."""
    shown = "\n".join(map(_shown, cell.iterfind(f"{_TEXT}p")))
    if stamp := cell.get(f"{_OFFICE}date-value"):
        return _moment(stamp, has_clock=":" in shown)
    if span := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups()[1:])
        return shown if span[1] else timedelta(days, seconds, hours=hours, minutes=minutes)
    if (number := cell.get(f"{_OFFICE}value")) and not shown.startswith(("#", "Err:")):
        return float(number)
    is_unsaved = cell.get(f"{_TABLE}formula") and not cell.get(f"{_OFFICE}value-type")
    return cell.get(f"{_OFFICE}boolean-value") or (UNSAVED if is_unsaved and not len(cell) else shown)


def _shown(element: Element) -> str:
    """Returns a paragraph's text, in which spaces, tabs and line breaks may be elements."""
    own = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text)
    return (own or "") + "".join(_shown(child) + (child.tail or "") for child in element)


def _excel_cells(row: Element, with_clock: set[str]) -> dict[int, object]:
    """Returns the filled cells of a row of Excel 2003, by their column."""
    cells, column = dict[int, object](), 0
    for cell in row.iterfind(f"{_SS}Cell"):
        column = int(cell.get(f"{_SS}Index", column + 1))
        data = cell.find(f"{_SS}Data")
        if data is not None and (text := "".join(data.itertext())):
            is_moment = data.get(f"{_SS}Type") == "DateTime"
            cells[column - 1] = _moment(text, cell.get(f"{_SS}StyleID") in with_clock) if is_moment else text
        elif data is None and cell.get(f"{_SS}Formula"):
            cells[column - 1] = UNSAVED
        column += int(cell.get(f"{_SS}MergeAcross", 0))
    return cells


def _moment(stamp: str, has_clock: bool) -> object:
    """Returns a date, a moment or a time of day. Only a cell's format tells a midnight from a bare date."""
    moment = datetime.fromisoformat(stamp.strip())
    if moment.year < 1900:
        return moment.time()
    return moment if has_clock or moment.time() != time() else moment.date()
