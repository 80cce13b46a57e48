from contextlib import closing

import numpy as np
import pytest

from dispatcher.planning.budget import Work
from dispatcher.planning.colgen.diving import Dive
from dispatcher.planning.colgen.loop import Priced
from dispatcher.planning.colgen.master import Column, Master
from dispatcher.planning.solvers.choice import Solver


def dived(staff, known, findable=(), solver="highs"):
    """A column is (flight, handlers in each period, cost). Pricing looks through the findable ones."""

    def column(flight, handlers, cost):
        used = np.flatnonzero(handlers)
        return Column(flight, handlers, cost, used, np.array(handlers, float)[used])

    def pricer(relaxation):
        better = [
            column(flight, handlers, cost)
            for flight, handlers, cost in findable
            if cost + relaxation.resource_prices @ handlers < relaxation.flight_prices[flight] - 1e-6
        ]
        return Priced(better, -np.inf)

    flights, limits = len({flight for flight, _, _ in known}), np.array(staff, float)
    with closing(Master(Solver(solver), flights, limits, np.full(len(staff), np.inf))) as master:
        master.add(column(*one) for one in known)
        relaxation = master.relax(Work(1))
        assert not pricer(relaxation).columns
        taken = Dive(master, pricer, lambda handlers: handlers[0]).columns(relaxation, Work(100))
        return [master.columns[index].choice for index in taken]


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_a_flight_is_not_given_up_so_that_another_can_be_rounded_up(solver):
    """The relaxation gives the first flight 4 handlers at a weight of two thirds, and the second its one."""
    known = [(0, (4,), 0), (0, (1,), 3), (1, (1,), 0), (1, (0,), 80)]
    assert dived([4], known, solver=solver) == [(1,), (1,)]


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_a_branch_finds_the_column_with_which_another_flight_makes_way(solver):
    known = [(0, (4, 0), 0), (0, (1, 0), 3), (1, (1, 0), 0), (1, (0, 0), 80)]
    assert dived([4, 4], known, [(1, (0, 1), 2)], solver) == [(4, 0), (0, 1)]


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_the_columns_fit_beyond_their_first_step(solver):
    """The relaxation's heaviest columns would take four of the second period's three handlers."""
    known = [(0, (0, 3), 0), (0, (0, 0), 30), (1, (0, 1), 0), (1, (0, 0), 50)]
    assert dived([3, 3], known, solver=solver) == [(0, 0), (0, 1)]


@pytest.mark.parametrize("seed", range(30))
def test_any_dive_ends_within_the_limits(seed):
    random = np.random.default_rng(seed)
    known = [(flight, (0, 0, 0, 0), 100) for flight in range(6)]
    known += [(flight % 6, tuple(random.integers(0, 3, 4).tolist()), random.random()) for flight in range(24)]
    assert (np.sum(dived([4] * 4, list({one[:2]: one for one in known}.values())), axis=0) <= 4).all()
