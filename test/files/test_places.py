"""Points in each form, jobs, and places from the files of other tools."""

import math

import pytest

from ms_star_ros import ProblemError, load_problem, solve
from ms_star_ros.model.problem import Place
from support.sample_files import SAMPLES, copy_of, edited, load_goals, refusal

TURN = 2 * math.atan2(0.6, 0.8)


def with_goals(folder, goals):
    path = copy_of("metres.yaml", folder)
    path.write_text(f"map: room.yaml\nrobots: {{ada: [0, 0]}}\ngoals: {goals}\n", encoding="utf-8")
    return path


def from_file(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return load_goals(folder / name)


POSE = "{position: {x: 1, y: 2, z: 0}, orientation: {z: 0.6, w: 0.8}}"


@pytest.mark.parametrize(
    ("point", "heading"),
    [
        ("{x: 1, y: 2}", None),
        ("{X: 1, Y: 2, z: 7}", None),
        ("{x: 1, y: 2, yaw: -3}", -3),
        ("{x: 1, y: 2, theta: 0.5}", 0.5),
        ("{x: 1, y: 2, yaw_deg: 90}", math.pi / 2),
        ("{x: 1, y: 2, yaw: 90°}", math.pi / 2),
        ("[1, 2, -180 deg]", -math.pi),
        ("[1, 2, 7 rad]", 7),
        ("{at: {x: 1, y: 2, yaw: 1}}", 1),
        ("{position: {x: 1, y: 2}}", None),
        ("{position: {x: 1, y: 2}, orientation: {z: 3e300, w: 4e300}}", TURN),
        ("{position: {x: 1, y: 2}, orientation: {x: 0, y: 0, z: 0, w: 0}}", 0),
        (POSE, TURN),
        (f"{{header: {{frame_id: /map}}, pose: {{pose: {POSE}, covariance: [0]}}}}", TURN),
        ("{pose: [1, 2, 0], orientation: [0.8, 0, 0, -0.6]}", -TURN),
    ],
)
def test_a_point_in_each_form(tmp_path, point, heading):
    problem = load_problem(with_goals(tmp_path, f"[{point}]"))
    assert problem.goals == (Place((1, 2), heading=pytest.approx(heading)),)
    assert problem.warnings == ()


def test_a_job_may_have_its_keys_beside_those_of_its_point(tmp_path):
    goal = "{name: door, x: 1, y: 2, stay: 3, robots: ada, then: {x: 2, y: 1}}"
    assert load_problem(with_goals(tmp_path, f"[{goal}]")).goals == (
        Place((1, 2), "door", stay=3, robots=("ada",), then=(Place((2, 1)),)),
    )


def test_jobs_on_a_graph(tmp_path):
    job = "[{at: café, stay: 2, robots: [no], then: [on, {at: 1, stay: 1}]}]"
    assert load_problem(edited("edges.yaml", tmp_path, "[café]", job)).goals == (
        Place("café", stay=2, robots=("no",), then=(Place("on"), Place("1", stay=1))),
    )


def test_yaws_beyond_a_full_turn_get_one_warning(tmp_path):
    problem = load_problem(
        with_goals(tmp_path, "[[1, 2, 90], {x: 1, y: 1, yaw: -45}, [1, 0, 6.28]]")
    )
    (warning,) = problem.warnings
    assert warning.startswith("the yaw 90 is beyond a full turn, like 1 more")
    assert "if degrees are meant, write 90 deg" in warning
    assert problem.goals[0].heading == 90


def test_a_pose_in_another_frame_gets_a_warning(tmp_path):
    path = with_goals(tmp_path, f"[{{header: {{frame_id: odom}}, pose: {POSE}}}]")
    assert "the frame odom" in load_problem(path).warnings[0]


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ("{x: 1}", "entry 0: the key y is missing"),
        ("{x: 1, y: 2,5}", "unknown key '5'; if a comma is a decimal comma, write a point"),
        ("{x: 1, y: 2, yaw: 1, yaw_deg: 2}", "yaw and yaw_deg are both given"),
        ("{x: 1, y: 2, sty: 4}", "unknown key 'sty'; did you mean stay?"),
        ("{at: [1, 2], robot: [ada]}", "unknown key 'robot'; did you mean robots?"),
        ("{at: [1, 2], yaw: 1}", "yaw belongs to the point, so put it inside at"),
        ("{stay: 4}", "the key at is missing"),
        ("{at: [1, 2], stay: }", "the key stay has no value"),
        ("{at: [1, 2], stay: -1}", "stay must be a finite number of at least 0"),
        ("{at: [1, 2], robots: []}", "robots: the list is empty"),
        ("{at: [1, 2], robots: [eve]}", "robots names eve"),
        ("{at: [1, 2], confirm: maybe}", "confirm: expected 0, 1, true or false"),
        (
            "{at: [1, 2], then: [2, 1]}",
            "then: expected a list of stops; write even one as [[x, y]]",
        ),
        ("{at: [1, 2], then: [{at: [1, 1], robots: [ada]}]}", "stops take no robots; only goals"),
        ("{at: [1, 2], then: [[9, 9]]}", "its stop 1 at (9, 9) is off the map"),
        ("{name: a, at: [1, 2]}, {name: a, at: [1, 1]}", "entry 1: the name 'a' is given twice"),
        ("{position: {x: 1, y: 2}, orientation: {z: 1}}", "orientation: the key w is missing"),
        ("{position: [1, 2], orientation: [0, 0, 0, 1]}", "as lists differ in order"),
        ("{pose: [1, 2, 0], orientation: [0, 0, 0.6, 0.8]}", "in the wrong order?"),
        ("{pose: [1, 2, 0]}", "a list could be [x, y, z] or [x, y, yaw]"),
    ],
)
def test_a_fault_in_a_goal_is_named(tmp_path, goal, cause):
    assert cause in refusal(load_problem, with_goals(tmp_path, f"[{goal}]"))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("jobs.yaml", "makespan", "soonest", "objective: expected one of total, makespan"),
        ("jobs.yaml", "makespan", "", "the key objective has no value"),
        ("jobs.yaml", "objective: makespan", "return_home: yes", "return_home or destinations"),
        ("jobs.yaml", "0.25], robots: [ada]", "0.25], stay: 1", "destinations take no stay"),
        ("comments.json", '"stay": 2', '"stay": 2.5', "stay must be a whole number"),
        ("comments.json", "[1, 0]", '{"x": 1, "y": 0, "yaw": 1}', "a cell has no heading"),
        ("comments.json", '"goals":', '"goals"', "line 7, column 11: not valid JSON"),
        ("agents.yaml", "[2, 0]", "[-1, 0]", "map: obstacles: (-1, 0) is off the map"),
        ("agents.yaml", "[3, 2]", "[30000, 30000]", "more than the limit of 100,000,000"),
        ("roadmap.yaml", "undirected: True", "undirected: maybe", "undirected"),
        ("roadmap.yaml", "vertices", "conflicts", "conflicts between different edges"),
        ("agents.yaml", "[[0, 0], [2, 1]]", "[[2, 1]]", "fewer different goals than"),
        ("agents.yaml", "  goal: [2, 1]\n", "", "exactly one of goal and potentialGoals"),
        ("agents.yaml", "map:", "robots: [[0, 0]]\nmap:", "agents takes the place of robots"),
    ],
)
def test_a_fault_in_a_problem_is_named(tmp_path, name, old, new, cause):
    assert cause in refusal(load_problem, edited(name, tmp_path, old, new))


def test_a_roadmap_that_is_not_undirected_has_arcs(tmp_path):
    file = edited("roadmap.yaml", tmp_path, "undirected: True", "undirected: False")
    world = load_problem(file).world
    assert world.arcs and not world.edges


@pytest.mark.parametrize(
    "text",
    [
        "- [1, 2]",
        '[{"x": 1, "y": 2}] // JSON',
        "goals: [[1, 2]]",
        "header: {frame_id: map}\nposes:\n- position: {x: 1, y: 2}\n---\n",
        "header: {frame_id: map}\npoint: {x: 1, y: 2, z: 0}\n---\n",
        "x: 1.0\ny: 2.0\nz: 0.0\n---\n",
    ],
)
def test_a_file_may_hold_a_list_or_a_message(tmp_path, text):
    assert from_file(tmp_path, "points.yaml", text).goals == (Place((1, 2)),)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.yaml", "poses:\n- position: {x: 1, y: 2}\n- '...'", "echo --full-length"),
        ("a.yaml", "{x: 1, y: 2}\n---\n{x: 1}", "message 2: the key y is missing"),
        ("a.yaml", "door: [1,5, 2]", "line 1: [1,5, 2] may hold a decimal comma"),
        ("a.yaml", "goals: a.yaml", "goals: expected a list"),
        ("a.yaml", "{x: 1, y: 2}\n---\n" * 5001, "5,001 goals are more than the limit"),
        ("a.yaml", "#" * 8_000_001, "more than the limit of 8 MB"),
        ("a.xlsx", "PK", "save the sheet as CSV"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_in_a_file_of_places_is_named(tmp_path, name, text, cause):
    assert cause in refusal(lambda _: from_file(tmp_path, name, text), tmp_path / name)


def test_robots_and_destinations_come_from_files_beside_the_problem(tmp_path):
    (tmp_path / "fleet.csv").write_text("Robot;X;Y\nada;0;0\nbob;1;0\n")
    (tmp_path / "docks.csv").write_text("x,y,robot\n2,0,bob\n0,0,\n")
    (tmp_path / "a.yaml").write_text("grid: ['...']\nrobots: fleet.csv\ndestinations: docks.csv")
    problem = load_problem(tmp_path / "a.yaml")
    assert problem.robots == (Place((0, 0), "ada"), Place((1, 0), "bob"))
    assert problem.destinations == (Place((2, 0), robots=("bob",)), Place((0, 0)))


def test_a_goal_off_the_map_is_let_through_only_to_be_skipped(tmp_path):
    path = edited("grid.yaml", tmp_path, "[[1, 0]]", "[[9, 0], [1, 0]]")
    problem = load_problem(path, skip_unreachable=True)
    assert solve(problem, skip_unreachable=True).skipped_goals == (0,)
    with pytest.raises(ProblemError, match="off the map"):
        load_problem(path)


def test_comments_in_json_leave_strings_alone():
    problem = load_problem(SAMPLES / "comments.json")
    assert (problem.name, problem.return_home) == ("http://site/a /* kept */", True)
    assert problem.goals == (Place((1, 0), stay=2),)
