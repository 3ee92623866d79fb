"""Which robots need a new piece: those whose piece has changed in a way that matters."""

from typing import NamedTuple

from ms_star_ros.dispatch.geometry import SAME_POINT, Piece, Pose
from ms_star_ros.dispatch.releasing.route import LONGEST_PIECE
from ms_star_ros.dispatch.releasing.tracker import RouteTracker

# A piece with this many seconds of driving left is extended only once in EXTENSION_PERIOD seconds,
# and a long one not at all, because each extension restarts the robot's controller.
AMPLE_SECONDS, EXTENSION_PERIOD = 4.0, 1.0


class _Sent(NamedTuple):
    tracker: RouteTracker
    end: int
    overrun: float
    heading: float | None


class Outbox:
    def __init__(self) -> None:
        self._sent: dict[str, _Sent | None] = {}  # None for a stop
        self._unsent: dict[str, Piece] = {}

    def stop(self, name: str, pose: Pose) -> None:
        if name not in self._sent or self._sent[name] is not None:
            self._sent[name] = None
            self._unsent[name] = Piece.stop_at(pose)

    def drive(self, name: str, pose: Pose, tracker: RouteTracker, speed: float, age: float) -> None:
        """`age` is the seconds since the robot was last sent a piece."""
        sent, heading = self._sent.get(name), tracker.heading
        if sent is not None and sent.tracker is tracker and sent.overrun == tracker.overrun:
            if sent.end == tracker.end and heading in (None, sent.heading):
                return
            left = tracker.route.line.marks[sent.end] - tracker.along
            can_wait = age < EXTENSION_PERIOD or left > LONGEST_PIECE / 2
            if sent.end < tracker.end and left > AMPLE_SECONDS * speed and can_wait:
                return
        # A lengthened piece must end in a stop: it leads too far.
        is_driving = sent is not None and sent.tracker.done_at != sent.end and not sent.overrun
        piece = tracker.piece(is_driving=is_driving)
        if piece is not None:
            self._unsent[name] = piece
        elif not (sent is not None and is_driving and _leads_to_its_stop(sent, tracker)):
            self.stop(name, pose)
            return
        self._sent[name] = _Sent(tracker, tracker.end, tracker.overrun, heading)
        tracker.sent_to = tracker.end

    def repeat(self, name: str) -> None:
        """Send what is left of the robot's piece again, if it has yet to arrive."""
        sent = self._sent.get(name)
        if sent is not None and sent.tracker.must_move:
            del self._sent[name]  # not None: it has had no stop, and may need one next

    def note_done(self, name: str) -> None:
        if (sent := self._sent.get(name)) is not None:
            sent.tracker.done_at = sent.end

    def collect(self) -> dict[str, Piece]:
        pieces, self._unsent = self._unsent, {}
        return pieces


def _leads_to_its_stop(sent: _Sent, tracker: RouteTracker) -> bool:
    """Then it keeps that piece. It may be held up on the last bit, and must not stay short."""
    is_same = abs(sent.tracker.route.line.points[sent.end] - tracker.end_point) <= SAME_POINT
    return is_same and tracker.stops.current is not None and tracker.short_by > SAME_POINT
