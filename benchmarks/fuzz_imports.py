"""Imports damaged tables of every kind, and looks for a traceback, a hang or an archive that can't be read.

    python -m benchmarks.fuzz_imports [SECONDS [FIRST_SEED]]

Input number N depends on nothing but N, so a failure can be run again.
"""

import csv
import gzip
import io
import json
import logging
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path
from xml.sax.saxutils import escape

import msgspec

from airport.archive.writer import write_airport
from airport.errors import BeltwiseError
from airport.importing.sources import Request
from airport.tables.mapping import NeedsMapping
from airport.tables.writer import table_bytes
from beltwise.archives.checking import check_folder
from beltwise.archives.importing import ImportOptions, import_sources
from simulator.generator.sample_airport import sample_airport

SLOW_SECONDS = 3.0  # of processor time for one input, which counts as a hang
DAY_SECONDS = 0.02  # more for each day that it writes and checks

FLIGHTS = (
    "Flight No,Date,STD,ETD,Delay,To,Seats,Agent,Status,A/D\n"
    "XA 1,26.10.2025,06:00,06:40,40,LIS,C12Y108,A,Departed,D\nXB2,26.10.2025,23:50,,,OSL,90,B,Cancelled,D",
    "Carrier,Flight,Dep Time,Eff Date,Disc Date,Op Days\nXA,1,0600,2025-10-25,2025-10-27,1.....7",
    "flight,scheduled,actual,mainFlight\nXA1,2025-10-26T05:00Z,2025-10-26T05:20Z,XA1\nXB2,2025-10-26T05:00Z,,XA1",
)
SCANS = (
    "Timestamp,LPN,Flight,Event,Location,User,Inbound\n"
    "2025-10-26 02:30:05,0700000001,XA0001,SORTER_IN,,,XC3\n"
    "2025-10-26 05:00:05,0700000001,,MAKEUP_IN,C01,,\n2025-10-26 05:01:05,0700000001,XA1,LOADED,C01,H1,\n"
    "2025-10-26 06:21:00,0700000002,XA1,LEFT_BEHIND,RUSH,,",
    "Date,Bag tag,Flight,Inducted,Loaded,Left\n2025-10-26,0700000001,XA1,04:00,05:00,N\n"
    "2025-10-26,0700000002,XA1,05:50,,Y",
)
MAKEUP = ("Date,Flight,Carousel,Open,Close\n2025-10-26,XA1,C01,04:00,05:40\n,XB2,2,21:50,23:30",)
ROSTERS = (
    "Date,Staff ID,Company,Start,End,Break start,Break end,Workplace\n"
    "2025-10-26,H1,A,03:30,11:00,08:00,08:30,C01",
    "handler,level,25/10/2025,26/10/2025\n"
    "H1,2,18:00-02:00,06:00-14:00 break 30 min 09:00-11:00\nH2,,OFF,6AM-2PM",
    "handler,start,end,start_2,end_2,break\nH1,6,9,16,20,30",
)
_OPEN = "urn:oasis:names:tc:opendocument:xmlns"
MARKUP = {  # of a file, a row and a cell
    ".html": ("<h1>Report</h1><table>{}</table>", "<tr>{}", '<td colspan="1" rowspan="1">{}'),
    ".fods": (
        f'<office:document xmlns:office="{_OPEN}:office:1.0" xmlns:t="{_OPEN}:table:1.0" '
        f'xmlns="{_OPEN}:text:1.0"><t:table>{{}}</t:table></office:document>',
        '<t:table-row t:number-rows-repeated="1">{}</t:table-row>',
        '<t:table-cell t:number-columns-repeated="1"><p>{}</p></t:table-cell>',
    ),
    ".2003.xls": (
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet>{}</Worksheet></Workbook>',
        "<Row>{}</Row>",
        "<Cell><Data>{}</Data></Cell>",
    ),
}
ODD_CELLS = (
    "0|00|-1|24|48:00|2400|9e99|0.5|1e-9|99999|45000.5|1755154800|0001-01-01|9999-12-31|1900-01-01T06:00||"
    "1970-01-01T00:00Z|2099-12-31T23:59|02:30|02:00+01:00|06:00+2|23:59+23:59|6-6|NA|=|#|#REF!|/|+|²|٣|İ| |"
    f"01/02/2025|9999-12-31 23:59|0001-01-01 00:00+14:00|{'x' * 300}|a\nb|\x1b|XA1/2|2025-10-25|2025-11-09"
).split("|")


def damaged(text: str, rng: random.Random) -> tuple[str, bytes]:
    """Returns a suffix and a table, with some cells, rows or bytes changed."""
    rows = list(csv.reader(text.split("\n")))
    for _ in range(rng.choice((0, 0, 1, 1, 2))):
        row, other = rng.choice(rows), rng.choice(rows)
        at = rng.randrange(len(row))
        cut = rng.randrange(len(row[at]) + 1)
        spliced = row[at][:cut] + rng.choice(ODD_CELLS) + row[at][cut + 1 :]
        row[at] = rng.choice((rng.choice(ODD_CELLS), rng.choice(ODD_CELLS), rng.choice(other), spliced))
    rows += [rng.choice(rows)] * (rng.random() < 0.1)
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    suffix = rng.choice((".csv",) * 6 + (".json", ".xml", ".xlsx", ".csv.gz", ".html", ".fods", ".2003.xls"))
    if suffix == ".json":
        data = json.dumps({"data": records}).encode()
    elif suffix == ".xml":
        tags = ["".join(filter(str.isalpha, heading)) or "x" for heading in rows[0]]
        cells = (
            "".join(f"<{t}>{escape(c)}</{t}>" for t, c in zip(tags, row, strict=True)) for row in rows[1:]
        )
        data = f"<all><one>{'</one><one>'.join(cells)}</one></all>".encode()
    elif suffix in MARKUP:
        whole, line, cell = MARKUP[suffix]
        lines = (line.format("".join(cell.format(escape(text)) for text in row)) for row in rows)
        data = whole.format("".join(lines)).encode()
    elif suffix == ".xlsx":
        data = table_bytes("t.xlsx", rows[0], rows[1:])
    else:
        csv.writer(file := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(rows)
        data = file.getvalue().encode(rng.choice(("utf-8", "utf-8", "utf-16", "cp1252")), "replace")
        data = gzip.compress(data, mtime=0) if suffix == ".csv.gz" else data
    if rng.random() < 0.05:
        at = rng.randrange(len(data))
        data = data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(9) :]
    return suffix, data


def try_one(seed: int, folder: Path) -> str:
    """Imports input number `seed` into a new folder, and returns how that ended."""
    rng, files, archive = random.Random(seed), [], folder / "archive"
    for number, kind in enumerate((FLIGHTS, SCANS, MAKEUP, ROSTERS)):
        if not number or rng.random() < 0.6:
            suffix, data = damaged(rng.choice(kind), rng)
            files.append(folder / f"{number}{suffix}")
            files[-1].write_bytes(data)
    if rng.random() < 0.8:
        hall = sample_airport(3, "MUC", crew=rng.choice((None, "flight", "carousel")))
        write_airport(archive, msgspec.structs.replace(hall, stands={"A1": (0, 0)}))
    request = Request(files, airport="MUC", skip_bad_rows=rng.random() < 0.3)
    with suppress(BeltwiseError):
        try:
            import_sources(request, ImportOptions(archive), lambda *_: None)
        except NeedsMapping:
            import_sources(
                request._replace(mapping=archive / "mapping.toml"), ImportOptions(archive), lambda *_: None
            )
        for finding in check_folder(archive, lambda *_: None).findings:
            assert finding.severity != "error" or "beside the loadings" in finding.cause, finding
        return "imported"
    assert not list(archive.glob("2*")), "a refused import left a day behind"
    return "refused"


def main() -> None:
    """Runs inputs until the processor time is up, and exits with 1 if any failed."""
    logging.disable(logging.WARNING)
    seconds, first = float((sys.argv[1:] or ["60"])[0]), int((sys.argv[2:] or ["0"])[0])
    ends = Counter[str]()
    for seed in count(first):
        if (start := time.process_time()) > seconds:
            break
        with tempfile.TemporaryDirectory() as scratch:
            try:
                ends[try_one(seed, Path(scratch))] += 1
                days = len(list(Path(scratch).glob("archive/2*")))  # a damaged period may have thousands
                assert time.process_time() - start < SLOW_SECONDS + DAY_SECONDS * days, "too slow"
            except Exception:
                ends["failed"] += 1
                print(f"seed {seed}: {traceback.format_exc(-2)}")
    print(f"{ends.total():,} inputs: {dict(ends)}")
    sys.exit(bool(ends["failed"]))


if __name__ == "__main__":
    main()
