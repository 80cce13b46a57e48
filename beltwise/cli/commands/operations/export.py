"""`beltwise export`."""

from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from airport.errors import BeltwiseError
from beltwise.cli import terminal
from beltwise.cli.options import common as options
from beltwise.cli.options import logs as log_options


def export(
    archive: log_options.Archive,
    out: Annotated[
        Path, Option(metavar="FILE", help="The table to write: .csv or .xlsx.", show_default=False)
    ],
    day: Annotated[
        datetime | None,
        Option("--date", metavar="DATE", formats=["%Y-%m-%d"], help="Only what was given on this local day."),
    ] = None,
    kafka: log_options.Kafka = None,
    log_file: log_options.LogFile = None,
    name: log_options.Terminal = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write who ordered and who overrode what, from the log."""
    from airport.archive.reader import read_airport
    from airport.clock import local
    from airport.files import write_file
    from airport.tables.writer import table_bytes
    from beltwise.live.operations.audit_trail import COLUMNS, audit_trail

    airport, file = read_airport(archive), log_file or log_options.DEFAULT_LOG_FILE
    name, zone = name or airport.name, airport.zone
    if out.exists() and file.exists() and out.samefile(file):
        raise BeltwiseError(f"--out {out} is the log itself")
    with closing(log_options.open_log(kafka, log_file, create=False)) as log:
        entries = audit_trail(log, name, zone)
    if not entries:
        raise BeltwiseError(f"this log has no order and no override for {name!r}: check --terminal")
    if day:
        dates = [local(each.message.time, zone).date() if each.message.time else None for each in entries]
        entries = [each for each, date in zip(entries, dates, strict=True) if date == day.date()]
        if not entries:
            known = sorted(filter(None, dates))
            span = f": it reaches from {known[0]} to {known[-1]}" if known else ""
            raise BeltwiseError(f"this log has no order and no override of {day.date()}{span}")
    # Never by a receipt: the log forgets, so a later export may hold less than the file does.
    write_file(out, table_bytes(out, COLUMNS, (entry.row(zone) for entry in entries)), overwrite=overwrite)
    terminal.say(f"Wrote {len(entries):,} rows to {out}.")
