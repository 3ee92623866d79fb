"""The node `ms_star_dispatcher`: connects the dispatch logic to topics and services."""

import math
import time
from collections.abc import Callable
from functools import partial

from std_srvs.srv import Trigger

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.geometry import Pose
from ms_star_ros.dispatch.settings import SETTING_RULES, Settings
from ms_star_ros.dispatch.status import FleetState
from ms_star_ros.dispatch.status_log import StatusLog
from ms_star_ros.mission.jumps import JumpFilter
from ms_star_ros.mission.progress import GoalProgress
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.msg import Progress
from ms_star_ros.ros.diagnostics import Diagnostics, Health
from ms_star_ros.ros.dispatcher.nav2_link import Nav2Link, follow_path_type
from ms_star_ros.ros.dispatcher.planner_link import PlannerLink
from ms_star_ros.ros.dispatcher.reports import health, progress_message
from ms_star_ros.ros.dispatcher.robot_link import RobotLink, TopicLink
from ms_star_ros.ros.dispatcher.services import GoalServices
from ms_star_ros.ros.dispatcher.settings import NAV2_PLUGINS, SETTINGS
from ms_star_ros.ros.fleet_poses import FleetPoses, Report
from ms_star_ros.ros.parameters import Parameters
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.ros.running import StoppableNode, steady_timer

# Seconds. Poses are dealt with in batches, so that the work does not grow with their rate.
RELEASE_PERIOD, REPORT_PERIOD = 0.02, 0.1
# Seconds after which the pieces and times in a report are worth a new one.
REFRESH_PERIOD = 0.5


class DispatcherNode(StoppableNode):
    def __init__(self) -> None:
        super().__init__("ms_star_dispatcher")
        parameters = Parameters(self, SETTINGS)
        settings = Settings(**{name: parameters[name] for name in SETTING_RULES})
        if settings.stray_tolerance < settings.arrival_tolerance:
            raise ProblemError("stray_tolerance must be at least arrival_tolerance")
        path = parameters["state_file"]
        self._dispatcher = Dispatcher(
            settings,
            paused=parameters["start_paused"],
            state_file=StateFile(path, "dispatcher") if path else None,
        )
        self._connect = self._way_to_connect(parameters)
        self._links: dict[str, RobotLink] = {}
        self._present: set[str] | None = set(parameters["robot_names"]) or None
        self._bad_poses = ""
        self._jumps = JumpFilter()
        self._heard: dict[str, Pose] = {}
        self._log = StatusLog()
        self._reported: object = None
        self._reported_goals: tuple[GoalProgress, ...] = ()
        self._reported_at = -math.inf
        self._latest = self._set_back = 0.0

        self._planner = PlannerLink(self, self._dispatcher, self._now, settings.replan_time_limit)
        self._poses = FleetPoses(
            self, parameters, self._hear_robots, self._hear_bad_poses, lambda: self._planner.frame
        )
        GoalServices(self, self._dispatcher, self._now)
        self._progress = self.create_publisher(Progress, "mission_progress", LATCHED)
        self._diagnostics = Diagnostics(self, self._health)
        self.create_service(Trigger, "pause", self._pause)
        self.create_service(Trigger, "resume", self._resume)
        steady_timer(self, RELEASE_PERIOD, self._release)
        steady_timer(self, REPORT_PERIOD, self._supervise)

    def _way_to_connect(self, parameters: Parameters) -> Callable[[str], RobotLink]:
        if parameters["controller"] == "topic":
            return partial(TopicLink, self, dispatcher=self._dispatcher)
        plugins = {name: parameters[name] for name in NAV2_PLUGINS if parameters[name]}
        for name in plugins.keys() - follow_path_type().Goal.get_fields_and_field_types().keys():
            raise ProblemError(f"{name} is set, but this release of Nav2 has no such field")
        return partial(Nav2Link, self, dispatcher=self._dispatcher, plugins=plugins)

    def _now(self) -> float:
        """The node's clock, less any jump back, as when a simulation is reset."""
        reading = float(self.get_clock().now().nanoseconds * 1e-9)
        self._set_back += max(0.0, self._latest - reading)
        self._latest = reading
        return reading + self._set_back

    def _hear_robots(self, report: Report) -> None:
        now, frame = self._now(), self._planner.frame
        for each in report.robots:
            robot = self._poses.to_frame(
                each, frame or each.frame, f"the pose of robot {each.name}"
            )
            self._heard[robot.name] = pose = Pose(complex(*robot.point), robot.heading or 0.0)
            if self._jumps.accepts(robot.name, robot.point, now, self._dispatcher.top_speed):
                self._dispatcher.report(robot.name, pose, now)
            else:
                self._dispatcher.doubt_pose(robot.name)
            if robot.name not in self._links:
                self._links[robot.name] = self._connect(robot.name)
        self._bad_poses = ""
        if report.is_whole:
            self._present = {robot.name for robot in report.robots}

    def _hear_bad_poses(self, error: ProblemError) -> None:
        self._bad_poses = str(error)

    def _release(self) -> None:
        for name, piece in self._dispatcher.update(self._now()).items():
            self._links[name].send(piece, self._planner.frame)
        self._dispatcher.save()
        if self._dispatcher.state is FleetState.FINISHED:
            self._dispatcher.blocked_goals = self._planner.blocked_goals()
        if self._dispatcher.goals != self._reported_goals:
            self._report()

    def _supervise(self) -> None:
        now = self._now()
        for name in self._jumps.lasted(now):
            self._dispatcher.report(name, self._heard[name], now)
        for name in self._dispatcher.poses_wanted(now):
            self._poses.refresh(name)
        for link in self._links.values():
            link.tend()
        # First, so that the planner knows which goals are done when it is asked.
        self._report()
        if self._planner.awaits_plan:
            return
        request = self._dispatcher.replan_request(self._now())
        if request is not None:
            action = "replanning" if self._planner.ask(request) else "no planner to replan"
            self.get_logger().warning(f"{action}: {request.reason}")

    def _report(self) -> None:
        status, troubles, plan = self._dispatcher.status(), self._troubles(), self._planner.plan
        now = time.monotonic()
        for line in self._log.news(status, troubles, now):
            if line.is_warning:
                self.get_logger().warning(line.text)
            else:
                self.get_logger().info(line.text)
        news = status, troubles, plan.id, plan.header.stamp
        is_old = status.state is FleetState.RUNNING and now - self._reported_at >= REFRESH_PERIOD
        if news == self._reported and not is_old:
            return
        self._reported, self._reported_goals, self._reported_at = news, status.goals, now
        progress = progress_message(status, plan, troubles)
        progress.header.frame_id = self._planner.frame
        progress.header.stamp = self.get_clock().now().to_msg()
        self._progress.publish(progress)
        self._diagnostics.refresh()

    def _troubles(self) -> dict[str, str]:
        """Of each robot's controller, and under no name, of the poses."""
        troubles = {name: link.trouble for name, link in self._links.items()}
        return {**troubles, "": self._bad_poses}

    def _health(self) -> Health:
        return health(self._dispatcher.status(), self._troubles(), self._poses.awaited())

    def _pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._dispatcher.pause()
        self._release()
        unsaved = self._dispatcher.status().trouble
        response.success = True
        response.message = "all robots were told to stop" + (unsaved and f", but {unsaved}")
        return response

    def _resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._present is not None:
            for name in self._dispatcher.known_robots - self._present:
                self._dispatcher.forget(name, self._now())
        self._dispatcher.resume()
        self._release()
        response.success, response.message = True, self._dispatcher.status().message
        return response
