"""What the robots' poses tell of the goals."""

import math

import numpy as np

from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.goals.tracker import GoalTracker
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.progress import GoalProgress, StopState
from ms_star_ros.model.problem import Place

# Radians.
_HEADING_TOLERANCE = 0.3


class Visits:
    """A goal that needs only passing is done by any robot that may take it.

    Headings, stays and further stops are the dispatcher's to judge. Only without one are they
    judged here, for the next goal in each robot's tour.
    """

    def __init__(self, tracker: GoalTracker) -> None:
        self._tracker = tracker
        self._revision = -1
        self._to_pass: list[Goal] = []
        self._points = np.empty((0, 2), complex)

    def note(self, robot: FramedPlace, tolerance: float, now: float, *, dispatched: bool) -> None:
        if self._revision != self._tracker.revision:
            self._index()
        if dispatched and not self._to_pass:
            return
        tour = self._tracker.tour(robot.name)
        if tour and not dispatched and not _needs_only_passing(tour[0].place):
            self._follow(tour[0], robot, tolerance, now)
        if tour and tour[0].is_begun:
            return
        near = np.abs(self._points - complex(*robot.point)) <= tolerance
        for index in np.flatnonzero(near.any(axis=1)):
            if (goal := self._to_pass[index]).place.allows(robot.name):
                self._tracker.note_progress(GoalProgress(goal.id, "", robot.name, 1), now)

    def _index(self) -> None:
        self._revision = self._tracker.revision
        goals = self._tracker.open.values()
        self._to_pass = [goal for goal in goals if _needs_only_passing(goal.place)]
        self._points = np.array([_spots(goal) for goal in self._to_pass], complex).reshape(-1, 2)

    def _follow(self, goal: Goal, robot: FramedPlace, tolerance: float, now: float) -> None:
        stop = goal.next_stop
        if min(abs(spot - complex(*robot.point)) for spot in _spots(goal)) > tolerance:
            if goal.arrived_at is not None:
                self._tracker.note_departure(goal)
            return
        turn = 0.0 if stop.heading is None else stop.heading - (robot.heading or 0.0)
        if abs(math.remainder(turn, math.tau)) > _HEADING_TOLERANCE:
            return
        stayed = 0.0 if goal.arrived_at is None else now - goal.arrived_at
        if stop.confirm or stayed < stop.stay:
            record = GoalProgress(goal.id, "", robot.name, goal.stop, StopState.AT_STOP)
        else:
            record = GoalProgress(goal.id, "", robot.name, goal.stop + 1)
        self._tracker.note_progress(record, now)


def _needs_only_passing(place: Place) -> bool:
    return place.heading is None and not (place.stay or place.confirm or place.then)


def _spots(goal: Goal) -> tuple[complex, complex]:
    """Its next stop, and where the plan has that, as no robot may fit at the stop itself."""
    point = goal.next_stop.point
    return complex(*point), complex(*goal.arrivals.get(goal.stop, (0, point))[1])
