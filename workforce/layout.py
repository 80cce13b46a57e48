"""Lays an instance out as the rows and intakes of `model`, and knows what each of them stands for.

The first rows are the levels' permanent full-time workers, and the first intakes are their usual courses.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from workforce.instance import Course, Hire, Instance, SeasonSpan
from workforce.model import OUTSIDE, SALARIES, TRAINING, CostModel, Flows, Intakes, Model, Singles


class CrewRow(NamedTuple):
    """Describes the people whom a row counts."""

    level: int  # At which they work, or are going to.
    successor: int
    wage: float = 0
    leaving: float = 0  # The chance of resigning or of dropping out.
    hours: float = 1
    waiting: int = 0  # The periods until they work at their level.
    staying: float = inf  # The periods until their contract is over.
    course: Course | None = None  # That they sit in.
    fallback: int = OUTSIDE


class Intake(NamedTuple):
    """Describes one way in which people start."""

    name: str
    level: int
    source: int
    entry: int
    fee: float
    waiting_rows: range  # Soonest done first.
    contract_rows: range  # Soonest over first. Empty for those who join the level's own row.

    @property
    def is_hire(self) -> bool:
        """Says whether its people come from outside."""
        return self.source == OUTSIDE

    @property
    def lead_time(self) -> int:
        """Returns the periods from the decision until its people work at their level."""
        return len(self.waiting_rows)


class CrewLayout:
    """Holds an instance's rows and intakes, both as descriptions and as the kernels' model."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.levels = instance, instance.levels
        workers = enumerate(zip(instance.salary, instance.resignation, strict=True))
        self.rows = [CrewRow(level, level, salary, chance) for level, (salary, chance) in workers]
        self.intakes: list[Intake] = []
        for course in *instance.usual_courses, *instance.courses:
            self._add_course(course)
        for hire in instance.hires:
            self._add_hire(hire)
        # Times a crew, these give each level's full-time equivalents at work, and its people to come.
        self.at_work = self._by_level([row.hours * (not row.waiting) for row in self.rows])
        self.on_the_way = self._by_level([row.waiting > 0 for row in self.rows])
        self.positions = _singles([self._position(intake) for intake in self.intakes])
        self.model = Model(self._intakes(), self._prices(), self._flows())

    @property
    def intake_names(self) -> list[str]:
        """Returns the intakes' names. A usual course has that of its level."""
        return [intake.name for intake in self.intakes]

    def crew(self, available: Sequence[int]) -> Singles:
        """Returns the crew that has so many workers at each level, and nobody else."""
        crew = np.zeros(len(self.rows), np.float32)
        crew[: self.levels] = available
        return crew

    def _add_course(self, course: Course) -> None:
        """Adds a course, which takes recruits or else workers from the level below."""
        level, first = self.instance.level_of(course), len(self.rows)
        entry = self._add_class(course, level, level, hours=1, staying=inf)
        if level == 0:
            entry = self._add_recruiting(self.instance.recruiting_periods, entry)
        source, rows = level - 1 if level else OUTSIDE, range(first, len(self.rows))
        self.intakes.append(Intake(course.name, level, source, entry, course.fee, rows, range(0)))

    def _add_hire(self, hire: Hire) -> None:
        """Adds a way to hire, from its last row back to its first."""
        instance, first = self.instance, len(self.rows)
        entry = level = instance.level_of(hire)
        course = instance.usual_courses[0] if level == 0 else None
        staying = hire.term - (course.training_periods if course else 0) if hire.term else inf
        if hire.is_contract:
            wage = hire.hours * instance.salary[level] if hire.salary is None else hire.salary
            row, entry = CrewRow(level, first, wage, instance.resignation[level], hire.hours), OUTSIDE
            if staying == inf:
                entry = self._add(row)
            else:
                for left in range(1, int(staying) + 1):
                    entry = self._add(row._replace(successor=entry, staying=left))
        contract_rows = range(first, len(self.rows))
        if course:
            entry = self._add_class(course, level, entry, hire.hours, staying)
        wait = instance.recruiting_periods if hire.recruiting_periods is None else hire.recruiting_periods
        entry = self._add_recruiting(wait, entry)
        waiting_rows = range(contract_rows.stop, len(self.rows))
        self.intakes.append(Intake(hire.name, level, OUTSIDE, entry, hire.fee, waiting_rows, contract_rows))

    def _add_class(self, course: Course, level: int, then: int, hours: float, staying: float) -> int:
        """Adds a row for each period of the course, and returns that of its first day."""
        leaving = 1 - (1 - course.dropout) ** (1 / course.training_periods)
        fallback = level - 1 if level else OUTSIDE
        for left in range(1, course.training_periods + 1):
            row = CrewRow(
                level, then, course.training_cost, leaving, hours, left, staying + left, course, fallback
            )
            then = self._add(row)
        return then

    def _add_recruiting(self, periods: int, then: int) -> int:
        """Adds a row for each period before the first day, in which nobody is paid, works or leaves."""
        for _ in range(periods):
            later = self.rows[then]
            waiting, staying = later.waiting + 1, later.staying + 1
            then = self._add(CrewRow(later.level, then, hours=later.hours, waiting=waiting, staying=staying))
        return then

    def _add(self, row: CrewRow) -> int:
        """Adds a row, and returns its number."""
        self.rows.append(row)
        return len(self.rows) - 1

    def _intakes(self) -> Intakes:
        """Orders the intakes from the top level down, the quickest first, and gathers their caps."""
        instance, places = self.instance, range(len(self.intakes))
        courses = *instance.usual_courses, *instance.courses
        recruits = {at for at in places if self.intakes[at].level == 0}
        caps = [(instance.hiring_cap, recruits)]
        caps += [(course.class_size, {at}) for at, course in enumerate(courses) if at > 0]
        caps += [(courses[0].class_size, {at for at in recruits if at == 0 or at >= len(courses)})]
        caps += [(hire.hiring_cap, {at}) for at, hire in enumerate(instance.hires, len(courses))]
        caps = [(most, counted) for most, counted in caps if most is not None]
        order = sorted(places, key=lambda at: (-self.intakes[at].level, self.intakes[at].lead_time))
        counts = [[at in counted for at in places] for _, counted in caps]
        return Intakes(
            order=np.array(order),
            source=np.array([intake.source for intake in self.intakes]),
            entry=np.array([intake.entry for intake in self.intakes]),
            cap=_singles([most for most, _ in caps]),
            counted=np.array(counts, bool).reshape(-1, len(places)),
        )

    def _prices(self) -> CostModel:
        """Works out each row's work and wage."""
        instance, span = self.instance, self.instance.season or SeasonSpan()
        supply = self.at_work.copy()
        for at, row in enumerate(self.rows):
            if row.course:
                supply[row.level, at] = row.hours * row.course.productivity_target
                if row.level:
                    supply[row.level - 1, at] = row.course.productivity_current
        return CostModel(
            demand=_singles(instance.demands),
            supply=supply,
            wage=_singles([row.wage for row in self.rows]),
            cause=np.array([TRAINING if row.course else SALARIES for row in self.rows]),
            fee=_singles([intake.fee for intake in self.intakes]),
            overtime_cost=_singles([band.cost for band in instance.overtime]),
            overtime_limit=_singles([band.limit for band in instance.overtime]).reshape(-1, self.levels),
            shortage_penalty=np.float32(instance.shortage_penalty),
            downgrading=instance.downgrading,
            permanent=_singles([row.staying == inf for row in self.rows]),
            keep=np.float32(span.keep or 0),
            severance=np.float32(span.severance),
        )

    def _flows(self) -> Flows:
        """Gathers where each row's people go."""
        successor = [row.successor for row in self.rows]
        state_rows = sorted(set(successor) - {OUTSIDE})
        return Flows(np.array(successor), np.array([row.fallback for row in self.rows]), np.array(state_rows))

    def _position(self, intake: Intake) -> list[float]:
        """Weighs the rows by the full-time equivalents that the level and those above can count on.

        It is inventory theory's echelon position at the intake's lead time: whoever reaches the level
        later than somebody who starts now, or has left by then, does not count. People on contracts
        can't be trained further, so they are no substitute for permanent ones, and only contracts count them.
        """
        contracts = [other for other in self.intakes if other.contract_rows]
        on_contract = {row for other in contracts for row in (*other.contract_rows, *other.waiting_rows)}
        return [
            row.hours
            * (row.level > intake.level or (row.level == intake.level and row.waiting <= intake.lead_time))
            * (row.staying > intake.lead_time if intake.contract_rows else at not in on_contract)
            for at, row in enumerate(self.rows)
        ]

    def _by_level(self, weights: Sequence[float]) -> Singles:
        """Returns the rows' weights as [level, row], each at its own level."""
        at_level = np.arange(self.levels)[:, None] == [row.level for row in self.rows]
        return np.where(at_level, _singles(weights), np.float32(0))


def _singles(values: Sequence[object]) -> Singles:
    """Returns the values as an array of the kernels' precision."""
    return np.array(values, np.float32)
