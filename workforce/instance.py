"""A planning problem, as its TOML file states it."""

from enum import StrEnum
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import force_setattr, replace

from workforce.names import MONTH_NAMES, find_name, place_of
from workforce.shares import Share, read_share, read_shares

MAX_LEVELS = 8
MAX_OPTIONS = 4  # Of further courses, and of further ways to hire.
MAX_TRAINING_PERIODS = 24
MAX_TERM = 60
MAX_SEASONS = 104
MAX_WORKERS = 5000
_MOST_TURNOVER = 5  # A year's leavers over the headcount.

Money = Annotated[float, Meta(ge=0, le=1e12)]
Workers = Annotated[float, Meta(ge=0, le=MAX_WORKERS)]
Heads = Annotated[int, Meta(ge=0, le=MAX_WORKERS)]
Name = Annotated[str, Meta(min_length=1, max_length=40)]
Length = Annotated[int, Meta(ge=1, le=MAX_TRAINING_PERIODS)]
Wait = Annotated[int, Meta(ge=0, le=MAX_TRAINING_PERIODS)]
Factor = Annotated[float, Meta(ge=0, le=100)]
AtCurrent = Annotated[float, Meta(ge=0, le=1)]
AtTarget = Annotated[float, Meta(ge=-10, le=1)]


class PeriodLength(StrEnum):
    """Names the length of a period."""

    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    HALF_YEAR = "half-year"
    YEAR = "year"

    @property
    def a_year(self) -> int:
        """Returns the number of such periods in a year."""
        return {"week": 52, "month": 12, "quarter": 4, "half-year": 2, "year": 1}[self.value]


class _Table(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Is a table of the file, in which a misspelt key is an error."""


class Overtime(_Table, frozen=True):
    """Lets each level cover up to `limit` missing workers by overtime, at `cost` each."""

    cost: Money
    limit: tuple[Workers, ...]


class Course(_Table, frozen=True):
    """Describes one course to a level. The instance's lists give each level its usual one."""

    name: Name
    level: Name | int
    training_periods: Length
    training_cost: Money
    productivity_current: AtCurrent = 0
    productivity_target: AtTarget = 0
    fee: Money = 0
    class_size: Heads | None = None
    dropout: Share = 0

    def __post_init__(self) -> None:
        force_setattr(self, "dropout", *read_shares("dropout", [self.dropout]))
        if (total := self.productivity_current + self.productivity_target) > 1 + 1e-9:
            raise ValueError(
                f"`productivity_current` and `productivity_target` add up to {total:g} on the course "
                f"{self.name!r}: a trainee can't do more than one worker's work"
            )


class Hire(_Table, frozen=True):
    """Describes a further way to hire. At the lowest level it leads through the recruits' course."""

    name: Name
    level: Name | int = 1
    fee: Money = 0
    recruiting_periods: Wait | None = None  # By default the instance's.
    hiring_cap: Heads | None = None
    hours: Share = 1  # Of full time.
    term: Annotated[int, Meta(ge=1, le=MAX_TERM)] | None = None  # From the first day, the course included.
    salary: Money | None = None  # By default the level's, for these hours.

    def __post_init__(self) -> None:
        force_setattr(self, "hours", read_share("hours", str(self.hours)))
        if not 0.1 <= self.hours <= 1:
            raise ValueError('`hours` is a share of full time from 10% to 100%, such as 0.5 or "50%"')

    @property
    def is_contract(self) -> bool:
        """Says whether these people stay apart from the level's permanent full-time workers."""
        return self.hours < 1 or self.term is not None or self.salary is not None


class SeasonSpan(_Table, frozen=True):
    """Makes the periods from `start` to `end` pass once, beginning with the people who are there."""

    start: Name | int | None = None
    end: Name | int | None = None
    payroll: tuple[Heads, ...] = ()
    trainees: dict[str, tuple[Heads, ...]] = {}
    contracts: dict[str, tuple[Heads, ...]] = {}
    keep: Heads | None = None  # Each permanent employee beyond these costs `severance` at the end.
    severance: Money = 0

    def __post_init__(self) -> None:
        if (self.keep is None) != (self.severance == 0):
            raise ValueError(
                "`keep` and `severance` go together: who stays on, and what each other one costs"
            )


class Instance(_Table, frozen=True, kw_only=True):
    """States a problem. Lists run from the lowest level up, or from the recruits' course on."""

    period: PeriodLength | None = None
    currency: Annotated[str, Meta(max_length=40)] = ""
    level_names: tuple[Name, ...] = ()
    period_names: tuple[Name, ...] = ()
    demand: Annotated[tuple[Workers, ...], Meta(min_length=1, max_length=MAX_LEVELS)]
    demand_factors: Annotated[tuple[Factor | tuple[Factor, ...], ...], Meta(max_length=MAX_SEASONS)] = ()
    salary: tuple[Money, ...]
    resignation: tuple[Share, ...] = ()
    yearly_turnover: tuple[Share, ...] = ()  # Is turned into `resignation`.
    training_periods: tuple[Length, ...]
    training_cost: tuple[Money, ...]
    productivity_current: tuple[AtCurrent, ...]
    productivity_target: tuple[AtTarget, ...]
    class_size: tuple[Heads, ...] = ()
    dropout: tuple[Share, ...] = ()
    recruiting_periods: Wait = 0
    hiring_cap: Heads | None = None
    shortage_penalty: Money
    discount: Annotated[float, Meta(gt=0, le=0.9999)] = 0.99
    downgrading: bool = True
    season: SeasonSpan | None = None
    overtime: Annotated[tuple[Overtime, ...], Meta(max_length=8)] = ()
    courses: Annotated[tuple[Course, ...], Meta(max_length=MAX_OPTIONS)] = ()
    hires: Annotated[tuple[Hire, ...], Meta(max_length=MAX_OPTIONS)] = ()

    def __post_init__(self) -> None:
        self._read_shares()
        self._check_lengths()
        self._check_options()
        self._check_overtime()
        self._check_seasons()

    @property
    def levels(self) -> int:
        """Returns the number of skill levels."""
        return len(self.demand)

    @property
    def names(self) -> tuple[str, ...]:
        """Returns the levels' names, or else their numbers."""
        return self.level_names or tuple(f"level {level + 1}" for level in range(self.levels))

    @property
    def period_length(self) -> PeriodLength | None:
        """Returns the length of a period, if the file states it or names its periods after months."""
        months = [find_name(name.partition(" ")[0], MONTH_NAMES) for name in self.period_names]
        in_turn = (
            months and months[0] is not None and months == [(months[0] + n) % 12 for n in range(len(months))]
        )
        return self.period or (PeriodLength.MONTH if in_turn else None)

    @property
    def usual_courses(self) -> tuple[Course, ...]:
        """Returns the course that the lists give to each level."""
        return tuple(
            Course(
                name=name,
                level=name,
                training_periods=self.training_periods[level],
                training_cost=self.training_cost[level],
                productivity_current=self.productivity_current[level - 1] if level else 0,
                productivity_target=self.productivity_target[level],
                class_size=self.class_size[level] if self.class_size else None,
                dropout=self.dropout[level] if self.dropout else 0,
            )
            for level, name in enumerate(self.names)
        )

    @property
    def options(self) -> tuple[Course | Hire, ...]:
        """Returns the intakes besides the usual courses."""
        return *self.courses, *self.hires

    @property
    def lead_times(self) -> tuple[int, ...]:
        """Returns the periods from a decision until its people reach their level, on each usual course."""
        return self.recruiting_periods + self.training_periods[0], *self.training_periods[1:]

    @property
    def supervised_courses(self) -> tuple[int, ...]:
        """Returns the courses whose trainees take more work from instructors than they do themselves."""
        return tuple(course for course, rate in enumerate(self.productivity_target) if rate < 0)

    @property
    def ends(self) -> bool:
        """Says whether the periods pass once, and not for ever."""
        return self.season is not None

    @property
    def is_steady(self) -> bool:
        """Says whether all periods are alike, for ever."""
        return len(self.demand_factors) <= 1 and not self.ends

    @property
    def listed_periods(self) -> tuple[str, ...]:
        """Returns the name, or else the number, of each of `demand_factors`."""
        return self.period_names or tuple(str(at + 1) for at in range(max(len(self.demand_factors), 1)))

    @property
    def planned_periods(self) -> list[int]:
        """Returns the places in `demand_factors` that are planned, in order. A season may span New Year."""
        names, span = self.listed_periods, self.season or SeasonSpan()
        first = place_of(span.start or names[0], names, "period")
        last = place_of(span.end or names[-1], names, "period")
        return [(first + step) % len(names) for step in range((last - first) % len(names) + 1)]

    @property
    def seasons(self) -> int:
        """Returns the number of periods after which the demand repeats, or ends."""
        return len(self.planned_periods) if self.ends else max(len(self.demand_factors), 1)

    @property
    def season_names(self) -> tuple[str, ...]:
        """Returns the planned periods' names, or else their numbers."""
        return tuple(self.listed_periods[at] for at in self.planned_periods)

    @property
    def demands(self) -> list[tuple[float, ...]]:
        """Returns the demand as [season][level]."""
        factors = [(self.demand_factors or (1.0,))[at] for at in self.planned_periods]
        by_level = (own if isinstance(own, tuple) else (own,) * self.levels for own in factors)
        return [
            tuple(factor * workers for factor, workers in zip(own, self.demand, strict=True))
            for own in by_level
        ]

    @property
    def factors(self) -> tuple[float, ...]:
        """Returns the factor on the whole demand in each season."""
        return tuple(round(sum(own) / (sum(self.demand) or 1), 9) for own in self.demands)

    def steady(self, demand: tuple[float, ...]) -> "Instance":
        """Returns the instance that has this demand for ever."""
        return replace(self, demand=demand, demand_factors=(), period_names=(), season=None)

    def level_of(self, option: Course | Hire) -> int:
        """Returns the level that the option leads to."""
        return place_of(option.level, self.names, "level")

    def _read_shares(self) -> None:
        """Turns percents into fractions, and a year's turnover into a period's."""
        if bool(self.resignation) == bool(self.yearly_turnover):
            raise ValueError("give either `resignation`, which is for one period, or `yearly_turnover`")
        if self.yearly_turnover:
            if not (length := self.period_length):
                raise ValueError('`yearly_turnover` needs the length of a period, such as period = "month"')
            yearly = read_shares("yearly_turnover", self.yearly_turnover, min(_MOST_TURNOVER, length.a_year))
            force_setattr(self, "resignation", tuple(share / length.a_year for share in yearly))
            force_setattr(self, "yearly_turnover", ())
        for key in "resignation", "dropout":
            force_setattr(self, key, read_shares(key, getattr(self, key)))

    def _check_lengths(self) -> None:
        """Checks that each list has one value for each level."""
        keys = "salary", "training_periods", "training_cost", "productivity_target", "resignation"
        lists = {key: getattr(self, key) for key in keys} | {"level_names": self.names}
        lists |= {key: getattr(self, key) for key in ("class_size", "dropout") if getattr(self, key)}
        lists |= {f"overtime[{at}].limit": band.limit for at, band in enumerate(self.overtime, 1)}
        factors = enumerate(self.demand_factors, 1)
        lists |= {f"demand_factors[{at}]": own for at, own in factors if isinstance(own, tuple)}
        if self.season and self.season.payroll:
            lists["season.payroll"] = self.season.payroll
        for key, values in lists.items():
            if len(values) != self.levels:
                raise ValueError(
                    f"`{key}` needs one value for each level of `demand`: {self.levels}, not {len(values)}"
                )
        if len(self.productivity_current) != self.levels - 1:
            raise ValueError(
                "`productivity_current` needs one value for each level but the top: "
                f"{self.levels - 1}, not {len(self.productivity_current)}"
            )

    def _check_options(self) -> None:
        """Checks that every course and way to hire has a name of its own, and can be followed."""
        names = [intake.name.casefold() for intake in (*self.usual_courses, *self.options)]
        if any(ord(letter) < 32 for letter in "".join([*names, *self.period_names, self.currency])):
            raise ValueError("`level_names`, `period_names`, `currency` and each `name` are text on one line")
        if len(set(names)) < len(names):
            raise ValueError("`level_names`, `courses` and `hires` have a name twice")
        for course in self.courses:
            if self.level_of(course) == 0 and course.productivity_current:
                raise ValueError(
                    f"the course {course.name!r} takes recruits, who have no `productivity_current`"
                )
        for hire in self.hires:
            if self.level_of(hire) == 0 and (hire.term or MAX_TERM) <= self.training_periods[0]:
                raise ValueError(f"the `term` of {hire.name!r} is over before the recruits' course is")

    def _check_overtime(self) -> None:
        """Checks that the cheapest way to cover a shortage comes first."""
        prices = [*(band.cost for band in self.overtime), self.shortage_penalty]
        if prices != sorted(prices):
            raise ValueError(
                "`overtime` costs must rise from band to band, up to `shortage_penalty` at most. "
                "All are for one worker's whole period: is one of them per hour?"
            )

    def _check_seasons(self) -> None:
        """Checks the periods' names, and those that the season refers to."""
        if self.period_names and len(self.period_names) != len(self.demand_factors):
            raise ValueError(
                "`period_names` needs one name for each of `demand_factors`: "
                f"{len(self.demand_factors)}, not {len(self.period_names)}"
            )
        if len({name.casefold() for name in self.period_names}) < len(self.period_names):
            raise ValueError("`period_names` has a name twice")
        if self.ends and not (self.demand_factors and self.planned_periods):
            raise ValueError("`season` needs `demand_factors`, one for each of its periods")
