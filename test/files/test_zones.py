"""Zones, speed masks, speeds and arcs, as files give them."""

import json

import numpy as np
import pytest

from ms_star_ros import ProblemError, load_problem, make_problem
from ms_star_ros.model.zones import Zone
from support.rooms import write_hall

SQUARE = [[1, 1], [2, 1], [2, 2], [1, 2]]


def on_a_floor(**keys):
    return make_problem(
        **{"map": np.zeros((80, 80)), "resolution": 0.05, "robots": [[3, 3]], **keys}
    )


@pytest.mark.parametrize(
    ("zone", "words"),
    [
        ({"area": [[1, 1], [2, 2], [2, 1], [1, 2]]}, "crosses itself"),
        ({"area": [[1, 1], [2, 2], [3, 3]]}, "crosses itself"),
        ({"area": [[1, 1], [2, 2], [1, 1]]}, "three different corners"),
        ({"area": [[10, 10], [20, 10], [20, 20]]}, "lies off the map, which spans x 0 to 4 m"),
        ({"area": [[1000, 1000], [2000, 1000], [2000, 2000]]}, "would fit if it were in mm"),
        ({"area": SQUARE, "speed": 0}, "write closed: true"),
        ({"area": SQUARE, "one_way": [0, 0]}, "one_way has no length"),
        ({"area": SQUARE, "one_way": True}, "expected a direction"),
        ({"area": SQUARE, "oneway": [1, 0]}, "did you mean one_way?"),
        ({"speed": 1}, "area is missing"),
    ],
)
def test_a_bad_zone_is_refused_by_its_name(zone, words):
    with pytest.raises(ProblemError, match="zones: ward: ") as error:
        on_a_floor(zones={"ward": zone})
    assert words in str(error.value)


@pytest.mark.parametrize(
    "area",
    [
        [*SQUARE, SQUARE[0]],
        [[1, 1], [1.5, 1], [2, 1], [2, 2]],
        [[0, 0], [3, 0], [3, 1], [2, 1], [2, 0.5], [1, 0.5], [1, 1], [0, 1]],
        [[-9, -9], [9, -9], [9, 9], [-9, 9]],
        [[-9, 1], [9, 1], [9, 1.01], [-9, 1.01]],
    ],
)
def test_a_zone_may_be_bent_closed_up_or_partly_off_the_map(area):
    assert len(on_a_floor(zones={"ward": {"area": area}}).world.zones) == 1


def test_a_bent_zone_holds_only_what_is_inside():
    zone = Zone("u", ((0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)))
    points = [0.5 + 1.5j, 1.5 + 1.5j, 1.5 + 0.5j, 3.4 + 1j]
    assert zone.holds(points).tolist() == [True, False, True, False]
    assert zone.holds(points, 0.45).tolist() == [True, False, True, True]


def test_a_problem_adds_its_zones_and_speeds_to_its_sites(tmp_path):
    site = {
        "zones": {"a": {"area": SQUARE}},
        "robots": {"ada": {"speed": 0.3}, "bob": {"speed": 0.3}},
    }
    (tmp_path / "site.yaml").write_text(json.dumps({**site, "speed_mask": "hall.yaml"}))
    keys = {"site": "site.yaml", "robots": {"ada": [3, 1], "bob": {"at": [3, 3], "speed": 1}}}
    problem = load_problem(write_hall(tmp_path, zones={"b": {"area": SQUARE}}, **keys))
    assert [zone.name for zone in problem.world.zones] == ["a", "b"]
    assert problem.speeds == [0.3, 1]
    assert "the speed mask limits nothing" in problem.warnings[0]
    with pytest.raises(ProblemError, match="a: the site has a zone of that name too"):
        load_problem(write_hall(tmp_path, zones=site["zones"], **keys))


def test_rules_that_need_metres_say_so_elsewhere():
    with pytest.raises(ProblemError, match="only with a map in metres; on a graph, give arcs"):
        make_problem(edges=[["a", "b", 1]], robots=["a"], zones={"ward": {"area": SQUARE}})
    problem = make_problem(grid=[".."], robots=[{"at": [0, 0], "speed": 2}])
    assert "a robot's speed is ignored" in problem.warnings[0]
    with pytest.raises(ProblemError, match=r"robot r1 at \(3, 3\): speed"):
        on_a_floor(robots=[{"at": [3, 3], "speed": 0}])
