"""The live mission as markers."""

from ms_star_ros.fleet.messages import FleetProgress, RobotProgress
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.view import MissionView
from ms_star_ros.ros.planner.markers import mission_markers


def test_a_piece_is_drawn_from_where_its_robot_has_come_to():
    progress = FleetProgress(robots={"ada": RobotProgress(piece=(0, 2, 2 + 3j))})
    view = MissionView("map", 0.2, {"ada": FramedPlace((1.5, 0.1))}, {}, (), progress, "", (0, 5))
    [piece] = [it for it in mission_markers(view, None, None, {}).markers if it.ns == "pieces"]
    assert [(point.x, point.y) for point in piece.points] == [(1.5, 0), (2, 0), (2, 3)]
