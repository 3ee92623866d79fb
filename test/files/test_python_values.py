import numpy as np
import pytest
import yaml

from ms_star_ros import ProblemError, load_problem, make_problem
from ms_star_ros.model.problem import Place
from support.sample_files import SAMPLES, content


def test_keywords_give_the_problem_that_the_file_gives():
    problem = make_problem(
        grid=["..@", "..."],
        robots={"ada": (0, 0)},
        goals=[{"at": np.array([1, 0]), "stay": np.int64(2)}],
        return_home=True,
        name="http://site/a /* kept */",
    )
    assert content(problem) == content(load_problem(SAMPLES / "comments.json"))


@pytest.mark.parametrize("name", ["metres.yaml", "jobs.yaml"])
def test_a_parsed_file_serves_as_the_keywords(monkeypatch, name):
    monkeypatch.chdir(SAMPLES)
    keys = yaml.safe_load((SAMPLES / name).read_bytes())
    assert content(make_problem(**keys)) == content(load_problem(name))


def test_an_array_of_cells_is_blocked_where_it_is_not_zero():
    problem = make_problem(grid=np.array([[0, 0, 7], [0, 0, 0]]), robots=np.array([[0, 0], [2, 1]]))
    assert problem.world.free.tolist() == [[1, 1, 0], [1, 1, 1]]
    assert problem.robots == (Place((0, 0), "r1"), Place((2, 1), "r2"))


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ([[False, True]], [[0, 100]]),
        ([[0, 1], [-1, 0]], [[0, 100], [-1, 0]]),
        ([[0.0, 1.0], [-1.0, 65.0]], [[0, 1], [-1, 65]]),
    ],
)
def test_an_array_in_metres_is_an_occupancy_grid_and_is_copied(rows, values):
    array = np.array(rows)
    problem = make_problem(map=array, keepout=array, resolution=2, origin=(5, 1), robots=[(6, 2)])
    array[:] = 0
    for grid in (problem.world.grid, problem.world.keepout):
        assert (grid.values.tolist(), grid.resolution, grid.origin) == (values, 2, (5, 1, 0))


def test_paths_start_from_the_working_folder(monkeypatch):
    monkeypatch.chdir(SAMPLES)
    problem = make_problem(map=SAMPLES / "room.yaml", robots=[(0, 0)], goals="waypoints.yaml")
    assert [goal.name for goal in problem.goals] == ["waypoint0", "waypoint1"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "exactly one of map, grid and edges"),
        ({"map": np.zeros((2, 2))}, "map: an array in metres needs a resolution"),
        ({"map": np.full((2, 2), 254, np.uint8), "resolution": 1}, "from -1 to 100"),
        ({"map": np.full((2, 2), 0.5), "resolution": 1}, "whole numbers"),
        ({"map": np.full((2, 2), np.nan), "resolution": 1}, "whole numbers"),
        ({"map": np.zeros((2, 2, 3)), "resolution": 1}, r"in the shape \(2, 2, 3\)"),
        ({"map": [[0, 0]], "resolution": 1}, "go only with a numpy array"),
        ({"grid": [[0, 0]]}, "grid: entry 0: expected text"),
        ({"grid": np.zeros((0, 2))}, "grid: the map has no cells"),
        ({"grid": [".."], "goals": [{"at": (1, 0), "robots": set()}]}, "the list is empty"),
    ],
)
def test_bad_values_are_named(keys, cause):
    with pytest.raises(ProblemError, match=cause):
        make_problem(robots=[(0, 0)], **keys)
