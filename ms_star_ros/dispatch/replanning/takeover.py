"""Changing to a new plan: at once if it continues what the robots drive, else once they stand."""

from collections.abc import Mapping

from ms_star_ros.dispatch.fleet_plan import FleetPlan, Trajectory, UnsafePlanError
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import SAME_POINT


class NotReadyError(Exception):
    """The plan cannot be taken over now. If it `is_final`, it never can."""

    def __init__(self, why: str, *, is_final: bool = False) -> None:
        super().__init__(why)
        self.is_final = is_final


class Takeover:
    """A plan that waits to be driven. A `stale` one may be partly done, and waits while it is so.

    `lead_ins` take the robots to the starts of its tours. Raises UnsafePlanError.
    """

    def __init__(
        self,
        plan: FleetPlan,
        lead_ins: Mapping[str, Trajectory],
        fleet: Mapping[str, DrivenRobot],
        settings: Settings,
        now: float,
    ) -> None:
        self.stale = False
        self._plan, self._fleet, self._settings = plan, fleet, settings
        self._is_first_attempt = True
        self._lead_ins: Mapping[str, Trajectory] = {}
        try:
            self._order(lead_ins, now)
        except UnsafePlanError:
            self._precedence = Precedence(plan)

    def attempt(self, records: GoalRecords, now: float) -> PlanExecution:
        """It is tried once in motion, and once more when all stand. Raises NotReadyError."""
        if self.stale:
            raise NotReadyError("the plan is older than the dispatcher")
        robots = [self._fleet[name] for name in self._plan.tours]
        is_first, self._is_first_attempt = self._is_first_attempt, False
        if silent := [robot.name for robot in robots if not robot.has_reported]:
            raise NotReadyError(f"there is no pose of {', '.join(silent)}")
        moving = [robot.name for robot in robots if not robot.is_at_rest(now)]
        if moving and not (is_first and all(map(self._is_continued, moving))):
            raise NotReadyError(f"{', '.join(moving)} must stand before the new plan can start")
        try:
            if not is_first:  # robots that were stopped are no longer sure to be on their lead-ins
                self._order({}, now)
        except UnsafePlanError as error:
            raise NotReadyError(str(error), is_final=True) from None
        execution = PlanExecution(self._precedence, records, self._settings)
        poses = {robot.name: robot.pose for robot in robots}
        if (misplaced := execution.catch_up(poses, now, self._lead_ins)) is not None:
            raise NotReadyError(f"{misplaced} is not where the plan starts", is_final=not moving)
        for robot in robots:
            execution.trackers[robot.name].stops.begin()
            robot.accept_jump(execution.trackers[robot.name].position)
            robot.was_dispatched = True
        return execution

    def _is_continued(self, name: str) -> bool:
        robot = self._fleet[name]
        [route] = (route for route in self._precedence.routes if route.name == name)
        # Where a robot is going that this dispatcher never sent, nobody knows.
        if not robot.was_dispatched:
            return False
        if name in self._lead_ins and robot.ground.is_spent:
            return True
        return robot.ground.is_continued_by(route.line, robot.pose.position, 2 * SAME_POINT)

    def _order(self, lead_ins: Mapping[str, Trajectory], now: float) -> None:
        """A robot that has yet to close in on its route does so first, so that others mind it."""
        parts = {name: list(part) for name, part in lead_ins.items()}
        first = min((part[0][0] for part in parts.values() if part), default=0.0)
        for name, tour in self._plan.tours.items():
            robot, way = self._fleet.get(name), parts.get(name) or tour.trajectory
            if robot and way and robot.ground.is_spent and not robot.has_settled(now):
                at, (_, x, y) = robot.pose.position, way[0]
                if SAME_POINT < abs(at - complex(x, y)) <= self._settings.arrival_tolerance:
                    # It takes no time, and so says nothing of a speed limit.
                    approach = [(first - 1, at.real, at.imag), (first - 1, x, y)]
                    parts[name] = approach + parts.get(name, [])
        end = max((part[-1][0] for part in parts.values() if part), default=0.0) + 1
        timed = {name: [(t - end, x, y) for t, x, y in part] for name, part in parts.items()}
        self._lead_ins, self._precedence = lead_ins, Precedence(self._plan, timed)
