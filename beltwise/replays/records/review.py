"""Sets what happened beside the twin under the recorded plan, and beside the twin under the planner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from airport.archive.reader import archive_of
from airport.files import write_files
from airport.importing.outcomes import news_is_assumed
from airport.layout import Airport
from airport.paired import Paired
from beltwise.frames import Frame
from beltwise.replays.records.fates import FlightMatch, MissedBag
from beltwise.replays.records.fit_file import Fit, read_fit
from beltwise.replays.records.match import Match, frame_of_matches
from beltwise.replays.records.review_page import render_review
from beltwise.replays.records.sides import SIDES, case_of
from beltwise.replays.studies.case import Summary
from beltwise.replays.studies.results import csv_of
from beltwise.replays.studies.runner import Runner

FILES = ("review.csv", "review.html")
FEWEST_OTHER_DAYS = 3  # on fewer, a mismatch may well be chance
FIGURES = ("left_bags", "belt_violations", "moves", "walked_km", "other_carousel", "other_time")


@dataclass(frozen=True, eq=False, kw_only=True)
class Review:
    """Holds a review's answer, and the DataFrames behind it."""

    answer: str
    trusted: bool  # whether the twin matches the record
    days: pd.DataFrame = field(repr=False)  # as in review.csv
    table: pd.DataFrame = field(repr=False)  # each side's daily means, and what it saves
    flights: pd.DataFrame = field(repr=False)
    missed_bags: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    _page: str = field(repr=False)

    def write(self, folder: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Writes review.csv and review.html, and returns the two paths."""
        rows, page = (Path(folder, name) for name in FILES)
        write_files({rows: csv_of(self.days), page: self._page.encode()}, by="review", overwrite=overwrite)
        return [rows, page]


def review_days(runner: Runner, folders: Sequence[Path], airport: Airport, solver: str) -> Review:
    """Plays each day on every side."""
    sides = _play(runner, folders, solver)
    recorded, fit = sides["twin"], read_fit(archive_of(folders[0]))
    matches = [FlightMatch(*row) for run in recorded for row in run["tables"]["flights"]]
    others = [row for row in matches if not fit or row.date not in fit.days]
    match, unfitted = Match.of(matches), Match.of(others)
    doubt = _doubt(match, unfitted, any("left" in run["points"] for run in recorded))
    flights = frame_of_matches(matches, airport)
    missed = Frame(
        [(run["date"], *row) for run in recorded for row in run["tables"]["missed"]],
        columns=["date", "flight", *MissedBag._fields[1:]],
    ).astype({"minutes_late": float})
    days, table = _days(sides, flights, fit), _table(sides)
    notes = _notes(sides, fit, airport)
    answer = _answer(Paired.of(days["twin_left_bags"], days["planned_left_bags"]), match, doubt)
    frames = {"days": days, "table": table, "flights": flights, "missed_bags": missed}
    page = render_review(airport, answer, not doubt, notes, match, unfitted, fit, recorded, **frames)
    return Review(answer=answer, trusted=not doubt, notes=tuple(notes), _page=page, **frames)


def _play(runner: Runner, folders: Sequence[Path], solver: str) -> dict[str, list[Summary]]:
    """Returns each side's days. The record comes first, as it is quick and may be what is wrong."""
    sides = {"twin": runner.run([case_of("twin", folder, solver) for folder in folders])}
    assumed = [
        run["updates"] and news_is_assumed(day) for run, day in zip(sides["twin"], folders, strict=True)
    ]
    names = [side for side in SIDES if side != "twin" and (side != "told_late" or any(assumed))]
    cases = [
        case_of("planned" if side == "told_late" and not is_assumed else side, folder, solver)
        for folder, is_assumed in zip(folders, assumed, strict=True)
        for side in names
    ]
    runs = runner.run(cases)
    return sides | {side: runs[place :: len(names)] for place, side in enumerate(names)}


def _days(sides: Mapping[str, Sequence[Summary]], flights: pd.DataFrame, fit: Fit | None) -> pd.DataFrame:
    """Returns the rows of review.csv."""
    dates = [run["date"] for run in sides["twin"]]
    recorded = flights.groupby("date")[["recorded_left_bags", "recorded_late_bags"]].sum()
    days = Frame(recorded.reindex(pd.Index(dates, name="date"), fill_value=0).reset_index())
    order = sorted(sides, key=lambda side: side not in ("twin", "planned"))
    for figure in "left_bags", "moves", "walked_km":
        for side in order if figure == "left_bags" else ("twin", "planned", "gentle", "rule"):
            if all(figure in run for run in sides[side]):
                days[f"{side}_{figure}"] = [run[figure] for run in sides[side]]
    days["twin_late_bags"] = [run["late_bags"] for run in sides["twin"]]
    days["bags"] = [run["bags"] for run in sides["twin"]]
    return days.assign(fitted=[bool(fit and date in fit.days) for date in dates])


def _table(sides: Mapping[str, Sequence[Summary]]) -> pd.DataFrame:
    """Returns each side's daily means, and the bags that it saves against the recorded plan in the twin."""
    rows, base = {}, [run["left_bags"] for run in sides["twin"]]
    for side, runs in sides.items():
        saving = Paired.of([run["left_bags"] for run in runs], base)
        means = pd.DataFrame(runs).reindex(columns=list(FIGURES)).mean(skipna=False)
        rows[side] = {**means, "saved": saving.difference, "saved_low": saving.low, "saved_high": saving.high}
    return Frame(list(rows.values()), index=list(rows)).rename_axis("side")


def _doubt(match: Match, unfitted: Match, has_left_scans: bool) -> str:
    """Returns why the twin can't be trusted, or nothing if it can."""
    if not has_left_scans:
        return "no scan says that a bag was left behind, so there is nothing to check it against"
    if not match.holds:
        return match.figures
    if unfitted.days >= FEWEST_OTHER_DAYS and not unfitted.holds:
        return f"on the {unfitted.days} days that were not fitted, {unfitted.figures}"
    return ""


def _answer(paired: Paired, match: Match, doubt: str) -> str:
    """Says what the planner would have saved, after the warning if the twin can't be trusted."""
    saved = -paired.difference
    size = f"saved {saved:,.1f} bags" if saved >= 0 else f"left {-saved:,.1f} more bags"
    low, high = sorted(bound if saved < 0 else -bound for bound in (paired.low, paired.high))
    interval = f"95% interval {low:,.1f} to {high:,.1f}" if paired.days > 1 else "one day gives no interval"
    chance = ", which is within chance" if paired.verdict == "within chance" else ""
    saving = f"With the same people, the planner would have {size} a day ({interval}){chance}."
    means = f"In the twin it leaves {paired.change:,.1f} a day, and the recorded plan {paired.base:,.1f}."
    if not doubt:
        return f"{saving}\n{means} On these days {match}."
    return f"The twin does not match the record, so the saving can't be trusted: {doubt}.\n{saving} {means}"


def _notes(sides: Mapping[str, Sequence[Summary]], fit: Fit | None, airport: Airport) -> list[str]:
    """Returns what a reader must know of how the figures came about."""
    notes = []
    if fit is None:
        notes.append("airport.toml has not been fitted to the scans: `beltwise calibrate` does that.")
    elif not fit.describes(airport):
        notes.append("The rates or travel times in airport.toml were edited after `beltwise calibrate`.")
    if any(run["modelled_bags"] for run in sides["twin"]):
        notes.append("The bags of this archive are modelled, not recorded.")
    for kind, words in ("rule_breaches", "broke a rule"), ("fallbacks", "fell back on a simpler plan"):
        if count := sum(len(run[kind]) for run in sides["planned"]):
            notes.append(f"The planner {words} {count:,} times: `beltwise replay` lists them for a day.")
    return notes
