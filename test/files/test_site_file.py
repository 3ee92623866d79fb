"""Named places, capacities, and the terms of an order."""

import pytest

from ms_star_ros import ProblemError, load_problem, make_problem
from ms_star_ros.files.site_file import load_site
from support.rooms import write_hall

SITE = """format: 1
places:
  lab: [5.0, 3.0, 1.57]
  ward_3: {at: [1.0, 3.0]}
robots:
  ada: {capacity: 3}
  bob: {capacity: 2}
"""
ROBOTS = {"ada": "ward_3", "bob": {"at": [2, 1], "capacity": 1}, "eve": [3, 1]}


def load(folder, site=SITE, **keys):
    (folder / "site.yaml").write_text(site)
    return load_problem(write_hall(folder, **{"site": "site.yaml", "robots": ROBOTS, **keys}))


def test_a_name_stands_wherever_a_point_may(tmp_path):
    order = {"at": "ward_3", "then": ["lab", {"at": "dock", "stay": 2}], "load": 2, "due": 90}
    problem = load(tmp_path, places={"dock": [1, 1]}, goals=["lab", order])
    assert problem.robots[0].point == (1, 3)
    assert (problem.goals[0].point, problem.goals[0].heading) == ((5, 3), 1.57)
    assert [stop.point for stop in problem.goals[1].stops] == [(1, 3), (5, 3), (1, 1)]
    assert (problem.goals[1].load, problem.goals[1].due, problem.objective) == (2, 90, "waiting")


def test_a_robots_own_capacity_goes_before_the_sites(tmp_path):
    assert [robot.capacity for robot in load(tmp_path).robots] == [3, 1, 1]


def test_places_may_come_from_a_sheet(tmp_path):
    (tmp_path / "places.csv").write_text("name,x,y\nlab,5,3\n")
    (tmp_path / "site.yaml").write_text("places: places.csv\n")
    assert load_site(tmp_path / "site.yaml").place("lab").point == (5, 3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"goals": ["ward3"]}, "no place named 'ward3'; the nearest name is ward_3"),
        ({"places": {"lab": [1, 1]}}, "the site has a place named lab too"),
        ({"places": [[1, 1]]}, "places: entry 0 has no name"),
        ({"goals": [{"at": "lab", "priority": 4}]}, "priority must be .* at most 3, not 4"),
        ({"goals": [{"at": "lab", "not_before": -1}]}, "not_before: .* at least 0"),
        ({"goals": [{"at": "lab", "load": 1}]}, "a load needs a further stop"),
        ({"goals": [{"at": "lab", "then": ["lab"], "load": 0}]}, "load must be .* above 0"),
        ({"goals": [{"at": "lab", "capacity": 2}]}, "goals take no capacity; only robots do"),
        ({"site": "format: 2\n"}, "site.yaml: format: 2 is newer"),
        ({"site": "robots: {ada: {at: [1, 1]}}"}, "belongs in the problem"),
        ({"site": "robots: {ada: {capacity: 0}}"}, "ada: capacity must be .* above 0"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, cause):
    with pytest.raises(ProblemError, match=cause):
        load(tmp_path, **keys)


def test_a_robot_that_may_be_misspelt_in_the_site_gets_a_warning(tmp_path):
    assert load(tmp_path, goals=[]).warnings == ()
    [warning] = load(tmp_path, SITE.replace("ada:", "Ada:"), goals=[]).warnings
    assert warning == "the site has no robot ada, and the problem none named Ada"


def test_a_place_may_not_hide_a_vertex():
    with pytest.raises(ProblemError, match="c is the name of another vertex"):
        make_problem(edges=[["c", "d", 1]], robots=["c"], places={"c": "d"})


def test_a_priority_asks_for_the_least_waiting_even_if_it_is_0(tmp_path):
    assert load(tmp_path, goals=[{"at": "lab", "priority": 0}]).objective == "waiting"
