"""One plan being driven: each robot's piece grows as the robots ahead of it pass."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.spatial import cKDTree

from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.ground import Motion
from ms_star_ros.dispatch.releasing.closures import Closures
from ms_star_ros.dispatch.releasing.outbox import Outbox
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.releasing.tracker import LEAST_HORIZON, RouteTracker
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import SAME_POINT, Pose, as_columns
from ms_star_ros.fleet.messages import RobotState
from ms_star_ros.fleet.robots import POSE_NOISE

# Seconds of driving that are released ahead of a robot. One that falls silent keeps all of that.
HORIZON = 4.0


class PlanExecution:
    """No robot drives beyond its waypoint in `handover_limits`.

    `obstructions` has the first closed segment on each robot's route, and whose ground closes it.
    """

    def __init__(self, precedence: Precedence, records: GoalRecords, settings: Settings) -> None:
        self.precedence = precedence
        self._settings = settings
        self._trackers = [
            RouteTracker(route, precedence.spacing, records, settings)
            for route in precedence.routes
        ]
        self.trackers = {tracker.route.name: tracker for tracker in self._trackers}
        self.top_speed = max(route.speed or route.top_speed() for route in precedence.routes)
        self.horizon = max(HORIZON * self.top_speed, LEAST_HORIZON)
        self.closures = Closures(precedence, settings.arrival_tolerance)
        self.finished = False
        self.handover_limits: dict[str, int] = {}
        self.obstructions: dict[str, tuple[int, str]] = {}
        self._in_the_way: set[str] = set()  # they have stopped short, where another must pass
        self._just_short: set[str] = set()  # the same, but they may yet drive on
        self._awaited: dict[str, str] = {}
        self._waits_briefly: set[str] = set()

    def catch_up(
        self, poses: Mapping[str, Pose], now: float, on_route: Collection[str] = ()
    ) -> str | None:
        """Find the robots on their routes, in a state that the precedence allows.

        They have driven on while the plan was made. Returns one that is not to be found, if any.
        Those `on_route` are known to be there, however well they keep to it.
        """
        state, before = [(0, 0)], None
        while state != before:
            self.observe(poses, now)
            self.release(unsettled=self.trackers)
            before, state = state, [(tracker.cleared, tracker.end) for tracker in self._trackers]
        return self._misplaced(on_route)

    def observe(self, poses: Mapping[str, Pose], now: float) -> None:
        for name, tracker in self.trackers.items():
            tracker.observe(poses[name], now)

    def drive(self, fleet: Mapping[str, DrivenRobot], outbox: Outbox, now: float) -> set[str]:
        """Move the plan on. Returns the robots that may drive."""
        if self.finished:
            return set(self.trackers)  # whoever moves them now is not to be fought
        driving = {name for name in self.trackers if self._observe(fleet[name], now)}
        for robot in fleet.values():
            self._close_unplanned_ground(robot, now)
        self.release({name for name in self.trackers if not fleet[name].has_settled(now)})
        for name in driving:
            robot, tracker = fleet[name], self.trackers[name]
            robot.note_end(tracker.end_point, now)
            is_wanted_on = name in self._in_the_way or tracker.overrun
            is_short = tracker.has_stopped_short and not robot.awaits_final_pose
            if is_wanted_on and is_short and tracker.reopen_piece():
                robot.note_retry()
            # An older piece, or the way back to a stop, may still need the last limit.
            is_on_piece = tracker.sent_to >= 0 and robot.ground.motion is Motion.DRIVING
            may_rise = is_on_piece or robot.ground.is_spent
            robot.speed = tracker.speed_after(robot.speed, may_rise=may_rise)
            outbox.drive(robot, tracker, min(self.speed_of(name), robot.speed.limit), now)
        self.finished = all(tracker.finished for tracker in self._trackers)
        return driving

    def release(self, unsettled: Collection[str]) -> None:
        """An `unsettled` robot that stands just short of a piece's end may yet drive up to it."""
        self.obstructions.clear()
        self._in_the_way.clear()
        self._just_short.clear()
        self._waits_briefly = set(self.handover_limits)
        for robot, (name, tracker) in enumerate(self.trackers.items()):
            self._awaited[name] = self._free_segments(robot, tracker, unsettled)
            allowed = tracker.free
            if obstruction := self.closures.first_ahead(robot, tracker.cleared, tracker.sent_to):
                self.obstructions[name] = obstruction
                if obstruction[0] < allowed:
                    allowed, self._awaited[name] = obstruction
            allowed = min(allowed, self.handover_limits.get(name, allowed))
            tracker.release(allowed, HORIZON * self.speed_of(name))

    def is_under_way(self, robot: DrivenRobot) -> bool:
        """Whether it should be driving, so that it stalls if it does not."""
        tracker = self.trackers[robot.name]
        must_close_in = robot.name in self._just_short and robot.is_unusually_short
        return tracker.under_way or (must_close_in and tracker.stops.current is None)

    def speed_of(self, name: str) -> float:
        return self.trackers[name].route.speed or self.top_speed

    def resume(self) -> None:
        for tracker in self._trackers:
            tracker.stops.restart_turn()

    def blockers(self) -> set[str]:
        """Robots outside the plan that stand on its routes, and any that will not pass."""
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
        outsiders = {owner for _, owner in self.obstructions.values()} - self.trackers.keys()
        return {*waiting.values(), *outsiders}

    def state_of(self, name: str, *, paused: bool) -> tuple[RobotState, str]:
        """Also whom the robot waits for."""
        tracker = self.trackers[name]
        if tracker.has_strayed:
            return RobotState.STRAYED, ""
        if tracker.finished:
            return RobotState.FINISHED, ""
        if tracker.stops.current is not None:
            return RobotState.AT_STOP, ""
        first = tracker.stops.first
        is_early = first and (first[1].not_before or first[1].room) and not tracker.must_move
        if tracker.busy and not (paused or is_early):
            return RobotState.DRIVING, ""
        return RobotState.WAITING, "" if paused or tracker.busy else self._awaited[name]

    def queues_behind(self, name: str, other: str) -> bool:
        """Whether its next stop is the one at which the other robot stands."""
        tracker, ahead = self.trackers[name], self.trackers.get(other)
        if not (ahead and ahead.stops.current and tracker.stops.first):
            return False
        stop = tracker.route.line.points[tracker.stops.first[0]]
        return abs(stop - ahead.position) < self.precedence.spacing

    def _observe(self, robot: DrivenRobot, now: float) -> bool:
        """Returns whether the robot may drive."""
        tracker, ground = self.trackers[robot.name], robot.ground
        tracker.observe(robot.pose, now)
        robot.note_end(tracker.end_point, now)
        if tracker.has_strayed:
            robot.note_stray(tracker.route, now)
            return False
        has_outrun = ground.route is tracker.route and tracker.is_beyond(tracker.sent_to)
        if has_outrun and (ground.may_be_elsewhere or not ground.is_spent):
            ground.move_to(robot.pose.position)
        tracker.attend(now)
        # A stalled robot keeps its piece: it may get going again before a plan leaves it out.
        return robot.causes.keys() <= {Code.STALLED} and not robot.owned_room

    def _close_unplanned_ground(self, robot: DrivenRobot, now: float) -> None:
        """The precedence accounts for a robot on its route, with a piece of that route or none."""
        tracker, ground, position = self.trackers.get(robot.name), robot.ground, robot.pose.position
        if not robot.is_located:
            self.closures.close(robot.name, None, None)
        elif (room := robot.owned_room) and room.holds(position):
            self.closures.close(robot.name, None, room.centre, room.radius)
        elif room:  # it may be there or here
            self.closures.close(robot.name, ground.line, position, room.radius)
        elif tracker is None:
            is_beside = ground.line.nearest(position)[1] > POSE_NOISE
            self.closures.close(robot.name, ground.line, position if is_beside else None)
        else:
            drives_it = ground.motion is Motion.DRIVING and ground.route is tracker.route
            is_planned = (drives_it or ground.is_spent) and not ground.may_be_elsewhere
            # One that fails to drive may stay beside its route for long, as after a skipped turn.
            is_stuck = tracker.under_way and robot.stands(now)
            is_off = tracker.offset > (SAME_POINT if is_stuck else self._settings.arrival_tolerance)
            line = None if is_planned else ground.line
            self.closures.close(robot.name, line, position if is_off else None)

    def _free_segments(self, robot: int, tracker: RouteTracker, unsettled: Collection[str]) -> str:
        """Free all segments whose turn it is. Returns the robot that the next one waits for."""
        tolerance = self._settings.arrival_tolerance
        while tracker.free < tracker.route.segments:
            for other, needed in self.precedence.waits(robot, tracker.free):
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
                        self._just_short.add(name)
                        return name
                    if overlap > (0 if ahead.has_stopped_short else tolerance):
                        self._in_the_way.add(name)
                        return name
            tracker.free += 1
        return ""

    def _misplaced(self, on_route: Collection[str]) -> str | None:
        tolerance, spacing = self._settings.arrival_tolerance, self.precedence.spacing
        offsets = np.array(
            [0.0 if name in on_route else each.offset for name, each in self.trackers.items()]
        )
        for name, tracker in self.trackers.items():
            # A route may lead back through where its robot stands, which has then made no stop.
            marks, first = tracker.route.line.marks, tracker.stops.first
            if first and name not in on_route and tracker.along > marks[first[0]] + tolerance:
                return name
        excess = offsets - tolerance
        # Neighbours share the tolerance: each may be off its route towards the other.
        points = np.array([tracker.position for tracker in self._trackers])
        tree = cKDTree(as_columns(points))
        for one, other in tree.query_pairs(spacing + tolerance):
            spare = max(0, abs(points[one] - points[other]) - spacing)
            excess[one] = max(excess[one], offsets[one] + offsets[other] - spare - tolerance)
        return self._trackers[int(excess.argmax())].route.name if excess.max() > 0 else None
