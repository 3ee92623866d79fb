"""Where a new plan is to start, so that robots can change to it without stopping.

Each robot gets a waypoint, at or beyond the end of its piece, which it can reach whatever comes
after. The planner starts from those, and each new route begins with the old one's part up to there.
"""

import cmath
from collections.abc import Mapping

from ms_star_ros.dispatch.fleet_plan import FleetPlan, Trajectory
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.tracker import RouteTracker
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import SAME_POINT, Pose
from ms_star_ros.fleet.messages import GoalProgress, StopState

# Seconds of driving that the planner has before a robot must brake for its waypoint.
LOOKAHEAD = 1.5


class PendingHandover:
    """`arrivals` are the stops that robots will stand at. It is void from `expires_at` on."""

    def __init__(
        self,
        number: int,
        execution: PlanExecution,
        robots: Mapping[str, DrivenRobot],
        settings: Settings,
        expires_at: float,
    ) -> None:
        self.id, self.expires_at = number, expires_at
        self._execution, self._robots, self._settings = execution, robots, settings
        trackers = execution.trackers
        self._waypoints = self._choose_waypoints()
        self.poses = {name: self._pose_of(name) for name in trackers}
        self.arrivals = [
            GoalProgress(stop.goal_id, stop.goal_name, name, stop.number, StopState.ARRIVING)
            for name, waypoint in self._waypoints.items()
            for at, stop in filter(None, [trackers[name].stops.first])
            if at == waypoint and stop.goal_id and trackers[name].stops.current is None
        ]
        # The others are planned from where they are, so they must stay there.
        execution.handover_limits = {
            name: self._waypoints.get(name, 0 if tracker.under_way else tracker.end)
            for name, tracker in trackers.items()
        }

    def lift_limits(self) -> None:
        self._execution.handover_limits = {}

    def lead_ins(self, plan: FleetPlan) -> dict[str, Trajectory]:
        """The way of each robot to the start of its tour, with the times of the old plan.

        Empty if the plan does not start at these poses, or a way to one has since been closed.
        """
        parts: dict[str, Trajectory] = {}
        for name in self._waypoints.keys() & plan.tours.keys():
            starts = plan.tours[name].trajectory[:1]
            if not starts or abs(complex(*starts[0][1:]) - self.poses[name].position) > SAME_POINT:
                return {}
            obstruction = self._execution.obstructions.get(name)
            if obstruction and obstruction[0] < self._waypoints[name]:
                return {}
            tracker = self._execution.trackers[name]
            part = tracker.route.trajectory(tracker.piece_start, self._waypoints[name])
            parts[name] = [*part[:-1], (part[-1][0], *starts[0][1:])] if part else []
        return parts

    def _choose_waypoints(self) -> dict[str, int]:
        """As far as each can go, if the others go no further than their own."""
        trackers = self._execution.trackers
        names, waits = list(trackers), self._execution.precedence.waits
        wanted = {name: self._furthest(name) for name in names if not self._robots[name].causes}
        wanted = {
            name: each for name, each in wanted.items() if self._gets_to(trackers[name], each)
        }
        chosen = {name: min(wanted[name], trackers[name].free) for name in wanted}

        def is_free(robot: int, segment: int) -> bool:
            return all(
                names[other] in chosen and chosen[names[other]] >= needed
                for other, needed in waits(robot, segment)
                if trackers[names[other]].route.line.passed(trackers[names[other]].along) < needed
            )

        before = None
        while chosen != before:
            before = dict(chosen)
            for robot, name in enumerate(names):
                while (
                    name in chosen and chosen[name] < wanted[name] and is_free(robot, chosen[name])
                ):
                    chosen[name] += 1
        return {name: each for name, each in chosen.items() if self._gets_to(trackers[name], each)}

    def _furthest(self, name: str) -> int:
        execution = self._execution
        tracker = execution.trackers[name]
        metres = execution.speed_of(name) * (LOOKAHEAD + self._settings.stop_time)
        limits = [tracker.route.waypoint_ahead(tracker.piece_start, metres), tracker.route.segments]
        if tracker.stops.first is not None:
            limits.append(tracker.stops.first[0])
        if name in execution.obstructions:
            limits.append(execution.obstructions[name][0])
        # What it was sent cannot be taken back.
        return max(min(limits), min(tracker.sent_to, tracker.end))

    def _gets_to(self, tracker: RouteTracker, waypoint: int) -> bool:
        """Not if it has passed it, or has come as near as it will and is still some way off."""
        if tracker.has_strayed or tracker.is_beyond(waypoint):
            return False
        is_near = tracker.short_by <= self._settings.arrival_tolerance
        return waypoint > tracker.end or tracker.under_way or is_near

    def _pose_of(self, name: str) -> Pose:
        robot = self._robots[name]
        if name not in self._waypoints:
            return robot.pose
        points, waypoint = self._execution.trackers[name].route.line.points, self._waypoints[name]
        way = points[waypoint] - points[max(0, waypoint - 1)]
        return Pose(points[waypoint], cmath.phase(way) if way else robot.pose.yaw)
