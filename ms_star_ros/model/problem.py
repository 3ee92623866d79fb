"""A mission in a world, checked as it is built."""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ms_star_ros.model import limits
from ms_star_ros.model.battery import SHARE, Battery
from ms_star_ros.model.errors import Fault, ProblemError, Role
from ms_star_ros.model.options import OBJECTIVES, Objective, Rule
from ms_star_ros.model.worlds import (
    SPEED_RULE,
    CellMap,
    EdgeList,
    Floor,
    OccupancyGrid,
    Point,
    World,
)
from ms_star_ros.model.zones import Zone

Position = Point | str

DEFAULT_CAPACITY = 1.0
AMOUNT = Rule("a load or a capacity", excludes_minimum=True)
PRIORITY = Rule("each step makes a goal's wait count tenfold", maximum=limits.MAX_PRIORITY)
ROOM = Rule("metres that a robot may move by itself at a stop", maximum=limits.MAX_ROOM)

_MOST_NAMES = 6


class _OffTheMap(str):
    """The one objection to a position that a larger map would lift."""


@dataclass(frozen=True)
class Place:
    """A robot's start, a goal or a destination. Only robots need a name.

    `robots` names who may take a goal or destination, and is empty if all may. At a goal, the robot
    stands for `stay` waits or seconds, and `then` does its further stops. With `confirm`, `stay`
    is only an estimate. A goal that is `begun` has one robot, which does it before any other,
    and which may not interrupt the first stay if it starts there.

    A goal's wait counts from `not_before`, which is negative if it has waited already. One with a
    `load` takes so much of a robot's `capacity`, and lets it do other goals between its stops. If
    such a goal is `begun`, its load is on board, and it need not come first. A robot with no
    `speed` has its floor's, and one with a `battery` starts with that `charge`.

    During its stay, a robot may move by itself within the stop's `room`, as it does to dock.
    """

    position: Position
    name: str = ""
    heading: float | None = None
    stay: float = 0
    confirm: bool = False
    robots: tuple[str, ...] = ()
    then: tuple["Place", ...] = ()
    begun: bool = False
    priority: int = 0
    not_before: float = 0
    due: float | None = None
    load: float | None = None
    capacity: float = DEFAULT_CAPACITY
    speed: float | None = None
    room: float = 0
    dock_id: str = ""
    battery: Battery | None = None
    charge: float = 1

    @property
    def stops(self) -> tuple["Place", ...]:
        return (self, *self.then)

    def allows(self, robot: str) -> bool:
        return not self.robots or robot in self.robots

    def later_by(self, seconds: float) -> "Place":
        """Only the times that it has are moved."""
        due = None if self.due is None else self.due + seconds
        return replace(self, not_before=self.not_before and self.not_before + seconds, due=due)

    @property
    def point(self) -> Point:
        """The position, in a world that has coordinates."""
        if isinstance(self.position, str):
            raise TypeError(f"vertex {self.position} has no coordinates")
        return self.position


@dataclass(frozen=True, eq=False)
class Problem:
    """Some robot must do each goal, and each robot must end at a destination of its own.

    `warnings` are doubts about the input that do not stop the planning. Plans repeat them.
    With `defers_off_map_goals`, such a goal is refused only by a `solve` that may not skip it.
    `place_names` are those of its site, and serve only to label pictures.
    """

    world: World
    robots: tuple[Place, ...]
    goals: tuple[Place, ...] = ()
    destinations: tuple[Place, ...] = ()
    name: str = ""
    warnings: tuple[str, ...] = ()
    objective: str = "total"
    return_home: bool = False
    defers_off_map_goals: bool = False
    place_names: Mapping[Position, str] = field(default_factory=dict, repr=False)
    chargers: tuple[Place, ...] = ()
    off_map_goals: dict[int, str] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        self._check_types()
        self._check_counts()
        self._check_names()
        self._check_positions()
        self._check_jobs()
        self._check_orders()
        self._check_starts_are_apart()
        self._check_chargers()

    @cached_property
    def ends(self) -> tuple[Place, ...]:
        """The destinations, or with `return_home` each robot's start as its own."""
        if not self.return_home:
            return self.destinations
        return tuple(replace(robot, robots=(robot.name,)) for robot in self.robots)

    @cached_property
    def has_orders(self) -> bool:
        """Whether it matters when each stop is made."""
        is_timed = any(goal.not_before > 0 or goal.load for goal in self.goals)
        return is_timed or self.objective == Objective.WAITING

    @cached_property
    def speeds(self) -> list[float]:
        """Each robot's top speed, on a floor."""
        assert isinstance(self.world, Floor)
        return [robot.speed or self.world.speed for robot in self.robots]

    def rights(self, place: Place) -> frozenset[int] | None:
        """The indices of the robots that may take a place and carry its load, or None for all."""
        robots = frozenset(self._robot_numbers[name] for name in place.robots)
        if place.load and not place.begun:
            everyone = robots or range(len(self.robots))
            robots = frozenset(at for at in everyone if self.robots[at].capacity >= place.load)
        return robots if 0 < len(robots) < len(self.robots) else None

    def may_end_at(self, robot: int, end: int) -> bool:
        return self.ends[end].allows(self.robots[robot].name)

    def places(self, role: Role) -> tuple[Place, ...]:
        return {"robot": self.robots, "goal": self.goals, "destination": self.ends}[role]

    def describe(self, fault: Fault) -> str:
        """Words such as "goal 3 at (1.5, 2)" or "robot ada at (0, 4)"."""
        place = self.places(fault.role)[fault.index]
        return f"{fault.role} {place.name or fault.index} at {format_position(place.position)}"

    def name_robots(self, robots: Sequence[int]) -> str:
        """Words such as "robot ada" or "robots ada, bob and cy"."""
        names = [self.robots[robot].name for robot in robots[:_MOST_NAMES]]
        if len(robots) > _MOST_NAMES:
            names.append(f"{len(robots) - _MOST_NAMES} more")
        *first, last = names
        return f"robots {', '.join(first)} and {last}" if first else f"robot {last}"

    @cached_property
    def _robot_numbers(self) -> dict[str, int]:
        return {robot.name: index for index, robot in enumerate(self.robots)}

    def _all_places(self) -> Iterator[tuple[Fault, Place]]:
        roles: tuple[Role, ...] = ("robot", "goal", "destination")
        for role in roles:
            for index, place in enumerate(self.places(role)):
                yield Fault(role, index), place

    def _check_types(self) -> None:
        """A program may have put bare points among the places."""
        for place in (*self.robots, *self.goals, *self.destinations):
            for stop in place.stops if isinstance(place, Place) else (place,):
                if not isinstance(stop, Place):
                    raise ProblemError(f"{stop!r} is no place; give points to make_problem")

    def _check_counts(self) -> None:
        if not self.robots:
            raise ProblemError("there are no robots")
        limits.check_count(len(self.robots), limits.MAX_ROBOTS, "robots")
        limits.check_count(len(self.goals), limits.MAX_GOALS, "goals")
        limits.check_count(len(self.destinations), limits.MAX_DESTINATIONS, "destinations")
        limits.check_count(sum(len(goal.stops) for goal in self.goals), limits.MAX_STOPS, "stops")
        if self.return_home and self.destinations:
            raise ProblemError("give return_home or destinations, not both")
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
            for number, stop in enumerate(place.stops):
                objection = objection_to(stop.position)
                if not objection and stop.heading is not None and not math.isfinite(stop.heading):
                    objection = "has a heading that is not finite"
                if not objection:
                    continue
                where = f": its stop {number} at {format_position(stop.position)}" if number else ""
                message = f"{self.describe(fault)}{where} {objection}"
                may_defer = self.defers_off_map_goals and fault.role == "goal"
                if not (may_defer and isinstance(objection, _OffTheMap)):
                    raise ProblemError(message, fault)
                self.off_map_goals.setdefault(fault.index, message)

    def _check_jobs(self) -> None:
        Rule("the objective", choices=OBJECTIVES).checked("objective", self.objective, "total")
        stays = Rule("waits or seconds", maximum=limits.MAX_STAY)
        busy: set[str] = set()
        for fault, place in self._all_places():
            try:
                for stop in place.stops:
                    stays.checked("stay", stop.stay, 0.0 if isinstance(self.world, Floor) else 0)
                for name in place.robots:
                    if name not in self._robot_numbers:
                        fleet = self.name_robots(range(len(self.robots)))
                        hint = "; write several names as a list" * ("," in name)
                        raise ProblemError(f"robots names {name}, but the fleet is {fleet}{hint}")
                is_first = place.begun and not place.load
                if (place.begun and len(place.robots) != 1) or (
                    is_first and busy & {*place.robots}
                ):
                    raise ProblemError("a begun goal needs one robot, which has begun no other")
            except ProblemError as error:
                raise ProblemError(f"{self.describe(fault)}: {error}", fault) from None
            busy.update(place.robots if is_first else ())

    def _check_orders(self) -> None:
        like = 0.0 if isinstance(self.world, Floor) else 0
        for fault, place in self._all_places():
            try:
                if place.capacity != DEFAULT_CAPACITY:
                    AMOUNT.checked("capacity", place.capacity, 1.0)
                if place.speed is not None:
                    SPEED_RULE.checked("speed", place.speed, 1.0)
                if place.charge != 1:
                    SHARE.checked("charge", place.charge, 1.0)
                if place.priority or place.not_before or (place.due, place.load) != (None, None):
                    check_order(place, like)
            except ProblemError as error:
                raise ProblemError(f"{self.describe(fault)}: {error}", fault) from None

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

    def _check_chargers(self) -> None:
        objection_to = _position_judge(self.world)
        for charger in self.chargers:
            if objection := objection_to(charger.position):
                where = format_position(charger.position)
                raise ProblemError(f"charger {charger.name} at {where} {objection}")

    def _clash(self, one: int, other: int, cause: str) -> ProblemError:
        names = (self.describe(Fault("robot", index)) for index in (one, other))
        return ProblemError(f"{' and '.join(names)} {cause}", Fault("robot", other))


def check_order(goal: Place, like: float = 0.0) -> None:
    """Its times must have the type of `like`."""
    PRIORITY.checked("priority", goal.priority, 0)
    for name, time in (("not_before", goal.not_before), ("due", goal.due or 0)):
        if not (isinstance(time, numbers.Real) and math.isfinite(time)):
            raise ProblemError(f"{name} must be a finite number, not {time!r}")
        if isinstance(like, int) and time % 1:
            raise ProblemError(f"{name} counts steps here, and must be a whole number, not {time}")
    if goal.load is None or goal.begun:
        return
    AMOUNT.checked("load", goal.load, 1.0)
    if not goal.then:
        raise ProblemError("a load needs a further stop to be taken to; give that with then")


def why_too_heavy(goal: Place, robots: Iterable[Place]) -> str:
    """Words to follow the goal's name, if none of the robots that may take it can carry it."""
    if not goal.load or goal.begun:
        return ""
    most = max((robot.capacity for robot in robots if goal.allows(robot.name)), default=math.inf)
    who = "robot that may take it" if goal.robots else "robot"
    words = f"has a load of {goal.load:g}, but no {who} has a capacity above {most:g}"
    return words if goal.load > most else ""


def format_position(position: Position) -> str:
    if isinstance(position, str):
        return position
    return "(" + ", ".join(f"{round(number, 3) + 0:.10g}" for number in position) + ")"


def unit_hint(grid: OccupancyGrid, point: Point) -> str:
    """Words to follow "is off the map", for a point that is far off it but fits in a small unit."""
    is_far = math.hypot(*point) > 10 * np.hypot(*grid.corners().T).max()
    sizes = {"cm": 100, "mm": 1000} if is_far else {}
    units = [at for at, size in sizes.items() if grid.contains((point[0] / size, point[1] / size))]
    if not units:
        return ""
    return (
        f"; it would fit if it were in {' or '.join(units)}, so give it in metres, or head a "
        f"sheet's columns x ({units[-1]}) and y ({units[-1]})"
    )


def why_off_the_map(zone: Zone, grid: OccupancyGrid) -> str:
    """Words to follow the zone's name, if no part of it is on the map."""
    if any(map(grid.contains, zone.area)) or grid.overlaps(zone):
        return ""
    return f"lies off the map, {_extent(grid)}{unit_hint(grid, zone.area[0])}"


def _position_judge(world: World) -> Callable[[Position], str]:
    """A function that says what is wrong with a position in this world, or nothing."""
    if isinstance(world, EdgeList):
        return lambda position: "" if position in world.vertices else "is not a vertex of any edge"

    def objection_to(position: Position) -> str:
        if isinstance(position, str) or len(position) != 2 or not all(map(math.isfinite, position)):
            return "is not a pair of finite numbers"
        if isinstance(world, CellMap):
            return _objection_to_cell(world, position)
        if world.grid.contains(position):
            return ""
        return _OffTheMap(f"is off the map, {_extent(world.grid)}{unit_hint(world.grid, position)}")

    return objection_to


def _objection_to_cell(world: CellMap, cell: Point) -> str:
    height, width = world.free.shape
    if any(number != int(number) for number in cell):
        return "is not a cell; on this map, positions are whole numbers"
    if not (0 <= cell[0] < width and 0 <= cell[1] < height):
        return _OffTheMap(f"is off the map, which spans x 0 to {width - 1} and y 0 to {height - 1}")
    return ""


def _extent(grid: OccupancyGrid) -> str:
    corners = grid.corners()
    if grid.origin[2]:
        return "whose corners are " + ", ".join(format_position((x, y)) for x, y in corners)
    (left, bottom), (right, top) = corners[0].round(3), corners[2].round(3)
    return f"which spans x {left:g} to {right:g} m and y {bottom:g} to {top:g} m"
