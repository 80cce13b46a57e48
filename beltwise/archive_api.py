"""The Python API of archives. Import it from `beltwise`; docs/importing.md describes it."""

from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

import pandas as pd

from airport.clock import local
from airport.crew import CrewKind
from airport.errors import BeltwiseError
from airport.flight_rules import TERM_KEYS
from airport.importing.sources import Request
from airport.progress import Progress, silent
from airport.tables.opening import FileBytes
from beltwise.archives.checking import Finding, TableSpan, check_folder
from beltwise.archives.import_account import DayCounts
from beltwise.archives.importing import ImportOptions, Modelling, import_sources
from beltwise.frames import Frame

__all__ = ["Checked", "Imported", "check", "import_files"]

Place = str | PathLike[str]


@dataclass(frozen=True)
class Imported:
    """What an import did: the `days` that it wrote, with their tables' rows, and all that it had to say."""

    archive: Path
    days: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Checked:
    """What a check found: its `findings`, the `tables` that were read, and each job's `terms`."""

    findings: pd.DataFrame
    tables: pd.DataFrame
    terms: pd.DataFrame

    @property
    def ok(self) -> bool:
        """Says whether there is no error, so that every day can be replayed."""
        return not (self.findings["severity"] == "error").any()


def import_files(
    *sources: Place | pd.DataFrame,
    out: Place,
    airport: str | None = None,
    timezone: str | None = None,
    mapping: Place | None = None,
    encoding: str | None = None,
    planes: Place | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    model_bags: bool = False,
    early_delays: bool = False,
    crew: CrewKind | None = None,
    workers: int | None = None,
    seed: int = 0,
    skip_bad_rows: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Imported:
    """Does what `beltwise import` does. A source is a file or a DataFrame."""
    if crew not in (None, "flight", "carousel"):
        raise BeltwiseError(f"crew is 'flight' or 'carousel', not {crew!r}")
    if seed < 0 or not 0 <= (workers or 0) <= 100_000:
        raise BeltwiseError("seed is at least 0, and workers is from 0 to 100,000")
    if not model_bags and (workers is not None or early_delays):
        raise BeltwiseError("workers and early_delays need model_bags=True")
    files = [_source(source, number) for number, source in enumerate(sources, 1)]
    period = _day(first) or date.min, _day(last) or date.max
    request = Request(
        files, Path(mapping) if mapping else None, airport, timezone, *period, skip_bad_rows, encoding
    )
    modelling = Modelling(seed, workers, early_delays) if model_bags else None
    options = ImportOptions(Path(out), Path(planes) if planes else None, modelling, crew, overwrite)
    lines, days = import_sources(request, options, progress or silent)
    return Imported(Path(out), Frame(days, columns=list(DayCounts._fields)), tuple(lines))


def check(folder: Place, *, progress: Progress | None = None) -> Checked:
    """Does what `beltwise check` does, for a day's folder or a whole archive."""
    verdict = check_folder(Path(folder), progress or silent)
    zone = verdict.airport.zone
    tables = [(*span[:3], *(at and local(at, zone) for at in span[3:])) for span in verdict.tables]
    terms = [
        (
            job.date,
            job.terms.flight,
            job.terms.part,
            *map(job.value, TERM_KEYS),
            *(job.set_by.get(k, "") for k in TERM_KEYS),
        )
        for job in verdict.jobs
    ]
    return Checked(
        Frame(verdict.findings, columns=list(Finding._fields)).astype({"row": "Int64"}),
        Frame(tables, columns=list(TableSpan._fields)),
        Frame(terms, columns=["date", "flight", "part", *TERM_KEYS, *(f"{key}_set_by" for key in TERM_KEYS)]),
    )


def _source(source: Place | pd.DataFrame, number: int) -> Path | FileBytes:
    """Returns a file's path, or a DataFrame as CSV. An index is a column only if it has a name."""
    if not isinstance(source, pd.DataFrame):
        return Path(source)
    text = source.to_csv(index=any(source.index.names))
    return FileBytes(Path(f"DataFrame {number}"), held=text.encode())


def _day(day: date | str | None) -> date | None:
    """Returns the date of a date, a datetime or ISO 8601 text."""
    try:
        return None if day is None else date.fromisoformat(str(day)[:10])
    except ValueError:
        raise BeltwiseError(f"{day!r} is not a date such as 2025-08-21") from None
