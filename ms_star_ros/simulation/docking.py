"""Stands in for a robot's docking server: it drives the robot forward into the dock, and back."""

import cmath
from collections.abc import Mapping

from ms_star_ros.dispatch.room import DockCommand
from ms_star_ros.fleet.geometry import Piece, Polyline, Pose
from ms_star_ros.simulation.robot import SimulatedRobot


class SimulatedDocking:
    """`depths` has the metres into each dock. `wanted` is the dispatcher's last command."""

    def __init__(self, robot: SimulatedRobot, depths: Mapping[str, float]) -> None:
        self.wanted: DockCommand | None = None
        self.fails = False
        self._robot, self._depths = robot, depths
        self._current: DockCommand | None = None
        self._staging_pose: Pose | None = None

    @property
    def is_driving(self) -> bool:
        return self._current is not None

    def step(self) -> tuple[DockCommand, bool] | None:
        """For a robot that is in touch. Returns a command that has ended, and if it succeeded."""
        robot, command = self._robot, self.wanted
        if command != self._current:
            self._current = command
            robot.follow(self._way_for(command))
        if not (command and robot.arrived):
            return None
        self.wanted = self._current = None
        self._staging_pose = self._staging_pose if command.dock_id else None
        return command, not (command.dock_id and self.fails)

    def _way_for(self, command: DockCommand | None) -> Piece:
        pose = self._robot.pose
        if command is None:
            return Piece.stop_at(pose)
        staging = self._staging_pose = self._staging_pose or pose
        end = staging.position + cmath.rect(self._depths.get(command.dock_id, 0), staging.yaw)
        return Piece(Polyline([pose.position, end]), staging.yaw)
