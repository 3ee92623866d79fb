"""All robots that were heard of: their faults, and the places that they close to one another."""

import math
from collections.abc import Collection, Iterable

from ms_star_ros.dispatch.faults.robot_monitor import RobotMonitor
from ms_star_ros.dispatch.geometry import Piece, Polyline, Pose
from ms_star_ros.dispatch.releasing.closures import Closures
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.outbox import Outbox
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import RobotState, RobotStatus

# Stalls and strays in one place after which a robot is held.
MAX_FAILURES = 3


class FleetMonitor:
    """`held` says why robots are out of service until someone calls them back."""

    def __init__(self, settings: Settings, held: dict[str, str]) -> None:
        self.robots: dict[str, RobotMonitor] = {}
        self.held = held
        self.closures = Closures(settings.arrival_tolerance)
        self.outbox = Outbox()
        self._settings = settings
        self._speed: float | None = None  # of the plan that robots have pieces of
        # What was left of pieces that were broken off, until their robots report again.
        self._broken_off: dict[str, list[Polyline]] = {}

    def report(self, name: str, pose: Pose, now: float) -> None:
        if name not in self.robots:
            self.robots[name] = RobotMonitor(pose, now, self._settings)
        self.robots[name].report(pose, now)
        self._broken_off.pop(name, None)
        self.closures.shorten_lines(name, now + self._settings.stop_time)

    def forget(self, name: str) -> None:
        self.robots.pop(name, None)
        self.held.pop(name, None)
        self._broken_off.pop(name, None)
        self.closures.open_position(name)
        self.closures.shorten_lines(name, -math.inf)

    def note_left_out(self, names: set[str], now: float) -> None:
        """A new plan has dropped these robots. Those of the plan before may still be rolling."""
        rolling = self.moving(self.closures.just_left_out, now)
        self.closures.just_left_out = names.union(rolling)

    def note_outsider(self, name: str, now: float) -> None:
        """It is not in the plan, and stands on a route. The planner avoids only unfit robots."""
        robot = self.robots[name]
        # Only once: a standing robot may just report seldom, and no plan take it in when it does.
        if now - robot.heard_at > self._settings.stop_time and not robot.has_dropped_out:
            robot.has_dropped_out = True
            message = "has dropped out of the fleet, and stands on a route"
            robot.fault = RobotStatus(RobotState.SILENT, message=message)
        else:
            self.held.setdefault(name, "is not in the plan, and stands on a route")

    def call_back(self, name: str) -> None:
        was_held = self.held.pop(name, None) is not None
        if name in self.robots:
            self.robots[name].fault = None
            if was_held:
                self.robots[name].failures = 0

    def note_controller_back(self, name: str) -> None:
        """Its stalls were the controller's, and are forgotten."""
        if robot := self.robots.get(name):
            if robot.failures >= MAX_FAILURES:
                self.held.pop(name, None)
            robot.failures = 0
            robot.clear_fault(RobotState.STALLED)
            robot.needs_piece_again = True

    def poses(self) -> dict[str, Pose]:
        return {name: robot.pose for name, robot in self.robots.items()}

    def poses_wanted(self, execution: PlanExecution | None, now: float) -> list[str]:
        trackers = execution.trackers if execution else {}
        return [
            name
            for name, robot in self.robots.items()
            if (name in trackers and trackers[name].must_move)
            or now - robot.sent_at < 2 * self._settings.stop_time
            or robot.awaits_final_pose
            or robot.fault is not None
        ]

    def faults(self) -> dict[str, RobotStatus]:
        faults = {name: robot.fault for name, robot in self.robots.items() if robot.fault}
        for name, why in self.held.items():
            faults[name] = RobotStatus(RobotState.OUT_OF_SERVICE, message=why)
        return faults

    def moving(self, names: Iterable[str], now: float) -> list[str]:
        return [name for name in names if name in self.robots and not self.robots[name].stands(now)]

    def break_off(self, now: float) -> None:
        """All pieces are about to be replaced, but robots drive on along them for a moment."""
        if self._speed is None:
            return
        seconds = self._settings.stop_time
        for name, robot in self.robots.items():
            if now - robot.heard_at > seconds:
                self._close_until_heard(name, now)
            elif rest := robot.rest_of_piece():
                braking = rest.between(0, self._speed * (now - robot.heard_at + seconds))
                self.closures.close_line(name, braking, now + seconds)
                self._broken_off.setdefault(name, []).append(rest)
        self._speed = None

    def drive(self, execution: PlanExecution, now: float) -> set[str]:
        """Move the plan on. Returns the robots that may drive."""
        trackers = execution.trackers
        if execution.finished:
            return set(trackers)  # whoever moves them now is not to be fought
        self._speed = execution.top_speed
        self._close_broken_off_pieces(now)
        self.closures.expire(now)
        driving = {name for name in self.robots if self._observe(name, execution, now)}
        unsettled = {name for name, robot in self.robots.items() if not robot.has_settled(now)}
        execution.release(self.closures, unsettled)
        for name in driving:
            robot, tracker = self.robots[name], trackers[name]
            robot.note_end(tracker.end_point, now)
            is_wanted_on = name in execution.in_the_way or tracker.overrun
            is_short = tracker.has_stopped_short and not robot.awaits_final_pose
            if is_wanted_on and is_short and tracker.reopen_piece():
                robot.note_retry()
                robot.needs_piece_again = True
            # The rest of a piece starts at the robot, so it waits until that is surely known.
            if robot.needs_piece_again and not robot.is_pose_in_doubt:
                robot.needs_piece_again = False
                self.outbox.repeat(name)
            self.outbox.drive(name, robot.pose, tracker, execution.top_speed, now - robot.sent_at)
        execution.finished = all(tracker.finished for tracker in trackers.values())
        return driving

    def collect_pieces(self, stopped: set[str], now: float) -> dict[str, Piece]:
        for name in stopped & self.robots.keys():
            self.outbox.stop(name, self.robots[name].pose)
        pieces = self.outbox.collect()
        for name, piece in pieces.items():
            self.robots[name].note_piece(piece, now)
        return pieces

    def examine(self, under_way: Collection[str], now: float) -> None:
        for name, robot in self.robots.items():
            if robot.examine(under_way=name in under_way, now=now) is RobotState.SILENT:
                self._close_until_heard(name, now)
            if robot.failures >= MAX_FAILURES and name not in self.held:
                self.held[name] = (
                    f"is held after {robot.failures} tries in one place: it {robot.last_failure}"
                )

    def flag_moving(self, names: Iterable[str], now: float) -> None:
        for name in self.moving(names, now):
            self.robots[name].fault = RobotStatus(RobotState.STRAYED, message="does not stop")

    def _observe(self, name: str, execution: PlanExecution, now: float) -> bool:
        """Returns whether the robot may drive."""
        robot, tracker = self.robots[name], execution.trackers.get(name)
        if tracker is not None:
            tracker.observe(robot.pose, now)
            robot.note_end(tracker.end_point, now)
        if tracker is None or tracker.offset > self._settings.arrival_tolerance:
            self.closures.close_position(name, robot.pose.position)
        else:
            self.closures.open_position(name)
        if tracker is None:
            return False
        if tracker.has_strayed:
            robot.note_stray(tracker.route, now)
        else:
            tracker.attend(now)
        # A stalled robot keeps its piece: it may get going again before a plan leaves it out.
        fit = robot.fault is None or robot.fault.state is RobotState.STALLED
        return fit and name not in self.held and not tracker.has_strayed

    def _close_until_heard(self, name: str, now: float) -> None:
        if rest := self.robots[name].rest_of_piece():
            self.closures.close_line(name, rest, now + self._settings.silence_reservation)

    def _close_broken_off_pieces(self, now: float) -> None:
        """A robot that has not reported since it was told to leave its piece may not have heard."""
        for name in list(self._broken_off):
            heard_at = self.robots[name].heard_at
            if now - heard_at > self._settings.stop_time:
                until = heard_at + self._settings.stop_time + self._settings.silence_reservation
                for rest in self._broken_off.pop(name):
                    self.closures.close_line(name, rest, until)
