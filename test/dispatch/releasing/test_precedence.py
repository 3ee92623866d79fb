import cmath
import math

import pytest

from ms_star_ros.dispatch.fleet_plan import FleetPlan, Tour, UnsafePlanError
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.simulation.motion_checks import least_gap
from ms_star_ros.simulation.robot import Delays
from support.fleets import (
    RADIUS,
    crossing,
    fleet_plan,
    simulated,
    tour,
)


def ring(robots, gap):
    """All drive round a circle at once, `gap` behind one another."""
    radius = gap / 2 / math.sin(math.pi / robots)

    def lap(robot):
        turns = (robot / robots + step / 72 for step in range(37))
        points = (cmath.rect(radius, math.tau * turn) for turn in turns)
        return tour(*((point.real, point.imag) for point in points))

    return fleet_plan(**{f"r{robot}": lap(robot) for robot in range(robots)})


def waits_of(precedence):
    return [
        {at: waits for at in range(route.segments) if (waits := precedence.waits(robot, at))}
        for robot, route in enumerate(precedence.routes)
    ]


def test_only_the_later_robot_waits_and_only_near_the_crossing():
    precedence = Precedence(crossing())
    of_ada, of_bob = waits_of(precedence)
    assert of_bob and not of_ada
    bob = precedence.routes[1].line
    assert all(abs(bob.points[segment]) < 3 * RADIUS for segment in of_bob)
    assert all([other for other, _ in waits] == [0] for waits in of_bob.values())


def test_lanes_exactly_two_radii_apart_do_not_wait_for_each_other():
    plan = fleet_plan(ada=tour((0, 0), (3, 0)), bob=tour((3, 2 * RADIUS), (0, 2 * RADIUS)))
    assert waits_of(Precedence(plan)) == [{}, {}]


@pytest.mark.parametrize(
    "plan",
    [
        crossing(),
        fleet_plan(**{f"r{i}": tour((-0.44 * i, 0), (4 - 0.44 * i, 0)) for i in range(4)}),
        fleet_plan(ada=tour((0, 0), (3, 0)), bob=tour((1.5, 1), 6, (1.5, 0), 1, (1.5, -1))),
        ring(6, 0.6),
    ],
    ids=["crossing", "convoy in lockstep", "long waits", "ring"],
)
@pytest.mark.parametrize("seed", range(3))
def test_any_plan_that_is_safe_on_time_is_driven_safely_when_late(plan, seed):
    run = simulated(plan, Delays(0.8, 0.3, 3.0), seed)
    run.dispatcher.offer(plan, run.now())
    assert run.run(600)
    assert least_gap(run.tracks) > 2 * RADIUS - 0.1


def test_robots_that_start_too_near_may_move_apart():
    plan = fleet_plan(ada=tour((0, 0), (-1, 0)), bob=tour((0.3, 0), 1, (0.3, 1)))
    run = simulated(plan)
    run.dispatcher.offer(plan, run.now())
    assert run.run(20)
    assert least_gap(run.tracks) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (fleet_plan(a=tour((-1, 0), (1, 0)), b=tour((0, -1), (0, 1))), "a and b come within 0.000"),
        (fleet_plan(a=tour((-1, 0), (1, 0)), b=tour((0, 0.3))), "a and b come within 0.300"),
        (fleet_plan(a=tour((-1, 0), (0, 0)), b=tour((0, -1), 9, (0, 1))), "a and b come within"),
        (fleet_plan(a=tour((0, 0), (0.1, 0)), b=tour((0.3, 0))), "a and b come within 0.200"),
        (ring(6, 2 * RADIUS + 0.001), "would each wait for another"),
        (fleet_plan(a=Tour([])), "empty or not finite"),
        (fleet_plan(a=Tour([(0, 0, 0), (1, math.nan, 0)])), "empty or not finite"),
        (fleet_plan(a=Tour([(0, 0, 0), (0, 1, 0)])), "do not rise"),
        (fleet_plan(a=tour((0, 0), (1e12, 0))), "too long"),
        (fleet_plan(a=tour((0, 0), visits={0: 1})), "waypoint that its tour lacks"),
        (fleet_plan(), "no robots"),
        (FleetPlan({"a": tour((0, 0))}, 0.0), "no robot_radius"),
    ],
)
def test_a_plan_that_cannot_be_driven_is_refused_with_the_cause(plan, cause):
    with pytest.raises(UnsafePlanError, match=cause):
        Precedence(plan)


def test_a_long_queue_keeps_one_wait_for_each_robot_ahead_at_most():
    queue = {f"r{i}": tour((-0.5 * i, 0), (5 - 0.5 * i, 0)) for i in range(300)}
    for waits in waits_of(Precedence(fleet_plan(**queue))):
        assert all(len({other for other, _ in wait}) == len(wait) for wait in waits.values())
