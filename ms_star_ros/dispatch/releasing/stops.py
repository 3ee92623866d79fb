"""The stops that one robot has yet to make on its route: passing, turning and standing."""

import math
from collections import deque

from ms_star_ros.dispatch.fleet_plan import Stop
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.route import Route
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import turn_between

# A controller that rounds a gentler corner than this still passes the goal at its tip.
SHARP_TURN = math.radians(75)
# A robot that has not turned this many radians towards its heading in this many seconds never will.
LEAST_TURN, TURNING_TIMEOUT = 0.05, 2.0
# Metres from a robot's first stop within which its tour starts there.
_SAME_PLACE = 0.01


class PendingStops:
    """`halt` is the waypoint of the first stop that ends a piece. The robot passes those before.

    `heading` is the yaw that it has yet to take there, if any. A stop `with_room` that the robot
    has come to begins only when releasing/rooms.py says so.
    """

    halt: int
    heading: float | None
    _least_turn: float
    _turned_at: float

    def __init__(self, route: Route, records: GoalRecords, settings: Settings) -> None:
        self._route = route
        self._records = records
        self._settings = settings
        self.has_skipped_a_turn = False
        self.with_room: Stop | None = None
        self._stops = deque(each for each in route.stops if not records.is_over(each[1]))
        if self._stops:
            (waypoint, stop), points = self._stops[0], route.line.points
            reach = settings.stray_tolerance if records.is_at(stop) else _SAME_PLACE
            may_begin = records.is_at(stop) or not stop.room  # or else others may have to get out
            if may_begin and abs(points[waypoint] - points[route.tour_start]) <= reach:
                # A plan may have a robot make room first, but none leaves a stop unfinished.
                self._stops[0] = route.tour_start, stop
        self._find_halt()

    @property
    def first(self) -> tuple[int, Stop] | None:
        return self._stops[0] if self._stops else None

    @property
    def current(self) -> Stop | None:
        """The stop at which the robot stands, for its stay or until it is confirmed."""
        if self._stops and self._records.is_at(self._stops[0][1]):
            return self._stops[0][1]
        return None

    def begin(self) -> None:
        """The plan is taken over. A robot that was moved off its stop must come to it again."""
        for waypoint, stop in self._stops:
            if waypoint != self._route.tour_start and self._records.is_at(stop):
                self._records.restart_stay(stop)
                self._find_halt()

    def note_yaw(self, yaw: float, advanced_at: float, now: float) -> None:
        """For a robot that has arrived at `halt`."""
        if self.heading is None:
            return
        turn = turn_between(yaw, self.heading)
        if turn < self._least_turn - LEAST_TURN:
            self._least_turn, self._turned_at = turn, now
        idle = now - max(self._turned_at, advanced_at)
        if turn <= self._settings.heading_tolerance or idle > TURNING_TIMEOUT:
            self.has_skipped_a_turn |= turn > self._settings.heading_tolerance
            self.heading = None

    def restart_turn(self) -> None:
        """The robot was not allowed to turn for a while."""
        self._least_turn = math.inf

    def attend(self, passed: int, arrived: int, *, stands: bool, now: float) -> None:
        """The robot has `passed` one waypoint, and has `arrived` at one that ended a piece."""
        self.with_room = None
        while self._stops:
            waypoint, stop = self._stops[0]
            if not self._records.is_over(stop):
                if waypoint < self.halt:
                    is_there = waypoint <= max(passed, arrived)
                else:
                    is_there = waypoint <= arrived and (stands or not stop.takes_time)
                    is_there = (is_there and self.heading is None) or self._records.is_at(stop)
                is_there &= stop.not_before is None or now >= stop.not_before
                self.with_room = stop if is_there and stop.room else None
                is_there &= not stop.room or self._records.is_at(stop)
                if not (is_there and self._records.attend(stop, self._route.name, now)):
                    return
            self.with_room = None
            self._stops.popleft()
            self._find_halt()

    def _find_halt(self) -> None:
        self.halt, self.heading = self._route.segments + 1, None
        self._least_turn, self._turned_at = math.inf, -math.inf
        for waypoint, stop in self._stops:
            is_tip = self._route.turns[waypoint] > SHARP_TURN or waypoint == self._route.segments
            halts = stop.takes_time or is_tip or (stop.heading, stop.not_before) != (None, None)
            if halts and not self._records.is_over(stop):
                self.halt = waypoint
                self.heading = None if self._records.is_at(stop) else stop.heading
                return
