"""`beltwise replay`."""

import gc
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from beltwise.cli import terminal
from beltwise.cli.options import logs as log_options
from beltwise.cli.options.common import DayFolder
from beltwise.cli.options.replays import CHANGES, takes

COUNTS = (
    "bags",
    "loaded_bags",
    "left_bags",
    "left_bags_bound",
    "late_bags",
    "cancelled_bags",
    "unopened_flights",
    "belt_violations",
    "storage_violations",
    "worker_hours",
    "paid_hours",
    "moves",
    "walked_km",
    "towed_km",
)
LISTS = ("rule_breaches", "refused_orders", "stand_ins", "fallbacks", "dead_letters")


@takes("planner", "solver", *CHANGES, "seed", "bound", "overwrite")
def replay(
    day: DayFolder,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Gets decisions.csv, tasks.csv, summary.json and report.html.")
    ],
    actual: Annotated[
        bool, typer.Option("--actual", help="Also score what the hall really did, from the day's loadings.")
    ] = False,
    kafka: log_options.Kafka = None,
    **options: Any,
) -> None:
    """Replay a day in the twin, with the dispatcher planning every period."""
    from airport.garbage import collector_paused

    bound, overwrite = options.pop("bound"), options.pop("overwrite")
    with (
        collector_paused(),  # libraries and days have many objects, and no garbage
        log_options.replay_log(kafka) as (log, name),
        terminal.progress_bar(f"Replaying {day.name}") as progress,
    ):
        from beltwise.replays.reading_ahead import reading_ahead

        with reading_ahead(day):
            from beltwise.api import finish
            from beltwise.replays.results.files import check_folder
            from beltwise.replays.runner import Run
            from beltwise.replays.settings import Settings

            run = Run.of(day, Settings.checked(actual=actual, **options), log, name)
        check_folder(out, run.day, overwrite)
        result = finish(run, bound, progress)
        result.write(out, overwrite=overwrite)
        gc.freeze()  # or the collector walks the whole day as it resumes
    _show(result.summary)
    terminal.say(f"Report: {out / 'report.html'}")


def _show(summary: Mapping[str, Any]) -> None:
    """Prints the summary's main figures."""
    sides = {summary["planner"]: summary} | ({"actual": summary["actual"]} if "actual" in summary else {})
    rows = [(name, *(side.get(name, "") for side in sides.values())) for name in COUNTS if name in summary]
    rows += [
        (name, *(len(side[name]) if name in side else "" for side in sides.values()))
        for name in LISTS
        if any(side.get(name) for side in sides.values())
    ]
    rows.append(("replan seconds (p95)", f"{summary['replan_seconds']['p95']:.2f}", *[""] * (len(sides) - 1)))
    title = f"{summary['airport']} {summary['date']}" + ", modelled bags" * summary["modelled_bags"]
    terminal.print_table((title, *sides), ((name.replace("_", " "), *values) for name, *values in rows))
    if companies := summary.get("companies"):
        shown = "bags", "left_bags", "late_bags", "unopened_flights"
        own = [(company or "none", *map(counts.get, shown)) for company, counts in companies.items()]
        terminal.print_table(("company", *(name.replace("_", " ") for name in shown)), own)
    terminal.say(*summary["notes"])
