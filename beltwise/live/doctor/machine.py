"""Checks this machine: the archive, the caches, the clock and Gurobi's licence."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from airport import compiling
from airport.archive.reader import day_folders, inspect_day
from airport.errors import BeltwiseError
from beltwise.live.doctor.finding import Diagnosis, failure, ok, warning
from beltwise.live.licence import BUNDLED, OWN_LICENCE, failure_on_a_large_model
from dispatcher.forecast.history_cache import cache_folder
from dispatcher.planning.solvers.program import SolverError, TooLarge

LEAST_FREE_MB = 500
CHECKED_DAYS = 7
LICENCE_NOTICE = timedelta(days=30)


def check_folder(part: str, folder: Path) -> Iterator[Diagnosis]:
    """Yields what keeps the service from writing to the folder, or from creating it."""
    there = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    try:
        with tempfile.TemporaryFile(dir=there, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        remedy = "free the disk, or let the service's user write there"
        yield failure(part, f"{folder} can't be written to: {error.strerror}", remedy)
        return
    if (free := shutil.disk_usage(there).free // 10**6) < LEAST_FREE_MB:
        yield warning(part, f"{folder} has only {free} MB free", f"free at least {LEAST_FREE_MB} MB")


def check_archive(archive: Path) -> Iterator[Diagnosis]:
    """Checks that finished days can be written, and that the latest past days can be read."""
    yield from check_folder("archive", archive)
    days, readable = day_folders(archive), 0
    for folder in days[-CHECKED_DAYS:]:
        try:
            errors: list[BeltwiseError] = [*inspect_day(folder).errors]
        except BeltwiseError as error:
            errors = [error]
        readable += not errors
        if errors:
            yield warning("archive", errors[0], f"see `beltwise check {folder}`, or move the day away")
    if readable:
        yield ok("archive", f"{archive} has {len(days)} days, and {readable} of the latest were read")
    elif not days:
        fact = f"{archive} has no past days, so the forecast rests on seats alone"
        yield warning("archive", fact, "import some, or run with --shadow for a week")


def check_caches() -> Iterator[Diagnosis]:
    """Checks that the compiled planner and the digests of past days can be kept."""
    if kernels := compiling.cache_folder():
        yield ok("cache", f"the compiled planner is kept in {kernels}")
    else:
        fact = "no folder can hold the compiled planner, so each start compiles it"
        yield warning("cache", fact, "set NUMBA_CACHE_DIR to a folder that the service may write to")
    for trouble in check_folder("cache", cache_folder()):
        yield warning("cache", f"{trouble.fact}, so each start reads all past days", "set XDG_CACHE_HOME")


def check_machine_clock() -> Diagnosis:
    """Asks systemd whether the clock is kept right, where there is a systemd."""
    fact, answer = f"this machine's time is {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC", ""
    with suppress(OSError, subprocess.SubprocessError):
        command = ["timedatectl", "show", "--property=NTPSynchronized", "--value"]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout.strip()
    if answer == "no":
        return warning("clock", f"{fact}, and is not synchronised", "turn NTP on: timedatectl set-ntp true")
    return ok("clock", f"{fact}, {'by NTP' if answer == 'yes' else 'but whether NTP keeps it is unknown'}")


def check_licence(solver: str) -> Diagnosis:
    """Solves a model that is just too large for the licence that comes with Gurobi's package."""
    if solver == "highs":
        return ok("licence", "HiGHS needs none")
    trouble, then = (failure, "") if solver == "gurobi" else (warning, ", so HiGHS will plan")
    if error := failure_on_a_large_model():
        return trouble("licence", BUNDLED if isinstance(error, TooLarge) else f"{error}{then}", OWN_LICENCE)
    last_day = _last_day_of_licence()
    if last_day and last_day < datetime.now(UTC).date() + LICENCE_NOTICE:
        return warning("licence", f"Gurobi's licence ends on {last_day}", "renew it")
    return ok("licence", "Gurobi has a full licence" + (f", until {last_day}" if last_day else ""))


def _last_day_of_licence() -> date | None:
    """Returns the day on which Gurobi's licence ends, if it does."""
    import gurobipy

    from dispatcher.planning.solvers.gurobi import start_gurobi

    with (
        suppress(gurobipy.GurobiError, SolverError, ValueError),  # 99999999 stands for never
        start_gurobi() as environment,
        gurobipy.Model(env=environment) as model,
    ):
        return date.fromisoformat(str(model.LicenseExpiration))
    return None
