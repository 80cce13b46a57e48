"""The sheets of a workbook of any kind, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from airport.errors import InputError
from airport.tables.sheets import MAX_COLUMNS, MAX_HEADER_ROW, UNSAVED, Sheet
from airport.tables.text_file import OLE_MARK, normalized
from airport.tables.unpacking import MIB, check_compression, check_expansion
from airport.tables.web_page import page_tables
from airport.tables.xml_workbook import Rows, is_xml_workbook, xml_sheets

MAX_WORKBOOK_BYTES = 256 * MIB  # unpacked
MAX_PARTS = 1000
MAX_ROWS = 2**20  # as in Excel
DAYS_TO_1904 = 1462


Values = Callable[[], Iterator[list[object]]]
Found = Iterator[tuple[str, Values, bool]]  # each sheet's title and values, and whether days count from 1904


def workbook_sheets(path: Path, data: bytes | str) -> list[Sheet]:
    """Returns the visible sheets. Text is XML or a web page. A formula gives the value saved with it."""
    with _reading(path):
        if isinstance(data, str):
            is_xml = is_xml_workbook(data)
            found = _held(xml_sheets(path, io.StringIO(data.lstrip())) if is_xml else page_tables(path, data))
        else:
            found = _xls_sheets(data) if data.startswith(OLE_MARK) else _zipped_sheets(path, data)
        return [
            Sheet(
                title,
                list(islice(_rows(path, rows, 0), MAX_HEADER_ROW)),
                partial(_rows, path, rows),
                day_shift=DAYS_TO_1904 * from_1904,
            )
            for title, rows, from_1904 in found
        ]


def _held(sheets: Iterable[tuple[str, Rows]]) -> Found:
    """Returns sheets whose rows are in memory, and whose dates are no day numbers."""
    return ((title, rows.__iter__, False) for title, rows in sheets)


def _zipped_sheets(path: Path, data: bytes) -> Found:
    """Returns the sheets of an .xlsx or .ods file that is within the limits."""
    parts = (bundle := zipfile.ZipFile(io.BytesIO(data))).infolist()
    if len(parts) > MAX_PARTS:
        raise InputError(path, f"has more than the limit of {MAX_PARTS:,} parts")
    # zipfile never gives more of a part than its declared size.
    check_expansion(path, len(data), sum(part.file_size for part in parts), MAX_WORKBOOK_BYTES)
    for part in parts:
        check_compression(path, part)
    if "xl/workbook.bin" in bundle.namelist():
        raise InputError(path, "is a binary workbook (.xlsb): save it as .xlsx or CSV")
    if "mimetype" in bundle.namelist():
        return _held(xml_sheets(path, bundle.open("content.xml")))
    return _xlsx_sheets(data)


def _xlsx_sheets(data: bytes) -> Found:
    """Yields the sheets of an .xlsx file, whose rows are read as they are asked for."""
    import openpyxl

    @cache
    def book(saved_values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False
        )

    for sheet in book(False).worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, partial(_xlsx_values, book, sheet.title), book(False).epoch.year == 1904


def _xlsx_values(book: Callable[[bool], Any], title: str) -> Iterator[list[object]]:
    """Yields each row. openpyxl shows either formulas or their values, so a formula is read twice."""
    from openpyxl.styles.numbers import is_datetime
    from openpyxl.utils.escape import unescape

    def rows(saved_values: bool) -> Iterator[tuple[int, Any]]:
        book(saved_values)[title].reset_dimensions()  # some writers state them wrongly
        yield from enumerate(book(saved_values)[title].iter_rows())

    def value(cell: Any, saved: Any) -> object:
        if cell.data_type == "f" and saved.value is None and saved.data_type == "n":
            return UNSAVED
        if isinstance(saved.value, datetime) and saved.value.time() == time():
            return saved.value.date() if is_datetime(saved.number_format.lower()) == "date" else saved.value
        return unescape(saved.value) if isinstance(saved.value, str) else saved.value

    second = rows(True)
    for number, row in rows(False):
        has_formula = any(cell.data_type == "f" for cell in row)
        saved = next(cells for at, cells in second if at == number) if has_formula else row
        yield list(map(value, row[:MAX_COLUMNS], saved))


def _xls_sheets(data: bytes) -> Found:
    """Yields the sheets of an .xls file."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        if cell.value < 3:  # a time of day, or a night shift's end
            return timedelta(days=cell.value)
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        return moment.date() if cell.value.is_integer() and ":" not in shown else moment

    def values(sheet: Any) -> Iterator[list[object]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, partial(values, sheet), bool(book.datemode)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turns whatever the libraries raise for a damaged file into one error."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl doesn't know
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"is damaged, has a password, or is no workbook: {error.__cause__ or error}"
        raise InputError(path, cause) from error


def _rows(path: Path, values: Values, skipped: int) -> Iterator[list[str]]:
    """Yields the rows after the first few, as text."""
    rows = islice(values(), skipped, None)
    for _ in range(0, MAX_ROWS + 1, MAX_HEADER_ROW):
        with _reading(path):
            batch = [list(map(_text, row)) for row in islice(rows, MAX_HEADER_ROW)]
        if not batch:
            return
        yield from batch
    raise InputError(path, f"has more than the limit of {MAX_ROWS:,} rows")


def _text(value: object) -> str:
    """Returns a cell as text. Times are fractions of a day, so 09:30 may come back a millisecond short."""
    match value:
        case None:
            return ""
        case str():
            return normalized(value)
        case float() if value.is_integer():
            return str(int(value))
        case datetime():
            return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case time():
            return _text(datetime.combine(date.min, value) - datetime.combine(date.min, time()))
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
