"""Turns paths on the lattice into single moves, in an order in which each is safe.

Between steps, the robots stand on vertices, which are two radii apart. A straight edge is then
always clear. A bent edge, or the trip from a vertex to a goal, may pass too near another robot.
The robot then goes round, or the other makes room and comes back. As a last resort, which relies
on interchangeable robots, the other does the job instead.
"""

import cmath
from collections.abc import Sequence

from ms_star_ros.floor.crowd import Crowd, Move, Way
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.placement import Anchor, Placement
from ms_star_ros.graph.visits import Tour
from ms_star_ros.model.problem import Problem

_LONGEST_RELAY = 3


class StandoffError(Exception):
    """A robot could not get past the others to a point."""

    def __init__(self, robot: int, point: complex) -> None:
        super().__init__()
        self.robot, self.point = robot, point


def order_moves(
    problem: Problem, lattice: Lattice, placement: Placement, tours: Sequence[Tour]
) -> list[Move]:
    """No robots may rotate in a cycle in the tours."""
    return placement.escapes + _Ordering(problem, lattice, placement, tours).run()


class _Ordering:
    def __init__(
        self, problem: Problem, lattice: Lattice, placement: Placement, tours: Sequence[Tour]
    ) -> None:
        self._problem = problem
        self._lattice = lattice
        self._placement = placement
        self._tours = tours
        self._crowd = Crowd(lattice, placement.start_points)
        # Who drives each tour. It changes only when robots relay.
        self._driver = list(range(len(tours)))
        # Where a robot would rather stop than on its vertex, if it has no destination.
        self._resting_places = dict(enumerate(placement.start_points))

    def run(self) -> list[Move]:
        for move in self._placement.starts.moves:
            self._crowd.record(move)
        active = list(range(len(self._tours)))
        step = 0
        while active := [index for index in active if step < len(self._tours[index].path)]:
            if step:
                self._take_step(active, step)
            for index in active:
                if goals := [one.goal for one in self._tours[index].visits if one.step == step]:
                    self._visit_goals(index, step, goals)
            step += 1
        if self._problem.destinations:
            self._dock()
        else:
            # Going back lets the straightening drop the trip to the vertex altogether.
            for robot, point in reversed(self._resting_places.items()):
                self._crowd.go_round(robot, point)
        return self._crowd.moves

    def _take_step(self, active: list[int], step: int) -> None:
        edges = {index: self._tours[index].path[step - 1 : step + 1] for index in active}
        ways = {i: self._lattice.way_along(edge) for i, edge in edges.items() if edge[0] != edge[1]}
        for index in ways:
            self._resting_places.pop(self._driver[index], None)
        while ways:
            left = {
                i: way for i, way in ways.items() if not self._crowd.follow(self._driver[i], way)
            }
            if len(left) == len(ways):
                occupied = {way[0] for way in left.values()}
                index = next(i for i, way in left.items() if way[-1] not in occupied)
                robot, target = self._driver[index], left.pop(index)[-1]
                if not self._force_through(robot, target, _LONGEST_RELAY):
                    raise StandoffError(robot, target)
            ways = left

    def _force_through(self, robot: int, target: complex, relays: int) -> bool:
        """Leave the robot's vertex empty and the target filled, and all others as they are."""
        crowd, mark = self._crowd, len(self._crowd.moves)
        if crowd.go_round(robot, target):
            return True
        way = crowd.way_to(robot, target, [])
        if way and crowd.shove([way], [robot], [target]):
            shoves = crowd.moves[mark:]
            crowd.follow(robot, way)
            crowd.retrace(shoves)
            return True
        drivers = self._driver.copy()
        for other in crowd.in_the_way(robot, way) if way and relays else []:
            place = crowd.position(other)
            own, theirs = self._driver.index(robot), self._driver.index(other)
            self._driver[own], self._driver[theirs] = other, robot
            if self._force_through(other, target, relays - 1) and self._force_through(
                robot, place, relays - 1
            ):
                return True
            crowd.forget_since(mark)
            self._driver = drivers.copy()
        return False

    def _visit_goals(self, index: int, step: int, goals: list[int]) -> None:
        """Of goals that share a vertex, the next is the nearest to where the robot comes from."""
        anchors = {goal: anchor for goal in goals if (anchor := self._placement.goals[goal])}
        robot = self._driver[index]
        here = (
            self._lattice.points[self._tours[index].path[step - 1]]
            if step
            else self._placement.start_points[robot]
        )
        while anchors:
            goal = min((abs(anchor.point - here), goal) for goal, anchor in anchors.items())[1]
            here = anchors[goal].point
            self._visit(robot, goal, anchors.pop(goal))

    def _visit(self, robot: int, goal: int, anchor: Anchor) -> None:
        """Some robot goes to the goal, and then all go back to their vertices."""
        crowd, mark = self._crowd, len(self._crowd.moves)
        way = anchor.leg[::-1]
        visitor: int | None = robot
        if not crowd.follow(robot, way):
            candidates = [robot, *crowd.in_the_way(robot, way)]
            visitor = next((each for each in candidates if self._reach(each, anchor.point)), None)
        if visitor is None:
            raise StandoffError(robot, anchor.point)
        outward = crowd.moves[mark:]
        heading = self._problem.goals[goal].heading
        self._arrive(Move(visitor, anchor.point, anchor.point, True, goal=goal, heading=heading))
        crowd.retrace(outward)
        self._resting_places[visitor] = anchor.point

    def _reach(self, robot: int, point: complex) -> bool:
        if self._crowd.go_round(robot, point):
            return True
        way = self._crowd.way_to(robot, point, [])
        return (
            bool(way) and self._crowd.shove([way], [robot], []) and self._crowd.follow(robot, way)
        )

    def _dock(self) -> None:
        placement = self._placement
        robot_for = {tour.destination: self._driver[i] for i, tour in enumerate(self._tours)}
        undocking = [move for move in placement.destinations.moves if move.robot in robot_for]
        self._crowd.retrace([move._replace(robot=robot_for[move.robot]) for move in undocking])
        for destination, robot in robot_for.items():
            assert destination is not None
            here, heading = (
                self._crowd.position(robot),
                self._problem.destinations[destination].heading,
            )
            self._arrive(Move(robot, here, here, True, destination=destination, heading=heading))

    def _arrive(self, arrival: Move) -> None:
        """With a heading, back off and come in along it. Straightening drops the first arrival."""
        robot, point = arrival.robot, arrival.target
        # A robot that is nearly there turns on the spot, or each replan would send it back.
        is_far = abs(self._placement.start_points[robot] - point) > 1.5 * self._lattice.pitch
        if arrival.heading is not None and is_far:
            for way in self._approaches(point, arrival.heading):
                if not self._crowd.in_the_way(robot, way):
                    self._crowd.record(Move(robot, point, way[0], pinned=True))
                    arrival = arrival._replace(origin=way[0])
                    break
        self._crowd.record(arrival)

    def _approaches(self, point: complex, heading: float) -> list[Way]:
        obstacles = self._lattice.obstacles
        backward = cmath.rect(-self._lattice.pitch, heading - obstacles.grid.origin[2])
        ways = [[point + part * backward, point] for part in (1, 0.5, 0.25)]
        return [way for way in ways if obstacles.clearance.is_clear(way[0], point)]
