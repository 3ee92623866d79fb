"""The node ms_star_planner: it connects the parts, and runs all their logic on one thread."""

import math
import queue
import sys
import time
from collections.abc import Callable

from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.run import PlanResult
from ms_star_ros.mission.site import Site
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.triggers import Triggers
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.ros.diagnostics import Diagnostics, Health
from ms_star_ros.ros.fleet_poses import FleetPoses, Report
from ms_star_ros.ros.parameters import Parameters
from ms_star_ros.ros.planner.health import assess
from ms_star_ros.ros.planner.inputs import subscribe
from ms_star_ros.ros.planner.outputs import Outputs
from ms_star_ros.ros.planner.recovery import Recovery
from ms_star_ros.ros.planner.servers import Servers
from ms_star_ros.ros.planner.settings import SETTINGS, read_settings
from ms_star_ros.ros.running import StoppableNode, steady_timer

# Seconds. Goals and destinations that are sent together make one plan.
_SETTLING_TIME = 0.05
_REVIEW_PERIOD = 0.5
# Seconds for the last answers to leave, before the node does.
_FAREWELL = 0.2
_THREAD_SWITCH_INTERVAL = 0.0005


class PlannerNode(StoppableNode):
    def __init__(self) -> None:
        super().__init__("ms_star_planner")
        # Each time that a callback calls into ROS, it waits this long for the outputs' thread.
        sys.setswitchinterval(_THREAD_SWITCH_INTERVAL)
        self._settings = Parameters(self, SETTINGS)
        self._posted: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._doorbell = self.create_guard_condition(self._run_posted)
        self._last_plan: Plan | None = None
        self._leave_at = math.inf

        # Previews have a process of their own, so that they never hold up the mission.
        self._solvers = Solver(self._post, warm=True), Solver(self._post, warm=False)
        self._outputs = Outputs(self, self._post)
        site = Site(self._settings["robot_names"])
        self._manager = MissionManager(site, *self._solvers, self._outputs.prepare, self._deliver)
        self._triggers = Triggers(self._manager, self._solvers[0], self._wake)
        self._recovery = Recovery(self, self._manager, self._wake, self._settings["discovery_time"])
        self._diagnostics = Diagnostics(self, self._health)
        self._settling = steady_timer(self, _SETTLING_TIME, self._review)
        steady_timer(self, _REVIEW_PERIOD, self._wake)

        subscribe(self, self._triggers)
        FleetPoses(self, self._settings, self._hear_robots, self._triggers.note_mistake)
        self._outputs.expect(site.fleet.names)
        self._servers = Servers(self, self._manager, self._recovery, self._settings)

    def stop(self) -> bool:
        if self._leave_at == math.inf:
            self._leave_at = time.monotonic() + (_FAREWELL if self._servers.open_requests else 0)
            self._servers.close()
        if self._servers.open_requests or time.monotonic() < self._leave_at:
            return False
        for solver in self._solvers:
            solver.close()
        self._outputs.close()
        return True

    def _post(self, call: Callable[[], None]) -> None:
        """From any thread: have the node's thread make the call."""
        self._posted.put(call)
        self._doorbell.trigger()

    def _run_posted(self) -> None:
        while not self._posted.empty():
            self._posted.get()()

    def _wake(self) -> None:
        if self._settling.is_canceled():
            self._settling.reset()

    def _review(self) -> None:
        self._settling.cancel()
        if self._leave_at == math.inf and not self._recovery.is_pending():
            self._triggers.review(read_settings(self._settings))
        self._diagnostics.refresh()

    def _health(self) -> Health:
        return assess(self._manager, self._last_plan, recovering=self._recovery.is_pending())

    def _hear_robots(self, report: Report) -> None:
        before = self._manager.site.fleet.names
        self._triggers.hear_robots(
            report.robots, self._settings["visit_tolerance"], is_whole=report.is_whole
        )
        if self._manager.site.fleet.names != before:
            self._outputs.expect(self._manager.site.fleet.names)

    def _deliver(self, result: PlanResult) -> None:
        self._outputs.deliver(result)
        if result.plan_id:
            self._last_plan = result.plan
            self._wake()  # the map may have changed during the run
        if result.plan_id or result.plan.status is Status.INVALID:
            self._log(result.plan)

    def _log(self, plan: Plan) -> None:
        summary = "; ".join([f"{plan.status}: {plan.message}", *plan.warnings])
        if plan.found and not plan.warnings:
            self.get_logger().info(summary)
        else:
            self.get_logger().warning(summary)
