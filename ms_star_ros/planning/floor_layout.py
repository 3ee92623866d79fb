"""The layout of a mission in metres."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ms_star_ros import _native
from ms_star_ros.checking.orders import done_times, waiting_cost
from ms_star_ros.checking.trajectories import trajectory_faults
from ms_star_ros.checking.zones import zone_faults
from ms_star_ros.floor.bottlenecks import closed_edges
from ms_star_ros.floor.lattice import Anchor, Lattice, rules_for
from ms_star_ros.floor.lay_bys import lay_bys
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.floor.placement import Placement, StuckError
from ms_star_ros.floor.refusals import Refusal, Refusals
from ms_star_ros.floor.trajectories import drive
from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import Fault, InfeasibleError, Role
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import MovedPlace, Plan, RobotPlan
from ms_star_ros.model.problem import Place, Problem, why_too_heavy
from ms_star_ros.model.worlds import Floor
from ms_star_ros.model.zones import Zone
from ms_star_ros.planning.layouts import job_of, tours_of

# Shares of the pitch, one for each lattice. No two have a line in common.
_SHIFTS = [complex(step, 3 * step % 8) / 8 for step in (0, 4, 2, 6, 1, 5, 3, 7)]
# In pitches: what a step comes to, on average, once a path is straightened.
_STEP_LENGTH = 0.85
# Seconds. Waiting out a shorter stay costs too little to be worth another graph.
_LONG_STAY = 10
# Metres from a point within which a robot is not sent to it.
_THERE = 0.15
# Each speed has a graph and distances of its own.
_MOST_SPEEDS = 6


class Variant(NamedTuple):
    """Which lattice. One that `opens_all_gaps` may have a way where the usual one has none."""

    shift: complex = 0j
    opens_all_gaps: bool = False


USUAL = Variant()
SHIFTED = [Variant(shift) for shift in _SHIFTS[1:]]


class TrappedError(InfeasibleError):
    """A robot cannot get from where it stands onto the lattice."""

    def __init__(self, problem: Problem, robot: int, refusal: Refusal) -> None:
        fault = Fault("robot", robot)
        message = f"{problem.describe(fault)} {refusal.words}"
        super().__init__(message, fault, proved=refusal.is_proved)
        self.robot, self.refusal = robot, refusal


def _speed_classes(speeds: list[float]) -> tuple[list[float], list[int]]:
    """Some speeds, falling, and for each robot the one that is nearest to its own."""
    classes = sorted(set(speeds), reverse=True)
    if len(classes) > _MOST_SPEEDS:
        classes = np.geomspace(classes[0], classes[-1], _MOST_SPEEDS).tolist()
    return classes, abs(np.log(np.divide.outer(speeds, classes))).argmin(axis=1).tolist()


class FloorLayouts:
    """Keeps the lattice of the last floor, and updates it where the next one differs."""

    def __init__(self) -> None:
        self._lattice: Lattice | None = None

    def layout(
        self, problem: Problem, options: Options, deadline: Deadline, variant: Variant = USUAL
    ) -> "FloorLayout":
        """It holds until the next call. Raises TrappedError."""
        assert isinstance(problem.world, Floor)
        floor = problem.world.with_robots_at([robot.point for robot in problem.robots])
        # It is not kept meanwhile, as an update that is stopped leaves it half done.
        lattice, self._lattice = self._lattice, None
        if lattice and lattice.obstacles.can_read(floor):
            lattice.update(floor, options, deadline)
        else:
            del lattice  # so that two large ones are never in memory at once
            obstacles = Obstacles(floor, options)
            rules = rules_for(floor, obstacles)
            lattice = Lattice(obstacles, deadline, rules=rules, threads=options.threads)
        self._lattice = lattice
        if variant != USUAL:
            lattice = Lattice(
                lattice.obstacles,
                deadline,
                variant.shift,
                rules=lattice.rules,
                avoids_bottlenecks=not variant.opens_all_gaps,
            )
        return FloorLayout(problem, floor, lattice, options, deadline)


class FloorLayout:
    may_rotate = False

    def __init__(
        self, problem: Problem, floor: Floor, lattice: Lattice, options: Options, deadline: Deadline
    ) -> None:
        self._problem = problem
        self._floor = floor
        self._obstacles = lattice.obstacles
        self._options = options
        self._cell_size = lattice.pitch * floor.grid.resolution
        self.step_time = _STEP_LENGTH * self._cell_size / max(problem.speeds)
        """Seconds that a step takes, on average. The fastest robot drives an edge in one."""
        self._refusals = Refusals(problem, floor, options, deadline)
        try:
            placement = Placement(problem, lattice, options.goal_tolerance, deadline)
        except StuckError as stuck:
            refusal = self._refusals.of_robot(stuck, lattice.obstacles)
            raise TrappedError(problem, stuck.robot, refusal) from None
        self._placement = placement
        stays = self._long_stays() if lattice.avoids_bottlenecks else []
        speeds, kinds = _speed_classes(problem.speeds)
        graphs = lattice.graphs_to_search(closed_edges(lattice, stays), speeds)
        self.graph = graphs[0]
        self.robot_graphs = tuple(graphs[kind] for kind in kinds) if len(graphs) > 1 else ()
        self.starts = placement.start_vertices
        self.jobs = [
            job_of(problem, goal, [own.vertex if own else None for own in anchors], self._steps)
            for goal, anchors in zip(problem.goals, placement.stops, strict=True)
        ]
        self.destinations = placement.docks.vertices
        self.seconds_per_step = 2e-5 + 2e-7 * len(self.starts)

    def why_unreachable(self, fault: Fault) -> str:
        return self._refusals.of_place(fault, self._placement).words

    def refusal_of_goal(self, goal: int) -> Refusal:
        return self._refusals.of_goal(goal, self._placement)

    def vertex_for(self, place: Place) -> int | None:
        """That of a stop there, if a robot can get to it."""
        anchor = self._placement.anchor_at(place.point)
        is_reached = anchor and any(
            self.graph.leads_through((at, anchor.vertex)) for at in self.starts
        )
        return anchor.vertex if anchor and is_reached else None

    def lay_bys(
        self, briefly: Sequence[int], for_long: Collection[int], rooms: Collection[Zone]
    ) -> dict[int, Place]:
        """Where these robots are out of the rooms, and out of the way of all stops and robots.

        It leaves out those that are so now, or have no such place near by.
        """
        found: dict[int, Place] = {}
        for robot in dict.fromkeys([*briefly, *for_long]):
            if place := self._lay_by(robot, found.values(), rooms, for_long=robot in for_long):
                found[robot] = place
        return found

    def _lay_by(
        self, robot: int, taken: Iterable[Place], rooms: Collection[Zone], *, for_long: bool
    ) -> Place | None:
        problem, lattice, radius = self._problem, self._placement.lattice, self._floor.robot_radius
        others = (*problem.robots[:robot], *problem.robots[robot + 1 :], *problem.chargers, *taken)
        places = (*others, *(stop for goal in problem.goals for stop in goal.stops))
        busy = list(self._obstacles.to_cells([place.point for place in places])) if places else []
        for vertex, is_aside in lay_bys(lattice, self.starts[robot], busy):
            [point] = self._obstacles.to_metres(lattice.points[[vertex]])
            is_in_a_room = any(room.holds(complex(*point), radius)[0] for room in rooms)
            if (is_aside or not for_long) and not is_in_a_room:
                is_there = math.dist(point, problem.robots[robot].point) < _THERE
                return None if is_there else Place(point)
        return None

    def proves(self, fault: Fault | None) -> bool:
        if fault is None:
            return False
        if fault.role == "robot":
            return self._refusals.proves_too_few_ends(self._placement)
        is_too_heavy = why_too_heavy(
            self._problem.places(fault.role)[fault.index], self._problem.robots
        )
        return bool(is_too_heavy) or self._refusals.of_place(fault, self._placement).is_proved

    def complete(self, plan: Plan, paths: Sequence[Path], orders: Orders | None) -> Plan:
        problem = self._problem
        if orders is None:
            # Robots cannot rotate in a cycle one at a time, and settling turns that into waits.
            paths = _native.settle(paths, lambda: None)
        tours = tours_of(problem, self, paths, orders)
        driven = drive(problem, self._placement, tours)
        self._check_rules(driven)
        steps = [len(path) - 1 for path in paths]
        plan = replace(
            plan,
            cost=max(steps) if problem.objective == "makespan" else sum(steps),
            robots={
                robot.name: replace(own, destination=None) if problem.return_home else own
                for robot, own in zip(problem.robots, driven, strict=True)
            },
            cell_size=round(self._cell_size, 6),
            moved=tuple(self._moved(driven)),
            warnings=(*plan.warnings, *self._warnings),
        )
        if problem.objective != "waiting":
            return plan
        return replace(plan, cost=round(waiting_cost(problem, done_times(problem, plan)), 6))

    def lower_bound(self, plan: Plan, on_the_graph: float) -> float:
        """Waits are seconds, of which the lattice proves nothing. No way beats a straight line."""
        problem, speed = self._problem, max(self._problem.speeds)
        if problem.objective != "waiting":
            return on_the_graph
        moved = {(at.index, at.stop): at.to for at in plan.moved if at.role == "goal"}
        done = {}
        for index in (index for own in plan.robots.values() for index in own.goals):
            goal = problem.goals[index]
            points = [moved.get((index, n), stop.point) for n, stop in enumerate(goal.stops)]
            starts = (robot.point for robot in problem.robots if goal.allows(robot.name))
            arrival = min(math.dist(start, points[0]) for start in starts) / speed
            driving = sum(map(math.dist, points, points[1:])) / speed
            done[index] = (
                max(arrival, goal.not_before) + driving + sum(at.stay for at in goal.stops)
            )
        return min(round(waiting_cost(problem, done), 6), plan.cost or 0)

    def faults(self, plan: Plan) -> list[str]:
        return trajectory_faults(self._problem, plan, self._floor, self._obstacles, self._options)

    @cached_property
    def _warnings(self) -> list[str]:
        return [*filter(None, [self._obstacles.doubt_about_mask])] + [
            f"{self._problem.describe(Fault('robot', robot))} stands on a blocked cell, "
            "and first drives straight off it"
            for robot, position in enumerate(self._placement.positions)
            if self._obstacles.is_in_a_wall(position)
        ]

    def _check_rules(self, driven: list[RobotPlan]) -> None:
        """A robot's small moves back, to a stop or out of another's way, may add up to too much."""
        problem = self._problem
        for index, own in enumerate(driven if self.graph.is_directed else ()):
            track, speed = np.array(own.trajectory), problem.speeds[index]
            for words in zone_faults(self._floor, speed, track):
                goals = [goal for goal in own.goals for _ in problem.goals[goal].stops]
                stops = sorted(zip(own.stop_waypoints, goals, strict=True))
                culprits = (
                    Fault("goal", goal)
                    for entry, goal in stops
                    if words in zone_faults(self._floor, speed, track[: entry + 2])
                )
                robot = problem.robots[index].name
                message = f"there is a plan on the lattice, but robot {robot} then {words}"
                raise InfeasibleError(message, next(culprits, Fault("robot", index)), proved=False)

    def _long_stays(self) -> list[Anchor]:
        found = {
            anchor.point: anchor
            for goal, anchors in zip(self._problem.goals, self._placement.stops, strict=True)
            for stop, anchor in zip(goal.stops, anchors, strict=True)
            if anchor and (stop.stay >= _LONG_STAY or stop.confirm)
        }
        return list(found.values())

    def _steps(self, seconds: float) -> int:
        steps = round(seconds / self.step_time)
        return max(steps, 1) if seconds > 0 else steps

    def _moved(self, driven: list[RobotPlan]) -> Iterator[MovedPlace]:
        spots: dict[tuple[Role, int, int], complex | None] = {
            ("goal", goal, stop): anchor.point if anchor else None
            for goal in sorted(goal for own in driven for goal in own.goals)
            for stop, anchor in enumerate(self._placement.stops[goal])
        }
        for end in sorted(own.destination for own in driven if own.destination is not None):
            spots["destination", end, 0] = self._placement.docks.points[end]
        metres = self._obstacles.to_metres([spot for spot in spots.values() if spot is not None])
        for (role, index, stop), spot in zip(spots, metres, strict=True):
            distance = math.dist(spot, self._problem.places(role)[index].stops[stop].point)
            if distance > 1e-5:
                yield MovedPlace(role, index, spot, round(distance, 6), stop)
