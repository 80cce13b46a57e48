"""`beltwise import`: an archive from a schedule, an on-time table or a hall's own records."""

import signal
from contextlib import ExitStack
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from beltwise.cli import terminal
from beltwise.cli.options import common as options

_date_option = partial(Option, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")


def import_(
    sources: Annotated[
        list[Path], Argument(help="Flight tables or SSIM, and any scans, make-up plans and rosters.")
    ],
    out: Annotated[Path, Option(help="The archive to create or add to.")],
    airport: Annotated[
        str | None, Option(help="Its IATA or ICAO code, unless all flights leave from one.")
    ] = None,
    timezone: Annotated[str | None, Option(help="Such as Europe/Zurich, if the code does not tell.")] = None,
    mapping: Annotated[Path | None, Option(help="A TOML file that names the tables' columns.")] = None,
    encoding: Annotated[str | None, Option(help="Of text that is not Unicode, such as cp1250.")] = None,
    planes: Annotated[Path | None, Option(help="A table of seats by tail number.")] = None,
    first: Annotated[
        datetime | None,
        _date_option("--from", help="The first day to import, or the day of a board without dates."),
    ] = None,
    last: Annotated[datetime | None, _date_option("--to", help="The last day to import.")] = None,
    model_bags: Annotated[
        bool, Option("--model-bags", help="Add modelled bags, delay notices and staff, for a replay.")
    ] = False,
    early_delays: options.EarlyDelays = False,
    crew: options.Crew = None,
    workers: Annotated[
        int | None, Option(min=0, max=100_000, help="Handlers on modelled days. Default: just enough.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same bags.")] = 0,
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="Name rows that can't be read, and go on.")
    ] = False,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace what the days have already, instead of merging.")
    ] = False,
) -> None:
    """Build an archive from a schedule, and from the hall's scans, make-up plan and roster."""
    from airport.importing.sources import Request
    from beltwise.archives.importing import ImportOptions, Modelling, import_sources

    for flag, is_given in (("--workers", workers is not None), ("--early-delays", early_delays)):
        if is_given and not model_bags:
            raise typer.BadParameter(f"{flag} needs --model-bags")
    period = first.date() if first else date.min, last.date() if last else date.max
    request = Request(sources, mapping, airport, timezone, *period, skip_bad_rows, encoding)
    modelling = Modelling(seed, workers, early_delays) if model_bags else None
    with terminal.progress_bar("Importing") as show, ExitStack() as restore:
        # So that an import which is told to stop takes back what it has written.
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        restore.callback(signal.signal, signal.SIGTERM, earlier)
        account = import_sources(request, ImportOptions(out, planes, modelling, crew, overwrite), show)
    terminal.say(*account.lines)
