"""The rooms of stops, in a plan for a running mission."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ms_star_ros.checking.zones import zone_faults
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.model.zones import Zone

# Seconds in which the others can leave a room. The dispatcher waits only until they have.
_TIME_TO_CLEAR = 20.0


class Rooms:
    """`zones` go by their robots' names. Those that are `wanted` still have others in them."""

    def __init__(self, problem: Problem, zones: Mapping[str, Zone], wanted: Collection[str]):
        assert isinstance(problem.world, Floor)
        self._floor, self._robots = problem.world, problem.robots
        owners = {
            at: zones[robot.name] for at, robot in enumerate(self._robots) if robot.name in zones
        }
        self._wanted = {at: zone for at, zone in owners.items() if self._robots[at].name in wanted}
        self._in_use = {at: zone for at, zone in owners.items() if at not in self._wanted}
        self._inside = [
            (robot, owner)
            for owner in self._wanted
            for robot, start in enumerate(self._robots)
            if robot not in self._wanted and self._holds(owner, start.point)
        ]

    @property
    def to_leave(self) -> set[int]:
        """The robots that are in a wanted room."""
        return {robot for robot, _ in self._inside}

    @property
    def waiting(self) -> set[int]:
        """The robots that wait for those."""
        return {owner for _, owner in self._inside}

    def with_time_to_clear(self, problem: Problem, orders: Orders) -> Problem:
        """With long stays, others leave past the robots that wait, if there is any way to."""
        places = list(problem.goals)
        for goal in (orders[owner][0] for owner in self.waiting if orders[owner]):
            places[goal] = replace(places[goal], stay=max(places[goal].stay, _TIME_TO_CLEAR))
        return replace(problem, goals=tuple(places)) if self._inside else problem

    def closed_if_entered(
        self, posed: Problem, plan: Plan, firsts: Sequence[Place | None]
    ) -> Problem | None:
        """`firsts` has each robot's next goal. Zones slow the planning, and are mostly needless."""
        floor = self._floor
        zones = {
            at: zone for at, zone in self._in_use.items() if (goal := firsts[at]) and goal.begun
        }
        is_entered = any(
            any(
                zone_faults(
                    replace(floor, zones=(zone,), speed_mask=None),
                    math.inf,
                    np.array(tour.trajectory),
                )
            )
            for owner, zone in zones.items()
            for name, tour in plan.robots.items()
            if name != self._robots[owner].name
        )
        closed = replace(floor, zones=(*floor.zones, *zones.values()))
        return replace(posed, world=closed) if is_entered else None

    def shut_in(self, plan: Plan, firsts: Sequence[Place | None]) -> dict[int, int]:
        """For a robot that waits, one that stays in its room for all of its stay."""
        found = {}
        for robot, owner in self._inside:
            own, other = (plan.robots[self._robots[at].name] for at in (owner, robot))
            first = firsts[robot]
            if own.goals and not (first and first.begun and self._holds(owner, first.point)):
                ends = own.trajectory[own.goal_waypoints[0]][0] + _TIME_TO_CLEAR
                times, xs, ys = np.transpose(other.trajectory)
                if self._holds(owner, (np.interp(ends, times, xs), np.interp(ends, times, ys))):
                    found[owner] = robot
        return found

    def _holds(self, owner: int, point: tuple[float, float]) -> bool:
        return bool(self._wanted[owner].holds(complex(*point), self._floor.robot_radius)[0])
