"""Defines the one value that says whether a terminal can be dispatched, and if not, why."""

from enum import StrEnum
from typing import NamedTuple


class Cause(StrEnum):
    """What keeps an instance from dispatching a terminal."""

    READY = ""
    STARTING = "starting"
    LOG_DOWN = "log_down"
    LOG_REPLACED = "log_replaced"
    OTHER_HALL = "other_hall"
    LAYOUT = "layout"  # airport.toml lacks a carousel that a flight needs
    GROUP_DOWN = "group_down"
    FAILING = "failing"
    PLANNING_STUCK = "planning_stuck"
    NO_ROSTER = "no_roster"
    NO_CLOCK = "no_clock"
    CLOCK_AHEAD = "clock_ahead"
    CLOCK_BEHIND = "clock_behind"
    CLOCK_STOPPED = "clock_stopped"
    CLOCK_MIXED = "clock_mixed"  # a twin and a real hall tick on one terminal


class Health(NamedTuple):
    """A cause, with the detail and the remedy that an engineer needs."""

    cause: Cause = Cause.READY
    detail: str = ""

    @property
    def ready(self) -> bool:
        """Says whether nothing is wrong."""
        return self.cause is Cause.READY

    @property
    def public_detail(self) -> str:
        """Returns the detail for anybody to read. One that may name a flight or a person is only logged."""
        may_name = self.cause in (Cause.LAYOUT, Cause.FAILING, Cause.PLANNING_STUCK)
        return f"the service's log has the detail of {self.cause}" if may_name else self.detail

    @property
    def about_the_clock(self) -> bool:
        """Says whether the hall's time is unknown, or can't be trusted."""
        return "clock" in self.cause.value


NO_ROSTER = Health(
    Cause.NO_ROSTER,
    "no roster is known for today: send roster_changed, or with [crew] shift_scheduled",
)
NO_CLOCK = Health(
    Cause.NO_CLOCK, "events come, but no clock_ticked yet: if the hall sends none, use --clock wall"
)
CLOCK_STOPPED = Health(
    Cause.CLOCK_STOPPED,
    "the hall's clock stands still, so no orders fall due: send clock_ticked, or set it to the present",
)
