"""Puts Gurobi behind the solver interface."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from dispatcher.arrays import Floats, Ints
from dispatcher.planning.budget import OutOfBudget
from dispatcher.planning.solvers.program import Solution, SolverError, SolverUnavailable, TooLarge, Variables

AUTOMATIC = -1
SERVER_SECONDS = 3  # for a licence server to answer, or a Compute Server to have room


def start_gurobi() -> gp.Env:
    """Returns a started environment, or raises SolverUnavailable."""
    try:
        environment = gp.Env(empty=True)
        environment.setParam("OutputFlag", 0)  # before the start, which would print the licence banner
        environment.setParam("Threads", 1)
        environment.setParam("Presolve", 0)  # on masters this small, it costs more than it saves
        # Its own handler of Ctrl-C drops one that comes late in a solve. Python's acts as the solve ends.
        # The switch is undocumented; a thread for each solve would do too, but is slower.
        environment.setParam("GURO_PAR_NOSIGNALS", 1)
        environment.setParam("CSQueueTimeout", SERVER_SECONDS)
        environment.setParam("ServerTimeout", SERVER_SECONDS)
        return environment.start()
    except gp.GurobiError as error:
        raise SolverUnavailable(f"Gurobi has no usable licence ({error.message})") from error


class GurobiProgram:
    """A program in Gurobi. It tells `lose` of any error after which the environment is not to be trusted.

    The model is loaded in one call when it is first needed, which is much quicker than column by column.
    """

    solver = "gurobi"

    def __init__(
        self, environment: gp.Env, equations: int, limits: Floats, lose: Callable[[str], None]
    ) -> None:
        self._environment, self._equations, self._limits, self._lose = environment, equations, limits, lose
        self._variables: list[Variables] = []
        self._model: gp.Model | None = None
        self._seconds = np.inf  # the model's time limit
        self._columns: list[gp.Var] = []
        self._rows: list[gp.Constr] = []

    def add(self, variables: Variables) -> None:
        """Appends columns."""
        self._variables.append(variables)
        if self._model is None:
            return
        with self._translated_errors():
            rows, coefficients = (
                [self._rows[row] for row in variables.rows.tolist()],
                variables.coefficients.tolist(),
            )
            for cost, (start, end) in zip(
                variables.costs.tolist(), pairwise(variables.starts.tolist()), strict=True
            ):
                column = gp.Column(coefficients[start:end], rows[start:end])
                self._columns.append(self._model.addVar(obj=cost, column=column))

    def set_upper(self, columns: Ints, upper: Floats) -> None:
        """Sets the upper bounds of these columns."""
        with self._translated_errors():
            model = self._loaded()
            model.setAttr("UB", [self._columns[column] for column in columns.tolist()], upper.tolist())

    def relax(self, seconds: float) -> Solution | None:
        """Returns the optimum without integrality, or None if there is no solution."""
        with self._translated_errors():
            model = self._loaded()
            if seconds != self._seconds:  # setting it costs a tenth of a solve
                model.Params.TimeLimit = self._seconds = seconds
            model.optimize()
            if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
                return None
            if model.Status == GRB.TIME_LIMIT:
                raise OutOfBudget
            if model.Status != GRB.OPTIMAL:
                raise SolverError(f"Gurobi ended with status {model.Status}")
            return Solution(
                model.ObjVal,
                np.array(model.getAttr("X")),
                np.array(model.getAttr("Pi")),
            )

    def solve(self, start: Floats | None, gap: float, nodes: int, seconds: float) -> Floats | None:
        """Returns the best integer solution found within the limits, if any."""
        with self._translated_errors():
            self._loaded().update()
            with self._loaded().copy() as model:  # so that the relaxation keeps its basis
                columns = model.getVars()
                kinds = np.where(
                    Variables.joined(self._variables).integer, GRB.INTEGER, GRB.CONTINUOUS
                ).tolist()
                model.setAttr("VType", columns, kinds)
                if start is not None:
                    model.setAttr("Start", columns, start.tolist())
                model.Params.Presolve = AUTOMATIC
                model.Params.MIPGapAbs, model.Params.NodeLimit, model.Params.TimeLimit = gap, nodes, seconds
                model.optimize()
                return np.array(model.getAttr("X", columns)) if model.SolCount else None

    def close(self) -> None:
        """Frees the model."""
        with suppress(gp.GurobiError):  # its server may be gone
            if self._model is not None:
                self._model.dispose()

    def _loaded(self) -> gp.Model:
        """Returns the model, and loads it with the columns so far if that has not been done."""
        if self._model is None:
            variables = Variables.joined(self._variables)
            self._model = gp.loadModel(
                env=self._environment,
                numvars=len(variables.costs),
                numconstrs=self._equations + len(self._limits),
                obj=variables.costs,
                constr_csc=(variables.coefficients, variables.rows, variables.starts),
                sense=[GRB.EQUAL] * self._equations + [GRB.LESS_EQUAL] * len(self._limits),
                rhs=np.concatenate([np.ones(self._equations), self._limits]),
            )
            self._columns, self._rows = self._model.getVars(), self._model.getConstrs()
        return self._model

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        """Raises Gurobi's errors as those of the solver interface."""
        try:
            yield
        except gp.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise TooLarge("the model is too large for Gurobi's licence") from error
            self._lose(cause := f"Gurobi failed: {error.message}")
            raise SolverUnavailable(cause) from error
