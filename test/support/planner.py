"""A small floor, and a client of the planner node."""

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Path
from rclpy.action import ActionClient

from ms_star_ros.action import ComputeMissionPlan
from ms_star_ros.msg import Goal, Mission, Plan, Robot, RobotArray
from ms_star_ros.ros.conversions import grid_message, pose_message
from ms_star_ros.ros.qos import REQUESTS, VOLATILE
from ms_star_ros.srv import PlanMission, Replan
from support.missions import DIVIDER, EAST_GOALS, FLEET, occupancy

NODE = "ms_star_planner"


def grid_with(*boxes, frame="map", **size):
    return grid_message(occupancy(*boxes, **size), frame)


def two_rooms(*boxes, **layout):
    """8 by 6 m, with a wall at x = 4 that has a door near each end."""
    return grid_with(*DIVIDER, *boxes, **layout)


def framed(message, frame):
    message.header.frame_id = frame
    return message


def robot_messages(robots):
    return [Robot(name=name, pose=pose_message(*at)) for name, at in robots.items()]


def robot_array(robots, frame=""):
    return framed(RobotArray(robots=robot_messages(robots)), frame)


def pose_array(points, frame=""):
    return framed(PoseArray(poses=[pose_message(*point) for point in points]), frame)


def mission(robots=FLEET, goals=EAST_GOALS, destinations=(), frame=""):
    goals, destinations = (
        [Goal(pose=pose_message(*at), use_orientation=len(at) == 3) for at in places]
        for places in (goals, destinations)
    )
    message = Mission(robots=robot_messages(robots), goals=goals, destinations=destinations)
    return framed(message, frame)


def endless_request(**fields):
    """Has a plan early on, but far too many goals for a proof."""
    random = np.random.default_rng(1)
    spots = [(x + 0.5, y + 0.5) for x in range(40) for y in range(40) if x % 4 or y % 4]
    chosen = [spots[index] for index in random.permutation(len(spots))[:405]]
    robots = {f"r{index}": at for index, at in enumerate(chosen[:5])}
    pillars = [(x, y, x + 1, y + 1) for x in range(0, 40, 4) for y in range(0, 40, 4)]
    grid = grid_with(*pillars, width=40, height=40)
    return {"mission": mission(robots, chosen[5:]), "map": grid, "time_limit": 600.0, **fields}


def xy(pose):
    return pose.position.x, pose.position.y


def goals_of(plan):
    return [xy(goal.pose) for goal in plan.mission.goals]


def found(plan):
    return plan.status in (Plan.OPTIMAL, Plan.FEASIBLE)


class PlannerClient:
    def __init__(self, stage, discovery_time=0, **parameters):
        self.stage = stage
        self.process = stage.start("planner", discovery_time=discovery_time, **parameters)
        self.plans = stage.record(Plan, "mission_plan")
        self._diagnostics = stage.record(DiagnosticArray, "/diagnostics", VOLATILE)
        self._read = 0
        self._action = ActionClient(
            stage.node,
            ComputeMissionPlan,
            "compute_mission_plan",
            goal_service_qos_profile=REQUESTS,
            result_service_qos_profile=REQUESTS,
        )

    def set_up(self, goals=EAST_GOALS):
        """Publish the usual floor, fleet and goals. Returns their plan."""
        self.stage.publish("map", two_rooms())
        self.stage.publish("robots", robot_array(FLEET))
        self.stage.publish("goals", pose_array(goals))
        return self.next_plan()

    def next_plan(self):
        """Each published plan in turn, so one that should not have come fails the test."""
        self.stage.until(lambda: len(self.plans) > self._read)
        self._read += 1
        return self.plans[self._read - 1]

    def plan_where(self, condition):
        while not condition(plan := self.next_plan()):
            pass
        return plan

    def path(self, robot):
        paths = self.stage.record(Path, f"{robot}/path")
        self.stage.until(lambda: paths)
        return paths

    def health(self, condition=lambda status, values: True):
        """The first diagnostic status from now on that meets the condition."""
        self._diagnostics.clear()
        name = f"{self.stage.namespace}/{NODE}"

        def match():
            for status in (status for report in self._diagnostics for status in report.status):
                values = {entry.key: entry.value for entry in status.values}
                if status.name == name and condition(status, values):
                    return status
            return None

        return self.stage.until(match)

    def let_it_think(self):
        """Return once the node has had a whole diagnostics period to start what it wants to."""
        self.health()
        self.health(lambda status, _: status.message != "planning")

    def send(self, **fields):
        return self.stage.send(PlanMission, "plan_mission", **fields)

    def request(self, **fields):
        return self.stage.result(self.send(**fields)).plan

    def replan(self, *unavailable):
        return self.stage.call(Replan, "replan", unavailable_robots=unavailable).plan

    def start_action(self, **fields):
        """The goal's handle, and a list that grows with its feedback."""
        feedback = []
        self.stage.until(self._action.server_is_ready)
        sent = self._action.send_goal_async(
            ComputeMissionPlan.Goal(**fields), lambda message: feedback.append(message.feedback)
        )
        return self.stage.result(sent), feedback

    def start_endless_search(self, **fields):
        """Returns once the search has a plan in hand."""
        handle, feedback = self.start_action(**endless_request(**fields))
        self.stage.until(lambda: feedback and feedback[-1].has_plan)
        return handle, feedback

    def outcome(self, handle):
        """The action's final status, and its plan."""
        response = self.stage.result(handle.get_result_async())
        return response.status, response.result.plan

    def solvers(self):
        return psutil.Process(self.process.process.pid).children()
