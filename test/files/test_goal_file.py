"""Files for `ms-star send`."""

from datetime import datetime

import pytest

from ms_star_ros import ProblemError
from ms_star_ros.files.goal_file import load_goals_to_send
from ms_star_ros.model.problem import Place

NINE = datetime(2031, 5, 14, 9, 0)


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, name="orders.csv", now=NINE):
        (tmp_path / name).write_text(text)
        return load_goals_to_send(tmp_path / name, now).goals

    return write_and_load


def test_names_of_places_are_left_to_the_fleet(load):
    assert load("name,from,to\na,ward,lab") == (Place("ward", "a", then=(Place("lab"),)),)


def test_a_problem_has_its_own_places_too_and_needs_no_map(load):
    [goal] = load("places: {lab: [1, 2]}\ngoals: {a: {at: ward, then: [lab]}}", "day.yaml")
    assert [stop.position for stop in goal.stops] == ["ward", (1, 2)]


def test_rows_without_names_get_the_same_ones_each_time_and_others_in_another_sheet(load):
    def names(text, now=NINE):
        return [goal.name for goal in load(f"from,to,start\n{text}", now=now)]

    twice = "ward,lab,09:30\n" * 2
    assert len(set(names(twice))) == 2
    assert names(twice) == names(twice, NINE.replace(minute=5))
    assert set(names(twice)).isdisjoint(names("lab,ward,09:30"))


def test_times_of_day_count_from_now(load):
    goals = load("at,start,due\nlab,09:10,10:00\nlab,08:30,08:50")
    assert (goals[0].not_before, goals[0].due) == (600, 3600)
    assert goals[1].not_before == 0 and 0 < goals[1].due < 1


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("at,start\nlab,06:00", "a.csv", "over more than an hour ago"),
        ("at,due\nlab,2040-01-01 08:00", "a.csv", "more than a year"),
        ("grid: ['..']\ngoals: [[0, 1]]", "a.yaml", "needs goals in metres"),
        ("goals: []", "a.yaml", "no goals"),
    ],
)
def test_what_a_fleet_cannot_take_is_refused(load, text, name, cause):
    with pytest.raises(ProblemError, match=cause):
        load(text, name)
