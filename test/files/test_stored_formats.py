"""Users keep such files for years. Add to the samples in format_1, but never change them."""

import json
import math

import pytest

from ms_star_ros.files.movingai import load_scenario
from ms_star_ros.files.plan_file import load_plan
from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.files.problem_set import read_problem_set
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import EdgeList
from support.sample_files import SAMPLES, content, load_goals


def test_a_problem_in_metres():
    problem = load_problem(SAMPLES / "metres.yaml")
    floor = problem.world
    assert (problem.name, problem.warnings) == ("Night round", ())
    assert (floor.robot_radius, floor.speed) == (0.2, 0.75)
    assert (floor.grid.resolution, floor.grid.origin) == (0.5, (-1, -0.5, 0))
    assert floor.grid.values.tolist() == [
        [100, 100, 100, 100, 100, 100, 100, 100],
        [100, 0, 0, 0, 0, 0, 0, 100],
        [100, 0, 0, 100, 0, 0, 0, 100],
        [100, 0, 0, 0, 0, 0, 0, 100],
        [100, 0, 0, 0, 0, 100, 100, 100],
        [100, 100, 100, 100, 100, 100, -1, -1],
    ]
    assert (floor.keepout.values.tolist(), floor.keepout.origin) == ([[100, 0]], (1, 1.5, 0))
    assert problem.robots == (Place((-0.25, 0.25), "ada"), Place((2.25, 0.25), "zoé", 3.14))
    assert problem.goals == (Place((0.25, 1.75), "window", 1.57), Place((2.25, 1.25), "shelf"))
    assert problem.destinations == (Place((-0.25, 0.25)), Place((2.25, 0.25)))


def test_a_problem_on_a_movingai_map():
    problem = load_problem(SAMPLES / "cells.json")
    assert problem.world.free.tolist() == [[1, 1, 0, 1], [1, 0, 1, 0], [1, 1, 0, 1]]
    assert problem.robots == (Place((0, 0), "r1"), Place((1, 0), "r2"))
    assert problem.goals == (Place((0, 1)),)
    assert problem.destinations == (Place((1, 2)), Place((0, 2)))


def test_a_scenario_gives_the_same_mission():
    scenario = load_scenario(SAMPLES / "yard.scen", robots=2, goals=1)
    assert content(scenario)[:4] == content(load_problem(SAMPLES / "cells.json"))[:4]


def test_a_problem_with_a_grid_and_unnamed_robots():
    problem = load_problem(SAMPLES / "grid.yaml")
    assert problem.world.free.tolist() == [[1, 1, 0], [1, 1, 1]]
    assert problem.robots == (Place((0, 0), "r1"), Place((2, 1), "r2"))
    assert {type(number) for number in problem.robots[1].position} == {int}
    assert (problem.goals, problem.destinations) == ((Place((1, 0)),), ())


def test_a_problem_on_a_graph_whose_names_look_like_other_things():
    problem = load_problem(SAMPLES / "edges.yaml")
    assert problem.world == EdgeList(
        (("dock", "1", 2.5), ("1", "on", 0.01), ("on", "café", 0)), 0.5
    )
    assert problem.robots == (Place("dock", "no"),)
    assert (problem.goals, problem.destinations) == ((Place("café"),), (Place("1", "home"),))


def test_a_problem_set():
    first, second = read_problem_set(SAMPLES / "set.jsonl")
    assert (first.name, first.data["reference"]) == ("first", {"best_known": 0})
    assert first.load().world.free.shape == (1, 2)
    assert (second.name, second.load().robots) == ("set/2", (Place((1, 0), "ada"),))


def test_a_problem_with_jobs():
    problem = load_problem(SAMPLES / "jobs.yaml")
    assert (problem.objective, problem.warnings) == ("makespan", ())
    assert problem.robots == (Place((-0.25, 0.25), "ada"), Place((2.25, 0.25), "zoé", math.pi))
    stops = (Place((1.25, 1.75), stay=2.5, confirm=True), Place((1.75, 0.25)))
    assert problem.goals == (
        Place((0.25, 1.75), "window"),
        Place((2.25, 1.25), "meter", 1.57, stay=20, robots=("ada",)),
        Place((0.25, 0.25), "parcel", stay=5, then=stops),
    )
    assert problem.destinations == (Place((-0.25, 0.25), robots=("ada",)), Place((2.25, 0.25)))


def test_a_problem_of_agents():
    problem = load_problem(SAMPLES / "agents.yaml")
    assert problem.world.free.tolist() == [[1, 1, 0], [1, 1, 1]]
    assert problem.robots == (Place((0, 0), "ada"), Place((1, 1), "bob"))
    assert problem.destinations == (
        Place((2, 1), robots=("ada", "bob")),
        Place((0, 0), robots=("bob",)),
    )


def test_a_roadmap_with_an_agent_that_may_end_anywhere():
    problem = load_problem(SAMPLES / "roadmap.yaml")
    assert problem.world == EdgeList((("hall", "lab", 1), ("hall", "7", 1)))
    assert problem.robots == (Place("lab", "ada"), Place("hall", "agent1"))
    ends = {end.position: end.robots for end in problem.destinations}
    assert ends == {"hall": ("ada", "agent1"), "lab": ("agent1",), "7": ("agent1",)}


def test_goals_from_files():
    assert load_goals(SAMPLES / "goals.csv").goals == (
        Place((0.25, 1.75), "window", 1.57, stay=20, robots=("ada",)),
        Place((2.25, 1.25), "shelf", robots=("ada", "zoé")),
        Place((-0.25, 0.75), "door", -0.5, stay=2.5),
    )
    turn = pytest.approx(1.287, abs=1e-3)
    assert load_goals(SAMPLES / "waypoints.yaml").goals == (
        Place((0.25, 1.75), "waypoint0", turn),
        Place((2.25, 1.25), "waypoint1", 0),
    )
    assert load_goals(SAMPLES / "echo.yaml").goals == (
        Place((0.25, 1.75), heading=turn),
        Place((2.25, 1.25)),
    )


@pytest.mark.parametrize(
    ("name", "implied"),
    [("plan.json", {"objective": "total", "finish_time": 2}), ("plan_jobs.json", {})],
)
def test_a_plan_keeps_every_key(name, implied):
    stored = json.loads((SAMPLES / name).read_bytes())
    assert load_plan(SAMPLES / name).to_dict() == {**stored, **implied}
