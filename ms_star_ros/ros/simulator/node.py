"""The node `ms_star_simulator`: serves a problem file, and drives its robots along their pieces."""

import math
from functools import partial

from nav_msgs.msg import OccupancyGrid, Path
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64

from ms_star_ros.files.problem_file import load_problem_on
from ms_star_ros.fleet.geometry import Piece, Polyline
from ms_star_ros.fleet.naming import check_robot_names
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.model.worlds import Floor
from ms_star_ros.msg import Robot, RobotArray
from ms_star_ros.ros.conversions import grid_message, pose_message, yaw_of
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.parameters import Parameters, Setting
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.ros.running import StoppableNode
from ms_star_ros.ros.simulator.mission_control import confirm_stops, send_mission
from ms_star_ros.ros.site import SITE_SETTINGS, read_site
from ms_star_ros.simulation.battery import SimulatedBattery
from ms_star_ros.simulation.confirmer import Confirmer
from ms_star_ros.simulation.robot import Delays, SimulatedRobot

FRAME = "map"
# Seconds between two reports of a battery.
_BATTERY_PERIOD = 0.5
_UNKNOWN_RULES = (
    "the problem has zones, chargers or speeds that the site_file lacks, and the planner knows "
    "only those of its own site_file; give all three nodes the same"
)
_fixed = partial(Setting, read_only=True)
SETTINGS = {
    "problem": _fixed("", Rule("a problem file on a map in metres: the map, robots and mission")),
    "publish_mission": _fixed(True, Rule("whether to send the file's mission to the planner")),
    "rate": _fixed(20.0, Rule("steps, and reports of poses, a second", minimum=1, maximum=1000)),
    "seed": _fixed(0, Rule("the same seed gives the same speed changes and stalls")),
    "speed_variation": _fixed(0.3, Rule("the share of its speed that a robot may lack", maximum=1)),
    "stall_rate": _fixed(0.02, Rule("stalls a second, for each robot")),
    "stall_duration": _fixed(2.0, Rule("seconds that a stall lasts at most")),
    "confirm_stops": _fixed(False, Rule("whether to call finish_stop for each robot that waits")),
    "confirm_delay": _fixed(2.0, Rule("seconds that a robot waits for that")),
    "confirm_failure_rate": _fixed(0.0, Rule("the share of those stops that fail", maximum=1)),
    "breakdown_robot": Setting("", Rule("the robot that breaks down; empty: none")),
    "breakdown_distance": Setting(0.0, Rule("metres that it drives before that")),
    **SITE_SETTINGS,
}


class SimulatorNode(StoppableNode):
    def __init__(self) -> None:
        super().__init__("ms_star_simulator")
        self._settings = settings = Parameters(self, SETTINGS)
        problem, floor = _load(settings["problem"], site := read_site(settings))
        if (floor.zones, problem.chargers) != (site.zones, site.chargers) or any(
            at.speed != site.equipment(at.name).speed for at in problem.robots
        ):
            self.get_logger().warning(_UNKNOWN_RULES)
        delays = Delays(
            settings["speed_variation"], settings["stall_rate"], settings["stall_duration"]
        )
        self._robots = {
            robot.name: SimulatedRobot.at(robot, floor.speed, delays, settings["seed"])
            for robot in problem.robots
        }
        if settings["breakdown_robot"] not in ("", *self._robots):
            raise ProblemError(f"breakdown_robot must be one of {', '.join(self._robots)}")
        for name, robot in self._robots.items():
            listen(self, Path, f"{name}/next_path", partial(self._receive_piece, robot))
            listen(self, Float64, f"{name}/max_speed", partial(_receive_limit, robot))
        self._batteries = {
            robot.name: SimulatedBattery(robot, problem.chargers)
            for robot in problem.robots
            if robot.battery and problem.chargers
        }
        self._report_batteries()
        self._serve(problem, floor)
        if settings["confirm_stops"]:
            delay, failure_rate = settings["confirm_delay"], settings["confirm_failure_rate"]
            confirm_stops(self, Confirmer(delay, failure_rate, settings["seed"]))
        self._poses = self.create_publisher(RobotArray, "robots", LATCHED)
        self._period = 1 / settings["rate"]
        self.create_timer(self._period, self._step)

    def _serve(self, problem: Problem, floor: Floor) -> None:
        speeds = floor.speed_mask
        masks = ("keepout_mask", floor.keepout), ("speed_mask", speeds.grid if speeds else None)
        for topic, grid in (*masks, ("map", floor.grid)):
            if grid is not None:
                publisher = self.create_publisher(OccupancyGrid, topic, LATCHED)
                publisher.publish(grid_message(grid, FRAME))
        if self._settings["publish_mission"]:
            send_mission(self, problem, FRAME)

    def _report_batteries(self) -> None:
        topics = {
            self.create_publisher(
                BatteryState, f"{name}/battery_state", qos_profile_sensor_data
            ): at
            for name, at in self._batteries.items()
        }

        def report() -> None:
            for topic, battery in topics.items():
                topic.publish(BatteryState(percentage=battery.level, present=True))

        if topics:
            self.create_timer(_BATTERY_PERIOD, report)

    def _receive_piece(self, robot: SimulatedRobot, path: Path) -> None:
        points = [complex(step.pose.position.x, step.pose.position.y) for step in path.poses]
        if points and math.isfinite(Polyline(points).length + abs(points[0])):
            robot.follow(Piece(Polyline(points), yaw_of(path.poses[-1].pose.orientation)))
        else:
            robot.follow(Piece.stop_at(robot.pose))

    def _step(self) -> None:
        victim, distance = self._settings["breakdown_robot"], self._settings["breakdown_distance"]
        report = RobotArray()
        report.header.frame_id, report.header.stamp = FRAME, self.get_clock().now().to_msg()
        for name, robot in self._robots.items():
            robot.broken = name == victim and robot.odometer >= distance
            battery = self._batteries.get(name)
            robot.step(self._period, is_flat=battery is not None and battery.is_flat)
            position, yaw = robot.pose
            if battery:
                battery.step(self._period, None if robot.last_way else position)
            report.robots.append(
                Robot(name=name, pose=pose_message(position.real, position.imag, yaw))
            )
        self._poses.publish(report)


def _receive_limit(robot: SimulatedRobot, limit: Float64) -> None:
    robot.speed_limit = limit.data if limit.data >= 0 else math.inf


def _load(path: str, site: SiteDescription) -> tuple[Problem, Floor]:
    if not path:
        raise ProblemError("the simulator needs a problem file: --ros-args -p problem:=FILE")
    problem = load_problem_on(site, path)
    if not isinstance(problem.world, Floor):
        raise ProblemError(f"{path}: the simulator needs a map in metres")
    check_robot_names([robot.name for robot in problem.robots])
    return problem, problem.world
