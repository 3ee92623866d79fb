"""Robots that follow their pieces exactly, but not on time."""

import cmath
import math
import random
from dataclasses import dataclass

from ms_star_ros.fleet.geometry import ROUNDING, Piece, Polyline, Pose
from ms_star_ros.model.problem import Place

# Metres. A piece that lies further off is for a false pose, and the robot stands instead.
JOINING_DISTANCE = 20.0
# Mean seconds between two changes of speed.
SPEED_PERIOD = 2.0


@dataclass(frozen=True)
class Delays:
    """A robot drives up to `speed_variation` (a share) below its top speed. It stalls
    `stall_rate` times a second, for up to `stall_duration` seconds."""

    speed_variation: float = 0.0
    stall_rate: float = 0.0
    stall_duration: float = 0.0


NO_DELAYS = Delays()
USUAL_DELAYS = Delays(speed_variation=0.3, stall_rate=0.02, stall_duration=2.0)


class SimulatedRobot:
    def __init__(self, pose: Pose, speed: float, delays: Delays, seed: str) -> None:
        self.pose = pose
        self.broken = self.is_stopping = False
        self.speed_limit = math.inf
        self.odometer = 0.0
        self.last_way: Polyline | None = None  # that it has driven in its last step
        self._top_speed = self._speed = speed
        self._delays = delays
        self._dice = random.Random(seed)
        self._stalled_for = 0.0
        self.piece = Piece.stop_at(pose)
        self._along = 0.0

    @classmethod
    def at(cls, start: Place, speed: float, delays: Delays, seed: int) -> "SimulatedRobot":
        """`speed` serves if it has none of its own."""
        pose = Pose(complex(*start.point), start.heading or 0.0)
        return cls(pose, start.speed or speed, delays, f"{seed}/{start.name}")

    @property
    def metres_left(self) -> float:
        return self.piece.line.length - self._along

    @property
    def arrived(self) -> bool:
        return self.metres_left <= ROUNDING

    def follow(self, piece: Piece) -> None:
        """It drives straight to the nearest point of the piece, even that of a stop behind it."""
        along, distance = piece.line.nearest(self.pose.position)
        if distance > JOINING_DISTANCE:
            along, piece = 0.0, Piece.stop_at(self.pose)
        rest = piece.line.between(along, math.inf)
        self.piece = Piece(Polyline([self.pose.position, *rest.points]), piece.yaw)
        self._along, self.is_stopping = 0.0, piece.is_stop

    def step(self, seconds: float, *, is_flat: bool = False) -> None:
        # Drawn whatever the robot does, so that a seed gives the same delays under any control.
        metres = self._draw_speed(seconds) * seconds
        self.last_way = None
        if self.broken or is_flat or not metres:
            return
        line = self.piece.line
        metres = min(metres, self.metres_left)
        if metres > ROUNDING:
            self.last_way = line.between(self._along, self._along + metres)
        self._along += metres
        self.odometer += metres
        if self.arrived:
            self.pose = Pose(line.points[-1], self.piece.yaw)
        else:
            self.pose = Pose(line.point_at(self._along), cmath.phase(line.direction(self._along)))

    def _draw_speed(self, seconds: float) -> float:
        """The speed for this step."""
        dice, delays = self._dice, self._delays
        if dice.random() < seconds / SPEED_PERIOD:
            self._speed = self._top_speed * (1 - delays.speed_variation * dice.random())
        self._stalled_for -= seconds
        if self._stalled_for <= 0 and dice.random() < seconds * delays.stall_rate:
            self._stalled_for = dice.uniform(0, delays.stall_duration)
        return 0.0 if self._stalled_for > 0 else min(self._speed, self.speed_limit)
