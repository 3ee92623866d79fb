import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import cdist, pdist

from ms_star_ros.bench.floor_plans import floor_plan, save_floor_plan
from ms_star_ros.bench.missions import Ground
from ms_star_ros.bench.replanning import part_way
from ms_star_ros.files.map_server import load_map
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import CellMap, Floor, OccupancyGrid


@pytest.mark.parametrize("seed", range(20))
def test_a_square_as_wide_as_the_doors_can_sweep_the_whole_floor(seed):
    free = floor_plan(4 + seed, 9, seed, room_size=2 + seed % 4, door_width=0.75).values == 0
    fits = ndimage.minimum_filter(free, size=15, mode="constant")
    assert ndimage.label(fits)[1] == 1
    assert np.array_equal(ndimage.maximum_filter(fits, size=15), free)
    assert not (free[[0, -1]].any() or free[:, [0, -1]].any())


def test_a_floor_plan_follows_its_seed_and_survives_saving(tmp_path):
    save_floor_plan(floor_plan(20, 15, seed=1), tmp_path / "floor.yaml")
    grid, warnings = load_map(tmp_path / "floor.yaml")
    assert grid.same_as(floor_plan(20, 15, seed=1))
    assert not grid.same_as(floor_plan(20, 15, seed=2))
    assert warnings == ()


def points(*groups):
    return [place.position for group in groups for place in group]


def test_missions_on_cells_fill_only_the_largest_component():
    world = CellMap(np.array([[cell == "." for cell in row] for row in (".@...", ".@...")]))
    mission = Ground(world).mission(robots=2, goals=2, seed=0)
    used = points(mission.robots, mission.goals, mission.destinations)
    assert sorted(used) == [(x, y) for x in (2, 3, 4) for y in (0, 1)]


@pytest.mark.parametrize("seed", range(5))
def test_missions_in_metres_keep_clear_and_on_one_side_of_a_narrow_gap(seed):
    values = np.zeros((30, 60), dtype=np.int8)
    values[4:, 20] = 100
    grid = OccupancyGrid(values, 0.1, (3.0, -2.0, 0.7))
    mission = Ground(Floor(grid, robot_radius=0.25)).mission(robots=8, goals=20, seed=seed)
    used = points(mission.robots, mission.goals, mission.destinations)
    walls = grid.to_metres(np.argwhere(np.pad(values, 1, constant_values=100))[:, ::-1] - 0.5)
    assert cdist(used, walls).min() > 0.25
    assert grid.to_cells(used)[:, 0].min() > 20
    assert pdist(points(mission.robots)).min() > 0.5
    assert pdist(points(mission.destinations)).min() > 0.5


def test_part_way_in_metres_moves_by_time_and_drops_visited_goals():
    floor = Floor(OccupancyGrid(np.zeros((9, 9), dtype=np.int8), 1.0))
    robots, goals = (Place((1, 1), "ada"), Place((1, 5), "bob")), (Place((7, 1)), Place((2, 1)))
    tours = {
        "bob": RobotPlan((), trajectory=((0, 1, 5), (2, 2, 5))),
        "ada": RobotPlan(
            (), (1, 0), trajectory=((0, 1, 1), (2, 2, 1), (12, 7, 1)), goal_waypoints=(1, 2)
        ),
    }
    rest = part_way(Problem(floor, robots, goals), Plan(Status.FEASIBLE, robots=tours), 0.5)
    assert rest.robots == (Place((4, 1), "ada"), Place((2, 5), "bob"))
    assert rest.goals == goals[:1]


def test_part_way_keeps_homes_and_the_rest_of_a_begun_job():
    stops = (Place((2, 0), stay=3), Place((3, 0)))
    goals = (Place((1, 0), stay=1), Place((1, 0), then=stops))
    world = CellMap(np.ones((1, 4), dtype=bool))
    problem = Problem(world, (Place((0, 0), "ada"),), goals, return_home=True)
    path = tuple((x, 0) for x in (0, 1, 2, 2, 2, 2, 3, 2, 1, 1, 0))
    tours = {"ada": RobotPlan(path, (1, 0), stop_waypoints=(1, 2, 6, 8))}
    rest = part_way(problem, Plan(Status.FEASIBLE, robots=tours), 0.3)
    begun = Place((2, 0), stay=2, robots=("ada",), then=stops[1:], begun=True)
    assert (rest.robots[0].position, rest.goals) == ((2, 0), (goals[0], begun))
    assert [(end.position, end.robots) for end in rest.ends] == [((0, 0), ("ada",))]
