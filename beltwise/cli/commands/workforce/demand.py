"""`beltwise workforce demand`: from a season's archive to the instance that `advise` and `optimize` read."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from beltwise.cli import terminal
from beltwise.cli.options.shifts import takes_shift_flags


@takes_shift_flags
def demand(
    archive: Annotated[Path, Argument(help="An archive of a season or a year.", show_default=False)],
    out: Annotated[Path, Option(metavar="FILE", help="Gets the instance, in TOML.")],
    like: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="An instance with your levels, courses and costs.",
            show_default="an example",
        ),
    ] = None,
    company: Annotated[
        str | None, Option(metavar="NAME", help="Only this company.", show_default="a file for each")
    ] = None,
    week_hours: Annotated[float, Option(min=1, max=84, help="A person's paid hours a week.")] = 40,
    week_days: Annotated[float, Option(min=1, max=7, help="The most shifts that a person works a week.")] = 5,
    leave_weeks: Annotated[float, Option(min=0, max=40, help="A year's leave and public holidays.")] = 7,
    sickness: Annotated[str, Option(metavar="P%", help="The share of the remaining time.")] = "5%",
    days_a_month: Annotated[int, Option(min=1, max=31, help="The days that stand for each month.")] = 3,
    checked_days: Annotated[int, Option(min=1, max=100, help="Those of all that are checked by replay.")] = 1,
    **options: Any,
) -> None:
    """Turn a season's flights into people on the payroll by month, as an instance."""
    from beltwise import workforce
    from beltwise.rostering.demand import paths_of

    with terminal.progress_bar("Planning representative days") as progress:
        planned = workforce.demand(
            archive,
            out,
            like=like,
            company=company,
            week_hours=week_hours,
            week_days=week_days,
            leave_weeks=leave_weeks,
            sickness=sickness,
            days_a_month=days_a_month,
            checked_days=checked_days,
            progress=progress,
            **options,
        )
    _print_months(planned.rows)
    files = list(paths_of(out, list(planned.instances)).values())
    terminal.say(*planned.remarks)
    terminal.say(f"Wrote {', '.join(map(str, files))}. Next: beltwise workforce optimize {files[0]}")
    for note in planned.notes:
        terminal.tell(f"warning: {note}")


def _print_months(rows: list[dict[str, Any]]) -> None:
    """Prints each month's work and payroll, by company and level where the hall has them."""
    names = ["month", *(key for key in ("company", "level") if len({row[key] for row in rows}) > 1), "days"]
    figures = {
        "flights": "all flights a day",
        "hours": "paid hours a day",
        "shifts": "shifts a day",
        "payroll": "on the payroll",
    }
    cells = ([*(row[key] for key in names), *(f"{row[key]:,.1f}" for key in figures)] for row in rows)
    terminal.print_table([*names, *figures.values()], cells)
