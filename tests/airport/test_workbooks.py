"""A cell that a workbook shows otherwise than it stores it gives the right value, or is named."""

import io
import zipfile
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from airport.clock import parse_time
from airport.errors import InputError
from airport.tables.dates import read_clock, read_stamp
from airport.tables.opening import FileBytes, open_sheets
from airport.tables.reader import read_table


@pytest.fixture
def read(tmp_path):
    def read(*row, change=lambda xml: xml, epoch=None):
        book, clean = openpyxl.Workbook(), io.BytesIO()
        book.epoch = epoch or book.epoch
        for cells in (["flight", "time", "note"], row):
            book.active.append(cells)
        book.save(clean)
        with zipfile.ZipFile(clean) as source, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as target:
            for name in source.namelist():
                target.writestr(name, change(source.read(name)))
        return [cells[0] for cells in read_table(tmp_path / "t.xlsx", ["flight", "time"]).columns.values()]

    return read


def test_a_formula_gives_its_saved_value_and_one_without_is_named_if_it_is_read(read):
    assert read("A", "=1+1", "=2+2", change=lambda xml: xml.replace(b"1+1</f><v", b"1+1</f><v>2</v><x")) == [
        "A",
        "2",
    ]
    with pytest.raises(InputError, match="row 2: time: cell B2 has a formula and no saved value"):
        read("A", "=1+1")


def test_an_error_value_is_named(read):
    with pytest.raises(InputError, match="cell A2 shows #REF!"):
        read("#REF!", 1)


def test_a_bare_date_is_not_midnight(read):
    assert read("A", date(2025, 8, 14))[1] == "2025-08-14"
    assert read("A", datetime.fromisoformat("2025-08-14"))[1] == "2025-08-14T00:00:00"


def test_an_escaped_line_end_is_no_part_of_a_name(read):
    assert read("XA1_x000D_", 1)[0] == "XA1"


def test_a_day_number_counts_from_the_workbooks_own_epoch(read):
    flight, time = read(44421, 44421.375, epoch=CALENDAR_MAC_1904)
    assert (flight, parse_time(time, ZoneInfo("UTC"))) == ("44421", 1_755_162_000)  # 2025-08-14T09:00Z


@pytest.mark.parametrize("kind", ["xls", "ods", "html"])
def test_one_workbook_as_libreoffice_saves_it_in_each_kind(kind):
    """It has a title, a comment on a cell, formulas, an empty row, and a hidden sheet with a `flight` too."""
    path = Path(__file__).with_name("saved") / f"libreoffice.{kind}"
    table = read_table(path, ["flight", "date", "scheduled", "seats", "stamp", "end", "dest"]).columns
    assert table["flight"] == ["XA1", "XA1", "XB2"]
    assert table["date"] == ["2025-08-14", "2025-08-14", ""]
    assert [read_clock(text).seconds for text in table["scheduled"][:2]] == [34_200, 0]
    assert table["seats"] == ["180", "180", "1200.5"]
    assert read_stamp(table["stamp"][0]) == (datetime.fromisoformat("2025-08-14"), True)
    assert (table["end"][:2], table["dest"][:2]) == (["30:15:00", "06:00:00"], ["Zürich & <b>", "0012"])
    with pytest.raises(InputError, match="shows #DIV/0!"):
        read_table(path, ["flight", "err"])


def rows_of(text):
    sheets = open_sheets(FileBytes(Path("report.xls"), held=text.encode()))
    return {sheet.title: list(sheet.rows_after(0)) for sheet in sheets}


def test_the_xml_of_excel_2003():
    def cell(kind, text, more=""):
        return f'<Cell {more}><Data ss:Type="{kind}">{text}</Data></Cell>'

    space, midnight = "urn:schemas-microsoft-com:office:spreadsheet", "2025-08-14T00:00:00.000"
    text = f"""<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
    <Workbook xmlns="{space}" xmlns:ss="{space}">
    <Styles><Style ss:ID="t"><NumberFormat ss:Format="d/m/yy\\ h:mm"/></Style>
    <Style ss:ID="d"><NumberFormat ss:Format="Short Date"/></Style></Styles>
    <Worksheet ss:Name="Plan"><Table>
    <Row>{cell("String", "a", 'ss:MergeAcross="1"')}{cell("Number", 7)}{cell("Error", "#REF!", 'ss:Index="5"')}</Row>
    <Row ss:Index="3">{cell("DateTime", midnight, 'ss:StyleID="t"')}{cell("DateTime", midnight, 'ss:StyleID="d"')}
    {cell("DateTime", "1899-12-31T09:30:00.000")}<Cell ss:Formula="=1+1"/></Row></Table></Worksheet>
    <Worksheet ss:Name="Old"><Table><Row>{cell("String", "b")}</Row></Table>
    <WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel"><Visible>SheetHidden</Visible>
    </WorksheetOptions></Worksheet></Workbook>"""  # noqa: E501
    assert rows_of(text) == {
        "Plan": [
            ["a", "", "7", "", "#REF!"],
            [],
            ["2025-08-14T00:00:00", "2025-08-14", "09:30:00", "#UNSAVED!"],
        ]
    }


def test_a_web_page_gives_each_table_under_its_heading_as_a_browser_shows_it():
    page = """<h2>Arrivals</h2><TABLE><TR><TD>XA2</TABLE><style>td { color: red }</style>
    <table><tr><td><h2>Departures</h2><p>All times
    in UTC</p><table><tr><th colspan=2>When<th>Flight
    <tr><td rowspan="2">14 Aug<td>09:30<td><a href="#">XA&nbsp;1</a><tr><td>10:00<td>XB2<br>XC3</table>
    </table>"""
    tables = rows_of(page)
    assert tables["Arrivals"] == [["Arrivals"], ["XA2"]]
    assert tables["Departures"] == [
        ["Departures"],
        ["All times in UTC"],
        ["When", "", "Flight"],
        ["14 Aug", "09:30", "XA 1"],
        ["14 Aug", "10:00", "XB2\nXC3"],
    ]
    with pytest.raises(InputError, match="ends within a table"):
        rows_of("<table><tr><td>flight<tr><td>XA1<tr><td>X")


def test_a_data_set_of_dot_net_is_no_web_page():
    assert rows_of("<NewDataSet><Table><a>1</a></Table><Table><a>2</a></Table></NewDataSet>") == {
        "records": [["1"], ["2"]]
    }


def open_document(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{down}">'
        + "".join(
            f'<table:table-cell table:number-columns-repeated="{across}">'
            f"<text:p>{text}</text:p></table:table-cell>"
            for text, across in cells
        )
        + "</table:table-row>"
        for cells, down in rows
    )
    return f'<office:document {spaces}><table:table table:name="S">{body}</table:table></office:document>'


RUNS = st.lists(st.tuples(st.sampled_from(["", "a", "b"]), st.integers(1, 3)), max_size=4)


@given(st.lists(st.tuples(RUNS, st.integers(1, 3)), max_size=5))
@settings(derandomize=True, max_examples=50, deadline=None)
def test_repeated_rows_and_cells_keep_each_cell_in_its_place(rows):
    def filled(grid):
        return {(y, x): text for y, row in enumerate(grid) for x, text in enumerate(row) if text}

    whole = [
        [text for text, times in cells for _ in range(times)] for cells, down in rows for _ in range(down)
    ]
    assert filled(rows_of(open_document(*rows, ([("", 16_384)], 10**6)))["S"]) == filled(whole)


def test_a_few_bytes_that_unfold_to_too_many_cells_are_refused():
    with pytest.raises(InputError, match="limit of 16,777,216 cells"):
        rows_of(open_document(([("a", 90)], 10**6)))
