"""Runs the stages of a replan (section 3.5.1): each raises as many flights as it can, and lowers none."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing

from airport.errors import BeltwiseError
from dispatcher.crew.handlers import Skill
from dispatcher.planning.budget import Budget
from dispatcher.planning.lexicographic.branching import Domain
from dispatcher.planning.lexicographic.ejection_search import EjectionSearch
from dispatcher.planning.lexicographic.incumbent import Incumbent
from dispatcher.planning.lexicographic.problem import LadderProblem
from dispatcher.planning.lexicographic.profiles import compile_kernel
from dispatcher.planning.lexicographic.scenarios import LADDER, Rank, Stage
from dispatcher.planning.lexicographic.scope import beyond_the_dissertation, left_out
from dispatcher.planning.lexicographic.search import BranchAndPrice
from dispatcher.planning.lexicographic.stage_master import StageMaster
from dispatcher.planning.plan import Plan
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.solvers.choice import Solver

ALL_LOADED = Stage("loaded", 1.0)
CLIMB_SHARE = 0.9  # of the budget; the rest is for finishing on time
STAGE_SHARE = 0.6  # of what is left: an earlier stage outweighs all later ones

log = logging.getLogger(__name__)


class Lexicographic:
    """Raises as many flights as it can, stage by stage, as the dissertation's planner does."""

    name = "lexicographic"
    needs_notice = True

    def __init__(self, solver: Solver) -> None:
        self._solver, self._named = solver, set[str]()
        compile_kernel()

    def plan(self, snapshot: Snapshot, budget: Budget, previous: Plan | None) -> Plan:
        """Returns the best plan that the budget reaches, starting from the previous one."""
        if not snapshot.flights:
            return Plan(snapshot.start, {}, self.name)
        self._check(snapshot)
        incumbent = Incumbent(LadderProblem(snapshot, LADDER))
        if previous:
            incumbent.resume(previous)
        climb = Climb(incumbent, self._solver, budget.part(CLIMB_SHARE))
        proven = climb.run()
        return Plan(snapshot.start, incumbent.plans(), self.name, cut_short=not proven, solves=climb.solves)

    def _check(self, snapshot: Snapshot) -> None:
        """Refuses what the method can't plan legally, and names once what it ignores."""
        if lacking := beyond_the_dissertation(snapshot.airport):
            raise BeltwiseError(f"the {self.name} planner can't plan {lacking}")
        if any(job.skill != Skill() for job in snapshot.flights):
            raise BeltwiseError(f"the {self.name} planner can't plan handling companies or skill levels")
        for name in left_out(snapshot):
            if name not in self._named:
                log.warning(
                    "the %s planner ignores %s, which the dissertation's model lacks", self.name, name
                )
                self._named.add(name)


class Climb:
    """Takes the incumbent through the stages, in their order."""

    def __init__(self, incumbent: Incumbent, solver: Solver, budget: Budget) -> None:
        self._incumbent, self._solver, self._budget = incumbent, solver, budget
        self._negotiation = EjectionSearch(incumbent, budget)
        self._reached = Rank()  # by a flight that never fell short
        self.solves: Counter[str] = Counter()

    def run(self) -> bool:
        """Climbs the whole ladder, and says whether every stage is proven optimal."""
        proven = True
        for stage in LADDER:
            proven &= self._budget.seconds_left > 0 and self.through(stage)
            if stage == ALL_LOADED:
                self._negotiation.top_up()
        # What is left is a choice among the plans of the ranks reached.
        self._negotiation.go_home()
        self._incumbent.release_early()
        return proven

    def through(self, stage: Stage) -> bool:
        """Climbs one stage, and says whether it is proven that no plan raises more flights."""
        incumbent, tasks = self._incumbent, self._incumbent.problem.tasks
        ranks, level = [booking.rank for booking in incumbent.bookings], getattr(self._reached, stage.part)
        self._reached = stage.raised(self._reached)
        raised = {rank: stage.raised(rank) for rank in set(ranks) if getattr(rank, stage.part) == level}
        targets = {flight: raised[rank] for flight, rank in enumerate(ranks) if rank in raised}
        unmet = {
            flight: target
            for flight, target in targets.items()
            if not incumbent.offer(flight, tasks[flight].book(target, incumbent.bookings[flight].option))
        }
        if not unmet or not (short := self._negotiation.raise_all(unmet)):
            return True
        targets = {f: rank for f, rank in targets.items() if f in short or incumbent.bookings[f].rank == rank}
        proven = not self._budget.exhausted and self._search(ranks, targets)
        if stage.part == "loaded":
            self._negotiation.break_ties(ranks, targets)
        return proven

    def _search(self, ranks: Sequence[Rank], targets: Mapping[int, Rank]) -> bool:
        """Solves a stage by branch-and-price, and says whether its optimum is proven."""
        domains = [
            Domain((targets[flight], rank) if flight in targets else (rank,), task.constraints)
            for flight, (task, rank) in enumerate(zip(self._incumbent.problem.tasks, ranks, strict=True))
        ]
        budget = self._budget.part(STAGE_SHARE)
        stage = StageMaster(self._solver, self._incumbent, domains)
        with closing(stage.master):
            proven = BranchAndPrice(stage, self._incumbent, budget).run()
        self.solves += stage.master.solves
        return proven
