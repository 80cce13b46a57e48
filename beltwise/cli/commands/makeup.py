"""`beltwise makeup`: tomorrow's make-up plan, to print and hand out."""

from pathlib import Path
from typing import Annotated

from typer import Option

from beltwise.cli import terminal
from beltwise.cli.options import common
from beltwise.cli.options import shifts as options
from beltwise.rostering.flags import MAKEUP_REPLAYS

SHOWN_SPOTS = 15


def makeup(
    day: common.DayFolder,
    out: Annotated[Path, Option(metavar="DIR", help="Gets makeup.csv, a workbook and a page to print.")],
    pins: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Rows to keep: flight, carousel, perhaps part and open; or plan.xlsx, marked.",
        ),
    ] = None,
    replays: Annotated[
        int, Option(min=3, max=16, help="Sampled days to replay. More narrow the range of left bags.")
    ] = MAKEUP_REPLAYS,
    jobs: options.Jobs = None,
    planner: common.PlannerName = "expected",
    solver: common.SolverName = "auto",
    seed: Annotated[int, Option(min=0, help="The same seed gives the same plan.")] = 0,
    overwrite: common.Overwrite = False,
) -> None:
    """Plan a day's carousels and openings beforehand, from its flights and roster."""
    from airport.clock import wall_clock
    from airport.files import check_writable, write_files
    from beltwise.makeup_plan.handouts import FILES, WRITER, handouts
    from beltwise.makeup_plan.planning import plan_makeup
    from beltwise.rostering.settings import makeup_checking

    checking = makeup_checking({"planner": planner, "solver": solver, "replays": replays, "jobs": jobs})
    check_writable([out / name for name in FILES], by=WRITER, overwrite=overwrite)
    with terminal.progress_bar("Replaying sampled days") as progress:
        plan = plan_makeup(day, pins, checking, seed, progress)
    write_files(handouts(plan, out), by=WRITER, overwrite=overwrite)

    left, (kept, recurring), say = plan.left_bags, plan.kept, terminal.say
    airport, spots = plan.day.airport, plan.tight_spots()
    if spots:
        terminal.print_table(
            ["tight", "carousels", "what to expect"],
            (
                [f"{wall_clock(spot.start, airport.zone)}–{wall_clock(spot.end, airport.zone)}", *spot[2:4]]
                for spot in spots[:SHOWN_SPOTS]
            ),
        )
    if spots[SHOWN_SPOTS:]:
        say(f"The page has {len(spots) - SHOWN_SPOTS} more.")
    say(
        f"Of about {sum(plan.bags):,.0f} {'modelled ' * airport.modelled_bags}bags, "
        f"expect {left.expected:,.0f} left (80% range: {left.low:,} to {left.high:,})."
    )
    if recurring:
        say(f"{kept:,} of the {recurring:,} flights and parts that recur keep last week's carousel.")
    terminal.warn(*plan.warnings())
    say(f"Wrote {', '.join(FILES)} to {out}")
