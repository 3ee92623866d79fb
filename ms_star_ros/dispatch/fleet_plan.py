"""What the dispatcher needs to know of a plan."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ms_star_ros.fleet.messages import GoalProgress, PublishedPlan
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place

Trajectory = Sequence[tuple[float, float, float]]


class UnsafePlanError(ValueError):
    """The plan cannot be driven. The message completes "the plan is refused, because ..."."""


@dataclass(frozen=True)
class Stop:
    """Stop `number` of a goal, at that `entry` of a trajectory. A destination has no `goal_id`.

    The last stop of a goal `completes` it, and has the goal's index in the plan there.
    """

    entry: int
    heading: float | None = None
    stay: float = 0.0
    confirm: bool = False
    goal_id: int = 0
    goal_name: str = ""
    number: int = 0
    completes: int | None = None
    not_before: float | None = None
    room: float = 0.0
    dock_id: str = ""

    @property
    def takes_time(self) -> bool:
        return self.stay > 0 or self.confirm


@dataclass(frozen=True)
class Tour:
    """`trajectory` holds (t, x, y). `stops` are in the order done. `speed` may be unknown."""

    trajectory: Trajectory
    stops: Sequence[Stop] = ()
    speed: float = 0.0


@dataclass(frozen=True)
class FleetPlan:
    """`unavailable` names the robots that it leaves out, and avoids where they stand.

    With a `handover_id`, the tours start at the poses of that handover.
    """

    tours: Mapping[str, Tour]
    robot_radius: float
    unavailable: frozenset[str] = frozenset()
    handover_id: int = 0

    @classmethod
    def of(cls, published: PublishedPlan, clock_offset: float = 0.0) -> "FleetPlan":
        """The `clock_offset` turns the goals' times into the dispatcher's."""
        goals = [
            replace(at, not_before=at.not_before and at.not_before + clock_offset)
            for at in published.goals
        ]
        tours = tours_of(published.plan, goals, published.ends, published.progress)
        tours = {
            name: replace(at, speed=published.speeds.get(name, 0.0)) for name, at in tours.items()
        }
        unavailable = frozenset(robot.name for robot in published.unavailable)
        return cls(tours, published.robot_radius, unavailable, published.handover_id)

    @cached_property
    def last_stops(self) -> list[tuple[int, Stop]]:
        """The index of each goal, and the stop that completes it."""
        stops = (stop for tour in self.tours.values() for stop in tour.stops)
        last = {stop.completes: stop for stop in stops if stop.completes is not None}
        return sorted(last.items())

    def without_stops(self) -> "FleetPlan":
        return replace(self, tours={name: replace(at, stops=()) for name, at in self.tours.items()})


def tours_of(
    plan: Plan,
    goals: Sequence[Place],
    destinations: Sequence[Place],
    progress: Sequence[GoalProgress] = (),
) -> dict[str, Tour]:
    """`progress` says which goal each of `goals` is. Without it, all are taken to be new."""
    if not progress:
        progress = [GoalProgress(uuid.uuid4().int >> 65, goal.name) for goal in goals]
    if len(progress) != len(goals):
        raise UnsafePlanError("its goal_progress and its goals differ in length")
    tours = {}
    for name, robot in plan.robots.items():
        # They are listed goal by goal, but a goal with a load lets others come between its stops.
        stops = sorted(_stops_of(name, robot, goals, progress), key=lambda stop: stop.entry)
        if robot.destination is not None and robot.destination < len(destinations):
            heading = destinations[robot.destination].heading
            stops += [] if heading is None else [Stop(len(robot.trajectory) - 1, heading)]
        tours[name] = Tour(robot.trajectory, stops)
    return tours


def _stops_of(
    name: str, robot: RobotPlan, goals: Sequence[Place], progress: Sequence[GoalProgress]
) -> Iterator[Stop]:
    if any(index >= len(goals) for index in robot.goals):
        raise UnsafePlanError(f"{name} has a goal that its mission lacks")
    entries = robot.stop_waypoints or robot.goal_waypoints
    places = [(index, *stop) for index in robot.goals for stop in enumerate(goals[index].stops)]
    if len(entries) != len(places):
        raise UnsafePlanError(f"{name} has {len(places)} stops, and waypoints for {len(entries)}")
    for entry, (index, number, place) in zip(entries, places, strict=True):
        goal = progress[index]
        completes = index if number == len(goals[index].then) else None
        yield Stop(
            entry,
            place.heading,
            place.stay,
            place.confirm,
            goal.id,
            goal.name,
            goal.stop + number,
            completes,
            place.not_before or None,
            place.room if place.stay or place.confirm else 0.0,
            place.dock_id,
        )
