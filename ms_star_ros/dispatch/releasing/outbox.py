"""Which robots need a new piece: those whose piece has changed in a way that matters."""

from ms_star_ros.dispatch.geometry import Piece, Pose
from ms_star_ros.dispatch.releasing.tracker import RouteTracker

# A piece with this many seconds of driving left is extended only once in EXTENSION_PERIOD seconds,
# because each extension restarts the robot's controller.
AMPLE_SECONDS, EXTENSION_PERIOD = 4.0, 1.0


class Outbox:
    def __init__(self) -> None:
        # The tracker and the waypoint that each robot was last sent to, or None for a stop.
        self._given: dict[str, tuple[RouteTracker, int] | None] = {}
        self._unsent: dict[str, Piece] = {}

    def stop(self, name: str, pose: Pose) -> None:
        if name not in self._given or self._given[name] is not None:
            self._given[name] = None
            self._unsent[name] = Piece.stop_at(pose)

    def drive(self, name: str, pose: Pose, tracker: RouteTracker, speed: float, age: float) -> None:
        """`age` is the seconds since the robot was last sent a piece."""
        given = self._given.get(name)
        if given is not None and given[0] is tracker:
            ample = tracker.route.line.marks[given[1]] - tracker.along > AMPLE_SECONDS * speed
            recent = age < EXTENSION_PERIOD
            if given[1] == tracker.end or (given[1] < tracker.end and ample and recent):
                return
        piece = tracker.piece()
        if piece is None:
            self.stop(name, pose)
        else:
            self._given[name] = tracker, tracker.end
            self._unsent[name] = piece

    def repeat(self, name: str) -> None:
        """Send what is left of the robot's piece again, if it has yet to arrive."""
        given = self._given.get(name)
        if given is not None and given[0].busy:
            del self._given[name]  # not None: it has had no stop, and may need one next

    def collect(self) -> dict[str, Piece]:
        pieces, self._unsent = self._unsent, {}
        return pieces
