"""What every study begins with: its days, and a runner for their replays."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypedDict

from airport.archive.reader import archive_of, date_of, day_folders, read_airport
from airport.errors import BeltwiseError, InputError
from airport.layout import Airport
from airport.progress import Progress, silent
from airport.tables.reader import find_table
from beltwise.replays.studies.runner import Runner

Folder = str | PathLike[str]

log = logging.getLogger(__name__)


class Running(TypedDict, total=False):
    """The keywords that say where a study's replays run, and where they are kept."""

    out: Folder | None
    jobs: int | None
    scheduler: str | None
    progress: Progress | None


def chosen_days(
    archive: Path, last: int, since: date | str | None, until: date | str | None, having: str = ""
) -> tuple[list[Path], Airport]:
    """Returns the days from `since` on, or else the `last` ones, up to `until`; and their hall.

    It passes over the days that lack the table that `having` names, and says so.
    """
    check_at_least("last", last, 1)
    if not archive.is_dir():
        raise InputError(archive, "no such archive")
    dated = {date.fromisoformat(folder.name): folder for folder in day_folders(archive)}
    if not dated and (own := date_of(archive.resolve())):
        dated = {own: archive}
    if not dated:
        raise InputError(archive, "it holds no day folder such as 2025-08-21")
    first, end = _date(since) or date.min, _date(until) or date.max
    days = [folder for day, folder in dated.items() if first <= day <= end]
    if not days:
        raise InputError(archive, f"it has no such day: its days run from {min(dated)} to {max(dated)}")
    if having and (lacking := [day for day in days if not find_table(day, having)]):
        if lacking == days:
            raise InputError(archive, f"these days have no {having}: `beltwise import` reads them")
        log.warning(
            "%d days have no %s, and are left out: the last is %s", len(lacking), having, lacking[-1].name
        )
        days = [day for day in days if day not in lacking]
    return days if since else days[-last:], read_airport(archive_of(days[0]))


def _date(given: date | str | None) -> date | None:
    """Returns the date of a date, a datetime or a text."""
    try:
        return None if given is None else date.fromisoformat(str(given).partition(" ")[0])
    except ValueError:
        raise BeltwiseError(f"{given!r} is not a date such as 2025-08-21") from None


def check_at_least(name: str, value: int, least: int) -> None:
    """Raises an error that names the option, if its value is too small."""
    if value < least:
        raise BeltwiseError(f"{name} can't be {value}: give a number from {least} up")


@contextmanager
def open_runner(options: Running) -> Iterator[Runner]:
    """Yields the runner that the options ask for. Without `out`, it keeps nothing."""
    out, jobs, scheduler = options.get("out"), options.get("jobs"), options.get("scheduler")
    if jobs is not None:
        check_at_least("jobs", jobs, 1)
        if scheduler:
            raise BeltwiseError("give jobs or a scheduler, not both: a cluster has its own workers")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()) if out is None else out)
        yield stack.enter_context(Runner(folder, jobs, options.get("progress") or silent, scheduler))
