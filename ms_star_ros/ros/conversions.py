"""Messages to the model's types, and back. Bad messages raise ProblemError."""

import array
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion
from nav_msgs.msg import OccupancyGrid as GridMessage

from ms_star_ros import msg
from ms_star_ros.fleet.causes import Cause
from ms_star_ros.fleet.geometry import FARTHEST
from ms_star_ros.fleet.messages import GoalProgress, RobotProgress, RobotState, Room, StopState
from ms_star_ros.fleet.naming import FramedPlace, check_robot_names, checked_names
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import ROOM, Place, Problem
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.model.text import checked_name, printable, shown
from ms_star_ros.model.worlds import UNKNOWN, OccupancyGrid


def seconds_of(stamp: Time) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def time_message(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def yaw_of(rotation: Quaternion) -> float:
    """The quaternion need not be normalised, and one of all zeros is no rotation."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def pose_message(x: float, y: float, yaw: float = 0.0) -> Pose:
    pose = Pose()
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def place_from_pose(
    pose: Pose, frame: str, name: str = "", *, oriented: bool = True
) -> FramedPlace:
    heading = yaw_of(pose.orientation) if oriented else None
    return FramedPlace((pose.position.x, pose.position.y), name, heading, frame=checked_name(frame))


def robots_from_messages(robots: Iterable[msg.Robot], frame: str) -> tuple[FramedPlace, ...]:
    places = tuple(place_from_pose(robot.pose, frame, robot.name) for robot in robots)
    check_robot_names([place.name for place in places])
    return places


def goals_from_messages(
    goals: Iterable[msg.Goal], frame: str, site: SiteDescription = NO_SITE
) -> tuple[FramedPlace, ...]:
    """A named place is in the map's frame, whatever the message's is."""

    def as_goal(goal: msg.Goal) -> FramedPlace:
        first, *then = (_stop_from_message(stop, frame, site) for stop in (goal, *goal.then))
        return replace(
            first,
            name=checked_name(goal.name),
            robots=checked_names(goal.robots),
            then=tuple(then),
            priority=goal.priority,
            not_before=seconds_of(goal.not_before),
            due=seconds_of(goal.due) or None,
            load=goal.load or None,
            dock_id=checked_name(goal.dock_id),
        )

    return tuple(map(as_goal, goals))


def destinations_from_messages(
    places: Iterable[msg.Goal], frame: str, site: SiteDescription = NO_SITE
) -> tuple[FramedPlace, ...]:
    return tuple(
        FramedPlace(at.position, at.name, at.heading, robots=at.robots, frame=at.frame)
        for at in goals_from_messages(places, frame, site)
    )


def goal_progress_from_messages(records: Iterable[msg.GoalProgress]) -> tuple[GoalProgress, ...]:
    try:
        return tuple(
            GoalProgress(
                each.id,
                checked_name(each.name),
                checked_name(each.robot),
                each.stop,
                StopState(each.state),
            )
            for each in records
        )
    except ValueError as error:
        raise ProblemError(f"a goal's progress makes no sense: {error}") from None


def goal_progress_message(record: GoalProgress) -> msg.GoalProgress:
    return msg.GoalProgress(
        id=record.id,
        name=record.name,
        robot=record.robot,
        stop=record.stop,
        state=int(record.state),
    )


def fleet_from_messages(robots: Iterable[msg.RobotProgress]) -> dict[str, RobotProgress]:
    check_robot_names([robot.name for robot in robots])
    try:
        return {
            robot.name: RobotProgress(
                RobotState(robot.state),
                checked_name(robot.waiting_for),
                tuple(Cause.labelled(at.code, printable(at.detail)) for at in robot.causes),
                robot.is_lock_known,
                robot.plan_time,
                _corners_from_messages(robot.piece),
                _corners_from_messages(robot.ground),
                _room_from_message(robot) if robot.room else None,
            )
            for robot in robots
        }
    except (KeyError, ValueError) as error:
        raise ProblemError(f"a robot's progress makes no sense: {shown(error)}") from None


def fleet_messages(fleet: Mapping[str, RobotProgress]) -> list[msg.RobotProgress]:
    return [
        msg.RobotProgress(
            name=name,
            state=int(robot.state),
            waiting_for=robot.waiting_for,
            message=robot.message,
            plan_time=float(robot.plan_time),
            piece=[Point(x=at.real, y=at.imag) for at in robot.piece],
            cause=robot.causes[0].code.label if robot.causes else "",
            causes=[msg.Cause(code=code.label, detail=detail) for code, detail in robot.causes],
            ground=[Point(x=at.real, y=at.imag) for at in robot.ground],
            is_lock_known=robot.is_lock_known,
            **_room_fields(robot.room),
        )
        for name, robot in fleet.items()
    ]


def robot_message(robot: Place) -> msg.Robot:
    return msg.Robot(name=robot.name, pose=_pose_at(robot))


def goal_message(goal: Place) -> msg.Goal:
    then = [msg.Stop(**_stop_fields(stop)) for stop in goal.then]
    return msg.Goal(
        name=goal.name,
        robots=list(goal.robots),
        then=then,
        priority=goal.priority,
        not_before=time_message(goal.not_before),
        due=time_message(goal.due or 0),
        load=float(goal.load or 0),
        dock_id=goal.dock_id,
        **_stop_fields(goal),
    )


def mission_message(problem: Problem, frame: str) -> msg.Mission:
    mission = msg.Mission(
        robots=[robot_message(robot) for robot in problem.robots],
        goals=[goal_message(goal) for goal in problem.goals],
        destinations=[goal_message(destination) for destination in problem.destinations],
        objective=problem.objective,
        return_home=problem.return_home,
    )
    mission.header.frame_id = frame
    return mission


def grid_from_message(message: GridMessage, what: str = "the map") -> OccupancyGrid:
    info = message.info
    limits.check_count(info.width * info.height, limits.MAX_CELLS, f"cells in {what}")
    if len(message.data) != info.width * info.height:
        raise ProblemError(
            f"{what} is {info.width} by {info.height} cells, but its data has "
            f"{len(message.data)} values"
        )
    values = np.asarray(message.data, dtype=np.int8).reshape(info.height, info.width)
    if values.size == 0:
        raise ProblemError(f"{what} has no cells")
    for extreme in (values.min(), values.max()):
        if not UNKNOWN <= extreme <= 100:
            raise ProblemError(f"{what} holds the value {extreme}; a cell is -1, or 0 to 100")
    # The shortest decimal that gives this float32: 0.05 rather than 0.05000000074505806.
    resolution = float(str(np.float32(info.resolution)))
    origin = (info.origin.position.x, info.origin.position.y, yaw_of(info.origin.orientation))
    return OccupancyGrid(values, resolution, origin)


def grid_message(grid: OccupancyGrid, frame: str) -> GridMessage:
    message = GridMessage()
    message.header.frame_id = frame
    message.info.height, message.info.width = grid.values.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_message(*grid.origin)
    message.data = array.array("b", grid.values.tobytes())
    return message


def plan_message(plan: Plan) -> msg.Plan:
    """The fields that a Plan knows. The header, the id and the mission are the caller's."""
    return msg.Plan(
        status=getattr(msg.Plan, plan.status.name),
        message=plan.message,
        cost=float(plan.cost or 0),
        lower_bound=float(plan.lower_bound or 0),
        cell_size=float(plan.cell_size or 0),
        planning_time=float(plan.seconds),
        robots=[_robot_plan_message(name, part) for name, part in plan.robots.items()],
        skipped_goals=[int(goal) for goal in plan.skipped_goals],
        warnings=list(plan.warnings),
        finish_time=float(plan.finish_time or 0),
    )


def plan_from_message(message: msg.Plan) -> Plan:
    """A message has no lattice paths, so each robot's `path` is empty."""
    codes = {getattr(msg.Plan, status.name): status for status in Status}
    if message.status not in codes:
        raise ProblemError(f"a plan has the unknown status {message.status}")
    found = message.status in (msg.Plan.OPTIMAL, msg.Plan.FEASIBLE)
    return Plan(
        status=codes[message.status],
        message=printable(message.message),
        cost=message.cost if found else None,
        lower_bound=message.lower_bound if found else None,
        seconds=message.planning_time,
        robots={part.name: _robot_plan_from_message(part) for part in message.robots},
        skipped_goals=tuple(message.skipped_goals),
        cell_size=message.cell_size or None,
        warnings=tuple(message.warnings),
        objective=message.mission.objective or "total",
    )


def _corners_from_messages(points: Iterable[Point]) -> tuple[complex, ...]:
    corners = tuple(complex(point.x, point.y) for point in points)
    if not all(abs(corner) <= FARTHEST for corner in corners):
        raise ValueError("a corner is beyond any map")
    return corners


def _room_from_message(robot: msg.RobotProgress) -> Room:
    [centre] = _corners_from_messages([robot.room_centre])
    if not 0 < robot.room < 2 * limits.MAX_ROOM:
        raise ValueError(f"it has a room of {robot.room:g} m")
    return Room(centre, robot.room, checked_name(robot.dock_id))


def _room_fields(room: Room | None) -> dict[str, Any]:
    if room is None:
        return {}
    centre = Point(x=room.centre.real, y=room.centre.imag)
    return {"room": float(room.radius), "room_centre": centre, "dock_id": room.dock_id}


def _stop_from_message(stop: msg.Goal | msg.Stop, frame: str, site: SiteDescription) -> FramedPlace:
    if stop.place:
        place = FramedPlace(**vars(site.place(checked_name(stop.place))))
    else:
        place = place_from_pose(stop.pose, frame, oriented=stop.use_orientation)
    room = stop.room and ROOM.checked("room", stop.room, 0.0)
    return replace(place, stay=stop.stay, confirm=stop.confirm, room=room or place.room)


def _stop_fields(stop: Place) -> dict[str, Any]:
    """A position that is text names one of the site's places."""
    work = {"stay": float(stop.stay), "confirm": stop.confirm, "room": float(stop.room)}
    if isinstance(stop.position, str):
        return {"place": stop.position, **work}
    return {"pose": _pose_at(stop), "use_orientation": stop.heading is not None, **work}


def _pose_at(place: Place) -> Pose:
    return pose_message(*place.point, place.heading or 0.0)


def _robot_plan_message(name: str, part: RobotPlan) -> msg.RobotPlan:
    entries = zip(part.trajectory, part.headings, strict=True)
    return msg.RobotPlan(
        name=name,
        waypoints=[pose_message(x, y, yaw) for (_, x, y), yaw in entries],
        times=array.array("d", (entry[0] for entry in part.trajectory)),
        goals=array.array("I", part.goals),
        goal_waypoints=array.array("I", part.goal_waypoints),
        stop_waypoints=array.array("I", part.stop_waypoints),
        destination=-1 if part.destination is None else int(part.destination),
    )


def _robot_plan_from_message(part: msg.RobotPlan) -> RobotPlan:
    if len(part.times) != len(part.waypoints) or len(part.goals) != len(part.goal_waypoints):
        raise ProblemError(f"the lists in the plan of {part.name} differ in length")
    entries = zip(part.times, part.waypoints, strict=True)
    return RobotPlan(
        path=(),
        goals=tuple(part.goals),
        destination=None if part.destination < 0 else part.destination,
        trajectory=tuple((t, pose.position.x, pose.position.y) for t, pose in entries),
        headings=tuple(yaw_of(pose.orientation) for pose in part.waypoints),
        goal_waypoints=tuple(part.goal_waypoints),
        stop_waypoints=tuple(part.stop_waypoints),
    )
