"""Algorithm 3 of the dissertation: the baseline against which the default search is measured.

It compares the rule with each of its 3ⁿ − 1 neighbours by Welch's t-test, on independent runs, and
relaxes the test as the samples grow. As published, it takes consecutive periods' costs for
independent, which makes it surer than it should be. To run at the simulator's full speed it observes
a block of crews for some periods at a time, not a single period. A seasonal rule moves in all its
seasons at once.
"""

from itertools import product
from math import sqrt

from scipy.special import stdtrit

from airport.errors import BeltwiseError
from airport.progress import Progress, silent
from workforce.policies import Rule, StockRule
from workforce.search.parameters import parameters, shifted
from workforce.simulation.simulator import Purpose, Simulator, copies

OBSERVATIONS = 12_500_000
FIRST_SIGNIFICANCE = 0.0001
MOST_PARAMETERS = 10


class Observations:
    """Holds what is known of one rule: a run that goes on where it stopped, and its moments."""

    def __init__(self, simulator: Simulator, rule: Rule) -> None:
        self._simulator, self._rule = simulator, rule
        self._controls, self._crews = rule.controls(simulator.layout), copies(simulator.home(rule))
        self.count, self._sum, self._sum_of_squares = 0, 0.0, 0.0

    def observe(self) -> None:
        """Extends the run by a sixteenth, or by 32 periods if that is more."""
        span = self._simulator.span(max(32, self.count // self._crews.shape[1] // 16), 0 if self.count else 1)
        block = (value % 2**32 for value in (*parameters(self._rule), self.count))
        tally = self._simulator.run(self._controls, self._crews, span, Purpose.SEARCH, *block)
        self.count += span.periods * self._crews.shape[1]
        self._sum += tally.total.sum()
        self._sum_of_squares += tally.squared.sum()

    @property
    def mean(self) -> float:
        """Returns the mean cost of the periods observed."""
        return self._sum / self.count

    @property
    def variance_of_mean(self) -> float:
        """Returns the variance of that mean, as if the periods were independent."""
        return max(self._sum_of_squares / self.count - self.mean**2, 0) / (self.count - 1)


def algorithm_3(simulator: Simulator, start: Rule, progress: Progress = silent) -> Rule:
    """Moves to the first neighbour that looks cheaper, until none does."""
    if (size := len(parameters(start.seasons[0]))) > MOST_PARAMETERS:
        raise BeltwiseError(
            f"algorithm-3 tries all {3**size - 1:,} neighbours of a rule with {size} parameters, "
            f"and the limit is {MOST_PARAMETERS} parameters: leave out --search"
        )
    if simulator.instance.ends:
        raise BeltwiseError("algorithm-3 observes the long run, which a season lacks: leave out --search")
    records: dict[Rule, Observations] = {}

    def observed(rule: Rule) -> Observations:
        if rule not in records:
            records[rule] = Observations(simulator, rule)
        if records[rule].count < OBSERVATIONS:
            records[rule].observe()
        return records[rule]

    rule = start
    while True:
        incumbent, neighbours = observed(rule), _neighbourhood(simulator, rule)
        for done, neighbour in enumerate(neighbours):
            progress(done, len(neighbours))
            if _loses(incumbent, observed(neighbour)):
                rule = neighbour
                break
        else:
            return rule


def _loses(incumbent: Observations, neighbour: Observations) -> bool:
    """Runs the inner loop, equations 2.20 to 2.22."""
    while incumbent.mean <= neighbour.mean:
        fewer = min(incumbent, neighbour, key=lambda record: record.count)
        variance = incumbent.variance_of_mean + neighbour.variance_of_mean
        if fewer.count >= OBSERVATIONS or variance == 0:
            return False
        freedom = variance**2 / sum(
            each.variance_of_mean**2 / (each.count - 1) for each in (incumbent, neighbour)
        )
        significance = FIRST_SIGNIFICANCE + (0.5 - FIRST_SIGNIFICANCE) * fewer.count / OBSERVATIONS
        if (incumbent.mean - neighbour.mean) / sqrt(variance) < -stdtrit(freedom, 1 - significance):
            return False
        fewer.observe()
    return True


def _neighbourhood(simulator: Simulator, rule: Rule) -> list[Rule]:
    """Returns the rules that differ by at most one in each parameter, within the dissertation's bounds."""
    least = int(min(demand[-1] for demand in simulator.instance.demands))

    def allowed(other: StockRule) -> bool:
        return (
            other.base[-1] >= least
            and sum(other.base) <= simulator.most_workers
            and all(minimum <= base for minimum, base in zip(other.minimum, other.base, strict=False))
            and all((places or 0) <= sum(other.base[course:]) for course, places in enumerate(other.capacity))
        )

    moves = product((-1, 0, 1), repeat=len(parameters(rule.seasons[0])))
    moved = (shifted(rule, move) for move in moves if any(move))
    # Looking ahead can put a season's first guess outside these limits, and it must still be able to move.
    bound = [season for season, own in enumerate(rule.seasons) if allowed(own) or not rule.seasons[1:]]
    return [other for other in moved if other and all(allowed(other.seasons[season]) for season in bound)]
