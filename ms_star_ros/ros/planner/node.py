"""The node ms_star_planner: the host of the mission's logic, which it runs on one thread."""

import importlib.util
import math
import queue
import sys
import time
from collections.abc import Callable, Sequence

from rcl_interfaces.msg import SetParametersResult

from ms_star_ros.fleet.messages import Handover, HandoverRequest
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.process import SolverProcess
from ms_star_ros.mission.view import MissionView, view_of
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.fleet_poses import FleetPoses, Report
from ms_star_ros.ros.parameters import Parameters
from ms_star_ros.ros.planner.batteries import BatteryTopics
from ms_star_ros.ros.planner.dispatcher_link import DispatcherLink
from ms_star_ros.ros.planner.displays import GoalStates, Markers
from ms_star_ros.ros.planner.goal_services import serve_goals
from ms_star_ros.ros.planner.health import PlannerHealth
from ms_star_ros.ros.planner.inputs import subscribe
from ms_star_ros.ros.planner.outputs import Outputs
from ms_star_ros.ros.planner.servers import Servers
from ms_star_ros.ros.planner.settings import SETTINGS, read_settings
from ms_star_ros.ros.running import StoppableNode, steady_timer
from ms_star_ros.ros.site import read_site

# Seconds. Goals and destinations that are sent together make one plan.
_SETTLING_TIME = 0.04
_REVIEW_PERIOD, _DRAWING_PERIOD = 0.5, 0.2
# Seconds for the last answers to leave, before the node does.
_FAREWELL = 0.2
_THREAD_SWITCH_INTERVAL = 0.0005


class PlannerNode(StoppableNode):
    def __init__(self) -> None:
        super().__init__("ms_star_planner")
        if importlib.util.find_spec("highspy") is None:  # only the solver's process imports it
            raise ProblemError("planning needs the package highspy: python3 -m pip install highspy")
        # Each time that a callback calls into ROS, it waits this long for the outputs' thread.
        sys.setswitchinterval(_THREAD_SWITCH_INTERVAL)
        self._declared = parameters = Parameters(self, SETTINGS)
        self._settings: PlannerSettings | None = None
        self.add_on_set_parameters_callback(self._forget_settings)
        self._posted: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._doorbell = self.create_guard_condition(self._run_posted)
        self._leave_at = math.inf

        path = parameters["state_file"]
        site = Site(parameters["robot_names"], read_site(parameters))
        file = StateFile(path, "planner") if path else None
        # Previews have a process of their own, so that they never hold up the mission.
        self._solvers = SolverProcess(self._post, warm=True), SolverProcess(self._post, warm=False)
        self._planner = planner = MissionPlanner(self, site, *self._solvers, file)
        listener = planner.listener

        self._outputs = Outputs(self, self._post)
        self._goal_states = GoalStates(self, self._outputs.enqueue, site.description)
        self._markers = Markers(self, self._outputs.enqueue, site.description)
        self._dispatcher = DispatcherLink(self, listener)
        self._batteries = BatteryTopics(self, listener) if site.description.chargers else None
        self._health = PlannerHealth(self, planner)
        self._settling = steady_timer(self, _SETTLING_TIME, self._review)
        steady_timer(self, _REVIEW_PERIOD, self.wake)
        steady_timer(self, _DRAWING_PERIOD, lambda: self._markers.show(self._view))

        subscribe(self, listener, parameters["robot_names"])
        self._poses = FleetPoses(
            self,
            parameters,
            self._receive_robots,
            listener.note_mistake,
            map_frame=lambda: planner.cycle.frame,
        )
        site.to_frame = self._poses.to_frame
        self._outputs.expect(site.fleet.listed or ())
        self._servers = Servers(self, planner, self.settings)
        serve_goals(self, planner.manager, site.description)

    def stop(self) -> bool:
        if self._leave_at == math.inf:
            self._leave_at = time.monotonic() + (_FAREWELL if self._servers.open_requests else 0)
            self._servers.close()
        if self._servers.open_requests or time.monotonic() < self._leave_at:
            return False
        self._planner.state.save()
        for solver in self._solvers:
            solver.close()
        self._outputs.close()
        return True

    def now(self) -> float:
        return time.monotonic()

    def date(self) -> float:
        return time.time()

    def clock(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def settings(self) -> PlannerSettings:
        self._settings = self._settings or read_settings(self._declared)
        return self._settings

    def wake(self) -> None:
        if self._settling.is_canceled():
            self._settling.reset()

    def warn(self, text: str) -> None:
        self._health.warn(text)

    def prepare(self, robots: Sequence[str]) -> None:
        self._outputs.prepare(robots)

    def deliver(self, result: PlanResult) -> None:
        self._outputs.deliver(result)
        self._health.note(result)
        if result.id:
            self._markers.note(result)
            self._tell_of_goals()

    def sees_dispatcher(self) -> bool:
        return self._dispatcher.is_there()

    def ask_for_handover(
        self, request: HandoverRequest, on_answer: Callable[[Handover], None]
    ) -> None:
        self._dispatcher.ask_for_handover(request, on_answer)

    def _forget_settings(self, _: object) -> SetParametersResult:
        self._settings = None
        return SetParametersResult(successful=True)

    def _post(self, call: Callable[[], None]) -> None:
        """From any thread: have the node's thread make the call."""
        self._posted.put(call)
        self._doorbell.trigger()

    def _run_posted(self) -> None:
        while not self._posted.empty():
            self._posted.get()()

    def _review(self) -> None:
        self._settling.cancel()
        if self._leave_at == math.inf:
            self._planner.review()
        for name, robot in self._planner.site.fleet.items():
            if robot.doubt:
                self._poses.refresh(name)
        if self._batteries:
            self._batteries.expect(self._planner.site.fleet)
            self._batteries.show(self._planner.cycle.charges.statuses())
        self._tell_of_goals()
        self._health.refresh()

    def _tell_of_goals(self) -> None:
        """After each save, so that no state is told that a restart would take back."""
        self._goal_states.show(self._planner.state.tracker.ended, self._planner.open_statuses())

    def _view(self) -> MissionView:
        progress = self._planner.state.progress
        message = progress.message if progress else self._health.summary()
        return view_of(self._planner, self.settings().robot_radius, message)

    def _receive_robots(self, report: Report) -> None:
        fleet = self._planner.site.fleet
        before = fleet.listed
        self._planner.listener.receive_robots(report.robots, is_whole=report.is_whole)
        if fleet.listed != before:
            self._outputs.expect(fleet.listed or ())
