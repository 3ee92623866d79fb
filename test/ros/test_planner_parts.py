"""The planner node's bookkeeping, and the files that come with it."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml

import ms_star_ros
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import RobotPlan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor, OccupancyGrid
from ms_star_ros.ros.naming import FramedPlace
from ms_star_ros.ros.planner.blockage import Blockage, rest_of
from ms_star_ros.ros.planner.checkpoint import restore_mission
from ms_star_ros.ros.planner.mission import Goal, Goals
from ms_star_ros.ros.planner.protocol import Packer, Solve, Unpacker
from ms_star_ros.ros.planner.settings import SETTINGS

ROOT = Path(__file__).parents[2]
OUT_AND_BACK = RobotPlan((), (0,), None, ((0, 1, 1), (8, 5, 1), (16, 1, 1)), (0, 0, 0), (1,))


def floor_with(*cells):
    values = np.zeros((40, 120), np.int8)
    for x, y in cells:
        values[y, x] = 100
    return Floor(OccupancyGrid(values, 0.05))


def test_reaching_the_place_that_a_goal_was_moved_to_visits_it():
    goals = Goals([Goal(FramedPlace((0, 0))), Goal(FramedPlace((5, 0)))])
    goals.visit([(0.45, 0)], 0.25)
    assert len(goals.unvisited()) == 2
    goals.note_move(goals.all[0], (0.4, 0))
    goals.visit([(0.45, 0)], 0.25)
    assert goals.unvisited() == goals.all[1:]


def test_a_visit_tells_the_way_out_from_the_way_back():
    assert rest_of(OUT_AND_BACK, (3, 1), [False])[:, 0].max() == 5
    assert rest_of(OUT_AND_BACK, (3, 1), [True])[:, 0].max() < 3.5


def test_only_new_obstacles_ahead_block_a_plan():
    dock, elsewhere, ahead = (18, 20), (60, 2), (60, 22)

    def blocks(*cells):
        floors = floor_with(dock), floor_with(dock, *cells)
        return Blockage(*floors, Options(), {"a": OUT_AND_BACK}, {"a": (1, 1)}, [False]).exists()

    assert not blocks(elsewhere)
    assert blocks(ahead)


def test_an_unchanged_map_is_not_sent_to_the_solver_again():
    packer, unpacker = Packer(), Unpacker()
    sizes = []
    for floor in (floor_with(), floor_with(), floor_with((1, 1)), floor_with()):
        sent = pickle.dumps(packer.pack(Solve(Problem(floor, (Place((1, 1), "a"),)), Options())))
        assert unpacker.unpack(pickle.loads(sent)).problem.world.grid.same_as(floor.grid)
        sizes.append(len(sent) > floor.grid.values.size)
    assert sizes == [True, False, True, True]


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"digests": ["", ""], "visited": [[1]]}'])
def test_a_foreign_checkpoint_is_refused(text):
    with pytest.raises(ProblemError, match="checkpoint"):
        restore_mission(text, (), ())


def test_the_parameter_file_holds_every_default():
    [node] = yaml.safe_load((ROOT / "config/planner.yaml").read_text()).values()
    defaults = {name: setting.default for name, setting in SETTINGS.items()}
    assert {**node["ros__parameters"], "robot_names": ()} == defaults


def test_rviz_hears_what_was_latched_before_it_started():
    manager = yaml.safe_load((ROOT / "config/planner.rviz").read_text())["Visualization Manager"]
    topics = [display["Topic"] for display in manager["Displays"]]
    assert {topic["Durability Policy"] for topic in topics} == {"Transient Local"}
    assert {"map", "mission_markers"} <= {topic["Value"] for topic in topics}


def test_package_xml_has_the_packages_version():
    assert f"<version>{ms_star_ros.__version__}</version>" in (ROOT / "package.xml").read_text()
