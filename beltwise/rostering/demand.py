"""From a season's archive to a workforce instance for each of its companies."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from airport.errors import BeltwiseError
from airport.files import check_writable, write_files
from airport.progress import Progress
from beltwise.rostering import payroll
from beltwise.rostering.replay_check import checked_plan, replaying
from beltwise.rostering.season import MonthlyWork, Season
from workforce.choices import check_suffix
from workforce.instance import Instance
from workforce.instance_file import instance_text
from workforce.names import place_of

if TYPE_CHECKING:
    from pandas import DataFrame

WRITER = "workforce demand"


@dataclass(frozen=True, eq=False)
class PayrollDemand:
    """Holds each company's instance. `remarks` head its file, and `notes` are what the command warns of."""

    _instances: dict[str, Instance]
    rows: list[dict[str, Any]]
    remarks: list[str]
    notes: list[str]

    def __repr__(self) -> str:
        return " ".join(self.remarks)

    @property
    def instances(self) -> dict[str, dict[str, Any]]:
        """Returns the keys of each instance, by its company. Flights without one are under ""."""
        return {
            company: msgspec.json.decode(msgspec.json.encode(own)) for company, own in self._instances.items()
        }

    @property
    def months(self) -> "DataFrame":
        """Returns a mean day's work and the payroll for it, by company, month and level."""
        from beltwise.frames import Frame

        return Frame(self.rows)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Writes a TOML file for each company, and returns them."""
        files = {
            own: instance_text(
                self._instances[company], [f"Company {company}."] * bool(company) + self.remarks
            )
            for company, own in paths_of(Path(path), list(self._instances)).items()
        }
        write_files(files, by=WRITER, overwrite=overwrite)
        return list(files)


def paths_of(path: Path, companies: Sequence[str]) -> dict[str, Path]:
    """Returns the path itself for a single company, and otherwise one with each company's name."""
    check_suffix(path, (".toml",))
    if len(companies) == 1:
        return {companies[0]: path}
    stems = [path.stem + re.sub(r"[^-\w]", "_", f"-{company}") * bool(company) for company in companies]
    if len({stem.casefold() for stem in stems}) < len(stems):
        raise BeltwiseError("two companies' names give the same file name: write each with --company")
    return {company: path.with_stem(stem) for company, stem in zip(companies, stems, strict=True)}


def plan_demand(
    season: Season,
    checked_days: int,
    contract: payroll.Contract,
    like: Path | None,
    company: str | None,
    out: tuple[Path, bool] | None,
    progress: Progress,
) -> PayrollDemand:
    """Plans the season's shifts and the payroll. `out` is a file to check first, and its `overwrite`."""
    template, companies = payroll.read_template(like) if like else None, season.companies
    payroll.check_levels(template, season.levels)
    if company is not None:
        companies = [companies[place_of(company, companies, "company")]]
    if out:
        check_writable(paths_of(out[0], companies).values(), by=WRITER, overwrite=out[1])
    days, checking = season.to_check(checked_days), season.settings.checking
    airport, replays = days[0].airport, len(days) * checking.rounds * checking.replays
    steps = replays + len(season.representatives)
    with replaying(airport, checking, lambda done, _: progress(done, steps)) as replay:
        checked = [checked_plan(season.problem(day), checking, replay) for day in days]
    months = season.months(checked, lambda done: progress(replays + done, steps))
    instances = {own: payroll.instance_of(months, own, contract, template) for own in companies}
    remarks = [
        f"The handlers of {airport.name} by the month{', for modelled bags' * airport.modelled_bags}.",
        str(contract),
        f"Courses and costs are {f'those of {like.name}' if like else 'an example: put in your own'}.",
        *(
            f"{plan.problem.day.date}: {plan.chosen.hours:,.1f} paid hours left {left:,.1f} bags in replays."
            for plan in checked
            if (left := plan.chosen.expected_left) is not None
        ),
    ]
    notes = season.doubts + [
        f"{plan.problem.day.date}: {doubt}" for plan in checked for doubt in plan.doubts()
    ]
    if payroll.is_season(months) and not (template and template.season and template.season.payroll):
        remarks.append("The season's `payroll` is its first month's demand: put in your own.")
        notes.append("the months pass once, from a `payroll` that is assumed: give `advise` your --headcount")
    rows = [row for own in companies for row in _rows(months, own, contract)]
    return PayrollDemand(instances, rows, remarks, notes)


def _rows(
    months: Sequence[MonthlyWork], company: str, contract: payroll.Contract
) -> Iterator[dict[str, Any]]:
    """Yields a row for each month and level, with the shifts that need just that level."""
    for name, month in zip(payroll.month_names(months), months, strict=True):
        work = month.work[company]
        for level, people in enumerate(contract.people_by_level(work)):
            hours, shifts, _ = work[level + 1] if work[level + 1 :] else (0, 0, 0)
            place = {"company": company, "month": name, "level": level + 1, "days": month.days}
            figures = {"hours": work[level].hours - hours, "shifts": work[level].shifts - shifts}
            yield place | {"flights": month.flights} | figures | {"payroll": people}
