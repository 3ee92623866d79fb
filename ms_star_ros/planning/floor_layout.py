"""The layout of a mission in metres."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ms_star_ros.checking.trajectories import trajectory_faults
from ms_star_ros.floor.gaps import SHRINK, tightest_gap
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.ordering import Move, StandoffError, order_moves
from ms_star_ros.floor.placement import Anchor, Placement
from ms_star_ros.floor.routes import FIRST_TURN, RouteMaker, Stop
from ms_star_ros.floor.trajectories import make_trajectories
from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.visits import Tour, credit
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import Fault, InfeasibleError, Role
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import MovedPlace, Plan
from ms_star_ros.model.problem import Problem, format_position
from ms_star_ros.model.worlds import Floor
from ms_star_ros.search.settling import settle


class FloorLayout:
    def __init__(
        self, problem: Problem, floor: Floor, lattice: Lattice, options: Options, deadline: Deadline
    ) -> None:
        self._problem = problem
        self._floor = floor
        self._lattice = lattice
        self._obstacles = lattice.obstacles
        self._options = options
        self._deadline = deadline
        self._placement = placement = Placement(problem, lattice, options.goal_tolerance, deadline)
        self.graph = lattice.graph
        self.starts = [anchor.vertex for anchor in placement.starts]
        self.goals, self.destinations = (
            [anchor.vertex if anchor else None for anchor in anchors]
            for anchors in (placement.goals, placement.destinations)
        )
        self.seconds_per_step = 6e-5 + 2e-7 * len(self.starts)

    def why_unreachable(self, fault: Fault) -> str:
        anchor, radius = self._anchors(fault.role)[fault.index], self._floor.robot_radius
        if anchor is None:
            return (
                f"has no room for a robot of radius {radius:g} m within the goal_tolerance of "
                f"{self._options.goal_tolerance:g} m"
            )
        starts = [start.point for start in self._placement.starts]
        try:
            gap = tightest_gap(self._floor, self._options, starts, anchor.point, self._deadline)
        except StoppedError:
            return "cannot be reached on the lattice; there was no time to look at the pixels"
        if gap is None:
            others = ", or blocked by a standing robot" if self._floor.standing_robots else ""
            return (
                f"cannot be reached: every way is too narrow for a radius of {radius:g} m{others}"
            )
        return (
            f"may be reachable on the pixels but is not on the lattice: the gap at "
            f"{format_position(gap)} is within {2 * SHRINK * self._floor.grid.resolution:.2g} m "
            f"of the robot's width"
        )

    def complete(self, plan: Plan, paths: Sequence[Path]) -> Plan:
        # Robots cannot rotate in a cycle one at a time, and settling turns that into waits.
        paths = settle(paths, Deadline())
        tours = credit(paths, self.goals, self.destinations)
        headings = [robot.heading for robot in self._problem.robots]
        obstacles = self._obstacles
        driven = make_trajectories(
            obstacles, self._placement.positions, self._moves(tours), headings, self._floor.speed
        )
        robots = {
            robot.name: replace(own, path=tuple(obstacles.to_metres(self._lattice.points[path])))
            for robot, own, path in zip(self._problem.robots, driven, paths, strict=True)
        }
        goals = sorted(goal for own in driven for goal in own.goals)
        ends = sorted(own.destination for own in driven if own.destination is not None)
        return replace(
            plan,
            robots=robots,
            cell_size=round(self._lattice.pitch * self._floor.grid.resolution, 6),
            moved=(*self._moved("goal", goals), *self._moved("destination", ends)),
        )

    def faults(self, plan: Plan) -> list[str]:
        return trajectory_faults(self._problem, plan, self._floor, self._obstacles, self._options)

    def _moves(self, tours: list[Tour]) -> list[Move]:
        placement = self._placement
        escapes = [
            (robot, Stop(spot, FIRST_TURN, pinned=True)) for robot, spot in placement.escapes
        ]
        starts = [anchor.point for anchor in placement.starts]
        for approaches in (True, False):
            maker = RouteMaker(self._problem, self._lattice, placement, approaches=approaches)
            routes = [maker.route(robot, tour) for robot, tour in enumerate(tours)]
            try:
                return escapes + order_moves(self._lattice, starts, routes)
            except StandoffError as error:
                standoff = error
        names = (self._problem.robots[robot].name for robot in (standoff.robot, standoff.other))
        raise InfeasibleError(
            f"there is a plan on the lattice, but robots {' and '.join(names)} found no room to "
            f"pass each other at {format_position(self._obstacles.to_metres([standoff.point])[0])}",
            Fault("robot", standoff.robot),
        )

    def _anchors(self, role: Role) -> list[Anchor | None]:
        return self._placement.goals if role == "goal" else self._placement.destinations

    def _moved(self, role: Role, indices: list[int]) -> Iterator[MovedPlace]:
        anchors = [self._anchors(role)[index] for index in indices]
        spots = self._obstacles.to_metres([anchor.point for anchor in anchors if anchor])
        for index, spot in zip(indices, spots, strict=True):
            distance = math.dist(spot, self._problem.places(role)[index].point)
            if distance > 1e-5:
                yield MovedPlace(role, index, spot, round(distance, 6))
