"""The planner's subscriptions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, PoseArray, PoseStamped, Quaternion
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.listener import Listener
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import checked_name
from ms_star_ros.ros.conversions import grid_from_message, place_from_pose
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.planner.mask_topics import MaskTopics, SpeedScale, Take

DEFAULT_FRAME = "map"
# Unlike a list, a click is not made good by the one after it.
_CLICK_DEPTH = 100
_UNSET_ORIENTATIONS = (Quaternion(), Quaternion(w=0.0))


def subscribe(node: Node, listener: Listener, robot_names: Sequence[str]) -> None:
    """All topics but the robots' poses and the dispatcher's progress."""

    def connect(
        topic: str,
        message_type: type,
        read: Callable[[Any], Any],
        take: Callable[[Any], None],
        depth: int = 1,
    ) -> None:
        def receive(message: Any) -> None:
            try:
                take(read(message))
            except ProblemError as error:
                listener.note_mistake(error)

        listen(node, message_type, topic, receive, depth=depth)

    connect("map", OccupancyGrid, map_from_message, listener.receive_map)

    def connect_mask(what: str, topic: str, take: Take) -> None:
        connect(topic, OccupancyGrid, partial(_mask_from_message, what=what), take)

    speed_scale = SpeedScale(node, robot_names, listener.receive_speed_mask)
    for kind, what, take in (
        ("keepout", "the keep-out mask", listener.receive_keepout),
        ("speed", "the speed mask", speed_scale.receive_mask),
    ):
        MaskTopics(node, robot_names, kind, partial(connect_mask, what), take)
    connect("goals", PoseArray, _list_from_message, listener.receive_goals)
    connect("destinations", PoseArray, _list_from_message, listener.receive_destinations)
    connect(
        "clicked_point", PointStamped, _click_from_message, listener.receive_click, _CLICK_DEPTH
    )
    connect("clicked_pose", PoseStamped, _pose_from_message, listener.receive_click, _CLICK_DEPTH)
    connect(
        "cancel_point",
        PointStamped,
        _click_from_message,
        listener.receive_cancel_point,
        _CLICK_DEPTH,
    )


def is_empty(grid: OccupancyGrid) -> bool:
    return not (grid.info.width or grid.info.height or len(grid.data))


def map_from_message(grid: OccupancyGrid) -> FramedGrid:
    return FramedGrid(grid_from_message(grid), checked_name(grid.header.frame_id) or DEFAULT_FRAME)


def _mask_from_message(mask: OccupancyGrid, what: str) -> FramedGrid | None:
    if is_empty(mask):
        return None
    return FramedGrid(grid_from_message(mask, what), checked_name(mask.header.frame_id))


def _list_from_message(message: PoseArray) -> PlaceList:
    limits.check_count(len(message.poses), limits.MAX_GOALS, "poses in one list")
    # A PoseArray has no use_orientation, so an orientation counts if someone has set it.
    frame = message.header.frame_id
    return PlaceList(
        tuple(
            place_from_pose(pose, frame, oriented=pose.orientation not in _UNSET_ORIENTATIONS)
            for pose in message.poses
        )
    )


def _pose_from_message(click: PoseStamped) -> FramedPlace:
    return place_from_pose(click.pose, click.header.frame_id)


def _click_from_message(click: PointStamped) -> FramedPlace:
    return FramedPlace((click.point.x, click.point.y), frame=checked_name(click.header.frame_id))
