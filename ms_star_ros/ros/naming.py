"""The former home of mission/naming.py."""

from ms_star_ros.mission.naming import FramedPlace, check_frame, check_robot_names, same_frame

__all__ = ["FramedPlace", "check_frame", "check_robot_names", "same_frame"]
