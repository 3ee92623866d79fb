"""Robots' poses and other frames from TF, whether each robot has a tree or all share one."""

from collections.abc import Sequence
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.transforms import Transform, TransformTree
from ms_star_ros.ros.conversions import seconds_of
from ms_star_ros.ros.qos import LATCHED_BURSTS, STREAM


class _Unattended(MutuallyExclusiveCallbackGroup):
    """The executor leaves these subscriptions alone. It would take a millisecond a message."""

    def can_execute(self, entity: object) -> bool:
        return False


class TfListener:
    """Reads `/tf` and each `<robot>/tf`, with their `tf_static`, whenever `update` is called."""

    def __init__(self, node: Node, names: Sequence[str], base_frame: str) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise ProblemError(
                "pose_type TF needs the package tf2_msgs; source a ROS installation that has it"
            ) from None
        self._base_frame = base_frame.lstrip("/")
        self._logger = node.get_logger()
        self._shared = TransformTree()
        self._trees = {name: TransformTree(self._shared) for name in names}
        self._sources: list[tuple[Any, TransformTree, bool]] = []
        group = _Unattended()
        for prefix, tree in {"": self._shared, **self._trees}.items():
            for topic, qos, static in (("tf", STREAM, False), ("tf_static", LATCHED_BURSTS, True)):
                subscription = node.create_subscription(
                    TFMessage, f"{prefix}/{topic}", lambda _: None, qos, callback_group=group
                )
                self._sources.append((subscription, tree, static))

    def update(self) -> None:
        for subscription, tree, static in self._sources:
            with subscription.handle:
                # Bounded, so that a flood cannot keep the node here.
                for _ in range(STREAM.depth):
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                    if taken is None:
                        break
                    self._receive(tree, static, taken[0])

    def robot_in(self, name: str, reference: str) -> tuple[Transform, float] | None:
        """The robot's latest pose in the frame `reference`, and its stamp."""
        tree = self._trees[name]
        found = tree.lookup(f"{name}/{self._base_frame}", reference)
        # On the shared tree, a frame without a robot's name could be any robot's.
        if found is None and (tree.has_own(self._base_frame) or len(self._trees) == 1):
            return tree.lookup(self._base_frame, reference)
        return found

    def frame_in(self, frame: str, reference: str) -> Transform | None:
        """`<robot>/odom` is also that robot's `odom`, as is `odom` if no other robot has one."""
        name, _, rest = frame.lstrip("/").partition("/")
        found = self._shared.lookup(frame, reference)
        owners = [tree for tree in self._trees.values() if tree.has_own(frame)]
        if found is None and len(owners) == 1:
            found = owners[0].lookup(frame, reference)
        if found is None and name in self._trees:
            found = self._trees[name].lookup(rest, reference)
        return found[0] if found else None

    def _receive(self, tree: TransformTree, static: bool, message: Any) -> None:
        for link in message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            pose = Transform((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))
            stamp = None if static else seconds_of(link.header.stamp)
            try:
                tree.add(link.header.frame_id, link.child_frame_id, pose, stamp)
            except ProblemError as error:
                # Only a warning: the frame may be a camera's, and nothing to do with the fleet.
                self._logger.warning(f"ignored: {error}", throttle_duration_sec=10)
