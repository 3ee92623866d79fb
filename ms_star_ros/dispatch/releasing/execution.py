"""One plan being driven: each robot's piece grows as the robots ahead of it pass."""

import math
from collections.abc import Collection, Mapping

import numpy as np
from scipy.spatial import cKDTree

from ms_star_ros.dispatch.geometry import Pose, as_columns
from ms_star_ros.dispatch.releasing.closures import Closure, Closures
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.releasing.tracker import RouteTracker
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import RobotState, RobotStatus


class PlanExecution:
    """`obstructions` holds, for each robot that has one, the first closure on its route."""

    def __init__(self, precedence: Precedence, settings: Settings) -> None:
        self.precedence = precedence
        self._settings = settings
        self._trackers = [
            RouteTracker(route, precedence.spacing, settings) for route in precedence.routes
        ]
        self.trackers = {tracker.route.name: tracker for tracker in self._trackers}
        self.top_speed = max(route.top_speed() for route in precedence.routes)
        self.finished = False
        self.obstructions: dict[str, Closure] = {}
        self._awaited: dict[str, str] = {}
        self._awaits_arrival = False

    def catch_up(self, poses: Mapping[str, Pose], now: float) -> str | None:
        """Find the robots on their routes, in a state that the precedence allows.

        They have driven on while the plan was made. Returns one that is not to be found, if any.
        """
        nothing_closed = Closures(0)
        state, before = [(0, 0)], None
        while state != before:
            self.observe(poses, now)
            self.release(nothing_closed, unsettled=())
            before, state = state, [(tracker.cleared, tracker.end) for tracker in self._trackers]
        return self._misplaced()

    def observe(self, poses: Mapping[str, Pose], now: float) -> None:
        for name, tracker in self.trackers.items():
            tracker.observe(poses[name], now)

    def release(self, closures: Closures, unsettled: Collection[str]) -> None:
        """An `unsettled` robot that stands just short of a piece's end may yet drive up to it."""
        self.obstructions.clear()
        self._awaits_arrival = False
        for robot, (name, tracker) in enumerate(self.trackers.items()):
            self._awaited[name] = self._free_segments(robot, tracker, unsettled)
            first_closed = math.inf
            for segment, closure in closures.ahead(self.precedence, robot, tracker.cleared):
                if segment < first_closed:
                    first_closed, self.obstructions[name] = segment, closure
            if first_closed < tracker.free:
                self._awaited[name] = self.obstructions[name].owner
            tracker.release(int(min(tracker.free, first_closed)))

    def visited_goals(self) -> tuple[int, ...]:
        return tuple(sorted(goal for tracker in self._trackers for goal in tracker.visited))

    def outsiders_in_the_way(self) -> set[str]:
        """Robots outside the plan that stand on its routes."""
        standing = {closure.owner for closure in self.obstructions.values() if closure.lasts}
        return standing - self.trackers.keys()

    def is_gridlocked(self) -> bool:
        """Whether all stand, and none for something that will pass by itself."""
        return not (
            self.finished
            or self._awaits_arrival
            or any(tracker.busy for tracker in self._trackers)
            or any(not closure.lasts for closure in self.obstructions.values())
        )

    def status_of(self, name: str, *, paused: bool) -> RobotStatus:
        tracker = self.trackers[name]
        if tracker.has_strayed:
            return RobotStatus(RobotState.STRAYED, message="has left its route")
        if tracker.finished:
            return RobotStatus(RobotState.FINISHED)
        if tracker.busy and not paused:
            return RobotStatus(RobotState.DRIVING)
        return RobotStatus(RobotState.WAITING, waiting_for="" if paused else self._awaited[name])

    def _free_segments(self, robot: int, tracker: RouteTracker, unsettled: Collection[str]) -> str:
        """Free all segments whose turn it is. Returns the robot that the next one waits for."""
        waits = self.precedence.waits[robot]
        while tracker.free < tracker.route.segments:
            for other, needed in waits.get(tracker.free, ()):
                ahead = self._trackers[other]
                if ahead.cleared < needed:
                    return ahead.route.name
                if ahead.route.name in unsettled:
                    rest = ahead.shortfall(needed)
                    if rest.length and self.precedence.passes_near(robot, tracker.free, rest):
                        self._awaits_arrival = True
                        return ahead.route.name
            tracker.free += 1
        return ""

    def _misplaced(self) -> str | None:
        tolerance, spacing = self._settings.arrival_tolerance, self.precedence.spacing
        offsets = np.array([tracker.offset for tracker in self._trackers])
        excess = offsets - tolerance
        # Neighbours share the tolerance: each may be off its route towards the other.
        points = np.array([tracker.position for tracker in self._trackers])
        tree = cKDTree(as_columns(points))
        for one, other in tree.query_pairs(spacing + tolerance):
            spare = max(0, abs(points[one] - points[other]) - spacing)
            excess[one] = max(excess[one], offsets[one] + offsets[other] - spare - tolerance)
        return self._trackers[int(excess.argmax())].route.name if excess.max() > 0 else None
