"""Fits airport.toml's rates and travel times to the scans, and tries a fit on days that it has not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import msgspec
import pandas as pd
import tomlkit
from tomlkit.exceptions import TOMLKitError

from airport.archive.reader import AIRPORT_FILE, archive_of, read_day
from airport.day import Day
from airport.errors import InputError
from airport.files import check_writable, write_file
from airport.flight_rules import FlightRule
from airport.layout import Airport
from airport.progress import Progress
from airport.tables.reader import find_file
from airport.tables.text_file import as_text
from airport.tables.toml_file import read_toml
from beltwise.frames import Frame
from beltwise.replays.records.airport_file import edited, is_size_rule, saved_like
from beltwise.replays.records.fates import FlightMatch, flight_matches, missed_bags, play_recorded
from beltwise.replays.records.fit_file import FIT_FILE, Fit, physics_of
from beltwise.replays.records.match import Match, frame_of_matches
from dispatcher.learning.days import estimates_of
from dispatcher.learning.estimates import Estimate, Estimates, SizeClass

TIMES = {
    "transit": ("loading", "transit_minutes"),
    "retrieval": ("storage", "retrieval_minutes"),
    "setup": ("loading", "setup_minutes"),
}
NEVER_TOLD = (
    "Scans don't show walking speed, the room on a belt, positions or the closing time, which stay as stated."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """Holds what was fitted, and how well such a fit holds on other days."""

    answer: str
    table: pd.DataFrame = field(repr=False)  # a row for each quantity
    flights: pd.DataFrame = field(repr=False)  # of the days that the second fit left out
    text: str = field(repr=False)  # of the fitted airport.toml


class _Fitted(NamedTuple):
    """One fit: the estimates against the file as it was, and the file and the hall that come of them."""

    estimates: Estimates
    text: str
    airport: Airport


def calibrate_days(folders: Sequence[Path], write: bool, overwrite: bool, progress: Progress) -> Calibration:
    """Fits on all days, and again on every second one. With `write`, the first fit is saved."""
    archive = archive_of(folders[0])
    path = find_file(archive, AIRPORT_FILE) or archive / AIRPORT_FILE
    check_writable([archive / FIT_FILE] if write else [], by="calibrate", overwrite=overwrite)
    original = path.read_bytes()
    done, days = count(1), []

    def step() -> None:
        progress(next(done), len(folders) + 2 + len(folders) // 2)

    for folder in folders:
        days.append(read_day(folder, actual=True))
        step()
    try:
        tomlkit.parse(text := as_text(path, original))
    except TOMLKitError as error:
        raise InputError(path, f"can be read, but not edited in place: {error}") from None
    whole = _fit(days, text)
    step()
    others = [day for day in days[1::2] if day.loadings and not day.lacks_tasks]
    half, flights = _fit(days[::2], text).airport if others else whole.airport, list[FlightMatch]()
    step()
    for day in (replace(day, airport=half) for day in others):
        outcome = play_recorded(day)
        flights += flight_matches(day, outcome, list(missed_bags(day, outcome)))
        step()
    has_left_scans = any(scan.point == "left" for day in others for scan in day.scans)
    fit = Fit(
        days=tuple(day.date.isoformat() for day in days),
        physics=physics_of(whole.airport),
        held_out_days=tuple(day.date.isoformat() for day in others),
        held_out=Match.of(flights) if has_left_scans else None,
    )
    if write:
        if path.read_bytes() != original:
            raise InputError(path, "was edited during the fit, and is left as it is: run the command again")
        if whole.text != text:
            write_file(path, saved_like(path, original, whole.text), overwrite=True)
        write_file(archive / FIT_FILE, msgspec.json.encode(fit), by="calibrate", overwrite=overwrite)
    table = _table(whole.estimates)
    fate = "needs no change" if whole.text == text else "has the new values" if write else "is not written"
    answer = [f"Fitted on the scans from {fit.days[0]} to {fit.days[-1]}. {path} {fate}."]
    answer += _caveats(table, fit, days)
    return Calibration(
        answer="\n".join(answer), table=table, flights=frame_of_matches(flights, half), text=whole.text
    )


def _fit(days: Sequence[Day], text: str) -> _Fitted:
    """Estimates on these days, and changes each value that the scans rule out."""
    airport = days[-1].airport
    plain = msgspec.structs.replace(airport, flights=tuple(r for r in airport.flights if not is_size_rule(r)))
    found = estimates_of([replace(day, airport=plain) for day in days])
    found = replace(found, rates=tuple(_against(size, airport) for size in found.rates))
    values = {key: round(one.best, 2) for name, key in TIMES.items() if (one := getattr(found, name)).differs}
    rules = None
    if any(size.rate.differs for size in found.rates):
        base, *larger = (round(size.rate.best, 2) for size in found.rates)
        has_own = airport.team_rate is not None
        values[("crew", "team_rate") if has_own else ("loading", "rate")] = base
        rules = [
            FlightRule(min_seats=size.min_seats, max_seats=size.max_seats, speed=round(rate / base, 3))
            for size, rate in zip(found.rates[1:], larger, strict=True)
        ]
    text = edited(text, airport, values, rules)
    with TemporaryDirectory() as folder:  # what can't be read back is never written
        Path(folder, AIRPORT_FILE).write_bytes(text.encode())
        return _Fitted(found, text, read_toml(Path(folder, AIRPORT_FILE), Airport))


def _against(size: SizeClass, airport: Airport) -> SizeClass:
    """Returns the class with the rate that airport.toml states for it, or the one furthest from the scans."""
    rules, rate = [rule for rule in airport.flights if is_size_rule(rule)], size.rate
    edges = {size.min_seats, *(rule.min_seats for rule in rules)}
    edges |= {(rule.max_seats or -1) + 1 for rule in rules}
    stated = [
        airport.handler_rate
        * next((r.speed or 1 for r in rules[::-1] if r.matches("", "", seats, "12:00")), 1)
        for seats in edges
        if size.min_seats <= seats <= (size.max_seats or seats)
    ]
    factor, now = airport.handler_rate / rate.stated, max(stated, key=lambda one: abs(one - rate.best))
    if rate.measured is None:
        return size._replace(rate=Estimate(now))
    # Other rules' speeds stay in force, so they are taken out of the measurement.
    measured = rate.measured * factor, rate.low * factor, rate.high * factor
    return size._replace(rate=Estimate(now, *measured, rate.samples))


def _table(estimates: Estimates) -> pd.DataFrame:
    """Returns a row for each quantity: as it was, as measured, and as it is now."""
    rows = []
    for name, label, unit, one in estimates.rows():
        if name != "volume":
            measured = (None,) * 3 if one.measured is None else (one.measured, one.low, one.high)
            rows.append((label, unit, one.stated, *measured, one.samples, one.best))
    columns = ["quantity", "unit", "was", "measured", "low", "high", "samples", "now"]
    table = Frame(rows, columns=columns).set_index("quantity")
    return table.astype(dict.fromkeys(("was", "measured", "low", "high", "now"), float)).round(2)


def _caveats(table: pd.DataFrame, fit: Fit, days: Sequence[Day]) -> Iterator[str]:
    """Yields how a fit held on other days, and what the scans can't tell."""
    if fit.held_out:
        yield f"A second fit left out every second day. On those days, {fit.held_out}."
    else:
        yield "The fit is untested: that takes a second day with its plan, and scans of bags left behind."
    if unknown := [str(label).lower() for label in table.index[table["measured"].isna()]]:
        yield f"The scans can't tell these, which stay as stated: {'; '.join(unknown)}."
    if "belt" not in {scan.point for day in days for scan in day.scans}:
        yield "No bag is scanned onto a belt, so travel times are inferred from loading scans, less surely."
    yield NEVER_TOLD
