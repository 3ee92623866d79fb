"""The keys for batteries, chargers and rooms."""

import numpy as np
import pytest

from ms_star_ros import ProblemError, make_problem, simulate, solve
from ms_star_ros.checking.check import check_plan
from ms_star_ros.files.site_file import load_site
from ms_star_ros.model.battery import Battery
from ms_star_ros.simulation.figures import day_figures


def problem(walls=None, **keys):
    walls = np.zeros((60, 100), bool) if walls is None else walls
    keys = {"robots": {"ada": (1, 1)}, "chargers": {"c1": (0.5, 2.5)}, **keys}
    return make_problem(map=walls, resolution=0.05, **keys)


def test_a_site_has_chargers_and_a_robot_changes_only_the_keys_that_it_gives(tmp_path):
    (file := tmp_path / "site.yaml").write_text(
        "places: {ward: {at: [8, 1], room: 0.8}}\n"
        "robots: {bob: {battery: {runtime: '2:00:00'}}}\n"
        "chargers:\n"
        "  c1: {at: [0.5, 5.0, 3.14], dock_id: d1}\n"
        "  c2: {at: ward, robots: [bob]}\n"
        "battery: {reserve: 0.2}\n"
    )
    site = load_site(file)
    first, second = site.chargers
    assert (first.name, first.heading, first.dock_id, first.room) == ("c1", 3.14, "d1", 0.8)
    assert (second.point, second.room, second.robots) == ((8, 1), 0.8, ("bob",))
    assert site.equipment("ada").battery == Battery(reserve=0.2)
    assert site.equipment("bob").battery == Battery(runtime=7200, reserve=0.2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"battery": {"reserve": 0.95}}, r"reserve \(0.95\) must be below full \(0.9\)"),
        ({"battery": {"reserve": 15}}, "reserve"),
        ({"battery": {"runtime": 0}}, "runtime"),
        ({"battery": {"run_time": 5}}, "runtime"),
        ({"chargers": {"c1": (50, 1)}}, "charger c1 at"),
        ({"chargers": {"c1": {"at": (1, 2), "room": -1}}}, "room"),
        ({"robots": {"ada": {"at": (1, 1), "charge": 80}}}, "charge"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(ProblemError, match=words):
        problem(**keys)


def test_a_charger_that_no_robot_can_reach_is_an_error():
    walls = np.zeros((60, 100), bool)
    walls[40] = True
    with pytest.raises(ProblemError, match=r"no robot can reach charger c1 at \(0.5, 2.5\)"):
        simulate(problem(walls, goals=[(4, 1)]))


def test_a_single_plan_warns_of_a_low_battery_and_a_simulated_day_charges_it():
    robots, battery = {"ada": {"at": (1, 1), "charge": 0.3}}, {"runtime": 200, "charge_time": 30}
    low = problem(robots=robots, battery=battery, goals=[{"at": (4, 1), "stay": 40}])
    assert "would go below the reserve" in solve(low).warnings[0]
    day = simulate(low)
    assert check_plan(low, day) == []
    assert 0.15 <= day_figures(low, day).lowest_level() < 0.3
