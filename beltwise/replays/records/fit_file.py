"""calibration.json, which tells a review on which days airport.toml was fitted."""

from pathlib import Path
from typing import Literal

import msgspec

from airport.errors import InputError
from airport.layout import Airport
from beltwise.replays.records.match import Match

FIT_FILE = "calibration.json"


class Fit(msgspec.Struct, frozen=True, kw_only=True):
    """What `calibrate` fitted on, what came of it, and how a fit on half of the days matched the others."""

    version: Literal[1] = 1
    days: tuple[str, ...]
    physics: tuple[float, ...]
    held_out_days: tuple[str, ...] = ()
    held_out: Match | None = None

    def describes(self, airport: Airport) -> bool:
        """Says whether the hall still has the values that were fitted."""
        return self.physics == physics_of(airport)


def physics_of(airport: Airport) -> tuple[float, ...]:
    """Returns the hall's rate, its travel times, and the speeds of its rules."""
    rules, speeds = airport.loading, (rule.speed for rule in airport.flights if rule.speed)
    times = rules.transit_minutes, airport.storage.retrieval_minutes, rules.setup_minutes
    return airport.handler_rate, *times, *speeds


def read_fit(archive: Path) -> Fit | None:
    """Returns the archive's last calibration, if it has had one."""
    if not (path := archive / FIT_FILE).exists():
        return None
    try:
        return msgspec.json.decode(path.read_bytes(), type=Fit)
    except msgspec.DecodeError as error:
        raise InputError(path, f"{error}: remove it, or run `beltwise calibrate --overwrite`") from None
