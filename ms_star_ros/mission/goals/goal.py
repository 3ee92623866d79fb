"""One goal, from its acceptance to its end."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import NamedTuple

from ms_star_ros.files.reading import blaming
from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.model.problem import Place, check_order, why_too_heavy
from ms_star_ros.model.text import shown
from ms_star_ros.model.worlds import Point

# Seconds. A stop that is overdue is taken to last as long again, but within these bounds.
_LEAST_OVERSTAY, _MOST_OVERSTAY = 20.0, 300.0


class GoalState(IntEnum):
    """As in the message."""

    PENDING = 0
    ASSIGNED = 1
    AT_STOP = 2
    UNDER_WAY = 3
    BLOCKED = 4
    DONE = 5
    FAILED = 6
    CANCELLED = 7


class Origin(Enum):
    LISTED = "listed"  # in a request, or on `goals`
    CLICKED = "clicked"
    ADDED = "added"
    CHARGE = "charge"  # the planner's own, and no part of the mission


class GoalStatus(NamedTuple):
    id: int
    name: str
    state: GoalState
    robot: str
    stop: int
    eta: float
    cause: Cause | None
    done_in: float
    place: FramedPlace

    @property
    def message(self) -> str:
        return self.cause.text if self.cause else ""


@dataclass(eq=False)
class Goal:
    """Missions that grow out of one another share this object. Only GoalTracker changes it.

    It has no `id` until it is accepted. `stop` counts its finished stops. `arrivals` has the time
    and the point at which the plan in force reaches each stop, by the stop's number.
    """

    place: FramedPlace
    origin: Origin = Origin.LISTED
    id: int = 0
    name: str = ""
    robot: str = ""
    stop: int = 0
    cause: Cause | None = None
    was_planned: bool = False
    end: GoalState | None = None
    end_number: int = 0
    opened_at: float = 0.0
    opened_on: float = 0.0  # the same moment as a date, for a restart
    arrived_at: float | None = None
    expected_until: float = 0.0  # the end of its stay
    expected_done: float = -math.inf  # for want of `arrivals`
    former_robots: set[str] = field(default_factory=set)
    arrivals: dict[int, tuple[float, Point]] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        return self.end is None

    @property
    def is_begun(self) -> bool:
        return self.is_open and (self.stop > 0 or self.arrived_at is not None)

    @property
    def is_blocked(self) -> bool:
        return self.is_open and self.cause is not None and self.cause.code is not Code.NO_PLAN

    @property
    def needs_only_passing(self) -> bool:
        place = self.place
        return place.heading is None and not (
            place.stay or place.confirm or place.then or place.not_before
        )

    @property
    def stops_ahead(self) -> tuple[Place, ...]:
        """Those that its robot has yet to get to."""
        return self.place.stops[self.stop + (self.arrived_at is not None) :]

    @property
    def next_stop(self) -> Place:
        return self.place.stops[self.stop]

    @property
    def state(self) -> GoalState:
        if self.end is not None:
            return self.end
        if self.is_blocked:
            return GoalState.BLOCKED
        if self.is_begun:
            return GoalState.UNDER_WAY if self.arrived_at is None else GoalState.AT_STOP
        return GoalState.ASSIGNED if self.robot else GoalState.PENDING

    def rest(self) -> FramedPlace:
        """The stops that are still to do."""
        if not self.stop:
            return self.place
        first, *then = self.place.stops[self.stop :]
        return replace(
            self.place,
            position=first.position,
            heading=first.heading,
            stay=first.stay,
            confirm=first.confirm,
            room=first.room,
            then=tuple(then),
            not_before=0,
        )

    def stay_left(self, now: float) -> float:
        """An estimate, for a robot that stands at the next stop."""
        stop, stayed = self.next_stop, 0.0 if self.arrived_at is None else now - self.arrived_at
        if stop.confirm and stayed > stop.stay:
            return min(max(stayed, _LEAST_OVERSTAY), _MOST_OVERSTAY)
        return max(stop.stay - stayed, 0.0)

    def status(self, plan_time: float = 0.0, now: float = math.inf) -> GoalStatus:
        """`plan_time` is how far its robot has come in the plan in force."""
        state, eta, last = self.state, 0.0, len(self.place.then)
        done_in = max(self.expected_done - now, -1.0) if state is GoalState.PENDING else -1.0
        if last in self.arrivals:
            done_in = max(self.arrivals[last][0] + self.place.stops[last].stay - plan_time, 0.0)
        if state is GoalState.AT_STOP and self.stop == last and now < math.inf:
            done_in = self.stay_left(now)
        if state in (GoalState.ASSIGNED, GoalState.UNDER_WAY) and self.stop in self.arrivals:
            eta = max(self.arrivals[self.stop][0] - plan_time, 0.0)
        done_in = -1.0 if self.origin is Origin.CHARGE else done_in  # work may end it at any time
        progress = state, self.robot, min(self.stop, last), eta
        return GoalStatus(self.id, self.name, *progress, self.cause, done_in, self.place)


def identity(place: Place) -> object:
    """Equal for places that ask for the same work, whatever their names."""
    # A heading that has been through a quaternion differs in its last digits.
    terms = frozenset(place.robots), place.priority, place.not_before, place.due, place.load
    return terms, *(
        (at.position, at.heading and round(at.heading, 9), at.stay, at.confirm, at.room)
        for at in place.stops
    )


def check_goal(place: Place, what: str, robots: Collection[Place] | None) -> None:
    """Refuse what no map could put right. `robots` are those known, if any are yet."""
    for stop in place.stops:
        for part, numbers in (("pose", stop.point), ("heading", [stop.heading or 0.0])):
            if not all(map(math.isfinite, numbers)):
                raise ProblemError(f"{what} has a {part} that is not finite")
        Rule("seconds", maximum=limits.MAX_STAY).checked(f"the stay of {what}", stop.stay, 0.0)
    with blaming(what):
        check_order(place)
    if robots and (strangers := set(place.robots) - {robot.name for robot in robots}):
        raise ProblemError(f"{what} names {shown(min(strangers))}, which is no known robot")
    if words := why_too_heavy(place, robots or ()):
        raise ProblemError(f"{what} {words}")
