import pytest
from geometry_msgs.msg import PoseArray, Quaternion
from nav_msgs.msg import OccupancyGrid

from ms_star_ros.msg import RobotArray
from ms_star_ros.ros.conversions import yaw_of
from ms_star_ros.ros.paths import path_message, spaced_poses
from support.rooms import write_hall


def test_it_serves_the_file_and_drives_a_robot_that_breaks_down_and_is_mended(stage, tmp_path):
    problem = write_hall(tmp_path, speed=3, robots={"ada": [1, 1]}, goals=[[2, 2], [3, 3, 0]])
    stage.start("simulator", problem=problem, breakdown_robot="ada", breakdown_distance=1)
    maps, goals = stage.record(OccupancyGrid, "map"), stage.record(PoseArray, "goals")
    reports = stage.record(RobotArray, "robots")
    stage.until(lambda: maps and goals and reports)
    assert (maps[0].info.width, maps[0].info.height) == (120, 80)
    assert [pose.orientation == Quaternion() for pose in goals[0].poses] == [True, False]

    def ada(report=-1):
        return reports[report].robots[0].pose

    stage.publish("ada/next_path", path_message(spaced_poses([(1, 1), (4, 1)], {1: 2.0}), "map"))
    stage.until(lambda: len(reports) > 10 and ada(-10).position.x >= 2)
    assert ada().position.x < 2.2
    stage.set_parameter("ms_star_simulator", "breakdown_robot", "")
    stage.until(lambda: ada().position.x == 4)
    assert yaw_of(ada().orientation) == pytest.approx(2.0)


def test_without_a_problem_it_says_what_it_needs(stage):
    node = stage.start("simulator")
    assert stage.until(node.process.poll) == 2
    assert "-p problem:=FILE" in node.output()
