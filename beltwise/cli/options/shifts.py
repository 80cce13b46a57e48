"""The flags of the commands that plan shifts."""

import inspect
from typing import Annotated, Any

from typer import Option

from beltwise.cli.options import common
from beltwise.cli.options.sharing import with_flags
from beltwise.rostering import flags

Jobs = Annotated[int | None, Option(min=1, max=256, help="Replays at a time; by default one per core.")]

# By the name of the keyword in the Python API.
_RULES = {
    "min_hours": Annotated[float, Option(min=0.25, max=24, help="The shortest shift.")],
    "start_every": Annotated[
        int, Option(min=15, max=1440, help="Minutes between starts, and between lengths.")
    ],
    "break_after": Annotated[
        float, Option(min=1, max=24, help="A shift of more hours has a break, and no stretch is longer.")
    ],
    "break_minutes": Annotated[int, Option(min=0, max=240, help="The break's length; 0 for none.")],
    "patterns": Annotated[
        list[str] | None,
        Option(
            "--pattern", metavar="05:00-13:30", help="A fixed shift. If any is given, there are no others."
        ),
    ],
    "max_short": Annotated[str | None, Option(metavar="N|P%", help="A cap on short shifts.")],
    "short_hours": Annotated[float, Option(min=0, max=24, help="A shift of fewer hours is short.")],
    "least_crew": Annotated[int, Option(min=0, max=10_000, help="The fewest handlers at work.")],
}
_MaxLeft = Annotated[str, Option(metavar="N|P%", help="The bags that may be expected to be left in a day.")]
_Longest = Annotated[
    float | None, Option(min=0.25, max=24, help="The longest shift.", show_default="9, and 10 in a roster")
]
_Rounds = Annotated[
    int | None,
    Option(
        min=0, max=50, help="The most candidates to replay; 0 for none.", show_default="3, and 2 in a roster"
    ),
]
_Replays = Annotated[int, Option(min=1, max=16, help="Sampled days on which to replay each.")]
_defaults = inspect.signature(flags.shift_rules).parameters
_FLAGS: dict[str, tuple[Any, Any]] = {
    "max_left": (_MaxLeft, flags.MAX_LEFT),
    "max_hours": (_Longest, None),
    **{name: (kind, _defaults[name].default) for name, kind in _RULES.items()},
    "rounds": (_Rounds, None),
    "replays": (_Replays, flags.REPLAYS),
    "jobs": (Jobs, None),
    "planner": (common.PlannerName, "expected"),
    "solver": (common.SolverName, "auto"),
    "seed": (Annotated[int, Option(min=0, help="The same seed gives the same shifts.")], 0),
    "overwrite": (common.Overwrite, False),
}

takes_shift_flags = with_flags(_FLAGS)
