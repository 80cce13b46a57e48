"""`beltwise check`."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from beltwise.cli import terminal
from beltwise.cli.terminal import plain, progress_bar

if TYPE_CHECKING:
    from airport.day import Day
    from beltwise.archives.checking import CheckResult

SHOWN = 50  # findings of each kind
ARCHIVE_COLUMNS = ("flights", "updates", "bags", "scans", "staff", "shifts", "loadings")


def check(
    day: Annotated[
        Path, typer.Argument(metavar="DAY", help="A day's folder, or a whole archive.", show_default=False)
    ],
) -> None:
    """Show what is read from a day or an archive, each flight's terms, and what is wrong."""
    from beltwise.archives.checking import check_folder
    from beltwise.cli import BAD_INPUT

    with progress_bar("Checking days") as show:
        verdict = check_folder(day, show)
    if verdict.day:
        _print_day(verdict, verdict.day, day)
    else:
        _print_archive(verdict)
    for severity, console in (("note", terminal.out), ("warning", terminal.out), ("error", terminal.err)):
        found = [finding for finding in verdict.findings if finding.severity == severity]
        for finding in found[:SHOWN]:
            console.print(plain(finding))
        if found[SHOWN:]:
            console.print(f"… and {len(found) - SHOWN:,} more")
    errors, warnings = verdict.number_of("error"), verdict.number_of("warning")
    terminal.say(f"{errors} errors, {warnings} warnings." if errors or warnings else "Nothing is wrong.")
    if errors:
        raise typer.Exit(BAD_INPUT)


def _print_day(verdict: "CheckResult", day: "Day", folder: Path) -> None:
    """Prints the terms that are not the hall's own, and then the day's tables."""
    from airport.archive.reader import archive_of, day_folders
    from airport.clock import iso

    airport, special = day.airport, [job for job in verdict.jobs if job.set_by]
    lines, usual = [], len(verdict.jobs) - len(special)
    for job in special:
        terms = ", ".join(f"{key} {job.value(key)} ({by})" for key, by in job.set_by.items())
        lines.append(f"{job.terms.name}: {terms}")
    if lines:
        terminal.say(*lines, *[f"{usual:,} other flights have the hall's terms."] * bool(usual), "")
    terminal.say(
        f"{airport.name} {day.date}, {airport.timezone}: {len(airport.carousels)} carousels, "
        f"{sum(carousel.stations for carousel in airport.carousels)} stations, "
        f"up to {day.most_on_duty} handlers, "
        f"{len(day_folders(archive_of(folder), before=day.date))} earlier days"
        + (", modelled bags" if airport.modelled_bags else "")
    )
    terminal.print_table(
        ("table", "rows", "first", "last"),
        (
            (span.table, span.rows, *("" if at is None else iso(at, airport.zone) for at in span[3:]))
            for span in verdict.tables
        ),
    )


def _print_archive(verdict: "CheckResult") -> None:
    """Prints the rows of each day's main tables."""
    airport, days = verdict.airport, defaultdict[object, dict[str, int]](dict)
    for span in verdict.tables:
        days[span.date][span.table] = span.rows
    columns = [name for name in ARCHIVE_COLUMNS if any(name in rows for rows in days.values())]
    heading = f"{airport.name}, {airport.timezone}: {len(airport.carousels)} carousels, {len(days):,} days"
    terminal.say(heading)
    terminal.print_table(
        ("day", *columns), ((day, *(rows.get(n, 0) for n in columns)) for day, rows in days.items())
    )
