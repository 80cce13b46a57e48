"""From an instance and the name of a policy to that policy at its best, and to its figures."""

from dataclasses import dataclass, replace

from airport.progress import Progress, silent
from workforce.choices import PolicyName, Search
from workforce.exact.evaluation import evaluate_exactly
from workforce.exact.process import Process, size_of
from workforce.exact.solve import ExactSettings, ExactSolution, TooLargeError, solve
from workforce.instance import Instance
from workforce.performance import MeanEstimate, Performance
from workforce.policies import DecisionTable, Policy, Rule
from workforce.search.evolution import evolve
from workforce.search.rules import best_rule
from workforce.simulation.evaluation import saving, simulate
from workforce.simulation.simulator import Purpose, Simulator, SlowTurnoverError

# A table is worth building only while that takes no longer than tuning weights would.
QUICK_TABLE = ExactSettings(most_transitions=15_000_000)
_LONG_RUN = 0.9999  # `improved` is judged on the long run, so its table discounts next to nothing.
_SLOW_CHAIN = 200_000  # The transitions of a chain that can be followed for a million periods.


@dataclass(frozen=True)
class Result:
    """Holds a policy with its figures."""

    name: PolicyName
    policy: Policy
    performance: Performance
    saving: MeanEstimate | None = None  # Of `improved` over its stock rule.
    solution: ExactSolution | None = None


def default_policy(instance: Instance) -> PolicyName:
    """Returns the simple rule where it can be followed by hand, and otherwise the cheapest kind."""
    simple = instance.seasons == 1 and not instance.options
    return PolicyName.BASE_MINIMUM if simple else PolicyName.IMPROVED


def find_policy(
    simulator: Simulator, name: PolicyName, search: Search = Search.RACING, progress: Progress = silent
) -> Policy:
    """Finds the cheapest stock rule of the named kind, or for `improved` the cheapest policy of any form."""
    instance = simulator.instance
    if name is not PolicyName.IMPROVED:
        return best_rule(simulator, name, search, progress)
    richest = PolicyName.BASE_MINIMUM_CAPACITY if instance.supervised_courses else PolicyName.BASE_MINIMUM
    rule = best_rule(simulator, richest, search, progress)
    try:
        settings = replace(QUICK_TABLE, discount=_LONG_RUN, room_for=rule.headcount)
        table = replace(solve(instance, settings, progress).policy, rule=rule)
    except TooLargeError:
        return improve_by_weights(simulator, rule, progress)
    process = Process(instance, table.most_workers)
    rivals: list[Policy] = [rule, table]
    return min(rivals, key=lambda policy: evaluate_exactly(process, policy).cost.mean)


def improve_by_weights(simulator: Simulator, rule: Rule, progress: Progress = silent) -> Policy:
    """Keeps the stock rule unless the weighted one beats it beyond doubt, on numbers new to both."""
    weighted = evolve(simulator, rule, progress)
    least_saving, _ = saving(simulator, weighted, rule, Purpose.SELECTION).interval
    return weighted if least_saving > 0 else rule


def optimize(
    simulator: Simulator, name: PolicyName, search: Search = Search.RACING, progress: Progress = silent
) -> Result:
    """Finds the cheapest policy of any kind but `exact`, with its figures."""
    policy = find_policy(simulator, name, search, progress)
    if name is not PolicyName.IMPROVED:
        return Result(name, policy, simulate(simulator, policy))
    if isinstance(policy, DecisionTable):
        process = Process(simulator.instance, policy.most_workers)
        of_rule, of_table = evaluate_exactly(process, policy.rule), evaluate_exactly(process, policy)
        return Result(name, policy, of_table, MeanEstimate(of_rule.cost.mean - of_table.cost.mean))
    return Result(name, policy, simulate(simulator, policy), saving(simulator, policy, policy.rule))


def optimize_exactly(instance: Instance, settings: ExactSettings, progress: Progress = silent) -> Result:
    """Finds the optimal policy, and works out its figures."""
    solution = solve(instance, settings, progress)
    performance = evaluate_exactly(Process(instance, solution.policy.most_workers), solution.policy)
    return Result(PolicyName.EXACT, solution.policy, performance, solution=solution)


def evaluate(simulator: Simulator, policy: Policy, name: PolicyName) -> Result:
    """Simulates a given policy. Where turnover is too slow for that, a small chain is worked out exactly."""
    try:
        return Result(name, policy, simulate(simulator, policy))
    except SlowTurnoverError:
        most_workers = room_for(policy) + (0 if isinstance(policy, Rule | DecisionTable) else 4)
        if size_of(simulator.instance, most_workers).entries > _SLOW_CHAIN:
            raise
    return Result(name, policy, evaluate_exactly(Process(simulator.instance, most_workers), policy))


def room_for(policy: Policy) -> int:
    """Returns the headcount that the policy's stocks or its table go up to."""
    return max(policy.rule.headcount, policy.most_workers if isinstance(policy, DecisionTable) else 0)


def name_of(policy: Policy) -> PolicyName:
    """Returns the kind of a policy that came without a name."""
    if not isinstance(policy, Rule):
        return PolicyName.IMPROVED
    if policy.seasons[0].capacity:
        return PolicyName.BASE_MINIMUM_CAPACITY
    return PolicyName.BASE_MINIMUM if policy.seasons[0].minimum else PolicyName.BASE
