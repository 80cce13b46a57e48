"""Turns the options of the desk's commands and calls into what their planning takes."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict

from airport.day import Day
from beltwise.replays.settings import Settings
from beltwise.rostering import flags
from beltwise.rostering.replay_check import Checking
from dispatcher.crew.shifts.patterns import Limit, ShiftRules
from dispatcher.crew.shifts.problem import ShiftProblem
from dispatcher.forecast.history import PastDay


class ReplayOptions(TypedDict, total=False):
    """The options of the replays on which a plan is tried, named as the commands' flags."""

    replays: int
    jobs: int | None
    planner: str
    solver: Literal["auto", "gurobi", "highs"]


class ShiftOptions(ReplayOptions, total=False):
    """The options of `beltwise shifts`, named as its flags."""

    max_left: int | str
    min_hours: float
    max_hours: float
    start_every: int
    break_after: float
    break_minutes: int
    patterns: Sequence[str]
    max_short: int | str
    short_hours: float
    least_crew: int
    rounds: int


class ShiftSettings(NamedTuple):
    """Says which shifts may be worked, how many bags they may leave, and how they are checked."""

    rules: ShiftRules
    max_left: Limit
    checking: Checking
    seed: int

    def problem(self, day: Day, history: Sequence[PastDay]) -> ShiftProblem:
        """Returns the problem of a day whose samples follow these earlier ones."""
        return ShiftProblem(day, history, self.rules, self.max_left, self.seed)


def shift_settings(given: Mapping[str, Any], seed: int, roster: bool = False) -> ShiftSettings:
    """Returns what the options say. One that is None has its default, which may differ in a roster."""
    options = (flags.IN_A_ROSTER if roster else {}) | {
        key: own for key, own in given.items() if own is not None
    }
    checking = _checking(options, options.pop("rounds", flags.ROUNDS), flags.REPLAYS)
    max_left = flags.limit("--max-left", str(options.pop("max_left", flags.MAX_LEFT)))
    return ShiftSettings(flags.shift_rules(**options), max_left, checking, seed)


def makeup_checking(given: Mapping[str, Any]) -> Checking:
    """Returns what the options of a make-up plan's replays say."""
    checking = _checking(others := dict(given), 1, flags.MAKEUP_REPLAYS)
    if others:
        raise TypeError(f"makeup() got an unexpected keyword argument {min(others)!r}")
    return checking


def _checking(options: dict[str, Any], rounds: int, replays: int) -> Checking:
    """Takes the options of the replays out of the others."""
    settings = Settings.checked(**{key: options.pop(key) for key in ("planner", "solver") if key in options})
    return Checking(settings, rounds, options.pop("replays", replays), options.pop("jobs", None))
