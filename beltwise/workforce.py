"""Hiring and training from Python. Each function does what the command of its name does.

An instance is the path of a TOML file, or a mapping with the same keys. A policy that is given is the path
of a policy file, or a mapping with the same keys, such as `{"base": [4, 5], "minimum": [3]}`.
"""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import numpy as np

from airport.errors import BeltwiseError, InputError
from airport.progress import Progress, silent
from beltwise.hiring_results import HiringPlan, PolicyReport
from workforce import advice as _advice
from workforce import optimize as _optimize
from workforce.choices import Example, Method, PolicyName, Search
from workforce.exact.solve import ExactSettings
from workforce.fingerprint import changes, is_complete
from workforce.headcount import decision_of
from workforce.instance import Instance
from workforce.instance_file import doubts, example_path, read_instance
from workforce.policies import Policy
from workforce.policy_file import SavedPolicy, build_policy, read_policy
from workforce.simulation.simulator import Simulator
from workforce.today import today_of

if TYPE_CHECKING:
    from beltwise.rostering.demand import PayrollDemand
    from beltwise.rostering.settings import ShiftOptions

__all__ = ["HiringPlan", "PolicyReport", "advise", "demand", "evaluate", "example", "optimize"]

Source = str | PathLike[str] | Mapping[str, Any]
_Choice = TypeVar("_Choice", bound=StrEnum)


def example(name: str = "handlers") -> Path:
    """Returns the path of an instance that comes with the package: handlers, seasonal or summer."""
    return example_path(_choice(Example, name))


def optimize(
    instance: Source,
    policy: str | None = None,
    *,
    search: str = "racing",
    method: str = "policy-iteration",
    seed: int = 0,
    progress: Progress = silent,
) -> PolicyReport:
    """Finds the cheapest policy of a kind. `method` is for the kind `exact`, and `search` for the others."""
    problem = read_instance(instance)
    name = _choice(PolicyName, policy) if policy else _optimize.default_policy(problem)
    if name is PolicyName.EXACT:
        result = _optimize.optimize_exactly(problem, ExactSettings(_choice(Method, method)), progress)
    else:
        result = _optimize.optimize(Simulator(problem, seed), name, _choice(Search, search), progress)
    return PolicyReport(problem, result, seed, doubts(problem))


def evaluate(instance: Source, follow: Source, *, seed: int = 0) -> PolicyReport:
    """Measures a given policy, which may have been made for other costs, demand or resignations."""
    problem, saved = read_instance(instance), read_policy(follow)
    policy, notes = _fitted(problem, saved, follow), doubts(problem)
    if changed := changes(saved.made_for, problem):
        notes.append(f"this tests a policy that was made for another instance: {'; '.join(changed)}")
    simulator = Simulator(problem, seed, _optimize.room_for(policy))
    result = _optimize.evaluate(simulator, policy, saved.policy or _optimize.name_of(policy))
    return PolicyReport(problem, result, seed, notes + _idle_options(problem, policy))


def advise(
    instance: Source,
    headcount: Sequence[int] | Mapping[str, int] | None = None,
    *,
    trainees: Mapping[str, int | Sequence[int]] | None = None,
    contracts: Mapping[str, int | Sequence[int]] | None = None,
    period: str | int | None = None,
    horizon: int | None = None,
    decision: Sequence[int] | Mapping[str, int] | None = None,
    policy: str | None = None,
    follow: Source | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> HiringPlan:
    """Says whom to hire and train now, prices your own `decision` beside that, and budgets for the horizon.

    After today a policy decides: the cheapest of the kind `policy`, or the one to `follow`. A saved one
    gives way to a new search unless it was made for this very instance.
    """
    today = today_of(read_instance(instance), headcount, _cohorts(trainees), _cohorts(contracts), period)
    _advice.check_horizon(today, horizon)
    own = None if decision is None else decision_of(today.layout, today.crew, decision)
    if policy and follow:
        raise BeltwiseError("--policy looks for a policy, so it doesn't go with --base or --policy-file")
    name, given, notes = _choice(PolicyName, policy) if policy else None, None, doubts(today.instance)
    if follow:
        saved = read_policy(follow)
        name = saved.policy
        if reason := _why_stale(today.instance, saved):
            notes.append(f"{reason}, so this advice comes from a new search")
            name = None if name is PolicyName.EXACT else name
        else:
            given = _fitted(today.instance, saved, follow)
            notes += _idle_options(today.instance, given)
    if given is None:
        name, given = _advice.continuation(today, name, seed, progress)
    advice = _advice.advise(
        today, name or _optimize.name_of(given), given, horizon, own, seed, notes, progress
    )
    return HiringPlan(advice, "your instance" if isinstance(instance, Mapping) else Path(instance).name)


def demand(
    archive: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    like: str | PathLike[str] | None = None,
    company: str | None = None,
    week_hours: float = 40,
    week_days: float = 5,
    leave_weeks: float = 7,
    sickness: str = "5%",
    days_a_month: int = 3,
    checked_days: int = 1,
    seed: int = 0,
    overwrite: bool = False,
    progress: Progress = silent,
    **options: "Unpack[ShiftOptions]",
) -> "PayrollDemand":
    """Turns a season's flights into an instance for each company. The `options` are those of `shifts`."""
    from beltwise.rostering import flags  # Only this call needs the dispatcher.
    from beltwise.rostering.demand import plan_demand
    from beltwise.rostering.payroll import Contract
    from beltwise.rostering.season import Season
    from beltwise.rostering.settings import shift_settings

    if min(days_a_month, checked_days) < 1:
        raise BeltwiseError("days_a_month and checked_days must be 1 or more")
    contract = Contract(week_hours, leave_weeks, flags.share("--sickness", str(sickness)), week_days)
    season = Season(Path(archive), days_a_month, shift_settings(options, seed))
    template, file = Path(like) if like else None, (Path(out), overwrite) if out else None
    planned = plan_demand(season, checked_days, contract, template, company, file, progress)
    if out:
        planned.save(out, overwrite=overwrite)
    return planned


def _cohorts(counts: Mapping[str, int | Sequence[int]] | None) -> dict[str, list[int]]:
    """Returns a list for each name, where a single count may stand alone."""
    return {} if counts is None else {name: np.ravel(own).tolist() for name, own in counts.items()}


def _why_stale(instance: Instance, saved: SavedPolicy) -> str | None:
    """Says why a search's result can't be trusted for this instance. A rule that a user wrote is followed."""
    if changed := changes(saved.made_for, instance):
        return f"the policy was made for another instance ({'; '.join(changed)})"
    if saved.policy and not is_complete(saved.made_for):
        return "the policy file is too old to know its instance (`optimize --json` saves one that does)"
    return None


def _fitted(instance: Instance, saved: SavedPolicy, source: Source) -> Policy:
    """Returns the saved policy for this instance, or says where it doesn't fit."""
    try:
        return build_policy(instance, saved)
    except ValueError as error:
        if isinstance(source, Mapping):
            raise BeltwiseError(str(error)) from error
        raise InputError(Path(source), f"no policy for this instance: {error}") from error


def _idle_options(instance: Instance, policy: Policy) -> list[str]:
    """Says so if a given rule knows nothing of the instance's options."""
    if not instance.options or policy.rule.seasons[0].margin or policy is not policy.rule:
        return []
    return [f"the rule has no `margin`, so it never uses {', '.join(own.name for own in instance.options)}"]


def _choice(choices: type[_Choice], word: str) -> _Choice:
    """Returns the choice that the word names."""
    if word not in list(choices):
        raise BeltwiseError(f"{word!r} is none of {', '.join(choices)}")
    return choices(word)
