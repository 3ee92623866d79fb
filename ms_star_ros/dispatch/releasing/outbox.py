"""Which robots need a new piece: those whose piece has changed in a way that matters."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ms_star_ros.dispatch.releasing.tracker import RouteTracker
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.fleet.geometry import SAME_POINT, Piece

# A piece with this many seconds of driving left is extended only once in EXTENSION_PERIOD seconds,
# because each extension restarts the robot's controller.
AMPLE_SECONDS, EXTENSION_PERIOD = 2.5, 1.0


class _Sent(NamedTuple):
    tracker: RouteTracker
    end: int
    overrun: float
    heading: float | None


class Outbox:
    """Every piece and every stop passes through here, and is noted on its robot's ground."""

    def __init__(self, tolerance: float, is_obstructed: Callable[[DrivenRobot], bool]) -> None:
        self._tolerance, self._is_obstructed = tolerance, is_obstructed
        self._sent: dict[str, _Sent] = {}
        self._unsent: dict[str, Piece] = {}

    def stop(self, robot: DrivenRobot, now: float) -> None:
        if sent := self._sent.pop(robot.name, None):
            sent.tracker.sent_to = -1
        age, is_obstructed = now - robot.believed_at, partial(self._is_obstructed, robot)
        if piece := robot.ground.way_to_stop(
            robot.pose, age, now, stands=robot.stands(now), is_obstructed=is_obstructed
        ):
            self._send(robot, piece, None, now)

    def drive(self, robot: DrivenRobot, tracker: RouteTracker, speed: float, now: float) -> None:
        sent, heading, ground = self._sent.get(robot.name), tracker.heading, robot.ground
        # The rest of a piece starts at the robot, so it waits until that is surely known.
        if robot.needs_piece_again and not robot.doubt:
            robot.needs_piece_again = False
            sent = None if tracker.must_move else sent
        if sent is not None and sent.tracker is tracker and sent.overrun == tracker.overrun:
            if sent.end == tracker.end and heading in (None, sent.heading):
                return
            is_ample = tracker.route.line.marks[sent.end] - tracker.along > AMPLE_SECONDS * speed
            if sent.end < tracker.end and is_ample and now - ground.sent_at < EXTENSION_PERIOD:
                return
        # A lengthened piece must end in a stop: it leads too far.
        is_driving = sent is not None and sent.tracker.done_at != sent.end and not sent.overrun
        piece = tracker.piece(is_driving=is_driving)
        if piece is None and sent and is_driving and _leads_to_its_stop(sent, tracker):
            ground.route = tracker.route
        elif piece and (
            ground.is_spent
            or ground.is_continued_by(piece.line, robot.pose.position, self._tolerance)
        ):
            self._send(robot, piece, tracker.route, now)
            tracker.end_yaw = piece.yaw
        else:
            self.stop(robot, now)
            return
        self._sent[robot.name] = _Sent(tracker, tracker.end, tracker.overrun, heading)
        tracker.sent_to = tracker.end

    def note_done(self, name: str) -> None:
        if (sent := self._sent.get(name)) is not None:
            sent.tracker.done_at = sent.end

    def collect(self) -> dict[str, Piece]:
        pieces, self._unsent = self._unsent, {}
        return pieces

    def _send(self, robot: DrivenRobot, piece: Piece, route: object, now: float) -> None:
        self._unsent[robot.name], robot.needs_piece_again = piece, False
        robot.ground.note_sent(piece, route, now)


def _leads_to_its_stop(sent: _Sent, tracker: RouteTracker) -> bool:
    """Then it keeps that piece. It may be held up on the last bit, and must not stay short."""
    is_same = abs(sent.tracker.route.line.points[sent.end] - tracker.end_point) <= SAME_POINT
    return is_same and tracker.stops.current is not None and tracker.short_by > SAME_POINT
