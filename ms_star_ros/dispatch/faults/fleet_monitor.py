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


class FleetMonitor:
    def __init__(self, settings: Settings) -> None:
        self.robots: dict[str, RobotMonitor] = {}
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
        del self.robots[name]
        self._broken_off.pop(name, None)
        self.closures.open_position(name)
        self.closures.shorten_lines(name, -math.inf)

    def poses(self) -> dict[str, Pose]:
        return {name: robot.pose for name, robot in self.robots.items()}

    def faults(self) -> dict[str, RobotStatus]:
        return {name: robot.fault for name, robot in self.robots.items() if robot.fault}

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
        if execution.finished:
            return set(execution.trackers)  # whoever moves them now is not to be fought
        self._speed = execution.top_speed
        self._close_broken_off_pieces(now)
        self.closures.expire(now)
        execution.observe(self.poses(), now)
        for name, robot in self.robots.items():
            tracker = execution.trackers.get(name)
            if tracker is None or tracker.offset > self._settings.arrival_tolerance:
                self.closures.close_position(name, robot.pose.position)
            else:
                self.closures.open_position(name)
        unsettled = {name for name, robot in self.robots.items() if not robot.has_settled(now)}
        execution.release(self.closures, unsettled)
        driving = {name for name in execution.trackers if self._may_drive(name, execution)}
        for name in driving:
            robot, tracker = self.robots[name], execution.trackers[name]
            self.outbox.drive(name, robot.pose, tracker, execution.top_speed, now - robot.sent_at)
        execution.finished = all(tracker.finished for tracker in execution.trackers.values())
        return driving

    def collect_pieces(self, stopped: set[str], now: float) -> dict[str, Piece]:
        for name in stopped & self.robots.keys():
            self.outbox.stop(name, self.robots[name].pose)
        pieces = self.outbox.collect()
        for name, piece in pieces.items():
            robot = self.robots[name]
            robot.piece, robot.sent_at, robot.piece_is_done = piece, now, False
        return pieces

    def examine(self, under_way: Collection[str], now: float) -> None:
        for name, robot in self.robots.items():
            if robot.stands(now):
                robot.clear_fault(RobotState.STRAYED)
            if robot.examine(under_way=name in under_way, now=now) is RobotState.SILENT:
                self._close_until_heard(name, now)

    def flag_moving(self, names: Iterable[str], now: float) -> None:
        for name in self.moving(names, now):
            self.robots[name].fault = RobotStatus(RobotState.STRAYED, message="does not stop")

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

    def _may_drive(self, name: str, execution: PlanExecution) -> bool:
        # A stalled robot keeps its piece: it may get going again before a plan leaves it out.
        fault = self.robots[name].fault
        fit = fault is None or fault.state is RobotState.STALLED
        return fit and not execution.trackers[name].has_strayed
