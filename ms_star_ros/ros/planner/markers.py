"""The live mission as RViz markers."""

import cmath
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ms_star_ros.drawing.directions import arrows_along
from ms_star_ros.drawing.palette import FAULT_COLOUR, Colour
from ms_star_ros.drawing.zones import label_point, zone_arrows, zone_colour, zone_label
from ms_star_ros.fleet.geometry import Polyline
from ms_star_ros.fleet.messages import RobotState
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.goals.goal import GoalState, GoalStatus
from ms_star_ros.mission.view import MissionView
from ms_star_ros.model import worlds
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.model.zones import Zone
from ms_star_ros.ros.conversions import pose_message

_GREY: Colour = (0.5, 0.5, 0.5)
_PALE: Colour = (0.8, 0.8, 0.8)
_INK: Colour = (0.1, 0.45, 0.9)
_CHARGER: Colour = (0.1, 0.6, 0.25)
_WAITING: Colour = (1.0, 0.6, 0.0)
# Metres above the floor, so that nothing is hidden by the map or by the mark that it labels.
_TOUR_HEIGHT, _MARK_HEIGHT, _ROBOT_HEIGHT, _LABEL_HEIGHT = 0.02, 0.05, 0.1, 0.6
_THICKNESS = 0.04
_LINE_LENGTH = 32
# Beyond so many, the goals that matter least are not drawn.
_MOST_GOALS = 500
_MOST_IN_A_LABEL, _MOST_ARROWS = 4, 40


def mission_markers(
    view: MissionView,
    plan: PlanResult | None,
    fault: PlanResult | None,
    colours: Mapping[str, Colour],
    site: SiteDescription = NO_SITE,
) -> MarkerArray:
    """Replaces all that was shown before. What no robot takes is grey."""
    markers = [Marker(action=Marker.DELETEALL)]
    size = view.robot_radius
    for zone in view.zones:
        markers += _zone(zone, size)
    if plan:
        markers += _plan(plan, view, colours)
    markers += _places(site, size)
    for name in view.batteries.keys() & view.robots.keys():
        point, paint = view.robots[name].point, colours.get(name, _GREY)
        markers.append(_label("batteries", view.batteries[name], point, -size, paint))
    goals = sorted(view.goals, key=lambda goal: goal[1] or math.inf)[:_MOST_GOALS]
    for status, _ in goals:
        markers += _goal(status, size, _goal_colour(status, colours))
    markers += _goal_labels(goals, size, colours)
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


def _places(site: SiteDescription, size: float) -> Iterator[Marker]:
    for name, place in islice(site.places.items(), _MOST_GOALS):
        yield _label("place_names", name, place.point, -size, _GREY)
    for charger in site.chargers:
        yield _mark("chargers", Marker.CUBE, charger.point, size, _CHARGER)
        yield _label("place_names", charger.name, charger.point, -size, _CHARGER)


def _zone(zone: Zone, size: float) -> Iterator[Marker]:
    paint, at = zone_colour(zone), label_point(zone)
    yield _line("zones", [*zone.area, zone.area[0]], size / (2 if zone.closed else 5), paint)
    yield _label("zone_names", zone_label(zone), (at.real, at.imag), size, paint)
    ends = [end for left, tip, right in zone_arrows(zone, size) for end in (left, tip, tip, right)]
    if ends:
        marker = _line("zone_directions", [(end.real, end.imag) for end in ends], size / 5, paint)
        marker.type = Marker.LINE_LIST
        yield marker


def _plan(result: PlanResult, view: MissionView, colours: Mapping[str, Colour]) -> Iterator[Marker]:
    size, tours = view.robot_radius, result.plan.robots
    is_followed = view.progress.plan_id == result.id
    busy = {status.robot for status, number in view.goals if number}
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
            ahead = points[max(passed - 1, 0) :]
            yield _line("tours", ahead, size / 5, paint)
            yield from _directions(ahead, size, paint)
            yield _mark("starts", Marker.CYLINDER, points[0], size / 2, paint)
    if result.planned:
        problem = result.planned.problem
        owners = {tour.destination: name for name, tour in tours.items()}
        for index, end in enumerate(problem.ends):
            paint = colours.get(end.name if problem.return_home else owners.get(index, ""), _GREY)
            yield _mark("destinations", Marker.CUBE, end.point, 1.5 * size, paint)


def _directions(route: Sequence[worlds.Point], size: float, paint: Colour) -> Iterator[Marker]:
    ends = []
    for x, y, yaw in arrows_along(route, 8 * size, _MOST_ARROWS):
        for barb in (cmath.rect(0.8 * size, yaw + turn) for turn in (-2.6, 2.6)):
            ends += [(x, y), (x + barb.real, y + barb.imag)]
    if ends:
        marker = _line("directions", ends, size / 5, paint)
        marker.type = Marker.LINE_LIST
        yield marker


def _goal_colour(status: GoalStatus, colours: Mapping[str, Colour]) -> Colour:
    is_amiss = status.state in (GoalState.BLOCKED, GoalState.FAILED)
    return FAULT_COLOUR if is_amiss else colours.get(status.robot, _GREY)


def _goal(status: GoalStatus, size: float, paint: Colour) -> Iterator[Marker]:
    stops = status.place.stops[status.stop :]
    if status.state is GoalState.DONE:
        yield _mark("done_goals", Marker.SPHERE, stops[-1].point, size / 2, _PALE)
        return
    for stop in stops:
        yield _mark("goals", Marker.SPHERE, stop.point, size, paint)
        if stop.heading is not None:
            yield _arrow("goal_headings", stop.point, stop.heading, 2.5 * size, paint)
    if len(stops) > 1:
        yield _line("deliveries", [stop.point for stop in stops], size / 12, paint)


def _goal_labels(
    goals: Sequence[tuple[GoalStatus, int]], size: float, colours: Mapping[str, Colour]
) -> Iterator[Marker]:
    """One of each kind for each point, which lists the goals that have a stop there."""
    labels = defaultdict(list)
    for status, number in goals:
        paint, stops = _goal_colour(status, colours), status.place.stops[status.stop :]
        for stop in stops if status.state < GoalState.DONE else ():
            words = f"{number} {status.name}" if number else status.name
            labels["goal_order", stop.point, size].append((words, paint))
        if status.state not in (GoalState.PENDING, GoalState.ASSIGNED, GoalState.DONE):
            words = f"{status.name}: {status.state.name.lower().replace('_', ' ')} {status.message}"
            below = stops[0].point[0], stops[0].point[1] - 1.5 * size  # the name of the place
            labels["goal_states", below, -size].append((words, paint))
    for (namespace, point, height), entries in labels.items():
        lines, paints = [words for words, _ in entries], {paint for _, paint in entries}
        if len(lines) > _MOST_IN_A_LABEL:
            lines[_MOST_IN_A_LABEL - 1 :] = [f"and {len(lines) - _MOST_IN_A_LABEL + 1} more"]
        paint = paints.pop() if len(paints) == 1 else _INK
        yield _label(namespace, "\n".join(lines), point, height, paint)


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
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, _LINE_LENGTH)]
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
