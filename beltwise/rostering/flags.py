"""Reads the options of shift planning, as the command line and the Python API take them."""

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from airport.clock import HOUR, MINUTE
from airport.errors import BeltwiseError
from airport.tables.cells import quoted
from airport.tables.dates import read_clock
from dispatcher.crew.shifts.patterns import Limit, ShiftRules
from dispatcher.crew.shifts.week.people import WeekRules

MAX_LEFT, ROUNDS, REPLAYS, MAKEUP_REPLAYS = "0.1%", 3, 2, 4
IN_A_ROSTER: dict[str, Any] = {"max_hours": 10, "rounds": 2}


def limit(flag: str, text: str) -> Limit:
    """Reads a whole number, or a percentage."""
    if re.fullmatch(r"[0-9]{1,9}", text.strip()):
        return Limit(number=int(text))
    return Limit(share=share(flag, text, "a whole number such as 20, or "))


def share(flag: str, text: str, other_forms: str = "") -> float:
    """Reads a percentage."""
    percent = re.fullmatch(r"([0-9]{0,3}[.,]?[0-9]{1,9})\s*%", text.strip())
    if percent and (value := float(percent[1].replace(",", ".")) / 100) <= 1:
        return value
    raise BeltwiseError(f"{flag} takes {other_forms}a share such as 0.1% or 5%; not {quoted(text)}")


def shift_rules(
    min_hours: float = 4,
    max_hours: float = 9,
    start_every: int = 30,
    break_after: float = 6,
    break_minutes: int = 30,
    patterns: Sequence[str] | None = None,
    max_short: str | int | None = None,
    short_hours: float = 6,
    least_crew: int = 0,
) -> ShiftRules:
    """Returns the rules that the flags give."""
    return ShiftRules(
        shortest=_seconds("--min-hours", min_hours),
        longest=_seconds("--max-hours", max_hours),
        grid=start_every * MINUTE,
        break_after=_seconds("--break-after", break_after),
        break_length=break_minutes * MINUTE,
        fixed=tuple(_pattern(text) for texts in patterns or () for text in re.split("[,;]", texts)),
        short=_seconds("--short-hours", short_hours),
        most_short=None if max_short is None else limit("--max-short", str(max_short)),
        least_crew=least_crew,
    )


def week_rules(rest_hours: float = 11, days_in_a_row: int = 6, tolerance: str = "10%") -> WeekRules:
    """Returns the rules of a roster that the flags give."""
    if days_in_a_row < 1:
        raise BeltwiseError("--days-in-a-row takes a number from 1 up")
    return WeekRules(_seconds("--rest-hours", rest_hours), days_in_a_row, share("--tolerance", tolerance))


def _seconds(flag: str, hours: float) -> int:
    """Returns hours in seconds, to the minute."""
    if not (math.isfinite(hours) and hours >= 0):
        raise BeltwiseError(f"{flag} takes a number of hours")
    return round(hours * HOUR / MINUTE) * MINUTE


def _pattern(text: str) -> tuple[timedelta, timedelta]:
    """Returns the start and the end of a fixed shift, as times of day."""
    try:
        start, end = (  # in a shift, a bare 6 is six o'clock
            read_clock(f"{clock}:00" if re.fullmatch("[0-9]{1,2}", clock) else clock) % timedelta(days=1)
            for clock in re.split(r"\s*[-–]\s*", text.strip())
        )
    except ValueError:
        raise BeltwiseError(
            f"--pattern takes a start and an end, such as 05:00-13:30; not {quoted(text)}"
        ) from None
    return start, end
