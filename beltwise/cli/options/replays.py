"""The flags of replays and studies, each declared once. A command names those that it takes."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from airport.errors import BeltwiseError
from beltwise.cli.options import common
from beltwise.cli.options.sharing import Command, Flag, flag, with_flags

Archive = Annotated[
    Path, Argument(metavar="ARCHIVE", help="An archive, or one day's folder.", show_default=False)
]


# By the name of the keyword in the Python API.
FLAGS: dict[str, Flag] = {
    "planner": (common.PlannerName, "expected"),
    "planners": flag(str, "NAMES", "Separated by commas; by default all that suit the hall."),
    "solver": (common.SolverName, "auto"),
    "seed": flag(int, "N", "Make loading and travel times random, with this seed."),
    "bound": flag(bool, None, "Also prove how few bags any plan could leave.", "--bound", default=False),
    "people": flag(int, "N", "So many more people on the roster, such as 2 or -4."),
    "close": flag(list[str], "CAROUSEL", "Keep this carousel out of use. It may be given again."),
    "bags": flag(str, "PERCENT", "So many more bags, such as +10% or -5%."),
    "workers": (common.Workers, None),
    "crew": (common.Crew, None),
    "block_minutes": flag(int, "M", "The shortest run of a constant number of handlers."),
    "max_changes": flag(str, "J|none", "How often a flight's handlers may change."),
    "unopened_penalty": (common.UnopenedPenalty, None),
    "learning": flag(bool, "", "Whether to plan with measured rates and times.", "--learning/--no-learning"),
    "last": flag(int, "N", "Only the last N days."),
    "since": flag(str, "DATE", "The first day.", "--from"),
    "until": flag(str, "DATE", "The last day.", "--to"),
    "jobs": flag(int, "N", "Replays at a time; by default one per core.", min=1, max=256),
    "scheduler": flag(str, "ADDRESS", "Replay on the Dask cluster there, such as tcp://host:8786."),
    "overwrite": (common.Overwrite, False),
}
CHANGES: tuple[str, ...] = ("people", "close", "bags", "workers", "crew", "block_minutes", "max_changes")
CHANGES += ("unopened_penalty", "learning")
DAYS = ("last", "since", "until")
RUNNING = ("solver", "jobs", "scheduler", "overwrite")


def takes(*names: str, but: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Gives a command these flags, which reach it as `**options` unless they are left out."""

    return with_flags({name: FLAGS[name] for name in names if name not in but}, _given)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    """Returns the flags that were not left out."""
    if values.get("last") is not None and values.get("since"):
        raise BeltwiseError("give --last or --from, not both")
    return {name: value for name, value in values.items() if value is not None}
