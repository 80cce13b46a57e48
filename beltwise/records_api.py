"""The Python API for a hall's own records. Import it from `beltwise`; docs/python.md describes it."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Unpack

from airport.progress import silent
from beltwise.replays.records.calibration import Calibration, calibrate_days
from beltwise.replays.records.review import Review, review_days
from beltwise.replays.settings import spelt_out
from beltwise.replays.studies.setup import Folder, Running, chosen_days, open_runner

__all__ = ["Calibration", "Review", "calibrate", "review"]


def calibrate(
    archive: Folder,
    *,
    last: int = 28,
    since: date | str | None = None,
    until: date | str | None = None,
    dry_run: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Calibration:
    """Fits rates and travel times to the scans of the last 28 days, and writes them into airport.toml."""
    days, _ = chosen_days(Path(archive), last, since, until, having="scans")
    return calibrate_days(days, not dry_run, overwrite, progress or silent)


@spelt_out
def review(
    archive: Folder,
    *,
    last: int = 10,
    since: date | str | None = None,
    until: date | str | None = None,
    solver: str = "auto",
    **options: Unpack[Running],
) -> Review:
    """Says what the planner would have saved on the last 10 recorded days, as `beltwise review` does."""
    days, airport = chosen_days(Path(archive), last, since, until, having="scans")
    with open_runner(options) as runner:
        return review_days(runner, days, airport, solver)
