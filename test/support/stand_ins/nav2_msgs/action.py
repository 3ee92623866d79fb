"""Stands in for Nav2's actions where nav2_msgs is not installed.

An action type needs compiled code, so each travels as the project's own action: the fields of a
goal are packed into those of a ComputeMissionPlan goal. Goals, results and cancels are real.
"""

import array
import json
from types import SimpleNamespace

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


def _with_goal(**defaults):
    """The fields and their defaults are those of Nav2's definition."""

    class Packed(_PackedGoal):
        def __call__(cls, **fields):
            assert fields.keys() <= defaults.keys()
            goal = ComputeMissionPlan.Goal()
            goal.map.header.frame_id = json.dumps(defaults | fields)
            return goal

    class Action(ComputeMissionPlan):
        class Goal(metaclass=Packed):
            pass

        @staticmethod
        def unpack(goal):
            return SimpleNamespace(**json.loads(goal.map.header.frame_id))

    return Action


DockRobot = _with_goal(
    use_dock_id=True, dock_id="", dock_type="", max_staging_time=1000, navigate_to_staging_pose=True
)
UndockRobot = _with_goal(dock_type="", max_undocking_time=30)
ComputeMissionPlan.Result.success = property(
    lambda self: not self.plan.status, lambda self, to: setattr(self.plan, "status", int(not to))
)
ComputeMissionPlan.Result.error_code = property(
    lambda self: self.plan.id, lambda self, to: setattr(self.plan, "id", to)
)
