"""Missions in metres: doors, docks, headings, and places where a robot does not fit."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from ms_star_ros import Planner, ProblemError, check_plan, solve
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.problem import Place
from support.geometry import assert_drivable, length, positions, sample_times, wall_distances
from support.small_worlds import Sketch, floor_problem, problem


def with_door(gap, at=2.0):
    """A wall at x = 2.025, whose cells on the two sides of the door have centres `gap` apart."""
    sketch, low = Sketch(4, 4), math.floor(at / 0.05)
    sketch.values[:, 40] = 100
    sketch.values[low + 1 : low + round(gap / 0.05), 40] = 0
    return sketch


@pytest.mark.parametrize("seed", range(120))
def test_random_floors_get_drivable_plans(seed):
    task = floor_problem(seed)
    assert_drivable(task, solve(task, time_limit=60, suboptimality=0.1))


@pytest.mark.parametrize("seed", [33, 36, 47, 144, 243])
def test_a_nook_with_more_robots_than_vertices_is_planned_on_a_shifted_lattice(seed):
    task = floor_problem(seed, most_robots=16)
    assert_drivable(task, solve(task, time_limit=60, suboptimality=0.1))


@pytest.mark.parametrize("at", np.arange(1.5, 1.95, 0.05))
def test_a_door_one_centimetre_wider_than_the_robot_is_open_wherever_it_lies(at):
    task = problem(with_door(0.45, at + 0.01).floor(), [(0.5, 0.5)], [(3.5, 0.5)])
    assert_drivable(task, solve(task))


@pytest.mark.parametrize("degrees", [10, 27, 45, 70])
def test_a_long_slanted_dead_end_can_be_entered_and_parked_in(degrees):
    sketch, way = Sketch(7, 7), cmath.rect(1, math.radians(degrees))
    sketch.values[:] = 100
    along = [
        ((1.2 + 1.2j + way * d).real, (1.2 + 1.2j + way * d).imag) for d in (0, 3.5, 4, 4.5, 5)
    ]
    sketch.line(along[0], along[0], 2.2, value=0).line(along[0], along[-1], 0.52, value=0)
    task = problem(sketch.floor(), [(0.6, 1.2), (1.2, 0.6), (1.2, 1.2)], [along[-1]], along[1:4])
    assert_drivable(task, solve(task))


def test_a_door_that_is_too_narrow_is_infeasible():
    plan = solve(problem(with_door(0.35).floor(), [(0.5, 0.5)], [(1, 1), (3.5, 0.5)]))
    assert (plan.status, plan.fault) == ("infeasible", Fault("goal", 1))
    assert "too narrow for a radius of 0.22 m" in plan.message


def test_a_door_too_close_to_call_is_located():
    plan = solve(problem(with_door(0.45, at=2.01).floor(0.23), [(0.5, 0.5)], [(3.5, 0.5)]))
    assert plan.status == "timeout"
    assert "reachable on the pixels but is not on the lattice: the gap at (2.0" in plan.message


@pytest.mark.parametrize(("radius", "status"), [(0.23, "timeout"), (0.3, "infeasible")])
def test_too_few_destinations_on_one_side_of_a_door_is_infeasible_only_with_a_proof(radius, status):
    floor = with_door(0.45, at=2.01).floor(radius)
    plan = solve(problem(floor, [(0.5, 0.5), (3, 3)], [], [(3.5, 0.5), (3, 2)]))
    assert (plan.status, plan.fault) == (status, Fault("robot", 0))


@pytest.mark.parametrize("spacing", [0.441, 0.47, 0.6])
def test_robots_leave_and_return_to_a_tight_row_of_docks(spacing):
    docks = [(0.3 + spacing * i, 0.26) for i in range(8)]
    task = problem(
        Sketch(5, 4).floor(), docks, [(0.5, 3.5), (4.5, 3.5), (1.1, 0.5), (2.5, 2)], docks
    )
    assert_drivable(task, solve(task))


def test_open_floor_is_crossed_in_a_straight_line_and_idle_robots_stay():
    plan = solve(problem(Sketch(8, 8).floor(), [(1.03, 1.11), (0.61, 7.13)], [(6.2, 3.7)]))
    assert length(plan.robots["r0"]) == pytest.approx(math.dist((1.03, 1.11), (6.2, 3.7)), abs=1e-4)
    assert plan.robots["r1"].trajectory == ((0, 0.61, 7.13),)


@pytest.mark.parametrize("yaw", [0, 1.0])
def test_places_are_reached_along_their_headings(yaw):
    floor = Sketch(8, 8).floor(origin=(0, 0, yaw))
    start, goal, end = floor.grid.to_metres([(20, 20), (120, 40), (40, 120)]).tolist()
    robot = solve(problem(floor, [start], [(*goal, 2.5)], [(*end, -1.0)])).robots["r0"]
    for waypoint, heading in ((robot.goal_waypoints[0], 2.5), (-1, -1.0)):
        (_, x0, y0), (_, x1, y1) = robot.trajectory[waypoint - 1], robot.trajectory[waypoint]
        assert math.atan2(y1 - y0, x1 - x0) == pytest.approx(heading, abs=1e-3)
        assert robot.headings[waypoint] == heading


def test_a_robot_too_near_a_wall_drives_straight_out_on_its_own_side():
    plan = solve(problem(with_door(1).floor(), [(1.95, 0.7)], [(2.5, 0.7)]))
    _, x, y = plan.robots["r0"].trajectory[1]
    assert (x, y) == pytest.approx((2.025 - 0.22, 0.7), abs=0.03)


def test_a_robot_among_specks_of_noise_drives_off():
    sketch = Sketch(4, 4)
    sketch.values[[20, 23, 17, 20, 20], [20, 20, 20, 23, 17]] = 100
    task = problem(sketch.floor(), [(1.025, 1.025)], [(3, 3)])
    plan = solve(task)
    assert plan.status == "optimal"
    assert check_plan(task, plan) == []
    assert "stands on a blocked cell" in plan.warnings[0]


def test_a_robot_deep_in_a_wall_is_refused():
    plan = solve(problem(Sketch(4, 4).line((1, 1), (1, 1), 1.5).floor(), [(1, 1)], [(3, 3)]))
    assert (plan.status, plan.fault) == ("infeasible", Fault("robot", 0))


def test_a_goal_too_near_a_wall_moves_and_the_plan_says_so():
    task = problem(with_door(1).floor(), [(0.5, 0.5)], [(2.1, 0.7)])
    plan = solve(task)
    (move,) = plan.moved
    assert (move.role, move.index) == ("goal", 0)
    assert move.to == pytest.approx((2.025 + 0.22, 0.7), abs=0.03)
    assert "moved" in plan.message
    assert "no room" in solve(task, goal_tolerance=0.1).message


def test_a_goal_never_moves_through_a_wall():
    sketch = Sketch(4, 4).line((0, 0), (4, 4), 0.01).line((0.4, 0), (4, 3.6), 0.01)
    assert solve(problem(sketch.floor(), [(1, 3)], [(2.05, 1.95)])).status == "infeasible"


def test_robots_that_start_too_near_each_other_move_apart_first():
    task = problem(Sketch(4, 4).floor(), [(2, 2), (2.3, 2), (1.7, 2)], [(3.5, 3.5), (0.5, 0.5)])
    plan = solve(task)
    tracks = [positions(robot, sample_times(plan)) for robot in plan.robots.values()]
    for other in tracks[1:]:
        gaps = np.minimum(np.linalg.norm(tracks[0] - other, axis=1), 0.439)
        assert (np.diff(gaps) > -1e-4).all()
        assert gaps[-1] == 0.439


def test_robots_nearer_than_one_radius_are_both_named():
    with pytest.raises(ProblemError, match=r"robot r0 .* and robot r1 .* nearer than one"):
        problem(Sketch(4, 4).floor(), [(2, 2), (2.2, 2)])


def test_destinations_too_near_each_other_move_apart():
    plan = solve(problem(Sketch(4, 4).floor(), [(1, 1), (2, 1)], [], [(2, 3), (2.3, 3)]))
    assert math.dist(*(robot.trajectory[-1][1:] for robot in plan.robots.values())) > 0.4399
    assert [(move.role, move.index) for move in plan.moved] == [("destination", 1)]


def test_a_standing_robot_is_an_obstacle():
    floor = with_door(0.8, at=1.6).floor(standing_robots=((2, 2),))
    assert "standing robot" in solve(problem(floor, [(0.5, 0.5)], [(3.5, 0.5)])).message
    plan = solve(problem(replace(floor, standing_robots=((1, 2),)), [(1, 0.5)], [(1, 3.5)]))
    assert (
        np.linalg.norm(positions(plan.robots["r0"], sample_times(plan)) - (1, 2), axis=1).min()
        > 0.4399
    )


def costmap_of(floor):
    grid = floor.grid
    centres = grid.to_metres(np.argwhere(grid.values >= 0)[:, ::-1] + 0.5)
    distances = wall_distances(grid, centres).reshape(grid.values.shape)
    costs = np.select(
        [distances < 0.01, distances <= 0.22], [100, 99], 98 * np.exp(0.22 - distances)
    )
    return replace(floor, grid=replace(grid, values=costs.astype(np.int8)))


def test_a_costmap_is_not_inflated_twice():
    grid, floor = with_door(0.6).floor().grid, costmap_of(with_door(0.6).floor())
    task = problem(floor, [(0.5, 0.5)], [(3.5, 0.5)])
    plan = solve(task)
    assert_drivable(replace(task, world=replace(floor, grid=grid)), plan)
    assert solve(task, map_kind="occupancy").status == "infeasible"


def test_a_costmap_with_a_keepout_filter_is_not_inflated_twice():
    floor = costmap_of(with_door(0.6).floor())
    floor.grid.values[60:, 50:] = 100  # The filter's zones come after the inflation.
    assert solve(problem(floor, [(0.5, 0.5)], [(3.5, 0.5)])).found
    assert solve(problem(floor, [(0.5, 0.5)], [(3.5, 3.7)])).status == "infeasible"


def test_a_graded_grid_is_read_by_the_threshold():
    sketch, rng = with_door(0.6), np.random.default_rng(0)
    task = problem(sketch.floor(), [(0.5, 0.5)], [(3.5, 0.5)])
    shape = sketch.values.shape
    graded = np.where(sketch.values, rng.choice([70, 99, 100], shape), rng.integers(0, 50, shape))
    floor = replace(task.world, grid=replace(task.world.grid, values=graded.astype(np.int8)))
    assert_drivable(task, solve(replace(task, world=floor)))


def test_unknown_cells_block_unless_they_are_allowed():
    task = problem(Sketch(4, 4).line((2, 0), (2, 4), value=-1).floor(), [(1, 1)], [(3, 1)])
    planner = Planner()
    refusal = planner.solve(task)
    assert refusal.status == "infeasible"
    assert "only through unknown space" in refusal.message
    assert planner.solve(task, allow_unknown=True).status == "optimal"


@pytest.mark.parametrize(
    ("robot", "goal", "words"),
    [
        ((3.5, 2), (1, 1), "robot r0 at (3.5, 2) is in unknown space"),
        ((1, 1), (3.5, 2), "goal 0 at (3.5, 2) is in unknown space"),
        ((1, 1), (1.95, 2), "goal 0 at (1.95, 2) is too near unknown space"),
    ],
)
def test_a_place_in_unknown_space_names_the_option_that_allows_it(robot, goal, words):
    sketch = Sketch(5, 4)
    sketch.values[:, 40:] = -1
    task = problem(sketch.floor(), [robot], [goal])
    plan = solve(task, goal_tolerance=0.1)
    assert plan.status == "infeasible"
    assert plan.message.startswith(words)
    assert "allow_unknown" in plan.message
    assert solve(task, allow_unknown=True).found


def test_a_goal_off_the_map_can_be_skipped():
    task = problem(Sketch(4, 4).floor(), [(1, 1)], [(3, 1)])
    task = replace(task, goals=(Place((1e7, 1)), *task.goals), defers_off_map_goals=True)
    plan = solve(task, skip_unreachable=True)
    assert (plan.skipped_goals, plan.robots["r0"].goals) == ((0,), (1,))


@pytest.mark.parametrize("resolution", [0.01, 0.05, 0.2])
def test_a_keepout_mask_on_any_grid_blocks_its_area(resolution):
    mask = Sketch(3, 1, resolution).line((0, 0.5), (3, 0.5), resolution)
    keepout = mask.floor(origin=(2.5, 0, math.pi / 2)).grid
    task, planner = problem(Sketch(4, 4).floor(), [(1, 1)], [(3, 1)]), Planner()
    assert length(planner.solve(task).robots["r0"]) == pytest.approx(2)
    plan = planner.solve(replace(task, world=replace(task.world, keepout=keepout)))
    assert max(y for _, _, y in plan.robots["r0"].trajectory) > 3.1


@pytest.mark.parametrize("y", [0.66, 0.675, 0.68, 0.69])
@pytest.mark.parametrize("tolerance", [0.5, 10])
def test_a_corridor_with_room_only_between_cells_takes_robots_and_goals_off_its_middle(
    y, tolerance
):
    sketch = Sketch(4, 1.4)
    sketch.values[:10] = sketch.values[18:] = 100
    plan = solve(problem(sketch.floor(), [(1, y)], [(3, y)]), goal_tolerance=tolerance)
    assert plan.moved[0].to == pytest.approx((3, 0.7))


def test_a_spare_destination_does_not_crowd_out_the_others():
    ends = [(2, 2), (1.7, 2), (2.3, 2)]
    plan = solve(problem(Sketch(4, 4).floor(), [(1, 1), (3, 1)], [], ends), goal_tolerance=0)
    assert [robot.destination for robot in plan.robots.values()] == [1, 2]
    assert solve(problem(Sketch(4, 4).floor(), [(1, 2)], [], ends[:2])).moved == ()


def test_a_map_that_is_edited_in_place_is_read_again():
    sketch, planner = Sketch(4, 4), Planner()
    task = problem(sketch.floor(), [(1, 1)], [(3, 1)])
    assert planner.solve(task).status == "optimal"
    sketch.line((2, 0), (2, 4))
    assert planner.solve(task).status == "infeasible"
