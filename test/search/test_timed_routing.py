"""The router for a schedule, without the complete search that would cover for it."""

import pytest

from ms_star_ros import Planner, make_problem
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.search.orders.routing import TimedRouting
from ms_star_ros.sequencing.schedule import Scheduler


@pytest.mark.parametrize("stay", [0, 7])
def test_two_robots_that_would_end_at_one_stop_at_once_take_turns(stay):
    goals = [{"at": (4, 1), "stay": stay, "robots": [name]} for name in ("r1", "r2")]
    task = make_problem(
        grid=["." * 9] * 3, robots=[(0, 1), (8, 1)], goals=goals, objective="waiting"
    )
    clock = Deadline()
    layout = Planner().layout(task, Options(), clock)
    instance = state_instance(task, layout, skip_unreachable=False)[0]
    schedule = Scheduler(instance, clock).schedule()
    orders, ends, done = schedule.orders, schedule.ends(clock), schedule.done()
    routing = TimedRouting(instance, orders, ends, clock, done=done, vacating=schedule.followed())
    routing.give_way(2)
    assert max(map(len, routing.solution().paths)) - 1 <= 4 + 2 * stay + 2
