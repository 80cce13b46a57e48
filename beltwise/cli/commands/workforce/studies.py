"""`beltwise workforce study`."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypeVar

from typer import Argument, Option

from airport.files import check_writable, write_files
from beltwise.cli.commands.workforce import options
from beltwise.cli.options.common import Overwrite
from beltwise.cli.terminal import out, plain, print_table, progress_bar, say
from workforce.choices import WRITER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Case = TypeVar("Case")
Row = TypeVar("Row", bound=NamedTuple)


def downgrading(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Instances, in TOML.", show_default=False)],
    folder: options.StudyFolder = Path("out"),
    seed: options.Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Measure what it is worth that workers can stand in at lower levels."""
    from workforce.instance_file import read_instance
    from workforce.plots.studies import draw_downgrading
    from workforce.studies.downgrading import value_downgrading

    save = _saver(folder / "downgrading", draw_downgrading, overwrite)
    instances = [(plain(file.stem), read_instance(file)) for file in files]
    rows = [value_downgrading(name, instance, seed) for name, instance in _work_through(instances)]
    cells = (
        [row.instance, f"{row.cost_with:,.1f}", f"{row.cost_without:,.1f}", f"{row.increase:.1%}"]
        for row in rows
    )
    print_table(["instance", "with", "without", "increase"], cells)
    out.print(f"Without downgrading, costs rise by {mean(row.increase for row in rows):.1%} on average.")
    save(rows)


def productivities(
    steps: Annotated[int, Option(min=1, max=40, help="Steps from 0 to 1. The dissertation has 20.")] = 10,
    folder: options.StudyFolder = Path("out"),
    seed: options.Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Measure how far the stock rules are from optimal as trainees get less productive."""
    from workforce.plots.studies import draw_productivities
    from workforce.studies.productivities import compare_rules, grid

    save = _saver(folder / "productivities", draw_productivities, overwrite)
    rows = [compare_rules(current, target, seed) for current, target in _work_through(grid(steps))]
    supervised = [row for row in rows if row.productivity_target < 0]
    groups = [
        ("base-minimum", "0 or more", [row.base_minimum_gap for row in rows if row not in supervised]),
        ("base-minimum", "negative", [row.base_minimum_gap for row in supervised]),
        ("base-minimum-capacity", "negative", [row.base_minimum_capacity_gap for row in supervised]),
    ]
    cells = ([rule, target, f"{mean(gaps):.1%}", f"{max(gaps):.1%}"] for rule, target, gaps in groups)
    print_table(["rule", "target productivity", "mean gap", "largest gap"], cells)
    save(rows)


def stretching(
    longest: Annotated[int, Option(min=2, max=7, help="The most periods to spread the training over.")] = 7,
    recruit_periods: Annotated[int, Option(min=1, max=3, help="The length of the recruits' course.")] = 1,
    folder: options.StudyFolder = Path("out"),
    overwrite: Overwrite = False,
) -> None:
    """Find whether to train full time, or part time over more periods."""
    from workforce.plots.studies import draw_stretching
    from workforce.studies.stretching import FULL_TIME_PRODUCTIVITIES, stretch

    save = _saver(folder / "stretching", draw_stretching, overwrite)
    cases = _work_through(FULL_TIME_PRODUCTIVITIES)
    rows = [row for productivity in cases for row in stretch(productivity, longest, recruit_periods)]
    best = (row for row in rows if row.gap == 0)
    cells = (
        [f"{row.full_time_productivity:g}", row.training_periods, f"{row.optimal_cost:.2f}"] for row in best
    )
    print_table(["full-time productivity", "best length", "cost"], cells)
    save(rows)


def _work_through(cases: Sequence[Case]) -> Iterator[Case]:
    """Yields the cases behind a progress bar."""
    with progress_bar("Studying") as progress:
        for done, case in enumerate(cases):
            progress(done, len(cases))
            yield case


def _saver(
    stem: Path, draw: Callable[["Figure", Sequence[Row]], None], overwrite: bool
) -> Callable[[Sequence[Row]], None]:
    """Checks a study's table and plot before the work, and returns what writes them after it."""
    from airport.tables.writer import table_bytes
    from workforce.plots.canvas import render

    table, plot = stem.with_suffix(".csv"), stem.with_suffix(".png")
    check_writable([table, plot], by=WRITER, overwrite=overwrite)

    def save(rows: Sequence[Row]) -> None:
        files = {
            table: table_bytes(table, rows[0]._fields, rows),
            plot: render(plot, lambda figure: draw(figure, rows)),
        }
        write_files(files, by=WRITER, overwrite=overwrite)
        say(f"Wrote {table} and {plot}.")

    return save
