"""Turns tours on the lattice into timed trajectories. The work is in native/floor/."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ms_star_ros import _native
from ms_star_ros.floor.placement import Placement
from ms_star_ros.graph.visits import CreditedPath, Visit
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.plan import RobotPlan
from ms_star_ros.model.problem import Problem, format_position

_STANDING_STILL = 1e-7


class _Arrival(NamedTuple):
    """At a stop of a goal, or with no stop at one of the problem's ends."""

    place: int
    stop: int | None
    heading: float | None


def drive(problem: Problem, placement: Placement, tours: Sequence[CreditedPath]) -> list[RobotPlan]:
    """A plan for each robot. No robots may rotate in a cycle in the tours.

    Raises InfeasibleError if robots find no room to pass each other.
    """
    return _Driver(problem, placement).drive(tours)


class _Driver:
    def __init__(self, problem: Problem, placement: Placement) -> None:
        self._problem = problem
        self._placement = placement
        self._lattice = placement.lattice
        self._obstacles = placement.lattice.obstacles
        self._map_yaw = self._obstacles.grid.origin[2]
        self._arrivals: list[_Arrival] = []

    def drive(self, tours: Sequence[CreditedPath]) -> list[RobotPlan]:
        placement, resolution = self._placement, self._obstacles.grid.resolution
        driven = _native.drive(
            self._lattice.native,
            self._lattice.rules.native,
            placement.positions,
            placement.escapes,
            placement.starts.moves,
            [
                _native.FloorTour(tour.path, self._stops(robot, tour), self._end(tour), rights)
                for robot, (tour, rights) in enumerate(zip(tours, self._rights(), strict=True))
            ],
            placement.docks.undocking([tour.destination for tour in tours]),
            [speed / resolution for speed in self._problem.speeds],
            self._obstacles.margin,
        )
        if isinstance(driven, _native.Standoff):
            name = self._problem.robots[driven.robot].name
            where = format_position(self._obstacles.to_metres([driven.point])[0])
            raise InfeasibleError(
                f"there is a plan on the lattice, but robot {name} found no room to pass the "
                f"others at {where}",
                Fault("robot", driven.robot),
                proved=False,
            )
        return [
            self._plan(tour, trajectory, robot.heading)
            for tour, trajectory, robot in zip(tours, driven, self._problem.robots, strict=True)
        ]

    def _rights(self) -> list[int]:
        """A number for each robot, which those with the same rights and speed share."""
        problem = self._problem
        lists = {place.robots for place in (*problem.goals, *problem.ends) if place.robots}
        numbers: dict[tuple[float, ...], int] = {}
        return [
            numbers.setdefault(
                (own.capacity, speed, *(own.name in at for at in lists)), len(numbers)
            )
            for own, speed in zip(problem.robots, problem.speeds, strict=True)
        ]

    def _stops(self, robot: int, tour: CreditedPath) -> list[_native.Stop]:
        stops, goals = [], self._problem.goals
        on_board = {visit.goal for visit in tour.visits if goals[visit.goal].begun}
        for visit in self._in_driving_order(robot, tour):
            goal = goals[visit.goal]
            place = goal.stops[visit.stop]
            stops.append(
                _native.Stop(
                    self._note(_Arrival(visit.goal, visit.stop, place.heading)),
                    self._leg(visit)[::-1],
                    self._on_the_map(place.heading),
                    visit.step,
                    visit.step + visit.stay,
                    place.stay,
                    is_bound=bool(on_board),
                    not_before=0 if visit.stop else max(goal.not_before, 0),
                )
            )
            on_board.add(visit.goal)
            on_board -= {visit.goal} if visit.stop == len(goal.then) else set()
        return stops

    def _in_driving_order(self, robot: int, tour: CreditedPath) -> Iterator[Visit]:
        """Of goals that are only passed at one step, the next is the nearest."""

        def step_if_passed(visit: Visit) -> int | None:
            goal = self._problem.goals[visit.goal]
            is_passed = not (visit.stay or goal.then or goal.begun or goal.not_before > 0)
            return visit.step if is_passed else None

        for step, group in groupby(tour.visits, step_if_passed):
            visits = list(group)
            if step is None or len(visits) == 1:
                yield from visits
                continue
            before = self._lattice.points[tour.path[step - 1]]
            here = before if step else self._placement.start_points[robot]
            while visits:
                nearest = min((abs(self._leg(visit)[0] - here), visit) for visit in visits)[1]
                visits.remove(nearest)
                here = self._leg(nearest)[0]
                yield nearest

    def _leg(self, visit: Visit) -> list[complex]:
        anchor = self._placement.stops[visit.goal][visit.stop]
        assert anchor is not None
        return anchor.leg

    def _end(self, tour: CreditedPath) -> _native.Stop | None:
        if tour.destination is None:
            return None
        point = self._placement.docks.points[tour.destination]
        assert point is not None
        heading = self._problem.ends[tour.destination].heading
        number = self._note(_Arrival(tour.destination, None, heading))
        return _native.Stop(number, [point], self._on_the_map(heading))

    def _note(self, arrival: _Arrival) -> int:
        self._arrivals.append(arrival)
        return len(self._arrivals) - 1

    def _on_the_map(self, heading: float | None) -> float | None:
        return None if heading is None else heading - self._map_yaw

    def _plan(
        self, tour: CreditedPath, driven: _native.Trajectory, heading: float | None
    ) -> RobotPlan:
        arrivals = [(self._arrivals[number], entry) for number, entry in driven.arrivals]
        wanted = {entry: own.heading for own, entry in arrivals if own.heading is not None}
        ends = [own.place for own, _ in arrivals if own.stop is None]
        rank = {own.place: entry for entry, (own, _) in enumerate(arrivals) if own.stop == 0}
        stops = sorted(
            (rank[own.place], own.stop, at) for own, at in arrivals if own.stop is not None
        )
        points = driven.points
        timed = zip(driven.seconds, self._obstacles.to_metres(points), strict=True)
        return RobotPlan(
            path=tuple(self._obstacles.to_metres(self._lattice.points[tour.path])),
            goals=tuple(own.place for own, _ in arrivals if own.stop == 0),
            destination=ends[0] if ends else None,
            trajectory=tuple((seconds, x, y) for seconds, (x, y) in timed),
            headings=self._headings(points, wanted, heading),
            goal_waypoints=tuple(entry for own, entry in arrivals if own.stop == 0),
            stop_waypoints=tuple(entry for _, _, entry in stops),
        )

    def _headings(
        self, points: list[complex], wanted: dict[int, float], start_heading: float | None
    ) -> tuple[float, ...]:
        """A robot faces the way that it came, unless its place says otherwise."""
        travel = [
            cmath.phase(to - at) + self._map_yaw if abs(to - at) > _STANDING_STILL else None
            for at, to in pairwise(points)
        ]
        headings = [next((yaw for yaw in [start_heading, *travel] if yaw is not None), 0.0)]
        for entry, yaw in enumerate(travel, start=1):
            headings.append(wanted.get(entry, headings[-1] if yaw is None else yaw))
        return tuple(round(math.remainder(yaw, math.tau), 6) + 0.0 for yaw in headings)
