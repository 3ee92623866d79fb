"""The scheduler's start from the tours in force."""

from dataclasses import replace

import pytest

from ms_star_ros import make_problem
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.planner import Planner
from ms_star_ros.sequencing.schedule import Scheduler


def test_a_tour_that_ends_short_of_a_drop_is_completed():
    load = {"at": [1, 0], "then": [[3, 0]], "load": 1}
    problem = make_problem(grid=["...."], robots=[[0, 0]], goals=[load])
    layout = Planner().layout(problem, Options(), Deadline())
    instance, _, _ = state_instance(problem, layout, skip_unreachable=False)
    [calls] = Scheduler(instance, Deadline(), orders=[[0]]).schedule().calls
    assert [call.stop for call in calls] == [0, 1]


@pytest.mark.parametrize(("keys", "order"), [({}, [0, 1, 1]), ({"load": 1}, [0, 0, 1, 1])])
def test_a_load_that_was_taken_on_out_of_turn_is_dropped_before_a_job_that_needs_its_room(
    keys, order
):
    goals = [
        {"at": [1, 0], "then": [[2, 0]], **keys},
        {"at": [0, 0], "then": [[3, 0]], "load": 0.5},
    ]
    problem = make_problem(grid=["...."], robots=[[0, 0]], goals=goals)
    layout = Planner().layout(problem, Options(), Deadline())
    instance, _, _ = state_instance(problem, layout, skip_unreachable=False)
    begun = replace(instance.jobs[1], begun=True, robots=frozenset([0]))
    instance = replace(instance, jobs=(instance.jobs[0], begun))
    [calls] = Scheduler(instance, Deadline(), orders=[order]).schedule().calls
    assert [call.job for call in calls] == [1, 1, 0, 0]
