"""Whether a robot stops exactly where it is sent, learned from where it has stood."""

from ms_star_ros.fleet.geometry import Piece

# Metres from the end of a piece within which a stop is exact.
EXACT = 0.002
# So many stops are remembered, so that a robot whose controller has changed is soon known anew.
_MEMORY = 3


class Precision:
    """A stop counts once the robot has driven on, which shows that it had not broken down there."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._position = complex("inf")
        self._stop: tuple[complex, bool] | None = None  # the piece's end, and whether it got there
        self._score = 0

    @property
    def is_exact(self) -> bool:
        return self._score > 0

    def note_pose(self, position: complex, piece: Piece | None) -> None:
        stands, self._position = abs(position - self._position) <= EXACT, position
        if self._stop and abs(position - self._stop[0]) > self._tolerance:
            score = self._score + (1 if self._stop[1] else -1)
            self._score, self._stop = min(max(score, -_MEMORY), _MEMORY), None
        if stands and piece and not piece.is_stop:
            miss = abs(position - (end := piece.line.points[-1]))
            self._stop = (end, miss <= EXACT) if miss <= self._tolerance else self._stop
