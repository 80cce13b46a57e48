"""The best stock rule of each of the three kinds."""

from math import ceil

from msgspec.structs import replace

from airport.progress import Progress, silent
from workforce.choices import PolicyName, Search
from workforce.instance import Instance
from workforce.policies import Rule, StockRule, rule_of
from workforce.search.descent import descend
from workforce.search.first_guess import first_guess, trainees_needed
from workforce.search.fluid import fluid_rule
from workforce.search.racing import Race
from workforce.search.welch import algorithm_3
from workforce.simulation.simulator import Simulator

SAFETIES = 0, 0.5, 1, 1.5  # In standard deviations of the leavers during a course.


def best_rule(
    simulator: Simulator, kind: PolicyName, search: Search = Search.RACING, progress: Progress = silent
) -> Rule:
    """Searches for the cheapest stock rule of a kind, with stocks for each season."""
    instance, race = simulator.instance, Race[Rule](simulator.costs)
    capped = kind is PolicyName.BASE_MINIMUM_CAPACITY and instance.supervised_courses
    margin = (0,) * len(instance.options)
    starts = [rule_of(replace(own, margin=margin) for own in first_guess(instance).seasons)]
    if search is Search.RACING and (instance.seasons > 1 or instance.options):
        starts += [fluid_rule(simulator.layout, safety) for safety in SAFETIES]
    if kind is PolicyName.BASE:
        starts = [rule_of(replace(own, minimum=()) for own in start.seasons) for start in starts]
    if search is Search.ALGORITHM_3:
        return algorithm_3(simulator, _capped(instance, starts[0], 2) if capped else starts[0], progress)
    starts = [start for start in starts if start.headcount <= simulator.most_workers]
    if instance.seasons > 1:  # A descent round the year is dear, so only the best start gets one.
        starts = [starts[int(race.sample(starts, 4).mean(axis=1).argmin())]]
    if kind is PolicyName.BASE:
        starts += [_held_higher(starts[0], level) for level in range(1, instance.levels)]

    def best_from(starts: list[Rule], *rivals: Rule) -> Rule:
        found = [*rivals, *(descend(simulator, start, race, progress) for start in dict.fromkeys(starts))]
        best, others = found[0], found[1:]
        for other in others:
            best = race.winner(best, [other])
        return best

    rule = best_from(starts)
    if not capped:
        return rule
    # A capacity that never binds is a plateau, so the descent also sets out from tight ones.
    idle = rule_of(_with_idle_capacity(instance, own) for own in rule.seasons)
    return best_from([_capped(instance, rule, room) for room in (1.25, 2)], idle)


def _held_higher(rule: Rule, level: int) -> Rule:
    """Returns the rule that holds the stocks of all lower levels at this one.

    Without minimums, training drains a level at the worst of times. It may then pay to keep nobody at
    that level, but the way there leads uphill, so no descent finds it.
    """
    return rule_of(
        replace(own, base=(*[0] * level, sum(own.base[: level + 1]), *own.base[level + 1 :]))
        for own in rule.seasons
    )


def _with_idle_capacity(instance: Instance, rule: StockRule) -> StockRule:
    """Returns the same rule, with capacities that never bind."""
    capacity = tuple(
        max(sum(rule.base[course:]), 1) if course in instance.supervised_courses else None
        for course in range(len(rule.base))
    )
    return replace(rule, capacity=capacity)


def _capped(instance: Instance, rule: Rule, room: float) -> Rule:
    """Returns the rule with `room` times the places that each supervised course needs at the peak."""
    capacity = tuple(
        max(ceil(room * trainees), 1) if course in instance.supervised_courses else None
        for course, trainees in enumerate(trainees_needed(instance.steady(max(instance.demands, key=sum))))
    )
    return rule_of(replace(own, capacity=capacity) for own in rule.seasons)
