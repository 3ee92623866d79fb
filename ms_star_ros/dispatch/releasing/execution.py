"""One plan being driven: each robot's piece grows as the robots ahead of it pass."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.spatial import cKDTree

from ms_star_ros.dispatch.geometry import Pose, as_columns
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.closures import Closure, Closures
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.releasing.tracker import RouteTracker
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import RobotState, RobotStatus


class PlanExecution:
    """No robot drives beyond its waypoint in `handover_limits`.

    `obstructions` holds, for each robot that has one, the first closure on its route and the
    segment that meets it. Those `in_the_way` have stopped short, where another must pass.
    """

    def __init__(self, precedence: Precedence, records: GoalRecords, settings: Settings) -> None:
        self.precedence = precedence
        self._settings = settings
        self._trackers = [
            RouteTracker(route, precedence.spacing, records, settings)
            for route in precedence.routes
        ]
        self.trackers = {tracker.route.name: tracker for tracker in self._trackers}
        self.top_speed = max(route.top_speed() for route in precedence.routes)
        self.finished = False
        self.handover_limits: dict[str, int] = {}
        self.obstructions: dict[str, tuple[int, Closure]] = {}
        self.in_the_way: set[str] = set()
        self._awaited: dict[str, str] = {}
        self._waits_briefly: set[str] = set()

    def catch_up(
        self, poses: Mapping[str, Pose], now: float, on_route: Collection[str] = ()
    ) -> str | None:
        """Find the robots on their routes, in a state that the precedence allows.

        They have driven on while the plan was made. Returns one that is not to be found, if any.
        Those `on_route` are known to be there, however well they keep to it.
        """
        nothing_closed = Closures(0)
        state, before = [(0, 0)], None
        while state != before:
            self.observe(poses, now)
            self.release(nothing_closed, unsettled=self.trackers)
            before, state = state, [(tracker.cleared, tracker.end) for tracker in self._trackers]
        return self._misplaced(on_route)

    def observe(self, poses: Mapping[str, Pose], now: float) -> None:
        for name, tracker in self.trackers.items():
            tracker.observe(poses[name], now)

    def release(self, closures: Closures, unsettled: Collection[str]) -> None:
        """An `unsettled` robot that stands just short of a piece's end may yet drive up to it."""
        self.obstructions.clear()
        self.in_the_way.clear()
        self._waits_briefly = set(self.handover_limits)
        for robot, (name, tracker) in enumerate(self.trackers.items()):
            self._awaited[name] = self._free_segments(robot, tracker, unsettled)
            allowed = tracker.free
            if obstruction := closures.first_ahead(self.precedence, robot, tracker.cleared):
                segment, closure = self.obstructions[name] = obstruction
                if segment < allowed:
                    allowed, self._awaited[name] = segment, closure.owner
                    if not closure.lasts:
                        self._waits_briefly.add(name)
            tracker.release(min(allowed, self.handover_limits.get(name, allowed)))

    def resume(self) -> None:
        for tracker in self._trackers:
            tracker.stops.restart_turn()

    def outsiders_in_the_way(self) -> set[str]:
        """Robots outside the plan that stand on its routes."""
        standing = {closure.owner for _, closure in self.obstructions.values() if closure.lasts}
        return standing - self.trackers.keys()

    def blocked(self) -> dict[str, str]:
        """The robots that wait for something that will not pass by itself, and for whom."""
        waiting = {
            name: self._awaited[name]
            for name, tracker in self.trackers.items()
            if not (tracker.busy or tracker.finished or name in self._waits_briefly)
        }
        passing = [
            name
            for name, tracker in self.trackers.items()
            if name not in waiting and not tracker.finished
        ]
        behind: dict[str, list[str]] = {}
        for name, awaited in waiting.items():
            behind.setdefault(awaited, []).append(name)
        while passing:
            for name in behind.pop(passing.pop(), ()):
                del waiting[name]
                passing.append(name)
        return waiting

    def status_of(self, name: str, *, paused: bool) -> RobotStatus:
        tracker = self.trackers[name]
        if tracker.has_strayed:
            return RobotStatus(RobotState.STRAYED, message="has left its route")
        if tracker.finished:
            return RobotStatus(RobotState.FINISHED)
        if tracker.stops.current is not None:
            return RobotStatus(RobotState.AT_STOP, stop=tracker.stops.current)
        if tracker.busy and not paused:
            return RobotStatus(RobotState.DRIVING)
        return RobotStatus(RobotState.WAITING, waiting_for="" if paused else self._awaited[name])

    def _free_segments(self, robot: int, tracker: RouteTracker, unsettled: Collection[str]) -> str:
        """Free all segments whose turn it is. Returns the robot that the next one waits for."""
        waits, tolerance = self.precedence.waits[robot], self._settings.arrival_tolerance
        while tracker.free < tracker.route.segments:
            for other, needed in waits.get(tracker.free, ()):
                ahead = self._trackers[other]
                name = ahead.route.name
                if ahead.cleared < needed:
                    if not ahead.under_way and ahead.end >= needed:
                        self._waits_briefly.add(tracker.route.name)  # until it is seen to stand
                    return name
                if (rest := ahead.shortfall(needed)) is not None:
                    overlap = self.precedence.overlap(robot, tracker.free, rest)
                    if overlap > 0 and name in unsettled:
                        self._waits_briefly.add(tracker.route.name)
                        return name
                    if overlap > (0 if ahead.has_stopped_short else tolerance):
                        self.in_the_way.add(name)
                        return name
            tracker.free += 1
        return ""

    def _misplaced(self, on_route: Collection[str]) -> str | None:
        tolerance, spacing = self._settings.arrival_tolerance, self.precedence.spacing
        offsets = np.array(
            [0.0 if name in on_route else each.offset for name, each in self.trackers.items()]
        )
        excess = offsets - tolerance
        # Neighbours share the tolerance: each may be off its route towards the other.
        points = np.array([tracker.position for tracker in self._trackers])
        tree = cKDTree(as_columns(points))
        for one, other in tree.query_pairs(spacing + tolerance):
            spare = max(0, abs(points[one] - points[other]) - spacing)
            excess[one] = max(excess[one], offsets[one] + offsets[other] - spare - tolerance)
        return self._trackers[int(excess.argmax())].route.name if excess.max() > 0 else None
