"""Finds out which licence Gurobi runs on."""

from contextlib import closing

import numpy as np

from dispatcher.planning.solvers.program import SolverError, TooLarge
from dispatcher.planning.solvers.seat import Seat

BUNDLED_ROWS = 2000
BUNDLED = f"Gurobi has its bundled licence, which is not for production and stops at {BUNDLED_ROWS:,} rows"
OWN_LICENCE = "set GRB_LICENSE_FILE to a licence of your own, or pass --solver highs"


def failure_on_a_large_model() -> SolverError | None:
    """Solves a model just too large for the bundled licence, and returns Gurobi's error if it has one."""
    seat = Seat()
    try:
        with closing(seat.program(0, np.ones(BUNDLED_ROWS + 1))) as program:
            program.relax(5)
    except SolverError as error:
        return error
    finally:
        seat.release()
    return None


def is_bundled() -> bool:
    """Says whether Gurobi works, on the licence that comes in its wheel."""
    return isinstance(failure_on_a_large_model(), TooLarge)
