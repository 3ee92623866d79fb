"""The live mission as RViz markers."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ms_star_ros.drawing.palette import FAULT_COLOUR, Colour
from ms_star_ros.fleet.geometry import Polyline
from ms_star_ros.fleet.messages import RobotState
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.goals.goal import GoalState, GoalStatus
from ms_star_ros.mission.view import MissionView
from ms_star_ros.model import worlds
from ms_star_ros.model.problem import Place
from ms_star_ros.ros.conversions import pose_message

_GREY: Colour = (0.5, 0.5, 0.5)
_PALE: Colour = (0.8, 0.8, 0.8)
_INK: Colour = (0.1, 0.45, 0.9)
_WAITING: Colour = (1.0, 0.6, 0.0)
# Metres above the floor, so that nothing is hidden by the map or by the mark that it labels.
_TOUR_HEIGHT, _MARK_HEIGHT, _ROBOT_HEIGHT, _LABEL_HEIGHT = 0.02, 0.05, 0.1, 0.6
_THICKNESS = 0.04
_LINE_LENGTH = 32
# Beyond so many, the goals that matter least are not drawn.
_MOST_GOALS = 500


def mission_markers(
    view: MissionView,
    plan: PlanResult | None,
    fault: PlanResult | None,
    colours: Mapping[str, Colour],
) -> MarkerArray:
    """Replaces all that was shown before. What no robot takes is grey."""
    markers = [Marker(action=Marker.DELETEALL)]
    size = view.robot_radius
    if plan:
        markers += _plan(plan, view, colours)
    for status, place, number in sorted(view.goals, key=lambda goal: not goal[2])[:_MOST_GOALS]:
        markers += _goal(status, place, number, size, colours.get(status.robot, _GREY))
    for name in view.robots:
        markers += _robot(name, view, colours.get(name, _GREY))
    if fault and fault.culprit and all(map(math.isfinite, fault.culprit.point)):
        point = fault.culprit.point
        markers.append(_mark("fault", Marker.SPHERE, point, 3 * size, FAULT_COLOUR))
        markers.append(_label("fault_reason", fault.plan.message, point, -size, FAULT_COLOUR))
    if view.message:
        markers.append(_label("fleet_state", view.message, view.top_of_map, 2 * size, _INK))
    for number, marker in enumerate(markers):
        marker.id = number
        marker.header.frame_id = view.frame
    return MarkerArray(markers=markers)


def _plan(result: PlanResult, view: MissionView, colours: Mapping[str, Colour]) -> Iterator[Marker]:
    size, tours = view.robot_radius, result.plan.robots
    is_followed = view.progress.plan_id == result.id
    busy = {status.robot for status, _, number in view.goals if number}
    for name, tour in tours.items():
        points, paint = [entry[1:] for entry in tour.trajectory], colours.get(name, _GREY)
        if is_followed and name in view.progress.robots:
            passed = sum(
                entry[0] <= view.progress.robots[name].plan_time for entry in tour.trajectory
            )
            is_over = view.progress.robots[name].state is RobotState.FINISHED
        else:
            at = view.robots[name].point if name in view.robots else points[0]
            passed, is_over = 0, name not in busy and math.dist(at, points[-1]) < size
        if not is_over:
            yield _line("tours", points[max(passed - 1, 0) :], size / 5, paint)
            yield _mark("starts", Marker.CYLINDER, points[0], size / 2, paint)
    if result.planned:
        problem = result.planned.problem
        owners = {tour.destination: name for name, tour in tours.items()}
        for index, end in enumerate(problem.ends):
            paint = colours.get(end.name if problem.return_home else owners.get(index, ""), _GREY)
            yield _mark("destinations", Marker.CUBE, end.point, 1.5 * size, paint)


def _goal(
    status: GoalStatus, place: Place, number: int, size: float, paint: Colour
) -> Iterator[Marker]:
    state, stops = status.state, place.stops[status.stop :]
    if state is GoalState.DONE:
        yield _mark("done_goals", Marker.SPHERE, stops[-1].point, size / 2, _PALE)
        return
    is_amiss = state in (GoalState.BLOCKED, GoalState.FAILED)
    paint = FAULT_COLOUR if is_amiss else paint
    for stop in stops:
        yield _mark("goals", Marker.SPHERE, stop.point, size, paint)
        if stop.heading is not None:
            yield _arrow("goal_headings", stop.point, stop.heading, 2.5 * size, paint)
    if len(stops) > 1:
        yield _line("deliveries", [stop.point for stop in stops], size / 12, paint)
    if number:
        yield _label("goal_order", str(number), stops[0].point, 1.5 * size, paint)
    if state not in (GoalState.PENDING, GoalState.ASSIGNED):
        words = f"{status.name}: {state.name.lower().replace('_', ' ')} {status.message}"
        yield _label("goal_states", words, stops[0].point, -size, paint)


def _robot(name: str, view: MissionView, paint: Colour) -> Iterator[Marker]:
    size, pose, progress = view.robot_radius, view.robots[name], view.progress.robots.get(name)
    paint = FAULT_COLOUR if name in view.faults else paint
    body = _mark("robots", Marker.CYLINDER, pose.point, 2 * size, paint)
    body.pose.position.z = _ROBOT_HEIGHT
    yield body
    yield _arrow("robot_headings", pose.point, pose.heading or 0.0, size, _PALE)
    yield _label("robot_names", name, pose.point, 1.5 * size, paint)
    if name in view.faults:
        yield _label("robot_faults", view.faults[name], pose.point, -size, FAULT_COLOUR)
    if progress and len(progress.piece) > 1:
        yield _line("pieces", _ahead_of(pose.point, progress.piece), size / 1.5, paint)
    if progress and progress.waiting_for in view.robots:
        arrow = _line(
            "waits", [pose.point, view.robots[progress.waiting_for].point], size / 5, _WAITING
        )
        arrow.type, arrow.scale.y, arrow.pose.position.z = Marker.ARROW, size, 2 * _ROBOT_HEIGHT
        yield arrow


def _ahead_of(point: worlds.Point, piece: Iterable[complex]) -> list[worlds.Point]:
    """The dispatcher tells of a piece when it is released, and not as it is driven."""
    line = Polyline(piece)
    along, _ = line.nearest(complex(*point))
    return [(corner.real, corner.imag) for corner in line.between(along, line.length).points]


def _marker(namespace: str, kind: int, colour: Colour) -> Marker:
    marker = Marker(ns=namespace, type=kind)
    marker.color.r, marker.color.g, marker.color.b = colour
    marker.color.a = 1.0
    return marker


def _mark(namespace: str, kind: int, at: worlds.Point, width: float, colour: Colour) -> Marker:
    marker = _marker(namespace, kind, colour)
    position = marker.pose.position
    position.x, position.y, position.z = float(at[0]), float(at[1]), _MARK_HEIGHT
    marker.scale.x, marker.scale.y, marker.scale.z = width, width, _THICKNESS
    return marker


def _arrow(namespace: str, at: worlds.Point, yaw: float, length: float, colour: Colour) -> Marker:
    marker = _marker(namespace, Marker.ARROW, colour)
    marker.pose = pose_message(*at, yaw)
    marker.pose.position.z = 2 * _ROBOT_HEIGHT
    marker.scale.x, marker.scale.y, marker.scale.z = length, length / 6, length / 6
    return marker


def _label(namespace: str, text: str, at: worlds.Point, height: float, colour: Colour) -> Marker:
    """Above the point, or below it for a negative height, so that it can be read from above."""
    lines = textwrap.wrap(text, _LINE_LENGTH)
    marker = _marker(namespace, Marker.TEXT_VIEW_FACING, colour)
    y = at[1] + height * (len(lines) / 2 + 1)
    marker.pose.position = Point(x=float(at[0]), y=float(y), z=_LABEL_HEIGHT)
    marker.scale.z = abs(height)
    marker.scale.x = abs(height) / 3  # the width of a space, which RViz otherwise draws very wide
    marker.text = "\n".join(lines)
    return marker


def _line(namespace: str, corners: Iterable[worlds.Point], width: float, colour: Colour) -> Marker:
    marker = _marker(namespace, Marker.LINE_STRIP, colour)
    marker.scale.x = width
    points = [Point(x=float(x), y=float(y), z=_TOUR_HEIGHT) for x, y in corners]
    marker.points = points if len(points) > 1 else points * 2  # RViz refuses a line of one point
    return marker
