"""Writes the guesses about all of an import's tables as one mapping, for the user to confirm."""

import re
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import tomli_w
from msgspec import to_builtins

from airport.airport_codes import airport_code, listed_zone
from airport.files import write_file
from airport.importing.flight_clues import is_status_heading
from airport.importing.flight_table import guessed
from airport.importing.meanings import WHY_CANCELLED, cancels, flag, unread_statuses
from airport.importing.scan_words import by_words
from airport.importing.sources import Sources
from airport.tables.cells import quoted
from airport.tables.dates import DateOrder, date_order, read_clock
from airport.tables.fields import Sample, filled, reads, sampled, says_utc, words
from airport.tables.mapping import Layout, MappedFile
from airport.wording import some

MOST_STATUSES = 40

_MONTH_FIRST_ZONES = tuple(
    f"America/{city}"
    for city in ("New_York", "Detroit", "Chicago", "Denver", "Boise", "Phoenix", "Los_Angeles")
)
_OFFSET = re.compile(r".{12,}(?:Z|[+-]\d\d:?\d\d)|1\d{9,12}")


def write_draft(folder: Path, sources: Sources, points: Mapping[str, str]) -> Path:
    """Writes the guesses to a file in the folder, never over another mapping, and returns its path."""
    text = "\n".join(_draft(sources, points)).rstrip().encode() + b"\n"
    paths = (folder / f"mapping{f'-{turn}' * (turn > 1)}.toml" for turn in count(1))
    path = next(path for path in paths if not path.exists() or path.read_bytes() == text)
    write_file(path, text, overwrite=True)
    return path


def _draft(sources: Sources, points: Mapping[str, str]) -> Iterator[str]:
    """Yields the lines of a mapping: what is given already, and guesses for the rest."""
    mapping = sources.mapping
    yield "# These are guesses from the tables' headings and first rows. Check each line before use."
    if sources.flight_tables:
        file = sources.flight_tables[0]
        columns = guessed(file, mapping, sources.terms)
        yield from _flight_hints(file.sample, columns, mapping.airport)
        heading, statuses = columns.get("cancelled", ""), sampled(file.sample, columns, "cancelled")
        unread = unread_statuses(heading, statuses, sampled(file.sample, columns, "actual"))
        if unread and mapping.cancelled_values is None:
            yield f"# cancelled_values = []  # needed: which of {some(list(map(quoted, unread)), 8)}?"
        settings = {} if unread or re.search(WHY_CANCELLED, words(heading)) else _statuses(filled(statuses))
        if is_status_heading(heading) and not settings.get("cancelled_values"):
            settings.pop("cancelled_values", None)  # which would settle statuses further down too
        yield from _section("", file.sample, columns, mapping, sources, settings, ("flight", "scheduled"))
    else:
        yield from _section("", {}, {}, mapping, sources, {}, ())

    def section(name: str, own: MappedFile, **settings: Any) -> Iterator[str]:
        yield f"# {quoted(own.file.path.name)}"
        yield from _section(name, own.file.sample, own.columns, own.layout, sources, settings, own.needed)

    for scans in sources.scans[:1]:
        events = scans.spread or sorted(set(scans.sampled("event")))
        yield "# An event is sorter, storage_in, storage_out, belt, loaded, left or ignored."
        yield from section("scans", scans, events=dict(points) or by_words(events))
    for plan in sources.makeup[:1]:
        yield from section("makeup", plan)
    for roster in sources.rosters[:1]:
        yield from section("roster", roster)
        if codes := roster.unknown_codes()[:MOST_STATUSES]:
            yield '# Needed under [roster.codes]: the hours of each code, or "" if it is a day off.'
            yield from ["[roster.codes]"] * (not (mapping.roster and mapping.roster.codes))
            yield from (f"# {_line(code, '06:00-14:00')}" for code in codes)


def _section(
    name: str,
    sample: Sample,
    columns: Mapping[str, str],
    given: Layout,
    sources: Sources,
    settings: dict[str, Any],
    needed: tuple[str, ...],
) -> Iterator[str]:
    """Yields the lines for one kind of table."""
    stated = {
        key: value
        for key, value in to_builtins(given).items()
        if (value or (key == "utc" and value is False))
        and key not in ("columns", "scans", "makeup", "roster")
    }
    tables = {key: settings.get(key, {}) | value for key, value in stated.items() if isinstance(value, dict)}
    settings = stated | _date_order(sample, columns, sources) | settings | stated | tables
    tables = {key: settings.pop(key) for key in list(settings) if isinstance(settings[key], dict)}
    yield from [f"[{name}]"] * bool(name)
    yield tomli_w.dumps(settings)
    yield f"[{name}.columns]" if name else "[columns]"
    known = given.named | dict(columns)
    for field in given.FIELDS:
        if headings := [heading for key, heading in known.items() if key.partition("+")[0] == field]:
            examples = filled(sample.get(headings[0], ()))[: field != "handler"]  # which may be a name
            line = _line(field, headings if headings[1:] else headings[0])
            yield line + "".join(f"  # such as {quoted(example)}" for example in examples)
        elif field in needed:
            what = "a flight number" if field == "flight" else "it"
            yield f'# {field} = ""  # needed, but no column looks like {what}'
    used = {*columns.values(), *given.keep, *given.exclude}
    if unused := [quoted(heading) for heading in sample if heading not in used]:
        yield f"# Not used: {', '.join(unused)}"
    tables = {key: table for key, table in tables.items() if table}
    yield "\n" + tomli_w.dumps({name: tables} if name and tables else tables)


def _line(key: str, value: str | list[str]) -> str:
    """Returns one assignment in TOML."""
    return tomli_w.dumps({key: value}).strip()


def _flight_hints(sample: Sample, columns: Mapping[str, str], airport: str | None) -> Iterator[str]:
    """Yields a comment on each thing that the flight table can't tell."""
    times = filled(sampled(sample, columns, "scheduled"))[:1]
    if times and _OFFSET.fullmatch(times[0]):
        if "timezone" in columns:
            yield "# ignore_offsets = true  # if the clocks are local, whatever offset they have"
    elif times and not says_utc(columns["scheduled"]):
        yield "# utc = true  # if the times are UTC: without an offset, they are taken as local"
    if not columns.keys() & {"date", "day", "weekdays"} and times and reads(read_clock, times[0]):
        yield "# No column has a date: give the day with --from."
    if not columns.get("origin") and not airport:
        yield "# No column has the origin: name the airport with --airport."


def _statuses(texts: list[str]) -> dict[str, Any]:
    """Returns every status under what it is taken to mean."""
    statuses = [text for text in sorted(set(texts)) if flag(text) is None and not re.search(r"\d", text)]
    flying = [status for status in statuses if not cancels(status)][:MOST_STATUSES]
    return {"cancelled_values": list(filter(cancels, statuses)), "flying_values": flying} if statuses else {}


def _date_order(sample: Sample, columns: Mapping[str, str], sources: Sources) -> dict[str, Any]:
    """Returns the order of day and month where it matters: as the dates show, or as is usual there."""
    dates = [*sample, *(text for heading in columns.values() for text in sample.get(heading, ()))]
    if not (dates := [text for text in dates if re.match(r"\d\d?[/-]\d\d?[/-]", text)]):
        return {}
    files = sources.flight_tables + [record.file for record in sources.records]
    others = (
        t for file in files for texts in file.sample.values() for t in texts if re.match(r"\d\d?[/-]", t)
    )
    origins = [sources.mapping.airport or "", *sampled(sample, columns, "origin")[:1]]
    in_america = any(
        (listed_zone(airport_code(code)) or "").startswith(_MONTH_FIRST_ZONES) for code in origins
    )
    usual = DateOrder.MONTH_FIRST if in_america else DateOrder.DAY_FIRST
    return {"date_order": (date_order(dates, sources.near()) or date_order(others) or usual).value}
