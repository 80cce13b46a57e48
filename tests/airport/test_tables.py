"""A file as people really save it gives the clean file's result."""

import bz2
import contextlib
import csv
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from airport.archive.reader import read_day
from airport.errors import InputError
from airport.tables.reader import TableFile, read_table
from airport.tables.sheets import text_sheets
from airport.tables.text_file import text_blocks


def header(change):
    return lambda text: change(text.split("\n")[0]) + "\n" + text.split("\n", 1)[1]


def rows(change, **dialect):
    def save(text):
        saved = io.StringIO()
        csv.writer(saved, **dialect).writerows(map(change, csv.reader(text.splitlines())))
        return saved.getvalue()

    return save


def times(spelling):
    stamp = re.compile(r"\d{4}-\S{20}")
    return lambda text: stamp.sub(lambda found: datetime.fromisoformat(found[0]).strftime(spelling), text)


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("readme.html", "<p>")
        bundle.writestr("table.csv", text)
    return packed.getvalue()


def workbook(text, copies=1):
    """As Excel has it once it has seen the cells: real dates, and numbers without their zeros."""

    def typed(cell):
        with contextlib.suppress(ValueError):
            return int(cell) if cell.isdigit() else datetime.fromisoformat(cell).replace(tzinfo=None)
        return cell or None

    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the flight and its time"])
    for _ in range(copies):
        sheet = book.create_sheet()
        for row in [["Export"], [], *csv.reader(text.splitlines())]:
            sheet.append([None, *map(typed, row)])
    book.save(saved)
    return saved.getvalue()


SAVED = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons": rows(list, delimiter=";"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "Unicode Text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "quotes and padding": lambda text: rows(list, quoting=csv.QUOTE_ALL)(text).replace('","', '" , "'),
    "header case": header(lambda line: line.title().replace("_", " ").replace(",", "\xa0, ")),
    "title": lambda text: '"Flight, time and 5" tags\nExported;today\n\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n  \n,,,\n"),
    "joined files": lambda text: text + "\ufeff" + text.split("\n")[0],
    "extra columns": rows(lambda row: ["note", *row, ""]),
    "column order": rows(lambda row: row[::-1]),
    "short rows": lambda text: re.sub(",+\n", "\n", text),
    "no offset": times("%Y-%m-%d %H:%M"),
    "German dates": times("%d.%m.%Y %H:%M"),
    "British dates": times("%d/%m/%y %H:%M:%S"),
    "American dates": times("%m/%d/%Y %I:%M %p"),
    "month names": times("%d-%b-%Y %H:%M"),
    "lost zeros": lambda text: re.sub(r",0+(\d{7,}|1 )", r",\1", text),
    "floats": lambda text: re.sub(r",0*(\d+)(?=[,\n])", r",\1.0", text),
    "protected tags": lambda text: re.sub(r",(\d{10})", r',="\1"', text),
    "NA": lambda text: text.replace(",,", ",NA,").replace(",\n", ",NA\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zip": zipped,
    "xlsx": workbook,
}


@pytest.mark.parametrize("way", SAVED)
def test_it_gives_the_clean_result(make_day, tables, way):
    saved = {name: SAVED[way](text) for name, text in tables.items()}
    assert saved != tables
    assert read_day(make_day(**saved)) == read_day(make_day())


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(["1,x", "2,y z", "3,", ",4", "a,b", "", ' 5,"q"', "6,é", "Total,2"]), max_size=9
    ),
    st.integers(8, 30),
)
def test_plain_blocks_give_what_the_csv_module_gives_wherever_the_blocks_end(lines, size):
    data = "\r\n".join(["a,b", *lines]).encode()
    blocks = list(text_blocks("t", [data[at : at + size] for at in range(0, len(data), size)], "utf-8"))
    (sheet,) = text_sheets(lambda: blocks)
    slow = sheet._replace(
        plain_after=lambda *_: iter(()), rows_after=lambda _: csv.reader(lines, skipinitialspace=True)
    )
    batches = list(TableFile("t", [sheet]).batches(["a", "b"], (), {}, True, 2))
    expected = TableFile("t", [slow]).read(["a", "b"], with_notes=True)
    assert [number for batch in batches for number in batch.row_numbers] == expected.row_numbers
    assert {
        name: [cell for batch in batches for cell in batch.columns[name]] for name in "ab"
    } == expected.columns


@pytest.mark.parametrize("error", ["#REF!", "Err:502"])
@pytest.mark.parametrize("flight", ["XA1", '"XA1"'])
def test_a_spreadsheets_error_is_refused_with_or_without_quotes_in_the_file(tmp_path, flight, error):
    (path := tmp_path / "t.csv").write_text(f"flight,destination\n{flight},{error}\n")
    with pytest.raises(InputError, match=f"cell B2 shows {error}"):
        read_table(path, ["flight", "destination"])


def test_file_names_in_any_case(make_day, tables):
    folder = make_day(bags=None)
    (folder / "Bags.XLSX").write_bytes(workbook(tables["bags"]))
    (folder / "flights.txt").write_text("notes")
    (folder.parent / "airport.toml").rename(folder.parent / "Airport.TOML")
    assert read_day(folder) == read_day(make_day())


def test_other_tables_may_spell_flights_otherwise(make_day, tables):
    respelt = {
        name: tables[name].replace("BA0117", "ba 117").replace("LX016", "LX 0016").replace("4U762", "4U0762")
        for name in ("updates", "transfers", "bags")
    }
    assert read_day(make_day(**respelt)) == read_day(make_day())


@pytest.mark.parametrize(
    ("data", "city", "encoding"),
    [
        ("Düsseldorf".encode("cp1252"), "Düsseldorf", "cp1252"),
        ("Москва Шереметьево".encode("cp1251"), "Москва Шереметьево", "cp1251"),
        ("Małgorzata Dąbrowska".encode("cp1250"), "Małgorzata Dąbrowska", "cp1250"),
    ],
)
def test_a_code_page_is_never_chosen_silently(tmp_path, caplog, data, city, encoding):
    (tmp_path / "t.csv").write_bytes(b"city\n" + data)
    assert list(read_table(tmp_path / "t.csv", ["city"]).columns["city"]) == [city]
    assert encoding in caplog.text


def test_a_misspelt_optional_column_is_named(make_day, tables, caplog):
    read_day(make_day(flights=tables["flights"].replace("carousels", "Carousel")))
    assert "column 'Carousel' is not read: is it 'carousels'?" in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "is damaged, has a password"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(b"time,workers\n" * 9, mtime=0)[:-9], "can't be unpacked"),
        (workbook("time,workers", copies=2), "both hold this table"),
    ],
    ids=["xls", "binary", "cut short", "two sheets"],
)
def test_what_is_no_single_table_is_refused(make_day, data, cause):
    with pytest.raises(InputError, match=cause):
        read_day(make_day(staff=data))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.sampled_from([b'a,b\n1,"x"\n2,y\n', workbook("a,b\n1,x\n2,y")]),
    st.integers(0, 999),
    st.binary(max_size=6),
)
def test_damage_gives_a_table_or_an_input_error(tmp_path_factory, clean, thousandths, noise):
    place = len(clean) * thousandths // 1000
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(clean[:place] + noise + clean[place + len(noise) :])
    with contextlib.suppress(InputError):
        table = read_table(path, ["a", "b"])
        assert len(table.columns["a"]) == len(table.columns["b"]) == len(table.row_numbers)


def test_a_last_row_of_totals_is_no_row_of_the_table(tmp_path):
    (path := tmp_path / "staff.csv").write_text("handler,hours\nSum,38\nB,20\nTotal,58\n")
    assert read_table(path, ["handler", "hours"]).columns["handler"] == ["Sum", "B"]
    path.write_text("handler,hours\nB,20\nSum,38\n")
    assert read_table(path, ["handler", "hours"]).columns["handler"] == ["B", "Sum"]
