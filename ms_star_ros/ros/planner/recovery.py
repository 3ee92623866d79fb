"""Following the dispatcher's progress: its visits count here too, and it outlasts a restart."""

import time
from collections.abc import Callable

from rclpy.node import Node

from ms_star_ros.mission.checkpoint import restore_mission
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.msg import Progress
from ms_star_ros.ros.conversions import goals_from_messages
from ms_star_ros.ros.listening import listen

_TOPIC = "mission_progress"
# Seconds after the discovery time, for a dispatcher that has been found to speak.
_DISPATCHER_PATIENCE = 4.0


class Recovery:
    def __init__(
        self, node: Node, manager: MissionManager, wake: Callable[[], None], discovery_time: float
    ) -> None:
        self._discovery_time = discovery_time
        self._node, self._manager, self._wake = node, manager, wake
        self._began = time.monotonic()
        self._heard = False
        listen(node, Progress, _TOPIC, self._hear)

    def awaits_dispatcher(self) -> bool:
        """Whether there is a dispatcher that may yet tell of a mission from before the start."""
        patience = self._discovery_time + _DISPATCHER_PATIENCE
        return self._early(patience) and self._node.count_publishers(_TOPIC) > 0

    def is_pending(self) -> bool:
        """Whether it is too soon to trust a latched goal list, which may hold visited goals."""
        return self._early(self._discovery_time) or self.awaits_dispatcher()

    def _early(self, seconds: float) -> bool:
        undecided = not self._heard and self._manager.mission.goals is None
        return undecided and time.monotonic() - self._began < seconds

    def _hear(self, progress: Progress) -> None:
        if not self._heard:
            self._heard = True
            self._wake()
            if progress.plan_id and self._manager.mission.goals is None:
                self._adopt(progress)
        self._manager.note_visits(progress.plan_id, progress.visited_goals)

    def _adopt(self, progress: Progress) -> None:
        frame = progress.mission.header.frame_id
        goals = goals_from_messages(progress.mission.goals, frame)
        destinations = goals_from_messages(progress.mission.destinations, frame)
        try:
            restored = restore_mission(progress.checkpoint, goals, destinations)
        except ProblemError as error:
            self._node.get_logger().warning(str(error))
            return
        self._manager.adopt(restored, progress.plan_id)
        self._node.get_logger().info(f"carrying on with the mission of plan {progress.plan_id}")
