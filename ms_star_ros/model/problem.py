"""A mission in a world, checked as it is built."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ms_star_ros.model import limits
from ms_star_ros.model.errors import Fault, ProblemError, Role
from ms_star_ros.model.worlds import CellMap, EdgeList, Floor, OccupancyGrid, Point, World

Position = Point | str


@dataclass(frozen=True)
class Place:
    """A robot's start, a goal or a destination. Only robots need a name."""

    position: Position
    name: str = ""
    heading: float | None = None

    @property
    def point(self) -> Point:
        """The position, in a world that has coordinates."""
        if isinstance(self.position, str):
            raise TypeError(f"vertex {self.position} has no coordinates")
        return self.position


@dataclass(frozen=True, eq=False)
class Problem:
    """Some robot must pass each goal, and each robot must end at a destination of its own.

    `warnings` are doubts about the input that do not stop the planning. Plans repeat them.
    """

    world: World
    robots: tuple[Place, ...]
    goals: tuple[Place, ...] = ()
    destinations: tuple[Place, ...] = ()
    name: str = ""
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._check_counts()
        self._check_names()
        self._check_positions()
        self._check_starts_are_apart()

    def places(self, role: Role) -> tuple[Place, ...]:
        return {"robot": self.robots, "goal": self.goals, "destination": self.destinations}[role]

    def describe(self, fault: Fault) -> str:
        """Words such as "goal 3 at (1.5, 2)" or "robot ada at (0, 4)"."""
        place = self.places(fault.role)[fault.index]
        return f"{fault.role} {place.name or fault.index} at {format_position(place.position)}"

    def _all_places(self) -> Iterator[tuple[Fault, Place]]:
        roles: tuple[Role, ...] = ("robot", "goal", "destination")
        for role in roles:
            for index, place in enumerate(self.places(role)):
                yield Fault(role, index), place

    def _check_counts(self) -> None:
        if not self.robots:
            raise ProblemError("there are no robots")
        limits.check_count(len(self.robots), limits.MAX_ROBOTS, "robots")
        limits.check_count(len(self.goals), limits.MAX_GOALS, "goals")
        limits.check_count(len(self.destinations), limits.MAX_DESTINATIONS, "destinations")
        if 0 < len(self.destinations) < len(self.robots):
            raise ProblemError(
                f"there are fewer destinations ({len(self.destinations)}) than robots "
                f"({len(self.robots)}); give at least one for each robot, or none"
            )

    def _check_names(self) -> None:
        uses = Counter(robot.name for robot in self.robots)
        for index, robot in enumerate(self.robots):
            if not robot.name:
                raise ProblemError(f"robot {index} has no name", Fault("robot", index))
            if uses[robot.name] > 1:
                raise ProblemError(f"two robots are named {robot.name}", Fault("robot", index))

    def _check_positions(self) -> None:
        objection_to = _position_judge(self.world)
        for fault, place in self._all_places():
            objection = objection_to(place.position)
            if not objection and place.heading is not None and not math.isfinite(place.heading):
                objection = "has a heading that is not finite"
            if objection:
                raise ProblemError(f"{self.describe(fault)} {objection}", fault)

    def _check_starts_are_apart(self) -> None:
        if isinstance(self.world, Floor):
            starts = np.array([complex(*robot.point) for robot in self.robots])
            for index, start in enumerate(starts):
                too_near = np.abs(starts[:index] - start) < self.world.robot_radius
                if too_near.any():
                    cause = f"are nearer than one robot_radius ({self.world.robot_radius:g} m)"
                    raise self._clash(int(too_near.argmax()), index, cause)
            return
        first_at: dict[Position, int] = {}
        for index, robot in enumerate(self.robots):
            if first_at.setdefault(robot.position, index) != index:
                raise self._clash(first_at[robot.position], index, "start in the same place")

    def _clash(self, one: int, other: int, cause: str) -> ProblemError:
        names = (self.describe(Fault("robot", index)) for index in (one, other))
        return ProblemError(f"{' and '.join(names)} {cause}", Fault("robot", other))


def format_position(position: Position) -> str:
    if isinstance(position, str):
        return position
    return "({:.10g}, {:.10g})".format(*(round(number, 3) + 0 for number in position))


def _position_judge(world: World) -> Callable[[Position], str]:
    """A function that says what is wrong with a position in this world, or nothing."""
    if isinstance(world, EdgeList):
        vertices = {end for edge in world.edges for end in edge[:2]}
        return lambda position: "" if position in vertices else "is not a vertex of any edge"

    def objection_to(position: Position) -> str:
        if isinstance(position, str) or not all(map(math.isfinite, position)):
            return "is not a pair of finite numbers"
        if isinstance(world, CellMap):
            return _objection_to_cell(world, position)
        return "" if world.grid.contains(position) else f"is off the map, {_extent(world.grid)}"

    return objection_to


def _objection_to_cell(world: CellMap, cell: Point) -> str:
    height, width = world.free.shape
    if any(number != int(number) for number in cell):
        return "is not a cell; on this map, positions are whole numbers"
    if not (0 <= cell[0] < width and 0 <= cell[1] < height):
        return f"is off the map, which spans x 0 to {width - 1} and y 0 to {height - 1}"
    return ""


def _extent(grid: OccupancyGrid) -> str:
    corners = grid.corners()
    if grid.origin[2]:
        return "whose corners are " + ", ".join(format_position((x, y)) for x, y in corners)
    (left, bottom), (right, top) = corners[0].round(3), corners[2].round(3)
    return f"which spans x {left:g} to {right:g} m and y {bottom:g} to {top:g} m"
