"""`beltwise calibrate` and `beltwise review`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import beltwise
from airport.files import check_writable
from beltwise.cli import terminal
from beltwise.cli.options.replays import DAYS, RUNNING, Archive, takes


def register(app: typer.Typer) -> None:
    """Adds the two commands to the program."""
    for command in calibrate, review:
        app.command()(command)


@takes(*DAYS, "overwrite")
def calibrate(
    archive: Archive,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the changes, and write nothing.")] = False,
    **options: Any,
) -> None:
    """Fit the rates and travel times in airport.toml to the scans. By default it reads the last 28 days."""
    with terminal.progress_bar("Fitting") as progress:
        result = beltwise.calibrate(archive, dry_run=dry_run, progress=progress, **options)
    rows = []
    for quantity, row in result.table.iterrows():
        measured = f"{row['measured']:g}", f"{row['low']:g} to {row['high']:g}"
        told = ("can't tell", "") if math.isnan(row["measured"]) else measured
        now = "kept" if row["now"] == row["was"] else f"{row['now']:g}"
        rows.append((f"{quantity} ({row['unit']})", f"{row['was']:g}", *told, now))
    terminal.print_table(("", "was", "measured", "95% interval", "now"), rows)
    terminal.print_lines(result.answer)


@takes(*DAYS, *RUNNING)
def review(
    archive: Archive,
    out: Annotated[
        Path, Option(metavar="DIR", help="Gets review.html, review.csv, and the runs from which to resume.")
    ] = Path("out/review"),
    **options: Any,
) -> None:
    """Say how many left bags the planner would have saved. By default it replays the last 10 days."""
    from beltwise.replays.records.review import FILES

    overwrite = options.pop("overwrite")
    check_writable([out / name for name in FILES], by="review", overwrite=overwrite)
    with terminal.progress_bar("Replays") as progress:
        result = beltwise.review(archive, out=out, progress=progress, **options)
    shown = {"recorded_late": "late", "recorded_left": "left", "twin_left": "twin", "gentle_left": "gentle"}
    shown |= {"planned_left": "planner", "rule_left": "rule"}
    days = result.days[["date", *(f"{column}_bags" for column in shown)]]
    terminal.print_table(("bags", *shown.values()), days.itertuples(index=False))
    terminal.print_lines("\n".join([result.answer, *result.notes]))
    terminal.say(f"Wrote {' and '.join(map(str, result.write(out, overwrite=overwrite)))}")
