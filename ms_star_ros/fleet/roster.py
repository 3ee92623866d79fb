"""All robots that were heard of: their faults, and the places that they close to one another."""

import math
from collections.abc import Collection, Iterable

from ms_star_ros.fleet.closures import Closures
from ms_star_ros.fleet.geometry import Polyline, Pose
from ms_star_ros.fleet.orders import Orders
from ms_star_ros.fleet.robot import Robot
from ms_star_ros.fleet.settings import Settings
from ms_star_ros.fleet.status import RobotState, RobotStatus
from ms_star_ros.fleet.traffic import Traffic


class Roster:
    def __init__(self, settings: Settings) -> None:
        self.robots: dict[str, Robot] = {}
        self.closures = Closures(settings.arrival_tolerance)
        self.orders = Orders()
        self._settings = settings
        self._speed: float | None = None  # of the plan that robots have pieces of
        # What was left of pieces that were broken off, until their robots report again.
        self._broken_off: dict[str, list[Polyline]] = {}

    def report(self, name: str, pose: Pose, now: float) -> None:
        if name not in self.robots:
            self.robots[name] = Robot(pose, now, self._settings)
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

    def drive(self, traffic: Traffic, now: float) -> set[str]:
        """Move the plan on. Returns the robots that may drive."""
        if traffic.finished:
            return set(traffic.journeys)  # whoever moves them now is not to be fought
        self._speed = traffic.top_speed
        self._close_broken_off_pieces(now)
        self.closures.expire(now)
        traffic.observe(self.poses(), now)
        for name, robot in self.robots.items():
            journey = traffic.journeys.get(name)
            if journey is None or journey.offset > self._settings.arrival_tolerance:
                self.closures.close_position(name, robot.pose.position)
            else:
                self.closures.open_position(name)
        unsettled = {name for name, robot in self.robots.items() if not robot.has_settled(now)}
        traffic.release(self.closures, unsettled)
        driving = {name for name in traffic.journeys if self._may_drive(name, traffic)}
        for name in driving:
            journey = traffic.journeys[name]
            self.orders.drive(name, self.robots[name], journey, traffic.top_speed, now)
        traffic.finished = all(journey.finished for journey in traffic.journeys.values())
        return driving

    def stop(self, names: Collection[str], now: float) -> None:
        for name in names:
            if name in self.robots:
                self.orders.stop(name, self.robots[name], now)

    def examine(self, under_way: Collection[str], now: float) -> None:
        for name, robot in self.robots.items():
            if robot.stands(now):
                robot.forgive(RobotState.STRAYED)
            if robot.examine(under_way=name in under_way, now=now) is RobotState.SILENT:
                self._close_until_heard(name, now)

    def blame_for_moving(self, names: Iterable[str], now: float) -> None:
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

    def _may_drive(self, name: str, traffic: Traffic) -> bool:
        # A stalled robot keeps its piece: it may get going again before a plan leaves it out.
        fault = self.robots[name].fault
        fit = fault is None or fault.state is RobotState.STALLED
        return fit and not traffic.journeys[name].has_strayed
