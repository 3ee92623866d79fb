"""A mission and its plan as RViz markers."""

import math
from collections.abc import Mapping

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ms_star_ros.drawing.palette import FAULT_COLOUR, Colour, robot_colour
from ms_star_ros.mission.run import PlanResult
from ms_star_ros.mission.site import MissionProblem
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import DEFAULT_ROBOT_RADIUS

_GREY: Colour = (0.5, 0.5, 0.5)
# Metres above the floor, so that nothing is hidden by the map or by the mark that it labels.
_TOUR_HEIGHT, _MARK_HEIGHT, _LABEL_HEIGHT = 0.02, 0.05, 0.6
_THICKNESS = 0.04


def mission_markers(
    planned: MissionProblem, plan: Plan, colours: Mapping[str, int]
) -> list[Marker]:
    """What no robot takes is grey. `colours` gives each touring robot's number in the palette."""
    problem, size = planned.problem, planned.floor.robot_radius
    paints = {name: robot_colour(colours[name]) for name in plan.robots}
    markers = [_tour(tour, size / 4, paints[name]) for name, tour in plan.robots.items()]

    for robot in (*problem.robots, *planned.unavailable):
        paint = paints.get(robot.name, _GREY)
        markers.append(_mark("starts", Marker.CYLINDER, robot, 2 * size, paint))
        markers.append(_label("robot_names", robot.name, robot, 1.5 * size, paint))

    visits = {
        goal: (name, order)
        for name, tour in plan.robots.items()
        for order, goal in enumerate(tour.goals, start=1)
    }
    for index, goal in enumerate(problem.goals):
        name, order = visits.get(index, ("", 0))
        paint = FAULT_COLOUR if index in plan.skipped_goals else paints.get(name, _GREY)
        markers.append(_mark("goals", Marker.SPHERE, goal, size, paint))
        if order:
            markers.append(_label("goal_order", str(order), goal, 1.5 * size, paint))

    owners = {tour.destination: paints[name] for name, tour in plan.robots.items()}
    for index, destination in enumerate(problem.destinations):
        paint = owners.get(index, _GREY)
        markers.append(_mark("destinations", Marker.CUBE, destination, 1.5 * size, paint))
    return markers


def fault_markers(result: PlanResult) -> list[Marker]:
    place = result.culprit
    if place is None or not all(map(math.isfinite, place.point)):
        return []
    size = result.planned.floor.robot_radius if result.planned else DEFAULT_ROBOT_RADIUS
    marker = _mark("fault", Marker.SPHERE, place, 3 * size, FAULT_COLOUR)
    marker.scale.z = 3 * size
    return [marker]


def marker_array(markers: list[Marker], frame: str) -> MarkerArray:
    """Replaces all that was shown before."""
    markers = [Marker(action=Marker.DELETEALL), *markers]
    for number, marker in enumerate(markers):
        marker.id = number
        marker.header.frame_id = frame
    return MarkerArray(markers=markers)


def _marker(namespace: str, kind: int, colour: Colour) -> Marker:
    marker = Marker(ns=namespace, type=kind)
    marker.color.r, marker.color.g, marker.color.b = colour
    marker.color.a = 1.0
    return marker


def _mark(namespace: str, kind: int, place: Place, width: float, colour: Colour) -> Marker:
    marker = _marker(namespace, kind, colour)
    marker.pose.position = Point(x=place.point[0], y=place.point[1], z=_MARK_HEIGHT)
    marker.scale.x, marker.scale.y, marker.scale.z = width, width, _THICKNESS
    return marker


def _label(namespace: str, text: str, place: Place, height: float, colour: Colour) -> Marker:
    marker = _marker(namespace, Marker.TEXT_VIEW_FACING, colour)
    # Beside the mark, so that it can be read from straight above.
    marker.pose.position = Point(x=place.point[0], y=place.point[1] + height, z=_LABEL_HEIGHT)
    marker.scale.z = height
    marker.text = text
    return marker


def _tour(tour: RobotPlan, width: float, colour: Colour) -> Marker:
    marker = _marker("tours", Marker.LINE_STRIP, colour)
    marker.scale.x = width
    points = [Point(x=float(x), y=float(y), z=_TOUR_HEIGHT) for _, x, y in tour.trajectory]
    marker.points = points if len(points) > 1 else points * 2  # RViz refuses a line of one point
    return marker
