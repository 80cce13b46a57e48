"""Chooses the solver of a model: Gurobi whenever it can be had and can hold the model, or else HiGHS."""

import logging
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from airport.errors import BeltwiseError
from dispatcher.arrays import Floats, Ints
from dispatcher.planning.solvers.program import (
    Program,
    Solution,
    SolverError,
    SolverUnavailable,
    Variables,
)
from dispatcher.planning.solvers.seat import Seat

SOLVERS = ("auto", "gurobi", "highs")

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


class Solver:
    """Makes programs. It belongs to one thread, as Gurobi's environment does."""

    def __init__(self, choice: str = "auto") -> None:
        if choice not in SOLVERS:
            raise BeltwiseError(f"there is no solver {choice!r}: choose from {', '.join(SOLVERS)}")
        self._choice, self._seat, self._said = choice, Seat(), set[str]()
        try:
            if choice != "highs":
                self._seat.take()
        except SolverUnavailable as refusal:
            if choice == "gurobi":
                raise BeltwiseError(f"{refusal}: use --solver auto or --solver highs") from refusal
            self._say_once(refusal)

    def program(self, equations: int, limits: Floats) -> Program:
        """Returns an empty program with these rows."""
        if self._choice == "highs":
            return _in_highs(equations, limits)
        if self._choice == "gurobi":
            return self._seat.program(equations, limits)
        try:
            was_lost, first = self._seat.lost, self._seat.program(equations, limits)
        except SolverError as refusal:
            self._say_once(refusal)
            return _in_highs(equations, limits)
        if was_lost:
            log.warning("Gurobi answers again")
            self._said.clear()
        return _Handover(first, lambda: _in_highs(equations, limits), self._say_once)

    def _say_once(self, refusal: SolverError) -> None:
        """Logs why HiGHS takes over, once for each cause."""
        if str(refusal) not in self._said:
            log.warning("%s, so HiGHS takes over", refusal)
        self._said.add(str(refusal))


def _in_highs(equations: int, limits: Floats) -> Program:
    """Returns an empty program in HiGHS, which is loaded only if it is needed."""
    from dispatcher.planning.solvers.highs import HighsProgram

    return HighsProgram(equations, limits)


class _Handover:
    """Gurobi can fail in any round, so this keeps what is needed to build the model again."""

    def __init__(
        self, first: Program, second: Callable[[], Program], tell: Callable[[SolverError], None]
    ) -> None:
        self._program, self._tell = first, tell
        self._second: Callable[[], Program] | None = second
        self._variables: list[Variables] = []
        self._upper: dict[int, float] = {}

    @property
    def solver(self) -> str:
        """Returns the name of the solver that holds the model now."""
        return self._program.solver

    def add(self, variables: Variables) -> None:
        """Appends columns."""
        self._attempt(lambda program: program.add(variables))
        self._variables.append(variables)

    def set_upper(self, columns: Ints, upper: Floats) -> None:
        """Sets the upper bounds of these columns."""
        self._attempt(lambda program: program.set_upper(columns, upper))
        self._upper.update(zip(columns.tolist(), upper.tolist(), strict=True))

    def relax(self, seconds: float) -> Solution | None:
        """Returns the optimum without integrality, or None if there is no solution."""
        return self._attempt(lambda program: program.relax(seconds))

    def solve(self, start: Floats | None, gap: float, nodes: int, seconds: float) -> Floats | None:
        """Returns the best integer solution found within the limits, if any."""
        return self._attempt(lambda program: program.solve(start, gap, nodes, seconds))

    def close(self) -> None:
        """Frees the model."""
        self._program.close()

    def _attempt(self, step: Callable[[Program], Answer]) -> Answer:
        """Takes the step, and if the first solver fails, takes it again in the second."""
        try:
            return step(self._program)
        except SolverError as refusal:
            if self._second is None:
                raise
            self._tell(refusal)
            self._program.close()
            self._program, self._second = self._second(), None
        if self._variables:
            self._program.add(Variables.joined(self._variables))
        self._program.set_upper(np.array(list(self._upper), np.int64), np.array(list(self._upper.values())))
        return step(self._program)
