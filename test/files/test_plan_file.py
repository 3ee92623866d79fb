import pytest

from ms_star_ros import Plan, Status
from ms_star_ros.files.plan_file import load_plan, plan_from_mapping, save_plan
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import RobotPlan
from support.sample_files import SAMPLES, edited, refusal

PLANS = {
    "metres": load_plan(SAMPLES / "plan.json"),
    "cells": Plan(Status.OPTIMAL, "", 1, 1, 0.1, {"ada": RobotPlan(((0, 0), (0, 1)), (0,), 0)}),
    "graph": Plan(Status.OPTIMAL, "", 2.5, 2.5, 0.1, {"1": RobotPlan(("null", "1", "café"))}),
    "failure": Plan(Status.INFEASIBLE, "goal 3 is walled in", fault=Fault("goal", 3)),
}


@pytest.mark.parametrize("kind", PLANS)
def test_a_saved_plan_comes_back_the_same(tmp_path, kind):
    save_plan(PLANS[kind], tmp_path / "plan.json")
    # Unlike ==, this tells 1 from 1.0.
    assert repr(load_plan(tmp_path / "plan.json")) == repr(PLANS[kind])


def test_another_solver_may_leave_keys_out_and_add_its_own():
    data = {
        "status": "feasible",
        "cost": 1,
        "nodes": 7,
        "robots": {"a": {"path": [1, "b"], "x": 0}},
    }
    assert plan_from_mapping(data, "peer") == Plan(
        Status.FEASIBLE, cost=1, robots={"a": RobotPlan(("1", "b"))}
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('1,\n  "status": "feasible"', "2", "format: 2 is newer than the format 1"),
        ('"status"', '"state"', "the key status is missing"),
        ('"feasible"', '"solved"', "status: expected one of optimal, feasible, infeasible"),
        ('"cost": 2', '"cost": NaN', "cost: nan is not a finite number"),
        ('"path"', '"route"', "robots: zoé: the key path is missing"),
        ("[0.25, 0.75]", "[0.25]", "robots: zoé: path: entry 1: expected [x, y], found [0.25]"),
        ("[1.0, 0.25, 0.75]", "1", "robots: zoé: trajectory: entry 1: expected [t, x, y], found 1"),
        (
            '"goals": [1]',
            '"goals": [1.5]',
            "robots: zoé: goals: entry 0: 1.5 is not a whole number",
        ),
        ('"role": "goal"', '"role": "dock"', "moved: entry 0: role: expected one of robot, goal"),
        ('"cost": 2,', '"cost": 2', "line 6, column 3: not valid JSON"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, cause):
    assert refusal(load_plan, edited("plan.json", tmp_path, old, new)).startswith(cause)
