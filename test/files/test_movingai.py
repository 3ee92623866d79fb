from functools import partial

import pytest

from ms_star_ros.files.movingai import load_scenario
from support.sample_files import READERS, SAMPLES, copy_of, edited, refusal


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("yard.map", "ST.O", "ST.", "line 6: the row has 3 cells, but the width is 4"),
        ("yard.map", "ST.O", "ST.é", "line 6: 'é' is neither open (.GSE) nor blocked (@OTW)"),
        ("yard.map", "ST.O\n", "", "height is 3, but only 2 rows follow"),
        ("yard.map", "ST.O\n", "ST.O\nST.O\n", "height is 3, but more rows follow"),
        ("yard.map", "map\n", "", "line 4: expected type, height, width or map, found '..@G'"),
        ("yard.map", "map\n..@G\nST.O\n..W.\n", "", "the line 'map', which comes before the rows"),
        ("yard.map", "width 4\n", "", "the key width is missing"),
        ("yard.map", "width", "height", "line 3: the key height is given twice"),
        ("yard.map", "width 4", "width -4", "width: '-4' is not from 1 to the limit"),
        ("yard.map", "width 4", "width 90000000", "270,000,000 cells are more than the limit"),
        ("yard.scen", "4\t3", "8\t6", "line 2: it is for a map of 8 x 6 cells, but yard.map has 4"),
        ("yard.scen", "yard.map\t4\t3\t1", "lot.map\t4\t3\t1", "line 3: it is for the map lot.map"),
        ("yard.scen", "yard.map", "lot.map", "its map lot.map is neither in its folder nor"),
        ("yard.scen", "\t2.41421356", "", "line 2: expected 9 fields"),
        ("yard.scen", "3\t0\t0", "3\t0.5\t0", "line 2: '0.5' is not a whole number"),
        ("yard.scen", "3\t0\t0", "3\t4\t0", "robot r1 at (4, 0) is off the map"),
        ("yard.scen", "version 1", "version 2", "line 1: expected version 1, found 'version 2'"),
    ],
)
def test_a_fault_is_named(tmp_path, name, old, new, cause):
    assert refusal(READERS[name], edited(name, tmp_path, old, new)).startswith(cause)


@pytest.mark.parametrize(
    ("robots", "goals", "cause"),
    [
        (2, 2, "the robots and goals need 4 lines, but it has 3"),
        (0, 2, "cannot take 0 robots and 2 goals"),
        (1, -1, "cannot take 1 robots and -1 goals"),
        (10**30, 0, "robots are more than the limit"),
    ],
)
def test_a_scenario_must_hold_what_is_asked(robots, goals, cause):
    read = partial(load_scenario, robots=robots, goals=goals)
    assert cause in refusal(read, SAMPLES / "yard.scen")


@pytest.mark.parametrize("named", ["yard.map", "maps/town/yard.map", "C:\\my maps\\yard.map"])
def test_the_map_of_a_scenario_is_found_in_the_folder_above(tmp_path, named):
    text = copy_of("yard.scen", tmp_path).read_text()
    path = tmp_path / "scenarios" / "yard.scen"
    path.parent.mkdir()
    path.write_text(text.replace("yard.map", named))
    assert load_scenario(path, robots=3, goals=0).world.free.shape == (3, 4)


def test_the_errand_cells_of_the_league_of_robot_runners_are_open(tmp_path):
    world = READERS["yard.map"](edited("yard.map", tmp_path, "ST.O", "E@SE"))
    assert world.free[1].tolist() == [1, 0, 1, 1]
