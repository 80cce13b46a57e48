"""`beltwise simulate`."""

import signal
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from airport.errors import BeltwiseError
from beltwise.cli import terminal
from beltwise.cli.options import logs as log_options
from beltwise.cli.options.common import Overwrite


def simulate(
    folders: Annotated[
        list[Path], Argument(metavar="DAY...", help="A day's folder, or several of one archive.")
    ],
    speed: Annotated[float, Option(metavar="X", help="Seconds of the day in each real second.")] = 60,
    since: Annotated[
        str | None,
        Option("--from", metavar="TIME", help="Skip to this time, with no flight opened before it."),
    ] = None,
    kafka: log_options.Kafka = None,
    log_file: log_options.LogFile = None,
    name: log_options.Terminal = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Make loading times random, with this seed.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Gets decisions.csv, tasks.csv and counts.json.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Play the hall in scaled real time: write events to the log, and obey the orders on it."""
    from airport.archive.reader import archive_of
    from airport.clock import iso
    from beltwise.live import simulating
    from beltwise.replays.results.files import check_folder
    from dispatcher.service.setup import Terminal
    from simulator.real_time import RealTime
    from simulator.twin import Twin

    if not 0.01 <= speed <= 1_000_000:
        raise BeltwiseError(f"--speed can't be {speed:g}: give a number from 0.01 to 1000000")
    days = simulating.read_days(folders)
    airport, twin = days[0].airport, Twin(days, seed)
    name, start = name or airport.name, max(twin.now, simulating.start_of(days, since))
    if out:
        check_folder(out, days[0], overwrite, by="simulate")
    with closing(log_options.open_log(kafka, log_file)) as log:
        simulating.check_terminal(log, Terminal(name, airport, archive_of(folders[0])), start)
        hall = RealTime(twin, log, name, speed, start)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: hall.stop())
        terminal.tell(f"Playing {name} from {iso(start, airport.zone)} at {speed:g}×")
        hall.run()
    outcome = twin.outcome()
    if out:
        simulating.write_outcome(out, days[0], outcome, overwrite)
    title = name if hall.finished else f"{name}, stopped at {iso(hall.now, airport.zone)}"
    counts = simulating.counts_of(outcome)
    terminal.print_table((title, ""), ((what.replace("_", " "), count) for what, count in counts.items()))
    if hall.finished and counts["left_bags"] and not outcome.decisions:
        terminal.err.print(
            "No order came. Is `beltwise serve` running on the same log, for the same terminal?"
        )
