"""Fits charging in with the work: which goals a robot has the energy for, and who charges where.

A battery drains with time, so its level is a deadline by which its robot must be at a charger.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.partial import Power
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.floor_layout import FloorLayout
from ms_star_ros.sequencing.schedule import Call

# Driving may take so many times as long as planned. One robot makes way for the next in so many
# seconds.
_CAUTION, _CHANGEOVER = 1.4, 15.0
# Shares of the way from the reserve to full. A robot keeps a charger until it is a turn ahead of
# the one that wants it, and keeps its claim to one while it is not further ahead than this.
_TURN, _CLAIM = 0.3, 0.1
# Seconds that a charge is routed for. Metres within which a robot is at its charger.
_SHORTEST_STAY, _LONGEST_STAY, _AT_THE_CHARGER = 20.0, 120.0, 0.75
# With no charger to go to, a robot works down to this share. A charge is as good as full at that.
_LEAST_WITHOUT_CHARGER, _NEARLY_FULL = 0.5, 0.95


def charge_as_goal(robot: Place, power: Power, charger: Place) -> Place:
    """For routing. The stay is long enough that the others go round the robot if they can."""
    seconds = (power.battery.full - power.level) * power.battery.charge_time
    stay = min(max(seconds, _SHORTEST_STAY), _LONGEST_STAY)
    goal = replace(charger, robots=(robot.name,), stay=stay)
    is_there = math.dist(robot.point, charger.point) < _AT_THE_CHARGER
    goal = replace(goal, begun=is_there and power.charger == charger.name)
    is_staying = goal.begun and power.is_charging
    return replace(goal, position=robot.point, heading=None) if is_staying else goal


class Charging:
    """For one plan. Robots without `power` need none, and times are seconds from now.

    Its methods take instances with the same graphs and robots, and with none but these jobs.
    """

    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        layout: FloorLayout,
        power: Mapping[str, Power],
        deadline: Deadline,
    ) -> None:
        assert isinstance(problem.world, Floor)
        robots, self._spacing = problem.robots, 2 * problem.world.robot_radius
        self._instance, self.step_time = instance, layout.step_time
        self._power = {n: power[at.name] for n, at in enumerate(robots) if at.name in power}
        vertices = {at: layout.vertex_for(at) for at in problem.chargers if self._power}
        self._chargers = chargers = {at: to for at, to in vertices.items() if to is not None}
        self.warnings = [
            f"no robot can reach charger {at.name}" for at in vertices if at not in chargers
        ]
        stops = (vertex for job in instance.jobs for vertex in job.vertices if self._power)
        targets = list(dict.fromkeys([*chargers.values(), *stops]))
        places = list(dict.fromkeys([*targets, *instance.starts]))
        self._number = {vertex: index for index, vertex in enumerate(places)}
        self._tables = [
            graph.distance_table(targets, places, deadline) * self.step_time
            for graph in instance.graphs
            if self._power
        ]
        self._usable = {robot: self._usable_by(robot, robots[robot].name) for robot in self._power}
        self._deadlines = self._staggered_deadlines()
        self._to_charger = {robot: self._times_to_charger(robot) for robot in self._power}

    @property
    def without_charger(self) -> list[int]:
        """Those that are too low to go on, and have no charger to go to."""
        return [
            robot
            for robot, own in self._power.items()
            if not self._usable[robot] and own.share_left <= _LEAST_WITHOUT_CHARGER
        ]

    def is_under_way(self, robot: int) -> bool:
        return robot in self._power and self._power[robot].is_charging

    def pass_over(self, robot: int, charger: Place) -> None:
        self._usable[robot].remove(charger)

    def allowed(self, instance: Instance) -> NDArray[np.bool_]:
        """For each job and robot, whether it could do that job first and keep its reserve.

        A robot leaves its charger only with enough for its share of all the work, or for an urgent
        goal. So it leaves at once for a single order, and fills up when there is a queue.
        """
        allowed = np.ones((len(instance.jobs), len(instance.starts)), bool)
        is_urgent = np.array([job.weight > 1 for job in instance.jobs], bool)
        is_due = np.array([not (job.begun or job.release) for job in instance.jobs], bool)
        for robot, own in self._power.items():
            work, need = self._needs(instance, robot, instance.starts[robot])
            allowed[:, robot] = need <= self._deadlines[robot]
            if own.is_charging:
                share = work[is_due & np.isfinite(work)].sum() / len(instance.starts)
                wanted = np.minimum(need + share, _NEARLY_FULL * own.full_endurance)
                allowed[:, robot] &= is_urgent | (wanted <= own.battery.endurance(own.level))
        allowed[:, self.without_charger] = False
        allowed[[job.begun for job in instance.jobs]] = True
        return allowed

    def too_far(self, instance: Instance, allowed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each job, whether none of the robots that may take it could after its next charge."""
        could = allowed.copy()
        for robot, own in self._power.items():
            start = instance.starts[robot]
            nearest = sorted(self._usable[robot], key=lambda at: self._way_to(robot, at))[:1]
            need = self._needs(instance, robot, self._chargers[nearest[0]] if nearest else start)[1]
            could[:, robot] &= need <= _NEARLY_FULL * own.full_endurance
        return np.asarray(~could.any(axis=1))

    def unsafe_job(
        self, instance: Instance, robot: int, tour: Sequence[Call], jobs: Collection[int]
    ) -> int | None:
        """The first of these jobs of its tour that it should not begin."""
        calls, newest = [call for call in tour if call.job in jobs], None
        for call, slack in zip(calls, self._slacks(instance, robot, calls, _CAUTION), strict=True):
            newest = newest if call.stop or instance.jobs[call.job].begun else call.job
            if slack < 0 and newest is not None:
                return newest
        return None

    def must_charge_first(self, instance: Instance, robot: int, calls: Sequence[Call]) -> bool:
        """Whether the jobs that it has begun, which have these calls, would take its reserve."""
        own = self._power.get(robot)
        if not (own and calls and self._usable[robot]):
            return False
        is_full = own.share_left >= _NEARLY_FULL
        slacks = self._slacks(instance, robot, calls, _CAUTION if own.charger else 1)
        # It does not turn off for the sake of a turn that it may not have to wait for.
        allowance = own.battery.endurance(own.level) - self._deadlines[robot] + self._wait(robot)
        return not is_full and min(slacks) + (0 if own.charger else allowance) < 0

    def assign(self, idle: Collection[int], needed: Collection[int]) -> dict[int, Place]:
        """Chargers for idle robots, the most pressed first. Work awaits those that are `needed`."""
        wanting = sorted(
            (
                robot
                for robot, own in self._power.items()
                if robot in idle and self._usable[robot]
                if own.wants_charge or (robot in needed and own.share_left < _NEARLY_FULL)
            ),
            key=self._rank,
        )
        # Robots that are sent to a charger already would take another's if they lost it.
        kept = {self._power[robot].charger for robot in wanting[: len(self._chargers)]}
        kept.update(own.charger for at, own in self._power.items() if at not in idle)
        chosen: dict[int, Place] = {}
        for robot in wanting:
            free = [
                charger
                for charger in self._usable[robot]
                if not any(self._clash(charger, other) for other in chosen.values())
            ]
            if free:
                chosen[robot] = min(free, key=lambda at: self._cost(robot, at, kept))
        return chosen

    def _rank(self, robot: int) -> float:
        own = self._power[robot]
        credit = own.full_endurance * (_TURN if own.is_charging else _CLAIM * bool(own.charger))
        way = min(self._way_to(robot, charger) for charger in self._usable[robot])
        return self._deadlines[robot] - _CAUTION * way - credit

    def _cost(self, robot: int, charger: Place, kept: Collection[str]) -> tuple[float, ...]:
        own, way = self._power[robot], self._way_to(robot, charger)
        is_own = charger.name == own.charger
        lateness = max(_CAUTION * way - max(own.battery.endurance(own.level), 0), 0)
        return not is_own, lateness, charger.name in kept, way

    def _clash(self, one: Place, other: Place) -> bool:
        return math.dist(one.point, other.point) < one.room + other.room + self._spacing

    def _usable_by(self, robot: int, name: str) -> list[Place]:
        own = self._power[robot]
        chargers = [
            charger
            for charger in self._chargers
            if charger.allows(name) and charger.name not in own.passed_over
            if math.isfinite(self._way_to(robot, charger))
        ]
        is_charging_at = [at for at in chargers if own.is_charging and at.name == own.charger]
        sound = [at for at in chargers if at.name not in own.doubted or at in is_charging_at]
        return sound or chargers

    def _way_to(self, robot: int, charger: Place) -> float:
        return self._seconds(robot, self._instance.starts[robot], self._chargers[charger])

    def _seconds(self, robot: int, tail: int, head: int) -> float:
        table = self._tables[self._instance.layers[robot]]
        return float(table[self._number[head], self._number[tail]])

    def _wait(self, robot: int) -> float:
        """For a charger that another robot has just come to."""
        battery = self._power[robot].battery
        turn = _TURN * (battery.full - battery.reserve) * battery.charge_time
        return _CHANGEOVER + turn * (len(self._power) > 1)

    def _staggered_deadlines(self) -> dict[int, float]:
        """Robots that would all run low together must come in turns, and so some earlier."""
        deadlines = {at: own.battery.endurance(own.level) for at, own in self._power.items()}
        order = sorted((at for at in deadlines if self._usable[at]), key=deadlines.__getitem__)
        chargers = len({charger for own in self._usable.values() for charger in own})
        for robot, after in reversed(list(zip(order, order[chargers:], strict=False))):
            deadlines[robot] = min(deadlines[robot], deadlines[after] - self._wait(robot))
        return deadlines

    def _times_to_charger(self, robot: int) -> NDArray[np.float64]:
        """From each place. If the nearest is taken, it waits or goes to the next."""
        if not (rows := [self._number[self._chargers[at]] for at in self._usable[robot]]):
            return np.zeros(len(self._number))
        ways = _CAUTION * np.sort(self._tables[self._instance.layers[robot]][rows], axis=0)
        return np.asarray(np.min([ways[0] + self._wait(robot), *(ways[1:2] + _CHANGEOVER)], axis=0))

    def _needs(
        self, instance: Instance, robot: int, start: int
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each job, how long it takes from there, and how long until a charger after it."""
        work = np.array(
            [
                _CAUTION
                * sum(self._seconds(robot, *leg) for leg in pairwise((start, *at.vertices)))
                + self.step_time * sum(at.stays)
                for at in instance.jobs
            ]
        )
        ends = [self._number[job.vertices[-1]] for job in instance.jobs]
        return work, work + self._to_charger[robot][ends]

    def _slacks(
        self, instance: Instance, robot: int, calls: Sequence[Call], caution: float
    ) -> list[float]:
        """After each call that leaves the robot empty, the time to spare on reaching a charger."""
        if robot not in self._power:
            return [math.inf] * len(calls)
        time, here, slacks = 0.0, instance.starts[robot], []
        on_board = {call.job for call in calls if instance.jobs[call.job].begun}
        for call in calls:
            job = instance.jobs[call.job]
            time += caution * self._seconds(robot, here, here := job.vertices[call.stop])
            time = max(time, call.begins * self.step_time) + job.stays[call.stop] * self.step_time
            on_board.add(call.job)
            on_board -= {call.job} if call.stop == len(job.stays) - 1 else set()
            spare = self._deadlines[robot] - time - self._to_charger[robot][self._number[here]]
            slacks.append(math.inf if on_board else spare)
        return slacks
