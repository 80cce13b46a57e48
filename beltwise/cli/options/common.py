"""The arguments and flags that several commands share. Internal."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

DayFolder = Annotated[Path, Argument(metavar="DAY", help="A day's folder in an archive.", show_default=False)]
PlannerName = Annotated[str, Option("--planner", metavar="NAME", help="expected, lexicographic or greedy.")]
SolverName = Annotated[
    str,
    Option("--solver", metavar="NAME", help="gurobi, highs, or auto: Gurobi whenever its licence allows."),
]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Handlers on duty all day, instead of the roster.")
]
Crew = Annotated[
    Literal["flight", "carousel"] | None,
    Option("--crew", help="Named handlers on shifts, who load one flight each or work a carousel as a team."),
]
EarlyDelays = Annotated[
    bool, Option("--early-delays", help="Announce every delay well before the close, not late and in steps.")
]
UnopenedPenalty = Annotated[
    float | None,
    Option(
        "--unopened-penalty", metavar="BAGS", help="What leaving a flight unopened costs, on top of its bags."
    ),
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace files that this command did not write, or that were edited.")
]
