"""What the robots' poses tell of the goals."""

from collections.abc import Callable

import numpy as np

from ms_star_ros.fleet.geometry import turn_between
from ms_star_ros.fleet.messages import GoalProgress, StopState
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.fleet.robots import SETTLING_TIME, YAW_NOISE
from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.goals.tracker import GoalTracker

# Radians.
_HEADING_TOLERANCE = 0.3


class Visits:
    """A goal that needs only passing is done by any robot that may take it.

    Headings, stays and further stops are the dispatcher's to judge. Only without one are they
    judged here, for the next goal in each robot's tour.
    """

    def __init__(self, tracker: GoalTracker, clock: Callable[[], float]) -> None:
        self._tracker, self._clock = tracker, clock
        self._revision = -1
        self._yaws: dict[str, float] = {}  # with which each robot has arrived
        self._to_pass: list[Goal] = []
        self._points = np.empty((0, 2), complex)

    def note(self, robot: FramedPlace, tolerance: float, now: float, *, dispatched: bool) -> None:
        if self._revision != self._tracker.revision:
            self._index()
        if dispatched and not self._to_pass:
            return
        tour = [goal for goal, _ in self._tracker.calls(robot.name)]
        if tour and not dispatched and not tour[0].needs_only_passing:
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
        self._to_pass = [goal for goal in goals if goal.needs_only_passing]
        self._points = np.array([_spots(goal) for goal in self._to_pass], complex).reshape(-1, 2)

    def _follow(self, goal: Goal, robot: FramedPlace, tolerance: float, now: float) -> None:
        stop = goal.next_stop
        if min(abs(spot - complex(*robot.point)) for spot in _spots(goal)) > tolerance:
            if goal.arrived_at is not None:
                self._tracker.note_departure(goal)
            return
        yaw = robot.heading or 0.0
        is_turned = stop.heading is None or turn_between(yaw, stop.heading) <= _HEADING_TOLERANCE
        if not is_turned or self._clock() < stop.not_before:
            return
        # The stay begins only once the robot has stopped turning.
        is_settling = goal.arrived_at is not None and now - goal.arrived_at < SETTLING_TIME
        if is_settling and turn_between(yaw, self._yaws.get(robot.name, yaw)) > YAW_NOISE:
            self._tracker.note_departure(goal)
        if goal.arrived_at is None:
            self._yaws[robot.name] = yaw
        stayed = 0.0 if goal.arrived_at is None else now - goal.arrived_at
        if stop.confirm or stayed < stop.stay:
            record = GoalProgress(goal.id, "", robot.name, goal.stop, StopState.AT_STOP)
        else:
            record = GoalProgress(goal.id, "", robot.name, goal.stop + 1)
        self._tracker.note_progress(record, now)


def _spots(goal: Goal) -> tuple[complex, complex]:
    """Its next stop, and where the plan has that, as no robot may fit at the stop itself."""
    point = goal.next_stop.point
    return complex(*point), complex(*goal.arrivals.get(goal.stop, (0, point))[1])
