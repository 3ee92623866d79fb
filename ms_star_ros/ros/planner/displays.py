"""What the planner keeps others up to date with: `goal_states` and `mission_markers`."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ms_star_ros import msg
from ms_star_ros.drawing.palette import Colour, robot_colour
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.goals.goal import Goal, GoalState, GoalStatus
from ms_star_ros.mission.view import MissionView
from ms_star_ros.model.plan import Status
from ms_star_ros.model.problem import format_position
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.ros.conversions import time_message
from ms_star_ros.ros.planner.markers import mission_markers
from ms_star_ros.ros.qos import LATCHED

Enqueue = Callable[[Callable[[], None]], None]

# Seconds for which a refused place is shown.
_REFUSAL_LIFE = 10.0
# Markers take no more than this share of the time, however many there are.
_DRAWING_SHARE = 0.1


class GoalStates:
    """`enqueue` runs work on the outputs' thread, so that states follow their plan."""

    def __init__(self, node: Node, enqueue: Enqueue, site: SiteDescription) -> None:
        self._node, self._enqueue = node, enqueue
        self._message_of = partial(_state_message, site)
        self._publisher = node.create_publisher(msg.GoalStateArray, "goal_states", LATCHED)
        self._published: object = None
        self._ended: dict[Goal, msg.GoalState] = {}
        self._open: dict[GoalStatus, msg.GoalState] = {}

    def show(self, ended: Sequence[Goal], statuses: Sequence[GoalStatus]) -> None:
        if (news := (ended[-1] if ended else None, statuses)) != self._published:
            self._published = news
            self._enqueue(partial(self._publish, list(ended), statuses))

    def _publish(self, ended: Sequence[Goal], statuses: Sequence[GoalStatus]) -> None:
        self._ended = {at: self._ended.get(at) or self._message_of(at.status()) for at in ended}
        self._open = {at: self._open.get(at) or self._message_of(at) for at in statuses}
        message = msg.GoalStateArray(goals=[*self._ended.values(), *self._open.values()])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)


class Markers:
    """They are drawn only while somebody subscribes."""

    def __init__(self, node: Node, enqueue: Enqueue, site: SiteDescription) -> None:
        self._enqueue, self._site = enqueue, site
        self._publisher = node.create_publisher(MarkerArray, "mission_markers", LATCHED)
        self._plan: PlanResult | None = None
        self._refusal: tuple[PlanResult | None, float] = None, -math.inf
        self._colours: dict[str, Colour] = {}
        self._shown: object = None
        self._next_at = 0.0

    def note(self, result: PlanResult) -> None:
        if result.plan.status is Status.INVALID:
            self._refusal = result, time.monotonic() + _REFUSAL_LIFE
        else:
            self._plan = result

    def show(self, look: Callable[[], MissionView]) -> None:
        now, (refusal, until) = time.monotonic(), self._refusal
        if now < self._next_at or not self._publisher.get_subscription_count():
            return
        view, fault = look(), refusal if now < until else self._plan
        news = view, *(result and result.id for result in (self._plan, fault))
        if view.frame and news != self._shown:
            self._shown, self._next_at = news, math.inf
            self._enqueue(partial(self._publish, view, self._plan, fault))

    def _publish(
        self, view: MissionView, plan: PlanResult | None, fault: PlanResult | None
    ) -> None:
        began = time.monotonic()
        for name in view.robots:
            self._colours.setdefault(name, robot_colour(len(self._colours)))
        self._publisher.publish(mission_markers(view, plan, fault, self._colours, self._site))
        self._next_at = began + (time.monotonic() - began) / _DRAWING_SHARE


def _state_message(site: SiteDescription, status: GoalStatus) -> msg.GoalState:
    place, stop = status.place, status.place.stops[status.stop]
    return msg.GoalState(
        name=status.name,
        state=int(status.state),
        robot=status.robot,
        stop=status.stop,
        eta=float(status.eta),
        done_in=float(status.done_in),
        message=status.message,
        cause=status.cause.code.label if status.cause else "",
        id=status.id,
        priority=place.priority,
        not_before=time_message(place.not_before),
        due=time_message(place.due or 0),
        place=site.name_of(stop.position) or format_position(stop.position),
        awaits_confirmation=stop.confirm and status.state is GoalState.AT_STOP,
    )
