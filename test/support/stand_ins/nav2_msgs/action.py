"""Stands in for Nav2's FollowPath where nav2_msgs is not installed.

An action type needs compiled code, so this one travels as the project's own action: the fields of a
goal are packed into those of a ComputeMissionPlan goal. Goals, results and cancels are real.
"""

import array

from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message

from ms_star_ros.action import ComputeMissionPlan


class _PackedGoal(type):
    def __call__(cls, path, controller_id=""):
        goal = ComputeMissionPlan.Goal()
        goal.map.data = array.array("b", serialize_message(path))
        goal.map.header.frame_id = controller_id
        return goal

    def __instancecheck__(cls, goal):
        return isinstance(goal, ComputeMissionPlan.Goal)

    def get_fields_and_field_types(cls):
        return {"path": "nav_msgs/Path", "controller_id": "string"}


class FollowPath(ComputeMissionPlan):
    class Goal(metaclass=_PackedGoal):
        pass

    @staticmethod
    def unpack(goal):
        return deserialize_message(goal.map.data.tobytes(), Path), goal.map.header.frame_id
