"""Whom to hire and train now, given today's crew, and the budget that follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from msgspec import structs

from airport.errors import BeltwiseError
from airport.progress import Progress, silent
from workforce.choices import PolicyName
from workforce.exact.solve import ExactSettings, TooLargeError, solve
from workforce.optimize import QUICK_TABLE, default_policy, find_policy, room_for
from workforce.performance import MeanEstimate
from workforce.policies import Decision, DecisionTable, Policy, WeightedRule
from workforce.search.rollout import Rollout
from workforce.simulation.projection import CrewProjection, horizon, look_ahead
from workforce.simulation.simulator import Simulator
from workforce.today import Today

MAX_HORIZON = 260
ATTRITION_FACTORS = 0.75, 1.25
_MOST_RESIGNATION = 0.999


class Alternative(NamedTuple):
    """Holds a decision for today, with the periods that follow it."""

    label: str
    decision: Decision
    budget: CrewProjection
    extra_cost: MeanEstimate  # Over the advice: discounted, with the penalty, and beyond the horizon too.


@dataclass(frozen=True)
class HiringAdvice:
    """Holds today's decision with its budget, and what other decisions or another attrition would change."""

    today: Today
    policy_name: PolicyName
    alternatives: list[Alternative]  # The advice comes first.
    attrition: dict[float, CrewProjection]  # By the factor on all resignations.
    notes: list[str]

    @property
    def decision(self) -> Decision:
        """Returns how many start on each intake today."""
        return self.alternatives[0].decision

    @property
    def budget(self) -> CrewProjection:
        """Returns the periods ahead, if the advice is taken and the policy decides from then on."""
        return self.alternatives[0].budget

    @property
    def period_names(self) -> list[str]:
        """Returns the name of each period of the budget."""
        return self.today.period_names(len(self.budget.season))


def continuation(
    today: Today, name: PolicyName | None, seed: int = 0, progress: Progress = silent
) -> tuple[PolicyName, Policy]:
    """Finds the policy for the periods after this one. By default a small instance gets the optimal one."""
    if name in (None, PolicyName.EXACT):
        settings = replace(ExactSettings() if name else QUICK_TABLE, today=(today.crew, today.season))
        try:
            return PolicyName.EXACT, solve(today.instance, settings, progress).policy
        except TooLargeError:
            if name:
                raise
    name = name or default_policy(today.instance)
    return name, find_policy(Simulator(today.instance, seed), name, progress=progress)


def advise(
    today: Today,
    name: PolicyName,
    policy: Policy,
    periods: int | None = None,
    own: Decision | None = None,
    seed: int = 0,
    notes: Sequence[str] = (),
    progress: Progress = silent,
) -> HiringAdvice:
    """Searches today's decision, prices the user's `own` beside it, and budgets for so many periods."""
    instance, crew, season = today.instance, today.crew, today.season
    room = max(room_for(policy), int(crew.sum()) + sum(own or ()))
    simulator = Simulator(instance, seed, room)
    periods = periods or horizon(simulator)
    # Weights are tuned on usual crews, and may mislead far from those.
    rivals = [policy, policy.rule] if isinstance(policy, WeightedRule) else [policy]
    steps, searched = len(rivals) + 1 + len(ATTRITION_FACTORS), []
    for done, rival in enumerate(rivals):
        progress(done, steps)
        rollout = Rollout(simulator, rival, crew, season)
        searched.append((rollout, rollout.best(*filter(None, [own]))))
    rollout, best = min(searched, key=lambda found: found[0].cost(found[1]))
    progress(len(rivals), steps)

    def budget(world: Simulator, decision: Decision) -> CrewProjection:
        return look_ahead(world, rollout.policy, crew, periods, season, decision)

    decisions = {"advice": best} | ({"yours": own} if own else {})
    if rollout.policys_own not in decisions.values():
        decisions["policy alone"] = rollout.policys_own
    alternatives = []
    for label, each in decisions.items():
        extra_cost = rollout.extra_cost(each, best) if each != best else MeanEstimate(0)
        alternatives.append(Alternative(label, each, budget(simulator, each), extra_cost))
    attrition = {1.0: alternatives[0].budget}
    for done, factor in enumerate(ATTRITION_FACTORS, len(rivals) + 1):
        progress(done, steps)
        resignation = tuple(min(factor * chance, _MOST_RESIGNATION) for chance in instance.resignation)
        world = Simulator(structs.replace(instance, resignation=resignation), seed, room)
        attrition[factor] = budget(world, best)
    notes = [*notes, *today.doubts(), *_beyond_the_table(today, policy)]
    return HiringAdvice(today, name, alternatives, dict(sorted(attrition.items())), notes)


def check_horizon(today: Today, periods: int | None) -> None:
    """Refuses a horizon that is too long, or that outlasts the season."""
    most = today.instance.seasons if today.instance.ends else MAX_HORIZON
    if periods is not None and not 1 <= periods <= most:
        until = ", with which the season ends" * today.instance.ends
        raise BeltwiseError(f"the horizon is a number of periods from 1 to {most}{until}; not {periods}")


def _beyond_the_table(today: Today, policy: Policy) -> list[str]:
    """Says so if a table has no decision for a crew as large as today's."""
    if not isinstance(policy, DecisionTable) or today.crew.sum() <= policy.most_workers:
        return []
    return [
        f"the policy's table ends at {policy.most_workers} people and there are {today.crew.sum():.0f}, "
        "so the budget follows a stock rule until the crew has shrunk"
    ]
