"""Which robots need a new piece: those whose piece has changed in a way that matters."""

from ms_star_ros.fleet.geometry import Piece
from ms_star_ros.fleet.journey import Journey
from ms_star_ros.fleet.robot import Robot

# A piece with this many seconds of driving left is extended only once in EXTENSION_PERIOD seconds,
# because each extension restarts the robot's controller.
AMPLE_SECONDS, EXTENSION_PERIOD = 4.0, 1.0


class Orders:
    def __init__(self) -> None:
        # The journey and the waypoint that each robot was last sent to, or None for a stop.
        self._given: dict[str, tuple[Journey, int] | None] = {}
        self._outbox: dict[str, Piece] = {}

    def stop(self, name: str, robot: Robot, now: float) -> None:
        if name not in self._given or self._given[name] is not None:
            self._given[name] = None
            self._send(name, robot, Piece.stop_at(robot.pose), now)

    def drive(self, name: str, robot: Robot, journey: Journey, speed: float, now: float) -> None:
        given = self._given.get(name)
        if given is not None and given[0] is journey:
            ample = journey.route.line.marks[given[1]] - journey.along > AMPLE_SECONDS * speed
            recent = now - robot.sent_at < EXTENSION_PERIOD
            if given[1] == journey.end or (given[1] < journey.end and ample and recent):
                return
        piece = journey.piece()
        if piece is None:
            self.stop(name, robot, now)
        else:
            self._given[name] = journey, journey.end
            self._send(name, robot, piece, now)

    def repeat(self, name: str) -> None:
        """Send what is left of the robot's piece again, if it has yet to arrive."""
        given = self._given.get(name)
        if given is not None and given[0].busy:
            del self._given[name]  # not None: it has had no stop, and may need one next

    def collect(self) -> dict[str, Piece]:
        pieces, self._outbox = self._outbox, {}
        return pieces

    def _send(self, name: str, robot: Robot, piece: Piece, now: float) -> None:
        robot.piece, robot.sent_at, robot.piece_is_done = piece, now, False
        self._outbox[name] = piece
