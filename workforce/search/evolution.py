"""Tunes the weighted rule, starting from the best stock rule.

A stock rule counts every head as one. But a trainee who finishes next period is worth more than one
who has just begun, a surplus above makes it safe to dip into the level below, and a gap is better
closed over two periods than in one wave that returns for years. Weights can say all of that.

They are found by a separable natural evolution strategy (Schaul, Glasmachers and Schmidhuber, 2011)
with mirrored samples. Its noise smooths the steps that rounding puts in the cost. A generation's
candidates share one block of random numbers, and every generation gets a new block, so there is no
sample to overfit.
"""

from dataclasses import dataclass

import numpy as np

from airport.progress import Progress, silent
from workforce.layout import CrewLayout, Intake
from workforce.model import Doubles, Singles
from workforce.period import enrol
from workforce.policies import Rule, WeightedRule
from workforce.simulation.projection import follow, settled
from workforce.simulation.simulator import Purpose, Simulator

GENERATIONS = 160
PAIRS = 16
FIRST_STEP = 0.2  # In standard deviations of an intake's starts.
COOLING = 0.2  # What is left of the step at the end.
STEP_LEARNING_RATE = 0.1
_RIDGE = 0.3  # Keeps a signal that hardly varies from getting an enormous weight.


@dataclass(frozen=True)
class _Coordinates:
    """Holds directions in which a unit step matters about equally, and roughly independently."""

    origin: WeightedRule
    directions: dict[tuple[int, int], Doubles]  # [intake, limit] → [direction, offsets and then weights]

    @property
    def size(self) -> int:
        """Returns the number of directions."""
        return sum(len(directions) for directions in self.directions.values())

    def rule(self, point: Doubles) -> WeightedRule:
        """Returns the rule that lies so far from the origin in each direction."""
        offset, weight = self.origin.offset.copy(), self.origin.weight.copy()
        for (intake, limit), directions in self.directions.items():
            change, point = point[: len(directions)] @ directions, point[len(directions) :]
            offset[:, intake, limit] += change[: len(offset)]
            weight[intake, limit] += change[len(offset) :]
        return WeightedRule(self.origin.rule, offset, weight)


def evolve(
    simulator: Simulator, origin: Rule, progress: Progress = silent, generations: int = GENERATIONS
) -> WeightedRule:
    """Returns the weighted rule that the evolution strategy reaches from the stock rule."""
    coordinates = _coordinates(simulator, origin)
    random = np.random.default_rng(simulator.seed)
    centre, step = np.zeros(coordinates.size), np.full(coordinates.size, FIRST_STEP)
    utility = np.maximum(np.log((PAIRS + 1) / np.arange(1, 2 * PAIRS + 1)), 0)
    utility = utility / utility.sum() - 1 / len(utility)
    span = simulator.span(max(simulator.memory, 50))
    for generation in range(generations):
        progress(generation, generations)
        noise = random.standard_normal((PAIRS, coordinates.size))
        noise = np.concatenate([noise, -noise])
        jobs = [(coordinates.rule(centre + step * each), generation) for each in noise]
        costs = [tally.total.sum() for tally in simulator.tallies(jobs, Purpose.TUNING, span)]
        best_first = noise[np.argsort(costs, kind="stable")]
        centre += step * (utility @ best_first)
        step *= np.exp(STEP_LEARNING_RATE * utility @ (best_first**2 - 1)) * COOLING ** (1 / generations)
    return coordinates.rule(centre)


def _coordinates(simulator: Simulator, origin: Rule) -> _Coordinates:
    """Centres and whitens each intake's signals, over the crews that the stock rule meets in each season."""
    layout, controls = simulator.layout, origin.controls(simulator.layout)
    met, starts = _crews_met(simulator, origin)
    directions = {}
    for at in layout.model.intakes.order.tolist():
        signals = _signals(layout, layout.intakes[at])
        variances, axes = np.linalg.eigh(
            np.mean([np.atleast_2d(np.cov(signals @ crews)) for crews in met], axis=0)
        )
        weights = (axes / np.sqrt(variances + _RIDGE)) @ axes.T @ signals
        tilts = np.column_stack([*(-weights @ crews.mean(axis=1) for crews in met), weights])
        shifts = 2 * np.eye(len(met), tilts.shape[1])
        scale = max(starts[:, at].std(axis=1).mean(), 1)
        for limit in np.flatnonzero(np.isfinite(controls.offset[0, at])):
            directions[at, int(limit)] = scale * np.vstack([shifts, tilts])
        for crews, own in zip(met, starts, strict=True):
            enrol(layout.model.intakes, crews, own, at)
    weight = controls.weight * np.isfinite(controls.offset[0])[..., None]
    # Half a person more changes no decision, and leaves the same room on either side of the rounding.
    return _Coordinates(WeightedRule(origin, controls.offset + np.float32(0.5), weight), directions)


def _crews_met(simulator: Simulator, rule: Rule) -> tuple[Singles, Singles]:
    """Samples the crews before each season's decision as [season, row, crew], and the starts likewise."""
    crews = settled(simulator, rule, 2048)
    met, starts = [crews.copy()], []
    for tally in follow(simulator, rule, crews, len(rule.seasons)):
        met.append(crews.copy())
        starts.append(tally.starts)
    return np.array(met[:-1]), np.array(starts, np.float32)


def _signals(layout: CrewLayout, intake: Intake) -> Doubles:
    """Returns [signal, row]: all headcounts, and how soon courses and contracts end here and next door."""
    rows = np.eye(len(layout.rows))
    signals = list(rows[: layout.levels])
    for other in layout.intakes:
        for chain in filter(None, (other.waiting_rows, other.contract_rows)):
            signals.append(rows[chain].sum(axis=0))
            cohorts = rows[chain[:-1]] if abs(other.level - intake.level) <= 1 else rows[:0]
            if len(cohorts) >= 2:
                signals.append(cohorts[0])
            if len(cohorts) >= 3:
                signals.append(np.linspace(1, 0, len(cohorts)) @ cohorts)
    return np.array(signals)
