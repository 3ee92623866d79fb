import json

import pytest

from ms_star_ros import ProblemError
from ms_star_ros.files.document import parse_json
from ms_star_ros.files.problem_file import load_problem, problem_from_mapping
from ms_star_ros.files.problem_set import read_problem_set
from ms_star_ros.model.errors import Fault
from support.sample_files import SAMPLES, edited, refusal

FAULTS = {
    "metres.yaml": [
        ("robot_radius", "robot_raduis", "unknown key 'robot_raduis'; did you mean robot_radius?"),
        ("speed", "colour", "unknown key 'colour'; the keys are map, grid, edges, robots"),
        ("speed", "robot_radius", "line 6: the key 'robot_radius' is given twice"),
        ("speed", "Robot_Radius", "the key 'robot_radius' is given twice"),
        ("zoé", "ada", "line 9: the key 'ada' is given twice"),
        ("zoé", "'ada '", "robots: the name 'ada' is given twice"),
        ("zoé", '"\\e[31m"', "robots: '\\x1b[31m' holds a control character"),
        ("zoé", "''", "robots: a name is empty"),
        ("0.2\n", "0,2\n", "robot_radius: '0,2' has a comma; write a decimal point"),
        ("0.2\n", ".nan\n", "robot_radius: '.nan' is not a finite number"),
        ("0.2\n", "1e999\n", "robot_radius: inf is not a finite number"),
        ("0.2\n", "20 cm\n", "robot_radius: '20 cm' is not a finite number"),
        ("0.2\n", "-1\n", "robot_radius must be a finite number of at least"),
        ("0.2\n", "\n", "the key robot_radius has no value"),
        ("[2.25, 1.25]", "[2,25, 1,25]", "if a comma is a decimal comma, write a point"),
        ("[2.25, 1.25]", "[2,25, 1]", "line 12: [2,25, 1] may hold a decimal comma"),
        ("[2.25, 1.25]", "[2, 1,25]", "line 12: [2, 1,25] may hold a decimal comma"),
        ("[2.25, 1.25]", "[2.25]", "goals: shelf: expected [x, y] or [x, y, yaw], found"),
        ("[2.25, 1.25]", "[9, 1]", "off the map, which spans x -1 to 3 m and y -0.5 to 2.5 m"),
        ("  - [2.25, 0.25]\n", "", "there are fewer destinations (1) than robots (2)"),
        ("room.yaml", "hall.yaml", "hall.yaml: there is no such file"),
        ("room.yaml", "room.pgm", "room.pgm: it is an image; name the map's YAML file"),
        ("mask.yaml", "[]", "keepout: expected text, found []"),
        ("map: room.yaml", "", "exactly one of map, grid and edges is needed, but it has none"),
        ("speed: 0.75", "grid: [.]", "but it has map and grid"),
        ("speed", "wait_cost", "wait_cost goes only with edges"),
        ("format: 1", "format: 2\nfloors: 3", "format: 2 is newer than the format 1"),
        ("format: 1", "format: 0", "format: formats count from 1"),
        ("  ada", "\tada", "line 8: it is indented with a tab"),
        ("0.25]", "0.25", "line 9: not valid YAML or JSON at 'zoé: [2.25, 0.25, 3.14]'"),
        ("speed", "---\nspeed", "line 6: a second document begins here"),
        ("0.75", "*fast", "line 6: the alias 'fast' has no anchor before it"),
        ("{metres: 5.5}", "&loop [*loop]", "the alias 'loop' has no anchor before it"),
        ("Night", "\x07", "it holds control characters"),
    ],
    "grid.yaml": [
        ('"..."', '".."', "grid: row 1: the row has 2 cells, but the width is 3"),
        ('"..."', '".#."', "grid: row 1: '#' is neither open (.GSE) nor blocked (@OTW)"),
        ('"..@", "..."', "", "grid: the map has no cells"),
        ("[[1, 0]]", "[[1.5, 0]]", "goals: entry 0: '1.5' is not a whole number"),
        ("[[1, 0]]", "[1, 0]", "goals: entry 0: expected a cell [x, y], found '1'"),
        ("[[1, 0]]", "3", "goals: expected a list, or names with a point each, found '3'"),
        ("[[1, 0]]", "[[3, 0]]", "goal 0 at (3, 0) is off the map, which spans x 0 to 2"),
        ("[[0, 0], [2, 1]]", "[]", "there are no robots"),
        ("goals", "keepout: mask.yaml\ngoals", "keepout goes only with a map in metres"),
    ],
    "edges.yaml": [
        ("2.5", "2,5", "edges: entry 0: expected [vertex, vertex, cost], found"),
        ("2.5", "-1", "the cost of the edge from dock to 1 must be"),
        ("[café]", "[cafe]", "goal 0 at cafe is not a vertex of any edge"),
    ],
    "cells.json": [
        ("[[0, 1]]", "[[NaN, 1]]", "goals: entry 0: nan is not a finite number"),
        ("[[0, 1]]", "[[true, 1]]", "goals: entry 0: expected a number, found True"),
        ("[[0, 1]]", f"[[{'9' * 400}, 1]]", "goals: entry 0: inf is not a finite number"),
        ('"r2"', '"r1"', "the key 'r1' is given twice"),
        ('"r2"', '"\\ud800"', "holds a control character"),
        ("\n}", "", "not valid YAML or JSON"),
    ],
}


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [pytest.param(name, *fault, id=fault[2]) for name in FAULTS for fault in FAULTS[name]],
)
def test_a_fault_is_named(tmp_path, name, old, new, cause):
    assert cause in refusal(load_problem, edited(name, tmp_path, old, new))


@pytest.mark.parametrize(
    ("name", "cause"), [("room.yaml", "it is a map"), ("yard.scen", "it is a MovingAI file")]
)
def test_another_kind_of_file_is_recognised(name, cause):
    assert refusal(load_problem, SAMPLES / name).startswith(cause)


NESTED_ALIASES = "reference:\n- &a0 [x, x]\n" + "".join(
    f"- &a{level + 1} [*a{level}, *a{level}]\n" for level in range(60)
)
TOO_MUCH = {
    "than the limit of 100,000, counting what aliases repeat": NESTED_ALIASES,
    "line 1: it is nested deeper than the limit of 32": "goals: " + "[" * 100,
    "nest": "goals: " + "[" * 100_000,  # Some versions of libyaml refuse this before we do.
    "nested deeper than the limit of 32": '{"goals": ' + "[" * 100_000,
    "deeper than the limit of 32": '{"reference": ' + "[" * 32 + "]" * 32 + "}",
    "'goals' holds more values than the limit of 100,000": "goals:\n" + "- [0, 0]\n" * 40_000,
    "more values than the limit of 5,000,000": '{"goals": [' + "0," * 5_000_000 + "0]}",
    "more keys than the limit of 100": "".join(f"k{index}: 1\n" for index in range(101)),
    "robots: 2,001 robots are more": json.dumps({"grid": ["."], "robots": [[0, 0]] * 2001}),
    "goals: 5,001 goals are more": json.dumps({"grid": ["."], "goals": [[0, 0]] * 5001}),
    "grid: 100,010,000 cells are more": f"grid: [&row {'.' * 10_001}{', *row' * 9_999}]",
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_limits_are_kept(tmp_path, cause):
    path = tmp_path / "large.yaml"
    path.write_text(TOO_MUCH[cause])
    assert cause in refusal(load_problem, path)


def test_the_deepest_nesting_allowed_is_read():
    assert parse_json("[" * 32 + "]" * 32)


def test_a_large_graph_is_within_the_limits(tmp_path):
    path = tmp_path / "chain.yaml"
    path.write_text(
        "robots: [0]\nedges:\n" + "".join(f"- [{n}, {n + 1}, 1]\n" for n in range(26_000))
    )
    assert len(load_problem(path).world.edges) == 26_000


def test_names_are_never_read_as_other_things(tmp_path):
    names = ["1", "007", "1.10", "on", "No", "null", "~", "2024-01-01", "1:30", "Ünal", "$x$"]
    path = tmp_path / "names.yaml"
    robots = "".join(f"  {name}: [{x}, 0]\n" for x, name in enumerate(names))
    path.write_text(f"grid: [{'.' * len(names)}]\nrobots:\n{robots}", encoding="utf-8")
    assert [robot.name for robot in load_problem(path).robots] == names


def test_settings_in_metres_are_ignored_on_cells_with_a_warning(tmp_path):
    problem = load_problem(edited("grid.yaml", tmp_path, "goals", "speed: 1\ngoals"))
    assert problem.warnings == ("speed is ignored, because this world is not a map in metres",)


def test_the_warnings_of_a_map_reach_the_problem(tmp_path):
    edited("room.yaml", tmp_path, "0.196", "0.25")
    (warning,) = load_problem(tmp_path / "metres.yaml").warnings
    assert warning.startswith("room.yaml: free_thresh turns 2 cells")


def test_a_map_may_be_named_from_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(SAMPLES))
    problem = problem_from_mapping({"map": "~/yard.map", "robots": [(0, 0)]}, tmp_path, "request")
    assert problem.world.free.shape == (3, 4)


def test_parsed_data_is_blamed_on_its_source_and_keeps_the_fault():
    with pytest.raises(ProblemError, match=r"^request: goal 0 at 3 is not a vertex") as caught:
        problem_from_mapping({"edges": [[1, 2, 1]], "robots": {7: 1}, "goals": [3]}, ".", "request")
    assert caught.value.fault == Fault("goal", 0)


def test_a_bad_problem_in_a_set_fails_only_when_loaded(tmp_path):
    path = edited("set.jsonl", tmp_path, '{"name": "first"', '\n{"name": "a\\u001bb", "gaols": []')
    bad, good = read_problem_set(path)
    assert bad.name == "a b"
    assert refusal(lambda _: bad.load(), path).startswith("line 2: unknown key 'gaols'")
    assert good.load().goals


def test_a_line_of_a_set_that_is_not_json_is_named(tmp_path):
    path = edited("set.jsonl", tmp_path, '"map"', "map")
    assert refusal(lambda file: list(read_problem_set(file)), path).startswith(
        "line 2: column 2: not valid JSON"
    )
