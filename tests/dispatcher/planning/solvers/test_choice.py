import math
import signal
import sys
from contextlib import closing

import gurobipy
import numpy as np
import pytest

from airport.errors import BeltwiseError
from dispatcher.planning.solvers import seat
from dispatcher.planning.solvers.choice import Solver
from dispatcher.planning.solvers.program import SolverUnavailable, TooLarge, Variables


def variable(cost, flight, usage):
    return Variables(*map(np.array, ([1.0 * cost], [2], [flight, 2], [1.0, usage], [True])))


@pytest.mark.parametrize("choice", ["gurobi", "highs"])
def test_a_program_worked_by_hand(choice, capfd):
    # Two flights each save by taking 2 of 3 units: the first saves 10 and the second 4.
    with closing(Solver(choice).program(2, np.array([3.0]))) as program:
        program.add(
            Variables.joined([variable(10, 0, 0), variable(0, 0, 2), variable(4, 1, 0), variable(0, 1, 2)])
        )
        objective, values, duals = program.relax(math.inf)
        assert (objective, *values, *duals) == pytest.approx((2, 0, 1, 0.5, 0.5, 4, 4, -2))
        assert program.solve(np.array([1.0, 0, 1, 0]), 0, 100, math.inf) == pytest.approx([0, 1, 1, 0])
        assert program.relax(math.inf).objective == pytest.approx(2)
        program.set_upper(np.array([0, 2]), np.zeros(2))
        assert program.relax(math.inf) is None
        assert program.solve(None, 0, 100, math.inf) is None
        assert program.solver == choice
    assert capfd.readouterr() == ("", "")


def outgrow(program):
    program.add(Variables.joined([variable(9, 0, 0), variable(9, 1, 0), variable(0, 1, 1)]))
    program.set_upper(np.array([2]), np.zeros(1))
    program.relax(math.inf)
    before = program.solver
    program.add(Variables.joined([variable(5 + number, 0, 1) for number in range(2100)]))
    return before, program.relax(math.inf).objective, program.solver


def test_a_model_that_outgrows_the_licence_goes_to_highs_which_is_said_once(caplog):
    try:
        outgrow(Solver("gurobi").program(2, np.array([3.0])))
        pytest.skip("this Gurobi licence has no size limit")
    except TooLarge:
        solver = Solver("auto")
    assert [outgrow(solver.program(2, np.array([3.0]))) for _ in range(2)] == [("gurobi", 14, "highs")] * 2
    assert caplog.text.count("HiGHS takes over") == 1


@pytest.mark.parametrize("lack", ["licence", "package"])
def test_without_gurobi_auto_uses_highs_and_a_forced_choice_is_refused(lack, tmp_path, monkeypatch, caplog):
    if lack == "licence":
        (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nEXPIRATION=2001-01-01\n")
        monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    else:
        monkeypatch.setitem(sys.modules, "dispatcher.planning.solvers.gurobi", None)
    assert Solver("auto").program(1, np.empty(0)).solver == "highs"
    assert caplog.text.count("HiGHS takes over") == 1
    with pytest.raises(BeltwiseError, match="--solver highs"):
        Solver("gurobi")


class ComputeServer:
    """Stands between the code and the real Gurobi, counts the seats, and can lose the network."""

    def __init__(self, monkeypatch):
        self.seats, self.started, self.fails_at, self.parameters = 0, 0, None, {}
        server = self

        class Env(gurobipy.Env):
            def setParam(self, name, value):
                server.parameters[name] = value
                super().setParam(name, value)

            def start(self):
                server.reach("start")
                server.seats, server.started = server.seats + 1, server.started + 1
                return super().start()

            def dispose(self):
                server.seats -= 1
                super().dispose()

        class Model:
            def __init__(self, load=gurobipy.loadModel, **model):
                server.reach("loadModel")
                vars(self)["real"] = load(**model)

            def __getattr__(self, name):
                server.reach(name)
                return getattr(self.real, name)

        monkeypatch.setattr(gurobipy, "Env", Env)
        monkeypatch.setattr(gurobipy, "loadModel", Model)

    def reach(self, step):
        if step == self.fails_at:
            raise gurobipy.GurobiError(gurobipy.GRB.Error.NETWORK, "the server is gone")


def worked_by_hand(solver):
    with closing(solver.program(2, np.array([3.0]))) as program:
        program.add(Variables.joined([variable(10, 0, 0), variable(0, 0, 2), variable(1, 0, 0)]))
        program.set_upper(np.array([2]), np.zeros(1))
        program.add(Variables.joined([variable(4, 1, 0), variable(0, 1, 2)]))
        assert program.relax(math.inf).objective == pytest.approx(2)
        assert program.solve(None, 0, 100, math.inf) == pytest.approx([0, 1, 0, 1, 0])
        return program.solver


@pytest.mark.parametrize("step", ["loadModel", "addVar", "setAttr", "optimize", "getAttr", "copy"])
def test_a_lost_server_hands_over_at_any_step_and_is_tried_again_later(step, monkeypatch, caplog):
    server, solver = ComputeServer(monkeypatch), Solver("auto")
    server.fails_at = step
    assert worked_by_hand(solver) == "highs"
    server.fails_at = None
    assert (worked_by_hand(solver), server.started) == ("highs", 1)
    monkeypatch.setattr(seat, "RETRY_SECONDS", 0)
    assert (worked_by_hand(solver), server.started, server.seats) == ("gurobi", 2, 1)
    assert caplog.messages == [
        "Gurobi failed: the server is gone, so HiGHS takes over",
        "Gurobi answers again",
    ]


def test_a_forced_choice_fails_while_the_server_is_lost_and_then_recovers(monkeypatch):
    monkeypatch.setattr(seat, "RETRY_SECONDS", 0)
    server, solver = ComputeServer(monkeypatch), Solver("gurobi")
    for server.fails_at in ("optimize", "start"):
        with pytest.raises(SolverUnavailable, match="the server is gone"):
            worked_by_hand(solver)
    server.fails_at = None
    assert worked_by_hand(solver) == "gurobi"


def test_a_seat_is_waited_for_briefly_and_can_be_given_back(monkeypatch):
    server, solver = ComputeServer(monkeypatch), Solver("auto")
    assert 0 < server.parameters["CSQueueTimeout"] <= 5
    seat.release_seats()
    assert server.seats == 0
    assert (worked_by_hand(solver), server.seats) == ("gurobi", 1)


@pytest.mark.parametrize("integer", [False, True])
def test_ctrl_c_at_any_moment_of_a_gurobi_solve_reaches_the_program(monkeypatch, integer):
    """The signal is sent from each of Gurobi's callbacks in turn. Its own handler drops the last ones."""
    optimize, heard, calls, due = gurobipy.Model.optimize, [], [], -1

    def callback(*_):
        if len(calls) == due:
            signal.raise_signal(signal.SIGINT)
        calls.append(None)

    def solve():
        calls.clear()
        program = Solver("gurobi").program(1, np.array([1.0]))
        program.add(Variables(*map(np.array, ([1.0, 0.0], [1, 2], [0, 0, 1], [1.0, 1.0, 2.0], [True, True]))))
        return program.solve(None, 0, 10, math.inf) if integer else program.relax(math.inf)

    monkeypatch.setattr(gurobipy.Model, "optimize", lambda model: optimize(model, callback))
    usual = signal.signal(signal.SIGINT, lambda *_: heard.append(due))
    try:
        solve()
        for due in (moments := range(len(calls))):  # noqa: B007
            assert solve() is not None
    finally:
        signal.signal(signal.SIGINT, usual)
    assert moments and heard == list(moments)
