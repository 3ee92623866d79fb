"""Follows the fleet's topics, and makes snapshots of them."""

import time
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from ms_star_ros import msg
from ms_star_ros.fleet.messages import FleetState, RobotState
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.ros.conversions import seconds_of
from ms_star_ros.ros.diagnostics import OK, TROUBLE_KEY
from ms_star_ros.ros.operator.client import DISCOVERY_TIMEOUT, FleetClient
from ms_star_ros.ros.operator.snapshot import GoalRow, RobotRow, Snapshot
from ms_star_ros.ros.qos import LATCHED, STREAM

_TOPICS = {"goal_states": msg.GoalStateArray, "mission_progress": msg.Progress}
_BATTERIES = "batteries"
# Seconds that the second node may take to be found, once the first is.
_SECOND_NODE_TIMEOUT = 3.5
# Seconds without diagnostics after which a node is gone. DDS takes 20 s to notice a crash.
_SILENCE_TIMEOUT = 5.0


class FleetWatcher:
    """The nodes' diagnostics tell whether they are alive, and what their clock says."""

    def __init__(self, client: FleetClient) -> None:
        self._client, self._node = client, client.node
        # Left undecoded until they are needed, since they are large and come often.
        self._latest: dict[str, bytes] = {}
        self._health: dict[str, tuple[float, float, Any]] = {}
        for topic, kind in (*_TOPICS.items(), (_BATTERIES, msg.BatteryArray)):
            keep = partial(self._keep, topic)
            self._node.create_subscription(kind, topic, keep, LATCHED, raw=True)
        self._node.create_subscription(DiagnosticArray, "/diagnostics", self._note_health, STREAM)

    def wait_for_fleet(self) -> None:
        """Raises FleetError if neither node is there."""
        if not self._client.wait_until(lambda: self._latest, DISCOVERY_TIMEOUT):
            raise self._client.absent("fleet")
        self._client.wait_until(lambda: all(map(self._health_of, _TOPICS)), _SECOND_NODE_TIMEOUT)
        if self._node.count_publishers(_BATTERIES):
            self._client.wait_until(lambda: _BATTERIES in self._latest, _SECOND_NODE_TIMEOUT)

    def snapshot(self) -> Snapshot:
        states, progress = map(self._message_on, _TOPICS)
        health = list(filter(None, map(self._health_of, _TOPICS)))
        stamps = [seconds_of(message.header.stamp) for message in (states, progress) if message]
        now = max([0.0, *stamps, *(stamp for _, stamp, _ in health)])
        planner = self._health_of("goal_states") if states else None
        told = self._latest.get(_BATTERIES) if states else None
        batteries = deserialize_message(told, msg.BatteryArray).batteries if told else ()
        levels = {battery.robot: battery for battery in batteries}
        robots = progress.robots if progress else ()
        return Snapshot(
            state=FleetState(progress.state).name.lower() if progress else "unknown",
            message=progress.message if progress else "",
            has_planner=states is not None,
            has_dispatcher=progress is not None,
            warnings=(*_warnings(planner[2] if planner else None), *self._dispatcher_troubles()),
            robots=tuple(_robot_row(robot, levels.get(robot.name), now) for robot in robots),
            goals=tuple(_goal_row(goal, now) for goal in (states.goals if states else ())),
        )

    def _keep(self, topic: str, serialized: Any, _: object) -> None:
        self._latest[topic] = serialized

    def _note_health(self, report: DiagnosticArray) -> None:
        for status in report.status:
            self._health[status.name] = time.monotonic(), seconds_of(report.header.stamp), status

    def _health_of(self, topic: str) -> tuple[float, float, Any] | None:
        """When it came, its stamp, and the status of the node whose message has come."""
        publishers = self._node.get_publishers_info_by_topic(topic) if topic in self._latest else ()
        names = (f"{at.node_namespace.rstrip('/')}/{at.node_name}" for at in publishers)
        return next((self._health[name] for name in names if name in self._health), None)

    def _message_on(self, topic: str) -> Any:
        """None if its node is gone."""
        health = self._health_of(topic)
        is_silent = health and time.monotonic() - health[0] > _SILENCE_TIMEOUT
        if is_silent or topic not in self._latest or not self._node.count_publishers(topic):
            return None
        return deserialize_message(self._latest[topic], _TOPICS[topic])

    def _dispatcher_troubles(self) -> list[str]:
        health = self._health_of("mission_progress")
        values = health[2].values if health else ()
        return [f"dispatcher: {at.value}" for at in values if at.key == TROUBLE_KEY]


def _warnings(planner: Any) -> list[str]:
    if planner is None or planner.level == OK:
        return []
    misplaced = [at.value for at in planner.values if at.key == "misplaced_robots" and at.value]
    return [f"planner: {text}" for text in (planner.message, *misplaced)]


def _robot_row(robot: msg.RobotProgress, battery: msg.Battery | None, now: float) -> RobotRow:
    state, seconds = RobotState(robot.state).name.lower(), max(now - seconds_of(robot.since), 0.0)
    return RobotRow(
        robot.name,
        state,
        round(seconds, 1),
        robot.cause,
        robot.message,
        robot.waiting_for,
        battery.level if battery and battery.level >= 0 else None,
        bool(battery and battery.is_charging),
    )


def _goal_row(goal: msg.GoalState, now: float) -> GoalRow:
    state, start, due = GoalState(goal.state), seconds_of(goal.not_before), seconds_of(goal.due)
    is_coming = state in (GoalState.ASSIGNED, GoalState.UNDER_WAY)
    return GoalRow(
        name=goal.name,
        state=state.name.lower(),
        id=goal.id,
        robot=goal.robot,
        stop=goal.stop,
        place=goal.place,
        priority=goal.priority,
        cause=goal.cause,
        message=goal.message,
        awaits_confirmation=goal.awaits_confirmation,
        starts_in=round(start - now, 1) if start > now else None,
        eta=round(goal.eta, 1) if is_coming else None,
        done_in=round(goal.done_in, 1) if goal.done_in >= 0 else None,
        due_in=round(due - now, 1) if due else None,
    )
