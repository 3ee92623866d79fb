"""The linear program's solver, where HiGHS is paused often."""

import numpy as np
import pytest
from scipy.optimize import linprog

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing import simplex


def test_a_solve_that_the_dual_simplex_takes_over_ends_at_the_optimum(monkeypatch):
    monkeypatch.setattr(simplex, "_WORK_BETWEEN_CHECKS", 0)
    monkeypatch.setattr(simplex, "_PAUSES_BEFORE_DUAL", 1)
    dice = np.random.default_rng(1)
    matrix, costs = dice.random((150, 400)) * (dice.random((150, 400)) < 0.1), -dice.random(400)
    program = simplex.Simplex(1.0, adds_columns=True)
    program.add_rows(np.full(150, -np.inf), np.ones(150))
    program.add_columns(costs, 1, (*matrix.nonzero(), matrix[matrix.nonzero()]))
    pauses, deadline = [], Deadline(60)
    deadline.on_check = lambda: pauses.append(deadline.work)
    with simplex.own_thread_pool():
        program.solve(deadline)
    optimum = linprog(costs, matrix, np.ones(150), bounds=(0, 1)).fun
    assert len(pauses) > 1
    assert program.value == pytest.approx(optimum)
    assert optimum - 1e-6 < program.bound() <= optimum + 1e-9
