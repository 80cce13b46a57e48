"""`beltwise shifts`: a day's shifts from its flights, or a week's roster for the real staff."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from airport.errors import BeltwiseError
from beltwise.cli import terminal
from beltwise.cli.options import common
from beltwise.cli.options.shifts import takes_shift_flags
from beltwise.rostering import flags

if TYPE_CHECKING:
    from beltwise.rostering.week import WeekRoster
    from dispatcher.crew.shifts.planner import ShiftPlan

SHOWN_GAPS = 20


@takes_shift_flags
def shifts(
    day: common.DayFolder,
    out: Annotated[Path, Option(metavar="FILE", help="Gets the shifts or the roster: .csv or .xlsx.")],
    staff: Annotated[
        Path | None,
        Option(metavar="FILE", help="Roster these people: handler, hours a week, company, level, away."),
    ] = None,
    until: Annotated[
        str | None, Option("--to", metavar="DATE", help="The roster's last day; by default it has a week.")
    ] = None,
    plot: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Gets a day's drawings: .png, .svg or .pdf.", show_default="beside --out"
        ),
    ] = None,
    rest_hours: Annotated[float, Option(min=0, max=48, help="In a roster, between a person's shifts.")] = 11,
    days_in_a_row: Annotated[int, Option(min=1, max=35, help="The most that a person works.")] = 6,
    tolerance: Annotated[str, Option(metavar="P%", help="How far a week may be off its contract.")] = "10%",
    **options: Any,
) -> None:
    """Plan a day's shifts from its flights, or with --staff a week's roster."""
    from airport.archive.reader import read_day
    from airport.files import check_writable, write_files
    from beltwise.rostering import day_files
    from beltwise.rostering.settings import shift_settings
    from beltwise.rostering.week import make_roster, roster_paths

    if (until and not staff) or (plot and staff):
        raise BeltwiseError("--to is for a roster, which needs --staff; --plot is for one day's shifts")
    overwrite = options.pop("overwrite")
    settings = shift_settings(options, options.pop("seed"), roster=bool(staff))
    week_rules = flags.week_rules(rest_hours, days_in_a_row, tolerance)
    plot = plot or out.with_name(f"{day_files.split_name(out)[0]}-cover.png")
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise BeltwiseError(f"{plot}: give the name of a file that ends in .png, .svg or .pdf")
    airport = read_day(day, flights_only=True).airport
    paths = roster_paths(out) if staff else [*day_files.table_paths(out, airport), plot]
    check_writable(paths, by=day_files.WRITER, overwrite=overwrite)
    if staff:
        with terminal.progress_bar("Checking, covering and rostering, in percent") as progress:
            roster = make_roster(day, until, staff, settings, week_rules, progress)
        write_files(roster.files(out), by=day_files.WRITER, overwrite=overwrite)
        _print_roster(roster)
    else:
        from beltwise.rostering.plots import draw_shifts

        with terminal.progress_bar("Replaying sampled days") as progress:
            plan = day_files.plan_day(day, settings, progress)
        files = day_files.shift_tables(out, plan.chosen.shifts, airport)
        files[plot] = draw_shifts(plan, plot.suffix)
        write_files(files, by=day_files.WRITER, overwrite=overwrite)
        _print_shifts(plan)
    terminal.say(f"Wrote {', '.join(map(str, paths[:-1]))} and {paths[-1]}")


def _print_roster(roster: "WeekRoster") -> None:
    """Prints each company's hours, what can't be covered, and the warnings."""
    from airport.clock import local, wall_clock

    plan, zone, rows = roster.plan, roster.plan.airport.zone, []
    planned = [shift for own in plan.daily.values() for shift in own]
    for company in sorted({own.company for own in planned} | {own.company for own in plan.shifts}):
        people = [person for person in plan.shifts if person.company == company]
        hours = (
            sum(person.hours_in([*plan.daily]) for person in people),
            sum(map(plan.hours_of, people)),
            sum(shift.hours for shift in planned if shift.company == company),
        )
        rows.append([company or "all", len(people), *(f"{own:,.1f}" for own in hours)])
    terminal.print_table(["company", "people", "contract hours", "paid hours", "daily shifts' hours"], rows)
    if plan.gaps:
        terminal.print_table(
            ["not covered", "company", "from level", "people short"],
            (
                [f"{local(start, zone):%a %d %b %H:%M}–{wall_clock(end, zone)}", company or "–", *others]
                for start, end, company, *others in plan.gaps[:SHOWN_GAPS]
            ),
        )
        terminal.warn(f"{len(plan.gaps):,} times can't be covered; the page lists them all")
    else:
        terminal.out.print("Every day is covered.")
    terminal.warn(*roster.warnings)


def _print_shifts(plan: "ShiftPlan") -> None:
    """Prints the shifts, the candidates, the totals and the doubts."""
    from airport.clock import wall_clock
    from airport.wording import counted
    from dispatcher.crew.shifts.patterns import at_work

    problem, chosen, say = plan.problem, plan.chosen, terminal.say
    airport, skilled = problem.day.airport, 2 * (problem.skills != [("", 1)])
    spans = Counter((own.company, own.start, own.end, own.level, own.hours) for own in chosen.shifts)
    rows = (
        ["–".join(wall_clock(at, airport.zone) for at in span), f"{hours:.3g}", people, company or "–", level]
        for (company, *span, level, hours), people in sorted(spans.items())
    )
    header = ["shift", "hours", "people", "company", "level"][: 3 + skilled]
    terminal.print_table(header, (row[: len(header)] for row in rows))
    for company, level in problem.skills if skilled else ():
        own = [shift.hours for shift in chosen.shifts if (shift.company, shift.level) == (company, level)]
        whose = f"Company {company}, level" if company else "Level"
        say(f"{whose} {level}: {sum(own):,.1f} paid hours for {len(own):,} people.")
    if plan.tried:
        terminal.print_table(
            ["candidate", "paid hours", "left in each replay", "expected left"],
            (
                [
                    f"{number}{' (chosen)' if own is chosen else ''}",
                    f"{own.hours:,.1f}",
                    ", ".join(map(str, own.replays)),
                    f"{own.expected_left:,.1f}",
                ]
                for number, own in enumerate(plan.tried, 1)
            ),
        )
    peak = max((workers for _, workers in at_work(chosen.shifts)), default=0)
    modelled, days = "modelled " * airport.modelled_bags, len(problem.history)
    say(f"{chosen.hours:,.1f} paid hours for {len(chosen.shifts):,} people, at most {peak:,} at a time.")
    say(f"Lower bound: {problem.bound(problem.allowance):,.1f} hours, with hindsight and no walking.")
    say(
        f"{problem.bags:,.0f} {modelled}bags are expected, from {counted(days, 'earlier day')}, "
        f"and {problem.allowance:,.1f} may be left."
    )
    terminal.warn(*plan.doubts())
