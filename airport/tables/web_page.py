"""The cells of the tables in a web page, which many report tools save under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

from airport.errors import InputError
from airport.tables.sheets import MAX_COLUMNS
from airport.tables.xml_workbook import Grid, Rows

TITLE_LINES = 5  # of the text above a table, which may give its date or say that its times are UTC
MAX_TABLES = 1000

_START = re.compile(r"<(?:!doctype html|html|tr)[\s>]", re.IGNORECASE)
_UNSEEN = ("script", "style", "title", "xml", "comment")  # the last two are Excel's and LibreOffice's
_HEADINGS = ("caption", "h1", "h2", "h3", "h4", "h5", "h6")


def is_web_page(text: str) -> bool:
    """Says whether text that begins with a tag is HTML, and not XML with a record in each `<Table>`."""
    return bool(_START.search(text[:100_000]))


def page_tables(path: Path, text: str) -> list[tuple[str, Rows]]:
    """Returns each table's rows, under the heading above it or else a letter."""
    from openpyxl.utils import get_column_letter

    page, tables = _Page(path), dict[str, Rows]()
    page.feed(text)
    page.close()
    for number, table in enumerate((table for table in page.tables if any(map(any, table.grid.rows))), 1):
        is_own = table.heading and table.heading not in tables
        title = table.heading if is_own else f"{table.heading or 'table'} {get_column_letter(number)}"
        tables[title] = [list[object]([line]) for line in table.above] + table.grid.rows
    if not tables:
        raise InputError(path, "is a web page without a table: save the sheet itself, as .xlsx or CSV")
    return list(tables.items())


@dataclass
class _Table:
    """Holds a table as far as it has been read."""

    grid: Grid
    heading: str
    above: list[str]
    row: dict[int, list[str]] | None = None  # the pieces of each cell's text, by its column
    column: int = 0
    cell: list[str] | None = None
    spans: dict[int, tuple[int, list[str]]] = field(default_factory=dict)  # until which row a cell reaches

    def begin_row(self) -> None:
        """Begins a row, with the cells that reach into it from above."""
        self.end_row()
        self.row = {column: cell for column, (end, cell) in self.spans.items() if end > self.grid.height}
        self.column = 0

    def begin_cell(self, columns: int, rows: int) -> None:
        """Begins a cell that spans so many columns and rows. Its text stands in the first column."""
        if self.row is None:
            self.begin_row()
        assert self.row is not None
        while self.column in self.row:
            self.column += 1
        self.cell = []
        for column in range(self.column, min(self.column + columns, MAX_COLUMNS)):
            self.row[column] = self.cell if column == self.column else []
            self.spans[column] = self.grid.height + rows, self.row[column]

    def end_row(self) -> None:
        """Ends the row, if one is open: HTML may leave that to the next tag."""
        if self.row is not None:
            self.grid.add({column: _joined(cell) for column, cell in self.row.items()})
        self.row = self.cell = None


class _Page(HTMLParser):
    """Gathers a page's `tables`. One within another's cell is a table of its own."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._path, self._open, self._unseen = path, list[_Table](), ""
        self._text, self._heading = list[str](), ""  # outside all cells, since the last table began

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Begins a table, a row, a cell or a line."""
        if tag in _UNSEEN:
            self._unseen = tag
        elif tag == "table":
            if len(self.tables) == MAX_TABLES:
                raise InputError(self._path, f"has more than the limit of {MAX_TABLES:,} tables")
            above = _joined(self._pieces).splitlines()[-TITLE_LINES:]
            self._pieces.clear()
            cells_so_far = self.tables[-1].grid.cells if self.tables else 0
            self.tables.append(_Table(Grid(self._path, cells_so_far), self._heading, above))
            self._open.append(self.tables[-1])
            self._text, self._heading = [], ""
        elif tag == "tr" and self._open:
            self._open[-1].begin_row()
        elif tag in ("td", "th") and self._open:
            spans = (
                re.match(r"[1-9][0-9]{0,5}", dict(attrs).get(key) or "") for key in ("colspan", "rowspan")
            )
            self._open[-1].begin_cell(*(int(span[0]) if span else 1 for span in spans))
        elif tag in ("br", "p", "div", "li", *_HEADINGS):
            self._pieces.append("\n")

    def handle_endtag(self, tag: str) -> None:
        """Ends a table, a row or a heading."""
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("tr", "table") and self._open:
            (self._open[-1] if tag == "tr" else self._open.pop()).end_row()
        elif tag in _HEADINGS:
            self._heading = _joined(self._pieces[-20:]).rpartition("\n")[2][:100]
            self._pieces.append("\n")
            if tag == "caption" and self._open:
                self._open[-1].above.append(self._heading)
                self._open[-1].heading, self._text, self._heading = self._heading, [], ""

    def handle_data(self, data: str) -> None:
        """Takes in text, in which a line end is a mere space."""
        if not self._unseen:
            self._pieces.append(data.replace("\n", " "))

    def close(self) -> None:
        """Refuses a page that ends within a table, whose last rows may be lost."""
        super().close()
        if self._open and self._open[-1].grid.rows:
            raise InputError(self._path, "ends within a table, so it may be cut short: export it again")

    @property
    def _pieces(self) -> list[str]:
        """Returns the text that is being read: a cell's, or that between tables."""
        return self._open[-1].cell if self._open and self._open[-1].cell is not None else self._text


def _joined(pieces: list[str]) -> str:
    """Returns text as a browser shows it, without empty lines."""
    return "\n".join(filter(None, (" ".join(line.split()) for line in "".join(pieces).split("\n"))))
