"""Plans for a mission that is under way."""

from ms_star_ros import make_problem
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.planning.onward import _for_the_mission


def test_an_end_that_went_as_a_goal_is_taken_out_wherever_it_is_in_the_tour():
    goals = [{"at": [2, 0], "then": [[3, 0]]}, [1, 0]]
    posed = make_problem(grid=["...."], robots={"ada": [0, 0]}, goals=goals)
    tour = RobotPlan((), (1, 0), None, goal_waypoints=(1, 2), stop_waypoints=(1, 2, 3))
    plan = Plan(Status.FEASIBLE, robots={"ada": tour})
    own = _for_the_mission(plan, posed, 1, Deadline()).robots["ada"]
    assert (own.goals, own.goal_waypoints, own.stop_waypoints) == ((0,), (2,), (2, 3))
