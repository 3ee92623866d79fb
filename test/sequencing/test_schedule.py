"""The scheduler's start from the tours in force."""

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
