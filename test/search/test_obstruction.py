"""Tours that reckon with parked robots."""

from ms_star_ros import make_problem
from ms_star_ros.graph.discrete import graph_of
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.layouts import DiscreteLayout
from ms_star_ros.search.obstruction import wary_tours
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.tasks import Tasks


def test_a_goal_goes_to_a_robot_that_need_not_pass_a_parked_one():
    """The nearer robot would have to go through the door in which `guard` has its home."""
    grid = ["....@" + "." * 35, "." * 40, "....@" + "." * 35]
    idle = {f"idle_{x}": (x, 0) for x in range(8, 40)}
    problem = make_problem(
        grid=grid,
        robots={"near": (2, 1), "far": (14, 2), "guard": (4, 1), **idle},
        goals=[{"at": (6, 1), "stay": 5, "robots": ["near", "far"]}],
        return_home=True,
    )
    layout = DiscreteLayout(problem, graph_of(problem.world))
    tasks = Tasks.of(state_instance(problem, layout, skip_unreachable=False)[0], Deadline())
    shortest = Sequences(tasks, Deadline()).tours
    wary = wary_tours(tasks, shortest, Deadline()).tours
    takers = [problem.robots[tasks.orders(tours).index([0])].name for tours in (shortest, wary)]
    assert takers == ["near", "far"]
