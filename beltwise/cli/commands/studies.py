"""`beltwise what-if`, `compare`, `flexibility` and `staffing`."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import beltwise
from airport.files import check_writable
from beltwise.cli import terminal
from beltwise.cli.options.common import DayFolder
from beltwise.cli.options.replays import CHANGES, DAYS, RUNNING, Archive, takes

if TYPE_CHECKING:
    from pandas import DataFrame

    from beltwise import Study

Out = Annotated[
    Path, Option(metavar="DIR", help="Gets the CSV, the plot, and the runs from which to resume.")
]
IN_THE_ANSWER = ["left_difference", "left_low", "left_high", "left_verdict"]


def register(app: typer.Typer) -> None:
    """Adds the studies to the program."""
    for command in (what_if, compare, flexibility, staffing):
        app.command()(command)


@takes(*CHANGES, *DAYS, "planner", "seed", *RUNNING)
def what_if(archive: Archive, out: Out = Path("out/what-if"), **options: Any) -> None:
    """Price a change of people, carousels, bags or rules. By default it replays the last 10 days."""
    _conduct("what-if", archive, out, options, _print_table)


@takes("planners", *DAYS, "bound", *CHANGES, "seed", *RUNNING)
def compare(archive: Archive, out: Out = Path("out/compare"), **options: Any) -> None:
    """Say which planner leaves the fewest bags. By default it replays the last 4 days."""
    _conduct("compare", archive, out, options, _print_table)


@takes("planners", *DAYS, *CHANGES, "seed", *RUNNING, but=("block_minutes", "max_changes"))
def flexibility(archive: Archive, out: Out = Path("out/flexibility"), **options: Any) -> None:
    """Price shorter blocks and more changes of handlers.

    It replays the last 4 days with blocks of 15, 30 and 60 minutes, and with unlimited, 2 and 0 changes.
    """
    _conduct("flexibility", archive, out, options, _print_table)


@takes("planners", *CHANGES, "seed", *RUNNING, but=("workers", "people"))
def staffing(
    day: DayFolder,
    max_left: Annotated[int, Option(min=0, metavar="N", help="The most left bags that are acceptable.")],
    out: Out = Path("out/staffing"),
    **options: Any,
) -> None:
    """Find the fewest handlers with which each planner leaves at most N bags."""
    _conduct("staffing", day, out, options | {"max_left": max_left}, lambda one: _print_curves(one, max_left))


def _conduct(
    name: str, source: Path, out: Path, options: dict[str, Any], show: "Callable[[Study], None]"
) -> None:
    """Runs the study of this name, prints its answer, and writes its files."""
    from beltwise.replays.studies.results import INCIDENTS, files_of

    overwrite = options.pop("overwrite")
    check_writable(files_of(name, out), by=name, overwrite=overwrite)
    with terminal.progress_bar("Replays") as progress:
        study = getattr(beltwise, name.replace("-", "_"))(source, out=out, progress=progress, **options)
    show(study)
    terminal.print_lines(study.answer)
    if study.runs["modelled_bags"].any():
        terminal.out.print("The bags of this archive are modelled.")
    if troubled := study.runs[list(INCIDENTS)].any(axis="columns").sum():
        terminal.warn(f"{troubled} replays had breaches, refused orders or fallbacks: see the CSV")
    written = study.write(out, overwrite=overwrite)
    terminal.say(f"Wrote {' and '.join(map(str, written))}")


def _print_table(study: "Study") -> None:
    """Prints the study's table."""
    table = study.table.drop(columns=IN_THE_ANSWER, errors="ignore").reset_index()
    terminal.print_table([column.replace("_", " ") for column in table.columns], _cells(table))


def _print_curves(study: "Study", max_left: int) -> None:
    """Prints the left bags of each planner by the number of handlers, and the fewest who suffice."""
    runs = study.runs
    left = runs["left_bags"].map("{:,}".format).mask(runs["stopped"], f"over {max_left:,}")
    curves = runs.assign(left=left).pivot(index="workers", columns="planner", values="left")
    rows = list(_cells(curves[study.table.index].reset_index()))
    handlers, _, *hours = zip(*_cells(study.table), strict=True)
    rows.append([f"fewest for {max_left} left", *(cell or "none suffice" for cell in handlers)])
    rows += [["their paid hours", *cells] for cells in hours]
    terminal.print_table(["handlers", *(f"{name} left" for name in study.table.index)], rows)


def _cells(table: "DataFrame") -> Iterator[list[str]]:
    """Yields each row as texts."""
    import pandas as pd

    def text(column: str, value: object) -> str:
        if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
            return ""
        if isinstance(value, float):
            return f"{value:,.2f}" if "seconds" in column else f"{value:,.1f}"
        return value.replace("_", " ") if isinstance(value, str) else f"{value:,}"

    for row in table.itertuples(index=False):
        yield [text(column, value) for column, value in zip(table.columns, row, strict=True)]
