"""The node `ms_star_dispatcher`: connects the dispatch logic to topics and services."""

import time
from collections.abc import Callable
from functools import partial

from std_msgs.msg import Header

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.loop import DispatchLoop
from ms_star_ros.dispatch.progress import StatusLog
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.room import DockCommand
from ms_star_ros.dispatch.settings import SETTING_RULES, Settings
from ms_star_ros.fleet.geometry import Piece, Speed
from ms_star_ros.fleet.messages import FleetProgress, FleetState, ReplanRequest
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.msg import Plan, Progress
from ms_star_ros.ros.diagnostics import Diagnostics, Health
from ms_star_ros.ros.dispatcher.docking_link import DockingLink
from ms_star_ros.ros.dispatcher.nav2_link import Nav2Link, follow_path_type
from ms_star_ros.ros.dispatcher.planner_link import PlannerLink
from ms_star_ros.ros.dispatcher.reports import ProgressMessages, health
from ms_star_ros.ros.dispatcher.robot_link import RobotLink, TopicLink
from ms_star_ros.ros.dispatcher.services import Services
from ms_star_ros.ros.dispatcher.settings import NAV2_PLUGINS, SETTINGS
from ms_star_ros.ros.fleet_poses import FleetPoses, Report
from ms_star_ros.ros.parameters import Parameters
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.ros.running import RisingClock, StoppableNode, steady_timer
from ms_star_ros.ros.site import read_site

# Seconds. Poses are dealt with in batches, so that the work does not grow with their rate.
RELEASE_PERIOD, REPORT_PERIOD = 0.02, 0.1
_UNSAFE_RESERVATION = (
    "silence_reservation is set, so others may drive into a robot that has been silent for {:g} s "
    "more than silence_timeout; leave it at -1 to keep them apart"
)


class DispatcherNode(StoppableNode):
    def __init__(self) -> None:
        super().__init__("ms_star_dispatcher")
        parameters = Parameters(self, SETTINGS)
        values = {name: parameters[name] for name in SETTING_RULES}
        settings = Settings(**values, stops_in_place=parameters["controller"] == "nav2")
        if settings.stray_tolerance < settings.arrival_tolerance:
            raise ProblemError("stray_tolerance must be at least arrival_tolerance")
        if settings.silence_reservation >= 0:
            self.get_logger().warning(_UNSAFE_RESERVATION.format(settings.silence_reservation))
        read_site(parameters)  # it needs nothing from there, but should not start on a bad one
        path = parameters["state_file"]
        self._dispatcher = Dispatcher(
            settings,
            parameters["robot_names"],
            paused=parameters["start_paused"],
            state_file=StateFile(path, "dispatcher") if path else None,
        )
        self._loop = DispatchLoop(self._dispatcher, self)
        self._rising_clock = RisingClock(self)
        self._connect = self._way_to_connect(parameters)
        self._links: dict[str, RobotLink] = {}
        self._docking: dict[str, DockingLink] = {}
        self._can_dock = parameters["controller"] == "nav2"
        self._bad_poses = ""
        self._log, self._latest = StatusLog(self._dispatcher), FleetProgress()

        self._planner = PlannerLink(self, self._loop, settings.replan_time_limit)
        self._poses = FleetPoses(
            self, parameters, self._receive_poses, self._note_bad_poses, lambda: self._planner.frame
        )
        # In this order, so that a planner that gets the progress knows of the other topic too.
        self._checkpoints = self.create_publisher(Plan, "mission_checkpoint", LATCHED)
        self._progress = self.create_publisher(Progress, "mission_progress", LATCHED)
        self._messages = ProgressMessages()
        self._diagnostics = Diagnostics(self, self._health)
        Services(self, self._loop, self._act)
        steady_timer(self, RELEASE_PERIOD, self._release)
        steady_timer(self, REPORT_PERIOD, self._supervise)

    def now(self) -> float:
        return self._rising_clock.now()

    def clock(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def send(self, name: str, piece: Piece) -> None:
        self._links[name].send(piece, self._planner.frame)

    def limit(self, name: str, speed: Speed) -> None:
        self._links[name].limit(speed)

    def dock(self, name: str, command: DockCommand | None) -> None:
        if self._can_dock:
            if name not in self._docking:
                self._docking[name] = DockingLink(self, name, partial(self._note_docking, name))
            self._docking[name].set(command)
        elif command:
            self._note_docking(name, command, True)

    def has_received(self, name: str) -> bool:
        return self._links[name].has_delivered()

    def publish(self, progress: FleetProgress) -> None:
        header = Header(frame_id=self._planner.frame, stamp=self.get_clock().now().to_msg())
        if (progress.plan_id, progress.checkpoint) != (
            self._latest.plan_id,
            self._latest.checkpoint,
        ):
            self._checkpoints.publish(Plan(id=progress.plan_id, checkpoint=progress.checkpoint))
        self._progress.publish(self._messages.make(progress, self._planner.mission, header))
        self._latest = progress
        self._diagnostics.refresh()

    def ask_for_plan(self, request: ReplanRequest, reason: str) -> bool:
        is_asked = self._planner.ask(request)
        self.get_logger().warning(
            f"{'replanning' if is_asked else 'no planner to replan'}: {reason}"
        )
        return is_asked

    def _way_to_connect(
        self, parameters: Parameters
    ) -> Callable[[Callable[[], DrivenRobot]], RobotLink]:
        if parameters["controller"] == "topic":
            return partial(TopicLink, self)
        plugins = {name: parameters[name] for name in NAV2_PLUGINS if parameters[name]}
        for name in plugins.keys() - follow_path_type().Goal.get_fields_and_field_types().keys():
            raise ProblemError(f"{name} is set, but this release of Nav2 has no such field")
        return partial(Nav2Link, self, note_piece_done=self._note_piece_done, plugins=plugins)

    def _note_docking(self, name: str, command: DockCommand, succeeded: bool) -> None:
        self._dispatcher.rooms.note_docking(name, command, succeeded=succeeded, now=self.now())

    def _note_piece_done(self, name: str) -> None:
        self._dispatcher.note_piece_done(name, self.now())

    def _receive_poses(self, report: Report) -> None:
        frame, fleet = self._planner.frame, self._dispatcher.fleet
        robots = [
            self._poses.to_frame(robot, frame or robot.frame, f"the pose of robot {robot.name}")
            for robot in report.robots
        ]
        self._dispatcher.receive_poses(robots, self.now(), is_whole=report.is_whole)
        for name in (robot.name for robot in robots if robot.name not in self._links):
            self._links[name] = self._connect(partial(fleet.record, name))
        self._bad_poses = ""

    def _note_bad_poses(self, error: ProblemError) -> None:
        self._bad_poses = str(error)
        self.get_logger().warning(self._bad_poses, throttle_duration_sec=10)

    def _release(self) -> None:
        self._loop.release()
        if self._loop.has_goal_news:
            self._report()

    def _act(self) -> str:
        self._loop.release()
        return self._report().message

    def _supervise(self) -> None:
        for name in self._dispatcher.poses_wanted(self.now()):
            self._poses.refresh(name)
        for name, robot in self._dispatcher.fleet.items():
            if link := self._links.get(name):
                link.tend()
                robot.trouble = link.trouble
            if docking := self._docking.get(name):
                docking.tend()
                robot.trouble = docking.trouble or robot.trouble
        self._report()  # first, so that the planner knows which goals are done when it is asked
        if not self._planner.awaits_plan:
            self._loop.ask()

    def _blocked_goals(self) -> tuple[str, ...]:
        is_finished = self._dispatcher.state is FleetState.FINISHED
        return self._planner.blocked_goals() if is_finished else ()

    def _needs_attention(self) -> bool:
        return self._dispatcher.state is FleetState.HOLDING or bool(self._blocked_goals())

    def _report(self) -> FleetProgress:
        progress = self._loop.report(self._blocked_goals())
        for line in self._log.news(
            progress, time.monotonic(), needs_attention=self._needs_attention()
        ):
            if line.is_warning:
                self.get_logger().warning(line.text)
            else:
                self.get_logger().info(line.text)
        return progress

    def _health(self) -> Health:
        troubles = self._bad_poses, self._dispatcher.saved.trouble, self._poses.awaited()
        return health(self._latest, troubles, needs_attention=self._needs_attention())
