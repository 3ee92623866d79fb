"""The layout of a mission in metres."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ms_star_ros.checking.trajectories import trajectory_faults
from ms_star_ros.floor.crowd import Move
from ms_star_ros.floor.gaps import SHRINK, tightest_gap
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.obstacles import LEAST_RADIUS
from ms_star_ros.floor.ordering import StandoffError, order_moves
from ms_star_ros.floor.placement import Placement
from ms_star_ros.floor.trajectories import make_trajectories
from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.visits import Orders, Tour
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import Fault, InfeasibleError, Role
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import MovedPlace, Plan
from ms_star_ros.model.problem import Problem, format_position
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.layouts import job_of, tours_of
from ms_star_ros.search.settling import settle


class FloorLayout:
    may_rotate = False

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
        self.starts = placement.start_vertices
        self.jobs = [
            job_of(problem, goal, [anchor.vertex if anchor else None])
            for goal, anchor in zip(problem.goals, placement.goals, strict=True)
        ]
        self.destinations = placement.destinations.vertices
        self.seconds_per_step = 6e-5 + 2e-7 * len(self.starts)

    def why_unreachable(self, fault: Fault) -> str:
        point = self._point(fault.role, fault.index)
        radius = max(self._floor.robot_radius, round(LEAST_RADIUS * self._floor.grid.resolution, 3))
        if point is None:
            beside = ", beside the other destinations" if fault.role == "destination" else ""
            return (
                f"has no room for a robot of radius {radius:g} m within the goal_tolerance of "
                f"{self._options.goal_tolerance:g} m{beside}"
            )
        if fault.role == "destination" and self.destinations[fault.index] is None:
            return "is hemmed in by other destinations, with no vertex of the lattice to itself"
        starts = self._placement.start_points
        try:
            gap = tightest_gap(self._floor, self._options, starts, point, self._deadline)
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

    def complete(self, plan: Plan, paths: Sequence[Path], orders: Orders | None) -> Plan:
        # Robots cannot rotate in a cycle one at a time, and settling turns that into waits.
        paths = settle(paths, Deadline())
        tours = tours_of(self._problem, self, paths, orders)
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
            cost=self.graph.cost_of(paths),
            robots=robots,
            cell_size=round(self._lattice.pitch * self._floor.grid.resolution, 6),
            moved=(*self._moved("goal", goals), *self._moved("destination", ends)),
        )

    def faults(self, plan: Plan) -> list[str]:
        return trajectory_faults(self._problem, plan, self._floor, self._obstacles, self._options)

    def _moves(self, tours: list[Tour]) -> list[Move]:
        try:
            return order_moves(self._problem, self._lattice, self._placement, tours)
        except StandoffError as standoff:
            name = self._problem.robots[standoff.robot].name
            where = format_position(self._obstacles.to_metres([standoff.point])[0])
            raise InfeasibleError(
                f"there is a plan on the lattice, but robot {name} found no room to pass the "
                f"others at {where}",
                Fault("robot", standoff.robot),
            ) from None

    def _point(self, role: Role, index: int) -> complex | None:
        if role == "destination":
            return self._placement.destination_points[index]
        anchor = self._placement.goals[index]
        return anchor.point if anchor else None

    def _moved(self, role: Role, indices: list[int]) -> Iterator[MovedPlace]:
        points = [self._point(role, index) for index in indices]
        spots = self._obstacles.to_metres([point for point in points if point is not None])
        for index, spot in zip(indices, spots, strict=True):
            distance = math.dist(spot, self._problem.places(role)[index].point)
            if distance > 1e-5:
                yield MovedPlace(role, index, spot, round(distance, 6))
