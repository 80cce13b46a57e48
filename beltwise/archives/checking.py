"""Checks a day or a whole archive: what is read, on which terms each flight is loaded, and what is wrong."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from airport.archive.reader import AIRPORT_FILE, archive_of, date_of, day_folders, day_reading, read_airport
from airport.archive.review import idle_rules, oddities
from airport.clock import Time
from airport.day import Day
from airport.errors import InputError
from airport.flight_rules import TERM_KEYS
from airport.layout import Airport
from airport.progress import Progress
from airport.tables.reader import find_file
from airport.terms import Terms, jobs_of, matching_rules, origins

TIMED_TABLES = ("updates", "changes", "transfers", "inbounds", "bags", "outages", "absences", "staff")
RECORDED_TABLES = ("scans", "loadings", "tasks")

Severity = Literal["error", "warning", "note"]


class Finding(NamedTuple):
    """Says what is wrong or worth knowing, and where."""

    severity: Severity
    file: str
    row: int | None
    cause: str

    def __str__(self) -> str:
        return f"{self.severity}: {InputError(self.file, self.cause, self.row)}"


class TableSpan(NamedTuple):
    """Holds how many rows a day's table has, and its first and last moment."""

    date: date
    table: str
    rows: int
    first: Time | None
    last: Time | None


class JobTerms(NamedTuple):
    """Holds a job's terms, and for each that is not the hall's, what set it: a rule, or the flights table."""

    date: date
    terms: Terms
    set_by: dict[str, str]

    def value(self, key: str) -> object:
        """Returns one of `TERM_KEYS`, with the carousels as in the flights table."""
        value = getattr(self.terms.rules if key.endswith("_minutes") else self.terms, key)
        return " ".join(value) if isinstance(value, tuple) else value


class CheckResult(NamedTuple):
    """Holds all that a check found. `day` is the day itself, if only one was checked."""

    airport: Airport
    findings: list[Finding]
    tables: list[TableSpan]
    jobs: list[JobTerms]
    day: Day | None

    def number_of(self, severity: Severity) -> int:
        """Returns how many findings are so severe."""
        return sum(finding.severity == severity for finding in self.findings)


def check_folder(folder: Path, show: Progress) -> CheckResult:
    """Checks a day's folder, or every day of an archive. A hall that can't be read raises InputError."""
    is_archive = folder.is_dir() and not date_of(folder) and find_file(folder, AIRPORT_FILE) is not None
    archive, folders = (folder, day_folders(folder)) if is_archive else (archive_of(folder), [folder])
    findings, tables, jobs = list[Finding](), list[TableSpan](), list[JobTerms]()
    idle: set[int] | None = None
    day = None
    for done, own in enumerate(folders, 1):
        reader, day = day_reading(own)
        odd = [] if reader.errors else [InputError(own, oddity) for oddity in oddities(day)]
        faults: dict[Severity, list[InputError]] = {
            "error": reader.errors + reader.record_errors,
            "warning": reader.warnings + odd,
            "note": reader.remarks,
        }
        findings += [Finding(kind, str(it.path), it.row, it.cause) for kind in faults for it in faults[kind]]
        tables += _spans(day)
        jobs += _jobs(day)
        if day.flights:
            unused = idle_rules(day.airport, day.flights)
            idle = unused if idle is None else idle & unused
        show(done, len(folders))
    hall = str(archive / AIRPORT_FILE)
    for number in sorted(idle or ()):
        findings.append(Finding("warning", hall, None, f"rule {number} of [[flights]] matches no flight"))
    if day and not is_archive:
        return CheckResult(day.airport, findings, tables, jobs, day)
    findings += _of_archive(archive, folders)
    return CheckResult(read_airport(archive), findings, tables, jobs, None)


def _of_archive(archive: Path, days: list[Path]) -> Iterator[Finding]:
    """Yields the folders that look like days and are not read as such."""
    for path in sorted(set(archive.iterdir()) - set(days)):
        if path.is_dir() and re.fullmatch(r"[0-9][0-9._ -]{4,}[0-9]", path.name):
            yield Finding("error", str(path), None, "is not read: name a day's folder like 2025-08-21")
    if not days:
        yield Finding("warning", str(archive), None, "the archive has no days")


def _spans(day: Day) -> Iterator[TableSpan]:
    """Yields the tables that the day has rows in, and those that it needs."""
    times = {"flights": [flight.scheduled for flight in day.flights]}
    times |= {name: [row.time for row in getattr(day, name)] for name in TIMED_TABLES}
    times |= {"shifts": [shift.start for shift in day.shifts], "makeup": [row.open for row in day.makeup]}
    times |= {name: [row.time for row in getattr(day, name)] for name in RECORDED_TABLES}
    for name, moments in times.items():
        if moments or name in ("flights", "bags", "shifts" if day.airport.crew else "staff"):
            yield TableSpan(
                day.date, name, len(moments), min(moments, default=None), max(moments, default=None)
            )


def _jobs(day: Day) -> Iterator[JobTerms]:
    """Yields each job with what set its terms. A part has its flight's, but for its positions and its own."""
    for flight in day.flights:
        try:
            whole, *parts = jobs_of(day.airport, flight)
        except ValueError:  # which is among the errors
            continue
        found = origins(day.airport, flight)
        set_by = {
            key: f"rule {found[key]}" if found[key] else "flights table" for key in TERM_KEYS if key in found
        }
        yield JobTerms(day.date, whole, set_by)
        rule = dict(matching_rules(day.airport, flight)).get(found.get("parts") or 0)
        for job, part in zip(parts, rule.parts or () if rule else (), strict=True):
            own = dict.fromkeys(("positions", *part.stated()), f"rule {found['parts']}")
            yield JobTerms(day.date, job, set_by | own)
