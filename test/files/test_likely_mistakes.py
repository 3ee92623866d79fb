"""Input that is probably not what its writer meant gets words that say what to change."""

from dataclasses import replace

import pytest

from ms_star_ros import ProblemError, load_problem, make_problem, solve

ROW = 'grid: ["....."]\nrobots: {ada: [0, 0], bob: [4, 0]}\n'


@pytest.fixture
def load(tmp_path):
    def read(text, name="problem.yaml"):
        (tmp_path / name).write_text(text)
        return load_problem(tmp_path / name)

    return read


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("destinations: {ada: [3, 0], bob: [1, 0]}", "robots: [ada]"),
        ("goals:\n  parcel:\n    at: [3, 0]\n  then: [1, 0]", "is named then"),
        ("goals:\n  a: [3, 0]\n  destinations: [1, 0]", "is named destinations"),
    ],
)
def test_a_misleading_name_gets_a_warning(load, text, words):
    [warning] = load(ROW + text).warnings
    assert words in warning


def test_a_dock_that_is_kept_for_its_robot_gets_no_warning(load):
    assert not load(ROW + "destinations: {ada: {at: [1, 0], robots: ada}, any: [3, 0]}").warnings


def test_a_place_above_a_sheets_header_gets_a_warning(load, tmp_path):
    (tmp_path / "goals.csv").write_text("Round 7\na,1,0\nname,x,y\nb,2,0\n")
    [warning] = load(ROW + "goals: goals.csv").warnings
    assert "line 2 looks like a place" in warning


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (ROW + "goals: [{at: [1, 0], wait: 3}]", "p.yaml", "did you mean stay"),
        (ROW + 'goals: [{at: [1, 0], robots: "ada, bob"}]', "p.yaml", "as a list"),
        (ROW + "time_limit: 5", "p.yaml", "--time-limit"),
        ('{"status": "optimal", "message": "proved optimal", "cost": 3}', "p.json", "is a plan"),
        ('{"grid": ["."]}\n{"grid": ["."]}\n', "p.jsonl", "ms-star bench"),
    ],
)
def test_a_refusal_names_the_remedy(load, text, name, words):
    with pytest.raises(ProblemError, match=words):
        load(text, name)


def test_a_program_that_edits_a_problem_wrongly_is_told_how():
    problem = make_problem(grid=["....."], robots=[(0, 0)], goals=[(1, 0)])
    [goal] = problem.goals
    for goals, words in [
        (((2, 0),), "is no place"),
        ((replace(goal, then=((2, 0),)),), "is no place"),
        ((replace(goal, position=(2, 0, 1.57)),), r"\(2, 0, 1.57\) is not a pair"),
    ]:
        with pytest.raises(ProblemError, match=words):
            replace(problem, goals=goals)
    with pytest.raises(TypeError, match="load_problem"):
        solve("problem.yaml")
