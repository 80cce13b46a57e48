"""Rosters all companies over a range of days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count

from airport.clock import HOUR, local
from airport.cores import on_all_cores
from airport.crew import HandlerShift
from airport.errors import BeltwiseError
from airport.layout import Airport
from airport.progress import Progress
from dispatcher.crew.shifts.patterns import Pattern, ShiftRules, patterns_of
from dispatcher.crew.shifts.week.audit import broken_rules
from dispatcher.crew.shifts.week.lines import LineModel
from dispatcher.crew.shifts.week.need import DayNeed, Need, Uncovered
from dispatcher.crew.shifts.week.people import Employee, WeekRules
from dispatcher.crew.shifts.week.roster import PASSES, CompanyRoster


@dataclass(frozen=True)
class WeekPlan:
    """Holds each person's shifts, the daily ones that they were to cover, and all that falls short."""

    airport: Airport
    daily: Mapping[date, Sequence[Pattern]]
    rules: WeekRules
    shifts: Mapping[Employee, Sequence[HandlerShift]]
    gaps: Sequence[Uncovered]

    @property
    def hours(self) -> float:
        """Returns the paid hours."""
        return sum(map(self.hours_of, self.shifts))

    @property
    def daily_hours(self) -> float:
        """Returns the paid hours of the daily shifts, which no rule of a week binds."""
        return sum(shift.hours for own in self.daily.values() for shift in own)

    def hours_of(self, person: Employee, dates: Sequence[date] = ()) -> float:
        """Returns a person's paid hours, in all or in the shifts that start on these dates."""
        own = (
            one
            for one in self.shifts[person]
            if not dates or local(one.start, self.airport.zone).date() in dates
        )
        return sum(shift.end - shift.start for shift in own) / HOUR

    def broken_rules(self) -> list[str]:
        """Returns the rules that no line could keep, such as a contract that no allowed shifts add up to."""
        dates, zone = list(self.daily), self.airport.zone
        return [rule for own in self.shifts.items() for rule in broken_rules(*own, dates, self.rules, zone)]


def plan_week(
    airport: Airport,
    daily: Mapping[date, Sequence[Pattern]],
    people: Sequence[Employee],
    shift_rules: ShiftRules,
    rules: WeekRules,
    progress: Progress,
) -> WeekPlan:
    """Returns a roster that covers the planned shifts of these consecutive days as well as it can."""
    dates, zone, done = list(daily), airport.zone, count(1)
    days = [
        DayNeed(own, _options(airport, day, own, shift_rules, dates[0])) for day, own in daily.items() if own
    ]
    if not any(day.options for day in days):
        raise BeltwiseError(f"from {dates[0]} to {dates[-1]} there are no shifts to roster")
    planned = [shift for day in days for shift in day.planned]
    lines = LineModel([option for day in days for option in day.options], dates, rules, zone)
    shifts, gaps = {person: list[HandlerShift]() for person in people}, list[Uncovered]()

    def roster(company: str) -> None:
        need = Need(days, company, sum(carousel.stations for carousel in airport.carousels))
        staff = [person for person in people if person.company == company]
        early = sum(own.company == company and local(own.start, zone).hour < rules.early for own in planned)
        model = CompanyRoster(staff, need, lines, early)
        if staff:
            model.solve(lambda: progress(next(done), len(people) * (1 + PASSES)))
        for person, line in zip(staff, model.chosen, strict=True):
            own = sorted(need.options[index]._replace(company=company, level=person.level) for index in line)
            shifts[person] = [shift.worked_by(person.handler) for shift in own]
        gaps.extend(need.gaps(model.cover))

    on_all_cores(roster, sorted({own.company for own in planned} | {own.company for own in people}))
    return WeekPlan(airport, daily, rules, shifts, sorted(gaps))


def _options(
    airport: Airport, day: date, planned: Sequence[Pattern], rules: ShiftRules, first_day: date
) -> list[Pattern]:
    """Returns the shifts on offer for a day: those within its planned ones, or within the longest."""
    first, last = min(own.start for own in planned), max(own.end for own in planned)
    spans = {
        own[:2]: own
        for own in patterns_of(rules, airport, first, last)
        if (rules.fixed or own.end <= max(last, first + rules.longest))
        and first_day <= local(own.start, airport.zone).date() <= day
    }
    return list(spans.values())
