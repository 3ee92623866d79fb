import pytest

from ms_star_ros.files.problem_set import read_problem_set
from support.command_line import ms_star, read_lines, refusal, write_scenario


@pytest.fixture(autouse=True)
def in_a_folder_with_a_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario(tmp_path)


def generate(tmp_path, words):
    assert ms_star("generate", *words.split(), "--output", "set.jsonl").code == 0
    return read_lines(tmp_path / "set.jsonl")


def test_a_problem_depends_only_on_its_seed_and_name(tmp_path):
    many = generate(tmp_path, "open.map --robots 1 2 --goals 0 3 --count 2")
    assert [problem["name"] for problem in many[-3:]] == [
        "open/n2-m0/2",
        "open/n2-m3/1",
        "open/n2-m3/2",
    ]
    assert many[-1]["goals"] != many[-2]["goals"]
    assert generate(tmp_path, "open.map --robots 2 --goals 3 --count 2") == many[-2:]
    assert generate(tmp_path, "open.map --robots 2 --goals 3 --count 2 --seed 1") != many[-2:]


def test_each_scenario_gives_the_starts_and_destinations_of_one_problem(tmp_path):
    write_scenario(tmp_path, "other.scen", [(1, 1, 2, 2)])
    made = generate(tmp_path, "open.map --scenarios open.scen other.scen --robots 1 --goals 4")
    assert [(one["robots"], one["destinations"], len(one["goals"])) for one in made] == [
        ({"r1": [0, 0]}, [[3, 0]], 4),
        ({"r1": [1, 1]}, [[2, 2]], 4),
    ]


def test_a_new_floor_plan_serves_as_a_map_from_another_folder(tmp_path):
    sizes = "--robots 2 --goals 3 --count 1 --robot-radius 0.3"
    [first] = generate(tmp_path, f"--floor-plan 8 5 {sizes}")
    (tmp_path / "sets").mkdir()
    ms_star("generate", first["map"], *sizes.split(), "--output", "sets/again.jsonl")
    [entry] = read_problem_set("sets/again.jsonl")
    assert entry.data == {**first, "map": "../set-floor.yaml"}
    floor = entry.load().world
    assert (floor.grid.values.shape, floor.robot_radius) == ((100, 160), 0.3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--robots 1 --goals 1", "MAP --floor-plan is required"),
        ("open.map --robots 5 --goals 3", "no room for 5 robots and 3 goals"),
        ("open.map --robots 0 --goals 3", "at least 1"),
        ("open.map --robots 1 --goals 1 --robot-radius 1", "only for a map in metres"),
        ("walls.map --robots 1 --goals 0 --scenarios open.scen", "for another map"),
        ("--floor-plan 5 5 --robots 1 --goals 1 --scenarios open.scen", "only for a MovingAI"),
        ("--floor-plan 3 3 --robots 1 --goals 1 --robot-radius 2", "fits nowhere"),
        ("--floor-plan 1 9 --robots 1 --goals 1", "at least 1.1 m"),
        ("--floor-plan 900 900 --robots 1 --goals 1", "more than the limit"),
    ],
)
def test_a_refused_set_writes_nothing(words, cause, tmp_path):
    (tmp_path / "walls.map").write_text("type octile\nheight 1\nwidth 3\nmap\n..@\n")
    assert cause in refusal("generate", *words.split(), "--output", "set.jsonl")
    assert list(tmp_path.glob("set*")) == []


def test_jobs_and_docks_are_added_to_the_same_places(tmp_path):
    sizes = "--floor-plan 8 5 --robots 4 --goals 3 --count 1"
    [plain] = generate(tmp_path, sizes)
    generate(
        tmp_path, f"{sizes} --objective makespan --docks own --jobs stays deliveries restricted"
    )
    [problem] = (entry.load() for entry in read_problem_set("set.jsonl"))
    assert problem.objective == "makespan"
    assert [list(goal.position) for goal in problem.goals] == plain["goals"]
    assert [end.robots for end in problem.destinations] == [(name,) for name in plain["robots"]]
    assert [len(goal.stops) for goal in problem.goals] == [2, 1, 2]
    assert all(1 <= len(goal.robots) <= 3 for goal in problem.goals)
    assert all(1 <= stop.stay <= 10 for goal in problem.goals for stop in goal.stops)
    [home] = generate(tmp_path, f"{sizes} --docks home")
    assert home["return_home"] and "destinations" not in home
