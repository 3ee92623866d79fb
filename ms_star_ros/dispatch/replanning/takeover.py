"""Changing to a new plan: at once if the robots are on it, else after they have stopped."""

from ms_star_ros.dispatch.faults.fleet_monitor import FleetMonitor
from ms_star_ros.dispatch.fleet_plan import FleetPlan, UnsafePlanError
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.replanning.handover import PendingHandover
from ms_star_ros.dispatch.settings import Settings


class Takeover:
    """`why_not` says why the last attempt failed.

    A `stale` plan may be partly done already, and is not tried while it is marked so. One that
    starts at the poses of the `handover` continues the robots' routes. Raises UnsafePlanError.
    """

    def __init__(
        self,
        plan: FleetPlan,
        handover: PendingHandover | None,
        records: GoalRecords,
        settings: Settings,
        now: float,
        stale: bool,
    ) -> None:
        self.stale = stale
        self.why_not = ""
        self.needs_replan = self.is_over = False
        self.names = list(plan.tours)
        is_prepared = handover is not None and handover.id == plan.handover_id
        self._lead_ins = (handover.lead_ins(plan, now) if handover and is_prepared else None) or {}
        try:
            self._precedence = Precedence(plan, self._lead_ins)
        except UnsafePlanError:
            if not self._lead_ins:
                raise
            self._lead_ins, self._precedence = {}, Precedence(plan)
        self.continues_routes = bool(self._lead_ins)
        self._records = records
        self._settings = settings
        self._since = now
        self._tried_in_motion = False

    def overdue(self, fleet: FleetMonitor, now: float) -> set[str]:
        """Robots of the plan that should have been heard of by now."""
        waited = now - self._since > self._settings.silence_timeout
        return set(self.names) - fleet.robots.keys() if waited else set()

    def attempt(self, fleet: FleetMonitor, now: float) -> PlanExecution | None:
        """It is tried once at once, and once more when all stand. After that it `is_over`."""
        # Once the fleet has been stopped, a robot is no longer sure to be on its lead-in.
        on_route, self._lead_ins = self._lead_ins, {}
        if not self._may_try(fleet, now):
            return None
        self._tried_in_motion, self.is_over = True, not fleet.moving(self.names, now)
        execution = PlanExecution(self._precedence, self._records, self._settings)
        if (misplaced := execution.catch_up(fleet.poses(), now, on_route)) is not None:
            self._fail(f"{misplaced} is not where the plan starts", needs_replan=self.is_over)
            return None
        for name, tracker in execution.trackers.items():
            tracker.stops.begin()
            robot = fleet.robots[name]
            robot.was_dispatched, robot.has_dropped_out = True, False
        self.is_over = True
        return execution

    def _may_try(self, fleet: FleetMonitor, now: float) -> bool:
        if self.stale:
            return self._fail("the plan is older than the dispatcher", needs_replan=True)
        if unheard := [name for name in self.names if name not in fleet.robots]:
            overdue = bool(self.overdue(fleet, now))
            return self._fail(f"there is no pose of {', '.join(unheard)}", needs_replan=overdue)
        moving = fleet.moving(self.names, now)
        # Where a robot is going that this dispatcher never sent, nobody knows.
        uncontrolled = [name for name in moving if not fleet.robots[name].was_dispatched]
        if uncontrolled or (moving and self._tried_in_motion):
            return self._fail(f"{', '.join(moving)} must stand before the new plan can start")
        return True

    def _fail(self, why_not: str, *, needs_replan: bool = False) -> bool:
        self.why_not, self.needs_replan = why_not, needs_replan
        return False
