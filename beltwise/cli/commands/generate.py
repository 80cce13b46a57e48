"""`beltwise generate`."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from airport.errors import BeltwiseError
from beltwise.cli import terminal
from beltwise.cli.options import common as options

FLIGHTS_PER_CAROUSEL = 30  # over a whole day; the sample's 22 carousels are the least


def generate(
    archive: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The new archive's folder.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The same, as a flag.")] = None,
    flights: Annotated[int, Option(min=0, max=10_000, help="Departures a day.")] = 100,
    days: Annotated[int, Option(min=1, max=400, help="How many days.")] = 9,
    consecutive: Annotated[bool, Option("--consecutive", help="Days in a row, not a week apart.")] = False,
    last_day: Annotated[
        datetime, Option(formats=["%Y-%m-%d"], metavar="DATE", help="The last day's date.")
    ] = "2025-08-22",  # type: ignore[assignment]
    seed: Annotated[int, Option(min=0, help="The same seed gives the same archive.")] = 1,
    workers: options.Workers = None,
    storm: Annotated[bool, Option("--storm", help="Delay or cancel most flights of the last day.")] = False,
    early_delays: options.EarlyDelays = False,
    crew: options.Crew = None,
    companies: Annotated[
        bool, Option("--companies", help="Two handling companies, two skill levels, parts and stands.")
    ] = False,
    ideal: Annotated[
        bool, Option("--ideal", help="A sample hall with no travel times, which is just as described.")
    ] = False,
    records: Annotated[
        bool,
        Option(
            "--records", help="Write what a hall with fixed teams would export, to try import and review on."
        ),
    ] = False,
    airport: Annotated[
        Path | None, Option(metavar="FILE", help="An airport.toml, instead of the sample.")
    ] = None,
) -> None:
    """Write a synthetic archive: waves of flights, check-in curves, transfers, delays and cancellations."""
    import msgspec

    from airport.archive.writer import write_airport, write_day, write_twin
    from airport.day import Flight
    from airport.layout import Airport
    from airport.tables.toml_file import read_toml
    from airport.terms import impossibilities
    from beltwise.replays.settings import Settings
    from simulator.generator import sample_airport as sample
    from simulator.generator.days import generate_days
    from simulator.generator.schedule import AIRCRAFT_SEATS

    folder = archive or out
    if folder is None or (archive and out):
        raise BeltwiseError("name the new archive's folder once: beltwise generate DIR")
    if folder.exists() and any(folder.iterdir()):
        raise BeltwiseError(
            f"{folder} is not empty, and nothing in it will be overwritten: name a new folder"
        )
    if not 1980 <= last_day.year <= 2200:
        raise BeltwiseError("the last day must be in the years 1980 to 2200")
    staff = Settings.checked(workers=workers).workers
    dates = [last_day.date() - timedelta(back * (1 if consecutive else 7)) for back in reversed(range(days))]
    if records:
        if crew or companies or ideal or airport or early_delays:
            raise BeltwiseError("--records has a hall of its own: leave out the flags that describe another")
        _write_records(folder, dates, flights, seed, staff, storm)
        return
    carousels = max(sample.CAROUSELS, flights // FLIGHTS_PER_CAROUSEL)
    hall = read_toml(airport, Airport) if airport else sample.sample_airport(carousels)
    twin = None if airport or ideal else sample.SAMPLE_TWIN
    hall = sample.with_crew(hall, crew) if crew else hall
    hall = sample.with_companies(hall) if companies else hall
    hall = msgspec.structs.replace(sample.with_travel(hall) if twin else hall, modelled_bags=True)
    for cause in impossibilities(hall, Flight("", "", 0, max(AIRCRAFT_SEATS))):
        raise BeltwiseError(f"{airport}: the largest aircraft {cause}")
    generated = generate_days(hall, dates, flights, seed, staff, storm, early_delays, twin=twin)
    write_airport(folder, hall)
    if twin:
        write_twin(folder, twin)
    with terminal.progress_bar("Generating") as progress:
        for done, day in enumerate(generated, 1):
            last = write_day(folder, day)
            progress(done, days)
    size = f"{flights:,} flights, {len(day.bags):,} modelled bags and {day.most_on_duty} handlers on duty"
    terminal.out.print(f"Wrote {days} days. The last has {size}:")
    terminal.say(f"  beltwise replay {last} --out results")


def _write_records(
    folder: Path, dates: list[date], flights: int, seed: int, workers: int | None, storm: bool
) -> None:
    """Writes a hall's exports, and an airport.toml that lacks its travel times and slow aircraft."""

    from airport.archive.writer import write_airport
    from airport.files import write_files
    from beltwise.replays.quiet import quietly
    from simulator.generator.days import generate_days
    from simulator.generator.records import TEAM, exports, hall_for
    from simulator.generator.sample_airport import SAMPLE_TWIN

    hall = hall_for(flights)
    staff = TEAM * len(hall.carousels) if workers is None else workers
    days = generate_days(hall, dates, flights, seed, staff, storm, twin=SAMPLE_TWIN)
    with terminal.progress_bar("Generating") as progress, quietly():
        files = exports(days, seed, lambda done: progress(done, len(dates)))
    write_airport(folder, hall)
    write_files({folder / name: content for name, content in files.items()}, by="generate")
    terminal.print_lines(
        f"Wrote the exports of {len(dates)} modelled days. To make an archive of them, in the same folder:\n"
        f"  beltwise import {' '.join(str(folder / name) for name in files)} --out {folder}"
    )
