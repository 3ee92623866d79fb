"""Puts the moves of all routes in one order, in which each is safe while the others stand.

On the even part of the lattice, the plan's own order is safe. Near docks, goals and bent edges,
robots may be in each other's way though their vertices differ. Then a robot goes round, steps
aside, or, as a last resort that relies on interchangeable robots, trades routes.
"""

import heapq
from collections import Counter, deque
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ms_star_ros import _native
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.routes import LAST_TURN, Stop, stops_along
from ms_star_ros.floor.spots import TOUCH

Move = tuple[int, Stop]

_REACH_IN_PITCHES = 12
_STOPS_AHEAD = 8
_ASIDES_BEFORE_TRADING = 2
_MOST_STANDOFFS_OF_A_PAIR = 12


class StandoffError(Exception):
    """Two robots could not get past each other."""

    def __init__(self, robot: int, other: int, point: complex) -> None:
        super().__init__()
        self.robot, self.other, self.point = robot, other, point


def order_moves(
    lattice: Lattice, starts: Sequence[complex], routes: Sequence[list[Stop]]
) -> list[Move]:
    """The starts must be two radii apart."""
    return _Ordering(lattice, starts, routes).run()


class _Ordering:
    def __init__(
        self, lattice: Lattice, starts: Sequence[complex], routes: Sequence[list[Stop]]
    ) -> None:
        self._clearance = lattice.obstacles.clearance
        self._pitch = lattice.pitch
        self._apart = 2 * self._clearance.radius - TOUCH
        self._reach = _REACH_IN_PITCHES * lattice.pitch
        self._positions = np.array(starts)
        self._routes = [deque(route) for route in routes]
        self._moves: list[Move] = []
        self._last_move: dict[int, int] = {}
        self._standoffs: Counter[tuple[int, int]] = Counter()

    def run(self) -> list[Move]:
        while queue := [
            (route[0].turn, robot) for robot, route in enumerate(self._routes) if route
        ]:
            heapq.heapify(queue)
            while queue:
                turn, robot = heapq.heappop(queue)
                route = self._routes[robot]
                if route and route[0].turn <= turn:
                    self._advance(robot)
                if route := self._routes[robot]:
                    heapq.heappush(queue, (route[0].turn, robot))
        return self._moves

    def _advance(self, robot: int) -> None:
        """Make the robot's next move, after those of the robots that stand in its way."""
        chain = [robot]
        while chain:
            robot = chain[-1]
            route = self._routes[robot]
            blocker = self._blocker(robot, route[0].point) if route else None
            if blocker is None:
                if route:
                    self._move(robot, route.popleft())
                chain.pop()
            elif route[0].optional:
                route.clear()
            else:
                self._get_past(chain, blocker)

    def _get_past(self, chain: list[int], blocker: int) -> None:
        robot = chain[-1]
        own, theirs = self._routes[robot], self._routes[blocker]
        can_leave = bool(theirs) and blocker not in chain
        if can_leave and theirs[0].turn <= own[0].turn:
            chain.append(blocker)
        elif self._go_round(robot):
            chain.pop()
        elif can_leave:
            chain.append(blocker)
        else:
            self._break_standoff(robot, blocker)
            chain.clear()

    def _break_standoff(self, robot: int, blocker: int) -> None:
        pair = min(robot, blocker), max(robot, blocker)
        self._standoffs[pair] += 1
        tries = self._standoffs[pair]
        if tries <= _MOST_STANDOFFS_OF_A_PAIR:
            if self._go_round(blocker):
                return
            trades_first = tries % (_ASIDES_BEFORE_TRADING + 1) == 0
            if trades_first and self._trade(robot, blocker):
                return
            if self._step_aside(blocker, robot) or self._step_aside(robot, blocker):
                return
            if self._trade(robot, blocker):
                return
        raise StandoffError(robot, blocker, complex(self._positions[robot]))

    def _blocker(self, robot: int, target: complex) -> int | None:
        here = complex(self._positions[robot])
        near = np.abs(self._positions - target) < self._apart + abs(target - here)
        for other in near.nonzero()[0].tolist():
            if (
                other != robot
                and _native.distance_to_segment(self._positions[other], here, target) < self._apart
            ):
                return int(other)
        return None

    def _move(self, robot: int, stop: Stop) -> None:
        self._positions[robot] = stop.point
        self._last_move[robot] = len(self._moves)
        self._moves.append((robot, stop))

    def _others(self, robot: int) -> list[complex]:
        return list(np.delete(self._positions, robot).tolist())

    def _next_stops(self, route: deque[Stop]) -> list[Stop]:
        """The stops at which a robot may join a route without skipping a pinned one."""
        stops = []
        for stop in islice(route, _STOPS_AHEAD):
            stops.append(stop)
            if stop.pinned:
                break
        return stops

    def _go_round(self, robot: int) -> bool:
        """Drive at once, round all other robots, to the next stop that none of them covers."""
        route, others = self._routes[robot], self._others(robot)
        for skipped, stop in enumerate(self._next_stops(route)):
            if min(abs(other - stop.point) for other in others) >= self._apart:
                way = self._clearance.way_to(
                    self._positions[robot], stop.point, others, self._reach
                )
                if not way:
                    return False
                for _ in range(skipped + 1):
                    route.popleft()
                for each in [*stops_along(way, stop.turn, self._pitch)[:-1], stop]:
                    self._move(robot, each)
                return True
        return False

    def _step_aside(self, robot: int, passer: int) -> bool:
        """Send the robot out of the other's lane, to come back when that has gone by."""
        here, there = self._positions[[robot, passer]].tolist()
        ahead = list(islice(self._routes[passer], 3 * _REACH_IN_PITCHES))
        if not ahead:
            return False
        lane = [there, *(stop.point for stop in ahead)]
        near = [i for i in range(len(ahead)) if abs(lane[i] - here) < self._apart + self._pitch]
        passing = min(near[-1] + 1, len(ahead)) if near else 1
        for stops, standing in (
            (len(ahead), self._others(robot)),
            (passing, self._others(robot)),
            (passing, [there]),
        ):
            way = self._clearance.way_out_of(here, lane[: stops + 1], standing, self._reach)
            if len(way) > 1:
                break
        else:
            return False
        now = min(
            ahead[0].turn, self._routes[robot][0].turn if self._routes[robot] else LAST_TURN, 1e9
        )
        self._reopen(robot)
        out = stops_along(way, now - 2, self._pitch)
        out[-1] = out[-1]._replace(pinned=True)
        back = stops_along(way[::-1], ahead[passing - 1].turn + 0.25, self._pitch)
        self._routes[robot].extendleft(reversed(out + back))
        for index, stop in enumerate(ahead[:passing]):
            self._routes[passer][index] = stop._replace(turn=min(stop.turn, now - 1))
        return True

    def _reopen(self, robot: int) -> None:
        """A robot that leaves its destination must arrive there again."""
        index = self._last_move.get(robot)
        if index is not None and (last := self._moves[index][1]).destination is not None:
            self._moves[index] = robot, Stop(last.point, last.turn)
            self._routes[robot].append(last)

    def _trade(self, robot: int, other: int) -> bool:
        for each in (robot, other):
            self._reopen(each)
        own, theirs = self._join(robot, self._routes[other]), self._join(other, self._routes[robot])
        if own is None or theirs is None:
            return False
        self._routes[robot], self._routes[other] = own, theirs
        return True

    def _join(self, robot: int, route: deque[Stop]) -> deque[Stop] | None:
        here, stops = complex(self._positions[robot]), self._next_stops(route)
        if not stops:
            return deque()
        nearest = min(range(len(stops)), key=lambda index: abs(stops[index].point - here))
        way = self._clearance.way_to(here, stops[nearest].point, [], self._reach)
        if not way:
            return None
        lead_in = stops_along(way, stops[0].turn, self._pitch)[:-1]
        return deque([*lead_in, *islice(route, nearest, None)])
