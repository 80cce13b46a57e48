"""The ways in which a review plays a recorded day. Each runs in a worker process."""

from dataclasses import dataclass, replace
from pathlib import Path

from airport.archive.reader import archive_of, read_day
from airport.clock import MINUTE
from airport.day import Day, Flight, MakeupRow
from airport.importing.outcomes import retold
from airport.terms import jobs_of, split_job
from airport.twin_settings import TwinSettings
from beltwise.replays.records.fates import flight_matches, missed_bags, play_recorded
from beltwise.replays.results.summary import scores
from beltwise.replays.runner import Run
from beltwise.replays.settings import Settings
from beltwise.replays.studies.case import Case, Summary, summary_of
from dispatcher.forecast.history_cache import read_history
from simulator.outcome import Outcome

GENTLE = (("off_plan", 25.0), ("move", 0.5))  # in left bags
SHORTEST_WARNING = MINUTE  # before the close that a delay moves
OTHER_TIME = 10 * MINUTE  # an opening this far from the recorded one counts as changed


@dataclass(frozen=True)
class RecordedSide:
    """Plays what the hall did, and reads what its scans say."""

    def __call__(self, case: Case) -> Summary:
        """Returns the twin's figures, with a row for each job and each missed bag."""
        day = read_day(case.day, actual=True)
        outcome = play_recorded(day)
        missed = list(missed_bags(day, outcome))
        return scores(outcome, day.airport, people=bool(outcome.people)) | {
            "date": day.date.isoformat(),
            "modelled_bags": day.airport.modelled_bags,
            "points": sorted({scan.point for scan in day.scans}),
            "updates": len(day.updates),
            "rule_breaches": len(outcome.breaches),
            "tables": {"flights": list(flight_matches(day, outcome, missed)), "missed": missed},
        }


@dataclass(frozen=True)
class PlannedSide:
    """Lets a planner run the day with the same people, keeping to more or less of the recorded plan."""

    keeps_carousels: bool = False
    keeps_times: bool = False  # so far that no flight opens earlier
    told_late: bool = False

    def __call__(self, case: Case) -> Summary:
        """Returns the replay's summary, with how many jobs it loaded otherwise than the hall did."""
        recorded = read_day(case.day, actual=True)
        plan = _plan_of(recorded)
        day = replace(recorded, twin=TwinSettings(), loadings=(), tasks=(), scans=(), makeup=())
        if self.keeps_carousels:
            day = replace(day, makeup=tuple(plan.values()))
        if self.keeps_times:
            day = replace(day, flights=tuple(_opening_no_earlier(day, one, plan) for one in day.flights))
        if self.told_late:
            day = retold(day, SHORTEST_WARNING)
        run = Run(day, read_history(archive_of(case.day), day.date), case.settings)
        outcome = run.play()
        return summary_of(run, outcome) | _departures_from(plan, outcome)


# Each side's planner, weights and freedom. From `gentle` to `planned`, each may change one thing more.
SIDES: dict[str, tuple[str, tuple[tuple[str, float], ...], RecordedSide | PlannedSide]] = {
    "twin": ("expected", (), RecordedSide()),
    "gentle": ("expected", GENTLE, PlannedSide(keeps_carousels=True, keeps_times=True)),
    "retimed": ("expected", GENTLE, PlannedSide(keeps_carousels=True)),
    "planned": ("expected", (), PlannedSide()),
    "rule": ("greedy", (), PlannedSide()),
    "told_late": ("expected", (), PlannedSide(told_late=True)),
}


def case_of(side: str, day: Path, solver: str) -> Case:
    """Returns the case that plays one side of a day."""
    planner, weights, player = SIDES[side]
    settings = replace(Settings.checked(planner=planner, solver=solver), weights=weights)
    return Case(day, settings, player=player)


def _plan_of(day: Day) -> dict[str, MakeupRow]:
    """Returns the make-up plan by job. A job that it lacks is planned as it was first loaded."""
    departures = {flight.flight: flight.scheduled for flight in day.flights}
    plan = {row.flight: row for row in day.makeup}
    for time, job, carousel, *_ in day.loadings:
        close = max(time + 1, day.airport.loading.close(departures[split_job(day.airport, job)[0]]))
        plan.setdefault(job, MakeupRow(job, carousel, time, close))
    return plan


def _opening_no_earlier(day: Day, flight: Flight, plan: dict[str, MakeupRow]) -> Flight:
    """Returns the flight with a window that begins at its first planned opening, if that is later."""
    jobs = jobs_of(day.airport, flight)
    if not (openings := [plan[job.name].open for job in jobs if job.name in plan]):
        return flight
    rules = jobs[0].rules
    minutes = (rules.close(flight.scheduled) - rules.floor(min(openings))) // MINUTE
    return flight._replace(
        opens_minutes=min(rules.opens_minutes, max(minutes, rules.block * rules.period_minutes))
    )


def _departures_from(plan: dict[str, MakeupRow], outcome: Outcome) -> Summary:
    """Counts the jobs that opened on another carousel than planned, and those that did at another time."""
    opened = [
        (plan[one.key.flight], *one.assignments[0])
        for one in outcome.flights
        if one.assignments and one.key.flight in plan
    ]
    return {
        "other_carousel": sum(given.carousel != row.carousel for row, _, given in opened),
        "other_time": sum(abs(time - row.open) >= OTHER_TIME for row, time, _ in opened),
    }
